"""Keeps rasterio on its own PROJ database, whatever PROJ_DATA or PROJ_LIB say.

PostGIS and QGIS set those variables. rasterio obeys them, its PROJ refuses a database of another
version, and GDAL then drops a file's system without an error. pyproj and pyogrio prefer their own.

rasterio reads the variables again in nearly every call, so its search path cannot be kept. But
each thread opens the database once, and keeps it. So the path is ours only for the moment in
which a thread opens it, and the work is done on a thread that is not the caller's.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial, wraps
from queue import SimpleQueue
from typing import Any, ParamSpec, TypeVar

from grid_build import gdal
from grid_build.errors import PlprojError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Relay = Callable[[Callable[..., Any]], Callable[..., Any]]


def connect() -> None:
    """Open PROJ's database, so that GDAL can look systems up on the calling thread."""
    gdal.library().connect()


def run_isolated(work: Callable[[Relay], Result]) -> Result:
    """Run ``work`` where GDAL has its own database, and the caller's rasterio is not touched.

    ``work`` gets a relay, which wraps a callback so that it still runs on the caller's thread.
    """
    if not gdal.library().is_diverted():
        return work(lambda callback: callback)
    requests: SimpleQueue[tuple[Callable[[], Any], Future] | None] = SimpleQueue()

    def ask(callback: Callable[..., Any], *arguments: Any) -> Any:
        answer: Future = Future()
        requests.put((partial(callback, *arguments), answer))
        while not abandoned.is_set():
            with suppress(TimeoutError):
                return answer.result(timeout=0.1)
        raise KeyboardInterrupt

    def run() -> Result:
        try:
            with suppress(PlprojError):  # work that cannot do without it connects for itself
                connect()
            return work(lambda callback: partial(ask, callback))
        finally:
            requests.put(None)

    abandoned = threading.Event()
    with ThreadPoolExecutor(1, "plproj-gdal") as pool:
        outcome = pool.submit(run)
        try:
            for call, answer in iter(requests.get, None):
                answer.set_result(call())
        finally:  # after an error or Ctrl+C here, the work stops at its next callback
            abandoned.set()
    return outcome.result()


def isolated(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Decorate a function so that it runs where GDAL has its own database."""

    @wraps(function)
    def wrapper(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        return run_isolated(lambda _: function(*arguments, **keywords))

    return wrapper
