"""Implements ``Library`` with GDAL's own Python package, whose GDAL a host such as QGIS shares.

So nothing global is set, not even the size of the cache, and a call works whether or not the host
has turned exceptions on. Pixels pass as plain buffers: ``osgeo.gdal_array`` does not load beside
another NumPy than the one that it was built for.
"""

import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray
from osgeo import gdal, osr

from grid_build.errors import PlprojError
from grid_build.gdal import rasters
from grid_build.gdal.rasters import Band, Header, Options, Place, RasterError, Tags, Window
from grid_build.messages import message

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# GDAL's names that are not NumPy's, and the types that are read as a wider one.
_NAMES = {"uint8": "Byte", "complex64": "CFloat32", "complex128": "CFloat64"}
_DTYPES = {name: dtype for dtype, name in _NAMES.items()} | {"Float16": "float32"}
_DTYPES |= {"CInt16": "complex64", "CInt32": "complex64", "CFloat16": "complex64"}
_READING = gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR
_HAS_INT8 = hasattr(gdal, "GDT_Int8")  # before GDAL 3.7 it is a Byte with a note


def _guarded(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Wrap a call so that our settings hold for it and its thread alone, and GDAL is silent."""

    @wraps(function)
    def wrapper(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with ExitStack() as undo:
            for module in (gdal, osr):
                if hasattr(module, "ExceptionMgr"):  # from GDAL 3.7, which warns without it
                    undo.enter_context(module.ExceptionMgr(useExceptions=False))
            for name, value in rasters.SETTINGS.items():
                before = gdal.GetThreadLocalConfigOption(name, None)
                undo.callback(gdal.SetThreadLocalConfigOption, name, before)
                gdal.SetThreadLocalConfigOption(name, value)
            gdal.PushErrorHandler("CPLQuietErrorHandler")
            undo.callback(gdal.PopErrorHandler)
            gdal.ErrorReset()
            try:
                return function(*arguments, **keywords)
            except RuntimeError as error:
                cause = str(error)
        # Raised here, lest a traceback hold the dataset, and with it the file, open.
        raise RasterError(cause)

    return wrapper


def _check(failed: object) -> None:
    if failed:
        raise RuntimeError(gdal.GetLastErrorMsg() or "GDAL gives no reason")


def _made(result: Any) -> Any:
    _check(result is None)
    return result


def _close(dataset: Any) -> None:
    """Close a dataset. Dropping the last reference would too, but could only print an error."""
    if hasattr(dataset, "Close"):  # from GDAL 3.8
        dataset.Close()
    else:
        dataset.__swig_destroy__(dataset)


def _check_last_call() -> None:
    _check(gdal.GetLastErrorType() >= gdal.CE_Failure)


def _words(options: Options) -> list[str]:
    return [f"{name.upper()}={value}" for name, value in options.items()]


def _type(dtype: np.dtype) -> int:
    name = "uint8" if dtype == np.int8 and not _HAS_INT8 else dtype.name
    return gdal.GetDataTypeByName(_NAMES.get(name, name))


def _is_text(value: object) -> bool:
    """Tell whether a tag can be written again. If not UTF-8, it is bytes or has surrogates."""
    return isinstance(value, str) and value.encode(errors="replace").decode() == value


def _tags(owner: Any, domain: str = "") -> Tags:
    pairs = (owner.GetMetadata(domain) or {}).items()
    return {name: value for name, value in pairs if _is_text(name) and _is_text(value)}


def _bands(dataset: Any) -> list[Any]:
    return [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]


def _described(band: Any) -> Band:
    colour, table, palette = band.GetColorInterpretation(), band.GetColorTable(), None
    if colour == rasters.PALETTE and table is not None:
        palette = {index: table.GetColorEntry(index) for index in range(table.GetCount())}
    description = band.GetDescription() if _is_text(band.GetDescription()) else ""
    scale, offset = band.GetScale(), band.GetOffset() or 0.0
    scale = 1.0 if scale is None else scale
    return Band(description, band.GetUnitType() or "", _tags(band), scale, offset, colour, palette)


def _nodata(band: Any, dtype: np.dtype) -> float | None:
    """Return a band's nodata value, or None if it has none that a pixel can hold."""
    value = band.GetNoDataValue()
    if value is None or (dtype.kind not in "iu" and not np.isfinite(value)):
        return value
    limits: Any = np.iinfo(dtype) if dtype.kind in "iu" else np.finfo(dtype)
    return value if float(limits.min) <= value <= float(limits.max) else None


def is_diverted() -> bool:
    return False  # PROJ_DATA and PROJ_LIB are how QGIS leads this GDAL to its own database


def connect() -> None:
    try:
        _guarded(lambda: _check(osr.SpatialReference().ImportFromEPSG(rasters.ANY_SYSTEM)))()
    except RasterError as error:
        raise PlprojError(
            message(
                "proj-database-unusable/gdal",
                "GDAL cannot use its PROJ database{detail:aside}, so no raster's system can be "
                "read or written; see whether PROJ_DATA or PROJ_LIB names the folder of another "
                "program",
                detail=error,
            )
        ) from None


class _Source:
    @_guarded
    def __init__(self, path: Path | str, driver: str, options: Options) -> None:
        dataset = _made(gdal.OpenEx(str(path), _READING, [driver], _words(options)))
        first, system = _made(dataset.GetRasterBand(1)), dataset.GetSpatialRef()
        self.path, self.driver = Path(path), driver
        self.structure = _tags(first, "IMAGE_STRUCTURE") | _tags(dataset, "IMAGE_STRUCTURE")
        self._signed_byte = not _HAS_INT8 and self.structure.get("PIXELTYPE") == "SIGNEDBYTE"
        name = "Int8" if self._signed_byte else gdal.GetDataTypeName(first.DataType)
        dtype = np.dtype(_DTYPES.get(name, name.lower()))
        c, a, b, f, d, e = dataset.GetGeoTransform()
        self.header = Header(
            dataset.RasterXSize,
            dataset.RasterYSize,
            dataset.RasterCount,
            dtype,
            _nodata(first, dtype),
            Place(a, b, c, d, e, f),
            None if system is None else system.ExportToWkt(["FORMAT=WKT2_2019"]),
            _tags(dataset),
        )
        self.bands = [_described(band) for band in _bands(dataset)]
        self.is_geographic = system is not None and bool(system.IsGeographic())
        columns, rows = first.GetBlockSize()
        self.block = rows, columns
        smaller = (first.GetOverview(index) for index in range(first.GetOverviewCount()))
        self.overviews = [round(first.XSize / overview.XSize) for overview in smaller]
        self.marking = rasters.marking_of(first.GetMaskFlags())
        if self._signed_byte and self.marking == "nothing" and self.header.nodata is not None:
            self.marking = "nodata"  # a negative one, which GDAL takes for out of range
        self._dataset = dataset

    @_guarded
    def read(self, window: Window) -> NDArray:
        dtype = self.header.dtype
        data = _made(self._dataset.ReadRaster(*window, buf_type=_type(dtype)))
        values = np.frombuffer(data, dtype).reshape(-1, window.height, window.width)
        return np.require(values, requirements=["A", "W"])

    @_guarded
    def present(self, window: Window) -> NDArray[np.bool_]:
        if self._signed_byte and self.marking == "nodata":
            return self.read(window) != self.header.nodata
        masks = (band.GetMaskBand() for band in _bands(self._dataset))
        data = b"".join(_made(mask.ReadRaster(*window, buf_type=gdal.GDT_Byte)) for mask in masks)
        return np.frombuffer(data, np.uint8).reshape(-1, window.height, window.width) > 0

    @_guarded
    def close(self) -> None:
        dataset, self._dataset = self._dataset, None
        _close(dataset)


class _Target:
    @_guarded
    def __init__(
        self, path: Path | str, header: Header, bands: Sequence[Band], options: Options
    ) -> None:
        words = _words(options)
        if header.dtype == np.int8 and not _HAS_INT8:
            words.append("PIXELTYPE=SIGNEDBYTE")
        size = header.width, header.height, header.count
        driver = _made(gdal.GetDriverByName("GTiff"))
        dataset = _made(driver.Create(str(path), *size, _type(header.dtype), words))
        a, b, c, d, e, f = header.place
        _check(dataset.SetGeoTransform((c, a, b, f, d, e)))
        if header.system:
            system = osr.SpatialReference()
            _check(system.SetFromUserInput(header.system))
            _check(dataset.SetProjection(system.ExportToWkt(["FORMAT=WKT2_2019"])))
        _check(dataset.SetMetadata(_tags(dataset) | header.tags))
        for band, meant in zip(_bands(dataset), bands, strict=True):
            if header.nodata is not None:
                _check(band.SetNoDataValue(header.nodata))
            self._describe(band, meant)
        self._dataset, self._has_mask = dataset, False

    @staticmethod
    def _describe(band: Any, meant: Band) -> None:
        _check(band.SetMetadata(meant.tags))
        band.SetDescription(meant.description)
        _check(band.SetUnitType(meant.unit))
        if (meant.scale, meant.offset) != (1, 0):
            _check(band.SetScale(meant.scale) or band.SetOffset(meant.offset))
        if meant.colour is not None:
            _check(band.SetColorInterpretation(meant.colour))
        if meant.palette:
            table = gdal.ColorTable()
            for index, colour in meant.palette.items():
                table.SetColorEntry(index, colour)
            _check(band.SetColorTable(table))

    @_guarded
    def write(self, values: NDArray, window: Window) -> None:
        _check(self._dataset.WriteRaster(*window, values.tobytes(), buf_type=_type(values.dtype)))

    @_guarded
    def write_mask(self, present: NDArray[np.bool_], window: Window) -> None:
        if not self._has_mask:
            self._dataset.FlushCache()
            _check_last_call()  # on a full disk, GDAL would go on and crash
            _check(self._dataset.CreateMaskBand(gdal.GMF_PER_DATASET))
            self._has_mask = True
        mask = self._dataset.GetRasterBand(1).GetMaskBand()
        _check(mask.WriteRaster(*window, (present * np.uint8(255)).tobytes()))

    @_guarded
    def set_nodata(self, value: float) -> None:
        for band in _bands(self._dataset):
            _check(band.SetNoDataValue(value))

    @_guarded
    def close(self) -> None:
        dataset, self._dataset = self._dataset, None
        _close(dataset)
        _check_last_call()


@contextmanager
def opened(path: Path | str, driver: str, options: Options) -> Iterator[rasters.Source]:
    with closing(_Source(path, driver, options)) as source:
        yield source


@contextmanager
def created(
    path: Path | str, header: Header, bands: Sequence[Band], options: Options
) -> Iterator[rasters.Target]:
    target = _Target(path, header, bands, options)
    try:
        yield target
    except BaseException:
        with suppress(RasterError):  # the first error is the one to tell
            target.close()
        raise
    target.close()


@_guarded
def add_overviews(path: Path, factors: list[int], method: str, options: Options) -> None:
    dataset = _made(gdal.OpenEx(str(path), _READING | gdal.OF_UPDATE, ["GTiff"], _words(options)))
    try:
        _check(dataset.BuildOverviews(method.upper(), factors))
    finally:
        _close(dataset)
    _check_last_call()


@contextmanager
def in_memory(data: bytes, suffix: str) -> Iterator[str]:
    path = f"/vsimem/plproj-{uuid.uuid4().hex}{suffix}"
    _guarded(gdal.FileFromMemBuffer)(path, data)
    try:
        yield path
    finally:
        _guarded(gdal.Unlink)(path)


@_guarded
def _bytes_of(path: str) -> bytes:
    stream = _made(gdal.VSIFOpenL(path, "rb"))
    try:
        return bytes(gdal.VSIFReadL(1, gdal.VSIStatL(path).size, stream))
    finally:
        gdal.VSIFCloseL(stream)


def encoded(header: Header, bands: Sequence[Band], options: Options, values: NDArray) -> bytes:
    with in_memory(b"", ".tif") as path:
        with created(path, header, bands, options) as target:
            target.write(values, header.whole)
        return _bytes_of(path)
