"""What the fitted models say in words, and when to doubt them."""

from collections.abc import Sequence

import numpy as np

from wearout.data.histories import Histories
from wearout.formatting import counted, p_phrase
from wearout.inference.beyond_data import FAR_PAST_THE_DATA
from wearout.recurrence.likelihood import virtual_ages
from wearout.recurrence.models import FORMS, Fitted
from wearout.recurrence.outlook import MOST_FAILURES_AHEAD
from wearout.schemas.base import Caution
from wearout.schemas.recurrence import RecurrenceResult, RepairQuality

_FEW_FAILURES = 15
_PLAUSIBLE = 0.1
_OTHER_INTERVAL = 1.5
# Each is passed by about one sample in a hundred, or fewer, when the model is true.
_WORST_DRIFT, _WORST_SCATTER = 1.3, 3.5
_AGES_CHECKED = 20
_MANY_AFTER_UNSEEN = 0.2


def repair_quality(models: Sequence[Fitted]) -> RepairQuality:
    """`models` are best first."""
    kijima = next((each for each in models if each.form.q is None), None)
    if kijima is None:
        summary = "These histories are too short to say how good a repair is."
        return RepairQuality(
            verdict="unknown", model=None, q=None, lower=None, upper=None, summary=summary
        )
    (lower, upper), shape = kijima.q_bounds, kijima.best.shape
    figures = f"q = {kijima.best.q:.2g} ({lower:.2g} to {upper:.2g})"
    if models[0].name == "constant_rate":
        verdict = "unknown"
        summary = "Age makes too little difference to these systems to tell how good a repair is."
    elif lower == 0 and upper == 1:
        verdict = "unknown"
        summary = "The data cannot tell a repair that is as good as new from one as bad as old."
    elif lower == 0:
        verdict = "as_good_as_new"
        summary = f"A repair may be as good as new, and is not as bad as old: {figures}."
    elif upper == 1:
        verdict = "as_bad_as_old"
        summary = (
            f"A repair is not as good as new, and may leave a system as old as it was: {figures}."
        )
    else:
        verdict = "partial"
        undone = "gained since the last repair" if kijima.form.kijima == 1 else "that a system has"
        undoes = "undoes" if kijima is models[0] else "may undo"
        summary = f"A repair {undoes} about {1 - kijima.best.q:.0%} of the age {undone}: {figures}."
    if verdict != "unknown" and shape < 1:
        summary += " Here the young fail most, so a system made newer is more likely to fail."
    return RepairQuality(
        verdict=verdict,
        model=kijima.name,
        q=kijima.best.q,
        lower=lower,
        upper=upper,
        summary=summary,
    )


def modelled_trend(result: RecurrenceResult) -> str:
    """By the best model. A system changes with age only if its repairs leave some age behind."""
    best = result.models[0]
    if best.name in ("constant_rate", "renewal") or best.parameters.get("q") == 0:
        return "none"
    return "worsening" if best.parameters["shape"] > 1 else "improving"


def trend_verdict(result: RecurrenceResult) -> str:
    """The test and the best model weigh the same evidence. Where they differ, it is weak."""
    trend, modelled, policy = result.trend, modelled_trend(result), result.overhaul_policy
    overhauls = policy is not None and policy.optimal_interval is not None
    if trend.direction == modelled and not (overhauls and modelled == "none"):
        return trend.summary
    tested = "too few failures to test it" if trend.p_value is None else p_phrase(trend.p_value)
    if len(signs := {trend.direction, modelled} - {"none"}) == 1:
        way = "worse" if "worsening" in signs else "better"
        return f"The systems may be getting {way} as they age, but the signs are weak ({tested})."
    guard = " Some models allow wear, and the overhauls guard against that." * overhauls
    return f"The data leave it open how the systems change with age ({tested}).{guard}"


def warnings_about(histories: Histories, best: Fitted, result: RecurrenceResult) -> list[Caution]:
    found = _about_data(histories, result) | _about_fit(histories, best) | _about_plans(result)
    return [Caution(code=code, message=message) for code, message in found.items()]


def _about_data(histories: Histories, result: RecurrenceResult) -> dict[str, str]:
    found = {}
    if histories.failures < _FEW_FAILURES:
        found["few_failures"] = (
            f"With {counted(histories.failures, 'failure')} the models can hardly be told apart, "
            "and the bounds are rough. Add systems, or analyse again later."
        )
    if histories.ties:
        found["tied_failures"] = (
            f"{counted(histories.ties, 'failure')} came at the same age as the one before on the "
            "same system. Each counts as a failure of its own, soon after the repair. Remove any "
            "that is a second record of one event."
        )
    if missing := [name for name in FORMS if name not in {each.name for each in result.models}]:
        found["models_left_out"] = (
            f"No finite estimate can be trusted for {', '.join(missing)}: the failures are too few "
            "or too regular. The ranking is of the other models. Add systems or failures."
        )
    if histories.unwatched:
        low, high = max(histories.unwatched, key=lambda ages: ages[1] - ages[0])
        found["ages_unwatched"] = (
            f"No system was watched between the ages {low:.5g} and {high:.5g}. The mean cumulative "
            "function leaves out the failures there, and what the models say of those ages, an "
            "overhaul's worth included, rests on their form alone. Add systems watched from new."
        )
    last = histories.latest
    at_failure = (histories.gap[last] == 0) & (histories.repairs[last] > 0)
    if len(last) > 1 and at_failure.mean() > 0.5:
        found["ends_at_failures"] = (
            f"The watch of {at_failure.sum():,} of {len(last):,} systems ends at a failure. If "
            "they ran on, the time left out makes failures look more frequent, above all at high "
            "ages. Give each system's age today as its end, and add those that never failed."
        )
    return found


def _about_fit(histories: Histories, best: Fitted) -> dict[str, str]:
    """Under a true model, failures less the hazard spent wander by the root of their number."""
    found, process = {}, best.process
    if process.q < 1 and histories.joined_late[histories.failed].mean() > _MANY_AFTER_UNSEEN:
        found["repairs_unseen"] = (
            "Under the best model a failure depends on the repairs before it, and many of these "
            "follow repairs that came before the watch. Those were taken to have come at the mean "
            "gap, so the shape and q are rougher than their bounds say. Add earlier failures if "
            "they are known, or go by the power law, which needs none."
        )
    virtual = virtual_ages(histories, process.kijima, process.q)
    failure_ages = np.sort(histories.stop[histories.failed])
    ages = np.quantile(failure_ages, np.arange(1, _AGES_CHECKED) / _AGES_CHECKED)
    expected = [
        process.hazard_between(virtual, np.clip(age - histories.start, 0, histories.gap)).sum()
        for age in ages
    ]
    # Failures recorded at one age may have come on either side of it.
    drift = np.maximum(
        failure_ages.searchsorted(ages) - expected,
        expected - failure_ages.searchsorted(ages, "right"),
    )
    if drift.max() > max(_WORST_DRIFT * np.sqrt(histories.failures), 0.01 * histories.failures):
        found["poor_recurrence_fit"] = (
            "Even the best model does not follow the failures, above all around age "
            f"{ages[drift.argmax()]:.4g}. Its forecast and overhaul interval are doubtful. Look at "
            "the mean cumulative function, and analyse early failures or each cause apart."
        )
    spent = np.bincount(histories.system, process.hazard_between(virtual, histories.gap))
    seen = np.bincount(histories.system, histories.failed)
    excess = ((seen - spent) ** 2 - seen).sum()
    if len(seen) > 1 and excess > _WORST_SCATTER * np.sqrt(2 * spent @ spent):
        found["systems_differ"] = (
            "Some systems fail more often than others, by more than chance, but the models take "
            "them to be alike. That distorts q, narrows the bounds, and forecasts too few failures "
            "for the worst systems. Analyse groups of like systems apart."
        )
    return found


def _about_plans(result: RecurrenceResult) -> dict[str, str]:
    found, last_time, ahead = {}, result.data_summary.last_time, result.forecast
    if ahead is None:
        found["horizon_too_long"] = (
            f"There is no forecast: it would hold over {MOST_FAILURES_AHEAD:,} failures of one "
            "system, or many millions in all. Check that horizon is in the unit of the ages, or "
            "shorten it."
        )
    elif last_time + ahead.horizon > FAR_PAST_THE_DATA * last_time:
        found["extrapolation"] = (
            f"The forecast reaches age {last_time + ahead.horizon:.5g}, but the data end at "
            f"{last_time:.5g}. Beyond that it rests on the model's form alone. Shorten horizon."
        )
    if result.overhaul_policy is None:
        return found
    interval, best = result.overhaul_policy.optimal_interval, result.models[0]
    if interval is not None and interval > last_time:
        found["age_beyond_data"] = (
            f"The best interval is {interval:.5g}, but no system was watched past {last_time:.5g}. "
            "It rests on the model's form alone. Analyse again as the systems age."
        )
    against = sum(
        each.probability for each in result.models if _differ(each.overhaul_interval, interval)
    )
    shape = best.bounds.get("shape")
    may_not_wear = interval is not None and (shape is None or (shape.lower or 0) < 1)
    if against > _PLAUSIBLE or may_not_wear:
        found["overhaul_uncertain"] = (
            "The data also allow a very different interval, or no overhaul at all. Compare each "
            "model's overhaul_interval, and the bounds on its shape, before you commit."
        )
    return found


def _differ(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one != other
    return max(one, other) > _OTHER_INTERVAL * min(one, other)
