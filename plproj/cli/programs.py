"""The commands that serve other PROJ programs: install, uninstall, auxdb and doctor."""

import argparse
import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from plproj.cli.common import DONE, SOME_REFUSED, Arguments, Commands, command, say, say_warning
from plproj.errors import PlprojError
from plproj.messages import Command, message
from plproj.messages.language import _, worded

if TYPE_CHECKING:
    from plproj.install.profiles import Profile
    from plproj.install.userdir import InstallReport


def _add_folder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dir", metavar=_("DIR"), type=Path, help=_("in place of PROJ's user directory")
    )


def register(commands: Commands) -> None:
    adding = command(
        commands,
        "install",
        install,
        _("let pyproj, cs2cs, cct, GDAL and QGIS find the grids and named pipelines"),
        "install",
        "install --qgis",
    )
    adding.add_argument(
        "--qgis", action="store_true", help=_("also set QGIS's defaults; close it first")
    )
    adding.add_argument("--profile", metavar=_("NAME|DIR"), help=_("of QGIS; implies --qgis"))
    removing = command(
        commands, "uninstall", uninstall, _("remove what install added"), "uninstall"
    )
    for parser in (adding, removing):
        _add_folder(parser)
        parser.add_argument("--dry-run", action="store_true", help=_("only say what would change"))

    parser = command(
        commands,
        "auxdb",
        auxdb,
        _("write an auxiliary database, so that one program uses our models for EPSG codes"),
        "auxdb /usr/share/proj/proj.db -o cs2cs-aux.db",
    )
    parser.add_argument(
        "database",
        metavar="PROJ_DB",
        nargs="?",
        type=Path,
        help=_("default: that of cs2cs, else of pyproj"),
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar=_("FILE"),
        type=Path,
        default=Path("plproj-aux.db"),
        help=_("default: %(default)s"),
    )
    _add_folder(command(commands, "doctor", doctor, _("check each PROJ on this machine"), "doctor"))


def _folder(options: Arguments) -> Path:
    from plproj.install import userdir

    return options.dir.absolute() if options.dir else userdir.user_directory()


def _print_report(report: "InstallReport", otherwise: str) -> int:
    for line in report.done:
        say(line)
    if not report.done:
        say(otherwise)
    for problem in report.problems:
        say_warning(problem)
    return SOME_REFUSED if report.problems else DONE


def install(options: Arguments) -> int:
    from plproj.install import auxdb, doctor, profiles, userdir, windows

    served = profiles.find(options.profile) if options.qgis or options.profile else []
    folder = _folder(options)
    report = userdir.install(folder, served, options.dry_run)
    status = _print_report(report, _("nothing to write"))
    if options.dry_run:
        return status
    if options.dir:
        if name := windows.for_variable(folder):
            line = _("a program finds them with {variable}={folder}")
            say(line.format(variable=userdir.VARIABLE, folder=name))
        else:
            say_warning(windows.unusable_in_variable(userdir.VARIABLE, folder))
    for profile in served:
        say(_when_qgis_reads(profile))
    for name, database in doctor.databases().items():
        if name != "rasterio" and auxdb.splits_the_datum(database):
            say_warning(
                message(
                    "proj-may-mix-geoids",
                    "with its newer EPSG data, {program} may mix two geoids between PL-1992 and "
                    "PL-2000; {doctor} tries it, and gives the remedy",
                    program=name,
                    doctor=Command("doctor"),
                )
            )
    if report.done:
        say(
            _("restart QGIS, Python and other programs that are running, or they will not see this")
        )
    return status


def _when_qgis_reads(profile: "Profile") -> str:
    if profile.starts:
        line = _(
            "QGIS {version} starts with the profile {name}, and uses the new defaults in projects "
            "made after its next start"
        )
    elif profile.starts is None:
        line = _(
            "QGIS {version} uses the new defaults only when it is started with --profiles-path "
            '"{folder}" --profile "{name}"'
        )
    else:
        line = _(
            "QGIS {version} uses the new defaults only once you choose the profile {name}, as "
            "under Settings > User Profiles; it does not start with that one by itself"
        )
    folder = profile.folder
    return line.format(version=profile.version, name=folder.name, folder=folder.parent.parent)


def uninstall(options: Arguments) -> int:
    from plproj.install import userdir

    folder = _folder(options)
    otherwise = _("nothing is installed in {folder}").format(folder=folder)
    return _print_report(userdir.uninstall(folder, options.dry_run), otherwise)


def _how_to_use(database: Path) -> str:
    from plproj.install import windows

    name, example = windows.for_variable(database), "cs2cs EPSG:2173 EPSG:2176"
    if name is None:
        cause = worded(windows.unusable_in_variable("PROJ_AUX_DB", database))
        return _("{cause}, and move it there.").format(cause=cause)
    if os.pathsep in name:
        line = _("PROJ_AUX_DB cannot name it, for PROJ splits a path at {character}; move it.")
        return line.format(character=os.pathsep)
    literal = name.replace("'", "''")
    lines = [
        _("It breaks every other PROJ that sees it, so set it for one program and never globally:"),
        f"  sh:   PROJ_AUX_DB={shlex.quote(name)} {example}",
        f'  cmd:  cmd /c "set PROJ_AUX_DB={name}&& {example}"',
        f"  PowerShell:  $env:PROJ_AUX_DB = '{literal}'; {example}; $env:PROJ_AUX_DB = $null",
    ]
    if set(name) & set("&^%"):  # which cmd would take for its own
        del lines[2]
    return "\n".join(lines)


def auxdb(options: Arguments) -> int:
    from plproj.install import auxdb, doctor

    databases = doctor.databases()
    system = [path for name, path in databases.items() if "cs2cs" in name]
    database = options.database or next(iter(system), databases.get("pyproj"))
    if database is None:
        raise PlprojError(
            message(
                "proj-db-not-found", "found no proj.db; name the one of the program that you use"
            )
        )
    database = database / "proj.db" if database.is_dir() else database
    left_out = auxdb.write(database, options.output)
    path, version = options.output.absolute(), auxdb.metadata(database).get("PROJ.VERSION")
    line = _("Wrote {path}\nfor PROJ {version} ({database}).")
    print(line.format(path=path, version=version, database=database))
    print(_how_to_use(path))
    line = _("PL-ETRF89 systems have codes such as {code}.")
    print(line.format(code=f"{auxdb.AUTHORITY}:ETRF89_PL2000_7"))
    if left_out:
        line = _(
            "Left out, as no one installed grid serves them: PULKOWO42 {systems}.\nPROJ keeps its "
            "own seven parameters there. For a 1965 zone in other work, use a named pipeline "
            "such as +init=plproj:1965_3_to_etrf89."
        )
        print(line.format(systems=", ".join(left_out)))
    return DONE


def doctor(options: Arguments) -> int:
    from plproj.install import doctor

    checks = list(doctor.examine(_folder(options)))
    for subject, text, remedy, minor in checks:
        verdict = _("note") if minor else _("PROBLEM") if remedy else _("ok")
        print(f"{verdict:8} {subject}: {text}")
        if remedy:
            print(f"{'':8}", _("remedy: {remedy}").format(remedy=remedy))
    return SOME_REFUSED if any(check.remedy and not check.minor for check in checks) else DONE
