"""The codes, values and choices of what the geodesy refuses or assumes."""

import errno
import os
import warnings

import pytest

from plproj import PlprojError, Transformer, convert_file
from plproj.errors import describe, require
from plproj.geodesy import gazetteer, places
from plproj.geodesy.names import parse
from plproj.geodesy.places import locate
from plproj.messages import Finding
from plproj.survey import fit
from tests.reference import MM, gap

# By its definition, PL-2000/7 has this easting on the meridian of 21°E.
ON_MERIDIAN = (5_790_000.0, 7_500_000.0)


def refusal(function, *arguments, **keywords):
    with pytest.raises(PlprojError) as caught:
        function(*arguments, **keywords)
    return caught.value.finding


def converted(folder, text, **keywords):
    """Convert a list, and return its report and the numbers of its last row."""
    (folder / "in.txt").write_text(text)
    report = convert_file(folder / "in.txt", folder / "out.txt", **keywords)
    last = (folder / "out.txt").read_text().splitlines()[-1]
    return report, [float(word) for word in last.split()[1:]]


@pytest.mark.parametrize(
    ("row", "keywords", "longitude_at"),
    [
        ("1 5790000 7500000", {"source": "PL-2000/6"}, 1),
        ("1 7500000 5790000", {"source": "PL-2000/6"}, 0),
        ("1 7500000 5790000", {"source": "PL-2000/7"}, 0),
        ("1 5790000 7500000", {"source": "PL-2000/7", "always_xy": True}, 1),
    ],
)
def test_the_first_choice_of_a_misplaced_point_converts_it(tmp_path, row, keywords, longitude_at):
    keywords = keywords | {"target": "BL"}
    choice = refusal(converted, tmp_path, row, **keywords).choices[0]
    assert gap(converted(tmp_path, row, **keywords | choice)[1][longitude_at], 21) < 1e-9


def test_another_source_keeps_the_frame_and_the_height():
    transformer = Transformer("ETRF89:PL-2000/6+KRON86", "ETRF89:BL")
    finding = refusal(transformer.transform, *ON_MERIDIAN, 100, errcheck=True)
    assert (finding.code, finding.values["others"]) == (
        "fits-another-system",
        ["PL-2000/7", "1942-3/7"],
    )
    assert finding.choices == [
        {"source": "ETRF89:PL-2000/7+KRON86"},
        {"source": "1942-3/7+KRON86"},
    ]


def test_no_name_is_offered_that_would_turn_the_axes_round(tmp_path):
    row, ends = "1 637000 486000", {"source": "EPSG:25834", "target": "BL"}
    in_python = refusal(Transformer(**ends).transform, 637_000, 486_000, errcheck=True)
    for finding in (refusal(converted, tmp_path, row, **ends), in_python):
        assert "would fit PL-1992" in finding.text() and finding.choices == []


def test_a_height_for_the_source_keeps_its_axis_order():
    finding = refusal(Transformer, 25834, "BL+KRON86")
    assert finding.code == "source-height-missing"
    longitude = Transformer(target="BL+KRON86", **finding.choices[0]).transform(5e5, 5.8e6, 9)[1]
    assert gap(longitude, 21) < 1e-9


def test_one_choice_settles_a_capital_h_in_both_names():
    with pytest.warns(UserWarning) as caught:
        Transformer("BL+H", "PL-1992+H")
    assert [each.message.finding.code for each in caught] == ["capital-h"] * 2
    choices = caught[0].message.finding.choices
    assert choices[1] == {"source": "BL+KRON86", "target": "PL-1992+KRON86"}
    with warnings.catch_warnings(action="error"):
        for choice in choices:
            Transformer(**choice)


def test_a_formula_is_offered_for_a_missing_grid():
    ends = ("BL+KRON86", "BL+EVRF2007")
    finding = refusal(Transformer, *ends)
    assert (finding.code, finding.values["model"]) == ("missing-grid", "kron86-evrf2007")
    height = Transformer(*ends, **finding.choices[0]).transform(52, 21, 100)[2]
    assert gap(height, 100 - 0.00495 + 0.17084) < 0.01 * MM  # TRANSPOL 2.06 manual, 5.15


def test_no_formula_is_offered_where_a_geoid_is_missing_too():
    finding = refusal(Transformer, "1965/3+h", "1965/3+KRON86")
    assert (finding.values["model"], finding.choices) == ("1965-3", [])
    assert "theoretical" not in str(finding)


def test_an_open_zone_offers_the_zone_of_the_data():
    advice = Finding("refusal", parse("ETRF89:PL-2000+KRON86").zone_advice(ON_MERIDIAN[1]))
    assert advice.choices == [{"target": "ETRF89:PL-2000/7+KRON86"}]


def test_a_fit_offers_the_system_that_it_ends_in(tmp_path):
    town = {"1": (0, 0), "2": (900, 0), "3": (0, 900)}
    shifted = {name: (x + ON_MERIDIAN[0], y + ON_MERIDIAN[1]) for name, (x, y) in town.items()}
    keywords = {"source": "local", "target": "PL-1992", "fit": fit(town, shifted)}
    finding = refusal(converted, tmp_path, "P 100.00 200.00", **keywords)
    assert finding.code == "fit-ends-elsewhere"
    point = converted(tmp_path, "P 100.00 200.00", **keywords | finding.choices[0])[1]
    assert gap(point, (5_790_100, 7_500_200)) < MM


def test_a_missing_library_is_named_with_its_extra():
    finding = refusal(require, "no_such_library.part", "plot")
    assert finding.code == "missing-library"
    assert finding.values == {"library": "no_such_library", "extra": "plot"}


@pytest.mark.parametrize(
    "name", ["ENOENT", "EACCES", "ENOSPC", "EISDIR", "ENOTDIR", "EROFS", "ENAMETOOLONG", "EXDEV"]
)
def test_the_words_of_the_system_stay_out_of_polish(name):
    number = getattr(errno, name)
    for complaint in (os.strerror(number), "Words of Windows"):
        finding = Finding("refusal", describe(OSError(number, complaint, "a.txt")))
        assert (finding.code, finding.values["errno"]) == ("os-error", name)
        assert finding.text().startswith("a.txt: ") and finding.text().count(complaint) == 1
        assert complaint not in finding.text("pl")


@pytest.mark.parametrize(
    ("point", "words"),
    [
        ((53.988, 20.397), "25 km na północ od miejscowości Olsztyn"),
        ((49.750, 18.633), "granica z Czechami, Cieszyn i okolice"),
        ((52.9, 13.8), "Niemcy, około 52.9°N 13.8°E"),
    ],
)
def test_places_in_polish_need_no_case(point, words):
    assert Finding("note", locate(*point).words).text("pl") == words


def test_every_country_of_the_gazetteer_has_words():
    assert {country for country, _ in gazetteer.ABROAD} == places._COUNTRIES.keys()


def test_the_list_of_models_speaks_polish(cli):
    lines = cli("list", "models", "--lang", "pl").out.splitlines()
    (row,) = (line for line in lines if line.startswith("kron86-evrf2007"))
    assert "model różnic wysokości GUGiK" in row and row.endswith("brak")
