"""A system that GDAL cannot read is not taken for "none stated"."""

import struct

import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plproj import PlprojError, convert_file
from plproj.files.rasters import geokeys
from tests.files.samples import make, terrain

JOB = ("PL-1992", "PL-2000/7")
GRID = "ncols 2\nnrows 2\nxllcorner 637000\nyllcorner 486000\ncellsize 1\n1 2\n3 4\n"


def spellings(code):
    crs = pyproj.CRS(code)
    return [crs.to_wkt().encode(), crs.to_wkt("WKT1_ESRI").encode("utf-16"), b"EPSG:%d\r\n" % code]


def convert(cli, folder, prj, *flags):
    (folder / "a.asc").write_text(GRID)
    (folder / "a.prj").write_bytes(prj)
    return cli("convert", *JOB, folder / "a.asc", "-o", folder / "b.tif", *flags)


@pytest.mark.parametrize("form", range(3))
def test_a_prj_that_gdal_passes_over_is_read(cli, tmp_path, form):
    done = convert(cli, tmp_path, spellings(2178)[form])
    assert done.status == 2 and "says that it is in" in done.err and "cannot be" not in done.err
    assert convert(cli, tmp_path, spellings(2180)[form]).status == 0


@pytest.mark.parametrize("prj", [b"Poland", b'PROJCS["ETRF2000-PL_CS92",GEOG', b"\xff\0\x81"])
def test_a_damaged_prj_is_refused_until_it_is_overridden(cli, tmp_path, prj):
    done = convert(cli, tmp_path, prj)
    assert done.status == 2 and "cannot be read (see its .prj)" in done.err
    assert "cannot be read" in cli("inspect", tmp_path / "a.asc").out
    assert convert(cli, tmp_path, prj, "--override-crs").status == 0


def test_an_empty_prj_states_nothing(cli, tmp_path):
    assert convert(cli, tmp_path, b"\r\n").status == 0


@pytest.mark.parametrize(("key", "code"), [(3072, 2180), (4096, 9651)])
def test_a_code_that_is_newer_than_our_database(cli, tmp_path, key, code):
    path = make(tmp_path / "a.tif", terrain((4, 4)), crs="EPSG:2180+9651")
    known, unknown = (struct.pack("<4H", key, 0, 1, number) for number in (code, 19999))
    path.write_bytes(path.read_bytes().replace(known, unknown))
    done = cli("convert", *JOB, path, "-o", tmp_path / "b.tif")
    assert done.status == 2 and "cannot be read" in done.err and "19999" in done.err


@pytest.mark.parametrize("options", [{}, {"bigtiff": "yes"}, {"endianness": "big"}])
def test_the_keys_of_each_kind_of_tiff(tmp_path, options):
    for crs, codes in (
        ("EPSG:2180+9651", (2180, 9651)),
        ("EPSG:4326", (4326, None)),
        ("+proj=tmerc +lon_0=19.1 +datum=WGS84", (None, None)),
        (None, (None, None)),
    ):
        assert geokeys.codes(make(tmp_path / "a.tif", terrain((2, 2)), crs=crs, **options)) == codes


@given(st.sampled_from([b"II*\0\x08\0\0\0", b"MM\0+\0\x08\0\0"]), st.binary(max_size=60))
def test_a_damaged_tiff_has_no_keys(tmp_path, start, rest):
    (tmp_path / "a.tif").write_bytes(start + rest)
    assert geokeys.codes(tmp_path / "a.tif") == (None, None)


def test_an_unreadable_system_is_told_in_polish_with_its_choice(tmp_path):
    (path := tmp_path / "a.asc").write_text(
        "ncols 1\nnrows 1\nxllcorner 637000\nyllcorner 486000\ncellsize 1\n100\n"
    )
    path.with_suffix(".prj").write_text("PROJCS[cut")
    given = path, tmp_path / "b.asc", "PL-1992+KRON86", "PL-1992+EVRF2007"
    with pytest.raises(PlprojError) as caught:
        convert_file(*given, method="theoretical")
    finding = caught.value.finding
    assert finding.code == "crs-contradicted" and "nie da się odczytać" in finding.text("pl")
    convert_file(*given, method="theoretical", **finding.choices[0])
    assert given[1].read_text().split()[-1] == "100.1659"  # the mean offset is 0.16589 m


def test_ellipsoidal_heights_that_stay_offer_the_systems_that_convert_them(tmp_path):
    (tmp_path / "a.asc").write_text(
        "ncols 2\nnrows 2\nxllcorner 637000\nyllcorner 486000\ncellsize 1\n100 100\n100 100\n"
    )
    convert_file(tmp_path / "a.asc", tmp_path / "h.tif", "PL-1992+h", "PL-1992+h")
    given = {"path": tmp_path / "h.tif", "output": tmp_path / "b.tif", "method": "theoretical"}
    report = convert_file(**given, source="PL-1992", target="ETRF89:PL-1992")
    (finding,) = (f for f in report.findings if f.code == "ellipsoidal-heights-kept")
    settled = convert_file(**given, **finding.choices[0])
    assert settled.target == "ETRF89:PL-1992+h"
    assert finding.code not in [f.code for f in settled.findings]
