"""Holds every refused record of a file, in memory that does not grow with their number."""

import itertools
import json
import threading
import weakref
import zlib
from collections.abc import Iterator, Sequence
from typing import IO, Any, overload

from grid_build.messages.storing import restored, stored
from plproj.messages import Finding, Message

_PAGE = 1000  # messages that are packed together
_IN_MEMORY = 2**20  # bytes of packed pages; the rest go to a temporary file


class Refusals:
    """A list of messages that can only grow."""

    def __init__(self) -> None:
        self._latest: list[Message] = []
        self._pages: list[tuple[int, int]] = []  # the offset and the size of each in the spool
        self._spool: IO[bytes] | None = None
        self._lock = threading.Lock()

    def append(self, reason: Message) -> None:
        self._latest.append(reason)
        if len(self._latest) == _PAGE:
            self._write(zlib.compress(json.dumps(stored(self._latest)).encode(), 1))
            self._latest = []

    def __len__(self) -> int:
        return len(self._pages) * _PAGE + len(self._latest)

    def __iter__(self) -> Iterator[Message]:
        for number in range(len(self._pages)):
            yield from self._page(number)
        yield from self._latest

    def __getitem__(self, index: int) -> Message:
        number, within = divmod(index, _PAGE)
        return (self._page(number) if number < len(self._pages) else self._latest)[within]

    def _page(self, number: int) -> list[Message]:
        return restored(json.loads(zlib.decompress(self._read(number))))

    def _write(self, packed: bytes) -> None:
        if self._spool is None:
            import tempfile  # slow to import

            self._spool = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
            weakref.finalize(self, self._spool.close)
        with self._lock:
            self._pages.append((self._spool.seek(0, 2), len(packed)))
            self._spool.write(packed)

    def _read(self, number: int) -> bytes:
        assert self._spool is not None
        offset, size = self._pages[number]
        with self._lock:
            self._spool.seek(offset)
            return self._spool.read(size)

    def __getstate__(self) -> tuple[list[bytes], list[Message]]:
        """Give the pages still packed, as they travel from a worker."""
        return list(map(self._read, range(len(self._pages)))), list(self._latest)

    def __setstate__(self, state: tuple[list[bytes], list[Message]]) -> None:
        Refusals.__init__(self)
        pages, self._latest = state
        for packed in pages:
            self._write(packed)


class Findings(Sequence[Finding]):
    """What was found about a whole file, and then each of its refused records.

    It is used like a list, but reads the refusals only as they are asked for.
    """

    def __init__(self, others: list[Finding], refusals: Refusals) -> None:
        self._others, self._refusals = others, refusals

    def __len__(self) -> int:
        return len(self._others) + len(self._refusals)

    def __iter__(self) -> Iterator[Finding]:
        yield from self._others
        yield from (Finding("refusal", reason) for reason in self._refusals)

    @overload
    def __getitem__(self, index: int) -> Finding: ...

    @overload
    def __getitem__(self, index: slice) -> list[Finding]: ...

    def __getitem__(self, index: int | slice) -> Finding | list[Finding]:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            start = itertools.islice(self, max(chosen, default=-1) + 1)
            found = [finding for number, finding in enumerate(start) if number in chosen]
            return found if chosen.step > 0 else found[::-1]
        if chosen < len(self._others):
            return self._others[chosen]
        return Finding("refusal", self._refusals[chosen - len(self._others)])

    def __add__(self, other: Sequence[Finding]) -> list[Finding]:
        return [*self, *other]

    def __radd__(self, other: Sequence[Finding]) -> list[Finding]:
        return [*other, *self]

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        return repr(list(self)) if len(self) <= _PAGE else f"<{len(self)} findings>"
