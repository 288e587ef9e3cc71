"""`plproj convert`."""

import inspect
import sys
from pathlib import Path
from typing import Any

from grid_build.files import protect, sweep
from plproj.cli import common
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
from plproj.files.batches.tasks import Plan, Task, is_batch, plan
from plproj.files.convert import convert_file, convert_with, converter_for
from plproj.files.converters.conversion import Converter
from plproj.files.options import CHOICES, Options
from plproj.files.report import Report
from plproj.geodesy.planner import GEOIDS


def register(commands: Commands) -> None:
    parser = common.command(
        commands,
        "convert",
        convert,
        "convert point lists, rasters, point clouds, layers, GML, DXF and ZIP files",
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
        "--fit",
        metavar="FIT",
        type=Path,
        help="then apply this saved fit; with it, SRC or DST may be local",
    )
    parser.add_argument(
        "--override-crs", action="store_true", help="trust SRC over what the file says of itself"
    )
    parser.add_argument(
        "--resampling", choices=CHOICES["resampling"], help="for a raster that is warped"
    )
    parser.add_argument(
        "--height-fields",
        metavar="A,B",
        help="attributes or GML elements that hold heights, or none",
    )
    parser.add_argument(
        "--height-layers", metavar="PATTERN", help="DXF layers whose texts are heights"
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


def convert(options: Arguments) -> int:
    accepted = inspect.signature(convert_file).parameters.keys() - {"output"}
    keywords = {name: value for name, value in vars(options).items() if name in accepted}
    output = Path(options.output) if options.output not in (None, "-") else None
    path = None if options.files in ([], ["-"]) else Path(options.files[0])
    if path and is_batch(options.files, options.output):
        if output is None:
            raise PlprojError("several files need a folder for their results: add -o FOLDER")
        return _many(plan(options.files, output, bool(options.format)), output, keywords, options)
    if path and output and options.scheduler:
        alone = Plan([Task(path.absolute(), output.absolute())], [])
        return _many(alone, output.parent, keywords, options)
    if path is None and sys.stdin.isatty():
        say("reading points from standard input; end with Ctrl+D (Ctrl+Z on Windows)")
    with common.progress(path) as progress:
        report = convert_file(path, output, **keywords, progress=progress)
    return common.tell(report)


def one(path: Path, output: Path | None, converter: Converter, options: Options) -> int:
    """For the commands that put a list through a converter of their own."""
    with common.progress(path) as progress:
        report = convert_with(converter, path, output, options, progress)
    return common.tell(report)


def _portable(keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords for a worker, which has another current folder."""
    changed: dict[str, Any] = {}
    if keywords["geoid"] not in (None, *GEOIDS):
        changed["geoid"] = Path(keywords["geoid"]).absolute()
    if keywords["fit"]:
        from plproj.files.converters.fitted import NamedFit

        changed["fit"] = NamedFit.of(keywords["fit"])
    return keywords | changed


def _many(planned: Plan, folder: Path, keywords: dict[str, Any], options: Arguments) -> int:
    from plproj.files.batches import workers
    from plproj.files.batches.journal import Journal

    protect(filter(None, [options.fit]), (task.output for task in planned.tasks))
    keywords = _portable(keywords)
    converter = converter_for(keywords)
    journal = Journal(folder, converter, Options.of(keywords))
    results: dict[Task, workers.Result] = {
        task: earlier for task in planned.tasks if (earlier := journal.earlier(task))
    }
    skipped = len(results)
    waiting = [task for task in planned.tasks if task not in results]
    with common.bar(len(waiting), "file") as show:
        for task, result in workers.run(
            waiting, keywords, converter, options.jobs, options.scheduler
        ):
            results[task] = result
            if isinstance(result, Report):
                journal.record(task, result)
            sweep(task.output)  # what a worker that died has left
            show(len(results) - skipped)
    said, failed, status = common.route_lines(converter.route()), 0, DONE
    for line in said:
        say(line)
    for task in planned.tasks:
        result = results[task]
        if isinstance(result, str):
            failed += 1
            say(f"failed: {task.source.name}: {result}")
        else:
            status = max(status, common.tell(result, task.source.name, said))
    for name in planned.passed_over:
        common.say_warning(f"passed over {name}")
    converted = len(results) - failed - skipped
    passed = f", {len(planned.passed_over)} passed over" if planned.passed_over else ""
    say(f"{converted} file(s) converted, {skipped} skipped as complete, {failed} failed{passed}")
    if failed:
        return NOTHING_DONE if failed == len(results) else SOME_REFUSED
    return status
