"""The codes, places and choices of what is said about a GML file."""

import math
import pickle

import pytest

import plproj
from plproj.files.gml import blocks
from tests.files.gml.documents import (
    BOTH,
    EAST,
    HEIGHTS,
    NORTH,
    PLANE,
    convert,
    document,
    element,
    expected,
    feature,
    point,
    texts,
)

pytestmark = pytest.mark.usefixtures("real")


def only(report, code):
    (finding,) = (each for each in report.findings if each.code == code)
    return finding


def error_of(folder, text, systems=BOTH, **options):
    with pytest.raises(plproj.PlprojError) as caught:
        convert(folder, text, systems, **options)
    return caught.value


@pytest.mark.parametrize("block", [200, 2**20])
def test_every_refused_feature_has_its_place(tmp_path, monkeypatch, block):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", block)
    bad = [feature(f"f{i}", point(f"{NORTH} x{i}")) for i in range(25)]
    error = error_of(tmp_path, document(feature("good", point()), *bad))
    error = pickle.loads(pickle.dumps(error))  # as it comes from a worker
    places = [{"feature": f"f{i}", "line": 7 + 3 * i} for i in range(25)]
    assert [each.place for each in error.refusals] == places
    values = error.finding.values
    assert (error.finding.code, values["count"]) == ("features-refused", 25)
    cause = {"code": "not-a-number", "values": {"element": "pos", "text": "x19"}}
    assert values["features"][-1]["values"] == {"kind": "Obiekt", "cause": cause, **places[19]}
    head, *lines, last = error.finding.text("pl").split("\n  ")
    assert "25 obiektów" in head and last == "i jeszcze 5" and len(lines) == 20
    assert lines[0] == "Obiekt f0: wartość 'x0' w elemencie pos nie jest liczbą"


def test_a_feature_without_an_id_is_named_by_its_line(tmp_path):
    error = error_of(tmp_path, document(element("Obiekt", element("rzedna", "1.00"))))
    assert "Obiekt at line 4: " in str(error) and error.refusals[0].place == {"line": 4}


def test_the_choices_of_the_axis_order(tmp_path):
    systems, numbers = ("PL-1992", "PL-2000/7"), (486000.25, 637000.25)
    text = document(feature("a", point("{} {}".format(*numbers), "urn:ogc:def:crs:EPSG::2180")))
    choices = only(convert(tmp_path, text, systems)[1], "axis-order").choices
    for keywords, east_first in zip(choices, (True, False), strict=True):
        new, _ = convert(tmp_path, text, systems, strict=True, **keywords)
        assert texts("pos", new) == [expected(systems, *numbers, always_xy=east_first)]


def test_another_order_or_zone_is_offered_only_if_it_suits_the_whole_file(tmp_path):
    text = document(feature("a", point()))
    (keywords,) = error_of(tmp_path, text, PLANE, always_xy=True).finding.choices
    new, _ = convert(tmp_path, text, PLANE, always_xy=True, **keywords)
    assert texts("pos", new) == [expected(PLANE, NORTH, EAST)]
    for numbers in (f"{EAST} {NORTH}", f"{NORTH} 6500430.41"):
        mixed = document(*[feature("a", point())] * 3, feature("b", point(numbers)))
        assert error_of(tmp_path, mixed, PLANE).finding.choices == []


def test_each_choice_of_heights_settles_them(tmp_path):
    text = document(feature("a", point(), element("h", "100.00"), element("elev", "100.00")))
    assumed = only(convert(tmp_path, text, HEIGHTS)[1], "unconverted-heights")
    assert sorted(assumed.values["series"]) == ["elev", "h"]
    assert convert(tmp_path, text, HEIGHTS, strict=True, **assumed.choices[1])[0] == text
    new, _ = convert(tmp_path, text, HEIGHTS, strict=True, **assumed.choices[0])
    assert texts("h|elev", new) == [expected(HEIGHTS, NORTH, EAST, 100).split()[2]] * 2


def test_more_decimals_for_heights_do_not_coarsen_degrees(tmp_path):
    systems, text = (BOTH[0], "BL+EVRF2007"), document(feature("a", point(), element("rzedna", 99)))
    (keywords,) = only(convert(tmp_path, text, systems)[1], "coarse-heights").choices
    new, _ = convert(tmp_path, text, systems, **keywords)
    assert " ".join(texts("pos|rzedna", new)) == expected(systems, NORTH, EAST, 99, decimals=8)


def test_a_unit_is_offered_for_an_angle_that_states_none(tmp_path):
    text = document(feature("a", point(), element("katObrotu", "45")))
    new, _ = convert(tmp_path, text, PLANE, **error_of(tmp_path, text).finding.choices[0])
    # The central meridians of the two systems are 2° apart.
    convergence = 2 * math.sin(math.radians(52.22))
    assert float(texts("katObrotu", new)[0]) == pytest.approx(45 + convergence, abs=0.002)
    stated = document(feature("a", point(), element("katObrotu", "45", ' uom="rad"')))
    assert error_of(tmp_path, stated).finding.choices == []
