"""Sends the outbox's callbacks, in the form of Standard Webhooks."""

import asyncio
import base64
import hmac
import logging
import ssl
import time
from contextlib import suppress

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

ANSWER_SECONDS = 7
# Before each retry: a little over three days in all.
PAUSES = (2, 5, 10, 20, 30, 60, 120, 300, 900, 1800, 3600, 7200, *[14_400] * 17)
_LOOK_SECONDS = 0.25
_MOST_AT_ONCE = 100


async def send_callbacks(settings: Settings) -> None:
    """Every API process does, and each callback is taken by one at a time."""
    sending: set[asyncio.Task[None]] = set()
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
                room, due = _MOST_AT_ONCE - len(sending), []
                with suppress(UnavailableError):
                    due = await asyncio.to_thread(
                        outbox.take_due, settings, room, ANSWER_SECONDS + 2
                    )
                for callback in due:
                    sending.add(task := asyncio.create_task(_attempt(settings, client, callback)))
                    task.add_done_callback(sending.discard)
                await asyncio.sleep(_LOOK_SECONDS)
        finally:
            for task in sending:
                task.cancel()


async def _attempt(settings: Settings, client: httpx.AsyncClient, callback: Callback) -> None:
    status, last = None, callback.attempt > len(PAUSES)
    try:
        # The list may have changed since the job was submitted.
        url = allowed_url(callback.url, settings.callback_urls)
    except ValueError:
        answer, last = "its URL is no longer listed", True
    else:
        try:
            status = await _post(client, url, callback, settings.callback_keys)
            answer = f"HTTP {status}"
        # Whatever it is, the attempt must be counted, or it would be repeated for ever.
        except Exception as error:
            answer = type(error).__name__
    outcome: outbox.Outcome = "abandoned" if last or status == 410 else "retried"
    if status and 200 <= status < 300:
        outcome = "delivered"
    # Not the URL, which may hold a token.
    about = {"job_id": callback.id, "attempt": callback.attempt}
    level = logging.INFO if outcome == "delivered" else logging.WARNING
    logger.log(level, "callback %s: %s", outcome, answer, extra=about)
    pause = PAUSES[callback.attempt - 1] if outcome == "retried" else 0
    with suppress(UnavailableError):
        await asyncio.to_thread(outbox.settle, settings, callback, outcome, pause)


async def _post(
    client: httpx.AsyncClient, url: httpx.URL, callback: Callback, keys: list[bytes]
) -> int:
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
        return response.status_code
