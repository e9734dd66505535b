"""One part's request in a batch. The web process reads these too, so no numba is imported."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wearout.data.life_data import SUSPENDED, LifeData
from wearout.errors import InputError
from wearout.schemas.base import Label
from wearout.schemas.defaults import with_defaults
from wearout.schemas.fit import FitRequest
from wearout.schemas.forecast import Units
from wearout.schemas.plan import PlanInputs
from wearout.schemas.validation import parse


class PartRequest(FitRequest):
    pool: Label | None = None
    plan: PlanInputs | None = None

    def as_a_fit(self) -> FitRequest:
        given = self.model_fields_set - {"pool", "plan"}
        return FitRequest.model_construct(given, **{name: getattr(self, name) for name in given})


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
    rows = data.spells or data.covariates or data
    running = data.spells.in_service if data.spells else rows.status == SUSPENDED
    pairs = zip(rows.time[running].tolist(), rows.count[running].tolist(), strict=True)
    units: list[Units] = [
        {"age": age, "count": int(count), "usage_per_period": usage} for age, count in pairs
    ]
    places = running.nonzero()[0]
    if data.spells:
        for unit, at in zip(units, places.tolist(), strict=True):
            unit["serial"], unit["asset"] = data.spells.serial[at], data.spells.asset[at]
        places = data.spells.row[places]
    if data.covariates:
        every_row = replace(data.covariates, kept=None)
        columns = {name: every_row.values(name) for name in every_row.names}
        for unit, at in zip(units, places.tolist(), strict=True):
            own = {name: cells[at] for name, cells in columns.items()}
            unit["covariates"] = {name: cell for name, cell in own.items() if cell is not None}
    return units
