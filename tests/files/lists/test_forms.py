"""Other forms of each kind of list. The theoretical offset of heights is 0.16589 m."""

import datetime

import openpyxl
import pyproj
import pytest
import xlwt

from plproj.files.lists import convert as list_conversion
from plproj.files.lists.read import text_stream
from tests.files.lists.test_point_lists import DONE, JOB, ROW, body

IN_1992 = ("PL-1992+KRON86", "PL-1992+EVRF2007", "--method", "theoretical")
NORTH, EAST, OLD, NEW = "486000.00", "637000.00", "104.22", "104.3859"
IN_ORDER = ["486000.0000", "637000.0000", NEW]
CSV = ("--format", "csv")


def quiet(done):
    assert done.status == 0 and "warning" not in done.err, done.err
    return done


@pytest.mark.parametrize("place", [0, 2, 4])
@pytest.mark.parametrize("usual", [" ", ";", ",", "\t"])
@pytest.mark.parametrize(
    "odd",
    [
        "7,5788460.10,7500840.25,112.345",
        "7;5788460,10;7500840,25;112,345",
        "7   5788460,10  7500840,25 112,345",
        "7, 5788460.10 7500840.25;112.345",
        "7 5788460.10 7500840.25 ;112.345",
    ],
)
def test_a_row_under_another_separator_is_a_row(convert, place, usual, odd):
    rows = [f"{index} {ROW}".replace(" ", usual) for index in range(4)]
    rows.insert(place, odd)
    done = quiet(convert("\n".join(rows), *JOB, *CSV))
    assert done.table[place + 1] == ["7", *DONE] and len(done.table) == 6


@pytest.mark.parametrize(
    ("source", "first", "usual"),
    [
        ("BL", "0,56.000000111,21.888889000,112.345", "1 55.555555667 21.888889000 112.345"),
        ("BL", "0;56;0;1,5;21;53;20,0;112,345", "1 52 13 5.1 21 0 45.0 112.345"),
        ("PL-2000/7", "0 7500840.25 5788460.10 112.345", "1;5788460,10;7500840,25;112,345"),
        ("PL-2000/7", "0,5788460.10,7500840.25,112.345", f"Rp 1 {ROW}"),
        ("PL-2000/7", "Rp 0 5788460.1O 7500840.25 112.345", "1;5788460,10;7500840,25;112,345"),
    ],
)
def test_a_bad_first_row_under_another_separator_is_no_title(convert, source, first, usual):
    done = convert("\n".join([first, *[usual] * 4]), source, "PL-1992")
    assert done.status == 1 and "4 rows converted, 1 refused" in done.err
    assert done.out.count(first) == done.out.count("# NOT CONVERTED (line 1: ") == 1


def test_half_a_number_is_never_a_height(convert):
    done = convert(f"1 {ROW}\n2 {ROW}\n3 5788460.10;7500840.25 112,345\n", *JOB)
    assert done.status == 1 and "line 3" in done.err


def test_transpol_takes_any_separators_and_has_the_id_first(cli, tmp_path):
    (tmp_path / "xy92").write_text(
        "234567 486000,637000\n234568;486000 637000\n9,486000.0 ; 637000.0\n"
    )
    assert quiet(cli("transpol", tmp_path, "--to", "xy2000", "--strict"))
    north, east = pyproj.Transformer.from_crs(2180, 2178).transform(486000, 637000)
    assert (tmp_path / "xy2000.1").read_text().splitlines()[-3:] == [
        f"234567 {north:.4f},{east:.4f}",
        f"234568;{north:.4f} {east:.4f}",
        f"9,{north:.4f} ; {east:.4f}",
    ]


@pytest.mark.parametrize(
    ("title", "told"),
    [
        ("# baza 5790100.00 7502300.00", "holds coordinates"),
        ("Stanowisko X=5 790 100,00 Y=7 502 300,00", "holds coordinates"),
        ("Baza: B=52°13′05.1″ L=21°00′45″", "holds coordinates"),
        ("// ref 52.2180, 21.0125", "holds coordinates"),
        ("Wysokości: Kronsztadt 86", "may no longer hold"),
        ("Wysokości w PL-EVRF2007-NH", "names another system"),
        ("Układ 2000 strefa 6", "names another system"),
        ('Układ "1965"', "names another system"),
        ("EPSG:2180", "names another system"),
        ("Nazwa obiektu Wólka Duża", None),  # a word for each column, and no header
        ("Układ 2000 strefa 7", None),  # which stays true
        ("Kronika budowy, zlecenie 123456/2024 z 01.02.2024, skala 1:2000", None),
        ("Pola dwóch działek: 120.5 i 133.25 m2, tel. 501 234 567", None),
    ],
)
def test_titles(convert, title, told):
    done = convert(f"{title}\n1 {ROW}\n2 {ROW}\n", *JOB)
    assert done.status == 0 and title in done.out
    assert told in done.err and "warning: line 1" in done.err if told else not done.err
    assert convert(f"{title}\n1 {ROW}\n", *JOB, "--strict").status == 2 * (
        told == "names another system"
    )


def test_the_survey_commands_account_for_every_line(cli, tmp_path):
    (tmp_path / "a.txt").write_text(
        "# K0 10.25 20.25\nK1,0.00,0.00\nK2 100.00 0.00\nK 3 0.00 100.00\nK4 9.00 9.00\n"
    )
    (tmp_path / "b.txt").write_text('Nr Y X\nK1 5.0 1.0\nK2 5.0 101.0\nNr X Y\n"K 3" 1.0 105.0\n')
    done = cli("fit", tmp_path / "a.txt", tmp_path / "b.txt", "--json")
    assert all(f'"{name}": [' in done.out for name in ("K1", "K2", "K 3"))
    assert "line 1 (# K0 10.25 20.25) holds coordinates" in done.err


@pytest.mark.parametrize(
    "content",
    [
        f"Nr;Wsch.;Płn.;Rz.\n1 {EAST} {NORTH} {OLD}",
        f"Nr  Wsp. wsch.  Wsp. płn.  Rz. ter.\n1 {EAST} {NORTH} {OLD}",
        f"id\tE[m]\tN[m]\tElev[m]\n1;{EAST};{NORTH};{OLD}",
        f"Pkt,Rechtswert,Hochwert,H\n1,{EAST},{NORTH},{OLD}",
        f"Nazwa;Wschód;Druga;Wys.\n1;{EAST};{NORTH};{OLD}",
        f"Nr;E;N;Wys. budynku;Wys. anteny;TreeHeight;H\n1;{EAST};{NORTH};9.5;2.05;7.5;{OLD}",
        f"Nr;E;N;Wysokość;Wysokość\n;;;drzewa;n.p.m.\n1;{EAST};{NORTH};9.5;{OLD}",
        f"Nr;E;N;h;H\n1;{EAST};{NORTH};135.5;{OLD}",
        f"Nr;E;N;Wys. elipsoidalna;Wys. normalna\n1;{EAST};{NORTH};135.5;{OLD}",
        f"Base name,Point,E,N,Elev,Base E,Base N\nWAW,1,{EAST},{NORTH},{OLD},630000.5,480000.5",
        f"Stacja bazowa;Pikieta;E;N;H\nWAW;1;{EAST};{NORTH};{OLD}",
    ],
)
def test_headers(convert, content):
    assert quiet(convert(content, *IN_1992, *CSV)).table[1][:4] == ["1", *IN_ORDER]


@pytest.mark.parametrize(
    ("header", "status", "message"),
    [
        ("Nr;X;Y;Wysokość drzewa", 2, "not named as a height"),
        ("Nr;A1;A2;Antenna height", 2, "not named as a height"),
        ("Nr;X;Y;H [cm]", 2, "is in cm"),
        ("Nr;X;Y;H\n;[m];[m];[mm]", 2, "is in mm"),
        ("Nr;X;Y;H EVRF2019", 2, "is not KRON86"),
        ("Nr;X;Y;H_Kron60", 2, "is not KRON86"),
        ("Nr;X;Y;h elips.", 2, "is not KRON86"),
        ("Nr;X;Y;Wysokość kopca", 0, "may be a thing's own height"),
        ("Nr;A1;A2;Wartość", 0, "that name is not understood"),
    ],
)
def test_a_height_that_the_header_puts_in_doubt(convert, header, status, message):
    content = f"{header}\n1 {ROW}".replace(f"1 {ROW}", f"1 {ROW}".replace(" ", ";"))
    done = convert(content, *JOB)
    assert done.status == status and message in done.err
    assert convert(content, *JOB, "--strict").status == 2


SECTIONS = (
    f"Nr;E;N;H;Kod\n1;{EAST};{NORTH};{OLD};a\n",
    f"Kod Nr H N E Opis\nb 2 {OLD} {NORTH} {EAST} x\n",
    f"Nr,N,E\n3,{NORTH},{EAST}\n",
)


def test_each_section_has_its_own_columns(convert):
    assert quiet(convert("".join(SECTIONS), *IN_1992, *CSV)).table[1:] == [
        ["1", *IN_ORDER, "a"],
        ["2", *IN_ORDER, "b", "x"],
        ["3", *IN_ORDER[:2], "", ""],
    ]
    unreadable = convert(f"{SECTIONS[0]}Nr;E;N;Kod\n2;{EAST};{NORTH};12.5\n", *IN_1992)
    assert unreadable.status == 1 and "under the header in line 3" in unreadable.err
    stated = convert("".join(SECTIONS[::2]), *IN_1992, "--columns", "id,e,n,z")
    assert "warning: line 3 is another header" in stated.err


@pytest.mark.parametrize("shift", range(0, 40, 8))
def test_a_section_may_start_anywhere_among_the_blocks(convert, monkeypatch, shift):
    """The first block is 64 kB longer, so the second header passes over a block's end."""
    first, second = (text.partition("\n") for text in SECTIONS[:2])
    filler = "#" * (2**16 + 3000 - len(first[0]) - 1 - 2440 * len(first[2]) - 56 + shift)
    text = (
        f"{first[0]}\n{first[2] * 2440}{filler}\n"
        + f"{second[0]}\n{second[2] * 300}{first[0]}\n{first[2] * 300}"
    )
    monkeypatch.setattr(text_stream, "BLOCK_BYTES", 3000)
    rows = quiet(convert(text, *IN_1992, *CSV, "--threads", "2")).table[1:]
    assert len(rows) == 3040 and all(row[1:4] == IN_ORDER for row in rows)


def test_a_header_at_the_end_of_a_batch_of_a_workbook(cli, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for row in (
        ["N", "E", "H"],
        [486000.0, 637000.0, 104.22],
        ["E", "N", "H"],
        [637000.0, 486000.0, 104.22],
    ):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    monkeypatch.setattr(list_conversion, "_BATCH", 3)
    assert quiet(cli("convert", *IN_1992, tmp_path / "a.xlsx")).table[1:] == [["", *IN_ORDER]] * 2


def test_our_own_result_says_its_axis_order(convert):
    for flags, order in (((), "north"), (("--columns", "id,e,n"), "east")):
        there = convert(
            "1 " + " ".join(ROW.split()[:2][:: -1 if flags else 1]), "PL-2000/7", "PL-1992", *flags
        )
        assert f"# order: {order} first" in there.out
        assert (
            quiet(convert(there.raw, "PL-1992", "PL-2000/7", *CSV, "--decimals", "2")).table[1][1:3]
            == ROW.split()[:2]
        )
    assert "# order" not in convert(f"1 {NORTH} {EAST} {OLD}", *IN_1992).out  # it was only assumed


@pytest.mark.parametrize(
    "mark", ["-9999", "-999", "-9999.000", "-999.99", "9999", "-32767", "-3.4e38"]
)
def test_placeholders(convert, mark):
    content = f"1 5788460.10 7500840.25 {mark}\n2 5788460.10 7500840.25 {mark}\n3 {ROW}\n"
    assert [row[3] for row in convert(content, *JOB, *CSV, "--strict").table[1:]] == [
        mark,
        mark,
        DONE[2],
    ]
    assert body(convert(content, *JOB))[0].endswith(f" {mark}")


def test_real_heights_are_no_placeholders(convert):
    rows = convert("1 5788460.10 7500840.25 999.00\n2 5788460.10 7500840.25 -1.80", *JOB, *CSV)
    assert rows.err.count("warning") == 1 and "where the ground lies" in rows.err
    assert [row[3] for row in rows.table[1:]] == ["999.1659", "-1.6341"]


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        (f"Rp 12 {NORTH} {EAST} {OLD}\nRp 13 {NORTH} {EAST} {OLD}", ["Rp 12", "Rp 13"]),
        (f"Rp 123456 {NORTH} {EAST} {OLD}\n7 {NORTH} {EAST} {OLD}", ["Rp 123456", "7"]),
        (
            f"7 {NORTH} {EAST} {OLD}\n8 {NORTH} {EAST} {OLD}\nSt. nr 1 a {NORTH} {EAST} {OLD}",
            ["7", "8", "St. nr 1 a"],
        ),
        (
            f"123456.1001 {NORTH} {EAST} {OLD}\n123456.1002 {NORTH} {EAST} {OLD}",
            ["123456.1001", "123456.1002"],
        ),
        (f"7 {NORTH} {EAST} {OLD}\n8 {NORTH} {EAST} {OLD}\n{NORTH} {EAST} {OLD}", ["7", "8", ""]),
    ],
)
def test_ids(convert, content, ids):
    done = convert(content, *IN_1992, *CSV)
    assert done.status == 0 and done.table[1:] == [[name, *IN_ORDER] for name in ids]


@pytest.mark.parametrize(
    ("content", "last", "told"),
    [
        ("1.001 10.25 20.25\n1.002 10.25 20.25", "1.002 11.2500 22.2500", None),
        ("A 5.25 5.25\nRp 12 10.25 20.25", "Rp 12 11.2500 22.2500", "the id 'Rp 12'"),
        ("Rp 11 5.25 5.25\nRp 12 10.25 20.25", "Rp 12 11.2500 22.2500", None),
        ("Nr X Y\n1.25 10.25 20.25", "1.25 11.2500 22.2500", None),
        ("10.25 20.25 7.125", "11.2500 22.2500 7.125", None),
        ("10.25 20.25 7.25", "11.2500 22.2500 7.25", "is read as x, and not as an id"),
    ],
)
def test_ids_in_a_local_system(cli, tmp_path, content, last, told):
    for name, text in (
        ("a", "1.1 0.0 0.0\n1.2 90.0 90.0"),
        ("b", "1.1 1.0 2.0\n1.2 91.0 92.0"),
        ("c", content),
    ):
        (tmp_path / name).write_text(text)
    done = cli("fit", tmp_path / "a", tmp_path / "b", "--apply", tmp_path / "c")
    assert done.out.splitlines()[-1] == last
    warnings = [
        line for line in done.err.splitlines() if "warning" in line and "is read as" in line
    ]
    assert told in warnings[0] if told else not warnings


def test_no_comments(convert):
    done = convert(
        f"# uwaga\n# Nr X Y H\n1 {ROW}\n2 5788460.1O 7500840.25 1.0\n", *JOB, "--no-comments"
    )
    assert done.out == "Nr X Y H\n1 5788460.10 7500840.25 112.5109\n" and done.status == 1
    assert "rows are left out" in done.err and "step: " in done.err


def test_opendronemaps_other_forms(convert):
    east, north = pyproj.Transformer.from_crs(4258, 25834, always_xy=True).transform(
        21.0125, 52.218
    )
    done = quiet(convert("EPSG:4326\nDJI_1.JPG 21.0125 52.218 198.6\n", "BL", "EPSG:25834"))
    assert done.out == f"EPSG:25834\nDJI_1.JPG {east:.4f} {north:.4f} 198.6\n"
    for first in ("WGS84 UTM 34N", "+proj=utm +zone=34 +ellps=GRS80 +units=m +no_defs"):
        done = convert(
            f"{first}\n{east} {north} 181 700 3400 a.jpg p1\n", "UTM/34", "BL", "--decimals", "5"
        )
        assert quiet(done).out == "EPSG:9702\n21.01250 52.21800 181 700 3400 a.jpg p1\n"


def test_several_heights_and_append(convert):
    content = "Nr;X;Y;Teren;Właz;Dno;Kod\nS1;5788460,10;7500840,25;;100,00;-9999;k\n"
    content += "S2;5788460,10;7500840,25;101,00\n"
    flags = ("--columns", "id,x,y,z,z,z")
    assert convert(content, *JOB, *flags, *CSV).table == [
        ["id", "x", "y", "z", "z2", "z3", "Kod"],
        ["S1", *DONE[:2], "", "100.1659", "-9999", "k"],
        ["S2", *DONE[:2], "101.1659", "", "", ""],
    ]
    assert convert(content, *JOB, *flags, "--append").out.splitlines() == [
        "Nr;X;Y;Teren;Właz;Dno;Kod;H_EVRF2007_1;H_EVRF2007_2;H_EVRF2007_3",
        "S1;5788460,10;7500840,25;;100,00;-9999;k;;100,1659;-9999",
        "S2;5788460,10;7500840,25;101,00;;;;101,1659;;",
    ]
    north, east = pyproj.Transformer.from_crs(2178, 2180).transform(5788460.10, 7500840.25)
    job = (JOB[0], *IN_1992[1:], "--append")
    done = quiet(convert(f"Nr X Y H Kod\n1 {ROW} k\n", *job))
    assert body(done) == [
        "Nr X Y H Kod X_PL-1992 Y_PL-1992 H_EVRF2007",
        f"1 {ROW} k {north:.4f} {east:.4f} {DONE[2]}",
    ]
    assert convert(done.raw, *JOB).status == 0  # its own columns are as they were
    assert convert(f"1 {ROW} k\n", *job, *CSV).table[1][3:] == [DONE[2], *ROW.split(), "k"]


def test_a_second_point_in_a_row_is_told(convert):
    done = convert(f"Nr X Y Xk Yk\n1 {ROW[:-8]} {ROW[:-8]}\n", "PL-2000/7", "PL-1992")
    assert "warning: a second point, from column 4 on, is NOT converted" in done.err


def test_xls(cli, tmp_path):
    book = xlwt.Workbook(encoding="utf-8")
    book.add_sheet("Opis").write(0, 0, "Wykaz z 2024 r.")
    sheet, day = book.add_sheet("Punkty"), datetime.datetime(2024, 2, 29)
    for column, (name, value, form) in enumerate(
        [
            ("Nr", 102, "0000"),
            ("X", 5788460.1, "0.00"),
            ("Y", 7500840.25, "0.00"),
            ("H", 112.345, "0.000"),
            ("Stabilizacja", "słup", "@"),
            ("Data", day, "YYYY-MM-DD"),
        ]
    ):
        sheet.write(0, column, name)
        sheet.write(1, column, value, xlwt.easyxf(num_format_str=form))
    for row in range(2, 4000):  # beyond the opening of the file
        sheet.write(row, 4, "uwaga")
    (tmp_path / "in").mkdir()
    book.save(str(path := tmp_path / "in" / "a.xls"))
    assert quiet(cli("convert", *JOB, path)).table[1][:5] == ["0102", *DONE, "słup"]
    assert cli("convert", *JOB, path.parent, "-o", tmp_path / "out").status == 0
    cells = openpyxl.load_workbook(tmp_path / "out/a.xlsx").active[2]
    assert [cell.value for cell in cells] == ["0102", *map(float, DONE), "słup", day]
    assert "end the output in .xlsx" in cli("convert", *JOB, path, "-o", tmp_path / "b.xls").err
    path.write_bytes(path.read_bytes()[:2000])
    assert "not a whole .xls" in cli("convert", *JOB, path).err


@pytest.mark.parametrize(
    ("source", "content", "told"),
    [
        ("BL", "1 51.77 19.39\n2 51.77 19.61", "split between PL-2000/6 and PL-2000/7"),
        ("BL", "1 51.77 19.61", "go to PL-2000/7, 1 of them within 30 km"),
        ("BL", "1 51.77 19.09", "go to PL-2000/6"),  # 28 km from 19.5°E
        ("BL", "1 51.77 19.03", None),  # 32 km
        ("BL", "1 53.40 13.70", None),  # there is no zone 4
        ("PL-2000/6", "1 5738000.00 6611000.00", "1 point leaves the zone"),
        ("PL-2000/6", "1 5738000.00 6595000.00", None),
        ("PL-2000", "1 5738000.00 6611000.00\n2 5738000.00 7500000.00", None),
    ],
)
def test_open_zones(convert, source, content, told):
    done = convert(content, source, "PL-2000")
    assert done.status == 0 and (told in done.err if told else not done.err)
    assert convert(content, source, "PL-2000", "--strict").status == (2 if told else 0)
