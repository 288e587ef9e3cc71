"""What the user says about how to read a file and write its result."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from plproj.errors import PlprojError
from plproj.messages import Option, message, suggested

WHITESPACE = " "  # as a separator: any run of spaces and tabs
METRE_DECIMALS, DEGREE_DECIMALS, MAX_DECIMALS = 4, 10, 12
SAME = "same"
CHOICES = {
    "decimal": (".", ","),
    "format": ("csv",),
    "angles": ("deg", "dms"),
    "angles_in": ("deg", "dm", "dms", "packed", "grad"),
    "zeros": ("height", "empty"),
    "resampling": ("nearest", "bilinear"),
}
# The options by which any command reads a point list.
READING = ("columns", "sep", "decimal", "encoding", "sheet", "angles_in", "zeros")
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Options:
    """How to read and write a file. Each field is a flag and a keyword of ``convert_file``."""

    strict: bool = False
    override_crs: bool = False
    columns: str | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    format: str | None = None
    decimals: int | str | None = None  # 3, "2,3" for the plane and the heights, or "same"
    angles: str | None = None
    angles_in: str | None = None
    zeros: str | None = None
    no_comments: bool = False
    append: bool = False
    height_fields: tuple[str, ...] | None = None  # empty for "none"
    coordinate_fields: tuple[str, ...] | None = None  # in pairs; empty for "none"
    height_layers: str | None = None
    resampling: str | None = None
    accept: tuple[str, ...] | None = None  # the codes of assumptions that have no other choice
    # No flag: the list follows TRANSPOL's conventions, and this is the option to name in it.
    transpol: str | None = None
    # No flag: the file is one of a folder or an archive, so a flag may be meant for the others.
    among_others: bool = False

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """Pick the options out of a command's arguments, and check them."""
        values = {f.name: given[f.name] for f in fields(cls) if given.get(f.name) is not None}
        values["columns"] = column_names(values.get("columns"))
        values["height_fields"] = field_names(values.get("height_fields"))
        values["coordinate_fields"] = field_names(values.get("coordinate_fields"))
        values["accept"] = field_names(values.get("accept"))
        return cls(**values).checked()

    def checked(self) -> "Options":
        """Refuse a value that no format takes, and return the options in their usual spelling."""
        for name, allowed in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                raise PlprojError(
                    message(
                        "bad-option-value/choices",
                        "{name} must be {allowed!r:or}, not {value!r}",
                        name=name,
                        allowed=allowed,
                        value=value,
                    ).offering(*(suggested(**{name: each}) for each in allowed))
                )
        sep = None if self.sep is None else _separator(self.sep)
        return replace(self, sep=sep, decimals=decimals_of(self.decimals))

    @property
    def plane_decimals(self) -> int | None:
        """The decimals of x and y, if ``decimals`` gives a number."""
        return self._decimals(0)

    @property
    def height_decimals(self) -> int | None:
        """The decimals of heights, if ``decimals`` gives a number."""
        return self._decimals(-1)

    @property
    def same_decimals(self) -> bool:
        """Whether numbers get the decimals that the input has."""
        return self.decimals == SAME

    def _decimals(self, index: int) -> int | None:
        return None if self.decimals in (None, SAME) else int(str(self.decimals).split(",")[index])

    @property
    def table(self) -> bool:
        """Whether a list is written as id,x,y,z and not in its own form."""
        return self.format == "csv"


def column_names(given: str | Sequence[str] | None) -> str | None:
    """Write ``columns`` as the flag has them."""
    return given if given is None or isinstance(given, str) else ",".join(given)


def field_names(given: str | Sequence[str] | None) -> tuple[str, ...] | None:
    """Split an option such as ``height_fields`` into names. The word "none" gives no names."""
    if given is None:
        return None
    names = tuple(map(str.strip, given.split(",") if isinstance(given, str) else given))
    return () if names == ("none",) else tuple(filter(None, names))


def decimals_of(given: int | str | Sequence[int] | None) -> int | str | None:
    """Write ``decimals`` as the flag has them. One number stays a number."""
    if given is None or given == SAME:
        return None if given is None else SAME
    words = (",".join(map(str, given)) if isinstance(given, tuple | list) else str(given)).split(
        ","
    )
    counts = [int(word) for word in words if re.fullmatch(r"\s*[0-9]{1,3}\s*", word)]
    if len(counts) != len(words) or len(counts) > 2 or max(counts) > MAX_DECIMALS:
        raise PlprojError(
            message(
                "bad-option-value/decimals",
                "decimals must be from 0 to {most}, not {value!r}; give one number, "
                "two such as 2,3 for the plane and the heights, or the word same",
                most=MAX_DECIMALS,
                value=given,
            ).offering(suggested(decimals=None))
        )
    return counts[0] if len(counts) == 1 else f"{counts[0]},{counts[1]}"


def _separator(text: str) -> str:
    separator = _SEPARATORS.get(text.lower(), text)
    if len(separator) != 1 or separator.isalnum() or separator in '"-.':
        raise PlprojError(
            message(
                "bad-option-value/sep",
                "{option} cannot be {value!r}; "
                "give one character, or tab, space, comma or semicolon",
                option=Option("sep"),
                value=text,
            ).offering(suggested(sep=None))
        )
    return separator
