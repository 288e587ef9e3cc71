"""Matches a header's names to the fields of a row, where it has more names or fewer."""

import re
from collections import Counter

from plproj.files.lists.detect.axes import Axes
from plproj.files.lists.detect.sample import Sample
from plproj.files.lists.read import headers
from plproj.files.lists.read.fields import Field, Span, is_date, is_time

_NO_NAME = Field("", -1, -1)
# A word that says which height or which error the word before it is.
_QUALIFIER = (
    r"(?i)(?:ant|tycz|el+ip|el\b|norm|orto|ortho|ter|geoid|kron|evrf|pl-|n\.?p\.?m|err|rms)\S*"
)


def by_position(sample: Sample, text: str, cells: list[Field], axes: Axes) -> list[Field] | None:
    """Give each field the words that stand over it, if the list is laid out in columns."""
    extents = _extents(sample)
    if not extents or "\t" in text or "  " not in text:
        return None
    names, last = [_NO_NAME] * len(extents), -1
    for cell in cells:
        shared = [min(cell.end, end) - max(cell.start, start) for start, end in extents]
        index = shared.index(max(shared))
        follows = last >= 0 and cell.start == names[last].end + 1
        if follows and (index == last or shared[index] <= 0):
            names[last] = _joined(text, names[last], cell)
        elif cell.start >= extents[-1][1]:  # of a column that most rows leave empty
            names.append(cell)
            last = len(names) - 1
        elif index <= last or shared[index] < 0:
            return None
        else:
            names[index], last = cell, index
    roles = headers.roles([name.text for name in names])
    return names if {*roles[axes.first : axes.after]} <= {*headers.AXES} else None


def _extents(sample: Sample) -> list[Span]:
    """Return the characters that each column takes, if no two columns share any."""
    width = Counter(map(len, sample.rows.values())).most_common(1)[0][0]
    columns = zip(*(row for row in sample.rows.values() if len(row) == width), strict=True)
    extents = [(min(c.start for c in cells), max(c.end for c in cells)) for cells in columns]
    apart = all(extents[i][1] < extents[i + 1][0] for i in range(width - 1))
    return extents if apart else []


def _joined(text: str, first: Field, last: Field) -> Field:
    return Field(text[first.start : last.end], first.start, last.end)


def by_count(text: str, cells: list[Field], fields: list[Field], leading: bool) -> list[Field]:
    """Fit the names on one side of the coordinates to the ``fields`` on that side.

    Names that are ``leading`` come back as many as the fields.
    """
    if len(cells) > len(fields):
        cells = _fewer(text, cells, len(fields))
    cells = list(cells)
    for index in range(1, len(fields)):  # a date and its time have one name
        is_moment = is_date(fields[index - 1]) and is_time(fields[index])
        if is_moment and index <= len(cells) < len(fields):
            cells.insert(index, _NO_NAME)
    if not leading:
        return cells
    # An id is first. The other names are surest next to the coordinates.
    kept = cells[:1] if cells and fields and headers.role(cells[0].text) in ("id", "serial") else []
    rest = [*[_NO_NAME] * len(fields), *cells[len(kept) :]]
    return kept + rest[len(rest) - len(fields) + len(kept) :]


def _fewer(text: str, cells: list[Field], count: int) -> list[Field]:
    """Join words into ``count`` names: those that one space parts, or else as their sense asks."""
    has_wide_gaps = not re.search(r"\S \Z", text[: cells[0].start])
    for by_sense in (False, True) if has_wide_gaps else (True,):
        names = cells[:1]
        for cell in cells[1:]:
            is_close = text[names[-1].end : cell.start] == " "
            if is_close and (not by_sense or re.fullmatch(_QUALIFIER, cell.text)):
                names[-1] = _joined(text, names[-1], cell)
            else:
                names.append(cell)
        if len(names) == count and (by_sense or count > 1):
            return names
    return cells
