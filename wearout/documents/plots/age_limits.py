"""The range of ages that a caller asks a plot to show."""

from dataclasses import dataclass
from numbers import Real

from wearout.errors import InputError

# The range in which records' times lie.
_YOUNGEST, _OLDEST = 1e-100, 1e100


@dataclass(frozen=True)
class AgeLimits:
    """An end that is None is left to the plot."""

    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        for name, age in (("age_min", self.low), ("age_max", self.high)):
            is_age = isinstance(age, Real) and (age == 0 or _YOUNGEST <= float(age) <= _OLDEST)
            if age is not None and not is_age:
                raise InputError(f"{name} must be 0 or a number from {_YOUNGEST} to {_OLDEST}.")
        if self.high is not None and self.high <= (self.low or 0.0) * (1 + 1e-9):
            raise InputError("age_max must be greater than age_min, and than 0. Raise it.")

    def __bool__(self) -> bool:
        return self.low is not None or self.high is not None

    def over(self, low: float, high: float, log: bool) -> tuple[float, float]:
        """These limits in place of a plot's own. A logarithmic axis cannot start at 0."""
        if self.high is not None:
            high = self.high
            low = low if low < high else high / 10
        if self.low is not None and (self.low or not log):
            low = self.low
            high = high if low < high else 10 * low
        return low, high
