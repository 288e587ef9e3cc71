"""Heights, angles, envelopes and the axis order; and what is refused or reported."""

import math

import numpy as np
import pytest

import plproj
from plproj import convert_file
from plproj.files.gml import blocks, numbers
from tests.files.gml.documents import (
    BOTH,
    EAST,
    HEIGHTS,
    HERE,
    NORTH,
    PLANE,
    convert,
    document,
    element,
    expected,
    feature,
    line,
    point,
    texts,
    warnings,
)

pytestmark = pytest.mark.usefixtures("real")
FAR = (5880000.25, 7420000.75)
UUID = "0a1b2c3d-0000-4000-8000-123456789abc"


def turn_at(north, east):
    """Anticlockwise, in radians: where a line that ran east runs afterwards."""
    move = plproj.Transformer(*PLANE).transform
    return math.atan2(*np.subtract(move(north, east + 1), move(north, east - 1)))


def height_at(north, east, height, decimals=2):
    return expected(HEIGHTS, north, east, height, decimals=decimals).split()[2]


def refusal(folder, text, systems=BOTH, **options):
    with pytest.raises(plproj.PlprojError) as error:
        convert(folder, text, systems, **options)
    assert [path.name for path in folder.iterdir()] == ["in.gml"]
    return str(error.value)


def test_each_height_is_converted_at_its_own_feature(tmp_path):
    far = point("{} {}".format(*FAR)).replace("<gml:Point", '<gml:Point gml:id="p"')
    text = document(
        feature("a", element("rzedna", "100.000"), point(), element("rzednaDolu", "99,5")),
        feature("b", '<a:geometria xlink:href="#p"/>', element("rzedna", "1.00000E2")),
        feature("c", far, element("rzednaGory", "100"), element("rzednaDolu", "NaN")),
    )
    new, report = convert(tmp_path, text, HEIGHTS)
    assert height_at(NORTH, EAST, 100, 3) != height_at(*FAR, 100, 3)
    assert texts("rzedna", new) == [height_at(NORTH, EAST, 100, 3), height_at(*FAR, 100, 3)]
    inherited = height_at(NORTH, EAST, 99.5, 3).replace(".", ",")  # the decimals of its feature
    assert texts("rzednaGory|rzednaDolu", new) == [inherited, height_at(*FAR, 100), "NaN"]
    assert not warnings(report)


def test_other_heights_are_reported_until_they_are_named(tmp_path):
    generic = '<a:doubleAttribute name="H_max"><a:value>110.00</a:value></a:doubleAttribute>'
    others = (
        element("rzednaWlazu", "100.00") + element("tekst", "100.00") + element("tekst", "w110")
    )
    text = document(feature("a", point(), others, generic, element("rzedna", "100.00")))
    new, report = convert(tmp_path, text, HEIGHTS)
    assert texts("rzednaWlazu", new) == ["100.00"]
    assert "--height-fields rzedna,rzednaWlazu,tekst,H_max" in report.assumptions[0]
    new, report = convert(tmp_path, text, HEIGHTS, height_fields="a:rzednaWlazu,tekst,H_max")
    height = height_at(NORTH, EAST, 100)
    assert texts("rzednaWlazu|tekst|rzedna", new) == [height, height, "w110", height]
    assert texts("value", new) == [height_at(NORTH, EAST, 110)] and not warnings(report)
    new, report = convert(tmp_path, text, HEIGHTS, height_fields="none")
    assert new == text and not warnings(report)
    _, report = convert(tmp_path, text, HEIGHTS, height_fields="rzednaWlazu,tekst,H_max,literowka")
    assert "literowka" in warnings(report)[0]


def test_heights_that_may_stand_for_none(tmp_path):
    text = document(feature("a", point(), element("rzedna", "0.00"), element("rzedna", "-9999")))
    new, report = convert(tmp_path, text, HEIGHTS)
    assert texts("rzedna", new) == [height_at(NORTH, EAST, 0), "-9999"]
    assert "--zeros" in report.assumptions[0] and "-9999" in warnings(report)[1]
    assert convert(tmp_path, text, HEIGHTS, zeros="empty", strict=True)[0] == text


@pytest.mark.parametrize("marker", ["-999", "-999.99", "-32767", "9999"])
def test_every_usual_marker_stays(tmp_path, marker):
    text = document(feature("a", point(), element("rzedna", marker)))
    new, report = convert(tmp_path, text, HEIGHTS)
    assert new == text and "no data" in warnings(report)[0]


def test_heights_that_were_left_keep_their_system(tmp_path):
    text = document(feature("a", point(), element("rzedna", "100.00")))
    (tmp_path / "a.gml").write_text(text, "utf-8")
    convert_file(tmp_path / "a.gml", tmp_path / "b.gml", *HEIGHTS, height_fields="none")
    assert "system: ETRF2000:PL-2000/7+KRON86" in (tmp_path / "b.gml").read_text("utf-8")
    convert_file(tmp_path / "b.gml", tmp_path / "c.gml", *HEIGHTS)
    assert texts("rzedna", (tmp_path / "c.gml").read_text("utf-8")) == [height_at(NORTH, EAST, 100)]


def test_numbers_too_coarse_for_the_change_are_told(tmp_path):
    text = document(feature("a", point("5787700 7500430"), element("rzedna", "100")))
    assert ["--decimals" in each for each in warnings(convert(tmp_path, text, BOTH)[1])] == [
        True
    ] * 2


@pytest.mark.parametrize("block", [200, 2**20])
def test_a_symbol_turns_at_the_feature_that_it_links_to(tmp_path, monkeypatch, block):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", block)
    angle, link = element("katObrotu", "1"), '<a:obiektPrzedstawiany xlink:href="{}"/>'.format
    far = feature("far", element("lokalnyId", UUID), point("{} {}".format(*FAR)))
    text = document(
        feature("s1", angle, link("#far")),
        feature("s2", angle, link(f"urn:pzgik:id:PL.PZGiK.0.EGiB:{UUID}")),
        far,
        *(feature(f"n{i}", point()) for i in range(3)),
        feature("s3", angle, link("far")),
        feature("s4", angle, element("obiektPrzedstawiany", element("lokalnyId", UUID))),
        feature("s5", angle, link("far"), point()),
        feature("s6", element("katObrotu", "6.28318530717959"), point()),
    )
    new, report = convert(tmp_path, text, PLANE)
    here, there = turn_at(NORTH, EAST), turn_at(*FAR)
    assert abs(here - there) > 1e-4 and not warnings(report)
    wanted = [1 + there] * 4 + [1 + here, here % math.tau]
    assert list(map(float, texts("katObrotu", new))) == pytest.approx(wanted, abs=1e-6)
    _, report = convert(tmp_path, text.replace("#far", "#elsewhere"), PLANE)
    assert "1 label or symbol shows" in warnings(report)[0]


@pytest.mark.parametrize("kind", ["PrezentacjaGraficzna", "GES_PrezentacjaGraficzna"])
@pytest.mark.parametrize(("unit", "turn"), [("", math.tau), (' uom="deg"', 360)])
def test_a_symbol_turns_clockwise_and_its_label_anticlockwise(tmp_path, kind, unit, turn):
    angle = element("katObrotu", "1.000000", unit)
    label = element("etykieta", element("Etykieta", point() + angle))
    new, _ = convert(tmp_path, document(feature("a", point(), angle, label, kind=kind)), PLANE)
    change = turn_at(NORTH, EAST) / math.tau * turn
    wanted = [(1 - change) % turn, (1 + change) % turn]
    assert list(map(float, texts("katObrotu", new))) == pytest.approx(wanted, abs=1e-6 * turn)


def test_the_labels_of_2015_are_azimuths_by_assumption(tmp_path):
    label = element("KR_Etykieta", point() + element("katObrotu", "90.0000"))
    text = document(feature("a", element("etykieta", label), kind="KR_ObiektKarto"))
    degrees = math.degrees(turn_at(NORTH, EAST))
    new, report = convert(tmp_path, text, PLANE)
    assert (
        texts("katObrotu", new) == [f"{90 - degrees:.4f}"]
        and "--angles-in" in report.assumptions[0]
    )
    new, _ = convert(tmp_path, text, PLANE, angles_in="grad", strict=True)
    assert texts("katObrotu", new) == [f"{90 - degrees / 0.9:.4f}"]
    assert convert(tmp_path, text, HEIGHTS, strict=True)[0] == text


def test_an_arc_by_its_centre_keeps_its_ends(tmp_path):
    arc = (
        f'<gml:ArcByCenterPoint><gml:pos>{HERE}</gml:pos><gml:radius uom="m">20</gml:radius>'
        '<gml:startAngle uom="deg">30</gml:startAngle></gml:ArcByCenterPoint>'
    )
    new, _ = convert(tmp_path, document(feature("a", arc)), PLANE, decimals=4)
    north, east, radius, angle = map(float, " ".join(texts("pos|radius|startAngle", new)).split())
    end = complex(north, east) + radius * np.exp(1j * math.radians(angle))
    wanted = plproj.Transformer(*PLANE).transform(NORTH + 10 * math.sqrt(3), EAST + 10)
    assert (end.real, end.imag) == pytest.approx(wanted, abs=0.0003)


@pytest.mark.parametrize("lower", ["5700000 7450000", "0 0"])
def test_an_envelope_holds_the_map_after_it_has_turned(tmp_path, lower):
    corners = [(n, e) for n in (5700000, 5800000) for e in (7450000, 7500000, 7550000)]
    box = (
        f"<gml:boundedBy><gml:Envelope><gml:lowerCorner>{lower}</gml:lowerCorner>"
        "<gml:upperCorner>5800000 7550000</gml:upperCorner></gml:Envelope></gml:boundedBy>"
    )
    text = document(feature("a", line(" ".join(f"{n}.00 {e}.00" for n, e in corners))), before=box)
    new, report = convert(tmp_path, text, PLANE)
    points = np.array(texts("posList", new)[0].split(), float).reshape(-1, 2)
    box = np.array([each.split() for each in texts("lowerCorner|upperCorner", new)], float)
    assert box.tolist() == [points.min(axis=0).tolist(), points.max(axis=0).tolist()]
    assert (report.converted, report.carried_over) == (1, 0)


def test_city_gml(tmp_path):
    def city(name, *numbers):
        low, high, first, second = numbers
        return (
            '<CityModel xmlns="http://www.opengis.net/citygml/2.0" xmlns:b="b" '
            'xmlns:gml="http://www.opengis.net/gml"><gml:boundedBy><gml:Envelope srsDimension="3" '
            f'srsName="urn:ogc:def:crs,crs:EPSG::2180,crs:PL-{name}-NH"><gml:lowerCorner>{low}'
            f"</gml:lowerCorner><gml:upperCorner>{high}</gml:upperCorner></gml:Envelope>"
            '</gml:boundedBy><cityObjectMember><b:Building gml:id="b"><b:measuredHeight>9.00'
            f'</b:measuredHeight><gml:Solid srsDimension="3"><gml:posList>{first} {second}'
            "</gml:posList></gml:Solid></b:Building></cityObjectMember></CityModel>"
        )

    systems = ("PL-1992+KRON86", "PL-1992+EVRF2007")
    points = [(637000.25, 486000.25, 100), (637010.25, 486010.25, 109)] * 2
    old = city("KRON86", *("{} {} {:.2f}".format(*each) for each in points))
    new, report = convert(tmp_path, old, systems)
    assert new == city("EVRF2007", *(expected(systems, *each, always_xy=True) for each in points))
    assert len(warnings(report)) == 1 and report.assumptions[0].startswith("read east first")


def test_the_axis_order(tmp_path):
    swapped, _ = convert(
        tmp_path, document(feature("a", point(f"{EAST} {NORTH}"))), PLANE, strict=True
    )
    assert texts("pos", swapped) == [expected(PLANE, EAST, NORTH, always_xy=True)]
    systems, numbers = ("PL-1992", "PL-2000/7"), (486000.25, 637000.25)
    text = document(feature("a", point("{} {}".format(*numbers), "urn:ogc:def:crs:EPSG::2180")))
    new, report = convert(tmp_path, text, systems)
    assert texts("pos", new) == [expected(systems, *numbers)]
    assert (
        report.assumptions[0].startswith("read north first")
        and "--always-xy" in report.assumptions[0]
    )
    with pytest.raises(plproj.PlprojError, match="--strict"):
        convert(tmp_path, text, systems, strict=True)
    for flags in ({"columns": "x,y"}, {"columns": "n,e"}, {"columns": "e,n"}, {"always_xy": True}):
        new, _ = convert(tmp_path, text, systems, strict=True, **flags)
        east_first = flags.get("columns", "e")[0] == "e"
        assert texts("pos", new) == [expected(systems, *numbers, always_xy=east_first)]
    # North first, the Tatras would lie in Germany.
    text = text.replace("486000.25 637000.25", "567900.25 152600.25")
    new, _ = convert(tmp_path, text, systems, strict=True)
    assert texts("pos", new) == [expected(systems, 567900.25, 152600.25, always_xy=True)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (element("rzedna", "100.00") + '<a:rzednaObiektu xlink:href="good"/>', "no position"),
        (point() + element("rzedna", "1O0.00"), "'1O0.00', which is not a number"),
        (point() + element("rzedna", "100.00", ' uom="ft"'), "unit 'ft'"),
        (point() + element("katObrotu", "45"), "--angles-in"),
        (point("5787700,25 7500430,41"), "not a number"),
        (point("5787700.25 nan"), "not a number"),
        (point("5787700.25"), "1 number,"),
        (line(f"{HERE} {HERE}", ' srsDimension="3"'), "4 numbers, in 3 dimensions"),
        (line(f"{HERE} 5787700.25 6500430.41"), "would fit PL-2000/6"),
        (point(f"{EAST} {NORTH}"), "swapped"),
        (point("5400000.25 7500430.41 100.00"), "outside the coverage"),
        (point() + "<a:transformationMatrix>1 0 0</a:transformationMatrix>", "cannot be turned"),
    ],
)
def test_one_bad_feature_stops_the_whole_file(tmp_path, content, cause):
    text = document(feature("good", line(f"{HERE} " * 9)), feature("bad", content))
    message = refusal(tmp_path, text)
    assert "Obiekt bad: " in message and cause in message and "Obiekt good" not in message


@pytest.mark.parametrize(
    "damage", [(b"<gml:pos>4", b"<gml:pos>5"), (b"::2180", b"::2178"), (b"</a:O", b"a:O")]
)
def test_a_result_that_is_not_what_was_meant_is_not_put_in_place(tmp_path, monkeypatch, damage):
    splice = numbers.splice
    monkeypatch.setattr(numbers, "splice", lambda *given: splice(*given).replace(*damage))
    assert "when it is read back" in refusal(tmp_path, document(feature("a", point())))


def test_all_refused_features_are_counted(tmp_path):
    text = document(*(feature(f"f{i}", element("rzedna", "1.00")) for i in range(25)))
    message = refusal(tmp_path, text)
    assert "25 features" in message and "f19:" in message and "and 5 more" in message


def test_numbers_like_coordinates_are_reported(tmp_path):
    innocent = (
        element("id", "5787700") + element("pole", "486000.25") + element("teryt", "146501_8.5787")
    )
    strays = element("x", NORTH) + element("wkt", f"POINT({EAST} {NORTH})") + f'<a:p y="{EAST}"/>'
    text = document(feature("a", point(), innocent), feature("b", point(), strays))
    (sentence,) = warnings(convert(tmp_path, text, PLANE)[1])
    assert sentence.startswith("x, wkt, y hold coordinates of the old system, and are NOT")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:-30], "ends too soon"),
        (lambda text: text.replace("</a:Obiekt>", "</a:Inny>"), "line 4: mismatched tag"),
        (lambda text: text.replace(HERE, "&p;"), "undefined entity"),
        (lambda text: text.replace("?>", '?><!DOCTYPE a [<!ENTITY p "1">]>'), "expands no entity"),
        (lambda text: text.replace("<a:geo", "<b>" * 100 + "</b>" * 100 + "<a:geo"), "100 deep"),
        (lambda text: text.replace(HERE, f"{HERE} " * 3000), "larger than"),
        (
            lambda text: text.replace("<gml:featureM", f"<!--{' ' * 10**5}--><gml:featureM"),
            "larger than",
        ),
    ],
)
def test_damage_and_limits(tmp_path, monkeypatch, change, cause):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 5000)
    monkeypatch.setattr(blocks, "MAX_FEATURE_BYTES", 50_000)
    assert cause in refusal(tmp_path, change(document(feature("a", point()))))


def test_a_lone_feature_an_empty_collection_and_nested_ones(tmp_path):
    head = 'xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:a="a"'
    inner = feature("a", element("rzedna", "100.00"), point())
    nested = element("member", element("FeatureCollection", element("member", inner) * 2))
    for text, count in (
        (inner.replace(" gml:id", f" {head} gml:id"), 1),
        (f"<a:FeatureCollection {head}/>", 0),
        (f"<a:FeatureCollection {head}>{nested}</a:FeatureCollection>", 2),
    ):
        new, report = convert(tmp_path, text, HEIGHTS)
        assert report.converted == count
        assert texts("rzedna", new) == [height_at(NORTH, EAST, 100)] * count
