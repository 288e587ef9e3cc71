"""Splits a line into fields, and reads and writes the numbers and angles in them."""

import functools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from plproj.files.options import WHITESPACE as WHITESPACE

Span = tuple[int, int]

_QUOTED = r'"(?:[^"]|"")*"'
_DEGREE, _MINUTE, _SECOND = r"[°º˚d]", r"['′’`]", r"(?:[\"″”]|''|′′|’’)"
_SEXAGESIMAL = re.compile(
    rf"(?P<before>[NE]\s?)?(?P<d>\d{{1,3}})(?P<dm>\s?{_DEGREE}\s?|[ :-])"
    rf"(?:(?P<m>\d{{1,2}})(?P<mm>\s?{_MINUTE}\s?|[ :-])"
    rf"(?P<s>\d{{1,2}}(?:[.,]\d*)?)(?P<sm>{_SECOND}?)"
    rf"|(?P<only>\d{{1,2}}(?:[.,]\d*)?){_MINUTE})(?P<after>\s?[NE])?"
)
_SPACED_ANGLE = (
    rf"(?:[NE] )?\d{{1,3}}{_DEGREE} ?\d{{1,2}}{_MINUTE} ?[\d.,]+{_SECOND}(?: ?[NE])?(?=\s|$)"
)
_WORD = re.compile(rf"{_QUOTED}(?=\s|$)|{_SPACED_ANGLE}|\S+")
_PLAIN_WORD, _JOINS_WORDS = re.compile(r"\S+"), re.compile(rf'"|{_MINUTE}')
_DECIMAL_DEGREES = re.compile(rf"([NE]?)\s?([\d.,]+)\s?{_DEGREE}?\s?([NE]?)")
_PLAIN = {
    mark: re.compile(rf"[-+]?(?:[0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+)(?:[eE][-+]?[0-9]{{1,2}})?")
    for mark in ".,"
}
_GROUPED = re.compile(r"[-+]?\d{1,3}([\s'’.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_MAX_RECORD_LINES = 50


class Field(NamedTuple):
    """A field's text without quotes or padding, and where it stands with its quotes."""

    text: str
    start: int
    end: int
    quoted: bool = False


@functools.cache
def _cell(separator: str) -> re.Pattern[str]:
    mark = re.escape(separator)
    return re.compile(rf"[^\S{mark}]*(?:({_QUOTED})[^\S{mark}]*|([^{mark}]*))(?:({mark})|\Z)")


def split(line: str, separator: str) -> list[Field]:
    if separator == WHITESPACE and not _JOINS_WORDS.search(line):
        return [Field(word.group(), *word.span()) for word in _PLAIN_WORD.finditer(line)]
    if separator == WHITESPACE:
        return [_field(word.group(), word.start()) for word in _WORD.finditer(line)]
    fields = []
    for cell in _cell(separator).finditer(line):
        group = 1 if cell.group(1) else 2
        fields.append(_field(cell.group(group).rstrip(), cell.start(group)))
        if not cell.group(3):
            break
    return fields


def _field(raw: str, start: int) -> Field:
    if len(raw) > 1 and raw[0] == '"' == raw[-1]:
        return Field(raw[1:-1].replace('""', '"'), start, start + len(raw), True)
    return Field(raw, start, start + len(raw))


def records(lines: list[str], first_line: int, separator: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, joined where a spreadsheet's quoted cell holds a line break."""
    mark = re.escape(separator)
    opens = re.compile(rf'(?:^|{mark})"(?:[^"]|"")*\Z')
    closes = re.compile(rf'(?:[^"]|"")*"(?:{mark}|\Z)')
    index = 0
    while index < len(lines):
        record, last = lines[index], index
        while separator != WHITESPACE and '"' in record and _is_open(record, separator, opens):
            ahead = range(last + 1, min(last + _MAX_RECORD_LINES, len(lines)))
            end = next((i for i in ahead if '"' in lines[i].replace('""', "")), None)
            if end is None or not closes.match(lines[end]):
                break
            record, last = "\n".join(lines[index : end + 1]), end
        yield first_line + index, record
        index = last + 1


def _is_open(record: str, separator: str, opens: re.Pattern[str]) -> bool:
    return opens.search(record) is not None and any(
        not field.quoted and field.text.startswith('"') for field in split(record, separator)
    )


def quote(text: str, separator: str) -> str:
    """The text as one field. A leading ``#`` is quoted lest the row read as a comment."""
    plain = text == text.strip() and not text.startswith(("#", "//"))
    if plain and not any(mark in text for mark in (separator, '"', "\n", "\r")):
        return text
    return '"{}"'.format(text.replace('"', '""'))


def splice(line: str, changes: Iterable[tuple[Span, str]]) -> str:
    for (start, end), text in sorted(changes, reverse=True):
        line = line[:start] + text + line[end:]
    return line


def number(text: str, decimal: str | None) -> float:
    """Raises ValueError with the reason. Without ``decimal``, either mark will do."""
    if _PLAIN[decimal or "."].fullmatch(text):
        return float(text.replace(",", "."))
    bare = text.strip().removeprefix("'").removesuffix("m").strip().replace("\u2212", "-")
    grouped = _GROUPED.fullmatch(bare)
    if grouped and grouped.group(1) in ".," and len(re.findall("[.,]", bare)) == 1:
        if decimal not in (None, grouped.group(1)):
            raise ValueError(
                f"{text!r} is ambiguous in a file whose decimal mark is {decimal!r}; "
                "mend it, or pass --decimal"
            )
    elif grouped:
        bare = bare.replace(grouped.group(1), "")
    if not any(form.fullmatch(bare) for form in _PLAIN.values()):
        raise ValueError(f"{text!r} is not a number" if text else "a coordinate is missing")
    return float(bare.replace(",", "."))


def sexagesimal(degrees: str, minutes: str, seconds: str) -> float:
    if not (degrees.isdecimal() and minutes.isdecimal()):
        raise ValueError(f"{degrees!r} {minutes!r} are not whole degrees and minutes")
    value = number(seconds, None)
    if int(minutes) > 59 or not 0 <= value <= 60:
        raise ValueError(f"{degrees} {minutes} {seconds} has more than 60 minutes or seconds")
    return int(degrees) + int(minutes) / 60 + value / 3600


def angle(text: str) -> float:
    """Degrees, from ``52.218``, ``52,218°N`` or ``52°13′05.1″N``."""
    parts = _SEXAGESIMAL.fullmatch(text)
    if parts and parts["only"]:
        whole, fraction = divmod(number(parts["only"], None), 1)
        return sexagesimal(parts["d"], str(int(whole)), "0") + fraction / 60
    if parts:
        return sexagesimal(parts["d"], parts["m"], parts["s"])
    decimal = _DECIMAL_DEGREES.fullmatch(text)
    return number(decimal.group(2) if decimal else text, None)


def hemisphere(text: str) -> str:
    """``N`` or ``E``, if the angle names one."""
    return next((letter for letter in "NE" if letter in (text[:1], text[-1:])), "")


class AngleMarks(NamedTuple):
    """What stands before the degrees and after each part. ``{}`` is the hemisphere."""

    before: str
    degrees: str
    minutes: str
    seconds: str


def angle_marks(text: str) -> AngleMarks | None:
    parts = _SEXAGESIMAL.fullmatch(text)
    if not parts or parts["only"]:
        return None
    before, after = (re.sub("[NE]", "{}", parts[name] or "") for name in ("before", "after"))
    return AngleMarks(before, parts["dm"], parts["mm"], parts["sm"] + after)


def write_number(value: float, decimals: int, decimal: str) -> str:
    text = f"{value:z.{decimals}f}"
    return text if decimal == "." else text.replace(".", decimal)


def write_sexagesimal(value: float, decimals: int, decimal: str) -> tuple[str, str, str]:
    """Rounded as a whole, so that 59.9999999″ carries into the minutes."""
    unit = 10**decimals
    minutes, seconds = divmod(round(value * 3600 * unit), 60 * unit)
    fraction = f"{decimal}{seconds % unit:0{decimals}d}" if decimals else ""
    return str(minutes // 60), f"{minutes % 60:02d}", f"{seconds // unit:02d}{fraction}"
