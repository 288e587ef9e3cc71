"""Converts each invented file clean and with one fault, and counts what plproj says."""

import os
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random

import plproj
from benchmarks.heights.faults import FAULTS
from benchmarks.heights.surveys import Survey, invent
from benchmarks.heights.writers import FORMATS

SEED, FILES = 2026, 200  # of the figures in docs/heights.md; the files are those of one format
_TRUE = "title-names-old-system"  # of a clean list too, whose title will be out of date
_NEED_COLUMNS = ("second series", "stale coordinates", "ITRF")
# A fault is told only by a code with one of these words, so that no chance finding counts.
_TELLING = {
    "second series": ("unconverted-heights", "possible-heights"),
    "wrong series": ("ground", "unconverted-heights", "possible-heights"),
    "centimetres": ("ground", "no-height-column"),
    "stated system": (
        "stated",
        "other-heights",
        "another-system",
        "no-height-column",
        "contradict",
    ),
    "stale coordinates": ("coordinate", "second-point"),
    "zeros": ("zero",),
    "ITRF": ("moving-frame",),
}


@dataclass(frozen=True)
class Trial:
    """One survey in one format. The findings are pairs of a code and its sentence."""

    format: str
    survey: Survey
    fault: str
    needless: set[tuple[str, str]]
    findings: set[tuple[str, str]]  # with the fault
    is_right: bool  # in spite of the fault, the true heights alone were converted

    @property
    def is_silent(self) -> bool:
        codes = (code for code, _ in self.findings - self.needless)
        is_told = any(word in code for code in codes for word in _TELLING[self.fault])
        return not (is_told or self.is_right)


def _convert(survey: Survey, kind: str, scratch: Path) -> tuple[set[tuple[str, str]], bool]:
    """Give every finding but the notes, and whether the ground is all that was shifted."""
    suffix, write, _ = FORMATS[kind]
    plane = f"PL-2000/{survey.zone}"
    systems = f"{plane}+KRON86", f"{'PL-1992' if survey.changes_plane else plane}+EVRF2007"
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = Path(folder, f"survey{suffix}")
        keywords = write(survey, path)
        try:
            report = plproj.convert_file(path, path.with_stem("result"), *systems, **keywords)
        except plproj.PlprojError as error:
            return {(error.finding.code, str(error))}, False
    shifted = [each.maximum for each in report.series if each.converted and each.role == "height"]
    doubts = (each for each in report.findings if each.level != "note" and each.code != _TRUE)
    findings = {(each.code, str(each)) for each in doubts}
    return findings, shifted == [max(each or 0 for each in survey.ground)]


def trial(kind: str, seed: int, index: int, scratch: Path) -> Trial:
    random = Random(f"{seed} {kind} {index}")
    survey = invent(random)
    possible = [name for name in FAULTS if FORMATS[kind][2] or name not in _NEED_COLUMNS]
    fault = possible[index % len(possible)]
    needless, _ = _convert(survey, kind, scratch)
    findings, is_right = _convert(FAULTS[fault](survey, random), kind, scratch)
    return Trial(kind, survey, fault, needless, findings, is_right and fault == "wrong series")


def _row(name: str, trials: list[Trial]) -> str:
    counts = sum(bool(each.needless) for each in trials), sum(each.is_silent for each in trials)
    rates = " | ".join(f"{count} ({count / len(trials):.1%})" for count in counts)
    return f"| {name} | {len(trials)} | {rates} |"


def summary(trials: list[Trial]) -> Iterator[str]:
    yield "| Files | Pairs | Clean, with a finding | Faulty, in silence |"
    yield "|---|---|---|---|"
    for kind in dict.fromkeys(each.format for each in trials):
        yield _row(kind, [each for each in trials if each.format == kind])
    yield _row("**All**", trials)
    for region in sorted({each.survey.region for each in trials}):
        yield _row(f"All: {region}", [each for each in trials if each.survey.region == region])
    needless = Counter(code for each in trials for code in {code for code, _ in each.needless})
    silent = Counter(f"{t.fault} ({t.format}, {t.survey.region})" for t in trials if t.is_silent)
    yield from (f"needless: {count} × {code}" for code, count in needless.most_common())
    yield from (f"silent: {count} × {fault}" for fault, count in silent.most_common())


def run(scratch: Path) -> Iterator[str]:
    seed = int(os.environ.get("SEED", SEED))
    yield f"heights: seed {seed}"
    yield from summary(
        [trial(kind, seed, index, scratch) for kind in FORMATS for index in range(FILES)]
    )
