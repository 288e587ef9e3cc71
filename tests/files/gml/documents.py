"""Synthetic GML, and ways to read a result that do not use plproj."""

import re

import plproj

HEIGHTS = ("PL-2000/7+KRON86", "PL-2000/7+EVRF2007")
PLANE = ("PL-2000/7", "PL-1992")
BOTH = ("PL-2000/7+KRON86", "PL-1992+EVRF2007")
URN = "urn:ogc:def:crs:EPSG::2178"
NORTH, EAST = 5787700.25, 7500430.41
HERE = f"{NORTH} {EAST}"


def document(*features, before=""):
    members = "".join(f"<gml:featureMember>\n{each}\n</gml:featureMember>\n" for each in features)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<gml:FeatureCollection xmlns:gml="http://www.opengis.net/gml/3.2" xmlns:a="urn:a" '
        'xmlns:xlink="http://www.w3.org/1999/xlink" '
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">\n'
        f"{before}{members}</gml:FeatureCollection>\n"
    )


def feature(name, *content, kind="Obiekt"):
    return f'<a:{kind} gml:id="{name}">{"".join(content)}</a:{kind}>'


def element(name, text, attributes=""):
    return f"<a:{name}{attributes}>{text}</a:{name}>"


def point(numbers=HERE, srs=URN):
    return element(
        "geometria", f'<gml:Point srsName="{srs}"><gml:pos>{numbers}</gml:pos></gml:Point>'
    )


def line(numbers, attributes=""):
    inner = f"<gml:posList>{numbers}</gml:posList>"
    return element(
        "geometria", f'<gml:LineString srsName="{URN}"{attributes}>{inner}</gml:LineString>'
    )


def convert(folder, text, systems, **options):
    """The result without our comment, and the report."""
    (folder / "in.gml").write_bytes(text.encode())
    report = plproj.convert_file(folder / "in.gml", folder / "out.gml", *systems, **options)
    return without_comment((folder / "out.gml").read_bytes().decode()), report


def without_comment(text):
    text, count = re.subn(r"(?s)<!-- plproj .*?-->(\r?\n)?", "", text)
    assert count == 1
    return text


def texts(name, text):
    return re.findall(rf"<(?:\w+:)?(?:{name})(?: [^>]*)?(?<!/)>([^<]*)<", text)


def expected(systems, *point, decimals=2, **options):
    """One point through the point API, as it is to be written."""
    moved = plproj.Transformer(*systems, **options).transform(*point)
    return " ".join(f"{value:.{decimals}f}" for value in moved)


def warnings(report):
    return report.assumptions + [note for note in report.notes if note.startswith("warning:")]
