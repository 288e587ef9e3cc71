"""Keeps rasterio on its own PROJ database, whatever PROJ_DATA or PROJ_LIB say.

PostGIS and QGIS set those variables. rasterio obeys them, its PROJ refuses a database of another
version, and GDAL then drops a file's system without an error. pyproj and pyogrio prefer their own.

rasterio reads the variables again in nearly every call, so its search path cannot be kept. But
each thread opens the database once, and keeps it. So the path is ours only for the moment in
which a thread opens it, and the work is done on a thread that is not the caller's.
"""

import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial, wraps
from pathlib import Path
from queue import SimpleQueue
from typing import Any, ParamSpec, TypeVar

import rasterio
from rasterio._env import PROJDataFinder, get_proj_data_search_paths, set_proj_data_search_path
from rasterio.crs import CRS
from rasterio.errors import CRSError

from grid_build.errors import PlprojError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Relay = Callable[[Callable[..., Any]], Callable[..., Any]]

_VARIABLES = ("PROJ_DATA", "PROJ_LIB")
_ANY_SYSTEM = 9651
_ATTEMPTS = 50  # another thread's call of rasterio may reset the path in between
_lock = threading.Lock()


def _is_diverted() -> bool:
    return any(name in os.environ for name in _VARIABLES)


def _own_folder() -> str | None:
    """That of rasterio's wheel, or of the conda environment that it is in."""
    conda = (Path(sys.prefix, *inner, "share", "proj") for inner in ((), ("Library",)))
    return PROJDataFinder().search_wheel() or next(
        (str(folder) for folder in conda if (folder / "proj.db").is_file()), None
    )


def connect() -> None:
    """After this, GDAL can look systems up on the calling thread."""
    own = _own_folder() if _is_diverted() else None
    with _lock, rasterio.Env():
        for _ in range(_ATTEMPTS if own else 1):
            before = get_proj_data_search_paths()
            try:
                if own:
                    set_proj_data_search_path(own)
                CRS.from_epsg(_ANY_SYSTEM)
                return
            except CRSError as error:
                cause = str(error).rpartition("PROJ: ")[2]
            finally:
                if own and before:
                    set_proj_data_search_path(os.pathsep.join(before))
    raise PlprojError(
        f"rasterio cannot open its PROJ database ({cause.rstrip('.')}), so no raster's system can "
        "be read or written; `plproj doctor` looks for the cause"
    )


def run_apart(work: Callable[[Relay], Result]) -> Result:
    """Run ``work`` where GDAL has its own database, and the caller's rasterio is not touched.

    ``work`` gets a relay, which wraps a callback so that it still runs on the caller's thread.
    """
    if not _is_diverted():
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


def apart(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """``run_apart`` as a decorator."""

    @wraps(function)
    def wrapper(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        return run_apart(lambda _: function(*arguments, **keywords))

    return wrapper
