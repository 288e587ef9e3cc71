"""`plproj convert`."""

import os
import sys
from pathlib import Path

from grid_build.files import protect
from plproj.cli import common
from plproj.cli.common import DONE, NOTHING_DONE, SOME_REFUSED, Commands, Options, say, whole_number
from plproj.errors import PlprojError
from plproj.files.batches.tasks import Task, is_batch, tasks
from plproj.files.converters.conversion import Conversion, Converter
from plproj.files.door import convert_file
from plproj.files.lists.convert import convert_list
from plproj.files.lists.text_lists import Request


def register(commands: Commands) -> None:
    parser = common.command(
        commands,
        "convert",
        convert,
        "convert point lists, rasters, point clouds and vector layers",
        "convert PL-2000/7+KRON86 PL-2000/7+EVRF2007 points.txt --format csv",
        "convert BL+h PL-2000+EVRF2007 gnss.xlsx -o plane.xlsx",
        "convert PL-1992+KRON86 PL-1992+EVRF2007 tiles -o tiles-evrf --jobs 4",
    )
    common.add_systems(parser)
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="*",
        help="files, folders or patterns; default: standard input",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="a file, or a folder for several; default: standard output",
    )
    parser.add_argument(
        "--fit", metavar="FIT", type=Path, help="then apply this saved fit (point lists)"
    )
    parser.add_argument(
        "--override-crs", action="store_true", help="trust SRC over what the file says of itself"
    )
    parser.add_argument(
        "--resampling", choices=("nearest", "bilinear"), help="for a raster that is warped"
    )
    common.add_reading(parser)
    common.add_writing(parser)
    group = parser.add_argument_group("speed")
    group.add_argument("--exact", action="store_true", help="no polynomials for large inputs")
    group.add_argument(
        "--threads", type=whole_number(1, 1024), help="for each file; default: all cores"
    )
    group.add_argument("--jobs", type=whole_number(1, 1024), default=1, help="files at a time")
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="of a Dask cluster that sees the same files"
    )


def convert(options: Options) -> int:
    converter: Converter = Conversion(options.source, options.target, common.keywords(options))
    if options.fit:
        from plproj.files.converters.survey import Fitted
        from plproj.survey import Fit

        protect([options.fit], [Path(options.output or "")])
        converter = Fitted(Fit.load(options.fit), options.fit.name, converter)
    request = common.request(options)
    output = Path(options.output) if options.output not in (None, "-") else None
    if options.files in ([], ["-"]):
        if sys.stdin.isatty():
            say("reading points from standard input; end with Ctrl+D (Ctrl+Z on Windows)")
        if output and output.exists() and os.path.samestat(os.fstat(0), output.stat()):
            raise PlprojError(f"{output} is the input and is never overwritten; write elsewhere")
        with common.progress(None, "B") as advance:
            outcome = convert_list(None, output, converter, request, advance)
        return common.report(outcome)
    if is_batch(options.files, options.output):
        if output is None:
            raise PlprojError("several files need a folder for their results: add -o FOLDER")
        return _many(
            tasks(options.files, output, request.style.table),
            output,
            converter,
            request,
            options,
        )
    if options.scheduler and output:
        task = Task(Path(options.files[0]).absolute(), output.absolute())
        return _many([task], output.parent, converter, request, options)
    return one(Path(options.files[0]), output, converter, request)


def one(source: Path, output: Path | None, converter: Converter, request: Request) -> int:
    with common.progress(source.stat().st_size or None, "B") as advance:
        outcome = convert_file(source, output, converter, request, advance)
    return common.report(outcome)


def _many(
    tasks: list[Task], folder: Path, converter: Converter, request: Request, options: Options
) -> int:
    from plproj.files.batches import workers

    journal = workers.Journal(folder, converter, request)
    results: dict[Task, workers.Result] = {
        task: earlier for task in tasks if (earlier := journal.earlier(task))
    }
    skipped = len(results)
    waiting = [task for task in tasks if task not in results]
    with common.progress(len(waiting), "file") as advance:
        for task, result in workers.run(
            waiting, converter, request, options.jobs, options.scheduler
        ):
            results[task] = result
            journal.record(task, result)
            advance(1)
    said, failed, status = set(converter.provenance()), 0, DONE
    for line in converter.provenance()[1:]:
        say(line)
    for task in tasks:
        result = results[task]
        if isinstance(result, str):
            failed += 1
            say(f"failed: {task.source.name}: {result}")
        else:
            result.notes = [note for note in result.notes if note not in said]
            status = max(status, common.report(result, task.source.name))
    converted = len(tasks) - failed - skipped
    say(f"{converted} file(s) converted, {skipped} skipped as complete, {failed} failed")
    if failed:
        return NOTHING_DONE if failed == len(tasks) else SOME_REFUSED
    return status
