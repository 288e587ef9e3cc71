"""Runs `plproj adjust`, which adjusts a network of GNSS vectors."""

import math
import re
from dataclasses import replace
from pathlib import Path

from grid_build.files import protect, write_whole
from plproj.cli import choices, common, ignored, reports
from plproj.cli.common import DONE, Arguments, Commands, say
from plproj.cli.fit import read_list
from plproj.cli.reports import Figures, aligned, figures
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.files.lists.read.fields import quote
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy import names
from plproj.geodesy.systems import (
    BL,
    ELLIPSOIDAL,
    ETRF2000,
    EVRF2007,
    KRON86,
    XYZ,
    ZONE_WIDTH,
    System,
)
from plproj.messages import (
    Choice,
    Message,
    Option,
    choice,
    message,
    phrase,
    plural,
    suggested,
)
from plproj.messages.language import _

Points = dict[str, tuple[float, ...]]


def register(commands: Commands) -> None:
    parser = common.command(
        commands,
        "adjust",
        run,
        _("adjust a network of GNSS vectors on the PL-2000 plane"),
        "adjust vectors.txt --fixed stations.txt",
        "adjust vectors.txt --fixed stations.txt --distances taped.txt -o adjusted.csv",
    )
    parser.add_argument(
        "vectors", metavar=_("VECTORS"), type=Path, help=_("from to dX dY dZ [sX sY sZ]")
    )
    parser.add_argument(
        "--fixed", metavar=_("POINTS"), type=Path, required=True, help=_("id X Y Z")
    )
    parser.add_argument(
        "--system", metavar=_("SYSTEM"), help=_("of the fixed points; default: XYZ")
    )
    parser.add_argument(
        "--vector-columns",
        metavar=_("NAMES"),
        help=_("such as from,to,-,dx,dy,dz,sx,sy,sz; --columns is for the fixed points"),
    )
    parser.add_argument(
        "--distances", metavar=_("FILE"), type=Path, help=_("from to length [sigma], horizontal")
    )
    parser.add_argument(
        "--distance-columns", metavar=_("NAMES"), help=_("such as from,to,-,length,sigma")
    )
    parser.add_argument(
        "--reduced", action="store_true", help=_("the distances are on the plane already")
    )
    parser.add_argument(
        "--zone",
        type=int,
        choices=range(5, 9),
        help=_("default: that of the fixed points, or the new"),
    )
    parser.add_argument("-o", "--output", metavar="CSV", type=Path, help=_("write the coordinates"))
    reports.add_json(parser)
    common.add_reading(parser)


def _with_each_height(plane: object) -> list[Choice]:
    ellipsoidal = choice(phrase("for ellipsoidal heights"), system=f"{plane}+{ELLIPSOIDAL}")
    return [ellipsoidal, *(choice(system=f"{plane}+{name}") for name in (EVRF2007, KRON86))]


def _fixed_points(options: Arguments, doubts: Report) -> tuple[System, Points]:
    from plproj.files.converters import lineage

    system = names.parse(options.system or "XYZ")
    if system.height is None:
        raise PlprojError(
            message("fixed-heights-unstated", "the fixed points need heights").offering(
                *_with_each_height(options.system)
            )
        )
    for sentence in names.assumptions(options.system, "system"):
        doubts.assume(sentence)
    points, route = read_list(options.fixed, system, options, doubts, 1)
    stamped = lineage.national_system(route.target if route else None)
    if stamped and stamped.coordinates == XYZ and not options.system:
        return stamped, points
    if stamped and not (
        lineage.same_plane(stamped, system) and stamped.height in (None, system.height)
    ):
        raise PlprojError(
            message(
                "fixed-system-conflict",
                "{name} says that it is in {stated}, not {system}; remove its opening # lines if "
                "they are wrong",
                name=options.fixed,
                stated=stamped,
                system=system,
            ).offering(
                *(
                    [choice(phrase("if the file is right"), system=str(stamped))]
                    if stamped.height
                    else _with_each_height(stamped)
                )
            )
        )
    return system, points


def _geocentric(path: Path, points: Points, to_xyz: Conversion) -> Points:
    from plproj.files.observations.points import refused_point

    fixed = {name: to_xyz.convert(*point) for name, point in points.items()}
    for name, point in points.items():
        if math.isinf(fixed[name][0]):
            raise refused_point(path, name, point, to_xyz)
    return fixed


def _zone_of(system: System, points: list[tuple[float, ...]], doubts: Report) -> int | None:
    """Find the one zone of PL-2000 in which the fixed points are given, if there is one."""
    if system.coordinates.family != "PL-2000":
        return None
    zones = sorted({int(point[1] // ZONE_WIDTH) for point in points})
    if len(zones) > 1:
        doubts.assume(
            message(
                "fixed-points-in-zones",
                "the fixed points are in the zones {zones:and}, so the results are in that of the "
                "new points",
                zones=zones,
            ).offering(*(choice(zone=zone) for zone in zones))
        )
    return zones[0] if len(zones) == 1 else None


@choices.adapting_errors
def run(options: Arguments) -> int:
    from plproj.files.observations.network import DISTANCES, VECTORS, read_distances, read_vectors
    from plproj.survey import Distance, Vector, adjust

    if not options.distances and options.distance_columns:
        raise PlprojError(
            message(
                "option-needs-another/distance-columns",
                "{option} needs {needed}",
                option=Option("distance_columns"),
                needed=Option("distances"),
            ).offering(suggested(distance_columns=None))
        )
    protect(
        filter(None, (options.vectors, options.fixed, options.distances)),
        filter(None, [options.output]),
    )
    hints = Options.of(vars(options))
    doubts = Report.under(hints)
    system, given = _fixed_points(options, doubts)
    # The vectors are on GRS80, so points on Krasowski's ellipsoid are brought over to it.
    frame = system.frame if system.ellipsoid == "GRS80" else ETRF2000
    to_xyz = Conversion(system, System(frame, XYZ, ELLIPSOIDAL))
    if system != to_xyz.target:
        doubts.trace(to_xyz.route())
    fixed = _geocentric(options.fixed, given, to_xyz)
    rows = {"vectors": read_vectors(options.vectors, hints, options.vector_columns, doubts)}
    rows["distances"] = (
        read_distances(options.distances, hints, options.distance_columns, doubts)
        if options.distances
        else []
    )
    ignored.drop_angles(options, doubts, system)
    ignored.drop_unread(options, doubts, options.vectors, options.fixed, options.distances)
    if not options.distances:
        ignored.drop(options, doubts, phrase("no distances are given"), "reduced")
    vectors = [Vector(r.ids[0], r.ids[1], *VECTORS.in_order(r.numbers)) for r in rows["vectors"]]
    distances = [
        Distance(r.ids[0], r.ids[1], *DISTANCES.in_order(r.numbers)) for r in rows["distances"]
    ]
    reached = {name for row in rows["vectors"] for name in row.ids}
    held = [point for name, point in given.items() if name in reached]
    zone = options.zone or _zone_of(system, held, doubts)
    report = adjust(vectors, fixed, distances, zone, options.reduced)
    _put_in_system(report, to_xyz, options.zone is not None, doubts)
    for kind, table in rows.items():
        for suspect in report[f"suspect_{kind}"]:
            for entry in (suspect, *suspect["alternatives"]):
                entry["line"] = table[entry["index"]].line
            doubts.warn(_suspect(suspect, getattr(options, kind), is_vector=kind == "vectors"))
    _warn_of_network(report, doubts)
    if options.output:
        write_whole(options.output, _as_csv(report).encode())
        say(
            _("wrote {path} in {system}, north first").format(
                path=options.output, system=report["result_system"]
            )
        )
    print(reports.rendered(report, options, _as_text, doubts))
    return DONE


def _put_in_system(report: Figures, to_xyz: Conversion, chosen: bool, doubts: Report) -> None:
    """Name the results' system, and convert them back to a plane of Krasowski's ellipsoid.

    That is done only where the fixed points are on such a plane, and no zone was ``chosen``.
    """
    given, frame = to_xyz.source, to_xyz.target.frame
    adjusted = names.parse(f"{frame}:{report['system']}+{ELLIPSOIDAL}")
    report["frame"], report["result_system"] = frame, str(adjusted)
    report["system"] = str(replace(adjusted, height=None)).removeprefix(f"{ETRF2000}:")
    points = report["points"]
    for point in points.values():
        point["result"] = [*point["xy"], point["h"]]
    if given.frame == frame:
        return
    if chosen or given.coordinates in (BL, XYZ):
        doubts.warn(
            message(
                "results-in-other-frame",
                "the results are in {system}, and not in {frame} as the fixed points",
                system=adjusted,
                frame=given.frame,
            )
        )
        return
    back = to_xyz.between(adjusted, replace(given, height=ELLIPSOIDAL))
    report["result_system"] = str(back.target)
    for name, point in points.items():
        result = back.convert(*point["result"])
        if math.isinf(result[0]):
            cause = back.why_refused(*point["result"])
            raise PlprojError(
                message(
                    "adjusted-point-refused", "point {point}: {cause}", point=name, cause=cause
                ).offering(choice(phrase("for results in PL-2000"), zone=adjusted.coordinates.zone))
            )
        point["result"] = list(result)


def _as_csv(report: Figures) -> str:
    """Write the results as CSV. In another frame than the usual one, each row names its system."""
    system = report["result_system"]
    heading, label = ([], []) if system.startswith(f"{ETRF2000}:") else (["system"], [system])
    rows = [["id", "x", "y", "h_ellipsoidal", "mx", "my", *heading]]
    rows += [
        [quote(name, ","), *figures(*point["result"], *point["xy_errors"]), *label]
        for name, point in report["points"].items()
    ]
    return "".join(f"{','.join(row)}\n" for row in rows)


def _likeness(name: str) -> str:
    return re.sub(r"[\W_]|(?<!\d)0+", "", name.casefold())


def _suspect(suspect: Figures, path: Path, is_vector: bool) -> Message:
    values = {key: suspect[key] for key in ("start", "end", "line", "misclosure")} | {"file": path}
    if not is_vector:
        warning = message(
            "suspect-observation/distance",
            "the suspect distance {start} to {end} (line {line}) is still in the adjustment: it "
            "misses the others by {misclosure:.3f} m",
            **values,
        )
    elif suspect["reversed"]:
        warning = message(
            "suspect-observation/reversed",
            "the suspect vector {start} to {end} (line {line}) is still in the adjustment: it "
            "misses the others by {misclosure:.3f} m, and looks reversed",
            **values,
        )
    else:
        warning = message(
            "suspect-observation/vector",
            "the suspect vector {start} to {end} (line {line}) is still in the adjustment: it "
            "misses the others by {misclosure:.3f} m",
            **values,
        )
    others = [
        phrase("{start} to {end} (line {line})", **entry) for entry in suspect["alternatives"]
    ]
    if not others:
        return warning
    return message(
        "suspect-observation/alternatives",
        "{suspect}; the fault may as well be in {others:few}",
        suspect=warning,
        others=others,
        **values,
    )


def _warn_of_network(report: Figures, doubts: Report) -> None:
    if report["sigma0_too_large"]:
        doubts.warn(
            message(
                "sigma0-too-large",
                "sigma0 is {sigma0:.1f}, where about 1 is expected: an observation or a fixed "
                "point is wrong, or the standard deviations are too small",
                sigma0=max(report["sigma0_xyz"] or 0, report["sigma0_plane"] or 0),
            )
        )
    if report["unchecked"]:
        doubts.warn(
            message(
                "points-unchecked",
                "only one vector reaches {ids:few}; is an id misspelt?",
                ids=report["unchecked"],
            )
        )
    if report["unused_fixed"]:
        doubts.warn(_unused_fixed(report["unused_fixed"], report["points"]))


def _unused_fixed(ids: list[str], points: Figures) -> Message:
    new = {_likeness(name): name for name, point in points.items() if not point["fixed"]}
    alike = [
        phrase("{fixed} as {new}", fixed=name, new=new[_likeness(name)])
        for name in ids
        if _likeness(name) in new
    ]
    if alike:
        return plural(
            "fixed-points-unused/misspelt",
            "no vector reaches the fixed point {ids:few}, so it holds nothing; do the vectors "
            "spell {alike:few}?",
            "no vector reaches the fixed points {ids:few}, so they hold nothing; do the vectors "
            "spell {alike:few}?",
            count=len(ids),
            ids=ids,
            alike=alike,
        )
    return plural(
        "fixed-points-unused",
        "no vector reaches the fixed point {ids:few}, so it holds nothing; check its id",
        "no vector reaches the fixed points {ids:few}, so they hold nothing; check their ids",
        count=len(ids),
        ids=ids,
    )


def _as_text(report: Figures) -> list[str]:
    points = report["points"].items()
    in_space, on_plane = figures(report["sigma0_xyz"], report["sigma0_plane"], decimals=3)
    space = [[_("Point"), "X", "Y", "Z", "mX", "mY", "mZ"]]
    space += [[name, *figures(*point["xyz"], *point["xyz_errors"])] for name, point in points]
    plane = [[_("Point"), "x", "y", "mx", "my", ""]]
    plane += [
        [name, *figures(*p["xy"], *p["xy_errors"]), _("fixed") if p["fixed"] else ""]
        for name, p in points
    ]
    marks = {suspect["index"]: _("suspect") for suspect in report["suspect_vectors"]}
    vectors = [[_("From"), _("To"), "vX", "vY", "vZ", "dx", "dy", "vx", "vy", ""]]
    vectors += [
        [
            v["start"],
            v["end"],
            *figures(*v["xyz_residuals"], *v["increments"], *v["residuals"]),
            marks.get(i, ""),
        ]
        for i, v in enumerate(report["vectors"])
    ]
    distances = [
        [d["start"], d["end"], *figures(d["reduced"], d["residual"])] for d in report["distances"]
    ]
    results = [[_("Point"), "x", "y", "h"], *([name, *figures(*p["result"])] for name, p in points)]
    moved = not report["result_system"].startswith(f"{report['frame']}:")
    opening = _("Results are in {system}, north first.").format(system=report["result_system"])
    space_title = _("In XYZ: sigma0 {sigma0}").format(sigma0=in_space)
    plane_title = _("On {system}: sigma0 {sigma0}").format(system=report["system"], sigma0=on_plane)
    header = [_("From"), _("To"), _("reduced"), "v"]
    return [
        f"{opening}\n{aligned(results, right=True)}" if moved else opening,
        f"{space_title}\n{aligned(space, right=True)}",
        f"{plane_title}\n{aligned(plane, right=True)}",
        aligned(vectors, right=True),
        *([aligned([header, *distances], right=True)] if distances else []),
    ]
