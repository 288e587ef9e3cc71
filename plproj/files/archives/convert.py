"""ZIP in, ZIP out. A member is converted, carried over and named, or left out and named."""

import os
import re
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

from plproj.errors import CancelledError, PlprojError
from plproj.files import ignored_options
from plproj.files.archives import members
from plproj.files.archives.members import Member
from plproj.files.convert import convert_with
from plproj.files.detect import formats, unsupported
from plproj.files.detect.opening import Opening
from plproj.files.detect.unsupported import Foreign
from plproj.files.georeference.crs import nothing_in_it
from plproj.files.job import Job
from plproj.files.verification import Contents
from plproj.messages import Message, message, phrase, plural

_DEPTH = 3  # of archives within archives
_BLOCK = 2**20


def convert(job: Job) -> list[Contents]:
    tally = _Tally()
    with job.scratch() as folder:
        count = _Archive(job, tally, folder, "", 1).convert(job.input.path, job.result, 1)
    if not tally.units:
        nothing = message("zip-holds-no-data", "it holds no file that plproj converts")
        raise PlprojError(nothing_in_it(next(iter(tally.failures), nothing)).at(job.input.name))
    tally.tell(job)
    return [Contents(phrase("the archive"), count)]


class _Tally:
    """Records what became of the members of an archive, and of the archives within it."""

    def __init__(self) -> None:
        self.allowance = members.Allowance()
        self.units: list[str] = []  # of each converted member
        self.ignored: list[list[Message]] = []  # and its warnings of options without effect
        self.failures: list[Message] = []
        self.carried_over: list[str] = []
        self.outdated: list[str] = []  # side-car files that no longer hold

    def leave_out(self, name: str, cause: Message) -> None:
        self.failures.append(phrase("{member} is left out: {cause}", member=name, cause=cause))

    def tell(self, job: Job) -> None:
        report = job.report
        report.unit = self.units[0] if len(set(self.units)) == 1 else "record"
        for failure in self.failures:
            report.refuse(failure)
        for warning in ignored_options.of_many(job.options, self.ignored):
            report.warn(warning)
        report.note(
            plural(
                "members-converted",
                "{count} file in it converted, {left_out} left out",
                "{count} files in it converted, {left_out} left out",
                count=len(self.units),
                left_out=len(self.failures),
            )
        )
        if self.outdated:
            report.note(
                message(
                    "members-outdated",
                    "left out, as they describe what was there: {names:few}",
                    names=self.outdated,
                )
            )
        if self.carried_over:
            report.note(
                message(
                    "members-carried-over",
                    "carried over unchanged: {names:few}",
                    names=self.carried_over,
                )
            )


class _Archive:
    """Converts one archive, whose members are named after ``prefix`` in messages."""

    def __init__(self, job: Job, tally: _Tally, folder: Path, prefix: str, depth: int) -> None:
        self.job, self.tally, self.prefix, self.depth = job, tally, prefix, depth
        self.given, self.made = folder / "in", folder / "out"
        folders = "|".join(re.escape(str(each)) for each in (self.given, self.made))
        self._scratch = re.compile(rf"(?:{folders})[/\\]")
        self.date = job.input.path.stat().st_mtime
        self._names: set[str] = set()

    def convert(self, path: Path, result: Path, share: float) -> int:
        """Write the converted archive, and return the number of its members."""
        job, name = self.job, self.prefix.rstrip("/") or self.job.input.name
        with job.input.reading(*members.ERRORS), zipfile.ZipFile(path) as source:
            self.tally.allowance.take(source, name)
            listed = members.listed(source, name, job.report)
            each = share / max(sum(member.info.file_size for member in listed), 1)
            with zipfile.ZipFile(result, "w") as self.result:
                self.result.comment = source.comment
                for member in listed:
                    if member.is_link:
                        job.report.warn(
                            message(
                                "member-is-a-link",
                                "{member} is a link, and is left out",
                                member=self.prefix + member.name,
                            )
                        )
                    elif member.is_folder:
                        self.result.writestr(self._entry(member.name, member), b"")
                for family in members.families(m for m in listed if not (m.is_folder or m.is_link)):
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
                message(
                    "zip-results-collide",
                    "two results would be named {name}; unpack it, and convert them apart",
                    name=name,
                )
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
        folder, slash, file_name = first.name.rpartition("/")
        made = sorted(path.name for path in self.made.iterdir())
        for name in made:
            suffixes = name[len(name.partition(".")[0]) :]
            new = f"{folder}{slash}{file_name.partition('.')[0]}{suffixes}"
            like = family.get(name, first)
            self._pack(self.made / name, like.name if name in family else new, like)
        for name, member in family.items():
            if name not in done:
                self._carry_over(member, rows[name], openings[name])
            elif name in described and name not in made:
                self.tally.outdated.append(self.prefix + member.name)

    def _converted(
        self, member: Member, row: formats.Format, opening: Opening, share: float
    ) -> bool:
        """Convert a member into ``made``, or leave it out. Return False to have it carried over."""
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

        def renamed(said: Message) -> Message:
            return said.with_names(lambda text: self._in_archive(text, path, name))

        options = replace(job.options, strict=False, among_others=True)
        try:
            part = convert_with(
                job.conversion.asked, path, output, options, progress, job.used_elsewhere
            )
        except CancelledError:
            raise
        except PlprojError as error:
            if isinstance(error.__cause__, OSError):  # a full disk is no fault of the member
                raise error.__cause__ from None
            if row.kind == formats.LIST and not unsupported.is_mostly_coordinates(opening):
                return False
            self.tally.leave_out(name, renamed(error.message).without_file(name))
            return True
        if row.kind == formats.LIST and not part.converted:
            output.unlink()
            return False
        self.tally.units.append(part.unit)
        self.tally.ignored.append(ignored_options.taken_from(part))
        part.reword(lambda said: renamed(said).at(member=name))
        part.series = [replace(each, member=name) for each in part.series]
        job.report.add(part)
        return True

    def _in_archive(self, text: str, unpacked: Path, name: str) -> str:
        """Name a file by its place in the archive, and not by where it was unpacked."""
        if text in (str(unpacked), unpacked.name):
            return name
        return self._scratch.sub(lambda _: name[: name.rfind("/") + 1], text)

    def _nested(self, path: Path, output: Path, name: str, share: float) -> bool:
        if self.depth >= _DEPTH:
            raise PlprojError(
                message(
                    "zip-too-deep",
                    "{member} lies more than {most} archives deep; unpack them first",
                    member=name,
                    most=_DEPTH,
                )
            )
        if not zipfile.is_zipfile(path):
            self.tally.leave_out(name, message("damaged-file/zip", "it is not a whole ZIP file"))
            return True
        inner = _Archive(
            self.job, self.tally, self.given.with_name("zip"), f"{name}/", self.depth + 1
        )
        inner.convert(path, output, share)
        return True

    def _carry_over(self, member: Member, row: formats.Format | Foreign, opening: Opening) -> None:
        assert opening.path
        name = self.prefix + member.name
        self._pack(opening.path, member.name, member)
        if isinstance(row, Foreign):
            as_a_rule = unsupported.holds_coordinates(row)
        else:
            as_a_rule = row is not formats.TEXT
        if not _is_hidden(member.name) and (as_a_rule or unsupported.shows_coordinates(opening)):
            self.job.report.warn(
                message(
                    "member-not-converted",
                    "{member} ({format}) may hold coordinates, and is carried over NOT converted",
                    member=name,
                    format=row.label or phrase("a binary file"),
                )
            )
        else:
            self.tally.carried_over.append(name)


def _is_hidden(name: str) -> bool:
    """Recognise what macOS and Office leave beside a file, under its own suffix."""
    return name.rpartition("/")[2].startswith(("._", "~$"))
