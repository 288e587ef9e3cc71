"""Foreign formats are known by their content, and a point list is never taken for one."""

import bz2
import gzip
import io
import lzma
import tarfile
import time
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from plproj.files.detect.opening import HEAD_BYTES, Opening
from plproj.files.detect.unsupported import FORMATS, named_like, recognise

XML = '<?xml version="1.0"?>\n'
FEATURE = '{"type": "Feature", "geometry": {"type": "Point", "coordinates": [21, 52]}}\n'
TEXTS = [
    ("KML", XML + "<kml><Placemark><coordinates>\n21.0,52.1,100\n"),
    ("KML", "<!-- a > b -->\n<kml>\n<Placemark><coordinates>\n21.0,52.1,100\n"),
    ("GPX", '<gpx version="1.1">\n<wpt lat="52.1" lon="21.0"/>\n</gpx>'),
    ("GML", XML + "<gml:FeatureCollection>\n</gml:FeatureCollection>"),
    ("GML", '<Mapa xmlns:gml="http://www.opengis.net/gml/3.2">'),
    ("CityGML", '<core:CityModel xmlns:gml="http://www.opengis.net/gml">'),
    ("LandXML", XML + "<LandXML><CgPoints>"),
    ("Trimble JobXML", XML + '<JOBFile jobName="a">'),
    ("OpenStreetMap", '<osm><node lat="52" lon="21"/></osm>'),
    ("VRT", '<VRTDataset rasterXSize="1">\n<SRS>EPSG:2180</SRS>\n</VRTDataset>'),
    ("OGR VRT", '<OGRVRTDataSource><OGRVRTLayer name="a"/></OGRVRTDataSource>'),
    ("SVG", XML + '<!DOCTYPE svg [<!ENTITY a "b">]>\n<svg>'),
    ("HTML", "<!doctype html>\n<HTML lang=pl>1 5789500.00 7500800.00"),
    ("Excel 2003 XML", XML + '<?mso-application progid="Excel.Sheet"?>\n<Workbook>'),
    ("XML", "<Współrzędne>\n<p>1 5789500.00 7500800.00</p>\n</Współrzędne>"),
    ("XML", XML + "<!-- a comment that outlasts the head"),
    ("GeoJSON sequence", FEATURE * 2),
    ("GeoJSON sequence", ("\x1e" + FEATURE) * 2),
    ("TopoJSON", '{"type": "Topology", "arcs": []}'),
    ("Esri JSON", '{\n"geometryType": "esriGeometryPoint",\n"features": ['),
    ("JSON", "[\n[5789500.0, 7500800.0],\n[5789510.0, 7500810.0]\n]"),
    ("JSON", "[" + '{"x": 5789500.0, "y": 7500800.0},' * 3000),
    ("SWDE", "SWDE.w.2.00.(C) GUGiK 2000;\nSN;\nSX;\nSO;\nP,G,5789500.00,7500800.00,;\n"),
    ("SWING", "SWING.w.3.00.(C)2002;\nSN;\nSX;\n"),
    ("TANGO", "[OPCJE]\nWersjaFormatu=1.00\n\n[OBIEKTY]\nA,X,1,1,,\nB,1,5789500.0,7500800.0\n"),
    ("Geo-Map MAP", "; mapa\n*1234 1 0\n:A1[12]\nP 1 5789500.00 7500800.00\n"),
    ("DXF", "999\nby hand\n  0\nSECTION\n  2\nENTITIES\n"),
    ("MapInfo MIF", 'Version 300\nCharset "Neutral"\nColumns 1\n  id Integer\nData\n'),
    ("MapInfo TAB", "!table\n!version 300\n"),
    ("GMT", "# @VGMT1.0 @GPOINT\n# FEATURE_DATA\n21 52\n"),
    ("Leica GSI", "110001+000000A1 81..00+00800000 82..00+00500000 \n"),
    ("Leica GSI", "*110001+00000000000000A1 81..10+0000007500800000 82..10+0000005789500000"),
    ("Leica GSI", "410001+00000007\n110002+000000A1 21.322+00100000\n"),
    ("Leica IDEX", "HEADER\n\tVERSION 1.31\nEND HEADER\nDATABASE\n"),
    ("Sokkia SDR", "\x02\n00NMSDR33 V04-04.02\n10NMJOB\n"),
    ("Trimble DC", "00NMSC V10-70\n10NMJOB\n"),
    ("Topcon GTS-7", "GTS-700 v3.0\nJOB     A,\nINST    GPT\nUNITS   M,G\nSTN     1,1.5,\n"),
    ("Carlson/TDS RW5", "--Controller\nJB,NMA,DT01-02-2020\nMO,AD0,UN1\n"),
    ("Zeiss M5", "For M5|Adr 1|TI  START |\nFor M5|Adr 2|PI1 1|X 5789500.000 m|\n"),
    ("Nikon RAW", "CO,Nikon RAW data format V2.00\nCO,A\nMP,1,,5789500.0,7500800.0,1.0,\n"),
    ("Geodimeter", "50=A\n5=1\n37=5789500.00\n38=7500800.00\n"),
    ("RINEX", f"{'     3.04':20}{'OBSERVATION DATA':40}RINEX VERSION / TYPE\n{'a':60}COMMENT\n"),
    ("SINEX", "%=SNX 2.02 AAA\n+SOLUTION/ESTIMATE\n"),
    ("SP3", "#dP2020  1  5  0  0  0.00000000\n## 2087      0.00000000\n"),
    ("NMEA", "0,M,,*11\n$GPGGA,120000,5206.0,N,02100.0,E*4A\n$GPRMC,120000,A*11\n"),
    ("IGC", "AXXX001\nHFDTE010220\nB1200005206000N02100000EA0010000100\n"),
    ("OziExplorer", "OziExplorer Waypoint File Version 1.1\nWGS 84\nReserved 2\n"),
    ("PLY", "ply\nformat ascii 1.0\nelement vertex 1\n"),
    ("OBJ", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1/1 2/2 3/3\n"),
    ("OBJ", "v 7500800.0 5789500.0 100.0\n" * 3000),
    ("STL", "solid a\n facet normal 0 0 1\n"),
    ("PCD", "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\n"),
    ("VTK", "# vtk DataFile Version 3.0\na\nASCII\n"),
    ("OFF", "OFF\n3 1 0\n0.0 0.0 0.0\n"),
    ("IFC or STEP", "ISO-10303-21;\nHEADER;\n"),
    ("Surfer ASCII grid", "DSAA\n2 2\n0 1\n0 1\n5 6\n5 6\n5 6\n"),
    ("GRASS ASCII grid", "north: 2\nsouth: 0\neast: 2\nwest: 0\nrows: 2\ncols: 2\n1 2\n"),
    ("ISG", "A model\nbegin_of_head ====\nlat min = 49\nnrows = 2\n"),
    ("ZMap", "!\n@GRID FILE, GRID, 4\n"),
    ("SQL", "BEGIN;\nINSERT INTO p (id, x, y) VALUES (1, 5789500.00, 7500800.00);\n"),
    ("SQL", "-- dump\nCOPY p (id, x, y) FROM stdin;\n1\t5789500.00\t7500800.00\n"),
    ("WKT coordinate system (.prj)", 'PROJCS["CS92",GEOGCS["ETRF2000"],UNIT["Meter",1.0]]'),
    ("WKT geometry", "LINESTRING (7500800 5789500,\n7500810 5789510)"),
    ("WKT geometry", 'WKT,id,area,length\n"MultiPolygonZ (((1 2 3,4 5 6)))",110001,12345.6,7.8\n'),
    ("WKT geometry", "1;SRID=4326;POINT(21 52)\n2;SRID=4326;POINT(21.1 52.1)\n"),
    ("WKT geometry", "POLYGON ((1 2,3 4,1 2),(" + "7500800 5789500," * 5000),
    ("WKT geometry", 'WKT\n"LINESTRING (' + "7500800 5789500," * 5000),
    ("world file", "0.5\n0\n0\n-0.5\n637000.25\n487000.25\n"),
    ("PDF", "%PDF-1.4\n1 0 obj\n"),
    ("PostScript", "%!PS-Adobe-3.0\n%%Pages: 1\n"),
    ("RTF", "{\\rtf1\\ansi 1 5789500.00 7500800.00\\par}"),
]


def zipped(*names: str, content: str = "a") -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in names:
            archive.writestr(name, content)
    return buffer.getvalue()


OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504)
BINARIES = {
    "KMZ": zipped("doc.kml"),
    "Word": zipped("word/document.xml"),
    "Excel binary workbook": zipped("xl/workbook.bin"),
    "OpenDocument spreadsheet": zipped(
        "mimetype", content="application/vnd.oasis.opendocument.spreadsheet"
    ),
    "OpenDocument": zipped("META-INF/manifest.xml"),
    "ZIP": zipped("points.txt"),
    "gzip": gzip.compress(b"a"),
    "bzip2": bz2.compress(b"a"),
    "xz": lzma.compress(b"a"),
    "tar": tarfile.TarInfo("a").tobuf(),
    "Excel 97-2003": OLE + "Workbook".encode("utf-16-le"),
    "Word 97-2003": OLE + "WordDocument".encode("utf-16-le"),
    "OLE (Excel 97-2003, Word or DGN)": OLE,
    "dBASE": b"\x03\x78\x01\x02" + bytes(28) + b"ID".ljust(11, b"\0") + b"C" + bytes(20) + b"\r",
} | {
    name: mark + bytes(32)
    for name, mark in {
        "Zstandard": b"\x28\xb5\x2f\xfd",
        "7z": b"7z\xbc\xaf\x27\x1c",
        "RAR": b"Rar!\x1a\x07",
        "DGN": b"\x08\x09\xfe\x02",
        "Access": b"\0\1\0\0Standard Jet DB",
        "SQLite": b"SQLite format 3",
        "DWG": b"AC1032",
        "binary DXF": b"AutoCAD Binary DXF\r\n\x1a",
        "Parquet": b"PAR1\x15\x04",
        "Arrow": b"ARROW1",
        "FlatGeobuf": b"fgb\x03fgb",
        "E57": b"ASTM-E57",
        "NetCDF": b"CDF\x01",
        "HDF5 or NetCDF-4": b"\x89HDF\r\n\x1a\n",
        "ERDAS Imagine": b"EHFA_HEADER_TAG",
        "MrSID": b"msid",
        "JPEG 2000": b"\0\0\0\x0cjP  ",
        "Surfer binary grid": b"DSBB",
        "NTv2": b"NUM_OREC\x0b",
        "PNG": b"\x89PNG\r\n\x1a\n",
        "JPEG": b"\xff\xd8\xff\xe0",
        "GIF": b"GIF89a",
        "BMP": b"BM\x46\0\0\0",
        "WebP": b"RIFF\x20\0\0\0WEBPVP8 ",
    }.items()
}

ROWS = "110001 5789500.00 7500800.00 100.00\n110002 5789510.00 7500810.00 101.00\n"
TITLES = [
    *("SWDE export", "<Wykaz>", "<Wykaz>\n<Punkty>", "<b>Wykaz</b>", "<Wykaz/>", "<kml>", "%"),
    *("[Punkty]", "[OPCJE]", "[OBIEKTY]", "[[1 etap]]", "[1]", '{"uklad": 2000}', "{Wykaz}"),
    *("PK1", "BM12", "MZ1", "II", "LASF", "PAR1", "AC1032", "GIF89a", "DSBB", "msid", "NUM_OREC"),
    *("ply", "OFF", "DSAA", "solid", "HEADER", "0\nSECTION", "Version 300", "%PDF-1.4", "JOB 12"),
    *("Create table (points)", "POLYGON ((1 2, 3 4, 1 2))", 'PROJCS["CS92",UNIT["m",1]]'),
    *("SWDE.w.2.00.(C) GUGiK 2000;", "00NMSDR33", "OziExplorer Waypoint File Version 1.1"),
]
LISTS = [
    *(f"{title}\n{ROWS}" for title in TITLES),
    *(f"{title} 5789520.00 7500820.00\n{ROWS}" for title in TITLES),
    "",
    "ID;X;Y\n1;5789500,00;7500800,00\n",
    "<P1> 5789500.00 7500800.00\n<P2> 5789510.00 7500810.00\n",
    "<Wykaz>\n" + ROWS + "</Wykaz>\n",
    "<Wykaz><b>1</b></Wykaz>\n" + ROWS * 2000,
    "OFF\n1 5789500 7500800\n2 5789510 7500810\n",
    "f 5789500 7500800 100\n" + "v 5789510 7500810 100\n" * 3,
    "5789500,7500800\n" * 6,
    "% program   : RTKPOST\n2020/01/02 12:00:00.000 52.100000000 21.000000000 140.0000 1 9\n",
    "+proj=utm +zone=34 +datum=WGS84\n500000.0 5789500.0 100.0 12 34 a.jpg\n",
    "# Plik wsadowy GEO-INFO 7\n#_SEPARATOR=|\nA|1|5789500.00|7500800.00|100.00\n",
    'WKT,X,Y\n"POINT (1 2)",1,2\n',
    "1,POINT (7500800 5789500),5789500.00,7500800.00\n",
    "1;POINT (7500800 5789500);5 789 500,00;7 500 800,00\n",
    "1;POINT (21 52);52;21\n",
    "1;POINT (21 52);52;06;05.1;21;00;45\n",
    "1;POINT (21 52);52°13′05.1″N;21°00′45″E\n",
]
SAVED = {
    "plain": lambda text: text.encode(),
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "blank lines": lambda text: ("\n \n" + text).encode(),
}


def name_of(data: bytes, name: str = "points.txt") -> str | None:
    found = recognise(Opening(data[:HEAD_BYTES], Path(name)))
    return found and found.name


@pytest.mark.parametrize(("name", "text"), TEXTS, ids=[name for name, _ in TEXTS])
def test_text_format_is_named_however_it_is_saved(name, text):
    assert {way: name_of(save(text)) for way, save in SAVED.items()} == dict.fromkeys(SAVED, name)


@pytest.mark.parametrize("name", BINARIES)
def test_binary_format_is_named_in_a_file_and_on_standard_input(name, tmp_path):
    path = tmp_path / "points.txt"
    path.write_bytes(BINARIES[name])
    assert recognise(Opening.of(path)).name == name
    assert recognise(Opening(BINARIES[name])).name == name


def test_every_format_has_a_sample():
    sampled = {name for name, _ in TEXTS} | set(BINARIES) | {"ECW"}
    assert sorted(row.name for row in FORMATS) == sorted(sampled)


@pytest.mark.parametrize("text", LISTS, ids=lambda text: text[:30])
def test_list_is_not_foreign_whatever_its_title_or_extension(text):
    for save in SAVED.values():
        for suffix in (".txt", ".gsi", ".xml", ".raw", ".dxf", ".tab", ".ecw"):
            assert name_of(save(text), "points" + suffix) is None


WORDS = st.text(st.characters(codec="utf-8", exclude_categories=["Cc"]), max_size=20)
OPENERS = st.sampled_from(["", *(title for title in TITLES if "\n" not in title)])
POINTS = st.tuples(OPENERS | WORDS, st.floats(54e5, 61e5), st.floats(54e5, 86e5))


@seed(2180)
@settings(max_examples=300, deadline=None, database=None)
@given(OPENERS, WORDS, st.lists(POINTS, min_size=1, max_size=8), st.sampled_from(" \t,;|"))
def test_random_list_is_not_foreign(opener, title, points, separator):
    rows = [separator.join((name, f"{x:.2f}", f"{y:.2f}")) for name, x, y in points]
    assert name_of("\n".join([opener + title, *rows]).encode()) is None


@pytest.mark.parametrize("filler", [" ", "\n", "1", "1 ", "(", "[", "<!--", "a,\n", "POINT (1 2 "])
def test_no_pattern_is_slow_on_a_damaged_file(filler):
    for _, text in TEXTS:
        for cut in (len(text) // 2, len(text) - 2):
            data = (text[: min(cut, 200)] + filler * HEAD_BYTES).encode()
            began = time.process_time()
            name_of(data)
            assert time.process_time() - began < 0.5, text


def test_extension_names_a_format():
    assert named_like(".ECW").name == "ECW"
    assert named_like(".txt") is named_like("") is None


def test_opening_reads_only_the_head_but_lists_a_whole_zip(tmp_path):
    path = tmp_path / "A.ZIP"
    path.write_bytes(zipped("a", "b", content="x" * HEAD_BYTES))
    opening = Opening.of(path)
    assert (len(opening.head), opening.suffix, opening.members) == (HEAD_BYTES, ".zip", ("a", "b"))
    cut = Opening(opening.head)
    assert (cut.suffix, cut.members, cut.root, cut.is_binary) == ("", (), "", True)


def test_text_has_no_mark_and_one_line_end():
    opening = Opening("ż\r\nb\rc\x1a".encode("utf-16"))
    assert (opening.text, opening.is_binary) == ("ż\nb\nc\x1a", False)
