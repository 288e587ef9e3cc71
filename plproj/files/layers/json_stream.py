"""Reads a JSON object whose one long array need not fit in memory."""

import io
import json
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from grid_build.decoding import byte_encoding, declared_encoding
from plproj.errors import PlprojError
from plproj.messages import Message, message

MAX_ITEM = 200 * 2**20  # characters of one item of the array, or of any other member
BATCH = 2**20  # characters
_SPACE = re.compile(r"[ \t\r\n]*")
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")
_LONGEST_WORD = 16  # a fault this near the end of what is read may be a word that is cut there
_CUT_SHORT = message("damaged-json/cut-short", "it is cut short")


def code_page(path: Path) -> str:
    """Guess the code page of a file that is not in UTF-8, from its letters beyond ASCII."""
    seen: set[bytes] = set()
    with path.open("rb") as stream:
        for block in iter(partial(stream.read, BATCH), b""):
            spans = (letters.span() for letters in _BEYOND_ASCII.finditer(block))
            seen |= {block[max(start - 1, 0) : end + 1] for start, end in spans}
            if len(seen) > 10_000:
                break
    return byte_encoding(b" ".join(seen))


def batches(
    path: Path, key: str, members: dict[str, Any], encoding: str = "utf-8"
) -> Iterator[list[Any]]:
    """Yield the items of the array ``key``, or raise ValueError if the file is no JSON object.

    ``members`` gets the object's members in their order, with an empty list for that array.
    """
    with path.open("rb") as stream:
        declared, mark = declared_encoding(stream.read(4096))
        stream.seek(len(mark))
        with io.TextIOWrapper(stream, declared or encoding, newline="") as decoded:
            text = _Text(decoded, path.name)
            for _ in text.items("{", "}"):
                name = text.value()
                if not isinstance(name, str) or (name == key and key in members):
                    raise text.fault(
                        message("damaged-json/member-name", "a member has no name of its own")
                    )
                text.take(":")
                if name == key:
                    members[key] = []
                    yield from text.array()
                else:
                    members[name] = text.value()
            if text.ahead():
                raise text.fault(message("damaged-json/trailing-text", "more follows its end"))


class _Text:
    """A window moves through the file, and Python's own decoder reads each value in it."""

    def __init__(self, stream: TextIO, name: str) -> None:
        self._stream, self._name, self._decode = stream, name, json.JSONDecoder().raw_decode
        self._text, self._at = "", 0
        self._passed, self._lines = 0, 0  # before the window

    def _read_on(self) -> bool:
        held = len(self._text) - self._at
        if held > MAX_ITEM:
            raise PlprojError(
                message(
                    "feature-too-large",
                    "one feature of {name} is over the limit of {megabytes} MB; split it",
                    name=self._name,
                    megabytes=MAX_ITEM >> 20,
                )
            )
        more = self._stream.read(max(BATCH, min(held, MAX_ITEM + 1 - held)))
        if more:
            self._passed += self._at
            self._lines += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + more, 0
        return bool(more)

    def fault(self, cause: Message, at: int | None = None) -> ValueError:
        line = self._lines + self._text.count("\n", 0, self._at if at is None else at) + 1
        return ValueError(cause.at(line=line))

    def ahead(self) -> str:
        """Peek at the next character that is no space. At the end there is none."""
        while True:
            space = _SPACE.match(self._text, self._at)
            assert space
            self._at = space.end()
            if self._at < len(self._text) or not self._read_on():
                return self._text[self._at : self._at + 1]

    def take(self, marks: str) -> str:
        mark = self.ahead()
        if not mark:
            raise self.fault(_CUT_SHORT)
        if mark not in marks:
            raise self.fault(
                message("damaged-json/missing-mark", "{marks:or} is missing", marks=list(marks))
            )
        self._at += 1
        return mark

    def value(self) -> Any:
        self.ahead()
        while True:
            near_the_end = len(self._text) - _LONGEST_WORD
            try:
                value, end = self._decode(self._text, self._at)
            except json.JSONDecodeError as error:
                may_go_on = error.pos > near_the_end or error.msg.startswith("Unterminated")
                if not (may_go_on and self._read_on()):
                    invalid = message(
                        "damaged-json/syntax",
                        "this is not valid JSON{detail:aside}",
                        detail=error.msg.removesuffix(" at"),
                    )
                    cause = _CUT_SHORT if error.pos >= len(self._text) else invalid
                    raise self.fault(cause, error.pos) from None
            else:
                if end <= near_the_end or not self._read_on():  # a number may go on
                    self._at = end
                    return value

    def items(self, opening: str, closing: str) -> Iterator[None]:
        """Step through an array or an object, stopping before each item for the caller to read."""
        self.take(opening)
        if self.ahead() == closing:
            self.take(closing)
            return
        yield
        while self.take("," + closing) == ",":
            yield

    def array(self) -> Iterator[list[Any]]:
        batch, start = [], self._passed + self._at
        for _ in self.items("[", "]"):
            batch.append(self.value())
            if self._passed + self._at - start > BATCH:
                yield batch
                batch, start = [], self._passed + self._at
        if batch:
            yield batch
