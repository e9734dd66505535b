"""The rules that every document keeps: a short lead, ranked warnings, and the page's words."""

import graphlib
import re

import grimp
import pytest

import wearout
from tests.plots.figures import CENSORED, fitted, single
from tests.support.reference import REPOSITORY
from wearout.documents import contents
from wearout.documents.asked import Asked
from wearout.documents.blocks import Document, KeyFigure
from wearout.documents.controls import in_page_words
from wearout.documents.plots import canvas, scales
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.ranking import MINOR
from wearout.errors import InputError
from wearout.fleet.finished import ListedBatch
from wearout.formatting import expected, number
from wearout.inference import facts
from wearout.schemas.base import Caution
from wearout.schemas.batch import BatchItem
from wearout.warnings import CATALOGUE


def test_what_overflows_the_lead_moves_down_and_nothing_is_lost(monkeypatch):
    said, figures = [f"Sentence {n}." for n in range(9)], [KeyFigure("Figure", "1")] * 6
    codes = ["few_failures", "poor_fit", "extrapolation", "saving_uncertain", "no_status_column"]
    warnings = [Caution(code=code, message=code) for code in codes]
    long = contents.Screen("Long", lambda job: Document("Long", "Act.", said, figures, warnings))
    monkeypatch.setitem(contents.SCREENS, "long", long)
    document = contents.document_of(BatchPlots(batch=ListedBatch([])), "long")
    (more,) = document.sections
    assert (document.sentences, more.sentences) == (said[:3], said[3:])
    assert (len(document.figures), len(more.figures)) == (4, 2)
    assert [w.code for w in document.warnings] == [
        "no_status_column",
        "saving_uncertain",
        "poor_fit",
    ]
    assert [w.code for w in document.folded_warnings] == ["extrapolation", "few_failures"]


def test_only_known_warnings_are_folded():
    assert {*CATALOGUE} >= MINOR


@pytest.mark.parametrize(
    ("message", "said"),
    [
        ("Name it in the option columns.status.", "Name it in “Status column”."),
        ("To read another, set the option sheet.", "To read another, set “Sheet”."),
        ("2 rows have a bad cell; see errors.", "2 rows have a bad cell."),
        ("There is no such job. GET /v1/jobs lists yours.", "There is no such job."),
        (
            "For each mode, set averaging to true, or fit the competing_weibull family by mle.",
            "For each mode, choose Competing Weibull risks under “Model”.",
        ),
        ("It ran out. Raise max_iterations, or leave it out.", "It ran out."),
        ("Fit the competing_weibull family.", "Fit the Competing Weibull risks family."),
        (
            "/inference/percentiles/0: Input should be less than 100.",
            "“B-lives”: It must be less than 100.",
        ),
        (
            'Column "skip_rows" of pump_7.csv is 1.5 h/day.',
            'Column "skip_rows" of pump_7.csv is 1.5 h/day.',
        ),
    ],
)
def test_a_message_names_controls_and_keeps_the_users_own_words(message, said):
    assert in_page_words(message) == said


def test_the_page_names_no_field_where_the_api_does():
    job = fitted({"failures": [410, 650, 780]})
    report, page = (contents.document_of(job, medium=each) for each in ("report", "page"))
    assert "model.fixed_shape" in report.folded_warnings[0].message
    assert not re.search(r"[a-z][._][a-z]", page.folded_warnings[0].message)


@pytest.mark.parametrize(
    ("entries", "control"),
    [
        ({"preventive_cost": "5"}, "Cost of a failure"),
        ({"preventive_cost": "nan", "failure_cost": "5"}, "Cost of a planned replacement"),
        ({"preventive_cost": "1", "failure_cost": "5", "most_failing": "100"}, "Most that may"),
        ({"usage_per_period": "-1"}, "Use per month"),
        ({"usage_per_period": "1", "count": "2.5"}, "Units in service"),
        ({"usage_per_period": "1", "periods": "1e9"}, "Months ahead"),
        ({"usage_per_period": "1", "age": "-3"}, "Their age now"),
    ],
)
def test_a_bad_entry_is_told_beside_its_form_and_refused_in_a_report(entries, control):
    job = fitted(CENSORED, model={"components": 1})
    job.asked = Asked(entries)
    page = contents.document_of(job, medium="page")
    (problem,) = filter(None, (section.problem for section in page.sections))
    assert problem.startswith(f"“{control}")
    assert page.headline == contents.document_of(single()).headline
    with pytest.raises(InputError):
        contents.document_of(job, medium="report")


@pytest.mark.parametrize("averaging", [False, True])
def test_lives_and_advice_follow_a_level_and_a_whole_number(averaging):
    file, at = REPOSITORY / "examples/suppliers.csv", {"supplier": "B", "load": 80.0}
    fit = wearout.fit(file, covariates=list(at), averaging=averaging)
    costs, job = {"preventive_cost": 1, "failure_cost": 6}, fit.plot_set()
    job.asked = Asked({"at.supplier": "B", "at.load": "80"} | {k: str(v) for k, v in costs.items()})
    document = contents.document_of(job)
    best = fit.plan_replacement(**costs, covariates=at).optimal_age
    assert document.headline == f"Replace at {number(best)} h."
    assert document.figures[1].value == f"{number(fit.b_life(10, covariates=at).estimate)} h"


def test_other_costs_never_lead_past_a_mandatory_limit(tmp_path):
    rows = [f"a,{age},F" for age in (410, 650, 780, 905, 1010)] + ["a,100,S"] * 4
    (file := tmp_path / "part.csv").write_text("\n".join(["part,age,status", *rows]))
    plan = {"usage_per_period": 10, "current_age": 300, "is_mandatory": True}
    job = wearout.fit(file, group_by="part", plan=plan, preventive_cost=1, failure_cost=5)["a"]
    job = job.plot_set()
    job.asked = Asked({"preventive_cost": "1", "failure_cost": "1.01", "usage_per_period": "10"})
    document = contents.document_of(job, medium="page")
    assert document.headline == "Keep the mandatory limit of 300."
    assert "if parts are replaced at 300" in " ".join(document.sentences)


def test_no_parameter_is_shown_outside_its_own_bounds():
    fit = wearout.fit(REPOSITORY / "examples/engine_removals.csv")
    assert not facts.leads(fit)
    for part in facts.leading_parts(fit)[1]:
        for name, bounds in part.bounds.items():
            assert bounds.lower <= getattr(part, name) <= bounds.upper


def test_a_doubt_about_an_age_that_is_not_advised_leads_nowhere():
    options = {"group_by": "part number", "usage_per_period": 100, "pooling": True}
    file = REPOSITORY / "service/web/examples/fleet.csv"
    fleet = wearout.fit(file, **options, preventive_cost=1000, failure_cost=5000)
    starter = fleet["Starter"]
    assert starter.plan.action == "keep"
    assert "saving_uncertain" in [each.code for each in starter.replacement_policy.warnings]
    for summary in (fleet.summary(), starter.summary()):
        assert "saving_uncertain" not in [each.code for each in summary.document.warnings]
    assert "could change the action" not in fleet.summary()


def test_a_batch_has_no_plot_until_all_its_parts_are_in():
    options = {"group_by": 1, "usage_per_period": 100, "preventive_cost": 1, "failure_cost": 5}
    whole = wearout.fit(REPOSITORY / "examples/fleet.csv", **options).plot_set()
    first, *others = whole.batch.items(range(len(whole.ledger)))
    waiting = [BatchItem(index=each.index, status="queued") for each in others]
    running = BatchPlots(batch=ListedBatch([first, *waiting]))
    assert "savings" in running.plots()
    assert contents.document_of(running).plot is None
    assert contents.document_of(whole).plot.name == "savings"


def test_an_expected_count_has_no_dust():
    assert [*map(expected, (7.84e-6, 0.01234, 1234.5))] == ["0", "0.0123", "1,234"]


@pytest.mark.parametrize("at", [0.0, 1e-300, 1.0, 1e300])
def test_an_axis_with_no_span_is_widened(at):
    with canvas.house_style():
        axes = canvas.Sheet("").axes()
        scales.number_axis(axes.xaxis, at, at)
        assert canvas.save(axes.figure, "svg")
    assert axes.get_xlim()[0] < at < axes.get_xlim()[1]


def test_the_files_of_documents_import_each_other_in_one_direction():
    graph = grimp.build_graph("wearout", cache_dir=None)
    own = {name for name in graph.modules if re.match(r"wearout\.(documents|plots)\b", name)}
    imports = {name: graph.find_modules_directly_imported_by(name) & own for name in own}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(own) > 40
