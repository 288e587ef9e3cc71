"""`plproj list` and `plproj pipeline`."""

from collections.abc import Sequence

from grid_build.models import MODELS
from plproj import named_pipelines, store
from plproj.cli.common import DONE, Arguments, Commands, add_systems, command, keywords
from plproj.cli.reports import aligned
from plproj.geodesy.systems import COORDINATES, ELLIPSOIDAL, NORMAL_HEIGHTS
from plproj.transformer import Transformer


def register(commands: Commands) -> None:
    parser = command(
        commands,
        "pipeline",
        pipeline,
        "print the PROJ string for cct, ogr2ogr -ct or gdalwarp -ct",
        "pipeline PL-1992+KRON86 PL-1992+EVRF2007",
        "pipeline 1965/3 PL-2000/6 --always-xy",
    )
    add_systems(parser)
    parser = command(
        commands,
        "list",
        show,
        "show the systems, the models and what is installed",
        "list",
        "list pipelines",
    )
    parser.add_argument(
        "what", nargs="?", choices=tuple(_TABLES), help="default: systems and models"
    )


def pipeline(options: Arguments) -> int:
    print(Transformer(options.source, options.target, **keywords(options)).pipeline)
    return DONE


def system_rows() -> list[Sequence[str]]:
    rows: list[Sequence[str]] = [("Coordinates", "Frames (default first)", "EPSG")]
    for row in COORDINATES.values():
        codes = ", ".join(str(code) for code in row.epsg if code)
        rows.append((row.name, ", ".join(row.frames), codes or "zone of each point"))
    return rows


def height_rows() -> list[Sequence[str]]:
    normal = [
        (f"+{name}", datum.name, str(datum.epsg or "")) for name, datum in NORMAL_HEIGHTS.items()
    ]
    return [("Height", "Meaning", "EPSG"), (f"+{ELLIPSOIDAL}", "ellipsoidal", ""), *normal]


def model_rows() -> list[Sequence[str]]:
    installed = store.installed()
    rows: list[Sequence[str]] = [("Model", "Title", f"State in {store.directory()}")]
    for key, model in MODELS.items():
        grid = installed.get(key)
        state = "missing"
        if grid:
            state = (
                f"installed, from {grid.source}"
                if grid.is_intact()
                else f"DAMAGED: {grid.path.name}"
            )
        rows.append((key, model.title, state))
    return rows


def pipeline_rows() -> list[Sequence[str]]:
    named = named_pipelines.pipelines().items()
    return [("Pipeline", "East first"), *((name, entry.description) for name, entry in named)]


_TABLES = {
    "systems": (system_rows, height_rows),
    "models": (model_rows,),
    "pipelines": (pipeline_rows,),
}


def show(options: Arguments) -> int:
    names = [options.what] if options.what else ["systems", "models"]
    print("\n\n".join(aligned(rows()) for name in names for rows in _TABLES[name]))
    return DONE
