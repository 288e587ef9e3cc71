"""The root of every error that the project raises on purpose."""


class PlprojError(Exception):
    """Something that the user can mend. The message names the cause and the remedy."""


class SourceError(PlprojError):
    """A grid source that cannot be trusted."""

    def __init__(self, name: str, cause: str, line: int | None = None) -> None:
        super().__init__(name, cause, line)

    def __str__(self) -> str:
        name, cause, line = self.args
        return f"{name}: {cause}" if line is None else f"{name} line {line}: {cause}"
