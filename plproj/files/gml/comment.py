"""Keeps a result's system in a comment, since county GML has no place for the height system."""

import re
from collections.abc import Iterator

from plproj.files.georeference.provenance import Stamp

_OURS = re.compile(r"(?s)<!--\s*(plproj \d.*?)-->")
_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*>(\r?\n)?")
ORDERS = {False: "north first", True: "east first"}


def read(opening: str) -> Stamp:
    """Read plproj's first comment, which is that of the latest conversion."""
    return next(read_all(opening), Stamp())


def read_all(opening: str) -> Iterator[Stamp]:
    for match in _OURS.finditer(opening):
        lines = match[1].replace("-\\x2d", "--").splitlines()
        yield Stamp(tuple(filter(None, map(str.strip, lines))))


def insert(stamp: Stamp, data: bytes) -> bytes:
    """Put the comment after the XML declaration, with the file's own line ends."""
    declaration = _DECLARATION.match(data)
    at = declaration.end() if declaration else 0
    newline = b"\r\n" if b"\r\n" in data[:4096] else b"\n"
    text = newline.join(line.replace("--", "-\\x2d").encode() for line in stamp.lines)
    after = (declaration[1] or b"") if declaration else newline
    return b"".join([data[:at], b"<!-- ", text, b" -->", after, data[at:]])
