"""The papers' data and printed estimates, and a short way to fit without bounds."""

import wearout
from tests.support.reference import reference_data
from tests.support.samples import as_life_data
from wearout.inference.goodness_of_fit import goodness_of_fit
from wearout.models import build_model

LU = reference_data("papers/lu_200.csv")
SPINDLE = reference_data("papers/gu_spindle.csv", modes=False)
TEN_POINTS = reference_data("papers/kececioglu_10.csv")


def mixture(weights, scales, shapes):
    parts = zip(weights, scales, shapes, strict=True)
    names = ("weight", "scale", "shape")
    return build_model("weibull", [dict(zip(names, part, strict=True)) for part in parts])


LU_PRINTED = {
    "swarm": mixture([0.23, 0.59, 0.18], [695, 1051, 1765], [0.41, 2.82, 1.72]),
    "ga": mixture([0.21, 0.60, 0.19], [658, 1124, 2415], [0.46, 2.63, 0.75]),
    "likelihood": mixture([0.22, 0.61, 0.17], [726, 1340, 1860], [0.6, 2.73, 1.30]),
}
GU_PRINTED = {
    "ga": mixture([0.3254, 0.6746], [361, 2712], [0.8676, 3.4895]),
    "table 3": mixture([0.3524, 0.6476], [361, 2712], [0.8374, 3.4895]),
    "graphical": mixture([0.5814, 0.4186], [1668, 2355], [0.7992, 3.2901]),
    "piecewise": build_model(
        "piecewise_weibull", [{"scale": 5422, "shape": 0.6681}, {"scale": 2311, "shape": 2.9547}]
    ),
    "single": mixture([1], [2126], [0.8359]),
}
KECECIOGLU_PRINTED = {
    "split": mixture([0.3, 0.7], [50, 193], [0.5, 1.9]),
    "graphical": mixture([0.3, 0.7], [39.4, 233.5], [0.6, 2.3]),
}


def measured(model, data, rule="bernard"):
    return goodness_of_fit(model, as_life_data(data), rule)


def request_for(data, components=None, family=None, fixed_shape=None, seed=0, **method):
    model = {"family": family, "components": components, "fixed_shape": fixed_shape}
    inference = {"bounds": "none"}
    return {"data": data, "model": model, "method": method, "inference": inference, "seed": seed}


def fitted(data, components=None, runner=None, **options):
    return wearout.fit(request_for(data, components, **options), runner)


def column(result, name):
    return [getattr(part, name) for part in result.components]
