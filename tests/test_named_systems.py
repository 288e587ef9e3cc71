import pyproj
import pytest

import plproj


def test_every_pick_from_the_lists_is_a_name():
    parts = plproj.systems()
    assert parts.coordinates["1965/3"] == ("PULKOWO42",)
    assert parts.heights["KRON86"] == "PL-KRON86-NH" and parts.frames["ETRF89"] == "PL-ETRF89"
    for coordinates, frames in parts.coordinates.items():
        for frame in frames:
            for height in [None] if coordinates == "XYZ" else [None, *parts.heights]:
                name = f"{frame}:{coordinates}" + (f"+{height}" if height else "")
                found = plproj.recognise(name)
                assert (found.frame, found.coordinates, found.height) == (
                    frame,
                    coordinates,
                    height,
                )
                assert str(found) == name


@pytest.mark.parametrize(
    ("definition", "name"),
    [
        (pyproj.CRS("EPSG:2178+9650").to_wkt(), "ETRF2000:PL-2000/7+KRON86"),
        (2173, "PULKOWO42:1965/3"),
        ("EPSG:3857", "None"),
        ("EPSG:4284", "None"),  # Russia's Pulkovo 1942
        ("", "None"),
        (None, "None"),
    ],
)
def test_a_definition_is_recognised_only_if_it_is_ours(definition, name):
    assert str(plproj.recognise(definition)) == name


def test_the_crs_keeps_its_code_and_leads_back_to_the_name():
    assert plproj.recognise("UTM/34").crs.to_epsg(100) == 25834
    assert plproj.recognise("PL-2000").crs is None
    own = plproj.recognise("ETRF89:PL-2000/7+KRON2006")
    assert plproj.recognise(own.crs.to_wkt()) == own
