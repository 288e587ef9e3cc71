"""The lines that a result keeps of its conversion, in formats that state no system themselves."""

from dataclasses import dataclass

from plproj.errors import PlprojError
from plproj.files.converters.conversion import Converter
from plproj.geodesy.names import parse
from plproj.geodesy.route import LOCAL
from plproj.geodesy.systems import System
from plproj.messages import choice, message, phrase


@dataclass(frozen=True)
class Stamp:
    """Holds a converter's provenance, and then facts: ``system: ETRF2000:PL-1992+KRON86``."""

    lines: tuple[str, ...] = ()

    @classmethod
    def of(cls, converter: Converter, system: System | None, **facts: str) -> "Stamp":
        return cls.of_lines(converter.provenance(), system, **facts)

    @classmethod
    def of_lines(cls, provenance: list[str], system: System | None, **facts: str) -> "Stamp":
        """Write a stamp in printable ASCII, whatever the names of the user's own models hold."""
        facts = {"system": str(system or LOCAL), **facts}
        lines = [*provenance, *(f"{key}: {value}" for key, value in facts.items())]
        return cls(tuple(line.encode("unicode_escape").decode() for line in lines))

    def fact(self, key: str) -> str | None:
        said = (line.partition(": ") for line in self.lines)
        return next((value for name, _, value in said if name == key), None)

    def system(self, name: str) -> str | None:
        """Name the national system that the file was left in. ``name`` is the file's."""
        said = self.fact("system")
        if said in (None, LOCAL):
            return None
        try:
            parse(said or "")
        except PlprojError:
            raise PlprojError(
                message(
                    "stamp-system-unknown",
                    "plproj's note in {name} names the unknown system {system!r}",
                    name=name,
                    system=said,
                ).offering(choice(phrase("set the note aside"), override_crs=True))
            ) from None
        return said

    @property
    def history(self) -> list[str]:
        """The lines of the provenance, without the facts that follow them."""
        return [
            line.encode("ascii", "replace").decode("unicode_escape", "replace")
            for line in self.lines
            if line.startswith(("plproj ", "from: ", "to: ", "step: "))
        ]
