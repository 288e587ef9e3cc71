"""Counts the features of a file as converted or refused. One that is refused stops the file."""

import itertools
import re
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from plproj.errors import PlprojError
from plproj.files.gml.markup import local_name
from plproj.files.gml.numbers import Edits
from plproj.files.gml.rewrite import Rewriter
from plproj.files.gml.scan import BlockScan, FileScan
from plproj.files.refusals import Findings
from plproj.files.report import SHOWN, Report
from plproj.messages import Message, message, phrase, plural

_ID = re.compile(rb"""[^>]*?[\s:]f?id\s*=\s*["']([^"']{0,200})""")


class RefusedFeaturesError(PlprojError):
    """A file was refused whole. ``refusals`` has a finding for every feature that is at fault."""

    refusals: Findings


class Features:
    """Takes the blocks of the second pass, in the order of the file."""

    def __init__(self, scan: FileScan, rewriter: Rewriter, report: Report) -> None:
        self._scan, self._rewriter, self._report = scan, rewriter, report
        self._line = 1  # on which the next block starts

    def convert(self, scanned: BlockScan, data: bytes) -> list[Edits]:
        """Return a block's edits, and count each feature as converted, refused or carried over."""
        refused: set[int] = set()
        is_newline = np.frombuffer(data, np.uint8) == ord("\n")
        newlines = cache(lambda: np.flatnonzero(is_newline))

        def refuse(offsets: NDArray, cause: Callable[[int], Message]) -> None:
            parts, firsts = np.unique(scanned.part_at(offsets), return_index=True)
            for part, first in zip(parts.tolist(), firsts.tolist(), strict=True):
                if part not in refused:
                    refused.add(part)
                    start = int(scanned.parts[part])
                    line = self._line + int(newlines().searchsorted(start))
                    self._report.refuse(self._refusal(data, start, line, cause(first)))

        refuse(np.array([at for at, _ in scanned.faults]), lambda index: scanned.faults[index][1])
        edits = self._rewriter.edits(scanned, refuse)
        has_numbers = np.zeros(len(scanned.parts), bool)
        for offsets in (
            scanned.vertices.offsets,
            scanned.values.numbers.start,
            scanned.pairs.first.start,
        ):
            has_numbers[scanned.part_at(offsets)] = True
        is_done = scanned.is_feature.copy()
        is_done[list(refused)] = False
        self._report.converted += int((is_done & has_numbers).sum())
        self._report.carried_over += int((is_done & ~has_numbers).sum())
        self._line += int(np.count_nonzero(is_newline))
        return edits

    def _refusal(self, data: bytes, start: int, line: int, cause: Message) -> Message:
        """Name the feature that starts at an offset, by its type and its id."""
        kind, match = self._scan.decoded(local_name(data, start)), _ID.match(data, start)
        if match is None:
            return message(
                "feature-refused/gml-line",
                "{kind} at line {line}: {cause}",
                kind=kind,
                line=line,
                cause=cause,
            )
        return message(
            "feature-refused/gml",
            "{kind} {feature}: {cause}",
            kind=kind,
            feature=self._scan.decoded(match[1]),
            line=line,
            cause=cause,
        )

    def check(self) -> None:
        """Refuse the whole file, with a line for each of the first bad features, if it has any."""
        report = self._report
        if not report.refused:
            return
        features = list(itertools.islice(report.refusals, SHOWN))
        more = [phrase("and {count} more", count=report.refused - SHOWN)]
        error = RefusedFeaturesError(
            plural(
                "features-refused/gml",
                "{count} feature cannot be converted, so nothing was written:{features:lines}"
                "{more:lines}",
                "{count} features cannot be converted, so nothing was written:{features:lines}"
                "{more:lines}",
                count=report.refused,
                features=features,
                more=more if report.refused > SHOWN else [],
            ).at(self._scan.file.name)
        )
        error.refusals = Findings([], report.refusals)
        raise error
