"""Streams a text file as blocks of whole lines, whatever its encoding and line ends."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from grid_build.decoding import byte_encoding, declared_encoding
from plproj.errors import PlprojError
from plproj.files.job import Input
from plproj.messages import (
    Choice,
    choice,
    message,
    phrase,
    suggested,
)

BLOCK_BYTES = 2 * 2**20
BULK_FROM = 500_000  # bytes; a shorter block is done before the libraries are imported
MAX_LINE = 20_000  # characters
_USUAL_ENCODINGS = ("utf-8", "cp1250", "iso8859-2")
_DOS_ENCODING = "cp852"  # never detected, since any bytes are text in it


def is_like_ascii(encoding: str) -> bool:
    """Tell whether each ASCII character is its own byte, and is part of no other."""
    return encoding.startswith(("utf-8", "ascii", "cp125", "cp85", "iso8859"))


def occurrences(data: bytes, line_end: bytes) -> int:
    """Count one byte or two. ``bytes.count`` holds Python's lock, and is four times as slow."""
    if len(data) < BULK_FROM:
        return data.count(line_end)
    import numpy as np

    codes = np.frombuffer(data, np.uint8)
    matches = codes == line_end[-1]
    if len(line_end) > 1:
        matches = matches[1:] & (codes[:-1] == line_end[0])
    return int(np.count_nonzero(matches))


class Block(NamedTuple):
    data: bytes  # whole lines, each ending in a line feed
    codec: str  # of ``data``: the file's own encoding if that is like ASCII, and else UTF-8
    encoding: str  # of the file
    first_line: int

    @property
    def lines(self) -> list[str]:
        return self.data.decode(self.codec).split("\n")[:-1]

    def in_utf8(self) -> "Block":
        data = self.data if self.codec == "utf-8" else self.data.decode(self.codec).encode()
        return Block(data, "utf-8", "utf-8", self.first_line)


class TextStream:
    """A file's blocks. Without a mark or a stated encoding, each is decoded by what it holds.

    A file whose first Polish letter comes after a million lines is thus still read right.
    """

    def __init__(
        self,
        file: Input,
        advance: Callable[[float], None] = lambda share: None,
    ) -> None:
        self.name, self._stream, self._advance = file.name, file.stream, advance
        head, path, encoding = file.opening.head, file.opening.path, file.options.encoding
        self._size = path.stat().st_size if path else 0  # which a pipe does not know
        declared, self.mark = declared_encoding(head)
        self._head = head[len(self.mark) :]
        self.encoding = declared if self.mark or not encoding else _codec(encoding)
        self._is_chosen = bool(encoding and not self.mark)  # by the user, and not by the file
        self._code_page = "cp1250"
        self.is_long = False  # known once the first block is read
        sample = self._head.decode(self.encoding or "latin-1", "replace")
        end = re.search(r"\r*\n|\r", sample)
        self.newline = end.group()[-2:] if end else "\n"

    def _read(self, size: int) -> bytes:
        data = self._stream.read(size)
        self._advance(len(data) / self._size if self._size else 0)
        return data

    def __iter__(self) -> Iterator[Block]:
        wide = self.encoding if self.encoding and not is_like_ascii(self.encoding) else None
        decoder = codecs.getincrementaldecoder(wide)() if wide else None
        pending, line = b"", 1
        data = self._head + self._read(BLOCK_BYTES)
        while True:
            ahead = self._read(BLOCK_BYTES) if data else b""
            self.is_long |= bool(ahead)
            try:
                data = pending + (decoder.decode(data, not ahead).encode() if decoder else data)
            except UnicodeError:
                choices = [choice(encoding=None)] if self._is_chosen else []
                raise self._undecodable(line, choices) from None
            pending = b""
            if ahead:  # a last CR may be half of a CR LF
                cut = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
                data, pending = data[:cut], data[cut:]
            data, count = _with_line_feeds(
                data if ahead else data.rstrip(b"\x1a")
            )  # DOS's end mark
            self._check_lengths(data, line)
            self._check_lengths(pending, line + count)
            if data:
                yield Block(data, "utf-8", wide, line) if wide else self._block(data, line)
                line += count
            if not ahead:
                return
            data = ahead

    def _block(self, data: bytes, line: int) -> Block:
        encoding = self.encoding or "utf-8"
        if not data.isascii():
            encoding = self.encoding or byte_encoding(data, self._code_page)
            if encoding != "utf-8":
                self._code_page = encoding
            try:
                data.decode(encoding)
            except UnicodeDecodeError as error:
                line += data.count(b"\n", 0, error.start)
                choices = [] if self.mark else _encodings_of(data, error.start)  # a mark overrules
                raise self._undecodable(line, choices) from None
        return Block(data, encoding, encoding, line)

    def _undecodable(self, line: int, choices: list[Choice]) -> PlprojError:
        refusal = message(
            "list-undecodable",
            "{name}, from line {line} on, is not {encodings:or} text",
            name=self.name,
            line=line,
            encodings=[self.encoding] if self.encoding else ["UTF-8", "cp1250", "ISO 8859-2"],
        )
        return PlprojError(refusal.offering(*choices))

    def _check_lengths(self, data: bytes, first_line: int) -> None:
        start = 0
        while start + MAX_LINE < len(data):
            end = data.rfind(b"\n", start, start + MAX_LINE + 1)
            if end < 0:  # so many bytes may still be fewer characters
                text = data[start : start + 4 * MAX_LINE + 4].partition(b"\n")[0]
                end = start + len(text)
                if len(text.decode("utf-8", "replace")) > MAX_LINE:
                    line = first_line + data.count(b"\n", 0, start)
                    refusal = message(
                        "line-too-long",
                        "longer than the limit of {limit} characters; "
                        "a point list has one point a line",
                        limit=MAX_LINE,
                    )
                    raise PlprojError(refusal.at(self.name, line=line))
            start = end + 1


def _encodings_of(data: bytes, place: int) -> list[Choice]:
    """Offer each encoding in which the data are text, with the word at ``place`` as it reads."""
    start = max(data.rfind(mark, 0, place) for mark in b" \t\n;,|") + 1
    word = re.split(rb"[ \t\n;,|]", data[start : place + 40])[0]
    choices = []
    for encoding in (*_USUAL_ENCODINGS, _DOS_ENCODING):
        with suppress(UnicodeDecodeError):
            data.decode(encoding)
            if (text := word.decode(encoding)).isprintable():
                choices.append(choice(phrase("{name}", name=text), encoding=encoding))
    return choices or [choice(encoding=_DOS_ENCODING)]


def _with_line_feeds(data: bytes) -> tuple[bytes, int]:
    """Turn every line end into a line feed, and count them."""
    if b"\r" in data:
        stripped = data.replace(b"\r", b"")
        if len(data) - len(stripped) == occurrences(data, b"\r\n"):
            data = stripped
        else:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data += b"\n" if data and not data.endswith(b"\n") else b""
    return data, occurrences(data, b"\n")


def _codec(name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        refusal = message(
            "unknown-encoding/list",
            "unknown encoding {name!r}; try utf-8, cp1250 or iso8859-2",
            name=name,
        )
        choices = (suggested(encoding=encoding) for encoding in _USUAL_ENCODINGS)
        raise PlprojError(refusal.offering(*choices)) from None
    # The mark, if there is one, is handled apart.
    codec = codecs.lookup(name).name
    return {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(codec, codec)
