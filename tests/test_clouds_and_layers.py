import json
import sqlite3

import laspy
import numpy as np
import pyproj
import pytest
import shapely

from plproj import Transformer
from tests.programs import output, program
from tests.reference import MM, gap

JOB = ("1965/3+KRON86", "PL-2000/6+EVRF2007")
EAST, NORTH = 3_489_000, 6_010_000


def cloud(path, version="1.2", point_format=3, count=500, spread=900, scale=0.001):
    header = laspy.LasHeader(version=version, point_format=point_format)
    header.scales, header.offsets = [scale, scale, 0.001], [EAST, NORTH, 0]
    header.add_extra_dim(laspy.ExtraBytesParams("echo", "f4"))
    header.vlrs.append(laspy.VLR("someone", 7, "kept", b"abc"))
    header.add_crs(pyproj.CRS(2173))
    data, random = laspy.LasData(header), np.random.default_rng(0)
    size = header.point_format.size
    noise = np.frombuffer(random.bytes(count * size), header.point_format.dtype()).copy()
    data.points = laspy.ScaleAwarePointRecord(
        noise, header.point_format, header.scales, header.offsets
    )
    data.x, data.y, data.z = random.uniform(
        (EAST, NORTH, 0), (EAST + spread, NORTH + spread, 200), (count, 3)
    ).T
    if version == "1.4":
        data.evlrs = laspy.vlrs.vlrlist.VLRList([laspy.VLR("someone", 8, "also kept", b"xyz")])
    data.write(path)
    return laspy.read(path)


@pytest.mark.parametrize(
    ("version", "point_format"), [("1.2", 3), ("1.3", 1), ("1.4", 3), ("1.4", 8)]
)
@pytest.mark.parametrize("suffix", ["las", "laz"])
@pytest.mark.parametrize("target", [JOB[1], "1965/3+EVRF2007", "ETRF89:BL+h"])
def test_point_clouds(real, cli, tmp_path, version, point_format, suffix, target):
    source, result = tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}"
    before = cloud(source, version, point_format)
    assert cli("convert", JOB[0], target, source, "-o", result).status == 0
    after = laspy.read(result)
    expected = Transformer(JOB[0], target, always_xy=True).transform(*before.xyz.T)
    assert gap(after.xyz.T, expected, "BL" in target) <= 0.5001 * MM
    assert (
        gap([after.header.mins, after.header.maxs], [after.xyz.min(axis=0), after.xyz.max(axis=0)])
        < 1e-9
    )
    for name in before.points.array.dtype.names[0 if "1965" in target else 2 :]:
        assert (
            name == "Z" or after.points.array[name].tobytes() == before.points.array[name].tobytes()
        )
    records = [r.record_data for r in [*after.vlrs, *(after.evlrs or ())] if r.user_id == "someone"]
    assert records == [b"abc", b"xyz"][: 1 + (version == "1.4")] and after.header.version == version
    assert after.header.are_points_compressed == (suffix == "laz")
    stated = after.header.parse_crs()
    assert "ETRF89" in stated.name if "BL" in target else stated.sub_crs_list[1].to_epsg() == 9651
    assert (
        "converted already" in cli("convert", JOB[0], target, result, "-o", tmp_path / "x.las").err
    )


def test_points_outside_are_counted_and_left_out(real, cli, tmp_path):
    before = cloud(tmp_path / "in.las", spread=150_000)
    done = cli("convert", *JOB, tmp_path / "in.las", "-o", tmp_path / "out.laz")
    expected = np.array(Transformer(*JOB, always_xy=True).transform(*before.xyz.T))
    kept, after = np.isfinite(expected[0]), laspy.read(tmp_path / "out.laz")
    assert done.status == 1 and f"{(~kept).sum()} refused" in done.err
    assert (
        gap(after.xyz.T, expected[:, kept]) <= 0.5001 * MM
        and (after.intensity == before.intensity[kept]).all()
    )


def test_a_cloud_is_never_wrapped_round_or_cut_short(cli, tmp_path):
    data = cloud(tmp_path / "in.las", spread=1, scale=1e-6, count=4)
    data.X = data.Y = np.array([2**31 - 1, 1 - 2**31, 2**31 - 1, 1 - 2**31])
    data.write(tmp_path / "in.las")
    job = ("convert", "1965/3", "PL-1992", "--method", "theoretical", "-o", tmp_path / "out.las")
    assert "too wide for 32-bit" in cli(*job, tmp_path / "in.las").err
    for name in ("cut.las", "cut.laz"):
        size = cloud(tmp_path / name).header.point_format.size
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[: -10 * size])
        assert cli(*job, tmp_path / name).status == 2
    assert not (tmp_path / "out.las").exists()


def at(*offsets):
    return ",".join(" ".join(map(str, (EAST + x, NORTH + y, *rest))) for x, y, *rest in offsets)


SHAPES = [
    f"POINT Z ({at((1, 2, 100))})",
    f"MULTIPOLYGON ((({at((0, 0), (9, 0), (9, 9), (0, 0))}),"
    f"({at((5, 1), (8, 1), (8, 4), (5, 1))})))",
    f"GEOMETRYCOLLECTION Z (POINT Z ({at((3, 3, 5))}),LINESTRING Z ({at((0, 0, 1), (5, 5, 2))}))",
    "POINT EMPTY",
    "POLYGON EMPTY",
    "",
]


def layer(folder, name, shapes, *options):
    """Made by Debian's ogr2ogr, from CSV."""
    (folder / "t.csvt").write_text(
        "WKT,String(12),Integer,Integer64,Real(9.2),Date,Integer(Boolean)"
    )
    rows = [
        f'"{shape}",0{i} Łódź,{i or ""},{2**53 + 1},1.25,2024-02-29,1'
        for i, shape in enumerate(shapes)
    ]
    (folder / "t.csv").write_text(
        "\n".join(["WKT,nr,ile,duza,pole,data,tak", *rows]), encoding="utf-8"
    )
    output(
        program("ogr2ogr"),
        "-a_srs",
        "EPSG:2173",
        "-oo",
        "KEEP_GEOM_COLUMNS=NO",
        *options,
        folder / name,
        folder / "t.csv",
    )
    return folder / name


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
    assert (
        "converted already"
        in cli("convert", "PL-2000/6+KRON86", JOB[1], result, "-o", tmp_path / "x" / name).err
    )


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
    assert done.status == 0 and "type becomes GEOMETRY" in done.err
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
    with sqlite3.connect(tmp_path / "b.gpkg") as database:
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


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.tif", "a.asc", "a.laz"])
def test_a_file_that_is_not_what_its_name_says(cli, tmp_path, name):
    (tmp_path / name).write_text("<html>404</html>")
    done = cli("convert", "PL-1992", "BL", tmp_path / name, "-o", tmp_path / "out" / name)
    assert done.status == 2 and name in done.err and not (tmp_path / "out" / name).exists()
