"""What goes in and out of a Transformer, and how it is shared."""

import array
import pickle
import struct
import sys
from concurrent.futures import ThreadPoolExecutor

import dask.array
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

import plproj
from plproj import PlprojError, Transformer
from tests.programs import output

STOCK = pyproj.Transformer.from_crs(9702, 2180)
B, L = np.array([[52.0, 50.1], [53.3, 54.0]]), np.array([[19.0, 21.5], [15.0, 18.2]])
X, Y = STOCK.transform(B, L)


@pytest.mark.parametrize(
    "make",
    [
        lambda v: float(v[0, 0]),
        lambda v: v[0].tolist(),
        lambda v: tuple(v[0].tolist()),
        lambda v: array.array("d", v[0]),
        lambda v: v,
        lambda v: v.T,
        lambda v: v[0, :1],
        lambda v: v[0, :0],
        lambda v: pd.Series(v[0], index=["a", "b"]),
        lambda v: xr.DataArray(v, dims=("row", "column")),
        lambda v: dask.array.from_array(v, chunks=1),
        lambda v: xr.DataArray(v, dims=("row", "column")).chunk(1),
    ],
)
def test_containers_come_back_in_kind(make):
    given = [make(B.copy()), make(L.copy())]
    for result, expected in zip(
        Transformer("BL", "PL-1992").transform(*given), (X, Y), strict=True
    ):
        assert type(result) is type(given[0])
        assert dask.is_dask_collection(result) == dask.is_dask_collection(given[0])
        np.testing.assert_allclose(result, make(expected), rtol=0, atol=1e-8)
    np.testing.assert_array_equal(given[0], make(B))


def test_labels_masks_and_broadcasting():
    transformer = Transformer("BL+KRON86", "PL-1992+EVRF2007", method="theoretical")
    x, _, z = transformer.transform(pd.Series(B[0], index=["a", "b"]), L[0], 100)
    assert x["b"] == pytest.approx(X[0, 1]) and z.tolist() == pytest.approx([100.16589] * 2)
    masked = np.ma.array([100.0, -9999.0], mask=[False, True])
    assert transformer.transform(B[0], L[0], masked)[2].mask.tolist() == [False, True]
    rows, columns = xr.DataArray(B[0], dims="row"), xr.DataArray(L[0], dims="column")
    surface = xr.DataArray(np.zeros((2, 2)), dims=("row", "column")).chunk(1)
    x, _, z = transformer.transform(rows, columns, surface)
    assert float(x[1, 1]) == pytest.approx(X[0, 1]) and float(z[0, 1]) == pytest.approx(0.16589)


def test_always_xy_direction_and_pipeline():
    transformer = Transformer("BL", "PL-1992", always_xy=True)
    np.testing.assert_allclose(transformer.transform(L, B), (Y, X))
    back = transformer.transform(Y, X, direction=pyproj.enums.TransformDirection.INVERSE)
    np.testing.assert_allclose(back, (L, B))
    np.testing.assert_allclose(
        pyproj.Transformer.from_pipeline(transformer.pipeline).transform(L, B), (Y, X)
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Transformer("BL", "LCC", method="fast"), "unknown method"),
        (lambda: Transformer("BL", "LCC", interpolation="cubic"), "unknown interpolation"),
        (lambda: Transformer("BL", "LCC", threads=0), "threads"),
        (lambda: Transformer("BL+h", "BL+KRON86", geoid="2005"), "2011, 2021 or a grid file"),
        (lambda: Transformer("BL", "LCC").transform([1, 2], [1, 2, 3]), "as many of each"),
        (lambda: Transformer("BL", "LCC").transform(["a"], ["b"]), "must be numbers"),
        (lambda: Transformer("BL", "LCC").transform(52, 19, direction="BACK"), "direction"),
        (lambda: Transformer("BL+h", "XYZ").transform(52, 19), "needs a third value"),
        (lambda: plproj.get("kron86_to_evrf"), "did you mean kron86_to_evrf2007"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(PlprojError, match=message):
        call()


def test_what_an_own_geoid_leaves_open_is_an_assumption(tmp_path):
    header = struct.pack(">4d2i", 51, 18, 2, 2, 2, 2)  # a GTX file, which names no heights
    (tmp_path / "own.gtx").write_bytes(header + struct.pack(">4f", 30, 30, 30, 30))
    with pytest.warns(plproj.AccuracyWarning) as caught:
        transformer = Transformer("BL+h", "BL+KRON86", geoid=tmp_path / "own.gtx")
    assert any("does not say which normal heights" in str(each.message) for each in caught)
    assert transformer.transform(52, 19, 130) == pytest.approx((52, 19, 100))


def test_pickled_and_shared_between_threads(made_up):
    transformer = Transformer("PULKOWO42:BL+KRON86", "PL-2000+EVRF2007")
    expected = transformer.transform(B, L, 100)
    copy = pickle.loads(pickle.dumps(transformer))
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(lambda _: copy.transform(B, L, 100), range(16)):
            np.testing.assert_array_equal(result, expected)


def test_a_pickle_does_not_take_other_grids_in_silence(made_up, monkeypatch, tmp_path):
    sent = pickle.dumps(Transformer("ETRF89:BL", "BL"))
    monkeypatch.setenv("PLPROJ_DATA", str(tmp_path))
    with pytest.raises(PlprojError, match="not those that this Transformer was made with"):
        pickle.loads(sent).transform(52, 19)


def test_importing_is_light_and_changes_nothing():
    script = """
import os, sys
from pyproj import datadir, network
state = lambda: (dict(os.environ), datadir.get_data_dir(), network.is_network_enabled())
before = state()
import plproj
plproj.Transformer("BL", "PL-1992").transform(52, 19)
print(state() == before, {"rasterio", "numpy"} & set(sys.modules))
"""
    assert output(sys.executable, "-c", script).strip() == "True set()"
