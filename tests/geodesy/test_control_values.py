"""Published values and formulas, in both directions."""

import numpy as np
import pyproj
import pytest

from plproj import OutsideCoverageError, Transformer
from tests import reference
from tests.reference import MM, gap, geodetic, joined, numbers, table


def both_ways(transformer, start, end, forward, back, angular_end=False):
    assert gap(transformer.transform(*start), end, angular_end) < forward * MM
    assert gap(transformer.transform(*end, direction="INVERSE"), start, angular=True) < back * MM


@pytest.mark.parametrize("frame", ["ETRF89", "ETRF2000"])
def test_kadajs_grs80_values(data, frame):
    def start(rows):
        return geodetic(joined(data, "kadaj_grs80_blh", rows))

    rows = table(data, "kadaj_grs80_xyz")
    both_ways(
        Transformer(f"{frame}:BL+h", f"{frame}:XYZ"), start(rows), numbers(rows, *"XYZ"), 0.1, 0.1
    )
    planes = {"PL-1992": table(data, "kadaj_pl1992")}
    for row in table(data, "kadaj_pl2000"):
        planes.setdefault(f"PL-2000/{int(row['lon0']) // 3}", []).append(row)
    planes["PL-2000"] = [
        row for row in table(data, "kadaj_pl2000") if (row["id"], row["lon0"]) != ("70", "18")
    ]
    for name, rows in planes.items():
        transformer = Transformer(f"{frame}:BL", f"{frame}:{name}")
        both_ways(transformer, start(rows)[:2], numbers(rows, "x_north", "y_east"), 0.1, 0.1)


def test_kadajs_krasowski_values(data):
    rows = table(data, "kadaj_grs80_blh")
    blh = geodetic(joined(data, "kadaj_krasowski_blh", rows))
    xyz = numbers(joined(data, "kadaj_krasowski_xyz", rows), *"XYZ")
    for target, start, end in (("BL+h", geodetic(rows), blh), ("XYZ", geodetic(rows), xyz)):
        transformer = Transformer("ETRF89:BL+h", f"PULKOWO42:{target}", method="theoretical")
        both_ways(transformer, start, end, 0.2, 0.2, target != "XYZ")
    flat = Transformer("ETRF89:BL", "PULKOWO42:BL", method="theoretical")
    both_ways(flat, geodetic(rows)[:2], blh[:2], 0.2, 0.2, True)
    both_ways(Transformer("PULKOWO42:BL+h", "PULKOWO42:XYZ"), blh, xyz, 0.1, 0.1)


@pytest.mark.parametrize("zone", "12345")
@pytest.mark.parametrize(
    ("method", "there", "back"), [("theoretical", 0.2, 0.5), ("empirical", 3, 3)]
)
def test_kadajs_1965_values(data, real, zone, method, there, back):
    rows = [row for row in table(data, f"kadaj_1965_{method}") if row["zone"] == zone]
    transformer = Transformer("ETRF89:BL", f"1965/{zone}", method=method)
    if method == "empirical" and zone in "45":
        beyond = rows.pop(0)
        assert beyond["id"] == "40" and transformer.transform(51.4, 19.1) == (np.inf, np.inf)
        with pytest.raises(OutsideCoverageError, match=f"global correction of 1965 zone {zone}"):
            transformer.transform(
                *numbers([beyond], "x_north", "y_east"), direction="INVERSE", errcheck=True
            )
    start = geodetic(joined(data, "kadaj_grs80_blh", rows))[:2]
    both_ways(transformer, start, numbers(rows, "x_north", "y_east"), there, back)


def test_gugiks_benchmarks(data, real):
    rows = table(data, "gugik_benchmarks_kron86_evrf2007")
    x, y, old, new = numbers(rows, "x92_north", "y92_east", "H_kron86", "H_evrf2007")
    transformer = Transformer("PL-1992+KRON86", "PL-1992+EVRF2007")
    odd = np.array([row["id"] == "406333100" for row in rows])
    for error in (
        abs(transformer.transform(x, y, old)[2] - new),
        abs(transformer.transform(x, y, new, direction="INVERSE")[2] - old),
    ):
        assert error[~odd].max() < 5 * MM and error[odd] == pytest.approx(39 * MM, abs=MM)


@pytest.mark.parametrize(
    ("source", "target", "formula"),
    [
        ("ETRF89", "ETRF2000", reference.table_5_1),
        ("ETRF2000", "ETRF89", reference.table_5_2),
        ("ETRF89", "PULKOWO42", reference.table_5_4),
        ("PULKOWO42", "ETRF89", reference.table_5_4_back),
    ],
)
def test_the_manuals_formulas(source, target, formula):
    blh = np.random.default_rng(5).uniform((49, 14, -50), (55, 24.2, 2500), (500, 3)).T
    xyz = reference.to_xyz(*blh, reference.GRS80)
    ours = Transformer(f"{source}:XYZ", f"{target}:XYZ", method="theoretical").transform(*xyz)
    assert gap(ours, formula(*xyz)) < 0.2 * MM


@pytest.mark.parametrize(
    ("name", "latitude", "longitude", "origin", "scale"),
    [
        ("1965/1", 50 + 37.5 / 60, 21 + 5 / 60, 5467000 + 4637000j, 0.9998),
        ("1965/2", 53 + 7 / 3600, 21.5 + 10 / 3600, 5806000 + 4603000j, 0.9998),
        ("1965/3", 53 + 35 / 60, 17 + 30 / 3600, 5999000 + 3501000j, 0.9998),
        ("1965/4", 51 + 40.25 / 60, 16 + 40 / 60 + 20 / 3600, 5627000 + 3703000j, 0.9998),
        ("GUGIK80", 52 + 10 / 60, 19 + 10 / 60, 500000 + 500000j, 0.9997142857),
    ],
)
def test_the_quasi_stereographic_formula_also_on_its_axes(name, latitude, longitude, origin, scale):
    gauss_kruger = pyproj.Proj(proj="tmerc", lat_0=latitude, lon_0=longitude, ellps="krass")
    offsets = [0, 0.01, -0.3, 2, -40, 900, 120_000, -170_000]
    w = np.array([complex(north, east) for north in offsets for east in offsets])
    expected = np.array([origin + reference.quasi_stereographic(z, latitude, scale) for z in w])
    start = gauss_kruger(w.imag, w.real, inverse=True)[::-1]
    both_ways(Transformer("PULKOWO42:BL", name), start, (expected.real, expected.imag), 0.02, 0.02)


@pytest.mark.parametrize(
    "code",
    [2180, 2176, 2177, 2178, 2179, 25833, 25834, 25835, 3034, 3035, 2175, 3329, 3330, 3331, 3332,
     3333, 3334, 2399, 3841, 4417, 4434, 3835, 3836, 3120, 2172, 2173, 2174, 3328],
)  # fmt: skip
def test_epsg_codes_have_epsgs_projection_and_axis_order(code):
    crs = pyproj.CRS(code)
    base = {"Pulkovo 1942(58)": 4179, "Pulkovo 1942(83)": 4178}.get(crs.geodetic_crs.name, 4258)
    expected = pyproj.Transformer.from_crs(crs.geodetic_crs, crs).transform(51.7, 19.2)
    stereographic = "Stereographic" in crs.coordinate_operation.method_name
    ours = Transformer(base, f"epsg:{code}").transform(51.7, 19.2)
    assert gap(ours, expected) < (15 if stereographic else 0.001) * MM


def test_the_published_result_of_transpol_1_1():
    transformer = Transformer("PULKOWO42:BL", "1965/1")
    both_ways(transformer, (52, 19), reference.TRANSPOL_1_1, 0.02, 0.02)


def test_the_seven_parameters_are_near_the_real_rows_of_the_etrf_grid(data):
    transformer = Transformer("ETRF89:BL+h", "BL+h", method="theoretical")
    distances = reference.from_real_etrf_rows(data, transformer.transform)
    assert len(distances) == 11
    assert (distances > 13 * MM).all() and (distances < 16.5 * MM).all()


def test_the_real_rows_of_the_etrf_grid_are_read_and_applied(data, cli, tmp_path):
    """One row of nodes makes no cell, so synthetic nodes fill the gap and the row above."""
    text, (latitude, longitude, d_latitude, d_longitude, d_h) = reference.real_etrf_rows(data)
    nodes = [(49, 22.72), (49, 22.73), *((49.01, 22.65 + step / 100) for step in range(13))]
    filling = "".join(
        f"{b:.2f}\t{east:.2f}\t0.00000008\t-0.00000033\t-0.0930\n" for b, east in nodes
    )
    path = tmp_path / "gugik-etrf2000.txt"
    path.write_text(f"{text.rstrip()}\n{filling.replace('.', ',')}")
    assert cli("build", path).status == 0
    # A micrometre inside the grid, so that rounding puts no node beyond its edge.
    start = (latitude + 1e-11, longitude - np.sign(longitude - 22.7) * 1e-11, np.full(11, 100.0))
    end = (latitude + d_latitude, longitude + d_longitude, 100 + d_h)
    transformer = Transformer("ETRF89:BL+h", "BL+h", method="empirical")
    assert gap(transformer.transform(*start), end, angular=True) < 0.01 * MM
