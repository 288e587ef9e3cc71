"""`plproj fit`."""

import sys
from pathlib import Path

from grid_build.files import protect
from plproj.cli import common, reports
from plproj.cli.common import DONE, Arguments, Commands, say
from plproj.cli.convert import one
from plproj.cli.reports import Figures, aligned, figures
from plproj.errors import PlprojError
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.systems import System


def register(commands: Commands) -> None:
    parser = common.command(
        commands,
        "fit",
        run,
        "fit one list of control points to another",
        "fit local.txt catalogue.txt --hausbrandt -o town.json",
        "fit local.txt catalogue.txt --hausbrandt --apply survey.txt > survey-2000.txt",
        "fit local.txt catalogue.txt --export town.proj",
    )
    parser.add_argument("source", metavar="FROM", type=Path, help="the control points as they are")
    parser.add_argument("target", metavar="TO", type=Path, help="the same ids as they should be")
    parser.add_argument(
        "--model", choices=("2d", "3d", "offset", "plane"), default="2d", help="default: 2d"
    )
    parser.add_argument("--hausbrandt", action="store_true", help="spread the residuals")
    parser.add_argument("--exclude", metavar="ID,ID", default="", help="leave these points out")
    parser.add_argument("-o", "--output", metavar="FIT", type=Path, help="save the fit")
    parser.add_argument(
        "--apply", metavar="FILE", type=Path, help="convert this list to standard output"
    )
    parser.add_argument("--result", metavar="OUT", type=Path, help="or to this file")
    parser.add_argument("--export", metavar="PROJ", type=Path, help="write it as a PROJ pipeline")
    reports.add_json(parser)
    common.add_reading(parser)
    common.add_writing(parser)


def points_by_id(
    path: Path, system: System | None, options: Arguments, doubts: Report, heights: int
) -> dict[str, tuple[float, ...]]:
    from plproj.files.lists.survey_lists import read_points
    from plproj.survey.control import check_unique

    points = read_points(path, system, Options.of(vars(options)), doubts, heights).points
    check_unique([name for name, _ in points], str(path))
    return dict(points)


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
    source, target = (
        points_by_id(path, None, options, doubts, int(options.model != "2d"))
        for path in (options.source, options.target)
    )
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
    )
    report = result.report() | {"unmatched": [name for name in target if name not in source]}
    if report["blunders"]:
        doubts.warn(f"suspected blunders are still in the fit: {listed(report['blunders'])}")
    status = DONE
    if options.apply:  # first, for if it is refused, nothing may have changed
        fitted = Fitted(result, f"{options.source.name} to {options.target.name}")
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
    if report["unmatched"]:
        summary.append(f"Only in the second list: {len(report['unmatched'])} point(s)")
    if "export_error" in report:
        summary.append(
            f"The exported pipeline is within {report['export_error'] * 1000:.3f} mm of the fit."
        )
    return [
        f"Fit: {report['model']}{', with Hausbrandt' * report['hausbrandt']}, "
        f"about the centroid {' '.join(figures(*report['centroid']))}",
        reports.parameter_table(report["parameters"]),
        aligned(residuals, right=True),
        "\n".join(summary),
    ]
