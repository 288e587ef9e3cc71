"""Angles in each form."""

import pytest

from tests.files.lists.test_forms import CSV, quiet
from tests.files.lists.test_point_lists import body

# 52°13′05.1″ is 52°13.085′ and 58.02009259 grads; 21°00′45″ is 21°00.75′ and 23.34722222 grads.
ANGLES = [
    ("1 52 13.085 21 00.750 100.5", ()),
    ("1 N 52 13.085 E 21 00.750 100.5", ()),
    ("1;21;00,750;E;52;13,085;N;100,5", ()),
    ("1 52°13.085'N 21°00.750'E 100.5", ()),
    ("1 N52° 13.085' E21° 00.750' 100.5", ()),
    ("1,N 52 13.085,E 021 00.750,100.5", ()),
    ("1,5213.085,N,02100.750,E,100.5", ()),
    ("1 52 13 05.1 N 21 00 45.0 E 100.5", ()),
    ("Nr;B st;B min;L st;L min;h\n1;52;13,085;21;0,75;100,5", ()),
    ("1 5213.085 2100.750 100.5", ("--angles-in", "dm")),
    ("1 521305.1 210045.0 100.5", ("--angles-in", "dms")),
    ("1 52.13051 21.0045 100.5", ("--angles-in", "packed")),
    ("Nr;B (dms);L (dms);h\n1;52,13051;21,0045;100,5", ()),
    ("Nr B L h\n [dd.mmss] [dd.mmss] [m]\n1 52.13051 21.0045 100.5", ()),
    ("1 58.0200925926 23.3472222222 100.5", ("--angles-in", "grad")),
    ("Nr B[g] L[g] h\n1 58.0200925926 23.3472222222 100.5", ()),
    ("1 58.0200925926g 23.3472222222g 100.5", ()),
    ("1;52,2180833333 21,0125;100,5", ()),
    ('Nr,"lon, lat",h\n1,"21.0125, 52.2180833333",100.5', ()),
    ('1,"52°13\'05.1""N 21°00\'45.0""E",100.5', ()),
    ("1;(52.2180833333, 21.0125);100.5", ()),
]


@pytest.mark.parametrize(("content", "flags"), ANGLES)
def test_angles(convert, content, flags):
    expected = ["1", "52.21808333", "21.01250000", "100.50000000"]
    table = (*CSV, "--decimals", "8")
    assert quiet(convert(content, "BL+h", "BL+h", *flags, *table)).table[1][:4] == expected
    # They come back in their own form, from which the same point can be read.
    same = quiet(convert(content, "ETRF89:BL+h", "BL+h", *flags, "--method", "theoretical"))
    back = convert(same.raw, "BL+h", "ETRF89:BL+h", *flags, *table, "--method", "theoretical")
    assert list(map(float, quiet(back).table[1][1:4])) == pytest.approx(
        [52.21808333, 21.0125, 100.5], abs=1e-4
    )
    assert list(map(float, back.table[1][1:3])) == pytest.approx([52.21808333, 21.0125], abs=2e-8)
    assert [c for c in body(same)[-1] if not c.isdigit() and c not in ".,"] == [
        c for c in content.splitlines()[-1] if not c.isdigit() and c not in ".,"
    ]


@pytest.mark.parametrize(
    ("content", "flags", "status", "message"),
    [
        ("1 52.13051234 21.00451234", (), 0, "as packed dd.mmss they lie 9.8 km"),
        ("1 54.8000 22.1700", (), 0, "as grads"),
        ("1 58.0200 23.3472", (), 2, "--angles-in grad"),
        ("1 52 20 21 15", (), 0, "may hold minutes"),
        ("Nr;B [dd.mmss];L [dd.mmss]\n1;52.1305;21.0045", ("--angles-in", "deg"), 2, "says that"),
        ("1 52.1305 21.0045\n2 52.1375 21.0045", ("--angles-in", "packed"), 1, "more than 60"),
        ("1 52.1305 21.0045", ("--angles-in", "dms"), 2, "as dms"),
    ],
)
def test_angles_in_doubt(convert, content, flags, status, message):
    done = convert(content, "BL", "BL", *flags)
    assert done.status == status and message in done.err
    assert status or convert(content, "BL", "BL", "--strict").status == 2
    assert status or quiet(convert(content, "BL", "BL", "--strict", "--angles-in", "deg"))
