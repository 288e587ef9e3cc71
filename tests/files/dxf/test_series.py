"""Which of a drawing's numbers are heights or coordinates. The model adds 0.16 m at ``at()``."""

from pathlib import Path

import ezdxf
import pytest

import plproj
from tests.files.dxf.drawings import BOTH, EAST, HEIGHTS, NORTH, PLANE, at, convert, new
from tests.files.gml.test_findings import only

pytestmark = pytest.mark.usefixtures("real")

CASES = Path(__file__).parents[2] / "cases"
WARSAW = ("PL-2000/7+KRON86", "PL-2000/7+EVRF2007")
COAST = ("PL-2000/6+KRON86", "PL-2000/6+EVRF2007"), (6560000, 6015000)  # in Żuławy


def case(folder, name, systems=WARSAW, **options):
    report = plproj.convert_file(CASES / name, folder / "out.dxf", *systems, **options)
    return ezdxf.readfile(folder / "out.dxf"), report


def doubts(report):
    return [finding.code for finding in report.findings if finding.level != "note"]


def shown(drawing):
    parts = (
        each for entity in drawing.modelspace() for each in getattr(entity, "attribs", [entity])
    )
    return [each.dxf.text for each in parts if each.dxftype() in ("TEXT", "ATTRIB")]


def labelled(**layers):
    drawing = new()
    for layer, texts in layers.items():
        for text in texts.split("|"):
            drawing.modelspace().add_text(text, dxfattribs={"insert": at(), "layer": layer})
    return drawing


def with_insert(drawing, place=None, on="0", **tags):
    insert = drawing.modelspace().add_blockref("SYMBOL", place or at(), {"layer": "Pikiety"})
    for tag, text in tags.items():
        insert.add_attrib(tag, text, place or at(), {"layer": on})
    return drawing


def test_only_layer_0_inherits(tmp_path):
    result, report = case(tmp_path, "heights/attrib.dxf", height_layers="Rzedne", strict=True)
    assert shown(result) == ["12.15", "1.80", "155.28"] and not doubts(report)
    assert only(report, "numbers-left-alone").values["series"] == ["Numery/NR", "Opisy/GLEB"]


def test_a_height_on_another_layer_than_its_insert_is_told(tmp_path):
    drawing = with_insert(labelled(Opisy="12.50"), on="Opisy", H="155.10", NR="12.15")
    result, report = convert(tmp_path, drawing, HEIGHTS, height_layers="Pikiety")
    assert shown(result) == ["12.50", "155.10", "12.15"]
    choices = only(report, "unconverted-heights").choices
    for keywords, text in zip(choices, ("155.26", "155.10"), strict=True):
        result, _ = convert(tmp_path, drawing, HEIGHTS, strict=True, **keywords)
        assert shown(result) == ["12.50", text, "12.15"]


@pytest.mark.parametrize(
    ("tags", "wanted", "codes"),
    [
        ({"NR": "12.15", "GLEB": "1.80", "H": "155.10"}, ["12.15", "1.80", "155.26"], []),
        ({"A": "12.15", "B": "155.10"}, ["12.15", "155.26"], []),
        ({"NR": "155.12", "H": "155.10"}, ["155.12", "155.26"], []),
        ({"RZ": "155.1", "DNO": "152.74", "NR": "1.125"}, ["155.26", "152.90", "1.125"], []),
        ({"WYS": "12.5", "RZ": "155.10"}, ["12.5", "155.26"], ["unconverted-heights"]),
        ({"H": "-450.10"}, ["-449.94"], ["heights-off-ground"]),
        ({"NR": "155.10"}, ["155.26"], ["height-tags-misnamed"]),
    ],
)
def test_the_tags_on_a_chosen_layer(tmp_path, tags, wanted, codes):
    drawing = with_insert(new(), **tags)
    result, report = convert(tmp_path, drawing, HEIGHTS, height_layers="Pikiety")
    assert (shown(result), doubts(report)) == (wanted, codes)
    for finding in report.findings:
        for keywords in finding.choices:
            options = {"height_layers": "Pikiety", **keywords}
            assert finding.code not in doubts(convert(tmp_path, drawing, HEIGHTS, **options)[1])


def test_by_the_sea_the_name_tells_a_depth_from_a_height(tmp_path):
    systems, place = COAST
    drawing = with_insert(new(), place, NR="2.15", GLEB="1.80", H="1.10")
    result, report = convert(tmp_path, drawing, systems, height_layers="*", strict=True)
    height = plproj.Transformer(*systems, always_xy=True).transform(*place, 1.1)[2]
    assert shown(result) == ["2.15", "1.80", f"{height:.2f}"] and not doubts(report)


def test_the_user_names_tags(tmp_path):
    drawing = with_insert(with_insert(new(), NR="155.10", H="155.10"), on="Inne", H="155.10")
    for fields, wanted in (
        ("nr", ["155.26", "155.10", "155.10"]),
        ("H", ["155.10", "155.26", "155.26"]),
        ("Inne/H", ["155.10", "155.10", "155.26"]),
        ("none", ["155.10"] * 3),
    ):
        result, _ = convert(tmp_path, drawing, HEIGHTS, height_fields=fields, strict=True)
        assert shown(result) == wanted
    report = convert(tmp_path, drawing, HEIGHTS, height_fields="H,Q")[1]
    assert only(report, "height-tags-unmatched").values["names"] == ["Q"]


def test_a_text_in_a_block_is_told(tmp_path):
    _, report = case(tmp_path, "heights/text-in-block.dxf", height_layers="Rzedne")
    assert only(report, "heights-in-blocks").values["blocks"] == ["OPIS_1"]


@pytest.mark.parametrize(("text", "codes"), [("152.74", ["heights-in-blocks"]), ("0.25", [])])
def test_a_nested_block_inherits_the_layer(tmp_path, text, codes):
    drawing = labelled(Studnie="155.10")
    drawing.blocks.new("INNER").add_mtext(text)
    drawing.blocks.new("OUTER").add_blockref("INNER", (0, 0))
    drawing.modelspace().add_blockref("OUTER", at(), {"layer": "Studnie"})
    assert doubts(convert(tmp_path, drawing, HEIGHTS, height_layers="Studnie")[1]) == codes


def test_a_legend_that_names_the_new_system_is_told(tmp_path):
    _, report = case(tmp_path, "heights/says-evrf.dxf", height_layers="R*")
    finding = only(report, "text-names-other-heights")
    assert "Układ wysokości: PL-EVRF2007-NH" in str(finding) and finding.place["layer"] == "OPIS"
    case(tmp_path, "heights/says-evrf.dxf", height_layers="R*", strict=True, **finding.choices[0])


def test_a_note_of_unconverted_heights_does_not_silence_the_legend(tmp_path):
    case(tmp_path, "heights/says-evrf.dxf")
    again = tmp_path / "out.dxf", tmp_path / "again.dxf", *WARSAW
    assert doubts(plproj.convert_file(*again, height_layers="R*")) == ["text-names-other-heights"]


def _in_title_block(drawing, text):
    drawing.blocks.new("TABELKA").add_mtext("{\\fArial;Układ:}\\P" + text)
    drawing.paperspace().add_blockref("TABELKA", (0, 0))


PLACES = {
    "paper": lambda drawing, text: drawing.paperspace().add_text(text),
    "title block": _in_title_block,
    "layer": lambda drawing, text: drawing.modelspace().add_point(at(), {"layer": f"Teren_{text}"}),
    "property": lambda drawing, text: drawing.header.custom_vars.append("Uklad", text),
    "comment": lambda drawing, text: None,
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    ("text", "codes"),
    [("EVRF2007", ["text-names-other-heights"]), ("ITRF2014", ["moving-frame"]), ("KRON86", [])],
)
def test_a_statement_counts_wherever_it_stands(tmp_path, place, text, codes):
    drawing, path = new(), tmp_path / "a.dxf"
    drawing.modelspace().add_point(at(z=150))
    PLACES[place](drawing, text)
    drawing.saveas(path)
    path.write_bytes(f"999\n{text}\n".encode() * (place == "comment") + path.read_bytes())
    report = plproj.convert_file(path, tmp_path / "b.dxf", *BOTH)
    assert doubts(report) == codes
    assert (text == "KRON86") == any(f.code == "text-names-old-heights" for f in report.findings)


def test_a_layer_in_each_system(tmp_path):
    drawing = labelled(H_KRON86="155.10", H_EVRF2007="155.26")
    with pytest.raises(plproj.PlprojError, match="converted already"):
        convert(tmp_path, drawing, HEIGHTS, height_layers="H*")
    result, report = convert(tmp_path, drawing, HEIGHTS, height_layers="H_K*")
    assert shown(result) == ["155.26"] * 2 and not doubts(report)
    back = tmp_path / "out.dxf", tmp_path / "back.dxf", *HEIGHTS[::-1]
    assert not doubts(plproj.convert_file(*back, height_layers="H_K*"))


def test_numbers_that_cannot_be_ground_are_not_offered(tmp_path):
    others = {"Numery": "12.15|12.16", "Glebokosci": "1.80", "Rury": "0.20", "Dzialki": "809.1"}
    drawing = labelled(**others)
    drawing.modelspace().add_point(at(z=150))
    assert not doubts(convert(tmp_path, drawing, HEIGHTS)[1])
    drawing = labelled(**others, Studnie="155.10|12.15", Pkt="155.10|154.20|153.95")
    finding = only(convert(tmp_path, drawing, HEIGHTS)[1], "unconverted-heights")
    assert finding.choices[0] == {"height_layers": "Pkt,Studnie"}
    assert plproj.inspect_file(tmp_path / "in.dxf")["height_layers"] == ["Pkt", "Studnie"]


def test_without_a_converted_height_the_old_system_stays(tmp_path):
    _, report = convert(tmp_path, labelled(Rzedne="155.10"), BOTH)
    assert report.target == "ETRF2000:PL-1992+KRON86"
    assert b"EVRF2007" not in (tmp_path / "out.dxf").read_bytes()


def test_grid_labels_are_told_when_the_plane_changes(tmp_path):
    _, report = case(tmp_path, "maps/grid-labels.dxf", ("PL-2000/7", "PL-1992"))
    finding = only(report, "unconverted-coordinates")
    assert (finding.place["layer"], finding.values["series"]) == ("KRZYZE", ["X", "Y"])
    assert [each.role for each in report.series] == ["height", "north", "east"]
    case(
        tmp_path,
        "maps/grid-labels.dxf",
        ("PL-2000/7", "PL-1992"),
        strict=True,
        **finding.choices[0],
    )
    assert not doubts(case(tmp_path, "maps/grid-labels.dxf")[1])


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("5 724 150,50", ["unconverted-coordinates"]),
        (f"X={NORTH} Y={EAST}", ["unconverted-coordinates"]),
        ("061701_1.0001.1249/7", []),
        ("5729999", []),
    ],
)
def test_other_long_numbers(tmp_path, text, codes):
    assert doubts(convert(tmp_path, labelled(Opisy=text), PLANE)[1]) == codes


@pytest.mark.parametrize(
    ("zeros", "zero", "codes"),
    [(None, "0.16", ["zero-heights"]), ("height", "0.16", []), ("empty", "0.00", [])],
)
def test_zeros_and_markers_in_texts(tmp_path, zeros, zero, codes):
    drawing = labelled(H="155.10|0.00|-999.99|155.10/-9999.000")
    result, report = convert(tmp_path, drawing, HEIGHTS, height_layers="H", zeros=zeros)
    assert shown(result) == ["155.26", zero, "-999.99", "155.26/-9999.000"]
    assert doubts(report) == ["no-data-marker", *codes]


def test_to_confirm_a_zero_in_a_text_lifts_no_z(tmp_path):
    drawing = labelled(H="155.10|0.00")
    finding = only(convert(tmp_path, drawing, HEIGHTS, height_layers="H")[1], "zero-heights")
    options = {"height_layers": "H", "strict": True, **finding.choices[-1]}
    result, _ = convert(tmp_path, drawing, HEIGHTS, **options)
    assert shown(result) == ["155.26", "0.16"] and result.modelspace()[0].dxf.insert.z == 0


def test_the_series_of_the_report_and_the_note_on_rounding(tmp_path):
    drawing = labelled(H="153.3|155.10", Numery="12.15")
    drawing.modelspace().add_line(at(z=150), at(9, z=151), {"layer": "Oś"})
    drawing.modelspace().add_point(at(z=2), {"layer": "Tyczki"})
    _, report = convert(tmp_path, drawing, HEIGHTS, height_layers="H")
    assert [(s.name, s.layer, s.converted, s.count, s.minimum) for s in report.series] == [
        ("Z", "Oś", True, 2, 150),
        ("Z", "Tyczki", True, 1, 2),
        ("H", "H", True, 2, 153.3),
        ("Numery", "Numery", False, 1, 12.15),
    ]
    assert report.series[2].shift_maximum == pytest.approx(0.16, abs=0.005)
    assert only(report, "heights-rounded").values["count"] == 1
    assert only(report, "heights-off-ground").place["layer"] == "Tyczki"


def test_a_height_text_outside_the_model_is_refused(tmp_path):
    drawing = labelled(H="155.10")
    for place in (at(310_000), (5, 5)):  # beyond the border, and in a legend
        drawing.modelspace().add_text("155.10", dxfattribs={"insert": place, "layer": "H"})
    result, report = convert(tmp_path, drawing, HEIGHTS, height_layers="H")
    assert shown(result) == ["155.26"] and (report.converted, report.refused) == (1, 2)
