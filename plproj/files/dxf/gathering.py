"""Gathers the numbers in a drawing's texts into series, for the judge."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plproj.files.converters import no_data
from plproj.files.dxf import texts
from plproj.files.dxf.entities import Entity, Spaces
from plproj.files.dxf.tags import Record
from plproj.files.series.series import Series, Value

_SAMPLE = 50  # texts of a series; a drawing may have hundreds of series
_AROUND = 20_000.0  # metres around a drawing, within which a number may be one of its coordinates
_CONSTANT = 2  # the flag of an attribute that stands in its block, and not in each insert


class Label(NamedTuple):
    """A label is a text with numbers, and the entity that gives its place."""

    entity: Entity
    text: texts.Text


@dataclass(eq=False)
class TextSeries(Series):
    """Holds the texts of one layer, or the attributes of one tag on it, that read as heights."""

    tag: str | None = None
    labels: list[Label] = field(default_factory=list, repr=False)
    blocks: set[str] = field(default_factory=set)  # whose inserts or definitions hold the texts
    insert_layers: set[str] = field(default_factory=set)

    @property
    def title(self) -> str:
        """The name that tells it from all others. No layer's name may hold a slash."""
        return f"{self.layer}/{self.tag}" if self.tag else self.name


_Key = tuple[str, str | None]  # a layer, and the tag of an attribute


class Gathering:
    """Reads every text of model space once. ``points`` are a sample of the drawing's places."""

    def __init__(self, spaces: Spaces, points: Sequence[tuple[float, float]]) -> None:
        self._spaces, self._drawing = spaces, spaces.drawing
        self._spans = [
            (min(axis) - _AROUND, max(axis) + _AROUND) for axis in zip(*points, strict=True)
        ]
        self._centre = tuple(np.median(points, axis=0).tolist()) if points else None
        self._heights: dict[_Key, TextSeries] = {}
        self._coordinates: dict[tuple[_Key, int], Series] = {}
        self.unread: dict[_Key, int] = {}  # texts with other numbers; every layer and tag is here
        self._wordy: dict[bytes, tuple[Record, texts.Text]] = {}
        for entity in spaces.model:
            for record, text in self._texts_of(entity):
                self._take(entity, record, text)
        self.heights = sorted(self._heights.values(), key=lambda each: -len(each.labels))
        for each in self.heights:
            self._measure(each)
        for entity in spaces.paper:  # the frame of a sheet has the labels of its grid
            for record, text in self._texts_of(entity):
                self._take_coordinates(None, self._key(entity, record), text)
        self.coordinates = list(self._coordinates.values())

    def _texts_of(self, entity: Entity) -> Iterator[tuple[Record, texts.Text]]:
        for record in (entity.record, *entity.followers):
            if record.kind in texts.KINDS:
                text = texts.Text(self._drawing, record)
                if text.has_words:
                    self._wordy.setdefault(text.raw, (record, text))
                yield record, text

    def _key(self, entity: Entity, record: Record) -> _Key:
        layer = self._spaces.layer(record)
        if record.kind != "ATTRIB":
            return layer, None
        # In DXF, what is on layer 0 takes the layer of its insert.
        layer = self._spaces.layer(entity.record) if layer == "0" else layer
        return layer, self._spaces.name(record) or None

    def _take(self, entity: Entity, record: Record, text: texts.Text) -> None:
        layer, tag = key = self._key(entity, record)
        self.unread[key] = self.unread.get(key, 0) + text.has_other_numbers
        if text.values:
            if key not in self._heights:
                self._heights[key] = TextSeries(tag or layer, layer=layer, tag=tag)
            series = self._heights[key]
            series.labels.append(Label(entity, text))
            if record.kind == "ATTRIB":
                series.blocks.add(self._spaces.name(entity.record))
                series.insert_layers |= {
                    self._spaces.layer(each) for each in (entity.record, record)
                }
        if text.has_other_numbers:
            self._take_coordinates(entity, key, text)

    def _take_coordinates(self, entity: Entity | None, key: _Key, text: texts.Text) -> None:
        """Sort long numbers by the axis that they lie near, for one layer labels both."""
        for number in text.long_numbers():
            if not any(low <= number <= high for low, high in self._spans):
                continue
            if place := (entity and self._spaces.place(entity)) or self._centre:
                axis = int(abs(number - place[1]) < abs(number - place[0]))
                if (key, axis) not in self._coordinates:  # a surveyor's X is north
                    self._coordinates[key, axis] = Series(key[1] or "YX"[axis], layer=key[0])
                series = self._coordinates[key, axis]
                series.add(number)
                if len(series.sample) < _SAMPLE:
                    series.sample.append(Value(number, place[0], place[1]))

    def _measure(self, series: TextSeries) -> None:
        """Count the numbers of a series, and take its sample."""
        numbers = np.array([value for label in series.labels for value in label.text.values])
        is_marker = no_data.mask(numbers)
        series.add(numbers[~is_marker])
        markers = set(numbers[is_marker].tolist())
        for entity, text in series.labels[:: len(series.labels) // _SAMPLE + 1]:
            if place := self._spaces.place(entity):
                x, y, z = place
                series.sample += [
                    Value(n, x, y, z or None) for n in text.values if n not in markers
                ]

    @cached_property
    def in_blocks(self) -> list[TextSeries]:
        """The texts in the definitions of inserted blocks, by the layer that they appear on."""
        found: dict[str, TextSeries] = {}
        for insert, block, layer, record in self._spaces.inserted(self._spaces.model):
            is_shown = record.kind in texts.KINDS or (
                record.kind == "ATTDEF" and self._is_constant(record)
            )
            if is_shown and (text := texts.Text(self._drawing, record)).values:
                series = found.setdefault(layer, TextSeries(layer, layer=layer))
                series.labels.append(Label(insert, text))
                series.blocks.add(block)
        for series in found.values():
            self._measure(series)
        return list(found.values())

    def _is_constant(self, record: Record) -> bool:
        flags = self._drawing.word(self._drawing.find(record.tags, 70))
        return flags.isdecimal() and bool(int(flags) & _CONSTANT)

    def free_texts(self) -> Iterator[tuple[str, str]]:
        """Yield each text that has words, with its layer: legends and title blocks among them."""
        spaces, wordy = self._spaces, dict(self._wordy)
        for *_, record in spaces.inserted([*spaces.model, *spaces.paper]):
            if record.kind in texts.KINDS and (text := texts.Text(self._drawing, record)).has_words:
                wordy.setdefault(text.raw, (record, text))
        for record, text in wordy.values():
            yield self._drawing.decoded(text.plain), spaces.layer(record)
