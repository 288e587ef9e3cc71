"""`plproj list` and `plproj pipeline`."""

from collections.abc import Sequence

from grid_build.models import MODELS
from plproj import named_pipelines, store
from plproj.cli.common import DONE, Arguments, Commands, add_systems, command, keywords
from plproj.cli.reports import aligned
from plproj.geodesy.systems import COORDINATES, ELLIPSOIDAL, NORMAL_HEIGHTS
from plproj.messages.language import _, worded
from plproj.transformer import Transformer


def register(commands: Commands) -> None:
    parser = command(
        commands,
        "pipeline",
        pipeline,
        _("print the PROJ string for cct, ogr2ogr -ct or gdalwarp -ct"),
        "pipeline PL-1992+KRON86 PL-1992+EVRF2007",
        "pipeline 1965/3 PL-2000/6 --always-xy",
    )
    add_systems(parser)
    parser = command(
        commands,
        "list",
        show,
        _("show the systems, the models and what is installed"),
        "list",
        "list pipelines",
    )
    parser.add_argument(
        "what", nargs="?", choices=tuple(_TABLES), help=_("default: systems and models")
    )


def pipeline(options: Arguments) -> int:
    print(Transformer(options.source, options.target, **keywords(options)).pipeline)
    return DONE


def system_rows() -> list[Sequence[str]]:
    rows: list[Sequence[str]] = [(_("Coordinates"), _("Frames (default first)"), "EPSG")]
    for row in COORDINATES.values():
        codes = ", ".join(str(code) for code in row.epsg if code)
        rows.append((row.name, ", ".join(row.frames), codes or _("zone of each point")))
    return rows


def height_rows() -> list[Sequence[str]]:
    normal = [
        (f"+{name}", datum.name, str(datum.epsg or "")) for name, datum in NORMAL_HEIGHTS.items()
    ]
    return [(_("Height"), _("Meaning"), "EPSG"), (f"+{ELLIPSOIDAL}", _("ellipsoidal"), ""), *normal]


def model_rows() -> list[Sequence[str]]:
    installed = store.installed()
    heading = (_("Model"), _("Title"), _("State in {folder}").format(folder=store.directory()))
    rows = ((key, worded(model.label), _state(installed.get(key))) for key, model in MODELS.items())
    return [heading, *rows]


def _state(grid: store.GridFile | None) -> str:
    if grid is None:
        return _("missing")
    if grid.is_intact():
        return _("installed, from {source}").format(source=grid.source)
    return _("DAMAGED: {name}").format(name=grid.path.name)


def pipeline_rows() -> list[Sequence[str]]:
    rows = (
        (name, worded(named_pipelines.description(recipe.choice())))
        for name, recipe in named_pipelines.recipes().items()
    )
    return [(_("Pipeline"), _("East first")), *rows]


_TABLES = {
    "systems": (system_rows, height_rows),
    "models": (model_rows,),
    "pipelines": (pipeline_rows,),
}


def show(options: Arguments) -> int:
    names = [options.what] if options.what else ["systems", "models"]
    print("\n\n".join(aligned(rows()) for name in names for rows in _TABLES[name]))
    return DONE
