"""Makes the second pass, which converts what the first has found and puts it in its place."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from grid_build.grid import Floats
from plproj.files.converters import no_data
from plproj.files.converters.rotation import Mover
from plproj.files.gml import numbers
from plproj.files.gml.decimals import MORE_IN_DEGREES
from plproj.files.gml.gather import Key, Z
from plproj.files.gml.links import Links
from plproj.files.gml.markup import Indices, Mask
from plproj.files.gml.numbers import Edits
from plproj.files.gml.positions import Vertices
from plproj.files.gml.reading import COLUMNS, RADIANS_AT_MOST, Reading, flagged_full_turn
from plproj.files.gml.scan import BlockScan, FileScan
from plproj.files.gml.values import FULL_TURNS, Kind
from plproj.files.options import MAX_DECIMALS
from plproj.messages import Message, choice, message, phrase

_ANGLE_DECIMALS = (6, 4, 14)  # the least in radians, the least in other units, and the most
_FINEST = 3  # decimals that a height may take from another of its feature
_LARGE = 500.0  # metres: the sides of a smaller envelope stay straight
_ALONG_SIDE = 17  # points
_NO_POSITION = message(
    "height-without-position", "it has a height and no position to convert it at"
)
_NO_ROTATION = message("rotation-unknown", "the map cannot be turned at its place")

Refuse = Callable[[NDArray, Callable[[int], Message]], None]  # takes offsets, and their causes


class Rewriter:
    def __init__(
        self,
        scan: FileScan,
        reading: Reading,
        old_full_turn: float,
        read_blocks: Callable[[], Iterator[BlockScan]],
        pair_orders: Sequence[bool] = (),
    ) -> None:
        self._is_east_first = np.array(pair_orders, bool)  # of each pair of coordinate fields
        self._scan, self._reading, self._read_blocks = scan, reading, read_blocks
        self._options, self._converter = scan.file.options, reading.converter
        self._mover, self._links = Mover(reading.converter), Links(read_blocks)
        self._full_turns = {
            Kind.LABEL_ANGLE: flagged_full_turn(self._options) or FULL_TURNS["rad"],
            Kind.SYMBOL_ANGLE: flagged_full_turn(self._options) or FULL_TURNS["rad"],
            Kind.OLD_LABEL_ANGLE: old_full_turn,
            Kind.ARC_ANGLE: FULL_TURNS["deg"],
        }
        self.tally: Counter[str] = Counter()
        from_degrees, _ = self._converter.degrees
        for decimals, changes in (
            (scan.positions, self._converter.changes_plane),
            (scan.heights, self._converter.changes_height),
        ):
            if changes and self._options.plane_decimals is None:
                decimals.finish_counting(
                    from_degrees, (scanned.vertices for scanned in read_blocks())
                )

    def edits(self, scanned: BlockScan, refuse: Refuse) -> list[Edits]:
        return [
            *self._vertices(scanned.vertices, refuse),
            *self._heights(scanned, refuse),
            *self._angles_and_radii(scanned, refuse),
            *self._pairs(scanned, refuse),
            *self._names(scanned),
        ]

    def _move(self, points: Floats, trial: bool = False) -> Floats:
        """Convert points that are in the file's own axis order."""
        swapped = self._reading.swapped
        return swapped(self._mover.move(swapped(points), trial))

    @property
    def enough_decimals(self) -> int:
        """Choose a value of ``decimals`` that keeps centimetres, and coarsens nothing."""
        scan, needed = self._scan, [2]
        if self._converter.changes_height:
            needed += [scan.value_decimals, scan.heights.most]
        if self._converter.changes_plane:
            plane = max(scan.positions.most, 2 + MORE_IN_DEGREES * self._converter.degrees[0])
            needed.append(int(self._in_target(np.array([plane], np.int8))[0]))
        return min(max(needed), MAX_DECIMALS)

    def _why(self, point: Floats) -> Message:
        cause = self._mover.why_refused(self._reading.swapped(point[None])[0], self._swapped)
        # Another source or order would settle this feature only by refusing the others.
        return cause.offering() if self._fits_in_part else cause

    @cached_property
    def _fits_in_part(self) -> bool:
        return bool(np.isfinite(self._move(self._scan.sample, trial=True)[:, 0]).any())

    @cached_property
    def _swapped(self) -> Message:
        if self._fits_in_part:
            return message(
                "axes-swapped/gml-mixed", "x and y look swapped; one file must keep to one order"
            )
        other = choice(columns=COLUMNS[not self._reading.east_first])
        return message("axes-swapped/gml", "x and y look swapped").offering(other)

    def _is_empty(self, heights: Floats) -> Mask:
        """Mark the values that stand for no height and so stay."""
        return no_data.mask(heights) | ((heights == 0) & (self._options.zeros == "empty"))

    def _count_shifts(self, key: Key, old: Floats, new: Floats, decimals: NDArray) -> None:
        if len(old):
            scale = 10.0**decimals
            rounding = np.rint(new * scale) / scale - new
            self._scan.gathered.runs[key].series.add_shifts(new - old, rounding)

    def _vertices(self, vertices: Vertices, refuse: Refuse) -> list[Edits]:
        points, is_corner = vertices.points(), vertices.is_corner
        given, real = points.copy(), np.flatnonzero(~is_corner)
        given[real[self._is_empty(points[real, 2])], 2] = np.nan
        plane, height = (self._decimals(vertices, points, is_height) for is_height in (False, True))
        if is_corner.any():
            moved = np.empty_like(points)
            moved[real] = self._move(given[real])
            corners = given[is_corner].reshape(-1, 2, 3)
            decimals = np.column_stack([plane, plane, height])[is_corner]
            moved[is_corner] = self._outwards(self._envelopes(corners), decimals).reshape(-1, 3)
        else:
            moved = self._move(given)
        lost = np.flatnonzero(np.isinf(moved[:, 0]))
        if len(lost):
            refuse(vertices.offsets[lost], lambda index: self._why(given[lost[index]]))
            return []
        edits = []
        for axis in range(2) if self._converter.changes_plane else ():
            old = vertices.numbers.take(vertices.first + axis)
            edits += numbers.rewritten(old, moved[:, axis], plane)
        if self._converter.changes_height:
            has_height = ~np.isnan(moved[:, 2])
            old = vertices.numbers.take(vertices.first[has_height] + 2)
            edits += numbers.rewritten(old, moved[has_height, 2], height[has_height])
            self.tally.update(heights=len(old.start), whole=int((height[has_height] == 0).sum()))
            has_height &= ~is_corner
            self._count_shifts(Z, given[has_height, 2], moved[has_height, 2], height[has_height])
        return edits

    def _decimals(self, vertices: Vertices, points: Floats, is_height: bool) -> NDArray[np.int8]:
        given = self._options.height_decimals if is_height else self._options.plane_decimals
        if given is not None:
            return np.full(len(points), given, np.int8)
        if is_height:
            return self._scan.heights.of(vertices, points)
        return self._in_target(self._scan.positions.of(vertices, points))

    def _in_target(self, decimals: NDArray[np.int8]) -> NDArray[np.int8]:
        """Restate decimals in the target's unit, so that they are never coarser on the ground."""
        from_degrees, to_degrees = self._converter.degrees
        if from_degrees == to_degrees:
            return decimals
        more = MORE_IN_DEGREES + 1 if to_degrees else 1 - MORE_IN_DEGREES
        return np.maximum(decimals + np.int8(more), 2)

    def _envelopes(self, corners: Floats) -> Floats:
        """Find the box around each converted box: two corners do not hold a rotated map."""
        corners[no_data.mask(corners[:, :, 2]).any(axis=1), :, 2] = np.nan
        sides = np.abs(corners[:, 1, :2] - corners[:, 0, :2]).max(axis=1)
        is_large = sides * 10.0 ** (MORE_IN_DEGREES * self._converter.degrees[0]) > _LARGE
        boxes = np.empty_like(corners)
        for is_chosen, count in ((~is_large, 2), (is_large, _ALONG_SIDE)):
            levels = [0.0, 1.0] if np.isfinite(corners[is_chosen, 0, 2]).any() else [0.0]
            along = np.linspace(0, 1, count)
            shares = np.stack(np.meshgrid(along, along, levels), axis=-1).reshape(-1, 3)
            batches = np.flatnonzero(is_chosen)
            for index in np.array_split(batches, len(batches) * len(shares) // 2**17 + 1):
                lattice = corners[index, :1] * (1 - shares) + corners[index, 1:] * shares
                moved = self._move(lattice.reshape(-1, 3), trial=True).reshape(lattice.shape)
                boxes[index, 0], boxes[index, 1] = moved.min(axis=1), moved.max(axis=1)
        # A box may reach beyond a model though all that it holds is within it.
        is_lost = np.isinf(boxes[:, 1, 0])
        if is_lost.any():
            boxes[is_lost] = self._bounds
            boxes[is_lost & np.isnan(corners[:, 0, 2]), :, 2] = np.nan
        return boxes

    @cached_property
    def _bounds(self) -> Floats:
        """Find the box around every converted vertex in the file."""
        bounds = np.full((2, 3), np.nan)
        blocks = (
            scanned.vertices.points()[~scanned.vertices.is_corner]
            for scanned in self._read_blocks()
        )
        for points in chain([self._scan.sample], blocks):
            moved = self._move(points, trial=True)
            moved = np.vstack([bounds, moved[np.isfinite(moved[:, 0])]])
            bounds = np.array([np.fmin.reduce(moved), np.fmax.reduce(moved)])
        return np.full((2, 3), np.inf) if np.isnan(bounds[0, 0]) else bounds

    def _outwards(self, boxes: Floats, decimals: NDArray[np.int8]) -> Floats:
        """Rounds a box that has fewer decimals than its contents, so that it still holds them."""
        most = self._in_target(np.array([self._scan.positions.most], np.int8))[0]
        decimals = decimals.reshape(boxes.shape)
        is_coarse = decimals < [most, most, self._scan.heights.most]
        scale = 10.0**decimals * np.array([[-1], [1]])
        return np.where(is_coarse, np.ceil(boxes * scale) / scale, boxes)

    def _places(self, scanned: BlockScan, indices: Indices) -> Floats:
        places = scanned.values.place[indices]
        lost = np.isnan(places[:, 0])
        if lost.any():
            places[lost] = self._links.places(scanned.values.link[indices[lost]])
        return places

    def _heights(self, scanned: BlockScan, refuse: Refuse) -> list[Edits]:
        indices = np.flatnonzero(scanned.values.kind == Kind.HEIGHT)
        indices = indices[~self._is_empty(scanned.values.numbers.value[indices])]
        old, points = scanned.values.numbers.take(indices), self._places(scanned, indices)
        points[:, 2], is_lost = old.value, np.isnan(points[:, 0])
        refuse(old.start[is_lost], lambda _: _NO_POSITION)
        old, points, indices = old.take(~is_lost), points[~is_lost], indices[~is_lost]
        heights = self._move(points, trial=True)[:, 2]
        lost = np.flatnonzero(np.isinf(heights))
        if len(lost):
            refuse(old.start[lost], lambda index: self._why(points[lost[index]]))
            return []
        # Among heights with decimals, a whole number is one whose zeros were dropped.
        decimals = np.where(old.decimals > 0, old.decimals, min(self._scan.value_decimals, 2))
        decimals = np.maximum(decimals, _finest_of_features(scanned)[scanned.part_at(old.start)])
        if self._options.height_decimals is not None:
            decimals[:] = self._options.height_decimals
        self.tally.update(heights=len(heights), whole=int((decimals == 0).sum()))
        for index, name in enumerate(self._scan.wanted.heights):
            own = scanned.values.name[indices] == index
            self._count_shifts(Key(name, True), old.value[own], heights[own], decimals[own])
        return numbers.rewritten(old, heights, np.minimum(decimals, 14))

    def _pairs(self, scanned: BlockScan, refuse: Refuse) -> list[Edits]:
        """Convert the coordinates that stand in named elements and attributes."""
        points = scanned.pairs.points()
        is_empty = (points[:, :2] == 0) | no_data.mask(points[:, :2])
        real = np.flatnonzero(~is_empty.all(axis=1))
        if not len(real):
            return []
        first, second, points = (
            scanned.pairs.first.take(real),
            scanned.pairs.second.take(real),
            points[real],
        )
        points[self._is_empty(points[:, 2]), 2] = np.nan
        is_swapped = self._is_east_first[scanned.pairs.field[real]] != self._reading.east_first
        points[is_swapped, :2] = points[is_swapped, 1::-1]
        moved = self._move(points, trial=True)
        lost = np.flatnonzero(np.isinf(moved[:, 0]))
        if len(lost):
            refuse(first.start[lost], lambda index: self._why(points[lost[index]]).offering())
            return []
        moved[is_swapped, :2] = moved[is_swapped, 1::-1]
        decimals = self._in_target(np.minimum(np.maximum(first.decimals, second.decimals), 14))
        if self._options.plane_decimals is not None:
            decimals[:] = self._options.plane_decimals
        return [
            *numbers.rewritten(first, moved[:, 0], decimals),
            *numbers.rewritten(second, moved[:, 1], decimals),
        ]

    def _angles_and_radii(self, scanned: BlockScan, refuse: Refuse) -> list[Edits]:
        indices = np.flatnonzero(scanned.values.kind != Kind.HEIGHT)
        if not len(indices):
            return []
        old, kind = scanned.values.numbers.take(indices), scanned.values.kind[indices]
        places, turn = self._places(scanned, indices), scanned.values.full_turn[indices]
        is_lost = np.isnan(places[:, 0])
        if is_lost.any() and len(sample := self._scan.sample):
            places[is_lost] = sample[np.argsort(sample[:, 0])[len(sample) // 2]]
            self.tally.update(unplaced=int(is_lost.sum()))
        factors = self._mover.factors(self._reading.swapped(places))
        for each, full_turn in self._full_turns.items():
            turn[(kind == each) & (turn == 0)] = full_turn
        in_radians, is_radius = turn == FULL_TURNS["rad"], kind == Kind.RADIUS
        is_odd = in_radians & (np.abs(old.value) > RADIANS_AT_MOST)
        states_unit = scanned.values.full_turn[indices][is_odd] > 0
        refuse(old.start[is_odd], lambda index: _not_radians(states_unit[index]))
        if np.isnan(factors).any():
            refuse(old.start[np.isnan(factors)], lambda _: _NO_ROTATION)
            return []
        # A symbol's angle and an azimuth run clockwise, and an arc's from one axis to the other.
        is_clockwise = (kind == Kind.SYMBOL_ANGLE) | ((kind == Kind.OLD_LABEL_ANGLE) & ~in_radians)
        is_clockwise |= (kind == Kind.ARC_ANGLE) & (not self._reading.east_first)
        new = old.value + np.where(is_clockwise, -1, 1) * np.angle(factors) / (2 * np.pi) * turn
        # It stays in the range that it came in; an arc's two angles must keep their difference.
        wraps = (kind != Kind.ARC_ANGLE) & ~is_radius
        new -= turn * wraps * (new > turn)
        new += turn * wraps * (new < np.where(old.value < 0, -turn, 0))
        radians, others, most = _ANGLE_DECIMALS
        decimals = np.clip(old.decimals, np.where(in_radians, radians, others), most)
        new[is_radius], decimals[is_radius] = (old.value * np.abs(factors))[is_radius], others
        return numbers.rewritten(old, new, decimals)

    def _names(self, scanned: BlockScan) -> Iterator[Edits]:
        names = scanned.names
        for index, old in enumerate(scanned.spellings):
            alike, new = names.element == index, self._reading.names[old]
            if new is None:
                yield Edits.of(
                    names.name_start[alike],
                    names.end[alike] + 1,
                    [b""] * alike.sum(),
                )
            elif new != old:
                yield Edits.of(names.start[alike], names.end[alike], [new] * alike.sum())


def _finest_of_features(scanned: BlockScan) -> NDArray[np.int8]:
    """Find for each feature the most decimals of its heights, in elements or in its geometry."""
    heights = scanned.values.numbers.take(scanned.values.kind == Kind.HEIGHT)
    finest = np.zeros(len(scanned.parts), np.int8)
    if len(heights.start):
        heights = heights.take(~no_data.mask(heights.value) & (heights.value != 0))
        spatial = scanned.vertices.take(scanned.vertices.has_height & ~scanned.vertices.is_corner)
        np.maximum.at(finest, scanned.part_at(heights.start), heights.decimals)
        np.maximum.at(finest, scanned.part_at(spatial.offsets), spatial.decimals(True))
    return np.minimum(finest, _FINEST)


def _not_radians(states_unit: bool) -> Message:
    """Word the refusal of an angle above 2π. No option overrides a unit that the file states."""
    cause = message("angle-not-radians", "its angle is not in radians")
    if states_unit:
        return cause
    return cause.offering(
        choice(phrase("if all angles are in degrees"), angles_in="deg"),
        choice(phrase("if all angles are in grads"), angles_in="grad"),
    )
