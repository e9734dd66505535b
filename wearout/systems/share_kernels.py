"""Compiled loops over the shares of a system whose free modes move in their regions.

A free mode's place is a point of the unit disc. Free modes come first in every array.
"""

import math
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import inlined, kernel, routine

# A table of a curve has so many pieces, over this range of asinh(score) on either side of 0.
PIECES, REACH = 2048, 12.0
# The system's reliability is 0 long before. The cap keeps sums exact enough to subtract from.
_MOST_HAZARD = 1e4


class Discs(NamedTuple):
    """Each free mode's map from the unit disc onto its region."""

    centre: Array
    axes: Array
    edge: Array
    """The periodic cubic spline of the radius: (modes, directions, coefficients from the cube)."""
    least_radius: Array
    least_slope: Array
    dimensions: Array


class Grid(NamedTuple):
    """The modes at the nodes of a quadrature rule. `cumulative` and `flux` are working space."""

    curve: IntArray
    """Each free mode's row of `tables`; -1 for the extreme-value curve, which needs none."""
    tables: Array
    """Splines of ln H and ln h in asinh(score): (curves, pieces, 2, coefficients from the cube)."""
    start: Array
    """Each free mode's y - pivot at its age."""
    position: Array
    """Its y - pivot at each node."""
    stretch: Array
    """100 dy/dt times the node's weight."""
    cumulative: Array
    """Every mode's hazard from now to each node."""
    flux: Array
    """100 times its hazard rate times the node's weight."""
    history: Array


@routine
def _locate(discs: Discs, mode: int, u: float, v: float) -> tuple[float, ...]:
    """Level and slope at (u, v), then the level's derivatives and the slope's.

    The disc is stretched to the radius at its rim, and evenly at its centre, which keeps the map
    smooth there.
    """
    count = discs.edge.shape[1]
    width = 2 * math.pi / count
    angle = math.atan2(v, u) % (2 * math.pi)
    piece = min(int(angle / width), count - 1)
    past = angle - piece * width
    cube, square = discs.edge[mode, piece, 0], discs.edge[mode, piece, 1]
    linear, constant = discs.edge[mode, piece, 2], discs.edge[mode, piece, 3]
    extra = ((cube * past + square) * past + linear) * past + constant - discs.least_radius[mode]
    turning = (3 * cube * past + 2 * square) * past + linear

    length = max(math.sqrt(u * u + v * v), 1e-100)
    gain = discs.least_radius[mode] + extra * length
    gain_u, gain_v = (extra * u - turning * v) / length, (extra * v + turning * u) / length
    own, shear, tilt = discs.axes[mode, 0, 0], discs.axes[mode, 0, 1], discs.axes[mode, 1, 1]
    level_move, slope_move = own * u + shear * v, tilt * v
    slope = discs.centre[mode, 1] + gain * slope_move
    if slope < discs.least_slope[mode]:
        slope, slope_move, tilt = discs.least_slope[mode], 0.0, 0.0
    return (
        discs.centre[mode, 0] + gain * level_move,
        slope,
        gain * own + gain_u * level_move,
        gain * shear + gain_v * level_move,
        gain_u * slope_move,
        gain * tilt + gain_v * slope_move,
    )


@inlined
def _standard_hazard(tables: Array, curve: int, z: float) -> tuple[float, float, float]:
    """The cumulative hazard at a standard score, its derivative, and that of the latter's log."""
    if curve < 0:
        value = math.exp(min(z, 200.0))
        return value, value, 1.0
    width, stretch = 2 * REACH / PIECES, math.sqrt(1 + z * z)
    place = REACH + math.copysign(min(math.log(abs(z) + stretch), REACH), z)
    piece = min(int(place / width), PIECES - 1)
    x, log_value, log_rate, growth = place - piece * width, 0.0, 0.0, 0.0
    for power in range(4):
        growth = growth * x + log_rate
        log_value = log_value * x + tables[curve, piece, 0, power]
        log_rate = log_rate * x + tables[curve, piece, 1, power]
    return math.exp(log_value), math.exp(log_rate), growth / stretch


@routine
def _fill(
    discs: Discs, grid: Grid, mode: int, u: float, v: float, cumulative: Array, flux: Array
) -> None:
    level, slope = _locate(discs, mode, u, v)[:2]
    tables, curve = grid.tables, grid.curve[mode]
    spent = _standard_hazard(tables, curve, level + slope * grid.start[mode])[0]
    for node in range(len(flux)):
        value, rate, _ = _standard_hazard(tables, curve, level + slope * grid.position[mode, node])
        cumulative[node] = min(max(value - spent, 0.0), _MOST_HAZARD)
        flux[node] = min(rate * slope * grid.stretch[mode, node], _MOST_HAZARD)


@kernel
def locate(discs: Discs, mode: int, places: Array, points: Array) -> None:
    """Write one mode's level and slope at each of `places` to `points`."""
    for row in range(len(places)):
        points[row, 0], points[row, 1] = _locate(discs, mode, places[row, 0], places[row, 1])[:2]


@kernel
def move_all(discs: Discs, grid: Grid, places: Array) -> None:
    for mode in range(len(places)):
        u, v = places[mode, 0], places[mode, 1]
        _fill(discs, grid, mode, u, v, grid.cumulative[mode], grid.flux[mode])


@kernel
def sse_gradient(
    discs: Discs,
    grid: Grid,
    places: Array,
    reliability: Array,
    misses: Array,
    adjoint: Array,
    gradient: Array,
) -> None:
    """After `move_all`. `adjoint` is `misses @ flux`: what the SSE owes to R at each node."""
    total_adjoint = 0.0
    for node in range(len(adjoint)):
        total_adjoint += adjoint[node] * reliability[node]
    for mode in range(len(places)):
        level, slope, level_u, level_v, slope_u, slope_v = _locate(
            discs, mode, places[mode, 0], places[mode, 1]
        )
        tables, curve, start = grid.tables, grid.curve[mode], grid.start[mode]
        by_level = total_adjoint * _standard_hazard(tables, curve, level + slope * start)[1]
        by_slope = by_level * start
        for node in range(len(adjoint)):
            flux, position = grid.flux[mode, node], grid.position[mode, node]
            if flux > 0:
                rate = flux / (slope * grid.stretch[mode, node])
                growth = 1.0
                if curve >= 0:
                    growth = _standard_hazard(tables, curve, level + slope * position)[2]
                term = reliability[node] * (misses[mode] * flux * growth - adjoint[node] * rate)
                by_level += term
                by_slope += term * position + reliability[node] * misses[mode] * flux / slope
        gradient[mode, 0] = 2 * (by_level * level_u + by_slope * slope_u)
        gradient[mode, 1] = 2 * (by_level * level_v + by_slope * slope_v)


@kernel
def try_places(
    discs: Discs,
    grid: Grid,
    mode: int,
    places: Array,
    total: Array,
    others_adjoint: Array,
    found: Array,
) -> None:
    """After `move_all`: with one mode alone at each place, its share and `others_adjoint` @ R."""
    cumulative, flux = np.empty(len(total)), np.empty(len(total))
    for row in range(len(places)):
        _fill(discs, grid, mode, places[row, 0], places[row, 1], cumulative, flux)
        share = weighted = 0.0
        for node in range(len(total)):
            reliability = math.exp(grid.cumulative[mode, node] - total[node] - cumulative[node])
            share += flux[node] * reliability
            weighted += others_adjoint[node] * reliability
        found[0, row], found[1, row] = share, weighted


@kernel
def metropolis(
    discs: Discs,
    grid: Grid,
    places: Array,
    best_places: Array,
    strides: Array,
    total: Array,
    sse: float,
    best: float,
    modes: IntArray,
    jumps: Array,
    allowances: Array,
    wanted: int,
) -> tuple[float, float, int, int]:
    """Move one mode at a time until `wanted` moves are accepted or the random numbers run out.

    A move is accepted if it raises the SSE by less than its allowance. Each mode's stride adapts
    so that about half its moves are. Returns the SSE, the best one, and moves accepted and tried.
    """
    nodes = len(total)
    cumulative, flux, reliability = np.empty(nodes), np.empty(nodes), np.empty(nodes)
    accepted = 0
    for trial in range(len(modes)):
        mode = modes[trial]
        u = places[mode, 0] + strides[mode] * jumps[trial, 0]
        v = places[mode, 1] + strides[mode] * jumps[trial, 1] * (discs.dimensions[mode] - 1)
        # A move out of the region comes back to its contour.
        length = max(math.sqrt(u * u + v * v), 1.0)
        u, v = u / length, v / length
        _fill(discs, grid, mode, u, v, cumulative, flux)
        own = 0.0
        for node in range(nodes):
            cumulative[node] -= grid.cumulative[mode, node]
            reliability[node] = math.exp(-total[node] - cumulative[node])
            own += flux[node] * reliability[node]
        shares = np.dot(grid.flux, reliability)
        shares[mode] = own
        tried = 0.0
        for other in range(len(shares)):
            tried += (shares[other] - grid.history[other]) ** 2
        if not tried - sse < allowances[trial]:
            strides[mode] *= 0.9
            continue
        strides[mode] = min(strides[mode] / 0.9, 1.0)
        sse, places[mode, 0], places[mode, 1] = tried, u, v
        for node in range(nodes):
            total[node] += cumulative[node]
            grid.cumulative[mode, node] += cumulative[node]
            grid.flux[mode, node] = flux[node]
        if sse < best:
            best = sse
            for other in range(len(places)):
                best_places[other, 0], best_places[other, 1] = places[other, 0], places[other, 1]
        accepted += 1
        if accepted == wanted:
            return sse, best, accepted, trial + 1
    return sse, best, accepted, len(modes)
