"""Converts the heights in the chosen texts, a batch of entities at a time."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from grid_build.grid import Floats
from plproj.files.converters import no_data
from plproj.files.converters.rotation import Mover
from plproj.files.dxf.entities import Entity
from plproj.files.dxf.gathering import TextSeries
from plproj.files.dxf.placing import Point
from plproj.files.dxf.texts import Text
from plproj.files.options import Options
from plproj.files.series import empty_heights


class Relabeller:
    """Converts each text at its entity's first point, so an attribute at its insert's."""

    def __init__(self, series: Sequence[TextSeries], mover: Mover, options: Options) -> None:
        self._mover, self._options = mover, options
        self._texts = defaultdict[int, list[tuple[TextSeries, Text]]](list)  # by the entity's tag
        for each in series:
            for entity, text in each.labels if each.converted else ():
                self._texts[entity.record.tags.start].append((each, text))
        self._heights: dict[int, list[float | None]] = {}  # of this batch; None is one that stays
        self._outside: dict[int, Floats] = {}

    def prepare(self, batch: Sequence[tuple[Entity, Point]]) -> None:
        """Compute the new heights of these entities."""
        self._heights, self._outside = {}, {}
        owners, rows = list[int](), list[Point]()
        for entity, (x, y, _) in batch:
            for _series, text in self._texts.get(key := entity.record.tags.start, ()):
                owners += [key] * len(text.values)
                rows += [(x, y, value) for value in text.values]
        if not rows:
            return
        points = np.array(rows)
        stays = no_data.mask(points[:, 2])
        if not empty_heights.shifts_zeros(self._options):
            stays |= points[:, 2] == 0
        heights = np.full(len(points), np.nan)
        heights[~stays] = self._mover.move(points[~stays], trial=True)[:, 2]
        for row in np.flatnonzero(~stays & ~np.isfinite(heights)):
            self._outside.setdefault(owners[row], points[row])
        for key, height, is_kept in zip(owners, heights.tolist(), stays.tolist(), strict=True):
            self._heights.setdefault(key, []).append(None if is_kept else height)

    def outside(self, entity: Entity) -> Floats | None:
        """Give a height of the entity's texts that cannot be converted, with its place."""
        return self._outside.get(entity.record.tags.start)

    def rewrite(self, entity: Entity) -> int:
        """Write the new heights to the finest precision of the entity's, and count them."""
        key = entity.record.tags.start
        if key not in self._heights:
            return 0
        heights, count, places = iter(self._heights[key]), 0, self._options.height_decimals
        texts = [
            (each, text, [next(heights) for _ in text.values]) for each, text in self._texts[key]
        ]
        if places is None:
            places = max(text.decimals(new) for _, text, new in texts)
        for series, text, new in texts:
            text.rewrite(new, places)
            for was, now in zip(text.values, new, strict=True):
                series.zeros += was == 0
                series.markers += now is None and was != 0
                if now is not None:
                    series.add_shifts(now - was, round(now, places) - now)
                    count += 1
        return count
