"""A message together with its weight, as programs get it."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from grid_build.messages.building import phrase
from grid_build.messages.values import Command, Message, Option
from grid_build.messages.wording import Wording

Level = Literal["refusal", "assumption", "warning", "note"]


@dataclass(frozen=True, repr=False, slots=True)
class Finding:
    """One thing that plproj has to say. ``str`` gives it in English, with the flags to pass.

    Attributes
    ----------
    level
        ``"refusal"``, ``"assumption"``, ``"warning"`` or ``"note"``.
    """

    level: Level
    message: Message

    @property
    def code(self) -> str:
        """The stable name of this kind of finding, such as ``"axis-order"``."""
        return self.message.code

    @property
    def place(self) -> dict[str, Any] | None:
        """The ``line``, ``layer``, ``feature`` or ``member``, and the ``file`` if it is known.

        It is None for a finding about the whole file.
        """
        place = self.message.place
        return place if place.keys() - {"file"} else None

    @property
    def values(self) -> dict[str, Any]:
        """The numbers and names in the sentence. A cause has a ``code`` and ``values`` too."""
        return _values(self.message)

    @property
    def choices(self) -> list[dict[str, Any]]:
        """Each is a dictionary of keywords that settles it, when it replaces those of the call."""
        return [copy.deepcopy(choice.keywords) for choice in self.message.choices]

    def text(self, lang: str = "en", names: Callable[[str], str | None] | None = None) -> str:
        """Write the sentence in ``"en"`` or ``"pl"``, without its choices.

        ``names`` takes a keyword, or a command such as ``"plproj setup"``. It returns what your
        own program calls that, or None.
        """
        return Wording(lang, names).render(self.message)

    def labels(self, lang: str = "en") -> list[str | None]:
        """Say for each of ``choices`` when or why to pick it, where its keywords do not."""
        labels = (
            each.label or (phrase("to confirm") if each.kind == "confirm" else None)
            for each in self.message.choices
        )
        return [Wording(lang).render(label) if label else None for label in labels]

    def as_dict(self, lang: str = "en") -> dict[str, Any]:
        """Return the finding as plain data, fit for JSON."""
        found = {name: getattr(self, name) for name in ("code", "level", "place", "values")}
        return found | {
            "choices": self.choices,
            "labels": self.labels(lang),
            "text": self.text(lang),
        }

    def __str__(self) -> str:
        return str(self.message)

    def __repr__(self) -> str:
        return f"<Finding {self.level} {self.code}: {self.text()}>"


def _values(message: Message) -> dict[str, Any]:
    values = {**message.prefix, **message.arguments}
    inner = _values(values.pop("cause")) if message.frames_its_cause else {}
    return {name: _as_data(value) for name, value in values.items()} | inner


def _as_data(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_as_data, value))
    if isinstance(value, Option | Command):
        return value.name
    if isinstance(value, Message):
        return {"code": value.code, "values": _values(value)} if value.code else str(value)
    return value
