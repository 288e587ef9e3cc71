"""`plproj fit`."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from grid_build.files import protect
from plproj.cli import common, reports
from plproj.cli.common import DONE, Arguments, Commands, say
from plproj.cli.convert import one
from plproj.cli.reports import Figures, aligned, figures
from plproj.errors import PlprojError
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy import route_lines
from plproj.geodesy.route import Route
from plproj.geodesy.systems import System


class ControlList(NamedTuple):
    points: dict[str, tuple[float, ...]]
    route: Route | None = None


def register(commands: Commands) -> None:
    parser = common.command(
        commands,
        "fit",
        run,
        "fit one list of control points to another",
        "fit local.txt catalogue.txt --hausbrandt -o town.json",
        "fit local.txt catalogue.txt --hausbrandt --apply survey.txt > survey-2000.txt",
        "fit local.txt catalogue.txt --export town.proj",
        "fit both-systems.txt --model affine",
    )
    parser.add_argument("source", metavar="FROM", type=Path, help="the control points as they are")
    parser.add_argument(
        "target",
        metavar="TO",
        type=Path,
        nargs="?",
        help="the same ids as they should be, unless FROM holds both",
    )
    parser.add_argument(
        "--table-columns", metavar="NAMES", help="of a FROM that holds both, such as id,x1,y1,x2,y2"
    )
    parser.add_argument(
        "--model",
        choices=("2d", "affine", "3d", "offset", "plane"),
        default="2d",
        help="default: 2d",
    )
    parser.add_argument(
        "--mirrored",
        action=argparse.BooleanOptionalAction,
        help="whether FROM is a mirror image of TO, as with x east and y north",
    )
    parser.add_argument("--hausbrandt", action="store_true", help="spread the residuals")
    parser.add_argument("--exclude", metavar="ID,ID", default="", help="leave these points out")
    parser.add_argument("-o", "--output", metavar="FIT", type=Path, help="save the fit")
    parser.add_argument(
        "--apply", metavar="FILE", type=Path, help="convert this file to standard output"
    )
    parser.add_argument("--result", metavar="OUT", type=Path, help="or to this file")
    parser.add_argument(
        "--override-crs", action="store_true", help="apply it whatever that file says of itself"
    )
    parser.add_argument("--export", metavar="PROJ", type=Path, help="write it as a PROJ pipeline")
    reports.add_json(parser)
    common.add_reading(parser)
    common.add_writing(parser)


def read_list(
    path: Path, system: System | None, options: Arguments, doubts: Report, heights: int
) -> ControlList:
    from plproj.files.observations.points import read_points
    from plproj.survey.control import check_unique

    table = read_points(path, system, Options.of(vars(options)), doubts, heights)
    check_unique([name for name, _ in table.points], str(path))
    return ControlList(dict(table.points), route_lines.read(table.history))


def points_by_id(
    path: Path, system: System | None, options: Arguments, doubts: Report, heights: int
) -> dict[str, tuple[float, ...]]:
    return read_list(path, system, options, doubts, heights).points


def _sides(options: Arguments, doubts: Report) -> tuple[ControlList, ControlList]:
    from plproj.files.observations.pairs import read_pairs
    from plproj.survey.control import check_unique
    from plproj.survey.similarity import FORMS

    path, changed = options.source, FORMS[options.model].changed
    if options.target is None:
        if options.columns and not options.apply:
            raise PlprojError("name the columns of a table with both systems by --table-columns")
        hints = Options.of(vars(options))
        before, after = read_pairs(path, hints, options.table_columns, changed, doubts)
        check_unique([name for name, _ in before], str(path))
        return ControlList(dict(before)), ControlList(dict(after))
    if options.table_columns:
        raise PlprojError("--table-columns is for one table with both systems; leave out TO")
    heights = int(changed.stop == 3)
    source = read_list(path, None, options, doubts, heights)
    if path.samefile(options.target):
        raise PlprojError(
            f"{path} would be fitted to itself; if it holds both systems, name it only once"
        )
    return source, read_list(options.target, None, options, doubts, heights)


def run(options: Arguments) -> int:
    from plproj.files.converters.fitted import Fitted
    from plproj.survey import export, fit
    from plproj.survey.control import listed

    if options.result and not options.apply:
        raise PlprojError("--result needs --apply, which names the list to convert")
    exported = export.files(options.export) if options.export else {}
    outputs = [path for path in (options.output, options.result, *exported.values()) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise PlprojError("-o, --result and --export must name different files")
    protect(filter(None, (options.source, options.target, options.apply)), outputs)
    doubts = Report(strict=options.strict)
    (source, source_route), (target, target_route) = _sides(options, doubts)
    excluded = {name.strip() for name in options.exclude.split(",")} - {""}
    if excluded - set(source):
        raise PlprojError(
            f"--exclude names {listed(excluded - set(source))}, not in {options.source}"
        )
    result = fit(
        {n: p for n, p in source.items() if n not in excluded},
        target,
        options.model,
        options.hausbrandt,
        mirrored=options.mirrored,
    )
    result = replace(result, source_route=source_route, target_route=target_route)
    report = result.report() | {
        "unmatched": [name for name in target if name not in source],
        "only_in_source": [name for name in source if name not in target],
    }
    for sentence in result.assumptions:
        doubts.assume(sentence)
    if (result.source == result.target).all():
        doubts.warn(
            "the control points are the same in both lists, so the fit changes nothing; "
            "if one table holds both systems, name only that one"
        )
    if report["blunders"]:
        doubts.warn(f"suspected blunders are still in the fit: {listed(report['blunders'])}")
    status = DONE
    if options.apply:  # first, for if it is refused, nothing may have changed
        name = " to ".join(path.name for path in (options.source, options.target) if path)
        fitted = Fitted(result, name)
        status = one(options.apply, options.result, fitted, Options.of(vars(options)))
    if options.output:
        result.save(options.output)
    if options.export:
        report["export_error"] = export.export(result, options.export)
        say(
            f"wrote {exported['north first']}, and {exported['east first']} for east-first programs"
        )
    to_terminal = sys.stderr if options.apply and not options.result else sys.stdout
    print(reports.rendered(report, options, _as_text, doubts), file=to_terminal)
    return status


def _as_text(report: Figures) -> list[str]:
    axes = [name[-1] for name in report["parameters"] if name.startswith("shift_")]
    residuals = [["Point", *(f"v{axis} [m]" for axis in axes), ""]]
    for name, values in report["residuals"].items():
        residuals.append(
            [name, *figures(*values), "suspected blunder" * (name in report["blunders"])]
        )
    rms, sigma0 = figures(report["rms"], report["sigma0"])
    summary = [f"RMS of a point {rms} m; sigma0 {sigma0} m; redundancy {report['redundancy']}"]
    if not report["redundancy"]:
        summary.append("With no point to spare, nothing checks this fit.")
    if report["blunders"]:
        summary.append(
            f"Suspected blunders are still in the fit: --exclude {','.join(report['blunders'])}"
        )
    for key, side in (("only_in_source", "first"), ("unmatched", "second")):
        if report[key]:
            summary.append(f"Only in the {side} list: {len(report[key])} point(s)")
    if "export_error" in report:
        summary.append(
            f"The exported pipeline is within {report['export_error'] * 1000:.3f} mm of the fit."
        )
    return [
        f"Fit: {report['model']}{', mirrored' * report['mirrored']}"
        f"{', with Hausbrandt' * report['hausbrandt']}, "
        f"about the centroid {' '.join(figures(*report['centroid']))}",
        reports.parameter_table(report["parameters"]),
        aligned(residuals, right=True),
        "\n".join(summary),
    ]
