"""Many files: one after another, in processes, or on a Dask cluster. The work is the same."""

import multiprocessing
import os
import threading
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from typing import NamedTuple

from plproj._version import __version__
from plproj.errors import AccuracyWarning, PlprojError, describe, require
from plproj.files.batches.tasks import Task
from plproj.files.convert import convert_with
from plproj.files.converter_settings import ConverterSettings
from plproj.files.converters.conversion import Converter
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.messages import Message, message

Result = Report | Message  # or why the file failed
_CONNECT_SECONDS = 15
_MOST_PROCESSES = 61  # Windows' limit
_CRASHED = message("worker-died", "the process that was converting it died")


class Order(NamedTuple):
    """What travels to a worker with each task."""

    settings: ConverterSettings
    options: Options
    expected: Converter  # what the settings mean on the machine that gives the order
    version: str = __version__


def convert_one(task: Task, order: Order) -> Result:
    """Convert one file, and return its report or the reason why it failed."""
    if order.version != __version__:
        return message(
            "worker-version",
            "a worker has plproj {theirs}, not {ours}; install the same",
            theirs=__version__,
            ours=order.version,
        )
    try:
        order.expected.fingerprint()  # finds this machine's grids, and checks that they agree
        # The user has had this warning once.
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            options = replace(order.options, among_others=True)
            return convert_with(order.settings.converter(task.output), *task, options)
    except PlprojError as error:
        return error.message.without_file(task.source)
    except OSError as error:
        return describe(error)
    except Exception as error:  # a library's surprise at one file must not stop the rest
        # Its English is all that tells the cause, so every language shows it.
        return message(
            "unexpected-error", "{kind}: {detail}", kind=type(error).__name__, detail=error
        )


def run(
    tasks: Sequence[Task], order: Order, jobs: int, scheduler: str | None
) -> Iterator[tuple[Task, Result]]:
    """Yield each task with its result, as they finish."""
    if scheduler:
        return _on_dask(tasks, order, scheduler)
    if jobs > 1 and len(tasks) > 1:
        return _in_processes(tasks, order, jobs)
    return ((task, convert_one(task, order)) for task in tasks)


def _end_with_parent() -> None:
    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _in_processes(tasks: Sequence[Task], order: Order, jobs: int) -> Iterator[tuple[Task, Result]]:
    # Spawned as on Windows: GDAL's and PROJ's state does not survive a fork.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(jobs, len(tasks), _MOST_PROCESSES), context, _end_with_parent)
    lost = set()
    try:
        futures = {pool.submit(convert_one, task, order): task for task in tasks}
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
            yield from _in_processes([task], order, 1)
        if remaining[jobs + 1 :]:
            yield from _in_processes(remaining[jobs + 1 :], order, jobs)


def _on_dask(tasks: Sequence[Task], order: Order, address: str) -> Iterator[tuple[Task, Result]]:
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise PlprojError(
            message(
                "no-scheduler",
                "no Dask scheduler answers at {address}{detail:aside}; check the address",
                address=address,
                detail=error,
            )
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise PlprojError(
                message(
                    "no-worker",
                    "the Dask scheduler at {address} has no worker; start one",
                    address=address,
                )
            ) from None
        futures = {
            client.submit(
                convert_one, task, order, key=("plproj", str(task.output), client.id)
            ): task
            for task in tasks
        }
        for future in distributed.as_completed(futures):
            try:
                yield futures[future], future.result()
            except distributed.KilledWorker:
                yield futures[future], _CRASHED
            except Exception as error:  # such as a worker without plproj, or a lost scheduler
                failure = message(
                    "cluster-failed",
                    "the cluster could not run it{detail:aside}; "
                    "check that it is running, and that each worker has plproj",
                    detail=repr(error),
                )
                yield futures[future], failure
