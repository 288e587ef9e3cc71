"""What the judge makes of a cloud. In Warsaw, EVRF2007 is 0.179 m above KRON86."""

import laspy
import numpy as np
import pytest

from plproj import convert_file, inspect_file

HEIGHTS = ("PL-1992+KRON86", "PL-1992+EVRF2007")
WARSAW, ZULAWY = (637_000, 486_000), (510_000, 705_000)
STEPS = np.arange(100)
GROUND = 100 + STEPS * 0.037
pytestmark = pytest.mark.usefixtures("real")


def cloud(folder, z=GROUND, records=(), scale=0.001, corner=WARSAW, **extra):
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales, header.offsets = [0.001, 0.001, scale], [*corner, 0]
    header.add_extra_dims([laspy.ExtraBytesParams(name, "f8") for name in extra])
    header.vlrs.extend(records)
    data = laspy.LasData(header)
    data.x, data.y, data.z = corner[0] + STEPS * 0.11, corner[1] + STEPS * 0.07, z
    for name, values in extra.items():
        data[name] = values
    data.write(folder / "in.las")
    return folder / "in.las"


def converted(path, job=HEIGHTS, **keywords):
    return convert_file(path, path.with_name("out.las"), *job, **keywords)


def codes(report):
    return [finding.code for finding in report.findings]


@pytest.mark.parametrize(("zeros", "expected"), [(None, 0.179), ("height", 0.179), ("empty", 0)])
def test_zeros_are_assumed_or_as_the_user_says(tmp_path, zeros, expected):
    report = converted(cloud(tmp_path, np.where(STEPS, GROUND, 0)), zeros=zeros)
    assert codes(report) == ["zero-heights"] * (zeros is None)
    assert np.array(laspy.read(tmp_path / "out.las").z)[:2] == pytest.approx([expected, 100.216])


def test_heights_above_the_ground_are_told(tmp_path):
    assert codes(converted(cloud(tmp_path, GROUND - 99))) == ["heights-off-ground"]


@pytest.mark.parametrize("name", ["Zref", "c7"])
def test_a_second_height_is_told_whatever_its_name(tmp_path, name):
    path = cloud(tmp_path, **{name: GROUND - 1.25})
    (finding,) = converted(path).findings
    assert (finding.level, finding.code) == ("assumption", "unconverted-heights")
    assert name in str(finding) and not converted(path, **finding.choices[0]).findings


@pytest.mark.parametrize(("corner", "z"), [(WARSAW, GROUND), (ZULAWY, GROUND - 98.5)])
def test_a_scanners_own_dimensions_cast_no_doubt(tmp_path, corner, z):
    noise = np.random.default_rng(0).random(100)
    extra = {"Amplitude": 5 + 20 * noise, "Reflectance": -15 * noise, "Pulse width": 4 + noise}
    extra |= {"HeightAboveGround": 18 * noise, "Deviation": STEPS % 30, "Range": 20 + 5 * noise}
    assert codes(converted(cloud(tmp_path, z, corner=corner, **extra))) == []


def test_a_copy_of_a_coordinate_is_told_when_the_plane_changes(tmp_path):
    path = cloud(tmp_path, x92=WARSAW[1] + STEPS * 0.07)
    assert codes(converted(path, ("PL-1992", "PL-2000/7"))) == ["unconverted-coordinates"]


@pytest.mark.parametrize(
    "record",
    [
        laspy.VLR("LASF_Spec", 3, "", b"Blok 12\nUklad wysokosci: PL-EVRF2007-NH\0"),
        laspy.VLR("firma", 1, "wysokosci EVRF2007", b"\1\2"),
    ],
)
def test_a_record_in_the_other_system_is_an_assumption(tmp_path, record):
    path = cloud(tmp_path, records=[record])
    assert codes(converted(path)) == ["text-names-other-heights"]
    assert codes(converted(path, HEIGHTS[::-1])) == []
    convert_file(tmp_path / "out.las", tmp_path / "back.las", *HEIGHTS, strict=True)


def test_a_coarse_scale_tells_how_far_it_moves_the_heights(tmp_path):
    report = converted(cloud(tmp_path, scale=0.1))
    (note,) = (finding for finding in report.findings if finding.code == "heights-rounded")
    assert note.values["count"] == 100
    assert note.values["metres"] == pytest.approx(0.2 - 0.179, abs=0.0005)


def test_the_report_has_every_series(tmp_path):
    path = cloud(tmp_path, np.where(STEPS == 5, -9999, GROUND), Amplitude=STEPS)
    z, extra = converted(path).series
    assert [z.count, z.minimum, z.maximum, z.shift_minimum, z.shift_maximum] == pytest.approx(
        [99, 100, 103.663, 0.179, 0.179], abs=0.0005
    )
    assert (extra.name, extra.role, extra.converted, extra.maximum) == (
        "Amplitude",
        "other",
        False,
        99,
    )
    unshifted = {"shift_minimum": None, "shift_maximum": None}
    assert inspect_file(path)["series"] == [vars(z) | unshifted, vars(extra)]
