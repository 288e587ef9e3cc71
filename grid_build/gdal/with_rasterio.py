"""Implements ``Library`` with rasterio, whose wheel brings its own GDAL and PROJ."""

import os
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio import windows
from rasterio._env import PROJDataFinder, get_proj_data_search_paths, set_proj_data_search_path
from rasterio._err import CPLE_BaseError
from rasterio.crs import CRS
from rasterio.enums import ColorInterp, Resampling
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from grid_build.errors import PlprojError
from grid_build.gdal import rasters
from grid_build.gdal.rasters import Band, Header, Options, Place, RasterError, Window
from grid_build.messages import Command, message

_VARIABLES = ("PROJ_DATA", "PROJ_LIB")
_ATTEMPTS = 50  # another thread's call of rasterio may reset the path in between
_CACHE_BYTES = 128 * 2**20
_lock = threading.Lock()


def is_diverted() -> bool:
    return any(name in os.environ for name in _VARIABLES)


def _bundled_proj_folder() -> str | None:
    """Find the PROJ data folder of rasterio's wheel, or of the conda environment that it is in."""
    conda = (Path(sys.prefix, *inner, "share", "proj") for inner in ((), ("Library",)))
    return PROJDataFinder().search_wheel() or next(
        (str(folder) for folder in conda if (folder / "proj.db").is_file()), None
    )


def connect() -> None:
    folder = _bundled_proj_folder() if is_diverted() else None
    with _lock, rasterio.Env():
        for _ in range(_ATTEMPTS if folder else 1):
            before = get_proj_data_search_paths()
            try:
                if folder:
                    set_proj_data_search_path(folder)
                CRS.from_epsg(rasters.ANY_SYSTEM)
                return
            except CRSError as error:
                cause = str(error).rpartition("PROJ: ")[2]
            finally:
                if folder and before:
                    set_proj_data_search_path(os.pathsep.join(before))
    raise PlprojError(
        message(
            "proj-database-unusable/rasterio",
            "rasterio cannot open its PROJ database{detail:aside}, so no raster's system can be "
            "read or written; {doctor} looks for the cause",
            detail=cause,
            doctor=Command("doctor"),
        )
    )


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except (RasterioError, CPLE_BaseError, SystemError) as error:  # the last is GDAL's silence
        raise RasterError(str(error.__cause__ or error)) from None


@contextmanager
def _dataset(path: Path | str, mode: str, **options: Any) -> Iterator[Any]:
    with (
        _translated(),
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, **rasters.SETTINGS),
        rasterio.open(path, mode, **options) as dataset,
    ):
        yield dataset


class _Source:
    def __init__(self, dataset: Any) -> None:
        self._dataset, self.path, self.driver = dataset, Path(dataset.name), dataset.driver
        self.header = Header(
            dataset.width,
            dataset.height,
            dataset.count,
            np.dtype(dataset.dtypes[0].replace("complex_int16", "complex64")),
            dataset.nodata,
            Place(*dataset.transform[:6]),
            dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else None,
            dataset.tags(),
        )
        self.bands = [self._band(index) for index in range(dataset.count)]
        self.is_geographic = bool(dataset.crs and dataset.crs.is_geographic)
        self.structure = dataset.tags(1, ns="IMAGE_STRUCTURE") | dataset.tags(ns="IMAGE_STRUCTURE")
        self.block, self.overviews = dataset.block_shapes[0], dataset.overviews(1)
        self.marking = rasters.marking_of(sum(dataset.mask_flag_enums[0]))

    def _band(self, index: int) -> Band:
        dataset, colour = self._dataset, int(self._dataset.colorinterp[index])
        description, palette = "", None
        with suppress(UnicodeDecodeError):  # as rasterio leaves out a tag that is not UTF-8
            description = dataset.descriptions[index] or ""
        with suppress(ValueError):  # it has none
            palette = dataset.colormap(index + 1) if colour == rasters.PALETTE else None
        unit, tags = dataset.units[index] or "", dataset.tags(index + 1)
        scale, offset = dataset.scales[index], dataset.offsets[index]
        return Band(description, unit, tags, scale, offset, colour, palette)

    @_translated()
    def read(self, window: Window) -> NDArray:
        return self._dataset.read(window=windows.Window(*window))

    @_translated()
    def present(self, window: Window) -> NDArray[np.bool_]:
        return self._dataset.read_masks(window=windows.Window(*window)) > 0


class _Target:
    def __init__(self, dataset: Any, header: Header, bands: Sequence[Band]) -> None:
        self._dataset = dataset
        dataset.update_tags(**header.tags)
        for number, band in enumerate(bands, 1):
            dataset.update_tags(number, **band.tags)
            dataset.set_band_description(number, band.description)
            dataset.set_band_unit(number, band.unit)
        if any((band.scale, band.offset) != (1, 0) for band in bands):
            dataset.scales = [band.scale for band in bands]
            dataset.offsets = [band.offset for band in bands]
        if bands[0].colour is not None:
            dataset.colorinterp = [ColorInterp(band.colour) for band in bands]
        if bands[0].palette:
            dataset.write_colormap(1, bands[0].palette)

    @_translated()
    def write(self, values: NDArray, window: Window) -> None:
        self._dataset.write(values, window=windows.Window(*window))

    @_translated()
    def write_mask(self, present: NDArray[np.bool_], window: Window) -> None:
        self._dataset.write_mask(present, window=windows.Window(*window))

    @_translated()
    def set_nodata(self, value: float) -> None:
        self._dataset.nodata = value


@contextmanager
def opened(path: Path | str, driver: str, options: Options) -> Iterator[rasters.Source]:
    with _dataset(path, "r", driver=driver, **options) as dataset:
        yield _Source(dataset)


@contextmanager
def created(
    path: Path | str, header: Header, bands: Sequence[Band], options: Options
) -> Iterator[rasters.Target]:
    with _dataset(
        path,
        "w",
        driver="GTiff",
        width=header.width,
        height=header.height,
        count=header.count,
        dtype=header.dtype,
        nodata=header.nodata,
        transform=rasterio.Affine(*header.place),
        crs=header.system,
        **options,
    ) as dataset:
        yield _Target(dataset, header, bands)


def add_overviews(path: Path, factors: list[int], method: str, options: Options) -> None:
    with _dataset(path, "r+", driver="GTiff", **options) as dataset:
        dataset.build_overviews(factors, Resampling[method])


@contextmanager
def in_memory(data: bytes, suffix: str) -> Iterator[str]:
    with rasterio.MemoryFile(data, ext=suffix) as memory:
        yield memory.name


def encoded(header: Header, bands: Sequence[Band], options: Options, values: NDArray) -> bytes:
    with rasterio.MemoryFile() as memory:
        with created(memory.name, header, bands, options) as target:
            target.write(values, header.whole)
        return memory.read()
