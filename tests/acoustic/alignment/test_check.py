"""Whether a refitted model is kept."""

import numpy as np
import pytest

from corpuskit.acoustic.alignment.learning import Check


@pytest.mark.parametrize(
    ("before_ms", "after_ms", "is_better"),
    [
        ([0, 0, 40], [14, 14, 14], True),  # less to move, though the mean is worse
        ([21, 21, 90, 14], [20, 20, 40, 19], True),  # more within 20 ms, and a lower mean
        ([14, 14, 21], [0, 0, 30], False),
        ([5, 25], [5, 25], False),
        ([], [], False),
    ],
)
def test_a_model_must_leave_less_work_or_gain_in_both_figures(before_ms, after_ms, is_better):
    assert Check(np.array(before_ms) / 1000, np.array(after_ms) / 1000).is_better is is_better
