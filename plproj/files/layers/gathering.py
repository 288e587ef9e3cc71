"""Gathers a layer's Z and its numeric fields as series for the judge, and counts their values."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from grid_build.grid import Floats
from plproj.files.converters import no_data
from plproj.files.layers import attributes
from plproj.files.layers.sampling import Row
from plproj.files.options import Options
from plproj.files.series import statements
from plproj.files.series.judge import Judge, Offer
from plproj.files.series.series import SAMPLE, Series, Value
from plproj.files.series.vocabulary import kind_of, may_be_a_size
from plproj.geodesy.systems import NORMAL_HEIGHTS, System

# Reads a layer in batches: the Z of its vertices, and the values of the fields that are named.
Columns = Callable[[list[str]], Iterator[tuple[Floats, Mapping[str, Any]]]]

_BARE_NAME = re.compile(r"(?i)[a-z-]+[ _'’-]?\d*([ _-]?nh)?")  # PL-KRON86-NH, and no sentence


class LayerSeries:
    """Holds the series of one layer.

    Parameters
    ----------
    sample
        Some of its features. Unless it ``shows_all`` fields that have values, a field that is
        empty in it is judged by its name.
    heights, coordinates
        The fields that are converted.

    Attributes
    ----------
    declared
        The texts of each field that does nothing but name a height system.
    """

    def __init__(
        self,
        layer: str | None,
        fields: Sequence[str],
        sample: Sequence[Row],
        heights: Collection[str] = (),
        coordinates: Collection[str] = (),
        moves_z: bool = False,
        shows_all: bool = True,
    ) -> None:
        self.layer, self._names = layer, list(fields)
        self.z = Series("Z", moves_z, "format", layer, role="height")
        self.z.sample = _thinned([Value(r.z, r.x, r.y) for r in sample if not math.isnan(r.z)])
        self.has_z = moves_z
        self.fields: dict[str, Series] = {}
        self.declared: dict[str, set[str]] = {}
        self._texts: dict[str, list[str]] = {}
        columns = {name: [row.values.get(name) for row in sample] for name in fields}
        read = {name: _real(attributes.numbers(column, True)) for name, column in columns.items()}
        first = np.array([row.z if moves_z else np.nan for row in sample], float)
        # Where nothing is converted, a field may still follow one whose name says elevation.
        named = (name for name in fields if kind_of(name) == "height" and not may_be_a_size(name))
        for name in heights if heights or moves_z else named:
            first = np.where(np.isnan(first) | (first == 0), read[name], first)
        beside = [None if math.isnan(height) else height for height in first.tolist()]
        for name, column in columns.items():
            filled = [value for value in column if not attributes.is_empty(value)]
            self._keep_texts(name, filled)
            is_converted, is_named = name in (*heights, *coordinates), kind_of(name) == "height"
            if (
                is_converted
                or not np.isnan(read[name]).all()
                or (is_named and any(re.search(r"\d\d", str(value)) for value in filled))
                or (is_named and not (filled or shows_all))
            ) and (is_converted or name not in self.declared):
                found = zip(read[name].tolist(), sample, beside, strict=True)
                values = [Value(n, r.x, r.y, h) for n, r, h in found if not math.isnan(n + r.x)]
                series = self.fields[name] = Series(name, is_converted, layer=layer)
                series.sample = _thinned([v for v in values if v.number] or values)
                series.role = "height" if name in heights else None

    def _keep_texts(self, name: str, filled: list[Any]) -> None:
        texts = [value.strip() for value in filled if isinstance(value, str)]
        naming = {
            text for text in set(texts) if _BARE_NAME.fullmatch(text) and _names_heights(name, text)
        }
        if naming and sum(text in naming for text in texts) > len(filled) / 2:
            self.declared[name] = naming
        else:
            self._texts[name] = list(dict.fromkeys(texts))[:SAMPLE]

    @property
    def all(self) -> list[Series]:
        return [self.z] * self.has_z + list(self.fields.values())

    def statements(self) -> Iterator[str]:
        """Yield the first text of each field that names a frame, and each height system."""
        for name, texts in self._texts.items():
            # A name such as h_evrf2007 states the system of its own numbers, and of no others.
            label = "" if statements.heights_in(name) else f"{name}: "
            firsts: dict[Any, str] = {}
            for text in texts:
                heights = statements.heights_in(text, prose=True)
                frame = statements.names_etrf(text) or bool(statements.moving_frame_in(text))
                if heights or frame:
                    firsts.setdefault((*sorted(heights), statements.names_etrf(text)), label + text)
            yield from firsts.values()

    def apply_declarations(self, system: System | None) -> None:
        """Give the series the system that the fields declare, if that is not the source's."""
        source = system.height if system else None
        each = [statements.heights_in(" ".join(texts)) for texts in self.declared.values()]
        others = set().union(*each) - {source}
        if (
            source in NORMAL_HEIGHTS and others and {source} not in each
        ):  # or else the other fields speak of something else
            for series in self.all:
                if not statements.other_height(series, source) and not statements.heights_in(
                    series.name
                ):
                    series.stated = min(others)

    def judge(self, judge: Judge, options: Options) -> None:
        """Have the heights and then the coordinates judged. An option settles all fields."""
        fields = list(self.fields.values())
        for each in fields:
            each.chosen = "guess" if options.height_fields is None else "user"
        heights = [each for each in fields if each.role == "height" or not each.converted]
        judge.heights([self.z] * self.z.converted + heights, self._offer("height_fields"))
        named = {name.casefold() for name in options.coordinate_fields or ()}
        for each in fields:
            is_half = each.name.casefold() in named and not each.converted  # of a pair
            each.chosen = "guess" if options.coordinate_fields is None or is_half else "user"
        judge.coordinates(fields, self._offer("coordinate_fields"))

    def _offer(self, keyword: str) -> Offer:
        def offer(series: Sequence[Series]) -> dict[str, Any] | None:
            if keyword == "height_fields":
                if self.z.converted and self.z not in series:
                    return None  # no option leaves the Z alone
                return {keyword: [each.name for each in series if each is not self.z]}
            axes = [[e.name for e in series if e.role == role] for role in ("north", "east")]
            if len(axes[0]) != len(axes[1]):
                return None
            pairs = (sorted(pair, key=self._names.index) for pair in zip(*axes, strict=True))
            return {keyword: [name for pair in pairs for name in pair]}

        return offer

    @property
    def unconverted(self) -> list[str]:
        """The fields whose values ``count`` takes."""
        return [name for name, each in self.fields.items() if not each.converted]

    def count(self, columns: Mapping[str, Any]) -> None:
        """Count the values of the fields that are not converted, as lists or as arrays."""
        for name in filter(columns.__contains__, self.unconverted):
            column = columns[name]
            read = column if isinstance(column, np.ndarray) else attributes.numbers(column, True)
            read = _real(read) if self.fields[name].role == "height" else read
            self.fields[name].add(read[np.isfinite(read)])

    def count_z(self, heights: Floats) -> None:
        """Count the Z of a layer in which it is not converted."""
        real = _real(heights[~np.isnan(heights)])
        self.has_z = self.has_z or bool(real.size)
        self.z.add(real[np.isfinite(real)])

    def new_declarations(self, columns: Mapping[str, Any]) -> Iterator[str]:
        """Yield what a batch declares that neither the sample nor an earlier batch did."""
        for name in filter(columns.__contains__, self.declared):
            texts = {value.strip() for value in columns[name] if isinstance(value, str)}
            for text in sorted(texts - self.declared[name]):
                if _names_heights(name, text):
                    self.declared[name].add(text)
                    yield f"{name}: {text}"


def heights_to_shift(series: Series, given: Floats, shifts_zeros: bool) -> Floats:
    """Count some heights, and return them with NaN for each that stands for none."""
    heights = given.copy()
    if (marked := no_data.marked(heights)) is not None:
        heights[marked] = np.nan
        series.markers += int(marked.sum())
    if (zeros := heights == 0).any():
        series.zeros += int(zeros.sum())
        if not shifts_zeros:
            heights[zeros] = np.nan
    series.add(heights[np.isfinite(heights)])
    return heights


def _names_heights(field: str, text: str) -> bool:
    """Tell whether a text names a height system. K86 does so only in a field about heights."""
    return bool(statements.heights_in(text) & statements.heights_in(f"{field}: {text}", prose=True))


def _real(numbers: Floats) -> Floats:
    return np.where(no_data.mask(numbers), np.nan, numbers)


def _thinned(values: list[Value]) -> list[Value]:
    return values[:: len(values) // (SAMPLE + 1) + 1]
