"""Invents clean surveys, with the ordinary numbers that stand beside heights in real exports."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random

import pyproj

# Latitude, longitude and rough height of towns. They owe nothing to the relief that is on trial.
# fmt: off
_PLACES = {
    "coast": (
        (54.35, 18.66, 4), (54.52, 18.53, 14), (54.18, 15.58, 5), (53.91, 14.25, 3),
        (54.16, 19.40, 8), (54.58, 16.86, 7), (53.43, 14.55, 22), (54.21, 19.12, 1),
    ),
    "inland": (
        (52.23, 21.01, 112), (52.41, 16.93, 65), (51.11, 17.03, 118), (50.06, 19.94, 212),
        (51.76, 19.46, 205), (51.25, 22.57, 195), (53.13, 23.16, 140), (53.78, 20.48, 130),
        (53.12, 18.01, 42), (53.01, 18.60, 50), (50.26, 19.02, 270), (50.87, 20.63, 265),
        (50.04, 22.00, 210), (50.67, 17.92, 155), (51.94, 15.51, 145), (54.10, 22.93, 170),
        (52.55, 19.70, 100), (51.40, 21.15, 170), (50.81, 19.12, 250), (53.71, 16.70, 138),
        (52.17, 22.29, 155), (51.76, 18.09, 105), (50.72, 23.25, 212), (53.15, 16.74, 60),
        (54.33, 18.20, 220), (53.08, 21.57, 97), (51.21, 16.16, 120), (52.03, 23.12, 148),
    ),
    "mountains": (
        (49.30, 19.95, 830), (49.23, 19.98, 1900), (50.78, 15.76, 640), (49.42, 20.96, 580),
        (49.66, 18.86, 430), (49.15, 22.55, 650), (50.44, 16.24, 390), (49.20, 20.07, 1400),
    ),
}
# fmt: on
REGIONS = {"coast": 0.1, "inland": 0.75, "mountains": 0.15}

Number = Callable[[Random, int], float]
Numbers = list[float | None]


def _spread(low: float, high: float) -> Callable[[Random], Number]:
    """Make sizes that scatter around a typical one, which differs from file to file."""

    def start(random: Random) -> Number:
        typical = math.exp(random.uniform(math.log(low), math.log(high)))
        return lambda random, _: typical * random.lognormvariate(0, 0.6)

    return start


def _serial(random: Random) -> Number:
    first = random.choice((1, 1, 100, 101, 1001, random.randrange(5000)))
    return lambda _, index: first + index


def _antenna(random: Random) -> Number:
    usual = random.choice((1.8, 2.0, 2.0, 2.05, 2.15, random.uniform(1.3, 1.8)))
    return lambda random, _: usual if random.random() < 0.9 else 2.5


def _among(*values: float) -> Callable[[Random], Number]:
    return lambda _: lambda random, _: random.choice(values)


# How the numbers are made, their decimals, their usual names and their unusual ones.
_ORDINARY = (
    (_serial, (0,), "ID|Nr_obiektu|ident_nr", "IIP|klucz|Ozn|REF"),
    (_spread(30, 5000), (0, 2), "Powierzchnia|Shape_Area|pow_m2|AREA", "P_ewid|PEW|F|m2"),
    (_spread(5, 200), (1, 2), "Długość|Shape_Leng|dl|LENGTH", "Lrur|mb|odcinek|D3"),
    (_among(110, 160, 200, 250, 315, 400), (0,), "Średnica|DN|diameter", "przekroj|SRD|wymiar"),
    (_spread(0.008, 0.04), (2, 3), "mp|mH|HRMS|VRMS|Błąd H|Sigma Z", "CQ3D|Q|sH|jakosc"),
    (_spread(1.3, 2.2), (1, 2), "PDOP|HDOP|GDOP", "DOPmax|geom_sat|PD"),
    (_antenna, (2, 3), "Wys. anteny|Antenna height|Tyczka", "HA|hi|ARP|APC"),
    (_among(*range(1960, 2026)), (0,), "Rok|rok_budowy|YEAR", "RB|budowa|oddano"),
    (_among(*range(8, 30)), (0,), "Satelity|Liczba epok|Sats", "SV|NS|GNSS"),
    (_spread(1.2, 3), (2,), "Głębokość|depth", "zaglebienie|GL|przykrycie"),
    (_spread(6, 18), (0, 1), "Wysokość drzewa|TreeHeight|wys_budynku", "Hdrz|gabaryt|WB"),
)


@dataclass
class Column:
    name: str
    numbers: Numbers
    decimals: int

    def texts(self) -> list[str]:
        return ["" if each is None else f"{each:.{self.decimals}f}" for each in self.numbers]


@dataclass
class Survey:
    """Points in PL-2000 with heights in PL-KRON86-NH, and what a file of them will say."""

    region: str
    zone: int
    north: list[float]
    east: list[float]
    heights: Column
    others: list[Column]
    changes_plane: bool
    style: int  # seeds a writer's own choices, so that a fault is all that differs
    axes: tuple[str, str] = ("X", "Y")
    remark: str | None = None
    declares_evrf: bool = False
    ground: Numbers = field(default_factory=list)  # the true heights, whatever a fault does

    @property
    def epsg(self) -> int:
        return 2171 + self.zone


def rounded(name: str, numbers: Numbers, decimals: int) -> Column:
    return Column(name, [each and round(each, decimals) for each in numbers], decimals)


def invent(random: Random) -> Survey:
    region = random.choices(list(REGIONS), list(REGIONS.values()))[0]
    latitude, longitude, level = random.choice(_PLACES[region])
    zone = round(longitude / 3)
    north, east = pyproj.Transformer.from_crs(9702, 2171 + zone).transform(latitude, longitude)
    count = round(200 ** random.random())
    reach = random.choice((20, 100, 500))
    steps = [(random.uniform(-reach, reach), random.uniform(-reach, reach)) for _ in range(count)]
    slope = random.uniform(0, {"coast": 0.003, "inland": 0.02, "mountains": 0.15}[region])
    level *= random.uniform(0.95, 1.05)
    ground: Numbers = [level + slope * along + random.gauss(0, 0.25) for along, _ in steps]
    name = random.choice(("H", "H", "Z", "Rzędna", "Wysokość", "H_KRON86", "Elevation"))
    heights = rounded(name, ground, random.choice((2, 3)))
    others = []
    for start, decimals, usual, unusual in random.sample(_ORDINARY, random.randint(0, 4)):
        number = start(random)
        names = usual if random.random() < 0.75 else unusual
        numbers: Numbers = [number(random, index) for index in range(count)]
        others.append(rounded(random.choice(names.split("|")), numbers, random.choice(decimals)))
    return Survey(
        region,
        zone,
        [round(north + along, 2) for along, _ in steps],
        [round(east + across, 2) for _, across in steps],
        heights,
        others,
        changes_plane=random.random() < 0.5,
        style=random.getrandbits(32),
        remark=random.choice((None, None, "Układ wysokości: Kronsztadt 86", "ul. Kronenberga")),
        ground=heights.numbers,
    )
