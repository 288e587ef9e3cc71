"""The codes, places and choices of what is found in layers."""

import inspect
import json

import pytest
import shapely

from plproj import LayerConverter, PlprojError, convert_file
from tests.files.layers.test_heights_and_labels import HERE, SUFFIXES, T, made, values
from tests.files.samples import ogrinfo

POINT, FAR = f"POINT ({HERE})", "POINT (-50000 487000)"


def with_code(report, code):
    return [finding for finding in report.findings if finding.code == code]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_refused_feature_has_its_place(real, tmp_path, suffix):
    rows = [(POINT, "1"), ("", "7.5"), *[(FAR, "2")] * 25]
    source = made(tmp_path, f"t.{suffix}", rows)
    report = convert_file(
        source,
        tmp_path / f"b.{suffix}",
        "PL-1992+KRON86",
        "PL-2000/7+EVRF2007",
        height_fields="rzedna",
    )
    refusals = [finding for finding in report.findings if finding.level == "refusal"]
    assert [f.code for f in refusals] == ["height-without-place", *["outside-coverage"] * 25]
    first = 2 if suffix == "gpkg" else 1  # a GeoPackage counts from 1
    assert [f.place for f in refusals] == [
        {"file": source.name, "layer": "t", "feature": first + index} for index in range(26)
    ]
    assert report.refused == 26
    assert report.reasons[0].startswith(f"{source.name}, layer t, feature {first}: rzedna = 7.5")


def test_the_first_choice_of_fields_converts_those_of_every_layer(real, tmp_path):
    source, result = made(tmp_path, "a.gpkg", [(POINT, "100.25")]), tmp_path / "b.gpkg"
    made(tmp_path, "a.gpkg", [(POINT, "200.25")], "Real", "-update", "-nln", "u", header="H")
    assumed = with_code(convert_file(source, result, *T), "unconverted-heights")
    assert [finding.place for finding in assumed] == [{"layer": "t"}, {"layer": "u"}]
    for keywords in reversed(assumed[0].choices):
        assert not convert_file(source, result, *T, strict=True, **keywords).assumptions
    assert "= 100.4298\n" in ogrinfo(result, "t") and "= 200.4298\n" in ogrinfo(result, "u")


def test_a_misspelt_field_is_offered_the_one_that_is_there(real, tmp_path):
    source, result = made(tmp_path, "a.gpkg", [(POINT, "100.25")]), tmp_path / "b.gpkg"
    with pytest.raises(PlprojError) as raised:
        convert_file(source, result, *T, height_fields="rzedan")
    finding, heights = raised.value.finding, []
    assert (finding.code, finding.values["missing"]) == ("no-such-field", ["rzedan"])
    for keywords in finding.choices:
        convert_file(source, result, *T, **keywords)
        heights += values(result)
    assert heights == ["100.4298", "100.25"]


def test_only_code_pages_that_can_be_read_are_offered(tmp_path):
    source = made(tmp_path, "a.shp", [(POINT, "Żółć łąka")], "String", "-lco", "ENCODING=CP1250")
    source.with_suffix(".cpg").write_text("UTF-8")
    with pytest.raises(PlprojError) as raised:
        convert_file(source, result := tmp_path / "b.gpkg", "PL-1992", "PL-2000/7")
    choices = raised.value.finding.choices
    assert {"encoding": "utf-8"} not in choices
    convert_file(source, result, "PL-1992", "PL-2000/7", **choices[0])
    assert values(result) == ["Żółć łąka"]


def test_what_gdal_warns_of_is_shown_only_in_english(tmp_path):
    source = made(tmp_path, "a.gpkg", [(POINT, "1")], "Real", header="powierzchnia_m2")
    report = convert_file(source, tmp_path / "b.shp", "PL-1992", "PL-2000/7")
    (note,) = with_code(report, "gdal-warnings")
    assert "laundered" in note.text("en") and "laundered" not in note.text("pl")


def test_a_fault_in_json_has_its_line_and_is_told_in_polish(tmp_path):
    text = json.dumps({"type": "FeatureCollection", "features": []}, indent=1)
    (tmp_path / "a.geojson").write_text(text.replace("[]", "[,]"))
    with pytest.raises(PlprojError) as raised:
        convert_file(tmp_path / "a.geojson", tmp_path / "b.geojson", "PL-1992", "PL-2000/7")
    finding = raised.value.finding
    assert finding.place == {"line": 3} and "Expecting value" in finding.text("en")
    assert "JSON" in finding.text("pl") and "Expecting" not in finding.text("pl")


@pytest.mark.parametrize(
    "keywords",
    [
        {"fields": ["H"]},
        {"fields": ["H"], "height_fields": "Z"},
        {"crs": 2178},
        {"target": "PL-2000+EVRF2007"},
        {"source": "PL-2000/7+KRON86"},
    ],
)
def test_a_layer_converter_is_offered_only_its_own_keywords(real, keywords):
    shapes = [shapely.Point(637000, 487000, 100).wkb]

    def run(**given):
        converter = LayerConverter(geometries=[shapes], strict=True, **given)
        converter.convert([1], shapes, {name: [1.0] for name in converter.height_fields})
        return converter.finish()

    keywords = {"source": T[0], "target": T[1]} | keywords
    with pytest.raises(PlprojError) as raised:
        run(**keywords)
    choices = raised.value.finding.choices
    assert set().union(*choices) <= inspect.signature(LayerConverter).parameters.keys()
    assert run(**keywords | choices[0]).converted == 1
