"""The ways in which programs write GML give one result."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import plproj
from plproj.engine import polynomial
from plproj.files.converters import rotation
from plproj.files.gml import blocks, numbers, srs
from plproj.geodesy.names import parse
from tests.files.gml.documents import (
    BOTH,
    EAST,
    HEIGHTS,
    HERE,
    NORTH,
    PLANE,
    URN,
    convert,
    document,
    element,
    expected,
    feature,
    line,
    point,
    texts,
    warnings,
    without_comment,
)

pytestmark = pytest.mark.usefixtures("real")


def sample(position, height, code):
    """With things that only look like markup."""
    return document(
        feature(
            "a", element("opis", "Żółć > 3 &amp; <![CDATA[<gml:pos>1 2</gml:pos>]]>", ' b="/>"')
        ),
        feature(
            "b",
            "<!-- <a:rzedna>1.00</a:rzedna> --><?pi <a:rzedna> ?>",
            element("rzedna", f" {height}\n", ' uom="m"'),
            '<a:rzednaGory xsi:nil="true"/><a:rzednaDolu></a:rzednaDolu>',
            element("pos", "7") + element("rodzajRzednej", "1.00"),
            point(position.replace(" ", "&#xD;\n\t<!-- c -->"), f"EPSG:{code}"),
        ),
        feature("c", point(f"<![CDATA[{position}]]>", f"EPSG:{code}")),
    )


def declared(name):
    return lambda text: text.replace("UTF-8", name)


FORMS = {
    "plain": (str, "utf-8"),
    "mark": (str, "utf-8-sig"),
    "crlf": (lambda text: text.replace("\n", "\r\n"), "utf-8"),
    "one line": (lambda text: text.replace("\n", ""), "utf-8"),
    "no declaration": (lambda text: text.partition("\n")[2], "utf-8"),
    "cp1250": (declared("windows-1250"), "cp1250"),
    "misdeclared": (str, "cp1250"),
    "latin 2": (declared("ISO-8859-2"), "iso8859-2"),
    "utf-16": (declared("UTF-16"), "utf-16"),
    "utf-16 without a mark": (declared("UTF-16"), "utf-16-be"),
    "prefix": (lambda text: text.replace("gml:", "ns2:").replace(":gml=", ":ns2="), "utf-8"),
    "default": (
        lambda text: re.sub("(</?)gml:", r"\1", text).replace(
            " xmlns:a", ' xmlns="http://www.opengis.net/gml" xmlns:a'
        ),
        "utf-8",
    ),
    "spaces": (lambda text: re.sub(r"(</[\w:]+)>", "\\1 \n>", text).replace('="', ' = "'), "utf-8"),
    "apostrophes": (lambda text: text.replace('"', "'"), "utf-8"),
    "doctype": (lambda text: text.replace("?>\n", '?>\n<!DOCTYPE a SYSTEM "a.dtd">', 1), "utf-8"),
    "epilogue": (lambda text: text + "<!-- koniec ż -->\n\n", "utf-8"),
    "one list": (
        lambda text: text.replace("</gml:featureMember>\n<gml:featureMember>", "").replace(
            "Member>", "Members>"
        ),
        "utf-8",
    ),
}


@pytest.mark.parametrize("block", [61, 2**20])
@pytest.mark.parametrize("form", FORMS)
def test_only_the_numbers_change(tmp_path, monkeypatch, form, block):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", block)
    change, encoding = FORMS[form]
    (tmp_path / "a.gml").write_bytes(change(sample(HERE, "104.22", 2178)).encode(encoding))
    report = plproj.convert_file(tmp_path / "a.gml", tmp_path / "b.gml", *BOTH, strict=True)
    north, east, height = expected(BOTH, NORTH, EAST, 104.22).split()
    result = (tmp_path / "b.gml").read_bytes()
    assert without_comment(result.decode(encoding)) == change(
        sample(f"{north} {east}", height, 2180)
    )
    assert result.decode(encoding).encode(encoding) == result
    assert (report.converted, report.carried_over, warnings(report)) == (2, 1, [])


@settings(max_examples=15)
@given(st.integers(9, 900))
def test_a_block_may_end_anywhere(tmp_path, monkeypatch, size):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", size)
    north, east, height = expected(BOTH, NORTH, EAST, 104.22).split()
    assert convert(tmp_path, sample(HERE, "104.22", 2178), BOTH)[0] == sample(
        f"{north} {east}", height, 2180
    )


@pytest.mark.parametrize(
    "form",
    [
        "<gml:coordinates>{0},{1} {3},{4}</gml:coordinates>",
        "<gml:coordinates>\n {0}, {1}, {2}\n {3}, {4}, {5}\n</gml:coordinates>",
        '<gml:coordinates cs=" " ts=",">{0} {1} {2},{3} {4} {5}</gml:coordinates>',
        '<gml:coordinates cs=";" ts="|" decimal=",">{0};{1}|{3};{4}</gml:coordinates>',
        "<gml:coord><gml:X>{0}</gml:X><gml:Y>{1}</gml:Y><gml:Z>{2}</gml:Z></gml:coord>",
        '<gml:Solid srsDimension="3"><gml:a>'
        "<gml:posList>{0} {1} {2} {3} {4} {5}</gml:posList></gml:a></gml:Solid>",
        "<gml:posList>{0} {1} {2} {3} {4} {5}</gml:posList><gml:posList/>",
        "<gml:Arc><gml:posList>{0} {1} {3}\n{4} {0} {1}</gml:posList></gml:Arc>",
        "<gml:pos>{0} {1} {2}</gml:pos><gml:pos>{3} {4}</gml:pos><gml:pos> </gml:pos>",
        "<a:poczatekGorySkarpy>{0} {1}</a:poczatekGorySkarpy>"
        "<a:koniecGoryKolejnejSkarpy>{3} {4}</a:koniecGoryKolejnejSkarpy>",
        "<c:relativeGMLGeometry xmlns:c='c'><gml:pos>1 2 3</gml:pos></c:relativeGMLGeometry>"
        "<gml:pos>{0} {1}</gml:pos>",
    ],
)
def test_every_form_of_position(tmp_path, form):
    points = [(NORTH, EAST, 104.22), (5787790.17, 7500401.33, -0.05)]

    def written(words):
        words = [word.replace(".", ",") if "decimal" in form else word for word in words]
        return document(feature("a", form.format(*words)))

    new, report = convert(tmp_path, written(f"{v:.2f}" for each in points for v in each), BOTH)
    assert new == written(" ".join(expected(BOTH, *each) for each in points).split())
    assert not warnings(report)


def test_equal_vertices_stay_equal_however_they_are_written(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 300)
    spellings = ["5787700.1 7500430", "5787700.10 7500430.00", "5.7877001E6 +7500430.0000"]
    others = [HERE, "5787700.251 7500430.412", "5787701.2 7500431"]
    text = document(*(feature(f"f{i}", point(each)) for i, each in enumerate(spellings + others)))
    assert texts("pos", convert(tmp_path, text, PLANE)[0]) == [
        *[expected(PLANE, 5787700.1, 7500430, decimals=4)] * 3,
        expected(PLANE, NORTH, EAST),
        expected(PLANE, 5787700.251, 7500430.412, decimals=3),
        expected(PLANE, 5787701.2, 7500431),
    ]
    assert texts("pos", convert(tmp_path, text, PLANE, decimals=1)[0])[4] == expected(
        PLANE, 5787700.251, 7500430.412, decimals=1
    )


def test_many_vertices_equal_the_point_api_to_the_last_digit(tmp_path):
    assert rotation.BATCH < polynomial.MIN_POINTS
    points = np.random.default_rng(1).uniform((6e6, 3.48e6), (6.01e6, 3.49e6), (40_000, 2)).round(5)
    text = document(feature("a", line(" ".join(f"{v:.5f}" for v in points.ravel()))))
    systems = ("1965/3", "PL-2000/6")
    new, _ = convert(tmp_path, text.replace("2178", "2173"), systems)
    one = plproj.Transformer(*systems).transform
    words = texts("posList", new)[0].split()
    assert [words[i : i + 2] for i in range(0, 80_000, 40)] == [
        [f"{v:.5f}" for v in one(*each)] for each in points[::20].tolist()
    ]


@given(
    st.lists(
        st.tuples(
            st.floats(-9e6, 9e6) | st.sampled_from([0.125, 2.675, -0.004]), st.integers(0, 12)
        ),
        min_size=1,
    )
)
def test_numbers_are_read_and_written_as_python_does(pairs):
    words = [f"{value:.{places}f}" for value, places in pairs]
    data = f" {'  '.join(words)}{' ' * 30}".encode()
    found, counts = numbers.words(
        np.frombuffer(data, np.uint8), np.array([1]), np.array([len(data) - 1])
    )
    assert found.value.tolist() == list(map(float, words)) and counts == [len(words)]
    assert found.decimals.tolist() == [places for _, places in pairs]
    values, places = np.array([v for v, _ in pairs])[::-1], np.array([p for _, p in pairs])
    wanted = [
        re.sub(r"^-([0.]+)$", r"\1", f"{v:.{p}f}") for v, p in zip(values, places, strict=True)
    ]
    assert numbers.splice(data, numbers.rewritten(found, values, places)).decode().split() == wanted


def test_degrees_get_the_decimals_that_they_need(tmp_path):
    new, _ = convert(tmp_path, document(feature("a", point())), ("PL-2000/7", "BL"))
    assert texts("pos", new) == [expected(("PL-2000/7", "BL"), NORTH, EAST, decimals=8)]
    back, _ = convert(tmp_path, new, ("BL", "PL-2000/7"))
    assert np.array(texts("pos", back)[0].split(), float) == pytest.approx([NORTH, EAST], abs=0.001)


@pytest.mark.parametrize(
    "form",
    [
        "EPSG:{0}",
        "epsg:{0}+{1}",
        "urn:ogc:def:crs:EPSG:6.12:{0}",
        "urn:x-ogc:def:crs:EPSG:{0}",
        "http://www.opengis.net/def/crs/EPSG/0/{0}",
        "http://www.opengis.net/gml/srs/epsg.xml#{0}",
        "urn:ogc:def:crs,crs:EPSG::{0},crs:EPSG::{1}",
        "urn:ogc:def:crs,crs:EPSG::{0},crs:PL-{2}-NH",
        "http://www.opengis.net/def/crs-compound?1=http://www.opengis.net/def/crs/EPSG/0/{0}&amp;2=http://www.opengis.net/def/crs/EPSG/0/{1}",
    ],
)
def test_srs_name_keeps_its_spelling(tmp_path, form):
    old = document(feature("a", point(f"{HERE} 100.00", form.format(2178, 9650, "KRON86"))))
    new, _ = convert(tmp_path, old, BOTH)
    assert f'srsName="{form.format(2180, 9651, "EVRF2007")}"' in new
    with pytest.raises(plproj.PlprojError, match="says that it is in"):
        convert(tmp_path, old, ("PL-2000/6", "PL-1992"))
    if form[-3:] != "{0}":
        with pytest.raises(plproj.PlprojError, match="says that it is in"):
            convert(tmp_path, old, HEIGHTS[::-1])


def test_srs_names_with_heights_that_the_target_lacks():
    compound = "urn:ogc:def:crs,crs:EPSG::2178,crs:PL-KRON86-NH"
    assert srs.renamed(compound, parse("PL-2000/7+h"), True) == URN
    assert srs.renamed("EPSG:9656", parse("BL+EVRF2007"), True) == "EPSG:9657"
    assert srs.renamed("EPSG:9656", parse("PL-1992+KRON86"), False) == "EPSG:2180"


def test_an_unknown_srs_name_needs_the_flag(tmp_path):
    text = document(feature("a", point(srs="uklad-miejski")))
    with pytest.raises(plproj.PlprojError, match="--override-crs"):
        convert(tmp_path, text, PLANE)
    assert "EPSG::2180" in convert(tmp_path, text, PLANE, override_crs=True)[0]
