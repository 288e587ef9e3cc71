"""Copies our files into a folder that PROJ searches, and removes them again."""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pyproj.datadir import get_user_data_dir  # type: ignore[attr-defined]

from grid_build.files import sha256, write_whole
from grid_build.models import HEIGHT_DIFFERENCE
from grid_build.sources import SOURCES
from plproj import named_pipelines, store
from plproj.errors import MissingGridError, PlprojError
from plproj.install import profiles, qgis, receipt, windows
from plproj.install.profiles import Profile
from plproj.install.receipt import Receipt
from plproj.messages import Command, Message, message, phrase

VARIABLE = "PROJ_USER_WRITABLE_DIRECTORY"


@dataclass
class InstallReport:
    done: list[Message] = field(default_factory=list)
    problems: list[Message] = field(default_factory=list)


def user_directory() -> Path:
    # pyproj would answer with the value that the variable had when PROJ started.
    chosen = os.environ.get(VARIABLE)
    return Path(chosen or get_user_data_dir()).absolute()


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def contents() -> dict[str, bytes]:
    """Gather each file to install, under the name by which PROJ looks for it."""
    files = {named_pipelines.INIT_FILE: named_pipelines.init_file().encode()}
    grids = store.installed()
    if not grids:
        raise MissingGridError(
            message(
                "store-empty",
                "there are no grids to install; run {setup} first",
                setup=Command("setup"),
            )
        )
    for grid in grids.values():
        grid.verify()
        content = grid.path.read_bytes()
        files |= {name: content for name in (grid.model.filename, grid.model.alias) if name}
    return files


def is_published(path: Path) -> bool:
    """Tell whether a file is PROJ's own copy of a geoid, as projsync fetches it."""
    return any(s.filename == path.name and s.sha256 == sha256(path) for s in SOURCES.values())


def install(folder: Path, served: Sequence[Profile], dry_run: bool) -> InstallReport:
    if folder.resolve() == store.directory().resolve():
        raise PlprojError(
            message(
                "install-into-store",
                "{folder} is the data store, which PROJ can search as it is",
                folder=folder,
            )
        )
    for profile in served:
        if windows.is_hidden(profile.folder):
            raise PlprojError(
                message(
                    "store-python/qgis",
                    "QGIS would not see what the Microsoft Store's Python writes in {folder}; "
                    "{remedy}",
                    folder=profile.folder,
                    remedy=windows.STORE_REMEDY,
                )
            )
    record, report, files = Receipt.read(folder), InstallReport(), contents()
    if HEIGHT_DIFFERENCE.alias not in files:
        report.problems.append(
            message(
                "install-mixes-geoids",
                "the height-difference model is not in the store, so PROJ will mix two geoids "
                "between KRON86 and EVRF2007; run {setup} and install again",
                setup=Command("setup"),
            )
        )
    writes: dict[Path, bytes] = {}
    foreign: list[Path] = []
    # QGIS gets copies of its own, because a sandboxed one has another user directory.
    for place in dict.fromkeys([folder, *(profile.folder / "proj" for profile in served)]):
        writes |= _file_writes(place, files, record, foreign)
    report.problems += [
        message(
            "foreign-grid-file/install",
            "{path} is not as plproj wrote it, so it is kept, and PROJ will read it; move it away "
            "and install again",
            path=path,
        )
        for path in foreign
    ]
    for profile in served:
        writes |= _qgis_writes(profile, record)
    if not dry_run:
        record.save(folder)  # first, so that a run that is killed leaves nothing unrecorded
        for path, content in writes.items():
            write_whole(path, content)
    report.done = [
        message("would-write", "would write {path}", path=path)
        if dry_run
        else message("wrote", "wrote {path}", path=path)
        for path in writes
    ]
    report.problems += [
        message("folder-unreadable-to-proj", "{cause}; {remedy}", cause=cause, remedy=remedy)
        for cause, remedy in obstacles(folder)
    ]
    return report


def _file_writes(
    place: Path, files: Mapping[str, bytes], record: Receipt, foreign: list[Path]
) -> dict[Path, bytes]:
    """Plan the copies that are absent or stale, and note them in the receipt.

    A file that plproj did not write is never replaced. It is added to ``foreign``.
    """
    # QGIS 4 copies a profile of QGIS 3, so a file of ours may turn up in another place.
    ours = {(Path(path).name, known) for path, sums in record.files.items() for known in sums}
    writes = {}
    record.note_folders(place)
    for name, content in files.items():
        path = place / name
        on_disk = sha256(path) if path.is_file() else None
        if on_disk == _checksum(content):
            continue
        if not os.path.lexists(path) or (name, on_disk) in ours:
            writes[path] = content
            record.files[str(path)] = [_checksum(content), *([on_disk] if on_disk else [])]
        elif not (on_disk and is_published(path)):
            foreign.append(path)
    return writes


def copy_horizontal_grids(place: Path, searched: Iterable[Path]) -> list[Path]:
    """Copy the horizontal grids to ``place``, and renew the copies that PROJ may find first."""
    files = {}
    for grid in store.installed().values():
        if grid.model.kind == "horizontal":
            grid.verify()
            files[grid.model.filename] = grid.path.read_bytes()
    folder = user_directory()
    record = Receipt.read(folder)
    foreign: list[Path] = []
    writes = _file_writes(place, files, record, foreign)
    for other in {folder, *searched} - {place}:
        if present := {name: files[name] for name in files if (other / name).exists()}:
            writes |= _file_writes(other, present, record, foreign)
    if foreign:
        raise PlprojError(
            message(
                "foreign-grid-file/copy",
                "{path} is not as plproj wrote it, so it is kept, and PROJ will read it; move it "
                "away and try again",
                path=foreign[0],
            )
        )
    if writes:
        record.note_folders(folder)
        record.save(folder)
    for path, content in writes.items():
        write_whole(path, content)
    return list(writes)


def obstacles(folder: Path) -> list[tuple[Message, Message]]:
    """List what keeps other programs from reading ``folder``: each cause, with its remedy."""
    causes = []
    if windows.is_hidden(folder):
        cause = message(
            "store-python",
            "other programs do not see what the Microsoft Store's Python writes in {folder}",
            folder=folder,
        )
        causes.append((cause, windows.STORE_REMEDY))
    if windows.is_misread(os.environ.get(VARIABLE, "")) and folder == user_directory():
        remedy = phrase("name a folder such as C:\\plproj")
        if short := windows.for_variable(folder):
            remedy = phrase("set it to {path}", path=short)
        causes.append((windows.misread_letters(VARIABLE), remedy))
    return causes


def _backup_of(settings: Path) -> Path:
    return settings.with_name(settings.name + qgis.BACKUP_SUFFIX)


def _qgis_writes(profile: Profile, record: Receipt) -> dict[Path, bytes]:
    settings, ours = profile.settings, qgis.operations(profile.version)
    before = settings.read_bytes() if settings.is_file() else b""
    after = qgis.edited(before, ours)
    writes = {}
    if str(settings) not in record.settings:
        record.note_folders(settings.parent)
        record.settings[str(settings)] = {"existed": settings.is_file(), "earlier": {}, "ours": {}}
        if settings.is_file() and not _backup_of(settings).exists():
            writes[_backup_of(settings)] = before
            record.files[str(_backup_of(settings))] = [_checksum(before)]
    entry, now = record.settings[str(settings)], qgis.raw_values(before)
    for key, value in ours.items():
        written = entry["ours"].setdefault(key, [])
        if key in now and now[key] not in written:
            entry["earlier"][key] = now[key]
        written += [] if value in written else [value]
    return writes | ({settings: after} if after != before else {})


def uninstall(folder: Path, dry_run: bool) -> InstallReport:
    record, report = Receipt.read(folder), InstallReport()
    for name, entry in record.settings.items():
        if Path(name).is_file():
            if dry_run:
                report.done.append(message("would-restore", "would restore {path}", path=name))
            else:
                report.done.append(message("restored", "restored {path}", path=name))
                _restore(Path(name), entry)
    for path in map(Path, record.files):
        if path.is_file() and sha256(path) not in record.files[str(path)]:
            report.problems.append(
                message(
                    "installed-file-changed",
                    "{path} has changed since it was installed, so it is kept",
                    path=path,
                )
            )
        elif path.is_file() and dry_run:
            report.done.append(message("would-remove", "would remove {path}", path=path))
        elif path.is_file():
            report.done.append(message("removed", "removed {path}", path=path))
            path.unlink()
    if not dry_run:
        (folder / receipt.NAME).unlink(missing_ok=True)
        for name in sorted(record.folders, key=len, reverse=True):
            with suppress(OSError):  # it holds something else by now
                Path(name).rmdir()
        report.problems += [
            message(
                "qgis-operations-left",
                "{path} still has plproj's operations, as when QGIS 4 has copied a profile; "
                "remove them under Settings > Options > CRS and Transforms > Coordinate "
                "Transforms",
                path=path,
            )
            for path in (profiles.all_settings() if record.settings else ())
            if path.name == "QGIS4.ini" and qgis.uses_our_grids(path.read_bytes())
        ]
    return report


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
