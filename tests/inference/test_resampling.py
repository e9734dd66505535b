import numpy as np
import pytest
from scipy import stats

from tests.support.samples import as_life_data, every_kind_of_record, suspended_at_random
from wearout.inference.resampling import Resampler
from wearout.models import build_model

TRUTH = build_model("weibull", [{"scale": 100.0, "shape": 2.0}])


def lives(size, seed=0):
    rng = np.random.default_rng(seed)
    return rng, 100 * rng.weibull(2, size)


def redrawn(request_data):
    data = as_life_data(request_data)
    return data, Resampler(data).draw(TRUTH, np.random.default_rng(1))


def test_random_suspensions_keep_their_distribution():
    data, sample = redrawn(suspended_at_random(*lives(4000), 0.4))
    assert sample.units == data.units
    assert sample.failures == pytest.approx(data.failures, rel=0.04)
    for rows in ("failed", "suspended"):
        pair = (
            np.repeat(each.time[getattr(each, rows)], each.count[getattr(each, rows)].astype(int))
            for each in (data, sample)
        )
        assert stats.ks_2samp(*pair).pvalue > 0.01


def test_a_test_that_stopped_stops_at_the_same_time_without_expanding_counts():
    stop = 100 * 1e-5
    survivors = {"time": stop, "status": "suspended", "count": 10**12}
    _, sample = redrawn({"failures": [stop / 2], "records": [survivors]})
    assert sample.time[sample.suspended].tolist() == [stop] == [sample.last_time]
    assert sample.failures == pytest.approx(100, abs=35)


def test_shared_inspections_stay_the_same():
    starts = lives(500)[1] // 30 * 30
    rows = [{"time": t, "time_end": t + 30, "status": "interval"} for t in starts.tolist()]
    _, sample = redrawn({"records": rows})
    assert sample.interval == slice(0, len(sample))
    assert set(sample.time % 30) == {0}
    assert set(sample.time_end - sample.time) == {30}


def test_a_unit_that_was_inspected_once_is_inspected_once_at_the_same_age():
    rng, times = lives(500)
    looks = 20.0 * rng.integers(1, 9, 500)
    rows = [
        {"time": 0, "time_end": look, "status": "interval"}
        if time < look
        else {"time": look, "status": "suspended"}
        for time, look in zip(times, looks.tolist(), strict=True)
    ]
    _, sample = redrawn({"records": rows})
    assert not sample.time[sample.interval].any()
    assert np.repeat(sample.time_end, sample.count.astype(int)).sum() == looks.sum()


def test_mixed_records_keep_their_entries_and_their_shares():
    data, sample = redrawn(every_kind_of_record(*lives(3000)))
    assert sample.entry @ sample.count == pytest.approx(data.entry @ data.count)
    assert (sample.time >= sample.entry).all()
    assert sample.units_by_status == pytest.approx(data.units_by_status, rel=0.1)
