"""`plproj inspect`."""

import json
from pathlib import Path
from typing import Any

from plproj.cli import common, reports
from plproj.cli.common import DONE, Arguments, Commands
from plproj.cli.reports import aligned
from plproj.files.inspection import inspect_file
from plproj.files.report import Report

_READING = ("always_xy", "columns", "sep", "decimal", "encoding", "sheet", "angles_in")
_APART = ("columns", "layers", "candidates", "assumptions", "notes", "refusal")


def register(commands: Commands) -> None:
    parser = common.command(
        commands,
        "inspect",
        run,
        "tell what a file is, and which systems its numbers fit",
        "inspect points.txt",
        "inspect parcels.shp --source 1965/3 --json",
    )
    parser.add_argument("file", metavar="FILE", type=Path)
    parser.add_argument("--source", metavar="SRC", help="show what a conversion from it would do")
    parser.add_argument("--always-xy", action="store_true", help="read a list east first")
    reports.add_json(parser)
    common.add_reading(parser)


def run(options: Arguments) -> int:
    reading = {name: getattr(options, name) for name in _READING}
    found = inspect_file(options.file, options.source, **reading)
    Report(strict=options.strict).add(Report(assumptions=found["assumptions"]))
    print(json.dumps(found, indent=1) if options.json else "\n\n".join(_as_text(found)))
    return DONE


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        words = {"carried_over": "carried over"}  # other keys may be the file's own names
        return ", ".join(f"{count} {words.get(key, key)}" for key, count in value.items())
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return "-" if value is None else str(value)


def _title(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _table(rows: list[dict[str, Any]], keys: tuple[str, ...]) -> list[str]:
    cells = [[_shown(row[key]) for key in keys] for row in rows]
    return [aligned([list(map(_title, keys)), *cells])] if rows else []


def _as_text(found: dict[str, Any]) -> list[str]:
    facts = found | ({"stated_system": found["stated_system"] or "none"} if found["kind"] else {})
    summary = [
        (f"{_title(key)}:", _shown(value))
        for key, value in facts.items()
        if value is not None and key not in _APART
    ]
    columns = [{"column": index} | row for index, row in enumerate(found["columns"], 1)]
    candidates = [
        row | {"the points lie": row["place"], "": "plausible" if row["plausible"] else "unlikely"}
        for row in found["candidates"]
    ]
    sentences = [
        *("warning: " + sentence for sentence in found["assumptions"]),
        *found["notes"],
        *([f"A conversion would be refused: {found['refusal']}"] if found["refusal"] else []),
    ]
    return [
        aligned(summary),
        *_table(columns, ("column", "name", "role", "example")),
        *_table(found["layers"], ("name", "geometry", "count", "stated_system", "fields")),
        *_table(candidates, ("system", "axis_order", "the points lie", "")),
        *(["\n".join(sentences)] if sentences else []),
    ]
