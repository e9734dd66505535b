"""The commands that analyse a file. Each imports the numerics only when it runs."""

from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli import flags
from service.cli.flags import DECISION, MODEL, ORDERS, given, merged, option

Parts = Annotated[
    Path, typer.Argument(help="A table with a part in each row; - for standard input.")
]


def fit(
    file: flags.File,
    group_by: flags.GroupBy = None,
    options: flags.Texts = None,
    family: flags.Family = None,
    components: flags.Components = None,
    fixed_shape: flags.FixedShape = None,
    covariate: flags.Covariates = None,
    preset: Annotated[
        str | None, option(MODEL, "A paper's method, such as lu_pso.", "NAME")
    ] = None,
    confidence: flags.Confidence = None,
    seed: flags.Seed = None,
    preventive_cost: flags.PreventiveCost = None,
    failure_cost: flags.FailureCost = None,
    discount_rate: flags.DiscountRate = None,
    averaging: flags.Averaging = None,
    column: flags.Columns = None,
    status_values: flags.StatusValues = None,
    sheet: flags.Sheet = None,
    as_of: flags.AsOf = None,
    unit: flags.Unit = None,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    plot: flags.Plot = None,
    url: flags.Url = None,
    api_key: flags.ApiKey = None,
) -> None:
    """Fit a life model to a file, or one to each part of a fleet."""
    asked = merged(
        options,
        given(group_by=group_by, method={"preset": preset}),
        given(inference={"confidence": confidence}, seed=seed),
        flags.model(family, components, fixed_shape),
        flags.covariates(covariate),
        flags.costs(preventive_cost, failure_cost, discount_rate),
        given(averaging=averaging),
        flags.reading(column, status_values, sheet, as_of, unit),
    )
    _run(
        "fleet" if "group_by" in asked else "fit", file, asked, as_json, output, plot, url, api_key
    )


def compare(
    file: flags.File,
    options: flags.Texts = None,
    family: Annotated[
        list[str] | None,
        option(MODEL, "Such as lognormal, or weibull=2 for a mixture. Repeatable.", "NAME"),
    ] = None,
    criterion: Annotated[str | None, option(MODEL, "Such as bic or aicc.", "NAME")] = None,
    covariate: flags.Covariates = None,
    confidence: flags.Confidence = None,
    seed: flags.Seed = None,
    column: flags.Columns = None,
    status_values: flags.StatusValues = None,
    sheet: flags.Sheet = None,
    as_of: flags.AsOf = None,
    unit: flags.Unit = None,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    plot: flags.Plot = None,
    url: flags.Url = None,
    api_key: flags.ApiKey = None,
) -> None:
    """Fit several models to a file, and rank them."""
    named = (each.partition("=") for each in family or [])
    candidates = [flags.model(name, size or "1") for name, _, size in named]
    asked = merged(
        options,
        given(candidates=candidates or None, criterion=criterion),
        given(inference={"confidence": confidence}, seed=seed),
        flags.covariates(covariate),
        flags.reading(column, status_values, sheet, as_of, unit),
    )
    _run("compare", file, asked, as_json, output, plot, url, api_key)


def plan(
    file: flags.File,
    group_by: flags.GroupBy = None,
    options: flags.Texts = None,
    preventive_cost: flags.PreventiveCost = None,
    failure_cost: flags.FailureCost = None,
    discount_rate: flags.DiscountRate = None,
    averaging: flags.Averaging = None,
    usage: flags.Usage = None,
    period: Annotated[str | None, option(DECISION, "Such as week or month.", "NAME")] = None,
    turnaround: flags.Turnaround = None,
    service_level: flags.ServiceLevel = None,
    pool_by: flags.PoolBy = None,
    alone: Annotated[
        bool, typer.Option("--alone", help="Do not pool the parts.", rich_help_panel=MODEL)
    ] = False,
    covariate: flags.Covariates = None,
    confidence: flags.Confidence = None,
    seed: flags.Seed = None,
    column: flags.Columns = None,
    status_values: flags.StatusValues = None,
    sheet: flags.Sheet = None,
    as_of: flags.AsOf = None,
    unit: flags.Unit = None,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    plot: flags.Plot = None,
    url: flags.Url = None,
    api_key: flags.ApiKey = None,
    installed: flags.Installed = None,
    utilisation: flags.Utilisation = None,
    parts: flags.PartsList = None,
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
) -> None:
    """Plan a fleet: what to do about each part's limit, the saving and the spares.

    The file may be a log of part changes, with three more files beside it.
    Or costs, usage and turnaround may be columns of the file.
    With the two costs alone, a file that names no parts is taken for one.
    """
    use = {"usage_per_period": usage, "turnaround_periods": turnaround}
    use |= {"current_age": current_age, "is_mandatory": mandatory or None}
    asked = merged(
        options,
        flags.tables(installed, utilisation, parts),
        given(group_by=group_by, pool_by=pool_by, pooling=False if alone else None),
        given(period=period, plan={**use, "service_level": service_level}),
        given(inference={"confidence": confidence}, seed=seed),
        flags.covariates(covariate),
        flags.costs(preventive_cost, failure_cost, discount_rate),
        given(averaging=averaging),
        flags.reading(column, status_values, sheet, as_of, unit),
    )
    of_a_fleet = {"group_by", "pool_by", "pooling", "period", "plan", "tables"} & {*asked}
    analysis = "part_plan" if "replacement_policy" in asked and not of_a_fleet else "fleet_plan"
    orders = {
        "spares": given(budget=budget, target_backorders=target_backorders),
        "phase-in": given(capacity=capacity),
        "visit": given(asset=visit, time_to_next_visit=next_visit, saving_share=visit_saving),
    }
    if wanted := {screen: entries for screen, entries in orders.items() if entries}:
        analysis, asked = "order", {**asked, "order": wanted}
    _run(analysis, file, asked, as_json, output, plot, url, api_key)


def review(
    file: flags.File,
    installed: flags.Installed = None,
    utilisation: flags.Utilisation = None,
    parts: flags.PartsList = None,
    group_by: flags.GroupBy = None,
    options: flags.Texts = None,
    month: Annotated[
        str | None, option(DECISION, "As it stood when this month ended.", "YYYY-MM")
    ] = None,
    since: Annotated[
        Path | None, option(DECISION, "An earlier review's JSON, to see what changed.", "FILE")
    ] = None,
    preventive_cost: flags.PreventiveCost = None,
    failure_cost: flags.FailureCost = None,
    pool_by: flags.PoolBy = None,
    seed: flags.Seed = None,
    column: flags.Columns = None,
    status_values: flags.StatusValues = None,
    sheet: flags.Sheet = None,
    as_of: flags.AsOf = None,
    unit: flags.Unit = None,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    plot: flags.Plot = None,
    url: flags.Url = None,
    api_key: flags.ApiKey = None,
) -> None:
    """Review a fleet's month: parts that got worse, rogue units, removal rates, what changed."""
    asked = merged(
        options,
        given(group_by=group_by, pool_by=pool_by, seed=seed, month=month, since=since),
        flags.tables(installed, utilisation, parts),
        flags.costs(preventive_cost, failure_cost, None),
        flags.reading(column, status_values, sheet, as_of, unit),
    )
    _run("review", file, asked, as_json, output, plot, url, api_key)


def forecast(
    file: flags.File,
    usage: Annotated[float, option(DECISION, "The age that a unit gains in a period.", "X")],
    options: flags.Texts = None,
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
    preventive_cost: flags.PreventiveCost = None,
    failure_cost: flags.FailureCost = None,
    discount_rate: flags.DiscountRate = None,
    averaging: flags.Averaging = None,
    turnaround: flags.Turnaround = None,
    service_level: flags.ServiceLevel = None,
    without_mode: Annotated[
        list[str] | None, option(DECISION, "A labelled mode to design out. Repeatable.", "NAME")
    ] = None,
    family: flags.Family = None,
    components: flags.Components = None,
    fixed_shape: flags.FixedShape = None,
    covariate: flags.Covariates = None,
    confidence: flags.Confidence = None,
    seed: flags.Seed = None,
    column: flags.Columns = None,
    status_values: flags.StatusValues = None,
    sheet: flags.Sheet = None,
    as_of: flags.AsOf = None,
    unit: flags.Unit = None,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    plot: flags.Plot = None,
    url: flags.Url = None,
    api_key: flags.ApiKey = None,
) -> None:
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
    asked = merged(
        options,
        given(forecast=fleet, inference={"confidence": confidence}, seed=seed),
        flags.model(family, components, fixed_shape),
        flags.covariates(covariate),
        flags.costs(preventive_cost, failure_cost, discount_rate),
        given(averaging=averaging),
        flags.reading(column, status_values, sheet, as_of, unit),
    )
    _run("forecast", file, asked, as_json, output, plot, url, api_key)


def simulate(
    parts: Parts,
    options: flags.Texts = None,
    samples: Annotated[
        int | None, option(MODEL, "Draw so many systems, in place of quadrature.", "N")
    ] = None,
    seed: flags.Seed = None,
    sheet: flags.Sheet = None,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    plot: flags.Plot = None,
    url: flags.Url = None,
    api_key: flags.ApiKey = None,
) -> None:
    """Find the life of a series system, and each part's share of its failures."""
    asked = merged(options, given(samples=samples, seed=seed, sheet=sheet))
    _run("simulate", parts, asked, as_json, output, plot, url, api_key)


def calibrate(
    file: Annotated[Path, typer.Argument(help="The records, in which a failure names its mode.")],
    parts: Annotated[Path, option(None, "A table of the modes and their shares.", "FILE")],
    options: flags.Texts = None,
    optimizer: Annotated[str | None, option(MODEL, "auto or annealing.", "NAME")] = None,
    confidence: flags.Confidence = None,
    seed: flags.Seed = None,
    column: flags.Columns = None,
    status_values: flags.StatusValues = None,
    sheet: flags.Sheet = None,
    as_of: flags.AsOf = None,
    unit: flags.Unit = None,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    plot: flags.Plot = None,
    url: flags.Url = None,
    api_key: flags.ApiKey = None,
) -> None:
    """Move each failure mode's fit, within its bounds, to match its historical share."""
    asked = merged(
        options,
        given(parts=parts, optimizer=optimizer, confidence=confidence, seed=seed),
        flags.reading(column, status_values, sheet, as_of, unit),
    )
    _run("calibrate", file, asked, as_json, output, plot, url, api_key)


def recurrences(
    file: Annotated[Path, typer.Argument(help="A log of events; - for standard input.")],
    group_by: flags.GroupBy = None,
    options: flags.Texts = None,
    horizon: Annotated[
        float | None, option(DECISION, "The further running to forecast.", "X")
    ] = None,
    overhaul_cost: Annotated[
        float | None, option(DECISION, "With the cost of a repair, gives the interval.", "X")
    ] = None,
    repair_cost: Annotated[float | None, option(DECISION, "The cost of a failure.", "X")] = None,
    confidence: flags.Confidence = None,
    seed: flags.Seed = None,
    column: flags.Columns = None,
    status_values: flags.StatusValues = None,
    sheet: flags.Sheet = None,
    as_of: flags.AsOf = None,
    unit: flags.Unit = None,
    as_json: flags.AsJson = False,
    output: flags.Output = None,
    plot: flags.Plot = None,
    url: flags.Url = None,
    api_key: flags.ApiKey = None,
) -> None:
    """Find whether repaired systems are getting worse, and how good a repair is."""
    asked = merged(
        options,
        given(overhaul_policy={"overhaul_cost": overhaul_cost, "repair_cost": repair_cost}),
        given(group_by=group_by, horizon=horizon, confidence=confidence, seed=seed),
        flags.reading(column, status_values, sheet, as_of, unit),
    )
    analysis = "recurrence_groups" if "group_by" in asked else "recurrences"
    _run(analysis, file, asked, as_json, output, plot, url, api_key)


COMMANDS = (fit, compare, plan, review, forecast, simulate, calibrate, recurrences)


def _run(analysis: str, *arguments: Any) -> None:
    from service.cli.running import run

    raise typer.Exit(run(analysis, *arguments))
