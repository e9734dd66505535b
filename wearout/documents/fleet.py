"""A fleet's plan in words."""

from wearout.documents import wording
from wearout.formatting import MISSING, counted, number, percent
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import Period, PlanTotals

PLAN_HEADERS = ("units", "replace at", "saving", "removals", "spares", "overdue")


def money(amount: float | None) -> str:
    """In whatever currency the costs were given."""
    return (
        f"{amount:,.0f}" if amount is not None and 100 <= abs(amount) < 1e15 else number(amount, 3)
    )


def a_period(period: Period | None) -> str:
    return f"a {period or 'period'}"


def plan_cells(fit: FitResult) -> list[str]:
    """Under `PLAN_HEADERS`."""
    if (plan := fit.plan) is None:
        return [MISSING, wording.replacement_age(fit), *[MISSING] * 4]
    return [
        f"{plan.units:,}",
        wording.replacement_age(fit),
        money(plan.expected_saving),
        number(plan.expected_removals, 2),
        f"{plan.spares:,}",
        f"{plan.overdue:,}",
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
    sentences.append(
        f"In the next {totals.period or 'period'}, expect {number(totals.expected_removals, 3)} "
        f"removals from {counted(totals.units, 'unit')}, {number(totals.expected_failures, 3)} of "
        f"them failures. Hold {counted(totals.spares, 'spare')} in all."
    )
    if totals.overdue:
        sentences.append(
            f"Already past their age: {counted(totals.overdue, 'unit')}. The removals and the "
            "spares include changing them at once."
        )
    if lacking := totals.parts - totals.parts_with_costs:
        sentences.append(f"The money leaves out {counted(lacking, 'part')} with no known cost.")
    if parts > totals.parts:
        sentences.append(
            f"No total includes the {counted(parts - totals.parts, 'part')} with no plan."
        )
    return sentences
