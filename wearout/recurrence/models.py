"""Fits the five models of a repaired system, and bounds their parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log, sqrt

import numpy as np
import scipy  # Loads a subpackage on first use, which spares the web process its memory.
from scipy.special import expit, ndtri, softmax

from wearout.arrays import Array, IntArray
from wearout.data.histories import Histories
from wearout.likelihood.region import distances_to_edge
from wearout.recurrence.likelihood import Kijima, Likelihood, Peak
from wearout.recurrence.process import Process
from wearout.schemas.base import Bounds, finite
from wearout.schemas.recurrence import ModelName


@dataclass(frozen=True)
class Form:
    """What a model holds fixed."""

    title: str
    fewest_failures: int
    q: float | None = None
    shape: float | None = None
    kijima: Kijima = 1

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return ("scale", "shape", "q")[: 1 + (self.shape is None) + (self.q is None)]

    def process(self, parameters: dict[str, float]) -> Process:
        q, shape = parameters.get("q", self.q or 0.0), parameters.get("shape", 1.0)
        return Process(self.kijima, q, shape, log(parameters["scale"]))


# With fewer failures, some q lines up their virtual ages, and the shape runs away.
FORMS: dict[ModelName, Form] = {
    "constant_rate": Form("Constant rate", 1, q=1.0, shape=1.0),
    "renewal": Form("Renewal", 3, q=0.0),
    "power_law": Form("Power law", 3, q=1.0),
    "kijima_1": Form("Kijima I", 6),
    "kijima_2": Form("Kijima II", 6, kijima=2),
}
_LOGIT_STEP = 0.7
# A peak between two points of the survey is not this much higher than both.
_WORTH_CLIMBING = 3.0
_POINTS_WITHIN_BOUNDS = 7


@dataclass(frozen=True)
class Fitted:
    name: ModelName
    best: Peak
    profile: list[Peak]
    """The peaks at every q that was tried, in order of q."""
    q_bounds: tuple[float, float]
    limit: float
    """The fall in log-likelihood at the bounds."""

    @property
    def form(self) -> Form:
        return FORMS[self.name]

    @property
    def bic(self) -> float:
        size = len(self.form.parameter_names)
        # Below 8 failures BIC would charge less for a parameter than AIC does.
        return size * max(log(self.best.failures), 2.0) - 2 * self.best.log_likelihood

    @property
    def process(self) -> Process:
        return Process(self.form.kijima, self.best.q, self.best.shape, self.best.log_scale)

    def parameters(self) -> dict[str, float]:
        found = {"scale": np.exp(self.best.log_scale), "shape": self.best.shape, "q": self.best.q}
        return {name: float(found[name]) for name in self.form.parameter_names}

    @np.errstate(over="ignore")
    def bounds(self) -> dict[str, Bounds]:
        """Each q within its bounds has what is left of the limit to spend on scale and shape."""
        floor = self.best.log_likelihood - self.limit
        within = [peak for peak in self.profile if peak.log_likelihood >= floor]
        reach = np.sqrt([[2 * (peak.log_likelihood - floor)] for peak in within])
        centre = np.array([(peak.log_scale, log(peak.shape)) for peak in within])
        margin = reach * [(peak.scale_error, peak.shape_error) for peak in within]
        lower, upper = np.exp((centre - margin).min(axis=0)), np.exp((centre + margin).max(axis=0))
        ends = [*zip(lower, upper, strict=True), self.q_bounds]
        return {
            name: Bounds(lower=finite(low), upper=finite(high))
            for name, (low, high) in zip(self.form.parameter_names, ends, strict=False)
        }

    def draw(self, rng: np.random.Generator, count: int) -> list[Process]:
        """So many plausible processes, under a flat prior on q, in stacks that each share a q."""
        q = np.array([peak.q for peak in self.profile])
        width = np.diff(np.concatenate([q[:1], (q[1:] + q[:-1]) / 2, q[-1:]])) + 1e-300
        chance = softmax(np.log(width) + [peak.log_likelihood for peak in self.profile])
        stacks = []
        for peak, size in zip(self.profile, rng.multinomial(count, chance), strict=True):
            if size:
                shape = peak.shape * np.exp(peak.shape_error * rng.standard_normal((size, 1)))
                log_scale = peak.log_scale_at(shape, rng.gamma(peak.failures, size=(size, 1)))
                stacks.append(Process(self.form.kijima, peak.q, shape, log_scale))
        return stacks


def fit_model(
    histories: Histories,
    name: ModelName,
    confidence: float = 0.9,
    checkpoint: Callable[[], None] = lambda: None,
) -> Fitted | None:
    """None where the failures are too few, or the likelihood has no highest point."""
    form, limit = FORMS[name], ndtri((1 + confidence) / 2) ** 2 / 2
    if histories.failures - histories.ties < form.fewest_failures:
        return None
    likelihood = Likelihood(histories, form.kijima)
    if form.q is not None:
        best = likelihood.peak(form.q, form.shape)
        return Fitted(name, best, [best], (form.q, form.q), limit) if best.is_bounded else None

    tried: dict[float, Peak] = {}

    def height(q: float) -> float:
        if q not in tried:
            checkpoint()
            tried[q] = likelihood.peak(float(q))
        return tried[q].log_likelihood

    _climb(height, _survey(histories))
    # An end of the range wins a tie, so that rounding never reports a q of 0.9999999.
    best = max(tried.values(), key=lambda peak: peak.log_likelihood + 1e-7 * (peak.q in (0, 1)))
    if not best.is_bounded:
        return None
    bounds = _outermost_crossings(height, np.array(sorted(tried)), best.log_likelihood, limit)
    for q in np.linspace(*bounds, _POINTS_WITHIN_BOUNDS + 2)[1:-1]:
        height(q)
    profile = [tried[q] for q in sorted(tried) if tried[q].is_bounded]
    return Fitted(name, best, profile, bounds, limit)


def _survey(histories: Histories) -> Array:
    """Values of q, crowded at both ends: over n repairs, a change of 1 / n there matters."""
    depth = log(histories.repairs.max() + 1)
    return np.concatenate([[0], expit(np.arange(-depth - 6, depth + 2.5, _LOGIT_STEP)), [1]])


def _climb(height: Callable[[float], float], survey: Array) -> None:
    """Tries the top of every hill that could be the highest."""
    heights = np.array([height(q) for q in survey])
    padded = np.pad(heights, 1, constant_values=-np.inf)
    hills = np.flatnonzero((heights > padded[:-2]) & (heights >= padded[2:]))
    for index in map(int, hills):
        low, high = max(index - 1, 0), min(index + 1, len(survey) - 1)
        steepness = heights[index] - heights[[low, high]].min()
        if heights[index] + max(_WORTH_CLIMBING, steepness) < heights.max():
            continue
        span = survey[high] - survey[low]
        # At an end of the range, one look inwards shows whether the top is the end itself.
        inwards = survey[index] + 1e-3 * span * (1 if index == 0 else -1)
        if index in (0, len(survey) - 1) and height(inwards) <= heights[index]:
            continue
        scipy.optimize.minimize_scalar(
            lambda q: -height(q), bounds=survey[[low, high]], options={"xatol": 2e-5 * span}
        )


def _outermost_crossings(
    height: Callable[[float], float], tried: Array, top: float, limit: float
) -> tuple[float, float]:
    """The bounds take in every hill that comes within `limit` of the top, and all between."""
    ends = np.flatnonzero([height(q) >= top - limit for q in tried])[[0, -1]]
    inside, moves = tried[ends], tried.take(ends + np.array([-1, 1]), mode="clip") - tried[ends]

    def fall(offsets: Array, rows: IntArray) -> Array:
        return np.array([[top - height(q)] for q in inside[rows] + offsets.ravel()])

    lower, upper = inside + moves * distances_to_edge(
        fall, moves[:, None], sqrt(2 * limit), 1, 1e-3
    )
    return float(lower), float(upper)
