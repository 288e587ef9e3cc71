import laspy
import numpy as np
import pytest

from plproj import Transformer, convert_file
from tests.files.samples import (
    JOB,
    cloud,
)
from tests.reference import MM, gap


@pytest.mark.parametrize(
    ("version", "point_format"), [("1.2", 3), ("1.3", 1), ("1.4", 3), ("1.4", 8)]
)
@pytest.mark.parametrize("suffix", ["las", "laz"])
@pytest.mark.parametrize("target", [JOB[1], "1965/3+EVRF2007", "ETRF89:BL+h"])
def test_point_clouds(real, cli, tmp_path, version, point_format, suffix, target):
    source, result = tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}"
    before = cloud(source, version, point_format)
    assert cli("convert", JOB[0], target, source, "-o", result).status == 0
    after = laspy.read(result)
    expected = Transformer(JOB[0], target, always_xy=True).transform(*before.xyz.T)
    assert gap(after.xyz.T, expected, "BL" in target) <= 0.5001 * MM
    assert (
        gap([after.header.mins, after.header.maxs], [after.xyz.min(axis=0), after.xyz.max(axis=0)])
        < 1e-9
    )
    for name in before.points.array.dtype.names[0 if "1965" in target else 2 :]:
        assert (
            name == "Z" or after.points.array[name].tobytes() == before.points.array[name].tobytes()
        )
    records = [r.record_data for r in [*after.vlrs, *(after.evlrs or ())] if r.user_id == "someone"]
    assert records == [b"abc", b"xyz"][: 1 + (version == "1.4")] and after.header.version == version
    assert after.header.are_points_compressed == (suffix == "laz")
    stated = after.header.parse_crs()
    assert "ETRF89" in stated.name if "BL" in target else stated.sub_crs_list[1].to_epsg() == 9651
    assert (
        "converted already" in cli("convert", JOB[0], target, result, "-o", tmp_path / "x.las").err
    )


def test_points_outside_are_counted_and_left_out(real, cli, tmp_path):
    before = cloud(tmp_path / "in.las", spread=150_000)
    done = cli("convert", *JOB, tmp_path / "in.las", "-o", tmp_path / "out.laz")
    expected = np.array(Transformer(*JOB, always_xy=True).transform(*before.xyz.T))
    kept, after = np.isfinite(expected[0]), laspy.read(tmp_path / "out.laz")
    assert done.status == 1 and f"{(~kept).sum()} refused" in done.err
    report = convert_file(tmp_path / "in.las", tmp_path / "out.las", *JOB)
    (refusal,) = (finding for finding in report.findings if finding.level == "refusal")
    assert (refusal.code, refusal.values["count"]) == ("outside-coverage", (~kept).sum())
    assert (
        gap(after.xyz.T, expected[:, kept]) <= 0.5001 * MM
        and (after.intensity == before.intensity[kept]).all()
    )


def test_a_cloud_is_never_wrapped_round_or_cut_short(cli, tmp_path):
    data = cloud(tmp_path / "in.las", spread=1, scale=1e-6, count=4)
    data.X = data.Y = np.array([2**31 - 1, 1 - 2**31, 2**31 - 1, 1 - 2**31])
    data.write(tmp_path / "in.las")
    job = ("convert", "1965/3", "PL-1992", "--method", "theoretical", "-o", tmp_path / "out.las")
    assert "too wide for 32-bit" in cli(*job, tmp_path / "in.las").err
    for name in ("cut.las", "cut.laz"):
        size = cloud(tmp_path / name).header.point_format.size
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[: -10 * size])
        assert cli(*job, tmp_path / name).status == 2
    assert not (tmp_path / "out.las").exists()


@pytest.mark.parametrize("marker", [-9999, -999.99, 32767])
def test_a_marker_of_no_height_stays(real, cli, tmp_path, marker):
    data = cloud(tmp_path / "in.las", count=3)
    data.z = np.array([100, marker, 101])
    data.write(tmp_path / "in.las")
    done = cli("convert", *JOB, tmp_path / "in.las", "-o", tmp_path / "out.las")
    expected = np.array(Transformer(*JOB, always_xy=True).transform(data.x, data.y, [100, 0, 101]))
    expected[2, 1] = marker
    assert done.status == 0 and "1 value of Z is a marker" in done.err
    assert gap(laspy.read(tmp_path / "out.las").xyz.T, expected) <= 0.5001 * MM
