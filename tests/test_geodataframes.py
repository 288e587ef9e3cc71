"""One call converts a GeoDataFrame, with its heights, and sets its system."""

import numpy as np
import pytest
import shapely
from pyproj import CRS

from plproj import AccuracyWarning, OutsideCoverageError, PlprojError, convert_geodataframe

geopandas = pytest.importorskip("geopandas")
pytestmark = pytest.mark.filterwarnings("error")
# Here stock PROJ, with GUGiK's model, takes 100 m in KRON86 to 100.1791 m in EVRF2007.
SHAPES = [
    "POINT Z (637000 486000 100)",
    "POLYGON ((636990 485990, 637010 485990, 637010 486010, 636990 486010, 636990 485990))",
    None,
    "MULTILINESTRING Z ((637000 486000 50, 637001 486001 60))",
    "POINT EMPTY",
]


def frame(crs="EPSG:2180+9650", shapes=SHAPES):
    geometry = geopandas.GeoSeries.from_wkt(shapes, crs=crs)
    table = geopandas.GeoDataFrame({"top": [100, 200, None, None, None][: len(shapes)]})
    table = table.assign(name="a").set_geometry(geometry).rename_geometry("shape")
    return table.set_axis(list("pqqst")[: len(shapes)])


@pytest.mark.parametrize(
    ("crs", "source"),
    [
        ("EPSG:2180+9650", None),
        (2180, "PL-1992+KRON86"),
        (None, "2180+9650"),
        ("EPSG:2180+9650", "PL-1992"),
    ],
)
def test_places_heights_and_system(real, crs, source):
    before = frame(crs)
    after = convert_geodataframe(before, "PL-2000/7+EVRF2007", source=source, height_fields="top")
    assert before.equals(frame(crs)) and before.crs == frame(crs).crs
    assert after.crs == CRS("EPSG:2178+9651") and after.geometry.name == "shape"
    assert after.index.equals(before.index) and after.columns.equals(before.columns)
    assert after.has_z.equals(before.has_z) and after.geom_type.equals(before.geom_type)
    expected = frame(2180).to_crs(2178).get_coordinates()
    np.testing.assert_allclose(after.get_coordinates(), expected, rtol=0, atol=1e-6)
    heights = after.get_coordinates(include_z=True).z.dropna()
    np.testing.assert_allclose(heights, [100.1791, 50.1791, 60.1791], rtol=0, atol=1e-4)
    np.testing.assert_allclose(after.top, [100.1791, 200.1791, *[np.nan] * 3], rtol=0, atol=1e-4)


@pytest.mark.parametrize("target", [4326, "OGC:CRS84", 32634, CRS(2178)])
def test_a_series_goes_as_by_to_crs(target):
    series = frame(2180).geometry
    after, expected = convert_geodataframe(series, target), series.to_crs(target)
    assert type(after) is type(series) and (after.crs, after.name) == (expected.crs, "shape")
    np.testing.assert_allclose(
        *(s.get_coordinates(include_z=True) for s in (after, expected)), rtol=1e-9
    )
    assert convert_geodataframe(series[:0], target).crs == expected.crs


@pytest.mark.parametrize("middle", ["BL+h", "ETRF89:PL-2000/7+KRON2006", "UTM/34", "1965/1+h"])
def test_the_result_says_enough_to_go_back(real, middle):
    there = convert_geodataframe(frame(), middle, method="theoretical")
    back = convert_geodataframe(there, "PL-1992+KRON86", method="theoretical")
    np.testing.assert_allclose(
        *(f.get_coordinates(include_z=True) for f in (back, frame())), rtol=0, atol=0.005
    )


@pytest.mark.parametrize(
    ("table", "target", "keywords", "message"),
    [
        (frame(None), 2178, {}, "has no crs"),
        (frame(3857), 2178, {}, "not a Polish system"),
        (frame(), "PL-2000", {}, "name the zone"),
        (frame(), "XYZ", {}, "XYZ is not for geometries"),
        (frame(2180), "2180+9651", {}, "which heights it has.*PL-1992[+]KRON86"),
        (frame(2180), 2178, {"height_fields": ["top"]}, "which heights 'top' holds"),
        (frame(), 2178, {"source": "1965/1"}, "converted already"),
        (frame("EPSG:2180+9651"), "2180+9651", {"source": "2180+9650"}, "converted already"),
        (frame("EPSG:2180+9389"), "2180+9650", {"source": "2180+9651"}, "says .* EVRF2019"),
        (frame(), "2180+9651", {"height_fields": ["z"]}, "no such column"),
        (frame(), "2180+9651", {"height_fields": ["name"]}, "other than numbers"),
        (frame().assign(top=1), "2180+9651", {"height_fields": ["top"]}, "row q has a height and"),
        (frame().iloc[1:2], "2180+9651", {}, "have no heights"),
        (frame(shapes=["POINT M (637000 486000 1)"]), 2178, {}, "M values"),
        (frame().to_wkt(), 2178, {}, "needs a GeoDataFrame"),
    ],
)
def test_mistakes_are_named(table, target, keywords, message):
    with pytest.raises(PlprojError, match=message):
        convert_geodataframe(table, target, method="theoretical", **keywords)


def test_a_row_outside_a_model_is_named(real):
    table = frame(shapes=[SHAPES[0], "LINESTRING Z (637000 486000 1, 200000 150000 1)"])
    with pytest.raises(OutsideCoverageError, match=r"1 of 2 rows refused; row q: .*coverage"):
        convert_geodataframe(table, "PL-1992+EVRF2007")


def test_swapped_geometries_are_not_offered_a_keyword_that_a_frame_lacks():
    with pytest.raises(OutsideCoverageError, match=r"row p: .*must be east first$") as raised:
        convert_geodataframe(frame(2178, ["POINT (5787709 7500430)"]), 2180)
    finding = raised.value.finding
    assert (finding.code, finding.place, finding.choices) == ("rows-refused", {"feature": "p"}, [])
    assert finding.values["cause"]["code"] == "axes-swapped"


@pytest.mark.parametrize(
    ("table", "keywords", "code"),
    [
        (frame(None), {"target": 2178}, "frame-without-crs"),
        (frame(2180), {"target": "2180+9651"}, "source-heights-unnamed"),
        (frame(), {"target": "PL-2000"}, "zone-needed"),
        (
            frame().rename(columns={"top": "H"}).iloc[1:2],
            {"target": "2180+9651"},
            "layers-without-heights",
        ),
        (
            frame().rename(columns={"top": "H"}),
            {"target": "2180+9651", "height_fields": "z"},
            "no-such-field",
        ),
    ],
)
def test_each_choice_settles_its_refusal_and_none_is_shown_as_a_flag(real, table, keywords, code):
    with pytest.raises(PlprojError) as raised:
        convert_geodataframe(table, **keywords)
    finding = raised.value.finding
    assert finding.code == code and finding.choices and str(raised.value) == finding.text()
    for choice in finding.choices:
        assert len(convert_geodataframe(table, method="theoretical", **keywords | choice)) == len(
            table
        )


def test_doubts_are_told(real):
    flat = geopandas.GeoSeries([shapely.Point(637000, 486000, 0)], crs="EPSG:2180+9650")
    with pytest.warns(AccuracyWarning, match="every height in the geometries is 0"):
        convert_geodataframe(flat, "PL-1992+EVRF2007")
    with pytest.warns(AccuracyWarning, match="read as the ellipsoidal"):
        convert_geodataframe(frame(), "BL+H")


def test_a_marker_of_no_height_is_not_shifted(real):
    before = frame(shapes=["LINESTRING Z (637000 486000 -9999, 637000 486000 100)"])
    with pytest.warns(AccuracyWarning, match="1 height is the marker -") as said:
        after = convert_geodataframe(
            before.assign(top=-999999), "PL-2000/7+EVRF2007", height_fields="top"
        )
    assert len(said) == 2 and after.top.tolist() == [-999999]
    expected = [(7500430.4024, 5787709.8186, z) for z in (-9999, 100.1791)]
    np.testing.assert_allclose(after.get_coordinates(include_z=True), expected, rtol=0, atol=1e-4)


def test_a_column_named_like_a_height_is_not_left_in_silence(real):
    before = frame().rename(columns={"top": "rzędna"})
    with pytest.warns(
        AccuracyWarning, match=r"rzędna may hold .* height_fields=\['rzędna'\]"
    ) as said:
        convert_geodataframe(before, "PL-1992+EVRF2007")
    convert, leave = said[0].message.finding.choices
    shifted = convert_geodataframe(before, "PL-1992+EVRF2007", **convert)["rzędna"].iloc[0]
    assert shifted == pytest.approx(100.1791, abs=1e-4)
    confirmed = convert_geodataframe(before, "PL-1992+EVRF2007", **leave)
    unchanged = convert_geodataframe(before, "PL-2000/7")
    assert confirmed["rzędna"].iloc[0] == unchanged["rzędna"].iloc[0] == 100


@pytest.mark.parametrize(
    ("shapes", "advice"),
    [
        (["POINT (637000 486000)"], "as in PL-2000/7, where"),
        (["POINT (200000 620000)"], "as in PL-2000/5, where"),
        (["POINT EMPTY"], "zone: PL-2000/5, PL-2000/6, PL-2000/7, PL-2000/8"),
    ],
)
def test_the_zone_that_is_offered_is_that_of_the_data(shapes, advice):
    with pytest.raises(PlprojError, match=advice):
        convert_geodataframe(frame(2180, shapes), "PL-2000")


def wells(z=112.35, **columns):
    points = [shapely.Point(637000, 486000, height) for height in (112.35, z)]
    return geopandas.GeoDataFrame(columns, geometry=points, crs="EPSG:2180+9650")


def test_a_column_is_noticed_by_its_values(real):
    before = wells(Kineta=[110.85, None], nr=[1, 2], opis=["a", None])
    with pytest.warns(AccuracyWarning, match=r"pass height_fields=\['Kineta'\] or") as said:
        convert_geodataframe(before, "PL-1992+EVRF2007")
    after = convert_geodataframe(before, "PL-1992+EVRF2007", **said[0].message.finding.choices[0])
    assert after.Kineta[0] == pytest.approx(111.0291, abs=1e-4) and "--" not in str(said[0].message)


@pytest.mark.parametrize(
    ("columns", "fields"),
    [({"h_evrf2007": [110.85] * 2}, "h_evrf2007"), ({"u": ["EVRF2007"] * 2}, [])],
)
def test_columns_that_state_other_heights_are_refused(real, columns, fields):
    with pytest.raises(PlprojError, match=r"converted already.*override_crs=True"):
        convert_geodataframe(wells(**columns), "PL-1992+EVRF2007", height_fields=fields)


def test_zeros_are_told_and_follow_the_keyword(real):
    before, heights = wells(0, H=[110.85, 0]), []
    with pytest.warns(AccuracyWarning, match="exactly 0") as said:
        convert_geodataframe(before, "PL-1992+EVRF2007", height_fields="H")
    for choice in said[0].message.finding.choices:
        after = convert_geodataframe(before, "PL-1992+EVRF2007", height_fields="H", **choice)
        heights += [after.H[1], after.geometry.z[1]]
    assert heights == pytest.approx([0, 0, 0.1791, 0.1791], abs=1e-4) and len(said) == 2


@pytest.mark.parametrize(
    ("kind", "north"), [("float64", 5787709.82), ("Int64", 5787710), ("str", "5787710")]
)
def test_columns_of_coordinates_are_told_and_converted(kind, north):
    before = wells(x1992=[486000] * 2, y1992=[637000] * 2).astype({"x1992": kind, "y1992": kind})
    with pytest.warns(AccuracyWarning, match="coordinate_fields=") as said:
        convert_geodataframe(before, "PL-2000/7")
    after = convert_geodataframe(before, "PL-2000/7", **said[0].message.finding.choices[0])
    assert after.x1992[0] == north and after.dtypes.equals(before.dtypes)
