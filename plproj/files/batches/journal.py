"""Which results in a folder are complete, and of which input and conversion."""

import hashlib
import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from plproj.files.batches.tasks import JOURNAL, Task
from plproj.files.options import Options
from plproj.files.report import Report

FORMAT_VERSION = 2
# Version 1 knew a job by this text. Later options are added to it only where they are set.
_JOB = (
    "Request(hints=Hints(columns={columns!r}, separator={sep!r}, decimal={decimal!r}, "
    "encoding={encoding!r}, sheet={sheet!r}, height_follows=False), style=Style(table={table!r}, "
    "decimals={decimals!r}, angles={angles!r}, remark=None), override_crs={override_crs!r}, "
    "resampling={resampling!r})"
)


def _job(fingerprint: str, options: Options) -> str:
    given, usual = asdict(replace(options, strict=False, format=None)), asdict(Options())
    later = [
        f"{name}={value!r}"
        for name, value in sorted(given.items())
        if value != usual[name] and f"{{{name}!r}}" not in _JOB
    ]
    text = "".join([fingerprint, _JOB.format(**given, table=options.table), *later])
    return hashlib.sha256(text.encode()).hexdigest()


def _from_version_1(outcome: dict[str, Any]) -> Report:
    """It kept the systems and steps among the notes, and recorded no assumptions."""
    report = Report(**outcome)
    report.provenance = [n for n in report.notes if n.startswith(("from: ", "to: ", "step: "))]
    report.notes = [note for note in report.notes if note not in report.provenance]
    return report


class Journal:
    def __init__(self, folder: Path, fingerprint: str, options: Options) -> None:
        self._path = folder.absolute() / JOURNAL
        self._job = _job(fingerprint, options)
        self._entries: dict[str, tuple[Any, Report | None]] = {}
        for line in self._path.read_bytes().splitlines() if self._path.is_file() else ():
            try:
                entry = json.loads(line)
                if entry["format_version"] == 1:
                    report, settled = _from_version_1(entry["outcome"]), False
                elif entry["format_version"] == FORMAT_VERSION:
                    report = Report(**entry["report"])
                    settled = not report.assumptions
                else:
                    continue
                # Under --strict, only a result that is known to assume nothing is complete.
                complete = settled or not options.strict
                self._entries[entry["output"]] = entry["state"], report if complete else None
            except (ValueError, KeyError, TypeError):
                continue  # cut short by a kill: that file is converted again

    def _name(self, task: Task) -> str:
        return task.output.relative_to(self._path.parent).as_posix()

    def _state(self, task: Task) -> list[Any] | None:
        tables = [
            path.with_suffix(".DBF" if path.suffix.isupper() else ".dbf")
            for path in task
            if path.suffix.lower() == ".shp"
        ]
        try:
            found = [path.stat() for path in (*task, *filter(Path.exists, tables))]
        except OSError:
            return None
        return [self._job, *([status.st_size, status.st_mtime_ns] for status in found)]

    def earlier(self, task: Task) -> Report | None:
        state, report = self._entries.get(self._name(task), ((), None))
        return report if state == self._state(task) else None

    def record(self, task: Task, report: Report) -> None:
        if state := self._state(task):
            entry = {"format_version": FORMAT_VERSION, "output": self._name(task), "state": state}
            with self._path.open("a", encoding="ascii") as stream:
                stream.write("\n" + json.dumps(entry | {"report": asdict(report)}))
