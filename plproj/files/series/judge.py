"""Judges the series of a file, on this evidence and in this order.

1. The user's options.
2. What the file states.
3. The name.
4. The values: whether they could be the ground's at that place, and follow the converted heights.

docs/heights.md has the table of findings.
"""

from collections.abc import Callable, Sequence
from typing import Any

from plproj.errors import PlprojError
from plproj.files.converters.conversion import Converter
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.files.series import evidence, statements
from plproj.files.series.series import Series
from plproj.files.series.vocabulary import kind_of, may_be_a_size
from plproj.geodesy.systems import ELLIPSOIDAL, NORMAL_HEIGHTS, XYZ, System
from plproj.messages import Choice, Message, choice, confirm, message, phrase, plural

# Gives the keywords that convert exactly these series, or None if no option can.
Offer = Callable[[Sequence[Series]], dict[str, Any] | None]

_MOST_OFFERED = 4
_OVERRIDE = choice(phrase("if the file is wrong"), override_crs=True)


def _no_offer(_series: Sequence[Series]) -> None:
    return None


class Judge:
    """Reports on one file. ``source`` is the system that the samples' places are in."""

    def __init__(
        self, converter: Converter, source: System | None, options: Options, report: Report
    ) -> None:
        self._converter, self._source = converter, source
        self._options, self._report = options, report
        self._height = converter.source.height if converter.source else None
        self._ground = evidence.ground_in(source, self._height == ELLIPSOIDAL)
        self._names_etrf = False
        self._weighed: set[Series] = set()  # for what they state of the frame

    def texts(self, lines: Sequence[tuple[str, int | None]], layer: str | None = None) -> None:
        """Weigh texts with their line numbers. An ETRF in any of them explains another's epoch."""
        self._names_etrf |= any(statements.names_etrf(text) for text, _ in lines)
        for text, line in lines:
            self.statement(text, line, layer)

    def statement(self, text: str, line: int | None = None, layer: str | None = None) -> None:
        """Weigh free text, such as a comment or a legend, which may contradict the source."""
        source = self._converter.source
        if self._options.override_crs or source is None:
            return
        quoted, doubt = " ".join(text.split())[:70], None
        named = statements.heights_in(text, prose=True)
        self._names_etrf |= statements.names_etrf(text)
        find = statements.itrf_in if self._names_etrf else statements.moving_frame_in
        if (
            self._converter.changes_height
            and self._height in NORMAL_HEIGHTS
            and named
            and self._height not in named
        ):
            doubt = message(
                "text-names-other-heights",
                "the text {text!r} names {stated:and}, but the heights are read as {height}; "
                "were they converted already?",
                text=quoted,
                stated=named,
                height=self._height,
            )
        elif source.ellipsoid == "GRS80" and (frame := find(text)):
            doubt = _moving_frame(frame, source)
        if doubt:
            self._report.assume(
                doubt.at(layer=layer, line=line).offering(confirm(override_crs=True))
            )

    def frame(self, series: Sequence[Series]) -> None:
        """Weigh names that say ITRF, and a series of epochs. The other methods call this too."""
        source = self._converter.source
        fresh = [each for each in series if each not in self._weighed]
        self._weighed.update(fresh)
        if self._options.override_crs or source is None or source.ellipsoid != "GRS80":
            return
        self._names_etrf |= any(statements.names_etrf(each.name) for each in fresh)
        for each in fresh:
            frame = statements.itrf_in(each.name)
            if frame and (each.converted or each.role in ("north", "east")):
                refusal = message(
                    "moving-frame",
                    "the name {series} says {stated}, but the source is in {frame}; coordinates "
                    "in ITRF of today lie about 1 m from that frame",
                    series=each.name,
                    stated=frame,
                    frame=source.frame,
                )
                raise PlprojError(refusal.at(layer=each.layer).offering(_OVERRIDE))
        for each in () if self._names_etrf else fresh:
            epoch = statements.epoch_in(each)
            if epoch or statements.itrf_in(each.name):
                doubt = _moving_frame(f"{each.name} {epoch}" if epoch else each.name, source)
                self._report.assume(doubt.at(layer=each.layer).offering(confirm(override_crs=True)))
                return

    def heights(self, series: Sequence[Series], offer: Offer = _no_offer) -> bool:
        """Judge the series of one table, layer or drawing, before anything is written.

        Return whether the result may be labelled with the new height system.
        """
        self.frame(series)
        has_heights = any(each.converted and each.role in (None, "height") for each in series)
        for each in series:
            if each.role is None and (each.converted or self._is_named(each, has_heights)):
                each.role = "height"
        source = self._converter.source
        if not self._converter.changes_height or (source and source.coordinates == XYZ):
            return True
        converted = [each for each in series if each.converted and each.role == "height"]
        for each in converted:
            self._check_stated(each)
        left = [
            each
            for each in series
            if not each.converted
            and each.role in (None, "height")
            and each.chosen != "user"
            and not self._stated_otherwise(each)
            and not evidence.is_geocentric(each)
        ]
        told = [
            other
            for each in converted
            for other in self._unlike_ground(each, converted, left, offer)
        ]
        likely = [each for each in left if each.role == "height" or self._follows(each)]
        possible = [each for each in left if each not in likely + told and self._fits(each)]
        for each in likely:
            each.role = "height"
        if likely := [each for each in likely if each not in told]:
            self._report.assume(_left_behind(likely, converted, offer))
        if possible:
            self._report.warn(_in_range(possible, converted, offer))
        return bool(converted)

    def leaves_no_doubt(self, series: Sequence[Series]) -> bool:
        """Tell whether the converted heights are ground well above the sea, and nothing else is."""
        converted = [each for each in series if each.converted and each.role == "height"]
        left = [each for each in series if not each.converted and each.role in (None, "height")]
        return (
            bool(converted)
            and all(self._fits(each) and evidence.is_inland(each) for each in converted)
            and not any(self._fits(each) or self._follows(each) for each in left)
        )

    def _is_named(self, series: Series, has_heights: bool) -> bool:
        """Tell whether the name says height. Beside the heights, "Height" of 12.5 is a size."""
        if kind_of(series.name) != "height" or evidence.is_geocentric(series):
            return False
        is_size = has_heights and may_be_a_size(series.name)
        return not (is_size and evidence.is_size(series, self._ground))

    def _stated_otherwise(self, series: Series) -> str | None:
        return statements.other_height(series, self._height)

    def _check_stated(self, series: Series) -> None:
        if (stated := self._stated_otherwise(series)) and not self._options.override_crs:
            refusal = message(
                "heights-stated-otherwise",
                "the file says that {series} is in {stated}, not {height}: "
                "was it converted already?",
                series=series.name,
                stated=stated,
                height=self._height,
            )
            raise PlprojError(refusal.at(layer=series.layer).offering(_OVERRIDE))

    def _follows(self, series: Series) -> bool:
        if kind_of(series.name) == "unknown":
            return evidence.follows_heights(series)
        return evidence.clings_to_heights(series)

    def _is_open(self, series: Series) -> bool:
        """Tell whether neither the name nor the form of the numbers says that it is no height."""
        if series.role == "height":
            return True
        is_unknown = kind_of(series.name) == "unknown" and bool(evidence.values_of(series))
        unlike = (evidence.is_whole, evidence.is_gauge, evidence.scatters)
        return is_unknown and not any(test(series) for test in unlike)

    def _fits(self, series: Series) -> bool:
        if not self._is_open(series) or evidence.needs_the_sea(series, self._ground):
            return False
        return (evidence.share_on_ground(series, self._ground) or 0) > 0.9

    def _unlike_ground(
        self, series: Series, converted: list[Series], left: list[Series], offer: Offer
    ) -> list[Series]:
        """Report converted values that cannot be ground, and return the series offered instead."""
        miss = evidence.off_ground(series, self._ground)
        if miss is None:
            return []
        number, low, high = miss
        values = {"series": series.name, "value": number, "low": low, "high": high}
        is_centimetres = evidence.is_whole(series) and low <= number / 100 <= high
        if series.chosen != "guess" or not (is_centimetres or any(map(self._is_open, left))):
            warning = message(
                "heights-off-ground",
                "{series} is converted as heights in metres, but it holds values such as "
                "{value:g}, where the ground lies between {low:.0f} and {high:.0f} m",
                **values,
            )
            self._report.warn(warning.at(layer=series.layer))
            return []
        rest, fitting = (
            [each for each in converted if each is not series],
            list(filter(self._fits, left)),
        )
        others = [
            choice(phrase("convert {names}", names=[other.name]), **keywords)
            for other in fitting[:_MOST_OFFERED]
            if (keywords := offer([*rest, other]))
        ]
        assumption = message(
            "height-guess-off-ground",
            "{series} was taken for the heights, but it holds values such as {value:g}, where the "
            "ground lies between {low:.0f} and {high:.0f} m",
            others=[other.name for other in fitting],
            **values,
        )
        self._report.assume(
            assumption.at(layer=series.layer).offering(*others, *_confirming(converted, offer))
        )
        return fitting

    def coordinates(self, series: Sequence[Series], offer: Offer = _no_offer) -> None:
        """Report the series that hold coordinates of the old plane, and are not converted."""
        self.frame(series)
        copies, others = list[Series](), list[Series]()
        north_first = not (self._source and self._source.east_first)
        for each in series:
            kind = kind_of(each.name)
            if each.converted or each.role is not None or kind == "height":
                continue
            followed = evidence.axis_followed(each, self._source)
            axis = evidence.axis_in_range(each, self._source) if followed is None else followed
            if axis is None or (kind == "other" and (followed is None or evidence.is_whole(each))):
                continue
            each.role = "north" if (axis == 0) == north_first else "east"
            if each.chosen != "user":
                (copies if followed is not None or kind == "coordinate" else others).append(each)
        if not self._converter.changes_plane:
            return
        if copies:
            assumption = plural(
                "unconverted-coordinates",
                "{series:few} holds coordinates of the old system, and is NOT converted",
                "{series:few} hold coordinates of the old system, and are NOT converted",
                count=len(copies),
                series=[each.name for each in copies],
            )
            converting = [choice(**keywords)] if (keywords := offer(copies)) else []
            choices = (*converting, *_confirming([], offer))
            self._report.assume(assumption.at(layer=_layer(copies)).offering(*choices))
        if others:
            warning = plural(
                "possible-coordinates",
                "{series:few} may hold coordinates of the old system, and is NOT converted",
                "{series:few} may hold coordinates of the old system, and are NOT converted",
                count=len(others),
                series=[each.name for each in others],
            )
            self._report.warn(warning.at(layer=_layer(others)))

    def finish(self, series: Sequence[Series]) -> None:
        """Put the counted series into the report, with a note if rounding has moved them."""
        self._report.series += [each.summary() for each in series]
        coarse = [each for each in series if each.coarse]
        if coarse and self._options.height_decimals is None:
            self._report.note(
                plural(
                    "heights-rounded",
                    "rounding to the file's own decimals has moved {count} height by more than "
                    "1 cm, by {metres:.3f} m",
                    "rounding to the file's own decimals has moved {count} heights by more than "
                    "1 cm, by up to {metres:.3f} m",
                    count=sum(each.coarse for each in coarse),
                    metres=max(each.rounding for each in coarse),
                    series=[each.name for each in coarse],
                )
            )


def _moving_frame(stated: str, source: System) -> Message:
    return message(
        "moving-frame/text",
        "the file says {stated!r}, but its points are read as {frame}; coordinates in "
        "ITRF of today lie about 1 m from that frame",
        stated=stated,
        frame=source.frame,
    )


def _layer(series: Sequence[Series]) -> str | None:
    layers = {each.layer for each in series}
    return layers.pop() if len(layers) == 1 else None


def _confirming(converted: Sequence[Series], offer: Offer) -> list[Choice]:
    keywords = offer(converted)
    return [confirm(**keywords)] if keywords else []


def _offering_to_convert(
    finding: Message, series: list[Series], converted: list[Series], offer: Offer
) -> Message:
    """Place a finding about unconverted series, and offer to convert them or to confirm."""
    keywords = offer([*converted, *series])
    label = phrase("if they are all heights") if len(series) > 1 else None
    converting = [choice(label, **keywords)] if keywords else []
    return finding.at(layer=_layer(series)).offering(*converting, *_confirming(converted, offer))


def _left_behind(series: list[Series], converted: list[Series], offer: Offer) -> Message:
    assumption = plural(
        "unconverted-heights",
        "{series:few} may hold heights, and is NOT converted",
        "{series:few} may hold heights, and are NOT converted",
        count=len(series),
        series=[each.name for each in series],
    )
    return _offering_to_convert(assumption, series, converted, offer)


def _in_range(series: list[Series], converted: list[Series], offer: Offer) -> Message:
    warning = plural(
        "possible-heights",
        "{series:few} has values like the heights of the ground there, and is NOT converted",
        "{series:few} have values like the heights of the ground there, and are NOT converted",
        count=len(series),
        series=[each.name for each in series],
    )
    return _offering_to_convert(warning, series, converted, offer)
