"""Which results in a folder are complete, and of which input and conversion."""

import hashlib
import itertools
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from grid_build.messages.storing import restored, stored
from plproj.files.batches import old_journals
from plproj.files.batches.tasks import JOURNAL, Task
from plproj.files.converters.conversion import Converter
from plproj.files.options import Options
from plproj.files.report import SHOWN, Report, SeriesSummary
from plproj.geodesy.route import Route
from plproj.messages import Finding

FORMAT_VERSION = 3
_PLAIN = ("converted", "refused", "carried_over", "unit", "opens_with_provenance")


def _job(converter: Converter, options: Options) -> str:
    """Name a conversion by the keys of its steps, its grids' checksums and the options given."""
    usual = asdict(Options())
    given = {name: value for name, value in asdict(options).items() if value != usual[name]}
    given.pop("strict", None)
    text = json.dumps([converter.fingerprint(), given], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _stored_report(report: Report) -> dict[str, Any]:
    """Keep only the refusals that a run shows, so that the journal stays small."""
    kept = itertools.islice(report.findings, len(report.remarks) + SHOWN)
    return {name: getattr(report, name) for name in _PLAIN} | {
        "routes": [route.as_dict() for route in report.routes],
        "series": list(map(asdict, report.series)),
        "findings": [{"level": each.level, **stored(each.message)} for each in kept],
    }


def _restored_report(entry: dict[str, Any]) -> Report:
    report = Report(**{name: entry[name] for name in _PLAIN})
    for route in entry["routes"]:
        report.trace(Route.from_dict(route))
    report.series = [SeriesSummary(**each) for each in entry["series"]]
    for finding in entry["findings"]:
        report.take(Finding(finding["level"], restored(finding)))
    return report


def has_every_refusal(report: Report) -> bool:
    """Tell whether a report from the journal holds each of its refusals, as a value."""
    kept = len(report.refusals)
    is_whole = kept == report.refused or 0 < kept < SHOWN  # cells share one finding
    return is_whole and all(reason.code != "text" for reason in report.refusals)


class Journal:
    def __init__(self, folder: Path, converter: Converter, options: Options) -> None:
        self._path = folder.absolute() / JOURNAL
        self._job = _job(converter, options)
        jobs = dict.fromkeys((1, 2), old_journals.job(converter, options)) | {3: self._job}
        self._entries: dict[str, tuple[Any, Report | None]] = {}
        for line in self._path.read_bytes().splitlines() if self._path.is_file() else ():
            try:
                entry = json.loads(line)
                version, (job, *files) = entry["format_version"], entry["state"]
                if version == FORMAT_VERSION:
                    report: Report | None = _restored_report(entry["report"])
                else:
                    report = old_journals.report(entry, converter, options)
                # Under --strict, only a result that assumes nothing is complete.
                if job != jobs[version] or (options.strict and report and report.assumptions):
                    report = None
                self._entries[entry["output"]] = files, report
            except (ValueError, LookupError, TypeError, AttributeError):
                continue  # cut short by a kill, or of a later release: the file is converted again

    def _name(self, task: Task) -> str:
        return task.output.relative_to(self._path.parent).as_posix()

    def _files(self, task: Task) -> list[list[int]] | None:
        """Give the size and the time of the input, the result and their tables."""
        tables = [
            path.with_suffix(".DBF" if path.suffix.isupper() else ".dbf")
            for path in task
            if path.suffix.lower() == ".shp"
        ]
        try:
            found = [path.stat() for path in (*task, *filter(Path.exists, tables))]
        except OSError:
            return None
        return [[status.st_size, status.st_mtime_ns] for status in found]

    def earlier(self, task: Task) -> Report | None:
        files, report = self._entries.get(self._name(task), ((), None))
        return report if files == self._files(task) else None

    def record(self, task: Task, report: Report) -> None:
        if files := self._files(task):
            entry = {"format_version": FORMAT_VERSION, "output": self._name(task)}
            entry |= {"state": [self._job, *files], "report": _stored_report(report)}
            with self._path.open("a", encoding="ascii") as stream:
                stream.write("\n" + json.dumps(entry))
