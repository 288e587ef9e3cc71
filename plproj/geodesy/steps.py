"""A step is a small immutable value, a chain is a tuple of steps, and both yield PROJ strings."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

from plproj.geodesy.route import RouteStep
from plproj.store import GridFile

Operation = tuple[str, ...]  # one PROJ step's parameters, without their plus signs


def number(value: float) -> str:
    # A PROJ string may not hold "e+5", whose plus sign would start a parameter.
    return repr(float(value)).removesuffix(".0").replace("e+", "e")


def operation(name: str, *flags: str, **parameters: float | str) -> Operation:
    written = (
        f"{key}={value if isinstance(value, str) else number(value)}"
        for key, value in parameters.items()
    )
    return (f"proj={name}", *flags, *written)


SWAP_AXES = operation("axisswap", order="2,1")
TO_RADIANS = operation("unitconvert", xy_in="deg", xy_out="rad")
SAVE_XY, RESTORE_XY = operation("push", "v_1", "v_2"), operation("pop", "v_1", "v_2")
SAVE_Z, RESTORE_Z = operation("push", "v_3"), operation("pop", "v_3")
ZERO_Z = operation("set", v_3=0)

_OPPOSITES = {"proj=push": "proj=pop", "omit_fwd": "omit_inv", "xy_in=deg": "xy_in=rad"}
_OPPOSITES |= {"xy_out=rad": "xy_out=deg"}
_OPPOSITES |= {second: first for first, second in _OPPOSITES.items()}
_NEVER_FLAGGED = {"proj=push", "proj=pop", "proj=set", "proj=axisswap", "proj=unitconvert"}


def invert(operations: Iterable[Operation]) -> tuple[Operation, ...]:
    inverted = []
    for words in operations:
        words = tuple(_OPPOSITES.get(word, word) for word in words)
        if words[0] not in _NEVER_FLAGGED:
            words = words[1:] if words[0] == "inv" else ("inv", *words)
        inverted.append(words)
    return tuple(reversed(inverted))


def one_way(operations: Iterable[Operation], flag: str) -> tuple[Operation, ...]:
    """Flag the operations, for PROJ to skip forwards (``omit_fwd``) or backwards (``omit_inv``)."""
    return tuple(words if flag in words else (*words, flag) for words in operations)


class Kind(Enum):
    PLANE = auto()  # a smooth function of x and y that leaves the height alone
    SPACE = auto()  # a smooth function of all three, from and to geodetic coordinates
    CARTESIAN = auto()  # from or to XYZ
    OFFSET = auto()  # a constant added to the height
    GRID = auto()  # a look-up in PROJ
    CELL = auto()  # 1/d interpolation in NumPy, which has no PROJ operation
    SAVE = auto()  # of x and y, before a detour to where a height grid is indexed
    RESTORE = auto()


@dataclass(frozen=True)
class Step:
    """One link of a route.

    ``key``, ``description``, ``model``, ``file``, ``accuracy`` and ``text`` are public.
    """

    key: str  # as in ``RouteStep``; empty for a step that is not worth naming
    kind: Kind
    operations: tuple[Operation, ...]
    accuracy: float = 0.0
    grid: GridFile | None = None
    inverted: bool = False
    skipped: bool = False  # there only so that PROJ can run the pipeline backwards

    @property
    def model(self) -> str | None:
        """The grid model's name in ``plproj list``."""
        return self.grid.model.key if self.grid else None

    @property
    def file(self) -> Path | None:
        return self.grid.path if self.grid else None

    @property
    def record(self) -> RouteStep:
        """The step as data, without its operations."""
        accuracy = None if math.isnan(self.accuracy) else self.accuracy
        record = RouteStep(self.key, self.inverted, accuracy=accuracy)
        if grid := self.grid:
            record = replace(record, model=self.model, file=grid.path.name, source=grid.source)
            return replace(record, sha256=grid.sha256 or None, values_sha256=grid.digest or None)
        return record

    @property
    def description(self) -> str:
        """What it does when it runs forwards, in English."""
        return str(self.record.title)

    def text(self, lang: str = "en") -> str:
        """Write the whole step, with its file and its accuracy, in ``"en"`` or ``"pl"``."""
        return self.record.text(lang)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Step {self}>"

    def inverse(self) -> "Step":
        return replace(self, operations=invert(self.operations), inverted=not self.inverted)


Chain = tuple[Step, ...]


def accuracy(route: Chain) -> float:
    """Give the root of the sum of squares, counting once a link that is crossed there and back."""
    return round(math.hypot(*{step.key: step.accuracy for step in route}.values()), 4)


def backwards(route: Chain) -> Chain:
    return tuple(step.inverse() for step in reversed(route))


def detour(there: Chain, heights: Chain, back: Chain) -> Chain:
    """Go to where the height grids are indexed, change the height, and keep x and y as they were.

    A step that only moves x and y is not needed on the way back, in either direction.
    """

    def only(step: Step, flag: str) -> Step:
        if step.kind is Kind.SPACE or (step.grid and step.grid.model.kind != "horizontal"):
            return step
        return replace(step, operations=one_way(step.operations, flag), skipped=flag == "omit_fwd")

    return (
        Step("", Kind.SAVE, (SAVE_XY,)),
        *(only(step, "omit_inv") for step in there),
        *heights,
        *(only(step, "omit_fwd") for step in back),
        Step("", Kind.RESTORE, (RESTORE_XY,)),
    )


def render(operations: Iterable[Operation]) -> str:
    """Write operations as one pipeline, without the neighbours that undo each other."""
    kept: list[Operation] = []
    for words in operations:
        if {"omit_fwd", "omit_inv"} <= set(words):
            continue
        if kept and words in (SWAP_AXES, SAVE_Z, TO_RADIANS) and invert([words]) == (kept[-1],):
            kept.pop()
        else:
            kept.append(words)
    steps = (" +".join(("+step", *words)) for words in kept or [operation("noop")])
    return f"+proj=pipeline {' '.join(steps)}"


def nestable(route: Chain) -> str:
    """Write the pipeline without its short cuts, for use as one step of another pipeline.

    There PROJ would take any ``omit_fwd`` inside it as an order to skip it all.
    """
    operations = (words for step in route for words in step.operations)
    return render(
        tuple(word for word in words if not word.startswith("omit_")) for words in operations
    )


def proj_string(route: Chain) -> str:
    return render(words for step in route for words in step.operations)
