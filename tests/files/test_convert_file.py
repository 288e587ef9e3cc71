"""`plproj.convert_file`: its report, assumptions, progress and errors."""

import errno
import inspect
import io
import os
import sys

import pytest

import plproj
from plproj import PlprojError, convert_file
from plproj.cli import main
from plproj.files.detect import formats
from plproj.files.lists.read import text_stream
from plproj.survey import fit
from tests.files.batches.test_many_files import results
from tests.files.samples import CASES, KINDS, any_kind
from tests.programs import PLPROJ, run

HEIGHTS = ("PL-2000/7+KRON86", "PL-2000/7+EVRF2007")
OLD = ("1965/3+KRON86", "1965/3+EVRF2007")
FORMULAS = {"method": "theoretical"}  # the mean offset is 0.16589 m
ROW = "5788460.10 7500840.25 112.345"
TATRAS = CASES / "lists/tatras-east-first.txt"


def test_the_report_accounts_for_every_line(tmp_path, capfd):
    (tmp_path / "a.txt").write_text(f"Wykaz\n\n1 {ROW}\n2 5788460.1O 7500840.25 1.0\n3 {ROW}\n")
    report = convert_file(str(tmp_path / "a.txt"), tmp_path / "b.txt", *HEIGHTS, **FORMULAS)
    assert (report.converted, report.refused, report.carried_over) == (2, 1, 2)
    assert report.assumptions == report.notes == [] and "line 4" in report.reasons[0]
    assert len(report.steps) == 2 and all("mean offset" in step for step in report.steps)
    assert "3 5788460.10 7500840.25 112.5109" in (tmp_path / "b.txt").read_text()
    assert capfd.readouterr() == ("", "")


def test_the_keywords_are_the_flags_of_the_command():
    parser = main.parser(["convert"]).get_default("commands")["convert"]
    of_the_command = {"help", "files", "jobs", "scheduler", "lang", "refused"}
    flags = {action.dest for action in parser._actions} - of_the_command
    assert flags == set(inspect.signature(convert_file).parameters) - {"path", "progress"}


@pytest.mark.parametrize("name", KINDS)
def test_the_command_and_the_function_write_the_same(cli, tmp_path, name):
    source = any_kind(tmp_path, name)
    done = cli("convert", *OLD, source, "-o", tmp_path / "command" / name, "--method=theoretical")
    shares = []
    report = convert_file(
        source, tmp_path / "call" / name, *OLD, **FORMULAS, progress=shares.append
    )
    assert done.status == 0 and report.converted >= 500 and len(report.steps) == 2
    assert name == "a.xlsx" or results(tmp_path / "call") == results(tmp_path / "command")
    assert shares[0] == 0 and shares[-1] == 1 and shares == sorted(shares) and len(shares) > 2


def _raising(share):
    raise ValueError("the caller's own")


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("call", [2, -1])
@pytest.mark.parametrize(
    ("stop", "error"), [(lambda share: False, plproj.CancelledError), (_raising, ValueError)]
)
def test_progress_can_cancel(tmp_path, name, call, stop, error):
    source, shares = any_kind(tmp_path, name), []

    def progress(share):
        shares.append(share)
        return stop(share) if len(shares) == call or share == 1 else None

    with pytest.raises(error, match=r"cancelled|the caller's own"):
        convert_file(source, tmp_path / "new" / "out" / name, *OLD, **FORMULAS, progress=progress)
    assert not (tmp_path / "new").exists()


def test_a_long_list_tells_its_progress(tmp_path, monkeypatch):
    monkeypatch.setattr(text_stream, "BLOCK_BYTES", 50_000)
    (tmp_path / "a.txt").write_text(f"1 {ROW}\n" * 10_000)
    shares = []
    convert_file(
        tmp_path / "a.txt", tmp_path / "b.txt", *HEIGHTS, **FORMULAS, progress=shares.append
    )
    assert len({share for share in shares if 0 < share < 1}) > 3


def test_a_fit_is_a_file_or_an_object(tmp_path):
    known = {"A": (5788000, 7500000), "B": (5789000, 7501000)}
    shift = fit(known, {name: (x + 1, y + 2) for name, (x, y) in known.items()})
    shift.save(tmp_path / "fit.json")
    (tmp_path / "a.txt").write_text(f"1 {ROW}\n")
    for given in (shift, tmp_path / "fit.json"):
        convert_file(tmp_path / "a.txt", tmp_path / "b.txt", "PL-2000/7", "PL-2000/7", fit=given)
        assert "1 5788461.1000 7500842.2500 " in (tmp_path / "b.txt").read_text()
    with pytest.raises(PlprojError, match="never overwritten"):
        convert_file(tmp_path / "a.txt", given, "PL-2000/7", "PL-2000/7", fit=given)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"format": "xls"}, "format must be 'csv'"),
        ({"decimals": 13}, "from 0 to 12"),
        ({"sep": "ab"}, "one character"),
        ({"path": "nothing.txt"}, "nothing.txt: No such file.*check the name"),
        ({"path": "."}, "is a folder"),
        ({"fit": "nothing.json"}, "fit cannot be read.*nothing.json"),
    ],
)
def test_mistakes_are_our_own_errors(tmp_path, keywords, message):
    given = {"path": TATRAS, "output": tmp_path / "a.txt", "source": 2180, "target": 2178}
    with pytest.raises(PlprojError, match=message):
        convert_file(**given | keywords)


def test_an_assumption_says_what_follows_and_how_to_settle_it(cli, tmp_path):
    done = cli("convert", "PL-1992", "BL", TATRAS)
    assert done.status == 0 and done.err == (
        "plproj: warning: read north first, so the points lie in Germany, near 52.9°N 13.8°E; "
        "east first they lie near Zakopane; pass --always-xy, or --columns x,y,z to confirm\n"
    )
    (sentence,) = convert_file(TATRAS, tmp_path / "a.txt", "PL-1992", "BL").assumptions
    assert sentence in done.err
    for flags in (["--always-xy"], ["--columns", "x,y,z"]):
        assert cli("convert", "PL-1992", "BL", TATRAS, "--strict", *flags)[::2] == (0, "")
    earlier = (tmp_path / "a.txt").read_bytes()
    for output in ([], ["-o", tmp_path / "a.txt"]):
        refused = cli("convert", "PL-1992", "BL", TATRAS, "--strict", *output)
        assert (refused.status, refused.out) == (2, "") and sentence in refused.err
    assert (tmp_path / "a.txt").read_bytes() == earlier


@pytest.mark.parametrize(
    ("system", "content", "words"),
    [
        ("PL-1992", "1 800000.00 400000.00", "lie in the Baltic Sea"),
        ("GUGIK80", "1 500000.00 625000.00", "lie near Warszawa"),
        ("PL-1992", "X,Y,Z\n637000.00,486000.00,100.00", "east first they lie near Warszawa"),
        ("PL-1992", "Nr X Y H\n1 567900.00 152400.00 1650.20", "in Germany"),
        ("PL-2000/5", "1 5590000.00 5615000.00", "Kłodzko"),  # swapped, it is still in the zone
        ("PL-1992", "Nr X Y H\n1 486000.00 637000.00 100.00", None),
        ("PL-1992", "id,northing,easting\n1,486000.00,637000.00", None),
        (
            "PL-1992",
            "1 486000.00 637000.00\n2 486000.00 940000.00",
            None,
        ),  # no northing is so large
        ("PL-2000/5", "1 5700000.00 5550000.00", None),
        ("PL-2000", "1 5788460.10 7500840.25", None),
    ],
)
def test_the_axis_order_is_assumed_only_where_nothing_settles_it(tmp_path, system, content, words):
    (tmp_path / "a.txt").write_text(content)
    assumed = convert_file(tmp_path / "a.txt", tmp_path / "b.txt", system, system).assumptions
    assert words in assumed[0] if words else assumed == []


def test_the_clean_sample_lists_assume_nothing(data, real, cli):
    paths = [p for p in (data / "point-lists").iterdir() if not p.name.startswith("bad-")]
    assert len(paths) == 8
    for path in paths:
        done = cli("convert", *HEIGHTS, path, "--strict")
        # One has a title that names KRON86, which is no longer true of the result.
        assert (done.status, done.err.count("warning")) == (0, path.name == "titled.txt"), path.name


def test_every_command_that_reads_a_list_is_strict(made_up, cli, tmp_path):
    rows = "".join(f"P{i} 48{i}000.5 63{i * i % 7}000.5 130.5 100.5\n" for i in range(5))
    (path := tmp_path / "a.txt").write_text(rows)
    (tmp_path / "v.txt").write_text("P1 N 10.5 20.5 30.5\n")
    for whole in (lists := [tmp_path / "from.txt", tmp_path / "to.txt"]):
        whole.write_text(f"A 10 20 7\nB 30 50 {len(whole.name)}\n")
    system = ("--system", "PL-1992")
    for words in (
        ("inspect", path),
        ("fit", *lists, "--model", "offset", "-o", tmp_path / "fit.json"),
        ("geoid", "values", path, *system),
        ("geoid", "tide", path, *system, "--conversion", "mean-to-zero"),
        ("geoid", "assess", "geoid2021-evrf2007", path, *system, "--json"),
        ("adjust", tmp_path / "v.txt", "--fixed", path, "--system", "PL-1992+h"),
    ):
        refused = cli(*words, "--strict")
        assert refused[:2] == (2, b"") and "--strict refuses" in refused.err, words
        assert not (tmp_path / "fit.json").exists()
        done = cli(*words)
        assert done.status == 0 and "warning: " in done.err + done.out, words
        (tmp_path / "fit.json").unlink(missing_ok=True)


class Dropped(io.RawIOBase):
    def write(self, data):
        raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))


def test_a_dropped_drive_is_no_closed_pipe(cli, tmp_path, monkeypatch):
    command = ("convert", "PL-1992", "BL", TATRAS, "--always-xy")
    monkeypatch.setattr(os, "fsync", Dropped().write)
    done = cli(*command, "-o", tmp_path / "a.txt")
    assert done.status == 2 and "a.txt: Invalid argument; check" in done.err
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", type("Redirected", (), {"buffer": Dropped()}))
        done = cli(*command)
    assert done.status == 2 and "standard output: Invalid argument" in done.err


def test_a_named_pipe_is_read_once(tmp_path):
    done = run(*PLPROJ, "convert", *HEIGHTS, "--method=theoretical", "/dev/stdin", stdin=f"1 {ROW}")
    assert done.status == 0 and done.out.endswith(" 112.5109\n")


def test_no_message_names_the_scratch_folder(tmp_path, monkeypatch):
    def convert(job):
        raise job.unwritable(ValueError(f"{job.result} is too wide"))

    monkeypatch.setattr(formats.Format, "load", lambda row, module: convert)
    (tmp_path / "a.txt").write_text("1 487000 637000\n")
    with pytest.raises(PlprojError) as caught:
        convert_file(tmp_path / "a.txt", tmp_path / "b.txt", "PL-1992", "BL")
    assert f"{tmp_path / 'b.txt'} is too wide" in str(caught.value)
