"""`plproj adjust`."""

import math
from pathlib import Path

from grid_build.files import protect, write_whole
from plproj.cli import common, reports
from plproj.cli.common import DONE, Arguments, Commands
from plproj.cli.fit import points_by_id
from plproj.cli.reports import Figures, aligned, figures
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.files.lists.fields import quote
from plproj.files.options import Options
from plproj.files.report import Report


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
    parser.add_argument("--system", default="XYZ", help="of the fixed points; default: XYZ")
    parser.add_argument(
        "--distances", metavar="FILE", type=Path, help="from to length [sigma], horizontal"
    )
    parser.add_argument(
        "--reduced", action="store_true", help="the distances are on the plane already"
    )
    parser.add_argument(
        "--zone", type=int, choices=range(5, 9), help="default: that of the new points"
    )
    parser.add_argument("-o", "--output", metavar="CSV", type=Path, help="write the coordinates")
    reports.add_json(parser)
    common.add_reading(parser)


def run(options: Arguments) -> int:
    from plproj.files.lists.observations import read_observations
    from plproj.survey import Distance, Vector, adjust
    from plproj.survey.control import listed

    protect(
        filter(None, (options.vectors, options.fixed, options.distances)),
        filter(None, [options.output]),
    )
    hints, to_xyz = Options.of(vars(options)), Conversion(options.system, "XYZ")
    doubts, fixed = Report(strict=options.strict), {}
    for name, (x, y, z) in points_by_id(options.fixed, to_xyz.source, options, doubts, 1).items():
        fixed[name] = to_xyz.convert(x, y, z)
        if math.isinf(fixed[name][0]):
            raise PlprojError(f"{options.fixed}, point {name}: {to_xyz.why_refused(x, y, z)}")
    rows = read_observations(options.vectors, hints, 2, (3, 6), "from to dX dY dZ [sX sY sZ]")
    vectors = [Vector(start, end, *numbers) for (start, end), numbers in rows]
    rows = (
        read_observations(options.distances, hints, 2, (1, 2), "from to length [sigma]")
        if options.distances
        else []
    )
    distances = [Distance(start, end, *numbers) for (start, end), numbers in rows]
    report = adjust(vectors, fixed, distances, options.zone, options.reduced)
    if options.output:
        lines = [
            ",".join([quote(name, ","), *figures(*point["xy"], point["h"], *point["xy_errors"])])
            for name, point in report["points"].items()
        ]
        write_whole(options.output, "\n".join(["id,x,y,h_ellipsoidal,mx,my", *lines, ""]).encode())
    if report["unchecked"]:
        doubts.warn(f"only one vector reaches {listed(report['unchecked'])}; is an id misspelt?")
    print(reports.rendered(report, options, _as_text, doubts))
    return DONE


def _as_text(report: Figures) -> list[str]:
    points = report["points"].items()
    in_space, on_plane = figures(report["sigma0_xyz"], report["sigma0_plane"], decimals=3)
    space = [["Point", "X", "Y", "Z", "mX", "mY", "mZ"]]
    space += [[name, *figures(*point["xyz"], *point["xyz_errors"])] for name, point in points]
    plane = [["Point", "x", "y", "mx", "my", ""]]
    plane += [
        [name, *figures(*p["xy"], *p["xy_errors"]), "fixed" * p["fixed"]] for name, p in points
    ]
    vectors = [["From", "To", "vX", "vY", "vZ", "dx", "dy", "vx", "vy"]]
    vectors += [
        [v["start"], v["end"], *figures(*v["xyz_residuals"], *v["increments"], *v["residuals"])]
        for v in report["vectors"]
    ]
    distances = [
        [d["start"], d["end"], *figures(d["reduced"], d["residual"])] for d in report["distances"]
    ]
    return [
        f"In XYZ: sigma0 {in_space}\n{aligned(space, right=True)}",
        f"On {report['system']}: sigma0 {on_plane}\n{aligned(plane, right=True)}",
        aligned(vectors, right=True),
        *([aligned([["From", "To", "reduced", "v"], *distances], right=True)] if distances else []),
    ]
