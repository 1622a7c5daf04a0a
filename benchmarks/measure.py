"""Time and memory of a call or a command. Times are CPU seconds, which other load barely moves."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")

# A child inherits its parent's peak memory on Linux, so a fresh, small process does the waiting.
_WAITER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float
    wall_seconds: float
    peak_mb: float
    """Of the largest process."""


def best_time(call: Callable[[], T], repeats: int = 3, enough: float = 2.0) -> tuple[float, T]:
    """The least CPU time of up to `repeats` calls, stopping after `enough` seconds in all."""
    times: list[float] = []
    while True:
        start = time.process_time()
        result = call()
        times.append(time.process_time() - start)
        if len(times) >= repeats or sum(times) > enough:
            return min(times), result


def command_cost(command: Sequence[object]) -> Cost:
    """What a command and all its children cost, start-up included."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _WAITER, *map(str, command)], capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    cpu, peak = map(float, done.stdout.split())
    return Cost(cpu, time.perf_counter() - start, peak)
