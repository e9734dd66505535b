"""The log prior, in coordinates in which the posterior is close to normal.

A location and a slope are known only together, along a bent ridge. So a point holds, in place of
each location, the score at a pivot age among the failures (Meeker and Escobar 1998, on stable
parameters). In place of a threshold it holds the logit of its share of the first failure's age.

A prior is a table with a column for each coordinate x, which adds to the log prior

    POWER * x - PRECISION * (x - CENTRE)^2 / 2.
"""

import math

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import routine
from wearout.kernels.terms import LOCATION, LOG_TIME, MIXED, SHARE, SLOPE, SLOPE_SIGN, THRESHOLD

# PIVOT is an age: under a threshold, the first failure's. Where ON_LOCATION is set, the normal part
# is on the place where the line's score is ANCHOR, less REGRESSION times ln slope.
PIVOT, CENTRE, PRECISION, POWER, ON_LOCATION, ANCHOR, REGRESSION = range(7)
ROWS = 7


@routine
def to_model(layout: IntArray, prior: Array, point: Array, vector: Array) -> float:
    """Fills `vector` with the model's coordinates, and returns the log prior at `point`."""
    log_prior = 0.0
    for c in range(len(point)):
        vector[c] = point[c]
    first, last, share = layout[0, LOCATION], layout[-1, LOCATION], layout[0, SHARE]
    if len(layout) == 2 and share < 0 and not (layout[0, MIXED] or prior[ON_LOCATION, last]):
        # Two risks: the data know their sum, and only roughly how they divide it.
        behind = math.log1p(math.exp(-abs(point[last])))
        vector[first] = point[first] + min(point[last], 0.0) - behind
        vector[last] = point[first] - max(point[last], 0.0) - behind
    elif len(layout) == 1 and share >= 0:
        # A defective share: they know how many have failed, and only roughly how many more can.
        failed, odds = -math.expm1(-math.exp(point[first])), math.exp(point[share])
        vector[share] = math.log((failed + odds) / (1 - failed))
        vector[first] = math.log(-math.log1p(-failed * (1 + odds) / (failed + odds)))
    for j in range(len(layout)):
        at, slope, threshold = layout[j, LOCATION], layout[j, SLOPE], layout[j, THRESHOLD]
        log_slope = layout[j, SLOPE_SIGN] * point[slope] if slope >= 0 else 0.0
        age = prior[PIVOT, at]
        if threshold >= 0:
            fraction = 1 / (1 + math.exp(-point[threshold]))
            vector[threshold] = prior[PIVOT, threshold] * fraction
            # Uniform between 0 and the pivot, so a short failure-free period is no cheap gain.
            log_prior += math.log(vector[threshold] * (1 - fraction) / age)
            age -= vector[threshold]
        place = math.log(age) if layout[j, LOG_TIME] else age
        width = math.exp(-log_slope)
        vector[at] = place - vector[at] * width
        if prior[ON_LOCATION, at]:
            off = vector[at] + prior[ANCHOR, at] * width - prior[REGRESSION, at] * log_slope
            log_prior -= log_slope + 0.5 * prior[PRECISION, at] * (off - prior[CENTRE, at]) ** 2
    for c in range(len(point)):
        off = 0.0 if prior[ON_LOCATION, c] else point[c] - prior[CENTRE, c]
        log_prior += prior[POWER, c] * point[c] - 0.5 * prior[PRECISION, c] * off * off
    return log_prior
