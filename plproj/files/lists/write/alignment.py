"""Keeps the columns of a list in line when their numbers or names change in width.

Each column that changes grows by one amount in every line, which is found from the first rows.
So a line can be written without knowing any other, and a long list is never held in memory.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from plproj.files.lists.read.fields import Span

Change = tuple[Span, str]
_MOST = 0.75  # of the rows share the edge of a column that is in line
_NEAR = 2  # characters by which a name may miss its column
_RULE = re.compile(r"[#\s]*[-=_+|*:][-=_+|*:\s]{4,}")


class Column(NamedTuple):
    """Where a column stood, by how much it grows, and whether its values keep to the left."""

    start: int
    end: int
    growth: int
    left: bool

    def lies_under(self, span: Span) -> bool:
        return span[0] < self.end + _NEAR and span[1] > self.start - _NEAR


class Cell(NamedTuple):
    """A new text for a span, and the spaces that it gains on each side, or loses if negative."""

    span: Span
    text: str
    before: int = 0
    after: int = 0


def is_padded(line: str, end: int) -> bool:
    """Tell whether a line has more spaces than part its fields, up to those just after ``end``."""
    return line.startswith(" ") or "  " in line.rstrip()[: end + 2]


def measure(spans: Sequence[Span], widest: int, name: Change | None) -> Column | None:
    """Describe the column of these values, or return None if they do not stand in line.

    ``widest`` is the length of its longest new value, and ``name`` is its cell of the header.
    """
    if not spans:
        return None
    (start, at_start), (end, at_end) = (
        Counter(edges).most_common(1)[0] for edges in zip(*spans, strict=True)
    )
    if max(at_start, at_end) < _MOST * len(spans):
        return None
    left = at_start > at_end or (at_start == at_end and name is not None and name[0][0] == start)
    width = max(b - a for a, b in spans if (a == start if left else b == end))
    column = Column(*((start, start + width) if left else (end - width, end)), 0, left)
    if name and column.lies_under(name[0]):
        width, widest = max(width, name[0][1] - name[0][0]), max(widest, len(name[1]))
    return column._replace(growth=max(widest - width, 0))


def value(column: Column | None, span: Span, text: str) -> Cell:
    """Set a new value at the edge to which its column keeps."""
    if column is None:
        return Cell(span, text)
    spare = column.growth - len(text) + span[1] - span[0]
    return Cell(span, text, after=spare) if column.left else Cell(span, text, before=spare)


def heading(column: Column, line: str, name: Change | None = None) -> Cell:
    """Set the words that stand over a column as they stood: to one side, or in the middle."""
    over = [
        word.span()
        for word in re.finditer(r"[^\s;|,]+", line)
        if word.start() < column.end and word.end() > column.start
    ]
    if name:
        (first, last), new = name
        over = [(first, last), *(s for s in over if line[s[0]] in "[(" and s[0] > first)]
    start, end = (over[0][0], max(b for _, b in over)) if over else (column.start, column.start)
    text = new + line[last:end] if name else line[start:end]
    spare = column.growth - len(text) + end - start
    to_left, to_right = abs(start - column.start), abs(column.end - end)
    if to_left == to_right == 0:
        before = 0 if column.left else spare
    elif to_left and to_right and abs(to_left - to_right) <= 1:
        before = spare // 2
    else:
        before = 0 if to_left < to_right else spare
    return Cell((start, end), text, before, spare - before)


def is_rule(line: str) -> bool:
    return _RULE.fullmatch(line) is not None


def stretched(rule: str, columns: Mapping[int, Column]) -> str:
    """Lengthen a ruled line under each column that grows."""
    for column in sorted(columns.values(), reverse=True):
        at = min((column.start + column.end) // 2, len(rule))
        rule = rule[:at] + rule[at : at + 1] * column.growth + rule[at:]
    return rule


def placed(line: str, cells: Sequence[Cell], separator: str) -> str:
    """Put cells into a line. Fields that only spaces part keep one between them."""
    parts, done, after, least = [], 0, 0, int(separator == " ")
    edges = ("", " ", separator)
    for (start, end), text, before, following in sorted(cells):
        if before and start < end and line[start - 1 : start] not in edges:
            before, following = 0, following + before  # a label is not parted from its number
        parts += [_spaced(line[done:start], after, before, least), text]
        done, after = end, following if line[end : end + 1] in edges or start == end else 0
    return "".join([*parts, _spaced(line[done:], after, 0, least) if line[done:] else ""])


def _spaced(text: str, at_start: int, at_end: int, least: int) -> str:
    """Add spaces to the ends of a text, or take them away as far as ``least`` remain."""
    if at_start < 0:
        text = text[min(-at_start, max(len(text) - len(text.lstrip(" ")) - least, 0)) :]
    if at_end < 0:
        spare = max(len(text) - len(text.rstrip(" ")) - least, 0)
        text = text[: len(text) - min(-at_end, spare)]
    return " " * at_start + text + " " * at_end
