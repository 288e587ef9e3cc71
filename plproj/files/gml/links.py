"""Follows links between features, which may lead forwards or backwards in the file."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from grid_build.grid import Floats
from plproj.files.gml.markup import Indices
from plproj.files.gml.scan import Found


class Links:
    """Only the targets that some link names are kept, so memory grows with the links alone."""

    def __init__(self, again: Callable[[], Iterator[Found]]) -> None:
        self._again = again

    @cached_property
    def _table(self) -> tuple[Indices, Floats]:
        keys = np.unique(np.concatenate([np.unique(f.values.link) for f in self._again()]))
        places = np.full((len(keys), 3), np.nan)
        for found in self._again():
            index = np.minimum(np.searchsorted(keys, found.targets.key), len(keys) - 1)
            own = (keys[index] == found.targets.key) & (found.targets.key != 0)
            if own.any():
                places[index[own]] = found.vertices.points()[found.targets.vertex[own]]
        return keys, places

    def places(self, links: Indices) -> Floats:
        """The first vertex of what each link leads to; NaN if that is not in the file."""
        keys, places = self._table
        return places[np.searchsorted(keys, links)]
