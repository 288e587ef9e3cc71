"""`plproj plot`."""

from dataclasses import replace
from pathlib import Path

from grid_build.files import protect
from grid_build.models import MODELS, Lattice
from plproj import store
from plproj.cli import common
from plproj.cli.common import DONE, Arguments, Commands, command, say
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.geodesy.planner import INTERPOLATIONS, METHODS, missing
from plproj.geodesy.systems import BL, ETRF2000, REGION, XYZ, System

_STEP = 0.01  # degrees between the points at which two methods are compared


def register(commands: Commands) -> None:
    examples = (
        "plot model kron86-evrf2007 -o heights.png",
        "plot difference 1965/3 PL-2000/6 --against-method theoretical -o 1965.png",
        "plot difference BL+h BL+EVRF2007 --against-geoid 2011 -o geoids.png",
        "plot fit town.json -o residuals.png",
    )
    top = command(
        commands, "plot", None, "draw a model, a difference or a fit's residuals", *examples
    )
    jobs = top.add_subparsers(title="jobs", metavar="JOB", required=True)
    models = command(jobs, "model", model, "draw an installed model", examples[0])
    models.add_argument("name", metavar="NAME", choices=MODELS, help="see plproj list")
    differences = command(
        jobs, "difference", difference, "draw how far two methods differ", *examples[1:3]
    )
    common.add_systems(differences)
    differences.add_argument("--against-method", choices=METHODS, help="default: theoretical")
    differences.add_argument("--against-geoid", metavar="2011|2021|FILE")
    differences.add_argument("--against-interpolation", choices=INTERPOLATIONS)
    fits = command(jobs, "fit", residuals, "draw the residuals of a saved fit", examples[3])
    fits.add_argument("fit", metavar="FIT", type=Path)
    common.add_strict(fits)
    for parser in (models, differences, fits):
        parser.add_argument("-o", "--output", type=Path, required=True, help=".png, .svg or .pdf")


def model(options: Arguments) -> int:
    import numpy as np

    from grid_build import build
    from grid_build.grid import METRES_PER_DEGREE, Nodes
    from plproj.plots import draw_field

    stored = store.installed().get(options.name)
    if stored is None:
        raise missing(options.name)
    stored.verify()
    (grid,) = build.read(stored.path)
    row, nodes = grid.model, grid.nodes
    label = "height over the ellipsoid [m]" if row.kind == "geoid" else "change of height [m]"
    if row.kind == "horizontal":
        north, east = nodes.values
        length = np.hypot(north, east * np.cos(np.radians(nodes.latitudes))[:, None])
        nodes, label = Nodes(nodes.lattice, length[None] * METRES_PER_DEGREE), "length of shift [m]"
    title = f"{row.title}\n{row.source.name} to {row.target.name}"
    draw_field(nodes, title, label, row.terms.credit, options.output)
    say(f"wrote {options.output}")
    return DONE


def difference(options: Arguments) -> int:
    import numpy as np

    from grid_build.grid import METRES_PER_DEGREE, Nodes
    from plproj.plots import draw_field

    given = {
        name: getattr(options, f"against_{name}") for name in ("method", "geoid", "interpolation")
    }
    changes = {name: value for name, value in given.items() if value} or {"method": "theoretical"}
    first = Conversion(options.source, options.target, common.keywords(options))
    source, target = first.source, first.target
    second = first.between(source, target, **changes)
    if first.fingerprint() == second.fingerprint() or XYZ in (
        source.coordinates,
        target.coordinates,
    ):
        raise PlprojError(
            "name two plane or BL systems, and an --against option that changes a model"
        )
    for sentence in dict.fromkeys(first.assumptions() + second.assumptions()):
        say(f"warning: {sentence}")
    longitude, latitude = np.meshgrid(np.arange(*REGION[2:], _STEP), np.arange(*REGION[:2], _STEP))
    place = Conversion(System(source.frame, BL), replace(source, height=None))
    one, other = place.convert(latitude, longitude)
    with np.errstate(invalid="ignore"):
        x, y, z = np.subtract(*(way.convert(one, other, 100.0) for way in (first, second)))
    if target.coordinates == BL:
        north, east = (y, x) if target.east_first else (x, y)
        x, y = north * METRES_PER_DEGREE, east * np.cos(np.radians(latitude)) * METRES_PER_DEGREE
    of_heights = source.height != target.height
    values = np.where(np.isfinite(z), z if of_heights else np.hypot(x, y), np.nan) * 100
    # What is drawn is the first way minus the second.
    ways = [
        ", ".join(dict.fromkeys(str(s.record.method) for s in own if s not in other and s.accuracy))
        for own, other in (
            (first.transformer.steps, second.transformer.steps),
            (second.transformer.steps, first.transformer.steps),
        )
    ]
    names = [str(system).removeprefix(f"{ETRF2000}:") for system in (source, target)]
    title = (
        f"{names[0]} to {names[1]}\n{ways[0] or 'the first way'} minus {ways[1] or 'the second'}"
    )
    steps = (*first.transformer.steps, *second.transformer.steps)
    credit = "; ".join(dict.fromkeys(step.grid.model.terms.credit for step in steps if step.grid))
    label = "difference in height [cm]" if of_heights else "distance between the results [cm]"
    nodes = Nodes(Lattice(REGION.south, REGION.west, _STEP, _STEP), values[None])
    draw_field(nodes, title, label, credit, options.output)
    say(f"wrote {options.output}: {np.nanmin(values):.1f} to {np.nanmax(values):.1f} cm")
    return DONE


def residuals(options: Arguments) -> int:
    import numpy as np

    from plproj.plots import draw_residuals
    from plproj.survey import Fit

    protect([options.fit], [options.output])
    fit = Fit.load(options.fit)
    places, misses = fit.target if fit.form.changed.start == 0 else fit.source, fit.residuals
    geodetic = (
        Conversion("XYZ", "BL+h").convert(*places.mean(axis=0)) if fit.model == "3d" else None
    )
    if geodetic and np.isfinite(geodetic[0]):  # turned to north, east and up
        up = places.mean(axis=0) / np.linalg.norm(places.mean(axis=0))
        east = np.cross([0, 0, 1], up) / np.hypot(*up[:2])
        local = np.array([np.cross(up, east), east, up]).T
        places, misses = (places - places.mean(axis=0)) @ local, misses @ local
    title = f"Residuals of {fit.form.title}: {options.fit.name}"
    draw_residuals(fit.ids, places[:, :2], misses, title, options.output)
    say(f"wrote {options.output}")
    return DONE
