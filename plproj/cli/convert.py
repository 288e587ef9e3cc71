"""`plproj convert`."""

import inspect
import sys
from collections.abc import Collection
from pathlib import Path

from grid_build.files import protect, sweep
from plproj.cli import common, refused_file
from plproj.cli.common import (
    DONE,
    NOTHING_DONE,
    SOME_REFUSED,
    Arguments,
    Commands,
    say,
    whole_number,
)
from plproj.errors import PlprojError
from plproj.files import ignored_options
from plproj.files.batches.tasks import JOURNAL, Plan, Task, is_batch, plan
from plproj.files.convert import convert_file, convert_with
from plproj.files.converter_settings import ConverterSettings, Models
from plproj.files.converters.conversion import Converter
from plproj.files.job import STANDARD_INPUT
from plproj.files.options import CHOICES, Options
from plproj.files.report import Report
from plproj.messages import Message, Option, message
from plproj.messages.language import _, ngettext, worded


def register(commands: Commands) -> None:
    parser = common.command(
        commands,
        "convert",
        convert,
        _("convert point lists, rasters, point clouds, layers, GML, DXF and ZIP files"),
        "convert PL-2000/7+KRON86 PL-2000/7+EVRF2007 points.txt --format csv",
        "convert BL+h PL-2000+EVRF2007 gnss.xlsx -o plane.xlsx",
        "convert PL-1992+KRON86 PL-1992+EVRF2007 tiles -o tiles-evrf --jobs 4",
    )
    common.add_systems(parser)
    parser.add_argument(
        "files",
        metavar=_("FILE"),
        nargs="*",
        help=_("files, folders or patterns; default: standard input"),
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar=_("OUT"),
        help=_("a file, or a folder for several; default: standard output"),
    )
    parser.add_argument(
        "--refused",
        metavar=_("FILE"),
        type=Path,
        help=_("list every refused record in this text file"),
    )
    parser.add_argument(
        "--fit",
        metavar=_("FIT"),
        type=Path,
        help=_("then apply this saved fit; with it, SRC or DST may be local"),
    )
    parser.add_argument(
        "--override-crs", action="store_true", help=_("trust SRC over what the file says of itself")
    )
    parser.add_argument(
        "--resampling", choices=CHOICES["resampling"], help=_("for a raster that is warped")
    )
    parser.add_argument(
        "--height-fields",
        metavar="A,B",
        help=_("attributes or GML elements that hold heights, or none"),
    )
    parser.add_argument(
        "--coordinate-fields",
        metavar="X,Y",
        help=_("attributes, elements or columns that hold coordinates too, or none"),
    )
    parser.add_argument(
        "--height-layers", metavar=_("PATTERN"), help=_("DXF layers whose texts are heights")
    )
    common.add_reading(parser)
    common.add_writing(parser)
    group = parser.add_argument_group(_("speed"))
    group.add_argument("--exact", action="store_true", help=_("no polynomials for large inputs"))
    group.add_argument(
        "--threads",
        metavar=_("THREADS"),
        type=whole_number(1, 1024),
        help=_("for each file; default: all cores"),
    )
    group.add_argument(
        "--jobs",
        metavar=_("JOBS"),
        type=whole_number(1, 1024),
        default=1,
        help=_("files at a time"),
    )
    group.add_argument(
        "--scheduler", metavar=_("ADDRESS"), help=_("of a Dask cluster that sees the same files")
    )


def convert(options: Arguments) -> int:
    output = Path(options.output) if options.output not in (None, "-") else None
    path = None if options.files in ([], ["-"]) else Path(options.files[0])
    if path and is_batch(options.files, options.output):
        if output is None:
            raise PlprojError(
                message(
                    "output-needed/folder",
                    "several files need a folder for their results: add {option} FOLDER",
                    option=Option("output"),
                )
            )
        return _many(plan(options.files, output, bool(options.format)), output, options)
    if path and output and options.scheduler:
        return _many(Plan([Task(path.absolute(), output.absolute())], []), output.parent, options)
    inputs = [path, *_settings(options).files()]
    with refused_file.reserved(options.refused, inputs, [output]) as save:
        report = _single(path, output, options)
        return save(report.refusals, common.tell(report))


def _settings(options: Arguments) -> ConverterSettings:
    models = Models(
        method=options.method,
        geoid=options.geoid,
        interpolation=options.interpolation,
        always_xy=options.always_xy,
        threads=options.threads,
        exact=options.exact,
    )
    return ConverterSettings(options.source, options.target, models, options.fit)


def _single(path: Path | None, output: Path | None, options: Arguments) -> Report:
    accepted = inspect.signature(convert_file).parameters.keys() - {"output"}
    keywords = {name: value for name, value in vars(options).items() if name in accepted}
    if path:
        with common.progress(path) as progress:
            return convert_file(path, output, **keywords, progress=progress)
    if sys.stdin.isatty():
        say(_("reading points from standard input; end with Ctrl+D (Ctrl+Z on Windows)"))
    # It stands where a file's name does, and messages do not translate names.
    name = _("standard input")

    def renamed(said: Message) -> Message:
        return said.with_names(lambda text: name if text == STANDARD_INPUT else text)

    try:
        report = convert_file(None, output, **keywords)
    except PlprojError as error:
        error.reword(renamed(error.message))
        raise
    if name != STANDARD_INPUT:
        report.reword(renamed)
    return report


def one(
    path: Path,
    output: Path | None,
    converter: Converter,
    options: Options,
    used_elsewhere: Collection[str] = (),
) -> int:
    """Put a file through another command's converter, print the report and return the status.

    ``used_elsewhere`` names the options that the command itself uses, which get no warning.
    """
    with common.progress(path) as progress:
        report = convert_with(converter, path, output, options, progress, used_elsewhere)
    return common.tell(report)


def _many(planned: Plan, folder: Path, arguments: Arguments) -> int:
    from plproj.files.batches import workers
    from plproj.files.batches.journal import Journal, has_every_refusal

    settings, options = _settings(arguments), Options.of(vars(arguments))
    outputs = [task.output for task in planned.tasks]
    inputs = [*(task.source for task in planned.tasks), *settings.files()]
    protect(settings.files(), outputs)
    settings = settings.portable()
    order = workers.Order(settings, options, settings.converter())
    journal = Journal(folder, order.expected, options)
    results: dict[Task, Report | Message] = {
        task: earlier
        for task in planned.tasks
        if (earlier := journal.earlier(task))
        and (not arguments.refused or has_every_refusal(earlier))
    }
    skipped = len(results)
    waiting = [task for task in planned.tasks if task not in results]
    with refused_file.reserved(arguments.refused, inputs, [*outputs, folder / JOURNAL]) as save:
        with common.bar(len(waiting), _("file")) as show:
            for task, result in workers.run(waiting, order, arguments.jobs, arguments.scheduler):
                results[task] = result
                if isinstance(result, Report):
                    journal.record(task, result)
                sweep(task.output)  # what a worker that died has left
                show(len(results) - skipped)
        results = {task: results[task] for task in planned.tasks}
        status = _tell_of_many(results, planned.passed_over, skipped, order.expected, options)
        return save(refused_file.of_batch(results), status)


def _tell_of_many(
    results: dict[Task, Report | Message],
    passed_over: list[Message],
    skipped: int,
    converter: Converter,
    options: Options,
) -> int:
    said, ignored, status = common.route_lines(converter.route()), [], DONE
    for line in said:
        say(line)
    for task, result in results.items():
        if isinstance(result, Report):
            ignored.append(ignored_options.taken_from(result))
            status = max(status, common.tell(result, task.source.name, said))
        else:
            say(_("failed: {name}: {cause}").format(name=task.source.name, cause=worded(result)))
    for warning in ignored_options.of_many(options, ignored):
        common.say_warning(warning)
    for name in passed_over:
        common.say_warning(_("passed over {name}").format(name=worded(name)))
    converted, failed = len(ignored) - skipped, len(results) - len(ignored)
    counts = ngettext(
        "{count} file converted, {skipped} skipped as complete, {failed} failed",
        "{count} files converted, {skipped} skipped as complete, {failed} failed",
        converted,
    ).format(count=converted, skipped=skipped, failed=failed)
    if passed_over:
        counts = _("{counts}, {count} passed over").format(counts=counts, count=len(passed_over))
    say(counts)
    if failed:
        return NOTHING_DONE if failed == len(results) else SOME_REFUSED
    return status
