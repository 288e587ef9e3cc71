"""Describes what a raster holds, for ``inspect``."""

import math
from typing import Any

from grid_build.gdal.rasters import RasterError, Source, Window
from plproj.files.converters.conversion import Converter
from plproj.files.georeference.crs import SYSTEM_TAG
from plproj.files.job import Description, Input, Part, unchanged
from plproj.files.rasters import reading
from plproj.files.rasters.bands import Bands
from plproj.files.rasters.cells import middle
from plproj.files.report import Report
from plproj.geodesy.systems import System


def describe(file: Input, source: System | None) -> Description:
    part, details, is_model = _look(file, source)

    def gather(system: System | None, report: Report) -> None:
        _gather(file, unchanged(system, is_model), report)

    return Description("cell", [part], details, gather=gather)


@reading.with_private_database
def _look(file: Input, source: System | None) -> tuple[Part, dict[str, Any], bool]:
    """Return the raster's one part, its details, and whether its values are heights."""
    with file.reading(RasterError), reading.opened(file.path, file.format) as raster:
        header, place = raster.header, raster.header.place
        part = Part("", header.width * header.height, "raster", reading.stated_crs(raster))
        # Without a word from the user, heights are taken to matter if it looks like a model.
        is_model = not reading.is_picture(raster) and (
            bool(source.height) if source else header.dtype.itemsize > 1
        )
        if header.is_placed:
            height = _middle_height(raster) if is_model else ()
            part.points = [(*middle(place, header.shape), *height)]
    part.tag = header.tags.get(SYSTEM_TAG)
    cell = [math.hypot(place.a, place.d), math.hypot(place.b, place.e)]
    details = {
        "size": {"columns": header.width, "rows": header.height, "bands": header.count},
        "cell_size": cell if header.is_placed else "not georeferenced",
        "data_type": header.dtype.name,
        "nodata": None if header.nodata is None else f"{header.nodata:.12g}",
    }
    return part, details, is_model


def _middle_height(raster: Source) -> tuple[float, ...]:
    window = Window(raster.header.width // 2, raster.header.height // 2, 1, 1)
    band, value = raster.bands[0], float(raster.read(window).item())
    return (value * band.scale + band.offset,) if raster.present(window).all() else ()


@reading.with_private_database
def _gather(file: Input, converter: Converter, report: Report) -> None:
    with file.reading(RasterError), reading.opened(file.path, file.format) as raster:
        header = raster.header
        rows = file.limit.of(header.width * header.height) / header.width
        count = math.ceil(rows) * header.width
        bands = Bands(file.path, raster.bands, header.dtype, count, converter, file.options, report)
        bands.weigh_metadata(header.tags)
        for window, values, valid in reading.blocks(raster, math.ceil(rows)):
            real = bands.unmarked(values, valid) if converter.changes_height else valid
            bands.add(values, real, header.place.from_row(window.top))
            file.advance(window.height * header.width / count)
        bands.judge()
        bands.finish()
