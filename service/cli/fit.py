"""`wearout fit`: its flags, and how they become the options of an upload."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from wearout.fleet.defaults import with_defaults

_MODEL, _FILE = "The model", "Reading the file (needed only where it leaves a doubt)"


def _option(panel: str | None, description: str, metavar: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=description, metavar=metavar, rich_help_panel=panel, **more)


def fit(
    file: Annotated[Path, typer.Argument(help="CSV, TSV or xlsx; - for standard input.")],
    group_by: Annotated[
        str | None, _option(None, "Fit each value of this column, and write CSV.", "COLUMN")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON, as the API does.")] = False,
    output: Annotated[
        Path | None, _option(None, "Write to this file.", "FILE", "--output", "-o")
    ] = None,
    url: Annotated[
        str | None, _option(None, "Fit on this service, not here.", "URL", "--url")
    ] = None,
    api_key: Annotated[
        str | None, _option(None, "The key for that service.", "KEY", envvar="WEAROUT_API_KEY")
    ] = None,
    options: Annotated[
        list[str] | None,
        _option(None, "Any options of an upload, or @FILE. Repeatable; flags win.", "JSON"),
    ] = None,
    family: Annotated[str | None, _option(_MODEL, "Such as weibull or lognormal.", "NAME")] = None,
    components: Annotated[str | None, _option(_MODEL, "A number, or auto.", "N")] = None,
    fixed_shape: Annotated[float | None, _option(_MODEL, "A known Weibull shape.", "X")] = None,
    covariate: Annotated[
        list[str] | None,
        _option(_MODEL, "A column that may change life. Repeatable.", "COLUMN[=TRANSFORM]"),
    ] = None,
    preset: Annotated[
        str | None, _option(_MODEL, "A paper's method, such as lu_pso.", "NAME")
    ] = None,
    confidence: Annotated[float | None, _option(_MODEL, "Of all bounds; 0.9.", "X")] = None,
    seed: Annotated[int | None, _option(_MODEL, "Of the random numbers; 0.", "N")] = None,
    preventive_cost: Annotated[
        float | None, _option(_MODEL, "With --failure-cost, gives the replacement age.", "X")
    ] = None,
    failure_cost: Annotated[float | None, _option(_MODEL, "The cost of a failure.", "X")] = None,
    column: Annotated[
        list[str] | None, _option(_FILE, "Such as time=TSN. Repeatable.", "ROLE=COLUMN")
    ] = None,
    status_values: Annotated[
        list[str] | None, _option(_FILE, "Such as 1=failed,0=suspended.", "VALUE=STATUS,...")
    ] = None,
    sheet: Annotated[str | None, _option(_FILE, "Its name or position.", "NAME")] = None,
    as_of: Annotated[
        str | None, _option(_FILE, "When units with no removal date were running.", "YYYY-MM-DD")
    ] = None,
    unit: Annotated[str | None, _option(_FILE, "A label for the times, such as h.", "NAME")] = None,
) -> None:
    """Fit a life model to a file, or one to each part of a fleet. No server is needed."""
    meanings = [pair for listed in status_values or [] for pair in listed.split(",")]
    flags = {
        "group_by": group_by,
        "model": {
            "family": family,
            "components": int(components) if components and components.isdecimal() else components,
            "fixed_shape": fixed_shape,
        },
        "covariates": [_covariate(each) for each in covariate] if covariate else None,
        "method": {"preset": preset},
        "inference": {"confidence": confidence},
        "seed": seed,
        "replacement_policy": {"preventive_cost": preventive_cost, "failure_cost": failure_cost},
        "status_values": _pairs(meanings, "--status-values"),
        "sheet": sheet,
        "as_of": as_of,
        "unit": unit,
    }
    merged: dict[str, Any] = {}
    for text in options or []:
        merged = with_defaults(merged, _json_object(text))
    merged = with_defaults(merged, _given(flags))
    if columns := _pairs(column or [], "--column"):
        named = {role: name or None for role, name in columns.items()}
        merged = with_defaults(merged, {"columns": named})

    from service.cli.fit_run import run_fit

    raise typer.Exit(run_fit(file, merged, as_json, output, url, api_key))


def _given(flags: dict[str, Any]) -> dict[str, Any]:
    kept = {name: _given(v) if isinstance(v, dict) else v for name, v in flags.items()}
    return {name: value for name, value in kept.items() if value not in (None, {})}


def _pairs(texts: list[str], flag: str) -> dict[str, str]:
    if not all("=" in text for text in texts):
        raise typer.BadParameter("write each as NAME=VALUE.", param_hint=flag)
    return {name.strip(): value.strip() for name, _, value in (t.partition("=") for t in texts)}


def _json_object(text: str) -> dict[str, Any]:
    try:
        found = json.loads(Path(text[1:]).read_bytes() if text.startswith("@") else text)
    except (OSError, ValueError, RecursionError) as error:
        raise typer.BadParameter(f"cannot read the JSON: {error}", param_hint="--options") from None
    if not isinstance(found, dict):
        raise typer.BadParameter('give an object, such as {"seed": 1}.', param_hint="--options")
    return found


def _covariate(text: str) -> dict[str, str]:
    return dict(zip(("name", "transform"), text.rsplit("=", 1), strict=False))
