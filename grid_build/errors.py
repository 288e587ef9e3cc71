"""The root of every error that the project raises on purpose."""

from grid_build.messages import Finding, Message, verbatim

_NOTHING = verbatim("")


class PlprojError(Exception):
    """Something that the user can mend. The message names the cause and the remedy."""

    def __init__(self, message: Message = _NOTHING, *details: object) -> None:
        self.message = verbatim(message)
        first = str(message) if isinstance(message, Message) else message
        # Not super(): pyproj's errors would add PROJ's last, unrelated complaint.
        Exception.__init__(self, *(() if message is _NOTHING else (first, *details)))

    @property
    def finding(self) -> Finding:
        """The refusal as a value, with its code and its choices."""
        return Finding("refusal", self.message)

    def reword(self, message: Message) -> None:
        """Replace the message of an error that is on its way up."""
        self.message, self.args = message, (str(message), *self.args[1:])


class SourceError(PlprojError):
    """A grid source that cannot be trusted."""

    def __init__(self, name: str, cause: Message, line: int | None = None) -> None:
        super().__init__(verbatim(cause).at(name, line=line))

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), ("", self.message)
