"""What a change of format has done to a layer, found by comparing every feature."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any

import numpy as np
import pyarrow as pa

from plproj.files.job import Job
from plproj.files.layers import wkb

_TEXT_DIGITS = 1e-6  # metres or degrees: GeoJSON does not hold every bit
_NO_MEASURE = -1e38  # a Shapefile's M is empty below this
_SHOWN = 40  # characters of a value


def between(before: Any, after: Any, placed: bool, job: Job) -> list[str]:
    """Both yield Arrow batches of an id, the fields and, if ``placed``, the geometry."""
    old, new = (list(reader.schema)[1 : len(reader.schema) - placed] for reader in (before, after))
    said, partners = [], dict[int, int]()
    names = [field.name for field in new]
    for index, field in enumerate(old):
        # GeoJSON lists no fields, so one that is null throughout may be missing or out of order.
        if field.name in names:
            partners[index] = names.index(field.name)
        elif index < len(new) and names[index] not in (other.name for other in old):
            partners[index] = index
            said.append(f"the field {field.name} is renamed {names[index]}")
        else:
            said.append(f"the field {field.name} is NOT carried over")
            continue
        kinds = _kind(field), _kind(new[partners[index]])
        if kinds[0] != kinds[1]:
            said.append(f"the field {field.name} holds {kinds[1]} in place of {kinds[0]}")
    shapes, values, examples = Counter[str](), Counter[int](), dict[int, str]()
    for first, second in _in_step(before, after):
        job.advance(0)
        for index, partner in partners.items():
            for was, now in _unequal(first.column(index + 1), second.column(partner + 1)):
                if not _same_value(was, now):
                    values[index] += 1
                    examples.setdefault(index, f"{_shown(was)} became {_shown(now)}")
        for was, now in _unequal(first.columns[-1], second.columns[-1]) if placed else ():
            shapes.update(_changes(was, now))
    said += [f"{n} value(s) of {old[i].name} changed: {examples[i]}" for i, n in values.items()]
    return said + [f"{count} geometries {what}" for what, count in shapes.items()]


def _in_step(before: Any, after: Any) -> Iterator[tuple[Any, Any]]:
    """Batches of equal length. The read-back is what notices a difference in count."""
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


def _kind(field: Any) -> str:
    if (field.metadata or {}).get(b"GDAL:OGR:type") == b"DateTime":
        return "dates with times"
    tests = {
        "true or false": pa.types.is_boolean,
        "whole numbers": pa.types.is_integer,
        "decimal numbers": pa.types.is_floating,
        "dates": pa.types.is_date,
        "dates with times": pa.types.is_timestamp,
        "times": pa.types.is_time,
        "bytes": pa.types.is_binary,
        "lists": pa.types.is_list,
    }
    return next((name for name, test in tests.items() if test(field.type)), "text")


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


def _shown(value: Any) -> str:
    text = "null" if value is None else repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= _SHOWN else f"{text[:_SHOWN]}... ({len(text) - 2} characters)"


def _changes(was: bytes | None, now: bytes | None) -> Iterator[str]:
    old, new = (wkb.coordinates(shape) if shape else np.empty((0, 4)) for shape in (was, now))
    if not (was and now and len(old) and len(new)):
        if len(old):
            yield "are LOST, for the format cannot hold them"
        elif was and not now:
            yield "that were empty are now null"
        elif was and now and wkb.kind_of(was) != wkb.kind_of(now):
            yield "that are empty changed their type"
        return
    kinds = wkb.kind_of(was)[0], wkb.kind_of(now)[0]
    if any(run.kind == wkb.ARCS for run in wkb.runs(bytearray(was))) and kinds[0] != kinds[1]:
        yield "have straight segments in place of their arcs"
    elif kinds[0] != kinds[1]:
        single = max(kinds) <= wkb.MULTIPOLYGON and abs(kinds[0] - kinds[1]) == 3
        yield "changed between a single and a multi-part type" if single else "changed their type"
    for points in (old, new):
        points[points[:, 3] < _NO_MEASURE, 3] = np.nan
    both = [0, 1]
    for axis, name in ((2, "Z"), (3, "M")):
        had, has = (not np.isnan(points[:, axis]).all() for points in (old, new))
        if had != has:
            yield f"lost their {name}" if had else f"had no {name}, and now have one of 0"
        both += [axis] * (had and has)
    if kinds[0] <= wkb.COLLECTION and not _same_vertices(old[:, both], new[:, both]):
        yield "have other vertices"
    elif kinds[0] == kinds[1] and _rings(was) != _rings(now):
        yield "have their rings or parts grouped in another way"


def _same_vertices(old: Any, new: Any) -> bool:
    """In any order, for a format may turn a ring round."""
    return old.shape == new.shape and bool(
        np.allclose(np.sort(old, axis=0), np.sort(new, axis=0), 0, _TEXT_DIGITS, equal_nan=True)
    )


def _rings(shape: bytes) -> list[int]:
    parts = itertools.groupby(wkb.runs(bytearray(shape)), lambda run: run.head)
    return sorted(len(list(rings)) for _, rings in parts)
