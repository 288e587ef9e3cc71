"""Reads a file in blocks that end between features."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO
from xml.parsers import expat

import numpy as np

from grid_build.decoding import declared_encoding
from plproj.files.gml.markup import MARGIN, Indices, LimitError, Markup, MarkupError
from plproj.messages import Message, message

BLOCK_BYTES = 2**21
MAX_FEATURE_BYTES = 32 * 2**20

_MEMBERS = (b"featureMember", b"featureMembers", b"member", b"cityObjectMember")
_COLLECTIONS = (
    b"FeatureCollection",
    b"SimpleFeatureCollection",
    b"additionalObjects",
    b"SpatialDataSet",
    b"CityModel",
)
_NOT_FEATURES = (b"boundedBy", b"metaDataProperty", b"appearanceMember")
_GML_PREFIX = re.compile(rb"""xmlns(?::([^\s=]+))?\s*=\s*["']https?://www\.opengis\.net/gml""")
# Bytes outside ASCII are only carried over, so their encoding need not be right.
_AS_ASCII = bytes(byte if byte < 128 else ord("x") for byte in range(256))


class Encoding:
    """UTF-16 and UTF-32 are worked on as UTF-8. Every other encoding is taken byte by byte."""

    def __init__(self, head: bytes) -> None:
        name, self.mark = declared_encoding(head)
        self._wide = None if name == "utf-8" else name
        said = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([-\w]+)""", head)
        try:
            self.name = name or codecs.lookup(said[1].decode() if said else "utf-8").name
            is_narrow = "<a>".encode(self.name) == b"<a>"
        except (LookupError, UnicodeError):
            self.name, is_narrow = "utf-8", True
        self.inner = self.name if is_narrow else "utf-8"  # of the bytes that we work on

    def reader(self, stream: BinaryIO) -> BinaryIO:
        stream.seek(len(self.mark))
        return _Narrowed(stream, self._wide) if self._wide else stream  # type: ignore[return-value]

    def outer(self, data: bytes) -> bytes:
        return data.decode().encode(self._wide) if self._wide else data


class _Narrowed:
    def __init__(self, stream: BinaryIO, encoding: str) -> None:
        self._stream, self._decoder = stream, codecs.getincrementaldecoder(encoding)()
        self._ready = b""

    def read(self, size: int) -> bytes:
        while len(self._ready) < size:
            more = self._stream.read(size)
            self._ready += self._decoder.decode(more, final=not more).encode()
            if not more:
                break
        data, self._ready = self._ready[:size], self._ready[size:]
        return data


@dataclass
class Block:
    """A block is the markup from ``start`` to ``end``. The collections around it come first."""

    markup: Markup
    start: int
    end: int
    parts: Indices  # the whole elements that stand in a collection
    features: Indices  # those of them that are features
    prefixes: frozenset[bytes]  # of the GML namespace


class _Checker:
    """Checks that the XML is well formed. Expat is given no handler that could fetch anything."""

    def __init__(self) -> None:
        self._parser, self._started = expat.ParserCreate("utf-8"), False
        self._parser.StartDoctypeDeclHandler = self._doctype

    @staticmethod
    def _doctype(name: str, system: str | None, public: str | None, has_subset: bool) -> None:
        if has_subset:
            raise LimitError(
                message(
                    "gml-doctype",
                    "its DOCTYPE makes declarations, and plproj expands no entity; "
                    "export it without the DOCTYPE",
                )
            )

    def feed(self, data: bytes, is_last: bool) -> None:
        if not self._started:
            data = data.lstrip()
            self._started = bool(data)
        try:
            self._parser.Parse(data if data.isascii() else data.translate(_AS_ASCII), is_last)
        except expat.ExpatError as error:
            raise MarkupError(_damage(error, is_last).at(line=error.lineno)) from None


def _damage(error: expat.ExpatError, is_last: bool) -> Message:
    if is_last:
        return message("xml-damaged/cut-short", "it ends too soon")
    detail = expat.ErrorString(error.code)
    if error.code == expat.errors.codes[expat.errors.XML_ERROR_TAG_MISMATCH]:
        return message("xml-damaged/mismatched-tag", "mismatched tag")
    return message("xml-damaged", "invalid XML{detail:aside}", detail=detail)


def read(stream: BinaryIO) -> Iterator[Block]:
    checker, prefixes = _Checker(), {b"gml"}
    context, rest, ahead = MARGIN, b"", stream.read(BLOCK_BYTES)
    if not ahead:
        raise MarkupError(message("xml-damaged/empty", "it is empty"))
    while ahead:
        # A feature that outlasts a block is looked at again only when its text has doubled.
        data, ahead = ahead, stream.read(max(BLOCK_BYTES, min(len(rest), MAX_FEATURE_BYTES // 4)))
        checker.feed(data, False)
        if not ahead:
            checker.feed(b"", True)
        markup = Markup(context + rest + data, is_whole=not ahead)
        prefixes.update(_GML_PREFIX.findall(markup.text))
        around, parts, features = _structure(markup, is_all=context == MARGIN and not ahead)
        unfinished = parts[markup.is_open[parts]]
        end = int(markup.start[unfinished[0]]) if len(unfinished) else markup.size
        if ahead and not len(unfinished):  # after a tag, and so never within a character
            end = max(markup.plain.rfind(b">", 0, end) + 1, len(context))
        parts, features = (elements[markup.start[elements] < end] for elements in (parts, features))
        sizes = markup.end[parts] - markup.start[parts]
        if max(sizes.max(initial=0), len(markup.text) - end) > MAX_FEATURE_BYTES:
            raise LimitError(
                message(
                    "gml-feature-too-large",
                    "a feature or comment in it is larger than {megabytes} MB; split that feature",
                    megabytes=MAX_FEATURE_BYTES // 2**20,
                )
            )
        if end > len(context):
            yield Block(markup, len(context), end, parts, features, frozenset(prefixes))
        context = MARGIN + b"".join(markup.cut(markup.start[around], markup.content[around]))
        rest = markup.text[end:]


def _structure(markup: Markup, is_all: bool) -> tuple[Indices, Indices, Indices]:
    """Find the collections that are still open, the elements in collections, and the features."""
    is_member, is_collection = (markup.among(markup.named(n)) for n in (_MEMBERS, _COLLECTIONS))
    for element in np.flatnonzero(markup.is_open).tolist():
        name = markup.name(element)
        is_member[element], is_collection[element] = name in _MEMBERS, name in _COLLECTIONS
    is_named, holds = is_member | is_collection, markup.level == 0
    if is_all and not is_named.any() and 0 in markup.attributes(b"id").element:
        root = np.zeros(1, np.int64)  # a feature on its own
        return root[:0], root, root
    parts, level = [np.empty(0, np.int64)], 1
    while True:
        children = np.flatnonzero(markup.level == level)
        children = children[holds[markup.parent(children)]]
        parts.append(children[~is_named[children]])
        holds[children] = is_named[children]
        if not is_named[children].any():
            break
        level += 1
    all_parts = np.sort(np.concatenate(parts))
    has_children = ~markup.is_leaf[all_parts] & (markup.end[all_parts] > markup.content[all_parts])
    is_other = markup.among(markup.named(_NOT_FEATURES))[all_parts]
    features = all_parts[is_member[markup.parent(all_parts)] | (has_children & ~is_other)]
    return np.flatnonzero(holds & markup.is_open), all_parts, features
