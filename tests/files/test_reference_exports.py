"""Each of the reference exports gives the Weibull, or the power law, that SciPy gave for it."""

import numpy as np
import pytest
from scipy.optimize import brentq

import wearout
from tests.files.test_reference_tables import is_the_best_weibull
from tests.support.files import leads_to, questions, read, refusal
from tests.support.reference import reference_path
from wearout.data.records import life_data
from wearout.readers import AmbiguousFileError, FileError
from wearout.readers.requests import read_request
from wearout.schemas.data import Data
from wearout.schemas.defaults import with_defaults
from wearout.schemas.recurrence import RecurrenceUploadOptions

END_OF_2023 = {"as_of": "2023-12-31"}
LIVES = [
    ("number_in_group.csv", 5135.85, 1.7984, {}),
    ("inspection_cuts_life.csv", 301.156, 1.5795, {}),
    ("running_ages_numbered_assets.csv", 88.5624, 0.8559, {}),
    ("failure_type_blank_if_running.csv", 563.972, 1.5762, {}),
    ("stop_split_at_shifts.csv", 2.9326, 2.1106, {}),
    ("orders_dated_in_future.csv", 115.073, 5.8146, END_OF_2023),
    ("epoch_milliseconds.csv", 115.073, 5.8146, END_OF_2023),
    ("free_text_taken_as_part.csv", 78.8005, 4.5194, END_OF_2023),
    ("second_event_rows_blank.csv", 1048.97, 2.2948, {}),
    ("table_with_total_row.xlsx", 1370.26, 3.0744, {}),
]
LAWS = [
    ("recurrence_counts", 978.916, 3.9019, {"first_life": "from_zero"}),
    ("times_between_failures", 4008.13, 2.5004, {}),
    ("events_side_by_side", 77.356, 1.0471, {}),
    ("end_age_in_own_column", 559.631, 1.2343, {}),
    ("two_orders_on_first_day", 154.699, 1.3452, END_OF_2023),
    ("machine_and_component", 3264.34, 2.1003, {}),
    ("services_and_overhauls", 2853.32, 2.0319, {}),
]


def content_of(name):
    return reference_path(f"exports/{name}").read_bytes()


def systems_in(name, first_choices=True, **options):
    while True:
        try:
            asked = RecurrenceUploadOptions.model_validate(options)
            return read_request("recurrence", content_of(f"{name}.csv"), asked)[0]["systems"]
        except AmbiguousFileError as error:
            if not first_choices:
                raise
            options = with_defaults(options, error.questions[0].choices[0].options)


def power_law(systems):
    """By maximum likelihood. An overhaul starts the age again."""
    ages, watches = [], []
    for system in systems:
        starts = np.array([0, *system.get("overhauls", ())])
        failures = np.array(system["failures"], float)
        ages += list(failures - starts[np.searchsorted(starts, failures) - 1])
        watches += [(0, end) for end in np.diff([*starts, system["end"]]) if end]
        watches[-len(starts)] = (system.get("start", 0), watches[-len(starts)][1])
    (start, end), logs = np.array(watches).T, np.log(ages)

    def score(shape):
        exposure = (end**shape - start**shape).sum()
        slope = (end**shape * np.log(end) - start**shape * np.log(start.clip(1))).sum()
        return 1 / shape + logs.mean() - slope / exposure

    shape = brentq(score, 0.05, 10)
    return ((end**shape - start**shape).sum() / len(logs)) ** (1 / shape), shape


@pytest.mark.parametrize(("name", "scale", "shape", "options"), LIVES)
def test_lives(name, scale, shape, options):
    assert leads_to(content_of(name), lambda d: is_the_best_weibull(d, scale, shape), **options)


@pytest.mark.parametrize(("name", "scale", "shape", "options"), LAWS)
def test_repaired_systems_by_the_first_choices(name, scale, shape, options):
    assert power_law(systems_in(name, **options)) == pytest.approx((scale, shape), rel=1e-4)


def test_a_log_that_began_late_is_not_watched_from_new():
    with pytest.raises(AmbiguousFileError, match="watch_starts"):
        systems_in("log_began_late", first_choices=False)
    assert {each["start"] for each in systems_in("log_began_late", watch_starts=9000)} == {9000}
    systems = systems_in("log_began_late")
    assert systems[0]["start"] == 9293 < systems[0]["failures"][0]
    # From age 0 it is 1e-9.
    assert wearout.fit_recurrence({"systems": systems}).trend.p_value > 0.01


def test_a_failure_after_its_machines_end_names_its_row():
    with pytest.raises(FileError, match=r'Row 6, column 2 \("hour meter"\): "77550"'):
        systems_in("failure_after_end")


def test_totals_hold_no_lives():
    assert "291.3" in refusal(content_of("totals_for_each_asset.csv")).detail


def test_kelvin():
    covariates = [{"name": "Temperature (K)", "transform": "arrhenius"}]
    fit = wearout.fit(reference_path("exports/kelvin.csv"), covariates=covariates)
    assert fit.effects[0].coefficient.estimate == pytest.approx(0.6752, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(-146.1904, abs=1e-4)
    assert "converted_to_celsius" in [warning.code for warning in fit.warnings]


def in_service(content, **options):
    return life_data(Data.model_validate(read(content, **options).data)).in_service[1].sum()


def test_units_that_came_off_are_not_in_service():
    assert in_service(content_of("five_pumps.csv"), as_of="2024-06-30") == 5
    content = content_of("active_and_removed.csv")
    (question,) = questions(content)
    assert in_service(content, **question.choices[0].options) == 80
