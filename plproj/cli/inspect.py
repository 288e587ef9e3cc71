"""`plproj inspect`."""

import itertools
import json
from pathlib import Path
from typing import Any

from plproj.cli import common, reports
from plproj.cli.common import DONE, Arguments, Commands
from plproj.cli.reports import aligned
from plproj.files.inspection import Inspection, inspected
from plproj.files.options import Options
from plproj.files.report import SHOWN, Report
from plproj.messages import Message
from plproj.messages.language import _, ngettext, worded

_APART = ("columns", "rows", "partial", "layers", "candidates", "assumptions", "notes", "refusal")


def register(commands: Commands) -> None:
    parser = common.command(
        commands,
        "inspect",
        run,
        _("tell what a file is, and which systems its numbers fit"),
        "inspect points.txt",
        "inspect parcels.shp --source 1965/3 --json",
    )
    parser.add_argument("file", metavar=_("FILE"), type=Path)
    parser.add_argument(
        "--source", metavar="SRC", help=_("show what a conversion from it would do")
    )
    parser.add_argument("--always-xy", action="store_true", help=_("read a list east first"))
    parser.add_argument(
        "--limit",
        metavar="N",
        type=int,
        help=_("read only the first N rows, cells, points or features"),
    )
    reports.add_json(parser)
    common.add_reading(parser)


def run(options: Arguments) -> int:
    reading = Options.of(vars(options) | {"strict": False})
    inspection = inspected(options.file, options.source, options.always_xy, reading, options.limit)
    judge = Report(strict=options.strict)
    for finding in inspection.report.remarks:
        judge.take(finding)
    if options.json:
        print(json.dumps(inspection.as_dict(), indent=1))
    else:
        print("\n\n".join(_as_text(inspection)))
    return DONE


def _title(key: str) -> str:
    titles = {
        "file": _("File"),
        "format": _("Format"),
        "kind": _("Kind"),
        "encoding": _("Encoding"),
        "stated_system": _("Stated system"),
        "read_as": _("Read as"),
        "counts": _("Counts"),
        "separator": _("Separator"),
        "decimal": _("Decimal"),
        "angles": _("Angles"),
        "size": _("Size"),
        "cell_size": _("Cell size"),
        "data_type": _("Data type"),
        "nodata": _("Nodata"),
        "version": _("Version"),
        "point_format": _("Point format"),
        "compressed": _("Compressed"),
        "scales": _("Scales"),
        "entities": _("Entities"),
        "layer_count": _("Layer count"),
        "height_layers": _("Height layers"),
        "schemas": _("Schemas"),
        "srs_names": _("Srs names"),
        "feature_types": _("Feature types"),
        "vertices": _("Vertices"),
        "heights": _("Heights"),
        "members": _("Members"),
        "column": _("Column"),
        "name": _("Name"),
        "role": _("Role"),
        "example": _("Example"),
        "geometry": _("Geometry"),
        "count": _("Count"),
        "fields": _("Fields"),
        "system": _("System"),
        "axis_order": _("Axis order"),
        "place": _("The points lie"),
        "plausible": "",
        "score": _("Score"),
        "axis": _("Axis"),
        "series": _("Series"),
        "converted": _("Converted"),
        "minimum": _("Minimum"),
        "maximum": _("Maximum"),
    }
    return titles.get(key, key.replace("_", " ").capitalize())


def _counted(key: str, count: int) -> str:
    forms = {
        "rows": ngettext("{count} row", "{count} rows", count),
        "columns": ngettext("{count} column", "{count} columns", count),
        "bands": ngettext("{count} band", "{count} bands", count),
        "cells": ngettext("{count} cell", "{count} cells", count),
        "points": ngettext("{count} point", "{count} points", count),
        "features": ngettext("{count} feature", "{count} features", count),
        "files": ngettext("{count} file", "{count} files", count),
        "refused": _("{count} refused"),
        "carried_over": _("{count} carried over"),
    }
    return forms[key].format(count=count)


def _word(key: str, value: str) -> str:
    """Translate a word that JSON has as the value of ``key``. Other values are the file's own."""
    axes = {"north": _("north"), "east": _("east")}
    words = {
        "separator": {"spaces": _("spaces"), "tab": _("tab"), "mixed": _("mixed")},
        "role": {
            "id": _("id"),
            "coordinate": _("coordinate"),
            "height": _("height"),
            "other": _("other"),
            **axes,
        },
        "axis": axes,
        "encoding": {"not stated": _("not stated")},
        "cell_size": {"not georeferenced": _("not georeferenced")},
    }
    return words.get(key, {}).get(value, value)


def _shown(key: str, value: Any) -> str:
    if isinstance(value, dict):
        if key in ("counts", "size"):
            return ", ".join(itertools.starmap(_counted, value.items()))
        return ", ".join(f"{count} {name}" for name, count in value.items())  # the file's own names
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if key == "plausible":
        return _("plausible") if value else _("unlikely")
    if key == "score":
        return f"{value:.0%}"
    if key in ("minimum", "maximum") and value is not None:
        return f"{value:.11g}"
    if key == "converted":
        return _("yes") if value else _("no")
    if isinstance(value, bool):
        return _("True") if value else _("False")
    if isinstance(value, Message):
        return worded(value)
    return "-" if value is None else _word(key, str(value))


def _table(rows: list[dict[str, Any]], keys: tuple[str, ...]) -> list[str]:
    cells = [[_shown(key, row[key]) for key in keys] for row in rows]
    return [aligned([list(map(_title, keys)), *cells])] if rows else []


def _sentences(inspection: Inspection) -> list[str]:
    report, lines = inspection.report, []
    for finding in sorted(report.remarks, key=lambda finding: finding.level != "assumption"):
        text = worded(finding.message)
        lines.append(text if finding.level == "note" else _("warning: {text}").format(text=text))
    lines += map(worded, itertools.islice(report.refusals, SHOWN))
    if inspection.refusal:
        form = _("A conversion would be refused: {cause}")
        lines.append(form.format(cause=worded(inspection.refusal)))
    return lines


def _as_text(inspection: Inspection) -> list[str]:
    facts = dict(inspection.facts)
    if facts["kind"] and not facts["stated_system"]:
        facts["stated_system"] = _("none")
    summary = [
        (f"{_title(key)}:", _shown(key, value))
        for key, value in facts.items()
        if value is not None and key not in _APART
    ]
    columns = [{"column": index} | row for index, row in enumerate(facts["columns"], 1)]
    series = [
        vars(each) | {"series": ": ".join(dict.fromkeys(filter(None, (each.layer, each.name))))}
        for each in inspection.report.series
    ]
    sentences = _sentences(inspection)
    return [
        aligned(summary),
        *_table(columns, ("column", "name", "role", "example", "axis")),
        *_table(facts["layers"], ("name", "geometry", "count", "stated_system", "fields")),
        *_table(series, ("series", "role", "converted", "count", "minimum", "maximum")),
        *_table(facts["candidates"], ("system", "axis_order", "place", "plausible", "score")),
        *(["\n".join(sentences)] if sentences else []),
    ]
