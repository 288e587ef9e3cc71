"""Many small polygons as GeoJSON and as a GeoPackage: time, and whether memory stays flat."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import PLPROJ, commands, verdict

COUNT = 200_000
_HEAD = """{"type": "FeatureCollection", "name": "synthetic",
"crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2180"}},
"features": [
"""
_SQUARE = np.array([(0, 0), (30, 0), (30, 20), (0, 20), (0, 0)])


def write(path: Path, count: int) -> Path:
    corners = np.random.default_rng(0).uniform((620e3, 470e3), (650e3, 500e3), (count, 2))
    with path.open("w", encoding="utf-8") as file:
        file.write(_HEAD)
        for index, corner in enumerate(corners):
            geometry = {"type": "Polygon", "coordinates": [(corner + _SQUARE).round(2).tolist()]}
            feature = {"type": "Feature", "properties": {"nr": index}, "geometry": geometry}
            file.write(",\n" * (index > 0) + json.dumps(feature))
        file.write("\n]}\n")
    return path


def run(scratch: Path) -> Iterator[str]:
    ours, log = (*PLPROJ, "convert", "PL-1992", "PL-2000/7"), scratch / "log"
    text, package = write(scratch / "a.geojson", COUNT), scratch / "a.gpkg"
    subprocess.run(["ogr2ogr", package, text], check=True)
    for source in (package, text):
        result = source.with_stem("ours")
        theirs = ("ogr2ogr", "-t_srs", "EPSG:2178", source.with_stem("theirs"), source)
        (rival, _), (seconds, memory) = commands(
            theirs, (*ours, source, "-o", result), output=log, rounds=1
        )
        yield (
            f"{COUNT:,} polygons as {source.suffix}: {seconds:.1f} s, "
            f"{rival / seconds:.1f}x ogr2ogr, {memory:.0f} MB"
        )
    long = write(scratch / "long.geojson", 5 * COUNT)
    ((_, most),) = commands((*ours, long, "-o", result), output=log, rounds=1)
    yield f"five times as many as .geojson: {most:.0f} MB ({verdict(most < 1.5 * memory)})"
