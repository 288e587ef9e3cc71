"""`plproj convert --refused`."""

import errno
import os

import pytest

from plproj.cli import refused_file
from tests.files.archives.test_archives import packed
from tests.files.batches.test_many_files import results
from tests.programs import PLPROJ, run

JOB = ("convert", "PL-2000/7", "PL-1992")


def points(bad):
    good = "1 5788460.10 7500840.25\n"
    return good * (bad + 5) + "2 5788460.1O 7500840.25\n" * bad


def lines(path):
    return path.read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize(("language", "word"), [("en", " line"), ("pl", ", wiersz")])
def test_every_record_has_its_line(cli, tmp_path, language, word):
    (path := tmp_path / "łąka.txt").write_text(points(1500))
    listed = tmp_path / "new" / "refused.txt"
    done = cli(*JOB, path, "--refused", listed, "--lang", language)
    assert done.status == 1 and done.err.count(word) == 20
    places = [line.partition(": ")[0] for line in lines(listed)]
    assert places == [f"{path}{word} {number}" for number in range(1506, 3006)]
    path.write_text(points(0))
    assert cli(*JOB, path, "--refused", listed).status == 0 and lines(listed) == []


def test_a_batch_with_an_archive_and_its_rerun(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "few.txt").write_text(points(2))
    (folder / "many.txt").write_text(points(30))
    (folder / "z.zip").write_bytes(packed({"dane/a.txt": points(3)}))
    (folder / "zly.tif").write_bytes(b"II*\0 cut")
    command, listed = (*JOB, folder, "-o", tmp_path / "out"), tmp_path / "out" / "refused.log"
    assert cli(*command).status == 1
    done = cli(*command, "--refused", listed)
    assert done.status == 1 and "1 file converted, 2 skipped" in done.err
    counts = {"few.txt line": 2, "many.txt line": 30, "z.zip: dane/a.txt line": 3, "zly.tif": 1}
    starts = [str(folder / "_")[:-1] + name for name, count in counts.items() for _ in range(count)]
    assert all(map(str.startswith, lines(listed), starts)) and len(lines(listed)) == 36


@pytest.mark.parametrize(
    "name", ["a.txt", "link.txt", "b.txt", "B.TXT", "b.txt/c.txt", ".", "a.txt/c.txt", "fit.json"]
)
def test_a_bad_name_is_refused_before_anything_is_converted(cli, tmp_path, name):
    (path := tmp_path / "a.txt").write_text(points(1))
    os.link(path, tmp_path / "link.txt")
    (tmp_path / "fit.json").write_text("{}")
    fit, before = ("--fit", tmp_path / name) * (name == "fit.json"), results(tmp_path)
    done = cli(*JOB, path, "-o", tmp_path / "b.txt", "--refused", tmp_path / name, *fit)
    assert done.status == 2 and str(tmp_path / name) in done.err and "partial" not in done.err
    assert results(tmp_path) == before and len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("name", ["out", "out/a.txt", "out/.plproj-done", "in/a.txt"])
def test_nor_does_it_take_a_name_of_a_batch(cli, tmp_path, name):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.txt").write_text(points(1))
    done = cli(*JOB, tmp_path / "in", "-o", tmp_path / "out", "--refused", tmp_path / name)
    assert done.status == 2 and results(tmp_path) == {"in/a.txt": points(1).encode()}


@pytest.mark.parametrize("stream", ["stdin", "stdout"])
def test_nor_that_of_a_redirected_stream(cli, tmp_path, monkeypatch, stream):
    (path := tmp_path / "a.txt").write_text(points(1))
    with path.open("r+") as file, monkeypatch.context() as patch:
        patch.setattr(f"sys.{stream}", file)
        done = cli(*JOB, "--refused", path)
    assert done.status == 2 and "neither an input nor" in done.err and path.read_text() == points(1)


@pytest.mark.parametrize("output", ["b.txt", "out/"])
def test_with_status_2_an_earlier_list_stays(cli, tmp_path, output):
    (tmp_path / "a.txt").write_text("Only words\n")
    (listed := tmp_path / "refused.txt").write_text("earlier")
    done = cli(*JOB, tmp_path / "a.txt", "-o", f"{tmp_path}/{output}", "--refused", listed)
    assert done.status == 2 and lines(listed) == ["earlier"] and len(list(tmp_path.iterdir())) == 2


def test_a_disk_that_fills_after_the_result_is_written(cli, tmp_path, monkeypatch):
    def full(*paths):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(refused_file, "publish", full)
    (tmp_path / "a.txt").write_text(points(0))
    done = cli(*JOB, tmp_path / "a.txt", "-o", tmp_path / "b.txt", "--refused", tmp_path / "c.txt")
    assert done.status == 1 and "cannot be written" in done.err
    assert set(results(tmp_path)) == {"a.txt", "b.txt"}


def test_standard_input_has_no_english_name_in_polish(tmp_path):
    done = run(*PLPROJ, *JOB, "--lang=pl", "--refused", tmp_path / "a.txt", stdin=points(1))
    assert done.status == 1 and lines(tmp_path / "a.txt")[0].startswith("<stdin>, wiersz 7: ")
