import gzip
import random
import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grid_build import build, geotiff, unpack
from grid_build.errors import SourceError
from plproj import PlprojError
from tests import synthetic

LINES = synthetic.small_geoid()
EXPECTED = 30 + np.arange(6)[:, None] / 10 + np.arange(8) / 1000
NAME = "geoid2011-KRON86.txt"


def read(folder, content, name=NAME, model=None):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else "\n".join([*content, ""]).encode())
    (grid,) = build.read(path, model)
    return grid


def changed(index, line):
    return [*LINES[:index], line, *LINES[index + 1 :]]


@given(
    form=st.sampled_from(
        [(" ", "."), ("\t", ","), (";", ","), (",", "."), ("   ", ","), (", ", ".")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1250", "iso8859-2"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    header=st.sampled_from([[], ["# Szerokość 2011", ""], ["Szerokość Długość Zeta", "-----"]]),
    seed=st.integers(0, 99),
    last=st.integers(0, 2),
)
def test_any_saved_form_gives_the_same_grid(tmp_path, form, encoding, end, header, seed, last):
    lines = [line.replace(".", form[1]).replace(" ", form[0]) for line in LINES + LINES[:2]]
    random.Random(seed).shuffle(lines)
    grid = read(tmp_path, (end.join(header + lines) + end * last).encode(encoding))
    assert grid.nodes.lattice == pytest.approx((52, 20, 0.01, 0.01), abs=1e-12)
    np.testing.assert_allclose(grid.nodes.values[0], EXPECTED, atol=1e-12)


def test_archives(tmp_path):
    text = "\n".join(LINES).encode()
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"folder/{NAME}", text)
        archive.writestr("README.txt", "About this grid")
    for grid in (
        *build.read(tmp_path / "a.zip"),
        read(tmp_path, gzip.compress(text), f"{NAME}.gz"),
    ):
        assert (grid.model.key, grid.source) == ("geoid2011-kron86", NAME)
        np.testing.assert_allclose(grid.nodes.values[0], EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n".join(LINES).encode()[:-2], "line 48: .*cut off"),
        ("\n".join(LINES).encode()[:-5], "line 48: .*cut off"),
        ("\n".join(LINES).encode()[:-9], "line 48: .*cut off"),
        (LINES[:-3], "line 45: .*cut off"),
        (LINES[:5], "line 5: .*cut off"),
        ([*LINES, "52.01 20.01 30.9000"], "line 49: .*another value on line 10"),
        (changed(9, "52.013 20.01 30.1010"), "line 10: latitude 52.013 is off the lattice"),
        (changed(0, "52.00 19.996 30.0000"), "line 1: longitude 19.996 is off the lattice"),
        ([" ".join(line.split()[i] for i in (1, 0, 2)) for line in LINES], "line 1: .*swapped"),
        ([" ".join(line.split()[i] for i in (0, 2, 1)) for line in LINES], r"line \d+: "),
        (changed(4, "52.00 20.04 300.040"), "line 5: .*cannot have the value 300.04"),
        (changed(4, "52.00 20.04 3O.0040"), "line 5: '3O.0040' is not a number"),
        (changed(0, "52.00 20.00 3O.0000"), "line 1: '3O.0000' is not a number"),
        (changed(0, "N/A 20.00 30.0000"), "line 1: 'N/A' is not a number"),
        (changed(4, "52.00 20.04 nan"), "line 5: 'nan' is not a number"),
        (changed(4, "52.00 20.04"), "line 5: 2 columns"),
        (b"<!DOCTYPE html><html><body>404</body></html>", "HTML page"),
        (b"", "empty"),
        (b"PK\x03\x04 and no more", "archive is cut off"),
        (gzip.compress("\n".join(LINES).encode())[:-20], "archive is cut off"),
        (b"II*\0\x08\0\0\0", "cut off or damaged"),
        (b"NUM_OREC\x0b", "cut off or damaged"),
    ],
)
def test_refusals_name_file_line_and_cause(tmp_path, content, message):
    with pytest.raises(PlprojError, match=f"^{NAME}.*{message}"):
        read(tmp_path, content)


def test_bombs_and_large_files_are_refused(tmp_path):
    spaces = b" " * (unpack.MAX_BYTES + 1)
    with zipfile.ZipFile(
        tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("a.txt", spaces)
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(spaces, 1))
    with (tmp_path / "large.txt").open("wb") as stream:
        stream.truncate(len(spaces))
    for name in ("bomb.zip", "bomb.gz", "large.txt"):
        with pytest.raises(PlprojError, match="limit of 128 MB"):
            build.read(tmp_path / name)


def test_zero_is_a_missing_node_of_a_geoid(tmp_path):
    grid = read(tmp_path, changed(0, "52.00 20.00 0.0000"))
    assert np.isnan(grid.nodes.values[0, 0, 0]) and grid.nodes.present.sum() == 47


@pytest.mark.parametrize("name", ["geoid.txt", "PL-geoid-2011.txt", "KRON86.txt"])
def test_an_uncertain_geoid_asks_for_the_model(tmp_path, name):
    with pytest.raises(PlprojError, match="--model"):
        read(tmp_path, LINES, name)
    assert read(tmp_path, LINES, name, "geoid2011-evrf2007").model.key == "geoid2011-evrf2007"


def test_a_geoid_is_no_height_difference(tmp_path):
    with pytest.raises(PlprojError, match="cannot have the value 30"):
        read(tmp_path, LINES, model="kron86-evrf2007")


def test_the_real_geoid_is_known_by_its_values(data, tmp_path):
    content = (data / "gugik-text/gugik-geoid2011-PL-KRON86-NH.txt").read_bytes()
    assert read(tmp_path, content, "renamed.txt").model.key == "geoid2011-kron86"
    with pytest.raises(PlprojError, match="values are those of geoid2011-kron86"):
        read(tmp_path, content, "gugik-geoid2011-PL-EVRF2007-NH.txt")
    with pytest.raises(PlprojError, match="holds the values of geoid2011-kron86"):
        read(tmp_path, content, model="geoid2021-evrf2007")


@pytest.mark.parametrize("share", [0.02, 0.5, 0.99])
def test_the_real_geoid_cut_between_lines(data, tmp_path, share):
    lines = (data / "gugik-text/gugik-geoid2011-PL-KRON86-NH.txt").read_bytes().splitlines(True)
    with pytest.raises(PlprojError, match="cut off"):
        read(tmp_path, b"".join(lines[: int(len(lines) * share)]))


def test_each_official_layout_equals_the_integrated_file(tmp_path):
    together = {grid.model.key: grid.nodes for grid in build.read(synthetic.integrated(tmp_path))}
    files = [make(tmp_path) for make in (synthetic.etrf2000, synthetic.pulkowo, synthetic.heights)]
    apart = {grid.model.key: grid.nodes for path in files for grid in build.read(path)}
    assert set(together) - set(apart) == {"geoid2011-kron86"} and len(apart) == 5
    for key, nodes in apart.items():
        assert nodes.lattice == pytest.approx(together[key].lattice, abs=1e-13)
        np.testing.assert_allclose(nodes.values, together[key].values, rtol=1e-12, atol=1e-16)


def test_official_layouts_refuse_what_cannot_be(tmp_path):
    with pytest.raises(PlprojError, match=r"line 2: 2 rows .* 613,621"):
        read(tmp_path, ["350650 00483 -00254 00021 -00355 -0742 028962 178879"] * 2)
    swapped = [f"{line[:11]} 00170525 00041509" for line in LINES]
    with pytest.raises(PlprojError, match=r"line 1: .*swapped"):
        read(tmp_path, swapped)
    with pytest.raises(PlprojError, match="whole units"):
        read(tmp_path, [f"{line[:11]} 0.00439 -0.00253" for line in LINES])
    with pytest.raises(PlprojError, match="cut off"):
        build.read(synthetic.pulkowo(tmp_path, slice(0, 20)))


def test_the_end_of_a_narrow_gtx_that_is_cut_off_is_not_read_as_zeros():
    whole = struct.pack(">4d2i", 52, 20, 0.1, 0.1, 6, 8) + np.full(48, 30, ">f4").tobytes()
    assert (geotiff.read("own.gtx", whole)[0].values == 30).all()
    with pytest.raises(SourceError, match="cut off"):
        geotiff.read("own.gtx", whole[:-40])
