"""Statistics of fit, in one pass over the distinct failure times.

`log_r` is the model's ln R at each of them.
"""

import math

from wearout.arrays import Array
from wearout.kernels.compiling import kernel

# A larger tie counts as this many evenly spread points.
_MOST_POINTS_IN_A_TIE = 200


@kernel
def errors(
    log_r: Array, count: Array, probability: Array, step: Array
) -> tuple[float, float, float]:
    """The sum of squares, the sum and the largest of the distances from plotting positions."""
    squares, total, largest = 0.0, 0.0, 0.0
    for j in range(len(count)):
        error, n, gap = abs(math.expm1(log_r[j]) + probability[j]), count[j], step[j]
        half_range = gap * max(n - 1, 0.0) / 2
        squares += n * error**2 + gap**2 * n * (n**2 - 1) / 12
        largest = max(largest, error + half_range)
        total += n * error
        if error < half_range:
            # The curve passes through the tie: its ranks beyond the curve count the other way.
            beyond = math.ceil((half_range - error) / gap)
            total += 2 * beyond * (half_range - error - gap * (beyond - 1) / 2)
    return squares, total, largest


@kernel
def correlation(log_r: Array, count: Array, probability: Array, step: Array) -> float:
    """Between the heights of the model and of the plotting positions on Weibull paper."""
    total, mean_x, mean_y, xx, xy, yy = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for j in range(len(count)):
        points = round(min(max(count[j], 1), _MOST_POINTS_IN_A_TIE)) if step[j] > 0 else 1
        x, weight = math.log(-log_r[j]), count[j] / points
        for point in range(points):
            failed = probability[j] + (point - (points - 1) / 2) * weight * step[j]
            y = math.log(-math.log1p(-failed))
            total += weight
            dx, dy = x - mean_x, y - mean_y
            mean_x += dx * weight / total
            mean_y += dy * weight / total
            xx += weight * dx * (x - mean_x)
            xy += weight * dx * (y - mean_y)
            yy += weight * dy * (y - mean_y)
    return min(xy / math.sqrt(xx * yy), 1.0) if xx * yy > 1e-24 else math.nan


@kernel
def distances(
    log_r: Array, count: Array, at_risk: Array, end: tuple[float, float], late: bool
) -> tuple[float, float]:
    """Anderson-Darling and Kolmogorov-Smirnov, from Kaplan-Meier.

    `end` is ln R and the units still running where the data end. Between failures the estimate is
    flat, so the integral has a closed form; it is weighted by the units that give its variance.
    """
    integral, largest, greenwood = 0.0, 0.0, 0.0
    surviving, units, before, log_r_before = 1.0, 0.0, 0.0, 0.0
    for j in range(len(count) + 1):
        failed = 1 - surviving
        log_r_here, watched = (log_r[j], at_risk[j]) if j < len(count) else end
        if surviving == 0 and j < len(count):
            break  # The risk set ran dry before later entrants came: the estimate ends here.
        if surviving == 0:
            # All have failed, so this stretch runs to infinity.
            return integral + units * (before - 1 - math.log(before)), max(largest, 1 - before)
        units = watched / surviving
        if late and j:
            # A thin risk set early on leaves its doubt in every later step.
            units = min(units, failed / (surviving * greenwood))
        expected = -math.expm1(log_r_here)
        stretch = surviving**2 * (log_r_before - log_r_here) + before - expected
        if j:
            stretch += failed**2 * math.log(expected / before)
        integral += units * stretch
        largest = max(largest, expected - failed, failed - before)
        if j < len(count):
            greenwood += count[j] / (watched * (watched - count[j]))
            surviving *= 1 - count[j] / watched
        before, log_r_before = expected, log_r_here
    return integral, largest


@kernel
def add_expected(log_r: Array, reached: Array, count: Array, expected: Array) -> None:
    """Adds the failures expected by each failure time, and in the last place in all, of units
    watched from new until ln R had fallen to `reached`, which descends."""
    spent, watched, row = 0.0, 0.0, 0
    for each in count:
        watched += each
    for j in range(len(expected)):
        while row < len(count) and (j == len(log_r) or reached[row] >= log_r[j]):
            spent, watched = spent - reached[row] * count[row], watched - count[row]
            row += 1
        expected[j] += spent if row == len(count) else spent - log_r[j] * watched


@kernel
def unevenness(expected: Array, count: Array, is_tied: bool) -> float:
    """Anderson-Darling, of the failures' places on the clock of `add_expected`."""
    total, before, statistic = 0.0, 0.0, 0.0
    for each in count:
        total += each
    for j in range(len(count)):
        place, middle = expected[j] / expected[-1], (before + count[j] / 2) / total
        before += count[j]
        if is_tied:
            # Rounded times make steps that no curve can follow, so judge by the middle of each.
            between = (middle + place) / 2
            statistic += count[j] * (middle - place) ** 2 / (between * (1 - between))
        else:
            logs = middle * math.log(place) + (1 - middle) * math.log1p(-place)
            statistic -= count[j] * (1 + 2 * logs)
    return statistic
