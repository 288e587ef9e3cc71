"""Defines the grid, which every reader yields and every writer takes."""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from grid_build.models import Lattice, Model

Floats = NDArray[np.float64]

MAX_NODES = 30_000_000
ARC_SECONDS = 3600.0  # in a degree
METRES_PER_DEGREE = 111_200.0  # of latitude; good enough to express an error in metres


@dataclass(frozen=True, eq=False)
class Nodes:
    """Values on a lattice, indexed [band, row from the south, column from the west].

    A missing node is NaN in every band. Heights are metres. A horizontal shift has two
    bands, in degrees north and east.
    """

    lattice: Lattice
    values: Floats

    @property
    def present(self) -> NDArray[np.bool_]:
        return np.isfinite(self.values[0])

    @property
    def latitudes(self) -> Floats:
        steps = np.arange(self.values.shape[1], dtype=np.float64)
        return self.lattice.south + self.lattice.latitude_step * steps

    @property
    def longitudes(self) -> Floats:
        steps = np.arange(self.values.shape[2], dtype=np.float64)
        return self.lattice.west + self.lattice.longitude_step * steps

    def nearest(self, latitude: float, longitude: float) -> float:
        """Return the first band's value at the nearest node, or NaN where there is none."""
        row = round((latitude - self.lattice.south) / self.lattice.latitude_step)
        column = round((longitude - self.lattice.west) / self.lattice.longitude_step)
        _, rows, columns = self.values.shape
        inside = 0 <= row < rows and 0 <= column < columns
        return float(self.values[0, row, column]) if inside else float("nan")

    def digest(self) -> str:
        """Compute a checksum of the values, which does not depend on how a file compresses them."""
        values = np.nan_to_num(self.values, nan=np.inf).astype("<f4")
        place = repr(([round(number, 9) for number in self.lattice], values.shape))
        return hashlib.sha256(place.encode() + values.tobytes()).hexdigest()


@dataclass(frozen=True, eq=False)
class Grid:
    """A model's nodes, and the file that they came from."""

    model: Model
    nodes: Nodes
    source: str
    source_sha256: str
