"""Limits on the size of a computation. The service reads each from WEAROUT_<NAME>."""

from pydantic import BaseModel, PositiveInt

from wearout.errors import LimitError

# The service's defaults, which also hold for a file that is read without it.
MAX_BODY_BYTES = 128 * 2**20
MAX_BATCH_FITS = 50_000


class Limits(BaseModel):
    max_records: PositiveInt = 1_000_000
    max_components: PositiveInt = 6
    max_system_components: PositiveInt = 5_000
    max_evolutions: PositiveInt = 1_000
    max_population: PositiveInt = 5_000
    max_iterations: PositiveInt = 100_000
    max_bootstrap_samples: PositiveInt = 10_000

    def enforce(self, name: str, value: int | None, what: str, pointer: str) -> None:
        """Refuse `value` if it is past the limit called `name`; `what` is a plural noun."""
        limit = getattr(self, name)
        if value is not None and value > limit:
            raise LimitError(
                f"{value:,} {what} is past the limit of {limit:,}. Ask for fewer, or raise "
                f"WEAROUT_{name.upper()} on the server.",
                pointer,
            )


DEFAULT_LIMITS = Limits()
