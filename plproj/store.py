"""Opens the data store: a PROJ search directory with a manifest."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from grid_build.files import publish, sha256, staging
from grid_build.models import MENDED_ZONE, MODELS, Lattice, Model
from plproj.errors import DamagedGridError, PlprojError, describe
from plproj.messages import Command, Message, choice, message, phrase, suggested

if TYPE_CHECKING:
    from grid_build.grid import Grid
    from grid_build.labels import Label

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
OFFICIAL_GEOID = choice(phrase("to use the official model instead"), geoid=None)
_LOCK_SECONDS, _READERS_LOCK_SECONDS = 300, 10
# The digests of zone 2's values as the first release stored them, and without their runaway rim.
_WITH_RIM = "85cec0063ee6f27805bf39d9a466d96cbde94f40d1f34284f15cf441fb878b85"
_WITHOUT_RIM = "e21bb6ff46660cb84c115423d66d5d7959744daabc848acdb14fd161e1a876ae"


@dataclass(frozen=True)
class GridFile:
    """A model's GeoTIFF. With only a name, it is one that PROJ must search for."""

    model: Model
    path: Path
    sha256: str = ""
    digest: str = ""  # of the values, so equal on every machine
    source: str = ""
    lattice: Lattice | None = None
    assumptions: tuple[Message, ...] = ()  # what a geoid of the user's own leaves open

    def is_intact(self) -> bool:
        try:
            return not self.sha256 or sha256(self.path) == self.sha256
        except FileNotFoundError:
            return False

    def verify(self) -> None:
        if not self.is_intact():
            raise DamagedGridError(
                message(
                    "damaged-grid",
                    "{path} ({title}) is damaged, gone or has just been replaced; run {setup}, or "
                    "{build} on your own source ({source}), and start again",
                    path=self.path,
                    title=self.model.label,
                    model=self.model.key,
                    source=self.source,
                    setup=Command("setup"),
                    build=Command("build"),
                )
            )

    def read(self) -> "Grid":
        from grid_build import geotiff, rims
        from grid_build.grid import Grid

        nodes, tags = geotiff.read(self.path.name, self.path.read_bytes())
        nodes = rims.without_runaway_nodes(self.model, nodes)
        return Grid(self.model, nodes, self.source, tags["source_sha256"])


def directory() -> Path:
    chosen = os.environ.get("PLPROJ_DATA")
    if chosen:
        return Path(chosen).expanduser().absolute()
    import platformdirs  # slow to import

    return platformdirs.user_data_path("plproj", appauthor=False)


def read_manifest(folder: Path) -> dict[str, dict[str, Any]]:
    """Read each model's entry in a store. docs/grids.md gives the format."""
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise PlprojError(
                message(
                    "newer-store",
                    "{path} was written by a newer plproj; upgrade this one",
                    path=path,
                )
            )
        entries = dict(manifest["grids"])
        grid_files(folder, entries)
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (ValueError, KeyError, TypeError):
        raise DamagedGridError(
            message(
                "damaged-manifest",
                "{path} is damaged; delete it, run {command}, and build your own grids again",
                path=path,
                command=Command("setup"),
            )
        ) from None
    return entries


def grid_files(folder: Path, entries: dict[str, dict[str, Any]]) -> dict[str, GridFile]:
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


@contextmanager
def locked(folder: Path, seconds: float = _LOCK_SECONDS) -> Iterator[None]:
    """Lock a store for one writer. The system lifts the lock of a process that is killed."""
    import filelock  # slow to import

    try:
        folder.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(folder / ".lock", timeout=seconds):
            yield
    except filelock.Timeout:
        raise PlprojError(
            message(
                "store-locked",
                "another plproj is writing to {folder}; let it finish",
                folder=folder,
            )
        ) from None
    except OSError as error:
        raise PlprojError(
            message(
                "store-unwritable",
                "cannot write to the data store {folder}: {cause}; or set PLPROJ_DATA to another "
                "folder",
                folder=folder,
                cause=describe(error).without_file(error.filename),
            )
        ) from None


def move_in(
    scratch: Path, names: Sequence[str], entries: dict[str, dict[str, Any]], folder: Path
) -> None:
    """Put finished files into a locked store, and their manifest last."""
    manifest = {"format_version": FORMAT_VERSION, "grids": entries}
    (scratch / MANIFEST).write_bytes(json.dumps(manifest, indent=2, sort_keys=True).encode())
    for name in (*names, MANIFEST):
        publish(scratch / name, folder / name)


def installed() -> dict[str, GridFile]:
    """List the models in the store. Zone 2 is never handed out with its runaway rim."""
    folder, key = directory(), MENDED_ZONE.key
    grids = grid_files(folder, read_manifest(folder))
    if key not in grids or grids[key].digest != _WITH_RIM:
        return grids
    import platformdirs

    # A store that cannot be written, such as an office's shared one, gets a mended copy elsewhere.
    for place in (folder, platformdirs.user_cache_path("plproj", appauthor=False) / "mended"):
        with suppress(PlprojError, ImportError):
            mended = grid_files(place, read_manifest(place)).get(key)
            if not (mended and mended.digest == _WITHOUT_RIM and mended.is_intact()):
                mend(folder, place, _READERS_LOCK_SECONDS)
                mended = grid_files(place, read_manifest(place)).get(key)
            if mended and (mended.digest == _WITHOUT_RIM or not mended.is_intact()):
                return grids | {key: mended}
    del grids[key]
    return grids


def mend(folder: Path, place: Path | None = None, seconds: float = _LOCK_SECONDS) -> list[Path]:
    """Take the runaway rim out of a zone 2 that the first release stored, in each of its formats.

    It needs no source. A damaged grid is left for `plproj setup` to build anew.
    """
    key, place = MENDED_ZONE.key, place or folder

    def outdated() -> bool:
        return read_manifest(folder).get(key, {}).get("values_sha256") == _WITH_RIM

    if not outdated():
        return []
    from grid_build import build

    with locked(place, seconds), staging(place / "grids") as scratch:
        if not outdated():  # another process was quicker
            return []
        entries = read_manifest(folder)
        try:
            # Known by its values: a run that was killed may have replaced the file already.
            grid = grid_files(folder, entries)[key].read()
        except (PlprojError, FileNotFoundError, KeyError):
            return []
        if grid.nodes.digest() != _WITHOUT_RIM:
            return []
        files = {}
        for form, name in build.filenames(grid.model, build.FORMATS).items():
            if name in entries[key]["files"]:
                build.write(grid, form, scratch / name)
                files[name] = sha256(scratch / name)
        entry = entries[key] | {"files": files, "values_sha256": _WITHOUT_RIM}
        move_in(scratch, list(files), (entries if place == folder else {}) | {key: entry}, place)
    return [place / name for name in files]


def own_geoid(path: Path) -> GridFile:
    """Open a geoid that the user names by its path, to stand in for the official one."""
    from grid_build import build, models

    if not path.is_file():
        raise PlprojError(
            message(
                "unknown-geoid",
                "geoid must be 2011, 2021 or a grid file, and {path} is none of these",
                path=path,
            ).offering(suggested(geoid="2021"), suggested(geoid="2011"))
        )
    if path.suffix.lower() not in (".tif", ".tiff", ".gtx"):
        raise PlprojError(
            message(
                "geoid-as-text",
                "{name} must be a GeoTIFF or GTX grid; {command} converts a text one",
                name=path.name,
                command=Command("geoid export"),
            )
        )
    nodes, label = build.read_geoid(path)
    build.check_limits(path.name, nodes, ((-110.0, 90.0),), phrase("a geoid"))  # EGM2008's range
    if abs(nodes.values[0][nodes.present]).max() < models.GEOID_LIMITS[0][0]:
        raise PlprojError(
            message(
                "differences-for-geoid",
                "{name} holds height differences, not a geoid",
                name=path.name,
            )
        )
    unstated = geoid_assumptions(path.name, label).values()
    assumed = tuple(assumption.offering(OFFICIAL_GEOID) for assumption in unstated)
    model, checksums = build.own_geoid_model(path.name, label), (sha256(path), nodes.digest())
    return GridFile(model, path.absolute(), *checksums, path.name, nodes.lattice, assumed)


def geoid_assumptions(name: str, label: "Label") -> dict[str, Message]:
    """Give what must be assumed to use a geoid, by the field of its label that leaves it open.

    They have no choices yet, since those depend on how the geoid was named.
    """
    from grid_build.labels import ZERO_TIDE

    def export(flag: str) -> Command:
        return Command("geoid export", f"{name} {flag} -o NEW.tif")

    assumed = {}
    if label.heights is None:
        assumed["heights"] = message(
            "geoid-heights-unstated",
            "{name} does not say which normal heights it gives, so it was taken to give those "
            "that you named; KRON86 and EVRF2007 differ by 17 cm; state them with {command}",
            name=name,
            command=export("--height KRON86|EVRF2007"),
        )
    if label.frame is None:
        assumed["frame"] = message(
            "geoid-frame-unstated",
            "{name} does not say in which frame it takes h, so PL-ETRF2000 was assumed; in "
            "PL-ETRF89 h is about 7 cm more; state it with {command}",
            name=name,
            command=export("--frame ETRF2000|ETRF89"),
        )
    if label.tide == ZERO_TIDE:
        assumed["tide"] = message(
            "geoid-zero-tide",
            "{name} takes zero-tide h, so h was taken to be zero-tide; h from GNSS is tide-free, "
            "and gives normal heights 5 cm too high; for it, use {command}",
            name=name,
            command=export("--tide zero-to-free"),
        )
    return assumed
