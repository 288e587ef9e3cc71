"""Workbooks with formulas that have no value, and with formatted cells that hold nothing."""

import io

import openpyxl
import pytest

from plproj.files.lists.read import sheet_scan, workbooks
from tests.files.lists.test_point_lists import JOB
from tests.files.samples import CASES


def test_formulas_without_values_are_told(cli):
    done = cli("convert", *JOB[:2], CASES / "lists" / "formula-h.xlsx", *JOB[2:])
    assert "3 formulas have no saved value" in done.err and "the first is D2" in done.err


@pytest.mark.parametrize(
    ("cell", "told"),
    [
        ('<c r="B2"><f>1+1</f></c>', True),
        ('<x:c r="B2"><x:f t="shared" si="0"/><x:v /></x:c>', True),
        ('<c r="B2"><f>1+1</f><v>2</v></c>', False),
        ('<c r="B2" t="str"><f>""</f><v></v></c>', False),
    ],
)
def test_which_formulas_lack_a_value(cell, told):
    xml = f'<cols/><row><c r="A2" s="1"/>{cell}<c r="C2" s="1"></c></row>'
    assert sheet_scan.scan(io.BytesIO(xml.encode())) == (2, 2, ["B2"] * told)


def test_a_formatted_cell_in_the_last_row_adds_no_rows():
    rows = list(workbooks.read_rows(CASES / "lists" / "lastrow.xlsx", None))
    assert len(rows) < 10 and any(rows[-1][1])


def test_formatted_columns_add_no_cells(cli, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Nr", "X", "Y", "H"])
    book.active.append([1, 5788460.1, 7500840.25, 112.345])
    book.active.append([None, "=B2"])  # an empty last row, which the result has too
    book.active["XFD2"].number_format = "0.00"
    book.save(tmp_path / "a.xlsx")
    assert max(len(cells) for _, cells in workbooks.read_rows(tmp_path / "a.xlsx", None)) == 4
    done = cli("convert", *JOB[:2], tmp_path / "a.xlsx", *JOB[2:], "-o", tmp_path / "b.xlsx")
    assert done.status == 0
    assert openpyxl.load_workbook(tmp_path / "b.xlsx").active["D2"].value == 112.5109
