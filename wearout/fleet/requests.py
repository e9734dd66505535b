"""One part's request in a batch. The web process reads these too, so no numba is imported."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.planning.fleet import running_units
from wearout.schemas.base import Label
from wearout.schemas.defaults import with_defaults
from wearout.schemas.fit import FitRequest
from wearout.schemas.forecast import Units
from wearout.schemas.plan import PlanInputs
from wearout.schemas.problem import Problem
from wearout.schemas.validation import parse


class RefusedItem(NamedTuple):
    """A batch item that has failed before it is fitted."""

    reference: str | None
    problem: Problem


class PartRequest(FitRequest):
    pool: Label | None = None
    plan: PlanInputs | None = None

    def as_a_fit(self) -> FitRequest:
        given = self.model_fields_set - {"pool", "plan"}
        values = {name: getattr(self, name) for name in FitRequest.model_fields}
        return FitRequest.model_construct(given, **values)


def part_request(defaults: Mapping[str, Any], item: Any) -> PartRequest:
    if not isinstance(item, Mapping):
        raise InputError('An item must be an object. Send {"reference", "data"}.', "")
    # Two priors do not merge into one.
    own = {"prior": item["prior"]} if "prior" in item else {}
    return parse(PartRequest, with_defaults(defaults, item) | own)


def units_in_service(data: LifeData, inputs: PlanInputs) -> list[Units]:
    """Those listed, or else the suspensions that did not come off. Each has an age and a count."""
    if inputs.units is not None:
        return [{"age": 0.0, "count": 1, **row} for row in inputs.units]
    if (usage := inputs.usage_per_period) is None:
        raise InputError("Its usage is not known. Give it a usage_per_period.")
    return running_units(data, usage)
