"""Changes the heights in a raster's blocks, and keeps count of its cells, whoever reads them."""

import numpy as np
from numpy.typing import NDArray

from grid_build.gdal.rasters import Place
from plproj.errors import PlprojError
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs
from plproj.files.job import Job
from plproj.files.rasters.bands import Mask
from plproj.files.rasters.shifts import centres, height_shifts, pixel_metres
from plproj.files.series.series import Series
from plproj.messages import message, plural

PLACE = "place"  # the key of the sample that holds the bounds
SAMPLES = 12  # pixels that are read back
_COVERAGE_SPACING = 100.0  # metres between the pixels that are tried before all of them are
_TRIED = 5  # points along each side, for a fit's warnings


class Cells:
    def __init__(
        self, job: Job, conversion: MapConversion, place: Place, shape: tuple[int, int]
    ) -> None:
        self.name, self.report = job.input.path.name, job.report
        self.conversion, self._middle = conversion.probe(), middle(place, shape)
        self._outside = 0  # cells that are refused, and not yet reported
        self.report.unit = "cell"
        self.report.trace(conversion.route())
        if conversion.is_spatial:
            raise PlprojError(
                message(
                    "spatial-fit/raster",
                    "a seven-parameter fit cannot move a raster; make a 2D fit",
                )
            )
        if conversion.fitted:
            rows, columns = np.meshgrid(*(np.linspace(0, size - 1, _TRIED) for size in shape))
            self.conversion.convert(*centres(place, rows, columns), 0.0)
            for warning in self.conversion.warnings():
                self.report.warn(
                    message(
                        "outside-control-area/raster",
                        "of {tried} points spread over the raster, {cause}",
                        tried=_TRIED**2,
                        cause=warning,
                    )
                )

    def check_unit(self, unit: str | None) -> None:
        if self.conversion.changes_height and (unit or "m").lower()[:3] not in ("m", "met"):
            raise PlprojError(
                message(
                    "crs-heights-not-metres",
                    "{name} has its heights in {unit}; convert them to metres",
                    name=self.name,
                    unit=unit,
                )
            )

    def shift(
        self,
        series: Series,
        values: NDArray,
        valid: Mask,
        place: Place,
        scale: float = 1,
        offset: float = 0,
    ) -> Mask:
        """Change one band of floats in place, and return which of its cells are covered."""
        heights = values if valid.all() else np.where(valid, values, 0)
        if (scale, offset) != (1, 0):
            heights = heights * scale + offset
        shifts = height_shifts(self.conversion, place, heights)
        covered = np.isfinite(shifts)
        where = covered & valid
        is_full = bool(where.all())
        series.add_shifts(shifts if is_full else shifts[where])
        if scale != 1:
            shifts /= scale
        np.add(values, shifts, out=values, where=is_full or where, casting="same_kind")
        return covered

    def covered(self, place: Place, shape: tuple[int, ...]) -> Mask:
        """Find which pixels of a block can be converted."""
        sparse = max(int(_COVERAGE_SPACING / pixel_metres(self.conversion, place)), 1)
        for step, beyond in ((sparse, sparse), (1, 0)):
            rows, columns = (np.arange(-beyond, size + 2 * beyond, step) for size in shape)
            points = centres(place, rows[:, None], columns)
            covered = np.isfinite(self.conversion.convert(*points, 0.0)[0])
            if covered.all():
                return np.ones(shape, bool)
        return covered

    def count(self, bands: Mask, covered: Mask) -> None:
        present = bands[0] if len(bands) == 1 else np.logical_or.reduce(bands)
        kept, held = int(np.count_nonzero(present & covered)), int(np.count_nonzero(present))
        self.report.converted += kept
        self._outside += held - kept
        self.report.carried_over += present.size - held

    def nothing_converted(self) -> PlprojError:
        return crs.nothing_converted(self.conversion, self.name, *self._middle, None)

    def close(self) -> None:
        """Report refused cells, after the last block of the source."""
        outside, self._outside = self._outside, 0
        if outside and not self.report.converted:
            raise self.nothing_converted()
        if outside:
            reason = plural(
                "outside-coverage/cells",
                "{count} cell is outside coverage, and is empty in the result",
                "{count} cells are outside coverage, and are empty in the result",
                count=outside,
            )
            self.report.refuse(reason.at(self.name), outside)


def middle(place: Place, shape: tuple[int, int]) -> tuple[float, float]:
    x, y = centres(place, np.array(shape[0] // 2), np.array(shape[1] // 2))
    return float(x), float(y)
