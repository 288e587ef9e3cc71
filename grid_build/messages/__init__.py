"""What a program has to say, as values. They become sentences only where a person reads them.

This lies in ``grid_build`` because its errors need it too. The catalogues are in ``plproj``.
"""

from grid_build.messages.building import message, phrase, plural, verbatim
from grid_build.messages.findings import Finding, Level
from grid_build.messages.values import (
    Choice,
    Command,
    Message,
    Option,
    choice,
    confirm,
    suggested,
)

__all__ = [
    "Choice",
    "Command",
    "Finding",
    "Level",
    "Message",
    "Option",
    "choice",
    "confirm",
    "message",
    "phrase",
    "plural",
    "suggested",
    "verbatim",
]
