import io
import re
import stat
import zipfile

import pytest

from plproj import CancelledError, PlprojError, convert_file, inspect_file
from plproj.files.archives import members
from tests.files.samples import CASES, ogrinfo

GIS = CASES / "gis"
K = ("PL-1992+KRON86", "PL-2000/7+EVRF2007")
POINTS = b"id;north;east;H\n1;487000.00;637000.00;100.25\n"


def packed(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def case(pattern, folder=""):
    return {folder + path.name: path.read_bytes() for path in GIS.glob(pattern)}


def unpacked(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture
def convert(real, cli, tmp_path):
    def run(content, *flags, systems=K):
        (tmp_path / "a.zip").write_bytes(content if isinstance(content, bytes) else packed(content))
        done = cli("convert", *systems, tmp_path / "a.zip", "-o", tmp_path / "out/b.zip", *flags)
        assert not re.search(r"partial|\.work|Traceback", done.err)
        assert (tmp_path / "out").exists() == (done.status != 2)
        return done, done.status != 2 and unpacked((tmp_path / "out/b.zip").read_bytes())

    return run


def test_members_are_converted_as_files_are(convert, cli, tmp_path):
    names = ("DZIALKI.SHP", "no-nodata.asc", "polish-header.las", "network.gpkg")
    rest = {
        "opis/": b"",
        "opis/czytaj.txt": b"Licencja nr 12 z dnia 4 maja 2021\n",
        "a.pdf": b"%PDF-1.4\n1 0 obj",
    }
    files = case("DZIALKI.*", "dane/2024/") | {"dane/2024/DZIALKI.qix": b"index"} | rest
    files |= {name: (GIS / name).read_bytes() for name in names[1:]}
    done, found = convert(files, "--height-fields", "rzednaGory")
    assert done.status == 0 and "4 files in it converted" in done.err
    assert re.search("carried over unchanged: opis/czytaj.txt, a.pdf", done.err)
    for name in names:
        flags = ("--height-fields", "rzednaGory") * name.endswith("gpkg")
        assert cli("convert", *K, GIS / name, "-o", tmp_path / "alone" / name, *flags).status == 0
    alone = {
        "dane/2024/" * path.stem.isupper() + path.name: path.read_bytes()
        for path in (tmp_path / "alone").iterdir()
    }
    assert found == alone | rest and "DZIALKI.qix" in done.err
    assert "POINT (7" in ogrinfo(f"/vsizip/{tmp_path}/out/b.zip/dane/2024/DZIALKI.SHP")


def test_a_clean_archive_gives_no_warning_and_the_same_bytes_twice(convert, tmp_path):
    done, found = convert(
        {"punkty.txt": POINTS, "metadane.xml": b"<?xml version='1.0'?><a/>"}, "--strict"
    )
    first = (tmp_path / "out/b.zip").read_bytes()
    assert (
        "warning" not in done.err and b"5788709.8304;7500458.0059;100.4298" in found["punkty.txt"]
    )
    convert_file(tmp_path / "a.zip", tmp_path / "c.zip", *K)
    assert (tmp_path / "c.zip").read_bytes() == first
    assert inspect_file(tmp_path / "a.zip")["members"] == list(found)


def test_systems_are_never_mixed_in_silence(convert):
    wrong = {"inne.txt": b"1 6788460.10 9500840.25 112.345\n", "zly.tif": b"II*\0 cut"}
    others = case("track.kml") | {"punkty.geo": POINTS}
    done, found = convert({"punkty.txt": POINTS} | wrong | others)
    assert done.status == 1 and set(found) == {"punkty.txt", *others}
    assert all(f"{name} is left out" in done.err for name in wrong)
    assert all(re.search(f"warning: {name} .*NOT converted", done.err) for name in others)


def test_an_assumption_names_its_member_and_strict_refuses_the_whole(convert):
    files = {"punkty.txt": POINTS} | case("untagged-nodata.asc", "nmt/")
    assert convert(files, "--strict")[0].status == 2
    assert re.search("warning: nmt/untagged-nodata.asc: .*-9999", convert(files)[0].err)


@pytest.mark.parametrize("encoding", ["cp852", "cp1250", "utf-8"])
def test_polish_names(convert, encoding):
    raw = "Łódź\\współrzędne.txt".encode(encoding)
    content = packed({"x" * len(raw): POINTS}).replace(b"x" * len(raw), raw)
    assert list(convert(content)[1]) == ["Łódź/współrzędne.txt"]


def test_names_that_windows_could_not_unpack(convert):
    names = ["a.txt", "A.TXT", "aux.txt", "12:30?.txt", ".hidden.txt", "a.b.txt"]
    found = convert(dict.fromkeys(names, POINTS))[1]
    assert sorted(found) == sorted(names) and all(b"100.4298" in text for text in found.values())


@pytest.mark.parametrize(
    "name", ["../a.txt", "a/../../b.txt", "/tmp/a.txt", "C:\\a.txt", "..\\a.txt"]
)
def test_no_name_leads_outside(convert, name):
    done, _ = convert({"punkty.txt": POINTS, name: POINTS})
    assert done.status == 2 and "leads outside" in done.err


def test_a_link_is_not_followed(convert, tmp_path):
    link = zipfile.ZipInfo("link.txt")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    done, found = convert({"punkty.txt": POINTS, link: b"punkty.txt"})
    assert list(found) == ["punkty.txt"] and "link.txt is a link" in done.err


def test_archives_within_archives(convert):
    inner = packed({"punkty.txt": POINTS}, zipfile.ZIP_STORED)
    assert "archives deep" in convert({"a.zip": packed({"b.zip": packed({"c.zip": inner})})})[0].err
    found = convert({"arkusz 1.zip": inner, "arkusz 2.ZIP": inner})[1]
    assert [b"100.4298" in unpacked(own)["punkty.txt"] for own in found.values()] == [True, True]


def test_what_is_refused_whole(convert, monkeypatch):
    whole = packed({"punkty.txt": POINTS * 9}, zipfile.ZIP_STORED)
    locked = bytearray(whole)
    locked[whole.rindex(b"PK\x01\x02") + 8] |= 1
    for content, cause in (
        (bytes(locked), "password"),
        (whole[:-30], "not a whole ZIP"),
        (whole.replace(b"100.25", b"100.26", 1), "CRC"),
        (packed({"czytaj.txt": b"Nic tu nie ma"}), "no file that plproj converts"),
    ):
        done, _ = convert(content)
        assert done.status == 2 and cause in done.err
    monkeypatch.setattr(members, "MAX_BYTES", 5000)
    nested = packed({"a.zip": packed({"a.txt": POINTS * 200})})
    assert "over the limit" in convert(nested)[0].err


def test_cancelling_within_a_member_stops_the_whole(real, tmp_path):
    (tmp_path / "a.zip").write_bytes(packed({"a.txt": POINTS, "b.txt": POINTS}))
    with pytest.raises(CancelledError):
        convert_file(tmp_path / "a.zip", tmp_path / "b.zip", *K, progress=lambda done: done < 0.6)
    with pytest.raises(PlprojError, match=r"end the output in \.zip"):
        convert_file(tmp_path / "a.zip", tmp_path / "b.txt", *K)
    assert [path.name for path in tmp_path.iterdir()] == ["a.zip"]


def test_a_pattern_in_a_folder_with_brackets(real, cli, tmp_path):
    (folder := tmp_path / "dane [2024]").mkdir()
    (folder / "a[1].zip").write_bytes(packed({"a.txt": POINTS}))
    for pattern in (
        folder / "*.zip",
        folder / "a[1]*",
        folder / "[ab]*.zip",
        tmp_path / "*" / "a[1].zip",
    ):
        assert cli("convert", *K, pattern, "-o", tmp_path / "new" / "out").status == 0
        assert (tmp_path / "new/out/a[1].zip").exists()


def test_findings_have_their_member_and_no_scratch_path(real, tmp_path):
    files = {
        "dane/Punkty.TXT": POINTS + b"2;487000.0O;637000.00;100.25\n",
        "dane/zly.tif": b"II*\0 cut",
        "arkusz.zip": packed(case("network.gpkg", "sieci/")),
    }
    (tmp_path / "a.zip").write_bytes(packed(files))
    report = convert_file(tmp_path / "a.zip", tmp_path / "b.zip", *K)
    places = [(f.level, f.place["member"]) for f in report.findings if f.level != "note"]
    assert sorted(set(places)) == [
        ("assumption", "arkusz.zip/sieci/network.gpkg"),
        ("refusal", "dane/Punkty.TXT"),
        ("refusal", "dane/zly.tif"),
    ]
    assert report.reasons[0].startswith("dane/Punkty.TXT line 3: ")
    assert not re.search(r"partial|\.work", str(report.as_dict()))


def test_the_choices_of_a_member_settle_it_for_the_archive(tmp_path):
    files = {"a.txt": POINTS, "tatry/b.txt": b"1 567900.00 152400.00\n"}
    (tmp_path / "a.zip").write_bytes(packed(files))
    given = tmp_path / "a.zip", tmp_path / "b.zip", "PL-1992", "BL"
    finding = convert_file(*given).findings[0]
    assert (finding.code, finding.place["member"]) == ("axis-order", "tatry/b.txt")
    for choice in reversed(finding.choices):
        assert convert_file(*given, strict=True, **choice).converted == 2
    assert b" 19.93" in unpacked(given[1].read_bytes())["tatry/b.txt"]  # Zakopane's longitude
