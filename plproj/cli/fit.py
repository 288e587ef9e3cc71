"""Runs `plproj fit`, which fits one list of control points to another."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from grid_build.files import protect
from plproj.cli import choices, common, ignored, reports
from plproj.cli.common import DONE, Arguments, Commands, say
from plproj.cli.reports import Figures, aligned, figures
from plproj.errors import PlprojError
from plproj.files.options import READING, Options
from plproj.files.report import Report
from plproj.geodesy import route_lines
from plproj.geodesy.route import Route
from plproj.geodesy.systems import System
from plproj.messages import (
    Option,
    choice,
    message,
    phrase,
    suggested,
)
from plproj.messages.language import _, ngettext


class ControlList(NamedTuple):
    points: dict[str, tuple[float, ...]]
    route: Route | None = None


def register(commands: Commands) -> None:
    parser = common.command(
        commands,
        "fit",
        run,
        _("fit one list of control points to another"),
        "fit local.txt catalogue.txt --hausbrandt -o town.json",
        "fit local.txt catalogue.txt --hausbrandt --apply survey.txt > survey-2000.txt",
        "fit local.txt catalogue.txt --export town.proj",
        "fit both-systems.txt --model affine",
    )
    parser.add_argument(
        "source", metavar=_("FROM"), type=Path, help=_("the control points as they are")
    )
    parser.add_argument(
        "target",
        metavar=_("TO"),
        type=Path,
        nargs="?",
        help=_("the same ids as they should be, unless FROM holds both"),
    )
    parser.add_argument(
        "--table-columns",
        metavar=_("NAMES"),
        help=_("of a FROM that holds both, such as id,x1,y1,x2,y2"),
    )
    parser.add_argument(
        "--model",
        choices=("2d", "affine", "3d", "offset", "plane"),
        default="2d",
        help=_("default: 2d"),
    )
    parser.add_argument(
        "--mirrored",
        action=argparse.BooleanOptionalAction,
        help=_("whether FROM is a mirror image of TO, as with x east and y north"),
    )
    parser.add_argument("--hausbrandt", action="store_true", help=_("spread the residuals"))
    parser.add_argument(
        "--exclude", metavar=_("ID,ID"), default="", help=_("leave these points out")
    )
    parser.add_argument("-o", "--output", metavar=_("FIT"), type=Path, help=_("save the fit"))
    parser.add_argument(
        "--apply", metavar=_("FILE"), type=Path, help=_("convert this file to standard output")
    )
    parser.add_argument("--result", metavar=_("OUT"), type=Path, help=_("or to this file"))
    parser.add_argument(
        "--override-crs", action="store_true", help=_("apply it whatever that file says of itself")
    )
    parser.add_argument(
        "--export", metavar="PROJ", type=Path, help=_("write it as a PROJ pipeline")
    )
    reports.add_json(parser)
    common.add_reading(parser)
    common.add_writing(parser)


def read_list(
    path: Path, system: System | None, options: Arguments, doubts: Report, heights: int
) -> ControlList:
    from plproj.files.observations.points import read_points
    from plproj.survey.control import check_unique

    table = read_points(path, system, Options.of(vars(options)), doubts, heights)
    check_unique([name for name, _ in table.points], path)
    return ControlList(dict(table.points), route_lines.read(table.history))


def _sides(options: Arguments, doubts: Report) -> tuple[ControlList, ControlList]:
    from plproj.files.observations.pairs import read_pairs
    from plproj.survey.control import check_unique
    from plproj.survey.similarity import FORMS

    path, changed = options.source, FORMS[options.model].changed
    if options.target is None:
        if options.columns and not options.apply:
            raise PlprojError(
                message(
                    "table-columns-misnamed",
                    "name the columns of a table with both systems by {option}",
                    option=Option("table_columns"),
                ).offering(suggested(columns=None))
            )
        hints = Options.of(vars(options))
        before, after = read_pairs(path, hints, options.table_columns, changed, doubts)
        check_unique([name for name, _ in before], path)
        return ControlList(dict(before)), ControlList(dict(after))
    if options.table_columns:
        raise PlprojError(
            message(
                "table-columns-with-two-lists",
                "{option} is for one table with both systems; leave out TO, or else that option",
                option=Option("table_columns"),
            ).offering(suggested(table_columns=None))
        )
    heights = int(changed.stop == 3)
    source = read_list(path, None, options, doubts, heights)
    if path.samefile(options.target):
        raise PlprojError(
            message(
                "fitted-to-itself",
                "{name} would be fitted to itself; if it holds both systems, name it only once",
                name=path,
            )
        )
    return source, read_list(options.target, None, options, doubts, heights)


def _drop_ignored(options: Arguments, doubts: Report) -> None:
    from plproj.survey.similarity import FORMS

    ignored.drop_angles(options, doubts, None)
    ignored.drop_unread(options, doubts, options.source, options.target, options.apply)
    if options.apply:
        return
    names = ["format", "decimals", "append", "no_comments"]
    # The reader of two lists heeds these, and that of one table does not.
    if options.target is None:
        names += ["override_crs", "zeros"]
    elif FORMS[options.model].changed.stop < 3:
        names.append("zeros")
    reason = phrase("without {option} no list is converted", option=Option("apply"))
    ignored.drop(options, doubts, reason, *names)


@choices.adapting_errors
def run(options: Arguments) -> int:
    from plproj.files.converters.fitted import Fitted
    from plproj.survey import export, fit

    if options.result and not options.apply:
        raise PlprojError(
            message(
                "option-needs-another/result",
                "{option} needs {needed}, which names the list to convert",
                option=Option("result"),
                needed=Option("apply"),
            ).offering(suggested(result=None))
        )
    exported = export.files(options.export) if options.export else {}
    outputs = [path for path in (options.output, options.result, *exported.values()) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise PlprojError(
            message(
                "fit-outputs-coincide",
                "{output}, {result} and {export} must name different files",
                **{name: Option(name) for name in ("output", "result", "export")},
            )
        )
    protect(filter(None, (options.source, options.target, options.apply)), outputs)
    doubts = Report.under(Options.of(vars(options)))
    (source, source_route), (target, target_route) = _sides(options, doubts)
    excluded = {name.strip() for name in options.exclude.split(",")} - {""}
    if unknown := excluded - set(source):
        raise PlprojError(
            message(
                "excluded-point-unknown",
                "{option} names {ids:few}, not in {name}",
                option=Option("exclude"),
                ids=unknown,
                name=options.source,
            ).offering(suggested(exclude=",".join(sorted(excluded - unknown))))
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
            message(
                "fit-changes-nothing",
                "the control points are the same in both lists, so the fit changes nothing; if one "
                "table holds both systems, name only that one",
            )
        )
    if report["blunders"]:
        doubts.warn(
            message(
                "suspected-blunders",
                "suspected blunders are still in the fit: {ids:few}",
                ids=report["blunders"],
            ).offering(choice(exclude=",".join([*sorted(excluded), *report["blunders"]])))
        )
    _drop_ignored(options, doubts)
    status = DONE
    if options.apply:  # first, for if it is refused, nothing may have changed
        name = " to ".join(path.name for path in (options.source, options.target) if path)
        fitted = Fitted(result, name)
        status = choices.convert(options.apply, options.result, fitted, options, READING)
    if options.output:
        result.save(options.output)
    if options.export:
        report["export_error"] = export.export(result, options.export)
        say(
            _("wrote {north_first}, and {east_first} for east-first programs").format(
                north_first=exported["north first"], east_first=exported["east first"]
            )
        )
    to_terminal = sys.stderr if options.apply and not options.result else sys.stdout
    print(reports.rendered(report, options, _as_text, doubts), file=to_terminal)
    return status


def _as_text(report: Figures) -> list[str]:
    axes = [name[-1] for name in report["parameters"] if name.startswith("shift_")]
    residuals = [[_("Point"), *(f"v{axis} [m]" for axis in axes), ""]]
    for name, values in report["residuals"].items():
        mark = _("suspected blunder") if name in report["blunders"] else ""
        residuals.append([name, *figures(*values), mark])
    rms, sigma0 = figures(report["rms"], report["sigma0"])
    summary = [
        _("RMS of a point {rms} m; sigma0 {sigma0} m; redundancy {redundancy}").format(
            rms=rms, sigma0=sigma0, redundancy=report["redundancy"]
        )
    ]
    if not report["redundancy"]:
        summary.append(_("With no point to spare, nothing checks this fit."))
    if report["blunders"]:
        line = _("Suspected blunders are still in the fit: --exclude {ids}")
        summary.append(line.format(ids=",".join(report["blunders"])))
    if count := len(report["only_in_source"]):
        summary.append(
            ngettext(
                "Only in the first list: {count} point",
                "Only in the first list: {count} points",
                count,
            ).format(count=count)
        )
    if count := len(report["unmatched"]):
        summary.append(
            ngettext(
                "Only in the second list: {count} point",
                "Only in the second list: {count} points",
                count,
            ).format(count=count)
        )
    if "export_error" in report:
        line = _("The exported pipeline is within {millimetres:.3f} mm of the fit.")
        summary.append(line.format(millimetres=report["export_error"] * 1000))
    traits = [
        _("Fit: {model}").format(model=report["model"]),
        report["mirrored"] and _("mirrored"),
        report["hausbrandt"] and _("with Hausbrandt"),
        _("about the centroid {centroid}").format(centroid=" ".join(figures(*report["centroid"]))),
    ]
    return [
        ", ".join(filter(None, traits)),
        reports.parameter_table(report["parameters"]),
        aligned(residuals, right=True),
        "\n".join(summary),
    ]
