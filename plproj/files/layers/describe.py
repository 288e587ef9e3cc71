"""What a file of layers holds."""

import math
import warnings

from plproj.files.crs import SYSTEM_TAG
from plproj.files.job import Description, Input, Part
from plproj.files.layers import geojson, reading
from plproj.geodesy.systems import System

_SAMPLE = 100  # features


def describe(file: Input, source: System | None) -> Description:
    if reading.driver(file.format) == reading.GEOJSON:
        return Description("feature", [geojson.part(file)])
    pyogrio, errors = reading.library()
    parts = []
    with file.reading(*errors), warnings.catch_warnings(action="ignore"):
        for name, _ in pyogrio.list_layers(file.path):
            info = pyogrio.read_info(file.path, layer=name, force_feature_count=True)
            part = Part(name, info["features"], info["geometry_type"], reading.own_crs(info))
            part.tag = (info["layer_metadata"] or {}).get(SYSTEM_TAG)
            part.fields = info["fields"].tolist()
            if part.geometry and part.count:
                _, boxes = pyogrio.read_bounds(file.path, layer=name, max_features=_SAMPLE)
                middles = ((boxes[:2] + boxes[2:]) / 2).T.tolist()
                part.points = [(x, y) for x, y in middles if not math.isnan(x)]
            parts.append(part)
    encoding = "utf-8"
    if reading.driver(file.format) == reading.SHAPEFILE:
        code_page = reading.sibling(file.path, ".cpg")
        encoding = code_page.read_text("latin-1").strip()[:40] if code_page else "not stated"
    return Description("feature", parts, {"encoding": encoding})
