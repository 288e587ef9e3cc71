import numpy as np
import openpyxl
import pytest
import rasterio

from plproj import PlprojError, Transformer
from plproj.files.lists.transpol import STANDARD, End, plan
from plproj.survey import Geoid
from tests import reference, synthetic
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
        (("--from", "BL", "--height", "KRON86", "--to-zone", "7"), "leave out --to-zone"),
        (("--from", "BL", "--height", "KRON86", "--from-frame", "PULKOWO42"), "ETRF89 or ETRF2000"),
        (("--from", "BL", "--to", "BLH_n"), "name its result with --to: BLn"),
        (("--from", "xy92", "--to", "xy2000"), "name one that it holds"),
    ],
)
def test_mistakes(cli, tmp_path, words, message):
    for name in ("xy65", "BL"):
        (tmp_path / name).write_text("")
    done = cli("transpol", tmp_path, *words)
    assert done.status == 2 and message in done.err


def said(path):
    """The lines of provenance, by their first word."""
    lines = (line[2:].split(": ", 1) for line in path.read_text().splitlines() if ": " in line)
    found = {}
    for key, text in lines:
        found[key] = f"{found[key]}\n{text}" if key in found else text
    return found


# Table 8.1: each name's task, and its system under --height EVRF2007 and the zone given.
MEANINGS = {
    "BLH_GRS": ("2d3d", None, "ETRF2000:BL+h"),
    "BLH_KRA": ("2d3d", None, "PULKOWO42:BL+h"),
    "XYZ_GRS": ("2d3d", None, "ETRF2000:XYZ"),
    "XYZ_KRA": ("2d3d", None, "PULKOWO42:XYZ"),
    "xy92": ("2d3d", None, "ETRF2000:PL-1992"),
    "xy2000": ("2d3d", "8", "ETRF2000:PL-2000/8"),
    "UTM": ("2d3d", "33", "ETRF2000:UTM/33"),
    "xy65": ("2d3d", "IV", "PULKOWO42:1965/4"),
    "xy42_3": ("2d3d", "5", "PULKOWO42:1942-3/5"),
    "xy42_6": ("2d3d", "3", "PULKOWO42:1942-6/3"),
    "xy42_83_3": ("2d3d", "5", "PULKOWO42-83:1942-3/5"),
    "xy42_83_6": ("2d3d", "3", "PULKOWO42-83:1942-6/3"),
    "xyGUGIK80": ("2d3d", None, "PULKOWO42:GUGIK80"),
    "BL": ("geoid", None, "ETRF2000:BL+EVRF2007"),
    "BLH_e": ("geoid", None, "ETRF2000:BL+h"),
    "BLH_n": ("geoid", None, "ETRF2000:BL+EVRF2007"),
    "BLH_K86": ("heights", None, "PULKOWO42:BL+KRON86"),
    "BLH_K2006": ("heights", None, "ETRF2000:BL+KRON2006"),
    "BLH_EVRF": ("heights", None, "ETRF2000:BL+EVRF2007"),
}
GEOID_RESULTS = {"BL": "BLn", "BLH_e": "BLH_n", "BLH_n": "BLH_e"}
NOTHING = End(None, None, None)


@pytest.mark.parametrize("name", sorted(STANDARD.keys() - {"BLn"} | MEANINGS.keys()))
def test_what_each_name_means(tmp_path, name):
    task, zone, system = MEANINGS[name]
    (tmp_path / f"{name.upper()}.TXT").write_text("")
    result = {"2d3d": "xy92", "heights": "BLH_EVRF", "geoid": None}[task]
    job = plan(tmp_path, End(None, None, zone), End(result, None, None), task, "EVRF2007")
    assert str(job.source) == system and job.input.name == f"{name.upper()}.TXT"
    assert job.output.name == f"{result or GEOID_RESULTS[name]}.1"
    assert name != "BL" or str(job.target) == "ETRF2000:BL+h"


@pytest.mark.parametrize(
    ("start", "end", "source", "target"),
    [
        (("xy92", "ETRF89"), ("xy2000", None), "ETRF89:PL-1992", "ETRF89:PL-2000"),
        (("xy92", "ETRF89"), ("xy2000", "ETRF2000"), "ETRF89:PL-1992", "ETRF2000:PL-2000"),
        (("xy92", None), ("xy2000", "ETRF89"), "ETRF2000:PL-1992", "ETRF89:PL-2000"),
        (("xy92", "ETRF89"), ("BLH_KRA", None), "ETRF89:PL-1992", "PULKOWO42:BL"),
        (("xy42_6", None), ("BLH_GRS", None), "PULKOWO42:1942-6", "ETRF2000:BL"),
        (("xy42_6", "PULKOWO42"), ("xy92", None), "PULKOWO42:1942-6", "ETRF2000:PL-1992"),
        (("BLH_GRS", None), ("BLH_KRA", None), "ETRF2000:BL+h", "PULKOWO42:BL+h"),
        (("BLH_EVRF", None), ("BLH_K86", None), "ETRF2000:BL+EVRF2007", "ETRF2000:BL+KRON86"),
        (("BLH_K86", "ETRF89"), ("BLH_EVRF", None), "ETRF89:BL+KRON86", "ETRF89:BL+EVRF2007"),
        (("BLH_K86", None), ("BLH_EVRF", "ETRF89"), "PULKOWO42:BL+KRON86", "ETRF89:BL+EVRF2007"),
        (("BLH_e", "ETRF89"), ("BLH_n", None), "ETRF89:BL+h", "ETRF89:BL+KRON86"),
    ],
)
def test_the_frames_of_a_job(tmp_path, start, end, source, target):
    (tmp_path / start[0]).write_text("")
    job = plan(tmp_path, End(*start, None), End(*end, None), None, "KRON86")
    assert (str(job.source), str(job.target)) == (source, target)


def test_the_task_or_the_result_picks_the_input(tmp_path):
    for name in ("xy92", "BLH_e", "BLH_n", "BLH_K86", "BLn"):
        (tmp_path / name).write_text("")
    for result, name in (
        ("utm", "xy92"),
        ("BLH_n", "BLH_e"),
        ("BLH_e", "BLH_n"),
        ("BLH_EVRF", "BLH_K86"),
    ):
        end = End(result, None, "34" if result == "utm" else None)
        assert plan(tmp_path, NOTHING, end, None, "KRON86").input.name == name
    (tmp_path / "BLH_n").unlink()
    assert plan(tmp_path, NOTHING, NOTHING, "geoid", "KRON86").input.name == "BLH_e"
    with pytest.raises(PlprojError, match="belongs to the task 2d3d"):
        plan(tmp_path, End("xy92", None, None), End("xy2000", None, None), "heights", None)


@pytest.mark.parametrize("height", ["h", "H", "", "foo", "KRON86+h"])
def test_height_takes_normal_heights_only(cli, tmp_path, height):
    (tmp_path / "BLH_e").write_text("p 52.0 19.0 135.0\n")
    done = cli("transpol", tmp_path, "--height", height)
    assert done.status == 2 and "normal heights only" in done.err
    assert not (tmp_path / "BLH_n.1").exists()


def test_the_result_or_the_task_asks_for_geoid_values(real, cli, tmp_path):
    """At the node of table 6.2."""
    (tmp_path / "BL").write_text("p 51.72 18.41\n")
    (tmp_path / "xy92").write_text("")
    for flags in (("--to", "BLn"), ("--task", "geoid")):
        done = cli("transpol", tmp_path, "--height", "KRON86", "--force", *flags)
        assert result(tmp_path / "BLn.1")[:, 0].tolist() == [51.72, 18.41, 35.4068]
        assert "warning" not in done.err and done.err.endswith(
            f"wrote {tmp_path / 'BLn.1'}: ETRF2000:BL+KRON86 to ETRF2000:BL+h, empirical option\n"
        )


@pytest.mark.parametrize("task", ["2d3d", "heights", "geoid"])
def test_an_empty_folder(cli, tmp_path, task):
    assert " holds no standard input file; " in cli("transpol", tmp_path, "--task", task).err
    assert "is not a folder" in cli("transpol", tmp_path / "none", "--task", task).err


@pytest.mark.parametrize(
    ("flags", "ending"),
    [
        ("--from xy65 --to xy92", "1965 needs a zone; choose from 1, 2, 3, 4, 5 with --from-zone"),
        ("--from xy92 --to UTM", "33, 34, 35 with --to-zone"),
        ("--from BL", "pass --height KRON86, or --height KRON2006, or --height EVRF2007"),
        ("--from xy92 --to xy2000 --to-frame PULKOWO42",
         " is on ETRF89 or ETRF2000, not PULKOWO42; see --to-frame"),
        ("--from BLH_K86", "--to: BLH_K86, BLH_K2006, BLH_EVRF"),
        ("--from xy", ", ".join(MEANINGS).replace("BLH_n", "BLH_n, BLn")),
        ("", "holds xy92, xy65, BL, BLH_K86; name one that it holds with --from"),
    ],
)  # fmt: skip
def test_a_refusal_ends_with_its_remedy(cli, tmp_path, flags, ending):
    for name in ("xy65", "xy92", "BL", "BLH_K86"):
        (tmp_path / name).write_text("")
    assert cli("transpol", tmp_path, *flags.split()).err.endswith(f"{ending}\n")


@pytest.mark.parametrize("flag", ["--task", "--angles"])
def test_an_unknown_choice(cli, tmp_path, flag):
    assert "invalid choice" in cli("transpol", tmp_path, flag, "other").err


def test_a_height_that_the_task_has_no_use_for_is_told(cli, tmp_path):
    (tmp_path / "BLH_GRS").write_text("p 52.0 19.0 135.0\n")
    assert "warning" not in cli("transpol", tmp_path, "--to", "xy92").err
    done = cli("transpol", tmp_path, "--to", "xy2000", "--height", "KRON86")
    assert done.status == 0 and "warning: --height is for the geoid task only" in done.err


@pytest.mark.parametrize(
    ("source", "target", "height"),
    [("BLH_K86", "BLH_K2006", 99.99505), ("BLH_K2006", "BLH_EVRF", 100.17084)],
)
def test_the_mean_offsets_of_section_5_5(cli, tmp_path, source, target, height):
    (tmp_path / source).write_text("p 52.0 19.0 100.0\n")
    assert cli("transpol", tmp_path, "--to", target, "--method", "theoretical").status == 0
    assert gap(result(tmp_path / f"{target}.1")[:, 0], [52, 19, height]) < 0.051 * MM


def test_the_geoid_is_that_of_2011_unless_another_is_named(real, data, cli, tmp_path):
    (tmp_path / "BLH_e").write_text("p 52.0 19.0 135.0\n")
    for flags, year in (((), 2011), (("--geoid", "2021"), 2021)):
        assert cli("transpol", tmp_path, "--height", "EVRF2007", "--force", *flags).status == 0
        with rasterio.open(data / f"sources/pl_gugik_geoid{year}-PL-EVRF2007-NH.tif") as grid:
            ((zeta,),) = grid.sample([(19, 52)])
        assert gap(result(tmp_path / "BLH_n.1")[2], 135 - zeta) < 0.06 * MM


def test_the_grid_is_weighted_by_distance_unless_another_way_is_named(made_up, cli, tmp_path):
    (tmp_path / "BLH_GRS").write_text("p 52.0021 19.0037 135.0\n")
    command = ("transpol", tmp_path, "--from-frame", "ETRF89", "--to", "xy42_6", "--force")
    for flags, words in (((), "1/d weights"), (("--interpolation", "bilinear"), "bilinear")):
        assert cli(*command, *flags).status == 0
        found = said(tmp_path / "xy42_6.1")
        assert f"PL-grid-001_2, {words}" in found["step"] and found["option"] == "empirical"


def test_the_default_method_does_without_a_grid_that_is_not_installed(real, cli, tmp_path):
    (tmp_path / "xy92").write_text("p 486000.0 637000.0\n")
    command = ("transpol", tmp_path, "--to", "xy2000", "--to-frame", "ETRF89", "--force")
    assert cli(*command).status == 0 and "seven parameters" in said(tmp_path / "xy2000.1")["step"]
    assert "is not installed" in cli(*command, "--method", "empirical").err


@pytest.mark.parametrize(
    ("name", "line", "flags", "expected"),
    [
        ("xy92", "p 459309.20941 500000.00001", "", [52, 0, 0, 19, 0, 0]),
        ("xy92", "p 459309.20941 500000.00001", "--angles deg", [52, 19]),
        ("xy92", "500000.00001 459309.20941 p", "--angles deg --columns y,x,id", [19, 52]),
        ("BLH_GRS", "p 52.5 19.25 9.5", "", [52.5, 19.25, 9.5]),
        ("BLH_GRS", "p 52.5 19.25 9.5", "--angles dms", [52, 30, 0, 19, 15, 0, 9.5]),
    ],
)
def test_angles_are_as_they_came_or_else_sexagesimal(cli, tmp_path, name, line, flags, expected):
    (tmp_path / name).write_text(f"{line}\n")
    assert cli("transpol", tmp_path, "--to", "BLH_GRS", *flags.split()).status == 0
    cells = (tmp_path / "BLH_GRS.1").read_text().splitlines()[-1].split()
    cells.remove("p")
    assert len(cells) == len(expected) and gap(cells, expected) < 1e-5


@pytest.mark.parametrize(
    ("line", "flags", "expected"),
    [
        ("p 57.77777777778 21.11111111111", "--angles-in grad", "p 459309.2094 500000.0000"),
        ("p;52;19", "--decimal ,", "p;459309,2094;500000,0000"),
    ],
)
def test_flags_that_say_how_numbers_are_written(cli, tmp_path, line, flags, expected):
    (tmp_path / "BLH_GRS").write_text(f"{line}{line[1]}9\n")
    assert cli("transpol", tmp_path, "--to", "xy92", *flags.split()).status == 0
    assert (tmp_path / "xy92.1").read_text().splitlines()[-1].startswith(expected)


def test_strict_refuses_what_would_be_assumed(cli, tmp_path):
    synthetic.geoid_file(tmp_path / "own.txt", 31.0)
    Geoid.open(tmp_path / "own.txt").save(tmp_path / "own.tif")
    (tmp_path / "BLH_e").write_text("p 52.22 20.93 131.0\n")
    command = ("transpol", tmp_path, "--height", "KRON86", "--geoid", tmp_path / "own.tif")
    assert cli(*command, "--strict").status == 2 and not (tmp_path / "BLH_n.1").exists()
    assert cli(*command).status == 0 and result(tmp_path / "BLH_n.1")[2] == 100


def test_a_sheet_of_a_workbook(cli, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["other", 51.5, 18.5, 1.5])
    book.create_sheet("second").append(["p", 52.0, 19.0, 9.5])
    book.save(tmp_path / "BLH_GRS")
    done = cli("transpol", tmp_path, "--to", "xy92", "--sheet", "second")
    assert done.status == 0, done.err
    assert "459309.2094" in (tmp_path / "xy92.1").read_text()


def test_the_flags_of_reading(cli, tmp_path):
    (tmp_path / "BLH_GRS").write_bytes("ł/52,0/19,0/9,5\n".encode("cp852"))
    flags = ("--sep", "/", "--decimal", ",", "--encoding", "cp852", "--strict")
    assert cli("transpol", tmp_path, "--to", "xy92", *flags).status == 0
    last = (tmp_path / "xy92.1").read_text("cp852").splitlines()[-1]
    assert last.startswith("ł/459309,2094/500000,0000/9,5")
