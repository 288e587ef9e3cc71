import numpy as np
import pytest

from plproj import PlprojError, Transformer
from tests import reference, synthetic
from tests.reference import MM, gap


def shifts():
    return synthetic.columns()[6:] / 1e8


def check(latitudes, longitudes, displaced, grid=None):
    """Returns how many points were refused, as the scalar implementation refuses them."""
    ends = ("PULKOWO42:BL", "ETRF89:BL")[:: 1 if displaced else -1]
    ours = np.transpose(Transformer(*ends, interpolation="idw").transform(latitudes, longitudes))
    grid = shifts() if grid is None else grid
    for point, *given in zip(ours, latitudes, longitudes, strict=True):
        allowed = reference.weighted_shifts(*grid, *given, displaced)
        if allowed:
            assert min(gap(point, result, angular=True) for result in allowed) < 0.01 * MM, given
        else:
            assert np.isposinf(point).all(), given
    return int(np.isinf(ours[:, 0]).sum())


def corners(rows, columns, displaced):
    north, east = shifts()[:, rows, columns] * displaced
    return np.array([49 + rows / 100 + north, 14 + columns / 100 + east])


@pytest.mark.parametrize("displaced", [True, False])
class TestAgainstTheManual:
    def test_anywhere(self, made_up, displaced):
        latitudes, longitudes = (
            np.random.default_rng(1).uniform((49.01, 14.01), (55, 24.2), (5000, 2)).T
        )
        in_a_neighbour = (longitudes * 100) % 1 < 0.15
        assert in_a_neighbour.sum() > 500 and check(latitudes, longitudes, displaced) == 0

    def test_on_nodes_and_on_and_beside_edges(self, made_up, displaced):
        random = np.random.default_rng(2)
        rows, columns = random.integers(1, 599, 300), random.integers(1, 1019, 300)
        start = corners(rows, columns, displaced)
        assert check(*start, displaced) == 0
        for up, across in ((0, 1), (1, 0)):
            edge = start + (
                corners(rows + up, columns + across, displaced) - start
            ) * random.random(300)
            for aside in (0, 1e-9, -1e-9, 3e-7, -3e-7):
                assert check(*(edge + aside), displaced) == 0

    def test_at_the_rim(self, made_up, displaced):
        along = np.arange(0, 601, 20)
        rows = np.concatenate([along, along, 0 * along, 0 * along + 600])
        columns = np.concatenate([0 * along, 0 * along + 1020, along + 420, along])
        rim = corners(rows, columns, displaced)
        assert check(*rim, displaced) == 0
        jitter = np.random.default_rng(3).normal(size=(2, 2, len(rows)))
        for near in (rim + jitter[0] * 1e-6, rim + jitter[1] * 2e-3):
            assert 30 < check(*near, displaced) < 100

    def test_beside_missing_nodes(self, cli, tmp_path, displaced):
        distance = np.hypot(synthetic.LATITUDE - 52, synthetic.LONGITUDE - 19)
        ring = (distance < 0.1) & (distance > 0.025)
        assert cli("build", synthetic.pulkowo(tmp_path, ring)).status == 0
        points = np.random.default_rng(4).uniform((51.88, 18.88), (52.12, 19.12), (3000, 2)).T
        assert 1000 < check(*points, displaced, np.where(ring, shifts(), np.nan)) < 2000


def test_the_default_is_bilinear_forwards_and_the_displaced_cell_backwards(made_up):
    transformer = Transformer("ETRF89:BL", "PULKOWO42:BL")
    point = np.array([[51.2345], [19.8765]])
    expected = point + [reference.bilinear(values, 49, 14, *point) for values in shifts()]
    assert gap(transformer.transform(*point), expected, angular=True) < 0.03 * MM
    (back,) = reference.weighted_shifts(*shifts(), 51.2345, 19.8765, True)
    assert gap(transformer.transform(51.2345, 19.8765, direction="INVERSE"), back, True) < 0.01 * MM
    assert "hgridshift" in transformer.pipeline


def test_a_numpy_stage_is_declared(made_up, cli):
    transformer = Transformer("1965/3", "PL-2000/6")
    assert "displaced cell" in transformer.steps[1].description
    for export in (lambda: transformer.pipeline, transformer.to_pyproj):
        with pytest.raises(PlprojError, match=r"NumPy.*bilinear"):
            export()
    refused = cli("pipeline", "1965/3", "PL-2000/6")
    assert (refused.status, refused.out) == (2, "") and "--interpolation bilinear" in refused.err
    assert cli("pipeline", "1965/3", "PL-2000/6", "--interpolation", "bilinear").out.startswith(
        "+proj"
    )


@pytest.mark.parametrize("interpolation", [None, "idw", "bilinear"])
def test_ellipsoidal_heights_cross_by_the_seven_parameters(made_up, interpolation):
    start = (51.2345, 19.8765, 1500.0)
    xyz = reference.table_5_4(*reference.to_xyz(*start, reference.GRS80))
    transformer = Transformer("ETRF89:BL+h", "PULKOWO42:BL+h", interpolation=interpolation)
    there = transformer.transform(*start)
    assert abs(there[2] - reference.from_xyz(*xyz, reference.KRASOWSKI)[2]) < 0.01 * MM
    assert abs(transformer.transform(*there, direction="INVERSE")[2] - 1500) < 0.05 * MM
    flat = Transformer("ETRF89:BL", "PULKOWO42:BL", interpolation=interpolation)
    assert flat.transform(*start[:2]) == pytest.approx(there[:2], abs=1e-13)
