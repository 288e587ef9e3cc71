"""`plproj adjust`."""

import math
import re
from dataclasses import replace
from pathlib import Path

from grid_build.files import protect, write_whole
from plproj.cli import common, reports
from plproj.cli.common import DONE, Arguments, Commands, say
from plproj.cli.fit import read_list
from plproj.cli.reports import Figures, aligned, figures
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.files.lists.read.fields import quote
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy import names
from plproj.geodesy.systems import BL, ELLIPSOIDAL, ETRF2000, XYZ, ZONE_WIDTH, System

Points = dict[str, tuple[float, ...]]


def register(commands: Commands) -> None:
    parser = common.command(
        commands,
        "adjust",
        run,
        "adjust a network of GNSS vectors on the PL-2000 plane",
        "adjust vectors.txt --fixed stations.txt",
        "adjust vectors.txt --fixed stations.txt --distances taped.txt -o adjusted.csv",
    )
    parser.add_argument("vectors", metavar="VECTORS", type=Path, help="from to dX dY dZ [sX sY sZ]")
    parser.add_argument("--fixed", metavar="POINTS", type=Path, required=True, help="id X Y Z")
    parser.add_argument("--system", help="of the fixed points; default: XYZ")
    parser.add_argument(
        "--vector-columns",
        metavar="NAMES",
        help="such as from,to,-,dx,dy,dz,sx,sy,sz; --columns is for the fixed points",
    )
    parser.add_argument(
        "--distances", metavar="FILE", type=Path, help="from to length [sigma], horizontal"
    )
    parser.add_argument(
        "--distance-columns", metavar="NAMES", help="such as from,to,-,length,sigma"
    )
    parser.add_argument(
        "--reduced", action="store_true", help="the distances are on the plane already"
    )
    parser.add_argument(
        "--zone",
        type=int,
        choices=range(5, 9),
        help="default: that of the fixed points, or the new",
    )
    parser.add_argument("-o", "--output", metavar="CSV", type=Path, help="write the coordinates")
    reports.add_json(parser)
    common.add_reading(parser)


def _fixed_points(options: Arguments, doubts: Report) -> tuple[System, Points]:
    from plproj.files.converters import lineage

    system = names.parse(options.system or "XYZ")
    if system.height is None:
        raise PlprojError(
            "the fixed points need heights; say which, "
            f"as in --system {options.system}+h or {options.system}+EVRF2007"
        )
    for sentence in names.assumptions(options.system):
        doubts.assume(sentence)
    points, route = read_list(options.fixed, system, options, doubts, 1)
    said = lineage.national_system(route.target if route else None)
    if said and said.coordinates == XYZ and not options.system:
        return said, points
    if said and not (lineage.same_plane(said, system) and said.height in (None, system.height)):
        raise PlprojError(
            f"{options.fixed} says that it is in {said}, not {system}; pass that as --system, "
            "or remove its opening # lines if they are wrong"
        )
    return system, points


def _geocentric(path: Path, points: Points, to_xyz: Conversion) -> Points:
    fixed = {name: to_xyz.convert(*point) for name, point in points.items()}
    for name, (x, y, z) in points.items():
        if math.isinf(fixed[name][0]):
            raise PlprojError(f"{path}, point {name}: {to_xyz.why_refused(x, y, z)}")
    return fixed


def _zone_of(system: System, points: list[tuple[float, ...]], doubts: Report) -> int | None:
    """That of PL-2000 in which the fixed points are given, if they are."""
    if system.coordinates.family != "PL-2000":
        return None
    zones = sorted({int(point[1] // ZONE_WIDTH) for point in points})
    if len(zones) > 1:
        doubts.assume(
            f"the fixed points are in the zones {' and '.join(map(str, zones))}, so the results "
            "are in that of the new points; pass --zone to choose"
        )
    return zones[0] if len(zones) == 1 else None


def run(options: Arguments) -> int:
    from plproj.files.observations.network import DISTANCES, VECTORS, read_distances, read_vectors
    from plproj.survey import Distance, Vector, adjust

    if not options.distances and options.distance_columns:
        raise PlprojError("--distance-columns needs --distances")
    protect(
        filter(None, (options.vectors, options.fixed, options.distances)),
        filter(None, [options.output]),
    )
    hints, doubts = Options.of(vars(options)), Report(strict=options.strict)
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
    vectors = [Vector(r.ids[0], r.ids[1], *VECTORS.in_order(r.numbers)) for r in rows["vectors"]]
    distances = [
        Distance(r.ids[0], r.ids[1], *DISTANCES.in_order(r.numbers)) for r in rows["distances"]
    ]
    reached = {name for row in rows["vectors"] for name in row.ids}
    held = [point for name, point in given.items() if name in reached]
    zone = options.zone or _zone_of(system, held, doubts)
    report = adjust(vectors, fixed, distances, zone, options.reduced)
    _put_in_system(report, to_xyz, options.zone is not None, doubts)
    _warn(report, {key: [row.line for row in found] for key, found in rows.items()}, doubts)
    if options.output:
        write_whole(options.output, _as_csv(report).encode())
        say(f"wrote {options.output} in {report['result_system']}, north first")
    print(reports.rendered(report, options, _as_text, doubts))
    return DONE


def _put_in_system(report: Figures, to_xyz: Conversion, chosen: bool, doubts: Report) -> None:
    """Names the results' system. Those of points on a plane of Krasowski's go back to it."""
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
        doubts.warn(f"the results are in {adjusted}, and not in {given.frame} as the fixed points")
        return
    back = to_xyz.between(adjusted, replace(given, height=ELLIPSOIDAL))
    report["result_system"] = str(back.target)
    for name, point in points.items():
        result = back.convert(*point["result"])
        if math.isinf(result[0]):
            reason = back.why_refused(*point["result"])
            raise PlprojError(f"point {name}: {reason}; pass --zone for results in PL-2000")
        point["result"] = list(result)


def _as_csv(report: Figures) -> str:
    """A file in another frame than the usual one says so in each row."""
    system = report["result_system"]
    other = not system.startswith(f"{ETRF2000}:")
    rows = [["id", "x", "y", "h_ellipsoidal", "mx", "my", *["system"] * other]]
    rows += [
        [quote(name, ","), *figures(*point["result"], *point["xy_errors"]), *[system] * other]
        for name, point in report["points"].items()
    ]
    return "".join(f"{','.join(row)}\n" for row in rows)


def _likeness(name: str) -> str:
    return re.sub(r"[\W_]|(?<!\d)0+", "", name.casefold())


def _warn(report: Figures, lines: dict[str, list[int]], doubts: Report) -> None:
    from plproj.survey.control import listed

    for kind, numbers in lines.items():
        for suspect in report[f"suspect_{kind}"]:
            entries = [suspect, *suspect["alternatives"]]
            for entry in entries:
                entry["line"] = numbers[entry["index"]]
            first, *others = ("{start} to {end} (line {line})".format_map(e) for e in entries)
            doubts.warn(
                f"the suspect {kind[:-1]} {first} is still in the adjustment: it misses the others "
                f"by {suspect['misclosure']:.3f} m{', and looks reversed' * suspect['reversed']}"
                + f"; the fault may as well be in {listed(others)}"
                * bool(others)
            )
    if report["sigma0_too_large"]:
        sigma0 = max(report["sigma0_xyz"] or 0, report["sigma0_plane"] or 0)
        doubts.warn(
            f"sigma0 is {sigma0:.1f}, where about 1 is expected: an observation or a fixed point "
            "is wrong, or the standard deviations are too small"
        )
    if report["unchecked"]:
        doubts.warn(f"only one vector reaches {listed(report['unchecked'])}; is an id misspelt?")
    if report["unused_fixed"]:
        new = {_likeness(name): name for name, p in report["points"].items() if not p["fixed"]}
        alike = [
            f"{n} as {new[_likeness(n)]}" for n in report["unused_fixed"] if _likeness(n) in new
        ]
        doubts.warn(
            f"no vector reaches the fixed point(s) {listed(report['unused_fixed'])}, so they hold "
            "nothing; " + (f"do the vectors spell {listed(alike)}?" if alike else "check their ids")
        )


def _as_text(report: Figures) -> list[str]:
    points = report["points"].items()
    in_space, on_plane = figures(report["sigma0_xyz"], report["sigma0_plane"], decimals=3)
    space = [["Point", "X", "Y", "Z", "mX", "mY", "mZ"]]
    space += [[name, *figures(*point["xyz"], *point["xyz_errors"])] for name, point in points]
    plane = [["Point", "x", "y", "mx", "my", ""]]
    plane += [
        [name, *figures(*p["xy"], *p["xy_errors"]), "fixed" * p["fixed"]] for name, p in points
    ]
    marks = {suspect["index"]: "suspect" for suspect in report["suspect_vectors"]}
    vectors = [["From", "To", "vX", "vY", "vZ", "dx", "dy", "vx", "vy", ""]]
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
    results = [["Point", "x", "y", "h"], *([name, *figures(*p["result"])] for name, p in points)]
    moved = not report["result_system"].startswith(f"{report['frame']}:")
    return [
        f"Results are in {report['result_system']}, north first."
        + f"\n{aligned(results, right=True)}" * moved,
        f"In XYZ: sigma0 {in_space}\n{aligned(space, right=True)}",
        f"On {report['system']}: sigma0 {on_plane}\n{aligned(plane, right=True)}",
        aligned(vectors, right=True),
        *([aligned([["From", "To", "reduced", "v"], *distances], right=True)] if distances else []),
    ]
