import pytest

from plproj.survey import Geoid
from tests.synthetic import geoid_file


@pytest.fixture
def geoid(cli, tmp_path, monkeypatch):
    """Runs a job in a folder of level geoids; ``text`` is the content of p.txt."""
    monkeypatch.chdir(tmp_path)
    for name, value, height in (("new", 31.0, "EVRF2007"), ("old", 31.17, "KRON86")):
        level = Geoid.open(geoid_file(tmp_path / f"{name}.txt", value))
        level.save(f"{name}.tif", height, frame="ETRF2000")

    def job(line, text=None):
        if text is not None:
            (tmp_path / "p.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        return cli("geoid", *line.split())

    return job
