"""A fit's model and lives, in figures and tables."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from wearout.documents import wording
from wearout.documents.blocks import KeyFigure, Section, Table, listing, named_values
from wearout.documents.story import parameters_of
from wearout.formatting import MISSING, age, chance, number, percent, printable, span
from wearout.inference import facts
from wearout.inference.facts import is_lower_bound, model_name, name_of, own_name
from wearout.inference.life import FittedLife
from wearout.inference.regression.descriptions import effect_sentences, size_of
from wearout.schemas.fit_result import FitResult


def life_figures(fit: FitResult) -> list[KeyFigure]:
    """The B-life that is nearest to B10, and the mean."""
    nearest = wording.nearest_to_b10(fit.b_lives)
    lives = {f"{key}% fail by": fit.b_lives[key] for key in nearest} | {"Mean life": fit.mean_life}
    return [
        KeyFigure(label, wording.life_cell(fit, life), wording.bounds_note(fit, life))
        for label, life in lives.items()
        if life.estimate is not None
    ]


def model_figure(fit: FitResult) -> KeyFigure:
    likely = [f"{chance(each.probability)} probable" for each in facts.plausible(fit)[:1]]
    note = "; ".join([*likely, wording.data_phrase(fit.data_summary)])
    return KeyFigure("Model", model_name(fit), note)


def estimate_sections(fit: FitResult, title: str = "The model") -> list[Section]:
    story = [*wording.how_units_fail(fit), *wording.what_was_borrowed(fit)]
    return [
        Section("What affects life", _effects(fit), sentences=effect_sentences(fit)),
        Section(title, [_lives(fit), _reliability(fit), _parameters(fit)], sentences=story),
        Section("The models weighed", [_alternatives(fit)] * bool(facts.plausible(fit))),
    ]


def method_section(fit: FitResult) -> Section:
    tables = [*_fit_tables(fit), _data(fit), _method(fit)]
    if not facts.leads(fit):
        tables[0].caption += f", of {own_name(fit)} alone"
    return Section("How it was found", [replace(table, folded=True) for table in tables])


def _effects(fit: FitResult) -> list[Table]:
    if not (fit.effects and fit.regression):
        return []
    measure = "Life ratio" if fit.effects[0].life_ratio else "Life added"
    own = "Own sigma" if fit.components[0].sigma else "Own shape"
    effects = (
        {
            "Effect": f"{printable(effect.name, 40)}: {printable(effect.change, 90)}",
            measure: number(size_of(effect).estimate),
            wording.bounds_header(fit): span(size_of(effect)),
            "p-value": number(effect.p_value, 2),
            "Coefficient": number(effect.coefficient.estimate, 5),
        }
        for effect in fit.effects
    )
    levels = (
        {
            "Level": f"{each.name}: {level.level}",
            "Units": f"{level.units:,}",
            "Failures": f"{level.failures:,}",
            own: number(level.shape or level.sigma) if each.shape_test else MISSING,
        }
        for each in fit.regression.covariates
        for level in each.levels or ()
    )
    return [listing(effects, "Effects"), listing(levels, "Levels", folded=True)]


def _alternatives(fit: FitResult) -> Table:
    unit, never = fit.data_summary.unit, "Run to failure" if fit.replacement_policy else MISSING
    rows = (
        {
            "Model": name_of(each),
            "Probability": chance(each.probability),
            "Own B10": age(each.b10, unit),
            "Own best age": age(each.optimal_age, unit) if each.optimal_age else never,
        }
        for each in fit.alternatives
    )
    note = "Each model's figures are those of its own best fit. The lives above weigh them all."
    return listing(rows, note=note)


def _estimates(of: str, rows: list[list[str]], fit: FitResult, *words: str) -> Table:
    """Each row is a name, a value and its bounds."""
    headers = [of, "Lower bound" if is_lower_bound(fit) else "Estimate", wording.bounds_header(fit)]
    return listing((dict(zip(headers, row, strict=True)) for row in rows), *words)


def _parameters(fit: FitResult) -> Table:
    """Those of the model that the words name."""
    rows, parts = [], facts.leading_parts(fit)[1]
    for index, part in enumerate(parts, 1):
        own = (part.mode or f"Component {index}") + f" ({part.family})" * bool(part.family)
        prefix = f"{own}: " if len(parts) > 1 or part.mode else ""
        for name, value in parameters_of(part).items():
            fixed = name == "shape" and fit.model.fixed_shape
            bounds = "fixed" if fixed else span((part.bounds or {}).get(name))
            rows.append([prefix + name if prefix else name.capitalize(), number(value, 5), bounds])
        if len(parts) > 1 and part.failures is not None:
            rows.append([f"{prefix}failures that it explains", f"{part.failures:,.1f}", MISSING])
    note = "No bounds were computed."
    if method := FittedLife.of(fit).method:
        note = f"These are {wording.in_words(method)} bounds."
    if fit.averaging:
        note = "These bounds take this one model as given."
    return _estimates("Parameter", rows, fit, f"Parameters: {model_name(fit)}", note)


def _lives(fit: FitResult) -> Table:
    lives = {f"B{key}: {key}% have failed": life for key, life in fit.b_lives.items()}
    lives["Mean life"] = fit.mean_life
    if fit.constant_hazard_mtbf:
        lives["MTBF, if the hazard were constant"] = fit.constant_hazard_mtbf
    rows = [[name, number(life.estimate), span(life)] for name, life in lives.items()]
    note = "A dash stands where there is no finite value." * any(MISSING in row[:2] for row in rows)
    return _estimates("Life", rows, fit, wording.in_unit("Lives", fit), note)


def _reliability(fit: FitResult) -> Table:
    unit, shown = fit.data_summary.unit, partial(percent, digits=4)
    rows = [[age(at.time, unit), shown(at.estimate), span(at, shown)] for at in fit.reliability]
    return _estimates("Age", rows, fit, "Reliability")


def _fit_tables(result: FitResult) -> list[Table]:
    fit, test = result.goodness_of_fit, result.component_test
    measures = {
        "Log-likelihood": number(result.log_likelihood, 7),
        "AICc": number(result.aicc, 6),
        "BIC": number(result.bic, 6),
        "Anderson-Darling": number(fit.anderson_darling),
        f"Its p-value, from {fit.samples:,} simulated samples": number(fit.p_value, 3),
        "Observed significance level (approximate)": number(fit.osl, 3),
        "Kolmogorov-Smirnov": number(fit.kolmogorov_smirnov),
        "Its p-value": number(fit.kolmogorov_smirnov_p_value, 3),
        "Correlation on Weibull paper": number(fit.correlation),
        "Sum of squared errors": number(fit.sse),
        "Mean error": number(fit.mean_error),
        "Largest error": number(fit.max_error),
        "Its critical value at the 10% level": number(result.objective.critical_value),
    }
    if test:
        name = f"p-value of {test.components - 1} against {test.components} components"
        measures[name] = number(test.p_value, 3)
    sizes = (
        {
            "Components": str(tried.components),
            "Log-likelihood": number(tried.log_likelihood, 7),
            "AICc": number(tried.aicc, 6),
            "BIC": number(tried.bic, 6),
            "Outcome": "Chosen." if tried.chosen else tried.reason or MISSING,
        }
        for tried in result.candidates
    )
    return [
        named_values(measures, "Measures of fit"),
        listing(sizes, "Numbers of components tried"),
    ]


def _data(result: FitResult) -> Table:
    data = result.data_summary
    rows = {
        "Failures at a known time": f"{data.failures:,}",
        "Failures within an interval": f"{data.intervals:,}",
        "Suspensions": f"{data.suspensions:,}",
        "Units first watched when already in use": f"{data.late_entries:,}",
        "First failure": age(data.first_failure, data.unit),
        "Greatest age": age(data.last_time, data.unit),
    }
    return named_values({name: value for name, value in rows.items() if value != "0"}, "Data")


def _method(result: FitResult) -> Table:
    used = result.model.model_dump() | result.method.model_dump() | {"seed": result.seed}
    if fitted := result.regression and result.regression.covariates:
        used["covariates"] = ", ".join(f"{each.name} ({each.transform})" for each in fitted)
    if search := result.search:
        used["starts that reached this optimum"] = f"{search.agreeing} of {search.starts}"
    return settings_table(used)


def settings_table(used: Mapping[str, Any]) -> Table:
    rows = {name.replace("_", " "): str(value) for name, value in used.items() if value is not None}
    table = named_values(
        rows, "Settings", "The same data with these settings give the same estimate."
    )
    return replace(table, folded=True)
