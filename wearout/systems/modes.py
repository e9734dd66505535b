"""Fits one failure mode of a calibration from its censored records."""

from dataclasses import replace

import numpy as np

from wearout.data.life_data import SUSPENDED, LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.likelihood_fit import fit_likelihood
from wearout.estimation.settings import BY_LIKELIHOOD
from wearout.estimation.task import Task
from wearout.models import FAMILIES
from wearout.running import Runner
from wearout.schemas.calibration import Mode
from wearout.systems.checks import LINES, own_data
from wearout.systems.mode_likelihood import Exposure, Form, ModeLikelihood
from wearout.systems.regions import Region, trace_region

_AUTO_FAMILIES = [
    name
    for name, line in LINES.items()
    if line.threshold < 0 and FAMILIES[name].compared == "always"
]


class ModeRecords:
    """A mode's own data, or its view of the system's."""

    def __init__(self, mode: Mode, index: int, system: Exposure | None) -> None:
        self.mode, self.pointer = mode, f"/components/{index}"
        if mode.data is not None:
            self.exposure = Exposure(own_data(mode, mode.data, self.pointer))
            self.own = self.exposure.data.status != SUSPENDED
        else:
            assert system is not None
            self.exposure = system
            self.own = system.data.mode == system.data.mode_names.index(mode.name)

    def likelihood(self, form: Form, exact: bool = False) -> ModeLikelihood:
        return ModeLikelihood(form, self.exposure, self.own, exact)

    def life_data(self) -> LifeData:
        data = self.exposure.data
        return data.for_mode(self.mode.name) if self.mode.data is None else data


def fit_mode(records: ModeRecords, confidence: float, runner: Runner) -> Region:
    """With family `auto`, in the family of lowest BIC. Raises `NoEstimateError`."""
    mode = records.mode
    is_shifted = mode.family in LINES and LINES[mode.family].threshold >= 0
    threshold, unbounded = _threshold(records, runner) if is_shifted else (0.0, False)
    fits, bic = {}, {}
    for family in _AUTO_FAMILIES if mode.family == "auto" else (mode.family,):
        likelihood = records.likelihood(Form(family, threshold))
        if peak := likelihood.peak():
            fits[family] = likelihood, peak
            # Nearly all of a mode's records are suspensions, so the failures are its sample size.
            penalty = likelihood.form.parameter_count * np.log(likelihood.failures)
            bic[family] = float(penalty - 2 * peak.log_likelihood)
    for family in sorted(bic, key=bic.__getitem__):
        if region := trace_region(*fits[family], confidence):
            return replace(region, bic=bic if mode.family == "auto" else None, unbounded=unbounded)
        del bic[family]
    raise NoEstimateError(
        f"The records of mode {mode.name!r} give family {mode.family} no finite estimate, and so "
        "no likelihood-ratio region. Add failures at known times, try the exponential family, or "
        "give the mode's parameters with fixed true.",
        records.pointer,
    )


def _threshold(records: ModeRecords, runner: Runner) -> tuple[float, bool]:
    """The threshold of a three-parameter fit, where the calibration holds it, and whether the
    likelihood had no peak to give one."""
    family = records.mode.family
    task = Task(records.life_data(), family, 1, None, BY_LIKELIHOOD, 0, runner.nested())
    try:
        found = fit_likelihood(task)
    except NoEstimateError as error:
        raise NoEstimateError(
            f"Mode {records.mode.name!r}: {error.detail}", records.pointer
        ) from None
    threshold = found.model.vector[LINES[family].threshold]
    return float(threshold), found.substitute_objective is not None
