"""Heights in attributes, what is no height, and what a layer says of its system afterwards."""

import itertools
import json
import re
import sqlite3
import struct
from contextlib import closing

import pytest

from plproj import PlprojError, Transformer, convert_file, inspect_file
from plproj.files.layers import dbase, wkb
from tests.files.samples import ogrinfo
from tests.programs import output, program, run

T = ("PL-1992+KRON86", "PL-1992+EVRF2007")
SUFFIXES = ("gpkg", "shp", "geojson")
PAIRS = [*zip(SUFFIXES, SUFFIXES, strict=True), *itertools.pairwise([*SUFFIXES, "gpkg"])]
HERE = "637000 487000"


def made(folder, name, rows, types="Real(9.2)", *options, header="rzedna", system="EPSG:2180"):
    """By Debian's ogr2ogr, from rows of a geometry and values."""
    (folder / "t.csvt").write_text(f"WKT,{types}")
    lines = [",".join(f'"{cell}"' if cell else "" for cell in row) for row in rows]
    (folder / "t.csv").write_text("\n".join([f"WKT,{header}", *lines, ""]), encoding="utf-8")
    words = ("-a_srs", system, "-oo", "KEEP_GEOM_COLUMNS=NO", "-oo", "EMPTY_STRING_AS_NULL=YES")
    words += (*options, *("-lco", "GEOMETRY_NAME=geom") * name.endswith("gpkg"))
    output(program("ogr2ogr"), *words, folder / name, folder / "t.csv")
    return folder / name


def values(path):
    features = ogrinfo(path).split("OGRFeature")[1:]
    return [[*re.findall(r"  rzedna \(.*\) = (.*)", text), "(null)"][0] for text in features]


def warnings(report):
    return " ".join([*report.assumptions, *(n for n in report.notes if n.startswith("warning"))])


@pytest.mark.parametrize(("start", "end"), PAIRS)
def test_a_field_is_converted_at_the_middle_of_its_feature(real, tmp_path, start, end):
    line = "LINESTRING (500000 300000,510000 300000,700000 600000)"
    rows = [(line, "100.25"), (line, ""), (line, "-9999"), ("", "7.5")]
    source, result = made(tmp_path, f"a.{start}", rows), tmp_path / f"b.{end}"
    report = convert_file(source, result, *T, height_fields="RZEDNA")
    first, null, marker, placeless = values(result)
    assert float(first) == round(Transformer(*T).transform(450_000, 600_000, 100.25)[2], 4)
    assert (null, float(marker), placeless) == ("(null)", -9999, "(null)")
    assert (report.converted, report.refused) == (3, 1) and "rzedna = 7.5" in report.reasons[0]
    assert "marker of no data" in warnings(report) and "EVRF" in ogrinfo(result)
    with pytest.raises(PlprojError, match="converted already"):
        convert_file(result, tmp_path / f"c.{end}", *T, height_fields="rzedna")


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("kind", "given", "expected"),
    [
        ("Integer(3)", "100", "100.1798"),
        ("Real(5.2)", "99.95", "100.1298"),
        ("String(6)", "100,25", "100,4298"),
        ("String(6)", "b.d.", "b.d."),
    ],
)
def test_whole_numbers_and_texts_keep_the_shift(real, tmp_path, suffix, kind, given, expected):
    rows = [(f"POINT ({HERE})", given, "za")]
    source = made(tmp_path, f"a.{suffix}", rows, f"{kind},String(2)", header="rzedna,nr")
    report = convert_file(source, result := tmp_path / f"b.{suffix}", *T, height_fields=["rzedna"])
    assert values(result) == [expected] and "nr (String) = za\n" in ogrinfo(result)
    assert ("NOT converted" in warnings(report)) == (given == expected)


def test_a_field_that_is_not_there(real, tmp_path):
    source = made(tmp_path, "a.shp", [(f"POINT ({HERE})", "1")])
    with pytest.raises(PlprojError, match=r"no field rzedan.*rzedna"):
        convert_file(source, tmp_path / "b.shp", *T, height_fields="rzedan")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_z_that_is_no_height_is_not_shifted(real, tmp_path, suffix):
    for heights, expected, told in (
        ((0, 0), ("0", "0"), "every Z is 0"),
        ((-9999, 100.25), ("-9999", "100.4298"), "marker of no data"),
        ((0, 100.25), ("0.1798", "100.4298"), "exactly 0"),
    ):
        rows = [(f"POINT Z ({HERE} {z})", "") for z in heights]
        source = made(
            tmp_path, f"{told[:1]}a.{suffix}", rows, "Real", "-nlt", "POINTZ", header="nr"
        )
        said = warnings(convert_file(source, result := tmp_path / f"b.{suffix}", *T))
        found = re.findall(rf"POINT Z \({HERE} (.*)\)", ogrinfo(result))
        assert [float(z) for z in found] == pytest.approx(list(map(float, expected)), abs=5e-5)
        assert told in said and bool(said) == bool(told)
        assert ("EVRF" in ogrinfo(result)) == any(heights)


@pytest.mark.parametrize(("start", "end"), PAIRS)
def test_labels_that_epsg_has_no_code_for(real, tmp_path, start, end):
    rows, options = [(f"POINT Z ({HERE} 100)", "")], ("Real", "-nlt", "POINTZ")
    source, result = (
        made(tmp_path, f"a.{start}", rows, *options, header="nr"),
        tmp_path / f"b.{end}",
    )
    convert_file(source, result, "PL-1992+KRON86", "PL-1992+h")
    for other in SUFFIXES:
        with pytest.raises(PlprojError, match="converted already"):
            convert_file(result, tmp_path / f"c.{other}", "PL-1992+KRON86", "PL-1992+h")
    convert_file(source, result, "PL-1992", "ETRF89:PL-2000/7", method="theoretical")
    assert "ETRF89" in ogrinfo(result).partition("SRS")[2]


@pytest.mark.parametrize("end", SUFFIXES)
@pytest.mark.parametrize(
    ("code", "name"), [(9389, "EVRF.?2019"), (5705, "Baltic"), (5621, "EVRF.?2007")]
)
def test_a_foreign_height_system_is_kept(tmp_path, end, code, name):
    source = made(tmp_path, "a.gpkg", [(f"POINT Z ({HERE} 100)", "")], system=f"EPSG:2180+{code}")
    convert_file(source, result := tmp_path / f"b.{end}", "PL-1992", "PL-2000/7")
    vertical = ogrinfo(result).partition("VERTCRS")[2]
    assert re.search(name, vertical) and "Poland" not in vertical.partition("USAGE")[0]


@pytest.mark.parametrize("end", SUFFIXES)
@pytest.mark.parametrize("kind", ["POLYHEDRALSURFACE", "TIN"])
def test_solids(real, tmp_path, kind, end):
    wall = f"(({HERE} 100.25,637005 487000 100.25,637005 487000 110,{HERE} 100.25))"
    rows = [(f"{kind} Z ({wall},{wall})", "")]
    source = made(tmp_path, "a.gpkg", rows, "Real", "-nlt", f"{kind}Z", header="nr")
    assert inspect_file(source)["layers"][0]["geometry"].upper() == f"{kind} Z"
    report = convert_file(source, result := tmp_path / f"b.{end}", *T)
    assert report.converted == 1 and ogrinfo(result).count(f"{HERE} 100.4297") >= 2
    assert end != "gpkg" or (f"  {kind} Z" in ogrinfo(result) and not warnings(report))
    if end == "shp":
        convert_file(result, tmp_path / "c.gpkg", *T[::-1])
        assert re.search(rf"{HERE} 100\.2(5|4999)", ogrinfo(tmp_path / "c.gpkg"))


def test_a_package_stays_valid_and_keeps_all_else(real, tmp_path):
    arc = f"CIRCULARSTRING ({HERE},637002 487004,637010 487000)"  # which reaches 487005
    source, result = (
        made(tmp_path, "a.gpkg", [(arc, "1")], "Real", header="nr"),
        tmp_path / "b.gpkg",
    )
    with closing(sqlite3.connect(source)) as database, database:
        database.executescript("""
            CREATE VIEW v AS SELECT fid, geom FROM t;
            INSERT INTO gpkg_contents (table_name, data_type, srs_id)
                VALUES ('v', 'features', 2180);
            INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'GEOMETRY', 2180, 0, 0);
            CREATE TABLE mine (note TEXT);
            CREATE TRIGGER edits AFTER UPDATE ON t
                BEGIN INSERT INTO mine VALUES ('edited'); END;""")
    convert_file(source, result, "PL-1992", "PL-2000/7")
    with closing(sqlite3.connect(result)) as new, closing(sqlite3.connect(source)) as old:
        names = "SELECT name FROM sqlite_master"
        assert set(new.execute(names)) >= set(old.execute(names))
        assert not new.execute("SELECT * FROM mine").fetchall()
        ((south, north),) = new.execute(
            "SELECT min_y, max_y FROM gpkg_contents WHERE table_name = 't'"
        )
    assert north - south == pytest.approx(5, abs=0.2) and b"CS92" not in result.read_bytes()
    window = ("-spat", 7_500_400, 5_788_700, 7_500_500, 5_788_800)
    assert output(program("ogrinfo"), "-al", result, *window).count("  CIRCULARSTRING (7") == 2


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_gdals_validator_accepts_a_package(real, tmp_path, name):
    validator = ("/usr/bin/python3", "-m", "osgeo_utils.samples.validate_gpkg")
    source = made(
        tmp_path, name, [(f"POINT Z ({HERE} 1)", "")], "Real", "-nlt", "POINTZ", header="nr"
    )
    convert_file(source, tmp_path / "b.gpkg", T[0], "PL-2000/7+EVRF2007")
    done = run(program(validator[0]), *validator[1:], tmp_path / "b.gpkg")
    if "No module" in done.err:
        pytest.skip("GDAL's Python tools are not installed")
    assert done.status == 0, done.err + done.out


def test_a_big_endian_geometry():
    shapes = wkb.Shapes([None, struct.pack(">BII4d", 0, 2, 2, 1, 2, 3, 4)])
    assert shapes.given[:2].tolist() == [[1, 3], [2, 4]]
    assert shapes[1] == struct.pack("<BII4d", 1, 2, 2, 1, 2, 3, 4)


@pytest.mark.parametrize(
    ("codec", "spellings"),
    [
        ("cp1250", "1250|ANSI 1250|CP-1250|windows-1250|Win1250|WINDOWS_1250"),
        ("utf-8", "UTF-8|utf8|UTF 8|65001|utf-8-sig"),
        ("iso8859-2", "88592|8859-2|ISO-8859-2|ISO 88592|latin2|28592"),
        ("cp852", "852|OEM 852|IBM852"),
        (None, "System|ANSI||hex|LDID/87"),
    ],
)
def test_spellings_of_a_code_page(codec, spellings):
    assert {dbase.codec(spelling) for spelling in spellings.split("|")} == {codec}


@pytest.mark.parametrize(
    ("end", "codec"), [("gpkg", "cp1250"), ("shp", "iso8859-2"), ("geojson", "cp852")]
)
def test_the_flag_wins_over_a_wrong_code_page(tmp_path, end, codec):
    rows, options = (
        [(f"POINT ({HERE})", "Żółć łąka")],
        ("-lco", f"ENCODING={codec.upper().replace('ISO', 'ISO-')}"),
    )
    source, result = made(tmp_path, "a.shp", rows, "String", *options), tmp_path / f"b.{end}"
    source.with_suffix(".cpg").write_bytes(b"\xef\xbb\xbfUTF-8\r\n")
    if end != "shp":
        with pytest.raises(PlprojError, match="--encoding"):
            convert_file(source, result, "PL-1992", "PL-2000/7")
    convert_file(source, result, "PL-1992", "PL-2000/7", encoding=codec)
    assert values(result) == ["Żółć łąka"]


@pytest.mark.parametrize("end", ["gpkg", "shp"])
def test_what_only_geojson_holds_is_kept_or_told(tmp_path, end):
    point = {"type": "Point", "coordinates": [637000, 487000]}
    properties = {"a": [1, 2], "A": {"b": 1}, "fid": "x", "ogc_fid": 4}
    feature = {
        "type": "Feature",
        "id": 77,
        "title": "x",
        "properties": properties,
        "geometry": point,
    }
    (source := tmp_path / "a.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    said = warnings(convert_file(source, result := tmp_path / f"b.{end}", "PL-1992", "PL-2000/7"))
    assert "title" in said and "A is renamed" in said
    assert re.search(r"  id \(.*= 77\n", ogrinfo(result)) and "fid (String) = x" in ogrinfo(result)
