"""ZIP in, ZIP out. A member is converted, carried over and named, or left out and named."""

import os
import re
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

from plproj.errors import CancelledError, PlprojError
from plproj.files.archives import members
from plproj.files.archives.members import Member
from plproj.files.convert import convert_with
from plproj.files.detect import formats, unsupported
from plproj.files.detect.opening import Opening
from plproj.files.detect.unsupported import Foreign
from plproj.files.job import Job
from plproj.files.report import Report
from plproj.files.verification import Contents
from plproj.messages import verbatim

_DEPTH = 3  # of archives within archives
_BLOCK = 2**20
_NAMED = 20  # files in one note


def convert(job: Job) -> list[Contents]:
    work = _Work(job)
    with job.scratch() as folder:
        count = _Archive(work, folder, "", 1).convert(job.input.path, job.result, 1)
    if not work.units:
        cause = work.failures[0] if work.failures else "it holds no file that plproj converts"
        raise PlprojError(f"{job.input.name}: nothing in it could be converted: {cause}")
    report = job.report
    report.unit = work.units[0] if len(set(work.units)) == 1 else "record"
    for failure in work.failures:
        report.refuse(verbatim(failure))
    report.note(f"{len(work.units)} file(s) in it converted, {len(work.failures)} left out")
    for what, names in work.notes.items():
        more = f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
        report.note(f"{what}: {', '.join(names[:_NAMED])}{more}")
    return [Contents("the archive", count)]


class _Work:
    """What the archive and those within it share."""

    def __init__(self, job: Job) -> None:
        self.job, self.allowance = job, members.Allowance()
        self.units: list[str] = []  # of each converted member
        self.failures: list[str] = []
        self.notes: dict[str, list[str]] = {}

    def note(self, what: str, name: str) -> None:
        self.notes.setdefault(what, []).append(name)

    def take_in(self, part: Report, name: str) -> None:
        report = self.job.report
        part.reword(lambda sentence: sentence.at(member=name), refusals=False)
        report.add(part)
        self.units.append(part.unit)


class _Archive:
    def __init__(self, work: _Work, folder: Path, prefix: str, depth: int) -> None:
        self.work, self.job, self.prefix, self.depth = work, work.job, prefix, depth
        self.given, self.made = folder / "in", folder / "out"
        self.date = work.job.input.path.stat().st_mtime
        self._names: set[str] = set()

    def convert(self, path: Path, result: Path, share: float) -> int:
        """Returns the number of members written."""
        job, name = self.job, self.prefix.rstrip("/") or self.job.input.name
        with job.input.reading(*members.ERRORS), zipfile.ZipFile(path) as source:
            self.work.allowance.take(source, name)
            found = members.listed(source, name, job.report)
            each = share / max(sum(member.info.file_size for member in found), 1)
            with zipfile.ZipFile(result, "w") as self.result:
                self.result.comment = source.comment
                for member in found:
                    if member.is_link:
                        job.report.warn(f"{self.prefix}{member.name} is a link, and is left out")
                    elif member.is_folder:
                        self.result.writestr(self._entry(member.name, member), b"")
                for family in members.families(m for m in found if not (m.is_folder or m.is_link)):
                    self._unpack(source, family)
                    self._convert_family(family, each)
        return len(self._names)

    def _unpack(self, source: zipfile.ZipFile, family: dict[str, Member]) -> None:
        for folder in (self.given, self.made):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
        for name, member in family.items():
            with source.open(member.info) as packed, (self.given / name).open("wb") as file:
                while block := packed.read(_BLOCK):
                    file.write(block)
                    self.job.advance(0)
            # Some formats record their source's date, and the same input must give the same file.
            os.utime(self.given / name, (self.date, self.date))

    def _entry(self, name: str, like: Member) -> zipfile.ZipInfo:
        if name in self._names:
            raise PlprojError(
                f"two results would be named {name}; unpack it, and convert them apart"
            )
        self._names.add(name)
        entry = zipfile.ZipInfo(name, like.info.date_time)
        entry.compress_type = min(like.info.compress_type, zipfile.ZIP_DEFLATED)
        entry.create_system, entry.external_attr = like.info.create_system, like.info.external_attr
        entry.comment = like.info.comment
        return entry

    def _pack(self, path: Path, name: str, like: Member) -> None:
        entry = self._entry(name, like)
        entry.file_size = path.stat().st_size
        with path.open("rb") as file, self.result.open(entry, "w") as packed:
            while block := file.read(_BLOCK):
                packed.write(block)
                self.job.advance(0)

    def _convert_family(self, family: dict[str, Member], each: float) -> None:
        openings = {name: Opening.of(self.given / name) for name in family}
        rows = {name: formats.identify(opening) for name, opening in openings.items()}
        sidecars = {
            name: {path.name for path in row.beside(Path(name))} & family.keys()
            for name, row in rows.items()
            if isinstance(row, formats.Format) and not _is_hidden(family[name].name)
        }
        described, done = set[str]().union(*sidecars.values()), set[str]()
        for name in [name for name in sidecars if name not in described]:
            row, member = rows[name], family[name]
            assert isinstance(row, formats.Format)
            if self._converted(member, row, openings[name], each * member.info.file_size):
                done |= {name, *sidecars[name]}
        # A new side-car file is named after the file that it describes.
        first = next(iter(family.values()))
        folder, slash, own = first.name.rpartition("/")
        made = sorted(path.name for path in self.made.iterdir())
        for name in made:
            suffixes = name[len(name.partition(".")[0]) :]
            new = f"{folder}{slash}{own.partition('.')[0]}{suffixes}"
            like = family.get(name, first)
            self._pack(self.made / name, like.name if name in family else new, like)
        for name, member in family.items():
            if name not in done:
                self._carry_over(member, rows[name], openings[name])
            elif name in described and name not in made:
                self.work.note(
                    "left out, as they describe what was there", self.prefix + member.name
                )

    def _converted(
        self, member: Member, row: formats.Format, opening: Opening, share: float
    ) -> bool:
        """Whether the member is dealt with: converted into ``made``, or left out."""
        assert opening.path
        job, name, path = self.job, self.prefix + member.name, opening.path
        if row is formats.TEXT and not formats.named(path):
            return False
        output = self.made / formats.result_name(Path(path.name), row, job.options.table)
        if row is formats.ZIP:
            return self._nested(path, output, name, share)
        done = 0.0

        def progress(reached: float) -> None:
            nonlocal done
            job.advance(share * (reached - done))
            done = reached

        options = replace(job.options, strict=False, among_others=True)
        try:
            part = convert_with(job.conversion.asked, path, output, options, progress)
        except CancelledError:
            raise
        except PlprojError as error:
            if isinstance(error.__cause__, OSError):  # a full disk is no fault of the member
                raise error.__cause__ from None
            if row.kind == formats.LIST and not unsupported.is_mostly_coordinates(opening):
                return False
            cause = self._without_folders(str(error), name)
            self.work.failures.append(f"{name} is left out: {cause.removeprefix(f'{name}: ')}")
            return True
        if row.kind == formats.LIST and not part.converted:
            output.unlink()
            return False
        part.reword(lambda said: said.with_names(lambda text: self._without_folders(text, name)))
        self.work.take_in(part, name)
        return True

    def _without_folders(self, sentence: str, name: str) -> str:
        folders = "|".join(re.escape(str(folder)) for folder in (self.given, self.made))
        return re.sub(rf"(?:{folders})[/\\]", lambda _: name[: name.rfind("/") + 1], sentence)

    def _nested(self, path: Path, output: Path, name: str, share: float) -> bool:
        if self.depth >= _DEPTH:
            raise PlprojError(f"{name} lies more than {_DEPTH} archives deep; unpack them first")
        if not zipfile.is_zipfile(path):
            self.work.failures.append(f"{name} is left out: it is not a whole ZIP file")
            return True
        inner = _Archive(self.work, self.given.with_name("zip"), f"{name}/", self.depth + 1)
        inner.convert(path, output, share)
        return True

    def _carry_over(self, member: Member, row: formats.Format | Foreign, opening: Opening) -> None:
        assert opening.path
        name = self.prefix + member.name
        self._pack(opening.path, member.name, member)
        placed = (
            unsupported.holds_coordinates(row)
            if isinstance(row, Foreign)
            else row is not formats.TEXT
        )
        if not _is_hidden(member.name) and (placed or unsupported.shows_coordinates(opening)):
            self.job.report.warn(
                f"{name} ({row.name or 'a binary file'}) may hold coordinates, and is carried over "
                "NOT converted"
            )
        else:
            self.work.note("carried over unchanged", name)


def _is_hidden(name: str) -> bool:
    """What macOS and Office leave beside a file, under its own suffix."""
    return name.rpartition("/")[2].startswith(("._", "~$"))
