"""Converts a raster through GDAL into a GeoTIFF, block by block."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from grid_build import gdal
from grid_build.gdal.rasters import (
    Band,
    Header,
    Place,
    RasterError,
    Source,
    Target,
    Window,
)
from plproj.errors import PlprojError
from plproj.files import arithmetic
from plproj.files.converters.maps import MapConversion
from plproj.files.detect import formats
from plproj.files.georeference import crs
from plproj.files.job import Job
from plproj.files.rasters import ascii_grid, reading, tiff_files, warp
from plproj.files.rasters.bands import Bands, Mask
from plproj.files.rasters.cells import PLACE, SAMPLES, Cells, middle
from plproj.files.rasters.reading import Blocks
from plproj.files.verification import Contents
from plproj.messages import Message, message, phrase, suggested

_WARP_SIDE, _WARP_TILE = 512, 256


@reading.with_private_database
def convert(job: Job) -> Contents:
    file = job.input
    if reading.is_ascii(file.format):  # GDAL would read a word that is no number as 0
        with file.reading(ValueError, OverflowError):
            for _ in ascii_grid.GridLayout.of(file.path).blocks(file.path):
                job.advance(0)
    with file.reading(RasterError), reading.opened(file.path, file.format) as source:
        conversion = _for_raster(source, job)
        writer = _Writer(source, conversion, job)
        with job.writing(RasterError), arithmetic.faults_reported(job.report):
            if reading.is_ascii(job.format):
                with job.scratch() as folder:
                    writer.write(folder / "grid.tif")
                    with reading.opened(folder / "grid.tif", formats.GEOTIFF) as tiff:
                        tiff_files.to_ascii(tiff, job, conversion, writer.contents)
            else:
                tiff_files.write_sidecars(job, conversion, writer.write(job.result))
    return writer.contents


def _place(raster: Header, window: Window) -> Place:
    return raster.place.from_row(window.top, window.left)


def _for_raster(source: Source, job: Job) -> MapConversion:
    name, header, tags = job.input.path.name, source.header, source.header.tags
    if not header.is_placed:
        raise PlprojError(
            message(
                "not-georeferenced",
                "{name} has no georeferencing; give it a world file (.tfw)",
                name=name,
            )
        )
    return crs.for_file(
        job.conversion,
        name,
        middle(header.place, header.shape),
        reading.stated_crs(source) or tiff_files.crs_in_prj(job),
        tags.get(crs.SYSTEM_TAG),
        job.options.override_crs,
        crs.history(tags.get(crs.STEPS_TAG)),
    )


def _not_heights(name: str, conversion: MapConversion) -> Message:
    refusal = message(
        "picture-has-no-heights",
        "{name} is a picture and not one band of heights; leave out the +HEIGHT",
        name=name,
    )
    if conversion.fitted or not (conversion.source and conversion.target):
        return refusal  # it may be the fit that changes the heights
    source, target = (
        replace(s, height=None).short_name for s in (conversion.source, conversion.target)
    )
    return refusal.offering(suggested(source=source, target=target))


class _Writer:
    def __init__(self, source: Source, conversion: MapConversion, job: Job) -> None:
        self.source, self.job, self.report = source, job, job.report
        header, self.band = source.header, source.bands[0]
        self.cells = Cells(job, conversion, header.place, header.shape)
        self.conversion = self.cells.conversion
        self.white_is_zero = source.structure.get("MINISWHITE") == "YES"
        self.picture = reading.is_picture(source)
        if conversion.changes_height and (self.picture or self.white_is_zero):
            raise PlprojError(_not_heights(self.cells.name, conversion))
        self.cells.check_unit(self.band.unit)
        count, path = header.width * header.height, job.input.path
        self.bands = Bands(
            path, source.bands, header.dtype, count, conversion, job.options, job.report
        )
        self.bands.weigh_metadata(header.tags)
        self.contents = Contents(phrase("the raster"), system=crs.meant(conversion), tolerance=1e-7)
        self.dtype, self.nodata = header.dtype, header.nodata
        if conversion.changes_height and self.dtype.kind != "f":
            self.dtype = np.result_type(self.dtype, np.float32)
            self.report.note(
                message(
                    "raster-becomes-float",
                    "written as {type}, for integers would round the shift away",
                    type=self.dtype.name,
                )
            )
        smooth = self.dtype.kind == "f" or bool(conversion.source and conversion.source.height)
        self.bilinear = job.options.resampling == "bilinear" if job.options.resampling else smooth
        # GDAL names one of them "YCbCr JPEG".
        self.compression = source.structure.get("COMPRESSION", "").rpartition(" ")[2]
        self.lossless = self.compression not in ("JPEG", "WEBP", "JXL")
        if conversion.changes_plane:
            self._count_source()
        # Without a value to spare, empty pixels need a mask; an alpha band is one already.
        self.masked = source.marking == "mask" or (
            self.nodata is None and conversion.changes_plane and source.marking != "alpha"
        )

    def _count_source(self) -> None:
        """Count the cells before a warp, which does not meet each once, and choose a nodata."""
        for window, values, valid in reading.blocks(self.source):
            place = _place(self.source.header, window)
            covered = self.cells.covered(place, valid.shape[1:])
            self.cells.count(self._gathered(values, valid, place), covered)
            self.job.advance(0)
        self.cells.close()
        self.bands.judge()
        if self.nodata is None and self.bands.markers:
            self.nodata = self.bands.markers.most_common(1)[0][0]
        elif self.nodata is None and self.dtype.kind == "f":
            self.nodata = np.nan

    def _gathered(self, values: NDArray, valid: Mask, place: Place) -> Mask:
        """Count a block of the source, and return which of its cells hold real values."""
        is_signed = values.dtype.kind in "if"
        if not self.picture and (
            self.conversion.changes_height or (self.conversion.changes_plane and is_signed)
        ):
            valid = self.bands.unmarked(values, valid)
        self.bands.add(values, valid, place)
        return valid

    def write(self, path: Path) -> Place:
        options, header = self._options(), self._header()
        self.contents.count = header.width * header.height * header.count
        self.contents.sample[PLACE] = header.bounds
        blocks = self._warped(header) if self.conversion.changes_plane else self._in_place()
        with gdal.library().created(path, header, self._bands(), options) as target:
            for window, values, valid in self._read(blocks):
                self._keep_sample(header, window, self._write(target, window, values, valid), valid)
                self.job.advance(window.width * window.height / (header.width * header.height))
            if not self.conversion.changes_plane:
                self.cells.close()
                self.bands.judge()
        self.bands.finish()
        if self.source.overviews:
            self._add_overviews(path, options.get("num_threads", 1))
        return header.place

    def _add_overviews(self, path: Path, threads: object) -> None:
        tiff_files.check_whole(self.job, path)  # GDAL would crash on one that is not
        method = "average" if self.bilinear else "nearest"
        gdal.library().add_overviews(path, self.source.overviews, method, {"num_threads": threads})

    def _read(self, blocks: Blocks) -> Blocks:
        with self.job.input.reading(RasterError):
            yield from blocks

    def _keep_sample(self, target: Header, window: Window, values: NDArray, valid: NDArray) -> None:
        """Keep one pixel from each of a few blocks, spread from the top to the bottom."""
        due = len(self.contents.sample) - 1 <= SAMPLES * window.top / target.height
        if due and self.lossless and (where := valid.all(axis=0)).any():
            row, column = np.unravel_index(where.argmax(), where.shape)
            key = (window.top + int(row), window.left + int(column))
            self.contents.sample[key] = tuple(values[:, row, column].tolist())

    def _header(self) -> Header:
        source, system = self.source.header, crs.definition(self.conversion)
        header = replace(
            source,
            dtype=self.dtype,
            nodata=self.nodata,
            system=system.to_wkt() if system else None,
            tags=source.tags | crs.tags(self.conversion),
        )
        if not self.conversion.changes_plane:
            return header
        grid = warp.target_grid(source, self.conversion)
        if grid is None:
            raise self.cells.nothing_converted()
        return replace(header, place=grid[0], width=grid[1], height=grid[2])

    def _options(self) -> dict[str, object]:
        """Choose GDAL's creation options, so that the result is stored as its source is."""
        source, structure = self.source, self.source.structure
        options: dict[str, object] = {"bigtiff": "IF_SAFER"}
        rows, columns = source.block
        if self.conversion.changes_plane:
            options |= {"tiled": "YES", "blockxsize": _WARP_TILE, "blockysize": _WARP_TILE}
        elif columns != source.header.width:
            options |= {"tiled": "YES", "blockxsize": columns, "blockysize": rows}
        elif source.driver == "GTiff":
            options["blockysize"] = rows
        if "INTERLEAVE" in structure:
            options["interleave"] = structure["INTERLEAVE"]
        if self.white_is_zero:
            options["photometric"] = "MINISWHITE"
        elif (colours := structure.get("SOURCE_COLOR_SPACE")) == "YCbCr":
            options["photometric"] = "YCBCR"
        elif colours:  # GDAL has read it as RGB
            options["photometric"] = "RGB"
            self.report.note(
                message(
                    "colours-become-rgb",
                    "its {colours} colours are written as RGB",
                    colours=colours,
                )
            )
        if structure.get("PREDICTOR", "1") != "1":
            promoted = self.dtype != source.header.dtype
            options["predictor"] = 3 if promoted else structure["PREDICTOR"]
        if "NBITS" in structure and self.dtype.kind != "f":
            options["nbits"] = structure["NBITS"]
        if "JPEG_QUALITY" in structure:
            options["jpeg_quality"] = structure["JPEG_QUALITY"]
        if self.compression:
            options["compress"] = self.compression
            options["num_threads"] = self.conversion.threads or "ALL_CPUS"
        return options

    def _bands(self) -> list[Band]:
        return [
            replace(
                band,
                tags={k: v for k, v in band.tags.items() if not k.startswith("STATISTICS_")},
                colour=band.colour if len(self.source.bands) > 1 else None,
                # GDAL makes up a palette for a bilevel scan, which the scan itself does not have.
                palette=None if self.white_is_zero else band.palette,
            )
            for band in self.source.bands
        ]

    def _write(self, target: Target, window: Window, values: NDArray, valid: Mask) -> NDArray:
        """Write one block, and return it as it was written."""
        if self.dtype.kind != "f" and values.dtype.kind == "f":
            values = np.rint(values)
        values = values.astype(self.dtype, copy=False)
        if self.nodata is not None and self.conversion.changes_height:
            # A real height must not land on the marker.
            values[valid & (values == self.nodata)] = np.nextafter(
                self.dtype.type(self.nodata), np.inf
            )
        if not valid.all():
            if self.nodata is None and self.dtype.kind == "f":
                self.nodata = np.nan
                target.set_nodata(np.nan)
            values[~valid] = self.nodata or 0
        target.write(values, window)
        if self.masked:
            target.write_mask(np.logical_or.reduce(valid), window)
        return values

    def _in_place(self) -> Blocks:
        source, cells = self.source.header, self.cells
        for window, values, valid in reading.blocks(self.source):
            place = _place(source, window)
            real = self._gathered(values, valid, place)
            if self.conversion.changes_height:
                values = values.astype(self.dtype, copy=False)
                covered = cells.shift(
                    self.bands.series[0],
                    values[0],
                    real[0],
                    place,
                    self.band.scale,
                    self.band.offset,
                )
            else:
                covered = cells.covered(place, valid.shape[1:])
            cells.count(real, covered)
            yield window, values, valid & (covered if real is valid else covered | ~real)

    def _warped(self, target: Header) -> Blocks:
        source, conversion, markers = self.source, self.conversion, list(self.bands.markers)
        markers += [] if self.bands.empty_value is None else [self.bands.empty_value]
        scale, offset = self.band.scale, self.band.offset
        for top in range(0, target.height, _WARP_SIDE):
            for left in range(0, target.width, _WARP_SIDE):
                shape = min(_WARP_SIDE, target.height - top), min(_WARP_SIDE, target.width - left)
                window = Window(left, top, shape[1], shape[0])
                values, valid, (x, y) = warp.resample(
                    source, conversion, _place(target, window), shape, self.bilinear, markers
                )
                if conversion.changes_height:
                    values, held = values.astype(np.float64), valid[0].copy()
                    heights = values[0][held] * scale + offset
                    shifted = conversion.convert(x[held], y[held], heights)[2]
                    self.bands.series[0].add_shifts((shifted - heights)[np.isfinite(shifted)])
                    values[0][held] = (shifted - offset) / scale
                    valid &= np.isfinite(values)
                yield window, values, valid
