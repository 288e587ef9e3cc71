"""Converts GeoJSON as plain JSON, so that ids, property types and foreign members are kept."""

import itertools
import json
import math
import re
import shutil
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.errors import PlprojError
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs
from plproj.files.job import Input, Job, Limit, Part
from plproj.files.layers import json_stream, sampling
from plproj.files.layers.features import SAMPLES, FeatureConverter
from plproj.files.layers.gathering import Columns
from plproj.files.layers.planner import Layer, LayerPlanner
from plproj.files.layers.sampling import Row
from plproj.files.series.series import SAMPLE
from plproj.files.verification import Contents
from plproj.geodesy.route import LOCAL
from plproj.messages import choice, message, phrase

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
_OUTDATED = ("bbox", "crs")  # optional, and no longer true
_TITLES = ("name", "title", "description")
_SHOWN = 100  # points, for `inspect`


class _Batch:
    """A batch holds some features, whose geometries are changed in place."""

    def __init__(self, features: list[dict[str, Any]]) -> None:
        self.features = features
        self.geometries = [feature.get("geometry", feature) for feature in features]
        self.properties = [feature.get("properties") or {} for feature in features]

    @cached_property
    def positions(self) -> list[tuple[int, list[float]]]:
        """List every position, each with the index of its feature."""
        return [(i, xyz) for i, shape in enumerate(self.geometries) for xyz in _positions(shape)]

    @cached_property
    def vertices(self) -> Floats:
        rows = [[*position, math.nan][:3] for _, position in self.positions]
        return np.array(rows, float).reshape(-1, 3).T

    @cached_property
    def owner(self) -> NDArray:
        return np.array([index for index, _ in self.positions], int)

    def columns(self, names: Iterable[str]) -> dict[str, list[Any]]:
        return {name: [properties.get(name) for properties in self.properties] for name in names}

    def keep_sample(
        self, contents: Contents, first: int, indices: Iterable[int] | None = None
    ) -> None:
        """Record the first vertex of some features. ``first`` is the batch's place in the layer."""
        if indices is None:
            shapes = ((index, shape or {}) for index, shape in enumerate(self.geometries))
            placed = [i for i, shape in shapes if shape.get("coordinates", shape.get("geometries"))]
            indices = placed[:: len(placed) // SAMPLES + 1]
        for index in indices:
            for position in itertools.islice(_positions(self.geometries[index]), 1):
                contents.geometry[first + index] = str(self.geometries[index].get("type"))
                contents.sample[first + index] = tuple(position[:3])

    def move(self, converter: FeatureConverter) -> None:
        given, first = self.vertices, converter.contents.count
        owner, values = self.owner, self.columns(converter.fields)
        converter.watch(self.columns(converter.watched))
        stated = enumerate((feature.get("id") for feature in self.features), first)
        ids = [index if name in (None, "") else name for index, name in stated]
        moved, lost = converter.convert(given, owner, ids, values)
        shifted = ((moved[2] != given[2]) & ~np.isnan(given[2])).tolist()
        for (_, old), new, has_z in zip(self.positions, moved.T.tolist(), shifted, strict=True):
            old[: 2 + has_z] = new[: 2 + has_z]
        for name, column in values.items():
            for properties, value in zip(self.properties, column, strict=True):
                if name in properties:
                    properties[name] = value
        for index in np.flatnonzero(lost):
            self.features[index]["geometry"] = self.geometries[index] = None
        pending = [*self.features, *filter(None, self.geometries)]
        while pending:
            holder = pending.pop()
            pending += holder.get("geometries", ())
            for outdated in _OUTDATED:
                holder.pop(outdated, None)
        self.keep_sample(converter.contents, first)


class _Sampler:
    """Keeps features from all over a stream, and more for the fields that few of them fill."""

    def __init__(self) -> None:
        self._even, self._others = dict[int, Row](), dict[int, Row]()
        self._step, self._filled = 1, Counter[str]()

    def add(self, batch: _Batch, first: int, fields: Iterable[str]) -> None:
        while first + len(batch.features) > 2 * SAMPLE * self._step:
            self._step *= 2
            self._even = {key: row for key, row in self._even.items() if key % self._step == 0}
        self._even |= self._rows(
            batch, first, range(-first % self._step, len(batch.features), self._step)
        )
        others = set[int]()
        for name, column in batch.columns(
            name for name in fields if self._filled[name] < sampling.FEW
        ).items():
            filled = (index for index, value in enumerate(column) if sampling.is_filled(value))
            others.update(found := list(itertools.islice(filled, sampling.FEW)))
            self._filled[name] += len(found)
        self._others |= self._rows(batch, first, sorted(others))

    @staticmethod
    def _rows(batch: _Batch, first: int, indices: Sequence[int]) -> dict[int, Row]:
        some = _Batch([batch.features[index] for index in indices])
        rows = sampling.rows(some.vertices, some.owner, some.properties)
        return {first + index: row for index, row in zip(indices, rows, strict=True)}

    @property
    def rows(self) -> list[Row]:
        return list((self._even | self._others).values())


class _Document:
    """A first pass reads the whole file, for the system may be stated after the features.

    Raises one of ERRORS if the file is not GeoJSON.
    """

    def __init__(self, path: Path, seen: Callable[[], None], limit: Limit | None = None) -> None:
        self.path, self.encoding, self._limit = path, "utf-8", limit or Limit()
        try:
            self._survey(seen)
        except UnicodeDecodeError:
            self.encoding = json_stream.code_page(path)
            self._survey(seen)
        self.kind = "FeatureCollection" if self._limit.is_reached else self.root["type"]
        ours = self.root.get(_MEMBER) or {}
        self.tag, self.history = ours.get("system"), list(map(str, ours.get("steps", ())))

    def _survey(self, seen: Callable[[], None]) -> None:
        self.root: dict[str, Any] = {}
        self.fields: dict[str, None] = {}
        self.kinds: dict[str, None] = {}
        self.contents, self.sampler = Contents(phrase("the layer")), _Sampler()
        for batch in self.batches(self.root):
            fields = dict.fromkeys(name for properties in batch.properties for name in properties)
            self.fields |= fields
            self.sampler.add(batch, self.contents.count, fields)
            self.kinds |= dict.fromkeys(str(s.get("type")) for s in batch.geometries if s)
            batch.keep_sample(self.contents, self.contents.count)
            self.contents.count += len(batch.features)
            seen()

    def batches(self, root: dict[str, Any] | None = None) -> Iterator[_Batch]:
        count = 0
        for batch in _batches(self.path, {} if root is None else root, self.encoding):
            wanted = self._limit.of(count + len(batch.features)) - count
            if wanted < len(batch.features):
                yield _Batch(batch.features[:wanted])
                return
            count += wanted
            yield batch

    @property
    def points(self) -> list[tuple[float, ...]]:
        return [values[:2] for values in self.contents.sample.values()]

    def stated_crs(self, lenient: bool = False) -> pyproj.CRS | None:
        if self.root.get("crs") or self.tag:
            return _crs_of_member(self.root.get("crs"), lenient)
        # Without a stated system the standard means degrees, but files in metres abound.
        planes = (batch.vertices[:2] for batch in self.batches())
        in_degrees = self.points and not any((np.abs(plane) > 360).any() for plane in planes)
        return pyproj.CRS(4326) if in_degrees else None


def _batches(path: Path, root: dict[str, Any], encoding: str = "utf-8") -> Iterator[_Batch]:
    """Yield a file's features in batches. A lone feature or geometry is a batch of one."""
    yield from map(_Batch, json_stream.batches(path, "features", root, encoding))
    if "features" not in root:
        yield _Batch([root])


def _crs_of_member(member: Any, lenient: bool) -> pyproj.CRS | None:
    """Read a crs member in either form of GeoJSON 2008: by a name, or by a code."""
    try:
        properties = (member or {}).get("properties") or {}
        named = properties.get("name") or properties.get("code")
        return pyproj.CRS(named) if named else None
    except ERRORS:
        if lenient:
            return None
        raise PlprojError(
            message("unreadable-crs/geojson", "its crs member cannot be read").offering(
                choice(phrase("if you are sure of its system"), override_crs=True)
            )
        ) from None


def _members(text: str, start: int = 0) -> Iterator[tuple[str, Any]]:
    """Yield the members of the object that opens at ``start``, as far as the text goes.

    Of the features, it yields only the members of the first.
    """
    decoder, key = json.JSONDecoder(), re.compile(r'\s*[{,]\s*("(?:[^"\\]|\\.)*")\s*:\s*')
    while opening := key.match(text, start):
        name = json.loads(opening[1])
        if name == "features" and text.startswith("[", opening.end()):
            yield name, dict(_members(text, opening.end() + 1))
        try:
            value, start = decoder.raw_decode(text, opening.end())
        except ValueError:
            return
        if name != "features":
            yield name, value


def label_in(file: Input) -> tuple[pyproj.CRS | None, dict[str, str]]:
    """Read the system and the tags in the opening of a file that may be too large to read."""
    members = dict(_members(file.opening.text))
    ours = members.get(_MEMBER) or {}
    tags = crs.tags_of(ours["system"], ours.get("steps", [])) if ours.get("system") else {}
    return _crs_of_member(members.get("crs"), file.options.override_crs), tags


def foreign_members(file: Input) -> list[str]:
    """List the members in the opening of a file that no other format has a place for."""
    members = dict(_members(file.opening.text))
    return [name for name in members | members.get("features", {}) if name not in _KNOWN]


def copy_with_label(unlabelled: Path, result: Path, conversion: MapConversion) -> None:
    """Copy a file and add its system, which GDAL would state only if it has an EPSG code."""
    with unlabelled.open("rb") as source, result.open("wb") as target:
        target.write(source.readline() + source.readline())  # the brace, and the type
        target.write(json.dumps(_label_members(conversion))[1:-1].encode() + b",\n")
        shutil.copyfileobj(source, target)


def convert(job: Job, planner: LayerPlanner) -> Contents:
    with job.input.reading(*ERRORS):
        document = _Document(job.input.path, lambda: job.advance(0))
        layer = Layer(job.input.path.stem, list(document.fields), tag=document.tag)
        layer.crs = document.stated_crs(job.options.override_crs)
        layer.history, layer.sample = document.history, document.sampler.rows
        layer.description = " ".join(str(document.root.get(key) or "") for key in _TITLES).strip()
        if document.points:
            layer.centre = tuple(np.median(np.array(document.points, float), axis=0))
    job.advance(0.2)
    layer.vertices = (batch.vertices for batch in _checked_batches(job, document))
    (converter,) = planner.plan(layer)
    label = {"type": document.kind} | _label_members(converter.conversion)
    members = label | {k: v for k, v in document.root.items() if k not in (*_OUTDATED, _MEMBER)}
    with job.result.open("w", encoding="utf-8", errors="backslashreplace", newline="") as result:
        if "features" not in members:
            (batch,) = _checked_batches(job, document)
            batch.move(converter)
            batch.features[0].pop(_MEMBER, None)
            result.write(_text(label | batch.features[0]))
            return converter.contents
        pairs, place = list(members.items()), list(members).index("features")
        result.write(_text(dict(pairs[: place + 1])).removesuffix("]}"))
        for number, batch in enumerate(_checked_batches(job, document)):
            batch.move(converter)
            result.write(", " * bool(number) + _text(batch.features)[1:-1])
            job.advance(0.6 * len(batch.features) / document.contents.count)
        result.write(_text(dict(pairs[place:])).removeprefix('{"features": ['))
    return converter.contents


def _checked_batches(job: Job, document: _Document) -> Iterator[_Batch]:
    """Yield the batches, and refuse the file if any vertex cannot be read."""
    with job.input.reading(*ERRORS):
        for batch in document.batches():
            _ = batch.vertices
            yield batch


def _text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def read_back(job: Job, meant: Contents) -> Contents:
    seen, root = Contents(meant.name), dict[str, Any]()
    with job.writing(*ERRORS):
        for batch in _batches(job.result, root):
            first, count = seen.count, len(batch.features)
            batch.keep_sample(seen, first, (i for i in range(count) if first + i in meant.sample))
            seen.count += count
        seen.system = crs.label(_crs_of_member(root.get("crs"), lenient=False), meant.system)
    return seen


def described(file: Input) -> tuple[Part, Layer, Columns]:
    """Describe the layer for ``inspect``, and give the function that reads its values."""
    with file.reading(*ERRORS):
        document = _Document(file.path, lambda: file.advance(0), file.limit)
        part = Part(file.path.stem, document.contents.count, ", ".join(document.kinds) or None)
        part.crs, part.tag = document.stated_crs(), document.tag
        part.fields, points = list(document.fields), document.points
        part.points = points[:: len(points) // _SHOWN + 1]

    def columns(names: list[str]) -> Iterator[tuple[Floats, dict[str, Any]]]:
        with file.reading(*ERRORS):
            for batch in document.batches():
                yield batch.vertices[2], batch.columns(names)

    return part, Layer(file.path.stem, part.fields, sample=document.sampler.rows), columns


def _positions(geometry: dict[str, Any] | None) -> Iterator[list[float]]:
    if geometry is None:
        return
    if not {"coordinates", "geometries"} & geometry.keys():
        raise ValueError(
            message(
                "damaged-geojson/no-geometry",
                "a feature has no geometry member, or a geometry no coordinates",
            )
        )
    for member in geometry.get("geometries", ()):
        yield from _positions(member)
    pending = [geometry.get("coordinates") or []]
    while pending:
        nested = pending.pop()
        if nested and not isinstance(nested[0], list):
            if len(nested) < 2:
                raise ValueError(
                    message(
                        "damaged-geojson/short-position",
                        "the position {position} lacks a coordinate",
                        position=str(nested),
                    )
                )
            yield nested
        else:
            pending += reversed(nested)


def _label_members(conversion: MapConversion) -> dict[str, Any]:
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
