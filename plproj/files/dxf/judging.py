"""Puts a drawing's series and statements before the judge, and says what the options left alone."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from plproj.files.converters.maps import MapConversion
from plproj.files.dxf import choosing, header
from plproj.files.dxf.entities import Spaces
from plproj.files.dxf.gathering import Gathering
from plproj.files.dxf.remarks import listed
from plproj.files.dxf.rewrite import Tally
from plproj.files.options import Options
from plproj.files.report import Report
from plproj.files.series import empty_heights, evidence, statements
from plproj.files.series.judge import Judge
from plproj.files.series.series import Series
from plproj.geodesy.systems import ELLIPSOIDAL
from plproj.messages import Option, choice, confirm, message

_COASTAL = 5.0  # metres: among such heights, a Z of 0 may well be one
_MOST_QUOTED = 3  # statements; every label of a map may repeat one


class Hearing:
    """Chooses the texts to convert when it is made, and judges once the Z are counted too."""

    def __init__(
        self,
        spaces: Spaces,
        gathered: Gathering,
        converter: MapConversion,
        options: Options,
        report: Report,
    ) -> None:
        self._spaces, self._gathered, self._converter = spaces, gathered, converter
        self._options, self._report = options, report
        self._judge = Judge(converter, converter.source, options, report)
        self._height = converter.source.height if converter.source else None
        self._ground = evidence.ground_in(converter.source, self._height == ELLIPSOIDAL)
        # If we converted the heights ourselves, our note is newer than any name or legend.
        stamp = header.read_stamp(spaces.drawing)
        was, now = ((stamp.fact(key) or "").partition("+")[2] for key in ("from", "system"))
        self._is_stamped = bool(was and now) and was != now
        self._selection = choosing.Selection(gathered, options, self._ground)
        for each in gathered.heights:
            each.converted &= converter.changes_height
            stated = statements.heights_in(each.name) or statements.heights_in(each.layer or "")
            if self._height in stated or (self._is_stamped and each.converted):
                each.stated = self._height
            elif stated:
                each.stated = min(stated)

    def judge(self, tally: Tally) -> bool:
        """Report on all series, and return whether any height has changed."""
        gathered, judge = self._gathered, self._judge
        series: list[Series] = [*tally.z.values(), *gathered.heights]
        has_changed = bool(tally.heights + tally.texts)
        self._weigh_statements(tally, has_changed)
        judge.heights(series, self._selection.offer)
        by_layer = defaultdict[str | None, list[Series]](list)
        for each in gathered.coordinates:
            by_layer[each.layer].append(each)
        for of_layer in by_layer.values():
            judge.coordinates(of_layer)
        if self._converter.changes_height:
            self._tell_of_options()
            self._tell_of_blocks()
            self._tell_of_empty_heights(tally)
        judge.finish([*series, *gathered.coordinates])
        return has_changed

    def _weigh_statements(self, tally: Tally, has_changed: bool) -> None:
        # An ETRF that is named anywhere explains an epoch, so those texts come first.
        found = sorted(
            self._statements(tally, has_changed),
            key=lambda each: not statements.names_etrf(each[0]),
        )
        most = len(self._report.remarks) + _MOST_QUOTED
        for text, layer in () if self._is_stamped else found:
            if len(self._report.remarks) < most:
                self._judge.statement(text, layer=layer)
        if not (has_changed and self._converter.changes_height):
            return
        stale = (
            each for each in found if statements.heights_in(each[0], prose=True) == {self._height}
        )
        if first := next(stale, None):
            self._report.note(
                message(
                    "text-names-old-heights",
                    "the text {text!r} stays, and still names the old height system",
                    text=" ".join(first[0].split())[:70],
                ).at(layer=first[1])
            )

    def _statements(self, tally: Tally, has_changed: bool) -> Iterator[tuple[str, str | None]]:
        yield from ((text, None) for text in header.comments(self._spaces.drawing))
        # The name of a layer of heights speaks for those alone, if others are converted.
        of_texts = {each.layer for each in self._gathered.heights if has_changed} - set(tally.z)
        yield from ((name, name) for name in self._spaces.layers() if name not in of_texts)
        yield from self._gathered.free_texts()

    def _tell_of_options(self) -> None:
        selection, report, options = self._selection, self._report, self._options
        keys, converted = self._gathered.unread, [s for s in self._gathered.heights if s.converted]
        if options.height_layers not in (None, "none") and not (
            converted or any(selection.has_layer(layer) for layer, _ in keys)
        ):
            report.warn(
                message(
                    "height-layers-unmatched",
                    "{option} matches no layer that has texts",
                    option=Option("height_layers", options.height_layers),
                )
            )
        if selection.unknown_fields and not options.among_others:
            report.warn(
                message(
                    "height-tags-unmatched",
                    "no attribute of the drawing has these tags: {names:few}",
                    names=selection.unknown_fields,
                )
            )
        if misnamed := selection.misnamed:
            rest = [each for each in converted if each not in misnamed]
            report.warn(
                message(
                    "height-tags-misnamed",
                    "these attributes are converted as heights, though their tags name something "
                    "else: {series:few}",
                    series=[each.title for each in misnamed],
                ).offering(choice(**selection.offer(rest)), confirm(**selection.offer(converted)))
            )
        if selection.passed_over:
            report.note(
                message(
                    "numbers-left-alone",
                    "the numbers on these layers or in these attributes are left as they are: "
                    "{series:few}",
                    series=[each.title for each in selection.passed_over],
                )
            )
        taken, unread = {(each.layer, each.tag) for each in converted}, Counter[str]()
        for key, count in keys.items():
            if count and (key in taken or selection.names(*key)):
                unread[key[0]] += count
        if unread:
            report.warn(
                message(
                    "height-texts-unread",
                    "some texts on the layers of heights hold numbers that do not read as heights, "
                    "and those are NOT converted: {listing:few}",
                    **listed(unread),
                )
            )

    def _tell_of_blocks(self) -> None:
        """Report the heights in blocks, which all the inserts of a block share."""
        is_open = self._options.height_layers is None
        found = [
            each
            for each in self._gathered.in_blocks
            if evidence.values_of(each)
            and (is_open or self._selection.has_layer(each.layer))
            and (
                choosing.reads_as_heights(each, self._ground)
                or (not is_open and choosing.could_be_ground(each, self._ground))
            )
        ]
        if found:
            self._report.assume(
                message(
                    "heights-in-blocks",
                    "these blocks hold texts that look like heights, and those are NOT converted; "
                    "explode them first: {blocks:few}",
                    blocks=sorted({block for each in found for block in each.blocks}),
                    layers=[each.layer for each in found],
                )
            )

    def _tell_of_empty_heights(self, tally: Tally) -> None:
        """Report zeros and markers. Most drawings are flat, so Z = 0 is a doubt only by the sea."""
        options, report = self._options, self._report
        z = Series("Z", zeros=tally.zeros * (tally.nearest_zero < _COASTAL), markers=tally.markers)
        empty_heights.tell([z], options, report, shifted=False)
        # Spot heights that lack a Z get only a warning, since ``zeros`` would lift every flat line.
        told, flat = Report(), {} if z.zeros else tally.flat_points
        spots = [Series("Z", layer=name, zeros=flat[name]) for name in flat if name in tally.z]
        empty_heights.tell(spots, options, told, shifted=False)
        for finding in told.remarks:
            report.warn(finding.message)
        self._tell_of_empty_texts(self._gathered.heights, bool(tally.zeros and not z.zeros))

    def _tell_of_empty_texts(self, series: Sequence[Series], is_flat: bool) -> None:
        told, report = Report(), self._report
        empty_heights.tell(series, self._options, told)
        for finding in told.remarks:
            if finding.level != "assumption" or not is_flat:
                report.take(finding)
            elif finding.code not in report.accepted:  # to confirm by ``zeros`` would lift every Z
                accepting = confirm(accept=[*report.accepted, finding.code])
                report.assume(finding.message.offering(choice(zeros="empty"), accepting))
