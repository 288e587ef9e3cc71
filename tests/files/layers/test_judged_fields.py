"""Fields are judged by their values and by what the layer states, whichever program holds it."""

import json
import re
import sqlite3
from contextlib import closing

import pytest
import shapely

from plproj import LayerConverter, PlprojError, convert_file, inspect_file
from tests.files.layers.test_heights_and_labels import SUFFIXES, T, made
from tests.files.samples import CASES, ogrinfo

# Stock PROJ puts this point at 7500430.4024, 5787709.8186 in PL-2000/7, and with GUGiK's model
# raises its heights by 0.1791 m.
HERE, PLANE = "637000 486000", ("PL-1992", "PL-2000/7")
FLAT, HIGH = f"POINT ({HERE})", f"POINT Z ({HERE} 112.35)"
each_format = pytest.mark.parametrize("suffix", SUFFIXES)


def layer(folder, suffix, header, types, *rows, name="a", system="EPSG:2180"):
    options = ("-nlt", "POINTZ") if " Z " in rows[0][0] else ()
    return made(folder, f"{name}.{suffix}", rows, types, *options, header=header, system=system)


def converted(source, systems=T, **keywords):
    result = source.with_stem("b")
    return convert_file(source, result, *systems, **keywords), result


def doubts(report):
    return [f for f in report.findings if f.level != "note"]


def field(path, name):
    return re.findall(rf"  {name} \(.*\) = (.*)", ogrinfo(path))


@each_format
@pytest.mark.parametrize(
    ("shape", "kind", "code"),
    [
        (HIGH, "Real", "unconverted-heights"),
        (HIGH, "String", "unconverted-heights"),
        (FLAT, "Real", "possible-heights"),
    ],
)
def test_a_height_is_noticed_by_its_values(real, tmp_path, suffix, shape, kind, code):
    source = layer(tmp_path, suffix, "Kineta,nr", f"{kind},Integer", (shape, "110.85", "7"))
    (finding,) = [f for f in converted(source)[0].findings if f.code == code]
    assert finding.values["series"] == ["Kineta"]
    for choice in reversed(finding.choices):
        report, result = converted(source, **choice)
        assert code not in [f.code for f in report.findings]
    assert list(map(float, field(result, "Kineta"))) == [111.0291]


def test_a_field_beside_one_that_is_named_like_a_height_is_offered_with_it(real, tmp_path):
    source = layer(tmp_path, "gpkg", "rzedna,c7", "Real,Real", (FLAT, "112.35", "110.85"))
    assert doubts(converted(source)[0])[0].choices[0] == {"height_fields": ["rzedna", "c7"]}


@each_format
def test_a_field_that_few_features_fill_is_noticed(real, tmp_path, suffix):
    rows = [(HIGH, "110.85" if number == 778 else "") for number in range(1500)]
    (finding,) = doubts(converted(layer(tmp_path, suffix, "c7", "Real", *rows))[0])
    assert (finding.code, finding.values["series"]) == ("unconverted-heights", ["c7"])


@each_format
def test_other_numbers_are_counted_and_give_no_finding(real, tmp_path, suffix):
    rows = [(HIGH, f"{n}", f"{n * 37.25}", "0.02", "2019", f"K{80 + n}") for n in range(1, 9)]
    types = "Integer,Real,Real,Integer,String"
    source = layer(tmp_path, suffix, "nr,pow,mp,rok,opis", types, *rows)
    report, _ = converted(source, (T[0], "PL-2000/7+EVRF2007"), strict=True)
    assert not report.findings
    ranges = {"Z": (112.35, 112.35), "nr": (1, 8), "pow": (37.25, 298), "mp": (0.02, 0.02)}
    for series in (report.series, inspect_file(source)["series"]):
        found = {each["name"]: (each["minimum"], each["maximum"]) for each in series}
        assert found == ranges | {"rok": (2019, 2019)}
        assert {each["count"] for each in series} == {8}
    assert report.series[0].shift_maximum == pytest.approx(0.1791, abs=1e-4)


def test_a_result_without_heights_does_not_name_the_new_ones(real, tmp_path):
    report, _ = converted(layer(tmp_path, "gpkg", "RZG", "Real", (FLAT, "110.85")))
    assert report.target == "ETRF2000:PL-1992"


def test_a_field_named_for_other_heights_is_refused(real, tmp_path):
    given = (
        CASES / "heights/named-field.geojson",
        tmp_path / "b.geojson",
        "BL+KRON86",
        "BL+EVRF2007",
    )
    with pytest.raises(PlprojError, match="converted already") as raised:
        convert_file(*given, height_fields="h_evrf2007")
    assert convert_file(*given, height_fields="h_evrf2007", **raised.value.finding.choices[0])


def test_a_zero_among_real_heights_is_told_and_the_option_obeyed(real, tmp_path):
    result, heights = tmp_path / "b.geojson", []
    given = CASES / "heights/zero-z.geojson", result, "PL-2000/7+KRON86", "PL-2000/7+EVRF2007"
    (finding,) = convert_file(*given).findings
    assert (finding.code, finding.level) == ("zero-heights", "assumption")
    for choice in finding.choices:
        assert not convert_file(*given, strict=True, **choice).findings
        heights.append(json.loads(result.read_text())["features"][1]["geometry"]["coordinates"][2])
    assert heights == [0, pytest.approx(0.179, abs=1e-3)]


@each_format
def test_zeros_in_fields_and_in_every_z_follow_the_option(real, tmp_path, suffix):
    rows = [(f"POINT Z ({HERE} 0)", value) for value in ("0", "100")]
    source = layer(tmp_path, suffix, "H", "Real(9.4)", *rows)
    for zeros, expected in (("empty", 0), ("height", 0.1791)):
        report, result = converted(source, height_fields="H", zeros=zeros, strict=True)
        assert not doubts(report) and list(map(float, field(result, "H"))) == [expected, 100.1791]
        z = re.findall(rf"POINT Z \({HERE} (.*)\)", ogrinfo(result))
        assert list(map(float, z)) == pytest.approx([expected] * 2, abs=1e-4)


@each_format
def test_a_field_that_declares_the_heights(real, tmp_path, suffix):
    source = layer(tmp_path, suffix, "uklad_wys", "String", (HIGH, "PL-EVRF2007-NH"))
    with pytest.raises(PlprojError, match="Z is in EVRF2007"):
        converted(source)
    report, _ = converted(source, T[::-1], strict=True)
    assert [(f.level, f.code) for f in report.findings] == [("note", "statement-unchanged")]


@each_format
def test_one_feature_that_declares_other_heights_is_told(real, tmp_path, suffix):
    rows = [(HIGH, "EVRF2007" if number == 779 else "KRON86") for number in range(1500)]
    (finding,) = doubts(converted(layer(tmp_path, suffix, "uklad", "String", *rows))[0])
    assert finding.code == "text-names-other-heights"


@pytest.mark.parametrize(
    ("name", "description", "text", "code"),
    [
        ("siec_evrf2007", "", "", "text-names-other-heights"),
        ("t", "Rzędne w PL-EVRF2007-NH", "", "text-names-other-heights"),
        ("t", "", "pomiar w układzie EVRF2007", "text-names-other-heights"),
        ("t", "", "ITRF2020", "moving-frame"),
    ],
)
def test_free_text_is_weighed(real, tmp_path, name, description, text, code):
    source = made(tmp_path, "a.gpkg", [(HIGH, text)], "String", "-nln", name, header="uwagi")
    with closing(sqlite3.connect(source)) as database, database:
        database.execute("UPDATE gpkg_contents SET description = ?", [description])
    (finding,) = doubts(converted(source)[0])
    assert finding.code == code and not doubts(converted(source, **finding.choices[0])[0])


def test_our_own_label_outranks_the_texts_that_a_conversion_has_left(real, tmp_path):
    rows = [(HIGH, "KRON86")]
    source = made(tmp_path, "a.gpkg", rows, "String", "-nln", "siec_kron86", header="uklad")
    _, result = converted(source)
    assert not doubts(convert_file(result, tmp_path / "c.gpkg", *T[::-1], strict=True))


def test_the_same_decimals_are_the_finest_of_the_feature(real, tmp_path):
    rows = [(FLAT, "115.1", "112.35"), (FLAT, "115.1", "")]
    source = layer(tmp_path, "geojson", "g,d", "Real,Real", *rows)
    report, result = converted(source, height_fields="g,d", decimals="same")
    assert field(result, "g") == ["115.28", "115.3"]
    assert [(f.code, f.values["count"]) for f in report.findings] == [("heights-rounded", 1)]


@each_format
@pytest.mark.parametrize(
    ("header", "kind", "given", "expected"),
    [
        ("x1992,y1992", "Real(9.2)", ("486000.00", "637000.00"), ["5787709.82", "7500430.40"]),
        ("POINT_X,POINT_Y", "Integer(6)", ("637000", "486000"), ["7500430", "5787710"]),
        ("a,b", "String", ("X=486000.00", "Y=637000.00"), ["X=5787709.82", "Y=7500430.40"]),
        ("a,b", "String(10)", ("486000,000", "637000,000"), ["5787709,819", "7500430,402"]),
    ],
)
def test_coordinates_are_told_and_converted(tmp_path, suffix, header, kind, given, expected):
    source = layer(tmp_path, suffix, header, f"{kind},{kind}", (FLAT, *given), (FLAT, "", ""))
    (finding,) = doubts(converted(source, PLANE)[0])
    assert finding.code == "unconverted-coordinates"
    for choice in reversed(finding.choices):
        report, result = converted(source, PLANE, strict=True, **choice)
        assert not doubts(report)
    for name, value in zip(header.split(","), expected, strict=True):
        assert field(result, name)[0] in (value, value.rstrip("0"))


@each_format
def test_coordinates_get_the_decimals_that_degrees_need(tmp_path, suffix):
    rows = [("POINT (500000 459309)", "459309", "500000")]  # 52°N 19°E, to 0.21 m
    source = layer(tmp_path, suffix, "n,e", "Integer(6),Integer(6)", *rows)
    _, result = converted(source, ("PL-1992", "BL"), coordinate_fields="e,n")
    assert float(field(result, "n")[0]) == pytest.approx(52 - 0.21 / 111_190, abs=1e-7)
    report = convert_file(result, tmp_path / f"c.{suffix}", "BL", "PL-1992")
    assert doubts(report)[0].choices[0] == {"coordinate_fields": ["n", "e"]}


@each_format
def test_half_a_pair_is_emptied_and_told(tmp_path, suffix):
    rows = [(FLAT, "486000", "637000"), (FLAT, "486000", "")]
    source = layer(tmp_path, suffix, "x,y", "Real,Real", *rows)
    report, result = converted(source, PLANE, coordinate_fields="x,y")
    assert [f.code for f in doubts(report)] == ["coordinates-emptied"] and report.refused == 1
    assert field(result, "x")[1] == "(null)"


@pytest.mark.parametrize(
    ("names", "code"),
    [
        ("x", "coordinate-fields-unpaired"),
        ("x,q", "no-such-field"),
        ("lat,lon", "coordinate-fields-elsewhere"),
    ],
)
def test_wrong_pairs_are_refused_with_choices(tmp_path, names, code):
    row = FLAT, "486000", "637000", "52.22", "21.01"
    source = layer(tmp_path, "gpkg", "x,y,lat,lon", "Real,Real,Real,Real", row)
    with pytest.raises(PlprojError) as raised:
        converted(source, PLANE, coordinate_fields=names)
    assert raised.value.finding.code == code
    for choice in raised.value.finding.choices:
        if "lat" not in choice["coordinate_fields"]:
            converted(source, PLANE, strict=True, **choice)


def test_a_layer_converter_judges_a_sample_and_converts_coordinates(real):
    shape, row = shapely.from_wkt(HIGH).wkb, {"RZG": 110.85, "a": 486000.0, "b": 637000.0}
    given = T[0], "PL-2000/7+EVRF2007", [[shape]]
    assert not LayerConverter(*given, fields=list(row)).finish().findings
    findings = LayerConverter(*given, fields=list(row), sample=[(shape, row)]).finish().findings
    keywords = findings[0].choices[0] | findings[1].choices[0]
    converter = LayerConverter(*given, fields=list(row), zeros="empty", **keywords)
    _, values = converter.convert([1, 2], [shape] * 2, {name: [row[name], 0] for name in row})
    assert values == {"RZG": [111.0291, 0], "a": [5787709.82, 0], "b": [7500430.4, 0]}


def test_a_layer_converter_without_a_sample_judges_names():
    (finding,) = LayerConverter(*PLANE, [], fields=["POINT_X", "POINT_Y"]).finish().findings
    assert (finding.level, finding.code) == ("warning", "possible-coordinates")
