"""How the service's processes start quickly, and do not outlive it."""

import ctypes
import gc
import os
import signal
import sys
import time
from types import FrameType

_PR_SET_PDEATHSIG = 1
_USUAL_THRESHOLDS = gc.get_threshold()
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


def start_loading() -> None:
    """Loading makes many objects and little garbage. Collecting it would take a quarter longer."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def end_loading() -> None:
    """The collector then leaves all that is loaded alone, so forks share its pages."""
    gc.freeze()
    gc.set_threshold(*_USUAL_THRESHOLDS)
    # glibc would keep what was freed meanwhile.
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def die_with_parent(parent: int, by: signal.Signals = signal.SIGKILL) -> None:
    """Call in a new child. Linux then signals it when its parent ends, even by SIGKILL."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(by))
    if os.getppid() != parent:
        os._exit(1)


class StopRequest:
    """Notes Ctrl-C, SIGTERM or a closed terminal, for a loop to act on."""

    SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def __init__(self) -> None:
        self.made = False
        for number in self.SIGNALS:
            # Under nohup, a closed terminal is no reason to stop.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._note)

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.made = True

    def wait(self, seconds: float) -> bool:
        """Sleep, but not for long after the request is made. Returns whether it was."""
        until = time.monotonic() + seconds
        while not self.made and (left := until - time.monotonic()) > 0:
            time.sleep(min(left, 0.05))
        return self.made
