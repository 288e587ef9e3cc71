"""Converts a raster through GDAL into a GeoTIFF, block by block."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags, Resampling
from rasterio.windows import Window

from plproj.errors import PlprojError
from plproj.files import crs, formats
from plproj.files.contents import Contents
from plproj.files.converters.maps import MapConversion
from plproj.files.job import Job
from plproj.files.rasters import ascii_grid, reading, tiff_files, warp
from plproj.files.rasters.cells import PLACE, SAMPLES, Cells, Mask, middle
from plproj.files.rasters.shifts import Place

_BLOCK_PIXELS = 2**21
_WARP_SIDE = 512
Blocks = Iterator[tuple[Window, NDArray, Mask]]


@reading.apart
def convert(job: Job) -> Contents:
    file = job.input
    if reading.is_ascii(file.format):  # GDAL would read a word that is no number as 0
        with file.reading(ValueError, OverflowError):
            for _ in ascii_grid.Form.of(file.path).blocks(file.path):
                job.advance(0)
    with file.reading(*reading.ERRORS), reading.opened(file.path, file.format) as source:
        conversion = _for_raster(source, job)
        writer = _Writer(source, conversion, job)
        with job.writing(*reading.ERRORS):
            if reading.is_ascii(job.format):
                with job.scratch() as folder:
                    writer.write(folder / "grid.tif")
                    with reading.opened(folder / "grid.tif", formats.GEOTIFF) as tiff:
                        tiff_files.to_ascii(tiff, job, conversion, writer.contents)
            else:
                tiff_files.write_sidecars(job, conversion, writer.write(job.result))
    return writer.contents


def _place(raster: Any, window: Window | None = None) -> Place:
    whole = Place(*raster.transform[:6])
    return whole.from_row(window.row_off, window.col_off) if window else whole


def _for_raster(source: Any, job: Job) -> MapConversion:
    name, tags = job.input.path.name, source.tags()
    if source.transform.is_identity:
        raise PlprojError(f"{name} has no georeferencing; give it a world file (.tfw)")
    return crs.for_file(
        job.conversion,
        name,
        middle(_place(source), source.shape),
        reading.own_crs(source) or tiff_files.own_prj(job),
        tags.get(crs.SYSTEM_TAG),
        job.options.override_crs,
        crs.history(tags.get(crs.STEPS_TAG)),
    )


class _Writer:
    def __init__(self, source: Any, conversion: MapConversion, job: Job) -> None:
        self.source, self.job, self.report = source, job, job.report
        self.cells = Cells(job, conversion, _place(source), source.shape)
        self.conversion = self.cells.conversion
        self.structure = source.tags(ns="IMAGE_STRUCTURE")
        self.white_is_zero = self.structure.get("MINISWHITE") == "YES"
        self.picture = source.count > 1 or source.colorinterp[0] == ColorInterp.palette
        if conversion.changes_height and (self.picture or self.white_is_zero):
            raise PlprojError(
                f"{self.cells.name} is a picture and not one band of heights; leave out the +HEIGHT"
            )
        self.cells.check_unit(source.units[0])
        self.contents = Contents("the raster", system=crs.meant(conversion), tolerance=1e-7)
        self.dtype, self.nodata = np.dtype(source.dtypes[0]), source.nodata
        if conversion.changes_height and self.dtype.kind != "f":
            self.dtype = np.result_type(self.dtype, np.float32)
            self.report.note(f"written as {self.dtype}, for integers would round the shift away")
        smooth = self.dtype.kind == "f" or bool(conversion.source and conversion.source.height)
        self.bilinear = job.options.resampling == "bilinear" if job.options.resampling else smooth
        self.lossless = source.profile.get("compress") not in ("jpeg", "webp", "jxl")
        if conversion.changes_plane:
            self._count_source()
        flags = source.mask_flag_enums[0]
        self.masked = MaskFlags.per_dataset in flags and MaskFlags.alpha not in flags
        # Without a value to spare, empty pixels need a mask; an alpha band is one already.
        self.masked |= (
            self.nodata is None and conversion.changes_plane and MaskFlags.alpha not in flags
        )

    def _count_source(self) -> None:
        """Before a warp, which does not meet each cell once. It also finds a value for no data."""
        for window, values, valid in self._source_blocks():
            covered = self.cells.covered(_place(self.source, window), valid.shape[1:])
            self.cells.count(self._unmarked(values, valid), covered)
            self.job.advance(0)
        self.cells.close()
        if self.nodata is None and self.cells.markers:
            self.nodata = self.cells.markers.most_common(1)[0][0]
        elif self.nodata is None and self.dtype.kind == "f":
            self.nodata = np.nan

    def _unmarked(self, values: NDArray, valid: Mask) -> Mask:
        heights, source = self.conversion.changes_height, self.source
        if self.picture or not (heights or self.conversion.changes_plane):
            return valid
        if not heights and values.dtype.kind not in "if":
            return valid
        return self.cells.unmarked(values, valid, heights and source.scales[0] == 1)

    def write(self, path: Path) -> Place:
        source, warps = self.source, self.conversion.changes_plane
        with rasterio.open(path, "w", **self._profile()) as target:
            self._describe(target)
            self.contents.count = target.width * target.height * target.count
            self.contents.sample[PLACE] = tuple(target.bounds)
            for window, values, valid in self._read(
                self._warped(target) if warps else self._in_place()
            ):
                self._write_block(target, window, values, valid)
                self.job.advance(window.width * window.height / (target.width * target.height))
            self.cells.close()
            if source.overviews(1):
                method = Resampling.average if self.bilinear else Resampling.nearest
                target.build_overviews(source.overviews(1), method)
            return _place(target)

    def _read(self, blocks: Blocks) -> Blocks:
        with self.job.input.reading(*reading.ERRORS):
            yield from blocks

    def _keep_sample(self, target: Any, window: Window, values: NDArray, valid: NDArray) -> None:
        """One pixel from each of a few blocks, spread from the top to the bottom."""
        due = len(self.contents.sample) - 1 <= SAMPLES * window.row_off / target.height
        if due and self.lossless and (where := valid.all(axis=0)).any():
            row, column = np.unravel_index(where.argmax(), where.shape)
            key = (window.row_off + int(row), window.col_off + int(column))
            self.contents.sample[key] = tuple(values[:, row, column].tolist())

    def _profile(self) -> dict[str, Any]:
        source, structure, system = self.source, self.structure, crs.definition(self.conversion)
        profile = dict(source.profile) if source.driver == "GTiff" else {}
        profile |= {"driver": "GTiff", "bigtiff": "IF_SAFER", "crs": system and system.to_wkt()}
        profile |= {"count": source.count, "dtype": self.dtype, "nodata": self.nodata}
        profile |= {"width": source.width, "height": source.height, "transform": source.transform}
        if self.white_is_zero:
            profile["photometric"] = "MINISWHITE"
        elif structure.get("SOURCE_COLOR_SPACE", "YCbCr") != "YCbCr":  # GDAL has read it as RGB
            profile["photometric"] = "RGB"
            self.report.note(f"its {structure['SOURCE_COLOR_SPACE']} colours are written as RGB")
        if structure.get("PREDICTOR", "1") != "1":
            promoted = self.dtype != source.dtypes[0]
            profile["predictor"] = 3 if promoted else int(structure["PREDICTOR"])
        bits = source.tags(1, ns="IMAGE_STRUCTURE").get("NBITS")
        if bits and self.dtype.kind != "f":
            profile["nbits"] = int(bits)
        if "JPEG_QUALITY" in structure:
            profile["jpeg_quality"] = int(structure["JPEG_QUALITY"])
        if profile.get("compress"):
            profile["num_threads"] = self.conversion.threads or "ALL_CPUS"
        if self.conversion.changes_plane:
            grid = warp.target_grid(source, self.conversion)
            if grid is None:
                raise self.cells.nothing()
            profile |= dict(zip(("transform", "width", "height"), grid, strict=True))
            profile |= {"tiled": True, "blockxsize": _WARP_SIDE // 2, "blockysize": _WARP_SIDE // 2}
        return profile

    def _describe(self, target: Any) -> None:
        source = self.source
        target.update_tags(**source.tags() | crs.tags(self.conversion))
        for band in source.indexes:
            tags = source.tags(band).items()
            target.update_tags(band, **{k: v for k, v in tags if not k.startswith("STATISTICS_")})
            target.set_band_description(band, source.descriptions[band - 1] or "")
        target.scales, target.offsets = source.scales, source.offsets
        target.units = [unit or "" for unit in source.units]
        if source.count > 1:
            target.colorinterp = source.colorinterp
        # GDAL makes up a palette for a bilevel scan, which the scan itself does not have.
        if source.colorinterp[0] == ColorInterp.palette and not self.white_is_zero:
            target.write_colormap(1, source.colormap(1))

    def _write_block(self, target: Any, window: Window, values: NDArray, valid: Mask) -> None:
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
                target.nodata = self.nodata = np.nan
            values[~valid] = self.nodata or 0
        target.write(values, window=window)
        self._keep_sample(target, window, values, valid)
        if self.masked:
            target.write_mask(valid.any(axis=0), window=window)

    def _source_blocks(self) -> Blocks:
        source = self.source
        unit = source.block_shapes[0][0]
        rows = max(_BLOCK_PIXELS // (source.width * source.count), 1)
        rows = rows // unit * unit or (unit if unit <= _WARP_SIDE else rows)
        for top in range(0, source.height, rows):
            window = Window(0, top, source.width, min(rows, source.height - top))
            values = source.read(window=window)
            valid = np.isfinite(values)
            if source.mask_flag_enums[0] == [MaskFlags.nodata]:
                valid &= values != values.dtype.type(source.nodata)
            elif source.mask_flag_enums[0] != [MaskFlags.all_valid]:
                valid &= source.read_masks(window=window) > 0
            yield window, values, valid

    def _in_place(self) -> Blocks:
        source, cells = self.source, self.cells
        for window, values, valid in self._source_blocks():
            place, real = _place(source, window), self._unmarked(values, valid)
            if self.conversion.changes_height:
                values = values.astype(self.dtype, copy=False)
                covered = cells.shift(
                    values[0], real[0], place, source.scales[0], source.offsets[0]
                )
            else:
                covered = cells.covered(place, valid.shape[1:])
            cells.count(real, covered)
            yield window, values, valid & (covered if real is valid else covered | ~real)

    def _warped(self, target: Any) -> Blocks:
        source, conversion, markers = self.source, self.conversion, list(self.cells.markers)
        scale, offset = source.scales[0], source.offsets[0]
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
                    values[0][held] = (
                        conversion.convert(x[held], y[held], heights)[2] - offset
                    ) / scale
                    valid &= np.isfinite(values)
                yield window, values, valid
