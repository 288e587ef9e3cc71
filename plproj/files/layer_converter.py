"""The way in for a layer that another program holds, such as QGIS or a database."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pyproj

from plproj.errors import PlprojError
from plproj.files.convert import Name, converter_for
from plproj.files.converters.maps import MapConversion
from plproj.files.georeference import declared_crs
from plproj.files.georeference.crs import definition, tags
from plproj.files.options import Options
from plproj.files.report import Report

if TYPE_CHECKING:
    from plproj.files.layers.wkb import Shapes

Geometries = Sequence[bytes | None]


class LayerConverter:
    """Converts one layer in batches of WKB, by the rules that ``convert_file`` has for layers.

    Parameters
    ----------
    source, target
        The systems, as for ``Transformer``. Geometries are always east first.
    geometries
        The layer's batches. They are read only until one shows a Z that is not 0, and not at
        all if neither the heights nor the zone depend on them.
    name, fields
        The layer's name, for messages, and the names of all its attributes.
    crs, recorded
        What the layer says of itself: anything that ``pyproj.CRS`` takes, and the
        ``PLPROJ_SYSTEM`` of an earlier conversion. Each must agree with ``source``.

    The other keywords are those of ``convert_file``.

    Attributes
    ----------
    crs, metadata
        What the result is to say of itself. The ``crs`` has no height that was not converted.
    height_fields
        The fields whose values ``convert`` needs, spelt as in ``fields``.
    """

    def __init__(
        self,
        source: str | int,
        target: str | int,
        geometries: Iterable[Geometries],
        *,
        name: str = "layer",
        fields: Sequence[str] = (),
        crs: Any = None,
        recorded: str | None = None,
        height_fields: str | Sequence[str] | None = None,
        strict: bool = False,
        override_crs: bool = False,
        method: str = "best",
        geoid: Name | int | None = None,
        interpolation: str | None = None,
        exact: bool = False,
        threads: int | None = None,
    ) -> None:
        keywords = dict(locals())
        import numpy as np

        from plproj.files.layers.planner import Layer, LayerJob, LayerPlanner

        self._name, self._report = name, Report(strict=strict)
        converter = converter_for(keywords)
        for sentence in converter.assumptions():
            self._report.assume(sentence)
        conversion = MapConversion.of(converter, self._report)
        layer_job = LayerJob(conversion, Options.of(keywords), self._report, lambda _: None)
        self._planner = LayerPlanner(layer_job, name, from_file=False)
        self._planner.check_fields(fields)
        layer = Layer(name, list(fields), tag=recorded)
        layer.crs = declared_crs.by_text(crs, "its layer") if crs else None
        batches = (given for batch in geometries if (given := self._shapes(batch).given).size)
        first = []
        if converter.source and len(converter.source.zones) > 1:
            first = list(itertools.islice(batches, 1))
            if first:
                layer.centre = float(np.median(first[0][0])), float(np.median(first[0][1]))
        self._features = self._planner.plan(
            layer, (z for _, _, z in itertools.chain(first, batches))
        )
        self.height_fields: list[str] = list(self._features.fields)
        self.crs: pyproj.CRS | None = definition(self._features.conversion)
        self.metadata: dict[str, str] = tags(self._features.conversion)

    def _shapes(self, geometries: Geometries) -> "Shapes":
        from plproj.files.layers import wkb

        try:
            return wkb.Shapes(geometries)
        except wkb.ERRORS as error:
            raise PlprojError(
                f"layer {self._name} has a geometry that is not whole WKB ({error}); "
                "mend it or leave it out"
            ) from None

    def convert(
        self,
        ids: Sequence[Any],
        geometries: Geometries,
        heights: Mapping[str, Sequence[Any]] | None = None,
    ) -> tuple[list[bytes | None], dict[str, list[Any]]]:
        """The new geometries and ``heights`` of one batch. What is refused becomes None.

        ``heights`` has a value of each of ``height_fields`` for each feature. ``ids`` name the
        features in the report.
        """
        values = {name: list((heights or {}).get(name, ())) for name in self.height_fields}
        for name, column in {"geometries": geometries, **values}.items():
            if len(column) != len(ids):
                raise PlprojError(f"{len(ids)} ids came with {len(column)} values of {name}")
        shapes = self._shapes(geometries)
        moved, lost = self._features.convert(shapes.given, shapes.owner, ids, values)
        shapes.store(moved)
        results = [shape or None for shape in shapes]
        for index in lost.nonzero()[0]:
            results[index] = None
        return results, values

    def finish(self) -> Report:
        """After the last batch. Raises PlprojError if every geometry was refused."""
        self._planner.finish()
        return self._report
