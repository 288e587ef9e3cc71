"""Compares the way that points have come with the way that a fit's control points came.

A fit takes up the errors of the models that its control points went through. After other models
it corrects errors that the points do not have.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.geodesy.names import parse
from plproj.geodesy.systems import System
from plproj.survey import Fit
from plproj.survey.similarity import FORMS

_FITTED = ", then fitted"
_MARK = 8  # characters of a fit's digest
_ESCAPE = re.compile(r"\\(?:x([0-9a-f]{2})|u([0-9a-f]{4}))")
_DETAILS = re.compile(r" \[.*\]|; accuracy .*")  # which differ between data stores
_OF_HEIGHTS = re.compile(r"-NH\b|normal heights|geoid|tide|, dh\b|height", re.IGNORECASE)
_FIT = re.compile(
    r"(.+?)(?: and Hausbrandt's correction)? on \d+ control points \[.*\](; fit \w+)?"
)


def fitted(lines: list[str], fit: Fit, name: str) -> list[str]:
    """A provenance with the fit at its end."""
    lines = [line + _FITTED if line.startswith("to: ") else line for line in lines]
    return [*lines, f"step: {_title(fit, name)}; fit {fit.digest[:_MARK]}"]


def _title(fit: Fit, name: str) -> str:
    kind = fit.form.title + " of a mirrored system" * fit.mirrored
    corrected = " and Hausbrandt's correction" * fit.hausbrandt
    return f"{kind}{corrected} on {len(fit.ids)} control points [{name}]"


def _values(lines: Sequence[str], key: str) -> list[str]:
    """Lists hold their provenance in ASCII."""
    found = (line.removeprefix(f"{key}: ") for line in lines if line.startswith(f"{key}: "))
    return [_ESCAPE.sub(lambda code: chr(int(code[1] or code[2], 16)), text) for text in found]


def known(history: Sequence[str]) -> tuple[str, ...]:
    """A list that keeps its old values beside the new says nothing of the ones that are read."""
    return () if _values(history, "appended") else tuple(history)


def system(lines: Sequence[str], key: str) -> System | None:
    """The one that a provenance names after ``from`` or ``to``."""
    for text in _values(lines, key):
        try:
            return parse(text.removesuffix(_FITTED))
        except PlprojError:  # a local one
            break
    return None


def same_plane(one: System, other: System) -> bool:
    return any(a.same_plane(b) for a in one.zones for b in other.zones)


def has_been_through(history: Sequence[str], fit: Fit, name: str) -> bool:
    """Release 0.1 wrote no mark of the fit, but only its name."""
    mark = f"; fit {fit.digest[:_MARK]}"
    return any(
        step.endswith(mark) or step == _title(fit, name) for step in _values(history, "step")
    )


class Way(NamedTuple):
    """What a provenance says of the coordinates that one fit changes."""

    start: System | None
    end: System | None
    models: tuple[str, ...]
    fits: tuple[str, ...]
    plane: bool
    height: bool

    @classmethod
    def of(cls, lines: Sequence[str], fit: Fit) -> "Way":
        changed = fit.form.changed
        plane, height = changed.start == 0, changed.stop == 3
        start, end = system(lines, "from"), system(lines, "to")
        # A change of height may cross to another frame and back.
        crosses = not (start and end and start.frame == end.frame)
        models, fits = [], []
        for step in _values(lines, "step"):
            if found := _FIT.fullmatch(step):
                spans = (f.changed for f in FORMS.values() if found[1].startswith(f.title))
                if any(s.start < changed.stop and changed.start < s.stop for s in spans):
                    fits.append(step)
            elif _DETAILS.search(step) and (
                height if _OF_HEIGHTS.search(step) else plane and crosses
            ):
                models.append(_DETAILS.sub("", step))
        return cls(start, end, tuple(dict.fromkeys(models)), tuple(fits), plane, height)

    def _differ(self, one: System | None, other: System | None) -> bool:
        if one is None or other is None:
            return False
        heights = None not in (one.height, other.height) and one.height != other.height
        return not same_plane(one, other) or (self.height and heights)

    @property
    def moves(self) -> bool:
        """Whether it changes these coordinates at all."""
        return bool(self.models or self.fits) or (self.plane and self._differ(self.start, self.end))

    def ends_elsewhere(self, other: "Way") -> bool:
        return self._differ(self.end, other.end)

    def differs(self, other: "Way") -> bool:
        mine, theirs = (
            {*way.models, *(_DETAILS.sub("", f) for f in way.fits)} for way in (self, other)
        )
        return mine != theirs or self.ends_elsewhere(other)

    def __str__(self) -> str:
        ends = f"from {self.start} to {self.end} " if self.start and self.end else ""
        return f"{ends}by {' and '.join(self.models + self.fits) or 'no model'}"
