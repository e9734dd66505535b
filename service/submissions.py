"""From a request to a checked `Submission`. All of this may run in another process."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic_core import from_json, to_json

from service.bodies import LARGE_BYTES, Body, parse_body, parse_text
from service.json_scan import list_entries, require_bounded
from service.priors import Priors
from wearout.errors import InputError, LimitError
from wearout.fleet.pools import Membership
from wearout.fleet.requests import RefusedItem
from wearout.jobs.errors import NotFoundError, NotReadyError
from wearout.jobs.records import JobRecord, pack, pack_problem
from wearout.jobs.settings import Settings
from wearout.jobs.store import JobStore
from wearout.jobs.submission import Submission
from wearout.schemas.base import echoed_reference
from wearout.schemas.batch import BatchRequest
from wearout.schemas.kinds import KINDS
from wearout.systems.checks import check_simulation, with_fits

Reader = Callable[..., Submission]
_NO_SUCH_POOL = (InputError, NotFoundError, NotReadyError)


class _ReadItem(NamedTuple):
    """An item with the text that it came from, which saves writing it out again."""

    value: Any
    text: bytes


Item = Mapping[str, Any] | RefusedItem | _ReadItem


class Receipt(NamedTuple):
    """What a submission's headers say, and the id that its job will have."""

    job_id: str
    key: str | None
    callback: str | None


def accept(jobs: JobStore, receipt: Receipt, read: Reader, *arguments: Any) -> JobRecord:
    submission = replace(read(jobs, *arguments), callback=receipt.callback)
    return jobs.submit(receipt.job_id, submission, receipt.key)


def read_request(jobs: JobStore, body: Body, kind: str) -> Submission:
    if kind == "batch":
        return _read_batch(jobs, body)
    request: Any = parse_body(KINDS[kind].request, body, jobs.settings)
    if kind != "simulation":
        return submission_with_prior(kind, request, jobs)
    check_simulation(request, jobs.settings)
    # Stored with the fits written in, so that it does not matter if they are deleted later.
    submission = _checked(kind, with_fits(request, jobs.fit), jobs.settings)
    names_fits = any(component.fit_id for component in request.components)
    return replace(submission, submitted=pack(_given(request))) if names_fits else submission


def submission_with_prior(
    kind: str, request: Any, jobs: JobStore, source: BaseModel | None = None
) -> Submission:
    whole = Priors(jobs).in_fit(request) if kind == "fit" else request
    submission = _checked(kind, whole, jobs.settings, source)
    return submission if whole is request else replace(submission, submitted=pack(_given(request)))


def _checked(
    kind: str, request: Any, settings: Settings, source: BaseModel | None = None
) -> Submission:
    """Of any kind but a batch. `source` says how an uploaded file was read."""
    if check := KINDS[kind].check:
        resolve_name(check)(request, settings)
    return Submission.of_request(kind, request.reference, _given(request), _json(source))


def _read_batch(jobs: JobStore, body: Body) -> Submission:
    text, settings = body.json_text(), jobs.settings
    entries = list_entries(text, "fits", settings.max_batch_fits)
    if entries:
        _require_batch_size(len(entries.spans), settings)
    request = parse_text(BatchRequest, entries.rest if entries else text, settings)
    if entries is None or request.fits != [0]:
        raise InputError("The field fits is given twice. Send one list.", "/fits")
    defaults = from_json(_given(request.defaults)) if request.defaults else {}
    items = _read_items((text[span] for span in entries.spans), settings)
    return batch_submission(jobs, request, defaults, items)


def _read_items(texts: Iterable[bytes], settings: Settings) -> Iterator[_ReadItem | RefusedItem]:
    for index, text in enumerate(texts):
        try:
            if len(text) > LARGE_BYTES:
                require_bounded(text, settings)
            yield _ReadItem(from_json(text), text)
        except LimitError as error:
            yield RefusedItem(_leading_reference(text), error.problem())
        except ValueError as error:
            raise InputError(
                f"Item {index} is not valid JSON: {error}. Correct it and send the batch again.",
                f"/fits/{index}",
            ) from None


def _with_priors(
    items: Iterable[Item], priors: Priors, defaults: Mapping[str, Any], at: str
) -> Iterator[Item]:
    """Each with the pool that its prior names written in. `at` points at the defaults."""
    try:
        priors.check_defaults(defaults)
    except _NO_SUCH_POOL as error:
        raise error.under(at) from None
    for item in items:
        value = item.value if isinstance(item, _ReadItem) else item
        try:
            whole = priors.in_item(value, defaults)
        except _NO_SUCH_POOL as error:
            whole = RefusedItem(_reference(value, defaults), error.problem())
        yield item if whole is value else whole


def _leading_reference(text: bytes) -> str | None:
    """Of an item that is too large to parse."""
    try:
        return _reference(from_json(text[:LARGE_BYTES], allow_partial=True), {})
    except ValueError:
        return None


def batch_submission(
    jobs: JobStore,
    head: BatchRequest,
    defaults: Mapping[str, Any],
    items: Iterable[Item],
    source: BaseModel | None = None,
) -> Submission:
    """`head` has the rest of the request. Workers check the items, and a bad one fails alone."""
    membership = Membership(defaults) if head.pooling else None
    has_plan, back_test = "plan" in defaults, head.back_test
    inputs: list[bytes] = []
    references: list[bytes] = []
    # An upload's defaults are its options.
    for item in _with_priors(items, Priors(jobs), defaults, "" if source else "/defaults"):
        _require_batch_size(len(inputs) + 1, jobs.settings)
        if isinstance(item, RefusedItem):
            inputs.append(pack_problem(item.problem))
            references.append(to_json(item.reference))
        else:
            value, text = item if isinstance(item, _ReadItem) else (item, to_json(item))
            has_plan = has_plan or (isinstance(value, Mapping) and "plan" in value)
            if back_test is None and b'"end_date"' in text:
                back_test = True
            if membership:
                membership.add(len(inputs), value)
            inputs.append(pack(text))
            references.append(to_json(_reference(value, defaults)))
    if not inputs:
        raise InputError("The batch has no fits. Send at least one.", "/fits")
    packed_defaults = pack(to_json(defaults)) if defaults else b""
    return Submission(
        "batch",
        head.reference,
        inputs,
        references,
        packed_defaults,
        _json(source),
        pools=membership.members if membership else {},
        has_plan=has_plan,
        period=head.period,
        back_test=back_test,
        utilisation=_json(head.utilisation),
    )


def _reference(item: Any, defaults: Mapping[str, Any]) -> str | None:
    given = item.get("reference", defaults.get("reference")) if isinstance(item, Mapping) else None
    return echoed_reference(given)


def _require_batch_size(count: int, settings: Settings) -> None:
    # A batch past the later limits would be told to wait for room that never comes.
    for name in ("max_batch_fits", "max_unfinished_fits", "max_caller_fits"):
        if count > (getattr(settings, name) or count):
            raise LimitError(
                f"The batch has more fits than the limit of {getattr(settings, name):,}. Split it "
                f"into several batches, or raise WEAROUT_{name.upper()} on the server.",
                "/fits",
            )


def _given(request: BaseModel) -> bytes:
    return request.model_dump_json(exclude_unset=True).encode()


def _json(source: BaseModel | None) -> bytes:
    return source.model_dump_json().encode() if source else b""
