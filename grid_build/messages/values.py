"""A message, and the values that it may hold."""

import math
from collections.abc import Callable, Iterator, KeysView, Mapping, ValuesView
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from grid_build.messages.wording import Command as Command
from grid_build.messages.wording import FlagWording
from grid_build.messages.wording import Option as Option

PLACE_KEYS = ("member", "file", "layer", "feature", "line")


class Choice(NamedTuple):
    """Keywords that settle what a message leaves open. None or False leaves an option out."""

    keywords: dict[str, Any]
    kind: Literal["change", "confirm", "suggested"] = "change"
    label: "Message | None" = None


def choice(label: "Message | None" = None, /, **keywords: Any) -> Choice:
    """Make a choice that changes the outcome. ``label`` says how, if the flags do not."""
    return Choice(keywords, "change", label)


def confirm(**keywords: Any) -> Choice:
    """Make a choice that keeps the outcome, and only says that it is meant."""
    return Choice(keywords, "confirm")


def suggested(**keywords: Any) -> Choice:
    """Make a choice that the message's own words suggest, so that no flags are added for it."""
    return Choice(keywords, "suggested")


@dataclass(frozen=True, slots=True)
class Message:
    """A sentence that is not written out yet. ``str`` writes it in English, with flags.

    ``key`` is the code, followed by a slash and a word if the code has several wordings. It is
    empty for a phrase, such as a place or a title, which only stands within other messages. A
    phrase with a value named ``cause`` only frames that message, and has its code.
    """

    key: str
    english: str
    english_plural: str = ""  # chosen by the value "count"
    arguments: Mapping[str, Any] = field(default_factory=dict)
    prefix: Mapping[str, Any] = field(default_factory=dict)  # the place that is written before it
    own_choices: tuple[Choice, ...] = ()

    def __str__(self) -> str:
        return _RELEASED.render(self)

    def __hash__(self) -> int:
        return hash((self.key, self.english))

    @property
    def frames_its_cause(self) -> bool:
        return not self.key and isinstance(self.arguments.get("cause"), Message)

    @property
    def code(self) -> str:
        return self.arguments["cause"].code if self.frames_its_cause else self.key.partition("/")[0]

    def at(
        self,
        file: object = None,
        *,
        member: str | None = None,
        layer: str | None = None,
        feature: object = None,
        line: int | None = None,
    ) -> "Message":
        """Return the message with its place, which is written before it."""
        given = zip(PLACE_KEYS, (member, file, layer, feature, line), strict=True)
        place = {key: plain(value) for key, value in given if value not in (None, "")}
        return replace(self, prefix={**self.prefix, **place})

    def without_file(self, name: object) -> "Message":
        """Return the message without a prefix that says no more than ``name``."""
        return replace(self, prefix={}) if self.prefix == {"file": str(name)} else self

    def offering(self, *choices: Choice) -> "Message":
        """Return the message with these ways to settle it, the likeliest first."""
        return replace(self, own_choices=choices)

    def causes(self) -> Iterator["Message"]:
        """Yield the messages that stand within this one."""
        for value in self.arguments.values():
            items = value if isinstance(value, list) else [value]
            yield from (item for item in items if isinstance(item, Message))

    @property
    def choices(self) -> tuple[Choice, ...]:
        """Its own choices, or else those of its cause. A list of causes must agree on them."""
        if self.own_choices:
            return self.own_choices
        for value in self.arguments.values():
            items = value if isinstance(value, list) else [value]
            offers = [item.choices for item in items if isinstance(item, Message) and item.code]
            if offers and offers[0] and all(offer == offers[0] for offer in offers):
                return offers[0]
        return ()

    @property
    def place(self) -> dict[str, Any]:
        """Where it applies: by its prefix, by the values that name a place, and by its cause."""
        inner = next(filter(None, (cause.place for cause in self.causes())), {})
        named = {key: self.arguments[key] for key in PLACE_KEYS if key in self.arguments}
        return {**inner, **named, **self.prefix}

    def with_names(self, rename: Callable[[str], str]) -> "Message":
        """Return the message with ``rename`` applied to each text among its values."""

        def renamed(value: Any) -> Any:
            if isinstance(value, Message):
                return value.with_names(rename)
            if isinstance(value, list):
                return list(map(renamed, value))
            return rename(value) if isinstance(value, str) else value

        arguments, prefix = (
            {name: renamed(value) for name, value in values.items()}
            for values in (self.arguments, self.prefix)
        )
        return replace(self, arguments=arguments, prefix=prefix)


def plain(value: Any) -> Any:
    """Reduce a value to what a message can hold: JSON's types, messages, options and commands."""
    if value is None or type(value) in (str, int, bool, Message, Option, Command):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, Exception):
        first = value.args[0] if value.args else None
        return first if isinstance(first, Message) else getattr(value, "message", str(value))
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return plain(value.tolist())
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=str)
    if type(value) in (list, tuple, dict) or isinstance(
        value, Iterator | range | KeysView | ValuesView
    ):
        return list(map(plain, value))
    return str(value)


_RELEASED = FlagWording("en")
