"""Each system's failures ahead."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import scipy  # Loads a subpackage on first use, which spares the web process its memory.
from scipy.special import ndtri

from wearout.arrays import Array
from wearout.data.histories import Histories
from wearout.recurrence.likelihood import virtual_ages
from wearout.recurrence.models import Fitted
from wearout.recurrence.process import Process
from wearout.schemas.recurrence import Outlook, SystemOutlook

MOST_FAILURES_AHEAD = 2_000
_AGES_FOLLOWED = 17
_MOST_SYSTEMS_WITH_BOUNDS = 5_000
_WORK, _MOST_WORK, _AT_ONCE = 5e6, 2e7, 500_000
_MOST_DRAWS, _FEWEST_DRAWS, _DRAWS_FOR_A_LARGE_FLEET = 4_000, 400, 64


def default_horizon(histories: Histories) -> float:
    longest = min(histories.ends.max() / 10, 20 * histories.exposure / histories.failures)
    return float(f"{longest:.2g}")


def outlook(
    histories: Histories,
    names: Sequence[str | None],
    models: Sequence[Fitted],
    probabilities: Array,
    horizon: float,
    confidence: float,
    rng: np.random.Generator,
    checkpoint: Callable[[], None],
) -> Outlook | None:
    """None if the horizon holds more failures than can be followed."""
    expected = _expected(models[0].process, histories, horizon, rng)
    if not (expected.max() <= MOST_FAILURES_AHEAD and expected.sum() <= _MOST_WORK):
        return None
    systems: list[SystemOutlook] = [
        {"name": name, "age": age, "expected_failures": mean}
        for name, age, mean in zip(
            names, histories.stop[histories.latest].tolist(), expected.tolist(), strict=True
        )
    ]
    is_large = len(systems) > _MOST_SYSTEMS_WITH_BOUNDS or expected.sum() > _WORK / 50
    draws = int(np.clip(_WORK / (expected + 1).sum(), _FEWEST_DRAWS, _MOST_DRAWS))
    shares = rng.multinomial(_DRAWS_FOR_A_LARGE_FLEET if is_large else draws, probabilities)
    most = int(10 * expected.max()) + 200

    def samples() -> Iterator[Array]:
        for model, share in zip(models, shares, strict=True):
            for stack in model.draw(rng, share):
                ages = _ages_now(stack, histories)
                for part in _in_parts(stack, _AT_ONCE // len(ages) + 1):
                    checkpoint()
                    yield part.sample(ages, horizon, rng, most)

    levels = np.array([1 - confidence, 1 + confidence]) / 2
    if is_large:
        totals = np.concatenate([each.sum(axis=1) for each in samples()])
        with np.errstate(invalid="ignore"):
            ends = np.maximum(np.round(totals.mean() + ndtri(levels) * totals.std(ddof=1)), 0)
    else:
        counts = np.concatenate(list(samples()))
        ends = np.quantile(counts.sum(axis=1), levels, method="inverted_cdf")
        by_system = np.quantile(counts, levels, axis=0, method="inverted_cdf")
        for system, (lower, upper) in zip(systems, by_system.T, strict=True):
            system["lower"], system["upper"] = _whole(lower), _whole(upper)
    return Outlook.model_construct(
        horizon=horizon,
        expected_failures=float(expected.sum()),
        lower=_whole(ends[0]),
        upper=_whole(ends[1]),
        systems=systems,
    )


def _whole(count: float) -> int | None:
    return int(count) if np.isfinite(count) else None


def _in_parts(stack: Process, size: int) -> Iterator[Process]:
    shape, log_scale = np.asarray(stack.shape), np.asarray(stack.log_scale)
    for first in range(0, len(shape), size):
        some = slice(first, first + size)
        yield replace(stack, shape=shape[some], log_scale=log_scale[some])


def _ages_now(process: Process, histories: Histories) -> Array:
    return (virtual_ages(histories, process.kijima, process.q) + histories.gap)[histories.latest]


def _expected(
    process: Process, histories: Histories, horizon: float, rng: np.random.Generator
) -> Array:
    """A system's future depends on its virtual age alone, so a few ages stand for all."""
    ages = _ages_now(process, histories)
    if process.q == 1:
        return process.hazard_between(ages, horizon)
    followed = np.unique(ages)
    if len(followed) > _AGES_FOLLOWED:
        # Crowded at the young end, where the hazard changes fastest.
        spacing = np.linspace(0, 1, _AGES_FOLLOWED) ** 2.5
        followed = np.unique(followed[0] + np.ptp(followed) * spacing)
    found = process.expected(followed, horizon, rng, MOST_FAILURES_AHEAD)
    if len(followed) == 1 or not np.isfinite(found).all():
        return np.full(len(ages), found.max())

    # The chance of a first failure is known exactly; what is read off is how many it brings.
    def any_failure(age: Array) -> Array:
        return np.maximum(-np.expm1(-process.hazard_between(age, horizon)), 1e-300)

    oldest = followed[-1]
    brings = scipy.interpolate.PchipInterpolator(followed / oldest, found / any_failure(followed))
    return np.asarray(brings(ages / oldest) * any_failure(ages))
