"""Engines drawn from a known truth, and their calibration by SciPy alone."""

import numpy as np
from scipy import optimize, stats

FAMILIES = ("weibull", "lognormal", "normal", "exponential")


def life(family, parameters):
    """SciPy's distribution and its arguments. A frozen one is too slow to build."""
    if family == "lognormal":
        return stats.lognorm, (parameters["sigma"], 0, np.exp(parameters["mu"]))
    if family == "normal":
        return stats.norm, (parameters["mu"], parameters["sigma"])
    shape, threshold = parameters.get("shape", 1.0), parameters.get("threshold", 0.0)
    return stats.weibull_min, (shape, threshold, parameters["scale"])


def draw_engine(seed, modes=4, engines=300, drift=0.3, intervals=False, late_entry=False):
    """A request whose history is the records' shares, each off by a factor of about e^drift."""
    rng = np.random.default_rng(seed)
    families = [FAMILIES[(seed + index) % 4] for index in range(modes)]
    lives = []
    for family in families:
        # Each mode alone would take about the same fraction of the engines by 1000 hours.
        failed = rng.uniform(0.4, 1.2) / modes
        shape, sigma = np.exp(rng.uniform(-0.6, 1.6)), rng.uniform(0.3, 1.3)
        distribution, arguments = life(
            family,
            {
                "weibull": {"scale": 1000 * failed ** (-1 / shape), "shape": shape},
                "lognormal": {"mu": np.log(1000) - sigma * stats.norm.ppf(failed), "sigma": sigma},
                "normal": {"mu": 1000 - 300 * stats.norm.ppf(failed), "sigma": 300},
                "exponential": {"scale": 1000 / failed},
            }[family],
        )
        lives.append(np.abs(distribution.rvs(*arguments, size=engines, random_state=rng)))
    records = []
    for first, cause in zip(np.min(lives, axis=0), np.argmin(lives, axis=0), strict=True):
        seen_until = rng.uniform(500, 2000)
        record = {"time": float(first), "mode": f"mode {cause}"}
        if first > seen_until:
            record = {"time": seen_until, "status": "suspended"}
        elif intervals and rng.random() < 0.5:
            start = 200.0 * (first // 200)
            record |= {"time": float(start), "time_end": float(start + 200), "status": "interval"}
        entry = float(rng.choice([0, 200, 400])) if late_entry else 0.0
        if entry == 0 or entry < first:
            records.append(record | {"entry": entry})
    counts = [sum(row.get("mode") == f"mode {i}" for row in records) for i in range(modes)]
    history = counts * np.exp(drift * rng.standard_normal(modes))
    components = [
        {
            "name": f"mode {index}",
            "family": family,
            "age": float(rng.choice([0, 0, 300])),
            "historical_share": float(100 * history[index] / history.sum()),
        }
        for index, family in enumerate(families)
    ]
    return {"components": components, "data": {"records": records}}


class Reference:
    """Shares nothing with the library but the request."""

    def __init__(self, request):
        self.modes = request["components"]
        self.confidence = request.get("confidence", 0.9)
        rows = request["data"]["records"]
        self.time, self.end, self.entry, self.count = (
            np.array([row.get(key, default) for row in rows], dtype=float)
            for key, default in (("time", 0), ("time_end", 0), ("entry", 0), ("count", 1))
        )
        self.labels = np.array([row.get("mode", "") for row in rows])
        self.history = np.array([mode["historical_share"] for mode in self.modes])
        # Coarse while the hazards are powers of the time, fine where wear-out sets in.
        nodes = np.linspace(-7, 9, 800)
        self.nodes = np.median(self.time) * np.exp(nodes / 2 - np.exp(-nodes - 2))
        self.weights = self.nodes * (0.5 + np.exp(-nodes - 2)) * (nodes[1] - nodes[0])

    @np.errstate(all="ignore")
    def log_likelihood(self, index, family, parameters):
        distribution, arguments = life(family, parameters)
        own = self.labels == self.modes[index]["name"]
        exact, within = own & (self.end == 0), own & (self.end > 0)
        terms = np.where(self.time > 0, distribution.logsf(self.time, *arguments), 0.0)
        terms[exact] = distribution.logpdf(self.time[exact], *arguments)
        if within.any():
            surviving = distribution.sf(self.end[within], *arguments)
            terms[within] = np.log(np.exp(terms[within]) - surviving)
        if self.entry.any():
            terms -= np.where(self.entry > 0, distribution.logsf(self.entry, *arguments), 0.0)
        return terms @ self.count

    @np.errstate(all="ignore")
    def shares(self, families, parameters):
        log_surviving, log_density = [], []
        for mode, family, values in zip(self.modes, families, parameters, strict=True):
            distribution, arguments = life(family, values)
            ages = mode["age"] + np.append(0.0, self.nodes)
            curve = np.maximum(distribution.logsf(ages, *arguments), -1e4)
            log_surviving.append(curve[1:] - curve[0])
            log_density.append(distribution.logpdf(ages[1:], *arguments) - curve[0])
        others = np.sum(log_surviving, axis=0) - log_surviving
        return 100 * np.nan_to_num(np.exp(log_density + others)) @ self.weights

    def peak(self, index, family, start):
        found = optimize.minimize(
            lambda x: -self.log_likelihood(index, family, _moved(start, x)),
            np.full(len(start), 0.05),
            method="Nelder-Mead",
            options={"xatol": 1e-5, "fatol": 1e-9},
        )
        return -found.fun

    def limit(self, parameters):
        return stats.chi2.ppf(self.confidence, len(parameters))

    @np.errstate(all="ignore")
    def least_sse(self, families, fitted, peaks):
        """By SLSQP from the fits. Infinite if it ends outside a region."""
        free = [index for index, mode in enumerate(self.modes) if not mode.get("fixed")]

        def parameters(x):
            steps = dict(zip(free, x.reshape(-1, 2), strict=True))
            return [_moved(start, steps.get(i, (0, 0))) for i, start in enumerate(fitted)]

        def room(x, index):
            values = parameters(x)[index]
            fall = peaks[index] - self.log_likelihood(index, families[index], values)
            return self.limit(values) - 2 * fall

        def sse(x):
            return ((self.shares(families, parameters(x)) - self.history) ** 2).sum()

        start = np.zeros(2 * len(free))
        unit = 10 * sse(start)
        found = optimize.minimize(
            lambda x: sse(x) / unit,
            start,
            method="SLSQP",
            constraints=[{"type": "ineq", "fun": room, "args": (index,)} for index in free],
            options={"ftol": 1e-8, "maxiter": 80},
        )
        return sse(found.x) if all(room(found.x, i) > -1e-4 for i in free) else np.inf


def _moved(parameters, steps):
    """A lognormal's mu moves by its step, a threshold not at all, the rest by a factor."""
    moved = dict(parameters)
    for name, step in zip([key for key in parameters if key != "threshold"], steps, strict=False):
        is_log = name == "mu" and abs(parameters[name]) < 30
        moved[name] = parameters[name] + step if is_log else parameters[name] * np.exp(step)
    return moved
