"""Records what `plproj install` added, so that exactly that can be removed."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from grid_build.files import write_whole
from plproj.errors import PlprojError
from plproj.messages import message

FORMAT_VERSION = 2  # adds keys of a second section of QGIS's settings, which begin with "crs/"
NAME = "plproj-installed.json"


@dataclass
class Receipt:
    # By absolute path: each checksum that plproj has given the file.
    files: dict[str, list[str]] = field(default_factory=dict)
    folders: list[str] = field(default_factory=list)
    # By the path of a QGIS settings file; see qgis.py.
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: Path) -> "Receipt":
        path = folder / NAME
        try:
            stored = json.loads(path.read_bytes())
            if stored.pop("format_version") > FORMAT_VERSION:
                raise PlprojError(
                    message(
                        "receipt-too-new",
                        "{path} was written by a newer plproj; upgrade this one",
                        path=path,
                    )
                )
            return cls(**stored)
        except FileNotFoundError:
            return cls()
        except (ValueError, KeyError, TypeError, AttributeError):
            raise PlprojError(
                message(
                    "receipt-damaged",
                    "{path} is damaged; delete it and plproj's files beside it, and install again",
                    path=path,
                )
            ) from None

    def save(self, folder: Path) -> None:
        content = json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}, indent=2).encode()
        path = folder / NAME
        if not path.is_file() or path.read_bytes() != content:
            write_whole(path, content)

    def note_folders(self, folder: Path) -> None:
        """Remember ``folder`` and its parents, as far as they do not exist yet."""
        absent = [str(path) for path in (folder, *folder.parents) if not path.exists()]
        self.folders += [path for path in absent if path not in self.folders]
