"""What the API docs and the console show. A test runs each request."""

from typing import Any

Examples = dict[str, dict[str, Any]]

# Kececioglu and Wang's ten failure times, as in examples/kececioglu_10.csv.
FIRST_FIT = {"data": {"failures": [3, 28.5, 71.6, 91.1, 129.1, 157.8, 188.9, 226.1, 278, 367.2]}}

_PUMP = {
    "failures": [410, 650, 780, 905, 1010, 1120, 1260, 1390, 1580],
    "suspensions": [800, 1200, 1600, 1600],
    "unit": "h",
}

FITS: Examples = {
    "Only data": FIRST_FIT,
    "One Weibull with likelihood-ratio bounds": {
        "reference": "PN 4471",
        "data": _PUMP,
        "model": {"components": 1},
        "inference": {"confidence": 0.95, "bounds": "likelihood_ratio"},
    },
    "Records with counts and intervals": {
        "data": {
            "records": [
                {"time": 0, "time_end": 500, "status": "interval", "count": 2},
                {"time": 500, "time_end": 1000, "status": "interval", "count": 7},
                {"time": 1180},
                {"time": 1500, "status": "suspended", "count": 12},
            ]
        }
    },
    "Particle swarms": {
        **FIRST_FIT,
        "model": {"components": 2},
        "method": {"preset": "lu_pso", "evolutions": 4},
        "inference": {"bounds": "none"},
        "seed": 1,
    },
}
COMPARISONS: Examples = {
    "The default candidates": {"data": _PUMP},
    "Weibull against lognormal": {
        "data": _PUMP,
        "candidates": [{"model": {"components": 1}}, {"model": {"family": "lognormal"}}],
    },
}
BATCHES: Examples = {
    "Two part numbers": {
        "defaults": {"model": {"components": 1}},
        "fits": [{"reference": "PN 4471", "data": _PUMP}, {"reference": "PN 5120", **FIRST_FIT}],
    }
}
SIMULATIONS: Examples = {
    "An aged blade and a seal": {
        "components": [
            {
                "name": "blade",
                "parameters": {"scale": 5000, "shape": 2.5},
                "age": 1200,
            },
            {"name": "seal", "family": "exponential", "parameters": {"scale": 9000}},
        ]
    }
}
CALIBRATIONS: Examples = {
    "Two modes with their own data": {
        "components": [
            {"name": "pump", "historical_share": 60, "data": _PUMP},
            {
                "name": "seal",
                "family": "exponential",
                "historical_share": 40,
                "data": {"failures": [300, 1900, 2500], "suspensions": [3000] * 3, "unit": "h"},
            },
        ]
    }
}
_COMPRESSORS = [
    {"name": "C1", "failures": [1150, 2040, 2630, 3120, 3410, 3770], "end": 3900},
    {"name": "C2", "failures": [1480, 2210, 2900, 3260, 3580], "end": 3700},
    {"name": "C3", "failures": [900, 1870, 2390, 2810, 4620], "overhauls": [3000], "end": 5000},
]

RECURRENCES: Examples = {
    "Three compressors, and when to overhaul them": {
        "systems": _COMPRESSORS,
        "unit": "h",
        "horizon": 500,
        "overhaul_policy": {"overhaul_cost": 4, "repair_cost": 1},
    }
}

RECURRENCE_BATCHES: Examples = {
    "Compressors and pumps": {
        "defaults": {"unit": "h", "horizon": 500},
        "groups": [
            {"reference": "compressors", "systems": _COMPRESSORS},
            {"reference": "pumps", "systems": [{"failures": [300, 1900, 2500], "end": 4000}]},
        ],
    }
}

ACCEPTED_JOB = {
    "id": "9f0c6c1e0d5b4f0f8a3b1d2e4c5a6b7c",
    "kind": "fit",
    "status": "queued",
    "progress": 0,
    "reference": "PN 4471",
    "created_at": "2026-03-02T08:15:00.120Z",
    "started_at": None,
    "finished_at": None,
    "result": None,
    "error": None,
}
