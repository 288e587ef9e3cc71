"""Which language a command speaks, and how its letters reach the console."""

import argparse
import os
import re
import subprocess
import sys

import pytest

from plproj.cli import main
from tests.messages.english import english_in
from tests.programs import PLPROJ

BAD = ("convert", "PL-1992", "PL-2000/7", "nie ma.txt")
LOCALE = ("LANG", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "PLPROJ_LANG")


def said(words, terminal=False, **variables):
    """Run the command, and return the bytes of its standard error."""
    env = {name: value for name, value in os.environ.items() if name not in LOCALE} | variables
    if not terminal:
        return subprocess.run([*PLPROJ, *words], env=env, capture_output=True).stderr
    if sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")
    reader, writer = os.openpty()
    subprocess.run([*PLPROJ, *words], env=env, stderr=writer)
    os.close(writer)
    with open(reader, "rb", buffering=0) as stream:
        return stream.read(4096)


@pytest.mark.parametrize(
    ("flags", "terminal", "variables", "polish"),
    [
        ((), False, {"LANG": "pl_PL.UTF-8"}, False),
        ((), True, {"LANG": "pl_PL.UTF-8"}, True),
        ((), True, {"LANG": "pl_PL.UTF-8", "LC_ALL": "C"}, False),
        ((), True, {"LANG": "en_GB.UTF-8", "LANGUAGE": "de:pl"}, True),
        ((), True, {"LANG": "de_DE.UTF-8"}, False),
        ((), True, {"LANG": "pl_PL.UTF-8", "PLPROJ_LANG": "en"}, False),
        ((), False, {"PLPROJ_LANG": "pl"}, True),
        ((), False, {"PLPROJ_LANG": "PL_pl.UTF-8"}, True),
        ((), False, {"PLPROJ_LANG": "klingon"}, False),
        (("--lang", "en"), False, {"PLPROJ_LANG": "pl"}, False),
        (("--lang=pl",), False, {"PLPROJ_LANG": "en"}, True),
    ],
)
def test_the_flag_then_the_variable_then_a_terminal_s_system(flags, terminal, variables, polish):
    text = said((*BAD, *flags), terminal, PYTHONIOENCODING="utf-8", **variables).decode()
    assert text.startswith("plproj: błąd: " if polish else "plproj: error: ")


@pytest.mark.parametrize("page", ["cp852", "cp1250"])
def test_a_polish_console_shows_the_letters(tmp_path, page):
    (tmp_path / "żółć.txt").write_text(
        "1 486000.00 637000.00\n" + "„tytuł” – 486000.0 637000.0 …\n" * 2, "utf-8"
    )
    words = ("convert", "PL-1992", "PL-2000/7", str(tmp_path / "żółć.txt"), "--lang", "pl")
    text = said(words, PYTHONIOENCODING=page).decode(page)
    assert "północn" in text and "\\" not in text.replace(str(tmp_path), "")


def commands(parser, path=()):
    yield path
    for action in parser._actions:
        for name, inner in action.choices.items() if action.nargs == argparse.PARSER else ():
            yield from commands(inner, (*path, name))


COMMANDS = list(commands(main.parser(main._MODULES)))


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_the_help_of_every_command_is_polish(cli, words):
    english, before, after = (
        cli(*given).out
        for given in (
            (*words, "-h"),
            ("--lang", "pl", *words, "-h"),
            (*words, "-h", "--lang", "pl"),
        )
    )
    assert before == after and after.startswith("użycie: plproj") and "--lang" in english
    prose = re.sub(r"(?m)^  plproj .*|\{.*?\}", "", after)  # not the examples, nor a flag's values
    values = " ".join(re.findall(r"\{.*?\}", after))
    assert english_in(prose, besides=f"{values} {COMMANDS}") == []


@pytest.mark.parametrize(
    "words",
    [("convert",), ("nic",), ("list", "--nic"), ("convert", "a", "b", "--zeros"),
     ("convert", "a", "b", "--zeros", "0"), ("convert", "a", "b", "--jobs", "0"), ("geoid",)],
)  # fmt: skip
def test_argparse_complains_in_polish(cli, words):
    done = cli(*words[:1], "--lang", "pl", *words[1:])
    complaint = done.err.splitlines()[-1]
    assert done.status == 2 and ": błąd: " in complaint
    assert english_in(re.sub(r"'.*?'|\(do wyboru: .*", "", complaint)) == []
    assert ": error: " in cli(*words).err


def test_an_unknown_language_is_refused(cli):
    done = cli(*BAD, "--lang", "de")
    assert done.status == 2 and "--lang" in done.err.splitlines()[-1]


def test_results_and_json_stay_english(cli, tmp_path):
    (tmp_path / "a.txt").write_text("1 486000.00 637000.00\n2 48600O.00 637000.00\n")
    for words in (
        ("convert", "PL-1992", "PL-2000/7", tmp_path / "a.txt"),
        ("inspect", tmp_path / "a.txt", "--json"),
    ):
        english, polish = cli(*words), cli(*words, "--lang", "pl")
        assert english.raw and (polish.status, polish.raw) == (english.status, english.raw)
