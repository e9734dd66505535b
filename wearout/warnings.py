"""Every warning that a result can carry: its code, what it means, and what to do about it.

A message is written where its cause is found, since it quotes the data. To add a code, add its
line here, name it in a test that raises it, and run `python -m wearout.warnings > docs/warnings.md`.
"""

# One line to a warning, as in the manual's table.
# ruff: noqa: E501

import math
from typing import Any, NamedTuple

_BY_TOPIC = {
    "The data and the model": """
few_failures | fewer than 15 failures, or than five for each parameter or in a component; in a calibration, fewer than 10 in a mode | act on the bounds; pool the part, or give a `prior` or `fixed_shape`
no_failures | the model is a lower bound on life, not an estimate | read ages as "at least", and failures and costs as "at most"
poor_fit | the p-value is below 0.05; without one, a [screen](methods.md#goodness-of-fit) objects | look at the probability plot, and compare other models
tied_times | a fifth of the failures, and at least five, share one time | if an inspection found them, or times are rounded, send intervals
times_on_a_grid | most failure times are multiples of one coarse step | if inspections dated them, or times are rounded, send intervals
running_at_zero | units still running at age 0 were left out, since they say nothing of life | check that 0 is not a missing age
failed_at_zero | failures at age 0 were left out, so the model holds only for units that work when installed | to count them, send them as intervals from 0
modes_ignored | the records name modes that the model does not use | fit `competing_weibull`
unlabelled_failures | some failures name no mode. A fit shares them among the modes; a calibration takes them as suspensions | give each its mode
contradicts_data | a fit to plotting positions implies far more failures than there were | use the `mle` objective
impossible_records | under this model some record could not have happened | use `mle`, or another family
no_proper_fit | the model has fewer components than you asked for | ask for fewer
unsupported_component | you asked for more components than `auto` would allow | leave `components` to `auto`
unsupported_family | a threshold, a break or a defective share gains less over one Weibull than BIC asks | fit one Weibull
improper_component | a fit by another objective has a [spike](methods.md) | ask for fewer components, or use the default method
close_call | two sizes, or two candidates, are nearly tied | check that both lead to the same decision
other_model_leads | in an averaged fit, the model in `components` has a probability under 2% | read `alternatives`, or set `model.family` to `auto`
no_likelihood_peak | an averaged fit shows a model whose likelihood has no proper peak | trust its curve, and not each parameter
candidate_dropped | a model that may be probable could not be sampled well, and counts for nothing | fit that model by name, and compare the decisions
not_averaged | the candidates could not be weighed, so one model gives all figures | check the records; compare other families
rival_optimum | other components come within 1 in log-likelihood | trust the overall curve more than the components
overlapping_components | a component's failures are, on average, under 60% likely to be its own | trust the overall curve; record modes to part them
parameter_at_limit | an estimate lies on the edge of its range | compare with a simpler family
unbounded_likelihood | a threshold's likelihood has no peak, so the threshold is by product of spacings. In a calibration, that mode's region has no known confidence level | fit `weibull`, or add failures
irregular_threshold | Fisher bounds on a threshold with a shape up to 2 | compare with bootstrap bounds
favours_larger_models | a comparison's criterion puts no price on parameters | rank by `bic` or `aicc`
no_candidate_fitted | a comparison's ranking is empty | read the reasons in `failed`
""",
    "Pools and priors": """
prior_only | no unit has failed, so the figures come from the pool or the range for the shape | check that the part belongs in its pool; with a range, read only lower bounds
contradicts_pool | the part's records are more probably unlike its pool than like it, so it borrowed little | check its unit of time, its records and its pool
contradicts_prior | the records have largely overruled the range given for the shape | check the range
not_pooled | in a pooled batch, this part was fitted alone: its request cannot take a prior, or it has no other part to learn from | leave its model and method to the defaults; give it a larger pool
""",
    "Dates": """
rate_moves_with_date | the curve is fitted net of a [moving level](calendar.md) | look for the cause
calendar_left_in | a moving level may pass for an effect of age | change what the message names
partly_dated | too many records lack dates, so none was used | give every record both dates
steady_conditions | the forecast lets only age move the rate | send dated records, and `period_days`
""",
    "A fleet's plan": """
not_planned | the part has a fit but no plan, and is in no total: it has no usage, no running unit, or a bad cell | supply what the message names
limit_beyond_records | few units have reached the ages that the advice allows | go to `step_age` first
change_may_lose | the saving's bounds include a loss | weigh `gain_probability`
limit_not_given | the records show a limit that the request lacks | give `current_age`
usage_implausible | the usage is more than a period holds | give it in the ages' unit
typed_value_overruled | a table overrules a typed value | set its `plan_columns` to null
other_clock | the part wears by cycles, or its mandatory limit is in them | check its `unit`
superseded | a part and its predecessor last differently | act on the successor's plan
units_inferred | the units in service were worked out from the removals | add the `installed` file
unmatched_names | a part or an asset is missing from a table | add it, or spell it alike
as_of_assumed | the tables were taken to be of their latest date | set `as_of`
duplicate_rows | repeated rows were left out | check that they are double entries
entry_unknown | with no dates or meters, no unit enters late | add the dates
rows_mended | a missing or impossible cell was worked out, or taken as empty | correct it
reasons_guessed | a few removals give no known reason | set `removal_values`
plan_values_differ | a part's rows give different costs or turnarounds, and the mean was used | give the part one value
plan_column_unused | a file has one cost without the other, a turnaround without a usage, or costs that `replacement_policy` overrules | name the columns in `plan_columns`
""",
    "Orders": """
target_over_budget | the budget does not reach the target of backorders | raise it, or ease the target
idle_spares | over a tenth of the money buys spares that are almost never wanted | give a target
stock_assumed | parts have no stock or no turnaround | add them
shop_too_small | the new limits need more changes than the shop can make | raise the capacity, or adopt fewer
not_settled | a phase-in ends before the fleet settles | raise the capacity or the periods
saving_capped | a visit would save over 90% of a change's cost | give the saving as a share
""",
    "The review": """
no_dates | the records have no dates, so there is no review | give `start_date` and `end_date`
not_reviewed | some parts were not tested for alerts | supply what the message names
rise_with_age | a rate has doubled, but age can account for it | in a cohort, look for another cause too
month_unfinished | the records end within the month | compare rates, not counts
dates_far_ahead | the review stops before a few far later dates | check them
""",
    "Beyond the data": """
extrapolation | a reported life, an age in `times`, a prediction or a forecast lies past twice the oldest age in the data | compare other families, and fit again as parts gain age
unobserved_early_life | a reported life lies before the earliest entry | predict from a later age, or add units watched from new
infinite_life | some units never fail, so a life is null | ask for the reliability at given ages
negative_lives | over 0.1% fail before age 0; plans count only units that work when new | fit `weibull` or `lognormal`
implausible_age | the chance that a unit, or any of a fleet's, lives to the age given is under 1 in 1,000 | check the age and its unit
not_finite | a value of a prediction or a policy is infinite, and so null | for a cost rate, use a larger unit of money
""",
    "Covariates": """
covariates_ignored | the data carry covariates that the model does not use | name them in `model.covariates`
outside_covariate_range | a number lies outside its range in the data | check that units fail in the same way there; compare another transform
shapes_differ | a category's levels have different shapes, at the 5% level | for decisions, fit each level alone
curved_effect | life is not a straight line in a transformed number, at the 1% level | try another transform, or `category`
level_without_failures | a level's effect has a lower bound and no estimate | fit again as its units gain age
few_failures_in_level | a level has fewer than five failures | go by the bounds, or merge like levels
covariates_in_log | each life in a log took the covariates of the row that ends it | send a table of lives
similar_levels | `B` and `b` were taken for two levels | spell them alike
nearly_collinear | other covariates swell an effect's variance over 20 times | remove one of them
""",
    "Bounds": """
no_bounds | the bounds could not be computed | try another kind of bounds, or a simpler model
open_bounds | the data set no limit on one side | read a null bound as unlimited; add failures
bounds_method_changed | the bounds are by another method than you asked for | `bounds_method` in the result names it
bootstrap_losses | over a tenth of the samples had no fit | distrust the bounds; use a simpler model
too_few_samples | the samples are too few for the confidence | raise `bootstrap_samples`
""",
    "Searches": """
not_converged | the search ran out of iterations, or no evolution met its stopping rule | raise `max_iterations`
target_not_reached | no evolution got below `target` | raise or remove `target`
short_of_optimum | `polish` is off, and would have gained much | turn `polish` on
improper_evolution | a better-scoring evolution was a spike, and was set aside | ask for fewer components if it recurs
no_proper_evolution | every likelihood evolution ended on a spike, or on a threshold with a shape below 1. The estimate is that of `auto`, and such rows have `converged: false` | use the `auto` optimizer, or a simpler model
weighted_split | the published Bayesian split does not fit, and a weighted one is returned | compare with `mle`
threshold_at_first_failure | rank regression's threshold ran up against the first failure | fit `weibull`
""",
    "Replacement and spares": """
age_beyond_data | no unit in the data reached the best age | fit again as parts gain age
wear_out_unseen | running to failure wins, but the data end before 60% of the parts fail | fit again as parts gain age
tail_not_trusted | running to failure would win only through lives beyond the data, which an averaged fit does not believe | for a named model, replace at the age in the message; fit again as parts gain age
models_disagree | models with 15% of the probability or more find the advice over 10% dearer than their own | read `alternatives`; record failure modes, or wait for older parts
decision_uncertain | there is a 10% chance or more that the advice costs over 25% more than the best | review it as failures come in
age_limited_by_risk | `max_failure_probability`, and not cost, sets the age | more data usually let the age rise
limit_without_bound | that B-life has no lower bound, so `max_failure_probability` holds only for its estimate | use a fit that has bounds
saving_uncertain | the data also allow a loss | collect more failures before you commit
steep_discount | the discount rate leaves later failures all but free | give it per unit of age, not a year
small_saving | planned replacement saves less than 1% | running to failure is about as cheap
preventive_not_cheaper | a planned replacement costs as much as a failure | check that `failure_cost` includes the part
infinite_mean_life | some parts never fail, so the long run is free | see `local_minima`; fit again once older parts have failed
no_fit_uncertainty | the fit has no bounds, so the spares may be too few | fit again with bounds
rough_uncertainty | a parameter is barely known, so the spares are rough | fit again with bootstrap bounds, or a simpler model
level_out_of_reach | too few plausible models to show so small a risk | lower `service_level` or `confidence`, or add a margin
short_forecast | the forecast ends before any removed part is back, so the spares are too few for the time after it | ask for more periods than the turnaround
approximate_forecast | so many renewals that the error passes 0.5% | ask for fewer periods
""",
    "Systems": """
unreachable_share | these modes' records and their history disagree | check their labels, ages and families, and that both cover the same systems
open_region | the data barely limit a mode's parameters, and its region was cut short | add failures of that mode
threshold_held | a `weibull_3p` mode's threshold did not move | to try another, give the parameters with `fixed`
doubtful_fit | the fit behind a `fit_id` carries warnings, or a part was given `warning_codes` | read those warnings first
mixed_units | the `unit` labels differ; nothing was converted | convert all times to one unit
may_never_fail | the system may last for ever, so its mean life is null | read the B-lives
no_moments | the mean life or its standard deviation is null: the tail is too long, or there is one sample | read the B-lives
few_draws | a part caused fewer than 10 of the Monte Carlo failures | raise `samples`, or leave it out for quadrature
inexact_quadrature | the estimated error, or the miss in the sum of shares, is above 1e-6 | look for extreme parameters, and check with `samples`
""",
    "Repaired systems": """
tied_failures | a system failed twice at one age; each counts, as if soon after the repair | remove second records of one event
planned_as_overhauls | a log's planned events were taken to make a system as new | set `planned_events`
ends_at_failures | most watches end at a failure, so the running since is left out | give each system's `end`, and add those that never failed
models_left_out | the failures are too few or too regular for some of the five models | add systems or failures
ages_unwatched | no system was watched at some ages | add systems watched from new
repairs_unseen | the best model depends on repairs that came before the watch began | add the earlier failures, or go by `power_law`
poor_recurrence_fit | even the best model does not follow the failures by age | read the mean cumulative function; analyse each cause apart
systems_differ | some systems fail more than others, by more than chance | analyse groups of like systems apart
horizon_too_long | the forecast would hold too many failures to follow, and is null | check the unit of `horizon`, or shorten it
overhaul_uncertain | models with over 10% of the probability put the interval half as far again, or at never; or the shape may be below 1 | compare each model's `overhaul_interval`
""",
    "Reading a file": """
no_status_column | every row, or every removal, was taken for a failure | add a status column, or set `columns.status`
unused_numbers | a column that could be a count, a population or a meter was not used | name it in `columns`; `ignore_columns` confirms that it is spare
repeated_ids | an asset has several rows, and each was taken for a life of its own | name the running meter in `columns.reading`; `columns.time` confirms the lives
undivided_log | unknown words that vary within an asset were not taken for its positions | name them in `columns.position`; null confirms it
no_survivors | the table counts failures and no survivors | set `population`; a null `columns.suspension_count` confirms it
ages_like_years | all the ages could be calendar years | add the year of install; `columns.time` confirms the ages
counts_as_ages | small whole numbers under "Failures" were taken for ages | add a column of ages; `columns.failures` confirms them
marked_suspensions | ages such as `460+` were taken for suspensions | remove the marks
first_life | in a log, the stretch before an asset's first event was left out, or was counted from 0 | set `in_service_since`, `columns.installed`, `first_life` or `watch_starts`
names_filled_down | rows with no asset were given the name above them | name the asset in every row
rows_with_bad_cells | rows with an empty cell, or with `bad_rows` any bad one, were left out | fill them in: a fit needs every unit
events_to_come | a log's planned events after `as_of` were left out | none, if they are yet to be done
stops_joined | in a log, a stop that began during another was taken for part of it | correct its dates
dates_unused | dates beside the ages could not be read, so those lives have no place in the calendar | correct them, or set `date_order`
converted_to_celsius | temperatures in kelvin or Fahrenheit were converted | take the unit out of the header
cancelled_rows | a log's cancelled work orders were taken for events | list them in `skip_rows`
meter_falls | by a log's dates, its meter sometimes runs backwards | add a replaced meter's last reading to the later ones
last_life | in a log, no running time follows an asset's last event | set `as_of`, or add a row with the latest reading
trend_in_gaps | a log's gaps grow or shrink with age, so they are not lives of one model | use `POST /v1/recurrences/upload`
open_intervals | a row with no `time_end` was taken for a suspension | add a status column
time_column_assumed | a column with an unknown header was taken for the ages | set `columns.time`
clock_times | values like `14:35` were taken for ages in hours and minutes | name the ages in `columns.time`
thousands_assumed | `"1,250"` in a comma-separated file was taken for 1250 | set `decimal`
decimals_assumed | `1.250`, in a column that always has that mark, was taken for 1.25 | set `decimal`
serial_dates | five-digit numbers were taken for a spreadsheet's dates | name their `unit`
dates_without_days | dates such as `2021-03` were taken for the 15th | add the days
mixed_dates | dates are written in two ways | mend the swapped days and months
rows_left_out | a row with numbers was taken for a title or a total; in a log of changes, it has no part, no age or a future date | correct it, or set `header_row`
last_row_is_a_sum | a row that equals the sum of the others was taken for a record | list it in `skip_rows`
blank_times | an empty row in a single column of times was taken for no unit | give each unit an age and a status
rows_inside_a_cell | lines between two quotation marks were taken for one cell | remove a stray quotation mark
several_parts | several part numbers share one fit | upload the file as a batch with `group_by`
similar_groups | `PN-1` and `pn 1` were taken for two parts, or two assets | spell them alike
encoding_guessed | the file is not UTF-8, and its code page is a guess | set `encoding`
parameters_refitted | a calibration's table gave parameters for every mode, so each was fitted to the records instead | to hold some modes, leave the others' parameters empty
other_sheets | another sheet holds numbers too | set `sheet`
""",
}

_PREFACE = """# Warnings

A doubtful result carries `warnings`, each with a stable `code` and a `message` that quotes the data
and says what to try. Those about a file are in `source.warnings`. An answer from a `fit_id` lists the
fit's warnings, then its own, each code once; a policy inside a fit lists only its own. A code
that is not listed here came with the request's own data.

This page is `wearout.warnings.CATALOGUE`, as `python -m wearout.warnings` prints it.
"""


class Entry(NamedTuple):
    code: str
    meaning: str
    remedy: str
    topic: str


CATALOGUE = {
    entry.code: entry
    for topic, lines in _BY_TOPIC.items()
    for entry in (Entry._make([*line.split(" | "), topic]) for line in lines.strip().splitlines())
}


def is_implausible_age(log_reliability: Any, units: float = 1) -> Any:
    """For the oldest of `units`: in a large fleet, some unit does outlive 999 in 1,000."""
    return log_reliability < math.log(1e-3 / max(units, 1))


def manual_page() -> str:
    lines = [_PREFACE]
    for topic in _BY_TOPIC:
        lines += [f"## {topic}", "", "| code | meaning | remedy |", "| --- | --- | --- |"]
        entries = (entry for entry in CATALOGUE.values() if entry.topic == topic)
        lines += [*(f"| `{each.code}` | {each.meaning} | {each.remedy} |" for each in entries), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    print(manual_page(), end="")
