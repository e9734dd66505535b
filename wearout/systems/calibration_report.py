"""What a calibration reports. Every figure is recomputed from the parameters that it returns."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import NO_MODE, SUSPENDED
from wearout.models import PARAMETERS
from wearout.running import Json, Runner
from wearout.schemas.base import Bounds, Caution
from wearout.schemas.calibration import CalibratedMode, ParameterValues
from wearout.systems.cautions import age_cautions, naming, quadrature_cautions, unit_cautions
from wearout.systems.engine import Discrepancy, Engine
from wearout.systems.quadrature import integrate
from wearout.systems.regions import DIRECTION_COUNT, DIRECTIONS, circle
from wearout.systems.series import SeriesSystem

_ON_CONTOUR = 0.998
_FEW_FAILURES = 10
# In percentage points: a history this near to a share is reached.
_NEAR_ENOUGH = 0.005
# Limits are read from this many times as many points as the contour that is reported.
_FINER = 16
_RIM = circle(_FINER * DIRECTION_COUNT)[[*range(_FINER * DIRECTION_COUNT), 0]]


def unreachable(components: Sequence[CalibratedMode]) -> list[str]:
    """The largest miss first: it often is what drags the others to their contours."""
    # Rounded, so that equal misses keep the order of the request on every machine.
    ranked = sorted(components, key=lambda m: -round(abs(m.share_after - m.historical_share), 6))
    return [mode.name for mode in ranked if not mode.reachable]


class Outcome:
    """The best of the runs, checked against the full data. Arrays are in the engine's order."""

    def __init__(self, engine: Engine, runs: Sequence[Json], runner: Runner) -> None:
        self.engine, self.fitted = engine, SeriesSystem(engine.parts)
        self.before = integrate(self.fitted, runner.checkpoint)
        self.places = np.zeros((engine.free, 2))
        self.run = runs[0] if runs else None
        least = engine.sse(self.before.shares)
        for run in runs:
            # A later run must be clearly better: the first of `auto` stays nearest to the fits.
            if run["sse"] < least * (1 - 1e-5) - 1e-7:
                self.run, self.places, least = run, np.array(run["places"]), run["sse"]

        self.points, self._fits = {}, {}
        moved = engine.points(self.places)
        for row, region in engine.regions.items():
            runner.checkpoint()
            data, point = engine.records(row), moved[row] if row < engine.free else region.centre
            self.points[row], deviance, peak = region.kept_inside(data, point)
            self._fits[row] = {
                "failures": round(data.failures),
                "fitted": engine.parts[row].model.components()[0],
                "calibrated": region.model(self.points[row]).components()[0],
                "log_likelihood": peak,
                "deviance": deviance,
                "deviance_limit": region.deviance_limit,
                "on_contour": deviance > _ON_CONTOUR * region.deviance_limit,
                "bic": region.bic if engine.modes[row].family == "auto" else None,
            }
        calibrated = engine.system([self.points[row] for row in range(engine.free)])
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
        reports, ranges = {}, self._share_ranges()
        for row, (mode, (lowest, highest)) in enumerate(
            zip(self.engine.modes, ranges, strict=True)
        ):
            reports[self.engine.order[row]] = CalibratedMode(
                **mode.model_dump(include={"name", "age", "fixed", "historical_share"}),
                family=self.engine.parts[row].model.family,
                share_before=self.before.shares[row],
                share_after=self.after.shares[row],
                share_range=Bounds(lower=lowest, upper=highest),
                reachable=bool(lowest - slack <= mode.historical_share <= highest + slack),
                **(self._fits.get(row) or self._given(row)),
                **({} if mode.fixed else self._contour(row)),
            )
        return [reports[index] for index in sorted(reports)]

    def _given(self, row: int) -> dict[str, Any]:
        given = self.engine.modes[row].parameters
        assert given is not None
        names = PARAMETERS.keys() - {"weight"}
        values: ParameterValues
        if isinstance(given, list):
            values = [p.model_dump(include=names | {"weight"}, exclude_none=True) for p in given]
        else:
            shown = names if given.weight == 1 else names | {"weight"}
            values = given.model_dump(include=shown, exclude_none=True)
        return {"failures": None, "fitted": values, "calibrated": values}

    def _contour(self, row: int) -> dict[str, Any]:
        region = self.engine.regions[row]
        curved = region.dimensions == 2
        rim = _RIM if curved else circle(2)
        # With the calibrated point, so that interpolation cannot leave it outside the limits.
        points = np.vstack([self.engine.locate(row, rim), self.points[row]])
        (edge,) = region.model(points).parameters()
        edge.pop("threshold", None)
        return {
            "limits": {name: Bounds(lower=v.min(), upper=v.max()) for name, v in edge.items()},
            "contour": {
                name: v[: -1 : _FINER if curved else 1].tolist() for name, v in edge.items()
            },
        }

    def cautions(self, components: Sequence[CalibratedMode]) -> list[Caution]:
        engine, names = self.engine, [mode.name for mode in self.engine.modes]
        free = {names[row]: engine.regions[row] for row in range(engine.free)}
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
                (name for name, region in free.items() if region.cut),
            ),
            *naming(
                "threshold_held",
                "Only scale and shape moved, and the limits are those at the fitted threshold, "
                "for: {}. To try another threshold, give the parameters with fixed true.",
                (name for name, region in free.items() if region.term.threshold >= 0),
            ),
            *naming(
                "unbounded_likelihood",
                "The three-parameter likelihood has no peak for: {}. The threshold comes from the "
                "maximum product of spacings, and the region has no known confidence level. Use "
                "the weibull family, or add failures.",
                (names[row] for row, region in engine.regions.items() if region.unbounded),
            ),
            *age_cautions(self.fitted, names),
            *(quadrature_cautions(self.after) or quadrature_cautions(self.before)),
            *unit_cautions(engine.units),
            *self._doubts(),
        ]

    def _doubts(self) -> Iterator[Caution]:
        if self.run and not self.run["converged"]:
            message = (
                "The search ended before it settled, so a lower SSE may exist. With annealing, "
                "raise max_iterations; or compare with the other optimizer."
            )
            yield Caution(code="not_converged", message=message)
        data = self.engine.data
        if unlabelled := data and data.count @ (
            (data.status != SUSPENDED) & (data.mode == NO_MODE)
        ):
            message = (
                f"{unlabelled:,.0f} failures in the system's records name no mode and count as "
                "suspensions of every mode, which makes lives look longer. Give each its mode."
            )
            yield Caution(code="unlabelled_failures", message=message)
