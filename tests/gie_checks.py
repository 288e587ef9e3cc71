"""Writes proj_data's gie checks from the manual and the published grids, without plproj's steps.

Run ``python -m tests.gie_checks`` with PLPROJ_TEST_DATA set after adding a named pipeline.
"""

import os
import re
from pathlib import Path

import numpy as np
import pyproj

import plproj
from tests import reference
from tests.reference import GRS80, KRASOWSKI

FOLDER = Path(__file__).parent.parent / "proj_data"
EPSG_1965 = {"1": 3120, "2": 2172, "3": 2173, "4": 2174, "5": 2175}
IN_ZONE = {
    "1": (50.4, 20.3),
    "2": (53.1, 20.4),
    "3": (53.5, 18.2),
    "4": (51.4, 17.6),
    "5": (50.2, 19.1),
}
NODE = (51.36, 20.23)  # the first row of the manual's table 8.3
OFFICIAL = re.compile(r"(?!.*(theoretical|1965)).*(kron2006|etrf89)")
HEAD = """# Checks of plproj's named pipelines: after `plproj install`, run `gie {name}`.
# Expected values come from {origin}.
# Degrees are multiplied by 100000, so that gie's tolerance in metres applies to them too.
<gie>
"""


def _grid(data, name, operation):
    return pyproj.Transformer.from_pipeline(f"+proj={operation} +grids={data / 'sources' / name}")


def _across(formula, latitude, longitude, h, start=GRS80, end=GRS80):
    return reference.from_xyz(*formula(*reference.to_xyz(latitude, longitude, h, start)), end)


def _in_1965(data, zone, latitude, longitude):
    numeral = ["I", "II", "III", "IV", "V"][int(zone) - 1]
    shift = _grid(data, f"PUWG_1965_{numeral}.gsb", "hgridshift")
    east, north = shift.transform(longitude, latitude, direction="INVERSE")
    crs = pyproj.CRS(EPSG_1965[zone])
    if zone == "5":
        return pyproj.Proj(crs)(east, north)
    b, meridian, scale, easting, northing = (p.value for p in crs.coordinate_operation.params)
    y, x = pyproj.Proj(proj="tmerc", lat_0=b, lon_0=meridian, ellps="krass")(east, north)
    plane = reference.quasi_stereographic(complex(x, y), b, scale)
    return easting + plane.imag, northing + plane.real


def coordinates(data, end, name):
    """One point, as the given end of the named pipeline has it."""
    zone = re.search(r"1965_(\d)", name)
    latitude, longitude = IN_ZONE[zone.group(1)] if zone else NODE  # in PL-ETRF89, if that matters
    theoretical, h = "theoretical" in name, 200.0 if "_h" in name or "h_" in name[:2] else 0.0
    if end.startswith("1965"):
        return (*_in_1965(data, end[-1], latitude, longitude), 0.0)
    if end.startswith("pulkowo42"):
        b, east, up = _across(reference.table_5_4, latitude, longitude, h, end=KRASOWSKI)
        b, east = (b, east) if theoretical else (latitude + 28962e-8, longitude + 178879e-8)
        return east, b, up if h else 0.0
    if end.startswith("etrf2000") and not theoretical:
        return longitude - 355e-9, latitude + 21e-9, h - 0.0742 if h else 0.0
    if end.startswith("etrf2000") or (zone and end != "etrf89"):
        latitude, longitude, up = _across(reference.table_5_1, latitude, longitude, h)
        h = up if h else 0.0

    def geoid(model):
        grid = _grid(data, f"pl_gugik_{model}-NH.tif", "vgridshift +multiplier=1")
        return grid.transform(longitude, latitude, 0)[2]

    height = re.search("kron86|kron2006|evrf2007", end)
    if height and re.search("^h_|_h$|_h_geoid", name):
        year = "2021" if "evrf" in end and "2011" not in name else "2011"
        h = 200 - geoid(f"geoid{year}-PL-{height.group().upper()}")
    elif height:
        first, second = (
            (-0.00495, 0.17084) if theoretical else (-0.00495 + 483e-5, 0.17084 - 254e-5)
        )
        if not theoretical and "2006" not in name:
            first, second = (
                0,
                round(geoid("geoid2011-PL-KRON86") - geoid("geoid2011-PL-EVRF2007"), 4),
            )
        h = 100 + {"kron86": 0, "kron2006": first, "evrf2007": first + second}[height.group()]
    plane = re.match(r"pl1992|pl2000_(\d)", end)
    if plane:
        return (
            *pyproj.Proj(2171 + int(plane.group(1)) if plane.group(1) else 2180)(
                longitude, latitude
            ),
            h,
        )
    return longitude, latitude, h


def files(data):
    texts = {
        "plproj.gie": HEAD.format(
            name="plproj.gie",
            origin="the TRANSPOL 2.06 manual's formulas, EPSG and the source grids",
        ),
        "plproj-official.gie": HEAD.format(
            name="plproj-official.gie",
            origin="table 8.3 of the TRANSPOL 2.06 manual; these need its grids",
        ),
    }
    for name in plproj.pipelines():
        source, target = re.sub("_theoretical|_geoid2011", "", name).split("_to_")
        if re.fullmatch(r"pl\w+_(kron86|evrf2007)", source) and target != "h":
            target = f"{source.rpartition('_')[0]}_{target}"
        start, end = (np.array(coordinates(data, side, name)) for side in (source, target))
        operation = f"+init=plproj:{name}"
        if end[0] < 360:
            operation = f"+proj=pipeline +step {operation} +step +proj=affine +s11=1e5 +s22=1e5"
            end[:2] *= 1e5
        digits = 10 if start[0] < 360 else 5
        texts["plproj-official.gie" if OFFICIAL.match(name) else "plproj.gie"] += (
            f"\noperation {operation}\ntolerance 0.1 mm\n"
            f"accept {start[0]:.{digits}f} {start[1]:.{digits}f} {start[2]:z.5f}\n"
            f"expect {end[0]:.5f} {end[1]:.5f} {end[2]:z.5f}\n"
        )
    return {name: f"{text}</gie>\n" for name, text in texts.items()}


if __name__ == "__main__":
    for name, text in files(Path(os.environ["PLPROJ_TEST_DATA"]).absolute()).items():
        (FOLDER / name).write_text(text, encoding="ascii", newline="\n")
