"""Finds the messages in the source, and checks how each is written."""

import ast
import re
import string
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
PACKAGES = ("plproj", "grid_build")
# For each function, which of its first arguments are the key, the English and its plural.
_CALLS = {
    "message": (0, 1, None),
    "plural": (0, 1, 2),
    "phrase": (None, 0, None),
    "_": (None, 0, None),
    "gettext": (None, 0, None),
    "ngettext": (None, 0, 1),
}
_DEFERRED = ("message", "plural", "phrase")
_PASS_ON = ("plproj/messages/language.py", "grid_build/messages/wording.py")  # others' texts
_KEY = re.compile(r"[a-z0-9]+(-[a-z0-9]+)*(/[a-z0-9]+(-[a-z0-9]+)*)?")
_FLAG = re.compile(r"(?<![\w-])(--[a-z]|-o\b)|`plproj |\b(SRC|DST)\b")


class Entry(NamedTuple):
    key: str | None
    english: str
    english_plural: str | None
    path: str
    line: int
    faults: tuple[str, ...] = ()


def placeholders(template: str) -> set[str]:
    """List each with its format, and argparse's percent forms too."""
    braces = {
        f"{name}!{conversion}:{form}"
        for _, name, form, conversion in string.Formatter().parse(template)
        if name is not None
    }
    return braces | set(re.findall(r"%(?:\(\w+\))?[rs]\b", template))


def entries() -> Iterator[Entry]:
    """Yield every message, in the order of the files."""
    for path in sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        name = path.relative_to(ROOT).as_posix()
        calls = (n for n in ast.walk(ast.parse(path.read_bytes())) if isinstance(n, ast.Call))
        for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
            function = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
            if function in _CALLS and (entry := _entry(call, function, name)):
                yield entry


def _entry(call: ast.Call, function: str, path: str) -> Entry | None:
    texts: list[str | None] = []
    for index in _CALLS[function]:
        argument = call.args[index] if index is not None and index < len(call.args) else None
        if isinstance(argument, ast.Constant) and isinstance(argument.value, str):
            texts.append(argument.value)
        elif index is None:
            texts.append(None)
        elif path in _PASS_ON:
            return None
        else:
            return Entry(None, "", None, path, call.lineno, ("its text is no literal",))
    key, english, many = texts
    assert english is not None
    faults = tuple(_faults(call, function, key, [english, *filter(None, [many])]))
    return Entry(key, english, many, path, call.lineno, faults)


def _faults(call: ast.Call, function: str, key: str | None, forms: list[str]) -> Iterator[str]:
    if key is not None and not _KEY.fullmatch(key):
        yield "its code is not in lower case with hyphens"
    if any(re.search(r"\w\(s\)", form) for form in forms):
        yield "it has (s) in place of a plural"
    if function not in _DEFERRED:
        return
    if any(_FLAG.search(form) for form in forms):
        yield "it names a flag or a command; use a choice, an Option or a Command"
    given = {keyword.arg for keyword in call.keywords}
    needed = {name.partition("!")[0] for form in forms for name in placeholders(form)}
    if None not in given and needed - given:
        yield f"it lacks the values {sorted(needed - given)}"
