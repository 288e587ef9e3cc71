"""`plproj plot`."""

from dataclasses import replace
from pathlib import Path

from grid_build.files import protect
from grid_build.models import CORR65, GUGIK, MODELS, TRANSPOL, Lattice, Model
from plproj import store
from plproj.cli import common
from plproj.cli.common import DONE, Arguments, Commands, command, say, say_warning
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.geodesy.planner import INTERPOLATIONS, METHODS, missing
from plproj.geodesy.route import fit_title
from plproj.geodesy.systems import BL, ETRF2000, REGION, XYZ, System
from plproj.messages import Option, message
from plproj.messages.language import _, worded

_STEP = 0.01  # degrees between the points at which two methods are compared


def register(commands: Commands) -> None:
    examples = (
        "plot model kron86-evrf2007 -o heights.png",
        "plot difference 1965/3 PL-2000/6 --against-method theoretical -o 1965.png",
        "plot difference BL+h BL+EVRF2007 --against-geoid 2011 -o geoids.png",
        "plot fit town.json -o residuals.png",
    )
    top = command(
        commands, "plot", None, _("draw a model, a difference or a fit's residuals"), *examples
    )
    jobs = top.add_subparsers(title=_("jobs"), metavar=_("JOB"), required=True)
    models = command(jobs, "model", model, _("draw an installed model"), examples[0])
    models.add_argument("name", metavar=_("NAME"), choices=MODELS, help=_("see plproj list"))
    differences = command(
        jobs, "difference", difference, _("draw how far two methods differ"), *examples[1:3]
    )
    common.add_systems(differences)
    differences.add_argument("--against-method", choices=METHODS, help=_("default: theoretical"))
    differences.add_argument("--against-geoid", metavar=_("2011|2021|FILE"))
    differences.add_argument("--against-interpolation", choices=INTERPOLATIONS)
    fits = command(jobs, "fit", residuals, _("draw the residuals of a saved fit"), examples[3])
    fits.add_argument("fit", metavar=_("FIT"), type=Path)
    common.add_strict(fits)
    for parser in (models, differences, fits):
        parser.add_argument(
            "-o",
            "--output",
            metavar=_("OUTPUT"),
            type=Path,
            required=True,
            help=_(".png, .svg or .pdf"),
        )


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
    label = _("height over the ellipsoid [m]") if row.kind == "geoid" else _("change of height [m]")
    if row.kind == "horizontal":
        north, east = nodes.values
        length = np.hypot(north, east * np.cos(np.radians(nodes.latitudes))[:, None])
        nodes, label = (
            Nodes(nodes.lattice, length[None] * METRES_PER_DEGREE),
            _("length of shift [m]"),
        )
    title = f"{worded(row.label)}\n{_between(row.source.name, row.target.name)}"
    draw_field(nodes, title, label, _credit(row), options.output)
    say(_("wrote {path}").format(path=options.output))
    return DONE


def _between(source: str, target: str) -> str:
    return _("{source} to {target}").format(source=source, target=target)


def _credit(row: Model) -> str:
    return {
        GUGIK: _("Derived from work by GUGiK"),
        TRANSPOL: _("Derived from work by GUGiK (TRANSPOL)"),
        CORR65: _("Maciej Sieczka's grids of Roman Kadaj's global corrections"),
    }.get(row.terms, row.terms.credit)


def _models_only_in(way: Conversion, other: Conversion) -> str:
    steps = (step for step in way.transformer.steps if step not in other.transformer.steps)
    return ", ".join(dict.fromkeys(worded(step.record.method) for step in steps if step.accuracy))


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
            message(
                "nothing-to-compare",
                "name two plane or BL systems, and an option that changes a model: {options:or}",
                options=[Option(f"against_{name}") for name in given],
            )
        )
    for sentence in dict.fromkeys(first.assumptions() + second.assumptions()):
        say_warning(sentence)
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
    ways = _("{first} minus {second}").format(
        first=_models_only_in(first, second) or _("the first way"),
        second=_models_only_in(second, first) or _("the second"),
    )
    start, end = (str(system).removeprefix(f"{ETRF2000}:") for system in (source, target))
    title = f"{_between(start, end)}\n{ways}"
    steps = (*first.transformer.steps, *second.transformer.steps)
    credit = "; ".join(dict.fromkeys(_credit(step.grid.model) for step in steps if step.grid))
    label = _("difference in height [cm]") if of_heights else _("distance between the results [cm]")
    nodes = Nodes(Lattice(REGION.south, REGION.west, _STEP, _STEP), values[None])
    draw_field(nodes, title, label, credit, options.output)
    wrote = _("wrote {path}: {least:.1f} to {most:.1f} cm")
    say(wrote.format(path=options.output, least=np.nanmin(values), most=np.nanmax(values)))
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
    title = _("Residuals of {fit}: {name}").format(
        fit=worded(fit_title(fit.model)), name=options.fit.name
    )
    draw_residuals(fit.ids, places[:, :2], misses, title, options.output)
    say(_("wrote {path}").format(path=options.output))
    return DONE
