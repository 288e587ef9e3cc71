"""Every sample file, good or bad: its messages are Polish, and each choice settles its finding."""

import json
import re
from pathlib import Path

import pytest

import plproj
from plproj.files.detect import formats
from tests.messages.english import english_in

ROOT = Path(__file__).parents[2]
MAIN_JOB = ("PL-1992+KRON86", "PL-2000/7+EVRF2007")
JOBS = [
    MAIN_JOB,
    ("PL-2000/7+KRON86", "PL-2000/7+EVRF2007"),
    ("PL-2000+KRON86", "PL-2000+EVRF2007"),
    ("PL-2000/8", "PL-1992"),
    ("PL-1992", "PL-2000"),
    ("BL+H", "PL-1992+EVRF2007"),
]
FOLDERS = ["examples", *(f"tests/cases/{name}" for name in ("gis", "lists", "survey", "systems"))]
OUTSIDE = ["point-lists", "county", *(f"cases/{name}" for name in ("heights", "lists", "maps"))]


@pytest.fixture(params=FOLDERS + OUTSIDE)
def samples(request, real, data):
    folder = (ROOT if request.param in FOLDERS else data) / request.param
    files = sorted(path for path in folder.iterdir() if path.is_file())
    assert files
    return files


def outcome(path, folder, keywords):
    try:
        report = plproj.convert_file(path, folder / path.name, **keywords)
    except plproj.PlprojError as error:
        return [error.finding]
    json.dumps(report.as_dict("pl"), allow_nan=False)
    return list(report.findings)


def test_each_choice_settles_its_finding(samples, tmp_path):
    tried = 0
    for path in samples:
        for source, target in JOBS:
            given = {"source": source, "target": target}
            for finding in {f.code: f for f in outcome(path, tmp_path, given)}.values():
                where = (path.name, source, target, finding)
                assert finding.code != "text" and not re.search(r"\s--\w", finding.text()), where
                assert finding.choices or finding.level != "assumption", where
                for choice in finding.choices:
                    after = outcome(path, tmp_path, given | choice)
                    assert finding.code not in [each.code for each in after], (*where, choice)
                    tried += 1
    assert tried


def own_words(path):
    """Give the user's own text, which messages quote: the file, and those of its name beside it."""
    family = (each for each in path.parent.iterdir() if each.stem == path.stem)
    text = " ".join(
        each.read_bytes()[: 2**16].replace(b"\0", b"").decode("latin-1") for each in family
    )
    quoted = formats.named(path) is not formats.ZIP and path.suffix != ".gpkg"
    return f"{path} {text * quoted} Point Polygon Unknown"  # GDAL's names of geometries


@pytest.mark.parametrize("systems", JOBS[:4:3] + JOBS[1:2], ids=" ".join)
def test_no_english_reaches_a_polish_user(samples, cli, tmp_path, systems):
    for path in samples:
        for words in (
            ("convert", *systems, path, "-o", tmp_path / path.name),
            *([("convert", *systems, path), ("inspect", path)] * (systems == MAIN_JOB)),
        ):
            done = cli(*words, "--lang", "pl")
            text = done.err + (done.out if "inspect" in words else "")
            text = re.sub(r"--[\w-]+ [a-z][\w,-]*", "", text)  # a flag's value is no prose
            assert english_in(text, own_words(path)) == [], (words, text)
