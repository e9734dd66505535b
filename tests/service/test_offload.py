"""No fault in one helper process may keep another call from its answer."""

import asyncio
import os
import sys
import time

import pytest

from service.offload import MOST_PROCESSES, Offloader
from wearout.errors import InputError, TimeLimitError, WearoutError
from wearout.jobs.errors import UnavailableError
from wearout.jobs.settings import Settings
from wearout.schemas.fit import FitRequest
from wearout.schemas.validation import parse


def with_offloader(scenario, seconds=600):
    async def run():
        offloader = Offloader(Settings(max_answer_seconds=seconds))
        try:
            async with asyncio.timeout(300):
                await scenario(offloader)
        finally:
            offloader.close()

    asyncio.run(run())


def test_any_exception_or_crash_is_an_error_and_the_next_call_works():
    async def scenario(offloader):
        first = await offloader.run(os.getpid)
        for call in [(next, iter(())), (sys.exit,), (memoryview, b"cannot be pickled")]:
            with pytest.raises(WearoutError, match="a fault in Wearout"):
                await offloader.run(*call)
        with pytest.raises(UnavailableError, match="memory"):
            await offloader.run(bytearray, 2**62)
        with pytest.raises(InputError) as refusal:
            await offloader.run(parse, FitRequest, {})
        assert refusal.value.errors[0].pointer == "/data"
        assert await offloader.run(os.getpid) == first
        with pytest.raises(UnavailableError, match="ended"):
            await offloader.run(os._exit, 1)
        assert await offloader.run(os.getpid) != first

    with_offloader(scenario)


def test_an_endless_call_is_stopped_and_its_helper_replaced():
    async def scenario(offloader):
        with pytest.raises(TimeLimitError, match="WEAROUT_MAX_ANSWER_SECONDS"):
            await offloader.run(sum, range(10**18))
        assert await offloader.run(abs, -1) == 1

    with_offloader(scenario, seconds=2)


def test_slow_calls_hold_up_no_quick_one():
    async def scenario(offloader):
        calls = [offloader.run(time.sleep, 600) for _ in range(MOST_PROCESSES + 1)]
        slow = [asyncio.ensure_future(call) for call in calls]
        assert await offloader.run(abs, -1, quick=True) == 1
        assert not any(call.done() for call in slow)

    with_offloader(scenario)
