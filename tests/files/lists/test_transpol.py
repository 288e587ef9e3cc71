import numpy as np
import pytest

from plproj import Transformer
from plproj.files.lists.transpol import STANDARD
from tests import reference
from tests.reference import MM, gap, numbers, table

POINT = (51.7, 19.2, 200.0)
# Table 8.1's files of the 2D/3D task, each with the system that it means and a zone.
FILES = {
    "BLH_GRS": ("BL+h", None), "BLH_KRA": ("PULKOWO42:BL+h", None), "XYZ_GRS": ("XYZ", None),
    "XYZ_KRA": ("PULKOWO42:XYZ", None), "xy92": ("PL-1992", None), "xy2000": ("PL-2000/6", None),
    "UTM": ("UTM/34", "34"), "xy65": ("1965/1", "I"), "xy42_3": ("1942-3/6", None),
    "xy42_6": ("1942-6/4", None), "xyGUGIK80": ("GUGIK80", None),
}  # fmt: skip


def result(path):
    rows = [
        line.replace(";", " ").split() for line in path.read_text().splitlines() if line[0] != "#"
    ]
    return np.array([row[1:] for row in rows], float).T


def test_every_name_of_the_manuals_table_is_known(data):
    text = (data / "reference/transpol-2.06-manual.txt").read_text(encoding="utf-8")
    section = text[text.rindex("Tab. 8.1") : text.rindex("Tab. 8.2")]
    names = {line.split("\t")[0] for line in section.splitlines() if "\t- wykaz" in line}
    assert names == set(STANDARD) - {"BLn"}


@pytest.mark.parametrize("name", FILES)
def test_each_file_in_and_out(cli, tmp_path, name):
    system, zone = FILES[name]
    (tmp_path / "BLH_GRS").write_text("p 51 42 0.0 19 12 0.0 200\n")
    options = ("--method", "theoretical", "--angles", "deg")
    assert (
        cli(
            "transpol", tmp_path, "--to", name, *(["--to-zone", zone] if zone else []), *options
        ).status
        == 0
    )
    expected = Transformer("BL+h", system, method="theoretical").transform(*POINT)
    assert gap(result(tmp_path / f"{name}.1")[:, 0], expected, "BL" in name) < 0.06 * MM
    (folder := tmp_path / "next").mkdir()
    (folder / name.lower()).write_text(
        "p;" + ";".join(f"{v:.10f}" for v in expected[: 2 + name[0].isupper() - (name == "UTM")])
    )
    assert (
        cli(
            "transpol", folder, "--to", "xy92", *(["--from-zone", zone] if zone else []), *options
        ).status
        == 0
    )
    assert (
        gap(result(folder / "xy92.1")[:2, 0], Transformer("BL", "PL-1992").transform(*POINT[:2]))
        < 6 * MM
    )


def test_1942_83_has_projections_only(cli, tmp_path):
    (tmp_path / "xy42_83_6").write_text("p 5800000.0 4400000.0")
    assert cli("transpol", tmp_path, "--to", "xy42_83_3").status == 0
    assert "plproj fit" in cli("transpol", tmp_path, "--to", "xy92").err


def test_kadajs_points_with_comment_and_force(data, real, cli, tmp_path):
    rows = [row for row in table(data, "kadaj_1965_empirical") if row["zone"] == "2"]
    (tmp_path / "xy65").write_text(
        "".join("{id},{x_north},{y_east}\n".format(**row) for row in rows)
    )
    command = ("transpol", tmp_path, "--from-zone", "2", "--to", "xy92", "--to-frame", "PL-ETRF89")
    assert cli(*command).status == 0
    text = (tmp_path / "xy92.1").read_text()
    assert all(
        word in text for word in ("PULKOWO42:1965/2", "ETRF89:PL-1992", "# option: empirical")
    )
    ours = np.array([line.split(",")[1:] for line in text.splitlines() if line[0] != "#"], float).T
    assert (
        gap(ours, numbers(reference.joined(data, "kadaj_pl1992", rows), "x_north", "y_east"))
        < 3 * MM
    )
    again = cli(*command, "--method", "theoretical")
    assert (
        again.status == 2 and "--force" in again.err and (tmp_path / "xy92.1").read_text() == text
    )
    assert cli(*command, "--method", "theoretical", "--force").status == 0
    assert "# option: theoretical" in (tmp_path / "xy92.1").read_text()


def test_the_geoid_and_height_tasks(real, cli, tmp_path):
    """Table 6.2 has 35.4068 at this node, and table 5.6 gives 0.1678 at the other."""
    for name, line in (("BL", ""), ("BLH_e", " 135.4068"), ("BLH_n", " 100.0")):
        (tmp_path / name).write_text(f"p 51 43 12.0 18 24 36.0{line}\n")
        assert cli("transpol", tmp_path, "--from", name, "--height", "KRON86").status == 0
    for name, height in (("BLn", 35.4068), ("BLH_n", 100), ("BLH_e", 135.4068)):
        assert result(tmp_path / f"{name}.1")[:, 0].tolist() == [51, 43, 12, 18, 24, 36, height]
    (tmp_path / "BLH_K86").write_text("p 51 21 37.04263 20 05 30.44 100.0\n")  # on Krasowski
    assert cli("transpol", tmp_path, "--to", "BLH_EVRF").status == 0
    assert result(tmp_path / "BLH_EVRF.1")[:, 0].tolist() == [
        51,
        21,
        37.04263,
        20,
        5,
        30.44,
        100.1678,
    ]
    assert "# to: PULKOWO42:BL+EVRF2007" in (tmp_path / "BLH_EVRF.1").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "holds xy65, BL; name one"),
        (("--from", "xy65", "--to", "xy92"), "--from-zone"),
        (("--from", "xy65", "--to", "BLH_EVRF"), "belongs to the task 2d3d"),
        (("--from", "xy65", "--from-zone", "1", "--to", "XYZ_GRS"), "has no heights"),
        (
            ("--from", "xy65", "--from-zone", "1", "--from-frame", "ETRF89", "--to", "xy92"),
            "is on PULKOWO42",
        ),
        (("--task", "geoid"), "--height"),
        (("--to", "xy2001"), "no standard name"),
    ],
)
def test_mistakes(cli, tmp_path, words, message):
    for name in ("xy65", "BL"):
        (tmp_path / name).write_text("")
    done = cli("transpol", tmp_path, *words)
    assert done.status == 2 and message in done.err
