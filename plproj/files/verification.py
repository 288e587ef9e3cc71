"""What a result should hold, and the check that it does."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Contents:
    """Of one file or layer: as it was handed to the writer, or as it is read back."""

    name: str
    count: int = 0
    system: str | None = None
    # By a key of the format's own, such as a pixel or a feature's number.
    sample: dict[Any, tuple[float, ...]] = field(default_factory=dict)
    geometry: dict[Any, str] = field(default_factory=dict)
    tolerance: float = 0.0  # of the values, for a format that rounds them


def difference(written: list[Contents], found: list[Contents]) -> str | None:
    """The first way in which a result is not what was written."""
    if len(found) != len(written):
        return f"it has {len(found)} layer(s), not {len(written)}"
    for meant, seen in zip(written, found, strict=True):
        if seen.count != meant.count:
            return f"{meant.name} has {seen.count} record(s), not {meant.count}"
        if seen.system != meant.system:
            return f"{meant.name} states {seen.system or 'no system'}, not {meant.system}"
        for key, kind in meant.geometry.items():
            if seen.geometry.get(key) != kind:
                return f"{meant.name} has {seen.geometry.get(key, 'nothing')} in place of {kind}"
        for key, values in meant.sample.items():
            read = seen.sample.get(key, ())
            if not _agree(values, read, meant.tolerance):
                return f"{meant.name} has {list(read)} in place of {list(values)}"
    return None


def _agree(first: tuple[float, ...], second: tuple[float, ...], tolerance: float) -> bool:
    return len(first) == len(second) and all(
        a == b or abs(a - b) <= tolerance or (a != a and b != b)  # NaN is an empty value
        for a, b in zip(first, second, strict=True)
    )
