"""The log prior, in coordinates in which the posterior is close to normal.

A location and a slope are known only together, along a bent ridge. So a point holds, in place of
each location, the score at a pivot age among the failures (Meeker and Escobar 1998, on stable
parameters). In place of a threshold it holds the logit of its share of the first failure's age.

A prior is a table with a column for each coordinate x, which adds to the log prior

    POWER * x - PRECISION * (x - CENTRE)^2 / 2.
"""

import math

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import out_of_line, routine
from wearout.kernels.lanes import WIDTH, Lanes, get, put, splat
from wearout.kernels.standard_curves import logistic
from wearout.kernels.terms import LOCATION, LOG_TIME, MIXED, SHARE, SLOPE, SLOPE_SIGN, THRESHOLD
from wearout.kernels.vector_math import exp, log, log_one_plus, one_minus_exp

# PIVOT is an age: under a threshold, the first failure's. Where ON_LOCATION is set, the normal part
# is on the place where the line's score is ANCHOR, less REGRESSION times ln slope. START is a
# point from which to look for the posterior's mode.
PIVOT, CENTRE, PRECISION, POWER, ON_LOCATION, ANCHOR, REGRESSION, START = range(8)
ROWS = 8


@routine
def to_model(layout: IntArray, prior: Array, vector: Array) -> Lanes:
    """Turns the eight points in `vector` into the model's coordinates. Returns their log prior."""
    out_of_line()
    log_prior = splat(0.0)
    for c in range(len(vector) // WIDTH):
        off = get(vector, c) - prior[CENTRE, c]
        precision = 0.0 if prior[ON_LOCATION, c] else prior[PRECISION, c]
        log_prior += prior[POWER, c] * get(vector, c) - 0.5 * precision * off * off
    first, last, share = layout[0, LOCATION], layout[-1, LOCATION], layout[0, SHARE]
    if len(layout) == 2 and share < 0 and not (layout[0, MIXED] or prior[ON_LOCATION, last]):
        # Two risks: the data know their sum, and only roughly how they divide it.
        whole, (minus_log_rest, log_share) = get(vector, first), logistic(get(vector, last))
        put(vector, first, whole + log_share)
        put(vector, last, whole - minus_log_rest)
    elif len(layout) == 1 and share >= 0:
        # A defective share: they know how many have failed, and only roughly how many more can.
        cumulative = exp(get(vector, first))
        more = log_one_plus(one_minus_exp(cumulative) * exp(0.0 - get(vector, share)))
        put(vector, share, get(vector, share) + cumulative + more)
        put(vector, first, log(cumulative + more))
    for j in range(len(layout)):
        at, slope, threshold = layout[j, LOCATION], layout[j, SLOPE], layout[j, THRESHOLD]
        log_slope = get(vector, slope) * layout[j, SLOPE_SIGN] if slope >= 0 else splat(0.0)
        age = prior[PIVOT, at]
        place = splat(math.log(age) if layout[j, LOG_TIME] else age)
        if threshold >= 0:
            # Uniform between 0 and the pivot, so a short failure-free period is no cheap gain.
            minus_log_rest, log_share = logistic(get(vector, threshold))
            latest = prior[PIVOT, threshold]
            log_prior += log_share - minus_log_rest + math.log(latest / age)
            put(vector, threshold, latest * exp(log_share))
            place = log(age - get(vector, threshold))
        width = exp(0.0 - log_slope)
        put(vector, at, place - get(vector, at) * width)
        if prior[ON_LOCATION, at]:
            off = get(vector, at) + prior[ANCHOR, at] * width - prior[REGRESSION, at] * log_slope
            off -= prior[CENTRE, at]
            log_prior -= log_slope + 0.5 * prior[PRECISION, at] * off * off
    return log_prior
