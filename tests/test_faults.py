"""Kills, rivals, full disks, read-only stores and damage: a message or a clean rerun each time."""

import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from plproj import DamagedGridError, MissingGridError, Transformer
from tests import synthetic
from tests.files.batches.test_many_files import results
from tests.files.samples import KINDS, any_kind, make, terrain
from tests.install.test_setup import EXPECTED, JOB, POINT, snapshot
from tests.programs import PLPROJ, run

resource = pytest.importorskip("resource")

# Runs plproj, and dies without any clean-up just before its n-th file would be put in place.
DYING = """import os, sys
from plproj.cli.main import run
left, replace = int(sys.argv.pop(1)), os.replace
def dying(*paths):
    global left
    left -= 1
    return replace(*paths) if left else os.kill(os.getpid(), 9)
os.replace = dying
run()"""


def killed_at(count, *words):
    assert run(sys.executable, "-c", DYING, count, *words).status == -9


def limited(size):
    """A disk that is full once a file reaches ``size`` bytes."""
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}


def leftovers(folder):
    return [path.name for path in folder.rglob("*.partial")]


@pytest.fixture
def geoids(tmp_path):
    """Two versions of one small geoid, a metre apart."""
    paths = tmp_path / "old-geoid2021.txt", tmp_path / "new-geoid2021.txt"
    for path, start in zip(paths, (" 30.", " 31."), strict=True):
        path.write_text("\n".join(synthetic.small_geoid(40, 40)[:400]).replace(" 30.", start))
    return paths


def geoid_height():
    return Transformer("BL+EVRF2007", "BL+h").transform(52, 20, 0)[2]


@pytest.mark.parametrize("count", [1, 6, 11, 12])
def test_setup_killed(data, cli, home, count):
    killed_at(count, "setup", "--from", data / "sources")
    if count < 12:  # before the manifest
        with pytest.raises(MissingGridError):
            Transformer(*JOB)
    assert cli("setup", "--from", data / "sources").status == 0 and not leftovers(home)
    assert Transformer(*JOB).transform(*POINT)[2] == pytest.approx(EXPECTED, abs=5e-5)


def test_build_killed(cli, home, geoids):
    assert cli("build", geoids[0]).status == 0
    killed_at(1, "build", geoids[1])
    assert geoid_height() == 30
    killed_at(2, "build", geoids[1])
    with pytest.raises(DamagedGridError):
        geoid_height()
    assert cli("build", geoids[1]).status == 0 and geoid_height() == 31 and not leftovers(home)


@pytest.fixture
def tiles(tmp_path):
    (tmp_path / "in").mkdir()
    for index in range(3):
        make(tmp_path / "in" / f"{index}.tif", terrain())
    return (
        "convert",
        "PL-1992+KRON86",
        "PL-1992+EVRF2007",
        "--method",
        "theoretical",
        tmp_path / "in",
        "-o",
    )


def test_convert_killed(cli, tiles, tmp_path):
    killed_at(2, *tiles, tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").glob("*.tif")] == ["0.tif"] and leftovers(
        tmp_path
    )
    assert "2 files converted, 1 skipped" in cli(*tiles, tmp_path / "out").err
    assert cli(*tiles, tmp_path / "clean").status == 0 and not leftovers(tmp_path)
    assert results(tmp_path / "out") == results(tmp_path / "clean")


def test_convert_killed_in_the_middle_of_a_list(tmp_path):
    (output := tmp_path / "out.txt").write_text("an earlier result")
    command = [*PLPROJ, "convert", *JOB, "--method", "theoretical", "-o", output]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        process.stdin.write(b"1 5788460.10 7500840.25 112.345\n" * 400_000)
        deadline = time.monotonic() + 120
        while not any(path.stat().st_size for path in tmp_path.glob(".*/out.txt")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        process.kill()
    assert output.read_text() == "an earlier result"


def together(*commands):
    with ThreadPoolExecutor(len(commands)) as pool:
        return list(pool.map(lambda words: run(*PLPROJ, *words), commands))


def test_two_at_once(data, cli, geoids, tiles, tmp_path):
    setup = ("setup", "--from", data / "sources")
    assert [done.status for done in together(setup, setup, ("build", geoids[1]))] == [0, 0, 0]
    assert geoid_height() == 31
    assert Transformer(*JOB).transform(*POINT)[2] == pytest.approx(EXPECTED, abs=5e-5)
    rivals = together(*[(*tiles, tmp_path / "out")] * 2)
    assert not any("Traceback" in done.err for done in rivals)
    assert cli(*tiles, tmp_path / "out").status == cli(*tiles, tmp_path / "clean").status == 0
    assert results(tmp_path / "out") == results(tmp_path / "clean")


def test_a_full_disk_leaves_the_store_as_it_was(data, cli, home, geoids):
    assert cli("build", geoids[0]).status == 0
    before = snapshot(home / "store")
    for words in (("setup", "--from", data / "sources"), ("build", geoids[1])):
        done = run(*PLPROJ, *words, **limited(500))
        assert done.status == 2 and "free some space" in done.err and "Traceback" not in done.err
        assert snapshot(home / "store") == before


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("share", [0.4, 0.999])
def test_a_full_disk_leaves_no_output(cli, tmp_path, name, share):
    source = any_kind(tmp_path, name)
    command = (
        "convert",
        "1965/3+KRON86",
        "1965/3+EVRF2007",
        "--method",
        "theoretical",
        source,
        "-o",
    )
    assert cli(*command, tmp_path / "whole" / name).status == 0
    size = int((tmp_path / "whole" / name).stat().st_size * share)
    done = run(*PLPROJ, *command, tmp_path / "out" / name, **limited(size))
    assert done.status == 2 and "Traceback" not in done.err and not results(tmp_path / "out"), (
        done.err
    )
    assert re.search("File too large|disk I/O error", done.err), done.err


# Root may write anywhere, so it first gives up that right: capability 1, CAP_DAC_OVERRIDE.
def _as_an_ordinary_user():
    if os.geteuid() == 0:
        import ctypes

        assert ctypes.CDLL(None).prctl(24, 1, 0, 0, 0) == 0


def test_a_read_only_store_serves_and_refuses_writes(real, geoids, tmp_path, monkeypatch):
    folder = shutil.copytree(real, tmp_path / "store")
    monkeypatch.setenv("PLPROJ_DATA", str(folder))
    for path in (*folder.iterdir(), folder):
        path.chmod(0o555)
    user = {"preexec_fn": _as_an_ordinary_user}
    assert (
        str(EXPECTED) in run(*PLPROJ, "convert", *JOB, stdin="{} {} {}".format(*POINT), **user).out
    )
    assert run(*PLPROJ, "setup", **user).status == 0
    refused = run(*PLPROJ, "build", geoids[0], **user)
    assert (
        refused.status == 2
        and "cannot write to the data store" in refused.err
        and "PLPROJ_DATA" in refused.err
    )
    folder.chmod(0o755)


@pytest.mark.parametrize("harm", ["one bit", "cut", "gone"])
def test_a_damaged_grid_is_named_never_used_and_mended(
    data, real, cli, tmp_path, monkeypatch, harm
):
    folder = shutil.copytree(real, tmp_path / "store")
    monkeypatch.setenv("PLPROJ_DATA", str(folder))
    earlier, path = Transformer(*JOB), folder / "plproj_kron86_evrf2007.tif"
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.unlink() if harm == "gone" else path.write_bytes(
        content[: None if harm == "one bit" else 9999]
    )
    for use in (lambda: Transformer(*JOB), lambda: earlier.transform(*np.c_[POINT, POINT])):
        with pytest.raises(DamagedGridError, match=rf"{path.name}.*plproj setup"):
            use()
    assert f"DAMAGED: {path.name}" in cli("list").out and cli("install").status == 2
    assert cli("setup", "--from", data / "sources").status == 0
    assert path.read_bytes() == (real / path.name).read_bytes()
    (folder / "manifest.json").write_text("{")
    assert "manifest.json is damaged" in cli("convert", *JOB).err
