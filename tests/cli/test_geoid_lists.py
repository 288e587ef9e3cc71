"""`plproj geoid`: each job heeds the flags for reading and writing lists."""

import openpyxl
import pyproj
import pytest

from tests import reference
from tests.cli.geoid_jobs import PLACE, SHIFT, XYZ, figures
from tests.reference import KRASOWSKI, MM

X, Y = pyproj.Transformer.from_crs(4258, 2180).transform(52.22, 20.93)
# Each job, the heights that it reads, and the result for the point at PLACE.
JOBS = {
    "values {} --geoid new.tif --format csv": ([], 31),
    "tide {} --conversion free-to-zero --format csv": (["145.660"], 145.608),
    "assess new.tif {} --json": (["131.020", "100.000"], 0.02),
    "calibrate new.tif {} --method offset -o t.tif --json": (["131.020", "100.000"], 0.02),
    "double-differences old.tif new.tif {} --json": (["100.000", "100.150"], 0.02),
}


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize(
    ("flag", "start", "mark", "encoding"),
    [
        ("--system PL-1992", ["ż", f"{X:.3f}", f"{Y:.3f}"], " ", "utf-8"),
        ("--columns id,-,-,x,y,z", ["ż", "52.90", "20.10", "52.22", "20.93"], " ", "utf-8"),
        ("--angles-in grad", ["ż", "58.02222222", "23.25555556"], " ", "utf-8"),
        ("--sep !", ["ż", "52.22", "20.93"], "!", "utf-8"),
        ("--encoding cp852", ["ż", "52.22", "20.93"], " ", "cp852"),
        ("--sheet second", ["ż", "52.22", "20.93"], None, None),
    ],
)
def test_each_job_heeds_the_flags_for_reading(geoid, tmp_path, job, flag, start, mark, encoding):
    heights, expected = JOBS[job]
    name = "p.txt" if mark else "p.xlsx"
    if mark:
        (tmp_path / name).write_text(mark.join(start + heights) + "\n", encoding)
    else:
        book = openpyxl.Workbook()
        book.active.append(["other", 10.0, 10.0, *map(float, heights)])
        book.create_sheet("second").append([start[0], *map(float, start[1:] + heights)])
        book.save(tmp_path / name)
    done = geoid(f"{job.format(name)} {flag if heights else flag.removesuffix(',z')}")
    if "--json" in job:
        found = figures(done).get("before", figures(done))["points"]["ż"]
    else:
        found = float(next(row for row in done.table if row[0] == "ż")[3])
    assert found == pytest.approx(expected, abs=0.3 * MM)


@pytest.mark.parametrize("mark", ".,")
def test_the_decimal_mark(geoid, tmp_path, mark):
    done = geoid(f"values p.txt --geoid new.tif --decimal {mark}", "Nr;B;L\na;52;21\n")
    assert done.out.splitlines()[-1].endswith(f";31{mark}0000")
    done = geoid(f"tide p.txt --conversion free-to-zero --decimal {mark}", "Nr;B;L;h\na;52;21;9\n")
    assert f";8{mark}948" in done.out
    (tmp_path / "H.txt").write_text("a;100,000\n")
    for job in ("assess", "calibrate --method offset -o t.tif"):
        done = geoid(f"{job} new.tif p.txt H.txt --decimal {mark}", "Nr;B;L;h\na;52;21;131\n")
        assert done.status == (0 if mark == "," else 2)


@pytest.mark.parametrize(
    ("job", "height"),
    [("values --geoid new.tif", "31.00"), ("tide --conversion free-to-zero", "145.61")],
)
def test_each_job_heeds_the_flags_for_writing(geoid, tmp_path, job, height):
    text = f"a {PLACE}{' 145.660' * ('tide' in job)}\n"
    done = geoid(f"{job} p.txt --decimals 2 -o out.txt", text)
    assert done.out == "" and (tmp_path / "out.txt").read_text().split()[-1] == height
    assert "52°13" in geoid(f"{job} p.txt --angles dms").out.replace(" 13 ", "°13")
    assert geoid(f"{job} p.txt --format csv").table[0][0] == "id"
    assert "#" in geoid(f"{job} p.txt").out and "#" not in geoid(f"{job} p.txt --no-comments").out
    if "tide" in job:  # values adds its column anyway
        assert geoid(f"{job} p.txt --append --no-comments").out.startswith(f"{text.strip()} ")


def test_the_decimal_mark_of_benchmarks(geoid):
    job = "double-differences old.tif new.tif p.txt --json"
    assert "pass --decimal" in geoid(job, f"a {PLACE} 100,000 100,150\n").err
    assert figures(geoid(f"{job} --decimal ,"))["mean"] == pytest.approx(0.02, abs=1e-5)


@pytest.mark.parametrize(
    ("flag", "height", "warned"),
    [("", -0.052, True), ("--zeros height", -0.052, False), ("--zeros empty", 0, False)],
)
def test_a_height_of_zero_in_a_tide_conversion(geoid, flag, height, warned):
    text = f"a {PLACE} 0.000\nb {PLACE} 145.660\n"
    done = geoid(f"tide p.txt --conversion free-to-zero --no-comments {flag}", text)
    found = [float(line.split()[3]) for line in done.out.splitlines()]
    assert found == pytest.approx([height, 145.608], abs=0.3 * MM)
    assert ("exactly 0" in done.err) == warned


@pytest.mark.parametrize("flag", ["", "--append", "--zeros empty", "--interpolation idw"])
def test_values_keep_every_column_and_need_no_exact_position(geoid, made_up, flag):
    """So these flags, which the job shares with `convert`, have nothing to change."""
    line = f"values p.txt --geoid new.tif --system PULKOWO42:BL --no-comments {flag}"
    done = geoid(line, f"a {PLACE} 0.000\n")
    _, b, east, zeta, old = done.out.split()
    assert (float(b), float(east), old) == (52.22, 20.93, "0.000") and "bilinear" in done.err
    lowered = reference.from_xyz(*reference.table_5_4(*XYZ), KRASOWSKI)[2] - 131
    assert float(zeta) == pytest.approx(31 - SHIFT + lowered, abs=2 * MM)
