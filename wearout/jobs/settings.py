"""The service's settings. Each is read from the environment as WEAROUT_<NAME>."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from wearout.limits import MAX_BATCH_FITS, MAX_BODY_BYTES, Limits


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix="WEAROUT_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    api_keys: Annotated[tuple[str, ...], NoDecode] = Field(default=(), repr=False)
    allow_unauthenticated: bool = False
    workers: PositiveInt = Field(default_factory=_usable_cores)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    redis_url: str | None = Field(default=None, repr=False)
    data_dir: Path = Path(".wearout")
    redis_max_bytes: PositiveInt | None = None
    redis_fsync: Literal["always", "everysec"] = "always"

    max_body_bytes: PositiveInt = MAX_BODY_BYTES
    max_batch_fits: PositiveInt = MAX_BATCH_FITS
    max_unfinished_fits: PositiveInt = 200_000
    max_run_seconds: PositiveFloat = 15 * 60
    retention_days: NonNegativeFloat = 30
    lease_seconds: float = Field(default=10, ge=1)

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, keys: Any) -> Any:
        if not isinstance(keys, str):
            return keys
        found = tuple(filter(None, map(str.strip, keys.split(","))))
        if not found:
            raise ValueError("it holds no key; give keys separated by commas, or unset it")
        return found

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: Any) -> Any:
        return str(level).lower()

    @field_validator("redis_url")
    @classmethod
    def _known_scheme(cls, url: str | None) -> str | None:
        if url and not url.startswith(("redis://", "rediss://", "unix://")):
            raise ValueError("it must start with redis://, rediss:// or unix://")
        return url
