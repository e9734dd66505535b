"""The manual's families, each added to the package as one file."""

import ast
import re

import numpy as np
import pytest
from scipy import stats

from tests.plots.figures import svg_texts
from tests.support.plugins import recipes, run_with
from tests.support.reference import REPOSITORY
from wearout.models import FAMILIES

CLASS_CHECKS = ("isinstance", "issubclass")
SCRIPT = """
import asyncio
from service.routes.page import get_page
from wearout import plots
from wearout.fleet.export import item_rows
from wearout.schemas.batch import BatchItem

seen["page"] = asyncio.run(get_page()).body.decode()
for family in ("frechet", "gompertz", "released_example"):
    fit = wearout.fit(given[family], family=family, bounds="likelihood_ratio", unit="h")
    seen[family] = fit.model_dump() | {
        "summary": fit.summary(),
        "row": item_rows([BatchItem(index=0, status="succeeded", result=fit)])[0],
        "plots": [plots.draw(fit.plot_set(), name).decode() for name in ("probability", "contour")],
    }
for family in ("frechet", "released_example"):
    seen[f"heavy {family}"] = wearout.fit(given["heavy"], family=family).model_dump()
seen["mixture"] = wearout.fit(given["mixed"], family="frechet", components=2).model_dump()
seen["unlike"] = wearout.fit(given["unlike"], families=["frechet", "gompertz"]).model_dump()
seen["ranking"] = [fit.family for fit in wearout.compare(given["frechet"]).ranking]
seen["calibration"] = wearout.calibrate({"components": [
    {"name": "a", "family": "auto", "historical_share": 50, "data": {"failures": given["frechet"]}},
    {"name": "b", "family": "gompertz", "historical_share": 50, "fixed": True,
     "parameters": {"scale": 400, "doubling": 40}},
]}).model_dump()
"""


def gompertz(scale, doubling):
    return stats.gompertz(doubling / np.log(2) / scale, scale=doubling / np.log(2))


def ideal(life, size):
    return life.ppf((np.arange(size) + 0.5) / size).tolist()


FRECHET, GOMPERTZ = stats.invweibull(3, scale=100), gompertz(20_000, 150)
TIMES = {
    "frechet": ideal(FRECHET, 300),
    "gompertz": ideal(GOMPERTZ, 80),
    "released_example": ideal(stats.fisk(4, scale=100), 80),
    "heavy": ideal(stats.fisk(0.7), 40),
    "mixed": ideal(FRECHET, 30) + ideal(stats.invweibull(6, scale=1000), 70),
    "unlike": ideal(FRECHET, 30) + ideal(GOMPERTZ, 70),
}


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    released = (REPOSITORY / "tests/models/released_example.py").read_text()
    gompertz = (REPOSITORY / "examples/gompertz.py").read_text()
    sources = [*recipes("architecture.md", "Adding a family"), gompertz, released]
    return run_with("wearout.models", sources, tmp_path_factory.mktemp("models"), SCRIPT, TIMES)


@pytest.mark.parametrize(
    ("family", "twin", "start"),
    [
        ("frechet", stats.invweibull, 3),
        ("gompertz", stats.gompertz, 0.01),
        ("released_example", stats.fisk, 4),
    ],
)
def test_it_is_fitted_as_scipy_fits_it(seen, family, twin, start):
    life, fit = twin(*twin.fit(TIMES[family], start, floc=0, scale=150)), seen[family]
    assert fit["log_likelihood"] == pytest.approx(life.logpdf(TIMES[family]).sum(), abs=1e-5)
    assert fit["mean_life"]["estimate"] == pytest.approx(life.mean(), rel=1e-4)
    b10 = fit["b_lives"]["10"]
    assert b10["lower"] < b10["estimate"] == pytest.approx(life.ppf(0.1), rel=1e-4)
    assert b10["estimate"] < b10["upper"]


@pytest.mark.parametrize("family", ["frechet", "released_example"])
def test_its_mean_is_infinite_for_a_shape_below_one(seen, family):
    fit = seen[f"heavy {family}"]
    assert fit["components"][0]["shape"] < 1
    assert fit["mean_life"] == {"estimate": None, "lower": None, "upper": None}


def test_it_joins_mixtures(seen):
    early, late = seen["mixture"]["components"]
    found = early["weight"], early["scale"], late["scale"], late["shape"]
    assert found == pytest.approx((0.3, 100, 1000, 6), rel=0.05)
    early, late = seen["unlike"]["components"]
    assert (early["family"], late["family"]) == ("frechet", "gompertz")
    assert (early["scale"], late["doubling"]) == pytest.approx((100, 150), rel=0.05)


def test_it_joins_comparisons(seen):
    assert seen["ranking"][0] == "frechet"
    assert "gompertz" in seen["ranking"]


def test_it_joins_the_pages_menu(seen):
    assert '<option value="frechet">Fréchet</option>' in seen["page"]
    assert '<option value="gompertz">Gompertz</option>' in seen["page"]


def test_it_is_calibrated_inside_its_region(seen):
    mode = seen["calibration"]["components"][0]
    assert mode["family"] == "frechet"
    fitted, moved = (
        stats.invweibull(mode[stage]["shape"], scale=mode[stage]["scale"])
        for stage in ("fitted", "calibrated")
    )
    deviance = 2 * (fitted.logpdf(TIMES["frechet"]) - moved.logpdf(TIMES["frechet"])).sum()
    assert mode["deviance"] == pytest.approx(deviance, abs=1e-3)
    assert deviance <= stats.chi2.ppf(seen["calibration"]["confidence"], 2)
    assert mode["share_after"] == pytest.approx(100 * moved.expect(gompertz(400, 40).sf), abs=1e-4)
    assert abs(mode["share_after"] - 50) < abs(mode["share_before"] - 50) - 1
    assert seen["calibration"]["evolutions"][0]["converged"]


def test_its_paper_parameters_and_words_reach_plots_text_and_the_csv(seen):
    assert "Fréchet probability plot" in svg_texts(seen["frechet"]["plots"][0])
    fit = seen["gompertz"]
    assert "Doubling time (h)" in svg_texts(fit["plots"][1])
    assert re.search(r"doubles every 1\d\d(\.\d)? h", " ".join(fit["summary"].split()))
    (part,) = fit["components"]
    assert fit["row"]["doubling_1_lower"] == part["bounds"]["doubling"]["lower"] < part["doubling"]


def lines_naming_a_family(path):
    text = path.read_text("utf-8")
    if path.suffix != ".py":
        named = re.compile(f"[\"'`]({'|'.join(FAMILIES)})[\"'`:]")
        return {number for number, line in enumerate(text.splitlines(), 1) if named.search(line)}
    classes = {kind.__name__ for kind in FAMILIES.values()} | {"WeibullMixture"}

    def names_one(node):
        if isinstance(node, ast.Constant):
            return node.value in FAMILIES
        is_check = isinstance(node, ast.Call) and ast.unparse(node.func) in CLASS_CHECKS
        return (is_check or isinstance(node, ast.Compare)) and any(
            isinstance(each, ast.Name) and each.id in classes for each in ast.walk(node)
        )

    return {node.lineno for node in ast.walk(ast.parse(text)) if names_one(node)}


def test_fewer_than_20_lines_outside_the_models_and_kernels_name_a_family():
    """By its name, or by a test of its class.

    Not counted: advice in a sentence, and the papers' Weibull-only methods building their result.
    """
    lines = [
        f"{path.relative_to(REPOSITORY)}:{number}"
        for top in ("wearout", "service", "worker")
        for path in (REPOSITORY / top).rglob("*")
        if path.suffix in (".py", ".js", ".html") and path.parent.name not in ("models", "kernels")
        for number in lines_naming_a_family(path)
    ]
    assert len(lines) < 20, " ".join(lines)
