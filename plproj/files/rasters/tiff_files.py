"""Gives a written GeoTIFF its side-car files, reads it back, or makes an ASCII grid of it."""

import math
from pathlib import Path

import numpy as np
import pyproj

from grid_build.gdal.rasters import Place, RasterError, Source, Window
from plproj.errors import PlprojError
from plproj.files.converters.maps import MapConversion
from plproj.files.detect import formats
from plproj.files.georeference import crs, declared_crs, prj
from plproj.files.job import Job
from plproj.files.options import METRE_DECIMALS
from plproj.files.rasters import ascii_grid, ascii_heights, directories, reading
from plproj.files.rasters.cells import PLACE
from plproj.files.verification import Contents
from plproj.messages import message

_TEXT_CELLS = 2**18
_PLAIN_NODATA = 1e10  # a larger one does not survive being written as text and read as 32 bits


def crs_in_prj(job: Job) -> pyproj.CRS | None:
    """Read the .prj beside a TIFF, which GDAL does not look for, but other programs do."""
    path = job.input.path
    side_car = prj.beside(path, ".prj")
    belongs = side_car and not (formats.is_shared(side_car, path) or prj.needs_gdal(path))
    return declared_crs.beside(path) if belongs else None


def write_sidecars(job: Job, conversion: MapConversion, place: Place) -> None:
    """Write a world file and a .prj, if the source has them: CAD programs read nothing else."""
    source, result = job.input.path, job.result

    def is_free(path: Path) -> bool:
        final = result.parent.with_name(path.name)
        taken = (side for side in job.input.format.beside(source) if side.exists())
        return not (final.exists() and any(map(final.samefile, taken)))

    if any(prj.beside(source, suffix) for suffix in (".tfw", ".wld", f"{source.suffix}w")):
        names = [prj.named_after(result, suffix) for suffix in (".tfw", f"{result.suffix}w")]
        x, y = place.c + (place.a + place.b) / 2, place.f + (place.d + place.e) / 2
        lines = (
            np.format_float_positional(n, min_digits=1)
            for n in (place.a, place.d, place.b, place.e, x, y)
        )
        next(filter(is_free, names), names[0]).write_bytes(
            "".join(f"{n}\r\n" for n in lines).encode()
        )
    if (
        not reading.is_ascii(job.input.format)
        and crs_in_prj(job)
        and is_free(prj.named_after(result, ".prj"))
    ):
        prj.write(result, conversion)


def check_whole(job: Job, written: Path) -> None:
    if not directories.is_whole(written):
        raise job.unwritable(message("result-incomplete/raster", "it is cut short"))


def to_ascii(raster: Source, job: Job, conversion: MapConversion, contents: Contents) -> None:
    tiff, band = raster.header, raster.bands[0]
    place, decimals = tiff.place, job.options.height_decimals
    if tiff.count != 1 or band.scale != 1 or band.offset:
        raise PlprojError(
            message(
                "needs-geotiff/bands",
                "an ASCII grid holds one band and no scale or offset; write a .tif",
            )
        )
    if place.b or place.d or place.a < 0:
        raise PlprojError(
            message(
                "needs-geotiff/rotated",
                "an ASCII grid cannot be turned from north, as this is; write a .tif",
            )
        )
    check_whole(job, raster.path)
    if job.options.same_decimals and reading.is_ascii(job.input.format):
        decimals = ascii_grid.decimals_in(job.input.path)
    if decimals is None:
        decimals = METRE_DECIMALS * (tiff.dtype.kind == "f")
    upside_down = place.e > 0
    if upside_down:
        place = place._replace(e=-place.e, f=place.f + place.e * tiff.height)
    nodata = tiff.nodata if abs(tiff.nodata or 0) < _PLAIN_NODATA else None
    form = ascii_grid.GridLayout.of(job.input.path if reading.is_ascii(job.input.format) else None)
    form = form.moved(place, tiff.shape).with_nodata(
        ascii_grid.NODATA if nodata is None else nodata
    )
    contents.sample, step = {PLACE: form.bounds}, math.ceil(_TEXT_CELLS / tiff.width)
    with job.result.open("wb") as result:
        result.write(form.header)
        for top in range(0, tiff.height, step):
            rows = min(step, tiff.height - top)
            window = Window(0, tiff.height - top - rows if upside_down else top, tiff.width, rows)
            values = raster.read(window)[0].astype(np.float64)
            held = raster.present(window)[0] & np.isfinite(values)
            if upside_down:
                values, held = values[::-1], held[::-1]
            held &= (values != form.nodata) & (np.abs(values) < 1e30)
            values[held], values[~held] = (
                ascii_grid.rounded(values[held], decimals, form.nodata),
                np.nan,
            )
            ascii_heights.keep_sample(contents, top, values, held)
            result.write(
                form.rows(values, decimals, [form.nodata_word or b""] * int((~held).sum()))
            )
            job.advance(0)
    tags = {key: value for key, value in tiff.tags.items() if key != "AREA_OR_POINT"}
    ascii_grid.label(job.result, conversion, tags)


@reading.with_private_database
def read_back(job: Job, meant: Contents) -> Contents:
    with job.writing(RasterError), reading.opened(job.result, job.format) as raster:
        check_whole(job, raster.path)
        header = raster.header
        raster.read(Window(0, header.height - 1, header.width, 1))
        seen = Contents(meant.name, header.width * header.height * header.count)
        seen.system = crs.label(reading.stated_crs(raster), meant.system)
        seen.sample[PLACE] = header.bounds
        for key in meant.sample:
            if isinstance(key, tuple):
                pixel = raster.read(Window(key[1], key[0], 1, 1))
                seen.sample[key] = tuple(pixel.ravel().tolist())
    return seen
