"""Reads and writes what a geoid of the user's own says of itself.

A GeoTIFF holds the label in its tags. GTX has no room for one, so the same tags go into GDAL's
side-car file, NAME.gtx.aux.xml, with the checksum of the grid that they describe.
"""

import hashlib
import math
import re
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from grid_build.errors import SourceError
from grid_build.geotiff import ACCURACY_TAG, MODEL_TAG
from grid_build.grid import Nodes
from grid_build.messages import message
from grid_build.models import ETRF89, ETRF2000, EVRF2007, KRON86, KRON2006, MODELS, Datum, Model
from grid_build.recognise import geoid_by_values

FORMAT_VERSION = 2
OWN_GEOID = "own-geoid"
TIDE_FREE, ZERO_TIDE = "tide-free", "zero-tide"
_CHECKSUM_TAG = "plproj_sha256"
_MAX_SIDE_CAR = 2**20  # bytes
_FRAMES = {datum.name: datum for datum in (ETRF2000, ETRF89)}
_HEIGHTS = {datum.name: datum for datum in (KRON86, KRON2006, EVRF2007)}


class Label(NamedTuple):
    """What a geoid's file says of the geoid. A field is None where it says nothing."""

    heights: Datum | None = None  # the normal heights that it gives
    frame: Datum | None = None  # of the ellipsoidal heights that it takes
    tide: str | None = None  # of those too
    accuracy: float = math.nan

    def as_tag(self) -> str:
        parts = {
            "version": FORMAT_VERSION,
            "heights": self.heights and self.heights.name,
            "frame": self.frame and self.frame.name,
            "tide": self.tide,
        }
        return " ".join([OWN_GEOID, *(f"{key}={value}" for key, value in parts.items() if value)])


def of_model(model: Model) -> Label:
    return Label(model.target, model.source, TIDE_FREE, model.accuracy)


def read(name: str, nodes: Nodes, tags: dict[str, str]) -> Label:
    """Label a geoid by our tag, else by an official model's values, else by PROJ's tags."""
    key, *words = tags.get(MODEL_TAG, "").split() or [""]
    try:
        accuracy = float(tags.get(ACCURACY_TAG, "nan"))
        if key == OWN_GEOID and words:
            return _from_words(name, dict(word.split("=") for word in words), accuracy)
    except (ValueError, KeyError):
        raise SourceError(
            name,
            message("geoid-tags-damaged", "its plproj tags are damaged; export the geoid again"),
        ) from None
    official = MODELS.get(key) or geoid_by_values(nodes)
    if official and official.kind == "geoid":
        return of_model(official)
    description = tags.get("TIFFTAG_IMAGEDESCRIPTION", "")
    codes = {str(datum.epsg): datum for datum in (KRON86, EVRF2007)}
    heights = codes.get(tags.get("target_crs_epsg_code", ""))
    if key != OWN_GEOID:
        return Label(heights, ETRF2000 if "ETRF2000" in description else None, None, accuracy)
    # Version 1 called every geoid PL-ETRF2000, and kept the rest only in its descriptions.
    if f"to {KRON2006.name}. Converted" in description:
        heights = KRON2006
    egg2008 = re.search("with the EGG2008 correction for ([^,]+)", tags.get("source", ""))
    frame = ETRF89 if egg2008 and "89" in egg2008.group(1) else ETRF2000
    calibrated = re.search(r"calibrated on \d+ points$", tags.get("source", ""))
    return Label(heights, frame, ZERO_TIDE if egg2008 and not calibrated else None, accuracy)


def _from_words(name: str, said: dict[str, str], accuracy: float) -> Label:
    if int(said["version"]) > FORMAT_VERSION:
        raise SourceError(
            name, message("geoid-too-new", "was written by a newer plproj; upgrade this one")
        )
    return Label(
        _HEIGHTS[said["heights"]] if "heights" in said else None,
        _FRAMES[said["frame"]] if "frame" in said else None,
        {tide: tide for tide in (None, TIDE_FREE, ZERO_TIDE)}[said.get("tide")],
        accuracy,
    )


def side_car(path: Path) -> Path:
    return path.with_name(f"{path.name}.aux.xml")


def write_side_car(path: Path, label: Label) -> None:
    """Write the label beside the finished GTX file at ``path``."""
    root = ElementTree.Element("PAMDataset")
    metadata = ElementTree.SubElement(root, "Metadata")
    for key, text in (
        (MODEL_TAG, label.as_tag()),
        (ACCURACY_TAG, f"{label.accuracy:.4f}"),
        (_CHECKSUM_TAG, hashlib.sha256(path.read_bytes()).hexdigest()),
    ):
        ElementTree.SubElement(metadata, "MDI", key=key).text = text
    ElementTree.indent(root)
    side_car(path).write_bytes(ElementTree.tostring(root) + b"\n")


def side_car_tags(path: Path, content: bytes) -> dict[str, str]:
    """Read a GTX file's side-car tags. They count only if they describe just this ``content``."""
    try:
        with side_car(path).open("rb") as stream:
            root = ElementTree.fromstring(stream.read(_MAX_SIDE_CAR))
    except (OSError, ValueError, LookupError, ElementTree.ParseError):
        return {}
    tags = {item.get("key", ""): item.text or "" for item in root.iterfind("Metadata/MDI")}
    return tags if tags.get(_CHECKSUM_TAG) == hashlib.sha256(content).hexdigest() else {}
