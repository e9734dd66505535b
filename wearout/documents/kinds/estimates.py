"""A fit's model and lives, in figures and tables."""

from wearout.documents import wording
from wearout.documents.blocks import KeyFigure, Section, Table, facts
from wearout.documents.effects import effect_sentences, effect_tables
from wearout.documents.story import parameters_of
from wearout.formatting import MISSING, age, chance, number, percent, span
from wearout.inference import alternatives
from wearout.inference.facts import at_reference, family_name, is_lower_bound, model_name, own_name
from wearout.inference.life import FittedLife
from wearout.schemas.base import Bounded, Bounds
from wearout.schemas.fit_result import FitResult
from wearout.schemas.model import Component


def life_figures(fit: FitResult) -> list[KeyFigure]:
    """The B-life that is nearest to B10, and the mean."""
    nearest = sorted(fit.b_lives, key=lambda percentile: abs(float(percentile) - 10))[:1]
    lives = {f"{key}% fail by": fit.b_lives[key] for key in nearest} | {"Mean life": fit.mean_life}
    return [
        KeyFigure(label, wording.life_cell(fit, life), wording.bounds_note(fit, life))
        for label, life in lives.items()
        if life.estimate is not None
    ]


def model_figure(fit: FitResult) -> KeyFigure:
    likely = [f"{chance(each.probability)} probable" for each in alternatives.plausible(fit)[:1]]
    note = "; ".join([*likely, wording.data_phrase(fit.data_summary)])
    return KeyFigure("Model", model_name(fit).removesuffix(at_reference(fit)), note)


def estimate_sections(fit: FitResult) -> list[Section]:
    """The parameters are those of the model that the words name."""
    parameters = _parameters(
        f"Parameters: {model_name(fit)}", alternatives.leading_parts(fit)[1], fit
    )
    story = [*wording.how_units_fail(fit), *wording.what_was_borrowed(fit)]
    return [
        Section("What affects life", effect_tables(fit), sentences=effect_sentences(fit)),
        Section("The model", [_lives(fit), _reliability(fit), parameters], sentences=story),
        Section("The models weighed", [_alternatives(fit)] * bool(alternatives.plausible(fit))),
    ]


def method_section(fit: FitResult) -> Section:
    tables = [*_fit_tables(fit), _data(fit), _method(fit)]
    if not alternatives.leads(fit):
        tables[0].caption += f", of {own_name(fit)} alone"
    for table in tables:
        table.folded = True
    return Section("How it was found", tables)


def _alternatives(fit: FitResult) -> Table:
    unit, has_costs = fit.data_summary.unit, fit.replacement_policy is not None
    rows = [
        [
            family_name(each.family, each.components),
            chance(each.probability),
            age(each.b10, unit),
            (age(each.optimal_age, unit) if each.optimal_age else "Run to failure")
            if has_costs
            else MISSING,
        ]
        for each in fit.alternatives
    ]
    note = "Each model's figures are those of its own best fit. The lives above weigh them all."
    return Table("", ["Model", "Probability", "Own B10", "Own best age"], rows, note=note)


def _headers(first: str, result: FitResult) -> list[str]:
    value = "Lower bound" if is_lower_bound(result) else "Estimate"
    return [first, value, f"{percent(result.inference.confidence)} bounds"]


def _parameters(caption: str, parts: list[Component], result: FitResult) -> Table:
    rows = []
    several = len(parts) > 1
    for index, part in enumerate(parts, 1):
        own = (part.mode or f"Component {index}") + f" ({part.family})" * bool(part.family)
        prefix = f"{own}: " if several or part.mode else ""
        for name, value in parameters_of(part).items():
            fixed = name == "shape" and result.model.fixed_shape
            bounds = "fixed" if fixed else span((part.bounds or {}).get(name))
            rows.append([prefix + name if prefix else name.capitalize(), number(value, 5), bounds])
        if several and part.failures is not None:
            rows.append([f"{prefix}failures that it explains", f"{part.failures:,.1f}", MISSING])
    note = "No bounds were computed."
    if method := FittedLife.of(result).method:
        note = f"These are {wording.BOUNDS_NAMES[method]} bounds."
    if result.averaging:
        note = "These bounds take this one model as given."
    return Table(caption, _headers("Parameter", result), rows, note=note)


def _lives(result: FitResult) -> Table:
    lives: dict[str, Bounded] = {
        f"B{key}: {key}% have failed": life for key, life in result.b_lives.items()
    }
    lives["Mean life"] = result.mean_life
    if result.constant_hazard_mtbf:
        lives["MTBF, if the hazard were constant"] = result.constant_hazard_mtbf
    rows = [[name, number(life.estimate), span(life)] for name, life in lives.items()]
    unit = result.data_summary.unit
    note = ""
    if any(life.estimate is None for life in lives.values()):
        note = "A dash stands where there is no finite value."
    return Table(f"Lives ({unit})" if unit else "Lives", _headers("Life", result), rows, note=note)


def _reliability(result: FitResult) -> Table:
    rows = [
        [
            age(at.time, result.data_summary.unit),
            percent(at.estimate, 4),
            span(Bounds(lower=at.lower, upper=at.upper), lambda value: percent(value, 4)),
        ]
        for at in result.reliability
    ]
    return Table("Reliability", _headers("Age", result), rows)


def _fit_tables(result: FitResult) -> list[Table]:
    fit, test = result.goodness_of_fit, result.component_test
    measures = [
        ("Log-likelihood", number(result.log_likelihood, 7)),
        ("AICc", number(result.aicc, 6)),
        ("BIC", number(result.bic, 6)),
        ("Anderson-Darling", number(fit.anderson_darling)),
        (f"Its p-value, from {fit.samples:,} simulated samples", number(fit.p_value, 3)),
        ("Observed significance level (approximate)", number(fit.osl, 3)),
        ("Kolmogorov-Smirnov", number(fit.kolmogorov_smirnov)),
        ("Its p-value", number(fit.kolmogorov_smirnov_p_value, 3)),
        ("Correlation on Weibull paper", number(fit.correlation)),
        ("Sum of squared errors", number(fit.sse)),
        ("Mean error", number(fit.mean_error)),
        ("Largest error", number(fit.max_error)),
        ("Its critical value at the 10% level", number(result.objective.critical_value)),
    ]
    if test:
        name = f"p-value of {test.components - 1} against {test.components} components"
        measures.append((name, number(test.p_value, 3)))
    sizes = [
        [
            str(tried.components),
            number(tried.log_likelihood, 7),
            number(tried.aicc, 6),
            number(tried.bic, 6),
            "Chosen." if tried.chosen else tried.reason or MISSING,
        ]
        for tried in result.candidates
    ]
    headers = ["Components", "Log-likelihood", "AICc", "BIC", "Outcome"]
    return [
        facts("Measures of fit", measures),
        Table("Numbers of components tried", headers, sizes, text_columns=["Outcome"]),
    ]


def _data(result: FitResult) -> Table:
    data = result.data_summary
    counts = {
        "Failures at a known time": data.failures,
        "Failures within an interval": data.intervals,
        "Suspensions": data.suspensions,
        "Units first watched when already in use": data.late_entries,
    }
    return facts(
        "Data",
        [
            *((name, f"{count:,}") for name, count in counts.items() if count),
            ("First failure", age(data.first_failure, data.unit)),
            ("Greatest age", age(data.last_time, data.unit)),
        ],
    )


def _method(result: FitResult) -> Table:
    settings = result.model.model_dump() | result.method.model_dump() | {"seed": result.seed}
    if fitted := result.regression and result.regression.covariates:
        settings["covariates"] = ", ".join(f"{each.name} ({each.transform})" for each in fitted)
    rows = [
        (name.replace("_", " "), str(value).lower() if isinstance(value, bool) else str(value))
        for name, value in settings.items()
        if value is not None
    ]
    if search := result.search:
        rows.append(("starts that reached this optimum", f"{search.agreeing} of {search.starts}"))
    return facts("Settings", rows, "The same data with these settings give the same estimate.")
