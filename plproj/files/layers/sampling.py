"""Takes the sample of a layer's features by which its fields are judged."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.converters import no_data
from plproj.files.layers import vertices
from plproj.files.series.series import SAMPLE

FEW = 10  # a field with fewer values in the sample is looked for in the rest of its layer


class Row(NamedTuple):
    """One feature: the middle of its box, its first real Z, and its attributes. NaN is none."""

    x: float
    y: float
    z: float
    values: Mapping[str, Any]


def rows(given: Floats, owner: NDArray, values: Sequence[Mapping[str, Any]]) -> list[Row]:
    """Join the vertices of some features with their attributes."""
    real = np.flatnonzero(np.isfinite(given[2]) & (given[2] != 0) & ~no_data.mask(given[2]))
    having, first = np.unique(owner[real], return_index=True)
    z = np.full(len(values), np.nan)
    z[having] = given[2, real[first]]
    x, y = vertices.middles(given, owner, len(values)).T.tolist()
    return list(map(Row, x, y, z.tolist(), values))


def spread(first: int, last: int) -> list[int]:
    """Choose enough numbers for a sample, evenly from ``first`` to ``last``."""
    steps = max(min(SAMPLE - 1, last - first), 1)
    return sorted({first + (last - first) * i // steps for i in range(steps + 1) if last >= first})


def is_filled(value: Any) -> bool:
    return value not in (None, "", 0, "0")


def sparse(fields: Iterable[str], sample: Iterable[Row]) -> list[str]:
    """List the fields of which the sample holds too few values."""
    counts = Counter(name for row in sample for name, v in row.values.items() if is_filled(v))
    return [name for name in fields if counts[name] < FEW]
