"""Run with PLPROJ_QGIS_PREFIX set, for the qgis_process of Debian 12 does not start."""

import os

import pytest
import rasterio

from tests.files import samples

__test__ = "PLPROJ_QGIS_PREFIX" in os.environ


def test_each_algorithm_runs_from_an_empty_store(profile, data, tmp_path):
    def convert(kind, source, name):
        systems = "SOURCE=PL-1992+KRON86", "TARGET=PL-1992+EVRF2007"
        files = f"INPUT={source}", f"OUTPUT={tmp_path / name}"
        return profile.process("run", f"plproj:convert{kind}", "--", *systems, *files)

    points, shapes = tmp_path / "in.txt", tmp_path / "in.geojson"
    points.write_text("nr north east H\n1 486000.00 637000.00 100.00\n")
    shapes.write_text(
        '{"type": "FeatureCollection",'
        '"crs": {"type": "name", "properties": {"name": "EPSG:2180"}},'
        '"features": [{"type": "Feature", "properties": {},'
        '"geometry": {"type": "Point", "coordinates": [637000, 486000, 100]}}]}'
    )
    dem = samples.make(tmp_path / "in.tif", samples.terrain() * 0 + 100)
    refused = convert("file", points, "out.txt")
    assert refused.status and "plproj:setup" in refused.err + refused.out
    assert not (tmp_path / "out.txt").exists()
    assert profile.process("run", "plproj:setup", "--", f"FOLDER={data / 'sources'}").status == 0
    for job in (
        ("file", points, "out.txt"),
        ("layer", shapes, "out.geojson"),
        ("raster", dem, "o.tif"),
    ):
        done = convert(*job)
        assert done.status == 0 and "accuracy 0.04 m" in done.out, done.err
    assert (tmp_path / "out.txt").read_text().split()[-1] == "100.1791"
    assert "486000.0, 100.179" in (tmp_path / "out.geojson").read_text()
    with rasterio.open(tmp_path / "o.tif") as raster:
        assert raster.read(1)[0, 0] == pytest.approx(100.1791, abs=1e-4)
    assert "PL-2000/7+KRON86" in profile.process("help", "plproj:convertlayer").out
