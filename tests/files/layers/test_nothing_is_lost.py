"""For each pair of formats, all but the coordinates is unchanged, or is reported.

Debian's GDAL writes each source and reads each result, and pyproj gives the expected points.
"""

import itertools
import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pyproj
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from plproj import PlprojError, convert_file

SUFFIXES = ("gpkg", "shp", "geojson")
NUMBER = r"-?\d[\d.]*(?:e[-+]?\d+)?"
EXPECTED = pyproj.Transformer.from_crs(2180, 2178, always_xy=True)
RING, HOLE, OTHER = "(A,B,C,A)", "(D,F,E,D)", "(G,H,I,G)"
CORNERS = [(0, 0), (0, 9), (9, 9), (1, 4), (1, 8), (5, 8), (20, 0), (20, 5), (25, 5)]  # A to I
# By the type of the Shapefile that can hold them.
TEMPLATES = {
    "POINT": ["POINT (A)"],
    "MULTIPOINT": ["MULTIPOINT ((A),(B))", "POINT (C)"],
    "ARC": ["LINESTRING (A,B,C)", "MULTILINESTRING ((A,B),(G,H))", "MULTILINESTRING ((A,B))"],
    "POLYGON": [
        f"POLYGON ({RING},{HOLE})",
        f"MULTIPOLYGON (({RING}),({OTHER}))",
        f"POLYGON ({RING})",
    ],
}
ONLY_IN_A_PACKAGE = [
    "CIRCULARSTRING (A,B,C)",
    f"POLYHEDRALSURFACE (({RING}),({OTHER}))",
    f"TIN (({RING}))",
]
VALUES = {
    "String": st.sampled_from(["Żółć łąka", "", "007", "it's", "ż" * 200, " a "]),
    "Integer": st.integers(-(10**8), 10**8),
    "Integer64": st.sampled_from([2**53 + 1, -5, 10**17]),
    "Real": st.sampled_from([1.25, -0.1, 1e-20, 12345678.9012345, 3.0]),
    "Boolean": st.sampled_from([0, 1]),
    "Date": st.sampled_from(["2024/02/29", "1969/12/31"]),
    "DateTime": st.sampled_from(
        ["2022/05/04 23:30:00", "2022/05/04 23:30:00+02", "2022/05/04 01:02:03.500+00"]
    ),
}
NAMES = ["nr", "opis", "powierzchnia_m2", "powierzchnia_ha", "łąka", "geometry", "OGC_FID"]


@pytest.fixture(scope="module")
def gdal():
    python = "/usr/bin/python3"
    if not os.path.exists(python) or subprocess.run([python, "-c", "import osgeo"]).returncode:
        pytest.skip("GDAL's Python bindings are not installed")
    command = [python, Path(__file__).with_name("gdal_worker.py")]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as worker:

        def ask(*words):
            print(json.dumps(words, default=str), file=worker.stdin, flush=True)
            return json.loads(worker.stdout.readline())

        yield ask


@st.composite
def layers(draw, suffix):
    family = draw(st.sampled_from(list(TEMPLATES)))
    templates, dimensions = TEMPLATES[family], [draw(st.sampled_from(["", "Z", "M", "ZM"]))]
    if suffix == "shp" and family == "MULTIPOINT":
        templates = templates[:1]
    if suffix != "shp" and draw(st.integers(0, 3)) == 0:
        templates = [*templates, "GEOMETRYCOLLECTION (POINT (A),LINESTRING (A,B))", "POINT (A)"]
        templates += ONLY_IN_A_PACKAGE * (suffix == "gpkg")
        dimensions.append("")
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=3, unique=True))
    fields = [(name, draw(st.sampled_from(list(VALUES)))) for name in names]
    features = []
    states = draw(st.lists(st.sampled_from(["inside", "outside", "null", "empty"]), max_size=4))
    for state in draw(st.permutations([*states, "inside"])):
        shape, more = draw(st.sampled_from(templates)), draw(st.sampled_from(dimensions))
        shape = re.sub(r"([A-Z]{3,}) ", rf"\1 {more} ", shape)
        east = 300_000 if state == "outside" else 637_000  # too far west for zone 7's digit
        for index, (letter, (x, y)) in enumerate(zip("ABCDEFGHI", CORNERS, strict=True)):
            far = 200_000 * (state == "outside" and letter in "AC")
            point = [
                east + x - far - 150_000 * bool(far),
                487_000 + y,
                *(100.5 + index, 7.25)[: len(more)],
            ]
            shape = re.sub(rf"\b{letter}\b", " ".join(map(str, point)), shape)
        shape = {"null": None, "empty": shape.partition("(")[0] + "EMPTY"}.get(state, shape)
        features.append((shape, [draw(st.none() | VALUES[kind]) for _, kind in fields]))
    return family + dimensions[0], fields, features


def vertices(shape):
    found = re.findall(rf"{NUMBER}(?: {NUMBER})+", shape or "")
    return np.array([point.split() for point in found], float)


def skeleton(shape):
    return re.sub(rf"{NUMBER}(?: {NUMBER})+", "P", shape or "null")


@pytest.mark.parametrize(("start", "end"), list(itertools.product(SUFFIXES, repeat=2)))
@settings(max_examples=20, phases=[Phase.generate])
@given(data=st.data())
def test_all_but_the_coordinates_is_unchanged_or_reported(gdal, tmp_path_factory, start, end, data):
    folder = tmp_path_factory.mktemp("pair")
    source, result = folder / f"t.{start}", folder / f"new.{end}"
    gdal("write", source, *data.draw(layers(start)))
    before = gdal("read", source)
    try:
        report = convert_file(source, result, "PL-1992", "PL-2000/7")
    except PlprojError as error:
        kinds = {
            skeleton(shape).split()[0].removeprefix("MULTI") for shape, _ in before["features"]
        }
        assert end == "shp" != start and "one Shapefile cannot" in str(error)
        assert len(kinds - {"null"}) > 1 or "GEOMETRYCOLLECTION" in kinds
        return
    after, told = gdal("read", result), " ".join(n for n in report.notes if n.startswith("warning"))
    assert start != end or (not told and after["fields"] == before["fields"])
    assert start != end or start == "geojson" or after["type"] == before["type"]
    count = len(before["features"])
    assert (
        report.converted + report.refused + report.carried_over == count == len(after["features"])
    )
    outside = 0
    for (old, old_values), (new, new_values) in zip(
        before["features"], after["features"], strict=True
    ):
        now = {name: value for (name, _), value in zip(after["fields"], new_values, strict=True)}
        for (name, _), value in zip(before["fields"], old_values, strict=True):
            assert now.get(name, "missing") == value or name in told
        was, now = vertices(old), vertices(new)
        if was.size and was[:, 0].min() < 0:
            outside += 1
            assert new is None
        elif start == "geojson" and not was.size:  # GDAL 3.6 reads some empty ones as null
            assert not now.size
        elif skeleton(old) != skeleton(new):
            assert {"geometry-changed", "geometry-lost"} & {f.code for f in report.findings}
        elif was.size:
            was[:, 0], was[:, 1] = EXPECTED.transform(was[:, 0], was[:, 1])
            if start != end:  # a Shapefile has its own direction for rings
                was, now = (np.unique(points, axis=0) for points in (was, now))
            assert np.abs(was - now).max() < 1e-5
    assert report.refused == outside
