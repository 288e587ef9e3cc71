"""The judge's findings about a list's columns, the options that settle them, and their counts."""

import openpyxl
import pyproj
import pytest

from plproj import PlprojError, convert_file, inspect_file
from plproj.files.lists import census, list_job
from plproj.files.lists.read import text_stream
from tests.files.samples import CASES

X, Y = "5788460.10", "7500840.25"
SHIFT = 0.1799  # from KRON86 to EVRF2007 at that point
PLANE = ("PL-2000/7", "PL-1992")
IN_1992 = pyproj.Transformer.from_crs(2178, 2180).transform


def heights(zone=7):
    return f"PL-2000/{zone}+KRON86", f"PL-2000/{zone}+EVRF2007"


@pytest.fixture
def run(real, tmp_path):
    def go(content, *systems, **keywords):
        """Convert a text or a sample, and give the report and the words of the result."""
        path = tmp_path / "a.txt"
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
        else:
            path = content
        report = convert_file(path, tmp_path / "b.txt", *(systems or heights()), **keywords)
        text = (tmp_path / "b.txt").read_text(encoding="utf-8")
        return report, text.replace(";", " ").replace(",", " ").split()

    return go


def codes(report):
    return [finding.code for finding in report.findings]


@pytest.mark.parametrize(
    ("name", "zone", "code", "named", "chosen"),
    [
        ("sewer.csv", 7, "unconverted-heights", "Dno", {"112.5249", "111.0249"}),
        ("top-and-bottom.txt", 6, "unconverted-heights", "Hg, Hd", {"80.4114", "78.3114"}),
        ("buildings.csv", 7, "height-guess-off-ground", "Teren", {"112.5249", "12.5"}),
        ("height-first.txt", 7, "height-guess-off-ground", "column 5", {"112.5249", "0.15"}),
    ],
)
def test_told_and_right_when_chosen(run, name, zone, code, named, chosen):
    given = CASES / "heights" / name, *heights(zone)
    (finding,) = run(*given)[0].findings
    assert (finding.level, finding.code) == ("assumption", code) and named in str(finding)
    report, words = run(*given, **finding.choices[0], strict=True)
    assert chosen <= set(words) and not report.findings
    assert code not in codes(run(*given, **finding.choices[-1])[0])
    with pytest.raises(PlprojError):
        run(*given, strict=True)


@pytest.mark.parametrize(
    ("name", "systems", "expected"),
    [
        ("heights/rtn-pole.txt", heights(5)[::-1], {"84.9393", "2.000"}),
        ("lists/rtn-k86.txt", heights(5), {"3.4204", "38.78"}),
        ("lists/ele.csv", ("BL+h", "PL-2000/7+EVRF2007"), {"112.4563"}),
    ],
)
def test_right_with_no_assumption(run, name, systems, expected):
    assert expected <= set(run(CASES / name, *systems, strict=True)[1])


def test_sections_with_other_columns_are_settled_by_one_choice(run):
    content = f"Nr;X;Y;H;Kineta\n1;{X};{Y};112.345;110.845\nNr;X;Y;Z\n2;{X};{Y};112.445\n"
    content += f"Nr;RZG;X;Y;H\n3;113.545;{X};{Y};112.545\n"
    (finding,) = run(content)[0].findings
    assert finding.values["series"] == ["Kineta", "RZG"]
    report, words = run(content, **finding.choices[0])
    assert {"112.5249", "111.0249", "112.6249", "113.7249", "112.7249"} <= set(words)
    assert not report.findings


def test_a_wrong_height_in_a_later_section_gives_way_to_the_named_one(run):
    content = f"Nr;X;Y;H\n1;{X};{Y};112.445\nNr;X;Y;Teren;Wysokość\n2;{X};{Y};112.345;12.5\n"
    report, words = run(content, **run(content)[0].findings[0].choices[0])
    assert {"112.6249", "112.5249", "12.5"} <= set(words) and not report.findings


def test_named_heights_are_converted_beside_the_points_own(run):
    sewer = CASES / "heights/sewer.csv"
    assert {"112.5249", "111.0249"} <= set(run(sewer, height_fields="dno")[1])
    assert not run(sewer, height_fields="none")[0].findings
    assert set(codes(run(sewer, height_fields="Dbo")[0])) == {
        "height-columns-missing",
        "unconverted-heights",
    }


def test_a_header_against_the_options(run):
    content = f"Nr;X;Y;H;H_EVRF2007\n1;{X};{Y};112.345;112.525\n"
    assert not run(content)[0].findings
    assert codes(run(content, columns="id,x,y,-,z", strict=True)[0]) == ["height-against-header"]
    with pytest.raises(PlprojError, match="converted already"):
        run(content, height_fields="H_EVRF2007")


@pytest.mark.parametrize("name", ["h", "H_elips", "GPS"])
def test_ellipsoidal_heights_beside_normal_ones_are_no_finding(run, name):
    rows = f"1;{X};{Y};112.345;143.412\n2;{X};{Y};113.145;144.212\n"
    assert not run(f"Nr;X;Y;H;{name}\n{rows}")[0].findings


def test_inspect_does_not_take_two_kinds_of_heights_for_one(tmp_path):
    (tmp_path / "a.txt").write_text(f"Nr;X;Y;h;H_EVRF2007\n1;{X};{Y};143.412;112.345\n")
    assert "NOT converted" not in str(inspect_file(tmp_path / "a.txt"))


@pytest.mark.parametrize("name", ["kota", "Rzędna typ A", "H86", "H układ Kronsztadt"])
def test_the_only_height_is_converted_under_a_rare_name(run, name):
    assert "112.5249" in run(f"Nr;X;Y;{name}\n1;{X};{Y};112.345\n", strict=True)[1]


def test_a_column_that_is_filled_only_far_down(run):
    rows = (f"{n};{X};{Y};112.345;{'110.845' * (n > 700)}\n" for n in range(1000))
    assert codes(run("Nr;X;Y;H;Kineta\n" + "".join(rows))[0]) == ["unconverted-heights"]


def test_a_header_that_says_itrf_is_refused(run):
    with pytest.raises(PlprojError, match="ITRF2020"):
        run(CASES / "systems/ppp.csv", "XYZ", "PL-2000/7+EVRF2007", strict=True)


@pytest.mark.parametrize("columns", [None, "id,x,y"])
@pytest.mark.parametrize(
    ("content", "is_moving"),
    [
        ("# ITRF2014\n1;{}", True),
        ("1;{}\n# wyniki w IGS20", True),
        ("1;{}\nEpoka: 2026.34", True),
        ("Nr;X;Y;Epoka\n1;{};2026.34", True),
        ("Nr;X;Y;Układ\n1;{};ITRF2020", True),
        ("Epoka: 2026.34\n1;{}\n# PL-ETRF2000", False),
        ("# PL-ETRF2000\nNr;X;Y;Epoka\n1;{};2026.34", False),
        ("# epoka 2011.0\nNr;X;Y;Liczba epok\n1;{};30", False),
    ],
)
def test_a_moving_frame_counts_wherever_it_stands(run, content, is_moving, columns):
    report = run(content.format(f"{X};{Y}"), *PLANE, columns=columns)[0]
    assert [f.level for f in report.findings if f.code == "moving-frame"] == [
        "assumption"
    ] * is_moving


@pytest.mark.parametrize("names", ["Wsch,Pn", "Pn,Wsch", "4,5"])
def test_further_points_keep_their_order_and_decimals(run, names):
    content = f"1;{X};{Y};7500850.250;5788470.100\n2;{X};{Y};;\n3;{X};{Y};7500850.25;brak\n"
    report, words = run(
        "Nr;X;Y;Wsch;Pn\n" + content, *PLANE, columns="id,x,y", coordinate_fields=names
    )
    north, east = IN_1992(5788470.1, 7500850.25)
    assert words[8:10] == [f"{east:.3f}", f"{north:.3f}"]
    assert (report.converted, codes(report)) == (2, ["further-point-refused"])


def test_a_second_point_is_offered_and_becomes_degrees(run):
    given = f"Nr;X;Y;Pocz;Kon\n1;{X};{Y};5788470.1;7500850.2", "PL-2000/7", "BL"
    (finding,) = run(*given)[0].findings
    report, words = run(*given, **finding.choices[0])
    expected = pyproj.Transformer.from_crs(2178, 9702).transform(5788470.1, 7500850.2)
    assert list(map(float, words[-2:])) == pytest.approx(expected, abs=1e-9)
    assert not report.findings


def test_naming_one_of_two_pairs_makes_the_other_the_point(run):
    content = f"Nr;X;Y;X2;Y2\n1;{X};{Y};5788470.10;7500850.20"
    words = run(content, *PLANE, coordinate_fields="X2,Y2", strict=True)[1]
    expected = (*IN_1992(float(X), float(Y)), *IN_1992(5788470.1, 7500850.2))
    assert list(map(float, words[-4:])) == pytest.approx(expected, abs=0.005)


def test_further_points_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1, float(X), float(Y), 5788470.125, 7500850.375])
    book.save(tmp_path / "a.xlsx")
    keywords = {"columns": "id,x,y", "coordinate_fields": "4,5"}
    convert_file(tmp_path / "a.xlsx", tmp_path / "b.xlsx", *PLANE, **keywords)
    (row,) = openpyxl.load_workbook(tmp_path / "b.xlsx").active.values
    assert row[3:] == pytest.approx(IN_1992(5788470.125, 7500850.375), abs=0.0006)


@pytest.mark.parametrize("names", ["4", "4,5,6", "A,B", "2,3"])
def test_wrong_coordinate_fields_are_refused(run, names):
    with pytest.raises(PlprojError) as refusal:
        run(f"1;{X};{Y};5.5;6.5", *PLANE, coordinate_fields=names)
    assert refusal.value.finding.choices == [{"coordinate_fields": None}]


@pytest.mark.parametrize("mark", [" ", ";"])
def test_both_paths_count_alike(run, monkeypatch, mark):
    rows = [
        [f"P{n}", X, Y, f"{100 + n / 100:.2f}", f"{99 + n / 100:.2f}", str(n % 9), "Fixed"]
        for n in range(3000)
    ]
    rows[2500][0], rows[2600][3], rows[2700][3] = "P7", "0.00", "-9999"
    rows[2800][6], rows[2900][6] = "FLOAT", "Autonomous"
    content = "\n".join(map(mark.join, [["Nr", "X", "Y", "H", "Dno", "sat", "Status"], *rows]))
    by_line = run(content)[0]
    monkeypatch.setattr(list_job, "BULK_FROM", 0)
    monkeypatch.setattr(text_stream, "BLOCK_BYTES", 20_000)
    assert run(content)[0].as_dict() == by_line.as_dict()
    assert [(s.name, s.role, s.count, s.minimum, s.maximum) for s in by_line.series[2:]] == [
        ("H", "height", 2999, 0, 129.99),
        ("Dno", "height", 3000, 99, 128.99),
        ("sat", "other", 3000, 0, 8),
    ]
    assert by_line.series[2].shift_maximum == pytest.approx(SHIFT, abs=0.0001)
    assert {f.code: ((f.place or {}).get("line"), f.values["count"]) for f in by_line.findings} == {
        "unconverted-heights": (None, 1),
        "zero-heights": (2602, 1),
        "no-data-marker": (2702, 1),
        "duplicate-ids": (2502, 1),
        "solution-not-fixed": (2802, 2),
    }
    monkeypatch.setattr(census, "FULLY_READ", 1001)
    assert [series.count for series in run(content)[0].series] == [3000, 3000, 2999, 1000, 1000]


def test_a_description_is_no_status_and_one_point_at_zero_no_assumption(run):
    assert not run(f"1 {X} {Y} 112.345 single tree\n2 {X} {Y} 112.3 well\n3 {X} {Y} 112.1 a")[
        0
    ].findings
    assert not run(f"1 {X} {Y} 0.000")[0].findings
