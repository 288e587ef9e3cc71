"""Follows links between features, which may lead forwards or backwards in the file."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from grid_build.grid import Floats
from plproj.files.gml.markup import Indices
from plproj.files.gml.scan import BlockScan


class Links:
    """Finds where links lead. Only linked targets are kept, so memory grows with links alone."""

    def __init__(self, read_blocks: Callable[[], Iterator[BlockScan]]) -> None:
        self._read_blocks = read_blocks

    @cached_property
    def _table(self) -> tuple[Indices, Floats]:
        keys = np.unique(np.concatenate([np.unique(f.values.link) for f in self._read_blocks()]))
        places = np.full((len(keys), 3), np.nan)
        for scanned in self._read_blocks():
            index = np.minimum(np.searchsorted(keys, scanned.targets.key), len(keys) - 1)
            is_linked = (keys[index] == scanned.targets.key) & (scanned.targets.key != 0)
            if is_linked.any():
                places[index[is_linked]] = scanned.vertices.points()[
                    scanned.targets.vertex[is_linked]
                ]
        return keys, places

    def places(self, links: Indices) -> Floats:
        """Return the first vertex of each link's target, or NaN if that is not in the file."""
        keys, places = self._table
        return places[np.searchsorted(keys, links)]
