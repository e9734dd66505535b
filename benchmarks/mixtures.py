"""The default fit beside reliability, surpyval and SciPy, on the mixture corpus and one core."""

import json
import statistics
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import wearout
from benchmarks.harness import (
    print_machine,
    print_table,
    reference_file,
    seconds,
    use_one_core,
    verdict,
)
from benchmarks.serving import running_service, timed_request
from tests.support.corpus import fit_passes, fresh_cases, passes, request_of
from tests.support.jobs import WAIT
from tests.support.samples import as_life_data
from wearout.estimation.properness import explained_failures
from wearout.likelihood.interface import log_likelihood
from wearout.models.weibull import WeibullMixture

FRESH_CASES = 1000
Case = dict[str, Any]


def by_reliability(case: Case) -> WeibullMixture:
    from reliability.Fitters import Fit_Weibull_Mixture

    fit = Fit_Weibull_Mixture(
        case["failures"],
        case["suspensions"] or None,
        show_probability_plot=False,
        print_results=False,
    )
    weights = [fit.proportion_1, fit.proportion_2]
    return WeibullMixture.from_arrays(weights, [fit.alpha_1, fit.alpha_2], [fit.beta_1, fit.beta_2])


def by_surpyval(case: Case) -> WeibullMixture:
    import surpyval

    times = np.array(case["failures"] + case["suspensions"])
    censored = np.repeat([0, 1], [len(case["failures"]), len(case["suspensions"])])
    fit = surpyval.MixtureModel.fit(times, censored, dist=surpyval.Weibull, m=case["components"])
    return WeibullMixture.from_arrays(fit.w, *np.transpose(fit.params))


def peer_run(peer: Callable[[Case], WeibullMixture], case: Case) -> tuple[float, bool]:
    """Its time, and whether its answer passes. A peer that raises has failed the case."""
    with warnings.catch_warnings(action="ignore"):
        started = time.perf_counter()
        try:
            model = peer(case)
        except (ValueError, RuntimeError):
            return time.perf_counter() - started, False
        elapsed = time.perf_counter() - started
        data = as_life_data(request_of(case)["data"])
        failures = explained_failures(model, data).sum(axis=1)
        return elapsed, passes(
            case, log_likelihood(model, data), np.exp(model.log_shapes), failures
        )


def single_weibull_ratio(case: Case, bounds: str | None) -> float:
    request = request_of(case, 1) | {"inference": {"bounds": bounds}}
    sample = np.array(case["failures"])
    if case["suspensions"]:
        sample = stats.CensoredData(sample, right=case["suspensions"])
    with warnings.catch_warnings(action="ignore"):
        theirs = seconds(lambda: stats.weibull_min.fit(sample, floc=0), 3)
    return theirs / seconds(lambda: wearout.fit(request), 15)


def main() -> bool:
    use_one_core()
    print_machine()
    lines = reference_file("mixture_corpus.jsonl").read_text().splitlines()
    cases = [json.loads(line) for line in lines]
    pairs = [index for index, case in enumerate(cases) if case["components"] == 2]
    runs: dict[str, dict[int, tuple[float, bool | None]]] = {}

    def ours(case: Case, components: int | str) -> float:
        request = request_of(case, components)
        return seconds(lambda: wearout.fit(request))

    wearout.fit(request_of(cases[0]))
    runs["Wearout"] = {
        index: (ours(case, case["components"]), fit_passes(case, wearout.fit(request_of(case))))
        for index, case in enumerate(cases)
    }
    runs["Wearout, `components: auto`"] = {i: (ours(c, "auto"), None) for i, c in enumerate(cases)}
    with running_service(workers=1) as service:
        runs["Wearout over HTTP"] = {}
        for index, case in enumerate(cases):
            post = timed_request(service, "POST", "/v1/fits", json=request_of(case), headers=WAIT)
            runs["Wearout over HTTP"][index] = statistics.median(post() for _ in range(5)), None
    for name, peer, chosen in (
        ("surpyval", by_surpyval, range(len(cases))),
        ("reliability", by_reliability, pairs),
    ):
        peer_run(peer, cases[pairs[0]])
        runs[name] = {index: peer_run(peer, cases[index]) for index in chosen}

    faster_peer = [
        min(runs[peer][index][0] for peer in ("surpyval", "reliability") if index in runs[peer])
        for index in range(len(cases))
    ]
    rows, ratios = [], {}
    for name, run in runs.items():
        median = statistics.median(time for time, _ in run.values())
        ratios[name] = statistics.median(faster_peer[index] for index in run) / median
        marks = [passed for _, passed in run.values() if passed is not None]
        score = f"{sum(marks)} of {len(marks)}" if marks else ""
        speed = f"{ratios[name]:.0f}" if name.startswith("Wearout") else ""
        rows.append([name, score, f"{1000 * median:.1f} ms", speed])
    print_table(["fit", "passes", "median time", "times the faster peer"], rows)

    # SciPy gives no bounds. The usual ones sample a posterior, which takes as long as the fit.
    is_complete, singles = np.array([not case["suspensions"] for case in cases]), {}
    for bounds in (None, "fisher"):
        each = np.array([single_weibull_ratio(case, bounds) for case in cases])
        singles[bounds or "usual"] = np.median(each), np.median(each[is_complete])
    print_table(
        ["one Weibull's bounds", "times SciPy's speed", "on complete samples"],
        ([name, *(f"{x:.1f}" for x in row)] for name, row in singles.items()),
    )
    single, on_complete = singles["usual"][0], singles["fisher"][1]
    fresh = fresh_cases(np.random.default_rng(2026), FRESH_CASES)
    fresh_passes = sum(fit_passes(case, wearout.fit(request_of(case))) for case in fresh)
    corpus_passes = sum(bool(passed) for _, passed in runs["Wearout"].values())
    over_http = ratios["Wearout over HTTP"]
    return all(
        [
            verdict(f"{corpus_passes} of the corpus pass (59)", corpus_passes >= 59),
            verdict(
                f"{fresh_passes} of {FRESH_CASES} fresh cases pass (98%)",
                fresh_passes >= 0.98 * FRESH_CASES,
            ),
            verdict(f"{ratios['Wearout']:.0f} times the faster peer (50)", ratios["Wearout"] >= 50),
            verdict(f"{over_http:.0f} times over HTTP (15)", over_http >= 15),
            verdict(f"one Weibull is {single:.1f} times as fast as SciPy's (10)", single >= 10),
            verdict(f"Fisher, on complete samples: {on_complete:.1f} (10)", on_complete >= 10),
        ]
    )


if __name__ == "__main__":
    raise SystemExit(not main())
