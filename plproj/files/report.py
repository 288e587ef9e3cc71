"""What became of a file."""

from dataclasses import dataclass, field

from plproj.errors import PlprojError

SHOWN = 20  # refusals that are reported one by one
WARNING = "warning: "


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
    reasons
        Why the first 20 were refused.
    assumptions
        What nothing settled: each says what was assumed, what follows, and the flag to pass.
    notes
        All else that is worth knowing. One that casts doubt starts with ``warning:``.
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

    @property
    def steps(self) -> list[str]:
        """What was done to the points, in order, with each model and its accuracy."""
        return [line[len("step: ") :] for line in self.provenance if line.startswith("step: ")]

    @property
    def target(self) -> str | None:
        """The full name of the result's system; of its first layer, if they differ."""
        return next((line[len("to: ") :] for line in self.provenance if line[:4] == "to: "), None)

    def assume(self, sentence: str) -> None:
        if self.strict:
            raise PlprojError(f"--strict refuses this assumption: {sentence}")
        _add_once(self.assumptions, sentence)

    def warn(self, sentence: str) -> None:
        self.note(WARNING + sentence)

    def note(self, sentence: str) -> None:
        _add_once(self.notes, sentence)

    def trace(self, provenance: list[str]) -> None:
        """Record a converter's own account, without its first line, which is our version."""
        _add_once(self.provenance, *provenance[1:])

    def refuse(self, reason: str) -> None:
        self.refused += 1
        if len(self.reasons) < SHOWN:
            self.reasons.append(reason)

    def add(self, part: "Report") -> None:
        """Take in the report of one block, layer or member."""
        self.converted += part.converted
        self.refused += part.refused
        self.carried_over += part.carried_over
        self.reasons = (self.reasons + part.reasons)[:SHOWN]
        for sentence in part.assumptions:
            self.assume(sentence)
        _add_once(self.notes, *part.notes)
        _add_once(self.provenance, *part.provenance)


def _add_once(sentences: list[str], *new: str) -> None:
    sentences += [sentence for sentence in dict.fromkeys(new) if sentence not in sentences]
