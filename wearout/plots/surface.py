"""The log-likelihood as a surface over a model's coordinates."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.data.life_data import LifeData
from wearout.likelihood.in_numpy import log_likelihood
from wearout.models import LifeModel
from wearout.models.base import Sketch

_LOWEST = -1e30


class Surface:
    """Log-likelihood of stacks of vectors, quick for any number of records.

    Long data are condensed, which keeps the curvature. A linear term then restores the
    whole data's slope at the estimate, so that the peak stays where it is.
    """

    def __init__(self, model: LifeModel, data: LifeData) -> None:
        self.model, self.data = model, condensed(data)
        self.approximate = self.data is not data
        first = min(data.first_failure, data.last_time)
        shape = max(part.get("shape", 1.0) for part in model.components())
        ages = np.array([first, data.last_time])
        sketch = Sketch(data.last_time, shape, ages, data.last_time, 1.0)
        lower, upper = model.search_box(sketch, len(model.components()))
        self.lower, self.upper = np.minimum(lower, model.vector), np.maximum(upper, model.vector)
        self._tilt = np.zeros(len(model.vector))
        self.steps = self._natural_steps()
        if self.approximate:
            self._tilt = self._slope_at_estimate(data) - self._slope_at_estimate(self.data)

    def __call__(self, vectors: Array) -> Array:
        vectors = np.clip(vectors, self.lower, self.upper)
        values = log_likelihood(self.model.at(vectors), self.data)
        values = values + (vectors - self.model.vector) @ self._tilt
        return np.where(np.isfinite(values), np.maximum(values, _LOWEST), _LOWEST)

    def _natural_steps(self) -> Array:
        """For each coordinate alone, about how far it goes before the log-likelihood bends by 1."""
        centre, width = self.model.vector, self.upper - self.lower
        steps, here = 1e-3 * width, self(centre)
        for _ in range(12):
            bend = np.abs(2 * here - self(centre + np.diag(steps)) - self(centre - np.diag(steps)))
            steps = np.minimum(steps * np.clip(bend, 1e-2, 1e2) ** -0.5, 0.2 * width)
        return steps

    def _slope_at_estimate(self, data: LifeData) -> Array:
        shifts = np.diag(0.01 * self.steps)
        ahead, behind = (
            np.array([log_likelihood(self.model.at(vector), data) for vector in vectors])
            for vectors in (self.model.vector + shifts, self.model.vector - shifts)
        )
        return np.nan_to_num((ahead - behind) / shifts.diagonal() / 2, posinf=0.0, neginf=0.0)

    def slope(self, vectors: Array, axes: Array) -> Array:
        """At each row of `vectors`, along each row of `axes`."""
        step = 1e-3
        values = self(vectors[:, None] + step * np.concatenate([axes, -axes]))
        ahead, behind = np.split(values, 2, axis=1)
        return np.clip((ahead - behind) / (2 * step), -1e6, 1e6)

    def climb(self, free: Sequence[int]) -> Array:
        """The peak above the estimate, moving only these coordinates."""
        start, axes = self.model.vector, np.diag(self.steps)[list(free)]
        base = self(start)

        def fall(move: Array) -> tuple[float, Array]:
            vector = start + move @ axes
            return float(base - self(vector)), -self.slope(vector[None], axes)[0]

        box = ((self.lower - start) / self.steps, (self.upper - start) / self.steps)
        found = minimize(
            fall,
            np.zeros(len(free)),
            jac=True,
            method="L-BFGS-B",
            bounds=np.transpose(box)[list(free)],
            options={"maxiter": 200},
        )
        return start + found.x @ axes

    def covariance(self, peak: Array, free: Sequence[int]) -> Array:
        """The inverse curvature in these coordinates, made positive where it is not."""
        steps = self.steps[list(free)]
        axes = np.diag(self.steps)[list(free)]
        ahead, behind = (self.slope(peak + shift * axes, axes) for shift in (0.02, -0.02))
        curvature = (behind - ahead) / 0.04
        sizes, directions = np.linalg.eigh(curvature + curvature.T)
        inverse = directions / np.clip(np.abs(sizes) / 2, 1e-5, 1e3) @ directions.T
        return inverse * np.outer(steps, steps)
