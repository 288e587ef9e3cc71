"""Labels, masks and short floats give no wrong number in silence."""

import array
import math

import dask.array
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from plproj import AccuracyWarning, PlprojError, Transformer

pytestmark = pytest.mark.filterwarnings("error")
POINTS = pd.DataFrame(
    {"b": [52.0, 50.1, 53.3], "l": [19.0, 21.5, 15.0], "h": [1.0, 2.0, 3.0]}, index=list("pqr")
)
X, Y = pyproj.Transformer.from_crs(9702, 2180).transform(POINTS.b, POINTS.l)


def heights():
    return Transformer("BL+KRON86", "PL-1992+EVRF2007", method="theoretical")


@given(st.permutations("pqr"), st.permutations("pqr"))
def test_series_are_paired_by_label(second, third):
    results = heights().transform(POINTS.b, POINTS.l[second], POINTS.h[third])
    assert [list(result.index) for result in results] == [list("pqr")] * 3
    np.testing.assert_allclose(results, (X, Y, POINTS.h + 0.16589))


@pytest.mark.parametrize(
    "given",
    [
        (POINTS.b, POINTS.l.reset_index(drop=True), 0),
        (POINTS.b[:2], POINTS.l[1:], 0),
        (POINTS.b, POINTS.l, POINTS.h[:1]),
        (POINTS.b.set_axis(list("ppq")), POINTS.l.set_axis(list("pqp")), 0),
        (POINTS.b, POINTS.l[::-1], POINTS.h.to_numpy()),
        (POINTS[["b"]], POINTS[["l"]][::-1], 0),
        (POINTS[["b", "l"]], POINTS[["l", "b"]], 0),
    ],
)
def test_labels_that_cannot_be_paired_are_refused(given):
    with pytest.raises(PlprojError, match=r"labels.*differ.*to_numpy"):
        heights().transform(*given)


def test_equal_labels_may_repeat_and_a_number_goes_with_any():
    repeated = POINTS.set_axis(list("ppq"))
    np.testing.assert_allclose(heights().transform(repeated.b, repeated.l, 0)[0], X)
    np.testing.assert_allclose(heights().transform(POINTS.b, POINTS.l[::-1], 0)[0], X)
    np.testing.assert_allclose(heights().transform(POINTS[["b"]], POINTS[["l"]], 0)[0][:, 0], X)


class OwnMasked(np.ma.MaskedArray):
    pass


HIDDEN = np.ma.array([100.0, 0.0], mask=[False, True])


@pytest.mark.parametrize(
    "z",
    [
        HIDDEN,
        HIDDEN.astype(int),
        HIDDEN.view(OwnMasked),
        HIDDEN[1],
        list(HIDDEN),
        [HIDDEN, HIDDEN],
        dask.array.from_array(HIDDEN, asarray=False),
        pd.Series([100, None], dtype="Int64"),
    ],
    ids=lambda z: type(z).__name__,
)
def test_a_masked_height_is_never_a_number(z):
    for transformer in (heights(), Transformer("BL", "PL-1992")):
        result = np.asarray(transformer.transform([52.0, 52.0], [19.0, 19.0], z)[2])
        assert not np.isfinite(result[..., 1]).any()
        assert z is np.ma.masked or (abs(result[..., 0] - 100) < 0.2).all()


def test_one_masked_point():
    assert heights().transform(52.0, 19.0, np.ma.masked) == (math.inf,) * 3
    assert list(heights().itransform([np.ma.array([52, 19, 0], mask=[0, 0, 1])])) == [
        (math.inf,) * 3
    ]


@pytest.mark.parametrize(
    "make",
    [
        lambda v: np.float32(v[0]),
        lambda v: np.array(v, "f4"),
        lambda v: list(np.array(v, "f4")),
        lambda v: array.array("f", v),
        lambda v: pd.Series(v, dtype="float32"),
        lambda v: pd.Series(v, dtype="Float32"),
        lambda v: xr.DataArray(np.array(v, "f4")).chunk(1),
        lambda v: dask.array.from_array(np.array(v, "f4"), chunks=1),
    ],
)
def test_float32_coordinates_warn_once_at_the_callers_line(make):
    transformer = Transformer("PL-2000/7", "BL")
    with pytest.warns(AccuracyWarning, match=r"float32 .* PL-2000/7 .* up to 0\.5 m") as caught:
        latitude = np.asarray(transformer.transform(make([5.8e6] * 2), make([7.5e6] * 2))[0])
    assert [warning.filename for warning in caught] == [__file__]
    np.testing.assert_allclose(latitude, transformer.transform(5.8e6, 7.5e6)[0], rtol=1e-15)


def test_float32_degrees_warn_and_float32_heights_do_not():
    with pytest.warns(AccuracyWarning, match=r"up to 0\.42 m"):
        heights().transform(POINTS.b, POINTS.l.astype("f4"), 0)
    assert heights().transform(POINTS.b, POINTS.l, POINTS.h.astype("f4"))[2].dtype == np.float64
