"""Times calls and commands. Rivals take turns, and each one's best round counts."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

PLPROJ = (str(Path(sys.executable).with_name("plproj")),)
# A small parent, for a child starts with the peak memory of the process that made it.
_LAUNCHER = """import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[2:], stdout=open(sys.argv[1], "wb"), stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status))"""


def best(*calls: Callable[[], object], rounds: int = 3) -> list[float]:
    times = [float("inf")] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            call()
            times[index] = min(times[index], time.perf_counter() - start)
    return times


def commands(
    *lines: tuple[object, ...], output: Path, rounds: int = 3
) -> list[tuple[float, float]]:
    """Seconds and peak megabytes of each command; ``output`` keeps what the last one printed."""
    found: list[list[tuple[float, float]]] = [[] for _ in lines]
    for _ in range(rounds):
        for runs, line in zip(found, lines, strict=True):
            launcher = [sys.executable, "-c", _LAUNCHER, output, *map(str, line)]
            seconds, memory, status = map(float, subprocess.check_output(launcher).split())
            if status:
                raise SystemExit(f"failed: {' '.join(map(str, line))}")
            runs.append((seconds, memory))
    return [(min(run[0] for run in runs), max(run[1] for run in runs)) for runs in found]


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
