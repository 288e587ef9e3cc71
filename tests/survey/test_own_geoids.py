"""An own geoid's frame, height system and tide: in files, in conversions and in the thesis."""

import hashlib
import math
import shutil
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

import plproj
from grid_build import build
from grid_build.grid import Grid
from plproj import PlprojError, Transformer
from plproj.survey import Geoid, Levelling, tide_correction
from tests import reference
from tests.programs import output, program
from tests.reference import GRS80, MM
from tests.synthetic import geoid_file

pytestmark = pytest.mark.filterwarnings("ignore::plproj.AccuracyWarning")
PLACE = (52.22, 20.93)  # benchmark 26370053 of the thesis
TABLE_24 = (50 + 51 / 60 + 3.996 / 3600, 15 + 44 / 60 + 43.584 / 3600)


def h_in_etrf2000(latitude, longitude, h):
    xyz = reference.table_5_1(*reference.to_xyz(latitude, longitude, h, GRS80))
    return reference.from_xyz(*xyz, GRS80)[2]


@pytest.fixture
def flat(tmp_path):
    def make(value=31.0, name="flat", place=PLACE, **label):
        south, west = (round(degrees - 0.04, 2) for degrees in place)
        path = geoid_file(tmp_path / f"{name}.txt", value, south, west, 5, 5)
        return replace(Geoid.open(path), **label)

    return make


def label_of(geoid):
    return geoid.height, geoid.frame, geoid.tide


@pytest.mark.parametrize(
    ("conversion", "latitude", "millimetres"),
    [
        ("mean-to-zero", 50.75810, -77.94),
        ("zero-to-mean", 50.75810, 77.94),
        ("free-to-mean", 50.85111, -47.98),
        ("free-to-zero", 50.85111, -47.98),
        ("mean-to-free", 50.85111, 47.98),
        ("zero-to-free", 50.85111, 47.98),
    ],
)
def test_each_tide_conversion_in_heights_and_in_a_geoid(flat, conversion, latitude, millimetres):
    assert tide_correction(latitude, conversion) == pytest.approx(millimetres * MM, abs=0.005 * MM)
    geoid = flat(place=(latitude, 19), height="KRON86").with_tide(conversion)
    of_h = "free" in conversion  # the geoid is h - H
    change = geoid.values(latitude, 19) - 31
    assert change == pytest.approx(millimetres * MM * (1 if of_h else -1), abs=0.005 * MM)
    tide = "tide-free" if conversion.endswith("free") else "zero-tide"
    assert label_of(geoid) == (("KRON86", None, tide) if of_h else (None, None, None))


def test_the_tide_formulas_at_the_equator_and_the_pole():
    assert tide_correction([0, 90], "mean-to-zero") == pytest.approx([0.0994, -0.19643], abs=1e-9)
    assert tide_correction([0, 90], "free-to-mean") == pytest.approx([0.06034, -0.12049], abs=1e-9)


def test_a_tide_conversion_that_does_not_apply(flat):
    with pytest.raises(PlprojError, match="unknown conversion 'up'; choose from mean-to-zero, "):
        flat().with_tide("up")
    with pytest.raises(PlprojError, match="takes zero-tide h already"):
        flat().with_tide("free-to-zero").with_tide("free-to-mean")


def test_table_29_of_the_thesis(flat, tmp_path):
    corrected = flat(31.0749).with_egg2008_correction()
    assert corrected.values(*PLACE) == pytest.approx(31.0845, abs=0.1 * MM)
    assert label_of(corrected) == (None, "ETRF2000", "zero-tide")
    # The two values of h are printed to a millimetre, so only the first gives the last digit.
    for geoid, h, tolerance in (
        (corrected, 145.608, 0.1 * MM),
        (corrected.with_tide("zero-to-free"), 145.660, 0.5 * MM),
    ):
        geoid.save(tmp_path / "egg.tif", "EVRF2007")
        transformer = Transformer("BL+h", "BL+EVRF2007", geoid=tmp_path / "egg.tif")
        assert transformer.transform(*PLACE, h)[2] == pytest.approx(114.5235, abs=tolerance)
    assert flat(tide="tide-free").with_egg2008_correction().tide == "tide-free"
    with pytest.raises(PlprojError, match="for ETRF2000 and ETRF89"):
        flat().with_egg2008_correction("PULKOWO42")


def test_table_24_of_the_thesis(flat):
    old = flat(42.6435, "old", TABLE_24, tide="tide-free")
    egg = flat(42.53, "egg", TABLE_24, tide="zero-tide")
    zero_tide = old.with_tide("free-to-zero")
    assert zero_tide.values(*TABLE_24) == pytest.approx(42.5955, abs=0.05 * MM)
    benchmark = (["a"], *zip(TABLE_24), [0.1470])
    for first, second in ((old, egg), (zero_tide, egg), (zero_tide, egg.with_tide("zero-to-free"))):
        found = first.double_differences(second, *benchmark)["mean"]
        assert found == pytest.approx(-0.0817, abs=5 * MM)
        assert found == pytest.approx(42.5955 - 42.53 - 0.1470, abs=0.05 * MM)


def test_double_differences_notice_exchanged_models(flat):
    benchmark = (["a"], *zip(PLACE), [0.16])
    upper, lower = flat(31.17, "upper"), flat(31.0, "lower")
    assert upper.double_differences(lower, *benchmark)["mean"] == pytest.approx(0.01)
    for first, second, message in (
        (lower, upper, "lower.txt lies no higher than upper.txt.* look exchanged"),
        (upper, upper, "look exchanged"),
        (replace(upper, height="EVRF2007"), lower, "the first model must give KRON86"),
        (upper, replace(lower, height="KRON86"), "the second model must give EVRF2007"),
    ):
        with pytest.raises(PlprojError, match=message):
            first.double_differences(second, *benchmark)
    for first, second, sign in (
        (replace(upper, frame="ETRF89"), lower, 1),
        (upper, replace(lower, frame="ETRF89"), -1),
    ):
        found = first.double_differences(second, *benchmark)["mean"]
        assert found == pytest.approx(0.01 + sign * h_in_etrf2000(*PLACE, 0), abs=0.01 * MM)


@pytest.mark.parametrize("suffix", ["tif", "gtx"])
def test_the_etrf89_correction_crosses_frames_once(flat, tmp_path, suffix):
    geoid, path = flat().with_egg2008_correction("PL-ETRF89"), tmp_path / f"egg.{suffix}"
    geoid.save(path)
    normal, h_2000 = 140 - geoid.values(*PLACE), h_in_etrf2000(*PLACE, 140)
    assert 140 - h_2000 == pytest.approx(0.07, abs=0.005)
    for frame, h in (("ETRF89", 140), ("ETRF2000", h_2000)):
        for target in ("ETRF89:BL", "BL", "PL-1992", "1965/2"):
            way = Transformer(f"{frame}:BL+h", f"{target}+KRON86", geoid=path, method="theoretical")
            there = way.transform(*PLACE, h)
            assert there[2] == pytest.approx(normal, abs=0.01 * MM)
            for back in (way, way.to_pyproj()):
                found = back.transform(*there, direction="INVERSE")[2]
                assert found == pytest.approx(h, abs=0.01 * MM)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("labels")


@given(
    st.sampled_from([None, "KRON86", "KRON2006", "EVRF2007"]),
    st.sampled_from([None, "ETRF89", "ETRF2000"]),
    st.sampled_from([None, "tide-free", "zero-tide"]),
    st.sampled_from([("gtx", "tif"), ("TIFF", "GTX")]),
)
def test_the_label_survives_every_export(flat, folder, height, frame, tide, suffixes):
    geoid = flat(height=height, frame=frame, tide=tide, accuracy=0.0125)
    for suffix in suffixes:
        geoid.save(folder / f"Łódź.{suffix}")
        geoid = Geoid.open(folder / f"Łódź.{suffix}")
        assert (*label_of(geoid), geoid.accuracy) == (height, frame, tide, 0.0125)


def assumed(path, tmp_path, source="BL+h"):
    (tmp_path / "p.txt").write_text("1 52.22 20.93 140.000\n")
    files = (tmp_path / "p.txt", tmp_path / "out.txt")
    return plproj.convert_file(*files, source, "BL+KRON86", geoid=path).assumptions


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ({"frame": "ETRF2000"}, ["which normal heights"]),
        ({"height": "KRON86"}, ["PL-ETRF2000 was assumed"]),
        ({"height": "KRON86", "frame": "ETRF89", "tide": "zero-tide"}, ["--tide zero-to-free"]),
        ({"height": "KRON86", "frame": "ETRF2000", "tide": "tide-free"}, []),
    ],
)
def test_what_a_label_leaves_open_is_an_assumption(flat, tmp_path, label, words):
    flat(**label).save(tmp_path / "own.gtx")
    found = assumed(tmp_path / "own.gtx", tmp_path)
    assert len(found) == len(words) and all(map(str.__contains__, found, words))


def test_a_side_car_counts_only_for_its_own_grid(flat, tmp_path):
    path, side_car = tmp_path / "own.gtx", tmp_path / "own.gtx.aux.xml"
    flat(30.5).save(tmp_path / "other.gtx")
    flat().save(path, "EVRF2007", frame="etrf2000")
    assert path.stat().st_size == 40 + 4 * 25
    with pytest.raises(PlprojError, match="gives PL-EVRF2007-NH, not KRON86"):
        assumed(path, tmp_path)
    text = side_car.read_text()
    for old, new, message in (("version=2", "version=3", "newer"), ("EVRF2007", "X", "damaged")):
        side_car.write_text(text.replace(old, new))
        with pytest.raises(PlprojError, match=message):
            Geoid.open(path)
    side_car.write_text(text[:50])
    assert len(assumed(path, tmp_path)) == 2
    side_car.write_text(text)
    shutil.copy(tmp_path / "other.gtx", path)
    assert len(assumed(path, tmp_path)) == 2


def test_gdal_keeps_the_label(flat, tmp_path):
    flat().save(tmp_path / "own.gtx", "KRON2006", frame="ETRF89")
    output(program("gdalinfo"), "-stats", tmp_path / "own.gtx")  # rewrites the side-car file
    output(program("gdal_translate"), tmp_path / "own.gtx", tmp_path / "own.tif")
    for name in ("own.gtx", "own.tif"):
        assert label_of(Geoid.open(tmp_path / name)) == ("KRON2006", "ETRF89", None)


@pytest.mark.parametrize(
    ("heights", "code", "source", "expected"),
    [
        ("PL-KRON86-NH", "9650", "a.txt", ("KRON86", "ETRF2000", None)),
        ("PL-EVRF2007-NH", "9651", "a.txt, calibrated on 6 points", ("EVRF2007", "ETRF2000", None)),
        ("PL-KRON2006-NH", "", "a.txt", ("KRON2006", "ETRF2000", None)),
        (
            "normal heights",
            "",
            "a, with the EGG2008 correction for etrf89",
            (None, "ETRF89", "zero-tide"),
        ),
        (
            "normal heights",
            "",
            "89, with the EGG2008 correction for ETRF2000",
            (None, "ETRF2000", "zero-tide"),
        ),
        (
            "normal heights",
            "",
            "a, with the EGG2008 correction for ETRF2000, calibrated on 89 points",
            (None, "ETRF2000", None),
        ),
    ],
)
def test_an_own_geoid_of_version_1_opens(flat, tmp_path, heights, code, source, expected):
    """Its tags are spelled out as the first release wrote them."""
    geoid, path = flat(), tmp_path / "town.tif"
    model = build.own_geoid_model("town", geoid.label)
    build.write(Grid(model, geoid.nodes, source, "0"), "geotiff", path)
    with rasterio.open(path, "r+") as dataset:
        dataset.update_tags(
            plproj_model="own-geoid",
            plproj_accuracy="0.0075",
            TIFFTAG_IMAGEDESCRIPTION=f"town: PL-ETRF2000 to {heights}. Converted from {source}",
            **({"target_crs_epsg_code": code} if code else {}),
        )
    opened = Geoid.open(path)
    assert (label_of(opened), opened.accuracy, opened.values(*PLACE)) == (expected, 0.0075, 31)


def test_an_official_geoid_is_known_in_any_file_and_not_relabelled(flat, tmp_path):
    geoid = flat(35.4068, place=(51.72, 18.41))  # table 6.2 of the TRANSPOL 2.06 manual
    assert (*label_of(geoid), geoid.accuracy) == ("KRON86", "ETRF2000", "tide-free", 0.03)
    geoid.save(tmp_path / "same.tif", "PL-KRON86-NH", frame="ETRF2000")
    for name, arguments, message in (
        ("a.tif", {"height": "EVRF2007"}, "is PL-geoid-2011 for KRON86"),
        ("a.tif", {"frame": "ETRF89"}, "would change no value"),
        ("a.tif", {"frame": "PULKOWO42"}, "not in PULKOWO42"),
        ("a.txt", {}, "must end in .tif or .gtx"),
    ):
        with pytest.raises(PlprojError, match=message):
            geoid.save(tmp_path / name, **arguments)
    assert math.isnan(flat().accuracy) and not list(tmp_path.glob("a.*"))


def test_points_are_brought_to_the_geoids_frame_and_heights(flat, real):
    def points(h, normal=100.0):
        return Levelling(["a"], *zip(PLACE), [h], [normal])

    shift = h_in_etrf2000(*PLACE, 131) - 131
    difference = np.subtract(
        *(Geoid.open(f"geoid2011-{name}").values(*PLACE) for name in ("kron86", "evrf2007"))
    )
    for label, stated, expected in (
        ({}, {}, 0),
        ({}, {"frame": "ETRF89"}, shift),
        ({"frame": "ETRF89"}, {}, 0),
        ({"frame": "ETRF89"}, {"frame": "PL-ETRF2000"}, -shift),
        ({}, {"height": "KRON86"}, 0),
        ({"height": "KRON86"}, {"height": "kron86"}, 0),
        ({"height": "EVRF2007"}, {"height": "KRON86"}, -difference),
        ({"height": "KRON86"}, {"height": "EVRF2007"}, difference),
    ):
        found = flat(**label).assess(points(131.0), **stated)["mean"]
        assert found == pytest.approx(expected, abs=0.06 * MM)
    model = flat(height="EVRF2007", tide="zero-tide")
    result, report = model.calibrate(points(131.2), "offset", frame="ETRF89", height="KRON86")
    assert label_of(result) == ("KRON86", "ETRF2000", None) and abs(report["after"]["mean"]) < 1e-9
    assert result.values(*PLACE) == pytest.approx(31.2 + shift, abs=0.01 * MM)
    result, _ = flat(height="EVRF2007", frame="ETRF89").calibrate(points(131.2), "offset")
    assert label_of(result) == ("EVRF2007", "ETRF89", None)


def test_a_point_where_heights_cannot_be_converted_is_refused(flat, made_up):
    geoid = flat(place=(53, 17), height="EVRF2007")  # in the hole of the synthetic model
    with pytest.raises(plproj.OutsideCoverageError):
        geoid.assess(Levelling(["a"], [53], [17], [131], [100]), height="KRON86")


def test_a_saved_geoid_names_its_origin(flat, tmp_path):
    flat().with_egg2008_correction().with_tide("zero-to-free").save(tmp_path / "town.tif")
    with rasterio.open(tmp_path / "town.tif") as dataset:
        tags = " ".join(dataset.tags().values())
    assert "flat.txt, with the EGG2008 correction for ETRF2000, tide zero-to-free" in tags
    assert hashlib.sha256((tmp_path / "flat.txt").read_bytes()).hexdigest() in tags
    assert "town: " in tags


def test_a_stale_side_car_does_not_outlast_its_grid(flat, tmp_path):
    (tmp_path / "own.tif.aux.xml").write_text("<PAMDataset/>")
    flat().save(tmp_path / "own.tif")
    assert not (tmp_path / "own.tif.aux.xml").exists()


def test_the_ellipsoidal_height_is_no_label(flat, tmp_path):
    flat(height="KRON86").save(tmp_path / "own.tif", "h")
    assert Geoid.open(tmp_path / "own.tif").height == "KRON86"
