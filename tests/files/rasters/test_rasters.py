import numpy as np
import pytest
import rasterio

from plproj import PlprojError, Transformer, convert_file
from tests.files.samples import (
    BORDER,
    INLAND,
    gdalinfo,
    make,
    terrain,
)
from tests.programs import PLPROJ, output, program, run
from tests.reference import MM, gap
from tests.test_faults import limited

HEIGHTS = ("PL-1992+KRON86", "PL-1992+EVRF2007")


def centres(raster):
    rows, columns = np.indices(raster.shape) + 0.5
    place = raster.transform
    return place.c + place.a * columns, place.f + place.e * rows


@pytest.mark.parametrize("size", [0.5, 5, 12, 100])
@pytest.mark.parametrize(
    "job",
    [HEIGHTS, ("PL-1992+h", "PL-1992+KRON86"), ("ETRF89:PL-1992+h", "ETRF89:PL-1992+EVRF2007")],
)
@pytest.mark.parametrize("corner", [INLAND, (570_000, 152_000)], ids=["lowland", "Tatras"])
def test_each_pixel_moves_as_the_point_api_says(real, cli, tmp_path, job, size, corner):
    values = terrain((700, 900))
    done = cli(
        "convert",
        *job,
        make(tmp_path / "in.tif", values, corner, size, None),
        "-o",
        tmp_path / "out.tif",
    )
    with rasterio.open(tmp_path / "out.tif") as result:
        assert result.transform[:6] == (size, 0, corner[0], 0, -size, corner[1])
        expected = Transformer(*job, always_xy=True, exact=True).transform(
            *centres(result), values
        )[2]
        ours, covered = result.read(1, masked=True), np.isfinite(expected)
    assert (ours.mask != covered).all() and gap(ours[covered], expected[covered]) < 0.1 * MM
    assert done.status == (not covered.all())
    assert covered.all() or f"{(~covered).sum()} refused" in done.err


@pytest.mark.parametrize("target", [HEIGHTS[1], "PL-2000/5+EVRF2007"])
@pytest.mark.parametrize("suffix", ["tif", "asc"])
def test_refused_cells_share_one_finding_with_their_count(real, tmp_path, target, suffix):
    x = np.arange(190e3, 230e3, 500) + 250
    outside = np.isinf(Transformer(*HEIGHTS).transform(BORDER[1] - 250, x, 0)[2]).sum()
    source = make(tmp_path / "in.tif", terrain((1, len(x))), (190e3, BORDER[1]), 500)
    if suffix == "asc":
        convert_file(source, source := tmp_path / "in.asc", "PL-1992", "PL-1992")
    report = convert_file(source, tmp_path / f"out.{suffix}", HEIGHTS[0], target)
    (refusal,) = (finding for finding in report.findings if finding.level == "refusal")
    assert (refusal.code, refusal.values["count"]) == ("outside-coverage", outside)
    assert report.refused == outside > 0


@pytest.mark.filterwarnings("error")
def test_a_scale_of_zero_gives_a_finding_in_place_of_numpys_warning(real, tmp_path):
    def flatten(raster):
        raster.scales, raster.offsets = [0], [150]

    source = make(tmp_path / "in.tif", terrain((4, 5)), prepare=flatten)
    report = convert_file(source, tmp_path / "out.tif", *HEIGHTS)
    (finding,) = report.findings
    assert finding.code == "arithmetic-fault" and "divide" not in finding.text("pl")


def test_a_picture_is_offered_the_systems_without_heights(real, tmp_path):
    source = make(tmp_path / "in.tif", np.ones((3, 4, 5), np.uint8))
    with pytest.raises(PlprojError) as raised:
        convert_file(source, tmp_path / "out.tif", HEIGHTS[0], "PL-2000/7+EVRF2007")
    (keywords,) = raised.value.finding.choices
    assert keywords == {"source": "PL-1992", "target": "PL-2000/7"}
    assert convert_file(source, tmp_path / "out.tif", **keywords).converted == 20


def test_coverage_ends_at_the_right_pixel_of_a_fine_model(real, cli, tmp_path):
    line = np.arange(190e3, 230e3, 10)
    inside = np.isfinite(Transformer(*HEIGHTS).transform(BORDER[1], line, 0)[2])
    corner = (line[inside.argmax()] - 800, BORDER[1] + 800)
    done = cli(
        "convert",
        *HEIGHTS,
        make(tmp_path / "in.tif", terrain((800, 800)), corner, 2, nodata=-9999),
        "-o",
        tmp_path / "out.tif",
    )
    with rasterio.open(tmp_path / "out.tif") as result:
        expected = Transformer(*HEIGHTS, always_xy=True).transform(
            *centres(result), terrain((800, 800))
        )[2]
        ours, covered = result.read(1), np.isfinite(expected)
    assert done.status == 1 and 0.1 < covered.mean() < 0.9
    assert (ours[~covered] == -9999).all() and gap(ours[covered], expected[covered]) < 0.1 * MM


def test_an_integer_model_keeps_its_description_and_its_shift(real, cli, tmp_path):
    def prepare(raster):
        raster.scales, raster.offsets, raster.descriptions = (0.01,), (50,), ("NMT",)
        raster.update_tags(godlo="N-34-139")
        raster.update_tags(1, STATISTICS_MEAN="1", rok="2012")

    values = (terrain() * 10).astype(np.int16)
    values[5, 7] = -32768
    options = {"nodata": -32768, "compress": "lzw", "predictor": 2, "tiled": True}
    source = make(tmp_path / "in.tif", values, prepare=prepare, **options)
    output(program("gdaladdo"), source, 2)
    assert cli("convert", *HEIGHTS, source, "-o", tmp_path / "out.tif").status == 0
    info = gdalinfo(tmp_path / "out.tif")
    band = info["bands"][0]
    kept = [band[key] for key in ("type", "scale", "offset", "noDataValue", "description", "block")]
    assert kept == ["Float32", 0.01, 50, -32768, "NMT", [256, 256]] and len(band["overviews"]) == 1
    assert info["metadata"]["IMAGE_STRUCTURE"]["COMPRESSION"] == "LZW"
    assert info["metadata"][""]["godlo"] == "N-34-139" and band["metadata"][""] == {"rok": "2012"}
    assert all(f'"EPSG",{code}' in info["coordinateSystem"]["wkt"] for code in (2180, 9651))
    with rasterio.open(tmp_path / "out.tif") as result:
        expected = Transformer(*HEIGHTS, always_xy=True).transform(
            *centres(result), values * 0.01 + 50
        )[2]
        ours = result.read(1, masked=True)
    assert ours.mask.sum() == 1 and np.abs(ours * 0.01 + 50 - expected).max() < 0.1 * MM


def test_an_ascii_grid_without_a_system(real, cli, tmp_path):
    head = "NCOLS 2\r\nNROWS 2\r\nXLLCENTER 637000.00\r\nYLLCENTER 486000.00\r\n"
    head += "CELLSIZE 1.00\r\nNODATA_VALUE -9999\r\n"
    (tmp_path / "in.asc").write_text(f"{head}100 -9999\r\n2101.23 99.07\r\n")
    assert cli("convert", *HEIGHTS, tmp_path / "in.asc", "-o", tmp_path / "out.asc").status == 0
    values = np.loadtxt(tmp_path / "out.asc", skiprows=6).ravel()
    expected = Transformer(*HEIGHTS).transform(
        [486001, 486000, 486000], [637000, 637000, 637001], [100, 2101.23, 99.07]
    )
    assert values[1] == -9999 and gap(values[[0, 2, 3]], expected[2]) < 0.1 * MM
    assert gdalinfo(tmp_path / "out.asc")["geoTransform"] == [636999.5, 1, 0, 486001.5, 0, -1]
    for keep_tags in (True, False):
        if not keep_tags:
            (tmp_path / "out.asc.aux.xml").unlink()
        assert (
            "converted already"
            in cli("convert", *HEIGHTS, tmp_path / "out.asc", "-o", tmp_path / "x.asc").err
        )


@pytest.mark.parametrize("target", ["PL-2000/6+EVRF2007", "BL+h"])
def test_a_model_in_1965_is_warped_through_our_route(real, cli, tmp_path, target):
    corner = (3_489_000, 6_010_000)
    rows, columns = np.indices((200, 300)) + 0.5
    source = make(tmp_path / "in.tif", 100 + rows + 2 * columns, corner, crs="EPSG:2173")
    assert cli("convert", "1965/3+KRON86", target, source, "-o", tmp_path / "out.tif").status == 0
    transformer = Transformer("1965/3+KRON86", target, always_xy=True)
    with rasterio.open(tmp_path / "out.tif") as result:
        ours = result.read(1, masked=True)
        x, y, z = transformer.transform(*centres(result), ours.filled(0), direction="INVERSE")
    row, column = corner[1] - y, x - corner[0]
    inner = (row > 1) & (row < 199) & (column > 1) & (column < 299)
    assert not ours.mask[inner].any() and ours.count() == pytest.approx(60_000, rel=0.02)
    # A slope of 2 in 1 turns any error of position into one of height.
    assert gap(z[inner], (100 + row + 2 * column)[inner]) < 0.1 * MM


@pytest.mark.parametrize("bands", [1, 3])
def test_a_scanned_map_keeps_its_colours(real, cli, tmp_path, bands):
    values = np.random.default_rng(1).integers(0, 3, (bands, 200, 300), np.uint8)
    palette = {0: (255, 255, 255, 255), 1: (0, 0, 0, 255), 2: (200, 0, 0, 255)}
    prepare = (lambda raster: raster.write_colormap(1, palette)) if bands == 1 else None
    source = make(
        tmp_path / "in.tif", values, (3_489_000, 6_010_000), 0.25, None, prepare, compress="deflate"
    )
    assert cli("convert", "1965/3", "PL-2000/6", source, "-o", tmp_path / "out.tif").status == 0
    with rasterio.open(tmp_path / "out.tif") as result, rasterio.open(source) as original:
        ours, kept = result.read(), result.read_masks(1) > 0
        x, y = Transformer("PL-2000/6", "1965/3", always_xy=True).transform(*centres(result))
        rows, columns = rasterio.transform.rowcol(original.transform, x[kept], y[kept])
        assert (ours[:, kept] == values[:, rows, columns]).mean() > 0.999 and 0.8 < kept.mean() < 1
        assert result.colorinterp == original.colorinterp and result.crs.to_epsg() == 2177
        assert bands == 3 or result.colormap(1)[2] == palette[2]
    assert (
        "picture"
        in cli("convert", "1965/3+KRON86", "1965/3+h", source, "-o", tmp_path / "x.tif").err
    )


@pytest.mark.parametrize(
    ("crs", "corner", "message"),
    [
        ("EPSG:2180+9651", INLAND, "converted already"),
        ("EPSG:2178", INLAND, "--override-crs"),
        ("EPSG:2180+5703", INLAND, "NAVD88"),
        (None, (7_500_000, 5_800_000), "would fit PL-2000/7"),
    ],
)
def test_a_file_that_contradicts_the_source_is_refused(real, cli, tmp_path, crs, corner, message):
    command = (
        "convert",
        *HEIGHTS,
        make(tmp_path / "in.tif", terrain(), corner, crs=crs),
        "-o",
        tmp_path / "out.tif",
    )
    done = cli(*command)
    assert done.status == 2 and message in done.err and len(list(tmp_path.iterdir())) == 1
    assert cli(*command, "--override-crs").status == (0 if crs else 2)


def test_zones_of_a_file(cli, tmp_path):
    source = make(tmp_path / "in.tif", terrain(), (7_500_000, 5_800_000), crs="EPSG:2178+9650")
    assert cli("convert", "PL-2000", "PL-1992", source, "-o", tmp_path / "out.tif").status == 0
    assert '"EPSG",9650' in gdalinfo(tmp_path / "out.tif")["coordinateSystem"]["wkt"]
    assert (
        "name the zone, as in PL-2000/7"
        in cli("convert", "PL-1992", "PL-2000", tmp_path / "out.tif", "-o", tmp_path / "x.tif").err
    )


@pytest.mark.parametrize("lacking", [1, 400, 10_000])
@pytest.mark.parametrize("part", ["mask", "overviews"])
def test_a_full_disk_does_not_cost_a_result_its_mask_or_overviews(real, tmp_path, part, lacking):
    """They come last in the file. Without its mask, an empty cell would be a height of 0."""
    source, result = make(tmp_path / "in.tif", terrain((70, 90))), tmp_path / "out.tif"
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.open(source, "r+") as raster:
        if part == "mask":
            raster.write_mask(terrain((70, 90)) > 200)
        else:
            raster.build_overviews([2, 4])
    command = (*PLPROJ, "convert", *HEIGHTS, source, "-o", result)
    output(*command)
    earlier = result.read_bytes()
    done = run(*command, **limited(len(earlier) - lacking))
    assert done.status == 2 and result.read_bytes() == earlier


@pytest.mark.parametrize("options", [{}, {"nodata": -9999}, {"nodata": 0, "compress": "lzw"}])
def test_blocks_without_a_value_are_not_taken_for_lost_ones(real, cli, tmp_path, options):
    values = np.full((1100, 1100), options.get("nodata", 0), np.int16)
    values[:50, :50] = 100
    source = make(tmp_path / "in.tif", values, **options)
    with rasterio.open(source, "r+") as raster:
        if not options:
            raster.write_mask(values > 0)
        raster.build_overviews([2, 4])
    assert cli("convert", "PL-1992", "PL-2000/7", source, "-o", tmp_path / "out.tif").status == 0
    with rasterio.open(tmp_path / "out.tif") as result:
        assert result.overviews(1) == [2, 4]
        assert result.read(masked=True).count() == pytest.approx(2500, rel=0.02)
