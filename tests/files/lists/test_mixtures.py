"""Known points in random mixtures of forms: right, refused or told, and never wrong in silence.

The right values come from stock pyproj and the theoretical offset of heights, 0.16589 m.
"""

import csv

import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plproj import PlprojError, convert_file
from plproj.files.lists import list_job

TO = {code: pyproj.Transformer.from_crs(9702, code) for code in (2178, 2180)}
SYSTEMS = {"PL-2000/7": 2178, "PL-1992": 2180, "BL": None}
NAMES = [
    ("Nr", "X", "Y", "H"),
    ("id", "Northing [m]", "Easting [m]", "Elevation"),
    ("Nazwa", "Wsp. płn.", "Wsp. wsch.", "Rz. ter."),
    ("Pkt", "N", "E", "Z"),
    ("Oznacz", "Pierwsza", "Druga", "Trzecia"),
]
UNITS = {"deg": "[deg]", "packed": "[dd.mmss]", "grad": "[g]"}
TEXTS = [
    "",
    "Wykaz współrzędnych",
    "# uwaga",
    "-----",
    "Zlecenie 12/2024",
    "// 5790100.00 7502300.00",
]


def angle(value, form, letter):
    minutes, seconds = divmod(round(value * 3600, 5), 60)
    degrees, minutes = divmod(int(minutes), 60)
    return {
        "deg": [f"{value:.9f}"],
        "grad": [f"{value / 0.9:.9f}"],
        "packed": [f"{degrees}.{minutes:02d}" + f"{seconds:08.5f}".replace(".", "")],
        "dm": [str(degrees), f"{minutes + seconds / 60:010.7f}"],
        "dm letters": [letter, str(degrees), f"{minutes + seconds / 60:010.7f}"],
        "dm cell": [f"{degrees}°{minutes + seconds / 60:010.7f}′{letter}"],
        "dms": [str(degrees), str(minutes), f"{seconds:.5f}"],
    }[form]


@st.composite
def lists(draw):
    """The source, the lines, and by id each point's latitude, longitude and height."""
    system = draw(st.sampled_from(list(SYSTEMS)))
    lines, truth = [], {}
    form = draw(st.sampled_from(["deg", "grad", "packed", "dm", "dm letters", "dm cell", "dms"]))
    with_unit = draw(st.booleans())
    for section in range(draw(st.integers(1, 3))):
        separator, decimal = draw(st.sampled_from([" .", " ,", ";,", ";.", ",.", "\t,"]))
        names = draw(st.sampled_from(NAMES[:4] if section else [None, *NAMES]))
        order = draw(st.sampled_from([1, -1]))
        tree = names in NAMES[:4] and draw(st.booleans())
        lines += draw(st.lists(st.sampled_from(TEXTS), max_size=2))
        if names:
            axes = names[1:3]
            if system == "BL" and names in NAMES[:4]:
                axes = [f"{name} {UNITS.get(form, '') * with_unit}".strip() for name in "BL"]
            cells = [names[0], *axes[::order], *["Wysokość drzewa"] * tree, names[3]]
            lines.append(draw(st.sampled_from([separator, ";", "  "])).join(cells))
        for _ in range(draw(st.integers(1, 5))):
            latitude = draw(st.integers(50_000_000, 54_000_000)) / 1e6 + 1e-7
            longitude = draw(st.integers(19_700_000, 22_300_000)) / 1e6 + 1e-7
            height = draw(st.sampled_from(["112.345", "0.000", "-9999", "1.500", "987.650"]))
            name = draw(st.sampled_from(["{}", "P{}", "Rp {}", "1234.100{}", "12345{}"])).format(
                len(truth)
            )
            truth[name] = latitude, longitude, float(height)
            if system == "BL":
                pair = [angle(latitude, form, "N"), angle(longitude, form, "E")]
            else:
                pair = [[f"{v:.3f}"] for v in TO[SYSTEMS[system]].transform(latitude, longitude)]
            own, mark = draw(st.sampled_from([(separator, decimal)] * 6 + [" .", ",.", ";,"]))
            numbers = [*pair[::order][0], *pair[::order][1], *["14.20"] * tree, height]
            lines.append(own.join([name, *(number.replace(".", mark) for number in numbers)]))
    return system, lines, truth


@settings(max_examples=250)
@given(lists(), st.sampled_from(["csv", None]))
def test_never_wrong_in_silence(tmp_path, monkeypatch, drawn, form):
    system, lines, truth = drawn
    (tmp_path / "a.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")

    def converted(name, **flags):
        job = (f"{system}+KRON86", "PL-2000/7+EVRF2007")
        try:
            report = convert_file(
                tmp_path / "a.txt", tmp_path / name, *job, method="theoretical", **flags
            )
        except PlprojError as error:
            assert "read back" not in str(error)
            return None, str(error)
        return report, (tmp_path / name).read_text("utf-8")

    by_line = converted("b.txt", format=form)
    with monkeypatch.context() as patch:
        patch.setattr(list_job, "BULK_FROM", 0)
        assert converted("b.txt", format=form) == by_line
    report, text = by_line if form else converted("b.txt", format="csv")
    if report is None:
        return
    assert report.converted + report.refused + report.carried_over == len(lines)
    assert report.converted + report.refused == len(truth)
    for name, x, y, z, *_ in [] if report.assumptions else list(csv.reader(text.splitlines()))[1:]:
        if x:
            latitude, longitude, height = truth[name]
            expected = (
                *TO[2178].transform(latitude, longitude),
                height + 0.16589 * (height > -9999),
            )
            assert (float(x), float(y), float(z)) == pytest.approx(expected, abs=0.002)
