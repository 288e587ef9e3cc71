"""Findings, and their English and Polish. CONTRIBUTING.md shows how to add a message."""

from pathlib import Path

from grid_build.messages import (
    Choice,
    Command,
    Finding,
    Level,
    Message,
    Option,
    choice,
    confirm,
    message,
    phrase,
    plural,
    suggested,
    verbatim,
)
from grid_build.messages.wording import CATALOGUES

CATALOGUES["pl"] = Path(__file__).parent / "pl" / "LC_MESSAGES" / "plproj.mo"
LANGUAGES = ("pl", "en")

__all__ = [
    "LANGUAGES",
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
