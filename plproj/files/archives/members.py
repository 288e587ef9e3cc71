"""What a ZIP holds: its names as people meant them, checked before anything is unpacked."""

import lzma
import re
import stat
import zipfile
import zlib
from collections.abc import Iterable
from typing import NamedTuple

from plproj.errors import PlprojError
from plproj.files.report import Report
from plproj.messages import message

MAX_BYTES = 10 * 10**9  # unpacked, with those of the archives within it
MAX_MEMBERS = 100_000
ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeDecodeError)
_ENCRYPTED, _UTF_8 = 0x001, 0x800
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_POLISH = "ąćęłńóśźżĄĆĘŁŃÓŚŹŻ"
_CODE_PAGES = ("cp852", "cp1250", "iso8859-2")  # Windows itself packs with the first


class Member(NamedTuple):
    name: str  # with / between its folders
    info: zipfile.ZipInfo

    @property
    def is_folder(self) -> bool:
        return self.name.endswith("/")

    @property
    def is_link(self) -> bool:
        return stat.S_ISLNK(self.info.external_attr >> 16)


class Allowance:
    """Counts down the limits. zipfile unpacks no more of a member than its stated size."""

    def __init__(self) -> None:
        self.size, self.count = MAX_BYTES, MAX_MEMBERS

    def take(self, archive: zipfile.ZipFile, name: str) -> None:
        self.size -= sum(info.file_size for info in archive.infolist())
        self.count -= len(archive.infolist())
        if self.size < 0:
            raise PlprojError(
                message(
                    "zip-too-large/bytes",
                    "{name} is over the limit of {gigabytes:g} GB unpacked; "
                    "unpack it, and convert the folder",
                    name=name,
                    gigabytes=MAX_BYTES / 1e9,
                )
            )
        if self.count < 0:
            raise PlprojError(
                message(
                    "zip-too-large/files",
                    "{name} is over the limit of {most} files; unpack it, and convert the folder",
                    name=name,
                    most=MAX_MEMBERS,
                )
            )


def _encoding(names: Iterable[bytes]) -> str:
    text = b"/".join(names)
    try:
        text.decode("utf-8")
    except UnicodeDecodeError:
        return max(
            _CODE_PAGES, key=lambda page: sum(c in _POLISH for c in text.decode(page, "replace"))
        )
    return "utf-8"


def listed(archive: zipfile.ZipFile, name: str, report: Report) -> list[Member]:
    """List the members, and refuse an archive that cannot be unpacked safely."""
    raw = {
        i: i.orig_filename.encode("cp437") for i in archive.infolist() if not i.flag_bits & _UTF_8
    }
    encoding, by_name = _encoding(raw.values()), dict[str, Member]()
    if encoding != "utf-8":
        report.note(
            message(
                "zip-names-recoded",
                "the names in {name} are read as {encoding}, and written as UTF-8",
                name=name,
                encoding=encoding,
            )
        )
    for info in archive.infolist():
        stored = raw[info].decode(encoding, "replace") if info in raw else info.orig_filename
        member = Member(stored.replace("\\", "/"), info)
        _check(member, stored, name)
        if by_name.setdefault(member.name, member) is not member and not member.is_folder:
            raise PlprojError(
                message(
                    "zip-name-twice",
                    "{name} holds {entry} twice; pack it again",
                    name=name,
                    entry=stored,
                )
            )
    return list(by_name.values())


def _check(member: Member, stored: str, name: str) -> None:
    if re.search(r"^/|^[A-Za-z]:|(^|/)\.\.[. ]*(/|$)|\0|^$", member.name):
        raise PlprojError(
            message(
                "zip-name-leads-outside",
                "{name} holds {entry!r}, whose name leads outside it; pack it again",
                name=name,
                entry=stored,
            )
        )
    if member.info.flag_bits & _ENCRYPTED:
        raise PlprojError(
            message(
                "zip-password",
                "{name} has a password; unpack it, and convert the folder",
                name=name,
            )
        )
    if member.info.compress_type not in _METHODS:
        raise PlprojError(
            message(
                "zip-method",
                "{name} is packed by a method that plproj cannot read, such as Deflate64; "
                "unpack it, and convert the folder",
                name=name,
            )
        )


def families(members: Iterable[Member]) -> list[dict[str, Member]]:
    """Group the files that may be each other's side-cars, each by a name that any disk can take.

    No folder of the archive is ever made, so no name can lead anywhere.
    """
    groups: dict[tuple[str, str, int], dict[str, Member]] = {}
    for member in members:
        folder, _, file_name = member.name.rpartition("/")
        stem, dot, suffixes = re.sub(r'[\x00-\x1f<>:"|?*]|[. ]$', "_", file_name).partition(".")
        for twin in range(MAX_MEMBERS):  # Windows would take names that differ by case for one
            family = groups.setdefault((folder, stem.casefold(), twin), {})
            if not family and re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", stem):
                stem += "_"
            name = next(iter(family), stem).partition(".")[0] + dot + suffixes.lower()
            if name not in family:
                family[name] = member
                break
    return list(groups.values())
