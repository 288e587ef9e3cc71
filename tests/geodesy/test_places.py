"""Points in words. The positions are those of well-known places, not taken from the gazetteer."""

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from pyproj import Geod

from plproj.geodesy.gazetteer import TOWNS
from plproj.geodesy.places import in_poland, locate

POLISH = {
    "Malbork castle": (54.040, 19.028),
    "Lake Śniardwy": (53.76, 21.73),
    "Jastarnia, on Hel": (54.696, 18.679),
    "Międzyzdroje, on Wolin": (53.929, 14.451),
    "Świnoujście, on Uznam": (53.912, 14.245),
    "Krynica Morska, on the Vistula Spit": (54.381, 19.444),
    "Szczecin Lagoon": (53.78, 14.42),
    "Vistula Lagoon": (54.33, 19.48),
    "Bogatynia": (50.907, 14.956),
    "Kudowa-Zdrój": (50.443, 16.244),
    "Rysy": (49.179, 20.088),
    "Tarnica": (49.075, 22.726),
    "Terespol": (52.075, 23.616),
    "Gołdap": (54.307, 22.304),
}
FOREIGN = {
    "Berlin": (52.52, 13.40, "Germany"),
    "Heringsdorf, on Usedom": (53.955, 14.165, "Germany"),
    "Sassnitz, on Rügen": (54.52, 13.64, "Germany"),
    "Ostrava": (49.835, 18.29, "Czechia"),
    "Broumov": (50.586, 16.332, "Czechia"),
    "Poprad": (49.06, 20.30, "Slovakia"),
    "Lviv": (49.84, 24.03, "Ukraine"),
    "Brest": (52.10, 23.70, "Belarus"),
    "Kaunas": (54.90, 23.90, "Lithuania"),
    "Kaliningrad": (54.71, 20.51, "Russia"),
    "Vienna": (48.21, 16.37, "Austria"),
    "Miskolc": (48.10, 20.78, "Hungary"),
    "Lund": (55.70, 13.19, "Sweden"),
    "Rønne, on Bornholm": (55.10, 14.70, "Denmark"),
}


@pytest.mark.parametrize("name", POLISH)
def test_polish_places_are_in_poland(name: str) -> None:
    assert in_poland(*POLISH[name])
    assert locate(*POLISH[name]).country == "Poland"


@pytest.mark.parametrize("name", FOREIGN)
def test_foreign_places_get_their_country(name: str) -> None:
    latitude, longitude, country = FOREIGN[name]
    assert not in_poland(latitude, longitude)
    assert locate(latitude, longitude)[:2] == (country, None)


@pytest.mark.parametrize(
    ("latitude", "longitude", "country", "words"),
    [
        (49.2353, 19.9330, "Poland", "near Zakopane"),
        (49.983, 20.055, "Poland", "near Kraków"),  # Wieliczka
        (53.988, 20.397, "Poland", "25 km north of Olsztyn"),  # Dobre Miasto
        (53.865, 20.957, "Poland", "30 km east of Olsztyn"),  # Biskupiec
        (52.076, 21.026, "Poland", "15 km south of Warszawa"),  # Piaseczno
        (49.750, 18.633, "Poland", "at the Czech border, near Cieszyn"),
        (49.746, 18.626, "Poland", "at the Czech border, near Cieszyn"),  # Český Těšín
        (51.153, 14.987, "Poland", "at the German border, near Zgorzelec"),  # Görlitz
        (49.179, 20.088, "Poland", "at the Slovak border, 15 km south-east of Zakopane"),  # Rysy
        (54.768, 17.55, "Poland", "on the coast, near Łeba"),
        (52.9, 13.8, "Germany", "in Germany, near 52.9°N 13.8°E"),
        (55.10, 14.70, "Denmark", "on the coast of Denmark, near 55.1°N 14.7°E"),  # Rønne
        (55.2, 17.1, None, "in the Baltic Sea, near 55.2°N 17.1°E"),
        (54.5, 19.0, None, "in the Baltic Sea, near 54.5°N 19.0°E"),  # the Gulf of Gdańsk
        (19.933, 49.2353, None, "abroad, near 19.9°N 49.2°E"),
        (-34.6, -58.4, None, "abroad, near 34.6°S 58.4°W"),
    ],
)
def test_words(latitude: float, longitude: float, country: str | None, words: str) -> None:
    place = locate(latitude, longitude)
    assert (place.country, str(place.words)) == (country, words)


def test_no_side_is_claimed_between_two_other_countries() -> None:
    words = str(locate(55.083, 21.905).words)  # the bridge over the Neman at Sovetsk
    assert words.startswith("at the border of")
    assert "Russia" in words and "Lithuania" in words


@seed(2180)
@settings(max_examples=200, deadline=None, database=None)
@given(
    st.tuples(st.floats(48, 56), st.floats(13, 25))
    | st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2)
)
def test_every_point_is_described_and_polish_ones_by_a_close_town(
    point: tuple[float, float],
) -> None:
    place = locate(*point)
    assert str(place.words)
    assert in_poland(*point) == (place.country == "Poland") == (place.town is not None)
    if place.town is not None:
        latitude, longitude = next(row[1:] for row in TOWNS if row[0] == place.town)
        assert str(place.words).endswith(place.town)
        assert Geod(ellps="GRS80").inv(longitude, latitude, point[1], point[0])[2] < 50_000
