"""The way in for a layer that another program holds, such as QGIS or a database."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pyproj

from plproj.errors import PlprojError
from plproj.files import ignored_options
from plproj.files.converter_settings import ConverterSettings, Models, Name
from plproj.files.converters.maps import MapConversion
from plproj.files.detect.formats import GEOPACKAGE
from plproj.files.georeference import declared_crs
from plproj.files.georeference.crs import definition, tags
from plproj.files.options import Options, field_names
from plproj.files.report import Report
from plproj.messages import message, phrase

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
    name, fields, description
        The layer's name, for messages, the names of all its attributes, and its description.
    sample
        Some features, each as its WKB and its attributes by name. With them the fields are judged
        by their values, as in a file, and without them by their names alone.
    crs, recorded
        What the layer says of itself: anything that ``pyproj.CRS`` takes, and the
        ``PLPROJ_SYSTEM`` of an earlier conversion. Each must agree with ``source``.

    The other keywords are those of ``convert_file``.

    Attributes
    ----------
    crs, metadata
        What the result is to say of itself. The ``crs`` has no height that was not converted.
    height_fields, coordinate_fields
        The fields whose values ``convert`` needs, spelt as in ``fields``.
    decimals
        How many decimals each of those fields needs room for.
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
        coordinate_fields: str | Sequence[str] | None = None,
        zeros: str | None = None,
        description: str = "",
        sample: Iterable[tuple[bytes | None, Mapping[str, Any]]] = (),
    ) -> None:
        import numpy as np

        from plproj.files.layers import sampling
        from plproj.files.layers.planner import Layer, LayerJob, LayerPlanner

        self._name, self._report = name, Report(strict=strict)
        options = Options(
            strict,
            override_crs,
            zeros=zeros,
            height_fields=field_names(height_fields),
            coordinate_fields=field_names(coordinate_fields),
        ).checked()
        models = Models(
            method=method, geoid=geoid, interpolation=interpolation, threads=threads, exact=exact
        )
        converter = ConverterSettings(source, target, models).converter()
        for sentence in converter.assumptions():
            self._report.assume(sentence)
        conversion = MapConversion.of(converter, self._report)
        for warning in ignored_options.of_file(options, GEOPACKAGE, GEOPACKAGE, conversion):
            self._report.warn(warning)
        layer_job = LayerJob(conversion, options, self._report, lambda _: None)
        self._planner = LayerPlanner(layer_job, name, from_file=False)
        layer = Layer(name, list(fields), tag=recorded, description=description, shows_all=False)
        if features := list(sample):
            shapes = self._shapes([shape for shape, _ in features])
            layer.sample = sampling.rows(shapes.given, shapes.owner, [row for _, row in features])
        layer.crs = declared_crs.by_text(crs, phrase("its layer")) if crs else None
        batches = (given for batch in geometries if (given := self._shapes(batch).given).size)
        first = []
        if converter.source and len(converter.source.zones) > 1:
            first = list(itertools.islice(batches, 1))
            if first:
                layer.centre = float(np.median(first[0][0])), float(np.median(first[0][1]))
        layer.vertices = itertools.chain(first, batches)
        (self._features,) = self._planner.plan(layer)
        plan = self._features.plan
        self.height_fields: list[str] = list(plan.heights)
        self.coordinate_fields: list[str] = [name for pair in plan.pairs for name in pair.names]
        self.decimals: dict[str, int] = self._features.fields
        self.crs: pyproj.CRS | None = definition(self._features.conversion)
        self.metadata: dict[str, str] = tags(self._features.conversion)

    def _shapes(self, geometries: Geometries) -> "Shapes":
        from plproj.files.layers import wkb

        try:
            return wkb.Shapes(geometries)
        except wkb.ERRORS as error:
            raise PlprojError(
                message(
                    "broken-wkb",
                    "layer {layer} has a geometry that is not whole WKB{detail:aside}; "
                    "mend it or leave it out",
                    layer=self._name,
                    detail=error,
                )
            ) from None

    def convert(
        self,
        ids: Sequence[Any],
        geometries: Geometries,
        heights: Mapping[str, Sequence[Any]] | None = None,
    ) -> tuple[list[bytes | None], dict[str, list[Any]]]:
        """Convert the geometries and ``heights`` of one batch. What is refused becomes None.

        ``heights`` has a value of each of ``height_fields`` and ``coordinate_fields`` for each
        feature. Any other field in it is only counted. ``ids`` name the features in the report.
        """
        values = {name: list((heights or {}).get(name, ())) for name in self.decimals}
        for name, column in {"geometries": geometries, **values}.items():
            if len(column) != len(ids):
                raise PlprojError(
                    message(
                        "batch-lengths-differ",
                        "{ids} ids came with {values} values of {name}",
                        ids=len(ids),
                        values=len(column),
                        name=name,
                    )
                )
        shapes = self._shapes(geometries)
        self._features.watch(heights or {})
        moved, lost = self._features.convert(shapes.given, shapes.owner, ids, values)
        shapes.store(moved)
        results = [shape or None for shape in shapes]
        for index in lost.nonzero()[0]:
            results[index] = None
        return results, values

    def finish(self) -> Report:
        """Return the report after the last batch, or raise PlprojError if all were refused."""
        self._planner.finish()
        return self._report
