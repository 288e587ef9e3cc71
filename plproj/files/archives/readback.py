"""Reads a written archive back. Each member has been read back already, in its own format."""

import zipfile

from plproj.files.archives import members
from plproj.files.job import Job
from plproj.files.verification import Contents
from plproj.messages import message


def read_back(job: Job, written: list[Contents]) -> list[Contents]:
    with job.writing(*members.ERRORS), zipfile.ZipFile(job.result) as archive:
        if damaged := archive.testzip():
            raise job.unwritable(
                message(
                    "read-back/checksum",
                    "when it is read back, {member} fails its checksum",
                    member=damaged,
                )
            )
        return [Contents(written[0].name, len(archive.infolist()))]
