"""The QGIS plugin's "Convert a layer", beside QGIS's own "Reproject layer"."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import verdict
from plproj import grids
from plugin_build.archive import build
from tests.qgis_plugin.profiles import PROGRAMS, Profile

POLYGONS = 200_000
_SCRIPT = """
import math, time
import processing
from qgis.analysis import QgsNativeAlgorithms
from qgis.core import *

QgsApplication.processingRegistry().addProvider(QgsNativeAlgorithms())
made = QgsVectorLayer("MultiPolygonZ?crs=EPSG:2178&field=nr:string&field=area:double", "", "memory")
for index in range(count):
    east, north = 7_490_000 + index % 500 * 40, 5_780_000 + index // 500 * 40
    corners = 4 + index % 9
    turns = [2 * math.pi * corner / corners for corner in (*range(corners), 0)]
    ring = ",".join(f"{east + 15 * math.cos(t)} {north + 15 * math.sin(t)} 100" for t in turns)
    feature = QgsFeature()
    feature.setAttributes([f"{index}/1", 600.0])
    feature.setGeometry(QgsGeometry.fromWkt(f"MultiPolygonZ((({ring})))"))
    made.dataProvider().addFeatures([feature])
processing.run("native:savefeatures", {"INPUT": made, "OUTPUT": "parcels.gpkg"})
parcels = QgsVectorLayer("parcels.gpkg", "parcels")
jobs = {
    "native:reprojectlayer": {"TARGET_CRS": "EPSG:2180"},
    "plproj:convertlayer": {"SOURCE": "PL-2000/7+KRON86", "TARGET": "PL-1992+EVRF2007"},
}
result = {"version": Qgis.version(), "times": {}}
for title, source, output in (
    ("from a GeoPackage to a temporary layer", parcels, "memory:"),
    ("from a GeoPackage to a GeoPackage", parcels, "result.gpkg"),
    ("from a temporary layer to a temporary layer", made, "memory:"),
):
    rounds = {name: [] for name in jobs}
    for _ in range(3):
        for name, values in jobs.items():
            start = time.perf_counter(), time.process_time()
            layer = processing.run(name, {"INPUT": source, "OUTPUT": output, **values})["OUTPUT"]
            rounds[name].append((time.perf_counter() - start[0], time.process_time() - start[1]))
            assert (QgsVectorLayer(layer) if layer == output else layer).featureCount() == count
            del layer
    result["times"][title] = [list(map(min, zip(*own))) for own in rounds.values()]
"""


def run(scratch: Path) -> Iterator[str]:
    if not ((PROGRAMS / "qgis").exists() and shutil.which("lrelease")):
        yield "the plugin: not measured, for it needs QGIS and lrelease"
        return
    build(scratch / "plugin.zip")
    profile = Profile(scratch, scratch / "plugin.zip")
    profile.env["PLPROJ_DATA"] = os.fspath(grids.directory().absolute())
    found = profile.run(_SCRIPT, count=POLYGONS)
    for output, ((rival, rival_cpu), (seconds, cpu)) in found["times"].items():
        yield (
            f"QGIS {found['version']}, {POLYGONS:,} synthetic polygons with heights, "
            f"{output}: {seconds:.1f} s, {seconds / rival:.2f}x the time of "
            f"Reproject layer (at most 2x, {verdict(seconds <= 2 * rival)}); "
            f"{cpu / rival_cpu:.2f}x its processor time"
        )
