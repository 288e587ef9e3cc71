import functools
import hashlib
import http.server
import json
import shutil
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pyproj
import pytest

import plproj
from grid_build import sources
from tests import synthetic
from tests.programs import PLPROJ, run

JOB = ("PL-2000/7+KRON86", "PL-2000/7+EVRF2007")
POINT, EXPECTED = (5788460.10, 7500840.25, 112.345), 112.5249


def snapshot(folder):
    return {
        p.name: (p.read_bytes(), p.stat().st_mtime_ns)
        for p in folder.iterdir()
        if p.name != ".lock"
    }


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    """A real HTTP server on loopback. Each entry of ``faults`` spoils one answer."""
    requests, faults = [], []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            return faults.pop(0)(self) if faults else super().do_GET()

        def log_message(self, *_):
            pass

    folder = tmp_path / "mirror"
    folder.mkdir()
    server = http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(Handler, directory=folder)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.delenv("PLPROJ_OFFLINE")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server.url = f"http://127.0.0.1:{server.server_port}"
    server.folder, server.requests, server.faults = folder, requests, faults
    yield server
    server.shutdown()
    server.server_close()


def answer(body, length=None):
    def send(handler):
        handler.send_response(200)
        handler.send_header("Content-Length", str(length or len(body)))
        handler.end_headers()
        handler.wfile.write(body)

    return send


def test_the_main_job(data, home):
    assert run(*PLPROJ, "setup", "--from", data / "sources").status == 0
    done = run(*PLPROJ, "convert", *JOB, data / "point-lists/plain.txt", "--format", "csv")
    assert (done.status, done.raw) == (0, (data / "point-lists/expected.csv").read_bytes())
    before = snapshot(home / "store")
    again = run(*PLPROJ, "setup")
    assert again.status == 0 and "nothing to do" in again.err and snapshot(home / "store") == before


def test_a_mirror_that_falters_is_tried_again(data, cli, mirror, monkeypatch):
    shutil.copytree(
        data / "sources", mirror.folder, dirs_exist_ok=True, copy_function=shutil.copyfile
    )
    monkeypatch.setattr(sources, "TIMEOUT", (1, 1))
    mirror.faults += [answer(b"half", 1000), lambda handler: time.sleep(1.5)]
    assert cli("setup", "--from", mirror.url).status == 0
    assert len(mirror.requests) == 10
    assert plproj.Transformer(*JOB).transform(*POINT)[2] == pytest.approx(EXPECTED, abs=5e-5)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (answer(b"<html>Log in</html>"), "fails its checksum"),
        (lambda handler: handler.send_error(404), "HTTP 404"),
        (answer(b"0" * 5000, 10**10), "over the limit"),
    ],
)
def test_a_bad_mirror_installs_nothing(cli, mirror, home, monkeypatch, fault, message):
    monkeypatch.setattr(sources, "RETRIES", 0)
    mirror.faults.append(fault)
    done = cli("setup", "--from", mirror.url)
    assert done.status == 2 and message in done.err and len(mirror.requests) == 1
    assert snapshot(home / "store") == {}


def test_no_server_explains_the_offline_way(cli, mirror):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        done = cli("setup", "--from", f"http://127.0.0.1:{unheard.getsockname()[1]}")
    assert done.status == 2 and "cannot download" in done.err and "--from FOLDER" in done.err


def test_offline_mode_downloads_nothing(cli, mirror, monkeypatch):
    monkeypatch.setenv("PLPROJ_OFFLINE", "1")
    done = cli("setup", "--from", mirror.url)
    assert done.status == 2 and "offline" in done.err and not mirror.requests


def test_a_folder_gives_what_it_has_and_is_checked(data, cli, tmp_path, monkeypatch):
    shutil.copyfile(data / "sources/PUWG_1965_V.gsb", tmp_path / "PUWG_1965_V.gsb")
    monkeypatch.setenv("PLPROJ_SOURCES", str(tmp_path))
    done = cli("setup")
    assert done.status == 2 and "PUWG_1965_IV.gsb" in done.err and "PUWG_1965_V.gsb" not in done.err
    assert plproj.Transformer("1965/5", "ETRF89:BL").accuracy == 0.03
    (tmp_path / "PUWG_1965_I.gsb").write_bytes(b"other")
    assert "PUWG_1965_I.gsb: fails its checksum" in cli("setup").err


def test_without_grids_heights_are_an_error():
    with pytest.raises(plproj.MissingGridError, match=r"plproj setup.*theoretical"):
        plproj.Transformer(*JOB)
    with pytest.raises(plproj.MissingGridError, match="plproj setup"):
        plproj.get("kron86_to_evrf2007")


def test_an_early_thread_and_a_polish_folder(data, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PLPROJ_DATA", str(tmp_path / "Łódź dane"))
    with ThreadPoolExecutor(1) as worker:
        worker.submit(pyproj.Transformer.from_crs, 2180, 2178).result()
        assert cli("setup", "--from", data / "sources").status == 0
        result = worker.submit(lambda: plproj.Transformer(*JOB).transform(*POINT)).result()
    assert result[2] == pytest.approx(EXPECTED, abs=5e-5)


@pytest.fixture
def sample(tmp_path):
    path = tmp_path / "geoid2011-KRON86.txt"
    path.write_text("\n".join(synthetic.small_geoid()))
    return path


@pytest.mark.parametrize("name", ['a "b" +step +proj=noop', "a=b", "it's"])
def test_a_folders_name_stays_text(cli, sample, tmp_path, monkeypatch, name):
    monkeypatch.setenv("PLPROJ_DATA", str(tmp_path / name))
    assert cli("build", sample).status == 0
    assert plproj.Transformer("BL+h", "BL+KRON86").transform(52.01, 20.02, 130.102)[
        2
    ] == pytest.approx(100)


def test_a_folder_that_proj_cannot_name_is_refused(cli, sample, tmp_path, monkeypatch):
    monkeypatch.setenv("PLPROJ_DATA", str(tmp_path / "a,b"))
    done = cli("build", sample)
    assert done.status == 2 and "holds ','" in done.err


def test_a_refusal_leaves_the_store_as_it_was(cli, sample, tmp_path, home):
    assert cli("build", sample).status == 0
    before = snapshot(home / "store")
    (good := tmp_path / "geoid2021.txt").write_text(sample.read_text())
    (bad := tmp_path / "bad.txt").write_text("<html>")
    assert cli("build", good, bad).status == 2
    assert snapshot(home / "store") == before


def test_two_geoids_of_2011_give_the_difference(cli, sample, tmp_path):
    lines = [f"{line[:12]}{float(line[12:]) - 0.17:.4f}" for line in synthetic.small_geoid(4, 5)]
    (other := tmp_path / "geoid2011-EVRF2007.txt").write_text("\n".join(lines))
    assert cli("build", sample).status == cli("build", other).status == 0
    transformer = plproj.Transformer("BL+KRON86", "BL+EVRF2007")
    assert transformer.transform(52.015, 20.015, 100)[2] == pytest.approx(100.17, abs=1e-7)
    (own := tmp_path / "gugik-evrf2007.txt").write_text(
        "\n".join(f"{line[:12]}0.18" for line in lines)
    )
    assert cli("build", own).status == cli("build", other).status == 0
    transformer = plproj.Transformer("BL+KRON86", "BL+EVRF2007")
    assert transformer.transform(52.015, 20.015, 100)[2] == pytest.approx(100.18, abs=1e-7)


def test_a_source_in_the_store_is_not_overwritten(cli, home):
    (home / "store").mkdir()
    text = "\n".join(f"{line[:12]}0.18" for line in synthetic.small_geoid())
    (own := home / "store/gugik-evrf2007.txt").write_text(text)
    assert cli("build", own).status == 2 and own.read_text() == text


def test_a_store_of_format_1_opens(cli, sample, home):
    """The manifest as the first release wrote it, spelled out so that it cannot drift."""
    folder, name = home / "store", "pl_gugik_geoid2011-PL-KRON86-NH.tif"
    assert cli("build", sample, "-o", home / "grids").status == 0
    (home / "grids").rename(folder)
    entry = {
        "title": "PL-geoid-2011 for KRON86",
        "files": {name: hashlib.sha256((folder / name).read_bytes()).hexdigest()},
        "values_sha256": "0" * 64,
        "lattice": {"south": 52.0, "west": 20.0, "latitude_step": 0.01, "longitude_step": 0.01},
        "source": sample.name,
        "source_sha256": "0" * 64,
        "licence": "",
        "credit": "",
    }
    manifest = {"format_version": 1, "grids": {"geoid2011-kron86": entry}}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    assert plproj.Transformer("BL+h", "BL+KRON86").transform(52, 20, 130)[2] == pytest.approx(100)
    (folder / "manifest.json").write_text(json.dumps(manifest | {"format_version": 2}))
    with pytest.raises(plproj.PlprojError, match="newer plproj"):
        plproj.Transformer("BL+h", "BL+KRON86")


def test_build_and_setup_tell_of_stale_copies(data, cli, sample, tmp_path, home):
    assert "stale" not in cli("setup", "--from", data / "sources").err
    (profile := tmp_path / "profile" / "QGIS").mkdir(parents=True)
    (profile / "QGIS3.ini").write_text("")
    assert cli("install", "--profile", profile.parent).status == 0
    assert "stale" not in cli("setup").err
    done = cli("build", sample)
    first, second = (line for line in done.err.splitlines() if "stale" in line)
    assert (
        done.status == 0
        and f"{home / 'proj'} are stale (pl_gugik_geoid2011-PL-KRON86-NH.tif)" in first
    )
    assert "`plproj install`" in first and "`plproj install --qgis`" in second
    assert "stale" not in cli("build", sample, "-o", tmp_path / "elsewhere").err
    assert cli("setup").err.count("are stale") == 2
    assert cli("install", "--profile", profile.parent).status == 0
    assert "stale" not in cli("build", sample).err


def test_a_model_built_after_install_has_no_copy_yet(cli, sample, tmp_path, home):
    assert cli("build", sample).status == 0
    cli("install")
    (other := tmp_path / "geoid2021.txt").write_text(sample.read_text())
    assert "are stale (pl_gugik_geoid2021-PL-EVRF2007-NH.tif)" in cli("build", other).err
    (home / "proj/plproj-installed.json").write_text("{")
    done = cli("build", other)
    assert done.status == 0 and "cannot be checked" in done.err
