import pytest

from benchmarks.review_fleets import Fleet, step
from tests.support.orders import planned_batch


@pytest.mark.parametrize("ratio", [1, 2])
def test_spares_are_held_for_a_rate_that_has_stepped_up(ratio):
    lives = {"scales": (4000, 4001), "shapes": (1, 1.01)}
    [data] = Fleet(parts=1, assets=60, months=60, level=step(ratio, 6), **lives).data(0)
    item = {"reference": "P", "data": data, "plan": {"usage_per_period": 200}}
    [part] = planned_batch([item]).parts()
    assert part.plan.long_run_removals == pytest.approx(ratio * 240 * 200 / 4000, rel=0.15)
