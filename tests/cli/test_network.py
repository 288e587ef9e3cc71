import json
import math
import shutil

import numpy as np
import openpyxl
import pytest

from plproj import Transformer
from tests.files.samples import CASES
from tests.reference import MM, gap
from tests.survey.test_networks import BLH, XYZ, changed, on_plane, vectors

COMMAND = ("adjust", "v.txt", "--fixed", "f.txt")
PLANE = on_plane(XYZ)


def write(path, rows):
    cells = ([c if isinstance(c, str) else f"{c:.10f}" for c in row] for row in rows)
    path.write_text("".join(" ".join(row) + "\n" for row in cells))


def fix(here, points):
    write(here / "f.txt", [[str(i), *point] for i, point in enumerate(points)])


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    shutil.copytree(CASES / "survey", tmp_path, dirs_exist_ok=True)
    write(tmp_path / "v.txt", vectors())
    fix(tmp_path, XYZ[:2])
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def adjusted(cli, here):
    """The run, the header of its -o file, and that file's x, y and h in the order of the ids."""

    def run(*flags):
        done = cli(*COMMAND, "-o", "out.csv", *flags)
        assert done.status == 0, done.err
        header, *rows = (line.split(",") for line in (here / "out.csv").read_text().splitlines())
        return done, header, np.array([row[1:4] for row in sorted(rows)], float)

    return run


@pytest.mark.parametrize("name", ["plain", "interleaved", "rtk-report"])
def test_vectors_are_read_by_their_header(cli, name):
    done = cli("adjust", f"vectors-{name}.csv", "--fixed", "fixed.txt", "--strict")
    assert "5802652.9587  7503093.2110" in done.out and "warning" not in done.err


def test_pdop_is_no_deviation(cli):
    done = cli("adjust", "vectors-pdop.csv", "--fixed", "fixed.txt", "--json")
    mean = [3642500 + 1018.713, 1404000 - 2070.3535, 5027225 + 434.515]
    assert gap(json.loads(done.out)["points"]["N1"]["xyz"], mean) < 1e-6 and not done.err


def test_what_is_written(adjusted, cli, here):
    done, header, rows = adjusted("--strict")
    assert header == ["id", "x", "y", "h_ellipsoidal", "mx", "my"]
    assert gap(rows, np.column_stack([PLANE, BLH[:, 2]])) < 0.06 * MM
    assert done.err == "plproj: wrote out.csv in ETRF2000:PL-2000/7+h, north first\n"
    assert done.out.startswith("Results are in ETRF2000:PL-2000/7+h, north first.\n\n")
    write(here / "v.txt", [['"a,b"', "0", *(XYZ[0] - XYZ[2]), 0.02, 0.02, 0.02]])
    cli(*COMMAND, "-o", "out.csv")
    x, y = PLANE[2]
    assert (
        f'"a,b",{x:.4f},{y:.4f},{BLH[2, 2]:.4f},0.0200,0.0200\n' in (here / "out.csv").read_text()
    )
    assert "never overwritten" in cli(*COMMAND, "-o", "v.txt").err


def test_the_text_holds_the_figures_of_the_json(cli, here):
    write(here / "v.txt", vectors(0.01))
    write(here / "d.txt", [["2", "4", math.dist(PLANE[2], PLANE[4])]])
    command = (*COMMAND, "--distances", "d.txt", "--reduced")
    report, text = json.loads(cli(*command, "--json").out), cli(*command).out
    point, held = report["points"]["5"], report["points"]["0"]
    vector, (distance,) = report["vectors"][2], report["distances"]
    for row in (
        ["5", *point["xyz"], *point["xyz_errors"]],
        ["5", *point["xy"], *point["xy_errors"]],
        ["0", *held["xy"], 0.0, 0.0, "fixed"],
        ["1", "2", *vector["xyz_residuals"], *vector["increments"], *vector["residuals"]],
        ["2", "4", distance["reduced"], distance["residual"]],
    ):
        cells = [cell if isinstance(cell, str) else f"{cell:z.4f}" for cell in row]
        assert cells in [line.split() for line in text.splitlines()]
    assert f"In XYZ: sigma0 {report['sigma0_xyz']:.3f}" in text
    assert f"On PL-2000/7: sigma0 {report['sigma0_plane']:.3f}" in text


def test_zone(adjusted):
    done, _, rows = adjusted("--zone", "6")
    assert gap(rows[:, :2], on_plane(XYZ, 2177)) < 0.06 * MM and "On PL-2000/6" in done.out


@pytest.mark.parametrize("system", ["PL-2000/6+h", "PL-2000+h", "ETRF89:PL-2000/6+h"])
def test_results_are_in_the_frame_and_zone_of_the_fixed_points(adjusted, here, system):
    """The points lie in zone 7, and the catalogue has them in zone 6."""
    expected = np.column_stack([on_plane(XYZ, 2177), BLH[:, 2]])
    fix(here, expected[:2])
    done, header, rows = adjusted("--system", system, "--json")
    frame, report = "ETRF89" if "ETRF89" in system else "ETRF2000", json.loads(done.out)
    assert gap(rows, expected) < 0.06 * MM and "warning" not in done.err
    assert (report["frame"], report["result_system"]) == (frame, f"{frame}:PL-2000/6+h")
    assert report["system"] == ("ETRF89:PL-2000/6" if frame == "ETRF89" else "PL-2000/6")
    assert (header[-1] == "system") == (f",{frame}:PL" in (here / "out.csv").read_text())
    assert (header[-1] == "system") == (frame == "ETRF89")
    assert gap(adjusted("--system", system, "--zone", "7")[2][:, :2], PLANE) < 0.06 * MM


def test_fixed_points_in_two_zones(adjusted, cli, here):
    fix(here, [[*on_plane(XYZ, 2177)[0], BLH[0, 2]], [*PLANE[1], BLH[1, 2]]])
    done, _, rows = adjusted("--system", "PL-2000+h")
    assert gap(rows[:, :2], PLANE) < 0.06 * MM and "in the zones 6 and 7" in done.err
    assert cli(*COMMAND, "--system", "PL-2000+h", "--strict").status == 2
    adjusted("--system", "PL-2000+h", "--strict", "--zone", "7")


def test_fixed_points_on_krasowskis_ellipsoid(real, adjusted, cli, here):
    expected = np.transpose(Transformer("XYZ", "1965/1+h").transform(*XYZ.T))
    fix(here, expected[:2])
    done, _, rows = adjusted("--system", "1965/1+h")
    assert gap(rows, expected) < 0.3 * MM and "Results are in PULKOWO42:1965/1+h" in done.out
    assert f"{rows[5, 0]:.4f}" in done.out and "global correction of 1965 zone 1" in done.err
    done, _, rows = adjusted("--system", "1965/1+h", "--zone", "7")
    assert gap(rows[:, :2], PLANE) < 0.3 * MM and "not in PULKOWO42" in done.err


def test_normal_heights_of_fixed_points(real, adjusted, here):
    fix(here, np.transpose(Transformer("BL+h", "BL+EVRF2007").transform(*BLH[:2].T)))
    assert gap(adjusted("--system", "BL+EVRF2007")[2][:, 2], BLH[:, 2]) < 0.1 * MM


def test_a_capital_h_is_an_assumption(adjusted, cli, here):
    fix(here, BLH[:2])
    done, _, rows = adjusted("--system", "BL+H")
    assert "warning: H in BL+H" in done.err and gap(rows[:, :2], PLANE) < 0.1 * MM
    assert cli(*COMMAND, "--system", "BL+H", "--strict").status == 2
    assert "pass --system BL+h (for ellipsoidal heights), or" in cli(*COMMAND, "--system", "BL").err


def test_the_fixed_points_say_their_frame(adjusted, cli, here):
    text = (here / "f.txt").read_text()
    (here / "f.txt").write_text(f"# plproj 0.1.0\n# from: ETRF89:BL+h\n# to: ETRF89:XYZ\n{text}")
    assert "Results are in ETRF89:PL-2000/7+h" in adjusted()[0].out
    assert "says that it is in ETRF89:XYZ" in cli(*COMMAND, "--system", "XYZ").err


def test_a_fixed_point_abroad_is_named(cli, here):
    fix(here, [BLH[0], [45.5, 19.5, 100.5]])
    done = cli(*COMMAND, "--system", "BL+h")
    assert done.status == 2 and "f.txt, point 1" in done.err


def test_distances_reduced_and_their_columns(cli, here):
    side = math.dist(PLANE[2], PLANE[4])
    write(here / "d.txt", [[side, "4", "2", 0.002]])
    command = (*COMMAND, "--distances", "d.txt", "--distance-columns", "length,to,from,sigma")
    as_given, lowered = (
        json.loads(cli(*command, *flags, "--json").out)["distances"][0]
        for flags in (["--reduced"], [])
    )
    assert (as_given["start"], as_given["end"]) == ("2", "4")
    assert gap([as_given["reduced"], as_given["residual"]], [side, 0]) < 1e-5
    # At 595 m and 78 km from the meridian, a length loses 93 ppm and 3 ppm more.
    assert (lowered["reduced"] / side - 1) * 1e6 == pytest.approx(-96, abs=2)
    assert "needs --distances" in cli(*COMMAND, "--distance-columns", "from,to,length").err


def test_each_list_has_its_own_columns(adjusted, here):
    write(here / "v.txt", [[v.dz, v.dy, v.dx, "x", v.end, v.start] for v in vectors()])
    write(here / "f.txt", [[*XYZ[i, ::-1], str(i)] for i in range(2)])
    flags = ("--vector-columns", "dz,dy,dx,-,to,from", "--columns", "z,y,x,id")
    assert gap(adjusted(*flags)[2][:, :2], PLANE) < 0.06 * MM


def test_sep_decimal_and_encoding(cli, here):
    for name in ("v.txt", "f.txt"):
        text = (here / name).read_text().replace(" ", "/").replace(".", ",")
        (here / name).write_bytes(
            text.replace("\n5/", "\nł/").replace("/5/", "/ł/").encode("cp852")
        )
    done = cli(*COMMAND, "--sep", "/", "--decimal", ",", "--encoding", "cp852", "--json")
    assert gap(json.loads(done.out)["points"]["ł"]["xy"], PLANE[5]) < 0.01 * MM


def test_a_comma_that_could_mark_thousands(adjusted, cli, here):
    (here / "f.txt").write_text("0 50.01 19.91 595,000\n")
    assert "pass --decimal" in cli(*COMMAND, "--system", "BL+h").err
    assert adjusted("--system", "BL+h", "--decimal", ",")[2][0, 2] == 595


def test_fixed_points_in_grads(adjusted, here):
    fix(here, BLH[:2] / [0.9, 0.9, 1])
    rows = adjusted("--system", "BL+h", "--angles-in", "grad")[2]
    assert gap(rows[:, :2], PLANE) < 0.1 * MM


def test_a_sheet_of_a_workbook(cli, here):
    for name, rows in (("v", vectors()), ("f", [[str(i), *XYZ[i]] for i in range(2)])):
        book = openpyxl.Workbook()
        sheet = book.create_sheet("second")
        for row in rows:
            sheet.append(list(row))
        book.active.append(["other", 1.5, 2.5, 3.5])
        book.save(here / f"{name}.xlsx")
    done = cli("adjust", "v.xlsx", "--fixed", "f.xlsx", "--sheet", "second", "--json")
    assert gap(json.loads(done.out)["points"]["5"]["xy"], PLANE[5]) < 0.01 * MM


def test_a_reversed_vector_is_named_with_its_line(cli, here):
    write(here / "v.txt", [["# a comment"], *changed(vectors(0.005), 4, -1)])
    done = cli(*COMMAND)
    assert done.status == 0 and "warning: the suspect vector 2 to 3 (line 6)" in done.err
    assert f"by {2 * math.dist(XYZ[2], XYZ[3]):.0f}"[:-1] in done.err
    assert "looks reversed\n" in done.err and "warning: sigma0 is" in done.err
    (marked,) = (line.split() for line in done.out.splitlines() if line.endswith("suspect"))
    assert marked[:2] == ["2", "3"]


def test_suspects_that_cannot_be_told_apart_and_a_suspect_distance(cli, here):
    write(here / "d.txt", [["2", "4", math.dist(PLANE[2], PLANE[4]) + 0.3]])
    told = cli(*COMMAND, "--distances", "d.txt", "--reduced").err
    assert "suspect distance 2 to 4 (line 1)" in told and "by 0.300 m\n" in told
    write(here / "v.txt", changed([vectors()[1]] * 2, 1, error=(0.3, 0, 0)))
    assert "0.300 m; the fault may as well be in 0 to 3 (line 2)" in cli(*COMMAND).err


def test_ids_that_match_nothing(cli, here):
    write(here / "v.txt", [*vectors(), ["2", "kraw1", 5.0, 5.0, 5.0, 0.01, 0.01, 0.01]])
    write(here / "f.txt", [["0", *XYZ[0]], ["KRAW-01", *XYZ[1]], ["TRNW", *XYZ[2]]])
    done = cli(*COMMAND)
    assert done.status == 0 and "warning: only one vector reaches kraw1" in done.err
    assert "warning: no vector reaches the fixed points KRAW-01, TRNW" in done.err
    assert "do the vectors spell KRAW-01 as kraw1?" in done.err
