"""Takes whatever holds the user's numbers, and gives the results back in the same kind."""

import array
from typing import Any, TypeGuard

import numpy as np

from plproj.engine import arrays
from plproj.engine.zones import ZoneChoice
from plproj.errors import OutsideCoverageError, PlprojError


def _library(value: object) -> str:
    return type(value).__module__.partition(".")[0]


def _is_masked(value: object) -> TypeGuard["np.ma.MaskedArray"]:
    return type(value).__name__ == "MaskedArray"  # by name, since numpy.ma is slow to import


def is_lazy_or_labelled(given: tuple[Any, ...]) -> bool:
    return not {"xarray", "dask"}.isdisjoint(map(_library, given))


def transform(
    choice: ZoneChoice, given: tuple[Any, ...], threads: int | None, exact: bool, errcheck: bool
) -> tuple[Any, ...]:
    try:
        numbers = [np.asanyarray(values, np.float64) for values in given]
        numbers = [values.filled(np.nan) if _is_masked(values) else values for values in numbers]
        shaped = np.broadcast_arrays(*numbers)
    except (ValueError, TypeError) as error:
        raise PlprojError(f"coordinates must be numbers, as many of each: {error}") from None
    columns = [values.reshape(-1) for values in shaped]
    results = arrays.transform(choice, columns, threads, exact)
    if errcheck and np.isinf(results[0]).any():
        refused = np.flatnonzero(np.isinf(results[0]))
        first = [float(values[refused[0]]) for values in columns]
        cause = choice.why_refused(first[0], first[1], first[2] if len(first) > 2 else None)
        raise OutsideCoverageError(
            f"{len(refused)} of {len(columns[0])} points refused; at index {refused[0]}: {cause}"
        )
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
    if _is_masked(original) and original.shape == result.shape:
        return np.ma.array(result, mask=original.mask.copy())
    if type(original).__name__ == "Series" and _library(original) == "pandas":
        return type(original)(result, index=original.index, name=original.name)
    return result


def by_blocks(block: Any, given: tuple[Any, ...]) -> tuple[Any, ...]:
    """Blocks of a Dask array are converted when they are computed; xarray keeps its labels."""
    count = len(given)
    if "xarray" in map(_library, given):
        import xarray

        return xarray.apply_ufunc(
            block, *given, output_core_dims=[[]] * count, dask="allowed", keep_attrs=False
        )
    import dask.array

    signature = "->".join([",".join(["()"] * count)] * 2)
    return dask.array.apply_gufunc(
        block, signature, *given, output_dtypes=[float] * count, allow_rechunk=True
    )
