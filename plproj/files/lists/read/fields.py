"""Splits a line into fields, and reads and writes the numbers in them."""

import functools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from plproj.files.options import WHITESPACE as WHITESPACE
from plproj.messages import (
    Message,
    Option,
    message,
)

MIXED = " ,;"  # as a separator: any run of these, as TRANSPOL allows (its manual, 8.2)
LABELLED = " ="  # as a separator: spaces, and the label before each value, as in X=5788460.10
COMMA_AND_SPACE = ", "  # as a separator, between numbers with decimal commas
SPACED = (WHITESPACE, MIXED, LABELLED)  # under which an empty field leaves no trace
Span = tuple[int, int]

_QUOTED = r'"(?:[^"]|"")*"'
DEGREE, MINUTE, SECOND = r"[°º˚d]", r"['′’`]", r"(?:[\"″”]|''|′′|’’)"
_SPACED_ANGLE = (
    rf"(?:[NE] )?\d{{1,3}}{DEGREE} ?\d{{1,2}}{MINUTE} ?[\d.,]+{SECOND}(?: ?[NE])?(?=\s|$)"
)
_WORD = rf"{_QUOTED}(?=\s|$)|{_SPACED_ANGLE}|\S+"
_MIXED_WORD = rf"{_QUOTED}(?=[\s,;]|$)|[^\s,;]+"
_PLAIN_WORD, _JOINS_WORDS = re.compile(r"\S+"), re.compile(rf'"|{MINUTE}')
_PLAIN = {
    mark: re.compile(rf"[-+]?(?:[0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+)(?:[eE][-+]?[0-9]{{1,2}})?")
    for mark in ".,"
}
_GROUPED = r"[-+]?\d{1,3}([\s'’.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?"
_LABEL = (
    r"(?<![^\s,;:|(])(?:([^\W\d][\w'.-]*(?: ?[\[(]\w+[\])])?)\s*[=:]\s*(?=[-+]?\d|[NE] ?\d)"
    r"|([NEXYZHBLnexyzh])\s*(?=-?\d+[.,]\d|\d{5}))"
)
_BETWEEN_LABELLED = r"[;|()]|,(?!\d)|:(?=\s)|(?<=\d) ?m(?![^\s,;|)])"
_WRAPPED = rf"\s*({_QUOTED})[\s,;]*"
DATE = r"\b\d{1,4}([-./])\d{1,2}\1\d{1,4}\b"
_MAX_RECORD_LINES = 50
MISSING = message("coordinate-missing", "a coordinate is missing")


class FieldError(ValueError):
    """A field does not hold the number or the angle that it should."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason)
        self.message = reason


class Field(NamedTuple):
    """A field's text without quotes or padding, and where it stands with its quotes."""

    text: str
    start: int
    end: int
    quoted: bool = False
    label: str = ""  # the X of X=5788460.10


@functools.cache
def _cell(separator: str) -> re.Pattern[str]:
    if separator == COMMA_AND_SPACE:
        return re.compile(rf"\s*(?:({_QUOTED})\s*|(.*?))(?:(,)(?!\d)|\Z)", re.DOTALL)
    mark = re.escape(separator)
    return re.compile(rf"[^\S{mark}]*(?:({_QUOTED})[^\S{mark}]*|([^{mark}]*))(?:({mark})|\Z)")


def split(line: str, separator: str) -> list[Field]:
    if separator == WHITESPACE and not _JOINS_WORDS.search(line):
        return [Field(word.group(), *word.span()) for word in _PLAIN_WORD.finditer(line)]
    if separator == LABELLED:
        return _labelled(line)
    if separator in SPACED:
        words = re.finditer(_WORD if separator == WHITESPACE else _MIXED_WORD, line)
        return [_field(word.group(), word.start()) for word in words]
    fields = []
    for cell in _cell(separator).finditer(line):
        group = 1 if cell.group(1) else 2
        fields.append(_field(cell.group(group).rstrip(), cell.start(group)))
        if not cell.group(3):
            break
    return fields


def _labelled(line: str) -> list[Field]:
    """Split a line whose values have labels. A label is no field, but belongs to its value."""
    labels = {}

    def blank(match: re.Match[str]) -> str:
        if match.lastindex:
            labels[match.end()] = match[match.lastindex]
        return " " * len(match[0])

    bare = re.sub(_BETWEEN_LABELLED, blank, re.sub(_LABEL, blank, line))
    return [cell._replace(label=labels.get(cell.start, "")) for cell in split(bare, WHITESPACE)]


def has_labels(text: str) -> bool:
    """Tell quickly whether some line may hold two labelled values."""
    return (
        re.search(r"[=:]\s*[NE]? ?-?\d.*[=:]|\b[NEXYnexy]\s*\d.*\b[NEXYnexy]\s*\d", text)
        is not None
    )


def split_row(line: str, separator: str) -> list[Field]:
    """Split a line, also one that a spreadsheet took for a single cell and put in quotes."""
    wrapped = re.fullmatch(_WRAPPED, line) if '"' in line[:20] else None
    if not wrapped:
        return split(line, separator)
    start, end = wrapped.start(1) + 1, wrapped.end(1) - 1
    places = [start + each.start() for each in re.finditer(r'(?s)""|.', line[start:end])] + [end]
    fields = split(line[start:end].replace('""', '"'), separator)
    # A number that needs quotes of its own could not be written back.
    if len(fields) < 2 or any(separator in cell.text and is_measured(cell) for cell in fields):
        return split(line, separator)
    return [cell._replace(start=places[cell.start], end=places[cell.end]) for cell in fields]


def _field(raw: str, start: int) -> Field:
    if len(raw) > 1 and raw[0] == '"' == raw[-1]:
        return Field(raw[1:-1].replace('""', '"'), start, start + len(raw), True)
    return Field(raw, start, start + len(raw))


def split_pair(line: str, fields: list[Field], index: int) -> list[Field]:
    """Split the field at ``index`` in two, if it holds two coordinates."""
    if index >= len(fields):
        return fields
    cell = fields[index]
    raw = line[cell.start + cell.quoted : cell.end - cell.quoted]
    inner = raw.lstrip("([ ").rstrip(")] ")
    start = cell.start + cell.quoted + raw.index(inner)
    cuts = [cut.span() for cut in re.finditer(r"\s*[;,/|]\s*|\s+", inner)]

    def shape(text: str) -> str:
        return re.sub(r"\d+(?:\.\d*)?", "0", text).replace("N", "E")

    # Decimal commas and the parts of an angle make more cuts; then the halves look alike.
    alike = [(a, b) for a, b in cuts if shape(inner[:a]) == shape(inner[b:])]
    if len(alike or cuts) != 1:
        return fields
    ((left, right),) = alike or cuts
    halves = [
        Field(inner[a:b].replace('""', '"'), start + a, start + b)
        for a, b in ((0, left), (right, len(inner)))
    ]
    return [*fields[:index], *halves, *fields[index + 1 :]]


def records(lines: list[str], first_line: int, separator: str) -> Iterator[tuple[int, str]]:
    """Number the lines, and join them where a spreadsheet's quoted cell holds a line break."""
    mark = re.escape(separator)
    opens, closes = rf'(?:^|{mark})"(?:[^"]|"")*\Z', rf'(?:[^"]|"")*"(?:{mark}|\Z)'
    index = 0
    while index < len(lines):
        record, last = lines[index], index
        while separator not in SPACED and '"' in record and _is_open(record, separator, opens):
            ahead = range(last + 1, min(last + _MAX_RECORD_LINES, len(lines)))
            end = next((i for i in ahead if '"' in lines[i].replace('""', "")), None)
            if end is None or not re.match(closes, lines[end]):
                break
            record, last = "\n".join(lines[index : end + 1]), end
        yield first_line + index, record
        index = last + 1


def _is_open(record: str, separator: str, opens: str) -> bool:
    return re.search(opens, record) is not None and any(
        not field.quoted and field.text.startswith('"') for field in split(record, separator)
    )


def quote(text: str, separator: str) -> str:
    """Write a text as one field. A leading ``#`` is quoted lest the row read as a comment."""
    plain = text == text.strip() and not text.startswith(("#", "//"))
    if plain and not any(mark in text for mark in (separator, '"', "\n", "\r")):
        return text
    return '"{}"'.format(text.replace('"', '""'))


def splice(line: str, changes: Iterable[tuple[Span, str]]) -> str:
    for (start, end), text in sorted(changes, reverse=True):
        line = line[:start] + text + line[end:]
    return line


def number(text: str, decimal: str | None) -> float:
    """Read a number, or raise FieldError. Without ``decimal``, either mark will do."""
    if _PLAIN[decimal or "."].fullmatch(text):
        return float(text.replace(",", "."))
    bare = text.strip().removeprefix("'").removesuffix("m").strip().replace("\u2212", "-")
    grouped = re.fullmatch(_GROUPED, bare)
    if grouped and grouped.group(1) in ".," and len(re.findall("[.,]", bare)) == 1:
        if decimal not in (None, grouped.group(1)):
            # No choice: under the other mark, the file's usual numbers would be the ambiguous ones.
            raise FieldError(
                message(
                    "ambiguous-number",
                    "{text!r} is ambiguous in a file whose decimal mark is {mark!r}; "
                    "mend it, or pass {option}",
                    text=text,
                    mark=decimal,
                    option=Option("decimal"),
                )
            )
    elif grouped:
        bare = bare.replace(grouped.group(1), "")
    if not any(form.fullmatch(bare) for form in _PLAIN.values()):
        raise FieldError(
            message("not-a-number", "{text!r} is not a number", text=text) if text else MISSING
        )
    return float(bare.replace(",", "."))


def numeric(cell: Field) -> float | None:
    return _attempt(cell.text)


@functools.lru_cache(maxsize=4096)
def _attempt(text: str) -> float | None:
    try:
        return number(text, None)
    except ValueError:
        return None


def has_decimals(cell: Field) -> bool:
    return "." in cell.text or "," in cell.text or "°" in cell.text


def is_measured(cell: Field) -> bool:
    return has_decimals(cell) and numeric(cell) is not None


def is_date(cell: Field) -> bool:
    return re.match(DATE, cell.text) is not None


def is_time(cell: Field) -> bool:
    return re.match(r"\d\d?:\d\d", cell.text) is not None


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that most of these numbers or angles have."""
    marks = re.findall(r"([.,])\d*[^.,\d]*$", "\n".join(texts), re.MULTILINE)
    return max(dict.fromkeys(marks), key=marks.count) if marks else None


def write_number(value: float, decimals: int, decimal: str) -> str:
    text = f"{value:z.{decimals}f}"
    return text if decimal == "." else text.replace(".", decimal)
