"""Each of the reference tables gives the Weibull that was computed for it with SciPy."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import weibull_min

from tests.support.files import leads_to, read, refusal, units
from tests.support.reference import reference_path
from wearout.data.life_data import FAILED, SUSPENDED
from wearout.data.records import life_data
from wearout.readers import read_histories
from wearout.schemas.data import Data

# The scale, the shape, and the option that the right answer sets, if there is a question.
TABLES = [
    ("life_table_month", 8.10791, 3.8192, None),
    ("at_risk_readout", 26.2219, 1.8642, "failure_ages"),
    ("inspected_and_failed", 48.8664, 1.8623, None),
    ("count_unknown_header", 1773.44, 3.1768, "columns"),
    ("repeated_unit_odometer", 47504.1, 11.929, "first_life"),
    ("meter_on_off", 2128.71, 3.6943, "columns"),
    ("meter_on_off_unasked", 2128.71, 3.6943, "columns"),
    ("event_log", 159.379, 3.6863, "log_ends"),
    ("downtime_log", 85.3634, 2.7805, "log_ends"),
    ("calendar_years", 42.7928, 6.9694, None),
    ("reason_for_removal", 3440.8, 2.6009, None),
    ("lower_upper_with_unit", 283.439, 1.3455, None),
    ("l_u_t", 152.606, 5.6477, "columns"),
    ("interval_na", 792.021, 0.50382, None),
    ("interval_star", 792.021, 0.50382, "columns"),
    ("lists_na", 1129.48, 2.2324, None),
    ("plus_marks_suspension", 1971.48, 2.2008, None),
    ("zero_suspension", 1065.18, 1.8675, None),
    ("installed_on_as_of", 310.366, 2.8812, "as_of"),
    ("zero_failure", 57.1886, 1.0618, "failures_at_zero"),
    ("zero_failure", 68.802, 1.4703, "failures_at_zero"),
    ("nevada", 6.69505, 2.4928, "failure_ages"),
    ("nevada", 15.3511, 1.3937, "failure_ages"),
    ("nevada_drives", 283.886, 1.1374, "failure_ages"),
]


def content_of(name):
    return reference_path(f"tables/{name}").read_bytes()


def is_the_best_weibull(data, scale, shape):
    lives = life_data(Data.model_validate(data))

    def cost(point):
        size, slope = np.exp(point)
        start, end, entry = (
            (ages / size) ** slope for ages in (lives.time, lives.time_end, lives.entry)
        )
        with np.errstate(all="ignore"):
            exact = weibull_min.logpdf(lives.time, slope, scale=size)
            within = np.log(np.exp(-start) - np.exp(-end))
        terms = np.select(
            [lives.status == FAILED, lives.status == SUSPENDED], [exact, -start], within
        )
        return -lives.count @ (terms + entry)

    given = np.log([scale, shape])
    steps = 0.01 * np.vstack([np.eye(2), -np.eye(2)])
    if not all(cost(given) < cost(given + step) for step in steps):
        return False
    best = minimize(cost, given, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9})
    return np.allclose(best.x, given, rtol=0, atol=1e-4)


@pytest.mark.parametrize(("name", "scale", "shape", "option"), TABLES)
def test_a_table_gives_its_value(name, scale, shape, option):
    given = {"as_of": "2024-03-31"} if option == "as_of" else {}
    content = content_of(f"{name}.csv")
    found = leads_to(content, lambda data: is_the_best_weibull(data, scale, shape), **given)
    assert found and (option in found["options"] if option else not found["options"])


def test_the_engine_log_as_lives_and_as_histories():
    content = content_of("engine_log.csv")
    histories, _ = read_histories(content)
    counts = [sum(len(getattr(one, kind)) for one in histories) for kind in ("failures", "planned")]
    assert (len(histories), counts) == (141, [208, 52])

    def is_right(data):
        ages, statuses = zip(*units(data), strict=True)
        return statuses.count("F") == 208 and sum(ages) == sum(one.end for one in histories)

    assert leads_to(content, is_right)


def test_the_workbooks():
    data, _ = read(content_of("durations_in_minutes.xlsx"))
    assert data == {"failures": [12, 45, 90, 150, 2000], "unit": "min"}
    assert "formatted as dates" in refusal(content_of("ages_formatted_as_dates.xlsx")).detail
