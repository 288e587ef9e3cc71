"""Rasters come out of osgeo as they do out of rasterio."""

import struct

import numpy as np
import pyproj
import pytest
import rasterio
from rasterio.enums import ColorInterp

from tests.files.samples import BORDER, CASES, make, terrain
from tests.reference import MM

HEIGHTS = ("PL-1992+KRON86", "PL-1992+EVRF2007")
BOTH = ("PL-1992+KRON86", "PL-2000/7+EVRF2007")
PLANE = ("PL-1992", "PL-2000/7")
SHAPE = (70, 90)
COLOURS = np.random.default_rng(1).integers(0, 256, (4, *SHAPE), np.uint8)


def model(dtype="float32", hole=None, **options):
    values = (terrain(SHAPE) / 8).astype(dtype)
    if hole is not None:
        values[5:9, 7:20] = hole
    return lambda path: make(path, values, **options)


def scan(values, **options):
    return lambda path: make(path, values, **options)


def described(raster):
    raster.scales, raster.offsets, raster.descriptions = (0.01,), (50,), ("Rzeźba",)
    raster.units = ("m",)
    raster.update_tags(godło="N-34-139 <&>")
    raster.update_tags(1, STATISTICS_MEAN="1", rok="2012")


def with_alpha(raster):
    raster.colorinterp = [ColorInterp[name] for name in ("red", "green", "blue", "alpha")]


def with_palette(raster):
    raster.write_colormap(1, {0: (255, 255, 255, 255), 1: (0, 0, 0, 255), 2: (200, 0, 0, 255)})


def with_mask(raster):
    raster.write_mask(COLOURS[0] > 30)


def with_overviews(maker):
    def build(path):
        with rasterio.open(maker(path), "r+") as raster:
            raster.build_overviews([2, 4])

    return build


def turned(raster):
    raster.transform = rasterio.Affine(0.8, 0.6, 637_000, 0.6, -0.8, 486_000)


def by_world_file(path):
    model(crs=None, profile="BASELINE", tfw="YES")(path)
    path.with_name(path.name + ".aux.xml").unlink(missing_ok=True)


def with_code(code):
    def build(path):
        old, new = (struct.pack("<4H", 3072, 0, 1, number) for number in (2180, code))
        path.write_bytes(model()(path).read_bytes().replace(old, new))

    return build


def nearly_empty(path):
    """Whole tiles of it, of its mask and of its overview hold nothing."""
    present = np.zeros((600, 600), bool)
    present[:50, :50] = True
    values = present * np.float32(100)
    make(path, values, tiled=True, prepare=lambda raster: raster.write_mask(present))
    return path


MODELS = {
    "plain": model(),
    "doubles": model("float64", -9999, nodata=-9999, compress="deflate", predictor=3),
    "NaN": model(hole=np.nan, nodata=np.nan, tiled=True, blockxsize=32, blockysize=16),
    "untagged NaN": model(hole=np.nan),
    "untagged marker": model(hole=-9999),
    "least float": model(hole=np.finfo("f4").min, nodata=float(np.finfo("f4").min)),
    "centimetres": model("int16", -32768, nodata=-32768, prepare=described, compress="lzw"),
    "signed bytes": model("int8", -128, nodata=-128),
    "64 bits": model("int64", -9999, nodata=-9999),
    "mask": model(prepare=with_mask),
    "overviews": with_overviews(model(hole=-9999, nodata=-9999, compress="zstd")),
    "nearly empty": with_overviews(nearly_empty),
    "height system": model(crs="EPSG:2180+9650", bigtiff="YES", endianness="BIG"),
    "points": model(prepare=lambda raster: raster.update_tags(AREA_OR_POINT="Point")),
    "turned": model(prepare=turned),
    "world file": by_world_file,
    "across the border": model(corner=(BORDER[0] - 20_000, BORDER[1]), size=600),
}
SCANS = {
    "grey": scan(COLOURS[0], compress="packbits"),
    "palette": scan(COLOURS[0] % 3, prepare=with_palette, nbits=2),
    "palette with nodata": scan(COLOURS[0] % 3, prepare=with_palette, nodata=0),
    "bilevel": scan(COLOURS[0] % 2, photometric="MINISWHITE", nbits=1, compress="ccittfax4"),
    "RGB": with_overviews(scan(COLOURS[:3], interleave="band", compress="lzw", predictor=2)),
    "RGB with a mask": scan(COLOURS[:3], prepare=with_mask),
    "RGBA": scan(COLOURS, prepare=with_alpha),
    "infrared": scan(COLOURS.astype(np.uint16) * 200, photometric="RGB"),
    "CMYK": scan(COLOURS, photometric="CMYK"),
    "JPEG": with_overviews(scan(COLOURS[:3] * 0 + 90, compress="jpeg", photometric="YCBCR")),
}


def contents(path):
    """All that rasterio tells of a result, then its place, its system and its pixels."""
    with rasterio.Env(GTIFF_REPORT_COMPD_CS=True), rasterio.open(path) as raster:
        told = {name: getattr(raster, name) for name in ("shape", "dtypes", "block_shapes")}
        for name in ("descriptions", "units", "scales", "offsets", "colorinterp"):
            told[name] = getattr(raster, name)
        told["tags"] = [raster.tags(band) for band in (0, *raster.indexes)]
        told["structure"] = [raster.tags(band, "IMAGE_STRUCTURE") for band in (0, 1)]
        told["empty"] = str(raster.nodata), raster.mask_flag_enums
        told["overviews"] = raster.overviews(1)
        if raster.colorinterp[0] == ColorInterp.palette:
            told["palette"] = raster.colormap(1)
        told["files"] = sorted(file.name for file in path.parent.iterdir())
        pixels = [raster.read(masked=True).astype(float).filled(np.nan) * raster.scales[0]]
        place, system = raster.transform[:6], pyproj.CRS(raster.crs.to_wkt(version="WKT2_2019"))
    for level in range(len(told["overviews"])):
        with rasterio.open(path, overview_level=level) as smaller:
            pixels.append(smaller.read(masked=True).astype(float).filled(np.nan))
    return told, place, system, pixels


@pytest.fixture
def same(real, here, osgeo, folder):
    def compare(source, systems, name="out.tif", **options):
        ours, theirs = folder / "osgeo" / name, folder / "rasterio" / name
        assert osgeo("inspect", source) == here("inspect", source)
        report = here("convert", source, theirs, systems, options)
        assert osgeo("convert", source, ours, systems, options) == report
        assert report["counts"][0] and report["shares"][-1] == 1
        found, expected = contents(ours), contents(theirs)
        assert found[0] == expected[0] and found[1] == pytest.approx(expected[1], abs=1e-9)
        assert found[2].equals(expected[2], ignore_axis_order=True)
        for pixels, wanted in zip(found[3], expected[3], strict=True):
            np.testing.assert_allclose(pixels, wanted, rtol=0, atol=0.1 * MM)
        return ours, theirs

    return compare


def test_each_side_has_its_own_library(here, osgeo):
    assert here("library").endswith("with_rasterio") and osgeo("library").endswith("with_osgeo")


@pytest.mark.parametrize("systems", [HEIGHTS, BOTH], ids=["in place", "warped"])
@pytest.mark.parametrize("kind", MODELS)
def test_terrain_models(same, folder, kind, systems):
    MODELS[kind](folder / "in.tif")
    same(folder / "in.tif", systems)


@pytest.mark.parametrize("kind", SCANS)
def test_scans(same, folder, kind):
    SCANS[kind](folder / "in.tif")
    same(folder / "in.tif", PLANE)


@pytest.mark.parametrize(
    ("source", "systems", "name"),
    [
        ("no-nodata.asc", HEIGHTS, "out.asc"),
        ("no-nodata.asc", BOTH, "out.asc"),
        ("untagged-nodata.asc", HEIGHTS, "out.tif"),
        ("no-nodata.asc", ("PL-1992+KRON86", "BL+h"), "out.tif"),
        ("no-nodata.asc", ("PL-1992+KRON86", "ETRF89:PL-2000/7+EVRF2007"), "out.tif"),
        ("no-nodata.asc", ("PL-1992+KRON86", "1965/1+KRON86"), "out.tif"),
        ("evrf2019.tif", PLANE, "out.tif"),
        ("evrf2019.tif", PLANE, "out.asc"),
        ("white-is-zero.tif", ("1965/1", "PL-2000/7"), "out.tif"),
    ],
)
def test_other_forms_and_systems(same, source, systems, name):
    same(CASES / "gis" / source, systems, name)


@pytest.mark.parametrize("name", ["out.tif", "out.asc"])
def test_neither_shifts_the_others_result_again(same, here, osgeo, folder, name):
    ours, theirs = same(model()(folder / "in.tif"), HEIGHTS, name)
    for call, source in ((here, ours), (osgeo, theirs)):
        assert "converted already" in call("convert", source, folder / name, HEIGHTS)["error"]


@pytest.mark.parametrize(
    ("maker", "words"),
    [
        (model(crs="EPSG:2180+9651"), "converted already"),
        (model(crs="EPSG:2180+5703"), "NAVD88"),
        (with_code(2178), "--override-crs"),
        (with_code(29_999), "cannot be read (see EPSG:29999)"),
        (SCANS["palette"], "is a picture"),
        (lambda path: path.write_bytes(model()(path).read_bytes()[:9000]), "not a whole GeoTIFF"),
        (lambda path: path.write_bytes(b"II*\0" + b"\xff" * 99), "not a whole GeoTIFF"),
    ],
)
def test_refusals(real, here, osgeo, folder, maker, words):
    maker(folder / "in.tif")
    for call in (here, osgeo):
        assert words in call("convert", folder / "in.tif", folder / "out.tif", HEIGHTS)["error"]
    assert [path.name for path in folder.iterdir()] == ["in.tif"]


@pytest.mark.parametrize("name", ["out.tif", "out.asc"])
def test_cancelling_keeps_the_earlier_result(real, osgeo, folder, name):
    source = make(folder / "in.tif", terrain((600, 600)))
    (folder / name).write_text("earlier")
    assert "cancelled" in osgeo("convert", source, folder / name, BOTH, {}, 0.1)["error"]
    assert (folder / name).read_text() == "earlier" and len(list(folder.iterdir())) == 2


@pytest.mark.parametrize("share", [0.001, 0.5, 0.76, 0.999])
@pytest.mark.parametrize("kind", ["plain", "overviews", "mask"])
def test_a_result_that_does_not_fit_on_the_disk(real, osgeo, folder, kind, share):
    source, result = folder / "in.tif", folder / "out.tif"
    MODELS[kind](source)
    osgeo("convert", source, result, HEIGHTS)
    earlier = result.read_bytes()
    found = osgeo("convert_on_a_small_disk", int(len(earlier) * share), source, result, HEIGHTS)
    assert "out.tif" in found["error"]
    assert result.read_bytes() == earlier and len(list(folder.iterdir())) == 2
