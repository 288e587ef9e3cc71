"""Writes the manual's list of codes."""

import re
from collections.abc import Iterable

from catalogue_build.extraction import ROOT, Entry

PAGE = ROOT / "docs" / "codes.md"
_OPENING = """\
# Codes

Every refusal, assumption, warning and note is a [finding](api.md#findings) with one of these codes.
A code keeps its meaning in later releases, but its words may change. The names in braces are keys
of the finding's `values`. `make messages` writes this page from the source.

| Code | English |
|---|---|
"""


def page(entries: Iterable[Entry]) -> str:
    wordings: dict[str, dict[str, None]] = {}
    for entry in entries:
        if entry.key:
            text = re.sub(r"\{(\w+)[!:][^}]*\}", r"{\1}", entry.english_plural or entry.english)
            text = re.sub(r"([|<*_\[])", r"\\\1", " ".join(text.split()))
            wordings.setdefault(entry.key.partition("/")[0], {})[text] = None
    rows = (f"| `{code}` | {'<br>'.join(wordings[code])} |\n" for code in sorted(wordings))
    return _OPENING + "".join(rows)
