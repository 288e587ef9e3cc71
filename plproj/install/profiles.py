"""Finds the profile that QGIS will start with.

The rules are those of QGIS's src/app/main.cpp and src/core/qgsuserprofilemanager.cpp.
"""

import glob
import os
import sys
from pathlib import Path
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.install import qt_settings
from plproj.messages import Option, message, phrase, suggested

VERSIONS = (3, 4)  # each has its own folder and settings file
_ALWAYS_THE_DEFAULT, _ASK = "1", "2"  # selectionPolicy; 0 is the profile that was last closed
_GLOBAL = "qgis_global_settings.ini"
_RESOURCES = (
    "C:/OSGeo4W*/apps/qgis*/resources",
    "C:/Program Files/QGIS {version}*/apps/qgis*/resources",
    "/Applications/QGIS*.app/Contents/Resources/resources",
    "/usr/share/qgis/resources",
)
_BY_HAND = phrase(
    "pass {option} with the folder that Settings > User Profiles > Open Active Profile shows",
    option=Option("profile"),
)


class Profile(NamedTuple):
    folder: Path
    version: int
    starts: bool | None = None  # whether QGIS starts with it; None if that is not known

    @property
    def settings(self) -> Path:
        # Qt names the folder after the organisation, or on macOS after its domain.
        folders = ["qgis.org", "QGIS"] if sys.platform == "darwin" else ["QGIS"]
        paths = [self.folder / folder / f"QGIS{self.version}.ini" for folder in folders]
        return next((path for path in paths if path.is_file()), paths[0])


class _Root(NamedTuple):
    """A folder of profiles."""

    folder: Path
    version: int | None  # None where it was moved to, since every version then shares it
    administered: dict[str, str]  # the [core] keys of the global settings

    def names(self) -> list[str]:
        entries = self.folder.iterdir() if self.folder.is_dir() else ()
        return sorted(path.name for path in entries if path.is_dir())

    def starting(self) -> str | None:
        """Name the profile that QGIS starts with, or return None if it asks each time."""
        local, names = qt_settings.read(self.folder / "profiles.ini", "core"), self.names()
        overridden = self.administered.get("overrideLocalProfile", "").lower() in ("true", "1")
        chooser = self.administered if overridden or "defaultProfile" not in local else local
        policy = local.get("selectionPolicy")
        if policy == _ASK:
            return names[0] if len(names) == 1 else None
        if policy != _ALWAYS_THE_DEFAULT and local.get("lastProfile") in names:  # from QGIS 3.32
            return local["lastProfile"]
        return chooser.get("defaultProfile") or "default"

    def profiles(self, name: str) -> list[Profile]:
        folder, starting = (self.folder / name).absolute(), self.starting()
        starts = starting is not None and self.folder / starting == self.folder / name
        versions = [self.version] if self.version else _versions(folder)
        return [Profile(folder, version, starts) for version in versions]


def _versions(folder: Path) -> list[int]:
    """List the versions of QGIS that have used the profile, or else all that might."""
    used = [version for version in VERSIONS if Profile(folder, version).settings.is_file()]
    placed = [version for version in VERSIONS if folder.parent.parent.name == f"QGIS{version}"]
    return placed or used or list(VERSIONS)


def _data_folders() -> list[Path]:
    home = Path.home()
    bases = {
        "win32": [Path(os.environ.get("APPDATA") or home / "AppData/Roaming")],
        "darwin": [home / "Library/Application Support"],
    }
    linux = [Path(os.environ.get("XDG_DATA_HOME") or home / ".local/share")]
    linux.append(home / ".var/app/org.qgis.qgis/data")  # Flatpak
    return bases.get(sys.platform, linux)


def _administered(usual: Path, version: int) -> dict[str, str]:
    if chosen := os.environ.get("QGIS_GLOBAL_SETTINGS_FILE"):
        return qt_settings.read(Path(chosen), "core")
    shipped = (path for form in _RESOURCES for path in glob.glob(form.format(version=version)))
    files = (Path(folder, _GLOBAL) for folder in [str(usual), *sorted(shipped, reverse=True)])
    return next((qt_settings.read(path, "core") for path in files if path.is_file()), {})


def _roots() -> list[_Root]:
    roots: dict[Path, _Root] = {}
    for base in _data_folders():
        for version in VERSIONS:
            usual = base / f"QGIS/QGIS{version}"
            administered = _administered(usual, version)
            moved = os.environ.get("QGIS_CUSTOM_CONFIG_PATH") or administered.get("profilesPath")
            folder = Path(moved or usual, "profiles")
            roots.setdefault(folder, _Root(folder, None if moved else version, administered))
    return list(roots.values())


def _starting(root: _Root) -> list[Profile]:
    name = root.starting()
    if name is not None and (root.folder / name).is_dir():
        return root.profiles(name)
    names, option = root.names(), Option("profile")
    if name is None:
        refusal = message(
            "qgis-profile-open/asks",
            "QGIS asks at each start which profile of {folder} to use; pass {option} with one of: "
            "{names}",
            folder=root.folder,
            option=option,
            names=names,
        )
    else:
        refusal = message(
            "qgis-profile-open/absent",
            "QGIS will start with the profile {name}, which is not yet in {folder}; start QGIS "
            "once, or pass {option} with one of: {names}",
            name=name,
            folder=root.folder,
            option=option,
            names=names,
        )
    raise PlprojError(refusal.offering(*(suggested(profile=known) for known in names)))


def _in_folder(folder: Path) -> list[Profile]:
    used = any(Profile(folder, version).settings.is_file() for version in VERSIONS)
    if not folder.is_dir() or not (used or folder.parent.name == "profiles"):
        raise PlprojError(
            message(
                "not-a-qgis-profile",
                "{folder} is not a QGIS profile; {remedy}",
                folder=folder,
                remedy=_BY_HAND,
            )
        )
    root = next((r for r in _roots() if r.folder.resolve() == folder.parent.resolve()), None)
    if root:
        return root.profiles(folder.name)
    return [Profile(folder, version) for version in _versions(folder)]


def find(chosen: str | None) -> list[Profile]:
    """Find the profiles of this name or folder, or by default those that each QGIS starts with."""
    roots = [root for root in _roots() if root.names()]
    if not chosen:
        if not roots:
            raise PlprojError(
                message(
                    "no-qgis-profile",
                    "found no QGIS profile in {folder}; start QGIS once, or {remedy}",
                    folder=_roots()[0].folder,
                    remedy=_BY_HAND,
                )
            )
        return [profile for root in roots for profile in _starting(root)]
    folder = Path(os.path.abspath(os.path.expanduser(chosen)))
    if folder.name != chosen:
        return _in_folder(folder)
    named = [p for root in roots if (root.folder / chosen).is_dir() for p in root.profiles(chosen)]
    if named or (folder.is_dir() and folder.parent.name == "profiles"):
        return named or _in_folder(folder)
    names = sorted({name for root in roots for name in root.names()})
    if names:
        refusal = message(
            "unknown-qgis-profile",
            "QGIS has no profile named {name} (it has {names}); name one, or {remedy}",
            name=chosen,
            names=names,
            remedy=_BY_HAND,
        )
    else:
        refusal = message(
            "unknown-qgis-profile/none",
            "QGIS has no profile named {name} (it has none); {remedy}",
            name=chosen,
            remedy=_BY_HAND,
        )
    raise PlprojError(refusal.offering(*(suggested(profile=name) for name in names)))


def all_settings() -> list[Path]:
    """List the settings file of every profile that can be found."""
    profiles = (p for root in _roots() for name in root.names() for p in root.profiles(name))
    return [profile.settings for profile in profiles if profile.settings.is_file()]
