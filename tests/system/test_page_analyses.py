"""The page's paths beyond one fit: fleets, comparisons, searches, covariates and systems."""

import re

import numpy as np
from playwright.sync_api import expect

import wearout
from tests.support.browser import DROP, press, replacement
from tests.support.fleets import catalogue_file
from tests.support.reference import REPOSITORY, reference_data

EXAMPLES = REPOSITORY / "examples"
COSTS = {"preventive_cost": 1, "failure_cost": 5}


def drop(page, service, name, text=None):
    page.goto(service.url)
    page.evaluate(DROP, [name, text or (EXAMPLES / name).read_text()])


def more(page):
    page.get_by_text("Confidence, B-lives, covariates").click()


def test_from_a_dropped_fleet_file_to_the_ranked_plan(page, service, tmp_path):
    file = tmp_path / "catalogue.csv"
    file.write_text(catalogue_file(60))
    drop(page, service, file.name, file.read_text())
    page.get_by_label("several part numbers").check()
    press(page, "Fit the data")

    fleet = wearout.fit(file, group_by="part", pooling=True)
    ranked = sorted(fleet, key=lambda name: -fleet[name].plan.expected_saving)
    total = sum(fit.plan.expected_saving for fit in fleet.values())
    expect(page.locator(".verdict")).to_contain_text(f"of 60 parts saves {total:,.0f} a month")
    expect(page.get_by_role("img", name="Where the money is")).to_be_visible()
    links = page.get_by_role("group", name="Items").get_by_role("link")
    expect(links).to_have_text(ranked[:50])

    press(page, "Next")
    expect(links).to_have_text(ranked[50:])
    links.last.click()
    expect(page.get_by_role("heading", level=1)).to_have_text(ranked[-1])
    page.go_back()
    expect(links.last).to_be_focused()
    page.reload()
    expect(links).to_have_text(ranked[50:])

    page.get_by_label("Search the parts").fill("pn 5")
    page.get_by_label("Sort by").select_option("index")
    expect(links).to_have_text(["PN 5", *(f"PN 5{digit}" for digit in range(10))])


def test_a_fleet_is_not_told_to_run_to_failure_on_an_unseen_tail(page, service):
    item = {"reference": "seal", "data": reference_data("doubt/bathtub.csv", modes=False)}
    defaults = {"model": {"components": 2}, "replacement_policy": COSTS}
    job = service.run("/v1/batches", {"defaults": defaults, "fits": [item]})
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    expect(page.get_by_role("row", name="seal")).to_contain_text("No safe answer")


def test_a_first_page_full_of_warnings_still_holds_its_plot(page):
    failures = [420, 690, 880, 1010, 1240, 1390, 1620]
    fit = wearout.fit(failures, suspensions=np.linspace(5, 1900, 1493), unit="h", **COSTS)
    assert len(fit.warnings + fit.replacement_policy.warnings) >= 4
    # Letter paper, less the report's margins.
    width, height = (round(millimetres * 96 / 25.4) for millimetres in (182, 247))
    page.set_viewport_size({"width": width, "height": height})
    page.emulate_media(media="print")
    page.set_content(fit.report())
    assert page.locator(".front").bounding_box()["height"] <= height
    expect(page.locator("#decision")).to_contain_text("saving: a large loss to")


def test_a_comparison_from_the_form_and_from_a_fit(page, service):
    drop(page, service, "lu_200.csv")
    page.get_by_label("Reference").fill("Lu's Two Hundred")
    page.locator("[name=model]").select_option("compare")
    press(page, "Fit the data")
    models = page.get_by_role("group", name="Models").get_by_role("link")
    expect(models.first).to_have_text("Mixture of 2 Weibulls")
    ranking = models.all_text_contents()

    page.get_by_role("link", name="New fit").click()
    page.locator("[name=model]").select_option("lognormal")
    press(page, "Fit the data")
    press(page, "Compare other families")
    expect(models).to_have_text(ranking)

    page.get_by_role("link", name="Jobs").click()
    page.get_by_label("Search the references").fill("two hund")
    found = page.get_by_role("group", name="Jobs").get_by_role("link")
    expect(found).to_have_text(["Lu's Two Hundred"] * 3)


def test_a_papers_swarms_converge_live(page, service):
    drop(page, service, "lu_200.csv")
    more(page)
    page.locator("[name=preset]").select_option("lu_pso")
    page.locator("[name=model]").select_option("weibull:3")
    page.get_by_label("Its evolutions").fill("1000")
    press(page, "Fit the data")
    try:
        expect(page.get_by_role("img", name="Convergence")).to_be_visible()
        expect(page.get_by_role("progressbar")).to_be_visible()
    finally:
        press(page, "Cancel")
    expect(page.get_by_text("This job was cancelled.")).to_be_visible()

    page.get_by_role("link", name="New fit").click()
    page.get_by_label("Its evolutions").fill("2")
    press(page, "Fit the data")
    expect(page.get_by_role("button", name="Convergence")).to_have_attribute("aria-pressed", "true")


def test_confidence_b_lives_and_a_plots_range(page, service):
    other = service.run("/v1/fits", {"data": {"failures": [5, 9, 14, 30]}, "reference": "Other"})
    drop(page, service, "kececioglu_10.csv")
    more(page)
    page.get_by_label("Confidence (%)").fill("95")
    page.get_by_label("B-lives (% failed)").fill("0.1, 20")
    press(page, "Fit the data")
    lives = page.get_by_role("group", name="Lives", exact=True)
    expect(lives).to_contain_text(re.compile("95% bounds0.1% fail by.*20% fail by"))

    page.get_by_text("Range of ages, and other fits").click()
    page.get_by_label("To age").fill("500")
    with page.expect_response(re.compile(f"age_max=500.*overlay={other['id']}")) as drawn:
        page.get_by_label("Draw another fit").select_option(other["id"])
    assert drawn.value.ok
    expect(page.locator(".plot img")).to_be_visible()


def test_few_failures_take_a_range_for_the_shape_as_their_prior(page, service):
    drop(page, service, "few.csv", "hours\n410\n650\n780\n")
    more(page)
    page.get_by_label("the shape is at least").fill("2")
    page.get_by_label("And at most").fill("4")
    press(page, "Fit the data")
    fit = wearout.fit([410, 650, 780], prior={"shape": {"lower": 2, "upper": 4}})
    lives = page.get_by_role("group", name="Lives", exact=True)
    expect(lives).to_contain_text(f"10% fail by{fit.b_lives[10].estimate:.4g} h")


def test_the_decisions_follow_the_covariates(page, service):
    drop(page, service, "suppliers.csv")
    more(page)
    page.get_by_label("Columns that may affect life").fill("supplier, load=log")
    press(page, "Fit the data")
    fit = wearout.fit(
        EXAMPLES / "suppliers.csv", covariates=["supplier", "load"], transforms={"load": "log"}
    )
    ratio = fit.effects[0].life_ratio.estimate
    expect(page.get_by_role("row", name="supplier: B against A")).to_contain_text(f"{ratio:.3g}")

    def advice(**covariates):
        asked = {**COSTS, "covariates": covariates}
        return f"Replace at {wearout.plan_replacement(asked, fit).optimal_age:,.4g} h"

    verdict = replacement(page)
    expect(verdict).to_have_text(advice(**fit.regression.reference))
    page.locator("#view").get_by_label("supplier").select_option("B")
    at_b = advice(**fit.regression.reference | {"supplier": "B"})
    expect(verdict).to_have_text(at_b)
    page.reload()
    expect(verdict).to_have_text(at_b)


def test_repaired_systems_get_an_overhaul_interval(page, service):
    drop(page, service, "compressors.csv")
    page.get_by_label("repaired, not renewed").check()
    page.get_by_label("Cost of an overhaul").fill("4")
    page.get_by_label("Cost of a repair").fill("1")
    press(page, "Fit the data")
    expect(page.locator(".verdict")).to_contain_text("Overhaul every")
    expect(page.get_by_role("cell", name="Kijima II", exact=True)).to_be_visible()
    expect(page.get_by_role("group", name="Systems").get_by_role("row")).to_have_count(9)
    expect(page.locator(".plot img")).to_be_visible()


def test_a_simulation_and_a_calibration_from_a_table_of_parts(page, service):
    page.goto(f"{service.url}/#/system")
    page.get_by_label("Or paste the table").fill("part,scale,shape\na,100,1\nb,300,1")
    press(page, "Analyse the system")
    expect(page.get_by_text("The mean life is 75,")).to_be_visible()
    expect(page.get_by_role("row", name="a 75%")).to_be_visible()

    page.get_by_role("link", name="System").click()
    page.get_by_label("Table of parts").set_input_files(EXAMPLES / "engine_modes.csv")
    press(page, "Analyse the system")
    expect(page.get_by_role("alert")).to_contain_text("a file of records")
    page.get_by_label("Records, to calibrate").set_input_files(EXAMPLES / "engine_removals.csv")
    press(page, "Analyse the system")
    expect(page.get_by_role("row", name="seal 33.4% 32% 32%")).to_be_visible()
    expect(page.locator(".plot img")).to_be_visible()
