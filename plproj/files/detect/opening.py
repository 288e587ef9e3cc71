"""The start of a file, from which its format is told."""

import re
from functools import cached_property
from pathlib import Path

from grid_build.decoding import declared_encoding

HEAD_BYTES = 2**16
_START = 2**13  # characters

# Patterns are left to the cache of `re`, so that a file pays only for those that it needs.
_BINARY = r"[\x00-\x08\x0e-\x19\x1b-\x1f]"
_ROW = r"(?m)^.*?\d\d[.,]\d.*?\d\d[.,]\d|^.*?\d{6}\D+\d{6}"
_MOST_STRAYS = 3
_PROLOG = r"(?ais)\s*(?:<!--.*?-->|(<\?.*?\?>|<!DOCTYPE\s[^>\[]*(?:\[.*?\]\s*)?>))"
_NAME = r"[A-Za-z_\x80-\uffff][-\w.:\x80-\uffff]*"
_TAG = rf"(?a)\s*<({_NAME})(\s[^<>]*|/)?>\s*"


class Opening:
    """Holds the first bytes of a file, and its path, which is None for standard input."""

    def __init__(self, head: bytes, path: Path | None = None) -> None:
        self.head = head
        self.path = path
        self.suffix = path.suffix.lower() if path else ""

    @classmethod
    def of(cls, path: Path) -> "Opening":
        with path.open("rb") as file:
            return cls(file.read(HEAD_BYTES), path)

    @cached_property
    def text(self) -> str:
        """The decoded bytes, without a byte-order mark, and with a line feed for each line end."""
        encoding, mark = declared_encoding(self.head)
        text = self.head[len(mark) :].decode(encoding or "latin-1", "replace")
        return text.replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def start(self) -> str:
        """The first few kB of the text after any white space, with the last line ended."""
        return self.text.lstrip()[:_START] + "\n"

    @cached_property
    def is_binary(self) -> bool:
        """Whether it holds more control characters than stray into a list of numbers."""
        if not re.search(_BINARY, self.text):
            return False
        text = self.text.rstrip("\0\x1a\n")  # an instrument may pad its file's last block
        strays = len(re.findall(_BINARY, text))
        return strays > _MOST_STRAYS or len(re.findall(_ROW, text)) < max(strays, 1)

    @cached_property
    def members(self) -> tuple[str, ...]:
        """The names in a ZIP; none if the file is not one, or cannot be read."""
        if not self.head.startswith(b"PK\x03\x04"):
            return ()
        import io
        import zipfile

        try:
            with zipfile.ZipFile(self.path or io.BytesIO(self.head)) as archive:
                return tuple(archive.namelist())
        except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
            return ()

    @cached_property
    def root(self) -> str:
        """The local name of the root element of XML, or "" for any other file."""
        if not self.start.startswith("<"):
            return ""
        text, at, is_declared = self.text, 0, False
        prolog = re.compile(_PROLOG)
        while part := prolog.match(text, at):
            at, is_declared = part.end(), is_declared or bool(part[1])
        tag = re.compile(_TAG).match(text, at)
        if not tag:
            return ""
        name, attributes = tag[1], tag[2] or ""
        if is_declared or "xmlns" in attributes or _is_markup(name, attributes, text[tag.end() :]):
            return name.rpartition(":")[2]
        return ""


def _is_markup(name: str, attributes: str, rest: str) -> bool:
    """Tell whether what follows a first tag is XML, and not the rows under a title like <Wykaz>."""
    if attributes.endswith("/"):
        return not rest
    inside, _, after = rest.rpartition(f"</{name}>") if f"</{name}>" in rest else (rest, "", "")
    has_children = inside.startswith("<") and ("</" in inside or "/>" in inside)
    if not has_children and name.lower() in ("kml", "gpx", "html", "landxml"):
        has_children = inside.startswith("<")  # the first child may outlast the head
    return has_children and after.strip(" \t\n\x1a")[:1] in ("", "<")
