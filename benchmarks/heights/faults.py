"""Plants one fault in a clean survey."""

from collections.abc import Callable
from dataclasses import replace
from random import Random

from benchmarks.heights.surveys import Column, Numbers, Survey, rounded

_UNLISTED = ("Kineta", "RZG", "Dno", "c7", "Wlot", "Posadzka", "niweleta", "INV", "atr_2", "Wlaz")


def _with(survey: Survey, random: Random, *columns: Column) -> Survey:
    at = random.randint(0, len(survey.others))
    return replace(survey, others=[*survey.others[:at], *columns, *survey.others[at:]])


def second_series(survey: Survey, random: Random) -> Survey:
    """Add inverts, kerbs or roofs, under a name that no list knows."""
    low, high = random.choice(((-4, -1), (-2, -1.4), (0.05, 0.3), (3, 12)))
    numbers: Numbers = [(each or 0) + random.uniform(low, high) for each in survey.ground]
    decimals = random.choice((survey.heights.decimals, 2))
    return _with(survey, random, rounded(random.choice(_UNLISTED), numbers, decimals))


def wrong_series(survey: Survey, random: Random) -> Survey:
    """Put a pole or the sizes of buildings where the heights were, and the heights after them."""
    low, high = random.choice(((2, 2), (4, 20)))
    sizes = rounded("Wysokość", [random.uniform(low, high) for _ in survey.ground], 2)
    ground = replace(survey.heights, name=random.choice(("Teren", "Grunt", "poziom")))
    return replace(survey, heights=sizes, others=[ground, *survey.others])


def centimetres(survey: Survey, _random: Random) -> Survey:
    numbers: Numbers = [(each or 0) * 100 for each in survey.ground]
    return replace(survey, heights=rounded(survey.heights.name, numbers, 0))


def stated_system(survey: Survey, random: Random) -> Survey:
    """Say that the heights are in the target system already, wherever the format can say so."""
    name = random.choice(("H_EVRF2007", "h_plevrf2007nh", "Rzędna EVRF"))
    remark = random.choice(("Układ wysokości: PL-EVRF2007-NH", "poziom odniesienia Amsterdam"))
    heights = replace(survey.heights, name=name)
    return replace(survey, heights=heights, remark=remark, declares_evrf=True)


def stale_coordinates(survey: Survey, random: Random) -> Survey:
    names = random.choice((("x2000", "y2000"), ("POINT_Y", "POINT_X"), ("wsp1", "wsp2"), "ab"))
    north, east = rounded(names[0], [*survey.north], 2), rounded(names[1], [*survey.east], 2)
    return replace(_with(survey, random, north, east), changes_plane=True)


def zeros(survey: Survey, random: Random) -> Survey:
    """Leave some points without a height, or the only one."""
    count = len(survey.ground)
    empty = random.sample(range(count), count // 10 + 1)
    numbers = [0.0 if index in empty else each for index, each in enumerate(survey.ground)]
    return replace(survey, heights=replace(survey.heights, numbers=numbers))


def itrf(survey: Survey, random: Random) -> Survey:
    """Add a column of the observations' epochs. The writer may have room for the remark too."""
    epochs = rounded(random.choice(("Epoka", "epoch", "t")), [2026.34] * len(survey.ground), 2)
    survey = _with(survey, random, epochs)
    said = (
        survey,
        replace(survey, remark="Układ odniesienia: ITRF2020"),
        replace(survey, axes=("X_ITRF2020", "Y_ITRF2020")),
    )
    return random.choice(said)


FAULTS: dict[str, Callable[[Survey, Random], Survey]] = {
    "second series": second_series,
    "wrong series": wrong_series,
    "centimetres": centimetres,
    "stated system": stated_system,
    "stale coordinates": stale_coordinates,
    "zeros": zeros,
    "ITRF": itrf,
}
