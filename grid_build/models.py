"""The catalogue of grid models. Section numbers refer to the TRANSPOL 2.06 manual."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from grid_build.messages import Message, phrase


class Datum(NamedTuple):
    """One side of a model. The ellipsoid is that of the positions which index the grid."""

    name: str
    epsg: int | None = None
    ellipsoid: str = "GRS80"


class Terms(NamedTuple):
    credit: str
    licence: str


class Area(NamedTuple):
    """A range of latitude and longitude, in degrees."""

    south: float
    north: float
    west: float
    east: float


class Lattice(NamedTuple):
    """The south-west node and the spacing of the nodes, in degrees."""

    south: float
    west: float
    latitude_step: float
    longitude_step: float


ETRF2000 = Datum("PL-ETRF2000", 9702)
ETRF89 = Datum("PL-ETRF89", 4258)  # EPSG has no code for it; ETRS89 is the nearest
PULKOWO42 = Datum("PULKOWO'42", 4179, "krass")
KRON86 = Datum("PL-KRON86-NH", 9650)
KRON2006 = Datum("PL-KRON2006-NH")
EVRF2007 = Datum("PL-EVRF2007-NH", 9651)

# Semi-major axis in metres and inverse flattening, under PROJ's names.
ELLIPSOIDS = {"GRS80": (6378137.0, 298.257222101), "krass": (6378245.0, 298.3)}

# The mean offsets of formula 5.15, in metres.
KRON86_TO_KRON2006 = -0.00495
KRON2006_TO_EVRF2007 = 0.17084

GUGIK_MODELS_PAGE = "https://www.gov.pl/web/gugik/modele-danych"
GUGIK = Terms(
    "Derived from work by GUGiK", "CC BY 4.0, https://creativecommons.org/licenses/by/4.0/"
)
TRANSPOL = Terms("Derived from work by GUGiK (TRANSPOL)", "As your copy of the source states")
CORR65 = Terms(
    "Maciej Sieczka's grids of Roman Kadaj's global corrections",
    "No licence is stated: do not redistribute",
)

Limits = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Model:
    """One grid that PROJ can apply.

    Adding its values leads from ``source`` to ``target``, except that a geoid's are
    subtracted. ``limits`` bounds each band, in metres or in degrees north and east.
    docs/models.md gives the origin of each ``accuracy``.
    """

    key: str
    title: str
    stem: str
    kind: Literal["geoid", "offset", "horizontal"]
    source: Datum
    target: Datum
    limits: Limits
    accuracy: float
    terms: Terms
    alias: str | None = None  # another name under which PROJ looks for the GeoTIFF

    @property
    def filename(self) -> str:
        return f"{self.stem}.tif"

    @property
    def label(self) -> Message:
        """The title for people. ``title`` itself is stored in files, and so stays English."""
        family, _, zone = self.key.partition("-")
        if family == "1965":
            return phrase("global correction of 1965 zone {zone}", zone=zone)
        return {
            "geoid2011-evrf2007": phrase("PL-geoid-2011 for EVRF2007"),
            "geoid2011-kron86": phrase("PL-geoid-2011 for KRON86"),
            "kron86-evrf2007": phrase("GUGiK's height-difference model"),
        }.get(self.key, phrase("{name}", name=self.title))


ANY_GEOID = phrase("a geoid of Poland")
GEOID_LIMITS: Limits = ((15.0, 55.0),)
_TO_PULKOWO: Limits = ((0.00005, 0.0007), (0.0013, 0.0023))
_FROM_PULKOWO: Limits = tuple((-high, -low) for low, high in _TO_PULKOWO)

ROMAN = {1: "I", 2: "II", 3: "III", 4: "IV", 5: "V"}

# The extent of each zone's global correction, to 0.01 degree.
ZONE_AREAS = {
    1: Area(48.93, 52.47, 17.99, 24.23),
    2: Area(51.49, 54.51, 18.96, 24.04),
    3: Area(52.26, 54.88, 14.04, 19.83),
    4: Area(49.88, 53.24, 14.44, 19.06),
    5: Area(49.48, 51.12, 18.19, 20.16),
}

# fmt: off
_ROWS = (
    # The three geoids carry the names that PROJ's database gives them.
    Model("geoid2021-evrf2007", "PL-geoid2021", "pl_gugik_geoid2021-PL-EVRF2007-NH",
          "geoid", ETRF2000, EVRF2007, GEOID_LIMITS, 0.02, GUGIK),
    Model("geoid2011-evrf2007", "PL-geoid-2011 for EVRF2007", "pl_gugik_geoid2011-PL-EVRF2007-NH",
          "geoid", ETRF2000, EVRF2007, GEOID_LIMITS, 0.03, GUGIK),
    Model("geoid2011-kron86", "PL-geoid-2011 for KRON86", "pl_gugik_geoid2011-PL-KRON86-NH",
          "geoid", ETRF2000, KRON86, GEOID_LIMITS, 0.03, GUGIK),
    Model("kron86-evrf2007", "GUGiK's height-difference model", "plproj_kron86_evrf2007",
          "offset", KRON86, EVRF2007, ((0.08, 0.28),), 0.04, GUGIK, alias="gugik-evrf2007.txt"),
    Model("kron86-kron2006", "PL-grid-001_3, dH1", "plproj_kron86_kron2006",
          "offset", KRON86, KRON2006, ((-0.1, 0.1),), 0.04, TRANSPOL),
    Model("kron2006-evrf2007", "PL-grid-001_3, dH2", "plproj_kron2006_evrf2007",
          "offset", KRON2006, EVRF2007, ((0.1, 0.25),), 0.017, TRANSPOL),
    Model("etrf89-etrf2000", "PL-grid-001_1", "plproj_etrf89_etrf2000",
          "horizontal", ETRF89, ETRF2000, ((-1e-5, 1e-5), (-1e-5, 1e-5)), 0.01, GUGIK),
    Model("etrf89-etrf2000-h", "PL-grid-001_1, dh", "plproj_etrf89_etrf2000_h",
          "offset", ETRF89, ETRF2000, ((-0.4, 0.3),), 0.01, GUGIK),
    Model("etrf89-pulkowo42", "PL-grid-001_2", "plproj_etrf89_pulkowo42",
          "horizontal", ETRF89, PULKOWO42, _TO_PULKOWO, 0.02, TRANSPOL),
    *(
        Model(f"1965-{zone}", f"global correction of 1965 zone {zone}", f"plproj_1965_{zone}",
              "horizontal", PULKOWO42, ETRF89, _FROM_PULKOWO, 0.03, CORR65)
        for zone in ZONE_AREAS
    ),
)
# fmt: on
MODELS = {model.key: model for model in _ROWS}
HEIGHT_DIFFERENCE = MODELS["kron86-evrf2007"]
MENDED_ZONE = MODELS["1965-2"]  # see rims.py
