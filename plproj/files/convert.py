"""The one way in for files: the command, its workers and Python programs all come through here."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from grid_build.files import protect, replacing
from plproj.errors import CancelledError, PlprojError, describe
from plproj.files import ignored_options, verification
from plproj.files.converter_settings import ConverterSettings, Models, Name
from plproj.files.converters.conversion import Converter
from plproj.files.converters.maps import MapConversion
from plproj.files.detect import formats, unsupported
from plproj.files.job import SCRATCH, Input, Job, Meter, Progress, opened
from plproj.files.options import Options, column_names, decimals_of, field_names
from plproj.files.report import Report
from plproj.messages import Message, message, phrase

if TYPE_CHECKING:
    from plproj.files.converters.fitted import NamedFit
    from plproj.survey import Fit


def convert_file(
    path: Name | None,
    output: Name | None,
    source: str | int,
    target: str | int,
    *,
    strict: bool = False,
    progress: Progress | None = None,
    always_xy: bool = False,
    method: str = "best",
    geoid: Name | int | None = None,
    interpolation: str | None = None,
    fit: "Name | Fit | NamedFit | None" = None,
    override_crs: bool = False,
    columns: str | Sequence[str] | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    format: str | None = None,
    decimals: int | str | Sequence[int] | None = None,
    angles: str | None = None,
    angles_in: str | None = None,
    zeros: str | None = None,
    no_comments: bool = False,
    append: bool = False,
    height_fields: str | Sequence[str] | None = None,
    coordinate_fields: str | Sequence[str] | None = None,
    height_layers: str | None = None,
    resampling: str | None = None,
    accept: str | Sequence[str] | None = None,
    exact: bool = False,
    threads: int | None = None,
) -> Report:
    """Convert one file. The other keywords are the flags of ``plproj convert``.

    Parameters
    ----------
    path, output
        The file and its result. For a text list, None is standard input or output.
    source, target
        The systems, as for ``Transformer``. With ``fit``, either may be ``"local"``.
    strict
        Refuse the file in place of assuming anything about it.
    progress
        Is called with the share done, from 0 to 1. To cancel, it returns False, which raises
        CancelledError, or raises an exception of its own.

    Raises
    ------
    PlprojError
        If nothing was done. An earlier result is then as it was.
    """
    options = Options(
        strict=strict,
        override_crs=override_crs,
        columns=column_names(columns),
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        format=format,
        decimals=decimals_of(decimals),
        angles=angles,
        angles_in=angles_in,
        zeros=zeros,
        no_comments=bool(no_comments),
        append=bool(append),
        height_fields=field_names(height_fields),
        coordinate_fields=field_names(coordinate_fields),
        height_layers=height_layers,
        resampling=resampling,
        accept=field_names(accept),
    ).checked()
    models = Models(
        method=method,
        geoid=geoid,
        interpolation=interpolation,
        always_xy=always_xy,
        threads=threads,
        exact=exact,
    )
    converter = ConverterSettings(source, target, models, fit).converter(output)
    return convert_with(converter, path, output, options, progress)


def convert_with(
    converter: Converter,
    path: Name | None,
    output: Name | None,
    options: Options,
    progress: Progress | None = None,
    used_elsewhere: Collection[str] = (),
) -> Report:
    """Convert a file with any converter, such as a fit alone or a change of tide.

    ``used_elsewhere`` names the options that the caller itself uses, which get no warning.
    """
    meter, report = Meter(progress), Report.under(options)
    start, end = (None if name is None else Path(name) for name in (path, output))
    try:
        with _naming_the_cause(start, end), ExitStack() as stack:
            meter.advance(0)
            for sentence in converter.assumptions():
                report.assume(sentence)
            with opened(start, options) as file:
                result = formats.of_result(file.format, file.opening, end, file.name)
                staged = stack.enter_context(_staging(file, end, result, report)) if end else None
                if file.format.kind != formats.LIST:
                    converter = MapConversion.of(converter, report)
                job = Job(file, converter, staged, result, report, meter.advance, used_elsewhere)
                written = file.format.load("convert")(job)
            if staged:
                _read_back(job, written)
            for sentence in converter.warnings():
                report.warn(sentence)
            if file.format is not formats.ZIP:
                for warning in ignored_options.of_file(
                    options, file.format, result, converter, used_elsewhere
                ):
                    report.warn(warning)
            meter.advance(1)  # the last moment to cancel
    except CancelledError:
        if meter.error is None:
            raise
    else:
        return report
    raise meter.error


def _read_back(job: Job, written: list[verification.Contents]) -> None:
    fault = verification.difference(written, job.format.load("readback")(job, written))
    if fault:
        raise job.unwritable(fault)


@contextmanager
def _staging(file: Input, output: Path, result: formats.Format, report: Report) -> Iterator[Path]:
    path = file.opening.path
    inputs = [path, *file.format.beside(path)] if path else []
    protect(inputs, [output])
    if not path and output.exists() and os.path.samestat(os.fstat(0), output.stat()):
        raise PlprojError(
            message(
                "output-is-standard-input",
                "{name} is the input and is never overwritten; write elsewhere",
                name=output,
            )
        )
    other = unsupported.named_like(output.suffix) if output.suffix else None
    if other and result is formats.TEXT and output.suffix.lower() != file.opening.suffix:
        report.warn(
            message(
                "written-as-text",
                "{name} is written as a text list, and not as {format}",
                name=output.name,
                format=other.label,
            )
        )
    stale = [p for p in result.beside(output) if p.is_file() and not formats.is_shared(p, output)]
    with replacing(output, stale, inputs) as staged:
        # A library names the file that it was given, which the user has never seen.
        scratch = re.compile(rf"{re.escape(staged.parent.name)}[/\\]({SCRATCH}[/\\])?")

        def without_scratch(sentence: Message) -> Message:
            return sentence.with_names(lambda name: scratch.sub("", name))

        try:
            yield staged
        except PlprojError as error:
            error.reword(without_scratch(error.message))
            raise
        except OSError as error:
            error.filename = error.filename and scratch.sub("", str(error.filename))
            raise
        report.reword(without_scratch, refusals=False)


@contextmanager
def _naming_the_cause(path: Path | None, output: Path | None) -> Iterator[None]:
    """Turn the system's errors into ours. A pipe that its reader has closed is no error."""
    try:
        yield
    except OSError as error:
        if output is None and isinstance(error, BrokenPipeError):
            raise
        raise PlprojError(
            message(
                "cannot-convert",
                "cannot convert {name} to {output}: {cause}",
                name=path or phrase("standard input"),
                output=output or phrase("standard output"),
                cause=describe(error),
            )
        ) from error
