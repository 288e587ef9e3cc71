"""Synthetic grids of full size, in GUGiK's layouts, with the manual's sample rows planted."""

import functools

import numpy as np

from tests import reference

LATITUDE, LONGITUDE = np.meshgrid(
    49 + np.arange(601) / 100, 14 + np.arange(1021) / 100, indexing="ij"
)

# The sample rows of the TRANSPOL 2.06 manual, as integers in the units of its table 8.3.
TABLE_5_3 = {
    (49.00, 14.00): (216, -213, -837),
    (49.00, 14.02): (216, -215, -838),
    (52.50, 14.98): (16, -191, -602),
    (52.50, 15.00): (18, -191, -591),
    (55.00, 24.18): (-131, -503, -496),
    (55.00, 24.20): (-131, -504, -496),
}
TABLE_5_5 = {
    (49.00, 14.00): (41509, 170525),
    (49.00, 14.02): (41477, 170524),
    (51.91, 19.59): (29351, 181059),
    (51.91, 19.60): (29336, 181057),
    (51.91, 19.62): (29289, 181063),
    (55.00, 24.18): (18001, 193158),
    (55.00, 24.20): (17966, 193143),
}
TABLE_5_6 = {
    (49.00, 14.00): (0, 0),
    (51.36, 20.09): (439, -253),
    (51.36, 20.10): (467, -252),
    (51.36, 20.12): (499, -253),
    (55.00, 24.20): (0, 0),
}
TABLE_8_3 = {
    (51.36, 20.23): (350650, 483, -254, 21, -355, -742, 28962, 178879),
    (51.36, 20.29): (350626, 387, -253, 20, -355, -747, 28872, 178840),
}


@functools.cache
def columns():
    """The eight integer columns of the integrated grid, as [column, row, node]."""
    random = np.random.default_rng(1965)
    b, east = LATITUDE, LONGITUDE
    wave = np.sin(2.1 * b) * np.cos(1.7 * east)
    xyz = reference.to_xyz(b, east, 0, reference.GRS80)
    new = reference.from_xyz(*reference.table_5_1(*xyz), reference.GRS80)
    old = reference.from_xyz(*reference.table_5_4(*xyz), reference.KRASOWSKI)
    smooth = [
        (35 - 1.9 * (b - 51.36) - 0.9 * (east - 20.23) + wave) * 1e4,
        1500 * wave,
        500 * np.cos(b + east),
        (new[0] - b) * 1e9 + 60 * wave,
        (new[1] - east) * 1e9 - 60 * wave,
        new[2] * 1e4 + 100 * wave,
        (old[0] - b) * 1e8 + 300 * wave,
        (old[1] - east) * 1e8 - 400 * wave,
    ]
    noise = np.array([3, 10, 1, 1, 1, 2, 8, 8])[:, None, None] * random.normal(size=(8, *b.shape))
    table = np.rint(np.array(smooth) + noise).astype(int)
    for rows, first in ((TABLE_5_3, 3), (TABLE_5_5, 6), (TABLE_5_6, 1), (TABLE_8_3, 0)):
        for (latitude, longitude), values in rows.items():
            node = round((latitude - 49) * 100), round((longitude - 14) * 100)
            table[(slice(first, first + len(values)), *node)] = values
    return table


def write(path, form, values, keep=slice(None), header=""):
    rows = zip(*(np.asarray(column)[keep].ravel().tolist() for column in values), strict=True)
    path.write_text(header + "".join(map(f"{form}\n".__mod__, rows)), encoding="utf-8")
    return path


def integrated(folder):
    return write(
        folder / "synthetic-integrated.txt", "%06d %05d %05d %05d %05d %04d %06d %06d", columns()
    )


def etrf2000(folder, keep=slice(None)):
    north, east, up = columns()[3:6]
    values = (LATITUDE, LONGITUDE, north / 1e9, east / 1e9, up / 1e4)
    return write(folder / "synthetic-1.txt", "%.2f\t%.2f\t%.9f\t%.9f\t%.4f", values, keep)


def pulkowo(folder, keep=slice(None)):
    values, header = (LATITUDE, LONGITUDE, *columns()[6:]), "B L dB dL\n1 2 3 4\n"
    return write(folder / "synthetic-2.txt", "%.2f %.2f %08d %08d", values, keep, header)


def heights(folder):
    return write(
        folder / "synthetic-3.txt", "%.2f %.2f %05d %05d", (LATITUDE, LONGITUDE, *columns()[1:3])
    )


def geoids(folder):
    """Coarse geoids for EVRF2007, and a height-difference model with a hole of 0.2 degree."""
    geoid, coarse = columns()[0] / 1e4, (slice(None, None, 5), slice(None, None, 5))
    difference = 0.16589 + (columns()[1] + columns()[2]) / 1e5
    outside_hole = (abs(LATITUDE - 53) > 0.1) | (abs(LONGITUDE - 17) > 0.1)
    return [
        write(
            folder / f"synthetic-{name}.txt", "%.2f %.2f %.4f", (LATITUDE, LONGITUDE, values), keep
        )
        for name, values, keep in (
            ("geoid2021", geoid - difference + 0.01, coarse),
            ("geoid2011-EVRF2007", geoid - difference, coarse),
            ("differences", difference, outside_hole),
        )
    ]


def small_geoid(rows=6, width=8):
    """The lines of a little geoid, whose value is 30 + row / 10 + column / 1000."""
    return [
        f"{52 + i / 100:.2f} {20 + j / 100:.2f} {30 + i / 10 + j / 1000:.4f}"
        for i in range(rows)
        for j in range(width)
    ]


def geoid_file(path, value, south=52.0, west=20.6, rows=21, width=31, step=0.02):
    """A text geoid, by default around Warsaw. ``value`` is a number, or a function of B and L."""
    b, east = np.meshgrid(
        south + np.arange(rows) * step, west + np.arange(width) * step, indexing="ij"
    )
    values = value(b, east) if callable(value) else np.full(b.shape, value)
    return write(path, "%.2f %.2f %.6f", (b, east, values))
