"""`plproj geoid`."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from grid_build.files import protect
from plproj.cli import common, reports
from plproj.cli.common import DONE, Arguments, Commands, command, say
from plproj.cli.convert import one
from plproj.cli.fit import points_by_id
from plproj.cli.reports import Figures, aligned, figures
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.files.converters.geoid_values import GeoidValues
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.names import parse
from plproj.geodesy.systems import ELLIPSOIDAL, EVRF2007, XYZ

if TYPE_CHECKING:
    from plproj.survey import Levelling

_MODEL = "an installed geoid such as geoid2021-evrf2007, or a text, GeoTIFF or GTX file"


def _add_points(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--system", default="BL", help="of the points' positions; default: BL")
    common.add_reading(parser)


def register(commands: Commands) -> None:
    examples = (
        "geoid values points.txt --system PL-2000/7 --height KRON86",
        "geoid assess geoid2021-evrf2007 levelling.txt",
        "geoid calibrate geoid2021-evrf2007 levelling.txt --hausbrandt -o town.tif",
        "geoid double-differences geoid2011-kron86 geoid2021-evrf2007 benchmarks.txt",
        "geoid export egg2008.txt --egg2008 ETRF2000 -o egg2008-pl.tif",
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
    tides.add_argument(
        "--conversion",
        required=True,
        help="mean-to-zero or zero-to-mean for normal heights, free-to-mean or mean-to-free for h",
    )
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
    for parser in (fitting, exporting):
        parser.add_argument(
            "-o", "--output", metavar="GRID", type=Path, required=True, help=".tif or .gtx"
        )
        parser.add_argument(
            "--height", help="the normal heights that it gives; default: as the model"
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
        raise PlprojError("give a plane or BL --system, and a normal --height")
    ends = (replace(system, height=kind) for kind in (height, ELLIPSOIDAL))
    converter = GeoidValues(next(ends), next(ends), common.keywords(options))
    return one(options.points, options.output, converter, Options.of(vars(options)))


def tide(options: Arguments) -> int:
    from plproj.files.converters.tide import Tide

    converter = Tide(options.system, options.conversion)
    return one(options.points, options.output, converter, Options.of(vars(options)))


def _located(options: Arguments, doubts: Report, heights: int) -> tuple[list[str], Any]:
    """The ids, and columns of latitude, longitude and the heights."""
    import numpy as np

    system = replace(parse(options.system), height=None)
    if system.coordinates == XYZ:
        raise PlprojError("convert XYZ to BL+h first")
    points = points_by_id(options.points, system, options, doubts, heights)
    columns = np.array(list(points.values())).T
    conversion = Conversion(system, "BL")
    given, columns[:2] = columns[:2].copy(), conversion.convert(*columns[:2])
    for name, latitude, x, y in zip(points, columns[0], *given, strict=True):
        if np.isinf(latitude):
            raise PlprojError(
                f"{options.points}, point {name}: {conversion.why_refused(x, y, None)}"
            )
    return list(points), columns


def _levelling(options: Arguments, doubts: Report) -> "Levelling":
    from plproj.files.lists.observations import read_observations
    from plproj.survey import Levelling
    from plproj.survey.control import check_unique

    ids, columns = _located(options, doubts, 1 if options.levelled else 2)
    if not options.levelled:
        return Levelling(ids, *columns)
    rows = read_observations(
        options.levelled, Options.of(vars(options)), 1, (1, 3, 7), "id H, or id x y H"
    )
    check_unique([name for (name,), _ in rows], str(options.levelled))
    normal = {name: numbers[-1] for (name,), numbers in rows}
    kept = [index for index, name in enumerate(ids) if name in normal]
    if len(kept) < len(ids):
        doubts.warn(f"{len(ids) - len(kept)} point(s) of {options.points} have no levelled height")
    latitude, longitude, h = columns[:, kept]
    return Levelling([ids[i] for i in kept], latitude, longitude, h, [normal[ids[i]] for i in kept])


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
    from plproj.survey import Geoid

    doubts = Report(strict=options.strict)
    report = Geoid.open(options.model).assess(_levelling(options, doubts))
    print(
        reports.rendered(report, options, lambda _: _statistics({"h - H - model": report}), doubts)
    )
    return DONE


def compare(options: Arguments) -> int:
    from plproj.survey import Geoid

    doubts = Report(strict=options.strict)
    ids, (latitude, longitude, old, new) = _located(options, doubts, 2)
    if (new - old).mean() < 0:
        raise PlprojError(f"{options.points}: EVRF2007 heights are the higher, so put KRON86 first")
    first, second = Geoid.open(options.first), Geoid.open(options.second)
    report = first.double_differences(second, ids, latitude, longitude, new - old)
    print(
        reports.rendered(
            report, options, lambda _: _statistics({"double difference": report}), doubts
        )
    )
    return DONE


def calibrate(options: Arguments) -> int:
    from plproj.survey import Geoid

    protect(filter(None, (Path(options.model), options.points, options.levelled)), [options.output])
    doubts = Report(strict=options.strict)
    geoid, report = Geoid.open(options.model).calibrate(
        _levelling(options, doubts), options.method, options.hausbrandt
    )
    geoid.save(options.output, options.height)

    def as_text(report: Figures) -> list[str]:
        sets = {key.replace("_", "-"): report[key] for key in ("before", "after", "leave_one_out")}
        advice = "Judge it by leave-one-out: each point against a calibration made without it."
        unchecked = "With no point to spare, nothing checks this calibration."
        return [
            reports.parameter_table(report["parameters"]),
            *_statistics(sets),
            advice if report["leave_one_out"] else unchecked,
        ]

    print(reports.rendered(report, options, as_text, doubts))
    say(f"wrote {options.output}; use it with --geoid")
    return DONE


def export(options: Arguments) -> int:
    from plproj.survey import Geoid

    protect([Path(options.model)], [options.output])
    geoid = Geoid.open(options.model)
    if options.egg2008:
        geoid = geoid.with_egg2008_correction(options.egg2008)
    geoid.save(options.output, options.height)
    say(f"wrote {options.output}; use it with --geoid")
    return DONE
