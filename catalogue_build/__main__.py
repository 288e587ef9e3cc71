"""Rewrites the catalogue and the list of codes, and names each message that needs work."""

import sys
from collections.abc import Iterator, Sequence

from babel.messages import Catalog

from catalogue_build import catalogue, codes
from catalogue_build.extraction import Entry, entries


def faults(found: Sequence[Entry], polish: Catalog) -> Iterator[str]:
    first: dict[str, Entry] = {}
    for entry in found:
        own = list(entry.faults)
        if entry.key and first.setdefault(entry.key, entry)[:3] != entry[:3]:
            own.append(f"{first[entry.key].path} has other words under this key")
        if entry.english and (translated := polish.get(entry.english, entry.key)):
            own += catalogue.polish_faults(translated)
        name = entry.key or repr(entry.english)
        yield from (f"{entry.path}:{entry.line}: {name}: {fault}" for fault in own)


def main() -> int:
    found = list(entries())
    polish = catalogue.updated(catalogue.read(), (entry for entry in found if entry.english))
    catalogue.PO.write_bytes(catalogue.as_po(polish))
    catalogue.MO.write_bytes(catalogue.as_mo(polish))
    codes.PAGE.write_bytes(codes.page(found).encode())
    lines = list(faults(found, polish))
    print(*lines, f"{len(polish)} messages, {len(lines)} to mend", sep="\n")
    return int(bool(lines))


if __name__ == "__main__":
    sys.exit(main())
