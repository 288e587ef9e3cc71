"""Reads a source file into grids, and writes a grid as checked files."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from grid_build import geotiff, gtx, labels, layouts, ntv2
from grid_build.errors import PlprojError, SourceError
from grid_build.grid import Grid, Nodes
from grid_build.labels import Label
from grid_build.messages import Message, choice, message, suggested
from grid_build.models import (
    ANY_GEOID,
    ETRF2000,
    GEOID_LIMITS,
    HEIGHT_DIFFERENCE,
    MODELS,
    Datum,
    Limits,
    Model,
    Terms,
)
from grid_build.recognise import which_geoid, which_zone
from grid_build.rims import without_runaway_nodes
from grid_build.text import read_table
from grid_build.unpack import contents
from grid_build.verify import verify

# Each format's extension, writer, and the kinds of model that it can hold.
FORMATS = {
    "geotiff": (".tif", geotiff.write, ("geoid", "offset", "horizontal")),
    "gtx": (".gtx", gtx.write, ("geoid", "offset")),
    "ntv2": (".gsb", ntv2.write, ("horizontal",)),
}
UNKNOWN_HEIGHTS = Datum("normal heights")
_TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def read(path: Path, model: str | None = None) -> list[Grid]:
    """Read every grid in a source file. ``model`` names what cannot be recognised."""
    asked = _model_name(model)
    grids = []
    for name, data in contents(path):
        if data.startswith((ntv2.MAGIC, *_TIFF_MAGIC)):
            held = [_read_binary(name, data, MODELS.get(asked or ""))]
        else:
            held = layouts.read_models(read_table(name, data), asked)
        checksum = hashlib.sha256(data).hexdigest()
        grids += [Grid(model, nodes, name, checksum) for model, nodes in held]
    return grids


def read_geoid(path: Path) -> tuple[Nodes, Label]:
    """Read any geoid, from text, GeoTIFF or GTX, and what it says of itself."""
    (name, data), *others = contents(path)
    if others:
        raise SourceError(
            path.name, message("geoid-among-files", "holds several files; unpack the geoid")
        )
    if name.lower().endswith(".gtx"):
        nodes, tags = geotiff.read(name, data)[0], labels.side_car_tags(path, data)
    elif data.startswith(_TIFF_MAGIC) or name.lower().endswith((".tif", ".tiff")):
        nodes, tags = geotiff.read(name, data)
    else:
        nodes, tags = layouts.read_geoid(read_table(name, data)), {}
    return nodes, labels.read(name, nodes, tags)


def _model_name(name: str | None) -> str | None:
    known = {key.lower(): key for key in (*MODELS, *layouts.LAYOUTS)}
    if name is not None and name.lower() not in known:
        unknown = message(
            "unknown-grid-model",
            "unknown model {name!r}; choose from {models}",
            name=name,
            models=known.values(),
        )
        raise PlprojError(unknown.offering(*(suggested(model=key) for key in known.values())))
    return known[name.lower()] if name else None


def _read_binary(name: str, data: bytes, asked: Model | None) -> tuple[Model, Nodes]:
    if data.startswith(ntv2.MAGIC):
        nodes = ntv2.read(name, data)
        model = asked or which_zone(name, nodes)
    else:
        nodes, tags = geotiff.read(name, data)
        tagged = MODELS.get(tags.get(geotiff.MODEL_TAG, ""))
        if tagged and asked and tagged is not asked:
            other = message(
                "other-grid-model/tag",
                "holds {model}, not {asked}",
                model=tagged.key,
                asked=asked.key,
            )
            raise SourceError(name, other.offering(choice(model=tagged.key)))
        named = asked or tagged
        if named and named.kind != "geoid":
            model = named
        else:
            check_limits(name, nodes, GEOID_LIMITS, ANY_GEOID)
            model = which_geoid(name, tags.get("TIFFTAG_IMAGEDESCRIPTION", ""), nodes, named)
    check_limits(name, nodes, model.limits, model.label)
    return model, without_runaway_nodes(model, nodes)


def check_limits(name: str, nodes: Nodes, limits: Limits, title: Message) -> None:
    fits = len(nodes.values) == len(limits) and bool(nodes.present.any())
    for band, (low, high) in zip(nodes.values, limits, strict=False):
        fits = fits and not ((band < low) | (band > high)).any()
    if not fits:
        raise SourceError(
            name,
            message(
                "grid-values-impossible/file",
                "holds values that {model} cannot have; is it the right file?",
                model=title,
            ),
        )


def derive_height_difference(kron86: Grid, evrf2007: Grid) -> Grid:
    """Make GUGiK's height-difference model: its two 2011 geoids' difference, to 0.1 mm."""
    source = f"{kron86.source} minus {evrf2007.source}"
    upper, lower = kron86.nodes, evrf2007.nodes
    _, upper_rows, lower_rows = _shared(upper.latitudes, lower.latitudes)
    _, upper_columns, lower_columns = _shared(upper.longitudes, lower.longitudes)
    same_steps = np.allclose(upper.lattice[2:], lower.lattice[2:], rtol=1e-9)
    if not same_steps or min(len(upper_rows), len(upper_columns)) < 2:
        raise SourceError(
            source,
            message(
                "geoids-share-no-lattice",
                "the two geoids share no lattice; build them one at a time",
            ),
        )
    difference = (
        upper.values[:, upper_rows][:, :, upper_columns]
        - lower.values[:, lower_rows][:, :, lower_columns]
    )
    lattice = upper.lattice._replace(
        south=round(float(upper.latitudes[upper_rows[0]]), 12),
        west=round(float(upper.longitudes[upper_columns[0]]), 12),
    )
    nodes = Nodes(lattice, np.round(difference, 4))
    check_limits(source, nodes, HEIGHT_DIFFERENCE.limits, HEIGHT_DIFFERENCE.label)
    checksums = f"{kron86.source_sha256} {evrf2007.source_sha256}"
    return Grid(HEIGHT_DIFFERENCE, nodes, source, checksums)


def _shared(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, ...]:
    return np.intersect1d(first.round(8), second.round(8), return_indices=True)


def filenames(model: Model, formats: Iterable[str]) -> dict[str, str]:
    """Give the model's file name in each of ``formats`` that can hold it."""
    names = {}
    for name in formats:
        if name not in FORMATS:
            unknown = message(
                "unknown-grid-format",
                "unknown format {name!r}; choose from {formats}",
                name=name,
                formats=list(FORMATS),
            )
            raise PlprojError(unknown.offering(*(suggested(format=known) for known in FORMATS)))
        extension, _, kinds = FORMATS[name]
        if model.kind in kinds:
            names[name] = model.stem + extension
    return names


def write(grid: Grid, format_name: str, path: Path) -> None:
    """Write one file and read it back through PROJ."""
    FORMATS[format_name][1](grid, path)
    verify(grid, path)


def own_geoid_model(title: str, label: Label) -> Model:
    """Describe a geoid that is not in the catalogue."""
    terms = Terms("The user's own geoid", "As its source states")
    ends = label.frame or ETRF2000, label.heights or UNKNOWN_HEIGHTS
    return Model(labels.OWN_GEOID, title, "", "geoid", *ends, GEOID_LIMITS, label.accuracy, terms)


def write_own_geoid(grid: Grid, label: Label, format_name: str, path: Path) -> None:
    """Write a geoid of the user's own with its label, which for GTX is a second file."""
    write(replace(grid, model=replace(grid.model, key=label.as_tag())), format_name, path)
    if format_name == "gtx":
        labels.write_side_car(path, label)
