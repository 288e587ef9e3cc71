"""Finds the heights that a drawing has as texts, and writes others in their place."""

import functools
import re
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from plproj.files.converters import no_data
from plproj.files.dxf.tags import Drawing, Record

_PLAIN, _FORMATTED = ("TEXT", "ATTRIB"), ("MTEXT", "MULTILEADER", "MLEADER")
KINDS = _PLAIN + _FORMATTED
_HIGHEST = 2600.0  # metres: above Rysy

_BREAK = re.compile(rb"\\[PNX]|\^J")
_PLAIN_CODE = re.compile(rb"%%[uUoOkK]")
# The codes of MTEXT that only set its look. \S stacks two numbers, which are read as any others.
_CODE = re.compile(rb"\\[ACcFfHpQTW][^;\\]*;|\\[LlOoKkS~]|[{}]|%%[uUoOkK]")
_LETTER = re.compile(rb"\\U\+[0-9A-Fa-f]{4}")
_HEIGHT = re.compile(rb"(?:(?<![\d.,])-)?(?<![\d,])(?<!\d\.)\d{1,4}([.,])(\d{1,4})(?![.,]?\d)")
# What may stand beside a height. Beside anything else, as in L=12.50 or +3.20, a number is not one.
_BESIDE = re.compile(
    rb"(?i)(?:[\s()\[\]/^#;:=*.,|-]|(?:rz[a-z\x80-\xff]*(?:\. ?[a-z\x80-\xff]+)?"
    rb"|h[gdt]?|z|dno|teren|m|n\.?p\.?m)(?![a-z]))*+"
)
_NUMBER = re.compile(rb"-?\d{1,4}([.,])(\d{1,4})")
_DIGIT = re.compile(rb"\d")
_WORD = re.compile(rb"(?i)[a-z]{3}|k.?86|ep\.")
_SAYS_HEIGHT = re.compile(rb"(?i)rz|[hz]|n\.?p\.?m")
_LONG = re.compile(rb"(?<![\d.,/])(?:\d{5,7}|(?:\d )?\d{3} \d{3})(?:[.,]\d+)?(?![\d/])")


class Height(NamedTuple):
    start: int
    end: int
    value: float
    decimals: int
    mark: bytes


class Text:
    """Reads and rewrites an entity's text, which an MTEXT keeps in pieces of 250 characters."""

    __slots__ = ("_code", "_drawing", "_runs", "has_other_numbers", "heights", "raw", "values")

    def __init__(self, drawing: Drawing, record: Record) -> None:
        self._drawing, tags, stored = drawing, record.tags, drawing.values
        self._code = _CODE if record.kind in _FORMATTED else _PLAIN_CODE
        embedded = drawing.find(tags, 101) or tags.stop
        outer = range(tags.start, embedded)
        if record.kind in ("MULTILEADER", "MLEADER"):
            pieces = drawing.every(outer, 304, 302)
            self._runs = [[tag] for tag in pieces if not stored[tag].endswith(b"{")]
        elif record.kind == "MTEXT":
            self._runs = [drawing.every(outer, 3, 1)]
        else:
            self._runs = [[tag]] if (tag := drawing.find(outer, 1)) else []
            # An attribute of several lines has its text twice.
            if embedded < tags.stop and (inner := drawing.every(range(embedded, tags.stop), 3, 1)):
                self._runs, self._code = [*self._runs, inner], _CODE
        joined = [b"".join([stored[tag] for tag in run]) for run in self._runs]
        found = [_find(text, self._code) for text in joined]
        self.raw = b"\n".join(joined)
        self.heights = [heights for heights, _ in found]
        self.has_other_numbers = any(has_others for _, has_others in found)
        self.values = [height.value for run in self.heights for height in run]

    @property
    def plain(self) -> bytes:
        """The text without the codes that set its look."""
        return _BREAK.sub(b"\n", self._code.sub(b"", self.raw.replace(b"\\~", b" ")))

    @property
    def has_words(self) -> bool:
        return _WORD.search(self.raw) is not None

    @property
    def says_height(self) -> bool:
        """Whether a word such as "H=" or "Rz." stands beside the numbers."""
        return _SAYS_HEIGHT.search(self.plain) is not None

    def decimals(self, values: list[float | None]) -> int:
        """Give the most decimals among the heights that have a new value."""
        pairs = zip((height for run in self.heights for height in run), values, strict=True)
        return max((height.decimals for height, new in pairs if new is not None), default=0)

    def long_numbers(self) -> list[float]:
        """Find the numbers that have as many digits as a coordinate."""
        found = _LONG.findall(self.plain) if _LONG.search(self.raw) else []
        return [float(each.replace(b" ", b"").replace(b",", b".")) for each in found]

    def rewrite(self, values: list[float | None], places: int) -> None:
        """Put in the heights that are not None, from the end, so that the other offsets hold."""
        stored, values = self._drawing.values, list(values)
        for run, heights in zip(self._runs[::-1], self.heights[::-1], strict=True):
            for height in reversed(heights):
                if (value := values.pop()) is None:
                    continue
                new = (b"%.*f" % (places, round(value, places) + 0.0)).replace(b".", height.mark)
                start, end = height.start, height.end
                for tag in run:
                    piece = stored[tag]
                    if start < len(piece) and end > 0:
                        stored[tag], new = piece[: max(start, 0)] + new + piece[end:], b""
                    start, end = start - len(piece), end - len(piece)


def _height(match: re.Match[bytes]) -> Height:
    return Height(*match.span(), float(match[0].replace(b",", b".")), len(match[2]), match[1])


def _is_height(number: float) -> bool:
    return abs(number) < _HIGHEST or bool(no_data.mask(np.array([number]))[0])


@functools.lru_cache(maxsize=4096)
def _find(text: bytes, code: re.Pattern[bytes]) -> tuple[tuple[Height, ...], bool]:
    """Find the heights and the markers of no data, and tell whether other numbers remain."""
    if match := _NUMBER.fullmatch(text):
        height = _height(match)
        return ((height,), False) if _is_height(height.value) else ((), True)
    if not _DIGIT.search(text):
        return (), False
    for pattern, filler in ((_LETTER, b"\xff"), (code, b" "), (_BREAK, b"\n")):
        text = pattern.sub(lambda match, filler=filler: filler * len(match[0]), text)  # type: ignore[misc]
    heights, has_others = list[Height](), False
    for line in re.finditer(rb"[^\n]+", text):
        in_line = list(map(_height, _HEIGHT.finditer(text, *line.span())))
        is_plain = in_line and _BESIDE.fullmatch(_HEIGHT.sub(b" ", line[0]))
        if is_plain and all(_is_height(height.value) for height in in_line):
            heights += in_line
        elif _DIGIT.search(line[0]):
            has_others = True
    return tuple(heights), has_others


def matches(layer: str, patterns: str) -> bool:
    """Match a layer as CAD does: commas part the patterns, and case does not count."""
    forms = (pattern.strip().casefold().replace("[", "[[]") for pattern in patterns.split(","))
    return any(fnmatchcase(layer.casefold(), form) for form in forms)


def pattern_of(layers: list[str]) -> str:
    """Return the pattern that matches these layers. A comma in a name can only be matched by ?."""
    joined = ",".join(layer.replace(",", "?") for layer in layers)
    return "NONE" if joined == "none" else joined or "none"  # in lower case, that is no layer
