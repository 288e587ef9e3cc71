"""`plproj doctor`, with the real pyproj, rasterio and cs2cs."""

import re
import sys

from plproj.install import doctor
from tests.programs import program, run


def test_doctor(real, cli, home, monkeypatch, tmp_path):
    program("cs2cs")
    bare = cli("doctor")
    assert (
        bare.status == 1 and bare.out.count("ballpark result") == 3 and "plproj install" in bare.out
    )
    cli("install")
    healthy = cli("doctor")
    assert healthy.status == 0 and healthy.out.count("uses GUGiK's model") == 2
    assert re.search(r"note +rasterio.*ballpark.*\n.*plproj install --dir", healthy.out)
    (home / "proj/gugik-evrf2007.txt").unlink()
    (home / "proj/plproj_1965_1.tif").write_bytes(b"II*\0")
    harmed = cli("doctor").out
    assert "mixed-geoid route" in harmed and "missing: gugik-evrf2007.txt" in harmed
    assert "plproj_1965_1.tif is damaged" in harmed
    cli("auxdb", "-o", tmp_path / "aux.db")
    system = next(path for name, path in doctor.databases().items() if "cs2cs" in name)
    for variable, value in (("PROJ_AUX_DB", tmp_path / "aux.db"), ("PROJ_DATA", system.parent)):
        clash = run(sys.executable, "-m", "plproj", "doctor", env={variable: value})
        assert clash.status == 1 and re.search(f"{variable}: .*clashes with .*rasterio", clash.out)
        assert f"unset {variable}" in clash.out and "Traceback" not in clash.err
