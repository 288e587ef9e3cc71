"""GeoJSON to GeoJSON, as JSON, so that ids, property types and foreign members stay as they are."""

import itertools
import json
import math
import re
import shutil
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
from plproj.files.converters.local import LOCAL
from plproj.files.converters.maps import MapConversion
from plproj.files.job import Input, Job, Part
from plproj.files.layers.change import Changes, Layer

MAX_BYTES = 200 * 2**20
_MEMBER = "plproj"
ERRORS = (
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    RecursionError,
    pyproj.exceptions.CRSError,
)
_KNOWN = {"type", "name", "crs", "bbox", "features", "id", "geometry", "properties", _MEMBER}
_KNOWN |= {"coordinates", "geometries", "xy_coordinate_resolution", "z_coordinate_resolution"}
_SAMPLE = 100  # features


class _Document:
    """Raises one of ERRORS if the file is not GeoJSON."""

    def __init__(self, path: Path) -> None:
        content = path.read_bytes()
        encoding, mark = declared_encoding(content)
        self.root = json.loads(content[len(mark) :].decode(encoding or byte_encoding(content)))
        self.kind = self.root["type"]
        self.features = self.root.get("features", [self.root])
        self.geometries = [feature.get("geometry", feature) for feature in self.features]
        ours = self.root.get(_MEMBER) or {}
        self.tag, self.history = ours.get("system"), list(map(str, ours.get("steps", ())))

    @property
    def fields(self) -> list[str]:
        properties = (feature.get("properties") or {} for feature in self.features)
        return list(dict.fromkeys(name for own in properties for name in own))

    @cached_property
    def positions(self) -> list[tuple[int, list[float]]]:
        """Each with the index of its feature."""
        return [(i, xyz) for i, shape in enumerate(self.geometries) for xyz in _positions(shape)]

    @cached_property
    def vertices(self) -> Floats:
        rows = [[*position, math.nan][:3] for _, position in self.positions]
        return np.array(rows, float).reshape(-1, 3).T

    def own_crs(self, lenient: bool = False) -> pyproj.CRS | None:
        if self.root.get("crs") or self.tag:
            return _stated(self.root.get("crs"), lenient)
        # Without a stated system the standard means degrees, but files in metres abound.
        in_degrees = self.vertices.size and np.abs(self.vertices[:2]).max() <= 360
        return pyproj.CRS(4326) if in_degrees else None

    def contents(self, system: str | None) -> Contents:
        found = Contents("the layer", len(self.features), system)
        for index in range(0, len(self.features), len(self.features) // _SAMPLE + 1):
            for position in itertools.islice(_positions(self.geometries[index]), 1):
                found.geometry[index] = str(self.geometries[index].get("type"))
                found.sample[index] = tuple(position[:3])
        return found


def _stated(member: Any, lenient: bool) -> pyproj.CRS | None:
    """In either form of GeoJSON 2008: by a name, or by a code."""
    try:
        properties = (member or {}).get("properties") or {}
        named = properties.get("name") or properties.get("code")
        return pyproj.CRS(named) if named else None
    except ERRORS:
        if lenient:
            return None
        raise PlprojError("its crs member cannot be read; pass --override-crs") from None


def _members(text: str, start: int = 0) -> Iterator[tuple[str, Any]]:
    """Of the object that opens at ``start``, as far as the text goes.

    Of the features, it yields only the members of the first.
    """
    decoder, key = json.JSONDecoder(), re.compile(r'\s*[{,]\s*("(?:[^"\\]|\\.)*")\s*:\s*')
    while found := key.match(text, start):
        name = json.loads(found[1])
        if name == "features" and text.startswith("[", found.end()):
            yield name, dict(_members(text, found.end() + 1))
        try:
            value, start = decoder.raw_decode(text, found.end())
        except ValueError:
            return
        if name != "features":
            yield name, value


def label_in(file: Input) -> tuple[pyproj.CRS | None, dict[str, str]]:
    """The system and the tags in the opening of a file that may be too large to read."""
    members = dict(_members(file.opening.text))
    ours = members.get(_MEMBER) or {}
    tags = crs.tags_of(ours["system"], ours.get("steps", [])) if ours.get("system") else {}
    return _stated(members.get("crs"), file.options.override_crs), tags


def foreign_members(file: Input) -> list[str]:
    """Those in its opening that no other format has a place for."""
    members = dict(_members(file.opening.text))
    return [name for name in members | members.get("features", {}) if name not in _KNOWN]


def copy_with_label(unlabelled: Path, result: Path, conversion: MapConversion) -> None:
    """GDAL would state a system only if it has an EPSG code."""
    with unlabelled.open("rb") as source, result.open("wb") as target:
        target.write(source.readline() + source.readline())  # the brace, and the type
        target.write(json.dumps(_described(conversion))[1:-1].encode() + b",\n")
        shutil.copyfileobj(source, target)


def _read(file: Input) -> _Document:
    if file.path.stat().st_size > MAX_BYTES:
        raise PlprojError(f"{file.name} is over the limit of {MAX_BYTES >> 20} MB; write a .gpkg")
    return _Document(file.path)


def convert(job: Job, changes: Changes) -> Contents:
    with job.input.reading(*ERRORS):
        document = _read(job.input)
        given, features, found = document.vertices, document.features, document.positions
        layer = Layer(job.input.path.stem, document.fields, tag=document.tag)
        layer.crs = document.own_crs(job.options.override_crs)
        layer.history = document.history
    job.advance(0.4)
    layer.centre = tuple(np.median(given[:2], axis=1)) if given.size else None
    changes.check_fields(layer.fields)
    change = changes.of(layer, [given[2]])
    conversion, owner = change.conversion, np.array([index for index, _ in found], int)
    properties = [feature.get("properties") or {} for feature in features]
    values = {name: [own.get(name) for own in properties] for name in change.fields}
    ids = [feature.get("id", index) for index, feature in enumerate(features)]
    moved, lost = change.apply(given, owner, ids, values)
    shifted = (moved[2] != given[2]) & ~np.isnan(given[2])
    for (_, position), point, has_z in zip(found, moved.T.tolist(), shifted.tolist(), strict=True):
        position[: 2 + has_z] = point[: 2 + has_z]
    for name, column in values.items():
        for own, value in zip(properties, column, strict=True):
            if name in own:
                own[name] = value
    job.advance(0.2)
    for index in np.flatnonzero(lost):
        features[index]["geometry"] = document.geometries[index] = None
    pending = [document.root, *features, *filter(None, document.geometries)]
    while pending:
        holder = pending.pop()
        pending += holder.get("geometries", ())
        for outdated in ("bbox", "crs"):  # optional, and no longer true
            holder.pop(outdated, None)
    rest = {key: value for key, value in document.root.items() if key not in ("crs", _MEMBER)}
    text = json.dumps({"type": document.kind} | _described(conversion) | rest, ensure_ascii=False)
    job.result.write_bytes(text.encode("utf-8", "backslashreplace"))
    return document.contents(crs.meant(conversion))


def read_back(job: Job, meant: Contents) -> Contents:
    with job.writing(*ERRORS):
        document = _Document(job.result)
        return document.contents(crs.label(document.own_crs(), meant.system))


def part(file: Input) -> Part:
    with file.reading(*ERRORS):
        document = _read(file)
        kinds = dict.fromkeys(shape["type"] for shape in document.geometries if shape)
        found = Part(file.path.stem, len(document.features), ", ".join(kinds) or None)
        found.crs, found.tag = document.own_crs(), document.tag
        found.fields = document.fields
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
    ours = {_MEMBER: {"system": str(conversion.target or LOCAL), "steps": conversion.provenance()}}
    system = crs.definition(conversion)
    if system is None:
        return ours
    codes = [crs.epsg_code(part) for part in system.sub_crs_list or [system]]
    if not all(codes):
        name = system.to_wkt()
    elif len(codes) == 1:
        name = f"urn:ogc:def:crs:EPSG::{codes[0]}"
    else:
        name = "urn:ogc:def:crs" + "".join(f",crs:EPSG::{code}" for code in codes)
    return {"crs": {"type": "name", "properties": {"name": name}}} | ours
