"""A slice of the random comparison in benchmarks/bench_promise.py."""

import pytest
from reference.promise import FAMILIES, judge


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", FAMILIES)
def test_the_promise_is_kept_without_a_warning(family, seed):
    verdict, share, said = judge(FAMILIES[family](seed))
    assert verdict == "kept", (share, said)


@pytest.mark.parametrize("seed", [46, 57, 115])
def test_heat_that_has_barely_entered_the_tubes(seed):
    assert judge(FAMILIES["tube-composite"](seed))[0] == "kept"
