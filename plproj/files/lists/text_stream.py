"""Streams a text file as blocks of whole lines, whatever its encoding and line ends."""

import codecs
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from grid_build.decoding import byte_encoding, declared_encoding
from plproj.errors import PlprojError
from plproj.files.job import Input

BLOCK_BYTES = 2 * 2**20
MAX_LINE = 20_000  # characters


class Block(NamedTuple):
    text: str  # whole lines, each ending in "\n"
    first_line: int
    encoding: str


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
        self._check_lengths(sample.replace("\r", "\n"), 1)

    def _read(self, size: int) -> bytes:
        data = self._stream.read(size)
        self._advance(len(data) / self._size if self._size else 0)
        return data

    def __iter__(self) -> Iterator[Block]:
        # Latin-1 carries the bytes unchanged until a block is whole.
        decoder = codecs.getincrementaldecoder(self.encoding or "latin-1")()
        pending, line = "", 1
        data = self._head + self._read(BLOCK_BYTES)
        while True:
            ahead = self._read(BLOCK_BYTES) if data else b""
            self.is_long |= bool(ahead)
            try:
                text = pending + decoder.decode(data, final=not ahead)
            except UnicodeError:
                raise self._undecodable(str(self.encoding), line) from None
            if ahead:  # a last CR may be half of a CR LF
                cut = text.rfind("\n") + 1 or text.rfind("\r", 0, -1) + 1
                text, pending = text[:cut], text[cut:]
            if "\r" in text:
                text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            if not ahead:
                text = text.rstrip("\x1a")  # the end mark of DOS
                text += "\n" if text and not text.endswith("\n") else ""
            self._check_lengths(text + pending if ahead else text, line)
            if text:
                yield self._block(text, line)
                line += text.count("\n")
            if not ahead:
                return
            data = ahead

    def _block(self, text: str, line: int) -> Block:
        if self.encoding or text.isascii():
            return Block(text, line, self.encoding or "utf-8")
        data = text.encode("latin-1")
        encoding = byte_encoding(data, self._code_page)
        if encoding != "utf-8":
            self._code_page = encoding
        try:
            return Block(data.decode(encoding), line, encoding)
        except UnicodeDecodeError as error:
            line += data.count(b"\n", 0, error.start)
            raise self._undecodable("UTF-8, cp1250 or ISO 8859-2", line) from None

    def _undecodable(self, encoding: str, line: int) -> PlprojError:
        return PlprojError(
            f"{self.name}, from line {line} on, is not {encoding} text; "
            "name its encoding, as in --encoding cp852"
        )

    def _check_lengths(self, text: str, first_line: int) -> None:
        start = 0
        while start + MAX_LINE < len(text):
            end = text.rfind("\n", start, start + MAX_LINE + 1)
            if end < 0:
                line = first_line + text.count("\n", 0, start)
                raise PlprojError(
                    f"{self.name} line {line}: longer than the limit of {MAX_LINE:,} characters; "
                    "a point list has one point a line"
                )
            start = end + 1


def _codec(name: str) -> str:
    try:
        "".encode(name)
    except LookupError:
        raise PlprojError(f"unknown encoding {name!r}; try utf-8, cp1250 or iso8859-2") from None
    # The mark, if there is one, is handled apart.
    codec = codecs.lookup(name).name
    return {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(codec, codec)
