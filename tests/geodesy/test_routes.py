"""Names, the choice of models, and what is refused."""

import itertools
import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plproj import AccuracyWarning, MissingGridError, OutsideCoverageError, PlprojError, Transformer
from plproj.geodesy.names import parse
from plproj.geodesy.systems import COORDINATES
from tests import reference, synthetic
from tests.reference import MM, gap

PLANES = [
    f"{frame}:{row.name}"
    for row in COORDINATES.values()
    for frame in row.frames
    if frame != "PULKOWO42-83" and row.method != "zones"
]
HEIGHTS = ["h", "KRON86", "KRON2006", "EVRF2007"]
# Where every zone may be used.
COMMON = np.random.default_rng(0).uniform((51.4, 18.1, -20), (52.0, 19.9, 2500), (20, 3)).T


def named(plane, height):
    return plane if plane.endswith("XYZ") else f"{plane}+{height}"


@pytest.mark.parametrize(
    ("spelling", "system"),
    [
        ("pl-1992+kron86", "ETRF2000:PL-1992+KRON86"),
        ("PL-ETRF89:PL-2000/7+PL-EVRF2007-NH", "ETRF89:PL-2000/7+EVRF2007"),
        ("PL-ETRF89-1992", "ETRF89:PL-1992"),
        ("PUŁKOWO'42:1965/III", "PULKOWO42:1965/3"),
        ("pułkowo'42/83:1942-6/4", "PULKOWO42-83:1942-6/4"),
        ("GUGiK-80", "PULKOWO42:GUGIK80"),
        ("EPSG:2180+9651", "ETRF2000:PL-1992+EVRF2007"),
        ("EPSG:2178+EPSG:9650", "ETRF2000:PL-2000/7+KRON86"),
        ("EPSG:9701", "ETRF2000:BL+h"),
        (4326, "ETRF2000:BL"),
        ("BL+H", "ETRF2000:BL+h"),
    ],
)
def test_spellings(spelling, system):
    assert str(parse(spelling)) == system


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        ("PL-1993", "BL", "unknown coordinate system 'PL-1993'; choose from"),
        ("1965", "BL", "needs a zone; use 1965/1"),
        ("PL-2000/9", "BL", "has no zone 9"),
        ("ETRF89:1965/1", "BL", "its frame is PULKOWO42"),
        ("WGS:BL", "BL", "unknown frame"),
        ("BL+Baltic", "BL", "unknown height"),
        ("XYZ+KRON86", "BL", "height of its own"),
        ("EPSG:2171", "BL", "EPSG:3120"),
        ("EPSG:3857", "BL", "not a Polish system"),
        ("BL", "BL+KRON86", "has a height and ETRF2000:BL has none"),
        ("BL", "XYZ", r"BL\+h"),
        ("PULKOWO42-83:BL", "PULKOWO42:BL", "plproj fit"),
        ("PULKOWO42-83:BL+KRON86", "PULKOWO42-83:BL+h", "plproj fit"),
    ],
)
def test_what_cannot_be_asked(source, target, message):
    with pytest.raises(PlprojError, match=message):
        Transformer(source, target)


@pytest.mark.parametrize(
    ("source", "target", "options", "models", "accuracy"),
    [
        ("PL-1992", "PL-2000", {}, [], 0),
        ("BL+h", "BL+EVRF2007", {}, ["geoid2021-evrf2007"], 0.02),
        ("BL+h", "BL+EVRF2007", {"geoid": "2011"}, ["geoid2011-evrf2007"], 0.03),
        ("BL+KRON86", "BL+h", {"method": "theoretical"}, ["geoid2011-kron86"], 0.03),
        ("BL+EVRF2007", "BL+KRON86", {}, ["kron86-evrf2007"], 0.04),
        ("1965/2+KRON86", "1965/2+EVRF2007", {"method": "empirical"}, ["kron86-evrf2007"], 0.04),
        ("1965/2", "PL-2000/7", {}, ["1965-2"], math.hypot(0.03, 0.02)),
        ("1965/2", "ETRF89:BL", {"method": "theoretical"}, [], 0.9),
        ("1965/2", "1965/1", {}, [], 0),
    ],
)
def test_models_out_of_the_box(real, source, target, options, models, accuracy):
    transformer = Transformer(source, target, **options)
    assert [step.model for step in transformer.steps if step.model] == models
    assert all(step.file.parent == real for step in transformer.steps if step.model)
    assert transformer.accuracy == pytest.approx(accuracy, abs=1e-4)


def test_official_grids_come_first(made_up):
    with warnings.catch_warnings(action="error"):
        steps = Transformer("1965/2+KRON2006", "PL-1992+h").steps
    models = ["etrf89-pulkowo42", "etrf89-etrf2000", "kron86-kron2006", "geoid2011-kron86"]
    assert [step.model for step in steps if step.model] == models


def test_the_one_fall_back_warns_and_no_other_is_made(real):
    with pytest.warns(AccuracyWarning, match="plproj build"):
        Transformer("ETRF89:BL", "BL")
    with warnings.catch_warnings(action="error"):
        Transformer("ETRF89:BL", "BL", method="theoretical")
        Transformer("ETRF89:BL+KRON86", "ETRF89:PL-1992+EVRF2007")
    for source, target, method in (
        ("ETRF89:BL", "BL", "empirical"),
        ("GUGIK80", "PL-1992", "best"),
        ("BL+KRON86", "BL+KRON2006", "best"),
    ):
        with pytest.raises(MissingGridError, match=r"plproj build.*theoretical"):
            Transformer(source, target, method=method)
    with pytest.raises(PlprojError, match="EVRF2007 only"):
        Transformer("BL+h", "BL+KRON86", geoid="2021")


def test_mean_offsets():
    for target, offset in (("KRON2006", -0.00495), ("EVRF2007", 0.16589)):
        transformer = Transformer("BL+KRON86", f"BL+{target}", method="theoretical")
        assert transformer.transform(52, 19, 100) == pytest.approx(
            (52, 19, 100 + offset), abs=1e-12
        )


@pytest.mark.parametrize("plane", ["ETRF89:BL", "1965/1", "PULKOWO42:BL", "LAEA", "PL-2000"])
def test_heights_are_looked_up_on_grs80_and_x_y_stay_bit_for_bit(made_up, plane):
    latitude, longitude, h = COMMON
    geoid, first, second = (
        reference.bilinear(values, 49, 14, latitude, longitude)
        for values in synthetic.columns()[:3]
    )
    old = h - geoid / 1e4
    x, y, own_h = Transformer("BL+h", f"{plane}+h", interpolation="bilinear").transform(*COMMON)
    heights = {"h": own_h, "KRON86": old, "KRON2006": old - 0.00495 + first / 1e5}
    for source, target in itertools.permutations(heights, 2):
        result = Transformer(f"{plane}+{source}", f"{plane}+{target}").transform(
            x, y, heights[source]
        )
        assert (result[0] == x).all() and (result[1] == y).all()
        assert gap(result[2], heights[target]) < 0.05 * MM
    result = Transformer(f"{plane}+KRON2006", "UTM/34+EVRF2007").transform(
        x, y, heights["KRON2006"]
    )
    assert gap(result[2], heights["KRON2006"] + 0.17084 + second / 1e5) < 0.01 * MM


@pytest.mark.parametrize("height", ["", "+KRON86"])
@pytest.mark.parametrize("method", ["best", "theoretical"])
def test_a_third_value_or_normal_height_crosses_frames_untouched(made_up, height, method):
    transformer = Transformer(f"BL{height}", f"1965/1{height}", method=method)
    x, y, z = transformer.transform(*COMMON)
    assert (z == COMMON[2]).all() and gap((x, y), transformer.transform(*COMMON[:2])) == 0


def closure(source, target, **options):
    start = Transformer("BL+h", source, **options).transform(*COMMON)
    transformer = Transformer(source, target, **options)
    there = transformer.transform(*start)
    ways = [transformer.transform(*there, direction="INVERSE")]
    ways.append(transformer.to_pyproj().transform(*there, direction="INVERSE"))
    assert gap(transformer.to_pyproj().transform(*start), there, ":BL" in target) < 0.001 * MM
    return np.max([gap(back, start, ":BL" in source) for back in ways])


def test_there_and_back_over_all_pairs_by_formulas(made_up):
    for source, target in itertools.combinations_with_replacement(PLANES, 2):
        assert closure(named(source, "h"), named(target, "h"), method="theoretical") < 0.3 * MM


@settings(max_examples=120)
@given(
    st.builds(named, st.sampled_from(PLANES), st.sampled_from(HEIGHTS)),
    st.builds(named, st.sampled_from(PLANES), st.sampled_from(HEIGHTS)),
    st.sampled_from(["empirical", "theoretical"]),
)
def test_there_and_back_with_any_heights(made_up, source, target, method):
    assert closure(source, target, method=method, interpolation="bilinear") < 0.3 * MM


def test_1942_83_has_its_projections():
    ours = Transformer("PULKOWO42-83:1942-6/4", "PULKOWO42-83:1942-3").transform(5.8e6, 4.4e6)
    assert ours == Transformer("1942-6/4", "1942-3/7").transform(5.8e6, 4.4e6)


@pytest.mark.parametrize(
    ("source", "point", "message"),
    [
        ("PL-2000/7", (5788460, 6500840), "would fit PL-2000/6"),
        ("PL-2000/7", (7500840, 5788460), "swapped"),
        ("PL-2000", (5788460, 9500840), "outside PL-2000"),
        ("PL-2000/7", (5000000, 7500000), "outside PL-2000/7"),
        ("1965/3", (5627000, 3703000), "would fit 1965/4"),
        ("BL", (19, 52), "swapped"),
        ("BL", (48.8, 2.3), "outside BL"),
        ("BL", (math.nan, 19), "outside BL"),
        ("BL+h", (52, 19, 5e6), "cannot be a height"),
        ("XYZ", (1304732, 3767841, 4961428), "swapped"),
    ],
)
def test_nonsense_is_refused(source, point, message):
    transformer = Transformer(source, "LCC", method="theoretical")
    assert transformer.transform(*point) == (math.inf,) * len(point)
    arrays = [np.array([value, value]) for value in point]
    assert np.isposinf(transformer.transform(*arrays)).all()
    for given_values in (point, arrays):
        with pytest.raises(OutsideCoverageError, match=message):
            transformer.transform(*given_values, errcheck=True)


def test_a_result_with_another_zones_digit_is_refused():
    assert Transformer("BL", "PL-2000/5").transform(52, 23.5) == (math.inf, math.inf)


def test_open_zones():
    transformer = Transformer("BL", "PL-2000")
    longitudes = [14.2, 16.499, 16.5, 19.6, 22.5, 24.1, 40]
    _, y = transformer.transform([52.0] * 7, longitudes)
    assert [str(value)[0] for value in y] == list("556788i")
    assert y == [transformer.transform(52.0, value)[1] for value in longitudes]
    with pytest.raises(PlprojError, match="name the zone"):
        transformer.to_pyproj()
    over_the_border = Transformer("BL", "PL-2000/6").transform(52, 19.7)
    heights = Transformer("PL-2000+KRON86", "PL-2000+EVRF2007", method="theoretical")
    assert heights.transform(*over_the_border, 0)[:2] == over_the_border
