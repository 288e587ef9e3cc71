"""Converts, judges and writes a list line by line."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from plproj.files.converters.conversion import Converter, convert_arrays
from plproj.files.lists import further_points
from plproj.files.lists.detect.sections import Line
from plproj.files.lists.doubts import Doubts
from plproj.files.lists.read.layout import Layout, Row
from plproj.files.lists.write.writers import Writer
from plproj.files.report import Report

_ONE_BY_ONE = 5000  # points; so few are done before NumPy would have been imported
Writers = Callable[[Layout], Writer]


def record_result(line: Line, converter: Converter, x: float, y: float, *heights: float) -> None:
    """Give a line its result or its refusal. Infinity is a refusal, and NaN an empty height."""
    assert line.row is not None
    bad = [old for old, new in zip(line.row.heights, heights, strict=False) if math.isinf(new)]
    if math.isinf(x) or bad:
        z = bad[0] if bad else line.row.z
        line.reason = converter.why_refused(line.row.x, line.row.y, z, line.layout.swapped)
        if line.layout.swapped and not line.layout.swapped.choices:
            line.reason = line.reason.offering()  # another source would refuse the good rows
    else:
        line.result = (x, y, *(None if math.isnan(z) else z for z in heights))


def _converted(rows: list[Row], index: int, converter: Converter) -> list[list[float]]:
    """Convert each point together with its height number ``index``."""
    given = [(row.x, row.y, row.heights[index] if row.heights else None) for row in rows]
    if len(rows) <= _ONE_BY_ONE:
        return [[*converter.convert(*point), math.nan][:3] for point in given]
    import numpy as np

    columns = np.ascontiguousarray(np.array(given, float).T)
    return np.transpose(convert_arrays(converter, *columns)).tolist()


def convert(lines: list[Line], converter: Converter) -> None:
    rows = [line.row for line in lines if line.row]
    results = _converted(rows, 0, converter)
    for index in range(1, max((len(row.heights) for row in rows), default=0)):
        places = [place for place, row in enumerate(rows) if index < len(row.heights)]
        further = _converted([rows[place] for place in places], index, converter)
        for place, (_, _, z) in zip(places, further, strict=True):
            results[place].append(z)
    for line, result in zip((line for line in lines if line.row), results, strict=True):
        record_result(line, converter, *result)
        if line.layout.pairs and line.result:
            further_points.convert(line, converter)


def tally(lines: Iterable[Line], layout: Layout, name: str, report: Report, doubts: Doubts) -> None:
    """Count the lines in the report. ``layout`` is the one that held before the first."""
    lines = list(lines)
    doubts.census.count(lines)
    for line in lines:
        if line.layout is not layout:
            layout = line.layout
            doubts.section(layout)
        doubts.line(line)
        if line.reason is not None:
            report.refuse(line.reason.at(name, line=line.number))
        elif line.result is not None:
            report.converted += 1
        else:
            report.carried_over += 1


class Written(NamedTuple):
    """The result of a block, with its first and last points to be read back."""

    data: bytes
    codec: str
    lines: int
    samples: list[Line]


def written(lines: list[Line], writers: Writers) -> Written:
    texts = [text for line in lines if (text := writers(line.layout).line(line)) is not None]
    points = [line for line in lines if line.result]
    data = "".join(f"{text}\n" for text in texts).encode("utf-8", "backslashreplace")
    count = sum(text.count("\n") + 1 for text in texts)
    return Written(data, "utf-8", count, points[:1] + points[-1:])
