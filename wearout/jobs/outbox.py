"""Callbacks that are still to be sent. The step that ends a job puts its callback here."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, Json

from wearout.jobs.connection import run_script
from wearout.jobs.settings import Settings

Outcome = Literal["delivered", "retried", "abandoned"]


class Callback(BaseModel):
    id: str
    kind: str
    status: str
    reference: Json[str | None]
    finished: int
    """In milliseconds since 1970."""
    url: str
    attempt: int


def take_due(
    settings: Settings, most: int, seconds: float, busy: Sequence[str] = ()
) -> list[Callback]:
    """Each is this process's for `seconds`, and falls due again if it is not settled by then.

    Those to the `busy` are left. Each is a URL without its query, or without its path too.
    """
    taken = run_script(settings.redis_url, "take_callbacks", most, round(seconds * 1000), *busy)
    return [Callback.model_validate_json(text) for text in taken]


def settle(settings: Settings, callback: Callback, outcome: Outcome, pause: float) -> None:
    run_script(settings.redis_url, "settle_callback", callback.id, outcome, round(pause * 1000))
