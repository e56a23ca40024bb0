"""Running a mutant's tests so that no loop or crash in it can hold up the others."""

import os
import signal
from collections.abc import Callable


def passes_within(seconds: int, trial: Callable[[], bool]) -> bool:
    """Run the trial in a process of its own. It fails if it raises, dies or takes too long.

    The alarm ends that process outright, since an exception cannot stop a loop in another thread.
    """
    if child := os.fork():
        _, status = os.waitpid(child, 0)
        return status == 0
    passed = False
    try:
        signal.alarm(seconds)
        passed = trial()
    finally:
        os._exit(0 if passed else 1)
