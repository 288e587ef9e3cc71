"""`fit`, `geoid` and `adjust`: their findings, their Polish, and the flags that do nothing."""

import json
import re
import shutil

import openpyxl
import pytest

from plproj import PlprojError
from plproj.survey import fit
from tests.cli.geoid_jobs import PLACE, figures
from tests.files.samples import CASES
from tests.reference import MM, gap
from tests.survey.control_points import LINE, LOCAL, NOISE, SWAP, by_id, moved, save

FIT, ADJUST = "fit local.txt catalogue.txt", "adjust vectors-plain.csv --fixed fixed.txt"
VALUES = "geoid values bl.txt --geoid new.tif"


@pytest.fixture
def run(cli, geoid, tmp_path):
    shutil.copytree(CASES / "survey", tmp_path, dirs_exist_ok=True)
    (tmp_path / "p.txt").write_text("1 2000.000 2000.000\n")
    (tmp_path / "bl.txt").write_text(f"a {PLACE} 131.170 100.000\n")
    (tmp_path / "xy.txt").write_text("a 485500.000 631800.000 131.000 100.000\n")
    book = openpyxl.Workbook()
    book.active.title = "s"
    for line in (tmp_path / "one-table.txt").read_text().splitlines():
        book.active.append(line.split())
    book.save(tmp_path / "t.xlsx")
    return lambda line: cli(*line.split())


def flags(choice):
    return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in choice.items())


def test_the_mirror_assumption_offers_both_ways():
    source, target = by_id(LINE[:, SWAP]), by_id(moved(LINE))
    (assumed,) = fit(source, target).assumptions
    mirrored, direct = (choice.keywords for choice in assumed.choices)
    assert assumed.code == "control-axis-order"
    assert (mirrored, direct) == ({"mirrored": True}, {"mirrored": False})
    assert (
        gap(fit(source, target, **mirrored).apply(LOCAL[:, SWAP])[:, :2], moved(LOCAL)[:, :2]) < MM
    )
    with pytest.raises(PlprojError) as error:
        fit(by_id(LOCAL[:, SWAP]), by_id(moved(LOCAL)))
    assert error.value.finding.choices == [mirrored]


def test_the_choice_for_a_blunder_keeps_what_was_excluded(run, tmp_path):
    target = moved(LOCAL) + NOISE
    target[[3, 7], 0] += 5
    save(tmp_path / "a", LOCAL), save(tmp_path / "b", target)
    (finding,) = figures(run("fit a b --exclude p7 --json"))["findings"]
    assert (finding["code"], finding["values"]) == ("suspected-blunders", {"ids": ["p3"]})
    report = figures(run(f"fit a b --json {flags(finding['choices'][0])}"))
    assert report["findings"] == [] and report["rms"] < 0.02


def test_the_choices_for_unnamed_heights(run):
    (finding,) = figures(run("geoid assess new.tif bl.txt --json"))["findings"]
    assert finding["choices"] == [{"height": "KRON86"}, {"height": "EVRF2007"}]
    report = figures(run(f"geoid assess new.tif bl.txt --json {flags(finding['choices'][1])}"))
    assert report["findings"] == [] and report["mean"] == pytest.approx(0.17, abs=0.01 * MM)


def test_only_the_commands_own_flags_are_offered(run, tmp_path):
    """The reader of lists would offer --always-xy, which these jobs lack."""
    job = "geoid assess new.tif xy.txt --system PL-1992 --json"
    (finding,) = figures(run(job))["findings"]
    assert finding["choices"] == [{"columns": "id,y,x,z"}, {"columns": "id,x,y,z"}]
    (tmp_path / "xy.txt").write_text("a 631800.000 485500.000 131.000 100.000\n")
    report = figures(run(f"{job} {flags(finding['choices'][0])}"))
    assert report["findings"] == [] and abs(report["mean"]) < 0.01 * MM
    values = "geoid values xy.txt --system PL-1992 --geoid new.tif"
    for line in (f"{job} --strict", f"{values} --strict"):
        told = run(line).err
        assert "pass --columns id,y,x" in told and "--always-xy" not in told
    (tmp_path / "bl.txt").write_text(f"# plproj 0.2.0\n# to: ETRF89:BL+h\na {PLACE} 131.000\n")
    told = run("geoid tide bl.txt --conversion free-to-zero").err
    assert "converted already" in told and "--override-crs" not in told and "SRC" not in told


def test_the_choice_for_a_stamp_names_the_heights_of_geoid_values(run, tmp_path):
    (tmp_path / "bl.txt").write_text(f"# plproj 0.2.0\n# to: ETRF2000:BL+KRON86\na {PLACE} 1.000\n")
    offered = run(VALUES).err.partition("? Pass ")[2]
    assert offered == "--system ETRF2000:BL+KRON86 --height KRON86\n"
    assert "31.1700" in run(f"geoid values bl.txt --geoid old.tif {offered}").out


def test_json_is_english_in_any_language(run):
    english, polish = (run(f"fit one-table.txt --json --lang {lang}") for lang in ("en", "pl"))
    assert english.out == polish.out and "współrzędne pierwotne: Xp Yp" in polish.err
    assert json.loads(polish.out)["findings"][0]["code"] == "table-columns-fitted"


@pytest.mark.parametrize(
    ("line", "heading"),
    [
        (f"{FIT} --hausbrandt", "kąt obrotu"),
        ("fit mirrored-3d.txt mirrored-3d-catalogue.txt --model 3d --mirrored", "sek. łuku"),
        ("geoid assess old.tif bl.txt", "odchylenie standardowe"),
        ("geoid calibrate new.tif levelling-town.txt -o t.tif", "walidacja krzyżowa"),
        (ADJUST, "Wyrównanie na płaszczyźnie PL-2000/7"),
    ],
)
def test_a_polish_report_has_the_same_numbers_in_aligned_tables(run, line, heading):
    english, polish = run(line).out, run(f"{line} --lang pl").out
    assert heading in polish and re.findall(r"-?\d+\.\d+", polish) == re.findall(
        r"-?\d+\.\d+", english
    )
    words = [set(re.findall(r"[a-z]{4,}", text.lower())) for text in (english, polish)]
    assert words[0] & words[1] <= {"grad", "model", "minimum", "etrf", "evrf", "hausbrandt"}
    for table in polish.split("\n\n"):
        rows = [row for row in table.splitlines() if re.search(r"  -?\d+\.\d{4}\b", row)]
        assert len({re.search(r"  -?\d+\.\d+( \(\w+\))?", row).end() for row in rows}) <= 1


@pytest.mark.parametrize(
    ("line", "ignored"),
    [
        (f"{VALUES} --append --zeros empty --interpolation idw", "append zeros interpolation"),
        (f"{VALUES} --append --format csv --angles dms --angles-in deg", ""),
        ("geoid values xy.txt --geoid new.tif --system PL-1992 --angles dms", "angles"),
        ("geoid tide bl.txt --conversion free-to-zero --append --zeros empty --angles dms", ""),
        (
            "geoid tide xy.txt --conversion free-to-zero --system PL-1992 --angles-in dms",
            "angles-in",
        ),
        (
            "geoid assess new.tif xy.txt --system PL-1992 --angles-in dms --sheet s",
            "angles-in sheet",
        ),
        ("geoid assess old.tif bl.txt --angles-in deg --sep space", ""),
        (f"{FIT} --apply p.txt --angles dms --angles-in grad", "angles angles-in"),
        (f"{FIT} --apply p.txt --format csv --decimals 0 --append --override-crs", ""),
        (
            f"{FIT} --format csv --decimals 0 --append --no-comments",
            "format decimals append no-comments",
        ),
        (f"{FIT} --zeros empty --override-crs --sheet s", "zeros sheet"),
        ("fit mirrored-3d.txt mirrored-3d-catalogue.txt --model 3d --mirrored --zeros empty", ""),
        (
            "fit t.xlsx --sheet s --sep ; --encoding cp852 --override-crs",
            "sep encoding override-crs",
        ),
        ("fit t.xlsx --sheet s --sep space --apply p.txt", ""),
        (f"{ADJUST} --reduced --angles-in dms --encoding utf-8", "reduced angles-in"),
    ],
)
def test_a_flag_without_effect_is_accepted_with_one_warning(run, line, ignored):
    done = run(line)
    told = [
        row for row in done.err.splitlines() if re.search("warning.*(no effect|for angles)", row)
    ]
    assert done.status == 0, done.err
    assert sorted(re.search(r"--(\S+)", row)[1] for row in told) == sorted(ignored.split())


def test_an_ignored_flag_has_its_code_and_changes_no_figure(run):
    plain, flagged = (figures(run(f"{ADJUST} --json {flag}")) for flag in ("", "--reduced"))
    (finding,) = flagged["findings"]
    assert (finding["code"], finding["choices"]) == ("option-ignored", [{"reduced": False}])
    assert flagged["points"] == plain["points"]
