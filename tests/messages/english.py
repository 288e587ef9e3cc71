"""Finds English words in a text that should be Polish."""

import functools
import re

from catalogue_build import catalogue

# English, whatever the catalogue holds: a library's complaint has these too.
_COMMON = {"the", "and", "not", "with", "cannot", "file", "is", "are", "of", "error", "failed"}
_NOT_PROSE = re.compile(r"`.*?`|--[\w-]+|\S*[\w*][/\\._][\w*]\S*")  # commands, flags and names


def _words(text):
    return set(re.findall(r"[^\W\d_]{2,}", text.lower()))


@functools.cache
def _english():
    """Collect the words of our English that our Polish never uses."""
    english, polish = (
        _words(
            re.sub(
                r"\{.*?\}", " ", " ".join(form for text in texts for form in catalogue.forms(text))
            )
        )
        for texts in zip(*((m.id, m.string) for m in catalogue.read() if m.id), strict=True)
    )
    return {word for word in english - polish if len(word) > 3} | _COMMON


def english_in(text, besides=""):
    """List them, but for the words of ``besides``, which is the user's own text."""
    return sorted((_words(_NOT_PROSE.sub(" ", text)) & _english()) - _words(besides))
