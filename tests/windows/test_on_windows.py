"""The Windows build, under paths with spaces and Polish letters.

Nothing is written to the user's own PROJ directory or QGIS profile.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pyproj
import pytest

from plproj.cli.main import main
from plproj.install import doctor, windows
from tests.programs import PLPROJ, output, run
from tests.windows import kinds

ROOT = Path(__file__).parents[2]
JOB = ("PL-2000/7+KRON86", "PL-2000/7+EVRF2007")
EXPECTED = pytest.approx(112.5249, abs=1e-4)  # point 101 of the control list


@pytest.fixture(scope="module")
def store(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("store") / "Siatki źródłowe"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PLPROJ_DATA", str(folder))
        assert main(["setup", "--from", str(data / "sources")]) == 0
    return folder


@pytest.fixture(autouse=True)
def work(store, home, tmp_path, monkeypatch):
    folder = tmp_path / "Zażółć gęślą jaźń"
    folder.mkdir()
    monkeypatch.setenv("PLPROJ_DATA", str(store))
    monkeypatch.setenv("APPDATA", str(folder / "Roaming"))
    monkeypatch.delenv("PROJ_USER_WRITABLE_DIRECTORY")
    monkeypatch.chdir(folder)
    return folder


def test_other_processes_run_this_checkout():
    found = output(sys.executable, "-X", "utf8", "-c", "import plproj; print(plproj.__file__)")
    site = Path(found.strip()).parents[1]
    for path in (*ROOT.glob("plproj/**/*.py"), *ROOT.glob("grid_build/*.py")):
        assert (site / path.relative_to(ROOT)).read_bytes() == path.read_bytes()


def test_setup_and_the_main_job_beside_another_proj(data, work):
    env = {"PROJ_LIB": work / "PostgreSQL", "PLPROJ_DATA": work / "siatki"}
    done = run(*PLPROJ, "setup", "--from", data / "sources", env=env)
    assert done.status == 0 and "ERROR" not in done.err, done.err
    done = run(*PLPROJ, "convert", *JOB, data / "point-lists/plain.txt", "--format", "csv", env=env)
    assert done.raw.splitlines() == (data / "point-lists/expected.csv").read_bytes().splitlines()


@pytest.mark.parametrize("suffix", kinds.KINDS)
def test_each_kind_of_file(cli, work, suffix):
    write, height_in = kinds.KINDS[suffix]
    source = work / f"Łódź stara{suffix}"
    result = work / "nowe dane" / f"Łódź nowa{'.xlsx' if suffix == '.xls' else suffix}"
    write(source)
    for _ in ("new", "replaced"):
        done = cli("convert", *JOB, source, "-o", result)
        assert done.status == 0, done.err
    assert not list(result.parent.glob(".*")) and height_in(result) == EXPECTED
    assert cli("inspect", source).status == 0
    source.unlink()  # which fails if it was left open


def test_jobs(work):
    (work / "kafle ż").mkdir()
    for name in "ąę":
        kinds.raster(work / f"kafle ż/{name}.tif")
    words = ("convert", *JOB, "kafle ż", "-o", "wyniki ź", "--jobs", 2)
    output(*PLPROJ, *words, env={"PROJ_LIB": work / "PostgreSQL"})
    assert [kinds.in_raster(work / f"wyniki ź/{name}.tif") for name in "ąę"] == [EXPECTED] * 2


@pytest.mark.parametrize(("suffix", "held"), [(".txt", ".txt"), (".shp", ".dbf")])
def test_a_result_that_is_open_stays_whole(cli, work, suffix, held):
    source, result = work / f"a{suffix}", work / f"wynik ł{suffix}"
    kinds.KINDS[suffix][0](source)
    assert cli("convert", "PL-2000/7", "PL-1992", source, "-o", result).status == 0
    before = {path: path.read_bytes() for path in work.iterdir()}
    with result.with_suffix(held).open("rb"):
        done = cli("convert", *JOB, source, "-o", result)
    assert done.status == 2 and "close the programs that use it" in done.err
    assert {path: path.read_bytes() for path in work.iterdir()} == before
    assert cli("convert", *JOB, source, "-o", result).status == 0


def in_pyproj(source, target, *point, **env):
    call = f"pyproj.Transformer.from_crs('EPSG:{source}', 'EPSG:{target}').transform(*{point})"
    printed = output(sys.executable, "-c", f"import pyproj; print(*{call})", env=env)
    return [float(word) for word in printed.split()]


def test_install_and_uninstall(cli, work, monkeypatch):
    root, folder = work / "Roaming/QGIS/QGIS3/profiles", work / "dla PROJ ś"
    (root / "Łódź").mkdir(parents=True)
    (root / "profiles.ini").write_text("[core]\nlastProfile=\\x141\\xf3\\x64\\x17a\n")
    before = sorted(work.rglob("*"))
    done = cli("install", "--qgis", "--dir", folder)
    assert done.status == 0 and b"hgridshift" in (root / "Łódź/QGIS/QGIS3.ini").read_bytes()
    if "cannot name" in done.err:  # the disk keeps no short names
        assert windows.for_variable(folder) is None
    else:
        name, value = re.search(r"(PROJ_\w+)=(.*)", done.err).groups()
        point = kinds.NORTH, kinds.EAST, kinds.HEIGHT
        assert in_pyproj("2178+9650", "2178+9651", *point, **{name: value.strip()})[2] == EXPECTED
    with monkeypatch.context() as patch:
        patch.setenv("PROJ_USER_WRITABLE_DIRECTORY", str(folder))
        done = cli("install")
    assert done.status == int(windows.is_misread(str(folder))) == int("misreads" in done.err)
    assert cli("uninstall", "--dir", folder).status == 0 and sorted(work.rglob("*")) == before


def test_the_auxiliary_database_under_the_name_that_is_printed(cli, work):
    done = cli("auxdb", doctor.databases()["pyproj"], "-o", "baza ą.db")
    assert done.status == 0
    if "cannot name" in done.out:
        assert windows.for_variable(work / "baza ą.db") is None
    else:
        value = re.search('cmd /c "set PROJ_AUX_DB=(.*)&&', done.out)[1]
        assert f"$env:PROJ_AUX_DB = '{value}';" in done.out
        point = in_pyproj(2173, 2177, 6079850.25, 3607420.60, PROJ_AUX_DB=value)
        assert point == pytest.approx([6018871.3409, 6541751.5996], abs=1e-4)


def test_doctor_notices_a_cut_off_user_directory():
    printed = run(*PLPROJ, "doctor").out
    directory = Path(re.search(r"user directory (.*?): ", printed)[1])
    assert ("is cut off" in printed) == (directory != Path(os.environ["LOCALAPPDATA"], "proj"))
    assert "pyproj (PROJ 9." in printed and "cannot convert" not in printed


def test_the_manuals_way_to_save_a_pipeline(work):
    recipe = re.search(
        r'^cmd /c "plproj (.*)"$', (ROOT / "docs/windows.md").read_text("utf-8"), re.M
    )
    subprocess.run(f'cmd /c ""{sys.executable}" -m plproj {recipe[1]}"', check=True)
    job = pyproj.Transformer.from_pipeline((work / "job.proj").read_text("utf-8"))
    point = job.transform(6079850.25, 3607420.60)
    assert point == pytest.approx((6018871.3409, 6541751.5996), abs=1e-4)


def test_a_pipe_that_its_reader_closes(work):
    (work / "a.txt").write_text(f"1 {kinds.NORTH} {kinds.EAST} {kinds.HEIGHT}\n" * 50_000)
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*PLPROJ, "convert", *JOB, "a.txt"], **pipes) as process:
        assert process.stdout.read(10)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_polish_reaches_a_pipe_in_the_code_page_of_the_console(work):
    script = (
        "import ctypes, runpy; assert ctypes.windll.kernel32.SetConsoleOutputCP(852); "
        "runpy.run_module('plproj', run_name='__main__')"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "convert", *JOB, "żółć.txt", "--lang", "pl"],
        capture_output=True,
        env={name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"},
        creationflags=subprocess.CREATE_NO_WINDOW,  # a console of its own
    )
    text = done.stderr.decode("cp852")
    assert text.startswith("plproj: błąd: ") and "żółć.txt" in text
