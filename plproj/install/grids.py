"""Writes the data store: `plproj setup` and `plproj build`."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from grid_build import sources
from grid_build.files import protect, publish, sha256, staging, write_whole
from grid_build.models import HEIGHT_DIFFERENCE, MODELS
from plproj import named_pipelines, store
from plproj.errors import PlprojError
from plproj.install.receipt import Receipt
from plproj.messages import Message, choice, message, plural
from plproj.store import locked

if TYPE_CHECKING:
    from grid_build.grid import Grid

_GEOIDS_2011 = ("geoid2011-kron86", "geoid2011-evrf2007")
PUBLIC_MODELS = (*sources.SOURCES, HEIGHT_DIFFERENCE.key)

# Hears the share that is done, and may raise to stop the work before the store changes.
Progress = Callable[[float], None]
_FETCHED, _READ = 0.4, 0.6  # rough shares of the time


def _no_progress(_share: float) -> None:
    pass


def _is_whole(folder: Path, entry: dict[str, Any] | None) -> bool:
    return entry is not None and all(
        (folder / name).is_file() and sha256(folder / name) == checksum
        for name, checksum in entry["files"].items()
    )


def _lacking(folder: Path, formats: Sequence[str]) -> list[str]:
    entries = store.read_manifest(folder)

    def ready(key: str) -> bool:
        if not _is_whole(folder, entries.get(key)):
            return False
        if not formats:
            return True
        from grid_build import build

        return set(build.filenames(MODELS[key], formats).values()) <= set(entries[key]["files"])

    return [key for key in PUBLIC_MODELS if not ready(key)]


def setup(
    origin: str | None,
    offline: bool,
    formats: Sequence[str] = (),
    fetch: sources.Fetch = sources.over_https,
    advance: Progress = _no_progress,
) -> list[Path]:
    """Build what the store lacks, from a folder, a mirror's URL or the publishers.

    What could be had is kept, even when the rest raises UnavailableError.
    """
    origin = origin or os.environ.get("PLPROJ_SOURCES") or None
    offline = offline or os.environ.get("PLPROJ_OFFLINE", "").lower() not in (
        "",
        "0",
        "false",
        "no",
    )
    folder = store.directory()
    mended = store.mend(folder)
    if not _lacking(folder, formats) and _init_file_is_current(folder):
        return mended
    from grid_build import build

    with locked(folder), tempfile.TemporaryDirectory() as downloads:
        lacking = _lacking(folder, formats)
        # A whole grid that only lacks a format is converted from itself, and stays as it is.
        entries = store.read_manifest(folder)
        grids = [_stored(key) for key in lacking if _is_whole(folder, entries.get(key))]
        rebuilt = set(lacking) - {grid.model.key for grid in grids}
        wanted = rebuilt | set(_GEOIDS_2011 if HEIGHT_DIFFERENCE.key in rebuilt else ())
        paths, problem = _fetch(wanted, origin, offline, Path(downloads), fetch, advance)
        advance(_FETCHED)
        read = {key: build.read(path, key)[0] for key, path in paths.items()}
        if HEIGHT_DIFFERENCE.key in rebuilt and read.keys() >= set(_GEOIDS_2011):
            derived = build.derive_height_difference(*(read[key] for key in _GEOIDS_2011))
            read[HEIGHT_DIFFERENCE.key] = derived
        grids += [grid for key, grid in read.items() if key in rebuilt]
        if problem and not grids:
            raise problem
        written = _commit(folder, grids, formats, paths.values(), advance)
    if problem:
        raise problem
    return [*mended, *written]


def _fetch(
    keys: set[str],
    origin: str | None,
    offline: bool,
    downloads: Path,
    fetch: sources.Fetch,
    advance: Progress,
) -> tuple[dict[str, Path], PlprojError | None]:
    local = origin is not None and not origin.lower().startswith(("http://", "https://"))
    if local and not Path(str(origin)).is_dir():
        raise PlprojError(
            message(
                "sources-not-a-folder",
                "{path} is not a folder; give the folder that holds the sources",
                path=origin,
            )
        )
    wanted = {key: source for key, source in sources.SOURCES.items() if key in keys}
    paths, causes, failed = {}, [], set()
    for index, (key, source) in enumerate(wanted.items()):
        host = origin or source.publisher
        pulse = partial(advance, _FETCHED * index / len(wanted))
        try:
            if local:
                paths[key] = sources.from_folder(source, Path(host))
            elif offline:
                raise sources.UnavailableError(
                    message("offline", "offline mode is on, so nothing is downloaded")
                )
            elif host not in failed:  # one failure tells enough; do not wait for each file
                paths[key] = sources.download(source, downloads, origin, fetch, pulse)
        except sources.UnavailableError as error:
            causes.append(error.message)
            failed.add(host)
    absent = [source for key, source in wanted.items() if key not in paths]
    return paths, sources.unavailable(causes[0], absent) if absent else None


def _stored(key: str) -> "Grid":
    folder = store.directory()
    return store.grid_files(folder, store.read_manifest(folder))[key].read()


def stale_copies(folder: Path) -> list[Path]:
    """List the copies that `plproj install` made for this PROJ folder, and the store has outrun.

    A grid that was built since has no copy yet, and counts too.
    """
    recorded = [Path(name) for name in Receipt.read(folder).files]
    places = [path.parent for path in recorded if path.name == named_pipelines.INIT_FILE]
    init_file = named_pipelines.init_file().encode()
    wanted = {named_pipelines.INIT_FILE: hashlib.sha256(init_file).hexdigest()}
    for grid in store.installed().values():
        wanted |= {name: grid.sha256 for name in (grid.model.filename, grid.model.alias) if name}
    return [
        path
        for place in places
        if place.is_dir()
        for name, checksum in wanted.items()
        if not (path := place / name).exists() or (path in recorded and sha256(path) != checksum)
    ]


def build_files(
    paths: Sequence[Path],
    model: str | None,
    formats: Sequence[str],
    output: Path | None,
    advance: Progress = _no_progress,
) -> tuple[list[Path], list[Message]]:
    """Convert the user's files into the store or ``output``; return new files and warnings."""
    from grid_build import build, lattice

    grids: dict[str, Grid] = {}
    for grid in _read_each(paths, model, advance):
        twin = grids.setdefault(grid.model.key, grid)
        if twin.nodes.digest() != grid.nodes.digest():
            raise PlprojError(
                message(
                    "model-given-twice",
                    "{first} and {second} both hold {model}; give only one",
                    first=twin.source,
                    second=grid.source,
                    model=grid.model.key,
                )
            )
    warnings = [
        plural(
            "grid-holes",
            "{name} lacks {count} node inside its area; around it PROJ interpolates heights from "
            "the other corners",
            "{name} lacks {count} nodes inside its area; around them PROJ interpolates heights "
            "from the other corners",
            count=count,
            name=grid.source,
        )
        for grid in grids.values()
        if grid.model.kind != "horizontal" and (count := lattice.holes(grid.nodes.present))
    ]

    def derive(at_hand: dict[str, "Grid"]) -> None:
        if HEIGHT_DIFFERENCE.key not in grids and at_hand.keys() >= set(_GEOIDS_2011):
            parents = (at_hand[key] for key in _GEOIDS_2011)
            grids[HEIGHT_DIFFERENCE.key] = build.derive_height_difference(*parents)

    folder = store.directory()
    if output is not None and output.resolve() != folder.resolve():
        derive(grids)
        return _export(output, grids.values(), formats or ["geotiff"], paths), warnings
    with locked(folder):
        entries = store.read_manifest(folder)
        whole = {key for key in entries if _is_whole(folder, entries[key])}
        if HEIGHT_DIFFERENCE.key not in whole and grids.keys() & set(_GEOIDS_2011):
            derive({key: _stored(key) for key in whole & set(_GEOIDS_2011)} | grids)
        return _commit(folder, list(grids.values()), formats, paths, advance), warnings


def _read_each(paths: Sequence[Path], model: str | None, advance: Progress) -> Iterator["Grid"]:
    from grid_build import build

    for index, path in enumerate(paths):
        advance(_READ * index / len(paths))
        yield from build.read(path, model)


def _stage(grid: "Grid", formats: Iterable[str], scratch: Path) -> list[str]:
    from grid_build import build

    names = build.filenames(grid.model, formats)
    for format_name, name in names.items():
        build.write(grid, format_name, scratch / name)
    return list(names.values())


def _export(
    folder: Path, grids: Iterable["Grid"], formats: Sequence[str], inputs: Sequence[Path]
) -> list[Path]:
    with staging(folder / "grids") as scratch:
        names = [name for grid in grids for name in _stage(grid, formats, scratch)]
        if not names:
            raise PlprojError(
                message(
                    "grid-format-unfit", "gtx holds only heights, and ntv2 only horizontal shifts"
                ).offering(choice(format="geotiff"))
            )
        protect(inputs, (folder / name for name in names))
        for name in names:
            publish(scratch / name, folder / name)
    return [folder / name for name in names]


def _commit(
    folder: Path,
    grids: Sequence["Grid"],
    formats: Sequence[str],
    inputs: Iterable[Path],
    advance: Progress,
) -> list[Path]:
    """Write and check the grids aside, and only then move them into the store, manifest last."""
    from grid_build import build

    entries = store.read_manifest(folder)
    names: list[str] = []
    with staging(folder / "grids") as scratch:
        for index, grid in enumerate(grids):
            advance(_READ + (1 - _READ) * index / len(grids))
            model = grid.model
            # A format that the store already holds must not be left with the old values.
            had = entries.get(model.key, {}).get("files", {})
            kept = [
                form for form, name in build.filenames(model, build.FORMATS).items() if name in had
            ]
            files = _stage(grid, dict.fromkeys(["geotiff", *formats, *kept]), scratch)
            if model.alias:
                (scratch / model.alias).write_bytes((scratch / model.filename).read_bytes())
                files.append(model.alias)
            entries[model.key] = {
                "title": model.title,
                "files": {name: sha256(scratch / name) for name in files},
                "values_sha256": grid.nodes.digest(),
                "lattice": grid.nodes.lattice._asdict(),
                "source": grid.source,
                "source_sha256": grid.source_sha256,
                "licence": model.terms.licence,
                "credit": model.terms.credit,
            }
            names += files
        protect(inputs, (folder / name for name in names))
        advance(1)  # the last moment to cancel
        store.move_in(scratch, names, entries, folder)
    if not _init_file_is_current(folder):
        write_whole(folder / named_pipelines.INIT_FILE, named_pipelines.init_file().encode())
        names.append(named_pipelines.INIT_FILE)
    return [folder / name for name in names]


def _init_file_is_current(folder: Path) -> bool:
    path = folder / named_pipelines.INIT_FILE
    return path.is_file() and path.read_bytes() == named_pipelines.init_file().encode()
