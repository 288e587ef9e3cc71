"""Edits a Shapefile's table as bytes, so that its code page and field widths stay as they are."""

import codecs
import re
import struct
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grid_build.decoding import byte_encoding, declared_encoding
from plproj.errors import PlprojError
from plproj.files.georeference import prj
from plproj.messages import choice, message, suggested

DELETED, END = b"*", b"\x1a"
HEIGHT_DIGITS, PLANE_DIGITS = 5, 7  # before the point, in any height with its sign, and in x or y
_DESCRIPTOR = 32  # bytes, as has the header before the first
_UNMARKED = (0, 0x57)  # the language driver: none, or "whatever Windows has"


class Field(NamedTuple):
    name: str
    kind: str
    start: int
    width: int
    decimals: int


def codec(name: str) -> str | None:
    """Find Python's name for a code page, however a program or a person has spelt it."""
    word = re.sub(r"[\W_]", "", name.lower())
    if iso := re.fullmatch(r"(?:iso(?:iec)?)?(?:8859|(?:cp|windows)?2859)(\d\d?)", word):
        word = f"iso8859-{iso[1]}"
    elif page := re.fullmatch(r"(?:ansi|oem|windows|win|ms|dos|ibm|cp|codepage)*(\d{3,5})", word):
        word = "utf-8" if page[1] == "65001" else f"cp{page[1]}"
    for candidate in (word, name.strip()):
        try:
            b"a".decode(candidate, "ignore")  # which refuses a codec that is not for text
            return codecs.lookup(candidate).name.removesuffix("-sig")
        except (LookupError, ValueError):
            continue
    return None


def cpg_text(encoding: str) -> str:
    """Spell an encoding for a .cpg, in the way that both GDAL and ArcGIS know."""
    return re.sub("^CP|^ISO(8859)-", r"\1", encoding.upper())


def stated_code_page(shapefile: Path) -> str:
    cpg = prj.beside(shapefile, ".cpg")
    content = cpg.read_bytes()[:200] if cpg else b""
    encoding, mark = declared_encoding(content)
    return content[len(mark) :].decode(encoding or "latin-1", "replace").strip("\0\x1a \t\r\n")


def chosen_encoding(shapefile: Path, option: str | None) -> str | None:
    """Choose the codec of a Shapefile's texts: by the user's option, or else by the .cpg."""
    if option and not codec(option):
        raise PlprojError(
            message(
                "unknown-encoding/shapefile",
                "unknown encoding {encoding!r}; give one such as cp1250 or utf-8",
                encoding=option,
            ).offering(suggested(encoding="cp1250"), suggested(encoding="utf-8"))
        )
    return codec(option or stated_code_page(shapefile))


class Table:
    """A table is the header and the fields of a .dbf. A damaged file raises ValueError."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path, self._encoding = path, encoding
        with path.open("rb") as stream:
            start = stream.read(_DESCRIPTOR).ljust(_DESCRIPTOR, b"\xff")
            self.count, length, self.size = struct.unpack_from("<4xIHH", start)
            self.header = bytearray(start + stream.read(max(length - _DESCRIPTOR, 0)))
        if length < _DESCRIPTOR or path.stat().st_size < length + self.count * self.size:
            raise ValueError(
                message("damaged-shapefile/table-cut-short", "{name} is cut short", name=path.name)
            )
        self.fields: list[Field] = []
        offset = 1  # after the mark of deletion
        for place in range(_DESCRIPTOR, length - _DESCRIPTOR + 1, _DESCRIPTOR):
            raw, kind, width, decimals = struct.unpack_from("<11sc4xBB", self.header, place)
            if raw.startswith(b"\r"):
                break
            raw = raw.partition(b"\0")[0].strip()
            name = raw.decode(encoding or byte_encoding(raw), "replace")
            self.fields.append(Field(name, kind.decode("latin-1"), offset, width, decimals))
            offset += width
        self._widened: dict[str, Field] = {}

    def has_unmarked_text(self) -> bool:
        """Tell whether the table holds letters beyond ASCII, and its header names no code page."""
        if self.header[29] not in _UNMARKED:
            return False
        with self.path.open("rb") as stream:
            stream.seek(len(self.header))
            plain = all(block.isascii() for block in iter(lambda: stream.read(2**20), b""))
        return not (plain and all(field.name.isascii() for field in self.fields))

    def is_in(self, encoding: str) -> bool:
        """Tell whether all texts decode so. Some programs cut one in the middle of a letter."""
        texts = [field for field in self.fields if field.kind == "C"]
        with self.path.open("rb") as stream:
            stream.seek(len(self.header))
            while block := stream.read(self.size * (2**20 // max(self.size, 1))):
                if _decodes(block, encoding):
                    continue
                starts = range(0, len(block), self.size)
                cells = (
                    block[at + f.start : at + f.start + f.width] for at in starts for f in texts
                )
                if not all(_decodes(cell.rstrip(b" \0"), encoding) for cell in cells):
                    return False
        return True

    def widen(self, names: Mapping[str, tuple[int, int]]) -> list[str]:
        """Make room in each field for so many digits and decimals. Return those that had none."""
        if names and 1 + sum(field.width for field in self.fields) != self.size:
            raise PlprojError(
                message(
                    "dbase-long-texts",
                    "{name} has texts over 255 bytes; save it again in QGIS",
                    name=self.path.name,
                )
            )
        grown, shift = [], 0
        unfit = {field.name for field in self.fields if field.kind not in "NFC"}
        for index, old in enumerate(self.fields):
            place, new = _DESCRIPTOR * (index + 1), old
            digits, decimals = names.get(old.name, (0, 0))
            if old.name in names and old.kind in "NF":
                more = max(decimals - old.decimals, 0)
                width = old.width + more + bool(more and not old.decimals)
                if more or digits > HEIGHT_DIGITS:
                    width = max(width, digits + 1 + old.decimals + more)
                new = old._replace(width=min(width, 255), decimals=old.decimals + more)
            elif old.name in names and old.kind == "C":
                new = old._replace(width=max(old.width, digits + 1 + decimals))
            elif old.name in names:
                raise PlprojError(
                    message(
                        "height-field-type/other",
                        "the field {field} holds neither numbers nor text",
                        field=old.name,
                    ).offering(choice(height_fields=[name for name in names if name not in unfit]))
                )
            if old.name in names:
                self._widened[old.name] = new
            if self.header[place + 12 : place + 16] == old.start.to_bytes(4, "little"):
                struct.pack_into("<I", self.header, place + 12, old.start + shift)  # FoxPro's
            self.header[place + 16 : place + 18] = bytes([new.width, new.decimals])
            shift += new.width - old.width
            grown += [old.name] * (new != old)
        struct.pack_into("<H", self.header, 10, self.size + shift)
        return grown

    def values(self, records: Sequence[bytes], name: str) -> list[Any]:
        field = next(field for field in self.fields if field.name == name)
        cells = (record[field.start : field.start + field.width] for record in records)
        # A number that is null is blank or all stars.
        return [cell.strip(b" \0*").decode("latin-1") or None for cell in cells]

    def readable(self, records: Sequence[bytes], field: Field) -> list[Any]:
        """Read a field of numbers or of texts as a person would see it."""
        cells = (row[field.start : field.start + field.width].strip(b" \0*") for row in records)
        return [cell.decode(self._encoding or "latin-1", "replace") or None for cell in cells]

    def counted(self, records: Sequence[bytes], names: Sequence[str]) -> dict[str, Any]:
        """Read these fields: each of numbers as an array of those that it has, else as a list."""
        columns: dict[str, Any] = {}
        block = self._block(b"".join(records)) if names else None
        for field in (field for field in self.fields if field.name in names):
            if field.kind != "C" and block is not None:
                cells = block[:, field.start : field.start + field.width]
                cells = cells[(cells >= ord("0")).any(axis=1)]
                with suppress(ValueError):  # then each is read alone
                    columns[field.name] = cells.view(f"S{field.width}").ravel().astype(float)
            if field.name not in columns:
                columns[field.name] = self.readable(records, field)
        return columns

    def rows_filling(self, fields: Sequence[Field], enough: int) -> set[int]:
        """Find the first rows in which each field holds more than blanks and zeros."""
        found: dict[Field, list[int]] = {field: [] for field in fields}
        step = 2**22 // max(self.size, 1)
        with self.path.open("rb") as stream:
            stream.seek(len(self.header))
            for first in range(0, self.count, step):
                if not (wanted := [field for field in fields if len(found[field]) < enough]):
                    break
                block = self._block(stream.read(self.size * min(step, self.count - first)))
                for field in wanted:
                    filled = (block[:, field.start : field.start + field.width] > ord("0")).any(1)
                    found[field] += (first + np.flatnonzero(filled)[:enough]).tolist()
        return {row for rows in found.values() for row in rows}

    def _block(self, rows: bytes) -> NDArray[np.uint8]:
        return np.frombuffer(rows, np.uint8).reshape(-1, max(self.size, 1))

    def changed(self, records: Sequence[bytes], values: dict[str, list[Any]]) -> list[bytes]:
        result = list(records)
        for old in reversed([field for field in self.fields if field.name in values]):
            new, before = self._widened[old.name], self.values(records, old.name)
            end = old.start + old.width
            for index, (record, value) in enumerate(zip(result, values[old.name], strict=True)):
                cell = record[old.start : end] if value == before[index] else None
                if cell is None:
                    cell = (value or "").encode("latin-1")
                if len(cell) > new.width:
                    raise PlprojError(
                        message(
                            "field-too-narrow",
                            "the field {field} is too narrow for {value}; widen it",
                            field=old.name,
                            value=value,
                        )
                    )
                cell = cell.ljust(new.width) if new.kind == "C" else _aligned(cell, new.width)
                result[index] = record[: old.start] + cell + record[end:]
        return result


def _decodes(text: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(text)
    except UnicodeDecodeError:
        return False
    return True


def _aligned(number: bytes, width: int) -> bytes:
    return number.rjust(width, b"*" if number.startswith(b"*") else b" ")
