"""`plproj install` and `plproj uninstall`: our files in a folder that PROJ searches."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pyproj.datadir import get_user_data_dir  # type: ignore[attr-defined]

from grid_build.files import sha256, write_whole
from grid_build.models import HEIGHT_DIFFERENCE
from grid_build.sources import SOURCES
from plproj import named_pipelines, store
from plproj.errors import MissingGridError, PlprojError
from plproj.install import qgis, receipt
from plproj.install.receipt import Receipt


@dataclass
class Changes:
    done: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def user_directory() -> Path:
    # pyproj would answer with the value that the variable had when PROJ started.
    chosen = os.environ.get("PROJ_USER_WRITABLE_DIRECTORY")
    return Path(chosen or get_user_data_dir()).absolute()


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def contents() -> dict[str, bytes]:
    """Each file to install, under the name by which PROJ looks for it."""
    files = {named_pipelines.INIT_FILE: named_pipelines.init_file().encode()}
    grids = store.installed()
    if not grids:
        raise MissingGridError("there are no grids to install; run `plproj setup` first")
    for grid in grids.values():
        grid.verify()
        content = grid.path.read_bytes()
        files |= {name: content for name in (grid.model.filename, grid.model.alias) if name}
    return files


def is_published(path: Path) -> bool:
    """Whether it is PROJ's own copy of a geoid, as projsync fetches it."""
    return any(s.filename == path.name and s.sha256 == sha256(path) for s in SOURCES.values())


def install(folder: Path, profile: Path | None, dry_run: bool) -> Changes:
    if folder.resolve() == store.directory().resolve():
        raise PlprojError(f"{folder} is the data store, which PROJ can search as it is")
    record, changes, files = Receipt.read(folder), Changes(), contents()
    if HEIGHT_DIFFERENCE.alias not in files:
        changes.problems.append(
            "the height-difference model is not in the store, so PROJ will mix two geoids "
            "between KRON86 and EVRF2007; run `plproj setup` and install again"
        )
    writes: dict[Path, bytes] = {}
    # QGIS gets copies of its own, because a sandboxed one has another user directory.
    for place in (folder, *([profile / "proj"] if profile else [])):
        record.note_folders(place)
        for name, content in files.items():
            path = place / name
            found = sha256(path) if path.is_file() else None
            if found == _checksum(content):
                continue
            if not os.path.lexists(path) or found in record.files.get(str(path), ()):
                writes[path] = content
                record.files[str(path)] = [_checksum(content), *([found] if found else [])]
            elif not (found and is_published(path)):
                changes.problems.append(
                    f"{path} is not as plproj wrote it, so it is kept, and PROJ will read it; "
                    "move it away and install again"
                )
    if profile:
        writes |= _qgis_writes(qgis.settings_file(profile), record)
    if not dry_run:
        record.save(folder)  # first, so that a run that is killed leaves nothing unrecorded
        for path, content in writes.items():
            write_whole(path, content)
    changes.done = [f"{'would write' if dry_run else 'wrote'} {path}" for path in writes]
    return changes


def _backup_of(settings: Path) -> Path:
    return settings.with_name(settings.name + qgis.BACKUP_SUFFIX)


def _qgis_writes(settings: Path, record: Receipt) -> dict[Path, bytes]:
    before, ours = settings.read_bytes() if settings.is_file() else b"", qgis.operations()
    after = qgis.edited(before, dict(ours))
    writes = {}
    if str(settings) not in record.settings:
        record.note_folders(settings.parent)
        record.settings[str(settings)] = {"existed": settings.is_file(), "earlier": {}, "ours": {}}
        if settings.is_file() and not _backup_of(settings).exists():
            writes[_backup_of(settings)] = before
            record.files[str(_backup_of(settings))] = [_checksum(before)]
    entry, now = record.settings[str(settings)], qgis.current(before)
    for key, value in ours.items():
        written = entry["ours"].setdefault(key, [])
        if key in now and now[key] not in written:
            entry["earlier"][key] = now[key]
        written += [] if value in written else [value]
    return writes | ({settings: after} if after != before else {})


def uninstall(folder: Path, dry_run: bool) -> Changes:
    record, changes = Receipt.read(folder), Changes()
    for name, entry in record.settings.items():
        if Path(name).is_file():
            changes.done.append(f"{'would restore' if dry_run else 'restored'} {name}")
            if not dry_run:
                _restore(Path(name), entry)
    for path in map(Path, record.files):
        if path.is_file() and sha256(path) not in record.files[str(path)]:
            changes.problems.append(f"{path} has changed since it was installed, so it is kept")
        elif path.is_file():
            changes.done.append(f"{'would remove' if dry_run else 'removed'} {path}")
            if not dry_run:
                path.unlink()
    if not dry_run:
        (folder / receipt.NAME).unlink(missing_ok=True)
        for name in sorted(record.folders, key=len, reverse=True):
            with suppress(OSError):  # it holds something else by now
                Path(name).rmdir()
    return changes


def _restore(settings: Path, entry: dict) -> None:
    now, backup = settings.read_bytes(), _backup_of(settings)
    earlier = backup.read_bytes() if backup.is_file() else b""
    ours = {key: values[-1] for key, values in entry["ours"].items()}
    if qgis.edited(earlier, ours) != now:
        write_whole(settings, qgis.restored(now, entry))
    elif entry["existed"]:  # untouched since, so it can come back byte for byte
        write_whole(settings, earlier)
    else:
        settings.unlink()
