"""Paths that the level of a fit's failure rate may take, from today on."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from wearout.arrays import Array, IntArray
from wearout.formatting import number
from wearout.inference.life import FittedLife
from wearout.models.base import LifeModel, quietly
from wearout.planning.scaled_hazard import ScaledHazard
from wearout.schemas.base import Caution
from wearout.schemas.calendar import DRIFT_DAYS, FLUTTER_DAYS, YEAR_DAYS, Calendar, LevelOutlook
from wearout.schemas.fit_result import FitResult
from wearout.schemas.forecast import Forecast

Levels = Callable[[int, int], Array]
"""For a count and a number of periods: so many equally likely paths of the hazard's multiplier."""

# Far out in its tail, a lognormal would let one path rule the mean.
_FARTHEST = 3.5
# Steps of these powers of the plastic number fill a square evenly.
_STEPS = 1.324717957244746 ** -np.arange(1.0, 3.0)
_OTHER_STEPS = np.sqrt([2.0, 3.0])
_NOTABLE_SPREAD = 0.2
_MOST_STRETCHES = 48
# Observed over expected failures of late: as a season or chance leaves it, and after a bad lot.
_USUAL, _RISEN = np.array([0.85, 1.0, 1.15]), np.array([1.5, 1.75, 2.0, 2.5, 3.0, 5.0])
_RISES_IN_A_YEAR = 0.05
_FEWEST_DAYS = 80


def level_paths(life: FittedLife, fit: FitResult, period_days: float | None) -> Levels | None:
    """Each path goes with the model in the same row of `life.draws(count)`. None is steady."""
    if fit.calendar and period_days:
        return cache(partial(_paths, life, fit.calendar.outlook, period_days))
    spread = fit.pooling and fit.pooling.level_spread
    return cache(partial(_unknown_levels, spread)) if spread else None


def _unknown_levels(spread: float, count: int, periods: int) -> Array:
    """Without dates, neither today's level nor its pace is known, so each path keeps one."""
    places = (np.arange(count) * _STEPS[0] % 1).argsort().argsort()
    return np.exp(spread * ndtri((places + 0.5) / count))[:, None].repeat(periods, axis=1)


@quietly
def with_doubtful_ageing(
    life: FittedLife, calendar: Calendar | None, days: float | None
) -> FittedLife:
    """An averaged life for a fleet's next failures, where its rate moves with more than age.

    What looks there like ageing may be the mark of a vintage, or of the few dates at which old
    units were seen, and need not go on. So each draw is blended with the constant hazard that
    expects as many recent failures: not at all, partly or wholly, and only as far as the level
    wanders. A fleet whose ages stay as they are expects the same either way.
    """
    if not (calendar and days and life.is_averaged and any(calendar.outlook.weights)):
        return life
    ways: Array = np.array(calendar.outlook.ways)
    outlook, stack = calendar.outlook, life.draws()
    even = (0.5 + np.arange(len(stack.vector))[:, None] * _OTHER_STEPS) % 1
    variances = (ways[_chosen(ways, even[:, 0]), 1:3] ** 2).sum(axis=1)
    flat = (2 * even[:, 1] - 0.5).clip(0, 0.999) * variances / (variances + _NOTABLE_SPREAD**2)
    rates = _recent_failures(stack, outlook) / (np.diff(outlook.ages) @ outlook.weights)
    flat, rates = np.where(np.isfinite(rates), (flat, rates), 0.0)
    return replace(life, drawn=ScaledHazard(stack, 1 - flat, flat * rates))


def _recent_failures(stack: LifeModel, outlook: LevelOutlook) -> Array:
    """Those that each model expects, over those that the fitted one does."""
    logs = stack.log_reliability(outlook.ages)
    return (logs[:, :-1] - logs[:, 1:]) @ np.array(outlook.weights)


def _chosen(ways: Array, places: NDArray[np.floating]) -> IntArray:
    """The way at each place from 0 to 1, each taking up its probability."""
    return ways[:-1, 0].cumsum().searchsorted(places * ways[:, 0].sum())


def without_margin(life: FittedLife) -> Levels | None:
    """For the spares of a life that is a lower bound, which would else take a margin twice.

    With no failures, the true rate over that at the bound is exponential, with the mean
    -1 / ln(1 - confidence). Counts under it give the classical prediction bound for a Poisson
    count (Nelson 1982, Applied Life Data Analysis, chapter 6).
    """
    if not (life.is_worst_case and (confidence := life.confidence)):
        return None

    def paths(count: int, periods: int) -> Array:
        ratios = np.log1p(-(np.arange(count) + 0.5) / count) / np.log1p(-confidence)
        return np.repeat(ratios[:, None], periods, axis=1)

    return paths


def stocking_levels(life: FittedLife, fit: FitResult) -> Levels | None:
    """For settled spares: the coming year's, but a step up in the rate is taken to last.

    A wandering level expects any surge to fade, and spares bought on that hope run out. So a share
    of the paths, the probability of such a step, stays at the step's height.
    """
    paths = without_margin(life) or level_paths(life, fit, YEAR_DAYS)
    if paths is None or fit.calendar is None or life.is_worst_case:
        return paths
    chances = _chances_of_a_step(fit.calendar).cumsum()

    def with_step(count: int, periods: int) -> Array:
        # Steps of the golden ratio spread the risen paths evenly among the draws.
        height = np.append(_RISEN, 0.0)[chances.searchsorted((np.arange(count) * 0.618 + 0.5) % 1)]
        return np.maximum(paths(count, periods), height[:, None])

    return with_step


def _chances_of_a_step(calendar: Calendar) -> Array:
    """The posterior probability of each of `_RISEN`, since any period of the last year.

    O failures where E were expected have the log-likelihood O ln r - (r - 1) E at the ratio r.
    """
    latest_first = calendar.periods[::-1]
    days = np.array([(latest_first[0].end - each.start).days for each in latest_first])
    counts = np.cumsum([(each.observed, each.expected) for each in latest_first], axis=0)
    if not len(counts := counts[(days >= _FEWEST_DAYS) & (days <= YEAR_DAYS)]):
        return np.zeros(len(_RISEN))
    usual, risen = (counts @ [np.log(ratios), 1 - ratios] for ratios in (_USUAL, _RISEN))
    log_factors = risen - np.logaddexp.reduce(usual, axis=1)[:, None] + np.log(len(_USUAL))
    log_odds = np.logaddexp.reduce(log_factors) + np.log(_RISES_IN_A_YEAR / log_factors.size)
    return np.asarray(np.exp(log_odds - np.logaddexp.reduce([0.0, *log_odds])))


def sample_size(life: FittedLife, most: int) -> int:
    """All the draws that a life keeps, if they are so few; else a power of two."""
    kept = len(life.draws().vector) if life.has_draws else np.inf
    return int(kept) if kept <= most else 2 ** (most.bit_length() - 1)


def draws_at(life: FittedLife, levels: Levels | None, count: int, periods: int = 1) -> LifeModel:
    """The life's draws, each at its mean level over so many periods. One model, if all are it."""
    if levels is None:
        return life.draws(count) if life.can_draw else life.model
    model = life.model
    models = life.draws(count) if life.can_draw else model.at(np.tile(model.vector, (count, 1)))
    return ScaledHazard(models, levels(count, periods).mean(1))


def about_conditions(forecast: Forecast, fit: FitResult, days: float | None) -> None:
    """Has a fit's forecast say what it assumes. Where the caller meant otherwise, it warns."""
    if (calendar := fit.calendar) and days:
        forecast.assumes = (
            f"The failure rate starts from its level on {calendar.periods[-1].end}, "
            f"{number(calendar.level.estimate, 2)} times the curve's, and wanders as it has."
        )
        return
    needed = "period_days" if calendar else "period_days, and a dated fit without covariates"
    if fit.pooling and fit.pooling.level_spread:
        forecast.assumes = (
            "Failure rates in this part's pool have moved with more than age, so this forecast "
            "allows for a rate well above or below the curve's. To start from today's, give "
            f"{needed}."
        )
    else:
        forecast.assumes = (
            "This forecast assumes steady conditions: only age moves the failure rate. Real rates "
            "also move with the date, so its bounds may be too narrow. To allow for that, give "
            f"{needed}."
        )
    if days or (calendar and calendar.taken_out):
        forecast.warnings.append(Caution(code="steady_conditions", message=forecast.assumes))


@quietly
def _paths(life: FittedLife, outlook: LevelOutlook, days: float, count: int, periods: int) -> Array:
    """A period's log level is the mean over it of a drift, a flutter and a yearly wave."""
    # Very many periods share their drift and flutter, a few at a time.
    together = -(-periods // _MOST_STRETCHES)
    kept, fresh = _fading(days * together, -(-periods // together))
    ways, (places, normals) = np.array(outlook.ways), _sample(count, kept.shape[1])
    chosen = _chosen(ways, places)
    spreads, today, doubts, gains = ways[:, 1:9].reshape(-1, 4, 2).transpose(1, 0, 2)
    logs = (today[chosen] + _making_up(life, outlook, gains[chosen])) @ kept
    known = doubts[..., None] * kept
    across = ways[:, 9, None, None] * known[:, 0, :, None] * known[:, 1, None]
    covariances = known.swapaxes(1, 2) @ known + across + across.swapaxes(1, 2)
    covariances += (fresh @ spreads.T**2).transpose(2, 0, 1)
    variances, directions = np.linalg.eigh(covariances)
    factors = directions * np.copysign(np.sqrt(variances.clip(0)), directions.sum(axis=1))[:, None]
    logs += (factors[chosen] @ normals[..., None])[..., 0]
    angles = 2 * np.pi * days * np.arange(periods + 1) / YEAR_DAYS
    wave = outlook.season @ np.diff([np.sin(angles), -np.cos(angles)]) / angles[1]
    return np.exp(logs.repeat(together, axis=1)[:, :periods] + wave)


@lru_cache(32)
def _sample(count: int, stretches: int) -> tuple[Array, Array]:
    """For each path: a place from 0 to 1 that chooses its way, and its standard normal values."""
    even: Array = (0.5 + np.arange(count, dtype=float)[:, None] * _STEPS) % 1
    normals = np.random.default_rng(0).standard_normal((count, stretches))
    # The last direction is the widest, and all but decides the total: it is covered evenly.
    normals[:, -1] = ndtri((even[:, 0].argsort().argsort() + 0.5) / count)
    return even[:, 1], normals.clip(-_FARTHEST, _FARTHEST)


@lru_cache(32)
def _fading(days: float, periods: int) -> tuple[Array, Array]:
    """For the drift and the flutter: the share of today's value that each period's mean keeps,
    and the covariance (periods, periods, 2) of what is new since today, at a variance of 1."""
    rates, steps = days / np.array([DRIFT_DAYS, FLUTTER_DAYS]), np.arange(periods)[:, None]
    first, apart = -np.expm1(-rates) / rates, np.abs(steps - steps.T)[..., None]
    kept = first * np.exp(-rates * steps)
    whole = np.where(apart, first**2 * np.exp(rates * (1 - apart)), 2 * (1 - first) / rates)
    return kept.T, whole - kept * kept[:, None]


def _making_up(life: FittedLife, outlook: LevelOutlook, gains: Array) -> Array:
    """The records tell today's rate. So a drawn curve that runs high goes with a lower level.

    If it expects w times as many recent failures as the fitted curve, the level falls by the factor
    1 - g + g w, as a gamma prior's would. The gain g runs from 0 with no failures to 1 with many.
    """
    if not (life.can_draw and any(outlook.weights)):
        return np.zeros(gains.shape)
    expected = _recent_failures(life.draws(len(gains)), outlook)
    ratio = np.where(np.isnan(expected), 1.0, expected.clip(1e-6, 1e6))
    gain = gains.sum(axis=1).clip(1e-3, 1.0)
    return -gains * (np.log1p(gain * (ratio - 1)) / gain)[:, None]
