"""Reads the data store: a PROJ search directory with a manifest."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from grid_build.files import sha256
from grid_build.models import MODELS, Lattice, Model
from plproj.errors import DamagedGridError, PlprojError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"


@dataclass(frozen=True)
class GridFile:
    """A model's GeoTIFF. With only a name, it is one that PROJ must search for."""

    model: Model
    path: Path
    sha256: str = ""
    digest: str = ""  # of the values, so equal on every machine
    source: str = ""
    lattice: Lattice | None = None

    def is_intact(self) -> bool:
        try:
            return not self.sha256 or sha256(self.path) == self.sha256
        except FileNotFoundError:
            return False

    def verify(self) -> None:
        if not self.is_intact():
            raise DamagedGridError(
                f"{self.path} ({self.model.title}) is damaged, gone or has just been replaced; "
                f"run `plproj setup`, or `plproj build` on your own source ({self.source}), "
                "and start again"
            )


def directory() -> Path:
    chosen = os.environ.get("PLPROJ_DATA")
    if chosen:
        return Path(chosen).expanduser().absolute()
    import platformdirs  # slow to import

    return platformdirs.user_data_path("plproj", appauthor=False)


def read_manifest(folder: Path) -> dict[str, dict[str, Any]]:
    """Each model's entry; see docs/grids.md for the format."""
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise PlprojError(f"{path} was written by a newer plproj; upgrade this one")
        entries = dict(manifest["grids"])
        _grid_files(folder, entries)
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (ValueError, KeyError, TypeError):
        raise DamagedGridError(
            f"{path} is damaged; delete it, run `plproj setup`, and build your own grids again"
        ) from None
    return entries


def _grid_files(folder: Path, entries: dict[str, dict[str, Any]]) -> dict[str, GridFile]:
    return {
        key: GridFile(
            model,
            folder / model.filename,
            entries[key]["files"][model.filename],
            entries[key]["values_sha256"],
            entries[key]["source"],
            Lattice(**entries[key]["lattice"]),
        )
        for key, model in MODELS.items()
        if key in entries
    }


def installed() -> dict[str, GridFile]:
    folder = directory()
    return _grid_files(folder, read_manifest(folder))


def own_geoid(path: Path) -> GridFile:
    """A geoid that the user names by its path, to stand in for the official one."""
    from grid_build import build, geotiff, models
    from grid_build.unpack import contents

    if not path.is_file():
        raise PlprojError(f"geoid must be 2011, 2021 or a grid file, and {path} is none of these")
    if path.suffix.lower() not in (".tif", ".tiff", ".gtx"):
        raise PlprojError(
            f"{path.name} must be a GeoTIFF or GTX grid; `plproj geoid export` converts a text one"
        )
    nodes, tags = geotiff.read(*next(contents(path)))
    build.check_limits(path.name, nodes, ((-110.0, 90.0),), "a geoid")  # EGM2008's range
    if abs(nodes.values[0][nodes.present]).max() < models.GEOID_LIMITS[0][0]:
        raise PlprojError(f"{path.name} holds height differences, not a geoid")
    accuracy = float(tags.get(geotiff.ACCURACY_TAG, "nan"))
    model = build.own_geoid_model(path.name, build.stated_heights(tags), accuracy)
    return GridFile(model, path.absolute(), sha256(path), nodes.digest(), path.name, nodes.lattice)
