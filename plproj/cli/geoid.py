"""Runs the jobs of `plproj geoid`."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from grid_build.files import protect
from plproj import store
from plproj.cli import choices, common, ignored, reports
from plproj.cli.common import DONE, Arguments, Commands, command, say
from plproj.cli.geoid_reports import calibration_as_text, statistics_as_text
from plproj.cli.reports import Figures
from plproj.errors import PlprojError
from plproj.files.converters.geoid_values import GeoidValues
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.names import assumptions, parse, parse_frame
from plproj.geodesy.systems import ELLIPSOIDAL, ETRF89, ETRF2000, EVRF2007, KRON86, XYZ
from plproj.messages import (
    Command,
    Message,
    Option,
    choice,
    confirm,
    message,
    phrase,
)
from plproj.messages.language import _

if TYPE_CHECKING:
    from plproj.survey import Geoid

_OTHER_HEIGHTS = 0.1  # metres of mean misfit, past which another height system is the likely cause


def _add_points(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--system",
        metavar=_("SYSTEM"),
        default="BL",
        help=_("of the points' positions, and the frame of h; default: BL"),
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
    tide_help = _(
        "mean-to-zero or zero-to-mean for normal heights, free-to-zero or zero-to-free for h"
    )
    model_help = _("an installed geoid such as geoid2021-evrf2007, or a text, GeoTIFF or GTX file")
    top = command(commands, "geoid", None, _("geoid values, assessment and calibration"), *examples)
    jobs = top.add_subparsers(title=_("jobs"), metavar=_("JOB"), required=True)
    values = command(
        jobs, "values", add_values, _("add the geoid's height to each point"), examples[0]
    )
    assessing = command(
        jobs, "assess", assess, _("compare a model with GNSS/levelling points"), examples[1]
    )
    fitting = command(
        jobs, "calibrate", calibrate, _("fit a model to GNSS/levelling points"), examples[2]
    )
    doubles = command(
        jobs, "double-differences", compare, _("compare two models with benchmarks"), examples[3]
    )
    exporting = command(jobs, "export", export, _("write any geoid as a PROJ grid"), examples[4])
    tides = command(
        jobs, "tide", tide, _("change the permanent tide in a list's heights"), examples[5]
    )

    for parser in (values, tides):
        parser.add_argument("points", metavar=_("FILE"), type=Path)
        parser.add_argument("-o", "--output", metavar=_("OUT"), type=Path)
        common.add_writing(parser)
    values.add_argument(
        "--height",
        metavar=_("HEIGHT"),
        default=EVRF2007,
        help=_("the normal heights; default: %(default)s"),
    )
    common.add_models(values)
    tides.add_argument("--conversion", metavar=_("CONVERSION"), required=True, help=tide_help)
    for parser in (assessing, fitting, exporting):
        parser.add_argument("model", metavar="MODEL", help=model_help)
    for parser in (assessing, fitting):
        parser.add_argument(
            "points",
            metavar="GNSS",
            type=Path,
            help=_("id, position, h, and H unless LEVELLED is given"),
        )
        parser.add_argument(
            "levelled",
            metavar=_("LEVELLED"),
            type=Path,
            nargs="?",
            help=_("id and H, with or without a position"),
        )
        parser.add_argument(
            "--height",
            metavar=_("HEIGHT"),
            help=_("the system of H; default: as the header or the model"),
        )
    fitting.add_argument(
        "--method",
        choices=("offset", "surface", "helmert"),
        default="helmert",
        help=_("default: helmert"),
    )
    fitting.add_argument("--hausbrandt", action="store_true", help=_("spread the residuals"))
    exporting.add_argument(
        "--egg2008", metavar=_("FRAME"), help=_("add EGG2008's correction for ETRF2000 or ETRF89")
    )
    exporting.add_argument(
        "--tide",
        metavar=_("CONVERSION"),
        help=_("make it serve heights so converted: {conversions}").format(conversions=tide_help),
    )
    exporting.add_argument(
        "--height",
        metavar=_("HEIGHT"),
        help=_("the normal heights that it gives; default: its own"),
    )
    exporting.add_argument(
        "--frame", metavar=_("FRAME"), help=_("of the h that it takes: ETRF2000 or ETRF89")
    )
    for parser in (fitting, exporting):
        parser.add_argument(
            "-o", "--output", metavar=_("GRID"), type=Path, required=True, help=_(".tif or .gtx")
        )
    doubles.add_argument("first", metavar=_("KRON86_MODEL"), help=model_help)
    doubles.add_argument("second", metavar=_("EVRF2007_MODEL"))
    doubles.add_argument(
        "points",
        metavar=_("BENCHMARKS"),
        type=Path,
        help=_("id, position, H in KRON86, H in EVRF2007"),
    )
    for parser in (assessing, fitting, doubles):
        reports.add_json(parser)
    for parser in (values, tides, assessing, fitting, doubles):
        _add_points(parser)
    common.add_strict(exporting)


@choices.adapting_errors
def add_values(options: Arguments) -> int:
    system, height = parse(options.system), parse(f"BL+{options.height}").height
    if system.coordinates == XYZ or height == ELLIPSOIDAL:
        raise PlprojError(
            message(
                "geoid-values-systems",
                "give a plane or BL {system}, and a normal {height} such as KRON86",
                system=Option("system"),
                height=Option("height"),
            )
        )
    ends = (replace(system, height=kind) for kind in (height, ELLIPSOIDAL))
    converter = GeoidValues(next(ends), next(ends), common.keywords(options))
    converter.assumed += assumptions(options.system, "system")
    doubts = Report()
    reason = phrase("the list's own values are kept as they are")
    # A table that is written anew does repeat the old values.
    ignored.drop(options, doubts, reason, "zeros", *([] if options.format else ["append"]))
    reason = phrase("a geoid needs no exact position")
    ignored.drop(options, doubts, reason, "interpolation")
    common.tell(doubts)
    return choices.convert(options.points, options.output, converter, options)


@choices.adapting_errors
def tide(options: Arguments) -> int:
    from plproj.files.converters.tide import Tide

    converter = Tide(options.system, options.conversion)
    return choices.convert(options.points, options.output, converter, options)


def _assume(geoid: "Geoid", doubts: Report, *fields: str) -> None:
    """State the assumptions about those of the ``fields`` that the geoid's label leaves open."""
    for field, sentence in store.geoid_assumptions(geoid.name, geoid.label).items():
        if field in fields:
            doubts.assume(sentence)


def _check_unnamed_heights(geoid: "Geoid", misfits: Figures, doubts: Report) -> None:
    if geoid.height and abs(misfits["mean"]) > _OTHER_HEIGHTS:
        others = (choice(height=name) for name in (KRON86, EVRF2007) if name != geoid.height)
        doubts.assume(
            message(
                "levelled-heights-unstated",
                "H was taken to be in {height}, as the model is, yet the points lie {misfit:+.3f} "
                "m from it, and KRON86 and EVRF2007 differ by 17 cm",
                height=geoid.height,
                misfit=misfits["mean"],
            ).offering(*others, confirm(height=geoid.height))
        )


def _unlabelled(grid: Path) -> Message:
    return message(
        "geoid-saved-unlabelled",
        "{name} does not say which normal heights it gives",
        name=grid.name,
    ).offering(choice(height=KRON86), choice(height=EVRF2007))


def _save(geoid: "Geoid", path: Path, height: str | None, frame: str | None = None) -> str:
    from grid_build.labels import side_car

    geoid.save(path, height, frame=frame)
    beside = side_car(path)
    if beside.exists():
        line = _("wrote {path} and {side_car}, which must stay beside it; use it with --geoid")
        return line.format(path=path, side_car=beside.name)
    return _("wrote {path}; use it with --geoid").format(path=path)


@choices.adapting_errors
def assess(options: Arguments) -> int:
    from plproj.cli.levelling import control
    from plproj.survey import Geoid

    doubts = Report.under(Options.of(vars(options)))
    geoid, (points, frame, height) = Geoid.open(options.model), control(options, doubts)
    _assume(geoid, doubts, "frame", "tide", *(["heights"] if height else []))
    report = geoid.assess(points, frame=frame, height=height)
    if height is None:
        _check_unnamed_heights(geoid, report, doubts)
    elif geoid.height not in (None, height):
        doubts.note(
            message(
                "levelled-heights-converted",
                "H was converted from {start} to {end}, which the model gives",
                start=height,
                end=geoid.height,
            )
        )
    _note_frames(geoid, frame, doubts)
    print(
        reports.rendered(
            report, options, lambda misfits: statistics_as_text({"h - H - model": misfits}), doubts
        )
    )
    return DONE


def _note_frames(geoid: "Geoid", frame: str, doubts: Report) -> None:
    geoid_frame = geoid.frame or ETRF2000
    if frame != geoid_frame:
        doubts.note(
            message(
                "ellipsoidal-heights-converted",
                "h was converted from {start} to {end}, which the model takes",
                start=frame,
                end=geoid_frame,
            )
        )


@choices.adapting_errors
def compare(options: Arguments) -> int:
    from grid_build.labels import ZERO_TIDE
    from plproj.cli.levelling import benchmarks
    from plproj.survey import Geoid

    doubts = Report.under(Options.of(vars(options)))
    first, second = Geoid.open(options.first), Geoid.open(options.second)
    report = first.double_differences(second, *benchmarks(options, doubts))
    for geoid, other in ((first, second), (second, first)):
        _assume(geoid, doubts, "heights", "frame")
        if geoid.tide is None and other.tide == ZERO_TIDE:
            doubts.assume(
                message(
                    "geoid-tide-unstated",
                    "{name} was taken to be for zero-tide h, as {other} is; if it is for h from "
                    "GNSS, the results are 5 cm off, so use {command}",
                    name=geoid.name,
                    other=other.name,
                    command=Command("geoid export", f"{geoid.name} --tide free-to-zero -o NEW.tif"),
                )
            )
    if first.tide and second.tide and first.tide != second.tide:
        doubts.note(
            message(
                "geoid-tide-converted",
                "{name} was converted to {tide} h, which {other} takes",
                name=first.name,
                tide=second.tide,
                other=second.name,
            )
        )
    print(
        reports.rendered(
            report,
            options,
            lambda differences: statistics_as_text({_("double difference"): differences}),
            doubts,
        )
    )
    return DONE


@choices.adapting_errors
def calibrate(options: Arguments) -> int:
    from plproj.cli.levelling import control
    from plproj.survey import Geoid

    protect(filter(None, (Path(options.model), options.points, options.levelled)), [options.output])
    doubts = Report.under(Options.of(vars(options)))
    model, (points, frame, height) = Geoid.open(options.model), control(options, doubts)
    geoid, report = model.calibrate(
        points, options.method, options.hausbrandt, frame=frame, height=height
    )
    if height is None:
        _check_unnamed_heights(model, report["before"], doubts)
    _note_frames(model, frame, doubts)
    if geoid.height is None:
        doubts.warn(_unlabelled(options.output))
    wrote = _save(geoid, options.output, None)
    report |= {"height": geoid.height, "frame": geoid.frame}

    print(reports.rendered(report, options, calibration_as_text, doubts))
    say(wrote)
    return DONE


def export(options: Arguments) -> int:
    from grid_build.labels import ZERO_TIDE
    from plproj.cli.levelling import stated_height
    from plproj.survey import Geoid

    protect([Path(options.model)], [options.output])
    doubts = Report.under(Options.of(vars(options)))
    geoid, height = Geoid.open(options.model), stated_height(options, doubts)
    name, frame = geoid.name, options.frame and parse_frame(options.frame)
    if options.egg2008:
        geoid = geoid.with_egg2008_correction(options.egg2008)
        if frame not in (None, geoid.frame):
            raise PlprojError(
                message(
                    "egg2008-frame-conflict",
                    "{option} makes a geoid for {frame}",
                    option=Option("egg2008"),
                    frame=geoid.frame,
                ).offering(choice(frame=None))
            )
    if options.tide:
        geoid = geoid.with_tide(options.tide)
    for stated, wanted in ((geoid.height, height), (geoid.frame, frame)):
        if stated and wanted and stated != wanted:
            doubts.warn(
                message(
                    "geoid-relabelled",
                    "{name} was for {stated}; its values are now labelled {wanted}",
                    name=options.model,
                    stated=stated,
                    wanted=wanted,
                )
            )
    if not (frame or geoid.frame):
        frame = ETRF2000
        doubts.assume(
            message(
                "geoid-frame-labelled",
                "{name} does not say in which frame it takes h, so it is labelled PL-ETRF2000; in "
                "PL-ETRF89 h is about 7 cm more",
                name=name,
            ).offering(choice(frame=ETRF89), confirm(frame=ETRF2000))
        )
    if not (height or geoid.height):
        doubts.warn(_unlabelled(options.output))
    if options.egg2008 and geoid.tide == ZERO_TIDE:
        doubts.warn(
            message(
                "geoid-saved-zero-tide",
                "{name} takes zero-tide h; h from GNSS is tide-free and 5 cm more",
                name=options.output.name,
            ).offering(choice(phrase("for h from GNSS"), tide="zero-to-free"))
        )
    wrote = _save(geoid, options.output, height, frame)
    common.tell(doubts)
    say(wrote)
    return DONE
