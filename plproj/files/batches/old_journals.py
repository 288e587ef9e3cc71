"""Reads the entries of versions 1 and 2 of the journal, which hold English sentences."""

import hashlib
from dataclasses import asdict, replace
from typing import Any

from plproj.files.converters.conversion import Converter
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy import route_lines

# Version 1 knew a job by this text. Later options are added to it only where they are set.
_JOB = (
    "Request(hints=Hints(columns={columns!r}, separator={sep!r}, decimal={decimal!r}, "
    "encoding={encoding!r}, sheet={sheet!r}, height_follows=False), style=Style(table={table!r}, "
    "decimals={decimals!r}, angles={angles!r}, remark=None), override_crs={override_crs!r}, "
    "resampling={resampling!r})"
)


def job(converter: Converter, options: Options) -> str:
    """Name a conversion as both versions did."""
    given, usual = asdict(replace(options, strict=False, format=None)), asdict(Options())
    later = [
        f"{name}={value!r}"
        for name, value in sorted(given.items())
        if value != usual[name] and f"{{{name}!r}}" not in _JOB
    ]
    fingerprint = converter.fingerprint(route_lines.title)
    text = "".join([fingerprint, _JOB.format(**given, table=options.table), *later])
    return hashlib.sha256(text.encode()).hexdigest()


def report(entry: dict[str, Any], converter: Converter, options: Options) -> Report | None:
    """Give an entry's report, or None if its result cannot count as complete."""
    if entry["format_version"] == 2:
        # Release 0.2 turned the symbols of GML the wrong way. An archive may hold GML.
        may_be_gml = entry["output"].lower().endswith((".gml", ".xml", ".zip"))
        return None if may_be_gml and converter.changes_plane else Report(**entry["report"])
    if options.strict:  # version 1 recorded no assumptions
        return None
    outcome = entry["outcome"]  # with the systems and the steps among its notes
    lines = [note for note in outcome["notes"] if note.startswith(("from: ", "to: ", "step: "))]
    notes = [note for note in outcome["notes"] if note not in lines]
    return Report(**outcome | {"notes": notes, "provenance": lines})
