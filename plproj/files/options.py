"""What the user says about how to read a file and write its result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from plproj.errors import PlprojError
from plproj.messages import Option, message, suggested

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
    decimals: int | None = None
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
        """Refuse a value that no format takes, and return the options with ``sep`` spelt out."""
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
        decimals = 0 if self.decimals is None else self.decimals
        if not (isinstance(decimals, int) and 0 <= decimals <= MAX_DECIMALS):
            raise PlprojError(
                message(
                    "bad-option-value/decimals",
                    "decimals must be from 0 to {most}, not {value!r}",
                    most=MAX_DECIMALS,
                    value=decimals,
                ).offering(suggested(decimals=None))
            )
        return self if self.sep is None else replace(self, sep=_separator(self.sep))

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
