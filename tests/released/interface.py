"""Lists the public interface, one fact a line. Run it as a module to freeze a release."""

import argparse
import inspect

import plproj
import plproj.grids
import plproj.survey
from plproj.cli import main

# Classes that the manual describes, though a program never names them.
RETURNED = {
    "Step": lambda: plproj.Transformer("BL", "PL-1992").steps[0],
    "NamedPipeline": lambda: plproj.pipelines()["h_to_kron86"],
}
MEMBERS = {
    "Step": "description model file accuracy",
    "NamedPipeline": "description pipeline",
    "Fit": "model ids residuals apply outside report save load",
    "Geoid": "open values assess double_differences calibrate with_egg2008_correction save",
}


def _arguments(name, function):
    for place, (word, argument) in enumerate(inspect.signature(function).parameters.items()):
        position = "keyword" if argument.kind is argument.KEYWORD_ONLY else f"position {place}"
        default = "required" if argument.default is argument.empty else repr(argument.default)
        yield f"{name}({word}): {position}, {default}"


def _members(name, kind):
    own = (word for word in vars(kind) if not word.startswith("_"))
    known = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
    for word in MEMBERS.get(kind.__name__, "").split() or own:
        if word in known:
            yield f"{name}.{word}"
        if callable(getattr(kind, word, None)):
            yield from _arguments(f"{name}.{word}", getattr(kind, word))


def names():
    for package in (plproj, plproj.grids, plproj.survey):
        for word in package.__all__:
            name, value = f"{package.__name__}.{word}", getattr(package, word)
            yield name
            if inspect.isclass(value) and issubclass(value, Exception):
                yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-2])
            elif callable(value):
                if word not in MEMBERS:
                    yield from _arguments(name, value)
                if inspect.isclass(value):
                    yield from _members(name, value)
    for name, make in RETURNED.items():
        yield from _members(name, type(make()))


def flags(parser):
    positions = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield command.prog
                yield from flags(command)
            continue
        for word in action.option_strings or [f"argument {positions.index(action)}"]:
            values = "no value" if action.nargs == 0 else f"takes {action.nargs or 1}"
            needed = "required" if action.required and action.nargs != "*" else "optional"
            if word not in ("-h", "--help"):
                yield f"{parser.prog} {word}: {values}, {needed}"
            yield from (f"{parser.prog} {word} {choice}" for choice in action.choices or ())


def pipelines():
    return (f"+init=plproj:{name}" for name in plproj.pipelines())


def listing():
    return [*names(), *flags(main.parser(main._MODULES)), *pipelines()]


if __name__ == "__main__":
    print("\n".join(listing()))
