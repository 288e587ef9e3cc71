"""Layers that another program holds."""

import numpy as np
import pyproj
import pytest
import shapely

from plproj import LayerConverter, PlprojError, Transformer
from plproj.files.layers import wkb

OLD, NEW = "PL-1992+KRON86", "PL-1992+EVRF2007"
RING = "(637000 486000 100, 637050 486000 101, 637050 486040 102, 637000 486000 100)"
HOLE = "(637030 486005 100, 637040 486005 101, 637040 486010 102, 637030 486005 100)"
SHAPES = shapely.from_wkt(
    [
        "POINT Z (637000 486000 100)",
        "POINT (637000 486000)",
        "POINT EMPTY",
        "LINESTRING EMPTY",
        "POLYGON EMPTY",
        "MULTIPOLYGON EMPTY",
        "POINT M (637000 486000 7)",
        "MULTIPOINT ZM ((637000 486000 100 7))",
        f"LINESTRING Z {RING}",
        f"MULTILINESTRING Z ({RING}, {HOLE})",
        f"POLYGON Z ({RING})",
        f"POLYGON Z ({RING}, {HOLE})",
        f"MULTIPOLYGON Z (({RING}))",
        f"GEOMETRYCOLLECTION Z (MULTIPOLYGON Z (({RING})))",
        None,
    ]
)
POINT = shapely.to_wkb(SHAPES[0], flavor="iso")


@pytest.mark.parametrize(("flavor", "order"), [("iso", 1), ("iso", 0), ("extended", 1)])
def test_every_vertex_of_every_kind_moves(made_up, flavor, order):
    given = shapely.to_wkb(SHAPES, flavor=flavor, byte_order=order, output_dimension=4).tolist()
    layer = LayerConverter(OLD, "PL-2000/7+EVRF2007", [given])
    moved = shapely.from_wkb(layer.convert(range(len(given)), given)[0])
    old, new = (shapely.get_coordinates(s, include_z=True, include_m=True) for s in (SHAPES, moved))
    t = Transformer(OLD, "PL-2000/7+EVRF2007", always_xy=True)
    expected = np.column_stack([*t.transform(*np.nan_to_num(old[:, :3]).T), old[:, 3]])
    expected[np.isnan(old)] = np.nan
    np.testing.assert_allclose(new, expected, rtol=0, atol=1e-4)
    assert shapely.get_type_id(moved).tolist() == shapely.get_type_id(SHAPES).tolist()
    report = layer.finish()
    assert (report.converted, report.refused, report.carried_over) == (10, 0, 5)
    assert layer.crs == pyproj.CRS("EPSG:2178+9651")


@pytest.mark.parametrize("shape", shapely.to_wkb(SHAPES[[0, 8, 12]], flavor="iso").tolist())
def test_a_geometry_that_is_cut_short_anywhere_is_refused(shape):
    for length in range(1, len(shape)):
        for batch in ([shape[:length]], [shape[:length], shape]):
            with pytest.raises(wkb.ERRORS):
                wkb.Shapes(batch)
    with pytest.raises(PlprojError, match="not whole WKB"):
        LayerConverter("PL-1992", "BL", []).convert([1], [shape[:-1]])


def test_fields_are_converted_and_what_is_refused_is_emptied(real):
    abroad = shapely.to_wkb(shapely.Point(200000, 150000, 100), flavor="iso")
    layer = LayerConverter(OLD, NEW, [[POINT]], name="w", fields=["Rim"], height_fields="rim")
    shapes, heights = layer.convert("abc", [POINT, POINT, abroad], {"Rim": [100, None, 100]})
    assert heights == {"Rim": [100.1791, None, None]} and shapes[2] is None
    assert layer.finish().reasons[0].startswith("layer w, feature c: outside coverage")
    with pytest.raises(PlprojError, match="1 ids came with 0 values of Rim"):
        layer.convert([1], [POINT])


def test_a_second_conversion_is_refused_and_a_flat_layer_gets_no_heights(made_up):
    first = LayerConverter(OLD, "PL-1992+h", [[POINT]], crs=2180)
    with pytest.raises(PlprojError, match="converted already"):
        LayerConverter(OLD, NEW, [], crs=first.crs, recorded=first.metadata["PLPROJ_SYSTEM"])
    flat = [shapely.to_wkb(SHAPES[1])]
    assert LayerConverter(OLD, NEW, [flat], crs=2180).crs.to_epsg() == 2180


def test_an_open_zone_is_found_in_the_source_and_refused_in_the_target():
    batch = [shapely.to_wkb(shapely.Point(7500000, 5790000))]
    assert LayerConverter("PL-2000", "PL-2000", [[None], batch]).crs.to_epsg() == 2178
    with pytest.raises(PlprojError, match="name the zone"):
        LayerConverter("PL-1992", "PL-2000", [])
