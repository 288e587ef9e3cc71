"""Skims the XML of a sheet for what openpyxl does not tell, or tells only after building each cell.

A sheet that is formatted to its last row has a million rows, of which a few hold anything.
"""

import re
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

_CHUNK = 2**22  # bytes
_FILLED = re.compile(rb"<((?:\w++:)?c)(?=[\s>])([^>]*+)(?<!/)>\s*+(?!</)(.*?)</\1>", re.DOTALL)
_ADDRESS = re.compile(rb"""\sr=["']([A-Z]+)(\d+)""")
_FORMULA, _VALUE = re.compile(rb"<(?:\w+:)?f[\s/>]"), re.compile(rb"<(?:\w+:)?(?:v[^>/]*>[^<]|is)")
_EMPTY_TEXT = re.compile(rb"""\st=["']str["'].*<(?:\w+:)?v""", re.DOTALL)  # a value, as of =""


class Scan(NamedTuple):
    """The last row and column that hold anything, if known, and the formulas with no value."""

    rows: int | None
    columns: int | None
    without_value: list[str]


def _cells(source: BinaryIO) -> Iterator[re.Match[bytes]]:
    rest = b""
    while chunk := source.read(_CHUNK):
        text = rest + chunk
        end = text.rfind(b"row>") + 1
        yield from _FILLED.finditer(text, 0, end)
        rest = text[end:]


def scan(source: BinaryIO) -> Scan:
    rows, letters, without_value, all_addressed = 0, set(), [], True
    for cell in _cells(source):
        if address := _ADDRESS.search(cell[2]):
            rows = max(rows, int(address[2]))
            letters.add(address[1])
        else:
            all_addressed = False
        if _FORMULA.search(cell[3]) and not (_VALUE.search(cell[3]) or _EMPTY_TEXT.search(cell[0])):
            without_value.append(b"".join(address.groups()).decode() if address else "?")
    if not (rows and all_addressed):
        return Scan(None, None, without_value)
    return Scan(rows, max(map(_column_number, letters)), without_value)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
