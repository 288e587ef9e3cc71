"""Each row of the table in docs/heights.md, on series that no format has gathered."""

import pytest

from plproj.errors import PlprojError
from plproj.files.converters.conversion import Converter
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.files.series import empty_heights
from plproj.files.series.evidence import ground_in
from plproj.files.series.judge import Judge
from plproj.files.series.series import Series, Value
from plproj.geodesy.names import parse

WARSAW, GDANSK = (5788460.1, 7500840.25), (6024825.4, 6541039.2)
GROUND = (112.345, 112.871, 113.102)
INVERTS = (110.845, 111.171, 111.902)


def series(name, numbers, heights=GROUND, place=WARSAW, **known):
    pairs = zip(numbers, heights, strict=True)
    return Series(name, sample=[Value(n, *place, height) for n, height in pairs], **known)


def ground(name="H", numbers=GROUND, **known):
    return series(name, numbers, numbers, converted=True, **known)


def judge(source="PL-2000+KRON86", changes_height=True, **options):
    converter = Converter()
    converter.source, converter.changes_height = parse(source), changes_height
    report = Report()
    return Judge(converter, converter.source, Options(**options), report), report


def offer(chosen):
    return {"height_fields": [each.name for each in chosen]}


def found(report):
    return [(finding.level, finding.code) for finding in report.findings]


def findings(*all_series, **options):
    one, report = judge(**options)
    one.heights(all_series, offer)
    one.coordinates(all_series, offer)
    return found(report)


@pytest.mark.parametrize("name", ["Kineta", "RZG", "Dno", "c7", "", "Głębokość"])
def test_a_series_that_follows_the_heights_is_noticed_by_its_values(name):
    assert findings(ground(), series(name, INVERTS)) == [("assumption", "unconverted-heights")]


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("c1", (101, 102, 103)),
        ("c5", (0.012, 0.02, 0.015)),
        ("c6", (2.0, 2.0, 2.0)),
        ("Powierzchnia", (120.5, 135.25, 99.1)),
        ("Wysokość", (12.5, 8.2, 21.0)),
        ("H_EVRF2007", (112.52, 113.05, 113.28)),
        ("h_elips", (143.52, 144.05, 144.28)),
        ("Epoka", (2011.0,) * 3),
        ("Liczba epok", (2026, 2030, 2015)),
    ],
)
def test_ordinary_numbers_give_no_finding(name, numbers):
    assert findings(ground(), series(name, numbers)) == []


def test_a_range_that_fits_gives_only_a_warning():
    other = series("c7", (180.5, 220.25, 199.1))
    assert findings(ground(), other) == [("warning", "possible-heights")]


def test_what_the_user_leaves_out_is_settled():
    assert findings(ground(chosen="user"), series("Rzędna", INVERTS, chosen="user")) == []


def test_nothing_is_said_of_heights_that_do_not_change():
    assert findings(ground(), series("Rzędna", INVERTS), changes_height=False) == []


def test_a_result_without_a_converted_height_is_not_labelled():
    one, report = judge()
    assert not one.heights([series("Rzędna", INVERTS, (None,) * 3)], offer)
    assert found(report) == [("assumption", "unconverted-heights")]


def test_a_guess_that_cannot_be_ground_offers_the_series_that_can():
    one, report = judge()
    one.heights([ground("c4", (2.0,) * 3), series("c5", GROUND, (2.0,) * 3)], offer)
    assert found(report) == [("assumption", "height-guess-off-ground")]
    assert "c5" in str(report.findings[0].choices[0])


@pytest.mark.parametrize(
    ("numbers", "chosen", "finding"),
    [
        ((-420.5, -421.25, -419.0), "guess", ("warning", "heights-off-ground")),
        ((11234, 11287, 11310), "guess", ("assumption", "height-guess-off-ground")),
        ((11234, 11287, 11310), "user", ("warning", "heights-off-ground")),
    ],
)
def test_a_mine_and_centimetres_are_told(numbers, chosen, finding):
    assert findings(ground("H", numbers, chosen=chosen)) == [finding]


@pytest.mark.parametrize(
    "name", ["h_evrf2007", "Rzedna_EVR", "H elipsoidalna", "H Kronsztad 60", "H_ITRF2020"]
)
def test_a_name_that_contradicts_the_source_is_refused(name):
    with pytest.raises(PlprojError, match=r"EVRF2007|is in h|KRONSZTAD60|ITRF2020"):
        findings(ground(name))
    assert findings(ground(name), override_crs=True) == []


def test_a_position_named_itrf_is_refused():
    north = series("X_ITRF2020", (WARSAW[0],) * 3, role="north")
    with pytest.raises(PlprojError, match="ITRF2020"):
        findings(north, ground())


@pytest.mark.parametrize("name", ["Epoka", "c5"])
def test_epochs_count_unless_an_etrf_is_named(name):
    epochs = (2026.34, 2026.34, 2026.35)
    assert findings(ground(), series(name, epochs)) == [("assumption", "moving-frame")]
    assert findings(ground("H_ETRF2000"), series(name, epochs)) == []


def test_free_text_gives_an_assumption():
    one, report = judge()
    one.texts([("Epoka 2026.34", 1), ("PL-ETRF2000", 2), ("Układ wysokości: EVRF2007", 3)])
    assert found(report) == [("assumption", "text-names-other-heights")]


def test_a_copy_of_the_coordinates_is_told_with_its_axes():
    east, north = series("a", (WARSAW[1],) * 3), series("b", (WARSAW[0],) * 3)
    assert findings(ground(), east, north) == [("assumption", "unconverted-coordinates")]
    assert (east.role, north.role) == ("east", "north")


def test_by_the_sea_errors_and_antennas_are_no_heights():
    low = (1.234, 1.871, 2.102)
    others = {"c5": (0.012, 0.02, 0.015), "c6": (2.0, 2.0, 2.0), "c7": (1.4, 2.1, 1.8)}
    beside = [series(name, numbers, low, GDANSK) for name, numbers in others.items()]
    heights = ground("H", low, place=GDANSK)
    assert findings(heights, *beside) == []
    inverts = series("c8", (-0.27, 0.31, 0.64), low, GDANSK)
    assert findings(heights, inverts) == [("assumption", "unconverted-heights")]


@pytest.mark.parametrize(
    ("system", "place"),
    [("BL", (49.23, 19.98)), ("PL-1992", (152_000, 571_500)), ("PL-2000", (5455_000, 7426_000))],
)
@pytest.mark.parametrize("east_first", [False, True])
def test_kasprowy_wierch_is_high_in_any_system_and_order(system, place, east_first):
    low, high = ground_in(parse(system, east_first), False)(*place[:: -1 if east_first else 1])
    assert 200 < low < 1987 < high


@pytest.mark.parametrize(("zeros", "count"), [(None, 1), ("height", 0), ("empty", 0)])
def test_zeros_are_an_assumption_until_the_user_says(zeros, count):
    report = Report()
    empty_heights.tell([Series("H", zeros=2)], Options(zeros=zeros), report)
    assert found(report) == [("assumption", "zero-heights")] * count


def test_areas_scatter_and_roofs_do_not():
    level = (112.3, 112.8, 113.1, 112.5, 112.9)
    heights = ground("H", level)
    assert findings(heights, series("c5", (95.2, 310.4, 128.7, 204.1, 88.5), level)) == []
    roofs = series("c5", (116.2, 138.4, 121.7, 130.1, 118.5), level)
    assert findings(heights, roofs) == [("assumption", "unconverted-heights")]


def test_by_the_sea_level_ground_is_noticed_beside_converted_buildings():
    sizes = (4.2, 18.5, 9.1, 15.3, 5.6)
    level = series("Teren", (7.63, 7.95, 7.84, 7.66, 7.7), sizes, GDANSK)
    assert findings(ground("H", sizes, place=GDANSK), level) == [
        ("assumption", "unconverted-heights")
    ]


def test_by_the_sea_centimetres_are_noticed():
    delta = (6009000.0, 6573000.0)  # of the Vistula, about 1 m above the sea
    assert findings(ground("H", (132, 182, 156), place=delta)) == [
        ("assumption", "height-guess-off-ground")
    ]
    assert findings(ground("H", (1, 2, 5), place=delta)) == []


def test_the_summit_of_babia_gora_is_ground():
    assert findings(ground("H", (1724.6, 1723.1, 1722.9), place=(5493900.0, 7393650.0))) == []


def test_only_one_series_that_can_be_ground_leaves_no_doubt():
    one, _ = judge()
    heights = ground(role="height")
    assert one.leaves_no_doubt([heights, series("c5", (2.05, 1.85, 1.62))])
    assert not one.leaves_no_doubt([heights, series("c5", INVERTS)])
    assert not one.leaves_no_doubt([ground("c4", (2.05, 1.85, 1.62), role="height", place=GDANSK)])
