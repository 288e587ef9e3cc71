"""Reads the data store: a PROJ search directory with a manifest."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from grid_build.files import sha256
from grid_build.models import MODELS, Lattice, Model
from plproj.errors import DamagedGridError, PlprojError

if TYPE_CHECKING:
    from grid_build.labels import Label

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
    assumptions: tuple[str, ...] = ()  # what a geoid of the user's own leaves open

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
    from grid_build import build, models

    if not path.is_file():
        raise PlprojError(f"geoid must be 2011, 2021 or a grid file, and {path} is none of these")
    if path.suffix.lower() not in (".tif", ".tiff", ".gtx"):
        raise PlprojError(
            f"{path.name} must be a GeoTIFF or GTX grid; `plproj geoid export` converts a text one"
        )
    nodes, label = build.read_geoid(path)
    build.check_limits(path.name, nodes, ((-110.0, 90.0),), "a geoid")  # EGM2008's range
    if abs(nodes.values[0][nodes.present]).max() < models.GEOID_LIMITS[0][0]:
        raise PlprojError(f"{path.name} holds height differences, not a geoid")
    model, assumed = build.own_geoid_model(path.name, label), geoid_assumptions(path.name, label)
    found = (sha256(path), nodes.digest(), path.name, nodes.lattice, tuple(assumed.values()))
    return GridFile(model, path.absolute(), *found)


def geoid_assumptions(name: str, label: "Label") -> dict[str, str]:
    """What must be assumed to use a geoid, by the field of its label that leaves it open."""
    from grid_build.labels import ZERO_TIDE

    def remedy(flag: str) -> str:
        return f"`plproj geoid export {name} {flag} -o NEW.tif`"

    assumed = {}
    if label.heights is None:
        assumed["heights"] = (
            f"{name} does not say which normal heights it gives, so it was taken to give those "
            "that you named; KRON86 and EVRF2007 differ by 17 cm; state them with "
            + remedy("--height KRON86|EVRF2007")
        )
    if label.frame is None:
        assumed["frame"] = (
            f"{name} does not say in which frame it takes h, so PL-ETRF2000 was assumed; in "
            f"PL-ETRF89 h is about 7 cm more; state it with {remedy('--frame ETRF2000|ETRF89')}"
        )
    if label.tide == ZERO_TIDE:
        assumed["tide"] = (
            f"{name} takes zero-tide h, so h was taken to be zero-tide; h from GNSS is tide-free, "
            f"and gives normal heights 5 cm too high; for it, use {remedy('--tide zero-to-free')}"
        )
    return assumed
