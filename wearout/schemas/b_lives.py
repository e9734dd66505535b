"""B-lives by percent failed. JSON's keys are text; a program may also use the number."""

from numbers import Real
from typing import Annotated, Any

from pydantic import AfterValidator

from wearout.schemas.base import Bounded, percentile_key


def _key(percent: Any) -> Any:
    is_number = isinstance(percent, Real) and not isinstance(percent, bool)
    return percentile_key(float(percent)) if is_number else percent


class ByPercent(dict[str, Bounded]):
    """A dict with the keys "10" and "0.1", in which 10 and 0.1 find the same entries."""

    def __missing__(self, percent: Any) -> Bounded:
        if (life := self.get(percent)) is None:
            raise KeyError(percent) if isinstance(percent, str) else self._not_asked(percent)
        return life

    def __contains__(self, percent: object) -> bool:
        return super().__contains__(_key(percent))

    def get(self, percent: Any, default: Any = None, /) -> Any:
        return super().get(_key(percent), default)

    def _not_asked(self, percent: Any) -> KeyError:
        return KeyError(
            f"B{percent} was not asked for: the percents are {', '.join(self)}. Add it to "
            "percentiles, or call the fit's b_life()."
        )


BLives = Annotated[dict[str, Bounded], AfterValidator(ByPercent)]
