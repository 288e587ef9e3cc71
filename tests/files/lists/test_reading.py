"""Lists whose rows or headers are hard to split. The theoretical offset of heights is 0.16589 m."""

import openpyxl
import pytest

from plproj.files.detect.opening import Opening
from plproj.files.lists.read import angles
from tests.files.lists.test_bulk import both_ways
from tests.files.lists.test_cases import FROM_ANGLES, H, K, on
from tests.files.lists.test_forms import CSV, quiet
from tests.files.lists.test_point_lists import body
from tests.files.samples import CASES

H5 = ("PL-2000/5+KRON86", "PL-2000/5+EVRF2007")
JOB = (*H, "--method", "theoretical")
X, Y, Z = "5788460.10", "7500840.25", "112.345"
DONE = ["5788460.1000", "7500840.2500", "112.5109"]


def filled(form):
    return form.format(x=X, y=Y, z=Z, xyz=f"{X} {Y} {Z}")


@pytest.mark.parametrize(
    ("name", "job", "expected"),
    [
        ("spaces-in-header.csv", K, "1,5787709.8186,7500430.4024,104.3991"),
        ("labelled.txt", H, "Pkt 1,5788460.1000,7500840.2500,112.5249"),
        ("comma-space.txt", H, "1,5788460.1000,7500840.2500,112.5249"),
        ("whole-row-quoted.csv", H, "1,5788460.1000,7500840.2500,112.5249,KR"),
        ("footer-area.txt", H, "1,5788460.1000,7500840.2500,112.5249"),
    ],
)
def test_right_and_without_a_warning(real, cli, name, job, expected):
    assert quiet(on(cli, name, *job, *CSV, "--strict")).out.splitlines()[1] == expected


@pytest.mark.parametrize("name", ["lists/rtn-fixed.txt", "heights/rtn-pole.txt"])
def test_a_report_in_columns_has_its_height_converted_and_not_its_pole(real, cli, name):
    done = cli("convert", *H5[::-1], CASES / name)
    rows = [line.split() for line in done.out.splitlines() if line[:1].isdigit()]
    assert done.status == 0 and rows[0][9:11] == ["84.9393", "2.000"]
    assert (rows[3][1], rows[3][-1]) == ("uśred", "85.0443")


def test_each_line_of_a_base_is_told_and_none_is_refused(real, cli):
    done = on(cli, "rtn-k86.txt", *H5)
    assert done.status == 0 and done.err.count("holds coordinates") == 2
    assert done.out.splitlines()[-1].split("\t")[3] == "3.4204"


def test_the_hemisphere_may_stand_for_the_degree_sign(convert, cli, monkeypatch):
    row = quiet(on(cli, "dms-uke.csv", *FROM_ANGLES, *CSV)).table[1]
    assert list(map(float, row[1:3])) == pytest.approx([5787164.0725, 7500855.0751], abs=0.0005)
    content = "1;21E00'45.04444\";52N13'05.10284\"\n" * 3
    assert quiet(convert(content, "BL", "BL", *CSV)).table[1][1].startswith("52.218084")
    both_ways(convert, monkeypatch, content, "ETRF89:BL", "BL", "--method", "theoretical")


@pytest.mark.parametrize(
    ("text", "minutes", "seconds"), [("52.3", 30, 0), ("52.03", 3, 0), ("52.301", 30, 10)]
)
def test_a_packed_angle_has_lost_its_last_zeros(text, minutes, seconds):
    assert angles.read(text, "packed")[0] == pytest.approx(52 + minutes / 60 + seconds / 3600)


def test_ground_control_is_east_first_under_any_name_of_its_system(cli):
    done = on(cli, "gcp-named-in-words.txt", "PL-1992", "PL-2000/7", "--strict")
    assert done.out.startswith("EPSG:2178\n7503646.3790 5791824.2588 105 ")


@pytest.mark.parametrize("name", ["fid", "OBJECTID", "ogc_fid", "Shape_Leng", "Kod"])
def test_a_gis_export_puts_the_order_in_doubt(convert, name):
    done = convert(f"X,Y,{name},H\n637000.34,486000.12,1,100.251\n", "PL-1992", "PL-2000")
    assert ("read north first" in done.err) == (name != "Kod")


@pytest.mark.parametrize(
    "form",
    [
        "7 N {x} E {y} H {z}",
        "7 E: {y}, N: {x}, Z: {z}",
        "7;x={x};y={y};h=143.5;H={z}",
        "Nr=7 X = {x} m Y = {y} m H = {z} m",
        "7 N{x} E{y} H{z}",
        "7: X=5788460,10, Y=7500840,25, H=112,345",
        "Nr, Y, X, H\n7, 7500840,25, 5788460,1, 112,345",
        '"Nr,Y,X,H,Kod"\n"7,{y},{x},{z},""a,b""";;',
        '"Nr Y X H"\n"7 {y} {x} {z}"',
        "Pt Name,Site E,Site N,Elevation\n7,{y},{x},{z}",
        "Nr X Y H ant H mp\n7 {x} {y} 2.000 {z} 0.01",
        "Nr  X  Y  Wys tyczki  H\n7 {x} {y} 2.000 {z}",
        "Nr X Y Data H\n7 {x} {y} 2024-05-06 10:00 {z}",
        "Nr Data X Y H\n7 2024-05-06 10:00 {xyz}",
        "Nr X Y H Kod  Opis\n7 {xyz} KR",
        "Nr         X          Y          H Kod\n7 {xyz}",
        "7, {x}, {y}, {z}, 1,2, 3,4",
        "Name,Local E,Local N,Local Z\n-,-,m,m\n7,{y},{x},{z}",
        "Name,Local E,Local N,Local Z\n[-],[m],[m],[m]\n7,{y},{x},{z}",
        "n X Y H e\n7 RTN {xyz} 5",
        "WROC;7;{x};{y};{z}\nWROC;8;{x};{y};{z}",
        "Nazwa;Nr;X;Y;H\nWROC;7;{x};{y};{z}\nWROC;8;{x};{y};{z}",
        "7 {xyz} a\0b\n\0\n\x1a\n\0\0\0\0\0\0",
    ],
)
def test_forms(convert, monkeypatch, form):
    assert quiet(convert(filled(form), *JOB, *CSV)).table[1][:4] == ["7", *DONE]
    both_ways(convert, monkeypatch, filled(form), *JOB)


def test_a_point_that_was_measured_twice_keeps_its_id(convert):
    content = "".join(
        f"{name};{session};{X};{Y};{Z}\n" for name, session in ("7a", "7b", "8c", "8d")
    )
    assert [row[0] for row in convert(content, *JOB, *CSV).table[1:]] == ["7", "7", "8", "8"]


def test_rows_in_one_cell_of_a_workbook(cli, tmp_path):
    book = openpyxl.Workbook()
    for text in ("Nr,X,Y,H,Kod", "7,{x},{y},{z},KR", '8,{x},{y},{z},"a,b"'):
        book.active.append([filled(text)])
    book.save(tmp_path / "a.xlsx")
    done = quiet(cli("convert", *JOB, tmp_path / "a.xlsx", *CSV))
    assert done.table[1:] == [["7", *DONE, "KR"], ["8", *DONE, "a,b"]]
    quiet(cli("convert", *JOB, tmp_path / "a.xlsx", "-o", tmp_path / "b.xlsx"))
    cells = [row[0].value for row in openpyxl.load_workbook(tmp_path / "b.xlsx").active]
    assert cells[2].startswith("8,5788460.1") and cells[2].endswith(',112.5109,"a,b"')


def test_a_row_with_other_labels_is_refused(convert):
    rows = ["1 N={x} E={y} H={z}", "2 E={x} N={y} H={z}", "3 N={x} E={y} mp=0.02", "4 {xyz}"]
    done = convert(filled("\n".join([rows[0], *rows, rows[0], rows[0]])), *JOB)
    assert done.status == 1 and done.out.count("where the other rows have the label") == 3


def test_labels_follow_the_conversion(convert):
    (row,) = body(convert("1 L=21.0125 B=52.21", *FROM_ANGLES))
    assert row.startswith("1 Y=7500") and " X=5786" in row


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("Pole powierzchni: 1234.56 m2", 0),
        ("Pole działki 123/4 wynosi 1234567.89 m2", 0),
        ("P = 0.1234 ha", 0),
        ("Razem 145.23", 0),
        ("Sporządził: J. K., upr. 12345", 0),
        ("Stanowisko: 1001 X={x} Y={y}", 0),
        ("Pole {x}", 1),
        ("Punkt: 57884O0.10 {y} {z}", 1),
        ("Baza 57884O0.10 {y} {z}", 1),
    ],
)
def test_a_footer_is_text_and_a_damaged_row_is_not(convert, line, status):
    assert convert(filled("1 {xyz}\n2 {xyz}\n" + line), *JOB).status == status


def test_a_row_of_means_between_single_spaces(convert):
    row = "1 RTN 2024-05-06 {xyz} 2.000 0.01\n"
    content = "Nr Typ Data X Y H tyczka mp\n" + row * 3 + "1 śr {xyz}\n1 śr {x} {y} 2.000\n"
    table = convert(filled(content), *JOB, *CSV).table
    assert table[4][:4] == ["1", *DONE] and "NOT CONVERTED" in table[5][3]


def slips(text):
    inserted = {text[:i] + mark + text[i:] for i in range(1, len(text)) for mark in " O.,\0"}
    return sorted(
        inserted | {text[:i] + mark + text[i + 1 :] for i in range(len(text)) for mark in "O"}
    )


@pytest.mark.parametrize("tail", [[], ["KR"], ["2.000"], ["15"]])
@pytest.mark.parametrize(("separator", "decimal"), [" .", " ,", ";,", ",.", "\t."])
def test_a_damaged_number_is_refused_or_read_whole(convert, monkeypatch, separator, decimal, tail):
    values = [text.replace(".", decimal) for text in (X, Y, Z, *tail)]
    rows = [["g" * 300, *values]] * 250  # so that the start of the file is undamaged
    rows += [
        ["8", *values[:i], slip, *values[i + 1 :]] for i in range(3) for slip in slips(values[i])
    ]
    content, flags = "\n".join(map(separator.join, rows)), ("--columns", "id,x,y,z", *CSV)
    table = convert(content, *JOB, *flags).table[251:]
    assert len(table) == len(rows) - 250
    assert all(row[:4] == ["8", *DONE] or "NOT CONVERTED" in row[3] for row in table)
    both_ways(convert, monkeypatch, content, *JOB, *flags)


@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize("end", ["{y} 112. 35", "{y} 11 2.35", "{y} 112 .35", "7500840. 25 {z}"])
def test_a_cut_number_in_a_short_list(convert, place, end):
    rows = ["1 {xyz}", "2 {xyz}", "3 {xyz}"]
    rows.insert(place, "8 {x} " + end)
    done = convert(filled("\n".join(rows)), *JOB)
    assert done.status == 1 and done.out.count("cut in two") == 1
    assert done.out.count("112.5109") == 3


@pytest.mark.parametrize(
    "form",
    [
        "1 {xyz} 12\n2 {xyz}\n3 {xyz}\n4 {x} {y} 112 35",
        "1 {xyz} KR\n2 {xyz} KR\n4 {x} {y} 112 35",
        "Nr X Y H Kod\n1 {xyz}\n2 {xyz}\n4 {x} {y} 112 35",
        "1,{x},{y},{z},\n2,{x},{y},{z},\n4,{x},{y},112,35",
    ],
)
def test_a_whole_height_before_a_code_is_not_cut(convert, form):
    assert convert(filled(form), *JOB, *CSV).table[-1][3:] == ["112.1659", "35"]


def test_control_characters_without_rows_are_binary():
    assert Opening(b"LASF\0\0\1\2").is_binary and Opening(b"text\0").is_binary
    assert Opening(filled("1 {xyz}\0\1\2\3\4 a\n").encode()).is_binary
