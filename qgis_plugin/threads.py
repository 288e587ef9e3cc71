"""Keeps pyproj out of the threads of QGIS's tasks.

pyproj 3.7 remembers PROJ's context for the life of a thread, but frees it when Python forgets
that thread. Python forgets one of Qt's after each task, so the next task there would crash QGIS.
"""

import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Caller(Protocol):
    def __call__(
        self, function: Callable[..., Result], /, *arguments: Any, **keywords: Any
    ) -> Result: ...


def is_main() -> bool:
    return threading.get_ident() == threading.main_thread().ident


@contextmanager
def safe_for_pyproj() -> Iterator[Caller]:
    """Yields a way to call functions in a thread that Python knows from its start to its end."""
    with ThreadPoolExecutor(1) as thread:

        def call(function: Callable[..., Result], /, *arguments: Any, **keywords: Any) -> Result:
            if is_main():
                return function(*arguments, **keywords)
            return thread.submit(function, *arguments, **keywords).result()

        yield call


def one_ahead(
    work: Callable[[Item], Result], items: Iterable[Item]
) -> Generator[Result, None, None]:
    """Like ``map``, but ``work`` runs in such a thread while this one fetches the next item."""
    with ThreadPoolExecutor(1) as thread:
        earlier = None
        for item in items:
            later = thread.submit(work, item)
            if earlier:
                yield earlier.result()
            earlier = later
        if earlier:
            yield earlier.result()
