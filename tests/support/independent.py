"""Every family written again with SciPy, from its parameters alone, to check the library by."""

import numpy as np
from scipy import stats
from scipy.optimize import minimize

EXAMPLES = {
    "weibull": [
        {"weight": 0.3, "scale": 40.0, "shape": 1.3},
        {"weight": 0.7, "scale": 300.0, "shape": 4.0},
    ],
    "weibull_3p": [{"scale": 150.0, "shape": 2.4, "threshold": 60.0}],
    "lognormal": [{"mu": 5.0, "sigma": 0.6}],
    "halfway_gamma": [{"mu": 5.0, "sigma": 0.6}],
    "normal": [{"mu": 200.0, "sigma": 35.0}],
    "loglogistic": [{"scale": 150.0, "shape": 5.0}],
    "defective_wearout": [
        {"weight": 0.25, "scale": 30.0, "shape": 1.5},
        {"scale": 300.0, "shape": 4.0},
    ],
    "exponential": [{"scale": 180.0}],
    "competing_weibull": [{"scale": 300.0, "shape": 6.0}, {"scale": 500.0, "shape": 0.8}],
    "defective_weibull": [{"weight": 0.4, "scale": 60.0, "shape": 1.8}],
    "piecewise_weibull": [
        {"scale": 400.0, "shape": 0.8},
        {"scale": 200.0 / (0.5**0.8 * 0.8 / 5) ** 0.2, "shape": 5.0, "start": 200.0},
    ],
}


def reliability_and_density(family, parts, time):
    first = parts[0]
    if family == "defective_wearout":
        parts = [parts[0] | {"family": "defective_weibull"}, parts[1] | {"family": "weibull"}]
    if family in ("competing_risks", "defective_wearout"):
        each = np.array([reliability_and_density(p["family"], [p], time) for p in parts])
        others = [np.delete(each[:, 0], j, axis=0).prod(axis=0) for j in range(len(parts))]
        return each[:, 0].prod(axis=0), (each[:, 1] * others).sum(axis=0)
    if family == "mixture" or (len(parts) > 1 and "weibull" not in family):
        alone = [(p.get("family") or family, [p | {"weight": 1}]) for p in parts]
        each = np.array([reliability_and_density(*one, time) for one in alone])
        return np.tensordot([p["weight"] for p in parts], each, 1)
    if family in ("weibull", "weibull_3p", "defective_weibull"):
        weight, *weibull = (
            np.array([[part.get(name) or default] for part in parts])
            for name, default in (("weight", 1), ("shape", 1), ("threshold", 0), ("scale", 1))
        )
        failed, density = (
            stats.weibull_min.cdf(time, *weibull),
            stats.weibull_min.pdf(time, *weibull),
        )
        return 1 - (weight * failed).sum(axis=0), (weight * density).sum(axis=0)
    if family in ("competing_weibull", "piecewise_weibull"):
        cumulative = np.array([(time / p["scale"]) ** p["shape"] for p in parts])
        hazards = cumulative * np.array([[p["shape"]] for p in parts]) / time
        total, hazard = cumulative.sum(axis=0), hazards.sum(axis=0)
        if family == "piecewise_weibull":
            start = parts[1]["start"]
            early, late = ((start / p["scale"]) ** p["shape"] for p in parts)
            total = np.where(time <= start, cumulative[0], early + cumulative[1] - late)
            hazard = np.where(time <= start, *hazards)
        return np.exp(-total), hazard * np.exp(-total)
    if family == "exponential":
        life, given = stats.expon, (0, first["scale"])
    elif family == "loglogistic":
        life, given = stats.fisk, (first["shape"], 0, first["scale"])
    elif family == "halfway_gamma":
        power = 2 * first["sigma"]
        life, given = stats.gengamma, (4, 1 / power, 0, np.exp(first["mu"]) / 4**power)
    elif family == "normal":
        life, given = stats.norm, (first["mu"], first["sigma"])
    else:
        life, given = stats.lognorm, (first["sigma"], 0, np.exp(first["mu"]))
    return life.sf(time, *given), life.pdf(time, *given)


def log_likelihood(family, parts, data):
    """Of a request's `data`, ignoring modes."""
    rows = [{"time": time} for time in data.get("failures", [])] + data.get("records", [])
    rows += [{"time": time, "status": "suspended"} for time in data.get("suspensions", [])]
    status = np.array([row.get("status", "failed") for row in rows])

    ages = np.array(
        [row.get(name) or 0.0 for name in ("time", "time_end", "entry") for row in rows]
    )
    with np.errstate(all="ignore"):
        reliability, density = reliability_and_density(family, parts, np.where(ages > 0, ages, 1))
        at_time, at_end, at_entry = np.where(ages > 0, reliability, 1.0).reshape(3, -1)
        kinds = [status == "failed", status == "interval"]
        chance = np.select(kinds, [density[: len(rows)], at_time - at_end], at_time)
        return float(np.log(chance / at_entry) @ [row.get("count", 1) for row in rows])


def parts_of(result):
    return [part.model_dump() for part in result.components]


def best_near(objective, start):
    """SciPy's own minimum of `objective`, from `start`."""
    options = {"xatol": 1e-5, "fatol": 1e-7, "maxfev": 1500}
    return minimize(objective, start, method="Nelder-Mead", options=options)
