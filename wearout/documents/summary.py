"""Results at a glance, for a terminal or a notebook. No line holds a control character."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from wearout.documents import wording
from wearout.documents.effect_tables import effect_measure, effect_rows
from wearout.documents.fleet import PLAN_HEADERS, plan_cells, plan_sentences
from wearout.documents.layout import Summary, summary_of
from wearout.documents.story import parameters_of
from wearout.fleet.ledger import Ledger
from wearout.formatting import MISSING, age, counted, number, percent, printable, span
from wearout.inference import alternatives
from wearout.inference.facts import all_warnings, is_lower_bound, model_name, own_name
from wearout.schemas.base import Bounded, Caution
from wearout.schemas.batch import BatchItem
from wearout.schemas.fit_result import FitResult
from wearout.schemas.model import Component
from wearout.schemas.plan import Period


def one_line(fit: FitResult) -> str:
    facts = [model_name(fit)]
    if models := alternatives.plausible(fit):
        facts = [f"Average of {', '.join(map(wording.with_chance, models[:2]))} and others"]
    elif len(fit.components) == 1:
        facts[0] += f" ({wording.parameter_phrase(fit.components[0].model_dump())})"
    facts.append(wording.data_phrase(fit.data_summary))
    if (b10 := fit.b_lives.get("10")) and b10.estimate is not None:
        at_least = "at least " * is_lower_bound(fit)
        facts.append(
            f"B10 {at_least}{age(b10.estimate, printable(fit.data_summary.unit or '', 20))}"
        )
    if codes := _codes(fit):
        facts.append(f"warnings: {', '.join(codes)}")
    return "; ".join(facts)


def _codes(fit: FitResult) -> list[str]:
    return list(dict.fromkeys(warning.code for warning in all_warnings(fit)))


def _first_code(fit: FitResult) -> str:
    """So that a part keeps to one line."""
    first, *others = _codes(fit) or [""]
    return first + f" +{len(others)}" * bool(others)


def fit_summary(fit: FitResult, of_file: Sequence[Caution] = ()) -> Summary:
    value = "lower bound" if is_lower_bound(fit) else "estimate"
    headers = [value, f"{percent(fit.inference.confidence)} bounds"]
    parameters, lives = list(_parameters(alternatives.leading_parts(fit)[1])), list(_lives(fit))
    effects = [[f"{row[0]}, {effect_measure(fit)}", *row[1:3]] for row in effect_rows(fit)]
    tables = [([["", *headers], *effects, *parameters, *lives, *_measures(fit)], [1])]
    if alternatives.plausible(fit):
        tables = [
            ([["all models", *headers], *lives], [1]),
            (wording.alternative_rows(fit), [1, 2, 3]),
            ([[model_name(fit), *headers], *parameters], [1]),
        ]
    warnings, text = [*of_file, *all_warnings(fit)], " ".join(wording.describe_model(fit))
    return summary_of(wording.caption(fit), warnings, text, *tables)


def _parameters(parts: list[Component]) -> Iterator[list[str]]:
    for index, part in enumerate(parts, 1):
        for name, value in parameters_of(part).items():
            own = printable(part.mode or str(index), 30) + f" ({part.family})" * bool(part.family)
            label = f"{name} {own}" if len(parts) > 1 else name
            yield [label, number(value), span((part.bounds or {}).get(name))]


def _lives(fit: FitResult) -> Iterator[list[str]]:
    figures: dict[str, Bounded] = {f"B{key} life": life for key, life in fit.b_lives.items()}
    figures["mean life"] = fit.mean_life
    figures |= {f"R({number(point.time)})": point for point in fit.reliability}
    for label, figure in figures.items():
        yield [label, number(figure.estimate), span(figure)]


def _measures(fit: FitResult) -> list[list[str]]:
    measures = {"log-likelihood": fit.log_likelihood, "p-value": fit.goodness_of_fit.p_value}
    return [[label, number(value, 6), ""] for label, value in measures.items() if value is not None]


def fleet_tally(items: Sequence[BatchItem]) -> str:
    fits = [item.result for item in items if item.result]
    doubtful = sum(bool(all_warnings(fit)) for fit in fits)
    return (
        f"Fitted {len(fits):,} of {counted(len(items), 'part')}, {doubtful:,} of them with "
        "warnings."
    )


def fleet_summary(
    items: Sequence[BatchItem],
    of_file: Sequence[Caution] = (),
    period: Period | None = None,
    most: int = 40,
) -> Summary:
    """The parts with the largest saving, or with no costs those with the shortest B10."""
    fits = [(printable(item.reference or "", 30), item.result) for item in items if item.result]
    fits.sort(key=lambda named: _urgency(named[1]))
    has_costs = any(fit.replacement_policy for _, fit in fits)
    totals = Ledger.of_items(list(items)).totals(period)
    rows = [["part", "failures", "B10", *["replace at", "saving"] * has_costs, "model", "warnings"]]
    if totals:
        rows = [["part", "failures", *PLAN_HEADERS, "warnings"]]
    for name, fit in fits[:most]:
        policy, data = fit.replacement_policy, fit.data_summary
        plan = [wording.replacement_age(fit), percent(policy.saving if policy else None)]
        b10 = wording.life_cell(fit, fit.b_lives.get("10"))
        model = next(map(wording.with_chance, alternatives.plausible(fit)), own_name(fit))
        cells = plan_cells(fit) if totals else [b10, *plan * has_costs, model]
        rows.append([name, f"{data.failures + data.intervals:,}", *cells, _first_code(fit)])
    text = f"The {'largest saving' if has_costs else 'shortest B10'} comes first."
    text = " ".join([*(plan_sentences(totals, len(items)) if totals else ()), text])
    if len(fits) > most:
        text += f" These are the first {most}."
    codes = Counter(code for _, fit in fits for code in _codes(fit))
    if codes:
        text += f" Warnings: {', '.join(f'{code} on {n:,}' for code, n in codes.most_common())}."
    if failed := [printable(item.reference or MISSING, 30) for item in items if not item.result]:
        text += f" No model: {', '.join(failed[:10])}{' and others' * (len(failed) > 10)}."
    numbers = range(1, len(rows[0]) - (1 if totals else 2))
    return summary_of(fleet_tally(items), of_file, text, (rows, numbers))


def _urgency(fit: FitResult) -> tuple[float, float, float]:
    b10, policy = fit.b_lives.get("10"), fit.replacement_policy
    saved = fit.plan.expected_saving if fit.plan else None
    first = math.inf if saved is None else -saved
    return first, -policy.saving if policy else 0.0, (b10 and b10.estimate) or math.inf
