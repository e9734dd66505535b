"""Made-up fleets, and answers in a form that can be compared."""

import numpy as np

from wearout.fleet import parts
from wearout.fleet.requests import part_request
from wearout.limits import DEFAULT_LIMITS
from wearout.pooling.learning import learn_pool
from wearout.running import Runner

_VARYING = ("elapsed_seconds", "version", "kind")


def fleet(count, records=100, seed=0):
    """Fit requests: half from one Weibull and half from two, a fifth of each suspended."""
    rng = np.random.default_rng(seed)
    fits = []
    for index in range(count):
        times = rng.uniform(1000, 5000) * rng.weibull(rng.uniform(2, 5), records)
        if index % 2:
            early = records // 3
            times[:early] = rng.uniform(100, 400) * rng.weibull(rng.uniform(0.9, 2), early)
        times = np.round(times, 2) + 0.01
        end = round(float(np.quantile(times, 0.8)), 2)
        failures = np.round(times[times < end], 2).tolist()
        data = {"failures": failures, "suspensions": [end] * (records - len(failures))}
        fits.append({"reference": f"PN {index}", "data": data})
    return fits


def answer(result):
    """A result, as JSON or a schema object, without the timings that differ from run to run."""
    if hasattr(result, "model_dump"):
        result = result.model_dump(mode="json")
    if isinstance(result, dict):
        return {key: answer(value) for key, value in result.items() if key not in _VARYING}
    return [answer(value) for value in result] if isinstance(result, list) else result


def thin_part(index):
    """Twelve units, of which about three have failed."""
    rng = np.random.default_rng(index)
    scale = 1000 * rng.lognormal(0, 0.3)
    lives, ages = scale * rng.weibull(3.0, 12), rng.uniform(300, 1000, 12)
    failed = lives < ages
    return {"failures": lives[failed].tolist(), "suspensions": ages[~failed].tolist()}


def catalogue(parts, **fields):
    return [{"reference": f"PN {i}", "data": thin_part(i), **fields} for i in range(parts)]


def catalogue_file(parts=12):
    rows = ["part,class,hours,status,preventive cost,failure cost,usage per month"]
    for index in range(parts):
        data = thin_part(index)
        for status, ages in (("failed", data["failures"]), ("suspended", data["suspensions"])):
            tail = f"{status},{100 * (index + 1)},{800 * (index + 1)},60"
            rows += [f"PN {index},pump,{age:.1f},{tail}" for age in ages]
    return "\n".join(rows)


def pooled(items):
    """The pool of these requests, and each one's result under it."""
    requests = [part_request({}, item) for item in items]
    pool = learn_pool([parts.part_evidence(each, DEFAULT_LIMITS) for each in requests])
    return pool, [parts.answer(each, Runner(), {None: pool}) for each in requests]
