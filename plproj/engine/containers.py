"""Takes whatever holds the user's numbers, and gives the results back in the same kind."""

import array
import functools
import sys
from collections.abc import Callable
from typing import Any, TypeGuard

import numpy as np

from grid_build.grid import Floats
from plproj.engine.blocks import metres
from plproj.errors import PlprojError, warn
from plproj.geodesy.limits import box
from plproj.geodesy.systems import XYZ, System
from plproj.messages import message

Given = tuple[Any, ...]  # x, y and perhaps z, as the user holds them
# From two or three columns of doubles to as many new ones.
Convert = Callable[[list[Floats]], list[Floats]]


def _library(value: object) -> str:
    return type(value).__module__.partition(".")[0]


def _is(value: object, module: str, kind: str) -> bool:
    """Do what ``isinstance`` does, without importing a module that the user has not."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def _is_masked(value: object) -> TypeGuard["np.ma.MaskedArray"]:
    return _is(value, "numpy.ma", "MaskedArray")


def transform(convert: Convert, given: Given, source: System, inplace: bool) -> Given:
    for values in given[: 3 if source.coordinates == XYZ else 2]:
        if precision := _short_type(values):
            _warn_of(precision, source)
            break
    paired = _paired_by_label(given)
    if {"xarray", "dask"}.isdisjoint(map(_library, given)):
        results = _at_once(convert, *paired)
    else:
        results = _by_blocks(convert, paired)
    return tuple(map(_written_into, given, results)) if inplace else results


def _short_type(values: Any) -> np.dtype | None:
    """Give the type of the numbers, if they are floats of less than double precision."""
    if isinstance(values, list | tuple):
        return _short_type(values[0]) if values else None
    if isinstance(values, array.array) or _is(values, "pandas", "DataFrame"):
        values = np.asarray(values)
    kind = getattr(values, "dtype", None)
    kind = getattr(kind, "numpy_dtype", kind)  # of pandas' own types
    return kind if isinstance(kind, np.dtype) and kind.kind == "f" and kind.itemsize < 8 else None


def _warn_of(precision: np.dtype, source: System) -> None:
    largest = np.float32(max(high for _, high in box(source)[:2]))
    step = float(np.spacing(largest) * (np.finfo(precision).eps / np.finfo(np.float32).eps))
    warn(
        message(
            "short-floats",
            "{dtype} holds coordinates of {system} only in steps of up to {metres:.2g} m, and the "
            "results are no better; read them as float64 from the start",
            dtype=str(precision),
            system=source.coordinates.name,
            metres=step * metres(source),
        )
    )


def _paired_by_label(given: Given) -> Given:
    """Put pandas objects that share their labels into the order of the first."""
    labelled = [v for v in given if _is(v, "pandas", "Series") or _is(v, "pandas", "DataFrame")]
    if all(_same_labels(labelled[0], values) for values in labelled[1:]):
        return given
    index = labelled[0].index
    # Beside an array without labels, there is no telling whose order it has.
    only_series = all(_is(v, "pandas", "Series") or np.ndim(v) == 0 for v in given)
    if not only_series or not all(_is_shuffled(index, values.index) for values in labelled):
        raise PlprojError(
            message(
                "pandas-labels-differ",
                "the pandas labels of the coordinates differ, so they cannot be paired; take them "
                "from one DataFrame, or pass each one's .to_numpy() to pair them by position",
            )
        )
    return tuple(values.reindex(index) if np.ndim(values) else values for values in given)


def _same_labels(first: Any, second: Any) -> bool:
    # Two tables of coordinates may well name their columns x1, x2 and y1, y2.
    shuffled = first.ndim == second.ndim == 2 and (
        _is_shuffled(first.columns, second.columns) and not first.columns.equals(second.columns)
    )
    return first.index.equals(second.index) and not shuffled


def _is_shuffled(first: Any, second: Any) -> bool:
    alike = len(first) == len(second) and first.nlevels == second.nlevels
    return alike and first.is_unique and second.is_unique and bool(first.isin(second).all())


def _doubles(values: Any) -> Floats:
    """Make an array of doubles, with NaN for each masked element."""
    if _is_masked(values):
        return np.where(np.ma.getmaskarray(values), np.nan, np.asarray(values.data, np.float64))
    if isinstance(values, list | tuple) and "numpy.ma" in sys.modules:
        holders = (np.ma.MaskedArray, list, tuple)
        if any(issubclass(kind, holders) for kind in set(map(type, values))):
            values = [_doubles(item) for item in values]
    return np.asarray(values, np.float64)


def _at_once(convert: Convert, *given: Any) -> Given:
    try:
        shaped = np.broadcast_arrays(*map(_doubles, given))
    except (ValueError, TypeError) as error:
        raise PlprojError(
            message(
                "bad-coordinate-arrays",
                "coordinates must be numbers, as many of each{detail:aside}",
                detail=error,
            )
        ) from None
    results = convert([values.reshape(-1) for values in shaped])
    return tuple(
        _like(original, result.reshape(shaped[0].shape))
        for original, result in zip(given, results, strict=True)
    )


def _like(original: Any, result: np.ndarray) -> Any:
    if result.ndim == 0:
        return float(result)
    if isinstance(original, list | tuple):
        return result.tolist() if isinstance(original, list) else tuple(result.tolist())
    if isinstance(original, array.array):
        return array.array("d", result)
    if _is_masked(original):
        mask = np.broadcast_to(np.ma.getmaskarray(original), result.shape)
        return np.ma.array(result, mask=mask.copy())
    if _is(original, "pandas", "Series") and original.shape == result.shape:
        return sys.modules["pandas"].Series(result, index=original.index, name=original.name)
    return result


def _written_into(original: Any, result: Any) -> Any:
    """Write a result into the user's array, if it holds doubles in C order, as pyproj does."""
    holds_numbers = isinstance(original, np.ndarray | array.array) or (
        _is(original, "xarray", "DataArray") and isinstance(original.data, np.ndarray)
    )
    if not holds_numbers:
        return result
    buffer = np.asarray(original)
    fits = buffer.ndim and buffer.dtype == np.float64 and buffer.shape == np.shape(result)
    if not (fits and buffer.flags.c_contiguous and buffer.flags.writeable):
        return result
    buffer[...] = result.transpose(*original.dims) if hasattr(original, "dims") else result
    return original


def _by_blocks(convert: Convert, given: Given) -> Given:
    """Convert each block of a Dask array when it is computed, and keep xarray's labels."""
    count = len(given)
    if "xarray" in map(_library, given):
        import xarray

        def unlabelled(*values: Any) -> Given:
            lazy = "dask" in map(_library, values)
            return _by_blocks(convert, values) if lazy else _at_once(convert, *values)

        return xarray.apply_ufunc(
            unlabelled, *given, output_core_dims=[[]] * count, dask="allowed", keep_attrs=False
        )
    import dask.array

    signature = "->".join([",".join(["()"] * count)] * 2)
    return dask.array.apply_gufunc(
        functools.partial(_at_once, convert),
        signature,
        *(_doubles(values) if isinstance(values, list | tuple) else values for values in given),
        output_dtypes=[float] * count,
        allow_rechunk=True,
    )
