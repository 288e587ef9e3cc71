"""Warns of each option that was passed and has no effect, by the table of formats."""

import itertools
from collections.abc import Collection, Sequence

from plproj.files.converters.conversion import Converter
from plproj.files.detect.formats import FORMATS, Format, When
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.geodesy.systems import BL
from plproj.messages import Message, Option, choice, message

_CODE = "option-ignored"
# The options that depend on the format. The others, such as strict, serve every file.
CHECKED = tuple(dict.fromkeys(name for row in FORMATS for name in (*row.reads, *row.writes)))


def of_file(
    options: Options,
    source: Format,
    result: Format,
    converter: Converter | None,
    used_elsewhere: Collection[str] = (),
) -> list[Message]:
    """Give a warning for each option that the two formats and the converter make no use of.

    Without a converter, only the formats are judged.
    """
    warnings = []
    for name in _passed(options):
        when = source.reads.get(name) or result.writes.get(name)
        if name in used_elsewhere:
            continue
        if when is None:
            warning: Message | None = _not_of_format(name, source, result)
        else:
            warning = _unmet(name, when, options, converter) if converter else None
        if warning:
            warnings.append(_with_choice(warning, name, options))
    return warnings


def taken_from(report: Report) -> list[Message]:
    """Take these warnings out of the report of one file among many."""
    warnings = [finding.message for finding in report.remarks if finding.code == _CODE]
    report.remarks = [finding for finding in report.remarks if finding.code != _CODE]
    report.reword(lambda kept: kept, refusals=False)  # which writes its notes anew
    return warnings


def of_many(options: Options, by_file: Sequence[list[Message]]) -> list[Message]:
    """Give one warning for each option that every file of a folder or an archive has ignored."""
    by_option: dict[str, list[Message]] = {}
    for warning in itertools.chain.from_iterable(by_file):
        by_option.setdefault(warning.arguments["option"].name, []).append(warning)
    warnings = []
    for name, each in by_option.items():
        if len(each) < len(by_file):
            continue
        general = message(
            "option-ignored/files",
            "{option} has no effect on any of the converted files",
            option=Option(name),
        )
        is_alike = all(warning == each[0] for warning in each)
        warnings.append(each[0] if is_alike else _with_choice(general, name, options))
    return warnings


def _passed(options: Options) -> list[str]:
    values = ((name, getattr(options, name)) for name in CHECKED)
    return [name for name, value in values if value is not None and value is not False]


def _with_choice(warning: Message, name: str, options: Options) -> Message:
    return warning.offering(choice(**{name: False if getattr(options, name) is True else None}))


def _not_of_format(name: str, source: Format, result: Format) -> Message:
    if any(name in row.writes for row in FORMATS if row.kind == result.kind):
        return message(
            "option-ignored/result",
            "{option} has no effect on a result in this format ({format})",
            option=Option(name),
            format=result.label,
        )
    return message(
        "option-ignored/format",
        "{option} has no effect on a file in this format ({format})",
        option=Option(name),
        format=source.label,
    )


def _unmet(name: str, when: When, options: Options, converter: Converter) -> Message | None:
    """Say why the conversion gives an option nothing to do. A local system may be in angles."""
    option, source, target = Option(name), converter.source, converter.target
    if when is When.FIELDS and not options.height_fields:
        return message(
            "option-ignored/no-fields",
            "{option} has no effect on layers unless {fields} names fields",
            option=option,
            fields=Option("height_fields"),
        )
    asks_for_none = getattr(options, name) in ((), "none")  # and none are converted
    if when in (When.HEIGHTS, When.FIELDS) and not (converter.changes_height or asks_for_none):
        return message(
            "option-ignored/same-heights",
            "{option} has no effect, for the conversion changes no heights",
            option=option,
        )
    if when is When.PLANE and not converter.changes_plane:
        return message(
            "option-ignored/same-plane",
            "{option} has no effect, for the conversion changes no plane coordinates",
            option=option,
        )
    system = {When.FROM_ANGLES: source, When.TO_ANGLES: target}.get(when)
    if system and system.coordinates != BL:
        return message(
            "option-ignored/no-angles",
            "{option} is for angles, and {system} is in metres",
            option=option,
            system=system.coordinates.name,
        )
    return None
