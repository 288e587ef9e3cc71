"""What the judge is shown of a GML file: its numbers, its labels and its statements."""

from pathlib import Path

import pytest

import plproj
from plproj.files.gml import blocks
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
    point,
    texts,
    warnings,
)
from tests.files.gml.test_findings import error_of, only

pytestmark = pytest.mark.usefixtures("real")
CASES = Path(__file__).parents[2] / "cases" / "heights"
ZONE_8 = ("PL-2000/8+KRON86", "PL-2000/8+EVRF2007")
IN_1992 = ("PL-1992+KRON86", "PL-1992+EVRF2007")
RIM = element("rzednaGory", "112.35")
EVRF, KRON = (element("ukladWysokosci", f"PL-{name}-NH") for name in ("EVRF2007", "KRON86"))


def case(name):
    return (CASES / name).read_text("utf-8")


def doubts(report):
    return [each.code for each in report.findings if each.level != "note"]


def shifted(height):
    return expected(HEIGHTS, NORTH, EAST, height).split()[2]


def test_a_control_point_from_wfs(tmp_path):
    text, systems = case("control-wfs.gml"), ("PL-1992+KRON86", "PL-2000/7+EVRF2007")
    _, report = convert(tmp_path, text, systems, columns="x,y")
    heights, plane = (only(report, f"unconverted-{each}") for each in ("heights", "coordinates"))
    assert list(heights.values["series"]) == ["h_plkron86nh"] and len(doubts(report)) == 2
    assert list(plane.values["series"]) == ["x1992", "y1992"]
    chosen = heights.choices[0] | plane.choices[0]
    new, report = convert(tmp_path, text, systems, columns="x,y", strict=True, **chosen)
    place = (251234.567, 601234.891, 200)
    assert texts("x1992|y1992", new) == expected(systems, *place, decimals=3).split()[:2]
    assert texts("h_plkron86nh", new) == expected(systems, *place, decimals=4).split()[2:]
    assert texts("h_plevrf2007nh", new) == ["200.1700"] and not doubts(report)
    error = error_of(tmp_path, text, systems, columns="x,y", height_fields="h_plevrf2007nh")
    assert error.finding.code == "heights-stated-otherwise"


@pytest.mark.parametrize("name", [":EPSG::2180", ",crs:EPSG::2180,crs:PL-KRON86-NH"])
def test_a_file_whose_heights_all_stay_is_not_labelled_with_the_new_system(tmp_path, name):
    text = case("bdot10k.gml").replace(":EPSG::2180", name)
    new, report = convert(tmp_path, text, IN_1992, columns="x,y")
    assert doubts(report) == ["unconverted-heights"] and new == text
    assert "EVRF" not in (tmp_path / "out.gml").read_text("utf-8") + report.target


def test_the_labels_of_an_old_file(tmp_path):
    assert doubts(convert(tmp_path, case("old-labels.gml"), ZONE_8)[1]) == ["unconverted-heights"]
    new, report = convert(tmp_path, case("old-labels.gml"), ZONE_8, height_fields="tekst")
    assert texts("tekst", new) == ["155.26", "152.90/150.50"] and not doubts(report)


@pytest.mark.parametrize(
    "form",
    ["{} / {}", "{}\n{}", "{}-{}", "({}; {})", "g{} d{}", "Rz.t.{} m n.p.m., Rz.d. {}", "H={}\\{}"],
)
@pytest.mark.parametrize("mark", ".,")
def test_several_heights_in_a_label(tmp_path, form, mark):
    def labelled(*heights):
        label = form.format(*(each.replace(".", mark) for each in heights))
        others = ("ks200", "L=112.50", "i=0.5%", "12.05.2021", "112/3")
        return document(feature("a", point(), *(element("tekst", t) for t in (label, *others))))

    old = labelled("112.35", "110.85")
    assert doubts(convert(tmp_path, old, HEIGHTS)[1]) == ["unconverted-heights"]
    new, report = convert(tmp_path, old, HEIGHTS, height_fields="tekst")
    assert new == labelled(shifted(112.35), shifted(110.85)) and not doubts(report)


def test_a_depth_in_a_label_stays_and_is_told(tmp_path):
    text = document(feature("a", point(), element("tekst", "112.35/1.80")))
    new, report = convert(tmp_path, text, HEIGHTS, height_fields="tekst")
    assert texts("tekst", new) == [f"{shifted(112.35)}/1.80"]
    assert doubts(report) == ["label-numbers-left"]


def test_a_height_takes_the_finest_precision_of_its_feature(tmp_path):
    text = case("dropped-zero.gml")
    new, report = convert(tmp_path, text, ZONE_8)
    assert texts("rzednaGory|rzednaDolu", new) == ["155.26", "154.09"]
    assert "heights-rounded" not in [each.code for each in report.findings]
    new, report = convert(tmp_path, text.replace("153.93", "153.9"), ZONE_8)
    rounded = only(report, "heights-rounded").values
    assert texts("rzednaGory|rzednaDolu", new) == ["155.3", "154.1"] and rounded["count"] == 2
    assert rounded["metres"] == pytest.approx(0.04, abs=0.005)


@pytest.mark.parametrize(("z", "rim"), [("112.3", "110.85"), ("112.35", "110.8")])
def test_a_z_and_an_element_share_their_precision(tmp_path, z, rim):
    text = document(feature("a", point(f"{HERE} {z}"), element("rzedna", rim)))
    new, _ = convert(tmp_path, text, HEIGHTS)
    assert texts("pos|rzedna", new) == [f"{HERE} {shifted(float(z))}", shifted(float(rim))]


@pytest.mark.parametrize(
    "text",
    [
        case("stated-evrf.gml"),
        document(feature("a", point(), element("rzedna", "112.35", ' uklad="EVRF2007"'))),
        document(feature("a", point(), element("hEVRF2007", RIM))),
        document(feature("a", point(), RIM, kind="Rzedna_EVRF2007")),
        document(feature("a", point(), RIM, '<a:u xlink:href="urn:ogc:def:crs:EPSG::9651"/>')),
        document(feature("a", point(), RIM, element("uklad", "Kronsztadt 60"))),
        document(feature("a", point(f"{HERE} 112.35"), element("dane", EVRF))),
        document(feature("a", point(), RIM), before=EVRF),
        document(*[feature("a", point(), RIM, KRON)] * 9, feature("b", point(), RIM, EVRF)),
        document(*[feature("a", point(), RIM)] * 9, feature("b", point(), RIM, EVRF)),
    ],
    ids=range(10),
)
@pytest.mark.parametrize("block", [200, 2**20])
def test_heights_that_are_stated_to_be_in_another_system(tmp_path, monkeypatch, text, block):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", block)
    finding = error_of(tmp_path, text, HEIGHTS).finding
    assert finding.code == "heights-stated-otherwise"
    assert shifted(112.35) in convert(tmp_path, text, HEIGHTS, **finding.choices[0])[0]


@pytest.mark.parametrize(
    "text",
    [
        document(feature("a", point(), RIM), before="<!-- wysokości: PL-EVRF2007-NH -->"),
        document(feature("a", point(), RIM, element("uwagi", "rzędne podano w EVRF2007"))),
        document(feature("a", point(), RIM), feature("metadane", EVRF)),
        document(feature("a", point(), RIM, KRON, element("uklad2", "EVRF2007"))),
    ],
    ids=range(4),
)
def test_free_text_gives_an_assumption(tmp_path, text):
    assert (
        only(convert(tmp_path, text, HEIGHTS)[1], "text-names-other-heights").level == "assumption"
    )


def test_what_only_resembles_a_statement(tmp_path):
    names = ("Kronenberga", "Amsterdamska", "K86", "9651", "Amsterdam")
    other = element("hDruga", "112.52", ' uklad="PL-EVRF2007-NH"')
    other += "<a:h_plevrf2007nh/>" + element("wEVRF2007", element("c7", "112.52"))
    text = document(feature("a", point(), RIM, other, *(element("nazwa", n) for n in names)))
    assert not doubts(convert(tmp_path, text, HEIGHTS)[1])


def test_a_statement_that_the_conversion_outdates(tmp_path):
    text = document(feature("a", point(), RIM, KRON))
    _, report = convert(tmp_path, text, HEIGHTS, strict=True)
    assert doubts(report) == ["old-height-system-stated"]
    plproj.convert_file(tmp_path / "out.gml", tmp_path / "back.gml", *HEIGHTS[::-1], strict=True)
    assert texts("rzednaGory", (tmp_path / "back.gml").read_text("utf-8")) == ["112.35"]


@pytest.mark.parametrize(
    "form",
    [
        element("Kineta", "{}"),
        element("Kineta", "\n  {}\n"),
        element("Kineta", "{} m"),
        "<a:dno Kineta='{}'/>",
        '<a:doubleAttribute name="Kineta"><a:value>{}</a:value></a:doubleAttribute>',
        element("DoubleAttribute", element("name", "Kineta") + element("value", "{}")),
    ],
)
def test_a_height_under_any_name_is_noticed(tmp_path, form):
    sizes = element("srednica", "110") + element("data", "2022-05-04T14:44:30.125")
    text = document(feature("a", point(), RIM, sizes, form.format("110.85")))
    finding = only(convert(tmp_path, text, HEIGHTS)[1], "unconverted-heights")
    assert list(finding.values["series"]) == ["Kineta"]
    new, report = convert(tmp_path, text, HEIGHTS, **finding.choices[0])
    assert form.format(shifted(110.85)) in new and not doubts(report)
    assert [(each.name, each.converted) for each in report.series] == [
        ("rzednaGory", True),
        ("srednica", False),
        ("Kineta", True),
    ]


@pytest.mark.parametrize(
    "form",
    [
        element("x", "{0}") + element("y", "{1}"),
        element("x", "{1}") + element("y", "{0}"),
        '<a:srodek b="{1}" a="{0}"/>',
        element("xy", "{0} {1}"),
        element("xy", "{0},{1}"),
        element("wkt", "POINT({1} {0})"),
        element("tekst", "X={0}") + element("tekst", "Y={1}"),
    ],
)
@pytest.mark.parametrize(("target", "decimals"), [("PL-1992", 2), ("BL", 8)])
@pytest.mark.parametrize("geometry", [point(), ""], ids=["placed", "bare"])
def test_coordinates_outside_a_geometry(tmp_path, form, target, decimals, geometry):
    systems = ("PL-2000/7", target)
    text = document(feature("a", geometry, form.format(NORTH, EAST)))
    finding = only(convert(tmp_path, text, systems)[1], "unconverted-coordinates")
    new, report = convert(tmp_path, text, systems, **finding.choices[0])
    assert form.format(*expected(systems, NORTH, EAST, decimals=decimals).split()) in new
    assert not warnings(report)


@pytest.mark.parametrize("pair", ["5787700 7500430", "5787700,7500430", "5500000.25 7420000.75"])
def test_a_pair_that_is_whole_or_far_away_is_told(tmp_path, pair):
    text = document(feature("a", point(), element("xy", pair)))
    assert doubts(convert(tmp_path, text, PLANE)[1]) == ["unconverted-coordinates"]


def test_coordinate_fields_that_cannot_be_converted(tmp_path):
    good = feature("a", point(), element("x", NORTH), element("y", EAST))
    for names in ("x", "x,igrek"):
        finding = error_of(tmp_path, document(good), PLANE, coordinate_fields=names).finding
        assert list(finding.choices[0]["coordinate_fields"]) == ["x", "y"]
    for east in ("brak", "1.25"):
        bad = feature("b", point(), element("x", NORTH), element("y", east))
        error = error_of(tmp_path, document(good, bad), PLANE, coordinate_fields="x,y")
        assert [each.place["feature"] for each in error.refusals] == ["b"]


def test_the_series_of_a_report_and_of_inspect(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 500)
    features = (feature("a", point(f"{HERE} {z}.25"), RIM) for z in range(105, 115))
    _, report = convert(tmp_path, document(*features), HEIGHTS)
    z, shift = report.series[0], float(shifted(100)) - 100
    assert (z.name, z.role, z.count, z.minimum, z.maximum) == ("Z", "height", 10, 105.25, 114.25)
    assert (z.shift_minimum, z.shift_maximum) == pytest.approx((shift, shift), abs=0.005)
    seen = plproj.inspect_file(tmp_path / "in.gml")["series"]
    assert [(each["name"], each["count"]) for each in seen] == [("Z", 10), ("rzednaGory", 10)]


def test_heights_below_the_sea_keep_their_signs(tmp_path):
    text = document(feature("a", point(), element("tekst", "-1.20/-2.30")))
    new, _ = convert(tmp_path, text, HEIGHTS, height_fields="tekst")
    assert texts("tekst", new) == [f"{shifted(-1.2)}/{shifted(-2.3)}"]


def test_a_text_with_coordinates_and_a_height(tmp_path):
    text = document(feature("a", point(), RIM, element("poz", f"{HERE} 112.35")))
    assert doubts(convert(tmp_path, text, BOTH)[1]) == [
        "unconverted-heights",
        "unconverted-coordinates",
    ]
    new, _ = convert(tmp_path, text, BOTH, height_fields="poz", coordinate_fields="poz,poz")
    assert texts("poz", new) == [expected(BOTH, NORTH, EAST, 112.35)]


def test_a_name_states_the_system_of_its_own_numbers_only(tmp_path):
    text = document(feature("a", point(), element("h_evrf2007", "112.52"), RIM))
    new, report = convert(tmp_path, text, HEIGHTS)
    assert texts("h_evrf2007", new) == ["112.52"] and not doubts(report)
