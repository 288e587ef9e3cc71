"""The same calls to pyproj's Transformer and to ours give the same answers."""

import array
import base64
import inspect
import itertools
import math
import pickle

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS
from pyproj.enums import TransformDirection
from pyproj.exceptions import CRSError, ProjError

import plproj
from plproj import AccuracyWarning, MissingGridError, PlprojError, Transformer
from tests.released.test_stored_formats import PICKLED

B, L, H, T = [52.0, 52.5, 51.2], [20.0, 21.5, 22.1], [100.0, 200.0, 300.0], [2020.0] * 3
X, Y = pyproj.Transformer.from_crs(4326, 2178).transform(B, L)
CALLS = {
    "named": lambda t: t.transform(xx=B, yy=L),
    "all named": lambda t: t.transform(xx=B, yy=L, zz=H, tt=T),
    "half named": lambda t: t.transform(52, yy=21, zz=5),
    "time": lambda t: t.transform(52, 21, 5, 2020),
    "time alone": lambda t: t.transform(B, L, tt=T),
    "by position": lambda t: t.transform(X, Y, None, None, True, True, "INVERSE", False),
    "enum": lambda t: t.transform(X, Y, H, direction=TransformDirection.INVERSE),
    "small letters": lambda t: t.transform(X[0], Y[0], direction="inverse"),
    "ident": lambda t: t.transform(B, L, direction=TransformDirection.IDENT),
    "radians in": lambda t: t.transform(np.radians(B), np.radians(L), H, radians=True),
    "one radian": lambda t: t.transform(0.9, 0.36, 5, radians=True),
    "radian out": lambda t: t.transform(X[0], Y[0], 5, radians=True, direction="INVERSE"),
    "points": lambda t: list(t.itransform(zip(B, L, strict=True))),
    "rows": lambda t: list(t.itransform(np.transpose([B, L, H, T]))),
    "switch": lambda t: list(t.itransform(zip(L, B, H, strict=True), True)),
    "time third": lambda t: list(t.itransform(zip(B, L, T, strict=True), time_3rd=True)),
    "points back": lambda t: list(
        t.itransform([(X[0], Y[0])], False, False, True, True, "INVERSE")
    ),
    "bounds": lambda t: t.transform_bounds(51, 19.7, 53, 22.4),
    "corners": lambda t: t.transform_bounds(51, 19.7, 53, 22.4, densify_pts=0),
    "few": lambda t: t.transform_bounds(left=51, bottom=19.7, right=53, top=22.4, densify_pts=3),
    "radian bounds": lambda t: t.transform_bounds(0.89, 0.35, 0.92, 0.39, radians=True),
    "bounds back": lambda t: t.transform_bounds(57e5, 74e5, 58e5, 76e5, 21, True, True, "INVERSE"),
}


@pytest.mark.parametrize("call", CALLS)
def test_calls(call):
    ours, theirs = (CALLS[call](m.Transformer.from_crs(4326, 2178)) for m in (plproj, pyproj))
    assert type(ours) is type(theirs) and np.shape(ours) == np.shape(theirs)
    np.testing.assert_allclose(ours, theirs, rtol=1e-12)


@pytest.mark.parametrize("method", ["from_crs", "itransform", "transform_bounds"])
def test_signatures(method):
    ours, theirs = (
        [
            (name, getattr(argument.default, "value", argument.default))
            for name, argument in inspect.signature(getattr(kind, method)).parameters.items()
            if name != "options"
        ]
        for kind in (Transformer, pyproj.Transformer)
    )
    assert ours == theirs


DEFINITIONS = [4326, "OGC:CRS84", "2180", 2178, 32634, 25834, CRS(2180).to_wkt("WKT1_ESRI")]
DEFINITIONS += [rasterio.CRS.from_wkt(CRS(2178).to_wkt("WKT1_ESRI"))]


@settings(max_examples=25)
@given(st.sampled_from(DEFINITIONS), st.sampled_from(DEFINITIONS), st.booleans())
def test_axis_order_and_the_two_systems(source, target, always_xy):
    start = pyproj.Transformer.from_crs(4326, source, always_xy)
    point = start.transform(*((21, 52) if always_xy else (52, 21)))
    ours, theirs = (m.Transformer.from_crs(source, target, always_xy) for m in (plproj, pyproj))
    # WGS 84's ellipsoid is 0.1 mm from GRS80.
    assert ours.transform(*point) == pytest.approx(theirs.transform(*point), rel=1e-9)
    again = pyproj.Transformer.from_crs(ours.source_crs, ours.target_crs)
    assert again.transform(*point) == pytest.approx(theirs.transform(*point), rel=1e-9)
    if not always_xy:
        assert (ours.source_crs, ours.target_crs) == (CRS(source), CRS(target))


@pytest.mark.parametrize(
    "name",
    ["UTM/34", "BL+h", "ETRF89:PL-1992+KRON2006", "1965/3+KRON86", "ETRF89:XYZ", "PULKOWO42:XYZ"],
)
@pytest.mark.parametrize("always_xy", [False, True])
def test_the_definition_of_a_name_reads_back(name, always_xy):
    first = Transformer(name, name, always_xy=always_xy)
    assert Transformer(first.source_crs, first.target_crs)._systems == first._systems


def test_what_describes_a_transformer(real):
    made = Transformer.from_crs("EPSG:2180+9650", "PL-2000+EVRF2007")
    for transformer in (made, pickle.loads(pickle.dumps(made))):
        assert transformer.source_crs == CRS("EPSG:2180+9650") and transformer.target_crs is None
        assert "height-difference model" in transformer.description
    assert Transformer("PL-1992+KRON86", 2178).target_crs == CRS("EPSG:2178+9650")
    assert Transformer("BL", "BL").description == "ETRF2000:BL to ETRF2000:BL"


def test_a_released_pickle_has_the_new_members():
    old = pickle.loads(base64.b64decode(PICKLED))
    assert old.source_crs == CRS(9702) and old.target_crs == CRS(2180)
    assert old.transform_bounds(52, 19, 53, 20)[1] == pytest.approx(500_000)


@pytest.mark.parametrize(
    "make",
    [
        np.array,
        lambda v: np.array(v[:1]),
        lambda v: array.array("d", v),
        lambda v: xr.DataArray(np.array(v)),
        lambda v: np.array([v, v]).T,
        lambda v: np.array(v, int),
        list,
    ],
)
def test_inplace_overwrites_just_what_pyproj_does(make):
    ours, theirs = ([make(values) for values in (B, L)] for _ in range(2))
    results = Transformer.from_crs(4326, 2178).transform(*ours, inplace=True)
    expected = pyproj.Transformer.from_crs(4326, 2178).transform(*theirs, inplace=True)
    np.testing.assert_allclose(np.ravel(results), np.ravel(expected))
    # Some releases of NumPy let pyproj take an array of one for a number.
    np.testing.assert_allclose(np.ravel(ours), np.ravel(theirs if len(ours[0]) > 1 else expected))


def test_heights_may_be_left_out_as_in_pyproj(real):
    transformer = Transformer.from_crs("EPSG:9656", "EPSG:2178+9651")
    np.testing.assert_allclose(transformer.transform(B, L), (X, Y))
    np.testing.assert_allclose(transformer.transform(X, Y, direction="INVERSE"), (B, L))
    assert transformer.transform(52, 20, 100)[2] > 100.1
    bounds = Transformer("BL+KRON86", "PL-2000/7+EVRF2007").transform_bounds(51, 20, 52, 22)
    assert bounds == Transformer("BL", "PL-2000/7").transform_bounds(51, 20, 52, 22)


def test_a_third_value_that_pyproj_takes_for_h_is_an_assumption():
    with pytest.warns(AccuracyWarning, match="read as the ellipsoidal height"):
        ours = Transformer.from_crs(4326, 4978)
    expected = pyproj.Transformer.from_crs(4326, 4978).transform(52, 21, 100)
    assert ours.transform(52, 21, 100) == pytest.approx(expected, abs=0.001)
    with pytest.raises(PlprojError, match="needs a third value"):
        ours.transform(52, 21)
    with pytest.raises(PlprojError, match="say what the source's third value is"):
        Transformer.from_crs(4326, "EPSG:2180+9651")


def test_the_other_keywords_of_from_crs(real):
    area = pyproj.aoi.AreaOfInterest(14, 49, 24, 55)
    assert Transformer.from_crs(2173, 2177, False, area, "EPSG", 0.05, False, True).accuracy < 0.05
    with pytest.raises(ProjError, match=r"accurate to 0\.9\d* m, and not to 0\.05 m"):
        Transformer.from_crs(2173, 2177, accuracy=0.05, method="theoretical")
    with pytest.raises(MissingGridError):
        Transformer.from_crs(2173, 2177, only_best=True)


def test_an_endless_iterator_is_taken_bit_by_bit():
    results = Transformer("BL", 2178).itransform(itertools.cycle(zip(B, L, strict=True)))
    np.testing.assert_allclose(
        list(itertools.islice(results, 3000)), [*zip(X, Y, strict=True)] * 1000
    )


def test_bounds_are_never_those_of_a_part():
    assert Transformer("BL", "PL-1992").transform_bounds(40, 19, 52, 20) == (math.inf,) * 4


@pytest.mark.parametrize(
    ("call", "kind"),
    [
        (lambda t: t.transform(0, 0, errcheck=True), ProjError),
        (lambda t: t.transform_bounds(40, 19, 52, 20, errcheck=True), ProjError),
        (lambda t: t.transform_bounds(51, 19, 52, 20, densify_pts=-1), ProjError),
        (lambda t: t.from_crs("BL", "PL-2000").transform_bounds(51, 19, 52, 20), PlprojError),
        (
            lambda t: t.from_crs("PL-2000", "BL").transform_bounds(58e5, 65e5, 59e5, 75e5),
            PlprojError,
        ),
        (lambda t: t.from_crs(pyproj.Proj(2180), 2180), CRSError),
        (lambda t: t.from_crs("nonsense", 2180), CRSError),
        (lambda t: t.transform(52, 19, direction="BACK"), ValueError),
        (lambda t: list(t.itransform([(0, 0)], errcheck=True)), ProjError),
        (lambda t: list(t.itransform([])), ValueError),
        (lambda t: list(t.itransform([(52, 19), (52, 19, 0)])), ValueError),
        (lambda t: list(t.itransform([(52, 19)], time_3rd=True)), ValueError),
    ],
)
def test_errors_are_ours_and_pyprojs(call, kind):
    with pytest.raises(kind) as caught:
        call(Transformer("BL", "PL-1992"))
    assert isinstance(caught.value, PlprojError)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_coordinate_cannot_be_given_twice():
    for arguments, keywords in (((52, 19), {"xx": 51}), ((), {"x": 52, "xx": 51, "y": 19})):
        with pytest.raises(TypeError):
            Transformer("BL", "PL-1992").transform(*arguments, **keywords)
