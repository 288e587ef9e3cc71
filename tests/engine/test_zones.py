"""An open zone follows from each point alone, and tears no geometry in silence."""

import warnings

import numpy as np
import pyproj
import pytest
import shapely
import shapely.ops
from hypothesis import given, settings
from hypothesis import strategies as st

from plproj import AccuracyWarning, PlprojError, Transformer

# 0.76 ha across 19.5°E, and two parcels that lie wholly on either side of it.
PARCEL = shapely.box(19.4995, 52.0, 19.5005, 52.001)
WEST, EAST = shapely.box(19.1, 52.0, 19.101, 52.001), shapely.box(20.0, 52.0, 20.001, 52.001)
ROAD = shapely.LineString([(19.0, 52.0), (20.0, 52.0)])


def open_zone():
    return Transformer("BL", "PL-2000", always_xy=True)


def by_ops(geometry, transformer):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # shapely's, of this function
        return shapely.ops.transform(transformer.transform, geometry)


def by_columns(geometry, transformer):
    return shapely.transform(geometry, transformer.transform, interleaved=False)


def by_table(geometry, transformer):
    return shapely.transform(geometry, lambda xy: np.column_stack(transformer.transform(*xy.T)))


def by_iterator(geometry, transformer):
    return shapely.transform(geometry, lambda xy: list(transformer.itransform(xy)))


def by_vertex(geometry, transformer):
    return shapely.transform(geometry, lambda xy: [transformer.transform(*p) for p in xy])


WAYS = [by_ops, by_columns, by_table, by_iterator, by_vertex]


@pytest.mark.parametrize("way", WAYS[:-1])
def test_a_parcel_across_a_border_is_refused(way):
    with pytest.raises(PlprojError, match=r"zones 6 and 7 of PL-2000.*torn.*as in PL-2000/7"):
        way(PARCEL, open_zone())


def test_a_line_that_comes_alone_is_refused():
    with pytest.raises(PlprojError, match="torn"):
        by_ops(ROAD, open_zone())


@pytest.mark.parametrize(
    ("way", "geometry"),
    [(way, WEST.union(EAST)) for way in WAYS]
    + [(way, ROAD) for way in WAYS[1:]]
    + [(by_vertex, PARCEL), (by_columns, [PARCEL, WEST])],
)
def test_what_may_be_one_geometry_or_several_warns(way, geometry):
    with pytest.warns(AccuracyWarning, match="zones 6 and 7 of PL-2000.*name the zone"):
        way(geometry, open_zone())


@pytest.mark.parametrize("line", [PARCEL.exterior, WEST.union(EAST).envelope.exterior, ROAD])
def test_vertices_that_were_taken_out_of_a_geometry_warn(line):
    with pytest.warns(AccuracyWarning, match="tears"):
        open_zone().transform(*(line if line.is_ring else line.segmentize(0.001)).xy)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", WAYS)
def test_one_zone_is_silent_and_keeps_the_area(way):
    named = Transformer("BL", "PL-2000/6", always_xy=True)
    for parcel, transformer in ((PARCEL, named), (EAST, open_zone())):
        area = abs(pyproj.Geod(ellps="GRS80").geometry_area_perimeter(parcel)[0])
        assert way(parcel, transformer).area == pytest.approx(area, rel=2e-4)


@pytest.mark.filterwarnings("error")
def test_points_in_several_zones_are_silent(cli, tmp_path):
    _, y = Transformer("BL", "PL-2000").transform([52, 52, 52, 0], [15, 19, 20, 0])
    assert [str(value)[0] for value in y] == list("567i")
    (tmp_path / "a.txt").write_text("id B L\n1 52.0 19.4999\n2 52.0 19.5001\n")
    done = cli("convert", "BL", "PL-2000", tmp_path / "a.txt")
    assert done.status == 0 and "tears" not in done.err


@settings(max_examples=25)
@given(
    source=st.sampled_from(["BL", "PL-1992", "PL-2000", "1965/1", "LAEA", "1942-6"]),
    target=st.sampled_from(["PL-2000", "1942-3", "1942-6"]),
    centre=st.tuples(st.sampled_from([48.0, 50.3]), st.sampled_from([18.0, 19.5, 22.5, 25.0])),
    size=st.sampled_from([1e-7, 0.001, 0.05, 5]),
    always_xy=st.booleans(),
)
def test_a_points_zone_does_not_depend_on_its_batch(source, target, centre, size, always_xy):
    options = {"method": "theoretical", "always_xy": always_xy}
    offsets = np.random.default_rng(1).uniform(-size, size, (3, 2500))
    offsets[1, :50] = 0  # on the border itself
    b, east = centre[0] + offsets[0], centre[1] + offsets[1]
    frame = "ETRF2000" if target == "PL-2000" else "PULKOWO42"
    there = Transformer(f"{frame}:BL+h", f"{source}+h", **options)
    points = np.array(there.transform(*((east, b) if always_xy else (b, east)), offsets[2] * 400))
    points[0, 60], points[1, 61], points[2, 62] = np.nan, 1e300, np.nan
    transformer = Transformer(f"{source}+h", f"{target}+h", **options)
    alone = np.transpose([transformer.transform(*point) for point in points.T.tolist()])
    np.testing.assert_allclose(transformer.transform(*points), alone, rtol=0, atol=1e-6)


def test_the_rim_of_the_region_may_bulge_into_a_cell_of_the_net():
    """On the map, 56°N dips by metres between the corners of the cell at the central meridian."""
    rim = pyproj.Transformer.from_crs(9702, 2180).transform(56, 19)[0]
    points = np.random.default_rng(3).uniform((rim - 3, 3e5), (rim + 3, 7e5), (2500, 2))
    transformer = Transformer("PL-1992", "PL-2000")
    alone = np.transpose([transformer.transform(*point) for point in points.tolist()])
    assert np.isinf(alone).any()
    np.testing.assert_allclose(transformer.transform(*points.T), alone, rtol=0, atol=1e-6)


def test_large_arrays_agree_with_named_zones_and_with_coverage(real):
    b, east = np.random.default_rng(2).uniform((48.5, 17.5), (52.5, 24.5), (150_000, 2)).T
    points = Transformer("BL", "1965/1", method="theoretical").transform(b, east)
    longitudes = Transformer("1965/1", "BL", exact=True).transform(*points)[1]
    results = np.array(Transformer("1965/1", "PL-2000").transform(*points))
    assert (np.isinf(results[0]) == np.isinf(longitudes)).all()
    for zone in (6, 7, 8):
        own = abs(longitudes - zone * 3) < 1.5
        named = Transformer("1965/1", f"PL-2000/{zone}", exact=True)
        expected = named.transform(points[0][own], points[1][own])
        assert own.sum() > 5000
        np.testing.assert_allclose(results[:, own], expected, rtol=0, atol=0.00002)
