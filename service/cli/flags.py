"""The flags that the commands share.

Each group is a function: its parameters are the flags, and it returns the options of an upload that
they stand for.
"""

import json
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from wearout.schemas.defaults import with_defaults

Options = dict[str, Any]

MODEL, DECISION, ORDERS = "The model", "The decision", "An order, in place of the plan"
READING, OUTPUT = "Reading the file (needed only where it leaves a doubt)", "Where it runs and goes"


def option(panel: str | None, description: str, metavar: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=description, metavar=metavar, rich_help_panel=panel, **more)


def given(**flags: Any) -> Options:
    kept = {name: given(**v) if isinstance(v, dict) else v for name, v in flags.items()}
    return {name: value for name, value in kept.items() if value not in (None, {})}


Confidence = Annotated[float | None, option(MODEL, "Of all bounds; 0.9.", "X")]
Turnaround = Annotated[
    float | None, option(DECISION, "The periods until a removed part is back in stock.", "X")
]
ServiceLevel = Annotated[float | None, option(DECISION, "Chance that spares suffice; 0.95.", "X")]


def common(
    options: Annotated[
        list[str] | None,
        option(None, "Any options of an upload, or @FILE. Repeatable; flags win.", "JSON"),
    ] = None,
    seed: Annotated[int | None, option(MODEL, "Of the random numbers; 0.", "N")] = None,
    sheet: Annotated[str | None, option(READING, "Its name or position.", "NAME")] = None,
) -> Options:
    return merged(*map(_json_object, options or []), given(seed=seed, sheet=sheet))


def grouping(
    group_by: Annotated[
        str | None, option(None, "Fit each value of this column.", "COLUMN")
    ] = None,
) -> Options:
    return given(group_by=group_by)


def fleet(
    installed: Annotated[Path | None, option(None, "The units in service.", "FILE")] = None,
    utilisation: Annotated[
        Path | None, option(None, "Each asset's usage by month.", "FILE")
    ] = None,
    parts: Annotated[
        Path | None, option(None, "Each part's costs, limit and stock.", "FILE")
    ] = None,
    pool_by: Annotated[
        str | None, option(MODEL, "Parts learn only from those alike in this column.", "COLUMN")
    ] = None,
) -> Options:
    tables = {"installed": installed, "utilisation": utilisation, "parts": parts}
    return given(tables=tables, pool_by=pool_by)


def model(
    family: Annotated[str | None, option(MODEL, "Such as weibull or lognormal.", "NAME")] = None,
    components: Annotated[str | None, option(MODEL, "A number, or auto.", "N")] = None,
    fixed_shape: Annotated[float | None, option(MODEL, "A known Weibull shape.", "X")] = None,
) -> Options:
    size = int(components) if components and components.isdecimal() else components
    return given(model={"family": family, "components": size, "fixed_shape": fixed_shape})


def inference(
    covariate: Annotated[
        list[str] | None,
        option(MODEL, "A column that may change life, or COLUMN=TRANSFORM. Repeatable.", "COLUMN"),
    ] = None,
    confidence: Confidence = None,
) -> Options:
    fields = ("name", "transform")
    listed = [dict(zip(fields, text.rsplit("=", 1), strict=False)) for text in covariate or []]
    return given(covariates=listed or None, inference={"confidence": confidence})


def costs(
    preventive_cost: Annotated[
        float | None,
        option(DECISION, "With the cost of a failure, gives the replacement age.", "X"),
    ] = None,
    failure_cost: Annotated[float | None, option(DECISION, "The cost of a failure.", "X")] = None,
) -> Options:
    both = {"preventive_cost": preventive_cost, "failure_cost": failure_cost}
    return given(replacement_policy=both)


def weighing(
    discount_rate: Annotated[
        float | None, option(DECISION, "Continuous, per unit of age.", "X")
    ] = None,
    averaging: Annotated[
        bool | None,
        option(MODEL, "Weigh all plausible models, also with covariates or labelled modes.", ""),
    ] = None,
) -> Options:
    return given(replacement_policy={"discount_rate": discount_rate}, averaging=averaging)


def reading(
    column: Annotated[
        list[str] | None, option(READING, "Such as time=TSN. Repeatable.", "ROLE=NAME")
    ] = None,
    status_values: Annotated[
        list[str] | None, option(READING, "Such as 1=failed,0=suspended.", "LIST")
    ] = None,
    as_of: Annotated[
        str | None, option(READING, "When units with no removal date were running.", "YYYY-MM-DD")
    ] = None,
    unit: Annotated[
        str | None, option(READING, "A label for the times, such as h.", "NAME")
    ] = None,
) -> Options:
    meanings = [pair for listed in status_values or [] for pair in listed.split(",")]
    options = given(status_values=_pairs(meanings, "--status-values"), as_of=as_of, unit=unit)
    if columns := _pairs(column or [], "--column"):
        options["columns"] = {role: name or None for role, name in columns.items()}
    return options


class Delivery(NamedTuple):
    """The one group that sets no option."""

    as_json: Annotated[
        bool, typer.Option("--json", help="Write JSON, as the API does.", rich_help_panel=OUTPUT)
    ] = False
    output: Annotated[
        Path | None,
        option(
            OUTPUT,
            "A .html report, a .png or .svg plot, .json, .csv, a plan's .xlsx or text.",
            "FILE",
            "--output",
            "-o",
        ),
    ] = None
    plot: Annotated[str | None, option(OUTPUT, "Which plot, such as hazard.", "NAME")] = None
    url: Annotated[
        str | None, option(OUTPUT, "Work on this service, not here.", "URL", "--url")
    ] = None
    api_key: Annotated[
        str | None, option(OUTPUT, "The key for that service.", "KEY", envvar="WEAROUT_API_KEY")
    ] = None


def merged(*layers: Options) -> Options:
    """Each is laid over those before it."""
    return reduce(with_defaults, layers)


def _pairs(texts: list[str], flag: str) -> dict[str, str]:
    if not all("=" in text for text in texts):
        raise typer.BadParameter("write each as NAME=VALUE.", param_hint=flag)
    return {name.strip(): value.strip() for name, _, value in (t.partition("=") for t in texts)}


def _json_object(text: str) -> Options:
    try:
        found = json.loads(Path(text[1:]).read_bytes() if text.startswith("@") else text)
    except (OSError, ValueError, RecursionError) as error:
        raise typer.BadParameter(f"cannot read the JSON: {error}", param_hint="--options") from None
    if not isinstance(found, dict):
        raise typer.BadParameter('give an object, such as {"seed": 1}.', param_hint="--options")
    return found
