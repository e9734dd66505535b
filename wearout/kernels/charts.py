"""Coordinates in which a posterior is close to normal, and a normal prior on them.

A location and a slope are known only together, along a bent ridge. So a point holds, in place of
each location, the score at a pivot age among the failures. In place of a threshold it holds the
logit of its share of the first failure's age. A `chart` has a column for each coordinate.
"""

import math

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import routine
from wearout.kernels.terms import LOCATION, LOG_TIME, MIXED, SHARE, SLOPE, SLOPE_SIGN, THRESHOLD

# The rows of a chart. PIVOT is an age: under a threshold, the first failure's. A PRECISION of 0 is
# a flat prior, and TILT adds to the log prior in proportion to the coordinate. Where ON_LOCATION is
# set, the prior is on the place where the line's score is ANCHOR, less LEAN times ln slope.
PIVOT, CENTRE, PRECISION, TILT, ON_LOCATION, ANCHOR, LEAN = range(7)
ROWS = 7


@routine
def to_model(layout: IntArray, chart: Array, point: Array, vector: Array) -> float:
    """Fills `vector` with the model's coordinates, and returns the log prior at `point`."""
    log_prior = 0.0
    for c in range(len(point)):
        vector[c] = point[c]
    first, last, share = layout[0, LOCATION], layout[-1, LOCATION], layout[0, SHARE]
    if len(layout) == 2 and share < 0 and not (layout[0, MIXED] or chart[ON_LOCATION, last]):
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
        age = chart[PIVOT, at]
        if threshold >= 0:
            fraction = 1 / (1 + math.exp(-point[threshold]))
            vector[threshold] = chart[PIVOT, threshold] * fraction
            # Uniform between 0 and the pivot, so a short failure-free period is no cheap gain.
            log_prior += math.log(vector[threshold] * (1 - fraction) / age)
            age -= vector[threshold]
        place = math.log(age) if layout[j, LOG_TIME] else age
        width = math.exp(-log_slope)
        vector[at] = place - vector[at] * width
        if chart[ON_LOCATION, at]:
            off = vector[at] + chart[ANCHOR, at] * width - chart[LEAN, at] * log_slope
            log_prior -= log_slope + 0.5 * chart[PRECISION, at] * (off - chart[CENTRE, at]) ** 2
    for c in range(len(point)):
        off = 0.0 if chart[ON_LOCATION, c] else point[c] - chart[CENTRE, c]
        log_prior += chart[TILT, c] * point[c] - 0.5 * chart[PRECISION, c] * off * off
    return log_prior
