from collections import Counter

import pytest

from tests.io.timings.fuzz import TARGETS, run_case


@pytest.mark.parametrize("target", TARGETS)
def test_damaged_input_is_read_or_refused(tmp_path, target):
    ends = Counter(run_case(target, seed, tmp_path, 500) for seed in range(300))
    assert ends["read"] > 30 and (ends["refused"] > 10 or target == "decoder")
