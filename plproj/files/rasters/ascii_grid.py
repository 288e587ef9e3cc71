"""Reads and writes ESRI ASCII grids, in the words and the layout that they came in."""

import codecs
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from grid_build.gdal.rasters import Place
from grid_build.grid import Floats
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import crs, prj
from plproj.files.options import MAX_DECIMALS
from plproj.messages import message, plural

NODATA = -9999.0  # where the source has none that every program reads
_HEAD_BYTES, _BLOCK_BYTES = 2**18, 2**21
_KEYS = "ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value|nodata|byteorder"
_ENTRY = re.compile(rf"(?i)(\s*)({_KEYS})(\s+)(\S+)".encode())
_PLAIN = b"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"


def _number(word: bytes) -> float:
    try:
        return float(word.replace(b",", b"."))
    except ValueError:
        if word.lower() in (b"null", b"-nan(ind)", b"1.#qnan", b"-1.#qnan", b"-1.#ind"):
            return math.nan
        raise ValueError(
            message(
                "damaged-ascii-grid/not-a-number",
                "{word!r} is not a number",
                word=word[:20].decode("latin-1"),
            )
        ) from None


@dataclass(frozen=True)
class GridLayout:
    """Holds a grid's header and the layout of its rows. A damaged grid raises ValueError."""

    entries: dict[str, tuple[bytes, ...]]  # by the key in lower case: space, key, space and value
    start: int  # of the values in the file
    gap: bytes  # from the header to the first row
    indent: bytes
    separator: bytes
    ending: bytes  # of a row
    comma: bool

    @classmethod
    def of(cls, path: Path | None) -> "GridLayout":
        head = _PLAIN
        if path:
            with path.open("rb") as stream:
                head = stream.read(_HEAD_BYTES)
        if b"\0" in head[:8]:
            raise ValueError(
                message(
                    "damaged-ascii-grid/utf-16",
                    "it is saved as UTF-16, and a grid must be plain text",
                )
            )
        entries, start = {}, len(codecs.BOM_UTF8) * head.startswith(codecs.BOM_UTF8)
        while entry := _ENTRY.match(head, start):
            entries[entry[2].decode().lower()], start = entry.groups(), entry.end()
        first = re.match(rb"(\s*[\r\n]|)([ \t]*)(\S[^\r\n]*?)([ \t]*)(\r\n|\r|\n|\Z)", head[start:])
        if not first:
            raise ValueError(message("damaged-ascii-grid/no-values", "it has no values"))
        gap, indent, row, trail, _ = first.groups()
        newline = re.search(rb"\r\n|\r|\n", head)
        ending = trail + (newline[0] if newline else b"\n")
        separator = b"\t" if b"\t" in row else b" "
        form = cls(entries, start, gap or ending, indent, separator, ending, b"," in head[start:])
        if min(form.shape) < 1 or not min(form.place.a, -form.place.e) > 0:
            raise ValueError(message("damaged-ascii-grid/no-size", "its header gives it no size"))
        return form

    def _key(self, *keys: str) -> str:
        present = next((key for key in keys if key in self.entries), None)
        if present is None:
            raise ValueError(
                message("damaged-ascii-grid/missing-key", "its header lacks {key}", key=keys[0])
            )
        return present

    def _value(self, *keys: str) -> float:
        return _number(self.entries[self._key(*keys)][3])

    @property
    def shape(self) -> tuple[int, int]:
        return int(self._value("nrows")), int(self._value("ncols"))

    @property
    def nodata_word(self) -> bytes | None:
        entry = self.entries.get("nodata_value") or self.entries.get("nodata")
        return entry[3] if entry else None

    @property
    def nodata(self) -> float | None:
        return None if self.nodata_word is None else _number(self.nodata_word)

    @property
    def place(self) -> Place:
        across, down = self._value("cellsize", "dx"), self._value("cellsize", "dy")
        west, south = (
            self._value(f"{axis}llcorner", f"{axis}llcenter")
            - size / 2 * (f"{axis}llcorner" not in self.entries)
            for axis, size in (("x", across), ("y", down))
        )
        return Place(across, 0, west, 0, -down, south + down * self.shape[0])

    @property
    def bounds(self) -> tuple[float, ...]:
        place, (rows, columns) = self.place, self.shape
        return place.c, place.f + place.e * rows, place.c + place.a * columns, place.f

    @property
    def header(self) -> bytes:
        return b"".join(map(b"".join, self.entries.values())) + self.gap

    def _with(self, values: dict[str, float | None]) -> "GridLayout":
        entries = dict(self.entries)
        before, like, space, _ = entries["nrows"]
        for key, value in values.items():
            word = key.upper() if like.isupper() else key.replace("nodata", "NODATA")
            old = entries.get(key, (before or b"\n", word.encode(), space, b""))
            if value is None:
                entries.pop(key, None)
            elif not old[3] or _number(old[3]) != value:
                entries[key] = (*old[:3], b"%.15g" % value)
        return replace(self, entries=entries)

    def with_nodata(self, nodata: float) -> "GridLayout":
        return self._with({"nodata" if "nodata" in self.entries else "nodata_value": nodata})

    def moved(self, place: Place, shape: tuple[int, int]) -> "GridLayout":
        """Return the header in the same words, for another north-up grid."""
        across, down = place.a, -place.e
        square = math.isclose(across, down, rel_tol=1e-9)
        values: dict[str, float | None] = {"nrows": shape[0], "ncols": shape[1]}
        for axis, edge, size in (("x", place.c, across), ("y", place.f - down * shape[0], down)):
            key = self._key(f"{axis}llcorner", f"{axis}llcenter")
            values |= {key: edge + size / 2 * key.endswith("center")}
            values |= {f"d{axis}": None if square else size}
        return self._with(values | {"cellsize": across if square else None})

    def blocks(self, path: Path) -> Iterator[tuple[int, Floats, list[bytes]]]:
        """Yield blocks of whole rows: the first one's number, the values, and their words."""
        (rows, columns), top, words, rest = self.shape, 0, list[bytes](), b""
        with path.open("rb") as stream:
            stream.seek(self.start)
            while (block := stream.read(_BLOCK_BYTES)) or rest:
                new = (rest + block).replace(b"\x1a", b" ").split()
                rest = new.pop() if new and block[-1:].strip(b" \t\r\n\x1a") else b""
                words += new
                if len(rest) > _HEAD_BYTES or top * columns + len(words) > rows * columns:
                    raise ValueError(
                        message(
                            "damaged-ascii-grid/too-long",
                            "it has more than the {rows} x {columns} values that it states",
                            rows=rows,
                            columns=columns,
                        )
                    )
                if count := len(words) // columns * columns:
                    whole, words = words[:count], words[count:]
                    try:
                        values = np.fromiter(map(float, whole), float, count)
                    except ValueError:
                        values = np.fromiter(map(_number, whole), float, count)
                    yield top, values.reshape(-1, columns), whole
                    top += count // columns
        if top < rows:
            raise ValueError(
                plural(
                    "damaged-ascii-grid/too-short",
                    "it has only {present} of its {count} row",
                    "it has only {present} of its {count} rows",
                    count=rows,
                    present=top,
                )
            )

    def rows(self, values: Floats, decimals: int, words: Sequence[bytes]) -> bytes:
        """Write rows of values as text. Each NaN gives way to the next of ``words``."""
        row = (
            self.indent
            + self.separator.join([b"%%.%df" % decimals] * values.shape[1])
            + self.ending
        )
        text = (row * len(values)) % tuple(values.ravel().tolist())
        if self.comma:
            text = text.replace(b".", b",")
        return text.replace(b"nan", b"%b") % tuple(words) if words else text


def decimals_in(path: Path) -> int:
    """Find the most decimals that a grid's values have, in the first rows that hold any."""
    form = GridLayout.of(path)
    for _, values, words in form.blocks(path):
        held = np.flatnonzero(np.isfinite(values) & (values != form.nodata)).tolist()
        if held:
            parts = (words[i].replace(b",", b".").lower().partition(b"e") for i in held)
            most = max(
                len(digits.partition(b".")[2]) - int(power or 0) for digits, _, power in parts
            )
            return min(max(most, 0), MAX_DECIMALS)
    return 0


def rounded(values: Floats, decimals: int, nodata: float | None) -> NDArray:
    """Round heights, but so that none lands on the marker of no data."""
    near = np.round(values, decimals) + 0.0  # which also drops the sign of a zero
    if nodata is not None and (hit := near == nodata).any():
        near[hit] += np.where(values[hit] < nodata, -1, 1) * 10.0**-decimals
    return near


def read_aux_xml(path: Path) -> ElementTree.Element:
    """Read what GDAL has noted beside a grid, whose own format has no room for it."""
    aux_xml = prj.beside(path, f"{path.suffix}.aux.xml")
    try:
        return ElementTree.fromstring(aux_xml.read_bytes() if aux_xml else "<PAMDataset/>")
    except ElementTree.ParseError:  # GDAL passes over it too
        return ElementTree.Element("PAMDataset")


def tags_in(description: ElementTree.Element) -> dict[str, str]:
    plain = (part for part in description.findall("Metadata") if not part.get("domain"))
    return {item.get("key", ""): item.text or "" for part in plain for item in part}


def label(path: Path, conversion: MapConversion, tags: dict[str, str]) -> None:
    prj.write(path, conversion)
    root = ElementTree.Element("PAMDataset")
    part = ElementTree.SubElement(root, "Metadata")
    for key, value in (tags | crs.tags(conversion)).items():
        ElementTree.SubElement(part, "MDI", key=key).text = value
    path.with_name(f"{path.name}.aux.xml").write_bytes(ElementTree.tostring(root, "utf-8"))
