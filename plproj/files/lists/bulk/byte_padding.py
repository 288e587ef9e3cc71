"""Puts whole columns of new values into their lines, padded as `alignment.placed` pads one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from plproj.files.lists.bulk.byte_columns import Column, Indices
from plproj.files.lists.bulk.byte_fields import SPACE, Fields
from plproj.files.lists.write import alignment


class Cell(NamedTuple):
    old: Column
    new: list[Column]
    unseen: int  # how many more bytes than places the new text has, less those of the old


def placed(
    fields: Fields,
    lines: Indices,
    cells: Mapping[int, Cell],
    columns: Mapping[int, alignment.Column],
) -> list[Column]:
    """Give the pieces of the new lines. Cells and columns are known by their first field."""
    pieces, kept_from, line_ends = [], fields.line_starts[lines], fields.line_ends[lines]
    for index, ((_, starts, ends), new, unseen) in sorted(cells.items()):
        before: list[Column] = []
        after: list[Column] = []
        if column := columns.get(index):
            spare = ends - starts + (column.growth + unseen)
            for piece in new:
                spare -= piece.ends - piece.starts
            if column.left:
                after = _spaces(spare * (ends + 1 < line_ends))
                if spare.min() < 0:
                    ends = ends + _free(fields, ends, 1, -spare, line_ends - ends)
            else:
                before = _spaces(spare)
                if spare.min() < 0:
                    starts = starts - _free(fields, starts - 1, -1, -spare, starts - kept_from)
        pieces += [Column(fields.data, kept_from, starts), *before, *new, *after]
        kept_from = ends
    return [*pieces, Column(fields.data, kept_from, line_ends)]


def _spaces(counts: Indices) -> list[Column]:
    most = int(counts.max())
    return [Column(b" " * most, np.zeros_like(counts), np.maximum(counts, 0))] if most > 0 else []


def _free(fields: Fields, at: Indices, step: int, wanted: Indices, room: Indices) -> Indices:
    """Count the spaces from ``at`` on that can go: as many as ``wanted``, within ``room``."""
    count, least = np.zeros_like(at), int(fields.spaced)
    going = np.flatnonzero(wanted > 0)
    for seen in range(int(wanted.max()) + least):
        is_space = fields.bytes.take(at[going] + step * seen, mode="clip") == SPACE
        going = going[is_space & (seen < room[going]) & (seen < wanted[going] + least)]
        count[going] = seen + 1 - least
    return count
