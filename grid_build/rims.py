"""Withdraws the nodes of a published grid that are known to be wrong.

Zone 2's global correction is a polynomial that runs away at the zone's southern and south-eastern
rim. Withdrawn are its nodes that lie over 0.2 m, the worst that Kadaj states, from zone 1's
correction. No other zone has such a node; tests/grid_build/test_rims.py derives both facts.
"""

import numpy as np

from grid_build.grid import Nodes
from grid_build.models import MENDED_ZONE, Model

_LATTICE, _SHAPE = (51.4894583, 18.9639604, 0.0431054, 0.0714273), (71, 72)
# Rows from the south, and columns from the west.
_WITHDRAWN = (np.s_[0, 34:69], np.s_[1, 66:69], np.s_[4:7, 66])


def without_runaway_nodes(model: Model, nodes: Nodes) -> Nodes:
    """Mark the runaway rim of zone 2's published grid as missing. Other grids stay as they are."""
    published = nodes.values.shape[1:] == _SHAPE and np.allclose(nodes.lattice, _LATTICE, 0, 1e-6)
    if model.key != MENDED_ZONE.key or not published:
        return nodes
    values = nodes.values.copy()
    for rows, columns in _WITHDRAWN:
        values[:, rows, columns] = np.nan
    return Nodes(nodes.lattice, values)
