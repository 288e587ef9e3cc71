"""Gathers a raster's bands as series, for a conversion and for ``inspect`` alike."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from grid_build.gdal.rasters import Band, Place
from plproj.files.converters import no_data
from plproj.files.converters.conversion import Converter
from plproj.files.georeference.crs import SYSTEM_TAG
from plproj.files.options import Options
from plproj.files.rasters.products import Surface
from plproj.files.rasters.shifts import centres
from plproj.files.report import Report
from plproj.files.series import arrays, empty_heights
from plproj.files.series.judge import Judge
from plproj.files.series.series import Series, Value
from plproj.geodesy.systems import System
from plproj.messages import plural

Mask = NDArray[np.bool_]


class Bands:
    """Takes in a raster block by block. If the heights change, they are its only band."""

    def __init__(
        self,
        path: Path,
        bands: Sequence[Band],
        dtype: np.dtype,
        cells: int,
        converter: Converter,
        options: Options,
        report: Report,
    ) -> None:
        self._bands, self._cells, self._options, self._report = bands, cells, options, report
        self._source: System | None = converter.source
        self._judge = Judge(converter, self._source, options, report)
        self._are_heights = converter.changes_height
        names = ["Z"] if len(bands) == 1 else [f"#{n}" for n in range(1, len(bands) + 1)]
        self.series = [
            Series(band.description or name, self._are_heights, "format")
            for band, name in zip(bands, names, strict=True)
        ]
        first = bands[0]
        if len(bands) == 1 and self._source and self._source.height:
            self.series[0].role = "height"
        self.markers: Counter[float] = Counter()  # which no tag names
        self._zeros = arrays.Zeros(0 if dtype.kind == "f" else abs(first.scale))
        self._surface = Surface(path, first, dtype)
        self.empty_value: float | None = None  # which stands for a height of 0, if that is none
        if self._are_heights and not empty_heights.shifts_zeros(options):
            self.empty_value = -first.offset / (first.scale or 1) + 0.0

    def weigh_metadata(self, tags: Mapping[str, str]) -> None:
        """Check what the tags and the band's description state, before any cell is read."""
        if SYSTEM_TAG in tags:  # our own result, in which older words are out of date
            self.series[0].stated = self._source.height if self._source else None
        else:
            items = (
                item for each in (tags, *(b.tags for b in self._bands)) for item in each.items()
            )
            self._judge.statement(arrays.statement_in(f"{key}={text}" for key, text in items))
        self._judge.heights(self.series)

    def unmarked(self, values: NDArray, valid: Mask) -> Mask:
        """Take out of ``valid`` the markers of no data which no tag names, and empty zeros."""
        if self.empty_value is not None:
            valid = valid & (values != self.empty_value)
        in_metres = self._are_heights and self._bands[0].scale == 1
        marked = no_data.marked(values if valid.all() else np.where(valid, values, 0), in_metres)
        if marked is None:
            return valid
        usual, counts = np.unique(values[marked], return_counts=True)
        self.markers.update(dict(zip(usual.tolist(), counts.tolist(), strict=True)))
        return valid & ~marked

    def add(self, values: NDArray, real: Mask, place: Place) -> None:
        """Count the real values of a block, which runs by band, row and column."""
        for series, band, block, held in zip(self.series, self._bands, values, real, strict=True):
            is_full = held.all()
            numbers = block.ravel() if is_full else block[held]
            if (band.scale, band.offset) != (1, 0):
                numbers = numbers * float(band.scale) + band.offset
            series.add(numbers)
            if not (self._are_heights and numbers.size):
                continue
            self._zeros.add(numbers)
            self._surface.add(block, held, place, self._source)
            picked = arrays.spread(numbers.size, block.size / self._cells)
            cells = picked if is_full else np.flatnonzero(held)[picked]
            x, y = centres(place, *np.divmod(cells, block.shape[1]))
            series.sample += map(Value, numbers[picked].tolist(), x.tolist(), y.tolist())

    def judge(self) -> None:
        """Report what the values show, after the last block of the source."""
        report, heights = self._report, self.series[0]
        said = len(report.remarks)
        self._judge.heights(self.series)
        is_told = len(report.remarks) > said
        if not is_told and (doubt := self._surface.doubt(heights, self._source)):
            report.warn(doubt)
        heights.zeros = self._zeros.in_doubt
        empty_heights.tell([heights], self._options, report)
        for marker, count in self.markers.most_common(3):
            report.assume(
                plural(
                    "no-data-marker/raster",
                    "{count} cell holds {marker:.7g}, which the file does not name as its nodata; "
                    "it is taken for empty, and is NOT shifted",
                    "{count} cells hold {marker:.7g}, which the file does not name as its nodata; "
                    "they are taken for empty, and are NOT shifted",
                    count=count,
                    marker=marker,
                )
            )

    def finish(self) -> None:
        self._judge.finish(self.series)
