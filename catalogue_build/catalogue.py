"""Updates, checks and compiles the Polish catalogue, with Babel."""

import io
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from babel.messages import Catalog, Message, mofile, pofile

from catalogue_build.extraction import ROOT, Entry, placeholders

PO = ROOT / "plproj" / "messages" / "pl" / "LC_MESSAGES" / "plproj.po"
MO = PO.with_suffix(".mo")
_DATE = datetime(2026, 1, 1, tzinfo=UTC)  # fixed, so that equal sources give equal bytes
_HEADER = "# plproj's messages in Polish. CONTRIBUTING.md says how to change them.\n#"


def read() -> Catalog:
    with PO.open("rb") as stream:
        return pofile.read_po(stream)


def updated(old: Catalog, entries: Iterable[Entry]) -> Catalog:
    """Give each message its Polish. Where the English has changed, that is marked fuzzy."""
    new = Catalog(
        "pl",
        header_comment=_HEADER,
        project="plproj",
        version="",
        msgid_bugs_address="plproj",
        last_translator="plproj",
        language_team="Polish",
        creation_date=_DATE,
        revision_date=_DATE,
        fuzzy=False,
    )
    by_key = {each.context: each for each in old if each.context}
    for entry in entries:
        english = (entry.english, entry.english_plural) if entry.english_plural else entry.english
        known = old.get(entry.english, entry.key) or by_key.get(entry.key or "")
        if known and known.pluralizable != bool(entry.english_plural):
            known = None
        is_stale = known and (known.fuzzy or known.id not in (english, list(english)))
        added = new.add(
            english, known.string if known else None, [(entry.path, 0)], context=entry.key
        )
        added.flags = {"fuzzy"} if is_stale else set()
    return new


def forms(text: object) -> list[str]:
    """List the forms of a message's English or Polish: one, or those of a plural."""
    return list(text) if isinstance(text, list | tuple) else [str(text or "")]


def polish_faults(message: Message) -> Iterator[str]:
    polish = forms(message.string)
    if not all(polish) or len(polish) != (3 if message.pluralizable else 1):
        yield "it has no Polish, or not all three plural forms"
    elif message.fuzzy:
        yield "its English has changed; mend the Polish, and remove the mark fuzzy"
    else:
        english = forms(message.id)
        wanted = [placeholders(english[min(i, len(english) - 1)]) for i in range(len(polish))]
        if list(map(placeholders, polish)) != wanted:
            yield "its Polish has other placeholders than its English"


def as_po(catalog: Catalog) -> bytes:
    stream = io.BytesIO()
    pofile.write_po(stream, catalog, width=100, include_lineno=False)
    return _without_generator(stream.getvalue()).rstrip() + b"\n"


def as_mo(catalog: Catalog) -> bytes:
    stream = io.BytesIO()
    mofile.write_mo(stream, catalog)
    return stream.getvalue()


def _without_generator(po: bytes) -> bytes:
    """Drop Babel's version, which differs between machines."""
    return b"".join(line for line in po.splitlines(True) if not line.startswith(b'"Generated-By'))
