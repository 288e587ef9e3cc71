"""What became of a file."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from plproj.errors import PlprojError
from plproj.files.options import Options
from plproj.files.refusals import Findings, Refusals
from plproj.geodesy import route_lines
from plproj.geodesy.route import Route
from plproj.messages import Finding, Level, Message, Option, confirm, phrase, verbatim

SHOWN = 20  # refusals that ``reasons`` and the command give one by one
_WARNING = "warning: "  # before a warning among the ``notes``


@dataclass(frozen=True)
class SeriesSummary:
    """What a report says of one series. The values are as they came."""

    name: str
    role: str
    converted: bool
    count: int
    minimum: float | None
    maximum: float | None
    shift_minimum: float | None = None
    shift_maximum: float | None = None
    layer: str | None = None
    member: str | None = None

    def __getitem__(self, key: str) -> Any:
        """Give a member by its name too, as ``inspect_file`` and ``Report.as_dict`` have them."""
        return vars(self)[key]


@dataclass
class Report:
    """What ``convert_file`` did.

    Attributes
    ----------
    converted, refused, carried_over
        Counts of ``unit``. Carried over are those with nothing to convert: titles, comments
        and empty lines, or features without a geometry.
    unit
        ``"row"``, ``"cell"``, ``"point"`` or ``"feature"``; ``"record"`` for a ZIP of
        several kinds.
    reasons, assumptions, notes
        The ``findings`` in English: the first 20 refusals, the assumptions, and all others.
        Among the notes, one that casts doubt starts with ``warning:``.
    """

    converted: int = 0
    refused: int = 0
    carried_over: int = 0
    unit: str = "row"
    reasons: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    provenance: list[str] = field(default_factory=list, repr=False)  # from:, to: and step: lines
    opens_with_provenance: bool = field(default=False, repr=False)  # the result itself shows them
    strict: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        """Take in any sentences that were given, as an earlier release stored them."""
        self.remarks: list[Finding] = []  # every finding but the refusals
        self.refusals = Refusals()
        self.series: list[SeriesSummary] = []  # every run of numbers, converted or not
        self.accepted: Sequence[str] = ()  # the option ``accept``
        self.routes: list[Route] = []  # several, where layers or members differ
        for text in self.assumptions:
            self.remarks.append(Finding("assumption", verbatim(text)))
        for text in self.notes:
            level: Level = "warning" if text.startswith(_WARNING) else "note"
            self.remarks.append(Finding(level, verbatim(text.removeprefix(_WARNING))))
        for text in self.reasons:
            self.refusals.append(verbatim(text))
        if route := route_lines.read(self.provenance):
            self.routes.append(route)

    @classmethod
    def under(cls, options: Options) -> "Report":
        """Start a report that treats assumptions as the options ask."""
        report = cls(strict=options.strict)
        report.accepted = options.accept or ()
        return report

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "remarks" not in state:  # pickled by release 0.2
            self.__post_init__()

    @property
    def findings(self) -> Sequence[Finding]:
        """Every assumption, warning and note, and then every refusal, however many there are."""
        return Findings(self.remarks, self.refusals)

    @property
    def route(self) -> Route:
        """Both systems and all the steps. The systems are the first layer's, if they differ."""
        steps = dict.fromkeys(step for route in self.routes for step in route.steps)
        return replace(self.routes[0] if self.routes else Route(), steps=tuple(steps))

    @property
    def steps(self) -> list[str]:
        """What was done to the points, in order, with each model and its accuracy."""
        return list(map(str, self.route.steps))

    @property
    def target(self) -> str | None:
        """The full name of the result's system; of its first layer, if they differ."""
        return self.route.target

    def as_dict(self, lang: str = "en") -> dict[str, Any]:
        """Return all of the report as plain data, fit for JSON. ``lang`` is that of each text."""
        route = self.route.as_dict()
        for entry, step in zip(route["steps"], self.route.steps, strict=True):
            entry["text"] = step.text(lang)
        counts = ("converted", "refused", "carried_over", "unit")
        findings = [finding.as_dict(lang) for finding in self.findings]
        return {name: getattr(self, name) for name in counts} | {
            "route": route,
            "series": list(map(asdict, self.series)),
            "findings": findings,
        }

    def assume(self, sentence: Message) -> None:
        self.take(Finding("assumption", verbatim(sentence)))

    def warn(self, sentence: Message) -> None:
        self.take(Finding("warning", verbatim(sentence)))

    def note(self, sentence: Message) -> None:
        text = verbatim(sentence)
        if isinstance(sentence, str) and sentence.startswith(_WARNING):  # as in release 0.2
            return self.warn(verbatim(sentence.removeprefix(_WARNING)))
        self.take(Finding("note", text))

    def refuse(self, reason: Message, count: int = 1) -> None:
        """Count a refused record, or several that share the reason, such as a raster's cells."""
        self.refused += count
        self.take(Finding("refusal", verbatim(reason)))

    def take(self, finding: Finding) -> None:
        """Keep a finding, and its English where release 0.2 had it. It counts no record."""
        if finding.level == "refusal":
            self.refusals.append(finding.message)
            if len(self.reasons) < SHOWN:
                self.reasons.append(str(finding))
            return
        if finding.level == "assumption" and not finding.choices and finding.code != "text":
            # No option but this settles it, for the true remedy is to mend the file.
            if finding.code in self.accepted:
                return
            accepting = confirm(accept=[*self.accepted, finding.code])
            finding = Finding("assumption", finding.message.offering(accepting))
        if finding.level == "assumption" and self.strict:
            raise PlprojError(
                phrase(
                    "{option} refuses this assumption: {cause}",
                    option=Option("strict"),
                    cause=finding.message,
                )
            )
        texts = self.assumptions if finding.level == "assumption" else self.notes
        text = _WARNING * (finding.level == "warning") + str(finding)
        if text not in texts:
            texts.append(text)
            self.remarks.append(finding)

    def trace(self, provenance: Route | list[str]) -> None:
        """Record a converter's route. Release 0.2 took the lines of a stamp here."""
        route = provenance if isinstance(provenance, Route) else route_lines.read(provenance[1:])
        if route and route not in self.routes:
            self.routes.append(route)
            lines = dict.fromkeys(route_lines.write(replace(route, version=None)))
            self.provenance += [line for line in lines if line not in self.provenance]

    def add(self, part: "Report") -> None:
        """Take in the report of one block, layer or member."""
        self.converted += part.converted
        self.refused += part.refused
        self.carried_over += part.carried_over
        for finding in part.findings:
            self.take(finding)
        self.series += part.series
        for route in part.routes:
            self.trace(route)

    def reword(self, change: Callable[[Message], Message], refusals: bool = True) -> None:
        """Put each message through ``change``, for example to give it its place in an archive."""
        findings = self.findings if refusals else self.remarks
        self.remarks, self.assumptions, self.notes = [], [], []
        if refusals:
            self.refusals, self.reasons = Refusals(), []
        for finding in findings:
            self.take(Finding(finding.level, change(finding.message)))
