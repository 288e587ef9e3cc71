"""Writes the figures of a command as text or as JSON."""

import argparse
import json
from collections.abc import Callable, Sequence
from typing import Any

from plproj.cli.choices import tell
from plproj.cli.common import Arguments
from plproj.files.report import Report
from plproj.messages.language import _

Figures = dict[str, Any]


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help=_("report as JSON"))


def rendered(
    figures: Figures, options: Arguments, as_text: Callable[[Figures], list[str]], report: Report
) -> str:
    """Tell the findings at once, and return the figures as text for standard output."""
    tell(report, options)
    whole = figures | {"assumptions": report.assumptions, "notes": report.notes}
    whole["findings"] = [finding.as_dict() for finding in report.findings]
    return json.dumps(whole, indent=1) if options.json else "\n\n".join(as_text(figures))


def aligned(rows: Sequence[Sequence[str]], right: bool = False) -> str:
    """Write a table as text. With ``right``, all columns but the first hold numbers."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    form = "  ".join(f"{{:{'>' if right and i else '<'}{width}}}" for i, width in enumerate(widths))
    return "\n".join(form.format(*row).rstrip() for row in rows)


def figures(*values: float | None, decimals: int = 4) -> list[str]:
    form = f"z.{decimals}f"
    return ["-" if value is None else format(value, form) for value in values]


def parameter_table(parameters: Figures) -> str:
    rows = [(_("Parameter"), _("value"), _("error"), _("unit"))]
    labels = _labels()
    for name, entry in parameters.items():
        value, error = figures(
            entry["value"], entry.get("error"), decimals=5 if entry["unit"] == "m" else 7
        )
        rows.append(
            (labels.get(name, name), value, error, labels.get(entry["unit"], entry["unit"]))
        )
    return aligned(rows, right=True)


def _labels() -> dict[str, str]:
    """Give the words for the keys and units of parameters. In English they are the keys."""
    labels = {"scale": _("scale"), "rotation": _("rotation"), "arcsec": _("arcsec")}
    for axis in "xyz":
        labels |= {
            f"shift_{axis}": _("shift_{axis}").format(axis=axis),
            f"scale_{axis}": _("scale_{axis}").format(axis=axis),
            f"rotation_{axis}": _("rotation_{axis}").format(axis=axis),
            f"slope_{axis}": _("slope_{axis}").format(axis=axis),
            f"centroid_{axis}": _("centroid_{axis}").format(axis=axis),
        }
    return labels
