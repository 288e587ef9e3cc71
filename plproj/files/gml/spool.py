"""Keeps what the first pass finds on the disk, so that no block is parsed twice."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from grid_build.messages.storing import restored, stored
from plproj.files.gml.scan import BlockScan


@dataclass(frozen=True, slots=True)
class _Saved:
    offset: int  # of an array in the file
    dtype: np.dtype
    shape: tuple[int, ...]


class Spool:
    """Writes each block's arrays and faults to a file. The little else stays in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._blocks = file, list[tuple[BlockScan, _Saved]]()

    def add(self, scanned: BlockScan) -> None:
        faults = np.array(json.dumps(stored(list(map(list, scanned.faults)))).encode())
        self._blocks.append((self._save(scanned._replace(faults=[])), self._save(faults)))

    def read_blocks(self) -> Iterator[BlockScan]:
        for scanned, saved in self._blocks:
            faults = restored(json.loads(self._load(saved).item()))
            yield self._load(scanned)._replace(faults=list(map(tuple, faults)))

    def _save(self, value: Any) -> Any:
        """Replace each array, also within named tuples, with its place in the file."""
        if isinstance(value, np.ndarray):
            saved = _Saved(self._file.tell(), value.dtype, value.shape)
            self._file.write(value.tobytes())
            return saved
        return type(value)(*map(self._save, value)) if isinstance(value, tuple) else value

    def _load(self, value: Any) -> Any:
        if isinstance(value, _Saved):
            self._file.seek(value.offset)
            data = self._file.read(value.dtype.itemsize * math.prod(value.shape))
            return np.frombuffer(bytearray(data), value.dtype).reshape(value.shape)
        return type(value)(*map(self._load, value)) if isinstance(value, tuple) else value
