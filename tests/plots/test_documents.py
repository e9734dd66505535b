"""Images and reports as files: their formats, callers' text in them, and what is refused."""

import base64
import io
import re
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image

import wearout
from tests.plots.figures import (
    CENSORED,
    FAILURES,
    MARKUP,
    MARKUP_SHOWN,
    Drawn,
    fitted,
    single,
    svg_texts,
)
from tests.support.reference import REPOSITORY
from wearout import formatting as text
from wearout import plots
from wearout.documents import wording
from wearout.documents.asked import ROWS_SHOWN
from wearout.documents.contents import document_of
from wearout.documents.plots.batches import BatchPlots
from wearout.errors import InputError, NoEstimateError
from wearout.fleet.export import item_rows
from wearout.fleet.finished import ListedBatch
from wearout.inference.facts import model_name
from wearout.schemas.batch import BatchItem

HOSTILE_DATA = CENSORED | {"unit": MARKUP}


class Page(HTMLParser):
    """A report's text, table rows and figures. Fails on anything that could run or load."""

    def __init__(self, subject):
        super().__init__()
        self.text, self.rows, self.figures, self._in_cell = "", [], {}, False
        self.feed(plots.report(subject))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        assert tag not in ("script", "a", "iframe")
        assert attributes.get("src", attributes.get("href", "data:")).startswith("data:")
        if tag == "img":
            svg = base64.b64decode(attributes["src"].partition(",")[2])
            self.figures[attributes["alt"]] = svg_texts(svg)
        if tag == "tr":
            self.rows.append([])
        self._in_cell = tag in ("td", "th")

    def handle_endtag(self, tag):
        self._in_cell = False

    def handle_data(self, data):
        assert not set(data) & set("\x00\x1b\u202e")
        self.text += data
        if self._in_cell:
            self.rows[-1].append(data)

    def row(self, start):
        return next(row[1:] for row in self.rows if row[0].startswith(start))


def figure_in(cell):
    return float(cell.replace(",", ""))


def test_a_png_has_its_size_and_an_svg_is_the_same_every_time():
    subject = fitted(HOSTILE_DATA, reference=MARKUP)
    assert Image.open(io.BytesIO(plots.draw(subject, "residuals", "png"))).size == (1280, 800)
    svg = plots.draw(subject, "residuals")
    assert f"Residuals: {MARKUP_SHOWN}" in svg_texts(svg)
    assert svg == plots.draw(subject, "residuals")


def test_the_report_of_a_fit():
    costs = {"preventive_cost": 1, "failure_cost": 20}
    subject = fitted(HOSTILE_DATA, reference=MARKUP, replacement_policy=costs)
    page, result = Page(subject), subject.result
    assert set(page.figures) == {plots.TITLES[name] for name in subject.plots()} - {"Convergence"}
    assert len(page.figures) == 7
    assert (
        page.text.index("is cheapest")
        < page.text.index("few_failures")
        < page.text.index("The model")
    )
    assert next(iter(page.figures)) == "Probability plot"
    assert f"Life model report: {MARKUP_SHOWN}" in page.text
    estimate, bounds = page.row("B10")
    b10 = result.b_lives["10"]
    assert list(map(figure_in, [estimate, *bounds.split(" to ")])) == pytest.approx(
        [b10.estimate, b10.lower, b10.upper], rel=1e-3
    )
    assert figure_in(page.row("Shape")[0]) == pytest.approx(result.components[0].shape, rel=1e-4)
    best = figure_in(page.row("Best replacement age")[0].split()[0])
    assert best == pytest.approx(result.replacement_policy.optimal_age, rel=1e-3)


def test_the_report_of_a_comparison(monkeypatch):
    families = ("exponential", "lognormal", "weibull")
    candidates = [{"model": {"family": name, "components": 1}} for name in families]
    request = {"data": CENSORED, "candidates": [*candidates, {"model": {"components": 6}}]}
    result = wearout.compare(request)
    subject = plots.subject(request, result)
    monkeypatch.setattr("wearout.documents.plots.drawing.image", lambda *_, **__: b"<svg/>")
    page, drawn = Page(subject), Drawn(subject, "reliability")
    for rank, fit in enumerate(result.ranking):
        row = page.row(f"{rank + 1}. {fit.family.capitalize()}")
        assert figure_in(row[0]) == pytest.approx(fit.bic, rel=1e-5)
        ages, surviving = drawn.xy(f"model-{rank}")
        assert surviving == pytest.approx(fit.life_model().reliability(ages))
    assert page.row("Mixture of 6 Weibulls") == [result.failed[0].error.detail]
    assert plots.subject(request, result, rank=2).result is result.ranking[2]
    with pytest.raises(InputError, match="Give a rank from 0 to 2"):
        plots.subject(request, result, rank=3)


def test_the_report_of_a_batch(monkeypatch):
    monkeypatch.setitem(ROWS_SHOWN, "report", 2)
    bound = fitted({"suspensions": FAILURES}, model={"fixed_shape": 2}).result
    outcomes = [
        {"status": "succeeded", "result": single().result},
        {"status": "succeeded", "result": bound},
        {"status": "failed", "error": NoEstimateError(MARKUP).problem()},
        {"status": "succeeded", "result": bound},
    ]
    blank = {"reference": MARKUP, "fit_id": None, "result": None, "error": None}
    items = (BatchItem(index=index, **blank | each) for index, each in enumerate(outcomes))
    page = Page(BatchPlots(batch=ListedBatch(list(items))))
    assert "Fitted 3 of 4 parts" in page.text
    assert "no_failures On 2 parts" in page.text
    assert "the first 2 of 3" in page.text
    b10 = single().result.b_lives["10"].estimate
    rows = [row for row in page.rows if row[0] == MARKUP_SHOWN]
    assert [row[2].split()[0] for row in rows[:2]] == [
        text.number(b10),
        "\N{GREATER-THAN OR EQUAL TO}",
    ]
    assert rows[2] == [MARKUP_SHOWN] * 2


def test_the_reports_of_a_simulation_and_a_calibration():
    names = [MARKUP, "_seal"]
    parts = [
        {"name": name, "family": "exponential", "parameters": {"scale": scale}, "unit": MARKUP}
        for name, scale in zip(names, (100, 300), strict=True)
    ]
    page = Page(plots.subject({"components": parts}, wearout.simulate({"components": parts})))
    assert page.row("Mean life") == ["75"]
    assert page.row(MARKUP_SHOWN)[-1] == "75.00"
    assert "_seal" in page.figures["Shares of failures"]

    modes = [
        {"name": name, "historical_share": share, "data": HOSTILE_DATA}
        for name, share in zip(names, (60, 40), strict=True)
    ]
    page = Page(plots.subject({"components": modes}, wearout.calibrate({"components": modes})))
    assert page.row(MARKUP_SHOWN)[:3] == ["60.00", "50.00", "60.00"]
    assert "before: 200" in page.text
    assert set(page.figures) == {"Shares of failures", "Likelihood contours", "Convergence"}


def test_a_mode_whose_name_starts_with_an_underscore_keeps_its_legend_entry():
    records = [{"time": time, "mode": "_ab"[i % 2]} for i, time in enumerate(FAILURES)]
    drawn = Drawn(fitted({"records": records}, model={"family": "competing_weibull"}), "hazard")
    assert sum(": scale" in label for label in drawn.legend()) == 2


@pytest.mark.parametrize(
    ("name", "cause"),
    [("shares", "a simulation or a calibration"), ("cost", "replacement_policy"), ("x", "Unknown")],
)
def test_a_plot_that_does_not_apply_names_those_that_do(name, cause):
    with pytest.raises(plots.NoSuchPlotError, match=f"{cause}.*Choose one of: probability, "):
        plots.draw(single(), name)


def test_a_choice_that_would_be_ignored_is_refused():
    with pytest.raises(InputError, match="rank does not apply to a fit"):
        plots.subject({"data": CENSORED}, single().result, rank=0)
    with pytest.raises(InputError, match="svg or png"):
        plots.draw(single(), "hazard", "pdf")


@pytest.mark.parametrize(
    ("value", "shown"),
    [(1234.56, "1,235"), (0.000123456, "0.0001235"), (9.99996, "10"), (2.5e-7, "2.5e-7")],
)
def test_numbers(value, shown):
    assert text.number(value) == shown


def test_a_reliability_short_of_certainty_never_reads_as_certain():
    assert text.percent(0.9999996) == "99.99996%"


def test_wear_out_is_claimed_only_where_the_bounds_support_it():
    sure = fitted({"failures": FAILURES}, inference={"bounds": "fisher"}).result
    unsure = fitted({"failures": FAILURES[::4]}).result
    assert unsure.components[0].bounds["shape"].lower < 1 < sure.components[0].bounds["shape"].lower
    assert "show wear-out" in wording.describe_model(sure)[0]
    assert "also allow a constant failure rate" in " ".join(wording.describe_model(unsure))


def test_routes_need_no_matplotlib_and_drawing_needs_no_numba():
    script = (
        "import sys, service.routes.plots; assert 'matplotlib' not in sys.modules\n"
        "import wearout.documents.report; assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plots, "report", lambda subject: " ".join(subject.plots()))
    exec(re.findall(r"```python\n(.*?)```", (REPOSITORY / "docs/plots.md").read_text(), re.S)[0])
    assert Image.open(tmp_path / "seals.png").size == (1280, 800)
    assert "convergence" in (tmp_path / "report.html").read_text()


def test_a_chosen_optimizer_keeps_its_convergence_plot():
    swarm = fitted(CENSORED, model={"components": 1}, method={"optimizer": "pso", "evolutions": 1})
    assert "convergence" in [plot.name for s in document_of(swarm).sections for plot in s.plots]


def test_a_model_with_no_long_run_never_advises_running_to_failure():
    result = wearout.fit(
        {
            "data": {"failures": [80, 90, 95, 100, 105, 110, 120], "suspensions": [1000] * 3},
            "model": {"family": "defective_weibull"},
            "replacement_policy": {"preventive_cost": 1, "failure_cost": 20},
        }
    )
    dip = result.replacement_policy.local_minima[0]
    sentences = " ".join(wording.describe_model(result))
    assert "run the units to failure" not in sentences
    assert "no long-run answer" in sentences and text.number(dip.age) in sentences
    item = BatchItem(index=0, reference="seal", status="succeeded", result=result)
    assert "No safe answer" in Page(BatchPlots(batch=ListedBatch([item]))).row("seal")


@pytest.mark.parametrize(
    ("model", "name", "said", "label"),
    [
        (
            {"family": "lognormal", "components": 2},
            "Mixture of 2 lognormals",
            "rises to a peak",
            "Mu,",
        ),
        ({"families": ["weibull", "normal"]}, "Mixture (Weibull and normal)", "scatter", "Mu (h)"),
        (
            {"family": "defective_wearout"},
            "Defective share plus wear-out",
            "are defective",
            "Scale",
        ),
        (
            {"family": "competing_risks", "families": ["exponential", "loglogistic"]},
            "Competing risks (exponential and log-logistic)",
            "a constant failure rate",
            "Scale (h)",
        ),
    ],
)
def test_words_plots_and_the_csv_follow_any_composition(model, name, said, label):
    rng = np.random.default_rng(0)
    times = np.append(100 * rng.weibull(1.5, 25), rng.normal(1000, 100, 50))
    job = fitted({"failures": times, "unit": "h"}, model=model)
    assert model_name(job.result) == name
    assert said in " ".join(wording.describe_model(job.result))
    drawn = Drawn(job, "hazard")
    parts = [drawn.xy(f"component-{index}")[1] for index in range(2)]
    assert sum(parts) == pytest.approx(drawn.xy("model-0")[1])
    assert Drawn(job, "contour").figure.axes[1].get_xlabel().startswith(label)
    (row,) = item_rows([BatchItem(index=0, status="succeeded", result=job.result)])
    for index, part in enumerate(job.result.components, 1):
        for parameter, value in part.model_dump(exclude={"bounds", "failures"}).items():
            assert row[f"{parameter}_{index}"] == value
