import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import false_discovery_control

from edgewise.errors import DataError, UsageError
from edgewise.inference.fdr import adjust


@given(st.lists(st.floats(0, 1), min_size=1, max_size=40), st.sampled_from(["by", "bh"]))
def test_q_values_equal_scipys(p, correction):
    expected = false_discovery_control(p, method=correction)
    np.testing.assert_allclose(adjust(p, correction), expected, atol=1e-15)


def test_a_test_not_made_is_not_counted():
    np.testing.assert_allclose(adjust([0.01, np.nan, 0.04], "bh"), [0.02, np.nan, 0.04])
    assert adjust([]).size == 0


def test_bad_input_is_explained():
    with pytest.raises(DataError, match="between 0 and 1"):
        adjust([1.5])
    with pytest.raises(UsageError, match="Did you mean 'by'"):
        adjust([0.5], "BY")
