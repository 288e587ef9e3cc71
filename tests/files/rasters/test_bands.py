"""What the judge makes of a raster's band. In Warsaw, EVRF2007 is 0.179 m above KRON86."""

import numpy as np
import pytest
import rasterio

from plproj import PlprojError, convert_file, inspect_file
from tests.files.samples import CASES, make

HEIGHTS = ("PL-1992+KRON86", "PL-1992+EVRF2007")
BOTH = ("PL-1992+KRON86", "PL-2000/7+EVRF2007")
WARSAW, ZULAWY = (637_000, 486_004), (510_000, 705_000)
ROWS, COLUMNS = np.indices((40, 50))
GROUND = (100 + ROWS * 0.05 + COLUMNS * 0.02).astype(np.float32)
NOISE = np.random.default_rng(0).random(GROUND.shape).astype(np.float32)
pytestmark = pytest.mark.usefixtures("real")


def model(folder, values=GROUND, name="in.tif", corner=WARSAW, **keywords):
    path = make(folder / "made.tif", values, corner, 1, **keywords)
    if name.endswith(".tif"):
        return path.rename(folder / name)
    convert_file(path, folder / name, "PL-1992", "PL-1992")
    return folder / name


def doubts(report):
    return [(f.level, f.code) for f in report.findings if f.level != "note"]


def cells(path):
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True)


@pytest.mark.parametrize(
    ("name", "finding"),
    [
        ("zero-void.tif", ("assumption", "zero-heights")),
        ("centimetres.tif", ("warning", "heights-off-ground")),
        ("hillshade.tif", ("warning", "raster-unlike-heights")),
    ],
)
@pytest.mark.parametrize("job", [HEIGHTS, BOTH])
def test_what_is_no_terrain_is_told(tmp_path, name, finding, job):
    path = CASES / "heights" / name
    assert doubts(convert_file(path, tmp_path / "out.tif", *job)) == [finding]
    assert [each["code"] for each in inspect_file(path, job[0])["findings"]] == [finding[1]]


@pytest.mark.parametrize("name", ["in.tif", "in.asc"])
@pytest.mark.parametrize(("zeros", "expected"), [("empty", 0), ("height", 0.179)])
def test_zeros_are_as_the_user_says(tmp_path, name, zeros, expected):
    source = model(tmp_path, np.where(ROWS + COLUMNS, GROUND, 0), name)
    result = tmp_path / f"out{source.suffix}"
    assert not convert_file(source, result, *HEIGHTS, zeros=zeros, strict=True).findings
    assert cells(result)[:2, 0].tolist() == pytest.approx([expected, 100.229], abs=0.0005)


def test_empty_zeros_are_not_blended_into_their_neighbours(tmp_path):
    source = model(tmp_path, np.where(ROWS == 20, 0, GROUND))
    convert_file(source, tmp_path / "out.tif", *BOTH, zeros="empty", strict=True)
    assert cells(tmp_path / "out.tif").min() > 100


@pytest.mark.parametrize("name", ["in.tif", "in.asc"])
@pytest.mark.parametrize(
    "values",
    [
        np.rint(150 + 60 * NOISE).astype(np.int16),
        6 * NOISE,
        np.where(ROWS < 12, NOISE / 10, 45 + NOISE),
        (COLUMNS * 7.2 + NOISE).astype(np.float32),
    ],
    ids=["shaded relief", "slopes", "tall roofs above the ground", "aspect"],
)
def test_products_of_a_model_are_told_by_their_values(tmp_path, values, name):
    report = convert_file(model(tmp_path, values, name), tmp_path / "out.asc", *HEIGHTS)
    assert "warning" in dict(doubts(report))


def test_by_the_sea_only_its_name_gives_a_product_away(tmp_path):
    for name, count in (("nmt.tif", 0), ("spadki.tif", 1)):
        source = model(tmp_path, 6 * NOISE + 0.1, name, ZULAWY)
        assert len(convert_file(source, tmp_path / "out.tif", *HEIGHTS).findings) == count


@pytest.mark.parametrize(
    ("values", "corner", "keywords"),
    [
        (GROUND, WARSAW, {"name": "slope.tif"}),
        (np.rint(GROUND).astype(np.int16), WARSAW, {}),
        (np.where(ROWS, GROUND, 0), WARSAW, {"nodata": 0}),
        (np.round(GROUND - 101, 2), ZULAWY, {}),
        (
            np.rint(GROUND * 100).astype(np.int32),
            WARSAW,
            {"prepare": lambda raster: setattr(raster, "scales", [0.01])},
        ),
    ],
    ids=["a hillside", "whole metres", "0 is its nodata", "through sea level", "scaled"],
)
def test_a_true_model_casts_no_doubt(tmp_path, values, corner, keywords):
    source = model(tmp_path, values, corner=corner, **keywords)
    assert doubts(convert_file(source, tmp_path / "out.tif", *HEIGHTS)) == []


def test_a_description_in_the_other_system_is_refused(tmp_path):
    source = model(tmp_path, prepare=lambda r: r.set_band_description(1, "NMT PL-EVRF2007-NH"))
    with pytest.raises(PlprojError, match="converted already") as raised:
        convert_file(source, tmp_path / "out.tif", *HEIGHTS)
    (choice,) = raised.value.finding.choices
    assert not convert_file(source, tmp_path / "out.tif", *HEIGHTS, **choice).findings


@pytest.mark.parametrize("band", [0, 1])
def test_a_tag_in_the_other_system_is_an_assumption(tmp_path, band):
    source = model(tmp_path, prepare=lambda r: r.update_tags(band, UKLAD_H="PL-EVRF2007-NH"))
    report = convert_file(source, tmp_path / "out.tif", *HEIGHTS)
    assert doubts(report) == [("assumption", "text-names-other-heights")]


def test_old_words_in_our_own_result_do_not_bar_the_way_back(tmp_path):
    def describe(raster):
        raster.set_band_description(1, "NMT KRON86")
        raster.update_tags(UKLAD_H="PL-KRON86-NH")

    convert_file(model(tmp_path, prepare=describe), tmp_path / "out.tif", *HEIGHTS, strict=True)
    convert_file(tmp_path / "out.tif", tmp_path / "back.tif", *HEIGHTS[::-1], strict=True)


@pytest.mark.parametrize("name", ["in.tif", "in.asc"])
@pytest.mark.parametrize("job", [HEIGHTS, BOTH])
def test_the_report_has_the_band(tmp_path, name, job):
    source = model(tmp_path, np.where(ROWS == 1, -9999, GROUND), name, nodata=-9999)
    (band,) = convert_file(source, tmp_path / f"out{source.suffix}", *job).series
    assert (band.name, band.role, band.converted, band.count) == ("Z", "height", True, 1950)
    assert [band.minimum, band.maximum, band.shift_minimum, band.shift_maximum] == pytest.approx(
        [100, 102.93, 0.179, 0.179], abs=0.0005
    )
    unshifted = {"shift_minimum": None, "shift_maximum": None}
    assert inspect_file(source)["series"] == [vars(band) | unshifted]
