"""Mixtures whose best optimum is known, and the rule by which a fit of one passes."""

import numpy as np

from tests.support.samples import as_life_data, hard_mixture
from wearout.kernels.mixture_descent import CONVERGED
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models.weibull import WeibullMixture


def passes(case, log_likelihood, shapes, failures):
    """Within 0.01 of the best known optimum, or above it, and without a spike."""
    pairs = zip(shapes, failures, strict=True)
    has_spike = any(shape > 100 or (shape > 15 and count < 2.5) for shape, count in pairs)
    return log_likelihood >= case["best_log_likelihood"] - 0.01 and not has_spike


def fit_passes(case, result):
    shapes, failures = zip(
        *((part.shape, part.failures) for part in result.components), strict=True
    )
    return passes(case, result.log_likelihood, shapes, failures)


def request_of(case, components=None):
    data = {"failures": case["failures"], "suspensions": case["suspensions"]}
    return {"data": data, "model": {"components": components or case["components"]}}


def fresh_cases(rng, count, starts=400):
    """The reference is brute force: blind starts, with none of the default's moves or rules."""
    while count:
        data, size = hard_mixture(rng)
        problem = MixtureProblem.for_likelihood(as_life_data(data))
        scales = rng.choice(data["failures"], (starts, size)) * rng.lognormal(
            0, 0.1, (starts, size)
        )
        shapes = np.exp(rng.uniform(np.log(0.5), np.log(12), (starts, size)))
        blind = WeibullMixture.from_arrays(rng.dirichlet([1] * size, starts), scales, shapes)
        ends = problem.descend(problem.from_model(blind.vector), overall_shape=1.0)
        proper = (ends.outcomes == CONVERGED) & (ends.support.min(axis=1) >= 5)
        proper &= WeibullMixture(ends.vectors).log_shapes.max(axis=1) <= np.log(20)
        if proper.any():
            best = -(ends.values[proper].min() + problem.constant)
            yield {**data, "components": size, "best_log_likelihood": best}
            count -= 1
