import os
import shutil
import signal
import threading
import time

import pytest
from distributed import Client, LocalCluster

from tests.files.samples import CASES, EAST, JOB, NORTH, SHAPES, cloud, layer, make, terrain


@pytest.fixture
def archive(tmp_path):
    folder = tmp_path / "in"
    (folder / "2012").mkdir(parents=True)
    for index in range(4):
        make(folder / "2012" / f"{index}.tif", terrain(), (EAST + 400 * index, NORTH), crs=None)
    cloud(folder / "a.laz")
    layer(tmp_path, "a.gpkg", SHAPES).rename(folder / "a.gpkg")
    (folder / "a.txt").write_text(f"1 {NORTH}.5 {EAST}.5 100.5\n")
    (folder / "notes.pdf").write_text("not data")
    return folder


def results(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".plproj-done")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_one_bad_file_stops_nothing_and_a_rerun_skips_the_rest(real, cli, archive, tmp_path):
    (archive / "bad.tif").write_text("II*")
    command = ("convert", *JOB, archive, "-o", tmp_path / "out")
    done = cli(*command, "--jobs", "2")
    assert done.status == 1 and "failed: bad.tif" in done.err and "7 files converted" in done.err
    first = results(tmp_path / "out")
    assert set(first) == set(results(archive)) - {"bad.tif", "notes.pdf"}
    (archive / "bad.tif").unlink()
    (tmp_path / "out/a.laz").write_bytes(b"spoilt")
    again = cli(*command)
    assert again.status == 0 and "1 file converted, 6 skipped" in again.err
    assert results(tmp_path / "out") == first
    assert "7 files converted, 0 skipped" in cli(*command, "--method", "theoretical").err


def test_patterns_and_collisions(real, cli, archive, tmp_path):
    assert cli("convert", *JOB, archive / "**" / "[01].tif", "-o", tmp_path / "out").status == 0
    assert set(results(tmp_path / "out")) == {"0.tif", "1.tif"}
    for words, message in (
        ((archive / "*.las", "-o", tmp_path), "no file matches"),
        ((archive,), "-o FOLDER"),
        ((archive, "-o", archive), "never overwritten"),
        ((archive / "2012/*.tif", "-o", archive / "2012"), "never overwritten"),
        (
            (archive / "2012/0.tif", tmp_path / "out/0.tif", "-o", tmp_path / "x"),
            "would both become",
        ),
        ((archive / "a.laz", "-o", tmp_path / "a.txt"), "end the output in .las"),
    ):
        done = cli("convert", *JOB, *words)
        assert done.status == 2 and message in done.err


def test_a_folder_run_names_what_it_passes_over(cli, tmp_path):
    (folder := tmp_path / "in" / "2012").mkdir(parents=True)
    layer(tmp_path, "in/2012/a.shp", SHAPES[1:2])
    shutil.copy(CASES / "gis/track.kml", folder)
    shutil.copy(CASES / "lists/solution.pos", folder)
    (folder / "~$lock.xlsx").write_text("")
    done = cli("convert", "1965/3", "1965/3", tmp_path / "in", "-o", tmp_path / "out")
    passed = [line.partition("passed over ")[2] for line in done.err.splitlines()[:-1]]
    assert [name.partition(";")[0] for name in passed if name] == [
        "2012/solution.pos (text with an unusual extension",
        "2012/track.kml (KML)",
        "2012/~$lock.xlsx (hidden)",
    ]
    assert done.status == 0 and done.err.endswith("0 failed, 3 passed over\n")


def test_a_rerun_repeats_assumptions_and_strict_takes_none_for_complete(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    shutil.copy(CASES / "lists/tatras-east-first.txt", folder / "doubtful.txt")
    (folder / "clear.txt").write_text("id north east\n1 486000.00 637000.00\n")
    command = ("convert", "PL-1992", "BL", folder, "-o", tmp_path / "out")
    for done in (cli(*command, "--jobs", "2"), cli(*command)):
        assert done.status == 0 and "warning: doubtful.txt: read north first" in done.err
    strict = cli(*command, "--strict")
    assert strict.status == 1 and "1 skipped as complete, 1 failed" in strict.err


@pytest.fixture
def cluster(real):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **options
    ) as running:
        yield running


def test_dask_gives_the_same_files_though_a_worker_is_killed(cli, archive, tmp_path, cluster):
    make(archive / "0-large.tif", terrain((1500, 1500)), (EAST, NORTH), crs=None)
    assert cli("convert", *JOB, archive, "-o", tmp_path / "plain").status == 0
    killed = []

    def kill_the_one_that_writes():
        deadline = time.monotonic() + 120
        while not any((tmp_path / "dask").glob(".0-large.tif.*")) and time.monotonic() < deadline:
            time.sleep(0.01)
        for worker, keys in client.run(
            lambda dask_worker: [t.key for t in dask_worker.state.executing]
        ).items():
            if keys and not killed and any("0-large" in str(key) for key in keys):
                os.kill(processes[worker], signal.SIGKILL)
                killed.append(worker)

    with Client(cluster) as client:
        processes = client.run(os.getpid)
        killer = threading.Thread(target=kill_the_one_that_writes)
        killer.start()
        done = cli(
            "convert",
            *JOB,
            archive,
            "-o",
            tmp_path / "dask",
            "--scheduler",
            cluster.scheduler_address,
        )
        killer.join()
    assert killed and done.status == 0, done.err
    assert results(tmp_path / "dask") == results(tmp_path / "plain")


def test_workers_with_other_grids_refuse(cli, archive, tmp_path, cluster, synthetic_store):
    with Client(cluster) as client:
        client.run(lambda folder: os.environ.update(PLPROJ_DATA=folder), str(synthetic_store))
    done = cli(
        "convert", *JOB, archive, "-o", tmp_path / "out", "--scheduler", cluster.scheduler_address
    )
    assert (
        done.status == 2 and done.err.count("are not those") == 7 and not results(tmp_path / "out")
    )
