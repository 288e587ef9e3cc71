"""Finds what a change of format has done to a layer, by comparing every feature."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time
from typing import Any

import numpy as np
import pyarrow as pa

from plproj.files.job import Job
from plproj.files.layers import wkb
from plproj.messages import Message, message, phrase, plural

_TEXT_DIGITS = 1e-6  # metres or degrees: GeoJSON does not hold every bit
_NO_MEASURE = -1e38  # a Shapefile's M is empty below this
_SHOWN = 40  # characters of a value


def between(before: Any, after: Any, placed: bool, job: Job) -> Iterator[Message]:
    """Yield a warning for each way in which a layer differs after its change of format.

    Both readers yield Arrow batches of an id, the fields and, if ``placed``, the geometry.
    """
    old, new = (list(reader.schema)[1 : len(reader.schema) - placed] for reader in (before, after))
    partners, names = dict[int, int](), [field.name for field in new]
    for index, field in enumerate(old):
        # GeoJSON lists no fields, so one that is null throughout may be missing or out of order.
        if field.name in names:
            partners[index] = names.index(field.name)
        elif index < len(new) and names[index] not in (other.name for other in old):
            partners[index] = index
            yield message(
                "field-renamed",
                "the field {field} is renamed {new}",
                field=field.name,
                new=names[index],
            )
        else:
            yield message(
                "not-carried-over/field", "the field {field} is NOT carried over", field=field.name
            )
            continue
        was, now = _kind(field), _kind(new[partners[index]])
        if was != now:
            yield message(
                "field-type-changed",
                "the field {field} holds {new} in place of {old}",
                field=field.name,
                old=was,
                new=now,
            )
    shapes, values, examples = Counter[Message](), Counter[int](), dict[int, tuple[Any, Any]]()
    for first, second in _in_step(before, after):
        job.advance(0)
        for index, partner in partners.items():
            for pair in _unequal(first.column(index + 1), second.column(partner + 1)):
                if not _same_value(*pair):
                    values[index] += 1
                    examples.setdefault(index, pair)
        for pair in _unequal(first.columns[-1], second.columns[-1]) if placed else ():
            shapes.update(_geometry_losses(*pair))
    for index, count in values.items():
        yield plural(
            "field-values-changed",
            "{count} value of {field} changed: {old} became {new}",
            "{count} values of {field} changed: {old} became {new}",
            count=count,
            field=old[index].name,
            old=_shown(examples[index][0]),
            new=_shown(examples[index][1]),
        )
    for loss, count in shapes.items():
        yield replace(loss, arguments={**loss.arguments, "count": count})


def _in_step(before: Any, after: Any) -> Iterator[tuple[Any, Any]]:
    """Pair up batches of equal length. The read-back is what notices a difference in count."""
    rest, batches = None, iter(after)
    for first in before:
        while len(first):
            rest = rest if rest is not None and len(rest) else next(batches, None)
            if rest is None:
                return
            size = min(len(first), len(rest))
            yield first[:size], rest[:size]
            first, rest = first[size:], rest[size:]


def _unequal(first: Any, second: Any) -> Iterator[tuple[Any, Any]]:
    if not first.equals(second):
        yield from ((a, b) for a, b in zip(_values(first), _values(second), strict=True) if a != b)


def _values(column: Any) -> list[Any]:
    try:
        return list(column.to_pylist())
    except UnicodeDecodeError:  # a text that was cut in the middle of a letter
        return [
            raw and raw.decode("utf-8", "replace") for raw in column.cast(pa.binary()).to_pylist()
        ]


def _kind(field: Any) -> Message:
    moments = phrase("dates with times")
    if (field.metadata or {}).get(b"GDAL:OGR:type") == b"DateTime":
        return moments
    tests = {
        phrase("true or false"): pa.types.is_boolean,
        phrase("whole numbers"): pa.types.is_integer,
        phrase("decimal numbers"): pa.types.is_floating,
        phrase("dates"): pa.types.is_date,
        moments: pa.types.is_timestamp,
        phrase("times"): pa.types.is_time,
        phrase("bytes"): pa.types.is_binary,
        phrase("lists"): pa.types.is_list,
    }
    return next((name for name, test in tests.items() if test(field.type)), phrase("plain text"))


def _same_value(was: Any, now: Any) -> bool:
    if isinstance(was, float) and isinstance(now, float):
        return math.isclose(was, now, rel_tol=1e-14) or (was != was and now != now)
    try:
        if isinstance(was, list) and isinstance(now, str):
            return bool(was == json.loads(now))
        if isinstance(was, date | time) and isinstance(now, str):
            return was.isoformat() == now
        # One moment may be spelt in several ways, but a zone must not come or go.
        moments = [datetime.fromisoformat(text) for text in (was, now) if "T" in text]
    except (ValueError, TypeError):
        return False
    return len(moments) == 2 and len({moment.isoformat() for moment in moments}) == 1


def _shown(value: Any) -> Message | str:
    text = "null" if value is None else repr(value) if isinstance(value, str) else str(value)
    if len(text) <= _SHOWN:
        return text
    return phrase("{start}... ({length} characters)", start=text[:_SHOWN], length=len(text) - 2)


def _geometry_losses(was: bytes | None, now: bytes | None) -> Iterator[Message]:
    """Yield what became of one geometry, as messages whose count is 1."""
    old, new = (wkb.coordinates(shape) if shape else np.empty((0, 4)) for shape in (was, now))
    if not (was and now and len(old) and len(new)):
        if len(old):
            yield plural(
                "geometry-lost",
                "{count} geometry is LOST, for the format cannot hold it",
                "{count} geometries are LOST, for the format cannot hold them",
                count=1,
            )
        elif was and not now:
            yield plural(
                "geometry-changed/empty-to-null",
                "{count} geometry that was empty is now null",
                "{count} geometries that were empty are now null",
                count=1,
            )
        elif was and now and wkb.kind_of(was) != wkb.kind_of(now):
            yield plural(
                "geometry-changed/empty-type",
                "{count} geometry that is empty changed its type",
                "{count} geometries that are empty changed their type",
                count=1,
            )
        return
    kinds = wkb.kind_of(was)[0], wkb.kind_of(now)[0]
    if kinds[0] != kinds[1]:
        yield _change_of_type(was, kinds)
    for points in (old, new):
        points[points[:, 3] < _NO_MEASURE, 3] = np.nan
    both = [0, 1]
    for axis, name in ((2, "Z"), (3, "M")):
        had, has = (not np.isnan(points[:, axis]).all() for points in (old, new))
        if had and has:
            both.append(axis)
        elif had:
            yield plural(
                "geometry-changed/axis-lost",
                "{count} geometry lost its {axis}",
                "{count} geometries lost their {axis}",
                count=1,
                axis=name,
            )
        elif has:
            yield plural(
                "geometry-changed/axis-added",
                "{count} geometry had no {axis}, and now has one of 0",
                "{count} geometries had no {axis}, and now have one of 0",
                count=1,
                axis=name,
            )
    if kinds[0] <= wkb.COLLECTION and not _same_vertices(old[:, both], new[:, both]):
        yield plural(
            "geometry-changed/vertices",
            "{count} geometry has other vertices",
            "{count} geometries have other vertices",
            count=1,
        )
    elif kinds[0] == kinds[1] and _rings(was) != _rings(now):
        yield plural(
            "geometry-changed/grouping",
            "{count} geometry has its rings or parts grouped in another way",
            "{count} geometries have their rings or parts grouped in another way",
            count=1,
        )


def _change_of_type(was: bytes, kinds: tuple[int, int]) -> Message:
    if any(run.kind == wkb.ARCS for run in wkb.runs(bytearray(was))):
        return plural(
            "geometry-changed/arcs",
            "{count} geometry has straight segments in place of its arcs",
            "{count} geometries have straight segments in place of their arcs",
            count=1,
        )
    if max(kinds) <= wkb.MULTIPOLYGON and abs(kinds[0] - kinds[1]) == 3:
        return plural(
            "geometry-changed/multi-part",
            "{count} geometry changed between a single and a multi-part type",
            "{count} geometries changed between a single and a multi-part type",
            count=1,
        )
    return plural(
        "geometry-changed/type",
        "{count} geometry changed its type",
        "{count} geometries changed their type",
        count=1,
    )


def _same_vertices(old: Any, new: Any) -> bool:
    """Compare two sets of vertices in any order, for a format may turn a ring round."""
    return old.shape == new.shape and bool(
        np.allclose(np.sort(old, axis=0), np.sort(new, axis=0), 0, _TEXT_DIGITS, equal_nan=True)
    )


def _rings(shape: bytes) -> list[int]:
    parts = itertools.groupby(wkb.runs(bytearray(shape)), lambda run: run.head)
    return sorted(len(list(rings)) for _, rings in parts)
