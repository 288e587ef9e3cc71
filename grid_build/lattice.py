"""Places a table's rows on their lattice, and notices what is off it or missing from it."""

import numpy as np
from numpy.typing import NDArray

from grid_build.errors import SourceError
from grid_build.grid import ARC_SECONDS, MAX_NODES, Floats, Nodes
from grid_build.messages import Message, message, phrase
from grid_build.models import Area, Lattice
from grid_build.text import Table

_OFF_LATTICE = 0.005  # of a step: lets 1' nodes be printed with four decimals
_LEAST_FILLED = 0.05  # of the lattice; a model clipped to Poland fills 0.7
_PLAUSIBLE = Area(40.0, 65.0, 5.0, 35.0)
# Poland's outermost points, as latitude and longitude.
_SOUTHMOST, _NORTHMOST = (49.01, 22.86), (54.83, 18.30)
_WESTMOST, _EASTMOST = (52.84, 14.13), (50.87, 24.14)


def place(table: Table, values: Floats) -> Nodes:
    """Make nodes of a table that starts with latitude and longitude, and its [band, row] values."""
    latitudes, longitudes = table.rows[:, 0], table.rows[:, 1]
    _check_place(table, latitudes, longitudes)
    south, latitude_step, rows = _axis(table, latitudes, phrase("latitude"))
    west, longitude_step, columns = _axis(table, longitudes, phrase("longitude"))
    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    if height * width > MAX_NODES:
        raise SourceError(
            table.name,
            message(
                "grid-too-many-nodes/text",
                "its lattice has more than the limit of {limit:,} nodes",
                limit=MAX_NODES,
            ),
        )
    if len(rows) < height * width * _LEAST_FILLED:
        raise table.error(
            0,
            message(
                "grid-scattered", "these are scattered points and no grid; are the columns swapped?"
            ),
        )
    index = rows * width + columns
    flat = np.full((len(values), height * width), np.nan)
    flat[:, index] = values
    kept = flat[:, index]
    conflicts = ((kept != values) & ~(np.isnan(kept) & np.isnan(values))).any(axis=0)
    if conflicts.any():
        twins = np.flatnonzero(index == index[conflicts.argmax()])
        first, last = int(twins[0]), int(twins[-1])
        raise table.error(
            last,
            message(
                "grid-node-twice",
                "the node {latitude:g} {longitude:g} has another value on line {other_line}; "
                "remove the wrong duplicate",
                latitude=latitudes[last],
                longitude=longitudes[last],
                other_line=table.line(first),
            ),
        )
    lattice = Lattice(south, west, latitude_step, longitude_step)
    listed = np.full((1, height * width), np.nan)
    listed[0, index] = 1.0
    cause = _cut_off(Nodes(lattice, listed.reshape(1, height, width)), rows, columns)
    if cause:
        raise table.error(len(rows) - 1, cause)
    return Nodes(lattice, flat.reshape(-1, height, width))


def _check_place(table: Table, latitudes: Floats, longitudes: Floats) -> None:
    def inside(north: Floats, east: Floats) -> NDArray[np.bool_]:
        south, top, west, right = _PLAUSIBLE
        return (south <= north) & (north <= top) & (west <= east) & (east <= right)

    good = inside(latitudes, longitudes)
    if good.all():
        return
    row = int(good.argmin())
    if inside(longitudes, latitudes)[row]:
        raise table.error(
            row,
            message(
                "grid-axes-swapped", "latitude and longitude look swapped; latitude must come first"
            ),
        )
    raise table.error(
        row,
        message(
            "grid-node-abroad",
            "{latitude:g} {longitude:g} is no latitude and longitude near Poland; are the columns "
            "swapped?",
            latitude=latitudes[row],
            longitude=longitudes[row],
        ),
    )


def _axis(table: Table, degrees: Floats, name: Message) -> tuple[float, float, NDArray[np.int64]]:
    """Find the first node, the step, and each row's index along one axis."""
    lines, counts = np.unique(degrees, return_counts=True)
    if len(lines) < 2:
        cause = message(
            "grid-one-line",
            "every node has the same {axis}: the file is cut off, or is no grid",
            axis=name,
        )
        raise table.error(len(degrees) - 1, cause)
    # A stray node is alone on its line, and must not set the step.
    if (counts > 1).sum() >= 2:
        lines = lines[counts > 1]
    gaps = np.diff(lines)
    rough = np.sort(gaps)[(len(gaps) - 1) // 2]
    step = _tidy((lines[-1] - lines[0]) / np.rint(gaps / rough).sum(), rough * 1e-4)
    anchor = _tidy(lines[len(lines) // 2], step * _OFF_LATTICE, unit=1.0)
    position = (degrees - anchor) / step
    index = np.rint(position)
    off = np.abs(position - index) > _OFF_LATTICE
    if off.any():
        row = int(off.argmax())
        raise table.error(
            row,
            message(
                "grid-node-off-lattice",
                "{axis} {degrees:.9g} is off the lattice of {step:.9g} degrees; mend it",
                axis=name,
                degrees=degrees[row],
                step=step,
            ),
        )
    first = index.min()
    return round(float(anchor + first * step), 12), step, (index - first).astype(np.int64)


def _tidy(degrees: float, tolerance: float, unit: float = 0.1) -> float:
    """Undo the rounding of a printed angle that is a whole number of ``unit`` arc seconds."""
    whole = round(round(degrees * ARC_SECONDS / unit) * unit, 1) / ARC_SECONDS
    return float(whole if abs(whole - degrees) <= tolerance else degrees)


def holes(present: NDArray[np.bool_]) -> int:
    """Count the missing nodes that have all four neighbours."""
    around = present[:-2, 1:-1] & present[2:, 1:-1] & present[1:-1, :-2] & present[1:-1, 2:]
    return int((around & ~present[1:-1, 1:-1]).sum())


def _cut_off(listed: Nodes, rows: NDArray[np.int64], columns: NDArray[np.int64]) -> Message | None:
    """Say why the listed nodes look like the start of a longer file, if they do.

    A clipped model leaves out the nodes abroad, so a missing node alone proves nothing.
    """
    present = listed.present
    for lines, last in ((present, rows[-1]), (present.T, columns[-1])):
        short = np.flatnonzero(~lines.all(axis=1))
        if short.tolist() == [last] and last in (0, len(lines) - 1):
            return message(
                "grid-cut-off/last-row",
                "the file is cut off: its last row of nodes is incomplete; download it again",
            )
    if holes(present) > max(10, present.size // 1000):
        return message(
            "grid-cut-off/holes",
            "the file is cut off: nodes are missing all over the grid; download it again",
        )
    for index, degrees, across, axis, ends in (
        (rows, listed.latitudes, listed.longitudes, 0, (_SOUTHMOST, _NORTHMOST)),
        (columns, listed.longitudes, listed.latitudes, 1, (_WESTMOST, _EASTMOST)),
    ):
        steps = np.diff(index)
        rising, falling = bool((steps >= 0).all()), bool((steps <= 0).all())
        start, end = ends if rising else ends[::-1]
        national = np.ptp(across) > (10, 5.8)[axis] or not present.all()
        stops_short = not degrees[0] <= end[axis] <= degrees[-1]
        if (rising or falling) and national and stops_short and listed.nearest(*start) == 1:
            return message(
                "grid-cut-off/border",
                "the file is cut off: it starts at Poland's border and stops at {degrees:.2f} "
                "degrees; download it again",
                degrees=degrees[index[-1]],
            )
    return None
