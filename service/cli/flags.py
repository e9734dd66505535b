"""The flags that the commands share, and how they become the options of an upload."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from wearout.schemas.defaults import with_defaults

Options = dict[str, Any]

MODEL, DECISION, ORDERS = "The model", "The decision", "An order, in place of the plan"
READING, OUTPUT = "Reading the file (needed only where it leaves a doubt)", "Where it runs and goes"


def option(panel: str | None, description: str, metavar: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=description, metavar=metavar, rich_help_panel=panel, **more)


File = Annotated[Path, typer.Argument(help="CSV, TSV or xlsx; - for standard input.")]
GroupBy = Annotated[str | None, option(None, "Fit each value of this column.", "COLUMN")]
Installed = Annotated[Path | None, option(None, "The units in service.", "FILE")]
Utilisation = Annotated[Path | None, option(None, "Each asset's usage by month.", "FILE")]
PartsList = Annotated[Path | None, option(None, "Each part's costs, limit and stock.", "FILE")]

AsJson = Annotated[
    bool, typer.Option("--json", help="Write JSON, as the API does.", rich_help_panel=OUTPUT)
]
Output = Annotated[
    Path | None,
    option(
        OUTPUT,
        "A .html report, a .png or .svg plot, .json, .csv, a plan's .xlsx or text.",
        "FILE",
        "--output",
        "-o",
    ),
]
Plot = Annotated[str | None, option(OUTPUT, "Which plot, such as hazard.", "NAME")]
Url = Annotated[str | None, option(OUTPUT, "Work on this service, not here.", "URL", "--url")]
ApiKey = Annotated[
    str | None, option(OUTPUT, "The key for that service.", "KEY", envvar="WEAROUT_API_KEY")
]
Texts = Annotated[
    list[str] | None,
    option(None, "Any options of an upload, or @FILE. Repeatable; flags win.", "JSON"),
]

Family = Annotated[str | None, option(MODEL, "Such as weibull or lognormal.", "NAME")]
Components = Annotated[str | None, option(MODEL, "A number, or auto.", "N")]
FixedShape = Annotated[float | None, option(MODEL, "A known Weibull shape.", "X")]
Covariates = Annotated[
    list[str] | None,
    option(MODEL, "A column that may change life, or COLUMN=TRANSFORM. Repeatable.", "COLUMN"),
]
Averaging = Annotated[
    bool | None,
    option(MODEL, "Weigh all plausible models, also with covariates or labelled modes.", ""),
]
PoolBy = Annotated[
    str | None, option(MODEL, "Parts learn only from those alike in this column.", "COLUMN")
]
Confidence = Annotated[float | None, option(MODEL, "Of all bounds; 0.9.", "X")]
Seed = Annotated[int | None, option(MODEL, "Of the random numbers; 0.", "N")]

PreventiveCost = Annotated[
    float | None, option(DECISION, "With the cost of a failure, gives the replacement age.", "X")
]
FailureCost = Annotated[float | None, option(DECISION, "The cost of a failure.", "X")]
DiscountRate = Annotated[float | None, option(DECISION, "Continuous, per unit of age.", "X")]
Usage = Annotated[float | None, option(DECISION, "The age that a unit gains in a period.", "X")]
Turnaround = Annotated[
    float | None, option(DECISION, "The periods until a removed part is back in stock.", "X")
]
ServiceLevel = Annotated[float | None, option(DECISION, "Chance that spares suffice; 0.95.", "X")]

Columns = Annotated[list[str] | None, option(READING, "Such as time=TSN. Repeatable.", "ROLE=NAME")]
StatusValues = Annotated[list[str] | None, option(READING, "Such as 1=failed,0=suspended.", "LIST")]
Sheet = Annotated[str | None, option(READING, "Its name or position.", "NAME")]
AsOf = Annotated[
    str | None, option(READING, "When units with no removal date were running.", "YYYY-MM-DD")
]
Unit = Annotated[str | None, option(READING, "A label for the times, such as h.", "NAME")]


def merged(texts: list[str] | None, *flags: Options) -> Options:
    """The JSON of --options, with the flags that were given laid over it."""
    options: Options = {}
    for layer in (*map(_json_object, texts or []), *flags):
        options = with_defaults(options, layer)
    return options


def given(**flags: Any) -> Options:
    kept = {name: given(**v) if isinstance(v, dict) else v for name, v in flags.items()}
    return {name: value for name, value in kept.items() if value not in (None, {})}


def tables(installed: Path | None, utilisation: Path | None, parts: Path | None) -> Options:
    return given(tables={"installed": installed, "utilisation": utilisation, "parts": parts})


def reading(
    column: list[str] | None,
    status_values: list[str] | None,
    sheet: str | None,
    as_of: str | None,
    unit: str | None,
) -> Options:
    meanings = [pair for listed in status_values or [] for pair in listed.split(",")]
    options = given(
        status_values=_pairs(meanings, "--status-values"), sheet=sheet, as_of=as_of, unit=unit
    )
    if columns := _pairs(column or [], "--column"):
        options["columns"] = {role: name or None for role, name in columns.items()}
    return options


def model(family: str | None, components: str | None, fixed_shape: float | None = None) -> Options:
    size = int(components) if components and components.isdecimal() else components
    return given(model={"family": family, "components": size, "fixed_shape": fixed_shape})


def covariates(texts: list[str] | None) -> Options:
    fields = ("name", "transform")
    listed = [dict(zip(fields, text.rsplit("=", 1), strict=False)) for text in texts or []]
    return given(covariates=listed or None)


def costs(preventive: float | None, failure: float | None, discount: float | None) -> Options:
    both = {"preventive_cost": preventive, "failure_cost": failure}
    return given(replacement_policy={**both, "discount_rate": discount})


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
