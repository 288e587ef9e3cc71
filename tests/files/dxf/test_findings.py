"""The codes, places and choices of what is said about a drawing."""

import pytest

import plproj
from tests.files.dxf.drawings import HEIGHTS, PLANE, at, convert, new
from tests.files.gml.test_findings import only

pytestmark = pytest.mark.usefixtures("real")


def test_every_refused_entity_has_its_place(tmp_path):
    drawing = new()
    drawing.modelspace().add_point(at())
    bad = [drawing.modelspace().add_point(at(-1e6), {"layer": "Oś"}) for _ in range(25)]
    _, report = convert(tmp_path, drawing, PLANE)
    lines = (tmp_path / "in.dxf").read_text("utf-8").splitlines()
    for entity, finding in zip(bad, report.findings, strict=True):
        place, handle = finding.place, entity.dxf.handle
        assert (finding.code, place["feature"], place["layer"]) == (
            "fits-another-system",
            handle,
            "Oś",
        )
        assert lines[place["line"] - 1 :][:4] == ["  0", "POINT", "  5", handle]
        assert finding.choices == []  # zone 7 would hold it, but not the rest of the drawing


def test_a_drawing_in_another_zone_is_offered_that_zone(tmp_path):
    drawing = new()
    handle = drawing.modelspace().add_point(at()).dxf.handle
    with pytest.raises(plproj.PlprojError, match=f"handle {handle}, on layer 0: ") as caught:
        convert(tmp_path, drawing, ("PL-2000/7", "PL-1992"))
    finding = caught.value.finding
    assert (finding.code, finding.place["feature"]) == ("fits-another-system", handle)
    assert finding.choices[0] == {"source": "PL-2000/8"}


def test_the_choices_of_layers_match_any_name(tmp_path):
    drawing = new()
    for layer in ("none", "H[1]"):
        drawing.modelspace().add_text("155.10", dxfattribs={"insert": at(), "layer": layer})
    assumed = only(convert(tmp_path, drawing, HEIGHTS)[1], "unconverted-heights")
    for keywords, text in zip(assumed.choices, ("155.26", "155.10"), strict=True):
        result, _ = convert(tmp_path, drawing, HEIGHTS, strict=True, **keywords)
        assert [each.dxf.text for each in result.modelspace()] == [text] * 2
    named = convert(tmp_path, drawing, HEIGHTS, height_layers="h*", strict=True)[1]
    assert only(named, "numbers-left-alone").values["series"] == ["none"]
