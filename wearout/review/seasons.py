"""How removals swing with the time of year, beyond the running that the records show.

Without a utilisation table a unit is taken to age evenly, so a busy summer looks like a higher
rate. Water mains do break more in winter. Neither is news, so both go into the expectation.
"""

from collections.abc import Sequence

import numpy as np

from wearout.arrays import Array
from wearout.review.rates import Monthly

_YEAR = np.array([0.5, *[1] * 11, 0.5])
_WAVES = np.exp(2j * np.pi * np.outer(np.arange(1, 4), np.arange(12)) / 12)
# Chi-square with two degrees of freedom passes this once in twenty times.
_CHANCE = 6.0


def seasonal_factors(parts: Sequence[Monthly]) -> Array:
    """A row for each part, with a factor for each month: the fleet's swing, times its own.

    They are learned from before the last year, so that a recent rise does not pass for a season.
    """
    length = len(parts[0].running)
    observed = np.array([part.unscheduled[:-12] for part in parts])
    expected = np.array([_local_mean(part.unscheduled[:-12], part.running[:-12]) for part in parts])
    month = np.arange(length) % 12
    fleet = _swing(observed.sum(0, keepdims=True), expected.sum(0, keepdims=True))
    return (fleet * _swing(observed, expected * fleet[:, month[:-12]]))[:, month]


def _local_mean(counts: Array, running: Array) -> Array:
    """What each month would have at the rate of the year around it."""
    removals, hours = (np.convolve(each, _YEAR, "same") for each in (counts, running))
    return running * np.divide(removals, hours, out=np.zeros(len(hours)), where=hours > 0)


def _swing(observed: Array, expected: Array) -> Array:
    """Twelve factors for each row: three harmonics, each shrunk by what chance would give."""
    of_year = np.eye(12)[np.arange(observed.shape[1]) % 12]
    seen, due = observed @ of_year, np.maximum(expected @ of_year, 1e-9)
    # A surge in one year is no season, so the noise is the scatter from year to year.
    fitted = np.maximum(expected * ((seen / due) @ of_year.T), 1e-9)
    freedom = np.maximum((expected > 0).sum(1, keepdims=True) - 12, 1)
    scatter = np.maximum(((observed - fitted) ** 2 / fitted).sum(1, keepdims=True) / freedom, 1)
    total = due.sum(1, keepdims=True)
    waves = 2 * (seen - due) @ _WAVES.conj().T / total
    strength = np.maximum(np.abs(waves) ** 2 * total / (2 * scatter), _CHANCE)
    # Removals that began only some months ago have not yet been round the year.
    waves *= (1 - (_CHANCE / strength) ** 2) * (due.min(1, keepdims=True) > total / 24)
    return np.maximum(1 + (waves @ _WAVES).real, 0.2)
