"""A calibration's modes once they are fitted, before any of them moves."""

from dataclasses import asdict

import numpy as np

from wearout.running import Json, Runner
from wearout.schemas.calibration import CalibrationRequest
from wearout.systems.checks import checked_records
from wearout.systems.engine import Engine, part_at
from wearout.systems.mode_likelihood import Exposure
from wearout.systems.modes import ModeRecords, fit_mode
from wearout.systems.parts import Part, check_age, given_part
from wearout.systems.regions import Region


class FittedSystem:
    """Indices are those of the request, but for `engine`, whose modes come in `order`."""

    def __init__(self, request: CalibrationRequest, runner: Runner) -> None:
        self.modes = modes = request.components
        self.data = checked_records(request, runner.limits)
        self._exposure = Exposure(self.data) if self.data else None
        sources = [request.data, *(mode.data for mode in modes)]
        self.units = sorted({data.unit for data in sources if data and data.unit})
        self.unit = self.units[0] if len(self.units) == 1 else None

        def fit(index: int) -> Json:
            if modes[index].parameters is not None:
                return None
            return asdict(fit_mode(self.records(index), request.confidence, runner))

        fits = runner.map("modes", len(modes), fit, seconds_each=0.003)
        self.regions = {index: Region(**fields) for index, fields in enumerate(fits) if fields}
        self.parts = [self._part(index) for index in range(len(modes))]
        free = [index for index, mode in enumerate(modes) if not mode.fixed]
        fixed = [index for index, mode in enumerate(modes) if mode.fixed]
        self.order = free + fixed
        self.engine = Engine(
            [self.regions[index] for index in free],
            np.array([modes[index].age for index in free]),
            [self.parts[index] for index in fixed],
            np.array([modes[index].historical_share for index in self.order]),
        )

    def records(self, index: int) -> ModeRecords:
        return ModeRecords(self.modes[index], index, self._exposure)

    def _part(self, index: int) -> Part:
        mode, pointer = self.modes[index], f"/components/{index}"
        if mode.parameters is not None:
            return given_part(mode.family, mode.parameters, mode.age, pointer)
        region = self.regions[index]
        part = part_at(region, np.array(region.centre), mode.age)
        check_age(part, pointer)
        return part
