"""Edits Qt's settings files line by line, since an INI library would re-spell values."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path

from grid_build.decoding import byte_encoding

_BLANK = " \t\r\n"  # str.strip would also take the last byte of some letters in UTF-8, as of ą
_BEFORE_COMMENT = re.compile(r'(?:"(?:\\.|[^"\\])*"|\\.|[^;])*')
_ESCAPE = re.compile(r'\\(?:x([0-9a-fA-F]+)|(.))|"')


def _folded(name: str) -> str:
    return name.lower() if sys.platform == "win32" else name  # as Qt compares them


def _lines(content: bytes, section: str) -> tuple[list[str], list[range]]:
    """Split a file into lines, byte for byte, and find those under each heading of the section."""
    lines = [line.decode("latin-1") for line in content.splitlines(keepends=True)]
    names = [_folded(line.lstrip("ï»¿").strip()) for line in lines]
    headings = [index for index, name in enumerate(names) if name.startswith("[")]
    return lines, [
        range(start + 1, end)
        for start, end in zip(headings, [*headings[1:], len(lines)], strict=False)
        if names[start] == _folded(f"[{section}]")
    ]


def raw_values(content: bytes, section: str) -> dict[str, str]:
    """Read a section's keys and values as the file spells them."""
    lines, spans = _lines(content, section)
    pairs = (lines[index].strip(_BLANK).partition("=") for span in spans for index in span)
    return {key.strip(): value.strip(_BLANK) for key, equals, value in pairs if equals}


def read(path: Path, section: str) -> dict[str, str]:
    """Read a section's values as text. A file that is absent has none."""
    values = raw_values(path.read_bytes(), section) if path.is_file() else {}
    return {key: unescaped(value) for key, value in values.items()}


def unescaped(value: str) -> str:
    """Decode a value. Qt 5 writes a letter beyond ASCII as \\x and its UTF-16 code, Qt 6 UTF-8."""
    raw = _BEFORE_COMMENT.findall(value)[0].encode("latin-1").rstrip()
    text = raw.decode(byte_encoding(raw), "replace")
    text = _ESCAPE.sub(lambda m: chr(int(m[1], 16) & 0xFFFF) if m[1] else m[2] or "", text)
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text[1:] if text.startswith("@@") else text


def edited(content: bytes, section: str, changes: Mapping[str, str | None]) -> bytes:
    """Return the file with each key of a section set, or removed where its value is None."""
    now = raw_values(content, section)
    changes = {key: value for key, value in changes.items() if now.get(key) != value}
    if not changes:
        return content
    lines, spans = _lines(content, section)
    end = "\r\n" if b"\r\n" in content else "\n"
    if lines and not lines[-1].endswith("\n"):
        lines[-1] += end
    for index in (index for span in spans for index in span):
        if lines[index].partition("=")[0].strip() in changes:
            lines[index] = ""
    added = "".join(f"{key}={value}{end}" for key, value in changes.items() if value is not None)
    if spans:
        lines.insert(spans[0].start, added)
    else:
        lines += [end, f"[{section}]{end}", added]
    return "".join(lines).encode("latin-1")
