"""Whether failures come faster or slower as systems age.

Laplace's test takes "no trend" to mean a constant rate. Gaps that are all alike but more regular,
or more clustered, than chance would mislead it. Where the gaps show that, a log-rank test decides.
"""

import numpy as np
from scipy.special import chdtr, ndtr

from wearout.arrays import Array, IntArray
from wearout.data.histories import Histories
from wearout.formatting import p_phrase
from wearout.schemas.recurrence import Trend, TrendTest

LEVEL = 0.05
_FEWEST_FAILURES = 3
_SENTENCES = {
    "worsening": "The systems are getting worse: failures come faster as they age ({p}).",
    "improving": "The systems are getting better: failures come more slowly as they age ({p}).",
    "none": "The times between failures show no trend with age ({p}).",
}


def trend(histories: Histories) -> Trend:
    laplace, handbook = _against_a_constant_rate(histories)
    log_rank = _against_like_gaps(histories)
    by_rank = log_rank is not None and not _could_be_exponential(histories)
    chosen = log_rank if by_rank else laplace
    direction, summary = "none", "There are too few failures to test for a trend."
    if chosen is not None:
        if chosen.p_value < LEVEL:
            direction = "worsening" if chosen.statistic > 0 else "improving"
        summary = _SENTENCES[direction].format(p=p_phrase(chosen.p_value))
    if direction == "none" and laplace is not None and laplace.p_value < LEVEL:
        summary += (
            " The rate of failures does vary with age, but no more than it can when each repair "
            "starts a like life."
        )
    return Trend(
        direction=direction,
        p_value=chosen.p_value if chosen else None,
        test="log_rank" if by_rank else "laplace",
        laplace=laplace,
        mil_hdbk_189=handbook,
        log_rank=log_rank,
        summary=summary,
    )


def trend_in_gaps(
    system: IntArray,
    age: Array,
    end: Array,
    overhauls: tuple[IntArray, Array] | None = None,
    start: Array | None = None,
) -> str | None:
    """Why a log's gaps should not be fitted as independent lives, if they show a trend."""
    if len(age) < _FEWEST_FAILURES:
        return None
    found = trend(Histories.from_arrays(system, age, end, overhauls, start))
    if found.direction == "none":
        return None
    return (
        f"{found.summary} A life model takes every repair to be as good as new, so its lives and "
        "replacement ages mislead here. Send the same log to POST /v1/recurrences/upload."
    )


def _normal(statistic: float) -> TrendTest:
    return TrendTest(statistic=statistic, p_value=2 * ndtr(-abs(statistic)))


def _against_a_constant_rate(histories: Histories) -> tuple[TrendTest | None, TrendTest | None]:
    """At a constant rate, a life's failures fall evenly over its watch."""
    entry = histories.entries[histories.life]
    age, end = histories.stop - entry, histories.ends[histories.life] - entry
    # A failure that ends the watch was not free to fall anywhere else.
    free = histories.failed & (age < end) & (age > 0)
    age, end = age[free], end[free]
    if len(age) < _FEWEST_FAILURES:
        return None, None
    laplace = (age - end / 2).sum() / np.sqrt(end @ end / 12)
    chi_square = 2 * np.log(end / age).sum()
    below = chdtr(2 * len(age), chi_square)
    return _normal(laplace), TrendTest(statistic=chi_square, p_value=2 * min(below, 1 - below))


def _against_like_gaps(histories: Histories) -> TrendTest | None:
    """Of the gaps that lasted as long, did the one that ended start at a greater age?"""
    rows = np.flatnonzero((histories.gap > 0) & ~histories.joined_late)
    rows = rows[np.argsort(-histories.gap[rows], kind="stable")]
    gap, failed = histories.gap[rows], histories.failed[rows]
    if failed.sum() < _FEWEST_FAILURES:
        return None
    # Gaps that are equal but for the rounding of a subtraction must not be ranked.
    tier = np.cumsum(np.append(0, -np.diff(gap) > 1e-12 * histories.ends.max()))
    age = histories.start[rows] / histories.ends.max()
    at_risk = tier.searchsorted(tier[failed], "right")
    tied = np.bincount(tier[failed])[tier[failed]]
    mean = age.cumsum()[at_risk - 1] / at_risk
    spread = np.maximum((age**2).cumsum()[at_risk - 1] / at_risk - mean**2, 0.0)
    variance = spread @ ((at_risk - tied) / np.maximum(at_risk - 1, 1))
    if variance < 1e-12:
        return _normal(0.0) if histories.repairs[rows][failed].any() else None
    return _normal((age[failed] - mean).sum() / np.sqrt(variance))


def _could_be_exponential(histories: Histories) -> bool:
    """By the score test of a Weibull shape of 1."""
    lasting = (histories.gap > 0) & ~histories.joined_late
    gap, failed = histories.gap[lasting], histories.failed[lasting]
    weight, logs = gap / gap.sum(), np.log(gap)
    logs -= weight @ logs
    score = (1 + logs[failed]).sum()
    return bool(2 * ndtr(-abs(score) / np.sqrt(failed.sum() * (1 + weight @ logs**2))) > 2 * LEVEL)
