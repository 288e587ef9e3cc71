"""Writes a file's path as one parameter of a PROJ string."""

import re
from pathlib import PurePath

from grid_build.errors import PlprojError
from grid_build.messages import message


def grids_parameter(path: PurePath) -> str:
    """Return ``grids=PATH``, quoted where PROJ needs it."""
    text = path.as_posix()
    # Even inside quotes, PROJ splits at a comma, ends at '#' and takes ';' for a space.
    unusable = re.search(r"[,#;\x00-\x1f]", text)
    if unusable:
        raise PlprojError(
            message(
                "grid-path-unusable",
                "PROJ cannot open a grid whose path holds {character!r}: {path}; use another "
                "folder (PLPROJ_DATA sets that of the data store)",
                character=unusable.group(),
                path=text,
            )
        )
    if re.fullmatch(r"[\w./:-]+", text):
        return f"grids={text}"
    return 'grids="{}"'.format(text.replace('"', '""'))
