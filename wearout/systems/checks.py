"""All that can be refused when a simulation or calibration is submitted. Imports no numba."""

from collections.abc import Callable, Sequence

import numpy as np

from wearout.data.life_data import NO_MODE, LifeData
from wearout.data.records import life_data
from wearout.errors import InputError, NoEstimateError, WearoutError
from wearout.inference import facts
from wearout.limits import DEFAULT_LIMITS, Limits
from wearout.models import FAMILIES
from wearout.schemas.calibration import Annealing, CalibrationRequest, Mode
from wearout.schemas.data import Data
from wearout.schemas.fit_result import FitResult
from wearout.schemas.problem import FieldError
from wearout.schemas.simulation import SimulationRequest, SystemComponent
from wearout.systems.parts import component_part, given_part

# Printed shares are rounded, so they rarely sum to exactly 100.
SHARE_SUM_TOLERANCE = 1.0
LINES = {
    name: terms[0]
    for name, kind in FAMILIES.items()
    if kind.straight and (terms := kind.from_line(0.0, 1.0).terms())
}
"""The families that can be calibrated: those that are a line on their paper."""


def check_simulation(request: SimulationRequest, limits: Limits = DEFAULT_LIMITS) -> None:
    """Raises `InputError`. A `fit_id` passes: `with_fits` resolves it."""
    check_components(request.components, limits)
    for index, component in enumerate(request.components):
        component_part(component, f"/components/{index}")


def with_fits(request: SimulationRequest, lookup: Callable[[str], FitResult]) -> SimulationRequest:
    """The same request with each `fit_id` replaced by that fit's family and components.

    `lookup` raises a `WearoutError` for an id that it cannot resolve, which gets its pointer here.
    """
    # Not the whole results, which may hold a row for each record.
    fits: dict[str, list[SystemComponent]] = {}
    resolved = []
    for index, component in enumerate(request.components):
        pointer = f"/components/{index}"
        if component.fit_id is not None:
            component_part(component, pointer)
            if component.fit_id not in fits:
                try:
                    fits[component.fit_id] = _as_components(lookup(component.fit_id))
                except WearoutError as error:
                    error.errors = [FieldError(pointer=f"{pointer}/fit_id", detail=error.detail)]
                    raise
            component = _from_fit(component, fits[component.fit_id], pointer)
        resolved.append(component)
    return request.model_copy(update={"components": resolved})


def _as_components(fit: FitResult) -> list[SystemComponent]:
    """The most probable model of an averaged fit, then the fit's own."""
    if unset := [each.name for each in fit.model.covariates or () if each.reference is None]:
        raise InputError(
            f"This fit's lives depend on {unset[0]!r}. Fit it again with the system's own value "
            "as the reference of each of model.covariates."
        )
    codes = [warning.code for warning in fit.warnings]
    models = [(fit.family, fit.components, codes)]
    if leading := facts.plausible(fit):
        doubts = [code for code in codes if code != "other_model_leads"]
        doubts += ["close_call"] * (leading[0].probability < 0.5)
        models.insert(0, (*facts.leading_parts(fit), doubts))
    return [
        SystemComponent(
            name="fit",
            family=family,
            components=[piece.model_copy(update={"bounds": None}) for piece in pieces],
            unit=fit.data_summary.unit,
            warning_codes=warnings,
        )
        for family, pieces, warnings in models
    ]


def _from_fit(
    component: SystemComponent, models: list[SystemComponent], pointer: str
) -> SystemComponent:
    fit = next((each for each in models if component.family in (None, each.family)), models[0])
    if component.family not in (None, fit.family):
        raise InputError(
            f"The fit is a {fit.family} model, not {component.family}. Leave family out.",
            f"{pointer}/family",
        )
    own = {"name": component.name, "age": component.age, "unit": fit.unit or component.unit}
    return fit.model_copy(update=own)


def check_calibration(
    request: CalibrationRequest, limits: Limits = DEFAULT_LIMITS
) -> LifeData | None:
    """Raises `InputError`. Returns the system's records, if it has any."""
    modes = request.components
    check_components(modes, limits)
    _check_settings(request, limits)
    total = sum(mode.historical_share for mode in modes)
    if abs(total - 100) > SHARE_SUM_TOLERANCE + 1e-9:
        raise InputError(
            f"The historical shares sum to {total:.6g}, not 100. Give each in percent of all "
            "removals, and list every mode that has caused one.",
            "/components",
        )
    sources = [request.data, *(mode.data for mode in modes)]
    rows = sum(data.row_count() for data in sources if data)
    limits.enforce("max_records", rows, "records", "/data" if request.data else "/components")
    records = None
    if request.data is not None:
        records = life_data(request.data)
        _check_labels(request.data, records, {mode.name for mode in modes})
    failures = _distinct_failures(records) if records else None
    for index, mode in enumerate(modes):
        _check_mode(mode, failures, f"/components/{index}")
    return records


def own_data(mode: Mode, data: Data, pointer: str) -> LifeData:
    """A mode's own records, in which every failure is by that mode."""
    for index, row in enumerate(data.records):
        if row.get("status") != "suspended" and row.get("mode") not in (None, "", mode.name):
            raise InputError(
                f"This record of {mode.name!r} is a failure by {row['mode']!r}. Give it status "
                "suspended, or move the records of all modes to the system's data.",
                f"{pointer}/data/records/{index}/mode",
            )
    return life_data(data, f"{pointer}/data")


def check_components(components: Sequence[SystemComponent | Mode], limits: Limits) -> None:
    limits.enforce("max_system_components", len(components), "components", "/components")
    first: dict[str, int] = {}
    for index, component in enumerate(components):
        if first.setdefault(component.name, index) != index:
            raise InputError(
                f"The name {component.name!r} is repeated: component {first[component.name]} has "
                "it too. Give each component a name of its own.",
                f"/components/{index}/name",
            )


def _check_settings(request: CalibrationRequest, limits: Limits) -> None:
    if request.optimizer != "annealing":
        if request.annealing is not None:
            raise InputError(
                "These settings belong to the annealing optimizer. Choose it, or remove them.",
                "/annealing",
            )
        return
    settings = request.annealing or Annealing()
    limits.enforce("max_evolutions", settings.chains, "chains", "/annealing/chains")
    limits.enforce(
        "max_iterations", settings.max_iterations, "iterations", "/annealing/max_iterations"
    )


def _check_labels(data: Data, records: LifeData, names: set[str]) -> None:
    if names.issuperset(records.mode_names):
        return
    for index, row in enumerate(data.records):
        if row.get("status") != "suspended" and (label := row.get("mode")) and label not in names:
            raise InputError(
                f"The mode {label!r} is no component's name. Correct it, add that component, or "
                "give the record status suspended.",
                f"/data/records/{index}/mode",
            )


def _distinct_failures(records: LifeData) -> dict[str, int]:
    """By mode: its different failure times and intervals."""
    rows = np.column_stack([records.mode, records.time, records.time_end])[records.mode != NO_MODE]
    codes = np.unique(rows, axis=0)[:, 0].astype(np.int64)
    return dict(zip(records.mode_names, np.bincount(codes).tolist(), strict=True))


def _check_mode(mode: Mode, system_failures: dict[str, int] | None, pointer: str) -> None:
    if mode.parameters is not None:
        _check_given(mode, pointer)
        given_part(mode.family, mode.parameters, mode.age, pointer)
        return
    if mode.family not in (*LINES, "auto"):
        raise InputError(
            f"A {mode.family} mode cannot be calibrated. Give its parameters with fixed true, or "
            f"choose one of: {', '.join(LINES)}, auto.",
            f"{pointer}/family",
        )
    if mode.data is not None:
        failures = own_data(mode, mode.data, pointer).distinct_failures
    elif system_failures is not None:
        failures = system_failures.get(mode.name, 0)
    else:
        raise InputError(
            f"The mode {mode.name!r} has no data. Give it its own, or give the system's records.",
            f"{pointer}/data",
        )
    needed = 2 if mode.family == "auto" else FAMILIES[mode.family].parameter_count(1)
    if failures < needed:
        simpler = "use the exponential family, " if failures else ""
        raise NoEstimateError(
            f"The mode {mode.name!r} has too few failures for a likelihood-ratio region: "
            f"{failures} at different times, where family {mode.family} needs {needed}. Add "
            f"records with this mode, {simpler}or give its parameters with fixed true.",
            pointer if mode.data is None else f"{pointer}/data",
        )


def _check_given(mode: Mode, pointer: str) -> None:
    faults = (
        (not mode.fixed, "fixed", "Set fixed to true, or remove them to have the mode fitted."),
        (mode.family == "auto", "family", "Name their family in place of auto."),
        (mode.data is not None, "data", "Remove them or the mode's data."),
    )
    for found, field, remedy in faults:
        if found:
            raise InputError(
                f"Given parameters take the place of a fit and are held fixed. {remedy}",
                f"{pointer}/{field}",
            )
