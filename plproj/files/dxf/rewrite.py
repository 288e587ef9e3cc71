"""Converts the entities of a drawing, some thousands at a time."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from grid_build.grid import Floats
from plproj.files.converters import no_data
from plproj.files.converters.maps import MapConversion
from plproj.files.converters.rotation import Mover
from plproj.files.dxf import placing
from plproj.files.dxf.entities import Entity, Spaces
from plproj.files.dxf.gathering import TextSeries
from plproj.files.dxf.relabelling import Relabeller
from plproj.files.dxf.shapes import Shape
from plproj.files.dxf.tags import Record, TagError
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.files.series import empty_heights
from plproj.files.series.series import Series, Value
from plproj.messages import Message, message, phrase

SWAPPED = message("axes-swapped/dxf", "x and y look swapped; in DXF, X must be east and Y north")
_UNSET = 1e-6  # metres: a Z nearer to 0 is one that was never set
_FLAT = ("OLE2FRAME", "OLEFRAME", "ACAD_TABLE")  # not to be turned, but they hold no height
_LEVEL = 0.01  # metres by which the points that share an elevation may come to differ
_SAMPLE = 20  # heights of each layer in each batch


@dataclass
class _Piece:
    record: Record
    shape: Shape
    points: list[placing.Point]
    first: int = 0  # among the points of the batch


@dataclass
class Tally:
    low: Floats = field(default_factory=lambda: np.full(3, np.inf))
    high: Floats = field(default_factory=lambda: np.full(3, -np.inf))
    placed: int = 0  # points that the source system holds
    heights: int = 0
    zeros: int = 0
    markers: int = 0
    nearest_zero: float = np.inf  # of the heights
    texts: int = 0
    uneven: int = 0
    z: dict[str, Series] = field(default_factory=dict)  # by layer
    flat_points: Counter[str] = field(default_factory=Counter)  # with a Z of 0, by layer
    with_points: Counter[str] = field(default_factory=Counter)  # extended data, by layer


class Rewriter:
    def __init__(
        self,
        spaces: Spaces,
        converter: MapConversion,
        options: Options,
        report: Report,
        texts: Sequence[TextSeries],
    ) -> None:
        self._spaces, self._drawing, self._report = spaces, spaces.drawing, report
        self._converter, self._mover, self._options = converter, Mover(converter), options
        self._relabeller = Relabeller(texts, self._mover, options)
        self.tally = Tally()

    def convert(self, entities: list[Entity]) -> None:
        read, points = list[tuple[Entity, list[_Piece]]](), list[placing.Point]()
        for entity in entities:
            if pieces := self._read(entity):
                read.append((entity, pieces))
                for piece in pieces:
                    piece.first = len(points)
                    points += piece.points
        if not points:
            return
        old = np.array(points)
        given, new = self._move(old)
        is_lost = np.isinf(new[:, 0])
        is_flat = ~is_lost & (old[:, 2] == 0)
        self.tally.placed += int((~is_lost).sum())
        if not self._converter.changes_plane:  # a frame or a legend has nothing to convert
            stays = is_lost & np.isnan(given[:, 2])
            new[stays], is_lost = old[stays], is_lost & ~stays
        firsts = [piece.first for _, pieces in read for piece in pieces]
        factors = dict(zip(firsts, self._mover.factors(given[firsts]).tolist(), strict=True))
        is_lost[firsts] |= np.isnan(list(factors.values()))
        self._relabeller.prepare([(entity, pieces[0].points[0]) for entity, pieces in read])
        has_lost, is_moved = bool(is_lost.any()), (new != old).any(axis=1).tolist()
        is_kept, reach = np.ones(len(old), bool), np.zeros((len(old), 1))
        for entity, pieces in read:
            rows = slice(pieces[0].first, pieces[-1].first + len(pieces[-1].points))
            try:
                if has_lost and is_lost[rows].any():
                    raise TagError(self._why(entity, given[rows][is_lost[rows]][0]))
                if (outside := self._relabeller.outside(entity)) is not None:
                    raise TagError(self._mover.why_refused(outside, SWAPPED))
                for piece in pieces:
                    span = slice(piece.first, piece.first + len(piece.points))
                    if piece.shape.reach:
                        reach[span] = piece.shape.reach
                    self._place(piece, new[span], factors[piece.first])
            except TagError as error:
                self._refuse(entity, error)
                is_kept[rows] = False
                continue
            texts = self._relabeller.rewrite(entity)
            self.tally.texts += texts
            if entity.record.kind == "POINT" and is_flat[rows.start]:
                self.tally.flat_points[self._spaces.layer(entity.record)] += 1
            has_changed = bool(texts) or self._converter.changes_plane or any(is_moved[rows])
            self._report.converted += has_changed
            self._report.carried_over += not has_changed
        self._count(old[is_kept], given[is_kept], new[is_kept], reach[is_kept] * [1, 1, 0])
        self._gather_z(read, given, new[:, 2], is_kept & ~np.isnan(given[:, 2]))

    def convert_frame(self, shape: Shape) -> None:
        """Convert a user coordinate system or a view. One that is not tied to the map stays."""
        if points := placing.world_points(shape):
            given, new = self._move(np.array(points), trial=True)
            (factor,) = self._mover.factors(given).tolist()
            if any(points[0][:2]) and np.isfinite(new).all() and np.isfinite(factor):
                placing.place(
                    self._drawing,
                    shape,
                    points,
                    list(map(tuple, new.tolist())),
                    factor,
                    placing.decimals(self._drawing, Options()),
                )

    def _read(self, entity: Entity) -> list[_Piece]:
        changes_plane = self._converter.changes_plane
        try:
            shapes = (
                []
                if entity.record.kind in _FLAT and not changes_plane
                else self._spaces.shapes(entity, changes_plane)
            )
            pieces = [_Piece(*each, placing.world_points(each[1])) for each in shapes]
        except TagError as error:
            self._refuse(entity, error)
            return []
        pieces = [piece for piece in pieces if piece.points]
        self._report.carried_over += not pieces
        return pieces

    def _move(self, old: Floats, trial: bool = False) -> tuple[Floats, Floats]:
        """Return the points as the converter takes them, and as they are to be written."""
        given = old.copy()
        is_empty = no_data.mask(old[:, 2])
        if not empty_heights.shifts_zeros(self._options, by_default=False):
            is_empty |= np.abs(old[:, 2]) < _UNSET
        given[is_empty, 2] = np.nan
        new = self._mover.move(given, trial)
        is_placed = np.isfinite(new[:, 0])
        if not self._converter.changes_plane:
            new[is_placed, :2] = old[is_placed, :2]
        stays = is_placed & (is_empty | (not self._converter.changes_height))
        new[stays, 2] = old[stays, 2]
        return given, new

    def _why(self, entity: Entity, point: Floats) -> Message:
        if entity.record.kind == "INSERT" and not point[:2].any():
            return message(
                "insert-at-origin",
                "it is inserted at 0, 0, and blocks stay as they are; explode it",
            )
        if np.isfinite(self._mover.move(point[None], trial=True)[0, 0]):
            return message(
                "drawing-mirrored", "the fit mirrors the map, which a drawing cannot follow"
            )
        cause = self._mover.why_refused(point, SWAPPED)
        # Another source would settle this entity only by refusing the others.
        return cause.offering() if self.tally.placed else cause

    def _refuse(self, entity: Entity, cause: TagError) -> None:
        title = self._spaces.title(entity)
        self._report.refuse(
            phrase(
                "{entity} is left out: {cause}",
                entity=title,
                cause=cause,
                **title.arguments,
            )
        )
        self._drawing.leave_out(entity.tags)

    @cached_property
    def _decimals(self) -> tuple[int, int]:
        return placing.decimals(self._drawing, self._options)

    def _place(self, piece: _Piece, new: Floats, factor: complex) -> None:
        drawing, tags, moved = self._drawing, piece.record.tags, list(map(tuple, new.tolist()))
        if moved == piece.points and factor == 1:
            return
        spread = placing.place(drawing, piece.shape, piece.points, moved, factor, self._decimals)
        self.tally.uneven += spread > _LEVEL
        if piece.record.kind.endswith("LEADER") and (picture := drawing.find(tags, 310)):
            # A stored picture, for programs that cannot draw it, would show the old place.
            drawing.leave_out([picture - 1, *drawing.every(tags, 310)])
        if factor != 1 and drawing.find(tags, 1010):
            for tag in drawing.every(tags, 1010):
                if abs(drawing.number(tag) - piece.points[0][0]) < abs(piece.points[0][0]) / 100:
                    self.tally.with_points[self._spaces.layer(piece.record)] += 1

    def _gather_z(
        self, read: list[tuple[Entity, list[_Piece]]], old: Floats, new: Floats, counts: np.ndarray
    ) -> None:
        """Add the heights of a batch to the series of their layers. ``counts`` marks their rows."""
        if not counts.any():
            return
        layers, changes = dict[str, int](), self._converter.changes_height
        numbers = [layers.setdefault(self._spaces.layer(e.record), len(layers)) for e, _ in read]
        starts = [pieces[0].first for _, pieces in read]
        of_row = np.where(counts, np.repeat(numbers, np.diff([*starts, len(old)])), -1)
        for layer, number in layers.items():
            if not (rows := np.flatnonzero(of_row == number)).size:
                continue
            series = self.tally.z.setdefault(
                layer, Series("Z", changes, "format", layer, role="height")
            )
            series.add(old[rows, 2])
            if changes:
                series.add_shifts(new[rows] - old[rows, 2])
                some = old[rows[:: len(rows) // _SAMPLE + 1]].tolist()
                series.sample += [Value(z, x, y, z) for x, y, z in some]

    def _count(self, old: Floats, given: Floats, new: Floats, reach: Floats) -> None:
        tally, is_empty = self.tally, np.isnan(given[:, 2])
        tally.low = np.minimum(tally.low, (new - reach).min(axis=0, initial=np.inf))
        tally.high = np.maximum(tally.high, (new + reach).max(axis=0, initial=-np.inf))
        markers = int(no_data.mask(old[:, 2]).sum())
        tally.heights += int((~is_empty).sum())
        tally.markers += markers
        tally.zeros += int(is_empty.sum()) - markers
        tally.nearest_zero = np.abs(old[~is_empty, 2]).min(initial=tally.nearest_zero)
