"""Samples with covariates from a known truth, and their likelihood by SciPy."""

import numpy as np
from scipy import stats

CURVES = {
    "weibull": stats.gumbel_l,
    "exponential": stats.gumbel_l,
    "lognormal": stats.norm,
    "normal": stats.norm,
    "loglogistic": stats.logistic,
}
SUPPLIER_B, LOAD = np.log(0.6), -0.4
BOTH = [{"name": "supplier"}, {"name": "load"}]


def lives(rng, size, family="weibull", spread=0.5, supplier_b=SUPPLIER_B, load=LOAD):
    """Ages at failure and the covariates. Supplier A at load 2 has a location of ln 1000."""
    columns = {"supplier": np.resize(["A", "B"], size), "load": rng.uniform(1, 3, size)}
    noise = CURVES[family].rvs(size=size, random_state=rng) * (family == "exponential" or spread)
    shift = supplier_b * (columns["supplier"] == "B") + load * (columns["load"] - 2) + noise
    return (1000 + 150 * shift if family == "normal" else 1000 * np.exp(shift)), columns


def records(time, columns, end=np.inf):
    """Those that outlive `end` are suspended there."""
    ends = np.broadcast_to(end, len(time))
    return [
        {
            "time": float(min(age, stop)),
            "status": "failed" if age < stop else "suspended",
            "covariates": {name: column[at].item() for name, column in columns.items()},
        }
        for at, (age, stop) in enumerate(zip(time, ends, strict=True))
    ]


def request(rows, covariates=BOTH, **model):
    return {"data": {"records": rows}, "model": {"covariates": covariates, **model}}


def of_every_kind(rng, time, columns):
    """Exact, suspended, interval and left-censored records, with counts and late entries."""
    rows = []
    for at, row in enumerate(records(time, columns, rng.uniform(400, 2500, len(time)))):
        if at % 5 == 0:
            row["entry"] = 250.0
        if row["time"] <= row.get("entry", 0):
            continue
        if row["status"] == "failed" and at % 3 == 0:
            start = row["time"] // 250 * 250 * (at % 5 == 0 or at % 2)
            row |= {"status": "interval", "time": start, "time_end": row["time"] // 250 * 250 + 250}
        rows.append(row | {"count": 1 + at % 2})
    return rows


def log_likelihood(rows, parts, effects):
    """`parts` are (weight, family, location at supplier A and load 2, spread)."""

    def column(name, absent=0.0):
        return np.array([row.get(name, absent) for row in rows])

    given = column("covariates")
    shift = np.array([[each["supplier"] == "B", each["load"] - 2] for each in given]) @ effects

    def total(method, ages):
        found, safe = 0.0, np.where(ages > 0, ages, 1.0)
        for weight, family, location, spread in parts:
            place = safe if family == "normal" else np.log(safe)
            value = getattr(CURVES[family], method)(place, location + shift, spread)
            found += weight * value / (safe if method == "pdf" and family != "normal" else 1)
        return np.where(ages > 0, found, 1.0)

    time, status = column("time"), column("status")
    chance = np.where(status == "failed", total("pdf", time), total("sf", time))
    chance -= (status == "interval") * total("sf", column("time_end"))
    return np.log(chance / total("sf", column("entry"))) @ column("count", 1)
