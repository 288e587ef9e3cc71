import json
import math
import shutil

import numpy as np
import pyproj
import pytest

from plproj import PlprojError, Transformer
from plproj.files.converters.conversion import Conversion
from plproj.files.converters.fitted import Fitted
from plproj.survey import Fit, fit
from tests.files.samples import CASES
from tests.reference import MM, gap
from tests.survey.control_points import LINE, LOCAL, NOISE, SQUARE, SWAP, TWIST, by_id, moved, save

LISTS = ("local.txt", "catalogue.txt")
RIGHT = "1 5789975.2847 7502024.4738"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    shutil.copytree(CASES / "survey", tmp_path, dirs_exist_ok=True)
    (tmp_path / "p.txt").write_text("1 2000.000 2000.000\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def words(text):
    return [line.split() for line in text.splitlines()]


def test_a_clean_fit_gives_no_warning(cli, here):
    done = cli("fit", *LISTS, "--apply", "p.txt", "--strict")
    assert done.status == 0 and RIGHT in done.out and "warning" not in done.err
    assert "RMS" in done.err and "RMS" not in done.out
    done = cli("fit", *LISTS, "--apply", "p.txt", "--result", "r.txt")
    assert RIGHT in (here / "r.txt").read_text() and "RMS" in done.out


def test_the_report(cli, here):
    target = SQUARE + np.outer(TWIST, [1, 0, 0]) + [1000, 3000, 0]
    lists = save(here / "a", [*SQUARE, [5, 5, 5]]), save(here / "b", target)
    with lists[1].open("a") as stream:
        stream.write("q 1.0 2.0 3.0\nr 3.0 4.0 5.0\n")
    text = cli("fit", *lists).out
    assert text.startswith("Fit: 2d, about the centroid 100.0000 100.0000\n")
    for row in ("shift_y 3000.00000 0.01500 m", "p0 0.0300 0.0000", "p1 -0.0300 0.0000"):
        assert row.split() in words(text)
    assert ["scale", "0.0000000", f"{0.03 / math.sqrt(80_000) * 1e6:.7f}", "ppm"] in words(text)
    assert "RMS of a point 0.0300 m; sigma0 0.0300 m; redundancy 4" in text
    assert "first list: 1 point" in text and "second list: 2 point" in text
    report = json.loads(cli("fit", *lists, "--json").out)
    assert (report["only_in_source"], report["unmatched"]) == (["p4"], ["q", "r"])
    assert "nothing checks this fit" in cli("fit", *lists, "--exclude", "p2,p3").out


def test_exclude(cli, here):
    target = moved(LOCAL) + NOISE
    target[3, 0] += 5
    lists = save(here / "a", LOCAL), save(here / "b", target)
    done = cli("fit", *lists)
    assert done.status == 0 and "warning: suspected blunders are still in the fit: p3" in done.err
    assert "--exclude p3" in done.out and done.out.count("suspected blunder") == 1
    report = json.loads(cli("fit", *lists, "--exclude", "p3, p5", "--json").out)
    assert set(report["residuals"]) == {f"p{i}" for i in range(15)} - {"p3", "p5"}
    assert report["rms"] < 0.02 and report["notes"] == []
    assert "--exclude names p77" in cli("fit", *lists, "--exclude", "p77").err


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ((), [105, 105, 10]),
        (("--model", "affine"), [100, 110, 10]),
        (("--model", "offset"), [0, 0, 12]),
        (("--model", "plane"), [0, 0, 11]),
        (("--hausbrandt",), [100, 110, 10]),
        (("--model", "offset", "--hausbrandt"), [0, 0, 11]),
    ],
)
def test_model_and_hausbrandt(cli, here, flags, expected):
    """The square becomes 220 m by 200 m, and its heights rise by 1 to 3 m."""
    target = SQUARE * [1.1, 1, 1] + [100, 110, 1] + np.outer(SQUARE[:, 0], [0, 0, 0.01])
    lists = save(here / "a", SQUARE), save(here / "b", target)
    done = cli("fit", *lists, *flags, "--apply", save(here / "c", SQUARE[:1]), "--format", "csv")
    assert gap(done.table[1][1:4], expected) == 0


def test_one_table(cli, here):
    done = cli("fit", "one-table.txt", "--apply", "p.txt", "--strict", "--columns", "id,x,y")
    assert RIGHT in done.out and "fitting Xp Yp to Xw Yw" in done.err
    rows = words((here / "one-table.txt").read_text())[1:]
    (here / "t.txt").write_text("".join(" ".join(row[::-1]) + "\n" for row in rows))
    stated = ("--table-columns", "y2,x2,y1,x1,id")
    assert RIGHT in cli("fit", "t.txt", *stated, "--apply", "p.txt", "--strict").out
    assert "changes nothing" in cli("fit", "local.txt", "one-table.txt").err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("one-table.txt one-table.txt", "name it only once"),
        ("one-table.txt --columns id,x,y", "--table-columns"),
        ("local.txt catalogue.txt --table-columns id,x1,y1,x2,y2", "leave out TO"),
        ("mirrored-3d.txt mirrored-3d-catalogue.txt --model 3d", "x and y look swapped"),
        ("mirrored-road.txt mirrored-road-catalogue.txt", "x and y look swapped"),
        ("local.txt catalogue.txt --result r.txt", "--result needs --apply"),
        ("local.txt catalogue.txt --export f.json", "must name different files"),
        ("local.txt catalogue.txt --apply p.txt --result local.txt", "never overwritten"),
        ("local.txt catalogue.txt --apply catalogue.txt", "far from the control points"),
    ],
)
def test_a_refusal_changes_nothing(cli, here, command, message):
    done = cli("fit", *command.split(), "-o", "f.json")
    assert done.status == 2 and message in done.err and not (here / "f.json").exists()


def test_a_file_that_is_no_list_is_not_advised_as_one_table(cli, here):
    (here / "a.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    assert "needs a point list" in cli("fit", "a.geojson", "a.geojson").err


@pytest.mark.parametrize(
    ("name", "model", "point", "expected"),
    [
        ("3d", "3d", [2000, 2500, 125], [5_792_500, 7_502_000, 125.170]),
        ("road", "2d", [3200, 2000, 0], [5_792_000, 7_503_200, 0]),
    ],
)
def test_mirrored_systems(cli, here, name, model, point, expected):
    lists = f"mirrored-{name}.txt", f"mirrored-{name}-catalogue.txt"
    flags = ("--model", model, "--mirrored", "--apply", save(here / "c", [point]))
    done = cli("fit", *lists, *flags, "--format", "csv", "--export", "f.proj", "-o", "f.json")
    assert gap(done.table[1][1:4], expected) == 0 and f"Fit: {model}, mirrored," in done.err
    for file, order in (("f.proj", [0, 1, 2]), ("f-xy.proj", SWAP)):
        pipeline = pyproj.Transformer.from_pipeline((here / file).read_text())
        assert gap(pipeline.transform(*np.take(point, order)), np.take(expected, order)) < 1e-5


@pytest.mark.parametrize("model", ["2d", "affine", "3d"])
def test_a_mirrored_fit_exports_its_correction_and_plots(cli, here, model):
    lists = save(here / "a", LOCAL[:5, SWAP]), save(here / "b", (moved(LOCAL) + 3 * NOISE)[:5])
    flags = ("--model", model, "--mirrored", "--hausbrandt", "--export", "f.proj", "-o", "f.json")
    assert "The exported pipeline is within 0." in cli("fit", *lists, *flags).out
    pipeline = pyproj.Transformer.from_pipeline((here / "f.proj").read_text())
    found, width = pipeline.transform(*LOCAL[:5, SWAP].T), 3 if model == "3d" else 2
    assert gap(found[:width], (moved(LOCAL) + 3 * NOISE)[:5, :width].T) < 0.3 * MM
    assert cli("plot", "fit", "f.json", "-o", "f.svg").status == 0


def test_two_points_need_a_word_under_strict(cli, here):
    lists = save(here / "a", LINE[:2]), save(here / "b", moved(LINE[:2]))
    done = cli("fit", *lists)
    assert done.status == 0 and "warning: took x and y to be in the same order" in done.err
    assert cli("fit", *lists, "--strict").status == 2
    assert cli("fit", *lists, "--strict", "--no-mirrored").err == ""


def test_the_flags_of_reading_and_writing(cli, here):
    for name in (*LISTS, "p.txt"):
        rows = words((here / name).read_text())
        text = "".join(f"{y}/{x}/ł{name}\n" for name, x, y in rows).replace(".", ",")
        (here / name).write_bytes(text.encode("cp852"))
    flags = "--sep / --decimal , --encoding cp852 --columns y,x,id --decimals 2 --format csv"
    done = cli("fit", *LISTS, "--apply", "p.txt", *flags.split())
    assert done.table[1][:3] == ["ł1", "5789975.28", "7502024.47"]


@pytest.mark.parametrize(
    ("row", "flags", "expected"),
    [
        ("p 50.00 60.00 0.00", "", "p 51.00 61.00 1.00"),
        ("p 50.00 60.00 0.00", "--zeros empty --model offset", "p 50.00 60.00 0.00"),
        ("p 50.00 60.00 7.00", "--append", "p 50.00 60.00 7.00 51.00 61.00 8.00"),
        ("p 50.00 60.00 7,000", "--decimal ,", "p 51,00 61,00 8,00"),
    ],
)
def test_the_flags_of_the_applied_list(cli, here, row, flags, expected):
    lists = save(here / "a", SQUARE), save(here / "b", SQUARE + 1)
    for path in lists if "--decimal" in flags else ():
        path.write_text(path.read_text().replace(".", ","))
    (here / "c").write_text(f"{row}\n")
    flags = f"--model 3d --apply c --decimals 2 --no-comments {flags}"
    assert cli("fit", *lists, *flags.split()).out == f"{expected}\n"


def test_a_sheet_of_a_workbook(cli, here):
    import openpyxl

    workbook = openpyxl.Workbook()
    workbook.active.append(["K1", 1.5, 2.5, 3.5, 4.5])
    sheet = workbook.create_sheet("osnowa")
    for row in words((here / "one-table.txt").read_text()):
        sheet.append(row)
    workbook.save(here / "t.xlsx")
    assert "redundancy 4" in cli("fit", "t.xlsx", "--sheet", "osnowa").out


def test_points_beyond_twice_the_radius_and_50_km_are_refused(cli, here):
    lists = save(here / "a", SQUARE), save(here / "b", SQUARE + 1)
    points = save(here / "c", [[100, 100, 1], [50_382, 100, 1], [100, 50_384, 1]])
    done = cli("fit", *lists, "--apply", points, "--format", "csv")
    assert [row[1] for row in done.table[1:]] == ["101.0000", "50383.0000", ""]
    assert done.status == 1 and "1 point lies outside" in done.err


OLD = LOCAL[:6] + np.array([6_010_000, 3_489_000, 0])
SYSTEMS, THEORY = ("1965/3", "PL-2000/6"), ("--method", "theoretical")


@pytest.fixture
def town(real, cli, here):
    """A fit whose control points came by the theoretical formula. Returns their catalogue."""
    catalogue = np.transpose(Transformer(*SYSTEMS).transform(*OLD.T)) + NOISE[:6]
    cli("convert", *SYSTEMS, save(here / "old.txt", OLD), *THEORY, "-o", "control.txt")
    assert cli("fit", "control.txt", save(here / "b", catalogue), "-o", "f.json").status == 0
    return catalogue


def doubts(done):
    return [line for line in done.err.splitlines() if "f.json" in line and "step:" not in line]


def test_a_fit_after_another_conversion_is_told(town, cli, here):
    stored = json.loads((here / "f.json").read_text())
    assert stored["format_version"] == 3 and stored["source_route"]["source"] == "PULKOWO42:1965/3"
    command = ("convert", *SYSTEMS, "old.txt", "--fit", "f.json", "--format", "csv")
    right, wrong = cli(*command, *THEORY, "--strict"), cli(*command)
    assert gap([row[1:3] for row in right.table[1:]], town[:, :2]) < 0.03 and not doubts(right)
    assert gap([row[1:3] for row in wrong.table[1:]], town[:, :2]) > 0.1
    (told,) = doubts(wrong)
    assert told.startswith("plproj: warning: the control points of f.json came from PULKOWO42")
    assert "PULKOWO'42: seven parameters" in told and "global correction of 1965 zone 3" in told
    assert cli(*command, "--strict").status == 2


def test_heights_are_nothing_to_a_plane_fit(town, cli):
    systems = ("1965/3+KRON86", "PL-2000/6+EVRF2007")
    done = cli("convert", *systems, "old.txt", "--fit", "f.json", *THEORY)
    assert done.status == 0 and not doubts(done)


def test_a_list_that_was_converted_earlier(town, cli):
    cli("convert", *SYSTEMS, "old.txt", "-o", "other.txt")
    cli("convert", "1965/3", "ETRF89:PL-2000/6", "old.txt", *THEORY, "-o", "etrf89.txt")
    for name, status in (("control.txt", 0), ("b", 0), ("other.txt", 2), ("etrf89.txt", 2)):
        assert cli("fit", "control.txt", "b", "--apply", name, "--strict").status == status
        again = ("convert", "PL-2000/6", "PL-2000/6", name, "--fit", "f.json", "--strict")
        assert cli(*again).status == status


def test_a_fit_is_not_applied_twice(town, cli, here):
    cli("convert", *SYSTEMS, "old.txt", "--fit", "f.json", *THEORY, "-o", "once.txt")
    shutil.copy("f.json", "renamed.json")
    text = (here / "once.txt").read_text()
    mark = f"; fit {Fit.load('f.json').digest[:8]}"
    (here / "released.txt").write_text(text.replace(mark, ""))
    assert mark in text
    for command in (
        "convert PL-2000/6 PL-2000/6 once.txt --fit renamed.json",
        "convert PL-2000/6 PL-2000/6 released.txt --fit f.json",
        "fit control.txt b --apply once.txt",
    ):
        done = cli(*command.split())
        assert done.status == 2 and "already" in done.err and not done.out
        assert cli(*command.split(), "--override-crs").status == 0


def test_one_fit_after_another(cli, here):
    lists = save(here / "a", SQUARE), save(here / "b", SQUARE + 1)
    cli("fit", *lists, "--apply", "a", "--result", "once.txt")
    assert cli("fit", *lists, "--model", "offset", "--apply", "once.txt", "--strict").status == 0
    assert "fitted twice" in cli("fit", *lists, "--model", "3d", "--apply", "once.txt").err
    second = ("fit", "once.txt", save(here / "c", SQUARE + 3), "--strict", "--apply")
    assert cli(*second, "once.txt").status == 0
    cli("fit", "a", "c", "--apply", "a", "--result", "otherwise.txt")
    assert cli(*second, "otherwise.txt").status == 2


def test_a_height_fit_knows_its_geoid(real, cli, here):
    points = save(here / "h.txt", SQUARE + np.array([5_790_000, 7_500_000, 130]))
    systems = ("PL-2000/7+h", "PL-2000/7+EVRF2007")
    cli("convert", *systems, points, "--geoid", "2011", "-o", "control.txt")
    cli("fit", "control.txt", points, "--model", "offset", "-o", "f.json")
    command = ("convert", *systems, points, "--fit", "f.json")
    assert not doubts(cli(*command, "--geoid", "2011"))
    assert "PL-geoid2021" in doubts(cli(*command))[0]
    other = ("convert", *["PL-2000/7+KRON86"] * 2, points, "--fit", "f.json")
    assert "+KRON86 by no model" in doubts(cli(*other))[0]


def test_a_fit_of_unknown_origin_says_so_without_a_warning(town, cli, here):
    stored = json.loads((here / "f.json").read_text())
    (here / "f.json").write_text(json.dumps(stored | {"source_route": None}))
    done = cli("convert", *SYSTEMS, "old.txt", "--fit", "f.json", "--strict")
    assert done.status == 0 and doubts(done)[0].startswith("plproj: f.json does not record")


def test_the_fingerprint_of_a_fit_of_format_1_is_that_of_release_0_1(here):
    stored = {
        "format": "plproj-fit", "format_version": 1, "model": "2d", "hausbrandt": True,
        "ids": ["a", "b"], "source": [[0, 0, 0], [10, 0, 0]], "target": [[5, 5, 0], [5, 25, 0]],
        "matrix": [[0, -2, 0], [2, 0, 0], [0, 0, 1]],
    }  # fmt: skip
    (here / "f.json").write_text(json.dumps(stored))
    assert Fitted(Fit.load("f.json"), "f.json").fingerprint() == (
        "1a47966ab2e1f1cffb1fac9955b2d76c14f4f6d923701ac02bf44efe76d04a6b"
    )


def test_appended_results_leave_the_old_values_unfitted(cli, here):
    square = SQUARE + np.array([5_790_000, 7_500_000, 0])
    cli("fit", save(here / "a", square), save(here / "b", square + 1), "-o", "f.json")
    command = ("convert", "PL-2000/7", "PL-2000/7", "--fit", "f.json", "--columns", "id,x,y")
    cli(*command, "a", "-o", "both.txt", "--append")
    done = cli(*command, "both.txt", "--no-comments")
    assert done.status == 0 and done.out.startswith("p0 5790001.0000 7500001.0000")


@pytest.mark.parametrize(
    ("model", "expected"), [("2d", (6, 7)), ("offset", (5, 6)), ("3d", (math.inf, math.inf))]
)
def test_a_point_without_a_height(model, expected):
    fitted = Fitted(fit(by_id(SQUARE), by_id(SQUARE + 1), model), "f")
    assert fitted.convert(5.0, 6.0) == pytest.approx(expected)
    assert (fitted.changes_plane, fitted.changes_height) == (model != "offset", model != "2d")
    assert ("third value" in str(fitted.why_refused(5, 6, None))) == (model == "3d")


@pytest.mark.parametrize(
    ("target", "message"), [("BL", "projected DST"), ("PL-2000", "its zone"), ("XYZ", "seven")]
)
def test_a_fit_needs_one_plane(target, message):
    with pytest.raises(PlprojError, match=message):
        Fitted(fit(by_id(SQUARE), by_id(SQUARE + 1)), "f", Conversion("PL-1992+h", target))
