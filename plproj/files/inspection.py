"""Answers "what is this file, and which system is it in?". It writes nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from plproj.errors import PlprojError
from plproj.files.convert import Name, naming_the_cause
from plproj.files.converters.conversion import Conversion
from plproj.files.detect import candidates, formats
from plproj.files.detect.candidates import Candidate
from plproj.files.georeference import crs
from plproj.files.job import Description, ForeignFormatError, Input, Part, opened
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.names import parse
from plproj.geodesy.systems import System


def inspect_file(
    path: Name,
    source: str | int | None = None,
    *,
    always_xy: bool = False,
    columns: str | Sequence[str] | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    angles_in: str | None = None,
) -> dict[str, Any]:
    """What a file is, and every system that fits its numbers; see docs/inspect.md for the keys.

    Counts and assumptions are those of a conversion from ``source``. Without one, the system is
    the one that the file states, or else the likeliest.
    """
    options = Options.of(locals())
    system = None if source is None else parse(source, always_xy)
    found = _nothing_yet(str(path))
    try:
        with naming_the_cause(f"cannot inspect {path}"), opened(Path(path), options) as file:
            found |= {"format": file.format.name, "kind": file.format.kind}
            description = file.format.load("describe")(file, system)
            return found | description.details | _judged(file, description, system, always_xy)
    except ForeignFormatError as error:
        return found | {"format": str(error.args[1]) or "unknown binary", "refusal": str(error)}


def _nothing_yet(name: str) -> dict[str, Any]:
    empty = ("format", "kind", "encoding", "stated_system", "read_as", "counts", "refusal")
    lists = ("columns", "layers", "assumptions", "notes", "candidates")
    return {"file": name} | dict.fromkeys(empty) | {key: [] for key in lists}


def _judged(
    file: Input, description: Description, source: System | None, always_xy: bool
) -> dict[str, Any]:
    parts, is_list = description.parts, file.format.kind == formats.LIST
    stated = [(n := crs.stated_name(part.crs, part.tag)) and str(n) for part in parts]
    points = [point for part in parts for point in part.points]
    fitting = candidates.fitting(points, east_first=always_xy or not is_list)
    own = next(filter(None, (crs.stated_system(part.crs, part.tag) for part in parts)), None)
    read_as = source or _likeliest(own, fitting, always_xy)
    report, found = Report(unit=description.unit), dict[str, Any]()
    try:
        if not is_list:
            found["counts"] = {f"{description.unit}s": sum(part.count for part in parts)}
            for part in parts:
                _check(file, part, source or crs.stated_system(part.crs, part.tag))
        if read_as and description.rehearse:
            description.rehearse(Conversion(read_as, read_as), report)
            counts = {f"{report.unit}s": report.converted, "refused": report.refused}
            found["counts"] = counts | {"carried_over": report.carried_over}
    except PlprojError as error:
        found["refusal"] = str(error)
    if points and not fitting:
        report.note("no national system fits these numbers; for a local one, see `plproj fit`")
    layers = [
        {"name": p.name, "geometry": p.geometry, "count": p.count, "fields": p.fields}
        | {"stated_system": name}
        for p, name in zip(parts, stated, strict=True)
    ]
    return found | {
        "stated_system": ", ".join(dict.fromkeys(filter(None, stated))) or None,
        "read_as": str(read_as) if read_as else None,
        "layers": layers if file.format.kind == formats.VECTOR else [],
        "assumptions": report.assumptions,
        "notes": report.notes + report.reasons,
        "candidates": [candidate.as_json() for candidate in fitting],
    }


def _likeliest(stated: System | None, fitting: list[Candidate], always_xy: bool) -> System | None:
    """North first wherever that fits too, as a conversion without flags would read a list."""
    if not (stated or fitting):
        return None
    system = stated or fitting[0].system
    orders = {c.system.east_first for c in fitting if c.system.coordinates == system.coordinates}
    return parse(replace(system, east_first=False), always_xy or orders == {True})


def _check(file: Input, part: Part, source: System | None) -> None:
    """Raises what a conversion from ``source`` would."""
    if source and part.points:
        x, y, *_ = part.points[len(part.points) // 2]
        name = f"{file.name}, layer {part.name}," if part.name else file.name
        same = crs.for_file(Conversion(source, source), name, (x, y), part.crs, part.tag, False)
        if all(math.isinf(same.convert(*point[:2])[0]) for point in part.points):
            raise crs.nothing_converted(same, name, x, y, None)
