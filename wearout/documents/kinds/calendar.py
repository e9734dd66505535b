"""What a fit says of the date, and a batch of its own past forecasts."""

from wearout.documents.blocks import Plot, Section, listing
from wearout.formatting import counted, number, percent
from wearout.schemas.calendar import BackTest, Calendar

# Closer scores than this are a draw.
_NOTABLE = 0.02
_COLUMNS = ("Observed", "Expected", "Level")


def todays_level(calendar: Calendar) -> str:
    level, today = calendar.level, calendar.periods[-1].end
    return (
        f"On {today}, units were failing at {number(level.estimate, 2)} times the curve's rate "
        f"(bounds: {number(level.lower, 2)} to {number(level.upper, 2)})."
    )


def calendar_section(calendar: Calendar | None) -> Section:
    section = Section("Failures by date")
    if calendar:
        curve = "The curve is fitted to the records as they are."
        if calendar.taken_out:
            curve = "The curve is the long run's, with the rate's rises and falls taken out."
        section.sentences = [todays_level(calendar), curve]
        rows = (
            {"Dates": f"{each.start} to {each.end}"}
            | {name: number(getattr(each, name.lower()), 3) for name in _COLUMNS}
            for each in reversed(calendar.periods)
        )
        section.tables = [listing(rows, "Period by period", folded=True)]
        section.plots = [Plot("calendar")]
    return section


def replay_verdict(past: BackTest) -> str:
    ours, rule = past.score, past.recent_rate_score
    verdict = "did about as well as"
    if abs(ours - rule) > _NOTABLE * max(ours, rule):
        verdict = "did better than" if ours < rule else "did worse than"
    return (
        f"Replayed on this fleet's own past, the forecasts {verdict} a rule that takes each part's "
        f"recent rate: they scored {number(ours, 3)} and it {number(rule, 3)}; lower is better."
        + " So check the spares against recent removals."
        * ("worse" in verdict)
    )


def back_test_section(past: BackTest | None) -> Section:
    section = Section("How the forecasts did")
    if past:
        section.sentences = [
            replay_verdict(past),
            f"Of {counted(past.forecasts, 'forecast')}, each of one part in one quarter, the 90% "
            f"bounds held in {percent(past.held, 2)}; the rule's, in "
            f"{percent(past.recent_rate_held, 2)}.",
        ]
        section.plots = [Plot("calendar")]
    return section
