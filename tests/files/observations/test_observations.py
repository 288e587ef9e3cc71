"""Tables of vectors, distances and paired points. All are synthetic."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from plproj import PlprojError
from plproj.files.observations.network import read_distances, read_vectors
from plproj.files.observations.pairs import read_pairs
from plproj.files.options import Options
from plproj.files.report import Report

DELTAS = {"dx": 1018.701, "dy": -2070.366, "dz": 434.528}
WHOLE = DELTAS | {"sx": 0.006, "sy": 0.005, "sz": 0.008}
D, S = "1018.701 -2070.366 434.528", "0.006 0.005 0.008"
ROW = f"R1 N1 {D}"


def semi(text):
    return text.replace(" ", ";").replace("~", " ")


@pytest.fixture
def read(tmp_path):
    """The rows, and all that was said of them."""

    def run(text, columns=None, reader=read_vectors, **options):
        (path := tmp_path / "v.txt").write_text(text + "\n", encoding="utf-8")
        report = Report()
        rows = reader(path, Options(**options), columns, report)
        said = [*report.notes, *(f"assumed: {sentence}" for sentence in report.assumptions)]
        return [(row.ids, pytest.approx(row.numbers)) for row in rows], "\n".join(said)

    return run


@given(
    st.permutations(range(10)),
    st.sampled_from([";", "\t", ",", " ", "|"]),
    st.sampled_from(["", "# "]),
)
def test_columns_in_any_order(read, order, mark, comment):
    names = "Od Do dX dY dZ mX mY mZ PDOP Lp".split()  # noqa: SIM905
    lines = (mark.join(cells[i] for i in order) for cells in (names, f"{ROW} {S} 1.6 7".split()))
    assert read(comment + "\n".join(lines)) == ([(["R1", "N1"], WHOLE)], "")


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        (ROW, DELTAS),
        (f"{ROW} {S} fixed", WHOLE),
        (f"{ROW} {S}".replace(".", ","), WHOLE),
        (f"{ROW} {S}".replace(" ", ", "), WHOLE),
        (f"Wektory z 2021-05-04, robota 17\n\n{ROW}\n------\nStrona 1 z 1", DELTAS),
        (f"Od Do dX dY dZ\n1 2 3 4 5\n{ROW}\nLiczba wektorów: 1", DELTAS),
        (f"Od Do dX dY dZ\n{ROW} {S}", WHOLE),
        (f"Od Do dX dY dZ sX sY sZ\n{ROW}", DELTAS),
        (f"Wektor ΔX ΔY ΔZ σx σy σz\n{ROW} {S}", WHOLE),
        (f"From To X Y Z\n{ROW}", DELTAS),
        (f"# Vectors: from, to, dX, dY, dZ and their standard deviations\n{ROW} {S}", WHOLE),
        (f"Od Do dX dY dZ PDOP sat epoki uwagi\n{ROW} 1.6 14 5", DELTAS),
        (f"Od Do dX dY dZ uwagi\n{ROW} pod drzewem", DELTAS),
        (f"Od Do dX dY dZ q r t\n{ROW} p q r", DELTAS),
        (f"Do Od dZ dY dX\n{semi('N1 R1 434.528 -2070.366 1018.701')}", DELTAS),
        (semi(f"Punkt Baza dX dY dZ\nN1 R1 {D}"), DELTAS),
        (semi(f"Nr Punkt Cel dX dY dZ\n7 R1 N1 {D}"), DELTAS),
        (semi(f"Pkt1 Pkt2 dX dY dZ  \n{ROW}  "), DELTAS),
        (semi(f"Punkt Baza Start Koniec Baza~X dX dY dZ\nN1 R1 10:11 10:40 1.5 {D}"), DELTAS),
        (semi(f"Pkt~końcowy Pkt~początkowy dX dY dZ\nN1 R1 {D}"), DELTAS),
        (semi(f"Od Do dX dY dZ mx my mh\n{ROW} {S}"), DELTAS),
        (f"Pomiar z 04.05.2021\n{ROW}", DELTAS),
        (semi(f"K P dX dY dZ\nN1 R1 {D}"), DELTAS),
        (semi(f"Od Do dN dE dU dX dY dZ\nR1 N1 1.0 2.0 3.0 {D}"), DELTAS),
        (semi(f"Od Do dX[m] dY[m] dZ[m] mX~[mm] mY(mm) mZ_cm\n{ROW} 6 5 0.8"), WHOLE),
        (semi(f"Od Do dX dY dZ mX mY mZ\n  [m] [m] [m] [mm] [mm] [mm]\n{ROW} 6 5 8"), WHOLE),
        (f"Od Do dX dY dZ mX mY mZ\n[m] [m] [m] [mm] [mm] [mm]\n{ROW} 6 5 8", WHOLE),
        (f"Od Do dX dY dZ mX mY mZ\n[m] [m]\n{ROW} {S}", WHOLE),
        (semi(f"Od Do Typ dX dY dZ\n#~dX~dY~dZ~w~metrach\nR1 N1 Fix {D}"), DELTAS),
        (
            semi("Point~name From~station Start~time Std~Dev~X Std~Dev~Y Std~Dev~Z X Y Z ")
            + semi(f"Delta~X Delta~Y Delta~Z\nN1 R1 10:11:12 {S} 5802652.9 7503093.2 101.0 {D}"),
            WHOLE,
        ),
    ],
)
def test_forms_of_one_vector(read, text, numbers):
    assert read(text) == ([(["R1", "N1"], numbers)], "")


NAMES = "Pkt~bazowy Nr~pkt Rozwiązanie Data~i~godzina Wys.~anteny ECEF~∆X ECEF~∆Y ECEF~∆Z PDOP "
REPORT = f"{NAMES}sat e X Y h mp mh\nR1 N1 {{}} 2021-05-04~10:11:12 2.000 {D} 1.6 14 5 "
REPORT += "5802652.96 7503093.21 101.20 0.01 0.02"


@pytest.mark.parametrize("mark", [";", "\t", " "])
def test_an_rtk_report(read, mark):
    table = REPORT.format("Fix").replace(" ", mark).replace("~", " ")
    rows, said = read(f"Raport z pomiaru RTK\nMaska: 10.0\nTyczka 2.000 m\n\n{table}")
    assert rows == [(["R1", "N1"], DELTAS)]
    assert "antenna heights are not applied" in said and "warning" not in said


@pytest.mark.parametrize(
    ("text", "count", "told"),
    [
        (f"{ROW}\n# R1 N2 {D}", 1, "line 2 holds numbers, and is left out as a comment"),
        (semi("Baza:~3642500.0~1404000.0~5027225.0\n" + REPORT.format("Fix")), 1, "as a title"),
        (f"Baza R1 3642500.0 1404000.0 5027225.0\nOd Do dX dY dZ\n{ROW}", 1, "line 1 holds"),
        (f"Baza R1 52.2 21.0 130.5\n{semi(REPORT.format('Fix'))}", 1, "line 1 holds"),
        (semi(f"{ROW}\nA B   "), 1, "line 2 has no numbers"),
        (semi(f"{ROW}\nA B brak brak brak"), 1, "line 2 has no numbers"),
        (semi(REPORT.format("RTN~Float")), 1, "1 vector is no fixed solution"),
        (f"{ROW} 1.6 14 5", 1, "assumed: {path}: read the last 3 columns as standard"),
        (f"a b c d e\n{ROW}", 1, "assumed: {path}: the names in 'a b c d e' are not known"),
        (semi(f"alfa beta gamma delta epsilon\n{ROW}"), 1, "are not known"),
        (f"Od Do dX dY dZ q r t\n{ROW} {S}", 1, "took the columns 'q', 'r', 't' for sx, sy, sz"),
        (f"A B dX dY dZ\n{ROW}".replace("B", "C"), 1, "'A', 'C' for from, to"),
    ],
)
def test_what_is_left_out_or_guessed_is_told(read, tmp_path, text, count, told):
    rows, said = read(text)
    assert len(rows) == count and told.format(path=tmp_path / "v.txt") in said


@pytest.mark.parametrize(
    ("text", "code", "numbers"),
    [
        (f"{ROW} 1.6 14 5", "large-deviations", [DELTAS, DELTAS | {"sx": 1.6, "sy": 14, "sz": 5}]),
        (f"Od Do dX dY dZ q r t\n{ROW} {S}", "table-columns-guessed", [DELTAS, WHOLE]),
        ("A C dZ dY dX\nR1 N1 434.528 -2070.366 1018.701", "table-columns-guessed", [DELTAS]),
        (f"a b c d e\n{ROW}", "table-header-unknown", [DELTAS]),
        # One order of columns would misread the second part, so none is offered.
        (f"A C dX dY dZ\n{ROW}\nDo Od dX dY dZ\nN1 R1 {D}", "table-columns-guessed", []),
    ],
)
def test_each_choice_settles_the_columns(read, tmp_path, text, code, numbers):
    read(text)
    read_vectors(tmp_path / "v.txt", Options(), None, report := Report())
    (finding,) = report.findings
    assert (finding.code, finding.level) == (code, "assumption")
    if not numbers:  # no one order of the columns serves the whole file
        assert finding.choices == [{"accept": [code]}]
        return
    assert [read(text, choice["vector_columns"]) for choice in finding.choices] == [
        ([(["R1", "N1"], each)], "") for each in numbers
    ]


def test_a_refusal_has_its_line_and_its_choice(read):
    with pytest.raises(PlprojError) as error:
        read(semi(f"Od Do dX dY dZ\n{ROW}\nR1 N2 1.0  3.0"))
    finding = error.value.finding
    assert (finding.code, finding.place["line"]) == ("observation-incomplete", 3)
    assert finding.text("pl").endswith("v.txt, wiersz 3: brakuje wartości dy")
    interleaved = "R1 N1 1018.701 0.006 -2070.366 0.005 434.528 0.008"
    with pytest.raises(PlprojError) as error:
        read(interleaved)
    (choice,) = error.value.finding.choices
    assert read(interleaved, choice["vector_columns"]) == ([(["R1", "N1"], WHOLE)], "")


def test_joined_files_keep_every_row(read):
    other = "Do Od dZ dY dX\nN1 R1 434.528 -2070.366 1018.701"
    parts = [semi(ROW), ROW, semi(ROW), semi(ROW), ROW.replace(" ", ","), semi(other), other]
    assert read("\n".join(parts)) == ([(["R1", "N1"], DELTAS)] * 7, "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Od Do dN dE dU\n{ROW}", "line 1: its columns dN dE dU are not the geocentric"),
        (f"# from to dE dN dH\n{ROW}", "dE dN dH are not"),
        (semi(f"Od Do Δ~North Δ~East Δ~Up\n{ROW}"), "not the geocentric"),
        (semi(f"Od Do dx dy dh\n{ROW}"), "dx dy dh are not"),
        (f"Od Do N E U\n{ROW}", "N E U are not"),
        (f"Wektor dN dE dU\n{ROW}", "dN dE dU are not"),
        (f"Wektor dZ dY dX\n{ROW}", "line 2: its 5 column.* do not match the names in line 1"),
        (f"Wektor dX dY dZ PDOP sat epoki\n{ROW} 1.6 14 5", "do not match"),
        (f"Do Od dX dY dZ\n{ROW} {S}", "do not match"),
        (REPORT.format("RTN Fix").replace("~", " "), "--vector-columns"),
        (f"Od Do dX dY dZ\nR1 Rp 12 {D}", "line 2: 4 number"),
        (f"Od Do dX dY dZ dX\n{ROW} 1.0", "'dX' and 'dX' could each be dx"),
        (f"Od Do dX dY dZ mX\n{ROW} 0.1", "some components only"),
        (f"Od Do dX dY dZ mX mY mZ\n[m] [mm]\n{ROW} 6 5 8", "line 2: write each unit"),
        ("R1 N1 1018.701 0.006 2070.366 0.005 434.528 0.008", "from,to,dx,sx,dy,sy,dz,sz"),
        ("R1 N1 3642500.0 1404000.0 5027225.0", "too much for dx"),
        (semi(f"Od Do dX dY dZ\n{ROW}\nR1 N2 1.0  3.0"), "line 3: dy is missing"),
        (semi(f"Od Do dX dY dZ\n N2 {D}"), "line 2: an id is missing"),
        (semi(f"Od Do dX dY dZ\nR1 N2\n{ROW}"), "line 2"),
        (f"Od Do dX dY dZ sX sY sZ\n{ROW} {S}\n{ROW}", "line 3: 3 number.* where 6 are"),
        (f"Od Do dX dY dZ sX sY sZ\n{ROW} {S}\n{ROW}\n{ROW}", "line 3: 3 .* after a row of 6"),
        ("R1 N2 5 6\n" + ROW, "line 1: 2 number"),
        (semi(f"Pkt1 Pkt2 Od Do dX dY dZ\nR1 N1 10:11 10:40 {D}"), "a time where an id belongs"),
        ("Od Do dX dY dZ", "found no row"),
    ],
)
def test_vectors_that_are_refused(read, text, message):
    with pytest.raises(PlprojError, match=message):
        read(text)


def test_the_flag_says_where_the_columns_are(read):
    row = "7 N1 R1 0.008 434.528 0.005 -2070.366 0.006 1018.701 1.6"
    columns = "-,to,from,sz,dZ,sy,dy,sx,dx"
    assert read(row, columns) == ([(["R1", "N1"], WHOLE)], "")
    twice = f"Od Do dX dX dY dZ mX[mm] mY[mm] mZ[mm]\nR1 N1 9.0 {D} 6 5 8"
    assert read(twice, "from,to,-,dx,dy,dz,sx,sy,sz")[0] == [(["R1", "N1"], WHOLE)]
    assert read(f"{ROW} 1.6 14 5", "from,to,dx,dy,dz") == ([(["R1", "N1"], DELTAS)], "")
    with pytest.raises(PlprojError, match="not the geocentric"):
        read(f"Od Do dN dE dU\n{ROW}", "from,to,dx,dy,dz")
    for columns in ("from,to,dx,dy", "from,to,dx,dy,dz,sx", "from,to,dn,de,du", "to,to,dx,dy,dz"):
        with pytest.raises(PlprojError, match="--vector-columns must name"):
            read(ROW, columns)


def test_sep_and_decimal_are_heeded(read):
    assert read(ROW.replace(" ", "/"), sep="/")[0] == [(["R1", "N1"], DELTAS)]
    with pytest.raises(PlprojError, match="ambiguous"):
        read("R1;N1;1,018;2.5;3.5", decimal=".")


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("1 2 12.5", {"length": 12.5}),
        ("1 2 12,5 0,003", {"length": 12.5, "sigma": 0.003}),
        ("Pomiar z 2021\n1 2 12.5 0.003\n", {"length": 12.5, "sigma": 0.003}),
        ("Od Do md[mm] d\n1 2 3 12.5", {"length": 12.5, "sigma": 0.003}),
        ("Od Do s ms\n1 2 12.5 0.003", {"length": 12.5, "sigma": 0.003}),
        ("Do;Od;Odległość skośna;Odległość pozioma\n2;1;12.9;12.5", {"length": 12.5}),
        ("From,To,Horizontal distance,Azimuth\n1,2,12.5,0.1", {"length": 12.5}),
    ],
)
def test_forms_of_one_distance(read, text, numbers):
    rows, said = read(text, reader=read_distances)
    assert rows == [(["1", "2"], numbers)] and not said


def test_doubtful_distances(read):
    for name in ("Slope distance", "SD"):
        with pytest.raises(PlprojError, match="slope distance; reduce"):
            read(f"From;To;{name}\n1;2;12.5", reader=read_distances)
    with pytest.raises(PlprojError, match="line 2"):
        read("A\tB\t12.5\t0.005\nA\tC\t\t0.005", reader=read_distances)
    with pytest.raises(PlprojError, match="line 2"):
        read("A B 12.5\nA D 1O.5", reader=read_distances)
    with pytest.raises(PlprojError, match="line 1"):
        read("A D 1O.5\nA B 12.5", reader=read_distances)
    assert "as large as 5" in read("1 2 12.5 5", reader=read_distances)[1]
    assert "'foo' for sigma" in read("Od Do d foo\n1 2 12.5 0.1", reader=read_distances)[1]
    assert "line 2 holds" in read("1 2 12.5\n#1 3 14.5\n# at 20.5 C", reader=read_distances)[1]


PLANE, SPACE, HEIGHT = slice(0, 2), slice(0, 3), slice(2, 3)


@pytest.mark.parametrize(
    ("header", "row", "changed"),
    [
        ("Nr Xp Yp Xw Yw", "1.5 2.5 4.5 5.5", PLANE),
        ("Nr Xw Yw Xp Yp", "4.5 5.5 1.5 2.5", PLANE),
        ("Nr Y65 X65 Y2000 X2000 mx my", "2.5 1.5 5.5 4.5 0.1 0.1", PLANE),
        ("Punkt x y H X[m] Y[m] H", "1.5 2.5 3.5 4.5 5.5 6.5", PLANE),
        ("id new_E new_N old_E old_N", "5.5 4.5 2.5 1.5", PLANE),
        ("Nr X1 X2 Y1 Y2 Z1 Z2", "1.5 4.5 2.5 5.5 3.5 6.5", SPACE),
        ("Nr X Y H_KRON86 H_EVRF2007", "1.5 2.5 3.5 6.5", HEIGHT),
        ("Nr X Y Hw Hp", "1.5 2.5 6.5 3.5", HEIGHT),
        ("", "1.5 2.5 4.5 5.5", PLANE),
        ("", "1.5 2.5 3.5 4.5 5.5 6.5", PLANE),
        ("", "1.5 2.5 3.5 4.5 5.5 6.5", SPACE),
        ("", "1.5 2.5 3.5 6.5", HEIGHT),
    ],
)
def test_one_table_with_both_systems(tmp_path, header, row, changed):
    (path := tmp_path / "t.txt").write_text(f"{header}\n1234.10 {row}\n")
    after = (1.5, 2.5, 6.5) if changed == HEIGHT else (4.5, 5.5, 6.5)
    assert read_pairs(path, Options(), None, changed, report := Report()) == (
        [("1234.10", (1.5, 2.5, 3.5)[: changed.stop])],
        [("1234.10", after[: changed.stop])],
    )
    assert bool(report.assumptions) != bool(header)


@pytest.mark.parametrize("text", ["Nr X Y H kod\nA 1.5 2.5 3.5 7", "A 1.5 2.5", "A 1.5 2.5 3.5"])
def test_a_list_of_one_system_is_no_such_table(tmp_path, text):
    (path := tmp_path / "t.txt").write_text(text)
    with pytest.raises(PlprojError, match="second list"):
        read_pairs(path, Options(), None, PLANE, Report())
