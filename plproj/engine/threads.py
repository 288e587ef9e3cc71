"""A lasting pool of threads. PROJ and NumPy both work outside Python's lock."""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_NAME = "plproj-pool"


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@functools.cache
def _pool(threads: int, _process: int) -> ThreadPoolExecutor:
    """Make a pool and keep it, since each new thread must open its pipelines again.

    Threads do not survive a fork.
    """
    return ThreadPoolExecutor(threads, _NAME)


def in_order(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Do what ``map`` does on several threads, with only a few items under way at a time."""
    if threads == 1 or threading.current_thread().name.startswith(_NAME):
        yield from map(work, items)  # a pool's own thread must not wait for the pool
        return
    pool, pending = _pool(threads, os.getpid()), deque[Future[Result]]()
    for item in items:
        pending.append(pool.submit(work, item))
        if len(pending) > threads + 1:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
