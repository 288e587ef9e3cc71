"""Keeps a message as JSON, from which it can still be written in any language."""

from typing import Any

from grid_build.messages.values import Choice, Command, Message, Option


def stored(value: Any) -> Any:
    """Turn a message into JSON's types. Its English goes along, as the key to the catalogue."""
    if isinstance(value, list):
        return list(map(stored, value))
    if isinstance(value, Option):
        return {"option": [value.name, value.value]}
    if isinstance(value, Command):
        return {"command": [value.name, value.arguments]}
    if not isinstance(value, Message):
        return value
    return {
        "key": value.key,
        "english": [value.english, value.english_plural],
        "values": {name: stored(argument) for name, argument in value.arguments.items()},
        "place": value.prefix,
        "choices": [[c.keywords, c.kind, stored(c.label)] for c in value.own_choices],
    }


def restored(value: Any) -> Any:
    """Undo ``stored``."""
    if isinstance(value, list):
        return list(map(restored, value))
    if not isinstance(value, dict):
        return value
    if "option" in value:
        return Option(*value["option"])
    if "command" in value:
        return Command(*value["command"])
    one, many = value["english"]
    arguments = {name: restored(argument) for name, argument in value["values"].items()}
    choices = (Choice(given, kind, restored(label)) for given, kind, label in value["choices"])
    return Message(value["key"], one, many, arguments, value["place"], tuple(choices))
