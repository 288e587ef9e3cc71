"""Finds the heights that a drawing has as texts, and writes others in their place."""

import re
from fnmatch import fnmatchcase
from typing import NamedTuple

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


class Height(NamedTuple):
    start: int
    end: int
    value: float
    decimals: int
    mark: bytes


class Text:
    """Reads and rewrites an entity's text, which an MTEXT keeps in pieces of 250 characters."""

    def __init__(self, drawing: Drawing, record: Record) -> None:
        self._drawing, tags = drawing, record.tags
        embedded = drawing.find(tags, 101) or tags.stop
        outer = range(tags.start, embedded)
        codes = {"MTEXT": (3, 1), "TEXT": (1,), "ATTRIB": (1,)}.get(record.kind, (304, 302))
        pieces = [t for t in drawing.every(outer, *codes) if not drawing.values[t].endswith(b"{")]
        # An attribute of several lines has its text twice.
        inner = drawing.every(range(embedded, tags.stop), 3, 1) if record.kind == "ATTRIB" else []
        code = _CODE if record.kind in _FORMATTED or inner else _PLAIN_CODE
        self._runs = (
            [pieces, inner] if record.kind[:2] in ("MT", "TE", "AT") else [[t] for t in pieces]
        )
        self.heights: list[list[Height]] = []
        self.has_other_numbers = False
        for run in self._runs:
            self.heights.append(self._find(b"".join(drawing.values[tag] for tag in run), code))

    @property
    def values(self) -> list[float]:
        return [height.value for run in self.heights for height in run]

    def _find(self, text: bytes, code: re.Pattern[bytes]) -> list[Height]:
        for pattern, filler in ((_LETTER, b"\xff"), (code, b" "), (_BREAK, b"\n")):
            text = pattern.sub(lambda match, filler=filler: filler * len(match[0]), text)  # type: ignore[misc]
        heights = []
        for line in re.finditer(rb"[^\n]+", text):
            in_line = [
                Height(*each.span(), float(each[0].replace(b",", b".")), len(each[2]), each[1])
                for each in _HEIGHT.finditer(text, *line.span())
            ]
            is_plain = _BESIDE.fullmatch(_HEIGHT.sub(b" ", line[0]))
            if is_plain and all(abs(height.value) < _HIGHEST for height in in_line):
                heights += in_line
            elif re.search(rb"\d", line[0]):
                self.has_other_numbers = True
        return heights

    def rewrite(self, values: list[float], decimals: int | None) -> None:
        """Put new heights in the text, from the end, so that the offsets of the others hold."""
        stored, values = self._drawing.values, list(values)
        for run, heights in zip(self._runs[::-1], self.heights[::-1], strict=True):
            for height in reversed(heights):
                places = height.decimals if decimals is None else decimals
                new = (b"%.*f" % (places, round(values.pop(), places) + 0.0)).replace(
                    b".", height.mark
                )
                start, end = height.start, height.end
                for tag in run:
                    piece = stored[tag]
                    if start < len(piece) and end > 0:
                        stored[tag], new = piece[: max(start, 0)] + new + piece[end:], b""
                    start, end = start - len(piece), end - len(piece)


def matches(layer: str, patterns: str) -> bool:
    """Match a layer as CAD does: commas part the patterns, and case does not count."""
    forms = (pattern.strip().casefold().replace("[", "[[]") for pattern in patterns.split(","))
    return any(fnmatchcase(layer.casefold(), form) for form in forms)


def extended(patterns: str | None, layers: list[str]) -> str:
    """Return the patterns with some layers added. A comma in a name can only be matched by ?."""
    joined = ",".join(filter(None, [patterns, *(layer.replace(",", "?") for layer in layers)]))
    return "NONE" if joined == "none" else joined  # in lower case, that stands for no layer
