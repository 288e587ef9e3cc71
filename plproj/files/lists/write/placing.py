"""Puts new values and names into the lines of a list, in line if the list's columns are."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from plproj.files.converters.conversion import Converter
from plproj.files.lists.detect.sections import Result
from plproj.files.lists.read.fields import SPACED, Span, splice, split
from plproj.files.lists.read.layout import Layout, Row
from plproj.files.lists.write import alignment
from plproj.files.lists.write.alignment import Cell, Change, Column

ADDED = -1  # in place of an index: the column that is added after the coordinates
Values = dict[int, str | None]  # new texts by column; None for an empty height
Sample = list[tuple[str, Row]]


def between(separator: str) -> str:
    return " " if separator in SPACED else separator


def _span(layout: Layout, row: Row, index: int) -> Span:
    """Find a column's text in a row. A missing height has no length, after the field before."""
    if index in (layout.x, layout.y):
        return layout.span(row, index)
    if index < len(row.fields) and row.fields[index].end:
        return row.fields[index].start, row.fields[index].end
    end = max(cell.end for cell in row.fields[:index])
    return end, end


def _trials(sample: Sample, converter: Converter) -> Iterator[tuple[str, Row, Result]]:
    """Convert a few of the rows, among them those whose results are likely to be the widest."""
    chosen = set(range(0, len(sample), len(sample) // 4 + 1))
    for values in zip(*((row.x, row.y, *row.heights) for _, row in sample), strict=False):
        ranked = sorted((value, place) for place, value in enumerate(values) if value is not None)
        chosen.update(place for _, place in ranked[:1] + ranked[-1:])
    probe = converter.probe()
    for line, row in (sample[place] for place in chosen):
        points = [probe.convert(row.x, row.y, z) for z in row.heights or (None,)]
        if all(math.isfinite(value) for point in points for value in point):
            yield line, row, (*points[0][:2], *(p[2] if len(p) > 2 else None for p in points))


@dataclass
class Placer:
    """What is known of the columns of one section. With none known, texts are just exchanged."""

    layout: Layout
    columns: dict[int, Column] = field(default_factory=dict)
    widest: dict[int, int] = field(default_factory=dict)  # of the new values of each column
    has_header: bool = False  # whose names stand over their columns
    width: int = 0  # of the longest line, if the columns are in line
    plane_end: int = 0  # where the last of the two coordinates ends
    subheadings: frozenset[str] = frozenset()  # such as a line of units

    @classmethod
    def of(
        cls,
        layout: Layout,
        sample: Sample,
        names: dict[int, Change],
        converter: Converter,
        new_values: Callable[[str, Row, Result], Values],
    ) -> "Placer":
        """Measure the first rows, and what ``new_values`` makes of some of them."""
        sample = [(line, row) for line, row in sample if row.separator == layout.separator]
        header, indices = layout.header, (layout.x, layout.y, *layout.heights)
        if layout.paired is not None or any("\t" in line for line, _ in sample):
            return cls(layout)
        spans = {i: [_span(layout, row, i) for _, row in sample] for i in indices}
        spans = {i: [(a, b) for a, b in each if a < b] for i, each in spans.items()}
        old = {i: c for i in indices if (c := alignment.measure(spans[i], 0, names.get(i)))}
        if not {layout.x, layout.y} <= old.keys():
            return cls(layout)
        has_header = bool(names) and all(old[i].lies_under(names[i][0]) for i in names if i in old)
        lines = [line for line, _ in sample] + ([header.text] if header and has_header else [])
        end = max(column.end for column in old.values())
        if len(lines) < 2 or not any(alignment.is_padded(line, end) for line in lines):
            return cls(layout)
        placer = cls(layout, has_header=has_header, width=max(len(n.rstrip()) for n in lines))
        placer.plane_end = old[max(layout.x, layout.y)].end
        for trial in _trials(sample, converter):
            for index, text in new_values(*trial).items():
                placer.widest[index] = max(placer.widest.get(index, 0), len(text or ""))
        for index in old.keys() & (placer.widest.keys() | _renamed(layout, names)):
            name = names.get(index) if has_header else None
            if column := alignment.measure(spans[index], placer.widest.get(index, 0), name):
                placer.columns[index] = column
        if header and has_header:
            under = (text for n, text in layout.sample_lines if header.line < n < layout.first_row)
            placer.subheadings = frozenset(text for text in under if "  " in text.strip())
        return placer

    def row(self, line: str, row: Row, values: Values, labels: list[Change]) -> str:
        layout = self.layout
        if not (self.columns or ADDED in values):
            changes = [(_span(layout, row, i), new) for i, new in values.items() if new]
            return splice(line, changes + labels)
        cells = [Cell(*label) for label in labels]
        columns = self.columns if row.separator == layout.separator else {}
        for index in (values.keys() | columns.keys()) - {ADDED}:
            start, end = span = _span(layout, row, index)
            text = values.get(index) or line[start:end]
            if start < end or line[end:].strip():
                cells.append(alignment.value(columns.get(index), span, text))
        if added := values.get(ADDED):
            end = layout.span(row, max(layout.x, layout.y))[1]
            if layout.paired is not None:
                end = split(line, row.separator)[layout.paired].end
            cells.append(self._added(line, end, added, row.separator))
        return alignment.placed(line, cells, between(row.separator))

    def _added(self, line: str, end: int, text: str, separator: str) -> Cell:
        """Make the cell of the new column, in a line whose coordinates stop at ``end``."""
        if not (self.width and separator in SPACED):
            return Cell((end, end), between(separator) + text)
        start, end = end, max(end, min(self.plane_end, len(line) - len(line[end:].lstrip(" ")) - 1))
        text = " " * (self.plane_end - start) + "  " + text.rjust(self.widest.get(ADDED, 0))
        return Cell((start, end), text)

    def header(self, line: str, names: dict[int, Change], added: str = "") -> str:
        layout = self.layout
        separator = layout.header.separator if layout.header else layout.separator
        columns = self.columns if self.has_header else {}
        cells = [alignment.heading(c, line, names.get(index)) for index, c in columns.items()]
        cells += [Cell(*name) for index, name in names.items() if index not in columns]
        if added and (ends := [names[i][0][1] for i in (layout.x, layout.y) if i in names]):
            plain = Cell((max(ends), max(ends)), between(separator) + added)
            cells.append(
                self._added(line, max(ends), added, separator) if self.has_header else plain
            )
        return alignment.placed(line, cells, between(separator))

    def text(self, line: str) -> str:
        """Write a line that is neither a row nor the header. Most stay as they are."""
        if self.columns and alignment.is_rule(line):
            return alignment.stretched(line, self.columns)
        if line not in self.subheadings:
            return line
        cells = sorted(alignment.heading(column, line) for column in self.columns.values())
        cells = [cell for cell in cells if cell.span[0] < len(line)]
        if any(a.span[1] > b.span[0] for a, b in itertools.pairwise(cells)):
            return line  # one word stands over two columns
        return alignment.placed(line, cells, between(self.layout.separator))

    def extended(self, line: str, cells: list[str], names: list[str]) -> str:
        """Add cells to a line that spaces part. ``names`` are those of the new columns."""
        if not self.width:
            return " ".join([line.rstrip(), *cells])
        widths = list(self.widest.values())
        if len(widths) == len(names):
            widths = [max(width, len(name)) for width, name in zip(widths, names, strict=True)]
        padded = (c.rjust(w) for c, w in zip(cells, [*widths, *[0] * len(cells)], strict=False))
        return "  ".join([line.rstrip().ljust(self.width), *padded])


def _renamed(layout: Layout, names: dict[int, Change]) -> set[int]:
    line = layout.header.text if layout.header else ""
    return {index for index, ((start, end), name) in names.items() if name != line[start:end]}
