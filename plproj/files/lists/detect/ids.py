"""Finds the column that holds a list's ids."""

from plproj.files.lists.detect import header_line
from plproj.files.lists.detect.axes import Axes
from plproj.files.lists.detect.sample import MOST, Sample
from plproj.files.lists.read import headers
from plproj.files.lists.read.fields import SPACED, Field, is_date, is_measured, is_time, numeric
from plproj.files.lists.read.layout import Header

_REPEATS = 5  # rows to a name; a point is measured fewer times
_WITHOUT, _WITH = Axes(0, 1, 1), Axes(1, 2, 1)


def named(sample: Sample, roles: list[str]) -> int | None:
    """Find the id among the columns that are named as one."""
    for role in ("id", "serial"):
        if columns := [index for index, each in enumerate(roles) if each == role]:
            return _first_that_varies(sample, columns)
    return None


def _is_no_id(cell: Field) -> bool:
    return is_measured(cell) or is_date(cell) or is_time(cell)


def _first_that_varies(sample: Sample, columns: list[int]) -> int:
    """Pass over a column that repeats, as a base station's name does, for one that does not."""
    counts = {index: len({cell.text for cell in sample.column(index)}) for index in columns}
    others = [index for index in columns[1:] if sample.share(index, _is_no_id) < MOST]
    varying = [index for index in others if counts[index] >= max(MOST * len(sample.rows), 2)]
    is_one_word = counts[columns[0]] == 1 and sample.share(columns[0], numeric) == 0
    repeats = is_one_word or counts[columns[0]] * _REPEATS <= len(sample.rows)
    return varying[0] if repeats and varying else columns[0]


def by_place(
    sample: Sample, axes: Axes, heights: tuple[int, ...], header: Header | None
) -> int | None:
    """Find the id of a list that names none. A base station's name is never the id."""
    names = header.names if header else ()
    bases = {index for index, name in enumerate(names) if headers.is_of_a_base(name)}
    leading = [index for index in range(axes.first) if index not in {*heights, *bases}]
    if leading:
        return _first_that_varies(sample, [i for i in leading if sample.column(i)] or leading)
    # Behind the coordinates, an id is a column that never repeats and is no measurement.
    for index in range(max([axes.after - 1, *heights]) + 1, max(map(len, sample.rows.values()))):
        cells = sample.column(index)
        unnamed = index >= len(names) or not names[index]
        measured = all(is_measured(cell) and not cell.quoted for cell in cells)
        if unnamed and not measured and len({cell.text for cell in cells}) == len(cells):
            return index
    return None


def words_in_each(sample: Sample, axes: Axes, roles: list[str]) -> int:
    """Count the fields of an id. Between spaces it may have several, as in "Rp 12"."""
    if sample.separator not in SPACED or axes.first < 2 or sample.share(1, is_measured):
        return 1
    if any(sample.share(index, _is_no_id) >= MOST for index in range(1, axes.first)):
        return 1
    names = [role for role in roles[: axes.first] if role]
    worded = sample.share(0, lambda cell: cell.text.rstrip(".").isalpha()) == 1
    return axes.first if names == ["id"] or (worded and not names) else 1


def before_local_axes(sample: Sample, axes: Axes, needs_id: bool, needs_height: bool) -> Axes:
    """Let the header or the job decide whether the first column is an id or x."""
    if not {(0, 1), (1, 1)} <= sample.holders.keys() or axes.first > 1:
        return axes
    line = header_line.naming_axes(sample) or header_line.with_other_names(sample, _WITH)
    role = headers.role(line.cells[0].text) if line else ""
    if role in ("id", "serial"):
        return _WITH
    three = sample.share(3, is_measured) < MOST
    if role in headers.AXES or (needs_height and three and not needs_id):
        return _WITHOUT
    if not axes.first and by_place(sample, _WITHOUT, (2,), None) is not None:
        return _WITHOUT
    return _WITH if needs_id else axes
