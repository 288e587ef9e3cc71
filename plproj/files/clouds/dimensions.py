"""Gathers a cloud's Z and extra dimensions as series, for a conversion and ``inspect`` alike."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.clouds import records
from plproj.files.clouds.raw import Record
from plproj.files.converters import no_data
from plproj.files.converters.conversion import Converter
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.files.series import arrays, empty_heights
from plproj.files.series.judge import Judge
from plproj.files.series.series import Series, Value


class Dimensions:
    """Takes in a cloud chunk by chunk. Only its Z can be converted."""

    def __init__(
        self, header: Any, count: int, converter: Converter, options: Options, report: Report
    ) -> None:
        self._header, self._count, self._options, self._report = header, count, options, report
        self._judge = Judge(converter, converter.source, options, report)
        self._zeros = arrays.Zeros(header.scales[2])
        self.z = Series("Z", converter.changes_height, "format", role="height")
        self._extra = [
            (Series(each.name if each.num_elements == 1 else f"{each.name}[{k}]"), each, k)
            for each in header.point_format.extra_dimensions
            for k in range(each.num_elements)
        ]

    def weigh_records(self, listed: Sequence[Record]) -> None:
        """Check what the header's and the records' texts state, before any point is read."""
        if records.stated(listed).tag is None:  # in our own result, older words are out of date
            names = (self._header.system_identifier, self._header.generating_software)
            texts = (n.decode("latin-1") if isinstance(n, bytes) else n for n in names)
            self._judge.statement(arrays.statement_in([*texts, *_texts(listed)]))

    def add(self, points: Any, coordinates: Floats) -> NDArray[np.bool_] | None:
        """Count a chunk, and mark the points whose Z stands for no height, if there are any."""
        x, y, z = coordinates
        # Scaling leaves stray digits.
        exact = z.round(6) if z.size and (z.min() < 1 or z.max() > 9998) else z
        empty = no_data.marked(exact)
        if self.z.converted:
            self.z.markers += 0 if empty is None else int(empty.sum())
            self._zeros.add(exact)
            if not empty_heights.shifts_zeros(self._options):
                empty = exact == 0 if empty is None else empty | (exact == 0)
        self.z.add(exact if empty is None else exact[~empty])
        picked = arrays.spread(len(z), len(z) / max(self._count, 1))
        heights = z[picked] if empty is None else np.where(empty[picked], np.nan, z[picked])
        places = [
            (east, north, height if self.z.converted and not math.isnan(height) else None)
            for east, north, height in np.c_[x[picked], y[picked], heights].tolist()
        ]
        self.z.sample += [Value(place[2], *place) for place in places if place[2] is not None]
        for series, dimension, element in self._extra:
            numbers, held = _numbers(points, dimension, element)
            series.add(numbers if held.all() else numbers[held])
            sampled = zip(numbers[picked].tolist(), places, held[picked], strict=True)
            series.sample += [
                Value(number, *place) for number, place, is_held in sampled if is_held
            ]
        return empty if self.z.converted else None

    def finish(self) -> None:
        """Report what the values show, after the last chunk."""
        series = [self.z, *(each for each, _, _ in self._extra)]
        self._judge.heights(series)
        self._judge.coordinates(series)
        self.z.zeros = self._zeros.in_doubt
        empty_heights.tell([self.z], self._options, self._report)
        self._judge.finish(series)


def _numbers(points: Any, dimension: Any, element: int) -> tuple[NDArray, NDArray[np.bool_]]:
    """Read one element of an extra dimension, and tell which points have a value in it."""
    numbers = np.ascontiguousarray(
        points.array[dimension.name].reshape(len(points), dimension.num_elements)[:, element]
    )
    with np.errstate(invalid="ignore", over="ignore"):  # the bytes may be anything
        held = np.isfinite(numbers)
        if dimension.scales is not None:
            numbers = numbers * dimension.scales[element] + dimension.offsets[element]
        return numbers, held & ~no_data.mask(numbers)


def _texts(listed: Sequence[Record]) -> Iterator[str]:
    """Yield each record's description, and its data if they are text, or else a system's name."""
    for record in listed:
        yield record.head[-32:].partition(b"\0")[0].decode("latin-1")
        data = record.data.rstrip(b"\0")
        if system := re.match(rb'\s*[A-Z_]+CR?S\[\s*"([^"]*)"', data):
            yield system[1].decode("latin-1")
        elif not re.search(rb"[\0-\x08\x0e-\x1f]", data):
            yield data.decode("utf-8", "replace")
