"""What names and texts say, whichever format they stand in."""

import pytest

from plproj.files.series.statements import heights_in, moving_frame_in
from plproj.files.series.vocabulary import kind_of

NAMES = {
    "height": "H|z|Z1|H [m]|h_plkron86nh|rzednaObiektu|rzędnaGóry|RZEDNA_DNA|K86|H_ETRF2000|Hg|Hd"
    "|GES_Rzedna_punkt_etykiety|ele|Elevation|groundelevation|POINT_Z|zmin|MAXZ|wys. n.p.m.|Rz_ter"
    "|Wysokość|wysokoscNPM|Hnorm|helips|kota|WARSTWICE|KRON86|EVRF2007|Rzędna słupa|Współrzędna Z",
    "coordinate": "x1992|POINT_X|xcoord|Y|Northing|lon|wsp_x|Współrzędna X|Szerokość geogr.",
    "other": "mh_plkron86nh|rodzajRzednej|Wysokość drzewa|TreeHeight|Wys. anteny|PDOP|HRMS|Sigma H"
    "|Shape_Area|Długość|średnica|rok_budowy|OBJECTID|Pole height|height above ground|dH"
    "|odl_z_pomiaru|Prędkość [km/h]",
    "unknown": "Kineta|RZG|Dno|c7|Teren|field_4|Pole 4|Kronika|pkt_dno|",
}


@pytest.mark.parametrize(
    ("name", "kind"), [(name, kind) for kind, names in NAMES.items() for name in names.split("|")]
)
def test_a_name_has_its_kind(name, kind):
    assert kind_of(name) == kind


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Układ wysokości: PL-EVRF2007-NH", {"EVRF2007"}),
        ("h_plkron86nh", {"KRON86"}),
        ("rzednaEVRF2007", {"EVRF2007"}),
        ("Kronsztadt '86", {"KRON86"}),
        ("Kronsztad 60", {"KRONSZTAD60"}),
        ("układ wys. K86", {"KRON86"}),
        ("z KRON86 do EVRF2007", {"KRON86", "EVRF2007"}),
        ("ul. Kronenberga", set()),
        ("ul. Amsterdamska", set()),
        ("mikron", set()),
        ("studnia K86", set()),
    ],
)
def test_prose_names_height_systems(text, named):
    assert heights_in(text, prose=True) == named


@pytest.mark.parametrize(
    ("text", "moves"),
    [
        ("Frame: ITRF2020", True),
        ("IGS20", True),
        ("epoka 2026,34", True),
        ("PL-ETRF2000, epoka 2026.34", False),
        ("epoka 2011.0", False),
        ("epoch 1989.0", False),
        ("Liczba epok: 2026", False),
        ("First epoch: 2026.05.04", False),
        ("antennas: igs20.atx", False),
    ],
)
def test_a_text_puts_points_in_a_moving_frame(text, moves):
    assert bool(moving_frame_in(text)) == moves
