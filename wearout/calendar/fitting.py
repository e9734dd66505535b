"""A dated fit: the life curve is fitted to exposure that is weighted by each period's level.

Under a hazard of level(date) * h(age), an hour run at twice the level counts as two. Such exposure
can be written as ordinary rows, so every model, prior and pool serves unchanged. But the levels are
estimates, and their doubt goes into the curve's in two steps. Counts are scaled down until the
shape is as doubtful as in the age-period model (Chandler and Bate 2007). What that leaves out of
the doubt about the curve's height is put into its draws.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.calendar.part import PartCalendar
from wearout.calendar.sharing import CLEARLY, SURELY
from wearout.calendar.table import is_dated
from wearout.data.life_data import FAILED, NO_MODE, SUSPENDED, LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.checks import Plan
from wearout.formatting import number
from wearout.inference.constant_hazard import constant_hazard_mtbf
from wearout.inference.life import FittedLife
from wearout.inference.result import data_summary
from wearout.schemas.base import Caution
from wearout.schemas.calendar import Calendar
from wearout.schemas.fit import Inference
from wearout.schemas.fit_result import DataSummary, FitResult

# Scaling counts down must leave enough failures to show a shape.
_FEWEST_FAILURES = 5.0
_ENOUGH_FAILURES = 8
_NOTABLE_SWING = 1.5
_PARTLY_DATED = Caution(
    code="partly_dated",
    message="Too many records lack a start_date or an end_date, so the dates were not used. Give "
    "both on every record, those of the running units too, to allow for changes over time.",
)
_NOT_WITH_COVARIATES = Caution(
    code="calendar_left_in",
    message="The failure rate has moved with the date, and a fit with covariates cannot allow for "
    "that. Unless they explain it, it may pass for their effect or that of age. Compare a fit "
    "without them.",
)


def with_calendar(plan: Plan, inference: Inference, fit: Callable[[Plan], FitResult]) -> FitResult:
    """`fit` knows only ages. Its result gains a calendar if the records have dates."""
    data, pool = plan.data, plan.prior and plan.prior.learned
    needed = CLEARLY if plan.averaging else SURELY
    part = PartCalendar.of(data, pool.calendar if pool else None, needed)
    if part is None:
        result, spells = fit(plan), data.spells
        if spells and not is_dated(spells) and np.average(spells.dated, weights=spells.count) > 0.1:
            result.warnings.append(_PARTLY_DATED)
        return result
    if plan.design:
        result = fit(plan)
        result.warnings += [_NOT_WITH_COVARIATES] * part.moves
        return result
    obstacle, net = _obstacle(plan, inference), None
    if part.moves and not obstacle and (pool or data.failures):
        try:
            net = fit(replace(plan, data=net_of_the_calendar(data, part, inference)))
        except NoEstimateError:
            obstacle = "this model has no estimate without it. Try a simpler one"
    result = _with_the_records(net, data, inference) if net else fit(plan)
    result.calendar = part.under(FittedLife.of(result).leading, inference.confidence, bool(net))
    if part.moves:
        result.warnings += _cautions(result.calendar, obstacle)
    return result


def _obstacle(plan: Plan, inference: Inference) -> str | None:
    """Why the calendar cannot be taken out, and the remedy."""
    if plan.data.has_intervals:
        return "some failures are known only to an interval. Give their ages and days if you can"
    if plan.method.objective != "mle":
        return "this method cannot allow for it. Remove method"
    simulates = inference.goodness_of_fit_samples or inference.component_test_samples
    if simulates or inference.memberships or inference.bounds == "bootstrap":
        return (
            "a bootstrap, a simulated test or memberships need the records as they are. Remove "
            "those from inference"
        )
    return None


def net_of_the_calendar(data: LifeData, part: PartCalendar, inference: Inference) -> LifeData:
    """A fleet with the same failures, in which as many units ran at each age as the weighted
    exposure says. Units join or leave it at the edges of the bands of age."""
    assert data.spells is not None
    spells, ages, exposure = data.spells, part.table.ages, part.table.exposure @ part.levels
    failed = spells[spells.dated & (spells.status == FAILED)]
    band = ages[1:-1].searchsorted(failed.time)
    run = failed.time - ages[band]
    brought = np.bincount(band, failed.count * run / np.diff(ages)[band], len(exposure))
    # Where a band has less exposure than its failures would bring, they join just in time.
    late = (exposure < brought)[band]
    joined = failed.time[late] - run[late] * (exposure[band] / brought[band])[late].clip(1e-6)
    through = np.append((exposure - brought).clip(0), 0)
    change = np.diff(through, prepend=0) + np.bincount(band, failed.count * ~late, len(ages))
    time, count = np.append(failed.time, ages), np.append(failed.count, (-change).clip(0))
    row, entry, count = _paired(
        np.append(joined, ages), np.append(failed.count[late], change.clip(0)), time, count
    )
    status = np.append(failed.status, np.full(len(ages), SUSPENDED))
    mode = np.append(failed.mode, np.full(len(ages), NO_MODE))
    undated = spells[~spells.dated & (spells.time > 0)]
    share, doubt = _doubt(part, data.failures, inference.bounds in (None, "posterior"))
    found = LifeData.from_columns(
        np.append(time[row], undated.time),
        np.append(status[row], undated.status),
        np.append(count, undated.count) * share,
        None,
        np.append(entry, undated.entry),
        np.append(mode[row], undated.mode),
        data.mode_names,
        data.unit,
    )
    return replace(found, warnings=data.warnings, level_doubt=doubt)


def _paired(
    entry: Array, joining: Array, time: Array, leaving: Array
) -> tuple[IntArray, Array, Array]:
    """First in, first out. For each share of the units: its place in `time`, entry and count."""
    ins, outs = entry.argsort(kind="stable"), time.argsort(kind="stable")
    joined, left = joining[ins].cumsum(), leaving[outs].cumsum()
    marks = np.unique(np.concatenate([[0], joined, left]))
    middles, count = (marks[1:] + marks[:-1]) / 2, np.diff(marks)
    row, entry = (
        outs[left[:-1].searchsorted(middles)],
        entry[ins[joined[:-1].searchsorted(middles)]],
    )
    # Rounding leaves slivers.
    kept = (count > 1e-13 * marks[-1]) & (entry < time[row])
    return row[kept], entry[kept], count[kept]


def _doubt(part: PartCalendar, failures: float, has_draws: bool) -> tuple[float, float]:
    """The share of each count to keep, and the spread left over for the log of the hazard.

    Bounds that come from no draws must get all their width from the counts.
    """
    if failures < 1:
        return 1.0, 0.0
    known, unknown = part.doubts()
    shares = known / unknown
    share = min(max(shares[1] if has_draws else shares.min(), _FEWEST_FAILURES / failures), 1.0)
    return share, float(np.sqrt(max(unknown[0] - known[0] / share, 0.0)))


def _with_the_records(result: FitResult, data: LifeData, inference: Inference) -> FitResult:
    """Puts back the figures that describe the records themselves."""
    explained = sum(component.failures or 0.0 for component in result.components)
    for component in result.components:
        if component.failures:
            component.failures *= data.failures / explained
    if data.failures >= _ENOUGH_FAILURES * result.parameter_count:
        result.warnings = [each for each in result.warnings if each.code != "few_failures"]
    result.data_summary = DataSummary(**data_summary(data))
    result.constant_hazard_mtbf = constant_hazard_mtbf(data, inference.confidence)
    return result


def _cautions(calendar: Calendar, obstacle: str | None) -> list[Caution]:
    levels = [period.level for period in calendar.periods if period.expected]
    if not levels or max(levels) < _NOTABLE_SWING * min(levels):
        return []
    moved = (
        "The failure rate has moved with the date, between "
        f"{number(round(min(levels), 2))} and {number(round(max(levels), 2))} times the curve's."
    )
    if obstacle and not calendar.taken_out:
        message = f"{moved} That may pass here for an effect of age, because {obstacle}."
        return [Caution(code="calendar_left_in", message=message)]
    message = (
        f"{moved} The curve, its lives and the replacement age have that taken out. Look for the "
        "cause, such as a bad lot or a change of duty."
    )
    return [Caution(code="rate_moves_with_date", message=message)]
