"""Lists as people save them. The theoretical offset is 0.16589 m, so results are known exactly."""

import csv
import io
import re
import subprocess

import numpy as np
import openpyxl
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plproj.files.lists import list_job
from plproj.files.lists.bulk import vectorised
from plproj.files.lists.read import text_stream
from tests.programs import PLPROJ, run

REAL = ("PL-2000/7+KRON86", "PL-2000/7+EVRF2007")
JOB = (*REAL, "--method", "theoretical")
ROW, DONE = "5788460.10 7500840.25 112.345", ["5788460.1000", "7500840.2500", "112.5109"]


def body(done):
    return [
        line for line in done.out.splitlines() if not line.startswith("# ") or "NOT CONV" in line
    ]


def test_the_sample_lists(data, real, cli):
    folder = data / "point-lists"
    expected = list(csv.reader((folder / "expected.csv").read_text().splitlines()))
    good = [p for p in folder.iterdir() if not p.name.startswith(("bad-", "expected"))]
    assert len(good) == 7
    for path in good:
        done = cli("convert", *REAL, path, "--format", "csv")
        assert (done.status, [row[:4] for row in done.table]) == (0, expected), path.name
    swapped = cli("convert", *REAL, folder / "bad-swapped.txt")
    assert (swapped.status, swapped.out) == (2, "") and "x and y look swapped" in swapped.err
    mixed = cli("convert", *REAL, folder / "bad-rows.txt", "--format", "csv")
    assert mixed.status == 1 and [mixed.table[i] for i in (0, 1, 4)] == [
        expected[i] for i in (0, 1, 3)
    ]
    assert "line 2: '5788460.1O' is not a number" in mixed.err and "line 3: " in mixed.err


@pytest.mark.parametrize(
    ("content", "identifier", "further"),
    [
        (f"0102 {ROW}", "0102", []),
        (ROW, "", []),
        (f'"Rp 7" {ROW} róg budynku\n8 {ROW} x', "Rp 7", ["róg budynku"]),
        (f"{ROW} 17\n{ROW} 18", "17", []),
        ("1\t5 788 460,10\t7 500 840,25\t112,345", "1", []),
        ("1;5\u00a0788\u00a0460,10;7\u00a0500\u00a0840,25;112,345 m", "1", []),
        ("1, 5788460.10, 7500840.25, 112.345, słup", "1", ["słup"]),
        ('"1","5788460,10","7500840,25","112,345"', "1", []),
        ('1,"5,788,460.10","7,500,840.25",112.345', "1", []),
        ("1\t\t5788460.10 \t7500840.25   112.345", "1", []),
        ('1;5788460,10;7500840,25;112,345;"a\nb"', "1", ["a\nb"]),
        (f"Zlecenie 12345/2024 z 01.02.2024\n=====\n// uwaga\n\n1 {ROW}\nRazem: 1 punkt", "1", []),
        ("sep=;\nLP;NAZWA;RZĘDNA;Y;X\n1;A;112,345;7500840,25;5788460,10", "A", ["1"]),
        ("Nr punktu  Y [m]  X [m]  H [m]\n1 7500840.25 5788460.10 112.345", "1", []),
        (f"Nr X Y H\n1 2 3 4\n1 {ROW}", "1", []),
        (";1;5788460.10;7500840.25;112.345", "1", [""]),
        ("# id E N H\n1 7500840.25 5788460.10 112.345", "1", []),
        ("id,X (easting),Y (northing),z\n1,7500840.25,5788460.10,112.345", "1", []),
        ("Nr;X;Y;mp;H\n1;5788460.10;7500840.25;0.012;112.345", "1", ["0.012"]),
        ("id,x,y,H_evrf2007,H_kron86\n1,5788460.10,7500840.25,99.0,112.345", "1", ["99.0"]),
    ],
)
def test_forms(convert, content, identifier, further):
    done = convert(content, *JOB, "--format", "csv")
    assert (done.status, done.table[1]) == (0, [identifier, *DONE, *further]), done.err


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1250", "iso8859-2"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_list_comes_back_in_its_own_form(convert, encoding, end):
    form = "Wykaz współrzędnych\n\nNr;X;Y;H;Kod\n0102;{};{};{}; źródło, śluza, łąka\n;;;;\n"
    given_text = form.format("5788460,10", "7500840,25", "112,345").replace("\n", end)
    expected = form.format("5788460,10", "7500840,25", "112,5109").replace("\n", end)
    assert convert(given_text.encode(encoding), *JOB).raw == expected.encode(encoding)
    table = convert(given_text.encode(encoding), *JOB, "--format", "csv").table
    assert table[1][4] == "źródło, śluza, łąka"


def test_the_opening_lines_name_the_job_and_stop_a_second_conversion(convert):
    done = convert(f"  1   {ROW}  kod\n", *JOB)
    assert "# from: ETRF2000:PL-2000/7+KRON86\n# to: ETRF2000:PL-2000/7+EVRF2007\n" in done.out
    assert "mean offset" in done.out and body(done) == ["  1   5788460.10 7500840.25 112.5109  kod"]
    again = convert(done.raw, *JOB)
    assert again.status == 2 and "converted already" in again.err
    assert convert(done.raw, *JOB, "--override-crs").status == 0
    back = convert(done.raw, REAL[1], REAL[0], "--method", "theoretical")
    assert back.out.count("# to:") == 1 and body(back)[0].endswith("112.3450  kod")


def test_finer_coordinates_are_not_rounded_when_only_the_height_changes(convert):
    assert body(convert("1 5788460.123456 7500840.254321 1.0", *JOB)) == [
        "1 5788460.123456 7500840.254321 1.1659"
    ]


def test_empty_heights_stay_empty(convert):
    done = convert(
        f"1 {ROW} a\n2 5788460.10 7500840.25 b\n3 5788460.10 7500840.25\n", *JOB, "--format", "csv"
    )
    assert done.status == 0 and [row[3:] for row in done.table[1:]] == [
        [DONE[2], "a"],
        ["", "b"],
        ["", ""],
    ]
    doubtful = convert(f"1 {ROW} 15\n2 {ROW} 15\n3 5788460.10 7500840.25 15\n", *JOB)
    assert (
        doubtful.status == 1
        and "line 3: height: 15 may be a height or the next column" in doubtful.err
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "1 5788460.10 7500840.25 15\n2 5788461.10 7500841.25 16",
            "may be a code or an id.*--columns",
        ),
        ("1 5788460.10 7500840.25 0.012", "may be a mean error.*--columns"),
        ('5788460.10 7500840.25 "101"', "no column of numbers"),
        ("Nr;X;Y;Kod\n1;5788460,10;7500840,25;12,5", "'Kod' is not named as a height"),
        (f"Nr X Y H_EVRF2007\n1 {ROW}", "'H_EVRF2007' is not KRON86"),
        ("1,5788460,10,7500840,25,112,345", "commas seem to mark both"),
        ("1 5 788 460,10 7 500 840,25 112,345", "spaces seem to mark both"),
        (f"1 {ROW} {ROW}", "could start in column 2 or 5"),
        ("1 486000.00 637000.00 112.345", "would fit PL-1992"),
        ("1 52.2 21.0 112.345", "would fit BL"),
        ("1 6500840.25 5788460.10 112.345", "swapped would fit PL-2000/6"),
        (f"1 {ROW} słup\n2 {ROW} ".encode() + b"\xb3", "line 2 on, is not UTF-8"),
        ("Nr X Y Kod punktu H\n1 5788460.10 7500840.25 k 112.345", "more words than"),
        ("", "empty"),
        ("Only a title", "no row with two coordinates"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "binary file"),
        ("1" * 100_000, "line 1: longer than the limit"),
        (f"1 {ROW} słup śluza".encode("cp852"), "--encoding"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(convert, content, message):
    done = convert(content, *JOB)
    assert (done.status, done.out) == (2, "")
    assert re.search(message, done.err), done.err


def test_a_mean_error_does_not_move_up_into_an_empty_height(convert):
    done = convert(f"1 {ROW} 0.012\n2 {ROW} 0.015\n3 5788460.10 7500840.25 0.020\n", *JOB)
    assert done.status == 1 and "0.020 may be a height or the next column" in done.err


def test_flags_settle_it(convert):
    for content, *flags in (
        ("1 15 7500840.25 5788460.10 112.345", "--columns", "id,-,e,n,z"),
        ("1 7500840.25 5788460.10 112.345", "--columns", "id,y,x,h"),
        (f"1 {ROW}".replace(" ", "!"), "--sep", "!"),
        (f"1 {ROW} słup".encode("cp852"), "--encoding", "cp852"),
        ("1 5788460.10 7500840.25 112,345", "--decimal", ","),
    ):
        assert convert(content, *JOB, *flags, "--format", "csv").table[1][:4] == ["1", *DONE]
    east_first = convert("X,Y,Z\n7500840.25,5788460.10,112.345", *JOB, "--always-xy")
    assert east_first.table[1] == ["7500840.25", "5788460.10", DONE[2]]


def test_numeric_ids_are_not_taken_for_pl1992_coordinates(convert):
    done = convert("234567 486000.00 637000.00\n", "PL-1992", "PL-1992", "--format", "csv")
    assert done.table[1] == ["234567", "486000.0000", "637000.0000", ""]
    assert "--columns" in convert("234567 486000 637000\n", "PL-1992", "PL-1992").err


def test_a_column_named_north_stays_north(convert):
    done = convert("id,northing,easting\n1,486000.0,637000.0\n", "PL-1992", "EPSG:25834")
    east, north = pyproj.Transformer.from_crs(2180, 25834).transform(486000, 637000)
    assert done.table == [["id", "northing", "easting"], ["1", f"{north:.4f}", f"{east:.4f}"]]
    done = convert(
        "id,northing,easting\n1,486000.0,637000.0\n", "PL-1992", "EPSG:25834", "--format", "csv"
    )
    assert done.table[1][1:3] == [f"{east:.4f}", f"{north:.4f}"]


@pytest.mark.parametrize(
    "content",
    [
        "1 52.21808333333 21.01250000 100.5",
        "1 52 13 05.1 21 0 45 100.5",
        "1;52;13;5,1;21;0;45,0;100,5",
        "Nr B L h\n1 52 13 05.1 21 00 45.0 100.5",
        "1 52°13′05.1″N 21°00′45″E 100.5",
        "1 21°00'45\"E 52°13'05.1\"N 100.5",
        "1 52° 13' 05.1\" N  21° 00' 45.0\" E 100.5",
        '1,"52°13\'05.1""N","21°00\'45.0""E",100.5',
        "Nr;Długość;Szerokość;h\n1;21 00 45,0;52 13 05,1;100,5",
    ],
)
def test_angles_in(convert, content):
    done = convert(content, "BL+h", "BL+h", "--format", "csv")
    assert done.table[1:] == [["1", "52.2180833333", "21.0125000000", "100.5000"]], done.err


def test_angles_out(convert):
    assert body(convert("1 52.99999999999 21.0125", "BL", "BL", "--angles", "dms")) == [
        "1 53 00 00.000000 21 00 45.000000"
    ]
    assert body(
        convert("1 52 13 05.1 21 0 45", "BL", "BL", "--angles", "deg", "--decimals", "4")
    ) == ["1 52.2181 21.0125"]
    marked = convert("1 52°13′05.1″N 21°00′45″E", "BL", "BL", "--decimals", "2")
    assert body(marked) == ["1 52°13′05.10″N 21°00′45.00″E"]
    assert (
        "more than 60" in convert("1 52 13 05.1 21 0 45\n2 52 73 05.1 21 0 45", "BL", "PL-1992").err
    )


def test_bad_rows_are_counted_and_kept(convert):
    bad = [f"b{index} 5788460.1O 7500840.25 1.0" for index in range(25)]
    done = convert(
        "\n".join([*bad[:1], f"1 {ROW}", *bad[1:], "c", "d7", "e 5788460.10 7500840.25 11O.2"]),
        *JOB,
    )
    assert done.status == 1 and done.err.count(" line ") == 20 and "27 refused (7 more" in done.err
    assert all(
        any(line.startswith("# NOT CONVERTED") and line.endswith(row) for line in body(done))
        for row in bad
    )


TEXTS = st.text("aZó0 1,;\"'#=.-\t", max_size=8).filter(lambda text: text == text.strip())
POINTS = st.tuples(
    st.integers(55_000_000_000, 59_000_000_000),
    st.integers(74_000_000_000, 76_000_000_000),
    st.none() | st.integers(-90_000, 25_000_000),
)


@given(
    st.lists(st.tuples(TEXTS, POINTS, TEXTS), min_size=1, max_size=6),
    st.sampled_from(["PL-2000/7", "BL", "EPSG:25834"]),
    st.sampled_from(["csv", "xlsx"]),
    st.sampled_from(["deg", "dms"]),
)
def test_any_table_that_we_write_we_read_back(convert, cli, tmp_path, rows, system, form, angles):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";", quoting=csv.QUOTE_ALL)
    writer.writerow(["Nr", "X", "Y", "H", "Kod"])
    writer.writerows(
        [name, *("" if v is None else f"{v / 1e4:.4f}" for v in point), code]
        for name, point, code in rows
    )
    ours = tmp_path / f"ours.{form}"
    assert (
        convert(
            text.getvalue(), "PL-2000/7", system, "--format", "csv", "--angles", angles, "-o", ours
        ).status
        == 0
    )
    back = cli("convert", system, "PL-2000/7", ours, "--format", "csv")
    assert back.status == 0 and len(back.table) == len(rows) + 1
    for read, (name, point, code) in zip(back.table[1:], rows, strict=True):
        assert (read[0], read[4]) == (name, code)
        assert [round(float(v) * 1e4) if v else None for v in read[1:4]] == pytest.approx(
            point, abs=1
        )


ODD = [
    "",
    "# 5788460.10 7500840.25 1.0",
    "9 5788460.1O 7500840.25 1.0",
    "9 5000000.0 7500000.0 1.0",
    "9 5788460.1 7500840.2",
    "9 5788460.1 7500840.2 15",
    "9 5788460.1 7500840.2 brak kod",
    "9 5788460.10005 7500840.20015 -0.16591 a b,c d",
    "9 5788460.1 7500840.2 nan",
    "9 inf 7500840.2 1.0",
    "9 +5788460.1 7.5008402e6 .5 #x",
    "ż#1 5788460. 7500840.2 1.0 łąka",
    "a,b 5788460.1 7500840.2 1.0 x",
    "  9   5788460.1  7500840.2  1.0  k  ",
    "Koniec",
    "9 5788460.1 7500840.2 1e30",
    "9 5788460.1 7500840.2 1.0 x y z",
]


@given(
    odd=st.lists(st.sampled_from(ODD), max_size=12),
    form=st.sampled_from(
        [(" ", "."), (" ", ","), ("\t", ","), (";", ","), (",", "."), (", ", ".")]
    ),
    code=st.sampled_from(["", " kod", " 0.012"]),
    job=st.sampled_from([REAL, ("PL-2000/7", "BL"), ("PL-2000+KRON86", "EPSG:25834+9651")]),
    flags=st.sampled_from([(), ("--format", "csv"), ("--decimals", "0"), ("--decimals", "6")]),
)
def test_bulk_equals_line_by_line(convert, monkeypatch, odd, form, code, job, flags):
    values = np.random.default_rng(len(odd)).uniform((5.6e6, 7.4e6, -1), (5.9e6, 7.6e6, 3), (40, 3))
    rows = [f"{i:03d} {x:.3f} {y:.3f} {z:.5f}{code}" for i, (x, y, z) in enumerate(values)]
    for index, line in enumerate(odd):
        rows.insert(3 * index + 1, line)
    text = "\n".join(rows).replace(".", form[1]).replace(" ", form[0])
    arguments, used, real = (*job, "--method", "theoretical", *flags), [], vectorised.convert
    by_line = convert(text, *arguments)
    with monkeypatch.context() as patch:
        patch.setattr(list_job, "BULK_FROM", 0)
        patch.setattr(vectorised, "convert", lambda *given: used.append(real(*given)) or used[-1])
        assert convert(text, *arguments) == by_line
    assert by_line.status < 2 and used[0]


@pytest.mark.parametrize("encoding", ["cp1250", "utf-16", "utf-8"])
def test_blocks_do_not_show_in_the_result(convert, monkeypatch, encoding):
    text = (
        "".join(f"{i} {ROW} {'słupś' if i > 3000 else 'k'}\r\n" for i in range(4000))
        + "x 1O 2 3\r\n"
    )
    whole = [convert(text.encode(encoding), *JOB, *flags) for flags in ((), ("--format", "csv"))]
    monkeypatch.setattr(text_stream, "BLOCK_BYTES", 1013)
    assert [
        convert(text.encode(encoding), *JOB, *flags) for flags in ((), ("--format", "csv"))
    ] == whole
    assert whole[1].table[4000][4] == "słupś"


def test_workbooks(cli, convert, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Wykaz"],
        ["Nr", "X", "Y", "H", "Kod", "Ile"],
        [102, 5788460.1, 7500840.25, 112.345, "x", 7],
    ):
        book.active.append(row)
    book.active.append(["zły", "5788460,1O", 7500840.25, 1])
    book.active["A3"].number_format = "0000"
    book.active["E3"].value, book.active["E3"].data_type = "=1+1", "s"
    book.save(tmp_path / "in.xlsx")
    assert cli("convert", *JOB, tmp_path / "in.xlsx", "-o", tmp_path / "out.xlsx").status == 1
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [cell.value for cell in sheet[3]] == ["0102", *map(float, DONE), "=1+1", 7]
    assert (
        sheet["E3"].data_type == "s"
        and sheet["A1"].value == "Wykaz"
        and "5788460,1O" in sheet["A4"].value
    )
    assert cli("convert", *JOB, tmp_path / "in.xlsx").table[1] == ["0102", *DONE, "=1+1", "7"]
    assert convert(f"=A1 {ROW}", *JOB, "-o", tmp_path / "text.xlsx").status == 0
    assert openpyxl.load_workbook(tmp_path / "text.xlsx").active["A2"].data_type == "s"
    book.create_sheet("Opis", 0).append(["Wykaz z 2024 r."])
    book.save(tmp_path / "in.xlsx")
    assert cli("convert", *JOB, tmp_path / "in.xlsx").table[1][0] == "0102"
    book.create_sheet("Drugi").append([1, 2])
    book.save(tmp_path / "in.xlsx")
    assert "--sheet" in cli("convert", *JOB, tmp_path / "in.xlsx").err
    assert cli("convert", *JOB, tmp_path / "in.xlsx", "--sheet", "Sheet").status == 1
    assert "not a whole .xlsx" in convert("PK", *JOB, name="cut.xlsx").err


def test_an_input_is_never_overwritten(convert, tmp_path):
    done = convert(f"1 {ROW}", *JOB, "-o", tmp_path / "." / "points.txt")
    assert done.status == 2
    with (tmp_path / "points.txt").open() as redirected:
        command = [*PLPROJ, "convert", *JOB, "-o", tmp_path / "points.txt"]
        assert subprocess.run(command, stdin=redirected, capture_output=True).returncode == 2
    assert (tmp_path / "points.txt").read_text() == f"1 {ROW}"


def test_pipes(tmp_path):
    done = run(
        *PLPROJ,
        "convert",
        *JOB,
        "--format",
        "csv",
        stdin=f"ż {ROW}\n",
        env={"PYTHONIOENCODING": "ascii"},
    )
    assert done.table[1] == ["ż", *DONE]
    (tmp_path / "long.txt").write_text(f"1 {ROW}\n" * 300_000)
    command = [*PLPROJ, "convert", *JOB, tmp_path / "long.txt"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"# plproj")
        process.stdout.close()
        assert process.stderr.read() == b""
