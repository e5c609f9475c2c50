"""What campaigns have found in the product."""

import pytest

import ontiq_stim


@pytest.mark.parametrize("sign", ["r", "s"])
def test_a_column_of_signs_that_is_named_like_a_gate_may_come_first(sign):
    sampler = ontiq_stim.compile_sampler("M 0", initial=f"{sign}\tx0\tz0\n1\t0\t1")
    assert sampler.sample(1).tolist() == [[True]]
