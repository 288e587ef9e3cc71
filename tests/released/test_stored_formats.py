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
    assert done.status == 1 and "0 files converted, 1 skipped" in done.err
    assert "line 2: '5788460.1O'" in done.err and "a note of its own" in done.err
    assert result.read_text() == "done earlier"
    assert cli(*command, "--decimals", "2").status == 0 and " 112.51\n" in result.read_text()


def journal_of_version_2(folder, job, name="a.txt", assumptions=()):
    source, result = folder / "in" / name, folder / "out" / name
    for path, text in ((source, "1 5788460.10 7500840.25 112.345\n"), (result, "done earlier")):
        path.parent.mkdir()
        path.write_text(text)
    report = {
        "converted": 2,
        "refused": 1,
        "carried_over": 0,
        "unit": "row",
        "reasons": ["a.txt line 3: '5788460.1O' is not a number"],
        "assumptions": assumptions,
        "notes": ["warning: 1 height(s) are placeholders"],
        "provenance": ["from: ETRF2000:PL-2000/7+KRON86", "step: PL-2000/7 projection, inverse"],
        "opens_with_provenance": True,
        "strict": False,
    }
    state = [job, *([p.stat().st_size, p.stat().st_mtime_ns] for p in (source, result))]
    entry = {"format_version": 2, "output": name, "state": state, "report": report}
    (result.parent / ".plproj-done").write_text(f"\n{json.dumps(entry)}")
    return result, ("convert", JOB[0], "PL-1992+EVRF2007", source.parent, "-o", result.parent)


BY_FORMULA = "c12cec16f61e69fea5cf0f3d7dfbc6897da7f689373296dddadce20681306fa6"
BY_GRID = "2ecec2e2b08cda24256a2d6df8fb8b77b05fc0851d01858247c00900f671bf02"  # with --zeros empty


def test_a_journal_of_version_2_spares_complete_files(real, cli, tmp_path):
    result, command = journal_of_version_2(tmp_path, BY_GRID)
    done = cli(*command, "--zeros", "empty", "--strict")
    assert done.status == 1 and "1 skipped" in done.err and result.read_text() == "done earlier"
    assert "line 3: '5788460.1O'" in done.err and "warning: a.txt: 1 height(s)" in done.err
    assert cli(*command, "--zeros", "empty", *JOB[2:]).status == 0
    assert " 112.5109\n" in result.read_text()


def test_a_result_of_version_2_that_assumed_is_not_complete_under_strict(cli, tmp_path):
    result, command = journal_of_version_2(tmp_path, BY_FORMULA, assumptions=["read north first"])
    assert "1 skipped" in cli(*command, *JOB[2:]).err
    assert cli(*command, *JOB[2:], "--strict").status == 0 and "112.5109" in result.read_text()


def test_gml_that_version_2_took_to_another_plane_is_converted_again(cli, tmp_path):
    _, command = journal_of_version_2(tmp_path, BY_FORMULA, name="a.gml")
    assert "0 skipped" in cli(*command, *JOB[2:]).err


def test_a_journal_of_version_3_holds_keys_and_speaks_either_language(real, cli, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.csv").write_text("1,486000.0,637000.0,90.5\n2,48600O.0,637000.0,90.5\n")
    systems = ("PL-1992+KRON86", "PL-2000/7+EVRF2007")
    for lang in ("en", "pl"):
        command = ("convert", *systems, tmp_path / "in", "-o", tmp_path / lang, "--lang")
        first = cli(*command, lang).err.splitlines()
        cli(*command[:-2], tmp_path / "both", "--lang", "en")
        again = cli(*command[:-2], tmp_path / "both", "--lang", lang).err.splitlines()
        assert again[:-1] == first[:-1] and again[-1] != first[-1]
    text = (tmp_path / "both" / ".plproj-done").read_text()
    (entry,) = map(json.loads, text.split("\n")[1:])
    grid = entry["report"]["routes"][0]["steps"][1]
    assert (entry["format_version"], grid["key"]) == (3, "grid:kron86-evrf2007")
    assert grid["sha256"] == checksum((real / grid["file"]).read_bytes())
    assert "height-difference" not in text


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
