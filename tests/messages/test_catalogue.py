"""Every message has its Polish, and the files that `make messages` writes are up to date."""

import ast
import gettext
import io

import pytest
from babel.messages import Catalog

from catalogue_build import catalogue, codes, extraction
from catalogue_build.__main__ import faults
from catalogue_build.extraction import ROOT


@pytest.fixture(scope="module")
def entries():
    return list(extraction.entries())


@pytest.fixture(scope="module")
def polish(entries):
    return catalogue.updated(catalogue.read(), entries)


def test_every_message_has_polish_with_the_same_placeholders(entries, polish):
    assert len(entries) > 900 and list(faults(entries, polish)) == []


def test_the_written_files_follow_the_source(entries, polish):
    def contents(compiled):
        found = dict(gettext.GNUTranslations(io.BytesIO(compiled))._catalog)
        return found | {"": None}  # the header names Babel's version

    assert contents(catalogue.MO.read_bytes()) == contents(catalogue.as_mo(polish))
    assert [(m.context, m.id) for m in catalogue.read()] == [(m.context, m.id) for m in polish]
    assert codes.PAGE.read_text("utf-8") == codes.page(entries)


def test_the_polish_fits_both_code_pages_of_a_polish_console(polish):
    from plproj.cli.console import PLAINER

    text = "".join(form for each in polish if each.id for form in catalogue.forms(each.string))
    for page in ("cp852", "cp1250"):
        assert {
            sign for sign in text.translate(PLAINER) if not sign.encode(page, "ignore")
        } == set()


def faults_of(source, translation=None):
    call = ast.parse(source).body[0].value
    entry = extraction._entry(call, call.func.id, "a.py")
    known = Catalog("pl")
    if translation:
        english = (entry.english, entry.english_plural) if entry.english_plural else entry.english
        known.add(english, translation, context=entry.key)
    return " ".join(faults([entry], catalogue.updated(known, [entry])))


@pytest.mark.parametrize(
    ("source", "translation", "fault"),
    [
        ('message("a", "no {x}", x=1)', None, "no Polish"),
        ('message("a", "no {x}", x=1)', "brak {y}", "other placeholders"),
        ('message("a", "no {x:.2f}", x=1)', "brak {x}", "other placeholders"),
        ('_("expected %s")', "oczekiwano", "other placeholders"),
        ('plural("a", "{count} a", "{count} as", count=1)', ("{count} a", "{count} b"), "three"),
        ('message("a", "no {x}")', "brak {x}", "lacks the values"),
        ('message("a", "pass --strict")', "podaj", "names a flag"),
        ('message("a", "{n} point(s)", n=1)', "{n}", "(s)"),
        ('message("A_b", "no")', "nie", "lower case"),
        ('message("a", f"no {x}")', None, "no literal"),
    ],
)
def test_the_check_notices(source, translation, fault):
    assert fault in faults_of(source, translation)
    assert faults_of('message("a/b", "no {x}", x=1)', "brak {x}") == ""


def test_a_change_of_the_english_asks_for_new_polish():
    known = Catalog("pl")
    known.add("old words", "stare słowa", context="a")
    entry = extraction.Entry("a", "new words", None, "a.py", 1)
    assert "fuzzy" in " ".join(faults([entry], catalogue.updated(known, [entry])))


def test_no_error_or_report_is_given_a_bare_sentence():
    def is_text(node):
        if isinstance(node, ast.BinOp | ast.IfExp):
            return any(map(is_text, ast.iter_child_nodes(node)))
        return isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", 0), str)

    errors = {"PlprojError"}
    trees = {
        path: ast.parse(path.read_bytes())
        for package in extraction.PACKAGES
        for path in (ROOT / package).rglob("*.py")
    }
    classes = [n for t in trees.values() for n in ast.walk(t) if isinstance(n, ast.ClassDef)]
    for _ in range(3):
        errors |= {c.name for c in classes if errors & set(map(ast.unparse, c.bases))}
    takers = (errors - {"SourceError"}) | {"assume", "warn", "note", "refuse", "say", "say_warning"}
    bare = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path, tree in trees.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).rpartition(".")[2] in takers
        and any(map(is_text, node.args[:1]))
    ]
    assert len(errors) > 8 and bare == []
