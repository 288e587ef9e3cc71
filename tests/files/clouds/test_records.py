import struct

import laspy
import numpy as np
import pyproj
import pytest

from plproj import PlprojError, convert_file

T = ("PL-1992+KRON86", "PL-1992+EVRF2007")


def keys(*pairs):
    rows = [(1, 1, 0, len(pairs)), *((key, 0, 1, value) for key, value in pairs)]
    return laspy.VLR(
        "LASF_Projection", 34735, "", b"".join(struct.pack("<4H", *row) for row in rows)
    )


def text(user, number, system, version="WKT1_GDAL"):
    system = pyproj.CRS(system)
    return laspy.VLR(
        user, number, "", (system.to_wkt(version) if version else system.to_json()).encode()
    )


def cloud(path, *records, extended=(), version="1.4"):
    data = laspy.create(point_format=1, file_version=version)
    data.header.offsets = [637_000, 487_000, 0]
    data.x, data.y, data.z = np.array([[637_000], [487_000], [100.25]])
    data.return_number = np.array([1])
    data.vlrs.extend(records)
    if extended:
        data.evlrs = laspy.vlrs.vlrlist.VLRList(extended)
    data.write(path)
    return path


@pytest.mark.parametrize(
    "record",
    [
        keys((1024, 1), (3072, 2180), (4099, 9002)),
        keys((1024, 1), (3072, 2180), (4096, 9650), (4099, 9003)),
        text("LASF_Projection", 2112, "EPSG:2180+6360"),
    ],
)
@pytest.mark.parametrize("override", [False, True])
def test_heights_in_feet_are_refused_or_stay_in_feet(real, tmp_path, record, override):
    source = cloud(tmp_path / "a.las", record)
    convert_file(source, moved := tmp_path / "b.las", "PL-1992", "PL-2000/7", override_crs=override)
    for path, plane in ((source, "PL-1992"), (moved, "PL-2000/7")):
        with pytest.raises(PlprojError, match=r"heights in .*foot"):
            convert_file(path, tmp_path / "c.las", f"{plane}+KRON86", T[1], override_crs=override)


@pytest.mark.parametrize(
    ("user", "number", "version"),
    [("liblas", 2112, "WKT1_GDAL"), ("PDAL", 4225, None), ("LASF_Projection", 4224, "WKT2_2019")],
)
def test_any_record_of_a_system_is_checked_and_replaced(real, tmp_path, user, number, version):
    other = text("someone", 1, "EPSG:2180")
    source = cloud(
        tmp_path / "a.las", other, extended=[text(user, number, "EPSG:2180+9651", version)]
    )
    with pytest.raises(PlprojError, match="converted already"):
        convert_file(source, tmp_path / "b.las", *T)
    report = convert_file(source, tmp_path / "b.las", "PL-1992", "PL-2000/7")
    assert b"CS92" not in (tmp_path / "b.las").read_bytes() and "someone 1" in report.notes[0]


@pytest.mark.parametrize(
    "record", [keys((3072, 2180), (4096, 9389)), text("liblas", 2112, "EPSG:2180+9389")]
)
def test_a_foreign_height_system_is_kept(tmp_path, record):
    convert_file(
        cloud(tmp_path / "a.las", record, version="1.2"), tmp_path / "b.las", "PL-1992", "PL-2000/7"
    )
    header = laspy.read(tmp_path / "b.las").header
    found = {key.id: key.value_offset for key in header.vlrs.get("GeoKeyDirectoryVlr")[0].geo_keys}
    assert (found[3072], found[4096], header.parse_crs().sub_crs_list[1].to_epsg()) == (
        2178,
        9389,
        9389,
    )


@pytest.mark.parametrize("end", ["las", "laz"])
def test_records_and_old_counts_keep_their_bytes(real, tmp_path, end):
    records = [laspy.VLR("one", 1, "x" * 31, b"abc"), laspy.VLR("two", 2, "y" * 31, b"def")]
    source = cloud(tmp_path / "a.las", records[0], extended=records[1:])
    polish = "Źródło: skaning lotniczy, Łódź 2012".encode("cp1250")[:32]
    content = bytearray(
        source.read_bytes().replace(b"x" * 31 + b"\0", polish).replace(b"y" * 31 + b"\0", polish)
    )
    content[90:94], content[107:115] = (
        bytes(4),
        struct.pack("<2I", 1, 1),
    )  # no date; one first return
    source.write_bytes(content)
    convert_file(source, result := tmp_path / f"b.{end}", *T)
    new = result.read_bytes()
    assert new[:96] == content[:96] and new[107:131] == content[107:131]
    assert content[375 : 375 + 57] in new and new.endswith(content[-63:])
