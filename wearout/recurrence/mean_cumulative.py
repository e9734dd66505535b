"""The mean number of failures per system by each age, with no model."""

import numpy as np
from scipy.special import ndtri

from wearout.arrays import Array
from wearout.data.histories import Histories
from wearout.schemas.recurrence import CumulativePoint

MOST_POINTS = 2_000
# The scatter between fewer lives than this says too little, and between one, nothing.
_FEWEST_FOR_SCATTER = 10


def mean_cumulative(histories: Histories, confidence: float) -> list[CumulativePoint]:
    """Nelson's estimate, with Lawless and Nadeau's variance and bounds on the log scale."""
    ages, point, count = np.unique(
        histories.stop[histories.failed], return_inverse=True, return_counts=True
    )
    entries, ends = histories.entries, histories.ends
    at_risk = np.sort(entries).searchsorted(ages) - np.sort(ends).searchsorted(ages)
    estimate, poisson = np.cumsum(count / at_risk), np.cumsum(count / at_risk**2)

    def by_age(values: Array, points: np.ndarray) -> Array:
        return np.bincount(points, values, len(ages) + 1)[:-1].cumsum()

    # A life's residual is its own sum of 1 / at_risk, less `poisson`, until its watch ends.
    # Expanding the squares lets running totals follow them all at once. A life that joins late
    # starts level with `poisson`.
    joined, gone = ages.searchsorted(entries, "right"), ages.searchsorted(ends, "right")
    initial = np.append(0.0, poisson)[joined]
    step = np.zeros(len(histories.stop))
    step[histories.failed] = 1 / at_risk[point]
    own = step.cumsum()
    own += (initial - (own - step)[histories.repairs == 0])[histories.life]
    final = own[~histories.failed]
    own, step = own[histories.failed], step[histories.failed]
    sums = by_age(initial, joined) + by_age(step, point) - by_age(final, gone)
    squares = by_age(step * (2 * own - step), point) - by_age(final**2, gone)
    squares += by_age(initial**2, joined)
    settled = by_age((final - np.append(0.0, poisson)[gone]) ** 2, gone)
    variance = settled + squares - 2 * poisson * sums + at_risk * poisson**2
    is_thin = at_risk[0] < _FEWEST_FOR_SCATTER
    error = np.sqrt(np.maximum(variance, poisson if is_thin else 0.0))

    margin = np.exp(ndtri((1 + confidence) / 2) * error / estimate)
    kept = np.linspace(0, len(ages) - 1, min(len(ages), MOST_POINTS)).round().astype(int)
    return [
        CumulativePoint(
            time=ages[i],
            estimate=estimate[i],
            lower=estimate[i] / margin[i],
            upper=estimate[i] * margin[i],
            standard_error=error[i],
            at_risk=at_risk[i],
        )
        for i in kept
    ]
