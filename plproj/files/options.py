"""What the user says about how to read a file and write its result."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from plproj.errors import PlprojError

WHITESPACE = " "  # as a separator: any run of spaces and tabs
METRE_DECIMALS, DEGREE_DECIMALS, MAX_DECIMALS = 4, 10, 12
CHOICES = {
    "decimal": (".", ","),
    "format": ("csv",),
    "angles": ("deg", "dms"),
    "angles_in": ("deg", "dm", "dms", "packed", "grad"),
    "zeros": ("height", "empty"),
    "resampling": ("nearest", "bilinear"),
}
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Options:
    """Each is a flag of `plproj convert`, and a keyword of ``convert_file``."""

    strict: bool = False
    override_crs: bool = False
    columns: str | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    format: str | None = None
    decimals: int | None = None
    angles: str | None = None
    angles_in: str | None = None
    zeros: str | None = None
    no_comments: bool = False
    append: bool = False
    height_fields: tuple[str, ...] | None = None  # empty for "none"
    height_layers: str | None = None
    resampling: str | None = None
    # No flag: the list follows TRANSPOL's conventions, and this is the option to name in it.
    transpol: str | None = None
    # No flag: the file is one of a folder or an archive, so a flag may be meant for the others.
    among_others: bool = False

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """Those that stand among other arguments, checked."""
        values = {f.name: given[f.name] for f in fields(cls) if given.get(f.name) is not None}
        for name, choices in CHOICES.items():
            if values.get(name, choices[0]) not in choices:
                raise PlprojError(
                    f"{name} must be {' or '.join(map(repr, choices))}, not {values[name]!r}"
                )
        decimals = values.get("decimals", 0)
        if not (isinstance(decimals, int) and 0 <= decimals <= MAX_DECIMALS):
            raise PlprojError(f"decimals must be from 0 to {MAX_DECIMALS}, not {decimals!r}")
        if "sep" in values:
            values["sep"] = _separator(values["sep"])
        if not isinstance(values.get("columns", ""), str):
            values["columns"] = ",".join(values["columns"])
        if "height_fields" in values:
            names = values["height_fields"]
            names = tuple(map(str.strip, names.split(",") if isinstance(names, str) else names))
            values["height_fields"] = () if names == ("none",) else tuple(filter(None, names))
        return cls(**values)

    @property
    def table(self) -> bool:
        """Whether a list is written as id,x,y,z and not in its own form."""
        return self.format == "csv"


def _separator(text: str) -> str:
    separator = _SEPARATORS.get(text.lower(), text)
    if len(separator) != 1 or separator.isalnum() or separator in '"-.':
        raise PlprojError(
            f"--sep cannot be {text!r}; give one character, or tab, space, comma or semicolon"
        )
    return separator
