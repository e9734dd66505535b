"""Whose a job is: its API key's, or that of the account to which the key belongs."""

import hashlib

from wearout.jobs.connection import run_script
from wearout.jobs.settings import Settings

ANONYMOUS = "anonymous"


def hashed(key: bytes) -> str:
    """The store never holds a key itself."""
    return hashlib.sha256(key).hexdigest()[:32]


def owners_by_key(settings: Settings) -> dict[str, str]:
    """By each key's hash, which is also the owner of a key without an account."""
    return {
        hashed(key.encode()): f"account-{hashed(account.encode())}"
        if account
        else hashed(key.encode())
        for key, account in settings.keys.items()
    }


def adopt_jobs(settings: Settings) -> None:
    """Give each account the jobs that its keys submitted on their own. Safe to repeat."""
    for key, owner in owners_by_key(settings).items():
        while key != owner and run_script(settings.redis_url, "adopt", key, owner):
            pass
