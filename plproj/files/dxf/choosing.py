"""Chooses the texts to convert by the options, and gives the options for another choice."""

from collections.abc import Sequence
from typing import Any

from plproj.files.dxf import texts
from plproj.files.dxf.gathering import Gathering, TextSeries
from plproj.files.options import Options
from plproj.files.series import evidence
from plproj.files.series.series import Series
from plproj.files.series.vocabulary import kind_of

_SOME = 0.25  # of a layer's texts: heights may share it with other numbers
_MOST = 0.9
_SIZE = 50.0  # metres: the height of a tree or a building is below it
_SMALL = 10.0  # metres: depths and diameters are below it, and so is the ground by the sea


def could_be_ground(series: Series, ground: evidence.Ground, share: float = 0.5) -> bool:
    found = evidence.share_on_ground(series, ground)
    return found is None or found >= share


def reads_as_heights(series: TextSeries, ground: evidence.Ground) -> bool:
    """Tell whether a series is worth offering.

    A layer is named after its things rather than its numbers, so its name rules out less than a
    tag does, and a decimal number that stands alone on a map is most often a height.
    """
    kind = kind_of(series.name)
    if kind == "height":
        return True
    if not evidence.values_of(series):
        return False
    if kind == "unknown":
        is_stated = any(label.text.says_height for label in series.labels)
        return (is_stated or not evidence.is_gauge(series)) and could_be_ground(
            series, ground, _SOME
        )
    is_telling = not series.tag and series.count > 2 and series.minimum > _SMALL
    return is_telling and could_be_ground(series, ground, _MOST)


class Selection:
    """Marks the gathered series as converted, as settled by the user, or as open to doubt.

    Attributes
    ----------
    fields
        The tags that the user has named, or None if that leaves the choice to us.
    passed_over
        The series that the options leave as they are, though the user may expect otherwise.
    misnamed
        The converted tags whose names do not speak of heights.
    """

    def __init__(self, gathered: Gathering, options: Options, ground: evidence.Ground) -> None:
        self._all, self._ground, self._pattern = gathered.heights, ground, options.height_layers
        tags = [(layer, tag) for layer, tag in gathered.unread if tag]
        self.unknown_fields = [
            name
            for name in options.height_fields or ()
            if not any(_names(name, layer, tag) for layer, tag in tags)
        ]
        # In a delivery they may all be meant for another file.
        is_foreign = bool(options.height_fields) and options.height_fields == tuple(
            self.unknown_fields
        )
        self.fields = None if is_foreign else options.height_fields
        self.passed_over: list[TextSeries] = []
        self.misnamed: list[TextSeries] = []
        undecided = []
        for each in self._all:
            if self._is_our_choice(each):
                undecided.append(each)
            else:
                self._obey(each)
        self._choose_tags(undecided)

    def has_layer(self, layer: str | None) -> bool:
        pattern = self._pattern
        return pattern not in (None, "none") and texts.matches(layer or "", pattern or "")

    def names(self, layer: str, tag: str | None) -> bool:
        """Tell whether the options themselves say that these texts are heights."""
        if tag and self.fields is not None:
            return any(_names(name, layer, tag) for name in self.fields)
        return self.has_layer(layer) and (not tag or kind_of(tag) == "height")

    def _is_our_choice(self, series: TextSeries) -> bool:
        if not series.tag or self.fields is not None:
            return False
        return self.has_layer(series.layer) or (self.has_layer("0") and "0" in series.insert_layers)

    def _obey(self, series: TextSeries) -> None:
        has_fields = bool(series.tag) and self.fields is not None
        series.converted = self.names(series.layer or "", series.tag)
        if series.converted or reads_as_heights(series, self._ground):
            series.role = "height"
        # To name an insert's layer does not say that its attributes on other layers are no heights.
        is_open = not has_fields and any(map(self.has_layer, series.insert_layers))
        if has_fields or (self._pattern is not None and not is_open):
            series.chosen = "user"
            if series.role and not series.converted and self._pattern != "none":
                self.passed_over.append(series)
        elif is_open and not series.role:
            self.passed_over.append(series)

    def _choose_tags(self, tags: list[TextSeries]) -> None:
        """Choose among the tags on the user's layers, where numbers and depths stand by heights."""
        fitting = [each for each in self._all if could_be_ground(each, self._ground)]
        likely = [
            each
            for each in fitting
            if each.converted or (each.tag and kind_of(each.name) in ("height", "unknown"))
        ]
        for each in tags:
            kind, fits = kind_of(each.name), each in fitting
            others = [other for other in likely if other is not each]
            has_sibling = any(other.blocks & each.blocks for other in others)
            is_alone = not has_sibling and all(other.layer != each.layer for other in others)
            is_doubt = False
            if kind == "height":
                is_doubt = not fits and has_sibling and 0 < each.minimum <= each.maximum < _SIZE
                each.converted = not is_doubt
            elif kind == "unknown":
                each.converted = fits or is_alone
            elif fits and not has_sibling:
                each.converted, is_doubt = is_alone, not is_alone
                self.misnamed += [each] * is_alone
            each.role = "height" if each.converted or is_doubt else "other"
            each.chosen = "guess" if is_doubt else "user"
            if each.role == "other":
                self.passed_over.append(each)

    def offer(self, series: Sequence[Series]) -> dict[str, Any]:
        """Give the keywords that convert exactly these texts. Every Z is converted anyway."""
        wanted = [each for each in self._all if each in series]
        layers = list(dict.fromkeys(each.layer or "" for each in wanted))
        if self.fields is None and self._are_enough(layers, wanted):
            return {"height_layers": texts.pattern_of(layers)}
        layers = [each.layer or "" for each in wanted if not each.tag]
        shared = {each.tag for each in self._all if each not in wanted}
        names = [each.title if each.tag in shared else each.name for each in wanted if each.tag]
        return {
            "height_layers": texts.pattern_of(layers),
            "height_fields": [name.replace(",", "?") for name in dict.fromkeys(names)],
        }

    def _are_enough(self, layers: list[str], wanted: list[TextSeries]) -> bool:
        """Tell whether to name these layers would plainly choose the wanted series, and no more."""

        def is_plain(series: TextSeries) -> bool:
            if not series.tag:
                return series in wanted
            fits = could_be_ground(series, self._ground)
            if series in wanted:
                return fits and kind_of(series.name) == "height"
            return not fits and kind_of(series.name) == "other"

        reached = (s for s in self._all if not {s.layer, *s.insert_layers}.isdisjoint(layers))
        return all(map(is_plain, reached))


def _names(name: str, layer: str, tag: str) -> bool:
    """Tell whether a name, which is a tag or LAYER/TAG, stands for that tag on that layer."""
    return texts.matches(tag, name) or ("/" in name and texts.matches(f"{layer}/{tag}", name))
