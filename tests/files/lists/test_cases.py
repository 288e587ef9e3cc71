"""Ordinary lists that once went wrong. Each right value is that of the point in a clean list."""

import json

import pytest

from tests.files.samples import CASES
from tests.programs import output, program

H = ("PL-2000/7+KRON86", "PL-2000/7+EVRF2007")
K = ("PL-1992+KRON86", "PL-2000/7+EVRF2007")
T = ("PL-1992+KRON86", "PL-1992+EVRF2007")
FROM_ANGLES = ("BL", "PL-2000/7")
WARSAW = "5787709.8186,7500430.4024,104.3991"


def on(cli, name, *words):
    return cli("convert", *words[:2], CASES / "lists" / name, *words[2:])


@pytest.mark.parametrize(
    ("name", "job", "row", "expected"),
    [
        ("mixed-separators.txt", H, 1, "1,5788460.1200,7500840.2500,112.5249"),
        ("degrees-minutes.txt", FROM_ANGLES, 1, "P1,5800144.7880,7500851.9915,"),
        ("degrees-minutes-cell.csv", FROM_ANGLES, 1, "P1,5800144.7880,7500851.9915,"),
        ("packed-angles.csv", FROM_ANGLES, 1, "P1,5787164.7081,7500856.5738,"),
        ("both-in-one-cell.csv", FROM_ANGLES, 1, "A1,5797518.2442,7493938.1574,"),
        ("header-other-separator.txt", K, 1, f",{WARSAW}"),
        ("header-abbreviated.csv", K, 1, f"1,{WARSAW}"),
        ("second-header.txt", K, 1, f"1001,{WARSAW}"),
        ("second-header.txt", K, 2, f"1,{WARSAW}"),
        (
            "tatras-east-first.txt",
            ("PL-1992", "BL", "--always-xy", "--decimals", "5"),
            1,
            ",19.93301,49.23534",
        ),
        ("tree-height.csv", H, 1, "D1,5790125.4800,7502311.0700,102.0520,14.2"),
        (
            "two-heights.csv",
            (*H, "--columns", "id,x,y,z,z"),
            1,
            "S1,5790125.4800,7502311.0700,104.4020,102.0520",
        ),
        ("id-with-space.txt", H, 2, "Rp 12,5790155.4800,7502341.0700,104.48"),
        ("xyz-and-blh.txt", ("XYZ", "PL-2000+EVRF2007"), 1, "AAAA,5802553.15"),
    ],
)
def test_right_and_without_a_warning(real, cli, name, job, row, expected):
    done = on(cli, name, *job, "--format", "csv", "--strict")
    assert done.status == 0 and "warning" not in done.err
    assert done.out.splitlines()[row].startswith(expected)


def test_a_row_keeps_its_own_separator(real, cli):
    rows = on(cli, "mixed-separators.txt", *H, "--no-comments").out.splitlines()
    assert rows[0] == "1,5788460.12,7500840.25,112.5249" and len(rows) == 4
    assert all(row.endswith(" 112.5249") for row in rows[1:])


def test_opendronemap_keeps_its_first_line_first(cli):
    done = on(cli, "gcp_list.txt", "EPSG:2180", "EPSG:2177", "--strict")
    assert done.out.splitlines()[:2] == [
        "EPSG:2177",
        "6581377.8956 5737426.7837 181 700 3400 a_001.jpg",
    ]
    assert (
        "says that it is in ETRF2000:PL-1992" in on(cli, "gcp_list.txt", "GUGIK80", "GUGIK80").err
    )
    assert "with its zone" in on(cli, "gcp_list.txt", "PL-1992", "PL-2000").err


def test_gdal_opens_a_terrain_list(real, cli, tmp_path):
    assert "read north first" in on(cli, "tile.xyz", *T).err
    assert on(cli, "tile.xyz", *T, "--always-xy", "-o", tmp_path / "a.xyz").status == 0
    assert (tmp_path / "a.xyz").read_text().startswith("637000.00 486000.00 104.3991\n")
    assert json.loads(output(program("gdalinfo"), "-json", tmp_path / "a.xyz"))["size"] == [3, 2]


def test_placeholders_stay_and_a_zero_is_told(real, cli):
    done = on(cli, "no-height.txt", *H)
    assert done.out.endswith(" 0.1820\n103 5790139.77 7502330.18 -9999\n")
    assert "line 2: 1 height of exactly 0 in column 4" in done.err
    assert "line 3: 1 value of column 4 is a marker of no data" in done.err
    assert on(cli, "no-height.txt", *H, "--strict")[:2] == (2, b"")
    assert " 0.00\n" in on(cli, "no-height.txt", *H, "--strict", "--zeros", "empty").out
    assert " 0.1820\n" in on(cli, "no-height.txt", *H, "--strict", "--zeros", "height").out


def test_a_label_size_is_an_assumption(real, cli):
    assert "warning: column 3 (10.00)" in on(cli, "map-labels.txt", *H).err
    assert on(cli, "map-labels.txt", *H, "--strict")[:2] == (2, b"")


def test_a_station_in_a_title_is_told(cli):
    done = on(cli, "station-line.txt", "PL-2000/7", "PL-1992")
    assert done.status == 0 and "warning: line 1 (Stanowisko: 1001 X=5790100.00" in done.err


@pytest.mark.parametrize("flags", [(), ("--columns", "-,-,x,y,z")])
def test_rtklib(real, cli, tmp_path, flags):
    job = ("BL+h", "PL-2000/7+EVRF2007")
    (tmp_path / "clean.txt").write_text("1 52.311111100 20.911111100 143.2150")
    clean = cli("convert", *job, tmp_path / "clean.txt").out.splitlines()[-1].split()[1:]
    done = on(cli, "solution.pos", *job, *flags)
    assert done.status == 0 and done.out.splitlines()[-2].split()[2:5] == clean
    assert "warning: line 1 (% ref pos" in done.err


def test_dotted_ids_stay_ids_in_a_local_system(cli):
    local, catalogue, points = (
        CASES / "survey" / f"{n}.txt" for n in ("local", "catalogue", "dotted-ids")
    )
    done = cli("fit", local, catalogue, "--apply", points, "--strict")
    assert "\n1234.1001 5789975.2847 7502024.4738\n" in done.out


def test_the_z_of_geocentric_coordinates_is_no_height(real, cli):
    done = on(cli, "xyz-and-blh.txt", "BL+h", "BL+EVRF2007", "--strict")
    assert (done.status, done.err) == (0, "") and " 5027225.000 " in done.out
