"""What pyproj's Transformer means by its arguments, its sequences of points and its bounds."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar, cast

from plproj.errors import BadValueError
from plproj.geodesy.names import plane_name
from plproj.geodesy.systems import ELLIPSOIDAL, EVRF2007, KRON86, System
from plproj.messages import Message, message, suggested

Method = TypeVar("Method", bound=Callable[..., Any])
Bounds = tuple[float, float, float, float]

_UNSET = object()
_RENAMED = {"xx": "x", "yy": "y", "zz": "z"}
_AFTER_COORDINATES = ("radians", "errcheck", "direction", "inplace")
_COORDINATES = 4  # x, y, z and the time
_BATCH = 1024  # points that are taken from an iterator at a time
_MAX_DENSIFY = 10_000  # PROJ's own limit


def with_its_arguments(transform: Method) -> Method:
    """Let ``transform`` also take ``xx``, ``yy`` and ``zz``, and its options by position."""

    @functools.wraps(transform)
    def call(
        self: Any, x: Any = _UNSET, y: Any = _UNSET, z: Any = _UNSET, /, *rest: Any, **keywords: Any
    ) -> Any:
        if y is not _UNSET and not rest and not keywords:  # the usual call, kept quick
            return transform(self, x, y, None if z is _UNSET else z)
        values = [value for value in (x, y, z, *rest) if value is not _UNSET]
        options = dict(zip(_AFTER_COORDINATES, values[_COORDINATES:], strict=False))
        named = {_RENAMED.get(name, name): value for name, value in keywords.items()}
        if len(named) < len(keywords) or len(values) > _COORDINATES + len(_AFTER_COORDINATES):
            raise TypeError("transform() got too many arguments, or one coordinate twice")
        return transform(self, *values[:_COORDINATES], **options, **named)

    return cast(Method, call)


def ellipsoidal_by_default(source: System, name: Any) -> Message:
    """State what ``from_crs`` assumes of a source that has no height, where the target has h."""
    heights = (ELLIPSOIDAL, KRON86, EVRF2007)
    return message(
        "ellipsoidal-by-default",
        "{source} names no height, so the third value was read as the ellipsoidal height, as "
        "pyproj does; write +h to confirm, or +KRON86 or +EVRF2007 for a normal height, which is "
        "27 to 44 m less",
        source=source,
    ).offering(*(suggested(crs_from=f"{plane_name(name)}+{height}") for height in heights))


def each_point(
    transform: Callable[..., tuple[Any, ...]],
    points: Iterable[Sequence[float]],
    switch: bool,
    time_3rd: bool,
) -> Iterator[tuple[float, ...]]:
    rest, size = iter(points), None
    while batch := list(itertools.islice(rest, _BATCH)):
        size = size or len(batch[0])
        if size not in (2, 3, 4) or any(len(point) != size for point in batch):
            raise BadValueError(
                message(
                    "bad-points/size",
                    "points must have 2, 3 or 4 coordinates, and each one as many",
                )
            )
        if time_3rd and size != 3:
            raise BadValueError(
                message("bad-points/time", "time_3rd is only for points of 3 coordinates").offering(
                    suggested(time_3rd=False)
                )
            )
        columns = list(zip(*batch, strict=True))
        pair = slice(1, None, -1) if switch else slice(2)
        results = transform(*columns[pair], *([None] if time_3rd else []), *columns[2:])
        yield from zip(*results[pair], *results[2:], strict=True)
    if size is None:
        raise BadValueError(message("bad-points/none", "there must be at least one point"))


def outline(bounds: Bounds, densify_pts: int) -> tuple[list[float], list[float]]:
    """List the corners of the box, and ``densify_pts`` points between each two."""
    if not 0 <= densify_pts <= _MAX_DENSIFY:
        raise BadValueError(
            message(
                "bad-densify-pts",
                "densify_pts must be from 0 to {most}, not {given}",
                most=_MAX_DENSIFY,
                given=densify_pts,
            )
        )
    left, bottom, right, top = map(float, bounds)
    shares = [index / (densify_pts + 1) for index in range(densify_pts + 2)]
    x = [left + (right - left) * share for share in shares]
    y = [bottom + (top - bottom) * share for share in shares]
    count = len(shares)
    return x + x + [left] * count + [right] * count, [bottom] * count + [top] * count + y + y


def enclosing(x: Sequence[float], y: Sequence[float]) -> Bounds:
    """Put a box about an outline. A gap refuses it whole, as the rest's box would be too small."""
    if math.inf in x:
        return math.inf, math.inf, math.inf, math.inf
    return min(x), min(y), max(x), max(y)
