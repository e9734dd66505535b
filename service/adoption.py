"""Jobs follow their keys into accounts when the API starts, before it answers for any."""

import asyncio
from contextlib import suppress

from wearout.jobs.errors import UnavailableError
from wearout.jobs.owners import adopt_jobs
from wearout.jobs.settings import Settings


class Adoption:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._done = settings, not settings.accounts

    async def require(self) -> None:
        if not self._done:
            await asyncio.to_thread(adopt_jobs, self._settings)
            self._done = True

    async def run(self) -> None:
        """Also with no request, since a key may be retired at the next start."""
        while not self._done:
            with suppress(UnavailableError):
                await self.require()
            await asyncio.sleep(0.5)
