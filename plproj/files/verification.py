"""What a result should hold, and the check that it does."""

from dataclasses import dataclass, field
from typing import Any

from plproj.messages import Message, message, phrase, plural


@dataclass
class Contents:
    """What one file or layer holds, as it was handed to the writer or as it is read back."""

    name: Message | str  # a phrase, unless it is the file's own name
    count: int = 0
    system: str | None = None
    # By a key of the format's own, such as a pixel or a feature's number.
    sample: dict[Any, tuple[float, ...]] = field(default_factory=dict)
    geometry: dict[Any, str] = field(default_factory=dict)
    tolerance: float = 0.0  # of the values, for a format that rounds them


def difference(written: list[Contents], read: list[Contents]) -> Message | None:
    """Find the first way in which a result that is read back is not what was written."""
    if len(read) != len(written):
        return plural(
            "read-back/layers",
            "when it is read back, it has {count} layer, not {expected}",
            "when it is read back, it has {count} layers, not {expected}",
            count=len(read),
            expected=len(written),
        )
    return next(filter(None, map(_difference_in, written, read)), None)


def _difference_in(meant: Contents, seen: Contents) -> Message | None:
    if seen.count != meant.count:
        return plural(
            "read-back/records",
            "when it is read back, {name} has {count} record, not {expected}",
            "when it is read back, {name} has {count} records, not {expected}",
            count=seen.count,
            name=meant.name,
            expected=meant.count,
        )
    if seen.system != meant.system:
        return message(
            "read-back/system",
            "when it is read back, {name} states {stated}, not {expected}",
            name=meant.name,
            stated=seen.system or phrase("no system"),
            expected=meant.system or phrase("no system"),
        )
    for key, kind in meant.geometry.items():
        if seen.geometry.get(key) != kind:
            return message(
                "read-back/geometry",
                "when it is read back, {name} has {geometry} in place of {expected}",
                name=meant.name,
                geometry=seen.geometry.get(key, phrase("nothing")),
                expected=kind,
            )
    for key, values in meant.sample.items():
        if not _agree(values, numbers := seen.sample.get(key, ()), meant.tolerance):
            return message(
                "read-back/values",
                "when it is read back, {name} has [{numbers}] in place of [{expected}]",
                name=meant.name,
                numbers=numbers,
                expected=values,
            )
    return None


def _agree(first: tuple[float, ...], second: tuple[float, ...], tolerance: float) -> bool:
    return len(first) == len(second) and all(
        a == b or abs(a - b) <= tolerance or (a != a and b != b)  # NaN is an empty value
        for a, b in zip(first, second, strict=True)
    )
