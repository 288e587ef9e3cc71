"""GeoJSON is read through a window, whose size must not show in any result."""

import json
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plproj import PlprojError, Transformer, convert_file
from plproj.files.layers import json_stream
from tests.programs import output

JOB = ("PL-1992", "PL-2000/7")
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=30),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=8,
)
MEMBERS = st.dictionaries(st.text('abż"\\', max_size=3), VALUES, max_size=3)


def read(path, window):
    members = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_stream, "BATCH", window)
        batches = list(json_stream.batches(path, "features", members))
    return members | {"features": [item for batch in batches for item in batch]}


@given(MEMBERS, st.lists(VALUES, max_size=6), MEMBERS, st.integers(1, 40), st.booleans())
def test_any_window_reads_what_python_reads(tmp_path_factory, first, items, last, window, tidy):
    whole = first | {"features": items} | last
    path = tmp_path_factory.getbasetemp() / "any.json"
    path.write_text(json.dumps(whole, indent=2 if tidy else None, ensure_ascii=tidy), "utf-8")
    assert list(read(path, window).items()) == list(whole.items())


@pytest.mark.parametrize("window", [1, 7, 1000])
def test_a_file_that_is_cut_anywhere_is_refused(tmp_path, window):
    text = '{"a": 12.5e1, "features": [{"b": "ż\\u017c"}, [true, -Infinity]], "c": null}'
    for length in range(len(text)):
        (tmp_path / "a.json").write_text(text[:length], "utf-8")
        with pytest.raises(ValueError, match="line 1: "):
            read(tmp_path / "a.json", window)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('{"features": [1,\n2\n3]}', "line 3: , or ] is missing"),
        ('{"features": [1,\n\n]}', r"line 3: this is not valid JSON \(Expecting value\)"),
        ('{"features": []}\n{"features": []}', "line 2: more follows its end"),
        ('{"features": [1], "features": [2]}', "no name of its own"),
        ('{"features": null}', r"\[ is missing"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, fault):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(ValueError, match=fault):
        read(tmp_path / "a.json", 3)


def collection(count, name="a"):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name if index == count - 1 else ""},
            "geometry": {"type": "Point", "coordinates": [637000 + index, 486000]},
        }
        for index in range(count)
    ]
    stated = {"type": "name", "properties": {"name": "EPSG:2180"}}
    return {"features": features, "type": "FeatureCollection", "crs": stated, "own": [1]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1250", "iso8859-2"])
def test_many_batches_and_a_last_member_give_one_whole_result(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(json_stream, "BATCH", 500)
    source, result = tmp_path / "a.geojson", tmp_path / "b.geojson"
    source.write_text(json.dumps(collection(300, "Śląsk"), ensure_ascii=False), encoding)
    report = convert_file(source, result, *JOB)
    found = json.loads(result.read_bytes())
    assert (report.converted, report.notes, found["own"]) == (300, [], [1])
    assert found["crs"]["properties"]["name"].endswith("2178")
    assert found["features"][-1]["properties"] == {"name": "Śląsk"}
    exact = Transformer(*JOB, always_xy=True, exact=True)
    for index, feature in enumerate(found["features"]):
        expected = exact.transform(637000 + index, 486000)
        assert feature["geometry"]["coordinates"] == pytest.approx(expected, abs=2e-5)


def test_a_system_that_is_stated_last_is_heeded(tmp_path):
    (tmp_path / "a.geojson").write_text(json.dumps(collection(3)))
    with pytest.raises(PlprojError, match="says that it is in"):
        convert_file(tmp_path / "a.geojson", tmp_path / "b.geojson", *reversed(JOB))


def test_one_feature_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(json_stream, "BATCH", 100)
    monkeypatch.setattr(json_stream, "MAX_ITEM", 1000)
    for size, name in ((800, "a.geojson"), (1200, "b.geojson")):
        (tmp_path / name).write_text(json.dumps(collection(50, "x" * size)))
    assert convert_file(tmp_path / "a.geojson", tmp_path / "c.geojson", *JOB).converted == 50
    with pytest.raises(PlprojError, match=r"one feature of b\.geojson is over the limit"):
        convert_file(tmp_path / "b.geojson", tmp_path / "d.geojson", *JOB)


def test_it_needs_no_extra(tmp_path):
    (tmp_path / "a.geojson").write_text(json.dumps(collection(3)))
    program = f"""import sys
sys.modules["pyarrow"] = sys.modules["pyogrio"] = None
import plproj
print(plproj.convert_file("a.geojson", "b.geojson", *{JOB}).converted)"""
    assert output(sys.executable, "-c", program, cwd=tmp_path).strip() == "3"
