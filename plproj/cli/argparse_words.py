"""Translates argparse's own words, for which Python brings no Polish."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager

from plproj.messages import language
from plproj.messages.language import _, ngettext


@contextmanager
def translated() -> Iterator[None]:
    """Point argparse's two gettext functions at our catalogue."""
    own = {name: getattr(argparse, name) for name in ("_", "ngettext")}
    vars(argparse).update({name: getattr(language, name) for name in own})
    try:
        yield
    finally:
        vars(argparse).update(own)


def words() -> list[str]:
    """List what argparse can say to our users, from Python 3.11 on, for ``make messages``."""
    return [
        _("usage: "),
        _("positional arguments"),
        _("options"),
        _("show this help message and exit"),
        _("show program's version number and exit"),
        _("%(prog)s: error: %(message)s\n"),
        _("argument %(argument_name)s: %(message)s"),
        _("the following arguments are required: %s"),
        _("one of the arguments %s is required"),
        _("unrecognized arguments: %s"),
        _("not allowed with argument %s"),
        _("ignored explicit argument %r"),
        _("ambiguous option: %(option)s could match %(matches)s"),
        _("expected one argument"),
        _("expected at most one argument"),
        _("expected at least one argument"),
        ngettext("expected %s argument", "expected %s arguments", 2),
        _("invalid %(type)s value: %(value)r"),
        _("invalid choice: %(value)r (choose from %(choices)s)"),
        _("unknown parser %(parser_name)r (choices: %(choices)s)"),
    ]
