"""Holds a drawing as its list of tags, of which a few are changed and the rest stay as they came.

When ezdxf saves a document it raises R13 and R14 to 2000, drops comments and what it does not
know, and adds tables of its own. So its tags are used here, and not its documents.
"""

import codecs
import io
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, filterfalse, pairwise
from pathlib import Path
from typing import NamedTuple

from grid_build.decoding import byte_encoding
from plproj.errors import PlprojError, require
from plproj.files.job import Input
from plproj.messages import choice, message

ezdxf = require("ezdxf", "dxf")
tagger, tagwriter, types = (
    require(f"ezdxf.lldxf.{name}", "dxf") for name in ("tagger", "tagwriter", "types")
)
codepage = require("ezdxf.tools.codepage", "dxf")

MAX_BYTES = 256 * 2**20
R12, R2004, R2007 = "AC1009", "AC1018", "AC1021"
BINARY = b"AutoCAD Binary DXF\r\n"
_SHORT = 100  # tags
_MARK = b"\xef\xbb\xbf"
_ESCAPE = re.compile(r"\\U\+([0-9A-Fa-f]{4})")
_CUT_SHORT = message("dxf-damaged/cut-short", "it ends too soon")


class TagError(Exception):
    """An entity or a file cannot be converted. The argument is the message that says why."""


class Record(NamedTuple):
    """A record runs from a tag with the code 0 up to the next."""

    kind: str
    tags: range


class Drawing:
    """Holds a drawing's tags by their number. A new one gets the next, wherever it is to stand."""

    def __init__(self, data: bytes, encoding: str | None = None) -> None:
        self.is_binary, self._mark = data.startswith(BINARY), _MARK * data.startswith(_MARK)
        self._code_lines: list[bytes] = []
        self._newline, self._tail = b"\n", b""
        self.codes: list[int] = []
        self.values: list[bytes] = []
        if self.is_binary:
            self._read_binary(data)
        else:
            self._read_text(data[len(self._mark) :])
        self._size, self._chosen_encoding = len(self.codes), encoding
        self._added: dict[int, list[int]] = defaultdict(list)  # after each tag; -1 is the start
        self._left_out: set[int] = set()
        self._names: dict[bytes, str] = {}
        self.sections = self._sections()

    @classmethod
    def of(cls, file: Input) -> "Drawing":
        data = file.opening.head + file.stream.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise PlprojError(
                message(
                    "drawing-too-large",
                    "{name} is over {megabytes} MB; split the drawing",
                    name=file.name,
                    megabytes=MAX_BYTES // 2**20,
                )
            )
        with file.reading(TagError):
            return cls(data, file.options.encoding)

    def _read_text(self, data: bytes) -> None:
        ending = re.search(rb"\r*\n|\r", data)
        self._newline = ending[0] if ending else b"\n"
        lines = data.split(b"\r" if self._newline == b"\r" else b"\n")
        if b"\r" in data:
            lines = [line.rstrip(b"\r") for line in lines]
        known: dict[bytes, tuple[bytes, int]] = {}
        for index in range(0, len(lines) - 1, 2):
            if lines[index] not in known:
                if not re.fullmatch(rb"\s*-?\d{1,4}\s*", lines[index]):
                    raise TagError(
                        message(
                            "dxf-damaged/group-code",
                            "line {line} holds no group code",
                            line=index + 1,
                        )
                    )
                known[lines[index]] = lines[index], int(lines[index])
            line, code = known[lines[index]]
            self._code_lines.append(line)
            self.codes.append(code)
            self.values.append(lines[index + 1])
            if code == 0 and lines[index + 1].rstrip(b" \x1a") == b"EOF":
                self._tail = self._newline.join([b"", *lines[index + 2 :]])
                return
        raise TagError(_CUT_SHORT)

    def _read_binary(self, data: bytes) -> None:
        try:
            for code, value in tagger.binary_tags_loader(data, errors="surrogateescape"):
                self.codes.append(code)
                is_raw = isinstance(value, bytes)
                self.values.append(value if is_raw else str(value).encode(errors="surrogateescape"))
        except Exception as error:  # ezdxf lets those of struct and of slicing through
            raise TagError(
                message(
                    "dxf-damaged/binary", "its tags cannot be read{detail:aside}", detail=str(error)
                )
            ) from None
        if self.values[-1:] != [b"EOF"]:
            raise TagError(_CUT_SHORT)

    def _sections(self) -> dict[str, list[Record]]:
        """Group the records by section. Each opens with its SECTION, which is all of HEADER."""
        starts = [index for index, code in enumerate(self.codes) if code == 0]
        sections: dict[str, list[Record]] = defaultdict(list)
        current: list[Record] | None = None
        for start, end in pairwise(starts):
            record = Record(self.word(start).upper(), range(start, end))
            if record.kind == "SECTION":
                current = sections[self.word(self.find(record.tags, 2)).upper()]
            if record.kind == "ENDSEC":
                current = None
            elif current is None:
                raise TagError(
                    message(
                        "dxf-damaged/sections",
                        "a {kind} stands outside its sections",
                        kind=record.kind[:30],
                    )
                )
            else:
                current.append(record)
        return sections

    def find(self, tags: range, code: int) -> int | None:
        stored = self.codes
        if len(tags) < _SHORT and code not in stored[tags.start : tags.stop]:
            return None  # as it is for most codes, and to raise an error takes longer
        try:
            return stored.index(code, tags.start, tags.stop)
        except ValueError:
            return None

    def every(self, tags: range, *codes: int) -> list[int]:
        stored = self.codes
        return [index for index in tags if stored[index] in codes]

    def word(self, tag: int | None) -> str:
        return "" if tag is None else self.values[tag].strip().decode("latin-1")

    def number(self, tag: int | None, default: float = 0.0) -> float:
        try:
            value = default if tag is None else float(self.values[tag])
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise TagError(
                message("not-a-number/dxf", "{text!r} is not a number", text=self.word(tag)[:30])
            )
        return value

    def flags(self, tags: range, code: int) -> int:
        return int(self.number(self.find(tags, code)))

    def name(self, tag: int | None) -> str:
        """Decode a name as its author sees it."""
        raw = b"" if tag is None else self.values[tag]
        if raw not in self._names:
            self._names[raw] = self.decoded(raw.strip())
        return self._names[raw]

    def decoded(self, raw: bytes) -> str:
        if raw.isascii() and b"\\" not in raw and not self._chosen_encoding:
            return raw.decode()
        text = raw.decode(self._encoding or byte_encoding(raw), "replace")
        return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)

    @cached_property
    def variables(self) -> dict[str, range]:
        """Map each variable of the header to the tags after its name."""
        header = self.sections["HEADER"][0].tags if self.sections["HEADER"] else range(0)
        starts = [*self.every(header, 9), header.stop]
        return {self.word(a): range(a + 1, b) for a, b in pairwise(starts)}

    def variable(self, name: str) -> str:
        return self.word(self.variables[name].start) if name in self.variables else ""

    @property
    def version(self) -> str:
        return self.variable("$ACADVER") or R12

    @property
    def declared_encoding(self) -> str:
        if self.version >= R2007:
            return "utf-8"
        return str(codepage.toencoding(self.variable("$DWGCODEPAGE")))

    @cached_property
    def _encoding(self) -> str | None:
        """Choose the names' encoding, or None to detect each: $DWGCODEPAGE is often wrong."""
        if self.is_binary:
            return "utf-8"
        if not self._chosen_encoding:
            is_usual = self.declared_encoding in ("cp1250", "cp1252", "utf-8")
            return None if is_usual else self.declared_encoding
        try:
            return codecs.lookup(self._chosen_encoding).name
        except LookupError:
            raise PlprojError(
                message(
                    "unknown-encoding/dxf",
                    "unknown encoding {encoding!r}",
                    encoding=self._chosen_encoding,
                ).offering(choice(encoding="cp1250"), choice(encoding=None))
            ) from None

    def set(self, tag: int, value: float) -> None:
        if value != self.number(tag):
            self.values[tag] = repr(float(value) + 0.0).encode()
            self._left_out.discard(tag)

    def add(self, after: int, code: int, value: bytes | str | float) -> int:
        self.codes.append(code)
        self.values.append(value if isinstance(value, bytes) else str(value).encode())
        self._added[after].append(len(self.codes) - 1)
        return len(self.codes) - 1

    def implied(self, tags: range, code: int, default: float, after: int) -> int:
        """Find a tag, or add one that is written only if it is later set to another value."""
        tag = self.find(tags, code)
        if tag is None:
            tag = self.add(after, code, default)
            self._left_out.add(tag)
        return tag

    def leave_out(self, tags: range | list[int]) -> None:
        self._left_out.update(tags)
        for tag in tags:
            self._added.pop(tag, None)

    def keeps(self, record: Record) -> bool:
        return record.tags.start not in self._left_out

    def _in_order(self) -> Iterator[int]:
        runs, start = list[Iterable[int]](), 0
        for after in sorted(tag for tag in self._added if tag < self._size):
            runs += [range(start, after + 1), self._added[after]]
            start = after + 1
        return filterfalse(self._left_out.__contains__, chain(*runs, range(start, self._size)))

    def write(self, path: Path) -> None:
        with path.open("wb") as file:
            if self.is_binary:
                return self._write_binary(file)
            file.write(self._mark)
            newline, before = self._newline, b""
            for tag in self._in_order():
                code = self._code_lines[tag] if tag < self._size else b"%3d" % self.codes[tag]
                file.write(before + code + newline + self.values[tag])
                before = newline
            file.write(self._tail)

    def _write_binary(self, file: io.BufferedWriter) -> None:
        writer = tagwriter.BinaryTagWriter(file, self.version, encoding=self.declared_encoding)
        writer.write_signature()
        for tag in self._in_order():
            code, value = self.codes[tag], self.values[tag]
            is_raw = code in types.BINARY_DATA
            text = (
                value
                if is_raw
                else types.cast_tag_value(code, value.decode(errors="surrogateescape"))
            )
            writer.write_tag2(code, text)
