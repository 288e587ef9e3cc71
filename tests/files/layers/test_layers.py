import json
import sqlite3
from contextlib import closing

import pytest
import shapely

from plproj import Transformer
from tests.files.samples import (
    EAST,
    JOB,
    NORTH,
    SHAPES,
    at,
    layer,
)
from tests.programs import output, program
from tests.reference import MM, gap


def listing(path):
    """What ogrinfo shows: the lines of fields and values, and each geometry's text."""
    lines = output(program("ogrinfo"), "-al", path, env={"OGR_WKT_PRECISION": 17}).splitlines()
    fields = [
        line
        for line in lines
        if line.startswith(("OGRFeature", "FID Column", "Geometry Column"))
        or line.strip().startswith(("nr", "ile", "duza", "pole", "data", "tak"))
    ]
    kinds = ("POINT", "LINESTRING", "POLYGON", "MULTI", "GEOMETRYC", "CIRCULAR", "COMPOUNDCURVE")
    return (
        fields,
        [line.strip() for line in lines if line.strip().startswith(kinds)],
        "\n".join(lines),
    )


def check_geometries(before, after):
    transformer, flat = (
        Transformer(*job, always_xy=True) for job in (JOB, ("1965/3", "PL-2000/6"))
    )
    assert len(before) == len(after)
    for old, new in zip(shapely.from_wkt(before), shapely.from_wkt(after), strict=True):
        assert (old.geom_type, old.has_z, old.is_empty) == (new.geom_type, new.has_z, new.is_empty)
        if not old.is_empty:
            start, end = (
                shapely.get_coordinates(shape, include_z=old.has_z).T for shape in (old, new)
            )
            assert gap(end, (transformer if old.has_z else flat).transform(*start)) < 0.01 * MM


@pytest.mark.parametrize(
    ("name", "shapes", "options"),
    [
        ("a.gpkg", SHAPES, ("-lco", "FID=klucz", "-lco", "GEOMETRY_NAME=ksztalt")),
        ("a.geojson", [*SHAPES[:3], ""], ()),
        ("a.shp", [SHAPES[0], "", SHAPES[0]], ("-lco", "ENCODING=CP1250", "-nlt", "POINTZ")),
        ("a.shp", [SHAPES[1], SHAPES[1]], ("-lco", "ENCODING=UTF-8")),
    ],
)
def test_layers_keep_all_but_their_coordinates(real, cli, tmp_path, name, shapes, options):
    source, result = layer(tmp_path, name, shapes, *options), tmp_path / "out" / name
    if name.endswith("gpkg"):
        layer(tmp_path, name, SHAPES[:1], "-update", "-nln", "drugi", "-nlt", "POINTZ")
        layer(tmp_path, name, [""], "-update", "-nln", "tabela", "-nlt", "NONE")
        layer(tmp_path, name, [], "-update", "-nln", "pusty", "-nlt", "POLYGON")
        output("ogrinfo", source, "-sql", "UPDATE drugi SET fid = 77")
    done = cli("convert", *JOB, source, "-o", result)
    assert done.status == 0, done.err
    (old_fields, old_shapes, _), (new_fields, new_shapes, text) = listing(source), listing(result)
    assert new_fields == old_fields and "  nr (String) = 01 Łódź" in new_fields and "CS2000" in text
    check_geometries(old_shapes, new_shapes)
    assert "converted already" in cli("convert", *JOB, result, "-o", tmp_path / "x" / name).err
    again = cli("convert", "PL-2000/6+KRON86", JOB[1], result, "-o", tmp_path / "x" / name)
    has_heights = any(" Z " in shape for shape in shapes)
    assert ("converted already" if has_heights else "no geometry has Z") in again.err


def test_arcs_and_measures_get_through(real, cli, tmp_path):
    arc = f"COMPOUNDCURVE (CIRCULARSTRING ({at((0, 0), (5, 5), (10, 0))}),({at((10, 0), (20, 0))}))"
    source = layer(tmp_path, "a.gpkg", [arc], "-nlt", "COMPOUNDCURVE")
    layer(
        tmp_path,
        "a.gpkg",
        [f"POINT ZM ({at((0, 0, 100, 42))})"],
        "-update",
        "-nln",
        "m",
        "-nlt",
        "POINTZM",
    )
    done = cli("convert", *JOB, source, "-o", tmp_path / "b.gpkg")
    shapes = sorted(listing(tmp_path / "b.gpkg")[1])
    x, y, z = Transformer(*JOB, always_xy=True).transform(EAST, NORTH, 100)
    kinds = listing(tmp_path / "b.gpkg")[2]
    assert done.status == 0 and "Compound Curve" in kinds and "3D Measured Point" in kinds
    assert shapes[0].startswith(f"COMPOUNDCURVE (CIRCULARSTRING ({x:.3f}"[:-1])
    assert gap(shapes[1].removeprefix("POINT ZM (")[:-1].split(), (x, y, z, 42)) < 0.01 * MM


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson"])
def test_a_feature_partly_outside_loses_only_its_geometry(real, cli, tmp_path, name):
    lines = [f"LINESTRING ({at((0, 0), (0, north))})" for north in (10, 150_000)]
    done = cli(
        "convert",
        *JOB,
        layer(tmp_path, name, lines, "-lco", "ENCODING=UTF-8"),
        "-o",
        tmp_path / "out" / name,
    )
    fields, shapes, _ = listing(tmp_path / "out" / name)
    assert done.status == 1 and "1 refused" in done.err and "no geometry has Z" in done.err
    assert len(shapes) == 1 and fields == listing(tmp_path / name)[0]


def test_a_shapefile_to_a_geopackage_needs_its_code_page(real, cli, tmp_path):
    source = layer(tmp_path, "a.shp", SHAPES[:1], "-lco", "ENCODING=CP1250", "-nlt", "POINTZ")
    source.with_suffix(".cpg").unlink()
    command = ("convert", *JOB, source, "-o", tmp_path / "b.gpkg")
    assert "--encoding" in cli(*command).err and cli(*command, "--encoding", "cp1250").status == 0
    with closing(sqlite3.connect(tmp_path / "b.gpkg")) as database:
        assert database.execute("SELECT nr FROM a").fetchall() == [("00 Łódź",)]


def test_geojson_keeps_ids_and_foreign_members(real, cli, tmp_path):
    point = {"type": "Point", "coordinates": [19.0, 52.0, 100.0, 7]}
    feature = {
        "type": "Feature",
        "id": 5,
        "title": "x",
        "properties": {"a": [1, {"b": None}]},
        "geometry": point,
    }
    (tmp_path / "a.json").write_text(json.dumps(feature), encoding="utf-16")
    assert (
        cli(
            "convert", "BL+KRON86", "PL-1992+h", tmp_path / "a.json", "-o", tmp_path / "b.json"
        ).status
        == 0
    )
    result = json.loads((tmp_path / "b.json").read_text())
    expected = Transformer("BL+KRON86", "PL-1992+h", always_xy=True).transform(19.0, 52.0, 100.0)
    assert result.pop("geometry")["coordinates"] == pytest.approx([*expected, 7], abs=1e-6)
    assert all(result[key] == feature[key] for key in ("id", "title", "properties"))
    misspelt = {"type": "FeatureCollection", "features": [feature, {"Geometry": point}]}
    (tmp_path / "a.json").write_text(json.dumps(misspelt))
    assert (
        cli("convert", "BL", "PL-1992", tmp_path / "a.json", "-o", tmp_path / "c.json").status == 2
    )
