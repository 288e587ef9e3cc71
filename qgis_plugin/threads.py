"""Keeps pyproj and new coordinate systems out of the threads of QGIS's tasks.

pyproj 3.7 remembers PROJ's context for the life of a thread, but frees it when Python forgets
that thread. Python forgets one of Qt's after each task, so the next task there would crash QGIS.

QGIS caches each coordinate system that it builds, also when it opens or creates a layer. When a
thread ends, QGIS destroys the definition of every cached system that was built there, and a
task's thread ends after 30 idle seconds. Such a system still calls itself valid, but has no WKT,
in the layers that hold it and often in the cache too. See
QgsCoordinateReferenceSystem::removeFromCacheObjectsBelongingToCurrentThread.
"""

import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import Any, ClassVar, Protocol, TypeVar

from qgis.core import QgsProcessingContext
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QThread

Item = TypeVar("Item")
Result = TypeVar("Result")


class Caller(Protocol):
    def __call__(
        self, function: Callable[..., Result], /, *arguments: Any, **keywords: Any
    ) -> Result: ...


def is_main() -> bool:
    return threading.get_ident() == threading.main_thread().ident


class _LastingThread(threading.Thread):
    """Runs jobs and never ends, even when the plugin is unloaded, for its systems stay in use."""

    idle: ClassVar[SimpleQueue["_LastingThread"]] = SimpleQueue()

    def __init__(self) -> None:
        super().__init__(name="plproj", daemon=True)
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()
        self.start()
        self.in_qt: QThread = self.call(QThread.currentThread)

    def call(self, function: Callable[[], Result]) -> Result:
        outcome: Future[Result] = Future()
        self._jobs.put((function, outcome))
        return outcome.result()

    def run(self) -> None:
        while True:
            self._do(*self._jobs.get())

    @staticmethod
    def _do(function: Callable[[], Result], outcome: Future[Result]) -> None:
        try:
            outcome.set_result(function())
        except BaseException as error:
            outcome.set_exception(error)
        # With no event loop, Qt would put this off until the thread ends.
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def in_lasting_thread(work: Callable[[], Result], context: QgsProcessingContext) -> Result:
    """Call ``work`` in a thread that is safe for pyproj and for new coordinate systems.

    The context and its layers belong to that thread meanwhile. A task does not borrow the main
    thread for this, because that would freeze the window, or hang a script that waits for it.
    """
    if is_main():
        return work()
    try:
        thread = _LastingThread.idle.get_nowait()
    except Empty:
        thread = _LastingThread()
    home = QThread.currentThread()
    is_ours = context.thread() == home  # Qt lets only an object's own thread give it away

    def work_and_give_back() -> Result:
        try:
            return work()
        finally:
            if is_ours:
                context.pushToThread(home)

    try:
        if is_ours:
            context.pushToThread(thread.in_qt)
        return thread.call(work_and_give_back)
    finally:
        _LastingThread.idle.put(thread)


@contextmanager
def safe_for_pyproj() -> Iterator[Caller]:
    """Yield a way to call functions in a thread that Python knows from its start to its end."""
    with ThreadPoolExecutor(1) as thread:

        def call(function: Callable[..., Result], /, *arguments: Any, **keywords: Any) -> Result:
            if is_main():
                return function(*arguments, **keywords)
            return thread.submit(function, *arguments, **keywords).result()

        yield call


def one_ahead(
    work: Callable[[Item], Result], items: Iterable[Item]
) -> Generator[Result, None, None]:
    """Map ``work`` over items in a thread that is safe for pyproj, while fetching the next."""
    with ThreadPoolExecutor(1) as thread:
        earlier = None
        for item in items:
            later = thread.submit(work, item)
            if earlier:
                yield earlier.result()
            earlier = later
        if earlier:
            yield earlier.result()
