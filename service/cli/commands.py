"""The commands that analyse a file. Each imports the numerics only when it runs."""

from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli import flags
from service.cli.flags import DECISION, MODEL, ORDERS, Options, given, option

Group = Callable[..., Options]
app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def command(
    *shared: Group, file: str = "CSV, TSV or xlsx; - for standard input."
) -> Callable[[Group], None]:
    """Makes a command of the group of its own flags. It also takes those of the `shared` groups."""

    def add(own: Group) -> None:
        groups = (flags.common, own, *shared)

        def run(**values: Any) -> None:
            def call(group: Callable[..., Any]) -> Any:
                return group(**{name: values[name] for name in signature(group).parameters})

            options = flags.merged(*map(call, groups))
            from service.cli import running

            raise typer.Exit(
                running.run(own.__name__, values["file"], options, call(flags.Delivery))
            )

        # typer reads a command's flags from its signature.
        path = Annotated[Path, typer.Argument(help=file)]
        parameters = [Parameter("file", Parameter.KEYWORD_ONLY, annotation=path)]
        shown: list[Any] = [own, *shared, flags.common, flags.Delivery]
        for group in shown:
            listed = signature(group).parameters.values()
            parameters += [each.replace(kind=Parameter.KEYWORD_ONLY) for each in listed]
        run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        app.command(own.__name__, help=own.__doc__)(run)

    return add


@command(flags.grouping, flags.model, flags.inference, flags.costs, flags.weighing, flags.reading)
def fit(
    preset: Annotated[
        str | None, option(MODEL, "A paper's method, such as lu_pso.", "NAME")
    ] = None,
) -> Options:
    """Fit a life model to a file, or one to each part of a fleet."""
    return given(method={"preset": preset})


@command(flags.inference, flags.reading)
def compare(
    family: Annotated[
        list[str] | None,
        option(MODEL, "Such as lognormal, or weibull=2 for a mixture. Repeatable.", "NAME"),
    ] = None,
    criterion: Annotated[str | None, option(MODEL, "Such as bic or aicc.", "NAME")] = None,
) -> Options:
    """Fit several models to a file, and rank them."""
    named = (each.partition("=") for each in family or [])
    candidates = [flags.model(name, size or "1") for name, _, size in named]
    return given(candidates=candidates or None, criterion=criterion)


@command(flags.grouping, flags.fleet, flags.inference, flags.costs, flags.weighing, flags.reading)
def plan(
    usage: Annotated[
        float | None, option(DECISION, "The age that a unit gains in a period.", "X")
    ] = None,
    period: Annotated[str | None, option(DECISION, "Such as week or month.", "NAME")] = None,
    turnaround: flags.Turnaround = None,
    service_level: flags.ServiceLevel = None,
    alone: Annotated[
        bool, typer.Option("--alone", help="Do not pool the parts.", rich_help_panel=MODEL)
    ] = False,
    current_age: Annotated[float | None, option(DECISION, "The limit in force today.", "X")] = None,
    mandatory: Annotated[
        bool, typer.Option("--mandatory", help="It may not be extended.", rich_help_panel=DECISION)
    ] = False,
    budget: Annotated[float | None, option(ORDERS, "The spares to buy for this.", "X")] = None,
    target_backorders: Annotated[
        float | None, option(ORDERS, "Or to leave so many positions waiting.", "X")
    ] = None,
    capacity: Annotated[
        int | None, option(ORDERS, "Phase the new limits in, at so many changes a period.", "N")
    ] = None,
    visit: Annotated[str | None, option(ORDERS, "What to change on this asset.", "ASSET")] = None,
    next_visit: Annotated[float | None, option(ORDERS, "Its running until then.", "X")] = None,
    visit_saving: Annotated[
        float | None, option(ORDERS, "The percentage that a visit saves on a change; 30.", "X")
    ] = None,
) -> Options:
    """Plan a fleet: what to do about each part's limit, the saving and the spares.

    The file may be a log of part changes, with three more files beside it.
    Or costs, usage and turnaround may be columns of the file.
    With the two costs alone, a file that names no parts is taken for one.
    """
    use = given(
        usage_per_period=usage,
        turnaround_periods=turnaround,
        current_age=current_age,
        is_mandatory=mandatory or None,
        service_level=service_level,
    )
    orders = {
        "spares": given(budget=budget, target_backorders=target_backorders),
        "phase-in": given(capacity=capacity),
        "visit": given(asset=visit, time_to_next_visit=next_visit, saving_share=visit_saving),
    }
    return given(pooling=False if alone else None, period=period, plan=use, order=orders)


@command(flags.grouping, flags.fleet, flags.costs, flags.reading)
def review(
    month: Annotated[
        str | None, option(DECISION, "As it stood when this month ended.", "YYYY-MM")
    ] = None,
    since: Annotated[
        Path | None, option(DECISION, "An earlier review's JSON, to see what changed.", "FILE")
    ] = None,
) -> Options:
    """Review a fleet's month: parts that got worse, rogue units, removal rates, what changed."""
    return given(month=month, since=since)


@command(flags.model, flags.inference, flags.costs, flags.weighing, flags.reading)
def forecast(
    usage: Annotated[float, option(DECISION, "The age that a unit gains in a period.", "X")],
    periods: Annotated[int | None, option(DECISION, "How far ahead; 12.", "N")] = None,
    period_days: Annotated[
        float | None, option(DECISION, "With dates: to start from today's failure rate.", "X")
    ] = None,
    units: Annotated[
        int | None, option(DECISION, "So many new units, not the file's running ones.", "N")
    ] = None,
    replace_at: Annotated[
        float | None, option(DECISION, "Parts are changed at this age, not at the best.", "X")
    ] = None,
    turnaround: flags.Turnaround = None,
    service_level: flags.ServiceLevel = None,
    without_mode: Annotated[
        list[str] | None, option(DECISION, "A labelled mode to design out. Repeatable.", "NAME")
    ] = None,
) -> Options:
    """Forecast one part's removals, and the spares to hold."""
    fleet = given(
        usage_per_period=usage if units is None else None,
        units=None if units is None else [{"count": units, "usage_per_period": usage}],
        periods=periods,
        period_days=period_days,
        without_modes=without_mode or None,
        replacement_age=replace_at,
        turnaround_periods=turnaround,
        service_level=service_level,
    )
    return given(forecast=fleet)


@command(file="A table with a part in each row; - for standard input.")
def simulate(
    samples: Annotated[
        int | None, option(MODEL, "Draw so many systems, in place of quadrature.", "N")
    ] = None,
) -> Options:
    """Find the life of a series system, and each part's share of its failures."""
    return given(samples=samples)


@command(flags.reading, file="The records, in which a failure names its mode.")
def calibrate(
    parts: Annotated[Path, option(None, "A table of the modes and their shares.", "FILE")],
    optimizer: Annotated[str | None, option(MODEL, "auto or annealing.", "NAME")] = None,
    confidence: flags.Confidence = None,
) -> Options:
    """Move each failure mode's fit, within its bounds, to match its historical share."""
    return given(parts=parts, optimizer=optimizer, confidence=confidence)


@command(flags.grouping, flags.reading, file="A log of events; - for standard input.")
def recurrences(
    horizon: Annotated[
        float | None, option(DECISION, "The further running to forecast.", "X")
    ] = None,
    overhaul_cost: Annotated[
        float | None, option(DECISION, "With the cost of a repair, gives the interval.", "X")
    ] = None,
    repair_cost: Annotated[float | None, option(DECISION, "The cost of a failure.", "X")] = None,
    confidence: flags.Confidence = None,
) -> Options:
    """Find whether repaired systems are getting worse, and how good a repair is."""
    costs = {"overhaul_cost": overhaul_cost, "repair_cost": repair_cost}
    return given(overhaul_policy=costs, horizon=horizon, confidence=confidence)
