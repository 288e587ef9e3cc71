"""GeoJSON to GeoJSON, as JSON, so that ids, property types and foreign members stay as they are."""

import itertools
import json
import math
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from grid_build.decoding import byte_encoding, declared_encoding
from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.files import crs
from plproj.files.contents import Contents
from plproj.files.converters.conversion import convert_arrays
from plproj.files.converters.maps import MapConversion
from plproj.files.job import Input, Job, Part
from plproj.files.layers.tally import Tally
from plproj.geodesy.definitions import crs_of
from plproj.geodesy.systems import NORMAL_HEIGHTS

MAX_BYTES = 200 * 2**20
_MEMBER = "plproj"
_ERRORS = (
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    RecursionError,
    pyproj.exceptions.CRSError,
)
_SAMPLE = 100  # features


class _Document:
    """Raises one of _ERRORS if the file is not GeoJSON."""

    def __init__(self, path: Path) -> None:
        content = path.read_bytes()
        encoding, mark = declared_encoding(content)
        self.root = json.loads(content[len(mark) :].decode(encoding or byte_encoding(content)))
        self.kind = self.root["type"]
        self.features = self.root.get("features", [self.root])
        self.geometries = [feature.get("geometry", feature) for feature in self.features]
        self.tag = (self.root.get(_MEMBER) or {}).get("system")

    @cached_property
    def positions(self) -> list[tuple[int, list[float]]]:
        """Each with the index of its feature."""
        return [(i, xyz) for i, shape in enumerate(self.geometries) for xyz in _positions(shape)]

    @cached_property
    def vertices(self) -> Floats:
        rows = [[*position, math.nan][:3] for _, position in self.positions]
        return np.array(rows, float).reshape(-1, 3).T

    def own_crs(self) -> pyproj.CRS | None:
        named = (self.root.get("crs") or {}).get("properties", {}).get("name")
        # Without a stated system the standard means degrees, but files in metres abound.
        in_degrees = not named and self.vertices.size and np.abs(self.vertices[:2]).max() <= 360
        return pyproj.CRS(named or 4326) if named or in_degrees else None

    def contents(self, system: str | None) -> Contents:
        found = Contents("the layer", len(self.features), system)
        for index in range(0, len(self.features), len(self.features) // _SAMPLE + 1):
            for position in itertools.islice(_positions(self.geometries[index]), 1):
                found.geometry[index] = str(self.geometries[index].get("type"))
                found.sample[index] = tuple(position[:3])
        return found


def _read(file: Input) -> _Document:
    if file.path.stat().st_size > MAX_BYTES:
        raise PlprojError(f"{file.name} is over the limit of {MAX_BYTES >> 20} MB; write a .gpkg")
    return _Document(file.path)


def convert(job: Job) -> Contents:
    name, override = job.input.path.name, job.options.override_crs
    with job.input.reading(*_ERRORS):
        document = _read(job.input)
        given, own = document.vertices, None if override else document.own_crs()
    job.advance(0.4)
    features, found = document.features, document.positions
    centre = tuple(np.median(given[:2], axis=1)) if given.size else None
    conversion = crs.for_file(job.conversion, name, centre, own, document.tag, override)
    if not conversion.changes_height:
        given[2] = np.nan
    refused = set()
    moved = np.transpose(convert_arrays(conversion, *given)).tolist()
    for (index, position), (x, y, z) in zip(found, moved, strict=True):
        position[: 2 if math.isnan(z) else 3] = (x, y) if math.isnan(z) else (x, y, z)
        if math.isinf(x):
            refused.add(index)
    tally, placed = Tally(name, job.report), len({index for index, _ in found})
    labels = [f"feature {features[index].get('id', index)}" for index in sorted(refused)]
    tally.add(conversion, labels, placed, given)
    tally.close()
    job.report.carried_over += len(features) - placed
    job.advance(0.2)
    for index in refused:
        features[index]["geometry"] = document.geometries[index] = None
    for holder in (document.root, *features, *filter(None, document.geometries)):
        holder.pop("bbox", None)  # optional, and no longer true
    rest = {key: value for key, value in document.root.items() if key not in ("crs", _MEMBER)}
    text = json.dumps({"type": document.kind} | _described(conversion) | rest, ensure_ascii=False)
    job.result.write_bytes(text.encode("utf-8", "backslashreplace"))
    return document.contents(crs.meant(conversion))


def read_back(job: Job, meant: Contents) -> Contents:
    with job.writing(*_ERRORS):
        document = _Document(job.result)
        return document.contents(crs.label(document.own_crs(), meant.system))


def part(file: Input) -> Part:
    with file.reading(*_ERRORS):
        document = _read(file)
        kinds = dict.fromkeys(shape["type"] for shape in document.geometries if shape)
        found = Part(file.path.stem, len(document.features), ", ".join(kinds) or None)
        found.crs, found.tag = document.own_crs(), document.tag
        properties = (feature.get("properties") or {} for feature in document.features)
        found.fields = list(dict.fromkeys(name for own in properties for name in own))
        found.points = [values[:2] for values in document.contents(None).sample.values()]
    return found


def _positions(geometry: dict[str, Any] | None) -> Iterator[list[float]]:
    if geometry is None:
        return
    if not {"coordinates", "geometries"} & geometry.keys():
        raise ValueError("a feature has no geometry member, or a geometry no coordinates")
    for member in geometry.get("geometries", ()):
        yield from _positions(member)
    pending = [geometry.get("coordinates") or []]
    while pending:
        nested = pending.pop()
        if nested and not isinstance(nested[0], list):
            yield nested
        else:
            pending += reversed(nested)


def _described(conversion: MapConversion) -> dict[str, Any]:
    target = conversion.target
    if target is None:
        return {_MEMBER: {"system": "local", "steps": conversion.provenance()}}
    height = NORMAL_HEIGHTS.get(target.height or "")
    if target.epsg and height and height.epsg:
        name = f"urn:ogc:def:crs,crs:EPSG::{target.epsg},crs:EPSG::{height.epsg}"
    elif target.epsg and not height:
        name = f"urn:ogc:def:crs:EPSG::{target.epsg}"
    else:
        name = crs_of(target).to_wkt()
    return {
        "crs": {"type": "name", "properties": {"name": name}},
        _MEMBER: {"system": str(target), "steps": conversion.provenance()},
    }
