"""`fit` and `compare` as an analyst calls them."""

from collections.abc import Mapping
from typing import Any, TypeVar, overload

from pydantic import BaseModel

from wearout import comparing, fitting
from wearout.errors import InputError
from wearout.fleet.tables.exports import OTHER_TABLES
from wearout.library import tables
from wearout.library.covariates import with_covariates
from wearout.library.fleets import Fleet
from wearout.library.keywords import request_from
from wearout.library.tables import has_columns, is_table
from wearout.readers.requests import read_request
from wearout.running import Runner
from wearout.schemas.comparison import ComparisonRequest, ComparisonResult
from wearout.schemas.fit import FitRequest
from wearout.schemas.fit_result import FitResult
from wearout.schemas.job import FitJobResult
from wearout.schemas.upload import BatchUploadOptions, ComparisonUploadOptions, UploadOptions
from wearout.schemas.validation import parse, plain

Schema = TypeVar("Schema", bound=BaseModel)


@overload
def fit(
    request: Any = None, runner: Runner | None = None, *, group_by: None = None, **keywords: Any
) -> FitResult: ...
@overload
def fit(
    request: Any = None, runner: Runner | None = None, *, group_by: Any, **keywords: Any
) -> Fleet: ...
def fit(
    request: Any = None, runner: Runner | None = None, *, group_by: Any = None, **keywords: Any
) -> FitResult | Fleet:
    """Fit a life model to the ages at which units failed, or were last seen working.

    By default the lives, their bounds and the advice weigh every plausible model, and
    `alternatives` lists them. The `components` are then those of the best mixture of Weibulls.

    Parameters
    ----------
    request
        A table: a data frame (pandas, Polars, Arrow), a structured array, or the path of a CSV or
        xlsx file. Or the failure times. Or the request that the service takes, as a dict.
    runner
        A `Runner`, to set limits or to read the convergence logs from its `logs` afterwards.
    failures, suspensions
        Ages at failure, and ages of units that have not failed: lists or arrays.
    time, status, count, time_end, entry, mode
        A table's columns by name, where their headers leave a doubt; or the columns themselves.
    failed, suspended
        In place of `status`: a column that is true or 1 where a unit failed, or was suspended.
    group_by
        A column, such as the part number, whose every value gets a fit of its own.
    pooling, pool_by
        With `group_by`: let the parts learn from each other, all or by a column's values.
    usage_per_period, turnaround_periods, service_level
        With `group_by`: for each part's `plan`, where no column gives them.
    installed, utilisation, parts
        A fleet's further tables, as for `plan`.
    family, components, fixed_shape
        The model, such as `family="lognormal"` or `components=2`.
    covariates, transforms
        Conditions that may change life: names of a table's columns, or a dict of columns, a frame
        or a matrix. `transforms` is such as `{"celsius": "arrhenius", "lot": "category"}`.
    confidence, bounds, percentiles, times
        The level (0.9) and the kind of bounds, and the B-lives and reliabilities to report.
    preventive_cost, failure_cost
        Both, to get the cheapest replacement age as `replacement_policy`.
    **keywords
        Any other field of a request, or of its `data`, `model`, `method` or `inference`, such as
        `unit`, `seed` or `preset`; with a table, any option for reading it, such as `as_of`.

    Returns
    -------
    FitResult, or with `group_by` a Fleet
        Read its `warnings`: they say what to distrust.

    Raises
    ------
    InputError
        Names the value at fault and the remedy. Its subclass `NoEstimateError` says that the data
        do not support the model.

    Examples
    --------
    >>> fit = wearout.fit(failures=[410, 650, 780, 905, 1010], suspensions=[1200], components=1)
    >>> round(fit.components[0].shape, 1)
    3.1
    >>> fit.sf([500, 1000]).round(2)
    array([0.87, 0.31])

    References
    ----------
    Meeker and Escobar, Statistical Methods for Reliability Data, 1998.
    """
    runner = _runner(runner)
    if type(request) in (dict, FitRequest) and group_by is None and not keywords:
        return fitting.fit(request, runner)
    if group_by is not None:
        keywords["group_by"] = group_by
    table, request = _sorted_out(request, keywords)
    table = with_covariates(table, keywords)
    if group_by is not None or any(
        tables.is_further_table(name, keywords.get(name)) for name in OTHER_TABLES
    ):
        return _fit_fleet(table, keywords, runner)
    if table is None and not has_columns(keywords):
        return fitting.fit(_request(FitRequest, request, keywords), runner)
    file = tables.table_file(table, keywords)
    options = _request(UploadOptions, {}, file.keywords)
    with tables.in_a_callers_terms(file):
        request, source = read_request("fit", file.content, options, file.name)
    asked = parse(FitRequest, request)
    result = FitJobResult(**dict(fitting.fit(asked, runner)), source=source)
    return result.with_request(asked, dict(runner.logs))


def plan(
    table: Any,
    *,
    installed: Any = None,
    utilisation: Any = None,
    parts: Any = None,
    runner: Runner | None = None,
    **keywords: Any,
) -> Fleet:
    """Plan a fleet: what to do about each part's limit, the saving, the spares and the units due.

    Parameters
    ----------
    table
        A log of part changes, or a table of lives with a column of part numbers. Each table is a
        data frame, or the path of a CSV or xlsx file.
    installed, utilisation, parts
        The units in service; each asset's usage by month; each part's costs, limit and stock.
    **keywords
        As for `fit`, such as `as_of`, `time` (the column of ages) and `pool_by`. The parts learn
        from each other unless `pooling=False`.

    Returns
    -------
    Fleet
        Each part's fit has a `plan`. See also its `units`, `to_xlsx` and `summary`.
    """
    further = {"installed": installed, "utilisation": utilisation, "parts": parts}
    keywords = {"pooling": "prior" not in keywords, **keywords}
    keywords |= {name: each for name, each in further.items() if each is not None}
    return _fit_fleet(with_covariates(table, keywords), keywords, _runner(runner))


def _fit_fleet(table: Any, keywords: dict[str, Any], runner: Runner) -> Fleet:
    from wearout.fleet.local import fit_part, open_fleet  # Pooling, which one fit need not load.

    further = tables.further_tables(keywords)
    file = tables.table_file(table, keywords)
    options = _request(BatchUploadOptions, {}, file.keywords)
    with tables.in_a_callers_terms(file):
        fleet = open_fleet(file.content, options, file.name, runner, further)
    items = [fit_part(part, runner) for part in fleet.parts]
    return Fleet(items, fleet.outcome(items), options.reference, fleet.finished(items))


def compare(request: Any = None, runner: Runner | None = None, **keywords: Any) -> ComparisonResult:
    """Fit several models to the same data, and rank them, best first.

    Parameters
    ----------
    request, runner, failures, suspensions, time, status, failed
        The data, in any form that `fit` takes.
    candidates
        Such as `[{"model": {"family": "lognormal"}}, {"model": {"components": 2}}]`. Left out: a
        default set.
    criterion
        `bic` (the default), `aicc`, `anderson_darling`, `max_error` or `sse`. Lower is better.
    **keywords
        Any other field of the request, or of its `data` or `inference`.

    Returns
    -------
    ComparisonResult
        Each entry of its `ranking` is a whole fit. `failed` says why the others were not fitted.
    """
    runner = _runner(runner)
    table, request = _sorted_out(request, keywords)
    if table is not None or has_columns(keywords):
        file = tables.table_file(with_covariates(table, keywords, only_tables=True), keywords)
        options, keywords = _request(ComparisonUploadOptions, {}, file.keywords), {}
        with tables.in_a_callers_terms(file):
            request, _ = read_request("comparison", file.content, options, file.name)
    asked = _request(ComparisonRequest, request, keywords)
    result = comparing.compare(asked, runner)
    for ranked in result.ranking:
        ranked.with_request({"data": asked.data, "reference": asked.reference})
    return result.with_request(asked)


def _runner(runner: Any) -> Runner:
    if hasattr(runner, "__len__"):
        raise InputError("The second argument is a Runner. Give these times as suspensions=.")
    return runner or Runner()


def _sorted_out(first: Any, keywords: dict[str, Any]) -> tuple[Any, Any]:
    """The table, if there is one, and the request. Bare times move into `keywords`."""
    is_json = isinstance(first, str) and first.lstrip().startswith("{")
    if is_json or isinstance(first, Mapping | BaseModel | bytes | bytearray):
        if has_columns(keywords):
            raise InputError("A dict is taken for a request. Give a dict of columns as data=.")
        return None, first
    if first is None and not keywords:
        raise InputError("Give the data: failures= and suspensions=, a table, or a request.")
    if first is None:
        return keywords.pop("data") if is_table(keywords.get("data")) else None, {}
    if is_table(first):
        return first, {}
    if "failures" in keywords:
        raise InputError("The failures were given twice. Leave out the first argument.")
    keywords["failures"] = first
    return None, {}


def _request(schema: type[Schema], request: Any, keywords: dict[str, Any]) -> Schema:
    if not keywords:
        return parse(schema, request)
    if not isinstance(request, Mapping):
        request = parse(schema, request)
    for name in keywords.keys() & {"failures", "suspensions"}:
        if getattr(getattr(keywords[name], "dtype", None), "kind", None) in ("m", "M"):
            raise InputError(
                f'{name} must be numbers. Divide durations by np.timedelta64(1, "h") for hours.',
                f"/data/{name}",
            )
        keywords[name] = plain(keywords[name])
    return parse(schema, request_from(schema, request, keywords))
