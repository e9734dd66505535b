"""Plots and reports through a real service."""

import pytest

import wearout
from tests.plots.figures import CENSORED, FAILURES, MARKUP, MARKUP_SHOWN, fitted, svg_texts
from tests.support.jobs import SMALL_FIT, WAIT, long_fit, problem_of
from tests.support.services import eventually, libraries
from tests.systems.engines import draw_engine
from wearout import plots

FIT = {"reference": MARKUP, "data": CENSORED, "model": {"components": 1}}


@pytest.fixture(scope="module")
def fit(service):
    return f"/v1/jobs/{service.run('/v1/fits', FIT)['id']}"


def fetched(api, path, media_type, **selection):
    response = api.get(path, params=selection or None)
    assert response.status_code == 200, response.text
    assert response.headers["content-type"].startswith(media_type)
    assert "default-src 'none'" in response.headers["content-security-policy"]
    return response.content


def drawn_texts(api, path, **selection):
    return svg_texts(fetched(api, path, "image/svg+xml", **selection))


def report_of(api, job, **selection):
    return fetched(api, f"{job}/report", "text/html", **selection).decode()


def test_a_fits_plots_are_the_librarys_and_are_drawn_outside_the_web_process(service, api, fit):
    local = fitted(**FIT)
    links = {link["name"]: link for link in api.get(f"{fit}/plots").json()["items"]}
    assert list(links) == local.plots()
    svg = fetched(api, links["probability"]["svg"], "image/svg+xml")
    assert svg == plots.draw(local, "probability")
    assert f"Convergence: {MARKUP_SHOWN}" in drawn_texts(api, links["convergence"]["svg"])
    assert fetched(api, links["contour"]["png"], "image/png").startswith(b"\x89PNG")
    report = report_of(api, fit)
    assert report.count("<figure") == len(links.keys() - {"convergence"})
    assert "&lt;script&gt;" in report and "<script" not in report

    web = service.child("api")
    helpers = libraries(*web.children())
    assert "matplotlib" in helpers and "matplotlib" not in libraries(web)
    assert "llvmlite" not in helpers + libraries(web)


@pytest.mark.parametrize(
    ("path", "status", "code", "remedy"),
    [
        ("plots/shares.svg", 404, "no-such-plot", "Choose one of: probability"),
        ("plots/nothing.png", 404, "no-such-plot", "Choose one of: probability"),
        ("plots/hazard.pdf", 404, "no-such-plot", ".svg or .png"),
        ("plots/hazard", 404, "no-such-plot", ".svg or .png"),
        ("plots/hazard.svg?item=0", 422, "invalid-request", "Leave it out"),
        ("plots/contour.svg?component=1", 422, "invalid-request", "from 0 to 0"),
        ("plots/hazard.svg?age_min=9&age_max=2", 422, "invalid-request", "Raise it"),
        ("plots/hazard.svg?age_max=inf", 422, "invalid-request", "age_max"),
        ("report?mode=seal", 422, "invalid-request", "Leave it out"),
    ],
)
def test_what_does_not_apply_gets_a_problem(api, fit, path, status, code, remedy):
    assert remedy in problem_of(api.get(f"{fit}/{path}"), status, code)["detail"]


def test_a_plot_takes_a_range_other_fits_and_a_phones_layout(service, api, fit):
    other = {"reference": "new seal", "data": {"failures": [3 * time for time in FAILURES]}}
    other_id, options = service.run("/v1/fits", other)["id"], {"age_max": 9000, "narrow": True}
    svg = fetched(api, f"{fit}/plots/hazard.svg", "image/svg+xml", overlay=other_id, **options)
    assert svg == plots.draw(plots.overlay([fitted(**FIT), fitted(**other)]), "hazard", **options)


def test_a_report_leads_with_decisions_that_came_after_the_fit(api, fit):
    costs, local = {"preventive_cost": 1, "failure_cost": 20}, fitted(**FIT).result
    age = wearout.plan_replacement(costs, local).optimal_age
    fleet = {"usage_per_period": 100, "replacement_age": age}
    spares = wearout.forecast(fleet | {"data": CENSORED}, local).spares
    page = api.post(f"{fit}/report", json={"replacement_policy": costs, "forecast": fleet}).text
    front = page.partition("<figure")[0]
    assert f"replacing at {age:.4g} h is cheapest" in front
    assert f"Hold {spares} spares for 4 units over 12 periods, if parts are replaced at" in front
    other = api.post(f"{fit}/report", json={"forecast": fleet | {"fit_id": "other"}})
    assert "Remove its fit_id" in problem_of(other, 422, "invalid-request")["detail"]


def test_a_batch_has_a_report_and_its_items_have_plots(service, api):
    fits = [{"reference": "pump", "data": CENSORED}, {"data": {"failures": [5, 5]}}]
    body = {"defaults": {"model": {"family": "lognormal"}}, "fits": fits}
    job = f"/v1/jobs/{service.run('/v1/batches', body)['id']}"
    assert "Fitted 1 of 2 parts" in report_of(api, job)
    path = f"{job}/plots/probability.svg"
    assert "Lognormal probability plot: pump" in drawn_texts(api, path, item=0)
    assert "Give item" in problem_of(api.get(path), 404, "no-such-plot")["detail"]
    problem_of(api.get(path, params={"item": 1}), 409, "no-result")
    problem_of(api.get(path, params={"item": 2}), 422, "invalid-request")


def test_a_batch_whose_own_warning_has_a_space_in_its_code(service, api):
    data = CENSORED | {"warnings": [{"code": "meter reset", "message": "The meter was changed."}]}
    job = f"/v1/jobs/{service.run('/v1/batches', {'fits': [{'data': data}]})['id']}"
    assert "The meter was changed." in report_of(api, job)
    page = api.get(f"{job}/items", params={"warning": "meter reset"}).json()
    assert (page["total"], page["warnings"]["meter reset"]) == (1, 1)


def test_a_comparison_offers_each_of_its_models(service, api):
    candidates = [{"model": {"family": family}} for family in ("exponential", "lognormal")]
    request = {"data": {"failures": FAILURES}, "candidates": candidates}
    job = f"/v1/jobs/{service.run('/v1/comparisons', request)['id']}"
    second = wearout.compare(request).ranking[1].family.capitalize()
    texts = drawn_texts(api, f"{job}/plots/contour.svg", rank=1)
    assert any(text.startswith(f"{second}, by maximum likelihood") for text in texts)
    assert "Best of 2 models by BIC" in report_of(api, job)


def test_a_simulation_of_a_fit_and_a_calibration(service, api, fit):
    parts = [{"name": "pump", "fit_id": fit.rpartition("/")[2]}]
    job = f"/v1/jobs/{service.run('/v1/simulations', {'components': parts})['id']}"
    assert "pump (100%)" in report_of(api, job)
    job = f"/v1/jobs/{service.run('/v1/calibrations', draw_engine(0, modes=2))['id']}"
    assert "2 failure modes in series" in report_of(api, job)
    assert "Hazard rate: mode 1" in drawn_texts(api, f"{job}/plots/hazard.svg", mode="mode 1")


def test_a_running_job_has_only_its_convergence(service, api):
    job = f"/v1/jobs/{service.submit('/v1/fits', long_fit(evolutions=1))}"
    try:
        eventually(lambda: api.get(f"{job}/convergence").json()["evolutions"])
        assert "Best evolution" in drawn_texts(api, f"{job}/plots/convergence.svg")
        for path in ("plots/probability.svg", "report"):
            assert "Ask again" in problem_of(api.get(f"{job}/{path}"), 409, "no-result")["detail"]
    finally:
        api.post(f"{job}/cancel")


def test_a_key_sees_only_its_own_pictures(keyed_service):
    owner, other = map(keyed_service.new_client, keyed_service.keys)
    job = f"/v1/jobs/{owner.post('/v1/fits', json=SMALL_FIT, headers=WAIT).json()['id']}"
    assert owner.get(f"{job}/plots").status_code == 200
    for path in ("plots", "plots/hazard.svg", "plots/hazard.png", "report"):
        problem_of(other.get(f"{job}/{path}"), 404, "not-found")
    own = f"/v1/jobs/{other.post('/v1/fits', json=SMALL_FIT, headers=WAIT).json()['id']}"
    overlaid = other.get(f"{own}/plots/hazard.svg", params={"overlay": job.rpartition("/")[2]})
    problem_of(overlaid, 404, "not-found")
