"""Histories of repaired systems: simulated one failure at a time, or read from reference data."""

import csv
import math

from tests.support.reference import reference_path


def simulate(rng, end, shape, q, kijima=1, scale=1.0, age=0.0):
    """One system's ages at failure, counted from a virtual `age`."""
    failures, now = [], 0.0
    while True:
        gap = scale * ((age / scale) ** shape + rng.standard_exponential()) ** (1 / shape) - age
        now += gap
        if now > end:
            return failures
        failures.append(now)
        age = age + q * gap if kijima == 1 else q * (age + gap)


def fleet(rng, size, end, shape, q, kijima=1, scale=1.0):
    """Systems watched for between half of `end` and all of it."""
    ends = (end * rng.uniform(0.5, 1, size)).tolist()
    return [{"failures": simulate(rng, e, shape, q, kijima, scale), "end": e} for e in ends]


def log_likelihood(systems, scale, shape, q, kijima):
    total = 0.0
    for system in systems:
        age = before = 0.0
        for index, time in enumerate([*system["failures"], system["end"]]):
            gap = time - before
            total -= ((age + gap) / scale) ** shape - (age / scale) ** shape
            if index < len(system["failures"]):
                total += math.log(shape / scale) + (shape - 1) * math.log((age + gap) / scale)
            age, before = age + q * gap if kijima == 1 else q * (age + gap), time
    return total


def read_systems(path, batch=None):
    systems = {}
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            if batch in (None, row.get("batch")):
                system = systems.setdefault(row["system"], {"name": row["system"], "failures": []})
                if row["event"] == "end":
                    system["end"] = float(row["time"])
                else:
                    system["failures"].append(float(row["time"]))
    return list(systems.values())


def reference_systems(name, batch=None):
    return read_systems(reference_path(f"repairs/{name}.csv"), batch)
