"""`plproj geoid`."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from grid_build.files import protect
from plproj import store
from plproj.cli import common, reports
from plproj.cli.common import DONE, Arguments, Commands, command, say
from plproj.cli.convert import one
from plproj.cli.reports import Figures, aligned, figures
from plproj.errors import PlprojError
from plproj.files.converters.geoid_values import GeoidValues
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.names import assumptions, parse, parse_frame
from plproj.geodesy.systems import ELLIPSOIDAL, ETRF2000, EVRF2007, XYZ

if TYPE_CHECKING:
    from plproj.survey import Geoid

_OTHER_HEIGHTS = 0.1  # metres of mean misfit, past which another height system is the likely cause
_UNNAMED = "{} does not say which normal heights it gives; pass --height KRON86 or EVRF2007"
_TIDES = "mean-to-zero or zero-to-mean for normal heights, free-to-zero or zero-to-free for h"
_MODEL = "an installed geoid such as geoid2021-evrf2007, or a text, GeoTIFF or GTX file"


def _add_points(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--system", default="BL", help="of the points' positions, and the frame of h; default: BL"
    )
    common.add_reading(parser)


def register(commands: Commands) -> None:
    examples = (
        "geoid values points.txt --system PL-2000/7 --height KRON86",
        "geoid assess geoid2021-evrf2007 levelling.txt",
        "geoid calibrate geoid2021-evrf2007 levelling.txt --hausbrandt -o town.tif",
        "geoid double-differences geoid2011-kron86 geoid2021-evrf2007 benchmarks.txt",
        "geoid export egg2008.txt --egg2008 ETRF2000 --tide zero-to-free -o egg2008-pl.tif",
        "geoid tide points.txt --conversion mean-to-zero",
    )
    top = command(commands, "geoid", None, "geoid values, assessment and calibration", *examples)
    jobs = top.add_subparsers(title="jobs", metavar="JOB", required=True)
    values = command(
        jobs, "values", add_values, "add the geoid's height to each point", examples[0]
    )
    assessing = command(
        jobs, "assess", assess, "compare a model with GNSS/levelling points", examples[1]
    )
    fitting = command(
        jobs, "calibrate", calibrate, "fit a model to GNSS/levelling points", examples[2]
    )
    doubles = command(
        jobs, "double-differences", compare, "compare two models with benchmarks", examples[3]
    )
    exporting = command(jobs, "export", export, "write any geoid as a PROJ grid", examples[4])
    tides = command(
        jobs, "tide", tide, "change the permanent tide in a list's heights", examples[5]
    )

    for parser in (values, tides):
        parser.add_argument("points", metavar="FILE", type=Path)
        parser.add_argument("-o", "--output", metavar="OUT", type=Path)
        common.add_writing(parser)
    values.add_argument(
        "--height", default=EVRF2007, help="the normal heights; default: %(default)s"
    )
    common.add_models(values)
    tides.add_argument("--conversion", required=True, help=_TIDES)
    for parser in (assessing, fitting, exporting):
        parser.add_argument("model", metavar="MODEL", help=_MODEL)
    for parser in (assessing, fitting):
        parser.add_argument(
            "points",
            metavar="GNSS",
            type=Path,
            help="id, position, h, and H unless LEVELLED is given",
        )
        parser.add_argument(
            "levelled",
            metavar="LEVELLED",
            type=Path,
            nargs="?",
            help="id and H, with or without a position",
        )
        parser.add_argument("--height", help="the system of H; default: as the header or the model")
    fitting.add_argument(
        "--method",
        choices=("offset", "surface", "helmert"),
        default="helmert",
        help="default: helmert",
    )
    fitting.add_argument("--hausbrandt", action="store_true", help="spread the residuals")
    exporting.add_argument(
        "--egg2008", metavar="FRAME", help="add EGG2008's correction for ETRF2000 or ETRF89"
    )
    exporting.add_argument(
        "--tide", metavar="CONVERSION", help=f"make it serve heights so converted: {_TIDES}"
    )
    exporting.add_argument("--height", help="the normal heights that it gives; default: its own")
    exporting.add_argument("--frame", help="of the h that it takes: ETRF2000 or ETRF89")
    for parser in (fitting, exporting):
        parser.add_argument(
            "-o", "--output", metavar="GRID", type=Path, required=True, help=".tif or .gtx"
        )
    doubles.add_argument("first", metavar="KRON86_MODEL", help=_MODEL)
    doubles.add_argument("second", metavar="EVRF2007_MODEL")
    doubles.add_argument(
        "points", metavar="BENCHMARKS", type=Path, help="id, position, H in KRON86, H in EVRF2007"
    )
    for parser in (assessing, fitting, doubles):
        reports.add_json(parser)
    for parser in (values, tides, assessing, fitting, doubles):
        _add_points(parser)
    common.add_strict(exporting)


def add_values(options: Arguments) -> int:
    system, height = parse(options.system), parse(f"BL+{options.height}").height
    if system.coordinates == XYZ or height == ELLIPSOIDAL:
        raise PlprojError("give a plane or BL --system, and a normal --height such as KRON86")
    ends = (replace(system, height=kind) for kind in (height, ELLIPSOIDAL))
    converter = GeoidValues(next(ends), next(ends), common.keywords(options))
    converter.assumed += assumptions(options.system)
    return one(options.points, options.output, converter, Options.of(vars(options)))


def tide(options: Arguments) -> int:
    from plproj.files.converters.tide import Tide

    converter = Tide(options.system, options.conversion)
    return one(options.points, options.output, converter, Options.of(vars(options)))


def _assume(geoid: "Geoid", doubts: Report, *fields: str) -> None:
    """Whichever of these the geoid's file leaves open."""
    for field, sentence in store.geoid_assumptions(geoid.name, geoid.label).items():
        if field in fields:
            doubts.assume(sentence)


def _check_unnamed_heights(geoid: "Geoid", misfits: Figures, doubts: Report) -> None:
    if geoid.height and abs(misfits["mean"]) > _OTHER_HEIGHTS:
        doubts.assume(
            f"H was taken to be in {geoid.height}, as the model is, yet the points lie "
            f"{misfits['mean']:+.3f} m from it, and KRON86 and EVRF2007 differ by 17 cm; "
            "name their system with --height"
        )


def _save(geoid: "Geoid", path: Path, height: str | None, frame: str | None = None) -> str:
    from grid_build.labels import side_car

    geoid.save(path, height, frame=frame)
    beside = side_car(path)
    kept = f" and {beside.name}, which must stay beside it" if beside.exists() else ""
    return f"wrote {path}{kept}; use it with --geoid"


def _statistics(sets: dict[str, Figures | None]) -> list[str]:
    found = {title: values for title, values in sets.items() if values}
    points = [["Point", *found]]
    points += [
        [name, *figures(*(s["points"][name] for s in found.values()))]
        for name in next(iter(found.values()))["points"]
    ]
    summary = [["[m]", *found]]
    summary += [
        [key, *figures(*(s[key] for s in found.values()))] for key in ("mean", "rms", "deviation")
    ]
    for key in ("minimum", "maximum"):
        summary.append([key, *(f"{s[key]['value']:z.4f} ({s[key]['id']})" for s in found.values())])
    return [aligned(points, right=True), aligned(summary, right=True)]


def assess(options: Arguments) -> int:
    from plproj.cli.levelling import control
    from plproj.survey import Geoid

    doubts = Report(strict=options.strict)
    geoid, (points, frame, height) = Geoid.open(options.model), control(options, doubts)
    _assume(geoid, doubts, "frame", "tide", *(["heights"] if height else []))
    report = geoid.assess(points, frame=frame, height=height)
    if height is None:
        _check_unnamed_heights(geoid, report, doubts)
    elif geoid.height not in (None, height):
        doubts.note(f"H was converted from {height} to {geoid.height}, which the model gives")
    _note_frames(geoid, frame, doubts)
    print(
        reports.rendered(report, options, lambda _: _statistics({"h - H - model": report}), doubts)
    )
    return DONE


def _note_frames(geoid: "Geoid", frame: str, doubts: Report) -> None:
    own = geoid.frame or ETRF2000
    if frame != own:
        doubts.note(f"h was converted from {frame} to {own}, which the model takes")


def compare(options: Arguments) -> int:
    from grid_build.labels import ZERO_TIDE
    from plproj.cli.levelling import benchmarks
    from plproj.survey import Geoid

    doubts = Report(strict=options.strict)
    first, second = Geoid.open(options.first), Geoid.open(options.second)
    report = first.double_differences(second, *benchmarks(options, doubts))
    for geoid, other in ((first, second), (second, first)):
        _assume(geoid, doubts, "heights", "frame")
        if geoid.tide is None and other.tide == ZERO_TIDE:
            doubts.assume(
                f"{geoid.name} was taken to be for zero-tide h, as {other.name} is; if it is for "
                "h from GNSS, the results are 5 cm off, so export it with --tide free-to-zero"
            )
    if first.tide and second.tide and first.tide != second.tide:
        doubts.note(f"{first.name} was converted to {second.tide} h, which {second.name} takes")
    print(
        reports.rendered(
            report, options, lambda _: _statistics({"double difference": report}), doubts
        )
    )
    return DONE


def calibrate(options: Arguments) -> int:
    from plproj.cli.levelling import control
    from plproj.survey import Geoid

    protect(filter(None, (Path(options.model), options.points, options.levelled)), [options.output])
    doubts = Report(strict=options.strict)
    model, (points, frame, height) = Geoid.open(options.model), control(options, doubts)
    geoid, report = model.calibrate(
        points, options.method, options.hausbrandt, frame=frame, height=height
    )
    if height is None:
        _check_unnamed_heights(model, report["before"], doubts)
    _note_frames(model, frame, doubts)
    if geoid.height is None:
        doubts.warn(_UNNAMED.format(options.output.name))
    wrote = _save(geoid, options.output, None)
    report |= {"height": geoid.height, "frame": geoid.frame}

    def as_text(report: Figures) -> list[str]:
        sets = {key.replace("_", "-"): report[key] for key in ("before", "after", "leave_one_out")}
        advice = "Judge it by leave-one-out: each point against a calibration made without it."
        unchecked = "With no point to spare, nothing checks this calibration."
        return [
            reports.parameter_table(report["parameters"]),
            *_statistics(sets),
            advice if report["leave_one_out"] else unchecked,
            f"It gives {geoid.height or 'normal'} heights from h in {geoid.frame}, within the "
            f"control points' hull and a margin of {report['margin'] / 1000:.2f} km.",
        ]

    print(reports.rendered(report, options, as_text, doubts))
    say(wrote)
    return DONE


def export(options: Arguments) -> int:
    from grid_build.labels import ZERO_TIDE
    from plproj.cli.levelling import stated_height
    from plproj.survey import Geoid

    protect([Path(options.model)], [options.output])
    doubts = Report(strict=options.strict)
    geoid, height = Geoid.open(options.model), stated_height(options, doubts)
    frame = options.frame and parse_frame(options.frame)
    if options.egg2008:
        geoid = geoid.with_egg2008_correction(options.egg2008)
        if frame not in (None, geoid.frame):
            raise PlprojError(f"--egg2008 makes a geoid for {geoid.frame}; leave out --frame")
    if options.tide:
        geoid = geoid.with_tide(options.tide)
    for stated, wanted in ((geoid.height, height), (geoid.frame, frame)):
        if stated and wanted and stated != wanted:
            doubts.warn(f"{options.model} was for {stated}; its values are now labelled {wanted}")
    if not (frame or geoid.frame):
        frame = ETRF2000
        doubts.assume(
            f"{geoid.name} does not say in which frame it takes h, so it is labelled PL-ETRF2000; "
            "in PL-ETRF89 h is about 7 cm more; pass --frame ETRF2000 or ETRF89"
        )
    if not (height or geoid.height):
        doubts.warn(_UNNAMED.format(options.output.name))
    if options.egg2008 and geoid.tide == ZERO_TIDE:
        doubts.warn(
            f"{options.output.name} takes zero-tide h; h from GNSS is tide-free and 5 cm more, "
            "so for it add --tide zero-to-free"
        )
    wrote = _save(geoid, options.output, height, frame)
    common.tell(doubts)
    say(wrote)
    return DONE
