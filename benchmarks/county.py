"""A county's GML, beside ogr2ogr. `python -m benchmarks.county 50` tries it at 50 MB."""

import sys
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import PLPROJ, commands, verdict

_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<!-- Synthetic. -->
<gml:FeatureCollection gml:id="all" xmlns:gml="http://www.opengis.net/gml/3.2"
 xmlns:xlink="http://www.w3.org/1999/xlink"
 xmlns:ges="geodezyjnaEwidencjaSieciUzbrojeniaTerenu:1.0">
"""
_FEATURE = """<gml:featureMember>
<ges:{kind} gml:id="PL.PZGiK.0.GESUT_{id}">
<ges:idIIP>
<ges:GES_IdentyfikatorIIP>
<ges:lokalnyId>{id}</ges:lokalnyId>
<ges:przestrzenNazw>PL.PZGiK.0.GESUT</ges:przestrzenNazw>
<ges:wersjaId>2024-01-02T03:04:05</ges:wersjaId>
</ges:GES_IdentyfikatorIIP>
</ges:idIIP>
<ges:startObiekt>2024-01-02T03:04:05</ges:startObiekt>
<ges:zrodlo>O</ges:zrodlo>
<ges:wladajacy>Zarządca sieci</ges:wladajacy>
<ges:geometria>
<gml:{shape} gml:id="g-{id}" srsName="urn:ogc:def:crs:EPSG::2178" srsDimension="2">
<gml:{holder}>{numbers}</gml:{holder}>
</gml:{shape}>
</ges:geometria>
{more}
</ges:{kind}>
</gml:featureMember>
"""
_SYMBOL = """<gml:featureMember>
<ges:PrezentacjaGraficzna gml:id="s-{id}">
<ges:katObrotu>{angle:.14f}</ges:katObrotu>
<ges:obiektPrzedstawiany xlink:href="PL.PZGiK.0.GESUT_{id}"/>
</ges:PrezentacjaGraficzna>
</gml:featureMember>
"""


def write(path: Path, megabytes: float) -> Path:
    """Pipes of 2 to 40 vertices, points with heights, and symbols that link to the points."""
    random = np.random.default_rng(0)
    with path.open("w", encoding="utf-8", newline="") as file:
        size = file.write(_HEAD)
        while size < megabytes * 1e6:
            start = random.uniform((5_770_000, 7_480_000), (5_800_000, 7_510_000))
            line = start + random.uniform(-9, 9, (random.integers(2, 41), 2)).cumsum(axis=0)
            pairs = [f"{north:.2f} {east:.2f}" for north, east in line.tolist()]
            pipe, point = (uuid.UUID(bytes=random.bytes(16)) for _ in range(2))
            height = f"<ges:rzednaGory>{random.uniform(80, 130):.2f}</ges:rzednaGory>"
            for kind, name, shape, holder, numbers, more in (
                ("GES_PrzewodWodociagowy", pipe, "LineString", "posList", " ".join(pairs), ""),
                ("GES_Rzedna", point, "Point", "pos", pairs[0], height),
            ):
                parts = {"kind": kind, "shape": shape, "holder": holder, "numbers": numbers}
                size += file.write(_FEATURE.format(id=name, more=more, **parts))
            size += file.write(_SYMBOL.format(id=point, angle=random.uniform(0, 6.28)))
        file.write("</gml:FeatureCollection>\n")
    return path


def gml(scratch: Path, megabytes: float = 500) -> Iterator[str]:
    whole, tenth = (
        write(scratch / "whole.gml", megabytes),
        write(scratch / "tenth.gml", megabytes / 10),
    )
    ours = (*PLPROJ, "convert", "PL-2000/7+KRON86", "PL-1992+EVRF2007", "-o", scratch / "ours.gml")
    theirs = ("ogr2ogr", "-f", "GML", "-t_srs", "EPSG:2180", scratch / "theirs.gml", whole)
    # One round, since ogr2ogr leaves a .gfs file that would spare it a pass the next time.
    (rival, _), (seconds, memory), (short, _) = commands(
        theirs, (*ours, whole), (*ours, tenth), output=scratch / "said.txt", rounds=1
    )
    yield (
        f"{megabytes:g} MB of synthetic GML, plane and heights: {seconds:.1f} s, "
        f"{rival / seconds:.1f}x ogr2ogr (target 2x, {verdict(rival >= 2 * seconds)}); "
        f"{memory:.0f} MB (under 300, {verdict(memory < 300)})"
    )
    yield (
        f"a tenth of it: {short:.1f} s, so the whole takes {seconds / short:.1f}x as long "
        f"(at most 11x, {verdict(seconds <= 11 * short)})"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(*gml(Path(folder), *map(float, sys.argv[1:2])), sep="\n")
