"""Tells look-alike grids apart. A wrong choice among the geoids would cost 17 cm."""

import re

from grid_build.errors import SourceError
from grid_build.grid import Nodes
from grid_build.messages import Option, choice, message, phrase, suggested
from grid_build.models import MODELS, ZONE_AREAS, Model

# Each geoid at one node, that of table 6.2 in the TRANSPOL 2.06 manual.
_PROBE = (51.72, 18.41)
_PROBE_VALUES = {
    "geoid2011-kron86": 35.4068,
    "geoid2011-evrf2007": 35.2283,
    "geoid2021-evrf2007": 35.247,
}
_WORDS = {
    "geoid2011": r"geoid\w?[-_ ]?2011",
    "geoid2021": r"geoid\w?[-_ ]?2021",
    "kron86": r"kron(sztadt?)?[-_ ]?86|baltic 1986",
    "evrf2007": r"evrf[-_ ]?2007",
}


def geoid_by_values(nodes: Nodes) -> Model | None:
    """Find the official geoid that these nodes are, whatever their file is called."""
    probe = nodes.nearest(*_PROBE)
    keys = (key for key, value in _PROBE_VALUES.items() if abs(probe - value) < 0.00005)
    return MODELS.get(next(keys, ""))


def which_geoid(name: str, header: str, nodes: Nodes, asked: Model | None) -> Model:
    """Find the geoid on which the file's name, header and values agree, or refuse the file."""
    official = geoid_by_values(nodes)
    by_value = [official.key] if official else []
    if asked:
        if by_value and by_value != [asked.key]:
            other = message(
                "other-grid-model/values",
                "holds the values of {model}, not of {asked}",
                model=by_value[0],
                asked=asked.key,
            )
            raise SourceError(name, other.offering(choice(model=by_value[0])))
        return asked
    words = [word for word, form in _WORDS.items() if re.search(form, f"{name} {header}", re.I)]
    by_name = [key for key in _PROBE_VALUES if all(word in key for word in words)]
    agreed = [key for key in by_name if key in by_value or not by_value]
    # A future model for KRON86 would also say "KRON86": the name must give the year.
    if len(agreed) == 1 and (by_value or any(word.startswith("geoid") for word in words)):
        return MODELS[agreed[0]]
    if by_value:
        misnamed = message(
            "geoid-misnamed",
            "its name or header says {words:and}, but its values are those of {model}",
            words=words,
            model=by_value[0],
        )
        meant = choice(phrase("if that is what you want"), model=by_value[0])
        raise SourceError(name, misnamed.offering(meant))
    unknown = message("grid-unrecognised/geoid", "cannot tell which geoid this is")
    raise SourceError(name, unknown.offering(*(choice(model=key) for key in _PROBE_VALUES)))


def which_zone(name: str, nodes: Nodes) -> Model:
    """Find the 1965 zone whose global correction has this extent, or refuse the file."""
    extent = (*nodes.latitudes[[0, -1]], *nodes.longitudes[[0, -1]])
    for zone, area in ZONE_AREAS.items():
        if all(abs(ours - theirs) < 0.01 for ours, theirs in zip(extent, area, strict=True)):
            return MODELS[f"1965-{zone}"]
    keys = [key for key, model in MODELS.items() if model.kind == "horizontal"]
    unknown = message(
        "grid-unrecognised/shifts",
        "is no global correction of a 1965 zone; name its model with {option}: {models:or}",
        option=Option("model"),
        models=keys,
    )
    raise SourceError(name, unknown.offering(*(suggested(model=key) for key in keys)))
