"""The functions that make messages. Their texts are literals, which ``make messages`` collects."""

from typing import Any

from grid_build.messages.values import Message, plain


def message(key: str, english: str, /, **values: Any) -> Message:
    """Make a refusal, an assumption, a warning or a note, under a code that never changes."""
    return Message(key, english, "", {name: plain(value) for name, value in values.items()})


def plural(key: str, one: str, many: str, /, *, count: Any, **values: Any) -> Message:
    """Make a message whose words depend on ``count``."""
    arguments = {name: plain(value) for name, value in values.items()}
    return Message(key, one, many, {"count": int(count), **arguments})


def phrase(english: str, /, **values: Any) -> Message:
    """Make a name, a title or a place, which is translated but is no finding of its own."""
    return Message("", english, "", {name: plain(value) for name, value in values.items()})


def verbatim(text: object) -> Message:
    """Wrap words that are not ours, or that an earlier release stored. A message stays one."""
    return text if isinstance(text, Message) else message("text", "{text}", text=str(text))
