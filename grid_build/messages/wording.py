"""Writes a message out in one language.

Besides Python's own formats, a placeholder may have these:

``{names}``, ``{names:or}``, ``{names:and}``
    A list, joined by commas or by that word.
``{causes:lines}``
    A list, with each item on an indented line of its own.
``{names:few}``
    The first ten of a list, and how many more there are.
``{cause:aside}``
    In brackets after a space, or nothing if it is empty. Text that is no message, such as a
    library's complaint, cannot be translated, and so is shown only in English.
"""

import functools
import gettext
import string
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

# The compiled catalogue of each language but English, which the source itself is in.
CATALOGUES: dict[str, Path] = {}
_FEW = 10
_ARGUMENTS = {"source": "SRC", "target": "DST", "output": "-o"}


@dataclass(frozen=True)
class Option:
    """A keyword that a message names. It is a flag on the command line, and a field in a dialog."""

    name: str
    value: str | None = None


@dataclass(frozen=True)
class Command:
    """A command that a message names, such as ``Command("geoid export", "a.tif -o NEW.tif")``."""

    name: str
    arguments: str = ""


class Sentence(Protocol):
    """What is needed of a message, whose own module uses this one for its ``str``."""

    @property
    def key(self) -> str: ...
    @property
    def english(self) -> str: ...
    @property
    def english_plural(self) -> str: ...
    @property
    def arguments(self) -> Mapping[str, Any]: ...
    @property
    def prefix(self) -> Mapping[str, Any]: ...
    @property
    def own_choices(self) -> Sequence[Any]: ...


@functools.cache
def catalogue(language: str) -> gettext.NullTranslations:
    if language == "en":
        return gettext.NullTranslations()
    if language not in CATALOGUES:
        raise ValueError(f"lang must be one of {['en', *CATALOGUES]}, not {language!r}")
    with CATALOGUES[language].open("rb") as stream:
        return gettext.GNUTranslations(stream)


@functools.cache
def _pieces(template: str) -> list[tuple[str, str | None, str | None, str | None]]:
    return list(string.Formatter().parse(template))


class Wording:
    """Names no flag. ``names`` may give the caller's own name for an option or a command."""

    def __init__(self, language: str, names: Callable[[str], str | None] | None = None) -> None:
        self.language, self._names = language, names or (lambda _: None)
        self._catalogue = catalogue(language)
        self.gettext, self.ngettext = self._catalogue.gettext, self._catalogue.ngettext

    def render(self, message: Sentence) -> str:
        text = ""
        for literal, name, form, conversion in _pieces(self._template(message)):
            text += literal
            if name is not None:
                text += self._value(message.arguments[name], form or "", conversion)
        if message.prefix:
            text = f"{self._place(message.prefix)}: {text}"
        return self._with_remedy(text, message.own_choices) if message.own_choices else text

    def _template(self, message: Sentence) -> str:
        if message.english_plural:
            forms = message.english, message.english_plural, message.arguments["count"]
            return self._catalogue.npgettext(message.key, *forms)
        if message.key:
            return self._catalogue.pgettext(message.key, message.english)
        return self.gettext(message.english)

    def _value(self, value: Any, form: str, conversion: str | None = None) -> str:
        if form == "aside":
            if not value or (isinstance(value, str) and self.language != "en"):
                return ""
            return f" ({self._value(value, '').rstrip('.')})"
        if isinstance(value, list):
            return self._joined([self._value(item, "", conversion) for item in value], form)
        if isinstance(value, Option):
            return self._option(value)
        if isinstance(value, Command):
            return self._command(value)
        if isinstance(value, str) or value is None:  # inf and nan are held as text
            return repr(value) if conversion else str(value)
        if not isinstance(value, int | float):
            return self.render(value)
        # Outside English, a comma between the thousands would read as a decimal mark.
        return format(value, form).replace(",", "," if self.language == "en" else " ")

    def _joined(self, items: list[str], form: str) -> str:
        if form == "few" and len(items) > _FEW:
            count = len(items) - _FEW
            more = self.ngettext("{names} and {count} more", "{names} and {count} more", count)
            return more.format(names=", ".join(items[:_FEW]), count=count)
        if form == "lines":
            return "".join(f"\n  {item}" for item in items)
        word = {"or": self.gettext("or"), "and": self.gettext("and")}.get(form)
        return (f" {word} " if word else ", ").join(items)

    def _place(self, place: Mapping[str, Any]) -> str:
        parts = list(dict.fromkeys(place[key] for key in ("member", "file") if key in place))
        if "layer" in place:
            parts.append(self.gettext("layer {name}").format(name=place["layer"]))
        if "feature" in place:
            parts.append(self.gettext("feature {name}").format(name=place["feature"]))
        if "line" not in place:
            return ", ".join(parts)
        form = self.gettext("{name} line {line}") if parts else self.gettext("line {line}")
        return form.format(name=", ".join(parts), line=place["line"])

    def _option(self, option: Option) -> str:
        name = self.gettext("“{name}”").format(name=self._names(option.name) or option.name)
        return name if option.value is None else f"{name} = {option.value}"

    def _command(self, command: Command) -> str:
        name = self._names(f"plproj {command.name}")
        return self.gettext("“{name}”").format(name=name) if name else f"`plproj {command.name}`"

    def _with_remedy(self, text: str, choices: Sequence[Any]) -> str:
        return text


class FlagWording(Wording):
    """For the command and for the released strings: options and choices are shown as flags."""

    def _option(self, option: Option) -> str:
        return _flag(option.name, True if option.value is None else option.value)

    def _command(self, command: Command) -> str:
        return f"`plproj {command.name} {command.arguments}".rstrip() + "`"

    def _with_remedy(self, text: str, choices: Sequence[Any]) -> str:
        remedy, after_flags = "", False
        for choice in (choice for choice in choices if choice.kind != "suggested"):
            words, after_flags = self._instruction(choice.keywords, after_flags)
            if choice.kind == "confirm":
                words = self.gettext("{instruction} to confirm").format(instruction=words)
            if choice.label:
                words += f" ({self.render(choice.label)})"
            either = self.gettext("{first}, or {second}")
            remedy = either.format(first=remedy, second=words) if remedy else words
        if remedy and text.endswith("?"):
            return f"{text} {remedy[0].upper()}{remedy[1:]}"
        return f"{text}; {remedy}" if remedy else text

    def _instruction(self, keywords: Mapping[str, Any], after_flags: bool) -> tuple[str, bool]:
        """Say what to type, and whether that is only flags. Those need their verb only once."""
        systems, passed, omitted = [], [], []
        for name, value in keywords.items():
            if name in ("source", "target"):
                form = self.gettext("name {argument} {system}")
                systems.append(form.format(argument=_ARGUMENTS[name], system=_quoted(value)))
            elif value is None or (value is False and name != "mirrored"):
                omitted.append(_flag(name, True))
            else:
                passed.append(_flag(name, value))
        only_flags = not (systems or omitted)
        if only_flags and after_flags:
            return " ".join(passed), True
        steps = systems
        if omitted:
            steps.append(self.gettext("leave out {flags}").format(flags=" ".join(omitted)))
        if passed:
            steps.append(self.gettext("pass {flags}").format(flags=" ".join(passed)))
        return self._joined(steps, "and"), only_flags


def _flag(name: str, value: Any) -> str:
    flag = _ARGUMENTS.get(name, f"--{'no-' * (value is False)}{name.replace('_', '-')}")
    return flag if isinstance(value, bool) else f"{flag} {_quoted(value)}"


def _quoted(value: Any) -> str:
    """Write a value as a shell takes it, in the quotes that Windows knows too."""
    text = (",".join(value) or "none") if isinstance(value, list | tuple) else str(value)
    is_word = text and not any(letter.isspace() or letter in "*?;|&<>()'$[]" for letter in text)
    return text if is_word else f'"{text}"'
