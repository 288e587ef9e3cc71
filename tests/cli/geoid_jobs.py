"""The point on which the jobs of `plproj geoid` are tried, and how their reports are read."""

import json

from tests import reference
from tests.reference import GRS80

PLACE = "52.22 20.93"
XYZ = reference.to_xyz(52.22, 20.93, 131.0, GRS80)
SHIFT = reference.from_xyz(*reference.table_5_1(*XYZ), GRS80)[2] - 131  # of h, to PL-ETRF2000


def figures(done):
    assert done.status == 0, done.err
    return json.loads(done.out)
