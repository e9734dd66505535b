"""Sends the outbox's callbacks, in the form of Standard Webhooks."""

import asyncio
import base64
import hmac
import logging
import random
import ssl
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz

import httpx
from pydantic_core import to_json

import wearout
from wearout.jobs import outbox
from wearout.jobs.callback_urls import allowed_url
from wearout.jobs.errors import UnavailableError
from wearout.jobs.outbox import Callback
from wearout.jobs.records import moment, timestamp
from wearout.jobs.settings import Settings

logger = logging.getLogger(__name__)

ANSWER_SECONDS = 20
# Before each retry: a little over three days in all.
PAUSES = (2, 5, 10, 20, 30, 60, 120, 300, 900, 1800, 3600, 7200, *[14_400] * 17)
# Each pause varies by this share, so that callbacks which failed together do not return together.
JITTER = 0.2
_LOOK_SECONDS, _MOST_IN_A_LOOK = 0.25, 50
# With so many calls unanswered, a path or a whole server gets no more, and others keep their turn.
_MOST_TO_A_PATH, _MOST_TO_A_SERVER, _MOST_AT_ONCE = 25, 150, 600


async def send_callbacks(settings: Settings) -> None:
    """Every API process does, and each callback is taken by one at a time."""
    sending: dict[asyncio.Task[None], str] = {}
    # No proxy or password from the environment, and no redirects: only the listed hosts are called.
    async with httpx.AsyncClient(
        trust_env=False,
        follow_redirects=False,
        verify=ssl.create_default_context(),
        timeout=None,
        limits=httpx.Limits(max_connections=None),
        headers={"User-Agent": f"Wearout/{wearout.__version__}"},
    ) as client:
        try:
            while True:
                room, due = min(_MOST_AT_ONCE - len(sending), _MOST_IN_A_LOOK), []
                with suppress(UnavailableError):
                    due = await asyncio.to_thread(
                        outbox.take_due, settings, room, ANSWER_SECONDS + 2, _busy(sending.values())
                    )
                for callback in due:
                    task = asyncio.create_task(_attempt(settings, client, callback))
                    sending[task] = callback.url
                    task.add_done_callback(sending.pop)
                await asyncio.sleep(_LOOK_SECONDS / (4 if due else 1))
        finally:
            for task in sending:
                task.cancel()


def _busy(unanswered: Iterable[str]) -> list[str]:
    """The paths and servers, as `take_due` names them, that have their share of these URLs."""
    paths = Counter(url.partition("?")[0] for url in unanswered)
    servers = Counter("/".join(path.split("/")[:3]) for path in paths.elements())
    return [
        *(path for path, calls in paths.items() if calls >= _MOST_TO_A_PATH),
        *(server for server, calls in servers.items() if calls >= _MOST_TO_A_SERVER),
    ]


async def _attempt(settings: Settings, client: httpx.AsyncClient, callback: Callback) -> None:
    status, retry_after, last = None, "", callback.attempt > len(PAUSES)
    try:
        # The list may have changed since the job was submitted.
        url = allowed_url(callback.url, settings.callback_urls)
    except ValueError:
        answer, last = "its URL is no longer listed", True
    else:
        try:
            response = await _post(client, url, callback, settings.callback_keys)
            status, retry_after = response.status_code, response.headers.get("retry-after", "")
            answer = f"HTTP {status}"
        # Whatever it is, the attempt must be counted, or it would be repeated for ever.
        except Exception as error:
            answer = _cause(error)
    outcome: outbox.Outcome = "abandoned" if last or status == 410 else "retried"
    if status and 200 <= status < 300:
        outcome = "delivered"
    # Not the URL, which may hold a token.
    about = {"job_id": callback.id, "attempt": callback.attempt}
    level = logging.INFO if outcome == "delivered" else logging.WARNING
    logger.log(level, "callback %s: %s", outcome, answer, extra=about)
    pause = pause_after(callback.attempt, retry_after) if outcome == "retried" else 0
    with suppress(UnavailableError):
        await asyncio.to_thread(outbox.settle, settings, callback, outcome, pause)


def _cause(error: BaseException) -> str:
    """The system's own words, where it has any. httpx's may quote the URL or the answer."""
    if isinstance(error, TimeoutError):
        return f"no answer in {ANSWER_SECONDS} s"
    cause: BaseException | None = error
    while cause and not isinstance(cause, OSError):
        cause = cause.__cause__ or cause.__context__
    if isinstance(cause, ssl.SSLCertVerificationError):
        return (
            f"the receiver's certificate is not trusted ({cause.verify_message}). Give it a valid "
            "one, or name its authority's in SSL_CERT_FILE"
        )
    return f"{type(error).__name__} ({cause})" if cause else type(error).__name__


def pause_after(attempt: int, retry_after: str) -> float:
    """In seconds. `Retry-After`, as seconds or a date, is heeded up to the longest pause."""
    asked = float(retry_after) if retry_after.isascii() and retry_after.isdigit() else 0.0
    with suppress(ValueError, OverflowError):
        if date := parsedate_tz(retry_after):
            asked = mktime_tz(date) - time.time()
    planned = PAUSES[attempt - 1] * random.uniform(1 - JITTER, 1 + JITTER)
    return max(planned, min(asked, max(PAUSES)) * random.uniform(1, 1 + JITTER))


async def _post(
    client: httpx.AsyncClient, url: httpx.URL, callback: Callback, keys: list[bytes]
) -> httpx.Response:
    body = to_json(
        {
            "type": f"job.{callback.status}",
            "timestamp": timestamp(moment(callback.finished)),
            "data": callback.model_dump(include={"id", "kind", "status", "reference"}),
        }
    )
    message_id, sent = f"msg_{callback.id}", str(int(time.time()))
    signed = f"{message_id}.{sent}.".encode() + body
    signatures = (base64.b64encode(hmac.digest(key, signed, "sha256")).decode() for key in keys)
    headers = {
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": sent,
        "webhook-signature": " ".join(f"v1,{signature}" for signature in signatures),
    }
    # One receiver's cookies are not for the next.
    client.cookies.clear()
    # The answer's body is never read, so it may be of any size.
    async with (
        asyncio.timeout(ANSWER_SECONDS),
        client.stream("POST", url, content=body, headers=headers) as response,
    ):
        return response
