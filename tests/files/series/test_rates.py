"""A small run of the generator in benchmarks/heights, on files of every format."""

import pytest

from benchmarks.heights import rates
from benchmarks.heights.faults import FAULTS
from benchmarks.heights.writers import FORMATS


@pytest.mark.parametrize("kind", FORMATS)
def test_each_fault_is_told_and_clean_files_seldom_get_a_finding(real, tmp_path, kind):
    trials = [rates.trial(kind, 1, index, tmp_path) for index in range(len(FAULTS))]
    assert [each.fault for each in trials if each.is_silent] == []
    assert sum(bool(each.needless) for each in trials) <= 1
