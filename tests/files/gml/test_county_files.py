"""The two real files, and GML in folders, fits and inspection."""

import json
import math
import re
import shutil
from pathlib import Path

import ezdxf
import numpy as np
import pyproj
import pytest

import plproj
from tests.files.gml.documents import (
    BOTH,
    EAST,
    HEIGHTS,
    NORTH,
    convert,
    document,
    element,
    feature,
    point,
    texts,
    warnings,
)
from tests.programs import PLPROJ, output, program, run

EXAMPLE = Path(__file__).parents[3] / "examples" / "county.gml"
RZEDNA = "rzedna|rzednaGory|rzednaDolu"
LABEL = r"(?s)<\w+:Etykieta>.*?</\w+:Etykieta>"
real_files = pytest.mark.parametrize("name", ["bdot500.gml", "gesut.gml"])


def members(text):
    return re.findall(r"(?s)<gml:featureMember>.*?</gml:featureMember>", text)


def vertices(text):
    words = " ".join(texts("pos|posList", text)).split()
    return list(zip(words[::2], words[1::2], strict=True))


@real_files
def test_a_change_of_height_alters_only_the_heights(real, data, tmp_path, name):
    old = (data / "county" / name).read_bytes().decode()
    systems = ("PL-2000/8+KRON86", "PL-2000/8+EVRF2007")
    new, report = convert(tmp_path, old, systems, strict=True)
    blank = re.compile(rf"(:(?:{RZEDNA})>)[\d.]+")
    assert blank.sub(r"\1", new) == blank.sub(r"\1", old) and not warnings(report)
    transformer, count = plproj.Transformer(*systems), 0
    for before, after in zip(members(old), members(new), strict=True):
        for was, now in zip(texts(RZEDNA, before), texts(RZEDNA, after), strict=True):
            height = transformer.transform(*map(float, vertices(before)[0]), float(was))[2]
            assert now == f"{height:.{len(was.partition('.')[2])}f}" != was
            count += 1
    assert count == {"bdot500.gml": 71, "gesut.gml": 41}[name]
    assert report.converted + report.carried_over == len(members(old))


@real_files
def test_a_change_of_plane(real, data, tmp_path, name):
    old = (data / "county" / name).read_bytes().decode()
    new, report = convert(tmp_path, old, ("PL-2000/8", "PL-1992"), strict=True)
    transformer = plproj.Transformer("PL-2000/8", "PL-1992")
    assert not warnings(report) and "2179" not in "".join(re.findall('srsName="[^"]*', new))
    assert vertices(new) == [
        tuple(f"{value:.2f}" for value in transformer.transform(*map(float, pair)))
        for pair in vertices(old)
    ]
    summaries = [
        output(program("ogrinfo"), "-ro", "-al", "-oo", "WRITE_GFS=NO", tmp_path / file)
        for file in ("in.gml", "out.gml")
    ]
    kept = r"(?m)^(?:Layer name.*|Feature Count.*|  gml_id .*|  [A-Z]+ \()"
    assert re.findall(kept, summaries[0]) == re.findall(kept, summaries[1])
    assert len(re.findall("gml_id ..tring. = ", summaries[1])) == len(members(old))
    # PROJ's own convergence of the meridians, in the two systems.
    place = plproj.Transformer("PL-2000/8", "BL").transform(*map(float, vertices(old)[0]))[::-1]
    start, end = (
        pyproj.Proj(code).get_factors(*place).meridian_convergence for code in (2179, 2180)
    )
    before, after = (
        np.array(texts("katObrotu", "".join(re.findall(LABEL, text))), float) for text in (old, new)
    )
    assert len(before) > 50
    assert np.degrees(after - before) % 360 == pytest.approx(end - start, abs=0.001)


def symbols(text):
    """For each symbol, the vertices that it may stand at and its degrees, as DXF has them."""
    by_id = {re.search('gml:id="(.*?)"', each)[1]: each for each in members(text)}
    for each in by_id.values():
        if "PrezentacjaGraficzna" in each:
            own = re.sub(LABEL, "", each)
            for angle in texts("katObrotu", own):
                link = re.search('href="(.*?)"', own)
                places = np.array(vertices(own) or vertices(by_id[link[1]]), float)
                yield places[:, ::-1], -math.degrees(float(angle))


def test_symbols_turn_as_the_same_symbols_of_the_drawing_do(real, data, tmp_path):
    systems, drawing = ("PL-2000/8", "PL-1992"), data / "county" / "base-map.dxf"
    plproj.convert_file(drawing, tmp_path / "new.dxf", *systems)
    inserts = (
        np.array([(*each.dxf.insert.vec2, each.dxf.rotation) for each in space.query("INSERT")])
        for space in (ezdxf.readfile(path).modelspace() for path in (drawing, tmp_path / "new.dxf"))
    )
    old_inserts, new_inserts = inserts

    def apart(degrees):
        return np.abs((degrees + 180) % 360 - 180)

    misses = []
    for name in ("bdot500.gml", "gesut.gml"):
        old = (data / "county" / name).read_bytes().decode()
        new, _ = convert(tmp_path, old, systems)
        for (places, before), (_, after) in zip(symbols(old), symbols(new), strict=True):
            here = np.linalg.norm(old_inserts[:, None, :2] - places, axis=2).min(axis=1) < 0.02
            same = np.flatnonzero(here & (apart(old_inserts[:, 2] - before) < 0.1))
            misses += [apart(new_inserts[index, 2] - after) for index in same]
    assert len(misses) >= 191 and max(misses) < 0.1


def test_a_label_still_lies_along_its_line(real, data, tmp_path):
    old = (data / "county" / "gesut.gml").read_bytes().decode()
    new, _ = convert(tmp_path, old, ("PL-2000/8", "PL-1992"), decimals=5)

    def misses(text):
        by_id = {re.search('gml:id="(.*?)"', each)[1]: each for each in members(text)}
        for label in (each for each in by_id.values() if "Etykieta" in each):
            shown = by_id[re.search('href="(.*?)"', label)[1]]
            if "GES_Przewod" in shown:
                north, east = np.diff(np.array(vertices(shown), float), axis=0).T
                angles = np.arctan2(north, east) - float(texts("katObrotu", label)[-1])
                yield np.abs(np.sin(angles[np.hypot(north, east) > 0])).min()

    before, after = np.array(list(misses(old))), np.array(list(misses(new)))
    along = before < math.radians(0.1)
    assert along.sum() > 20 and after[along].max() < math.radians(0.11)


def test_a_second_conversion_is_refused_and_the_way_back_is_not(real, cli, tmp_path):
    first, second = tmp_path / "a.gml", tmp_path / "b.gml"
    assert cli("convert", *HEIGHTS, EXAMPLE, "-o", first).status == 0
    again = cli("convert", *HEIGHTS, first, "-o", second)
    assert again.status == 2 and "converted already" in again.err and not second.exists()
    assert cli("convert", "PL-2000/7", "PL-1992", first, "-o", second).status == 0
    assert plproj.inspect_file(second)["stated_system"] == "ETRF2000:PL-1992+EVRF2007"
    back = cli("convert", "PL-1992+EVRF2007", HEIGHTS[0], second, "-o", first, "--strict")
    assert back.status == 0 and texts(RZEDNA, first.read_text()) == ["104.22", "101.87"]


def test_inspect(real, data, cli):
    for source in ((), ("--source", "PL-2000/8")):
        found = json.loads(cli("inspect", data / "county" / "gesut.gml", "--json", *source).out)
        assert found["format"] == "GML" and found["refusal"] is None
        assert found["counts"]["features"] == 385 and found["heights"] == 41
        assert found["feature_types"]["GES_Rzedna"] == 34 and "GESUT 2021" in found["schemas"]
    first = plproj.inspect_file(data / "county" / "gesut.gml")["candidates"][0]
    assert (first["system"], first["axis_order"]) == ("PL-2000/8", "north first")
    assert "not ETRF2000:PL-2000/6" in plproj.inspect_file(EXAMPLE, "PL-2000/6")["refusal"]


def test_folders_and_pipes_give_the_same(real, cli, tmp_path):
    plproj.convert_file(EXAMPLE, tmp_path / "one.gml", *BOTH)
    wanted = (tmp_path / "one.gml").read_bytes()
    (tmp_path / "in").mkdir()
    shutil.copy(EXAMPLE, tmp_path / "in" / "a.gml")
    shutil.copy(EXAMPLE, tmp_path / "in" / "b.gml")
    assert cli("convert", *BOTH, tmp_path / "in", "-o", tmp_path / "out").status == 0
    assert (tmp_path / "out" / "b.gml").read_bytes() == wanted
    piped = run(*PLPROJ, "convert", *BOTH, "-o", tmp_path / "p.gml", stdin=EXAMPLE.read_bytes())
    assert piped.status == 0 and (tmp_path / "p.gml").read_bytes() == wanted


def test_a_fit_from_a_local_system(real, cli, tmp_path):
    turn = 1.001 * np.exp(0.3j)  # of east + i·north

    def moved(north, east):
        there = complex(EAST, NORTH) + turn * complex(east - 70_000, north - 2000)
        return there.imag, there.real

    local = [(2000, 70_000), (2900, 70_100), (2800, 70_900), (2100, 70_800)]
    for name, rows in (("a.txt", local), ("b.txt", [moved(*each) for each in local])):
        (tmp_path / name).write_text(
            "".join(f"P{i} {x:.6f} {y:.6f}\n" for i, (x, y) in enumerate(rows))
        )
    assert cli("fit", tmp_path / "a.txt", tmp_path / "b.txt", "-o", tmp_path / "f.json").status == 0
    text = document(feature("a", point("2500.00 70500.00", ""), element("katObrotu", "1.0")))
    new, report = convert(
        tmp_path, text, ("local", "PL-2000/7"), fit=tmp_path / "f.json", strict=True
    )
    assert texts("pos", new) == ["{:.2f} {:.2f}".format(*moved(2500, 70_500))]
    assert texts("katObrotu", new) == ["1.300000"] and not warnings(report)


def test_cancelling_leaves_nothing(real, tmp_path):
    with pytest.raises(plproj.PlprojError, match="cancelled"):
        plproj.convert_file(EXAMPLE, tmp_path / "a.gml", *BOTH, progress=lambda done: done < 0.6)
    assert not list(tmp_path.iterdir())
