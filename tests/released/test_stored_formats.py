"""What released versions stored, spelled out so that it cannot drift.

The data store and saved fits have theirs beside the tests of their code.
"""

import base64
import hashlib
import json
import pickle

import pyproj
import pytest

JOB = ("PL-2000/7+KRON86", "PL-2000/7+EVRF2007", "--method", "theoretical")
KEY = "EPSG%3A2173\\EPSG%3A2176_coordinateOp"


def checksum(content):
    return hashlib.sha256(content).hexdigest()


def test_a_receipt_of_version_1_uninstalls(cli, tmp_path):
    folder, settings = tmp_path / "made" / "proj", tmp_path / "QGIS3.ini"
    folder.mkdir(parents=True)
    (folder / "plproj").write_bytes(b"ours")
    (folder / "edited.tif").write_bytes(b"changed since")
    settings.write_text(f'[Projections]\n{KEY}="+proj=ours"\nshow=true\n')
    receipt = {
        "format_version": 1,
        "files": {
            str(folder / "plproj"): [checksum(b"newer"), checksum(b"ours")],
            str(tmp_path / "edited.tif"): [checksum(b"ours")],
        },
        "folders": [str(folder), str(folder.parent)],
        "settings": {
            str(settings): {
                "existed": True,
                "earlier": {KEY: "+proj=noop"},
                "ours": {KEY: ['"+proj=ours"']},
            }
        },
    }
    (folder / "edited.tif").rename(tmp_path / "edited.tif")
    (folder / "plproj-installed.json").write_text(json.dumps(receipt | {"format_version": 99}))
    assert "newer plproj" in cli("uninstall", "--dir", folder).err
    (folder / "plproj-installed.json").write_text(json.dumps(receipt))
    done = cli("uninstall", "--dir", folder)
    assert done.status == 1 and "edited.tif has changed" in done.err
    assert settings.read_text() == f"[Projections]\n{KEY}=+proj=noop\nshow=true\n"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["QGIS3.ini", "edited.tif"]


@pytest.mark.parametrize(
    ("flags", "job"),
    [
        ("", "0ba9184cd73c37916077210d28dc5c6aa151d09a0de83912b5cb4fb59221f39b"),
        (
            "--columns id,x,y,z --decimals 3 --sep space --override-crs",
            "24e1b0ced0fd1c11757adb08dc1c4119eeb9e1ad0ae6c10b129aa6325d2c571a",
        ),
    ],
)
def test_a_journal_of_version_1_spares_complete_files(cli, tmp_path, flags, job):
    source, result = tmp_path / "in" / "a.txt", tmp_path / "out" / "a.txt"
    for path, text in ((source, "1 5788460.10 7500840.25 112.345\n"), (result, "done earlier")):
        path.parent.mkdir()
        path.write_text(text)
    entry = {
        "format_version": 1,
        "output": "a.txt",
        "state": [job, *([p.stat().st_size, p.stat().st_mtime_ns] for p in (source, result))],
        "outcome": {
            "converted": 1,
            "refused": 1,
            "reasons": ["a.txt line 2: '5788460.1O' is not a number"],
            "notes": ["a note of its own"],
            "unit": "row",
        },
    }
    (result.parent / ".plproj-done").write_text(f'\n{json.dumps(entry)}\n{{"format_ver')
    command = ("convert", *JOB, source.parent, "-o", result.parent, *flags.split())
    done = cli(*command)
    assert done.status == 1 and "0 file(s) converted, 1 skipped" in done.err
    assert "line 2: '5788460.1O'" in done.err and "a note of its own" in done.err
    assert result.read_text() == "done earlier"
    assert cli(*command, "--decimals", "2").status == 0 and " 112.51\n" in result.read_text()


# Transformer("BL", "PL-1992"), as release 0.1 pickled it.
PICKLED = """
gASVrAIAAAAAAACMEnBscHJvai50cmFuc2Zvcm1lcpSMC1RyYW5zZm9ybWVylJOUKYGUfZQojAhfc3lzdGVtc5SMEHBscHJv
ai5jYXRhbG9ndWWUjAZTeXN0ZW2Uk5QpgZR9lCiMBWZyYW1llIwIRVRSRjIwMDCUjAtjb29yZGluYXRlc5RoBowLQ29vcmRp
bmF0ZXOUk5QpgZR9lCiMBmZhbWlseZSMAkJMlIwEem9uZZROjAZtZXRob2SUjAhnZW9kZXRpY5SMBmZyYW1lc5QoaAyMBkVU
UkY4OZSMCVBVTEtPV080MpSMDFBVTEtPV080Mi04M5R0lIwEZXBzZ5QoTeYlTk1TEE1SEHSUjAhsYXRpdHVkZZRHAAAAAAAA
AACMCWxvbmdpdHVkZZRHAAAAAAAAAACMBXNjYWxllEc/8AAAAAAAAIwOZmFsc2Vfbm9ydGhpbmeURwAAAAAAAAAAjA1mYWxz
ZV9lYXN0aW5nlEcAAAAAAAAAAIwJcGFyYWxsZWxzlCmMBGFyZWGUjBFncmlkX2J1aWxkLm1vZGVsc5SMBEFyZWGUk5QoR0BI
AAAAAAAAR0BMAAAAAAAAR0AqAAAAAAAAR0A5AAAAAAAAdJSBlHVijAZoZWlnaHSUTowKZWFzdF9maXJzdJSJdWJoCCmBlH2U
KGgLaAxoDWgPKYGUfZQoaBKMB1BMLTE5OTKUaBROaBWMBXRtZXJjlGgXaAxoGIaUaBxNhAiFlGgeSwBoH0sTaCBHP+/6Q/5c
kdFoIUrgIK//aCJKIKEHAGgjKWgkaCl1YmgqTmgriXVihpSMB19tZXRob2SUjARiZXN0lIwOX2ludGVycG9sYXRpb26UTowI
X3RocmVhZHOUTowGX2V4YWN0lImMBl9nZW9pZJROjAlfZXhwZWN0ZWSUfZR1Yi4=
"""


def test_a_pickled_transformer_still_works():
    expected = pyproj.Transformer.from_crs(9702, 2180).transform(52, 21)
    assert pickle.loads(base64.b64decode(PICKLED)).transform(52, 21) == pytest.approx(
        expected, abs=1e-4
    )
