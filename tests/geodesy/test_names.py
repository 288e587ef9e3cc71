"""Every code, spelling and definition of a system, against EPSG's database and the documents."""

import warnings

import numpy as np
import pyproj
import pytest
import rasterio
from pyproj import CRS
from pyproj.database import query_crs_info

from plproj import AccuracyWarning, PlprojError, Transformer, convert_file
from plproj.geodesy import names
from plproj.geodesy.definitions import height_of, system_of
from plproj.geodesy.names import parse

# Written from EPSG's registry, and checked against its database below.
CODES = {
    9702: "ETRF2000:BL", 9701: "ETRF2000:BL+h", 9700: "ETRF2000:XYZ",
    4258: "ETRF2000:BL", 4937: "ETRF2000:BL+h", 4936: "ETRF2000:XYZ",
    4326: "ETRF2000:BL", 4979: "ETRF2000:BL+h", 4978: "ETRF2000:XYZ",
    9656: "ETRF2000:BL+KRON86", 9657: "ETRF2000:BL+EVRF2007",
    4179: "PULKOWO42:BL", 4178: "PULKOWO42-83:BL",
    2180: "ETRF2000:PL-1992", 3035: "ETRF2000:LAEA", 3034: "ETRF2000:LCC",
    2176: "ETRF2000:PL-2000/5", 2177: "ETRF2000:PL-2000/6",
    2178: "ETRF2000:PL-2000/7", 2179: "ETRF2000:PL-2000/8",
    25833: "ETRF2000:UTM/33", 25834: "ETRF2000:UTM/34", 25835: "ETRF2000:UTM/35",
    32633: "ETRF2000:UTM/33", 32634: "ETRF2000:UTM/34", 32635: "ETRF2000:UTM/35",
    3120: "PULKOWO42:1965/1", 2172: "PULKOWO42:1965/2", 2173: "PULKOWO42:1965/3",
    2174: "PULKOWO42:1965/4", 2175: "PULKOWO42:1965/5", 3328: "PULKOWO42:GUGIK80",
    3333: "PULKOWO42:1942-6/3", 3334: "PULKOWO42:1942-6/4",
    3835: "PULKOWO42-83:1942-6/3", 3836: "PULKOWO42-83:1942-6/4",
    3329: "PULKOWO42:1942-3/5", 3330: "PULKOWO42:1942-3/6",
    3331: "PULKOWO42:1942-3/7", 3332: "PULKOWO42:1942-3/8",
    2399: "PULKOWO42-83:1942-3/5", 3841: "PULKOWO42-83:1942-3/6",
    4417: "PULKOWO42-83:1942-3/7", 4434: "PULKOWO42-83:1942-3/8",
}  # fmt: skip
FRAMES = {"Pulkovo 1942(58)": "PULKOWO42", "Pulkovo 1942(83)": "PULKOWO42-83"}
HEIGHTS = {"Baltic 1986 height": "KRON86", "EVRF2007-PL height": "EVRF2007"}
PL1992 = "+proj=tmerc +lon_0=19 +k=0.9993 +x_0=500000 +y_0=-5300000"
ZONE_3 = (
    "+proj=sterea +lat_0=53.5833333333333 +lon_0=17.0083333333333 +k=0.9998 +x_0=3501000 "
    "+y_0=5999000 +ellps=krass"
)


def test_no_other_code_is_in_the_table():
    assert {code for code in range(40_000) if names.from_epsg(code)} == set(CODES)
    assert names.from_epsg(None) is None


@pytest.mark.parametrize("code", CODES)
def test_a_code_means_what_the_database_says(code):
    system, crs = parse(code), CRS(code)
    assert str(system) == CODES[code]
    assert system.frame == FRAMES.get(crs.geodetic_crs.name, "ETRF2000")
    assert system.east_first == (crs.axis_info[0].direction == "east")
    if crs.is_compound:
        assert system.height == HEIGHTS[crs.sub_crs_list[1].name]
    else:
        assert system.height == ("h" if len(crs.axis_info) == 3 else None)
    if crs.is_projected or crs.is_geocentric:
        area = system.coordinates.area
        meridian = system.coordinates.longitude if 13 < system.coordinates.longitude < 25 else 20
        place = ((area.south + area.north) / 2 + 0.3, meridian + 0.4, 100.0)
        geodetic = CRS(4979) if crs.is_geocentric else crs.geodetic_crs
        expected = pyproj.Transformer.from_crs(geodetic, crs).transform(*place)
        ours = Transformer(f"{system.frame}:BL+h", code).transform(*place)
        # EPSG's forms of 1965 and GUGiK-80 are up to 14 mm from the exact ones,
        # and WGS 84's ellipsoid is 0.1 mm from GRS80.
        metres = 0.02 if system.coordinates.method == "quasi-stereographic" else 0.0002
        assert ours == pytest.approx(expected, abs=metres)


@pytest.mark.parametrize("code", CODES)
def test_a_definition_is_the_system_of_its_code_in_its_own_axis_order(code):
    crs = CRS(code)
    assert parse(crs.to_wkt()) == parse(code)
    if not crs.is_geocentric and (crs.is_compound or len(crs.axis_info) == 2):
        assert parse(crs.to_wkt("WKT1_ESRI")) == parse(code, always_xy=True)


SPELLINGS = {
    # The regulation on the state system of spatial references, and TRANSPOL's manual.
    "ETRF2000:BL": ["BL", " bl ", "PL-ETRF2000:BL", "etrf_2000 : BL", "PL-ETRF2000-BL"],
    "ETRF89:BL": ["ETRF89:BL", "PL-ETRF89:BL", "ETRF'89:BL", "ETRF’89:BL", "ETRF`89:BL"],
    "PULKOWO42:BL": ["PUŁKOWO'42:BL", "pułkowo 42:BL", "Pulkovo 1942:BL", "Pulkovo42:BL"],
    "PULKOWO42-83:BL": ["PUŁKOWO'42/83:BL", "PULKOWO42-83:BL", "Pulkovo 1942/83:BL"],
    "ETRF2000:XYZ": ["XYZ", "XYZ+h", "xyz"],
    "ETRF2000:PL-1992": ["PL-1992", "1992", "92", "PL92", "pl_1992", np.int64(1992)],
    "ETRF89:PL-1992": ["PL-ETRF89-1992", "pl-etrf89-pl-1992"],
    "ETRF2000:PL-2000": ["PL-2000", "2000", "PL-ETRF2000-2000"],
    "ETRF2000:PL-2000/7": ["2000/7", "PL-2000 / 7", "epsg:2178", "EPSG : 2178", "2178"],
    "ETRF2000:UTM/34": ["PL-UTM/34", "utm/34"],
    "ETRF2000:LAEA": ["PL-LAEA", "\ufeffLAEA"],
    "ETRF2000:LCC": ["PL-LCC"],
    "PULKOWO42:1965/1": ["1965/I", "65/1"],
    "PULKOWO42:1965/2": ["1965/ii"],
    "PULKOWO42:1965/3": ["1965/III"],
    "PULKOWO42:1965/4": ["1965/IV"],
    "PULKOWO42:1965/5": ["1965/V"],
    "PULKOWO42:1942-6": ["1942-6"],
    "PULKOWO42:1942-3/5": ["1942-3/5", "1942_3/5"],
    "PULKOWO42:GUGIK80": ["GUGiK-80", "gugik 80"],
    "ETRF2000:BL+h": ["BL+h", "BL+H", "BL + h", "EPSG:9701+h", "9702+h"],
    "ETRF2000:BL+KRON86": ["BL+PL-KRON86-NH", "BL+kron86", "BL+9650", "BL+EPSG:9650"],
    "ETRF2000:BL+KRON2006": ["BL+PL-KRON2006-NH", "BL+KRON2006"],
    "ETRF2000:BL+EVRF2007": ["BL+PL-EVRF2007-NH", "BL+9651", "9702+9651", "EPSG:9657+EVRF2007"],
}


@pytest.mark.parametrize(
    ("spelling", "system"), [(s, system) for system, all_ in SPELLINGS.items() for s in all_]
)
def test_a_spelling_is_north_first_unless_east_is_asked_for(spelling, system):
    assert (str(parse(spelling)), parse(spelling).east_first) == (system, False)
    turned = parse(spelling, always_xy=True)
    assert (str(turned), turned.east_first) == (system, "XYZ" not in system)
    assert parse(turned) == turned and (turned.height == "h") == system.endswith(("+h", "XYZ"))


@pytest.mark.parametrize(
    ("name", "system"),
    [
        (np.int32(2180), "PL-1992"),
        (("EPSG", 2180), "PL-1992"),
        (CRS(2180), "PL-1992"),
        (rasterio.CRS.from_epsg(2180), "PL-1992"),
        (CRS(2180).to_json(), "PL-1992"),
        (CRS(2180).to_json_dict(), "PL-1992"),
        (CRS(2180).to_3d(), "PL-1992+h"),
        (CRS(2180).name, "PL-1992"),
        ("urn:ogc:def:crs:EPSG::2178", "PL-2000/7"),
        ("urn:ogc:def:crs,crs:EPSG::2178,crs:EPSG::9651", "PL-2000/7+EVRF2007"),
        ("urn:ogc:def:crs:EPSG::2178+KRON86", "PL-2000/7+KRON86"),
        ("http://www.opengis.net/def/crs/EPSG/0/2176", "PL-2000/5"),
        (CRS("EPSG:2180+9650").to_wkt("WKT1_GDAL"), "PL-1992+KRON86"),
        ("\ufeff" + CRS(2180).to_wkt("WKT1_ESRI", pretty=True) + "\r\n", "PL-1992"),
        (CRS(2180).to_wkt("WKT1_ESRI") + "+KRON2006", "PL-1992+KRON2006"),
        (CRS(2180).to_wkt("WKT1_ESRI").replace("ETRF2000_Poland", "ETRS_1989"), "PL-1992"),
        (CRS(2180).to_wkt("WKT1_ESRI").replace("ETRF2000_Poland", "GRS 1980"), "PL-1992"),
        (f"{PL1992} +ellps=GRS80+KRON86", "PL-1992+KRON86"),
        (CRS(2180).to_wkt("WKT1_ESRI").replace("ETRF2000_Poland", "PL-ETRF89"), "ETRF89:PL-1992"),
        (CRS(3035).name, "LAEA"),
        (CRS(2173).name, "1965/3"),
        ("OGC:CRS84", "BL"),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", "BL"),
        ("WGS84", "BL"),
        (3046, "UTM/34"),
        (f"{PL1992} +ellps=GRS80 +units=m +no_defs", "PL-1992"),
        (f"{PL1992} +ellps=GRS80 +towgs84=0,0,0,0,0,0,0", "PL-1992"),
        ({"proj": "utm", "zone": 34, "datum": "WGS84"}, "UTM/34"),
        (ZONE_3, "1965/3"),
        (f"{ZONE_3} +towgs84=33.4,-146.6,-76.3,-0.359,-0.053,0.844,-0.84", "1965/3"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_whatever_pyproj_takes(name, system):
    assert str(parse(name)) == str(parse(system))
    plane = name.strip("\ufeff").rsplit("+KRON")[0] if isinstance(name, str) else name
    assert parse(name).east_first == (CRS(plane).axis_info[0].direction == "east")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (f"{PL1992} +ellps=GRS80 +units=ft", "projection, ellipsoid, axes or units"),
        (f"{PL1992} +ellps=GRS80 +axis=wsu", "projection, ellipsoid, axes or units"),
        (f"{PL1992} +ellps=GRS80 +pm=paris", "projection, ellipsoid, axes or units"),
        (f"{PL1992} +ellps=bessel", "projection, ellipsoid, axes or units"),
        ("+proj=longlat +ellps=GRS80 +axis=wnu", "projection, ellipsoid, axes or units"),
        ("+proj=longlat +R=6378137", "projection, ellipsoid, axes or units"),
        ("+proj=geocent +ellps=GRS80 +units=km", "projection, ellipsoid, axes or units"),
        (CRS(4258).to_wkt("WKT1_ESRI").replace("0.0174532925199433", "0.015707963"), "units"),
        (CRS(2171).to_wkt(), "projection, ellipsoid, axes or units"),
        (CRS(9651).to_wkt(), "projection, ellipsoid, axes or units"),
        (f"{PL1992} +ellps=GRS80 +towgs84=1,0,0", "its datum"),
        (CRS(2180).to_wkt("WKT1_ESRI").replace("101]]", "101],TOWGS84[9,0,0]]"), "its datum"),
        (f"{PL1992} +ellps=GRS80 +nadgrids=other.gsb", "its datum"),
        (f"{PL1992} +datum=NAD83", "its datum is North American"),
        (f"{ZONE_3} +towgs84=23.92,-141.27,-80.9", "its datum"),
        ("+proj=longlat +ellps=krass", "its datum"),
        (CRS(28404).to_wkt(), "its datum is Pulkovo 1942;"),
        (CRS(9000).to_wkt(), "its datum is International"),
        (CRS("EPSG:2180+9389").to_wkt(), "its height is EVRF2019"),
        (CRS("EPSG:2180+5621").to_wkt(), "its height is EVRF2007 height"),
        (f"{PL1992} +ellps=GRS80 +geoidgrids=egm96_15.gtx", "its height"),
        (f"{PL1992} +ellps=GRS80 +vunits=ft", r"its height is ellipsoidal height \(foot"),
        (CRS("EPSG:2180+9389"), "unknown height '9389'"),
        (CRS(2180).to_wkt() + "+Baltic", "unknown height 'Baltic'"),
        (f"{PL1992} +ellps=GRS80 +PL-EVRF2019", "unknown height 'PL-EVRF2019'"),
        (f"{PL1992} +ellps=GRS80+9389", "unknown height '9389'"),
        (CRS(2180).to_wkt()[:200], "PROJ cannot read the definition 'PROJCRS.*check that it is"),
        (
            "+proj=none",
            r"'\+proj=none'; check that it is whole, or give a name from `plproj list`$",
        ),
        ("CS92", r", GUGIK80, as in PL-2000/7\+KRON86 \(see `plproj list`\)$"),
        ("A:B:BL", "unknown frame 'A:B'"),
        (28404, "^EPSG:28404 is not a Polish system; `plproj list` shows those that are$"),
        (2000, "^EPSG:2000 is not"),
        ("EPSG:1992", "^EPSG:1992 is not"),
        ("2171", "^EPSG:2171 is deprecated and 180 km off; 1965 zone 1 is EPSG:3120$"),
        ("CS2000", "unknown coordinate system 'CS2000'; choose from BL, XYZ, PL-1992, PL-2000, U"),
        ("ETRF2000:PL", "unknown coordinate system 'PL'"),
        (None, "unknown coordinate system 'None'"),
        ("1965", "^1965 needs a zone; use 1965/1, 1965/2, 1965/3, 1965/4, 1965/5$"),
        ("UTM/36", "^UTM has no zone 36; use UTM/33, UTM/34, UTM/35$"),
        ("BL/1", "^BL has no zone 1; use BL$"),
        ("BL+", "unknown height ''; choose from h, KRON86, KRON2006, EVRF2007$"),
        ("ITRF:BL", "unknown frame 'ITRF'; choose from ETRF2000, ETRF89, PULKOWO42, PULKOWO42-83$"),
        ("PULKOWO42:LCC", "^LCC does not exist on PULKOWO42; its frame is ETRF2000 or ETRF89$"),
        ("EPSG:9656+EVRF2007", r"KRON86 has a height of its own; leave out \+EVRF2007$"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_what_only_resembles_ours_is_refused(name, cause):
    with pytest.raises(PlprojError, match=cause):
        parse(name)


def with_vertical(name, datum="unknown", unit='"metre",1'):
    vertical = f'VERT_CS["{name}",VERT_DATUM["{datum}",2005],UNIT[{unit}]]'
    return CRS(f'COMPD_CS["both",{CRS(2180).to_wkt("WKT1_GDAL")},{vertical}]')


def test_no_foreign_height_of_the_database_is_taken_for_ours():
    infos = query_crs_info(pj_types="VERTICAL_CRS", allow_deprecated=True)
    taken = {
        info.code: height
        for info in infos
        if (height := height_of(CRS.from_authority(info.auth_name, info.code)))
        in ("h", "KRON86", "KRON2006", "EVRF2007")
    }
    # Polish files that are older than EPSG:9651 say 5621, which IGN lists under its name.
    assert taken == {
        "9650": "KRON86",
        "9651": "EVRF2007",
        "5621": "EVRF2007",
        "EVRF2007": "EVRF2007",
    }


@pytest.mark.parametrize(
    ("vertical", "height"),
    [
        (["PL-KRON86-NH"], "KRON86"),
        (["Kronsztadt 86", "Baltic 1977"], "KRON86"),
        (["PL-KRON2006-NH"], "KRON2006"),
        (["PL-EVRF2007-NH (PL-geoid2021)"], "EVRF2007"),
        (["unknown", "PL-EVRF2007-NH"], "EVRF2007"),
        (["unknown"], None),
        (["Kronsztadt 60"], "Kronsztadt 60"),
        (["PL-KRON60-NH"], "PL-KRON60-NH"),
        (["Amsterdam 55"], "Amsterdam 55"),
        (["Normaal Amsterdams Peil"], "Normaal Amsterdams Peil"),
        (["EVRF_2019 (Amsterdam)"], "EVRF_2019 (Amsterdam)"),
        (["EVRF", "EVRF2019"], "EVRF2019"),
        (["unknown", "EVRF2019"], "EVRF2019"),
        (["KRON86", "unknown", '"foot",0.3048'], "KRON86 (foot, up)"),
    ],
)
def test_heights_that_files_name(vertical, height):
    assert height_of(with_vertical(*vertical)) == height


@pytest.mark.parametrize(
    ("label", "height"),
    [
        ("H_KRON86", "KRON86"),
        ("h kr86", "KRON86"),
        ("Kronsztadt", "KRON86"),
        ("Kronsztad 2006", "KRON2006"),
        ("Kronsztadt-2006", "KRON2006"),
        ("PL-KRON2006-NH", "KRON2006"),
        ("H (PL-EVRF2007-NH)", "EVRF2007"),
        ("H_evrf", "EVRF2007"),
        ("Amsterdam", "EVRF2007"),
        ("EVRF2019", None),
        ("EVRF19", None),
        ("EVRF2000", None),
        ("H", None),
    ],
)
def test_heights_that_columns_name(label, height):
    assert names.height_named(label) == height


@pytest.mark.parametrize(
    ("name", "plane", "vertical"),
    [
        ("PL-2000/7", 2178, None),
        ("BL+KRON86", 9702, 9650),
        (4326, 4326, None),
        ("4258+EVRF2007", 4258, 9651),
        ("urn:ogc:def:crs:EPSG::32634+KRON86", 32634, 9650),
        (("EPSG", 4326), 4326, None),
    ],
)
def test_a_result_is_labelled_with_the_definition_that_was_given(name, plane, vertical):
    crs = names.labelled(parse(name), name)
    assert [part.to_epsg() for part in crs.sub_crs_list or [crs]] == [
        code for code in (plane, vertical) if code
    ]


@pytest.mark.parametrize("code", [32633, 32634, 32635, "OGC:CRS84"])
def test_wgs_84_in_a_file_is_ours(code):
    assert str(system_of(CRS(code))) == CODES.get(code, "ETRF2000:BL")


@pytest.mark.parametrize(
    ("name", "plane"),
    [
        ("BL+H", "BL"),
        (" PL-2000/7 + H ", "PL-2000/7"),
        ("EPSG:2180+H", "EPSG:2180"),
        (CRS(2180).to_wkt() + "+H", "ETRF2000:PL-1992"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_capital_h_is_an_assumption(name, plane):
    assert list(map(str, names.assumptions(name, "source"))) == [
        f"H in {plane}+H was read as the ellipsoidal height h, which in Poland is 27 to 44 m more "
        f"than the normal height; write {plane}+h to confirm, or +KRON86 or +EVRF2007 for a "
        "normal height"
    ]
    for ends in ((name, "BL+h"), ("BL+h", name), (name, name)):
        with pytest.warns(AccuracyWarning, match="read as the ellipsoidal") as caught:
            Transformer(*ends)
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("name", ["BL+h", "XYZ+H", "BL+PL-KRON86-NH", "BL", 9701, parse("BL+H")])
def test_other_names_assume_nothing(name):
    assert names.assumptions(name) == []
    with warnings.catch_warnings(action="error"):
        Transformer(name, name)


@pytest.mark.filterwarnings("always::plproj.AccuracyWarning")
def test_the_convert_command_states_the_assumption_once(cli, tmp_path):
    (tmp_path / "a.txt").write_text("id B L h\n1 52.0 19.0 100\n")
    done = cli("convert", "BL+H", "XYZ", tmp_path / "a.txt")
    assert done.status == 0 and done.err.count("H in BL+H was read") == 1


@pytest.mark.parametrize(
    "source", [CRS(9702), CRS(4258).to_wkt(), np.int64(4326)], ids=["CRS", "WKT", "NumPy"]
)
def test_files_are_converted_between_definitions(tmp_path, source):
    (tmp_path / "a.txt").write_text("id B L\n1 52.0 21.0\n")
    for name, systems in (("named", ("BL", "PL-2000/7")), ("defined", (source, CRS(2178)))):
        assert convert_file(tmp_path / "a.txt", tmp_path / f"{name}.txt", *systems).converted == 1
    assert (tmp_path / "defined.txt").read_text() == (tmp_path / "named.txt").read_text()


@pytest.mark.filterwarnings("default::plproj.AccuracyWarning")
def test_the_pipeline_command_states_the_assumption(cli):
    done = cli("pipeline", "BL+H", "XYZ")
    assert done.status == 0 and done.err.count("warning: H in BL+H was read") == 1
    assert done.out == cli("pipeline", "BL+h", "XYZ").out
