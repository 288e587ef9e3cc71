"""The frames, coordinate systems and heights of TRANSPOL 2.06, and their constants."""

from dataclasses import dataclass, replace
from typing import Literal

from grid_build import models
from grid_build.models import Area
from plproj.messages import Message, message, suggested

# Where a point may lie at all: the extent of PL-geoid2021, which takes in the Polish sea.
REGION = Area(48.0, 56.0, 13.0, 25.0)
MAX_HEIGHT = 100_000.0  # metres, up or down
ZONE_WIDTH = 1_000_000.0  # metres of easting that share a leading zone digit
_ZONE_MARGIN = 1.0  # degrees by which a 1965 zone may be used beyond its own area

ETRF2000, ETRF89, PULKOWO42, PULKOWO42_83 = "ETRF2000", "ETRF89", "PULKOWO42", "PULKOWO42-83"
FRAMES = {
    ETRF2000: models.ETRF2000,
    ETRF89: models.ETRF89,
    PULKOWO42: models.PULKOWO42,
    PULKOWO42_83: models.Datum("PULKOWO'42/83", 4178, "krass"),
}
FRAME_CHAIN = (ETRF2000, ETRF89, PULKOWO42)  # from the hub outwards; neighbours are linked

ELLIPSOIDAL, KRON86, KRON2006, EVRF2007 = "h", "KRON86", "KRON2006", "EVRF2007"
NORMAL_HEIGHTS = {KRON86: models.KRON86, KRON2006: models.KRON2006, EVRF2007: models.EVRF2007}


@dataclass(frozen=True)
class Coordinates:
    """A way to write a position. Its first frame is the default."""

    family: str
    zone: int | None
    method: Literal["geodetic", "cartesian", "tmerc", "quasi-stereographic", "laea", "lcc", "zones"]
    frames: tuple[str, ...]
    epsg: tuple[int | None, ...] = ()  # for each frame
    latitude: float = 0.0
    longitude: float = 0.0
    scale: float = 1.0
    false_northing: float = 0.0
    false_easting: float = 0.0
    parallels: tuple[float, ...] = ()
    area: Area = REGION

    @property
    def name(self) -> str:
        return self.family if self.zone is None else f"{self.family}/{self.zone}"


def _dms(degrees: int, minutes: int, seconds: int) -> float:
    return degrees + minutes / 60 + seconds / 3600


_ANY = tuple(FRAMES)
_GRS80 = (ETRF2000, ETRF89)
_KRASOWSKI = (PULKOWO42, PULKOWO42_83)


def _gauss_kruger(
    family: str, frames: tuple[str, ...], scale: float, zones: dict[int, tuple[int, ...]]
) -> list[Coordinates]:
    """Make the zones whose number leads the easting. Each is given as a meridian and EPSG codes."""
    rows = [Coordinates(family, None, "zones", frames)]
    for zone, (meridian, *epsg) in zones.items():
        row = Coordinates(family, zone, "tmerc", frames, tuple(epsg), 0, meridian, scale)
        rows.append(replace(row, false_easting=(zone + 0.5) * ZONE_WIDTH))
    return rows


def _zone_1965(zone: int, epsg: int, *origin: float) -> Coordinates:
    south, north, west, east = models.ZONE_AREAS[zone]
    area = Area(
        south - _ZONE_MARGIN, north + _ZONE_MARGIN, west - _ZONE_MARGIN, east + _ZONE_MARGIN
    )
    latitude, longitude, scale, northing, easting = origin
    return Coordinates(
        "1965", zone, "tmerc" if latitude == 0 else "quasi-stereographic", (PULKOWO42,), (epsg,),
        latitude, longitude, scale, northing, easting, area=area,
    )  # fmt: skip


# fmt: off
_ROWS = (
    Coordinates("BL", None, "geodetic", _ANY, (9702, None, 4179, 4178)),
    Coordinates("XYZ", None, "cartesian", _ANY, (9700,)),
    Coordinates("PL-1992", None, "tmerc", _GRS80, (2180,), 0, 19, 0.9993, -5_300_000, 500_000),
    *_gauss_kruger("PL-2000", _GRS80, 0.999923,
                   {5: (15, 2176), 6: (18, 2177), 7: (21, 2178), 8: (24, 2179)}),
    *(Coordinates("UTM", zone, "tmerc", _GRS80, (25800 + zone,), 0, zone * 6 - 183, 0.9996, 0,
                  500_000) for zone in (33, 34, 35)),
    Coordinates("LAEA", None, "laea", _GRS80, (3035,), 52, 10, 1, 3_210_000, 4_321_000),
    Coordinates("LCC", None, "lcc", _GRS80, (3034,), 52, 10, 1, 2_800_000, 4_000_000, (35, 65)),
    _zone_1965(1, 3120, _dms(50, 37, 30), _dms(21, 5, 0), 0.9998, 5_467_000, 4_637_000),
    _zone_1965(2, 2172, _dms(53, 0, 7), _dms(21, 30, 10), 0.9998, 5_806_000, 4_603_000),
    _zone_1965(3, 2173, _dms(53, 35, 0), _dms(17, 0, 30), 0.9998, 5_999_000, 3_501_000),
    _zone_1965(4, 2174, _dms(51, 40, 15), _dms(16, 40, 20), 0.9998, 5_627_000, 3_703_000),
    _zone_1965(5, 2175, 0, _dms(18, 57, 30), 0.999983, -4_700_000, 237_000),
    *_gauss_kruger("1942-6", _KRASOWSKI, 1, {3: (15, 3333, 3835), 4: (21, 3334, 3836)}),
    *_gauss_kruger("1942-3", _KRASOWSKI, 1, {5: (15, 3329, 2399), 6: (18, 3330, 3841),
                                             7: (21, 3331, 4417), 8: (24, 3332, 4434)}),
    Coordinates("GUGIK80", None, "quasi-stereographic", (PULKOWO42,), (3328,),
                _dms(52, 10, 0), _dms(19, 10, 0), 0.9997142857, 500_000, 500_000),
)
# fmt: on
COORDINATES = {row.name: row for row in _ROWS}
BL, XYZ = COORDINATES["BL"], COORDINATES["XYZ"]


def zones_of(family: str) -> tuple[Coordinates, ...]:
    return tuple(row for row in _ROWS if row.family == family and row.zone is not None)


@dataclass(frozen=True)
class System:
    """A frame, a coordinate system, a height system and an axis order."""

    frame: str
    coordinates: Coordinates
    height: str | None = None
    east_first: bool = False

    def __str__(self) -> str:
        height = f"+{self.height}" if self.height and self.coordinates != XYZ else ""
        return f"{self.frame}:{self.coordinates.name}{height}"

    @property
    def short_name(self) -> str:
        """The name as a user writes it, with the frame only where that is not the default."""
        is_default = self.frame == self.coordinates.frames[0]
        return str(self).removeprefix(f"{self.frame}:") if is_default else str(self)

    @property
    def ellipsoid(self) -> str:
        return FRAMES[self.frame].ellipsoid

    @property
    def epsg(self) -> int | None:
        """The code of the system without its height, if EPSG has one."""
        codes = dict(zip(self.coordinates.frames, self.coordinates.epsg, strict=False))
        return codes.get(self.frame)

    @property
    def zones(self) -> tuple["System", ...]:
        """This system in each zone that it may mean: just itself, if it is definite."""
        if self.coordinates.method != "zones":
            return (self,)
        return tuple(replace(self, coordinates=row) for row in zones_of(self.coordinates.family))

    def zone_advice(self, easting: float) -> Message:
        """Ask for the zone of an open target. ``easting`` is that of the data in it, or inf."""
        zones = [replace(self, coordinates=row) for row in zones_of(self.coordinates.family)]
        for zone in zones:
            if zone.coordinates.zone == easting // ZONE_WIDTH:
                return message(
                    "zone-advice/by-longitude",
                    "name the zone, as in {zone}, where the data lie by their longitude",
                    zone=zone.coordinates.name,
                ).offering(suggested(target=zone.short_name))
        names = [zone.coordinates.name for zone in zones]
        advice = message("zone-advice/any", "name the zone: {zones}", zones=names)
        return advice.offering(*(suggested(target=zone.short_name) for zone in zones))

    def same_plane(self, other: "System") -> bool:
        return (self.frame, self.coordinates) == (other.frame, other.coordinates)


Vector = tuple[float, float, float]


@dataclass(frozen=True)
class SevenParameters:
    """XYZ' = XYZ + shift + matrix · (XYZ - centre), as the manual prints it."""

    source: str
    target: str
    centre: Vector
    shift: Vector
    matrix: tuple[Vector, Vector, Vector]
    accuracy: float  # metres


ETRF89_TO_ETRF2000 = SevenParameters(  # TRANSPOL 2.06 manual, table 5.1
    ETRF89,
    ETRF2000,
    (3696570.6591, 1297521.5905, 5011111.1273),
    (-0.0322, -0.0347, -0.0507),
    (
        (-5.102e-8, -0.746e-8, 4.804e-8),
        (0.746e-8, -5.102e-8, 6.152e-8),
        (-4.804e-8, -6.152e-8, -5.102e-8),
    ),
    0.02,
)
ETRF89_TO_PULKOWO42 = SevenParameters(  # table 5.4
    ETRF89,
    PULKOWO42,
    (0, 0, 0),
    (-33.4297, 146.5746, 76.2865),
    (
        (0.84076440e-6, 4.08960694e-6, 0.25613907e-6),
        (-4.08960650e-6, 0.84076292e-6, -1.73888787e-6),
        (-0.25614618e-6, 1.73888682e-6, 0.84077125e-6),
    ),
    0.9,
)
# The height of GRS80's surface over Krasowski's, by table 5.4, as a plane fitted over
# REGION: metres, and metres per radian of longitude and of latitude.
GRS80_OVER_KRASOWSKI = (-93.54, 91.87, 31.63)

# Each mean offset, and how far the truth lies from it at worst (section 5.5), in metres.
MEAN_OFFSETS = {
    (KRON86, KRON2006): (models.KRON86_TO_KRON2006, 0.062),
    (KRON2006, EVRF2007): (models.KRON2006_TO_EVRF2007, 0.017),
}
