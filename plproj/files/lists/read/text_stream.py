"""Streams a text file as blocks of whole lines, whatever its encoding and line ends."""

import codecs
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from grid_build.decoding import byte_encoding, declared_encoding
from plproj.errors import PlprojError
from plproj.files.job import Input

BLOCK_BYTES = 2 * 2**20
BULK_FROM = 500_000  # bytes; a shorter block is done before the libraries are imported
MAX_LINE = 20_000  # characters


def is_like_ascii(encoding: str) -> bool:
    """Whether each ASCII character is its own byte, and is part of no other."""
    return encoding.startswith(("utf-8", "ascii", "cp125", "cp85", "iso8859"))


def occurrences(data: bytes, line_end: bytes) -> int:
    """Of one byte or two. ``bytes.count`` holds Python's lock, and is four times as slow."""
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
    """Without a mark or a stated encoding, each block is decoded by what it holds.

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
                raise self._undecodable(str(wide), line) from None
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
                raise self._undecodable(
                    self.encoding or "UTF-8, cp1250 or ISO 8859-2", line
                ) from None
        return Block(data, encoding, encoding, line)

    def _undecodable(self, encoding: str, line: int) -> PlprojError:
        return PlprojError(
            f"{self.name}, from line {line} on, is not {encoding} text; "
            "name its encoding, as in --encoding cp852"
        )

    def _check_lengths(self, data: bytes, first_line: int) -> None:
        start = 0
        while start + MAX_LINE < len(data):
            end = data.rfind(b"\n", start, start + MAX_LINE + 1)
            if end < 0:  # so many bytes may still be fewer characters
                text = data[start : start + 4 * MAX_LINE + 4].partition(b"\n")[0]
                end = start + len(text)
                if len(text.decode("utf-8", "replace")) > MAX_LINE:
                    line = first_line + data.count(b"\n", 0, start)
                    raise PlprojError(
                        f"{self.name} line {line}: longer than the limit of {MAX_LINE:,} "
                        "characters; a point list has one point a line"
                    )
            start = end + 1


def _with_line_feeds(data: bytes) -> tuple[bytes, int]:
    """With a line feed for every line end, and how many there are."""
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
        raise PlprojError(f"unknown encoding {name!r}; try utf-8, cp1250 or iso8859-2") from None
    # The mark, if there is one, is handled apart.
    codec = codecs.lookup(name).name
    return {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(codec, codec)
