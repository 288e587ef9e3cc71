"""Reads one line: as a point in the list's usual form, as one in another form, or as text."""

import re
from collections.abc import Iterator

from plproj.files.lists.read import angles, damage, headers
from plproj.files.lists.read.fields import (
    DATE,
    LABELLED,
    MISSING,
    MIXED,
    SPACED,
    WHITESPACE,
    Field,
    FieldError,
    decimal_mark,
    has_decimals,
    is_measured,
    number,
    numeric,
)
from plproj.files.lists.read.layout import Layout, Row, is_comment, is_station, numbers_the_columns
from plproj.messages import (
    message,
    plural,
)

_NO_VALUE = {"", "-", "--", "–", "—", "brak", "n/a", "#n/a", "na", "nan", "null", "none"}
_NUMERIC = re.compile(
    r"^[,;]*[-+\u2212]?[.,]?\d|\d[.,]\d"
)  # a number, or a slip of the hand in one
_COORDINATE = r"\d{5}|\d[.,]\d{2}|\d°"
_MEASURED = r"-?\d[\d\s]*[.,]\d+|\d{6,}"
_AREA = r"[\d.,]+\s*(?:m2|m²|m\^2|m3|m³|ha|km2|km²|ar[óy]?w?)\b"
# What a list sums up with: words and a colon, a word for a total, or a number with its unit.
_SUMMARY = (
    r"(?i)\W*(?:[^\W\d]{3}[^\d:=]*[:=]|(?:pole|pow\b|powierzchni|obw[oó]d|d[lł]ugo[sś][cć]|suma?\b"
    rf"|razem|[lł][aą]cznie|liczba|ilo[sś][cć]|area|perimeter|length|total)|[^\W\d].*?{_AREA}"
    r"|[^\W\d]+\s*=\s*[\d.,]+\s*k?m\b)"
)
_EMPTY = Field("", 0, 0)
_OTHER_SEPARATORS = (WHITESPACE, "\t", ";", "|", ",", MIXED)
_CLEARLY = 4  # times nearer
_MOST_WORDS = 4  # more than usual in an id
REAL_HEIGHTS = (-999.0, 9999.0)  # between these no number is a placeholder


class _HeightError(FieldError):
    """The coordinates can be read, so the line is a row, but its height cannot."""


class _LabelError(FieldError):
    """The row's values are not labelled as those of the other rows are."""


def is_placeholder(height: float) -> bool:
    """Tell whether a height stands for none: all nines, or the lowest number of some type."""
    if REAL_HEIGHTS[0] < height < REAL_HEIGHTS[1]:
        return False
    nines = re.fullmatch(r"-?9+(\.9+)?", f"{height:.12g}")
    return bool(nines) or height in (-32767, -32768, -2147483648) or height <= -1e30


def read(layout: Layout, line: str, line_number: int) -> Row | None:
    """Read the point on a line, or raise FieldError. A title, comment or rule gives None."""
    if is_comment(line):
        return None
    fields = layout.split(line)
    if numbers_the_columns(fields):
        return None
    row, error = None, None
    try:
        row = _row(layout, list(fields), layout.separator, layout.decimal)
        if _is_usual(layout, row, len(fields)) and not layout.refusal:
            return row
    except FieldError as problem:
        error = problem
    if not (error and _is_damaged(layout, fields, error)):
        row = next(_other_readings(layout, line, fields, row is not None), row)
    is_row = isinstance(error, _HeightError | _LabelError | damage.CutNumberError)
    if not row and not is_row and _is_text(layout, line, line_number, fields):
        return None
    if row and not layout.refusal:
        return row  # if it lies outside the system, the conversion will say why
    reason = layout.refusal or (error.message if error else None)
    assert reason is not None
    raise FieldError(reason)


def _row(layout: Layout, fields: list[Field], separator: str, decimal: str) -> Row:
    x, y = (
        _coordinate(layout, fields, layout.x, decimal),
        _coordinate(layout, fields, layout.y, decimal),
    )
    heights: list[float | None] = []
    marks = []
    for index in layout.heights:
        try:
            height = _height(layout, fields, index, separator, decimal)
        except FieldError as error:
            raise _HeightError(message("bad-height", "height: {cause}", cause=error)) from None
        marked = (
            height is not None
            and layout.placeholders
            and (is_placeholder(height) or (layout.empty_zeros and not height))
        )
        heights.append(None if marked else height)
        marks.append(fields[index].text if marked else "")
    row = Row(fields, x, y, tuple(heights), separator, decimal, tuple(marks))
    if layout.separator == LABELLED:
        _check_labels(layout, fields)
    if layout.intact and may_be_cut(layout, separator) and _in_box(layout, row):
        values = (layout.x, layout.y, *layout.heights)
        damage.check_uncut(fields, values, layout.intact, sized=layout.box is not None)
    return row


def may_be_cut(layout: Layout, separator: str) -> bool:
    """Tell whether a stray space or comma would make two fields of one number."""
    return layout.parts == 1 and (separator in SPACED or separator == ",")


def _check_labels(layout: Layout, fields: list[Field]) -> None:
    names = layout.header.names if layout.header else ()
    for index in (layout.x, layout.y, *layout.heights):
        if index < min(len(fields), len(names)) and fields[index].text:
            label, usual = fields[index].label, names[index]
            is_axis = index in (layout.x, layout.y)  # whereas h and H are different heights
            if headers.role(label) != headers.role(usual) if is_axis else label != usual:
                raise _LabelError(
                    message(
                        "other-label",
                        "{text} stands where the other rows have the label {label!r}",
                        text=f"{label}={fields[index].text}" if label else fields[index].text,
                        label=usual,
                    )
                )


def _is_damaged(layout: Layout, fields: list[Field], error: FieldError) -> bool:
    """Tell whether the row has the list's own form, so that no other reading may mend it."""
    if isinstance(error, damage.CutNumberError):
        first = min(layout.x, layout.y)  # in a local list, a whole number may belong to the id
        bare_fraction = any(cell.text.startswith((".", ",")) for cell in fields[first : first + 2])
        return layout.box is not None or bare_fraction or any(map(is_measured, fields[first:][:1]))
    if layout.parts > 1 or len(fields) < max(layout.width, layout.x + 1, layout.y + 1):
        return False
    cells = [fields[i] for i in (layout.x, layout.y, *layout.heights) if i < len(fields)]
    boxes = layout.box[:2] if layout.box else ((-1e9, 1e9),) * 2
    in_place = any(
        is_measured(cell) and low <= (numeric(cell) or 0) <= high
        for cell, (low, high) in zip(cells, boxes, strict=False)
    )
    # Digits with a stray mark or space in them, or a letter among those of a local coordinate.
    form = r"-?[\d.,\s]+" if layout.box else r"-?[\d.,\s]+|-?\w*\d\w*[.,]\w*\d\w*"
    return in_place and any(numeric(c) is None and re.fullmatch(form, c.text) for c in cells)


def _coordinate(layout: Layout, fields: list[Field], index: int, decimal: str) -> float:
    if index + layout.parts > len(fields):
        raise FieldError(
            plural(
                "too-few-columns",
                "{count} column where the other rows have {usual}",
                "{count} columns where the other rows have {usual}",
                count=len(fields),
                usual=layout.width,
            )
        )
    if layout.unit is None:
        return number(fields[index].text, decimal)
    texts = [cell.text for cell in fields[index : index + layout.parts]]
    if not all(texts):
        raise FieldError(MISSING)
    return angles.read(" ".join(texts), layout.stated_unit)[0]


def _height(
    layout: Layout, fields: list[Field], index: int, separator: str, decimal: str
) -> float | None:
    if index >= len(fields) or fields[index].text.strip().lower() in _NO_VALUE:
        return None
    cell = fields[index]
    if separator in SPACED:  # where an empty height lets the next column move up
        quoted_id = cell.quoted and not fields[layout.x].quoted
        if quoted_id or not _NUMERIC.search(cell.text):
            fields.insert(index, _EMPTY)
            return None
        like_a_code = cell.text.isdecimal() and not layout.whole_heights
        like_the_next = layout.decimals_follow or index != layout.heights[-1]
        is_short = len(fields) < layout.width
        if is_short and (like_a_code or like_the_next) and not _is_a_mean(layout, fields, index):
            raise FieldError(
                message(
                    "height-or-next-column",
                    "{text} may be a height or the next column; write - in the empty one",
                    text=cell.text,
                )
            )
    return number(cell.text, decimal)


def _is_a_mean(layout: Layout, fields: list[Field], index: int) -> bool:
    """Tell whether the field is the height in a row that leaves most columns empty.

    Such a row gives the mean of several measurements. Its height stands under the others, or is
    far more like them than like the next column.
    """
    first, example = min(layout.x, layout.y), layout.example
    if first < 2 or fields[first - 1] is not _EMPTY or index + 1 >= len(example):
        return False
    if fields[first].end == example[first].end:
        return fields[index].start < example[index].end
    value, height, other = (numeric(cell) for cell in (fields[index], *example[index : index + 2]))
    if value is None or height is None or other is None:
        return False
    return _CLEARLY * abs(value - height) < abs(value - other)


def fits(layout: Layout) -> bool:
    """Tell whether the layout's example row lies in the system's area."""
    try:
        return _in_box(layout, _row(layout, list(layout.example), layout.separator, layout.decimal))
    except ValueError:
        return False


def _in_box(layout: Layout, row: Row) -> bool:
    if layout.box is None:
        return True
    (x0, x1), (y0, y1), _ = layout.box
    return x0 <= row.x <= x1 and y0 <= row.y <= y1


def _is_precise(layout: Layout, fields: list[Field], count: int) -> bool:
    """Tell whether so many values from the first coordinate on have decimals."""
    first = min(layout.x, layout.y)
    if layout.unit and layout.parts > 1:
        groups = (fields[axis : axis + layout.parts] for axis in (layout.x, layout.y))
        return all(any(map(has_decimals, group)) for group in groups)
    places = [first, max(layout.x, layout.y), *range(first + 2, first + count)][:count]
    return all(place < len(fields) and has_decimals(fields[place]) for place in places)


def _is_usual(layout: Layout, row: Row, count: int) -> bool:
    """Tell whether a row stands as the others do. Between spaces, its id may move it."""
    if not _in_box(layout, row):
        return False
    if not layout.spaced or not layout.measured:
        return True
    first = min(layout.x, layout.y)
    lacks_id = layout.box is None and count < layout.width and first > 0 and not layout.dotted_ids
    return _is_precise(layout, row.fields, 1) and not (
        lacks_id and is_measured(row.fields[first - 1])
    )


def _other_readings(layout: Layout, line: str, fields: list[Field], parsed: bool) -> Iterator[Row]:
    """Yield other readings that are beyond doubt: in the area, and as precise as the rest."""
    if len(re.findall(r"\d+", line[:200] + line[-200:])) < 2:
        return
    if layout.spaced:
        yield from _realigned(layout, line, fields, layout.separator)
    if layout.box is None and parsed:
        return
    for separator in _OTHER_SEPARATORS:
        # Under its own separator, a row may still have the other decimal mark.
        again = separator == layout.separator
        if layout.box if again else separator in line or separator in SPACED:
            others = layout.split(line, separator)
            yield from _checked(layout, line, others, separator, 0)
            if separator == WHITESPACE and not again:
                yield from _realigned(layout, line, others, separator)


def _checked(
    layout: Layout, line: str, fields: list[Field], separator: str, moved: int
) -> Iterator[Row]:
    places = [axis + layout.parts - 1 for axis in (layout.x, layout.y)]
    texts = [fields[i].text for i in (*places, *layout.heights) if i < len(fields)]
    decimal = decimal_mark(texts[:2]) or decimal_mark(texts) or layout.decimal
    try:
        row = _row(layout, list(fields), separator, "." if separator == MIXED else decimal)
    except ValueError:
        return
    needed = max(layout.measured, 2) if layout.box is None else 2
    precise = _is_precise(layout, fields, needed)
    # Whole metres of a national system are told from other numbers by their size.
    sized = layout.unit is None and layout.box is not None and not moved
    if not _in_box(layout, row) or not (
        precise or sized or (not layout.measured and len(fields) == layout.width)
    ):
        return
    # A whole number before a comma and more digits may be half of a number with a decimal comma.
    used = (row.fields[i] for i in (*places, *layout.heights) if i < len(row.fields))
    cut = any(c.text and not has_decimals(c) and re.match(r",\d", line[c.end :]) for c in used)
    if not (cut and (separator == MIXED or (separator == "," and not precise and not sized))):
        yield row


def _realigned(layout: Layout, line: str, fields: list[Field], separator: str) -> Iterator[Row]:
    """Read a row with its leading words joined into one id, or with an empty id put in."""
    first = min(layout.x, layout.y)
    if any(index < first for index in layout.heights):
        return
    last = first - 1 if layout.id is None or layout.id >= first else layout.id + layout.id_parts - 1
    like_a_coordinate = r"\d[.,°]" if layout.unit else r"\d{5}\D.*\d|\d{5}[.,]"
    readings = []
    for more in range(1, min(_MOST_WORDS, len(fields) - first - 2) + 1):
        words = fields[max(last, 0) : last + more + 1]
        if any(re.search(like_a_coordinate, word.text) for word in fields[first : first + more]):
            break
        name = Field(line[words[0].start : words[-1].end], words[0].start, words[-1].end)
        joined = [*fields[: max(last, 0)], *[name][: last + 1], *fields[last + more + 1 :]]
        for row in _checked(layout, line, joined, separator, more):
            readings.append(row._replace(lead=name.text if last < 0 else ""))
    for fewer in range(1, first + 1):
        padded = [*fields[: first - fewer], *[_EMPTY] * fewer, *fields[first - fewer :]]
        readings += _checked(layout, line, padded, separator, -fewer)
    if readings and (len(readings) == 1 or layout.box is None):
        yield readings[0]._replace(realigned=layout.box is None and separator == layout.separator)


def _is_text(layout: Layout, line: str, line_number: int, fields: list[Field]) -> bool:
    cells = [cell.text for cell in fields if cell.text]
    if not cells:
        return True
    if (is_station(line) and layout.separator != LABELLED) or _is_a_summary(layout, line):
        return True
    numbers = any(re.search(_COORDINATE, re.sub(DATE, "", cell)) for cell in cells)
    at_axes = [re.sub(DATE, "", fields[i].text) for i in (layout.x, layout.y) if i < len(fields)]
    leading = sum(bool(_NUMERIC.match(text)) for text in at_axes)
    if any(re.fullmatch(_MEASURED, text) for text in at_axes) and len(fields) >= layout.width - 1:
        return False
    if line_number < layout.first_row:  # a title may hold a job's number, but hardly two
        return not ((numbers and leading == 2) or _has_a_rows_shape(layout, line))
    only_id = len(cells) == 1 and layout.identifier(fields).isalnum()
    if only_id and not layout.spaced and len(fields) > layout.y:
        return False
    return not numbers and not any(map(str.isdigit, cells[0].partition(" ")[0]))


def _is_a_summary(layout: Layout, line: str) -> bool:
    """Tell whether the line gives an area, a length or the like, and nothing like a coordinate."""
    if not re.match(_SUMMARY, line) or _has_a_rows_shape(layout, line):
        return False
    rest = re.sub(_AREA, "", re.sub(DATE, "", line))
    if layout.separator == LABELLED and any(
        headers.role(cell.label) in headers.AXES for cell in layout.split(line)
    ):
        return False
    if layout.unit:
        return not re.search(r"\d[°º˚]|\d[.,]\d{4}|\d\d \d\d", rest)
    if layout.box:
        return not re.search(r"\d{6}|\d{5}[.,]\d", rest)
    return not re.search(r"\d[.,]\w+[\s;,|]+-?\w+[.,]\w", rest)


def _has_a_rows_shape(layout: Layout, line: str) -> bool:
    """Tell whether some separator puts two values like coordinates where the rows have theirs.

    Such a line is a bad row and no title, even if it is mistyped or lies outside the system.
    """
    if layout.unit:
        shape = r"(?:[NE] ?)?\d\d(?:[.,]\d\d| ?[°º˚]| \d\d?\b)"
    elif layout.box:
        shape = r"\d{5,}[.,]" if layout.measured else r"\d{5}"
    else:
        shape = r"-?\d+[.,]\d\d"
    first = min(layout.x, layout.y)
    for separator in (mark for mark in _OTHER_SEPARATORS if mark in line or mark in SPACED):
        texts = [re.sub(DATE, "", cell.text) for cell in layout.split(line, separator)]
        # Between spaces an id may have more words, or none. Otherwise it is always one field.
        spaced = separator == WHITESPACE
        for moved in range(-first, _MOST_WORDS + 1) if spaced else range(1 - layout.id_parts, 1):
            values = (texts[axis + moved :][: layout.parts] for axis in (layout.x, layout.y))
            if all(re.match(shape, " ".join(parts)) for parts in values):
                return True
    return False
