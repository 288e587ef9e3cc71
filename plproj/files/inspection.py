"""Answers "what is this file, and which system is it in?". It writes nothing."""

import copy
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from plproj.errors import CancelledError, PlprojError, describe
from plproj.files import ignored_options
from plproj.files.converter_settings import Name
from plproj.files.converters.conversion import Conversion
from plproj.files.detect import candidates, formats
from plproj.files.detect.candidates import Candidate
from plproj.files.georeference import crs
from plproj.files.job import (
    Description,
    ForeignFormatError,
    Input,
    Limit,
    Meter,
    Part,
    Progress,
    opened,
)
from plproj.files.options import Options, column_names
from plproj.files.report import Report
from plproj.geodesy.names import parse
from plproj.geodesy.systems import System
from plproj.messages import Command, Finding, Message, Option, message, phrase, suggested

_NO_FACTS: dict[str, Any] = {
    **dict.fromkeys(
        ("format", "kind", "encoding", "stated_system", "read_as", "counts", "refusal")
    ),
    "partial": False,
    **{key: [] for key in ("columns", "rows", "layers", "assumptions", "notes", "candidates")},
}
# These are east first by their own rules, and their headers give the count of their records.
_GIS = (formats.RASTER, formats.CLOUD, formats.VECTOR)
_OTHER_AXIS = {"north": "east", "east": "north"}


@dataclass
class Inspection:
    """What was learnt of a file. Words among its ``facts`` are phrases, to be translated."""

    facts: dict[str, Any]
    report: Report = field(default_factory=Report)  # of a conversion that wrote nothing
    refusal: Message | None = None

    def as_dict(self) -> dict[str, Any]:
        """Return the result of ``inspect_file``, which is in English."""
        findings = list(self.report.findings)
        if self.refusal:
            findings.append(Finding("refusal", self.refusal))
        said = {
            "assumptions": self.report.assumptions,
            "notes": self.report.notes + self.report.reasons,
            "refusal": self.refusal,
            "series": list(map(asdict, self.report.series)),
        }
        in_english = _in_english(self.facts | said)
        return in_english | {"findings": [finding.as_dict() for finding in findings]}


def _in_english(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _in_english(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_in_english, value))
    return str(value) if isinstance(value, Message) else value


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
    limit: int | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Tell what a file is, and every system that fits its numbers. docs/inspect.md has the keys.

    Counts and assumptions are those of a conversion from ``source``. Without one, the system is
    the one that the file states, or else the likeliest.

    Parameters
    ----------
    limit
        Read only about so many records from the start: rows, cells, points or features. If that
        leaves any unread, the result's ``partial`` is true.
    progress
        Is called with the share done, from 0 to 1. To cancel, it returns False, which raises
        CancelledError, or raises an exception of its own.
    """
    options = Options(
        columns=column_names(columns),
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        angles_in=angles_in,
    )
    return inspected(path, source, always_xy, options.checked(), limit, progress).as_dict()


def inspected(
    path: Name,
    source: str | int | None,
    always_xy: bool,
    options: Options,
    limit: int | None = None,
    progress: Progress | None = None,
) -> Inspection:
    """Inspect a file, and return the outcome as values."""
    if limit is not None and not (isinstance(limit, int) and limit > 0):
        refusal = message(
            "bad-option-value/limit",
            "{option} must be a whole number of records, 1 or more, not {value!r}",
            option=Option("limit"),
            value=limit,
        )
        raise PlprojError(refusal.offering(suggested(limit=None)))
    system, meter = None if source is None else parse(source, always_xy), Meter(progress)
    try:
        meter.advance(0)
        inspection = _read(path, system, always_xy, options, Limit(limit), meter)
        meter.advance(1)
    except CancelledError:
        if meter.error is None:
            raise
    else:
        return inspection
    raise meter.error


def _read(
    path: Name, system: System | None, always_xy: bool, options: Options, limit: Limit, meter: Meter
) -> Inspection:
    facts = {"file": str(path)} | copy.deepcopy(_NO_FACTS)
    try:
        with opened(Path(path), options) as whole:
            file = replace(whole, advance=meter.advance, limit=limit)
            description = file.format.load("describe")(file, system)
            facts |= {"format": file.format.label, "kind": file.format.kind_label}
            return _judged(file, description, facts | description.details, system, always_xy)
    except ForeignFormatError as error:
        facts["format"] = error.args[1] or phrase("unknown binary")
        return Inspection(facts, refusal=error.message)
    except OSError as error:
        raise PlprojError(
            message(
                "cannot-inspect", "cannot inspect {name}: {cause}", name=path, cause=describe(error)
            )
        ) from error


def _judged(
    file: Input,
    description: Description,
    facts: dict[str, Any],
    source: System | None,
    always_xy: bool,
) -> Inspection:
    parts, is_list = description.parts, file.format.kind == formats.LIST
    names = [crs.stated_name(part.crs, part.tag) for part in parts]
    points = [point for part in parts for point in part.points]
    stated = next(filter(None, (crs.stated_system(part.crs, part.tag) for part in parts)), None)
    order = True if file.format.kind in _GIS else parts[0].east_first if parts else None
    expected = (always_xy or not is_list) if order is None else order
    heights = [point for part in parts for point in part.heights]
    fitting = candidates.fitting(points, expected, stated, order is not None, heights)
    y_first = any(part.y_first for part in parts)
    read_as = source or _likeliest(stated, fitting, always_xy, y_first)
    report, refusal = Report.under(file.options), description.refusal
    report.unit = description.unit
    try:
        if not is_list:
            facts["counts"] = {f"{description.unit}s": sum(part.count for part in parts)}
            for part in parts:
                _check(file, part, source or crs.stated_system(part.crs, part.tag))
        if description.gather:
            description.gather(read_as, report)
        if read_as and description.rehearse:
            description.rehearse(Conversion(read_as, read_as), report)
            if file.format.kind not in _GIS:
                counts = {f"{report.unit}s": report.converted, "refused": report.refused}
                facts["counts"] = counts | {"carried_over": report.carried_over}
    except CancelledError:
        raise
    except PlprojError as error:
        refusal = error.message
    if read_as and any(finding.code == "axis-order" for finding in report.remarks):
        _prefer_plausible_axes(facts["columns"], fitting, read_as)
    if file.limit.is_reached:
        report.note(
            message(
                "partly-read", "only the start of the file was read, so what was counted is partial"
            )
        )
    if points and not fitting:
        report.note(
            message(
                "no-system-fits",
                "no national system fits these numbers; for a local one, see {command}",
                command=Command("fit"),
            )
        )
    if file.format is not formats.ZIP:  # whose members are not opened
        for warning in ignored_options.of_file(file.options, file.format, file.format, None):
            report.warn(warning)
    layers = [
        {"name": p.name, "geometry": p.geometry, "count": p.count, "fields": p.fields}
        | {"stated_system": name}
        for p, name in zip(parts, names, strict=True)
    ]
    distinct = list(dict.fromkeys(filter(None, names)))
    facts |= {
        "stated_system": phrase("{name}", name=distinct) if distinct else None,
        "read_as": str(read_as) if read_as else None,
        "layers": layers if file.format.kind == formats.VECTOR else [],
        "candidates": [each.as_dict() | {"rank": rank} for rank, each in enumerate(fitting, 1)],
        "partial": file.limit.is_reached,
    }
    return Inspection(facts, report, refusal)


def _prefer_plausible_axes(
    columns: list[dict[str, Any]], fitting: list[Candidate], read_as: System
) -> None:
    """Exchange axes that were only assumed, if the other order alone is plausible.

    A program that makes ``columns=`` of them would otherwise confirm the wrong order in silence.
    """
    axes = [column["axis"] for column in columns if column["axis"] in _OTHER_AXIS]
    same = (c for c in fitting if c.system.coordinates == read_as.coordinates)
    if axes and {c.system.east_first for c in same if c.plausible} == {axes[0] != "east"}:
        for column in columns:
            column["axis"] = _OTHER_AXIS.get(column["axis"])


def _likeliest(
    stated: System | None, fitting: list[Candidate], always_xy: bool, y_first: bool
) -> System | None:
    """Choose the system to try: north first wherever that fits, as a conversion would read it."""
    if not (stated or fitting):
        return None
    system = stated or fitting[0].system
    orders = {c.system.east_first for c in fitting if c.system.coordinates == system.coordinates}
    return parse(replace(system, east_first=False), always_xy or orders == {not y_first})


def _check(file: Input, part: Part, source: System | None) -> None:
    """Raise what a conversion from ``source`` would."""
    if source and part.points:
        x, y, *_ = part.points[len(part.points) // 2]
        name: Message | str = file.name
        if part.name:
            name = phrase("{file}, layer {layer},", file=name, layer=part.name)
        same = crs.for_file(Conversion(source, source), name, (x, y), part.crs, part.tag, False)
        if all(math.isinf(same.convert(*point[:2])[0]) for point in part.points):
            error = crs.nothing_converted(same, file.name, x, y, None)
            raise PlprojError(error.message.at(layer=part.name))
