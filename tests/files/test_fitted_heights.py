"""A fit of heights is never added to the national model that it stands in for."""

from pathlib import Path

import pytest

from plproj import PlprojError, convert_file
from plproj.survey import fit

CASES = Path(__file__).parents[1] / "cases" / "systems"
UP = ("PL-2000/8+KRON86", "PL-2000/8+EVRF2007")
PLACES = {"A": (5718000, 8429000), "B": (5731000, 8429000), "C": (5726000, 8442000)}


def shifting(metres, model="offset"):
    return fit(
        {name: (*place, 150.0) for name, place in PLACES.items()},
        {name: (*place, 150.0 + metres) for name, place in PLACES.items()},
        model,
    )


@pytest.fixture
def points(tmp_path):
    (tmp_path / "in.txt").write_text("1 5724152.48 8430804.87 155.10\n")
    return tmp_path / "in.txt", tmp_path / "out.txt"


def test_a_county_fit_is_not_added_to_the_national_model(real, cli, tmp_path):
    county, result = tmp_path / "county.json", tmp_path / "out.gml"
    cli("fit", CASES / "benchmarks.txt", "--model", "plane", "--hausbrandt", "-o", county)
    rest = (CASES / "manhole.gml", "-o", result, "--fit", county, "--strict")
    done = cli("convert", *UP, *rest)
    assert done.status == 2 and "shifted twice" in done.err and not result.exists()
    assert cli("convert", "PL-2000/8", "PL-2000/8", *rest).status == 0
    assert ">155.30<" in result.read_text()


@pytest.mark.parametrize("model", ["offset", "plane", "3d"])
@pytest.mark.parametrize(
    ("systems", "metres", "cause"),
    [
        (UP, 0.2, "twice"),
        (UP[::-1], -0.2, "twice"),
        (UP[::-1], 0.2, "undo"),
        (("PL-2000/8+h", UP[1]), -28.8, "twice"),
        (("PL-1992+KRON86", UP[1]), 0.15, "twice"),
    ],
)
def test_every_fit_of_the_same_change_is_refused(real, points, model, systems, metres, cause):
    with pytest.raises(PlprojError, match=cause):
        convert_file(*points, *systems, fit=shifting(metres, model))


def test_a_correction_of_the_national_model_still_follows_it(real, points):
    heights = []
    for given in (None, shifting(0.04)):
        convert_file(*points, *UP, fit=given, strict=True)
        heights.append(float(points[1].read_text().split()[-1]))
    assert heights[1] - heights[0] == pytest.approx(0.04, abs=0.0001)
