"""A fleet's plan in words."""

from wearout.documents import wording
from wearout.documents.blocks import KeyFigure, Table
from wearout.documents.ranking import grave_names
from wearout.formatting import MISSING, counted, number, percent
from wearout.inference.facts import all_warnings
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import Period, PlanTotals


def money(amount: float | None) -> str:
    """In whatever currency the costs were given."""
    return (
        f"{amount:,.0f}" if amount is not None and 100 <= abs(amount) < 1e15 else number(amount, 3)
    )


def a_period(period: Period | None) -> str:
    return f"a {period or 'period'}"


def plan_table(fits: list[tuple[str, FitResult]], period: Period | None) -> Table:
    """A row for each named fit."""
    rows = []
    for name, fit in fits:
        data, cells = fit.data_summary, [MISSING, wording.replacement_age(fit), *[MISSING] * 4]
        if plan := fit.plan:
            cells = [f"{plan.units:,}", cells[1], money(plan.expected_saving)]
            cells += [number(plan.expected_removals, 2), f"{plan.spares:,}", f"{plan.overdue:,}"]
        warned = grave_names(each.code for each in all_warnings(fit))
        rows.append([name, f"{data.failures + data.intervals:,}", *cells, warned])
    headers = ["Part", "Failures", "Units", "Replace at", "Saving", "Removals", "Spares", "Overdue"]
    note = (
        f"Savings are long-run averages {a_period(period)}. Removals and spares are for the next "
        f"{period or 'period'}."
    )
    return Table("", [*headers, "Warnings"], rows, ["Warnings"], note)


def plan_figures(totals: PlanTotals) -> list[KeyFigure]:
    failures = f"{number(totals.expected_failures, 3)} of them failures"
    removals = number(totals.expected_removals, 3)
    return [
        KeyFigure("Units in service", f"{totals.units:,}"),
        KeyFigure(f"Removals next {totals.period or 'period'}", removals, failures),
        KeyFigure("Spares to hold", f"{totals.spares:,}"),
        KeyFigure(
            "Units overdue",
            f"{totals.overdue:,}",
            "counted as changed at once" * bool(totals.overdue),
        ),
    ]


def plan_sentences(totals: PlanTotals, parts: int) -> list[str]:
    """The first is the headline. `parts` are all of the batch."""
    per, unplanned = a_period(totals.period), totals.expected_cost + totals.expected_saving
    sentences = []
    if totals.parts_to_replace and totals.expected_saving > 0:
        sentences += [
            f"Replacing {totals.parts_to_replace:,} of {counted(parts, 'part')} at their best ages "
            f"saves {money(totals.expected_saving)} {per}.",
            f"In the long run, that is {percent(totals.expected_saving / unplanned, 2)} of the "
            f"{money(unplanned)} {per} that running to failure costs.",
        ]
    elif totals.parts_with_costs:
        sentences.append(
            f"Planned replacement saves nothing here. The plan costs {money(totals.expected_cost)} "
            f"{per} in the long run."
        )
    else:
        sentences.append(
            f"Hold {counted(totals.spares, 'spare')} for the next {totals.period or 'period'}."
        )
    if lacking := totals.parts - totals.parts_with_costs:
        sentences.append(f"The money leaves out {counted(lacking, 'part')} with no known cost.")
    if parts > totals.parts:
        sentences.append(
            f"No total includes the {counted(parts - totals.parts, 'part')} with no plan."
        )
    return sentences
