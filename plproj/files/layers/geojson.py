"""GeoJSON to GeoJSON, as JSON, so that ids, property types and foreign members stay as they are."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from grid_build.decoding import byte_encoding, declared_encoding
from grid_build.files import write_whole
from plproj.errors import PlprojError
from plproj.files import crs
from plproj.files.converters.conversion import Conversion
from plproj.files.layers.tally import Tally
from plproj.files.lists.careful_path import Outcome, convert_arrays
from plproj.files.lists.text_lists import Request
from plproj.geodesy.systems import NORMAL_HEIGHTS

SUFFIXES = (".geojson", ".json")
MAX_BYTES = 200 * 2**20
_MEMBER = "plproj"


def convert(path: Path, output: Path, conversion: Conversion, request: Request) -> Outcome:
    if path.stat().st_size > MAX_BYTES:
        raise PlprojError(f"{path.name} is over the limit of {MAX_BYTES >> 20} MB; write a .gpkg")
    content = path.read_bytes()
    encoding, mark = declared_encoding(content)
    try:
        document = json.loads(content[len(mark) :].decode(encoding or byte_encoding(content)))
        kind = document["type"]
        features = document.get("features", [document])
        geometries = [feature.get("geometry", feature) for feature in features]
        found = [
            (i, position) for i, shape in enumerate(geometries) for position in _positions(shape)
        ]
        given = (
            np.array([[*position, math.nan][:3] for _, position in found], float).reshape(-1, 3).T
        )
        named = (document.get("crs") or {}).get("properties", {}).get("name")
        tag = (document.get(_MEMBER) or {}).get("system")
        # Without a stated system the standard means degrees, but files in metres abound.
        in_degrees = given.size and np.abs(given[:2]).max() <= 360
        own = (
            pyproj.CRS(named or 4326)
            if (named or in_degrees) and not request.override_crs
            else None
        )
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        RecursionError,
        pyproj.exceptions.CRSError,
    ) as error:
        raise PlprojError(f"{path.name} is not whole GeoJSON ({error}); save it again") from None
    centre = tuple(np.median(given[:2], axis=1)) if given.size else None
    conversion = crs.for_file(conversion, path.name, centre, own, tag, request.override_crs)
    if not conversion.changes_height:
        given[2] = np.nan
    refused = set()
    moved = np.transpose(convert_arrays(conversion, *given)).tolist()
    for (index, position), (x, y, z) in zip(found, moved, strict=True):
        position[: 2 if math.isnan(z) else 3] = (x, y) if math.isnan(z) else (x, y, z)
        if math.isinf(x):
            refused.add(index)
    tally = Tally(path.name)
    labels = [f"feature {features[index].get('id', index)}" for index in sorted(refused)]
    tally.add(conversion, labels, len({index for index, _ in found}), given)
    outcome = tally.close()
    for index in refused:
        features[index]["geometry"] = None
    for holder in (document, *features, *filter(None, geometries)):
        holder.pop("bbox", None)  # optional, and no longer true
    rest = {key: value for key, value in document.items() if key not in ("crs", _MEMBER)}
    document = {"type": kind} | _described(conversion) | rest
    write_whole(
        output, json.dumps(document, ensure_ascii=False).encode("utf-8", "backslashreplace")
    )
    return outcome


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


def _described(conversion: Conversion) -> dict[str, Any]:
    target = conversion.target
    height = NORMAL_HEIGHTS.get(target.height or "")
    if target.epsg and height and height.epsg:
        name = f"urn:ogc:def:crs,crs:EPSG::{target.epsg},crs:EPSG::{height.epsg}"
    elif target.epsg and not height:
        name = f"urn:ogc:def:crs:EPSG::{target.epsg}"
    else:
        name = crs.crs_of(target).to_wkt()
    return {
        "crs": {"type": "name", "properties": {"name": name}},
        _MEMBER: {"system": str(target), "steps": conversion.provenance()},
    }
