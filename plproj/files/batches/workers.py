"""Many files: one after another, in processes, or on a Dask cluster. The work is the same."""

import multiprocessing
import os
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from typing import Any

from plproj._version import __version__
from plproj.errors import AccuracyWarning, PlprojError, describe, require
from plproj.files.batches.tasks import Task
from plproj.files.convert import convert_with, converter_for
from plproj.files.converters.conversion import Converter
from plproj.files.options import Options
from plproj.files.report import Report

Result = Report | str  # or why the file failed
_CONNECT_SECONDS = 15
_CRASHED = "the process that was converting it died"


def work(task: Task, keywords: Mapping[str, Any], expected: Converter, version: str) -> Result:
    """``expected`` is what the keywords mean on the machine that gives the orders."""
    try:
        if version != __version__:
            raise PlprojError(f"a worker has plproj {__version__}, not {version}; install the same")
        expected.fingerprint()  # finds this machine's grids, and checks that they are the same
        # The user has had this warning once.
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            options = replace(Options.of(keywords), among_others=True)
            converter = converter_for({**keywords, "output": task.output})
            return convert_with(converter, *task, options)
    except PlprojError as error:
        return str(error).removeprefix(f"{task.source}: ")
    except OSError as error:
        return describe(error)
    except Exception as error:  # a library's surprise at one file must not stop the rest
        return f"{type(error).__name__}: {error}"


def run(
    tasks: Sequence[Task],
    keywords: Mapping[str, Any],
    expected: Converter,
    jobs: int,
    scheduler: str | None,
) -> Iterator[tuple[Task, Result]]:
    """Each task with its result, as they finish."""
    arguments = (keywords, expected, __version__)
    if scheduler:
        return _on_dask(tasks, arguments, scheduler)
    if jobs > 1 and len(tasks) > 1:
        return _in_processes(tasks, arguments, jobs)
    return ((task, work(task, *arguments)) for task in tasks)


def _end_with_parent() -> None:
    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _in_processes(
    tasks: Sequence[Task], arguments: Any, jobs: int
) -> Iterator[tuple[Task, Result]]:
    # Spawned as on Windows: GDAL's and PROJ's state does not survive a fork.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(
        min(jobs, len(tasks), 61), context, _end_with_parent
    )  # Windows' limit
    lost = set()
    try:
        futures = {pool.submit(work, task, *arguments): task for task in tasks}
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except BrokenProcessPool:
                lost.add(futures[future])
    finally:
        pool.shutdown(cancel_futures=True)
    if len(tasks) == 1:
        yield from ((task, _CRASHED) for task in lost)
    elif lost:  # one of the first few was running when it broke: try those alone
        remaining = [task for task in tasks if task in lost]
        for task in remaining[: jobs + 1]:
            yield from _in_processes([task], arguments, 1)
        if remaining[jobs + 1 :]:
            yield from _in_processes(remaining[jobs + 1 :], arguments, jobs)


def _on_dask(tasks: Sequence[Task], arguments: Any, address: str) -> Iterator[tuple[Task, Result]]:
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise PlprojError(
            f"no Dask scheduler answers at {address} ({error}); check the address"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise PlprojError(f"the Dask scheduler at {address} has no worker; start one") from None
        futures = {
            client.submit(work, task, *arguments, key=("plproj", str(task.output), client.id)): task
            for task in tasks
        }
        for future in distributed.as_completed(futures):
            try:
                yield futures[future], future.result()
            except distributed.KilledWorker:
                yield futures[future], _CRASHED
            except Exception as error:  # such as a worker without plproj, or a lost scheduler
                yield futures[future], f"the cluster could not run it: {error!r}"
