"""A list looks as it came. The theoretical offset of heights is 0.16589 m."""

import re

import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.lists.test_bulk import both_ways
from tests.files.lists.test_point_lists import JOB, body
from tests.files.samples import CASES

THEORY = ("--method", "theoretical")
TO_1992 = ("PL-2000/7+KRON86", "PL-1992+EVRF2007", *THEORY)
TO_ANGLES = ("PL-2000/7+KRON86", "BL+EVRF2007", *THEORY)


def lines(done):
    assert done.status == 0, done.err
    return body(done)


def test_a_right_aligned_table(convert):
    text = (CASES / "lists" / "aligned.txt").read_text("utf-8")
    assert lines(convert(text, *JOB))[1:] == [
        "   Nr          X            Y            H     Kod",
        "    1    5787163.98   7500854.23   100.0859   gr",
        "   12    5787190.10   7500871.05   100.2659   gr",
        " 1003    5787201.55   7500820.70   110.0359   bud",
    ]
    same = text.replace(" 99.92", "100.09").replace("100.10", "100.27").replace("109.87", "110.04")
    assert lines(convert(text, *JOB, "--decimals", "same")) == same.splitlines()


def test_a_left_aligned_table_with_a_longer_name_and_empty_heights(convert):
    text = (
        "Nr  X           Y           H_KRON86  Kod\n"
        "    [m]         [m]         [m]       [-]\n"
        "--  ----------  ----------  --------  ---\n"
        "1   5787163.98  7500854.23  99.92     gr\n"
        "2   5787190.10  7500871.05  -         gr\n"
        "3   5787190.10  7500871.05            gr\n"
        "4   5787201.55  7500820.70  109.87\n"
        "5   5787201.55  7500820.70  109.87    gr\n"
    )
    assert lines(convert(text, *JOB)) == [
        "Nr  X           Y           H_EVRF2007  Kod",
        "    [m]         [m]         [m]         [-]",
        "--  ----------  ----------  ----------  ---",
        "1   5787163.98  7500854.23  100.0859    gr",
        "2   5787190.10  7500871.05  -           gr",
        "3   5787190.10  7500871.05              gr",
        "4   5787201.55  7500820.70  110.0359",
        "5   5787201.55  7500820.70  110.0359    gr",
    ]


def test_single_spaces_stay_single(convert):
    text = "1 5787163.98 7500854.23 99.50 a\n2 5787190.10 7500871.05 99.92 b\n"
    assert all("  " not in line for line in lines(convert(text, *TO_1992, "--decimals", "2")))


def edges(line, side):
    return [word.span()[side == ">"] for word in re.finditer(r"[^\s;|]+", line)]


@settings(max_examples=60)
@given(
    heights=st.lists(st.sampled_from(["99.92", "100.1", "9.9", "104.218"]), min_size=2, max_size=5),
    side=st.sampled_from("<>"),
    mark=st.sampled_from([" ", ";", " | "]),
    names=st.sampled_from([("X", "Y", "H"), ("X2000", "Y2000", "H_KRON86")]),
    job=st.sampled_from([JOB, TO_1992, TO_ANGLES]),
    decimals=st.sampled_from([(), *(("--decimals", each) for each in ("0", "2,3", "same"))]),
)
def test_columns_stay_in_line_both_ways(
    convert, monkeypatch, heights, side, mark, names, job, decimals
):
    rows = [(f"ż{9**n}", f"578716{n}.98", "7500854.23", h, "gr") for n, h in enumerate(heights)]
    text = "".join(
        mark.join(
            f"{cell:{side}{width}}" for cell, width in zip(row, (7, 11, 10, 8, 4), strict=True)
        )
        + "\n"
        for row in [("Nr", *names, "Kod"), *rows]
    )
    both_ways(convert, monkeypatch, text, *job, *decimals)
    header, *written = lines(convert(text, *job, *decimals))
    assert all(edges(line, side) == edges(header, side) for line in written), [header, *written]


@pytest.mark.parametrize("side", "<>")
@pytest.mark.parametrize(
    "job", [("BL", "PL-1992"), ("BL", "ETRF89:BL"), ("BL", "BL", "--angles", "deg")]
)
def test_angles_with_marks_stay_in_line(convert, monkeypatch, side, job):
    rows = [("Nr", "B", "L", "Kod")] + [
        (n, f"52°13'{n}.12\"", "21°00'45.10\"", "gr") for n in (5, 15)
    ]
    text = "".join("".join(f"{cell:{side}15}" for cell in row) + "\n" for row in rows)
    both_ways(convert, monkeypatch, text, *job, *THEORY)
    header, *written = lines(convert(text, *job, *THEORY))
    assert all(edges(line, side) == edges(header, side) for line in written)


def test_a_long_padded_list_with_odd_lines(convert, monkeypatch):
    rows = [f"{n:5}   5787163.98   7500854.23 {99.5 + n / 50:8.2f}  gr" for n in range(60)]
    rows[10:10] = [
        "",
        "   ",
        "# uwaga",
        "   61   5787163.98   7500854.23",
        "\t62 5787163.98 7500854.23 9.1",
    ]
    assert both_ways(convert, monkeypatch, "\n".join(rows), *TO_1992) < 15


def test_appended_columns_stand_in_line(convert):
    text = "Nr  X           Y           H      Kod\n1   5787163.98  7500854.23  99.92  g\n"
    text += "2   5787163.98  7500854.23  9.92   budynek\n"
    header, *written = lines(convert(text, *JOB, "--append"))
    assert {len(line) for line in written} == {len(header)} and written[1].endswith(" 10.0859")


def test_a_change_of_plane_leaves_the_height(convert):
    assert lines(convert("1;5787163.98;7500854.23;099.9\n", "PL-2000/7", "PL-1992"))[0].endswith(
        ";099.9"
    )


def test_values_that_only_change_places_keep_their_bytes(convert, monkeypatch):
    text, job = "1 52.2180 21.01\n2 52.219 21.0125\n", ("BL", "+proj=longlat +ellps=GRS80")
    both_ways(convert, monkeypatch, text, *job)
    assert lines(convert(text, *job)) == ["1 21.01 52.2180", "2 21.0125 52.219"]


def test_two_numbers_of_decimals(convert):
    row = "1 5787163.984 7500854.2 99.92\n"
    assert lines(convert(row, *JOB, "--decimals", "2,3")) == ["1 5787163.98 7500854.20 100.086"]
    table = convert(row, *JOB, "--decimals", "2,3", "--format", "csv").table
    assert table[1] == ["1", "5787163.98", "7500854.20", "100.086"]


def test_the_same_decimals_are_as_fine_on_the_ground(convert):
    b, el = pyproj.Transformer.from_crs(2178, 9702).transform(5787163.98, 7500854.23)
    done = convert("1 5787163.98 7500854.23 99.921\n", *TO_ANGLES, "--decimals", "same")
    assert lines(done) == [f"1 {b:.8f} {el:.8f} 100.087"]
    back = convert(f"1 {b:.8f} {el:.8f}\n", "BL", "PL-2000/7", "--decimals", "same")
    assert re.fullmatch(r"1 5787163\.9[78]\d\d 7500854\.2[23]\d\d", lines(back)[0])


def test_the_same_decimals_never_coarsen_a_late_row(convert, monkeypatch):
    text = "1 5787163.98 7500854.23 99.9\n" + "2 5787163.98 7500854.23 99.92\n" * 300
    text += "3 5787163.981 7500854.23 99.92\n4 5787163.98 7500854.23 99.921\n"
    both_ways(convert, monkeypatch, text, *TO_1992, "--decimals", "same")
    first, *_, plane, height = lines(convert(text, *TO_1992, "--decimals", "same"))
    assert first.endswith(" 100.07") and height.endswith(" 100.087")
    assert re.fullmatch(r"3 \d+\.\d{3} \d+\.\d{3} 100.09", plane)


@pytest.mark.parametrize(
    ("flags", "choice"),
    [
        ("2", "8,2"),
        ("4,3", "8,3"),
        ("5", None),
        ("1 --angles dms", "4,1"),
        ("2 --angles dms", None),
    ],
)
def test_angles_that_are_rounded_by_over_a_metre(convert, flags, choice):
    done = convert("1 5787163.98 7500854.23 99.92\n", *TO_ANGLES, "--decimals", *flags.split())
    assert re.findall(r"moves points .* --decimals (\S+)", done.err) == [choice] * bool(choice)


def test_a_new_name_differs_from_the_others(real, convert):
    text = (CASES / "lists" / "two-height-systems.csv").read_text("utf-8")
    names = convert(text, "BL+h", "PL-1992+EVRF2007").out.splitlines()[0].split(";")
    assert names[4] == "H_EVRF2007" and names[7] == "H_EVRF2007_new" and len(set(names)) == 8
    text = "Nr;X;Y;H_EVRF2007;H\n1;5787163.98;7500854.23;100.09;99.92\n"
    done = convert(text, *JOB, "--columns", "id,x,y,-,z", "--append")
    assert done.out.startswith("Nr;X;Y;H_EVRF2007;H;H_EVRF2007_new\n")
