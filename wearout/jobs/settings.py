"""The service's settings. Each is read from the environment as WEAROUT_<NAME>."""

import base64
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from wearout.jobs.address import check_url
from wearout.jobs.machine import usable_cores
from wearout.limits import MAX_BATCH_FITS, MAX_BODY_BYTES, Limits

PATH_PREFIX = re.compile(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*")
# In bytes, once decoded, as Standard Webhooks asks.
_SHORTEST_SECRET = 24


def _in_bytes(size: Any) -> Any:
    """As Redis reads sizes, since compose hands it the same text: 1g is 1000^3, 1gb is 1024^3."""
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([kmgt])(b|ib?)?\s*", str(size).lower())
    if not match:
        return size
    return round(float(match[1]) * (1024 if match[3] else 1000) ** ("kmgt".index(match[2]) + 1))


def _entries(listed: Any) -> Any:
    if not isinstance(listed, str):
        return listed
    found = tuple(filter(None, map(str.strip, listed.split(","))))
    if not found:
        raise ValueError("it lists nothing; separate its entries by commas, or unset it")
    return found


Size = Annotated[PositiveInt, BeforeValidator(_in_bytes)]
Listed = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_entries)]


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix="WEAROUT_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    root_path: str = ""
    api_keys: Listed = Field(default=(), repr=False)
    accounts: Listed = Field(default=(), repr=False)
    cors_origins: Listed = ()
    allow_unauthenticated: bool = False
    workers: PositiveInt = Field(default_factory=lambda: usable_cores())
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    redis_url: str | None = Field(default=None, repr=False)
    data_dir: Path = Path(".wearout")
    redis_max_bytes: Size | None = None
    redis_fsync: Literal["always", "everysec"] = "always"

    callback_urls: Listed = ()
    callback_secret: Listed = Field(default=(), repr=False, validate_default=True)

    max_body_bytes: Size = MAX_BODY_BYTES
    max_batch_fits: PositiveInt = MAX_BATCH_FITS
    max_unfinished_fits: PositiveInt = 200_000
    max_caller_fits: PositiveInt | None = None
    max_run_seconds: PositiveFloat = 15 * 60
    max_answer_seconds: PositiveFloat = 90
    retention_days: NonNegativeFloat = 30
    lease_seconds: float = Field(default=10, ge=1)

    @property
    def keys(self) -> dict[str, str | None]:
        """Every API key, with the name of its account if it has one."""
        named = (entry.partition(":") for entry in self.accounts)
        return dict.fromkeys(self.api_keys) | {key.strip(): name.strip() for name, _, key in named}

    @property
    def caller_share(self) -> int:
        """The most unfinished fits of one caller. By default, none can take all the room."""
        callers = {(account, None if account else key) for key, account in self.keys.items()}
        return self.max_caller_fits or self.max_unfinished_fits // (2 if len(callers) > 1 else 1)

    @property
    def spare_workers(self) -> int:
        """Enough that two callers who take all they can still leave a process for a third."""
        return self.workers + 3

    @property
    def callback_keys(self) -> list[bytes]:
        return [_signing_key(secret) for secret in self.callback_secret]

    @field_validator("accounts")
    @classmethod
    def _named_keys(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        accounts: dict[str, str] = {}
        for entry in entries:
            name, _, key = map(str.strip, entry.partition(":"))
            if not (name and key):
                raise ValueError("write each entry as account:key, such as planning:8f3a...")
            if accounts.setdefault(key, name) != name:
                raise ValueError("a key is listed under two accounts; give each its own")
        return entries

    @field_validator("root_path")
    @classmethod
    def _plain_prefix(cls, path: str) -> str:
        path = f"/{path.strip('/')}".rstrip("/")
        if not PATH_PREFIX.fullmatch(path):
            raise ValueError("give a plain path, such as /tools/wearout")
        return path

    @field_validator("cors_origins")
    @classmethod
    def _whole_origins(cls, origins: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        origins = tuple(origin.lower().rstrip("/") for origin in origins)
        if not all(re.fullmatch(r"\*|https?://[^/*@?#\s]+", origin) for origin in origins):
            raise ValueError("give origins with no path, such as https://planning.example.com")
        if "*" in origins and not (info.data.get("api_keys") or info.data.get("accounts")):
            raise ValueError("without keys, * would show the jobs to every site; list the origins")
        return origins

    @field_validator("callback_urls")
    @classmethod
    def _plain_prefixes(cls, prefixes: tuple[str, ...]) -> tuple[str, ...]:
        for prefix in prefixes:
            # Only now, since its HTTP client takes 7 MB in each process.
            from wearout.jobs.callback_urls import parse_callback_url

            if parse_callback_url(prefix).query:
                raise ValueError("a prefix has no query; end it with a host, a port or a path")
        return prefixes

    @field_validator("callback_secret")
    @classmethod
    def _can_sign(cls, secrets: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        if not all(map(_signing_key, secrets)) or (info.data.get("callback_urls") and not secrets):
            raise ValueError(
                "callbacks need a secret in base64, such as whsec_$(openssl rand -base64 32)"
            )
        if any(len(_signing_key(secret)) < _SHORTEST_SECRET for secret in secrets):
            raise ValueError(
                f"a secret of under {_SHORTEST_SECRET} bytes could be guessed; make one with "
                "whsec_$(openssl rand -base64 32), and give it to the receivers"
            )
        return secrets

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: Any) -> Any:
        return str(level).lower()

    @field_validator("redis_url")
    @classmethod
    def _usable_url(cls, url: str | None) -> str | None:
        if url:
            check_url(url)
        return url


def _signing_key(secret: str) -> bytes:
    """Empty if the secret is not base64."""
    text = secret.removeprefix("whsec_")
    try:
        return base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        return b""
