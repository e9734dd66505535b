"""What a calibration reports. Every figure is recomputed from the parameters that it returns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import NO_MODE, SUSPENDED
from wearout.models import PARAMETERS
from wearout.running import Json, Runner
from wearout.schemas.base import Bounds, Caution
from wearout.schemas.calibration import CalibratedMode, ParameterValues
from wearout.systems.cautions import age_cautions, naming, quadrature_cautions, unit_cautions
from wearout.systems.checks import LINES
from wearout.systems.engine import Discrepancy
from wearout.systems.fitted_system import FittedSystem
from wearout.systems.quadrature import integrate
from wearout.systems.regions import DIRECTION_COUNT, DIRECTIONS, kept_inside

_ON_CONTOUR = 0.998
_FEW_FAILURES = 10
# In percentage points: a history this near to a share is reached.
_NEAR_ENOUGH = 0.005
# Limits are read from this many times as many points as the contour that is reported.
_FINER = 16
_ANGLES = np.linspace(0, 2 * np.pi, _FINER * DIRECTION_COUNT + 1)
_RIM = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_RIM[-1] = _RIM[0]


def unreachable(components: Sequence[CalibratedMode]) -> list[str]:
    """The largest miss first: it often is what drags the others to their contours."""
    # Rounded, so that equal misses keep the order of the request on every machine.
    ranked = sorted(components, key=lambda m: -round(abs(m.share_after - m.historical_share), 6))
    return [mode.name for mode in ranked if not mode.reachable]


class Outcome:
    """The best of the runs, checked against the full data. Arrays are in the engine's order."""

    def __init__(self, system: FittedSystem, runs: Sequence[Json], runner: Runner) -> None:
        self.system, self.runner = system, runner
        self.engine = engine = system.engine
        self.fitted = engine.system(engine.discs.centre)
        self.before = integrate(self.fitted, runner.checkpoint)
        self.places = np.zeros((engine.free, 2))
        self.run = runs[0] if runs else None
        least = engine.sse(self.before.shares)
        for run in runs:
            # A later run must be clearly better: the first of `auto` stays nearest to the fits.
            if run["sse"] < least * (1 - 1e-5) - 1e-7:
                self.run, self.places, least = run, np.array(run["places"]), run["sse"]

        self.points, self.deviances, self.peaks = {}, {}, {}
        moved = dict(zip(system.order, engine.points(self.places), strict=False))
        for index, region in system.regions.items():
            runner.checkpoint()
            exact = system.records(index).likelihood(region.form, exact=True)
            self.points[index], self.deviances[index], self.peaks[index] = kept_inside(
                exact, region, moved.get(index, np.array(region.centre))
            )
        calibrated = engine.system([self.points[index] for index in moved])
        self.after = integrate(calibrated, runner.checkpoint)

    def _share_ranges(self) -> Array:
        ranges = np.column_stack([self.after.shares, self.after.shares])
        if self.run:
            discrepancy = Discrepancy(self.engine, self.run["rule"])
            discrepancy.move(self.places)
            free = ranges[: self.engine.free]
            offered = np.hstack([discrepancy.around_contours(DIRECTIONS)[0].clip(0, 100), free])
            free[:] = np.column_stack([offered.min(axis=1), offered.max(axis=1)])
        return ranges

    def components(self) -> list[CalibratedMode]:
        history = self.engine.history
        # No system can match shares that do not sum to 100; that is no mode's fault.
        slack = _NEAR_ENOUGH + abs(history.sum() - 100) / len(history)
        ranges = self._share_ranges()
        reports = {}
        for row, index in enumerate(self.system.order):
            mode, (lowest, highest) = self.system.modes[index], ranges[row]
            reports[index] = CalibratedMode(
                name=mode.name,
                family=self.system.parts[index].model.family,
                age=mode.age,
                fixed=mode.fixed,
                historical_share=mode.historical_share,
                share_before=self.before.shares[row],
                share_after=self.after.shares[row],
                share_range=Bounds(lower=lowest, upper=highest),
                reachable=bool(lowest - slack <= mode.historical_share <= highest + slack),
                **(self._fit(index) if index in self.system.regions else self._given(index)),
                **({} if mode.fixed else self._contour(row)),
            )
        return [reports[index] for index in sorted(reports)]

    def _given(self, index: int) -> dict[str, Any]:
        given = self.system.modes[index].parameters
        assert given is not None
        names = PARAMETERS.keys() - {"weight"}
        values: ParameterValues
        if isinstance(given, list):
            values = [p.model_dump(include=names | {"weight"}, exclude_none=True) for p in given]
        else:
            shown = names if given.weight == 1 else names | {"weight"}
            values = given.model_dump(include=shown, exclude_none=True)
        return {"failures": None, "fitted": values, "calibrated": values}

    def _fit(self, index: int) -> dict[str, Any]:
        region = self.system.regions[index]
        return {
            "failures": region.failures,
            "fitted": region.parameters(np.array(region.centre)),
            "calibrated": region.parameters(self.points[index]),
            "log_likelihood": self.peaks[index],
            "deviance": self.deviances[index],
            "deviance_limit": region.deviance_limit,
            "on_contour": bool(self.deviances[index] > _ON_CONTOUR * region.deviance_limit),
            "bic": region.bic,
        }

    def _contour(self, row: int) -> dict[str, Any]:
        region = self.engine.regions[row]
        curved = region.form.dimensions == 2
        rim = _RIM if curved else np.array([[1.0, 0.0], [-1.0, 0.0]])
        # With the calibrated point, so that interpolation cannot leave it outside the limits.
        points = np.vstack([self.engine.locate(row, rim), self.points[self.system.order[row]]])
        (edge,) = region.model(points).parameters()
        edge.pop("threshold", None)
        return {
            "limits": {name: Bounds(lower=v.min(), upper=v.max()) for name, v in edge.items()},
            "contour": {
                name: v[: -1 : _FINER if curved else 1].tolist() for name, v in edge.items()
            },
        }

    def cautions(self, components: Sequence[CalibratedMode]) -> list[Caution]:
        system = self.system
        free = [mode for mode in components if not mode.fixed]
        return [
            *naming(
                "unreachable_share",
                "The historical share cannot be reached inside the likelihood-ratio region of: {}. "
                "Their records and the history disagree, the first one's most. Check its labels, "
                "age and family, and that the history covers the same engines as the records.",
                unreachable(components),
            ),
            *naming(
                "few_failures",
                f"Fewer than {_FEW_FAILURES} failures lie behind: {{}}. Their regions are wide and "
                "their confidence level is only approximate. Add records, or hold them fixed.",
                (m.name for m in components if m.failures and m.failures < _FEW_FAILURES),
            ),
            *naming(
                "open_region",
                "The data barely limit the parameters of: {}. Their regions were cut short, so the "
                "true limits are wider. Add records, or use the exponential family.",
                (system.modes[i].name for i in system.order[: len(free)] if system.regions[i].cut),
            ),
            *naming(
                "threshold_held",
                "Only scale and shape moved, and the limits are those at the fitted threshold, "
                "for: {}. To try another threshold, give the parameters with fixed true.",
                (mode.name for mode in free if LINES[mode.family].threshold >= 0),
            ),
            *naming(
                "unbounded_likelihood",
                "The three-parameter likelihood has no peak for: {}. The threshold comes from the "
                "maximum product of spacings, and the region has no known confidence level. Use "
                "the weibull family, or add failures.",
                (system.modes[i].name for i, region in system.regions.items() if region.unbounded),
            ),
            *age_cautions(self.fitted, [system.modes[index].name for index in system.order]),
            *(quadrature_cautions(self.after) or quadrature_cautions(self.before)),
            *unit_cautions(system.units),
            *(Caution(code=code, message=message) for code, message in self._doubts()),
        ]

    def _doubts(self) -> list[tuple[str, str]]:
        data, doubts = self.system.data, []
        if self.run and not self.run["converged"]:
            message = (
                "The search ended before it settled, so a lower SSE may exist. With annealing, "
                "raise max_iterations; or compare with the other optimizer."
            )
            doubts.append(("not_converged", message))
        if data and (
            unlabelled := data.count @ ((data.status != SUSPENDED) & (data.mode == NO_MODE))
        ):
            message = (
                f"{unlabelled:,.0f} failures in the system's records name no mode and count as "
                "suspensions of every mode, which makes lives look longer. Give each its mode."
            )
            doubts.append(("unlabelled_failures", message))
        return doubts
