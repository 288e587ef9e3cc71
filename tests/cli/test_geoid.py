"""`plproj geoid`: what each job computes, and that each doubt is told once."""

import numpy as np
import pytest

from plproj import Transformer
from plproj.survey import Geoid
from tests import reference
from tests.cli.geoid_jobs import PLACE, SHIFT, XYZ, figures
from tests.files.samples import CASES
from tests.programs import PLPROJ, run
from tests.reference import KRASOWSKI, MM

TOWN, ETRF89_TOWN = (CASES / f"survey/levelling-{name}.txt" for name in ("town", "etrf89"))
MODEL = "geoid2021-evrf2007"


def test_a_towns_calibration_does_not_reach_krakow(real, cli, tmp_path):
    done = cli(
        "geoid", "calibrate", MODEL, TOWN, "--hausbrandt", "-o", tmp_path / "town.tif", "--strict"
    )
    assert done.status == 0 and "warning" not in done.err and "margin of 2.00 km" in done.out
    (tmp_path / "p.txt").write_text("K 50.06 19.94 260.0\nW 52.23756948 20.99895256 131.0534\n")
    done = cli(
        "convert",
        "BL+h",
        "BL+EVRF2007",
        tmp_path / "p.txt",
        "--geoid",
        tmp_path / "town.tif",
        "--format",
        "csv",
        "--strict",
    )
    assert done.status == 1 and "outside the coverage of town.tif" in done.err
    assert float(done.table[-1][3]) == pytest.approx(100, abs=0.005)
    done = cli("geoid", "calibrate", MODEL, TOWN, "--method", "surface", "-o", tmp_path / "s.tif")
    assert done.status == 2 and "do not determine" in done.err and not (tmp_path / "s.tif").exists()


def test_points_in_etrf89_fit_the_official_geoid(real):
    done = run(*PLPROJ, "geoid", "assess", MODEL, ETRF89_TOWN, "--system", "ETRF89:BL+h", "--json")
    assert abs(figures(done)["mean"]) < 0.05 * MM and done.err.count("seven parameters") == 1


@pytest.mark.parametrize("job", ["assess", "calibrate --method offset -o t.tif"])
def test_the_frame_of_h(geoid, job):
    def misfit(text, flags=""):
        report = figures(geoid(f"{job} new.tif p.txt --json {flags}", text))
        return report.get("before", report)["mean"], report

    line = f"a {PLACE} 131.000 100.000\n"
    assert misfit(line)[0] == 0
    for system in ("ETRF89:BL", "ETRF89:BL+h"):
        mean, report = misfit(line, f"--system {system}")
        assert mean == pytest.approx(SHIFT, abs=0.01 * MM) and "from ETRF89" in report["notes"][0]
    assert "ellipsoidal" in misfit(line, "--system BL+H")[1]["assumptions"][0]
    headed = f"Nr B L h_ETRF89 H\n{line}"
    assert misfit(headed, "--system ETRF89:BL")[0] == pytest.approx(SHIFT, abs=0.01 * MM)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("Nr B L h_ETRF89 H\n", "", "pass --system ETRF89:BL"),
        ("# plproj 0.1.0\n# from: ETRF2000:BL+h\n# to: ETRF89:BL+h\n", "", "ETRF89:BL+h"),
        (
            "Nr B L h H_KRON86\n",
            "--height EVRF2007",
            "p.txt says KRON86, but --height says EVRF2007",
        ),
        ("", "--system BL+KRON86 --height EVRF2007", "--system says KRON86"),
        ("", "--system XYZ", "convert XYZ to BL+h first"),
        ("", "--system BL+H --strict", "--strict refuses"),
        ("", "--height H --strict", "names the ellipsoidal height"),
        ("b 52.22 10.93 131.000 100.000\n", "--columns id,x,y,z", "point b: "),
    ],
)
def test_points_that_contradict_the_flags(geoid, text, flags, message):
    done = geoid(f"assess new.tif p.txt {flags}", f"{text}a {PLACE} 131.000 100.000\n")
    assert done.status == 2 and message in done.err


def test_positions_in_pulkowo(geoid, real):
    position = "{:.9f} {:.9f}".format
    b, east, h = reference.from_xyz(*reference.table_5_4(*XYZ), KRASOWSKI)
    x, y = Transformer("PULKOWO42:BL", "1965/2").transform(b, east)
    for header, height, system, mean, assumed in (
        ("", 131, "1965/2", 0, 1),
        ("", 131, "1965/2+h", 0, 1),
        ("Nr X Y h_ETRF89 H\n", 131, "1965/2", SHIFT, 0),
        ("", h, "1965/2+h", SHIFT, 0),
    ):
        text = f"{header}a {position(x, y)} {height:.5f} 100.000\n"
        report = figures(geoid(f"assess new.tif p.txt --system {system} --json", text))
        assert report["mean"] == pytest.approx(mean, abs=0.1 * MM)
        assert len(report["assumptions"]) == assumed


CONVERTED = """# plproj 0.1.0
# from: ETRF2000:BL+EVRF2007
# to: ETRF2000:BL+KRON86
# step: PL-KRON86-NH to PL-EVRF2007-NH: inverse
"""
ROW = f"a {PLACE} 131.170 100.000\n"


@pytest.mark.parametrize(
    ("text", "levelled", "flags"),
    [
        (f"Nr B L h H_KRON86\n{ROW}", None, ""),
        (f"Nr B L h H [PL-KRON86-NH]\n{ROW}", None, ""),
        (f"Nr;B;L;h;H Kronsztadt 86\n{ROW.replace(' ', ';')}", None, ""),
        (f"# id, B, L, h, H in KRON86\n{ROW}", None, ""),
        (ROW, None, "--height KRON86"),
        (f"# Check of PL-geoid2021-PL-EVRF2007-NH\n{ROW}", None, "--height KRON86"),
        (ROW, None, "--system BL+KRON86"),
        (f"a {PLACE} 131.170\n", "Nr H_Kr86\na 100.000\n", ""),
        (f"a {PLACE} 131.170\n", "Nr;H_KRON86\n-;[m]\n1;2\n\na;100,000\n", ""),
        (f"a {PLACE} 131.170\n", f"{CONVERTED}a {PLACE} 100.000\n", ""),
    ],
)  # fmt: skip
def test_the_system_of_the_levelled_heights(geoid, real, tmp_path, text, levelled, flags):
    (tmp_path / "H.txt").write_text(levelled or "")
    files = f"new.tif p.txt {'H.txt' if levelled else ''} {flags} --json --strict"
    difference = np.subtract(
        *(Geoid.open(f"geoid2011-{name}").values(52.22, 20.93) for name in ("kron86", "evrf2007"))
    )
    report = figures(geoid(f"assess {files}", text))
    assert report["mean"] == pytest.approx(0.17 - difference, abs=0.06 * MM)
    assert report["notes"] == ["H was converted from KRON86 to EVRF2007, which the model gives"]
    assert figures(geoid(f"calibrate {files} --method offset -o town.gtx"))["height"] == "KRON86"
    way = Transformer("BL+h", "BL+KRON86", geoid="town.gtx")
    assert way.transform(52.22, 20.93, 131.17)[2] == pytest.approx(100, abs=0.01 * MM)


def test_what_points_and_models_leave_open(geoid, tmp_path):
    for line, words in (
        ("assess new.tif p.txt", ["--height"]),
        ("calibrate new.tif p.txt --method offset -o t.tif", ["+0.170 m"]),
        ("assess new.tif p.txt --height EVRF2007", []),
        ("assess old.tif p.txt", []),
        ("assess old.txt p.txt", ["--frame"]),
        ("assess old.txt p.txt --height KRON86", ["which normal heights", "--frame"]),
    ):
        found = figures(geoid(f"{line} --json", ROW))["assumptions"]
        assert len(found) == len(words) and all(map(str.__contains__, found, words))
    done = geoid("calibrate new.tif p.txt --method offset -o strict.tif --strict")
    assert done.status == 2 and not (tmp_path / "strict.tif").exists()
    assert "does not say which" in geoid("calibrate old.txt p.txt --method offset -o t.tif").err
    (tmp_path / "H.txt").write_text("a 100.000\n")
    done = geoid("assess old.tif p.txt H.txt", f"a {PLACE} 131.170\nb 52.23 20.93 131.170\n")
    assert done.status == 0 and "1 point of p.txt has no levelled height: b" in done.err


def test_a_levelled_height_that_is_left_out_is_told(geoid, tmp_path):
    (tmp_path / "H.txt").write_text(f"a {PLACE} 100.000\n# b {PLACE} 100.500\n")
    done = geoid("assess old.tif p.txt H.txt", f"a {PLACE} 131.170\n")
    assert done.status == 0 and "warning: H.txt line 2 holds numbers, and is left out" in done.err


def test_method_and_hausbrandt(geoid):
    rows = [(52.1, 20.7, 0), (52.1, 21.1, 0), (52.3, 20.7, 0), (52.3, 21.1, 0), (52.2, 20.9, 0.05)]
    text = "".join(f"p{i} {b} {e} {131 + d:.3f} 100.000\n" for i, (b, e, d) in enumerate(rows))
    for flags, first, middle in (
        ("", "centroid_x", 0.01),
        ("--method offset", "x0", 0.01),
        ("--method surface", "x0", 0.05),
        ("--hausbrandt", "centroid_x", 0.05),
    ):
        report = figures(geoid(f"calibrate new.tif p.txt -o t.tif --json {flags}", text))
        assert next(iter(report["parameters"])) == first
        assert Geoid.open("t.tif").values(52.2, 20.9) == pytest.approx(31 + middle, abs=0.2 * MM)
    assert "never overwritten" in geoid("calibrate new.tif p.txt -o new.tif").err


def test_double_differences(geoid):
    def mean(text, models="old.tif new.tif"):
        return figures(geoid(f"double-differences {models} p.txt --json --strict", text))["mean"]

    rising, falling = f"a {PLACE} 100.000 100.150\n", f"a {PLACE} 100.150 100.000\n"
    assert mean(rising) == pytest.approx(0.02, abs=1e-5)
    assert mean(f"Nr B L H_EVRF2007 H_KRON86\n{falling}") == pytest.approx(0.02, abs=1e-5)
    for models, text, message in (
        ("new.tif old.tif", rising, "exchanged"),
        ("new.txt old.txt", rising, "exchanged"),
        ("old.tif new.tif", falling, "put KRON86 first"),
        ("old.tif new.tif", f"Nr B L H_KRON86 H_EVRF2007\n{falling}", "check the header"),
        ("old.tif new.tif", f"Nr B L H_KRON2006 H_EVRF2007\n{rising}", "need one in KRON86"),
        ("old.txt new.tif --strict", rising, "old.txt does not say"),
    ):
        done = geoid(f"double-differences {models} p.txt", text)
        assert done.status == 2 and message in done.err
    assert geoid("export old.tif --tide free-to-zero -o zero.tif").status == 0
    assert (
        "new.tif was taken to be for zero-tide"
        in geoid("double-differences zero.tif new.tif p.txt").err
    )
    assert geoid("export new.tif --tide zero-to-free -o free.tif").status == 0
    assert "converted to tide-free" in geoid("double-differences zero.tif free.tif p.txt").err


def test_export(geoid):
    def exported(flags):
        done, found = geoid(f"export {flags} -o out.gtx"), Geoid.open("out.gtx")
        assert done.status == 0 and "out.gtx.aux.xml" in done.err
        value = round(float(found.values(52.22, 20.93)) - 31, 4)
        return value, found.height, found.frame, found.tide, done.err.count("warning")

    assert exported("new.tif") == (0, "EVRF2007", "ETRF2000", None, 0)
    assert exported("new.txt") == (0, None, "ETRF2000", None, 2)
    assert exported("new.txt --height KRON86 --frame ETRF89") == (0, "KRON86", "ETRF89", None, 0)
    assert exported("new.tif --height KRON86") == (0, "KRON86", "ETRF2000", None, 1)
    # Table 29 of the thesis has 31.0845 - 31.0749, and 145.660 - 145.608.
    assert exported("new.tif --egg2008 ETRF2000") == (
        0.0096,
        "EVRF2007",
        "ETRF2000",
        "zero-tide",
        1,
    )
    value, *label = exported("new.tif --egg2008 ETRF2000 --tide zero-to-free")
    assert value == pytest.approx(0.0616, abs=0.5 * MM) and label[2:] == ["tide-free", 0]
    assert exported("new.tif --egg2008 ETRF89")[2] == "ETRF89"
    for flags in (
        "new.txt --strict",
        "new.txt --egg2008 ETRF89 --frame ETRF2000",
        "new.tif --tide x",
    ):
        assert geoid(f"export {flags} -o out.gtx").status == 2
    assert (
        Geoid.open("out.gtx").frame == "ETRF89" and geoid("export new.tif -o new.tif").status == 2
    )


def test_the_command_tells_an_assumption_once(geoid, tmp_path):
    Geoid.open("new.txt").save("bare.gtx")
    (tmp_path / "p.txt").write_text(f"a {PLACE} 131.000\n")
    done = run(*PLPROJ, "convert", "BL+H", "BL+KRON86", "p.txt", "--geoid", "bare.gtx")
    told = [line for line in done.err.splitlines() if "warning" in line]
    assert done.status == 0 and len(told) == len(set(told)) == 3 and "100.0000" in done.out
    for line in ("values p.txt --geoid new.tif", "tide p.txt --conversion free-to-mean"):
        assert geoid(f"{line} --system BL+H").err.count("read as the ellipsoidal") == 1
        assert geoid(f"{line} --system BL+H --strict").status == 2


def test_a_plot_tells_what_an_own_geoid_leaves_open(geoid, cli):
    Geoid.open("old.txt").save("bare.gtx", frame="ETRF2000")
    flags = ("--geoid", "old.tif", "--against-geoid", "bare.gtx", "-o", "d.png")
    done = cli("plot", "difference", "BL+h", "BL+KRON86", *flags)
    assert done.status == 0 and done.err.count("bare.gtx does not say") == 1


def test_values_by_each_model(real, geoid):
    """At the node of table 6.2 in the TRANSPOL 2.06 manual."""
    for flags, zeta in (
        ("", "35.2470"),
        ("--geoid 2011", "35.2283"),
        ("--height KRON86", "35.4068"),
        ("--height KRON2006 --method theoretical --decimals 5", "35.41175"),
    ):
        assert geoid(f"values p.txt --format csv {flags}", "a 51.72 18.41\n").table[1][3] == zeta
    for flags in ("--height h", "--system XYZ", "--height KRON2006"):
        assert geoid(f"values p.txt {flags}").status == 2


@pytest.mark.parametrize(
    ("conversion", "height"),
    [
        ("mean-to-zero", "99.9221"),
        ("zero-to-mean", "100.0779"),
        ("free-to-mean", "99.9523"),
        ("mean-to-free", "100.0477"),
    ],
)
def test_the_sign_of_each_tide_conversion(geoid, conversion, height):
    done = geoid(f"tide p.txt --conversion {conversion} --format csv", "1 50.75810 19.0 100.000\n")
    assert done.table[1][3] == height
