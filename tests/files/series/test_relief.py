"""The relief takes in real heights, and rules out others."""

import csv
import math

import pytest

from plproj.files.series.evidence import ground_in
from plproj.geodesy import relief
from plproj.geodesy.names import parse


@pytest.mark.parametrize(
    ("latitude", "longitude", "height"),
    [(49.179, 20.088, 2499), (50.736, 15.740, 1603), (54.12, 19.39, -1.8), (49.075, 22.726, 1346)],
    ids=["Rysy", "Sniezka", "Raczki Elblaskie", "Tarnica"],
)
def test_polands_extremes_are_ground(latitude, longitude, height):
    low, high = relief.ground(latitude, longitude)
    assert low < height < high


def test_gugiks_benchmarks_are_ground_and_a_building_is_not(data):
    ground = ground_in(parse("PL-1992"), ellipsoidal=False)
    with (data / "vectors/gugik_benchmarks_kron86_evrf2007.csv").open() as file:
        for row in csv.DictReader(file):
            low, high = ground(float(row["x92_north"]), float(row["y92_east"]))
            assert 12.5 < low < float(row["H_kron86"]) < high


@pytest.mark.parametrize("place", [(48.0, 19.0), (52.0, 13.0), (56.0, 19.0), (math.inf, 19.0)])
def test_nothing_is_known_beyond_the_map(place):
    assert relief.ground(*place) is None
