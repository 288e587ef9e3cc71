"""The codes, places and choices of a list's findings.

Each choice is applied. The theoretical offset of heights is 0.16589 m.
"""

import csv

import openpyxl
import pyproj
import pytest

from plproj import PlprojError, convert_file
from plproj.files.lists.transpol import End, plan

X, Y = "5788460.10", "7500840.25"
POINT = (5788460.10, 7500840.25, 112.51089)
HEIGHTS = {"source": "PL-2000/7+KRON86", "target": "PL-2000/7+EVRF2007"}
PLANE = {"source": "PL-2000/7", "target": "PL-2000/7"}
ANGLES = {"source": "BL", "target": "BL"}
IN_1992 = {"source": "PL-1992", "target": "PL-1992"}


@pytest.fixture
def outcome(tmp_path):
    """Convert a list, and return its findings by code and the numbers of its last row."""

    def run(content, **keywords):
        path = tmp_path / "a.txt" if isinstance(content, str | bytes) else content
        if path is not content:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        result = tmp_path / "b.csv"
        try:
            report = convert_file(path, result, method="theoretical", format="csv", **keywords)
        except PlprojError as error:
            return {error.finding.code: error.finding}, None
        row = list(csv.reader(result.read_text("utf-8").splitlines()))[-1]
        numbers = [float(text) for text in row[1:4] if text] if row[1] else None
        return {finding.code: finding for finding in report.findings}, numbers

    return run


@pytest.mark.parametrize(
    ("content", "job", "code", "choices", "point"),
    [
        ("1 637000.00 486000.00", IN_1992, "axis-order",
         [{"always_xy": True}, {"columns": "id,x,y"}], (637000, 486000)),
        ("Nr Y X\n1 637000.00 486000.00", IN_1992, "axis-order",
         [{"columns": "id,x,y"}, {"columns": "id,y,x"}], (637000, 486000)),
        (f"1 {X} {Y} 2.05 112.345", HEIGHTS, "height-guess-off-ground",
         [{"columns": "id,x,y,-,z"}, {"columns": "id,x,y,z"}], POINT),
        (f"1 {X} {Y} 2.05 1.5", HEIGHTS, "height-column",
         [{"columns": "id,x,y,-,z"}, {"columns": "id,x,y,z"}], (*POINT[:2], 1.6659)),
        (f"Nr;E;N;Kod;Wartość\n1;{Y};{X};7;112.345", HEIGHTS, "no-height-column",
         [{"columns": "id,e,n,-,z"}], POINT),
        (f"1 {X} {Y} 112.345", HEIGHTS | {"columns": "id,x,y"}, "no-height-column",
         [{"columns": "id,x,y,z"}], POINT),
        (f"1 {X} {Y} 112.345", HEIGHTS | {"columns": "id,x,x"}, "bad-columns",
         [{"columns": None}], POINT),
        (f"Nr;X;Y;X2;Y2\n1;{X};{Y};5788000.5;7500000.5", PLANE, "several-coordinate-pairs",
         [{"columns": "id,x,y"}, {"columns": "id,-,-,x,y"}], POINT[:2]),
        (f"1:{X}:{Y}:112.345", HEIGHTS, "no-rows", [{"sep": ":"}], POINT),
        (f"1;{X};{Y};112.345", HEIGHTS | {"sep": "|"}, "no-rows", [{"sep": None}], POINT),
        (f"1;{Y};a;{X}", PLANE, "no-rows", [{"columns": "id,y,-,x"}], POINT[:2]),
        (f"Nr;N;E\n1;{Y};{X}", PLANE, "axes-swapped", [{"columns": "id,e,n"}], POINT[:2]),
        ("1 52.3036 21.1518", ANGLES, "angle-unit",
         [{"angles_in": "packed"}, {"angles_in": "deg"}], (52.51, 21.255)),
        ("1 60.0000 23.5000", ANGLES, "angles-too-large", [{"angles_in": "grad"}], (54, 21.15)),
        (f"ł {X} {Y}".encode("cp852"), PLANE | {"encoding": "utf-8"}, "list-undecodable",
         [{"encoding": "cp852"}], POINT[:2]),
        (f"1 {X} {Y} 112.345\n2 {X} {Y} 0", HEIGHTS, "zero-heights",
         [{"zeros": "empty"}, {"zeros": "height"}], (*POINT[:2], 0)),
        (f"Wysokości EVRF2007\n1 {X} {Y} 112.345", HEIGHTS, "title-names-another-system",
         [{"source": "ETRF2000:PL-2000/7+EVRF2007"}, {"override_crs": True}],
         (*POINT[:2], 112.345)),
    ],
)  # fmt: skip
def test_each_choice_settles_it(outcome, content, job, code, choices, point):
    assert outcome(content, **job)[0][code].choices == choices
    assert all(code not in outcome(content, **job | choice)[0] for choice in choices)
    assert outcome(content, **job | choices[0])[1] == pytest.approx(point, abs=0.0001)


def test_a_point_near_a_border_is_offered_both_zones(outcome):
    choices = outcome("1 51.77 19.61", source="BL", target="PL-2000")[0][
        "zone-by-longitude"
    ].choices
    for choice, code in zip(choices, (2178, 2177), strict=True):
        expected = pyproj.Transformer.from_crs(9702, code).transform(51.77, 19.61)
        findings, point = outcome("1 51.77 19.61", source="BL", **choice)
        assert not findings and point == pytest.approx(expected, abs=0.0001)


def test_the_sheets_with_numbers_are_offered(outcome, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Opis"])
    for title in ("stare", "nowe punkty"):
        book.create_sheet(title).append([1, float(X), float(Y), 112.345])
    book.save(path := tmp_path / "a.xlsx")
    choices = outcome(path, **HEIGHTS)[0]["which-sheet"].choices
    assert choices == [{"sheet": "stare"}, {"sheet": "nowe punkty"}]
    assert outcome(path, **HEIGHTS, **choices[1])[1] == pytest.approx(POINT, abs=0.0001)


def test_a_later_section_keeps_the_code_and_has_a_place(outcome):
    content = "Nr N E\n1 486000.00 637000.00\nNr X Y\n2 486000.00 637000.00"
    finding = outcome(content, **IN_1992)[0]["axis-order"]
    assert finding.place == {"line": 3} and "to confirm (for the whole list" in str(finding)


def test_one_swapped_row_is_offered_no_option_that_would_swap_the_others(outcome):
    finding = outcome(f"1 {X} {Y}\n2 {X} {Y}\n3 {Y} {X}", **PLANE)[0]["axes-swapped"]
    assert (finding.place["line"], finding.choices) == (3, [])


def test_every_bad_row_is_a_finding(tmp_path):
    (tmp_path / "a.txt").write_text(f"1 {X} {Y}\n" * 40 + f"2 {X}O {Y}\n" * 30)
    report = convert_file(tmp_path / "a.txt", tmp_path / "b.txt", **PLANE)
    assert [(f.code, f.place["line"], f.values["text"]) for f in report.findings] == [
        ("not-a-number", line, f"{X}O") for line in range(41, 71)
    ]


@pytest.mark.parametrize("zone", [None, "9"])
def test_transpol_offers_the_zones(tmp_path, zone):
    (tmp_path / "xy65").write_text("")
    with pytest.raises(PlprojError) as refusal:
        plan(tmp_path, End("xy65", None, zone), End("xy92", None, None), None, None)
    assert refusal.value.finding.choices == [{"from_zone": number} for number in "12345"]


def test_transpol_has_the_flags_that_its_assumptions_name(cli, tmp_path):
    (tmp_path / "BLH_GRS").write_text("EVRF2007\n1 52.0 19.0 135.5\n2 52.0 19.0 0.0\n")
    command = ("transpol", tmp_path, "--to", "BLH_KRA", "--force", "--method", "theoretical")
    told = cli(*command).err
    assert "; pass --override-crs to confirm" in told and "--zeros height to confirm" in told
    assert cli(*command, "--strict", "--override-crs", "--zeros", "height").status == 0


def test_a_stray_row_is_offered_no_source_that_would_refuse_the_good_ones(tmp_path):
    rows = ["1 5788460.10 7500840.25\n", "2 5788470.10 7500850.25\n", "3 5788460.10 6500840.25\n"]
    job = (tmp_path / "a.txt", tmp_path / "b.txt", "PL-2000/7", "PL-1992")
    job[0].write_text("".join(rows))
    (finding,) = convert_file(*job).findings
    assert (finding.code, finding.choices) == ("fits-another-system", [])
    job[0].write_text(rows[2])
    with pytest.raises(PlprojError) as caught:
        convert_file(*job)
    assert {"source": "PL-2000/6"} in caught.value.finding.choices
