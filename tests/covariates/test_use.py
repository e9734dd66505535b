"""Covariates from files and arrays, and in plans, words, plots, comparisons and batches."""

import csv
import io

import numpy as np
import pytest
from pytest import approx

import wearout
from tests.support import regressions as made
from tests.support.reference import REPOSITORY
from tests.support.results import codes
from wearout.documents.plots.viewing import view_of
from wearout.schemas.simulation import SimulationRequest
from wearout.systems.checks import with_fits

LIVES, COLUMNS = made.lives(np.random.default_rng(0), 80)
TIME, FAILED = np.minimum(LIVES, 1000), LIVES < 1000
REQUEST = made.request(made.records(LIVES, COLUMNS, 1000))
TABLE = {"hours": TIME, "status": np.where(FAILED, "failed", "suspended"), **COLUMNS}
B = {"supplier": "B", "load": 2.5}
COSTS = {"preventive_cost": 1, "failure_cost": 8}


@pytest.fixture(scope="module")
def fit():
    return wearout.fit(REQUEST, **COSTS)


def saved(folder, table, delimiter=",", decimal="."):
    rows = [table, *zip(*table.values(), strict=True)]
    text = "\n".join(delimiter.join(map(str, row)).replace(".", decimal) for row in rows)
    (path := folder / "lives.csv").write_text(text)
    return path


def test_every_form_of_the_data_gives_one_fit(fit, tmp_path):
    names, order = list(COLUMNS), np.argsort(~FAILED, kind="stable")
    in_order = {name: column[order] for name, column in COLUMNS.items()}
    matrix = np.column_stack([COLUMNS["supplier"] == "B", COLUMNS["load"]])
    for other in (
        wearout.fit(time=TIME, failed=FAILED, covariates=COLUMNS),
        wearout.fit(time=TIME, suspended=~FAILED, covariates=matrix),
        wearout.fit(time=TIME, status=TABLE["status"], covariates=COLUMNS),
        wearout.fit(TIME[FAILED], suspensions=TIME[~FAILED], covariates=in_order),
        wearout.fit({"data": REQUEST["data"]}, covariates=names),
        wearout.fit(data=TABLE, covariates=names),
        wearout.fit(
            data={"t": TIME, "f": FAILED, **COLUMNS}, time="t", failed="f", covariates=names
        ),
        wearout.fit(saved(tmp_path, TABLE, ";", ","), covariates=[3, 4]),
        wearout.fit(saved(tmp_path, TABLE), model={"covariates": names}),
    ):
        assert other.log_likelihood == approx(fit.log_likelihood, abs=1e-8)
        assert other.effects[0].life_ratio.lower == approx(fit.effects[0].life_ratio.lower)
        assert not other.warnings
        assert view_of(other.plot_set()).curves


def test_numbered_lots_are_levels_on_request_or_as_text():
    lots = np.resize([1, 2, 3], 80)
    for given in (
        {"covariates": {"lot": lots.astype(str)}},
        {"covariates": {"lot": lots}, "transforms": {"lot": "category"}},
    ):
        found = wearout.fit(time=TIME, status=TABLE["status"], **given)
        assert [effect.change for effect in found.effects] == ["2 against 1", "3 against 1"]
        assert found.regression.covariates[0].test.degrees_of_freedom == 2
        assert found.b_life(10, covariates={"lot": 2}) == found.b_life(10, covariates={"lot": "2"})


@pytest.mark.parametrize(("name", "cell"), [("load", "n/a"), ("load", ""), ("supplier", "")])
def test_a_blank_cell_costs_its_row_which_is_named(name, cell, tmp_path):
    column = [*COLUMNS[name][:5], cell, *COLUMNS[name][6:]]
    source = wearout.fit(saved(tmp_path, TABLE | {name: column}), covariates=list(COLUMNS)).source
    assert source.blank_cell_rows == 1
    assert "Row 7, column " in source.warnings[0].message and name in source.warnings[0].message


def test_a_word_among_numbers_is_refused_by_its_row_and_column(tmp_path):
    column = [*COLUMNS["load"][:5], "heavy", *COLUMNS["load"][6:]]
    with pytest.raises(wearout.FileError, match=r'Row 7, column . \("load"\)'):
        wearout.fit(saved(tmp_path, TABLE | {"load": column}), covariates=list(COLUMNS))


def test_a_log_says_which_row_a_life_takes_its_covariates_from(tmp_path):
    log = {
        "machine": np.resize(["P1", "P2"], 80),
        "hour meter": LIVES.reshape(-1, 2).cumsum(0).ravel(),
    }
    found = wearout.fit(
        saved(tmp_path, log | COLUMNS),
        columns={"asset": 1, "reading": 2},
        first_life="from_zero",
        covariates=list(COLUMNS),
    )
    assert "covariates_in_log" in codes(found)
    whole = wearout.fit(LIVES, covariates=COLUMNS)
    assert found.log_likelihood == approx(whole.log_likelihood)


def test_plans_at_given_covariates_are_those_of_the_scaled_model(fit):
    supplier, load = (effect.coefficient.estimate for effect in fit.effects)
    factor = np.exp(supplier + load * (2.5 - fit.regression.reference["load"]))
    policy = fit.plan_replacement(covariates=B, **COSTS)
    assert policy.optimal_age == approx(factor * fit.replacement_policy.optimal_age, rel=1e-4)
    assert policy.saving_bounds.lower < policy.saving < policy.saving_bounds.upper
    scale, shape = factor * fit.components[0].scale, fit.components[0].shape
    assert fit.sf(400, covariates=B) == approx(np.exp(-((400 / scale) ** shape)))
    assert fit.b_life(10, covariates=fit.regression.reference).lower == approx(
        fit.b_lives[10].lower
    )
    fleet = [{"count": 100, "usage_per_period": 100}]
    ahead = fit.forecast(covariates=B, units=fleet, periods=4, replace_failed=False)
    assert ahead.total.expected_failures == approx(100 * fit.cdf(400, covariates=B), rel=0.03)
    assert ahead.includes_fit_uncertainty
    heavy = B | {"load": 3.5}
    assert "outside_covariate_range" not in codes(policy)
    assert "outside_covariate_range" in codes(fit.plan_replacement(covariates=heavy, **COSTS))
    assert "outside_covariate_range" in codes(fit.forecast(covariates=heavy, units=fleet))


def test_a_forecast_of_the_data_takes_the_running_units_of_that_level():
    found = wearout.fit(REQUEST | {"model": {"covariates": ["supplier"]}})
    for level in "AB":
        ahead = found.forecast(
            covariates={"supplier": level}, usage_per_period=50, data=REQUEST["data"]
        )
        assert ahead.units == (~FAILED & (COLUMNS["supplier"] == level)).sum()


def test_words_say_the_effect_and_what_the_lives_are_for(fit):
    ratio = fit.effects[0].life_ratio
    assert fit.effects[0].description.startswith(
        f"Units with supplier B last {ratio.estimate:.3g} times as long as those with A "
        f"(90% bounds: {ratio.lower:.3g} to {ratio.upper:.3g})."
    )
    assert "at supplier A, load 2" in repr(fit)
    assert "This is for supplier A, load 2." in " ".join(fit.summary().split())


def test_a_normal_effect_says_which_way_each_bound_lies():
    ages = np.array([900, 1000, 1100, 850, 950, 1050.0])
    found = wearout.fit(ages, covariates={"design": [*"AAABBB"]}, family="normal")
    # Student's t on 4 degrees of freedom: -50 +/- 2.132 * 81.65.
    assert "50 less than those with A (90% bounds: 224 less to 124 longer)" in (
        found.effects[0].description
    )


def test_the_groups_share_one_plot_and_their_names_stay_text():
    names = np.where(COLUMNS["supplier"] == "A", "<b>$x^", "_B")
    found = wearout.fit(time=TIME, failed=FAILED, covariates=COLUMNS | {"supplier": names}, **COSTS)
    (axes,) = found.plot().axes
    points = [line for line in axes.lines if line.get_gid() == "failures"]
    assert [len(line.get_xdata()) for line in points] == [FAILED[::2].sum(), FAILED[1::2].sum()]
    load = found.effects[1].coefficient.estimate * (COLUMNS["load"] - 2)
    assert points[1].get_xdata() == approx(np.sort((TIME / np.exp(load))[1::2][FAILED[1::2]]))
    page = found.report()
    assert "supplier: _B against &lt;b&gt;$x^" in page
    assert "<b>$x" not in page


def test_a_comparison_ranks_families_with_the_covariates(fit):
    found = wearout.compare(data=TABLE, covariates=list(COLUMNS))
    assert (found.ranking[0].family, found.ranking[0].bic) == ("weibull", approx(fit.bic))
    (plain,) = [each for each in found.ranking if not each.effects]
    assert "covariates_ignored" in codes(plain) - codes(found)
    assert len(found.ranking) == 7


def test_each_part_of_a_fleet_gets_its_own_effects():
    part = np.where(
        np.arange(80) < 60, "=pump", np.where(COLUMNS["supplier"] == "A", "fan", "=pump")
    )
    fleet = wearout.fit(data=TABLE | {"part": part}, group_by="part", covariates=list(COLUMNS))
    pump, fan = csv.DictReader(io.StringIO(fleet.to_csv()))
    own = part == "=pump"
    alone = wearout.fit(
        data={name: each[own] for name, each in TABLE.items()}, covariates=list(COLUMNS)
    )
    assert float(pump["effect_supplier=B_life_ratio"]) == approx(
        alone.effects[0].life_ratio.estimate
    )
    assert pump["at_supplier"] == "A"
    assert 'same "supplier"' in fan["error"]


def test_a_system_takes_a_regression_only_at_stated_covariates(fit):
    system = SimulationRequest(components=[{"name": "pump", "fit_id": "x"}])
    with pytest.raises(wearout.InputError, match="supplier"):
        with_fits(system, lambda _: fit)
    stated = wearout.fit(REQUEST, covariates=[{"name": n, "reference": B[n]} for n in B])
    (pump,) = with_fits(system, lambda _: stated).components
    assert pump.components[0].scale == approx(fit.quantile(1 - 1 / np.e, covariates=B))


def test_the_manual_quotes_its_example():
    page = (REPOSITORY / "docs" / "covariates.md").read_text()
    found = wearout.fit(page.split("```json")[1].split("```")[0])
    quoted = " ".join(line[2:] for line in page.splitlines() if line.startswith("> "))
    assert quoted == found.effects[0].description
