"""The report of a fit."""

from wearout.documents import wording
from wearout.documents.effect_tables import effect_measure, effect_rows, level_rows
from wearout.documents.effects import effect_sentences
from wearout.documents.reports.blocks import Report, Section, Table, facts
from wearout.documents.story import parameters_of
from wearout.formatting import MISSING, age, capitalised, number, per_unit, percent, span
from wearout.inference import alternatives
from wearout.inference.facts import (
    all_warnings,
    has_no_failures,
    is_lower_bound,
    model_name,
    own_name,
)
from wearout.schemas.base import Bounded, Bounds
from wearout.schemas.fit_result import FitResult
from wearout.schemas.model import Component
from wearout.schemas.replacement import ReplacementCosts


def fit_report(
    result: FitResult, costs: ReplacementCosts | None = None, decided: FitResult | None = None
) -> Report:
    """`decided` holds the policy, the lives and the warnings to lead with, if not the result's."""
    decided = decided or result
    parameters = wording.parameter_phrase([*map(dict, alternatives.leading_parts(result)[1])])
    story = [" ".join(wording.how_units_fail(result))]
    whose = "" if alternatives.leads(result) else f" ({own_name(result)} alone)"
    # The default search has nothing to show, unless it went wrong.
    searched = result.method.optimizer != "auto" or any(
        warning.code == "not_converged" for warning in result.warnings
    )
    advice, effects = _decision(decided), effect_sentences(result)
    return Report(
        "Life model",
        [f"{wording.caption(result)}. Its parameters: {parameters}.", *story],
        all_warnings(decided),
        [
            *estimate_sections(result),
            Section("When to replace", _replacement(decided, costs), ["cost"]),
            Section("Curves", plots=["reliability", "hazard", "density"]),
            Section(f"How well it fits{whose}", _fit_tables(result), ["residuals", "contour"]),
            Section(
                "How it was found", [_data(result), _method(result)], ["convergence"] * searched
            ),
        ],
        plot="probability",
        decision=[*advice, *effects] if decided.replacement_policy else [*effects, *advice],
    )


def _decision(result: FitResult) -> list[str]:
    policy, lives = result.replacement_policy, wording.when_units_fail(result)
    if policy is None:
        return [*lives, "No costs were given, so no replacement age is advised."]
    risk = []
    if policy.optimal_age is not None and policy.failure_probability is not None:
        if (saving := span(policy.saving_bounds, _gain_or_loss)) != MISSING:
            risk.append(
                f"The {percent(result.inference.confidence)} bounds on the saving: {saving}."
            )
        risk.append(f"{percent(policy.failure_probability)} of the units fail before that age.")
    return [*wording.when_to_replace(result), *risk, *lives]


def _gain_or_loss(saving: float | None) -> str:
    """Against lives that may be all but endless, a loss has no meaningful size."""
    return "a large loss" if saving is not None and saving < -1 else percent(saving)


def estimate_sections(result: FitResult) -> list[Section]:
    lives = [_lives(result), _reliability(result)]
    own = _parameters("Parameters", result.components, result)
    if not alternatives.plausible(result):
        return [Section("Estimates", [*_effects(result), own, *lives])]
    headers, *rows = wording.alternative_rows(result)
    note = "Each model's figures are those of its own best fit. The estimates above weigh them all."
    models = [Table("", [*map(capitalised, headers)], rows, note=note)]
    if not alternatives.leads(result):
        parts = alternatives.leading_parts(result)[1]
        models.append(_parameters(f"Parameters: {model_name(result)}", parts, result))
    own.caption = f"Parameters: {own_name(result)}"
    return [Section("Estimates", lives), Section("The models weighed", [*models, own])]


def _effects(result: FitResult) -> list[Table]:
    if not result.effects:
        return []
    size, bounds = effect_measure(result).capitalize(), _headers("", result)[-1]
    note = f"The parameters and lives below are for this model: {model_name(result)}."
    headers = ["Effect", size, bounds, "p-value", "Coefficient"]
    own = "Own sigma" if result.components[0].sigma else "Own shape"
    return [
        Table("Effects", headers, effect_rows(result), note=note),
        Table("Levels", ["Level", "Units", "Failures", own], level_rows(result)),
    ]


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
    if result.uncertainty:
        note = f"These are {wording.bounds_name(result.uncertainty)} bounds."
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


def _replacement(result: FitResult, costs: ReplacementCosts | None) -> list[Table]:
    if (policy := result.replacement_policy) is None:
        return []
    unit = result.data_summary.unit
    per = f"Cost {per_unit(unit)}"
    rows = [
        ["Best replacement age", age(policy.optimal_age, unit), MISSING],
        [f"{per}, at best", number(policy.cost_rate), span(policy.cost_rate_bounds)],
        [f"{per}, running to failure", number(policy.run_to_failure_cost_rate), MISSING],
        ["Saving", percent(policy.saving), span(policy.saving_bounds, _gain_or_loss)],
        ["Units that still fail before that age", percent(policy.failure_probability), MISSING],
    ]
    if costs:
        rows += [
            ["Cost of a planned replacement", number(costs.preventive_cost, 9), MISSING],
            ["Cost of a failure", number(costs.failure_cost, 9), MISSING],
            ["Limit on the units that fail", percent(costs.max_failure_probability), MISSING],
        ]
    headers = ["Quantity", "Value", f"{percent(result.inference.confidence)} bounds"]
    return [Table("", headers, [row for row in rows if row[1] != MISSING])]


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
    note = ""
    if fit.p_value is None and not (result.regression or has_no_failures(result)):
        note = "The fit was not tested: inference.goodness_of_fit_samples asks for a p-value."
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
        facts("Measures", measures, note),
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
        (name, str(value).lower() if isinstance(value, bool) else str(value))
        for name, value in settings.items()
        if value is not None
    ]
    if search := result.search:
        rows.append(("starts that reached this optimum", f"{search.agreeing} of {search.starts}"))
    return facts("Settings", rows, "The same data with these settings give the same estimate.")
