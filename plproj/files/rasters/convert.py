"""GeoTIFF and ESRI ASCII grids, block by block."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags, Resampling
from rasterio.transform import Affine
from rasterio.windows import Window

from plproj.errors import PlprojError
from plproj.files import crs
from plproj.files.contents import Contents
from plproj.files.converters.maps import MapConversion
from plproj.files.job import Job
from plproj.files.options import METRE_DECIMALS
from plproj.files.rasters import readback, reading, warp
from plproj.files.rasters.shifts import centres, height_shifts, pixel_metres

_BLOCK_PIXELS = 2**21
_WARP_SIDE = 512
_COVERAGE_SPACING = 100.0  # metres between the pixels that are tried before all of them are
_SAMPLES = 12  # pixels that are read back
_ASCII_DECIMALS = METRE_DECIMALS + 1


def convert(job: Job) -> list[Contents]:
    file = job.input
    with file.reading(*reading.ERRORS), reading.opened(file.path, file.format) as source:
        writer = _Writer(source, _for_raster(source, job), job)
        with job.writing(*reading.ERRORS):
            if reading.is_ascii(job.format):
                tiff = job.result.with_name(f"{job.result.name}.tif")
                writer.write(tiff)
                _to_ascii(tiff, job)
                writer.contents.tolerance = 10.0**-_ASCII_DECIMALS
            else:
                writer.write(job.result)
    return [writer.contents]


def _to_ascii(tiff: Path, job: Job) -> None:
    with rasterio.open(tiff) as written:
        if written.count != 1 or written.scales[0] != 1 or written.offsets[0]:
            raise PlprojError("an ASCII grid holds one band and no scale or offset; write a .tif")
        if not readback.is_whole(written):
            raise job.unwritable("it is cut short")
        rasterio.shutil.copy(
            written, job.result, driver="AAIGrid", DECIMAL_PRECISION=_ASCII_DECIMALS
        )
    tiff.unlink()


def _for_raster(source: Any, job: Job) -> MapConversion:
    name = Path(source.name).name
    if source.transform.is_identity:
        raise PlprojError(f"{name} has no georeferencing; give it a world file (.tfw)")
    centre, tag = (
        source.xy(source.height // 2, source.width // 2),
        source.tags().get(crs.SYSTEM_TAG),
    )
    conversion = crs.for_file(
        job.conversion, name, centre, reading.own_crs(source), tag, job.options.override_crs
    )
    picture = source.count > 1 or source.colorinterp[0] == ColorInterp.palette
    if conversion.changes_height and picture:
        raise PlprojError(f"{name} is a picture and not one band of heights; leave out the +HEIGHT")
    if conversion.changes_height and (source.units[0] or "m").lower()[:3] not in ("m", "met"):
        raise PlprojError(f"{name} has its heights in {source.units[0]}; convert them to metres")
    return conversion


class _Writer:
    def __init__(self, source: Any, conversion: MapConversion, job: Job) -> None:
        self.source, self.conversion = source, conversion
        self.job, self.report = job, job.report
        self.report.unit = "cell"
        self.report.trace(conversion.provenance())
        self.contents = Contents("the raster", system=crs.meant(conversion), tolerance=1e-7)
        self.dtype, self.nodata = np.dtype(source.dtypes[0]), source.nodata
        if conversion.changes_height and self.dtype.kind != "f":
            self.dtype = np.result_type(self.dtype, np.float32)
            self.report.note(f"written as {self.dtype}, for integers would round the shift away")
        smooth = self.dtype.kind == "f" or bool(conversion.source and conversion.source.height)
        self.bilinear = job.options.resampling == "bilinear" if job.options.resampling else smooth
        self.lossless = source.profile.get("compress") not in ("jpeg", "webp", "jxl")
        flags = source.mask_flag_enums[0]
        self.masked = MaskFlags.per_dataset in flags and MaskFlags.alpha not in flags
        if self.nodata is None and self.dtype.kind == "f" and conversion.changes_plane:
            self.nodata = np.nan
        # Without a value to spare, empty pixels need a mask; an alpha band is one already.
        self.masked |= (
            self.nodata is None and conversion.changes_plane and MaskFlags.alpha not in flags
        )

    def write(self, path: Path) -> None:
        source, conversion = self.source, self.conversion
        profile = self._profile()
        with rasterio.open(path, "w", **profile) as target:
            self._describe(target)
            blocks = self._warped(target) if conversion.changes_plane else self._in_place()
            self.contents.count = target.width * target.height * target.count
            self.contents.sample[readback.PLACE] = tuple(target.bounds)
            for window, values, valid in self._read(blocks):
                self._write_block(target, window, values, valid)
                self.job.advance(window.width * window.height / (target.width * target.height))
            if not self.report.converted and self.report.refused:
                raise self._nothing()
            if source.overviews(1):
                method = Resampling.average if self.bilinear else Resampling.nearest
                target.build_overviews(source.overviews(1), method)

    def _read(self, blocks: Iterator[Any]) -> Iterator[Any]:
        with self.job.input.reading(*reading.ERRORS):
            yield from blocks

    def _keep_sample(self, target: Any, window: Window, values: NDArray, valid: NDArray) -> None:
        """One pixel from each of a few blocks, spread from the top to the bottom."""
        due = len(self.contents.sample) - 1 <= _SAMPLES * window.row_off / target.height
        if due and self.lossless and (where := valid.all(axis=0)).any():
            row, column = np.unravel_index(where.argmax(), where.shape)
            key = (window.row_off + int(row), window.col_off + int(column))
            self.contents.sample[key] = tuple(values[:, row, column].tolist())

    def _nothing(self) -> PlprojError:
        x, y = self.source.xy(self.source.height // 2, self.source.width // 2)
        return crs.nothing_converted(self.conversion, Path(self.source.name).name, x, y, None)

    def _profile(self) -> dict[str, Any]:
        source = self.source
        profile = dict(source.profile) if source.driver == "GTiff" else {}
        profile |= {
            "driver": "GTiff",
            "count": source.count,
            "dtype": self.dtype,
            "nodata": self.nodata,
        }
        profile |= {"width": source.width, "height": source.height, "transform": source.transform}
        profile |= {
            "crs": (system := crs.definition(self.conversion)) and system.to_wkt(),
            "bigtiff": "IF_SAFER",
        }
        structure = source.tags(ns="IMAGE_STRUCTURE")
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
                raise self._nothing()
            profile |= dict(zip(("transform", "width", "height"), grid, strict=True))
            profile |= {"tiled": True, "blockxsize": _WARP_SIDE // 2, "blockysize": _WARP_SIDE // 2}
        return profile

    def _describe(self, target: Any) -> None:
        source, conversion = self.source, self.conversion
        target.update_tags(**source.tags() | crs.tags(conversion))
        for band in source.indexes:
            tags = source.tags(band).items()
            target.update_tags(band, **{k: v for k, v in tags if not k.startswith("STATISTICS_")})
            target.set_band_description(band, source.descriptions[band - 1] or "")
        target.scales, target.offsets = source.scales, source.offsets
        target.units = [unit or "" for unit in source.units]
        if source.colorinterp[0] == ColorInterp.palette:
            target.write_colormap(1, source.colormap(1))
        elif source.count > 1:
            target.colorinterp = source.colorinterp

    def _write_block(
        self, target: Any, window: Window, values: NDArray, valid: NDArray[np.bool_]
    ) -> None:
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

    def _source_blocks(self) -> Iterator[tuple[Window, NDArray, NDArray[np.bool_]]]:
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

    def _count(self, valid: NDArray[np.bool_], covered: NDArray[np.bool_]) -> None:
        present = valid[0] if len(valid) == 1 else valid.any(axis=0)
        kept = int(np.count_nonzero(present & covered))
        self.report.converted += kept
        held = int(np.count_nonzero(present))
        self.report.refused += held - kept
        self.report.carried_over += present.size - held

    def _in_place(self) -> Iterator[tuple[Window, NDArray, NDArray[np.bool_]]]:
        source = self.source
        scale, offset = source.scales[0], source.offsets[0]
        for window, values, valid in self._source_blocks():
            place = source.window_transform(window)
            if self.conversion.changes_height:
                values = values.astype(self.dtype, copy=False)
                heights = np.where(valid[0], values[0], 0)
                if (scale, offset) != (1, 0):
                    heights = heights * scale + offset
                shifts = height_shifts(self.conversion, place, heights)
                covered = np.isfinite(shifts)
                np.add(
                    values[0],
                    shifts / scale,
                    out=values[0],
                    where=covered & valid[0],
                    casting="same_kind",
                )
            else:
                covered = self._covered(place, valid.shape[1:])
            self._count(valid, covered)
            yield window, values, valid & covered

    def _covered(self, place: Affine, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        """Which pixels of a block can be converted."""
        conversion = self.conversion
        sparse = max(int(_COVERAGE_SPACING / pixel_metres(conversion, place)), 1)
        for step, beyond in ((sparse, sparse), (1, 0)):
            rows, columns = (np.arange(-beyond, size + 2 * beyond, step) for size in shape)
            points = centres(place, rows[:, None], columns)
            covered = np.isfinite(conversion.convert(*points, 0.0)[0])
            if covered.all():
                return np.ones(shape, bool)
        return covered

    def _warped(self, target: Any) -> Iterator[tuple[Window, NDArray, NDArray[np.bool_]]]:
        source, conversion = self.source, self.conversion
        for window, _, valid in self._source_blocks():
            self._count(valid, self._covered(source.window_transform(window), valid.shape[1:]))
            self.job.advance(0)
        scale, offset = source.scales[0], source.offsets[0]
        for top in range(0, target.height, _WARP_SIDE):
            for left in range(0, target.width, _WARP_SIDE):
                shape = min(_WARP_SIDE, target.height - top), min(_WARP_SIDE, target.width - left)
                window = Window(left, top, shape[1], shape[0])
                place = target.window_transform(window)
                values, valid, (x, y) = warp.resample(
                    source, conversion, place, shape, self.bilinear
                )
                if conversion.changes_height:
                    values, held = values.astype(np.float64), valid[0].copy()
                    moved = conversion.convert(x[held], y[held], values[0][held] * scale + offset)[
                        2
                    ]
                    values[0][held] = (moved - offset) / scale
                    valid &= np.isfinite(values)
                yield window, values, valid
