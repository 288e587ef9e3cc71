"""Writes plproj's findings in the language of QGIS, with a dialog's fields in place of flags."""

import itertools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from qgis.core import QgsApplication

import plproj

from .translation import LANGUAGE, tr

_NO_FIELDS: tuple[object, ...] = ("none", ["none"], [], ())  # as values of height_fields


@dataclass(frozen=True)
class Field:
    """Describes the field of a dialog that sets one of plproj's keywords."""

    label: str
    kind: Literal["choice", "switch", "text", "file", "number", "system"] = "choice"
    # Each value with its label, which begins with the word that plproj's messages use.
    choices: Mapping[str | None, str] = field(default_factory=dict)
    # For a system, this gives the entry of each of its lists, or nothing if they lack it.
    entries: Callable[[str], list[str]] | None = None
    caution: str = ""  # said after it is ticked, if that could hide a wrong result

    def instruction(self, value: Any) -> str | None:
        """Say how to give the field this value, or return None if it cannot take it."""
        if self.kind == "switch":
            if not value:
                return tr("Untick “{field}”.").format(field=self.label)
            return f"{tr('Tick “{field}”.').format(field=self.label)} {self.caution}".rstrip()
        if self.kind == "choice":
            label = self.choices.get(next(iter(self.choices)) if _is_unset(value) else str(value))
            return self._choose([label] if label else [])
        # Only a script can give a code, and the lists would lose its order of the axes.
        if self.entries and not str(value).upper().startswith("EPSG:"):
            return self._choose(self.entries(str(value)))
        if _is_unset(value):
            return tr("Clear “{field}”.").format(field=self.label)
        text = (",".join(value) or "none") if isinstance(value, list | tuple) else value
        return tr("Set “{field}” to “{value}”.").format(field=self.label, value=text)

    def _choose(self, entries: list[str]) -> str | None:
        if not entries:
            return None
        values = ", ".join(tr("“{entry}”").format(entry=entry) for entry in entries)
        return tr("Under “{field}”, choose {values}.").format(field=self.label, values=values)


@dataclass(frozen=True)
class Form:
    """Words findings for one dialog.

    Attributes
    ----------
    fields, filled
        The dialog's fields by plproj's keywords, and the keywords of those that the user has set.
    advice
        By a finding's code, a remedy of the dialog's that none of the choices gives.
    """

    fields: Mapping[str, Field] = field(default_factory=dict)
    filled: Collection[str] = ()
    advice: Mapping[str, str] = field(default_factory=dict)

    def describe(self, finding: plproj.Finding) -> str:
        """Write the finding, and below it the ways to settle it that this dialog has."""
        parts = self.text(finding), self.remedies(finding), self.advice.get(finding.code)
        return "\n".join(filter(None, parts))

    def text(self, finding: plproj.Finding) -> str:
        """Write the finding alone. For a missing library, pip's remedy would not serve QGIS."""
        library = _missing_library(finding.code, finding.values)
        if library is None:
            return finding.text(LANGUAGE, self._name)
        member = (finding.place or {}).get("member")
        return f"{member}: {_without(library)}" if member else _without(library)

    def remedies(self, finding: plproj.Finding) -> str:
        """Write the finding's choices, without those that the dialog cannot set."""
        offers = zip(finding.choices, finding.labels(LANGUAGE), strict=True)
        ways = list(dict.fromkeys(filter(None, itertools.starmap(self._remedy, offers))))
        if not ways:
            return ""
        if len(ways) == 1:
            return "\n• ".join([tr("If it fits your data, do this:"), *ways])
        return "\n• ".join([tr("Do one of these, whichever fits your data:"), *ways])

    def _remedy(self, choice: dict[str, Any], label: str | None) -> str | None:
        way = self._instructions(choice)
        return f"{way.removesuffix('.')} ({label})." if way and label else way

    def _name(self, name: str) -> str | None:
        if name == "plproj list":  # the systems, which that field lists too
            name = "source"
        elif name.startswith("plproj "):
            return _algorithm_name(name.replace(" ", ":"))
        elif name == "geoid" and "geoid_file" in self.filled:
            name = "geoid_file"
        return self.fields[name].label if name in self.fields else None

    def _instructions(self, choice: dict[str, Any]) -> str | None:
        sentences = []
        for keyword, value in self._by_field(choice).items():
            if _is_unset(value) and keyword not in self.filled:
                continue
            sentence = keyword in self.fields and self.fields[keyword].instruction(value)
            if not sentence:
                return None
            sentences.append(sentence)
        return " ".join(sentences)

    def _by_field(self, choice: dict[str, Any]) -> dict[str, Any]:
        """Share out the keywords for which a dialog has two fields."""
        values = dict(choice)
        if "geoid" in choice and "geoid_file" in self.fields:
            geoid = choice["geoid"]
            if _is_unset(geoid) or str(geoid) in self.fields["geoid"].choices:
                values["geoid_file"] = None
            else:
                values |= {"geoid": None, "geoid_file": geoid}
        if "no_height_fields" in self.fields and choice.get("height_fields") in _NO_FIELDS:
            values |= {"height_fields": None, "no_height_fields": True}
        return values


def describe(finding: plproj.Finding) -> str:
    """Write a finding for a place that has no fields, such as the message bar."""
    return Form().describe(finding)


def _is_unset(value: Any) -> bool:
    return value is None or value is False


def _algorithm_name(identifier: str) -> str | None:
    """Name an algorithm as the toolbox does, and by the id that qgis_process takes."""
    algorithm = QgsApplication.processingRegistry().algorithmById(identifier)
    return f"{algorithm.displayName()} ({identifier})" if algorithm else None


def _missing_library(code: str, values: dict[str, Any]) -> str | None:
    """Find the library whose lack is a finding, or its cause."""
    if code == "missing-library":
        return values["library"]
    cause = values.get("cause")
    return _missing_library(cause["code"], cause["values"]) if isinstance(cause, dict) else None


def _without(library: str) -> str:
    if library in ("pyogrio", "pyarrow"):
        remedy = tr("Add the file to the map, and convert it with “Convert a layer”.")
    elif library in ("openpyxl", "xlrd"):
        remedy = tr("Save the sheet as CSV, and convert that to a CSV file.")
    else:
        remedy = tr(
            "Add that library to the Python of QGIS and start QGIS again, or convert the file "
            "with plproj's command line, which is installed separately."
        )
    lack = tr("This format needs the library {library}, which the Python of this QGIS lacks.")
    return f"{lack.format(library=library)} {remedy}"
