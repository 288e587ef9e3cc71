"""The one way in for files: the command, its workers and Python programs all come through here."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from grid_build.files import protect, replacing
from plproj.errors import CancelledError, PlprojError, describe
from plproj.files import verification
from plproj.files.converters import local
from plproj.files.converters.conversion import MODEL_KEYWORDS, Conversion, Converter
from plproj.files.converters.maps import MapConversion
from plproj.files.detect import formats, unsupported
from plproj.files.job import SCRATCH, Input, Job, name_of, opened
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.messages import Message

if TYPE_CHECKING:
    from plproj.files.converters.fitted import NamedFit
    from plproj.survey import Fit

Name = str | os.PathLike[str]
Progress = Callable[[float], object]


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
    decimals: int | None = None,
    angles: str | None = None,
    angles_in: str | None = None,
    zeros: str | None = None,
    no_comments: bool = False,
    append: bool = False,
    height_fields: str | Sequence[str] | None = None,
    height_layers: str | None = None,
    resampling: str | None = None,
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
    keywords = dict(locals())
    options = Options.of(keywords)
    return convert_with(converter_for(keywords), path, output, options, progress)


def converter_for(keywords: Mapping[str, Any]) -> Converter:
    """What the arguments of ``convert_file`` ask to have done to the points."""
    models = {name: keywords[name] for name in MODEL_KEYWORDS if name in keywords}
    source, target = keywords["source"], keywords["target"]
    if keywords.get("fit") is None:
        if local.is_local(source) or local.is_local(target):
            raise PlprojError("a local system needs --fit; make one with `plproj fit -o`")
        return Conversion(source, target, models)
    from plproj.files.converters.fitted import Fitted, NamedFit  # needs SciPy

    with naming_the_cause("the fit cannot be read"):
        if isinstance(keywords["fit"], str | os.PathLike):
            protect([Path(keywords["fit"])], [Path(keywords.get("output") or "")])
        fit, name = NamedFit.of(keywords["fit"])
    first = local.fit_first(Fitted(fit, name), source, target, models)
    return first or Fitted(fit, name, Conversion(source, target, models))


def convert_with(
    converter: Converter,
    path: Name | None,
    output: Name | None,
    options: Options,
    progress: Progress | None = None,
) -> Report:
    """``convert_file`` with any converter, such as a fit alone or a change of tide."""
    meter, report = _Meter(progress), Report(strict=options.strict)
    start, end = (None if name is None else Path(name) for name in (path, output))
    doing = f"cannot convert {name_of(start)} to {end or 'standard output'}"
    try:
        with naming_the_cause(doing, piped=end is None), ExitStack() as stack:
            meter.advance(0)
            for sentence in converter.assumptions():
                report.assume(sentence)
            with opened(start, options) as file:
                result = formats.of_result(file.format, file.opening, end, file.name)
                staged = stack.enter_context(_staging(file, end, result, report)) if end else None
                if file.format.kind != formats.LIST:
                    converter = MapConversion.of(converter, report)
                job = Job(file, converter, staged, result, report, meter.advance)
                written = file.format.load("convert")(job)
            if staged:
                _read_back(job, written)
            for sentence in converter.warnings():
                report.warn(sentence)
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
        raise PlprojError(f"{output} is the input and is never overwritten; write elsewhere")
    other = unsupported.named_like(output.suffix) if output.suffix else None
    if other and result is formats.TEXT and output.suffix.lower() != file.opening.suffix:
        report.warn(f"{output.name} is written as a text list, and not as {other.name}")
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
def naming_the_cause(doing: str, piped: bool = False) -> Iterator[None]:
    """The system's errors become ours. A pipe that its reader has closed is no error."""
    try:
        yield
    except OSError as error:
        if piped and isinstance(error, BrokenPipeError):
            raise
        raise PlprojError(f"{doing}: {describe(error)}") from error


class _Meter:
    """Adds up the shares. Whatever stops the work travels as a CancelledError, which no format
    mistakes for an error of its library."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress, self._done = progress, 0.0
        self.error: Exception | None = None

    def advance(self, share: float) -> None:
        self._done = min(self._done + share, 1.0)
        try:
            going_on = self._progress is None or self._progress(self._done) is not False
        except Exception as error:
            self.error, going_on = error, False
        if not going_on:
            raise CancelledError("cancelled; nothing was changed")
