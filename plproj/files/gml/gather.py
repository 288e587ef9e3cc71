"""Gathers the series of a file: every name that holds numbers, and the Z of its geometries."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from grid_build.grid import Floats
from plproj.files.converters import no_data
from plproj.files.gml import labels, stated
from plproj.files.gml.blocks import Block
from plproj.files.gml.loose import Loose
from plproj.files.gml.markup import Indices
from plproj.files.gml.positions import Vertices
from plproj.files.gml.values import Kind, Values, Wanted
from plproj.files.series.series import SAMPLE, Series
from plproj.files.series.vocabulary import kind_of

# The columns of a sample. A place is in the file's own axis order, and what is missing is NaN.
NUMBER, PLACE, HEIGHT, PAIR = 0, slice(1, 3), 3, slice(4, 6)
_COLUMNS = 6


class Key(NamedTuple):
    name: bytes
    is_converted: bool  # as heights


Z = Key(b"", True)


class Sample:
    """Keeps every n-th row, and doubles n as the rows grow, so that memory does not."""

    def __init__(self, columns: int = _COLUMNS) -> None:
        self.rows, self._step, self._seen = np.empty((0, columns)), 1, 0

    def add(self, rows: Floats) -> None:
        self.rows = np.concatenate([self.rows, rows[-self._seen % self._step :: self._step]])
        self._seen += len(rows)
        while len(self.rows) > 2 * SAMPLE:
            self.rows, self._step = self.rows[::2].copy(), 2 * self._step


@dataclass
class Run:
    """Holds what is known of one series. Its ``wide`` numbers have the form of coordinates."""

    series: Series
    narrow: Sample = field(default_factory=Sample)
    wide: Sample = field(default_factory=Sample)
    in_text: bool = False
    stated: set[str | None] = field(default_factory=set)  # None, if some have no statement

    def merge(self, later: "Run") -> None:
        self.series.merge(later.series)
        self.narrow.add(later.narrow.rows)
        self.wide.add(later.wide.rows)
        self.in_text |= later.in_text
        self.stated |= later.stated


@dataclass
class Gathered:
    runs: dict[Key, Run] = field(default_factory=dict)
    of_file: set[str] = field(default_factory=set)  # height systems stated outside the features
    remarks: dict[object, str] = field(default_factory=dict)  # free text, by its gist
    stating: dict[str, bytes] = field(default_factory=dict)  # an element for each system
    unread: Counter[bytes] = field(default_factory=Counter)  # numbers left in converted labels

    def merge(self, later: "Gathered") -> None:
        for key, run in later.runs.items():
            if self.runs.setdefault(key, run) is not run:
                self.runs[key].merge(run)
        self.of_file |= later.of_file
        self.remarks = later.remarks | self.remarks
        self.stating = later.stating | self.stating
        self.unread += later.unread


class Records:
    """Knows the first vertex of each part of a block. The last row is for what is in no part."""

    def __init__(self, block: Block, vertices: Vertices) -> None:
        self._block = block
        real = np.flatnonzero(~vertices.is_corner)
        offsets = np.append(vertices.offsets[real], len(block.markup.plain))
        first = np.searchsorted(offsets, block.markup.start[block.parts])
        has = np.flatnonzero(offsets[first] < block.markup.end[block.parts])
        self.places = np.full((len(block.parts) + 1, 3), np.nan)
        self.places[has] = vertices.take(real[first[has]]).points()

    def at(self, offsets: np.ndarray) -> Indices:
        return self._block.markup.around(offsets, self._block.parts) % len(self.places)


def gather(
    block: Block,
    records: Records,
    vertices: Vertices,
    values: Values,
    found: Loose,
    wanted: Wanted,
    encoding: str,
) -> Gathered:
    """Count and sample a block's series. ``found`` holds the numbers that are not converted."""
    is_height = values.kind == Kind.HEIGHT
    heights, names = values.numbers.take(is_height), values.name[is_height]
    spatial = vertices.take(vertices.has_height & ~vertices.is_corner)
    points = spatial.points()
    found, is_label, unread = _without_other_labels(block, found, wanted, encoding)
    keys = [Z, *(Key(name, True) for name in wanted.heights)]
    which = np.concatenate([np.zeros(len(points), np.int64), names + 1, found.name + len(keys)])
    keys += [Key(name, False) for name in found.names]
    offsets = np.concatenate([spatial.offsets, heights.start, found.numbers.start])
    number = np.concatenate([points[:, 2], heights.value, found.numbers.value])
    converted, is_marker = len(number) - len(found.name), no_data.mask(number)
    is_wide = np.append(np.zeros(converted, bool), found.is_wide)
    in_text = np.append(np.zeros(converted, bool), ~found.is_alone | is_label)

    gathered, statements = Gathered(unread=unread), None
    texts = stated.free_texts(block, encoding)
    if wanted.statements:
        named = (
            name for name in found.names if kind_of(name.decode(encoding, "replace")) == "height"
        )
        anchors = np.append(offsets[:converted], found.numbers.start[found.named(*named)])
        statements = stated.find(block, offsets.astype(np.int64), np.sort(anchors), encoding)
        gathered.of_file, gathered.stating = statements.of_file, statements.elements
        texts += statements.remarks
    gathered.remarks = {stated.gist(text): text for text in reversed(texts)}

    # A height element is nearer to what the other numbers may follow than the Z of a vertex.
    first_height = records.places[:, 2].copy()
    real = np.flatnonzero((heights.value != 0) & ~is_marker[len(points) : converted])[::-1]
    first_height[records.at(heights.start[real])] = heights.value[real]
    pair = _pairs(found, records)

    def rows(index: Indices) -> Floats:
        index = index[:: len(index) // SAMPLE + 1]
        part, table = records.at(offsets[index]), np.full((len(index), _COLUMNS), np.nan)
        table[:, NUMBER], table[:, HEIGHT] = number[index], first_height[part]
        if len(index) and index[0] >= converted:
            table[:, PLACE], table[:, PAIR] = records.places[part, :2], pair[index - converted]
        elif len(index) and index[0] >= len(points):
            table[:, PLACE] = values.place[is_height][index - len(points), :2]
        else:
            table[:, PLACE] = points[index, :2]
        return table

    order = np.argsort(which, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(which[order])) + 1) if len(order) else []
    for index in sorted(groups, key=lambda group: offsets[group[0]]):
        key = keys[which[index[0]]]
        series = Series(key.name.decode(encoding, "replace") or "Z", key.is_converted)
        run = gathered.runs[key] = Run(series, in_text=bool(in_text[index].any()))
        if statements:
            codes = np.flatnonzero(np.bincount(statements.codes[index]))
            run.stated = {statements.system[code] for code in codes}
        if key.is_converted:
            series.markers = int(is_marker[index].sum())
            series.zeros = int((number[index] == 0).sum())
        index = index[~is_marker[index]]
        series.add(number[index])
        run.narrow.add(rows(index[~is_wide[index]]))
        run.wide.add(rows(index[is_wide[index]]))
    return gathered


def _without_other_labels(
    block: Block, found: Loose, wanted: Wanted, encoding: str
) -> tuple[Loose, np.ndarray, Counter[bytes]]:
    """Drop the numbers of labels that are neither heights nor coordinates, such as diameters."""
    is_label = found.named(labels.LABEL_TEXT, *wanted.heights)
    texts = found.take(is_label)
    is_height, is_doubtful = labels.heights(block.markup, texts, encoding)
    is_named, is_kept = texts.named(*wanted.heights), ~is_label
    is_kept[is_label] = texts.is_wide | (~is_named & (is_height | is_doubtful))
    unread = texts.name[is_named & (is_height | is_doubtful)]
    return found.take(is_kept), is_label[is_kept], Counter(found.names[each] for each in unread)


def _pairs(found: Loose, records: Records) -> Floats:
    """Give each wide number the first two of its text, or of its feature if that has no place."""
    pairs, wide = np.full((len(found.name), 2), np.nan), np.flatnonzero(found.is_wide)
    part = records.at(found.numbers.start[wide])
    is_unplaced = np.isnan(records.places[part, 0])
    for index, group in (
        (wide[is_unplaced], part[is_unplaced]),
        (wide, found.holders.start[wide]),
    ):
        _, first, which, counts = np.unique(group, True, True, True)
        has_two = counts[which] > 1
        first = first[which[has_two]]
        pairs[index[has_two]] = found.numbers.value[index[np.column_stack([first, first + 1])]]
    return pairs
