"""A system under calibration: its free modes in their regions, then its fixed ones."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.errors import LimitError, NoEstimateError
from wearout.models.base import quietly
from wearout.models.papers import EXTREME_VALUE, Curve
from wearout.running import Json, Runner
from wearout.schemas.calibration import CalibrationRequest
from wearout.systems import share_kernels
from wearout.systems.checks import check_calibration, own_data
from wearout.systems.parts import Part, check_age, given_part
from wearout.systems.quadrature import shared_rule
from wearout.systems.regions import DIRECTION_COUNT, DIRECTIONS, Region, fit_mode
from wearout.systems.series import SeriesSystem
from wearout.systems.share_kernels import Discs, Grid

# Stands for the log of 0, and unlike minus infinity gives 0 when multiplied by a hazard of 0.
_BEFORE_ONSET = -1e100
_MOST_GRID_TERMS = 20_000_000


@cache
@quietly
def _table_of(curve: Curve) -> Array:
    """Lets the kernels follow any curve: see `Grid.tables`."""
    knots = np.linspace(-share_kernels.REACH, share_kernels.REACH, share_kernels.PIECES + 1)
    scores = np.sinh(knots)
    logs = np.array([np.log(-curve.log_survival(scores)), curve.log_hazard(scores)])
    logs = np.nan_to_num(np.where(np.isnan(logs), scores * np.inf, logs)).clip(-700, 200)
    return np.moveaxis(CubicSpline(knots, logs.T).c, 0, -1)


class Engine:
    """Its modes are numbered with the free ones first. `order` has their places in the request.

    `places` is always one point of the unit disc for each free mode; 0 is its fit.
    """

    def __init__(self, request: CalibrationRequest, runner: Runner) -> None:
        self.data, given = check_calibration(request, runner.limits), request.components
        self.order = sorted(range(len(given)), key=lambda index: given[index].fixed)
        self.modes = [given[index] for index in self.order]
        self.free = sum(not mode.fixed for mode in given)
        self.history = np.array([mode.historical_share for mode in self.modes])
        sources = [request.data, *(mode.data for mode in given)]
        self.units = {data.unit for data in sources if data and data.unit}

        def fit(row: int) -> Json:
            if (mode := self.modes[row]).parameters is not None:
                return None
            try:
                return asdict(fit_mode(mode.family, self.records(row), request.confidence, runner))
            except NoEstimateError as error:
                detail = f"Mode {mode.name!r}: {error.detail}"
                raise NoEstimateError(detail, self._pointer(row)) from None

        fits = runner.map("modes", len(given), fit, seconds_each=0.003)
        self.regions = {row: Region(**fields) for row, fields in enumerate(fits) if fields}
        """Of all modes but those whose parameters were given."""
        self.parts = [self._part(row) for row in range(len(given))]
        regions = [self.regions[row] for row in range(self.free)]
        radii = np.reshape([region.radii for region in regions], (-1, DIRECTION_COUNT))
        angles = np.linspace(0, 2 * np.pi, DIRECTION_COUNT + 1)
        spline = CubicSpline(angles, np.vstack([radii.T, radii[:, 0]]), bc_type="periodic")
        self.discs = Discs(
            centre=np.reshape([region.centre for region in regions], (-1, 2)),
            axes=np.reshape([region.axes for region in regions], (-1, 2, 2)),
            edge=np.ascontiguousarray(spline.c.T),
            least_radius=radii.min(axis=1),
            least_slope=np.array([region.least_slope for region in regions]),
            dimensions=np.array([region.dimensions for region in regions], dtype=float),
        )

    def _pointer(self, row: int) -> str:
        return f"/components/{self.order[row]}"

    def records(self, row: int) -> LifeData:
        """A mode's own data, or the system's with the other modes' failures as suspensions."""
        if (mode := self.modes[row]).data is not None:
            return own_data(mode, mode.data, self._pointer(row))
        assert self.data is not None
        return self.data.for_mode(mode.name)

    def _part(self, row: int) -> Part:
        if (mode := self.modes[row]).parameters is not None:
            return given_part(mode.family, mode.parameters, mode.age, self._pointer(row))
        part = Part(self.regions[row].model(self.regions[row].centre), mode.age)
        check_age(part, self._pointer(row))
        return part

    def on_axes(self, places: Array) -> Array:
        """An exponential's region is the disc's first axis."""
        return places * (self.discs.dimensions[:, None] > [0, 1])

    def locate(self, mode: int, places: Array) -> Array:
        """The level and slope of one mode at each of these places."""
        points = np.empty(places.shape)
        share_kernels.locate(self.discs, mode, np.ascontiguousarray(places), points)
        return points

    def points(self, places: Array) -> list[Array]:
        return [self.locate(mode, places[mode, None])[0] for mode in range(self.free)]

    def system(self, points: Sequence[Array]) -> SeriesSystem:
        """With the free modes at these levels and slopes."""
        moved = [Part(self.regions[j].model(at), self.modes[j].age) for j, at in enumerate(points)]
        return SeriesSystem(moved + self.parts[self.free :])

    def sse(self, shares: Array) -> float:
        return float(((shares - self.history) ** 2).sum())

    def rule(self, also: Sequence[Array], checkpoint: Callable[[], None]) -> list[list[float]]:
        """A quadrature rule for the fit, for points around all the contours, and for `also`."""
        around = DIRECTIONS[DIRECTION_COUNT // 12 :: DIRECTION_COUNT // 6 + 1]
        cases = [self.on_axes(np.tile(place, (self.free, 1))) for place in ([0.0, 0.0], *around)]
        systems = [self.system(self.points(places)) for places in (*cases, *also)]
        return [column.tolist() for column in shared_rule(systems, checkpoint)]


class Discrepancy:
    """The SSE between simulated and historical shares, on a fixed quadrature rule."""

    @quietly
    def __init__(self, engine: Engine, rule: Sequence[Sequence[float]]) -> None:
        self.engine, self.discs = engine, engine.discs
        origin, offset, weights = np.array(rule)
        shape = (len(engine.history), len(offset))
        if shape[0] * shape[1] > _MOST_GRID_TERMS:
            raise LimitError(
                "So many modes with different thresholds need more memory than a calibration may "
                "take. Use the weibull family for the modes that cause few removals.",
                "/components",
            )
        start = np.empty(engine.free)
        position, stretch = np.empty((2, engine.free, len(offset)))
        regions = [engine.regions[mode] for mode in range(engine.free)]
        for mode, region in enumerate(regions):
            age = engine.modes[mode].age
            elapsed = ((age - region.threshold) + origin) + offset
            start[mode] = np.maximum(region.position(age), _BEFORE_ONSET)
            if region.term.paper.log_time:
                running = elapsed > 0
                position[mode] = np.where(running, np.log(elapsed) - region.pivot, _BEFORE_ONSET)
                stretch[mode] = np.where(running, 100 * weights / elapsed, 0.0)
            else:
                position[mode], stretch[mode] = elapsed - region.pivot, 100 * weights
        cumulative, flux = np.zeros((2, *shape))
        if parts := engine.parts[engine.free :]:
            fixed = SeriesSystem(parts)
            cumulative[engine.free :] = fixed.cumulative(origin, offset)
            flux[engine.free :] = 100 * fixed.weighted_rates(origin, offset, weights)
        curves = [region.term.paper.curve for region in regions]
        tabled = [curve for curve in dict.fromkeys(curves) if curve != EXTREME_VALUE]
        which = np.array(
            [tabled.index(each) if each in tabled else -1 for each in curves], dtype=int
        )
        tables = np.reshape([*map(_table_of, tabled)], (-1, share_kernels.PIECES, 2, 4))
        self.grid = Grid(which, tables, start, position, stretch, cumulative, flux, engine.history)

    def move(self, places: Array) -> float:
        """Put the free modes at `places` and return the SSE. The other methods refer to it."""
        self.places = np.array(places, order="C")
        share_kernels.move_all(self.discs, self.grid, self.places)
        self.total = self.grid.cumulative.sum(axis=0)
        self.reliability = np.exp(-self.total)
        self.shares = self.grid.flux @ self.reliability
        self.misses = self.shares - self.grid.history
        return float(self.misses @ self.misses)

    def gradient(self) -> Array:
        gradient = np.empty(self.places.shape)
        adjoint = self.misses @ self.grid.flux
        share_kernels.sse_gradient(
            self.discs, self.grid, self.places, self.reliability, self.misses, adjoint, gradient
        )
        return self.engine.on_axes(gradient)

    def around_contours(self, directions: Array) -> tuple[Array, Array]:
        """With each free mode in turn at each point of its contour: its share, and about how much
        the SSE changes. That leaves out the squares of the other modes' changes of share."""
        grid, free = self.grid, self.engine.free
        adjoint = self.misses @ grid.flux
        found = np.empty((free, 2, len(directions)))
        for mode in range(free):
            places = directions * (self.discs.dimensions[mode] > np.arange(2))
            others = adjoint - self.misses[mode] * grid.flux[mode]
            share_kernels.try_places(
                self.discs, grid, mode, places, self.total, others, found[mode]
            )
            found[mode, 1] -= others @ self.reliability
        shares, weighted = found[:, 0], found[:, 1]
        own = (shares - grid.history[:free, None]) ** 2 - self.misses[:free, None] ** 2
        return shares, own + 2 * weighted
