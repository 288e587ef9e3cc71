"""What an archive holds. Nothing is unpacked."""

import zipfile

from plproj.files.archives import members
from plproj.files.job import Description, Input, Part
from plproj.files.report import Report
from plproj.geodesy.systems import System


def describe(file: Input, source: System | None) -> Description:
    with file.reading(*members.ERRORS), zipfile.ZipFile(file.path) as archive:
        members.Allowance().take(archive, file.name)
        names = [m.name for m in members.listed(archive, file.name, Report()) if not m.is_folder]
    return Description("file", [Part("", len(names), None)], {"members": names})
