"""The commands that serve other PROJ programs: install, uninstall, auxdb and doctor."""

import argparse
import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from plproj.cli.common import DONE, SOME_REFUSED, Arguments, Commands, command, say
from plproj.errors import PlprojError

if TYPE_CHECKING:
    from plproj.install.profiles import Profile
    from plproj.install.userdir import Changes


def _add_folder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dir", type=Path, help="in place of PROJ's user directory")


def register(commands: Commands) -> None:
    adding = command(
        commands,
        "install",
        install,
        "let pyproj, cs2cs, cct, GDAL and QGIS find the grids and named pipelines",
        "install",
        "install --qgis",
    )
    adding.add_argument(
        "--qgis", action="store_true", help="also set QGIS's defaults; close it first"
    )
    adding.add_argument("--profile", metavar="NAME|DIR", help="of QGIS; implies --qgis")
    removing = command(commands, "uninstall", uninstall, "remove what install added", "uninstall")
    for parser in (adding, removing):
        _add_folder(parser)
        parser.add_argument("--dry-run", action="store_true", help="only say what would change")

    parser = command(
        commands,
        "auxdb",
        auxdb,
        "write an auxiliary database, so that one program uses our models for EPSG codes",
        "auxdb /usr/share/proj/proj.db -o cs2cs-aux.db",
    )
    parser.add_argument(
        "database",
        metavar="PROJ_DB",
        nargs="?",
        type=Path,
        help="default: that of cs2cs, else of pyproj",
    )
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("plproj-aux.db"), help="default: %(default)s"
    )
    _add_folder(command(commands, "doctor", doctor, "check each PROJ on this machine", "doctor"))


def _folder(options: Arguments) -> Path:
    from plproj.install import userdir

    return options.dir.absolute() if options.dir else userdir.user_directory()


def _report(changes: "Changes", otherwise: str) -> int:
    for line in changes.done or [otherwise]:
        say(line)
    for problem in changes.problems:
        say(f"warning: {problem}")
    return SOME_REFUSED if changes.problems else DONE


def install(options: Arguments) -> int:
    from plproj.install import auxdb, doctor, profiles, userdir, windows

    served = profiles.find(options.profile) if options.qgis or options.profile else []
    folder = _folder(options)
    changes = userdir.install(folder, served, options.dry_run)
    status = _report(changes, "nothing to write")
    if options.dry_run:
        return status
    if options.dir:
        name = windows.for_variable(folder)
        usable = f"a program finds them with {userdir.VARIABLE}={name}"
        say(usable if name else f"warning: {windows.why_not(userdir.VARIABLE, folder)}")
    for profile in served:
        say(_when_qgis_reads(profile))
    for name, database in doctor.databases().items():
        if name != "rasterio" and auxdb.splits_the_datum(database):
            say(
                f"warning: with its newer EPSG data, {name} may mix two geoids between PL-1992 "
                "and PL-2000; `plproj doctor` tries it, and gives the remedy"
            )
    if changes.done:
        say("restart QGIS, Python and other programs that are running, or they will not see this")
    return status


def _when_qgis_reads(profile: "Profile") -> str:
    subject = f"QGIS {profile.version}"
    if profile.starts:
        return (
            f"{subject} starts with the profile {profile.folder.name}, and uses the new defaults "
            "in projects made after its next start"
        )
    if profile.starts is None:
        return (
            f"{subject} uses the new defaults only when it is started with "
            f'--profiles-path "{profile.folder.parent.parent}" --profile "{profile.folder.name}"'
        )
    return (
        f"{subject} uses the new defaults only once you choose the profile {profile.folder.name}, "
        "as under Settings > User Profiles; it does not start with that one by itself"
    )


def uninstall(options: Arguments) -> int:
    from plproj.install import userdir

    folder = _folder(options)
    return _report(userdir.uninstall(folder, options.dry_run), f"nothing is installed in {folder}")


def _how_to_use(database: Path) -> str:
    from plproj.install import windows

    name, example = windows.for_variable(database), "cs2cs EPSG:2173 EPSG:2176"
    if name is None:
        return f"{windows.why_not('PROJ_AUX_DB', database)}, and move it there."
    if os.pathsep in name:
        return f"PROJ_AUX_DB cannot name it, for PROJ splits a path at {os.pathsep}; move it."
    literal = name.replace("'", "''")
    lines = [
        "It breaks every other PROJ that sees it, so set it for one program and never globally:",
        f"  sh:   PROJ_AUX_DB={shlex.quote(name)} {example}",
        f'  cmd:  cmd /c "set PROJ_AUX_DB={name}&& {example}"',
        f"  PowerShell:  $env:PROJ_AUX_DB = '{literal}'; {example}; $env:PROJ_AUX_DB = $null",
    ]
    if set(name) & set("&^%"):  # which cmd would take for its own
        del lines[2]
    return "\n".join(lines)


def auxdb(options: Arguments) -> int:
    from plproj.install import auxdb, doctor

    found = doctor.databases()
    system = [path for name, path in found.items() if "cs2cs" in name]
    database = options.database or next(iter(system), found.get("pyproj"))
    if database is None:
        raise PlprojError("found no proj.db; name the one of the program that you use")
    database = database / "proj.db" if database.is_dir() else database
    left_out = auxdb.write(database, options.output)
    path, version = options.output.absolute(), auxdb.metadata(database).get("PROJ.VERSION")
    print(f"Wrote {path}\nfor PROJ {version} ({database}).")
    print(_how_to_use(path))
    print(f"PL-ETRF89 systems have codes such as {auxdb.AUTHORITY}:ETRF89_PL2000_7.")
    if left_out:
        print(
            f"Left out, as no one installed grid serves them: PULKOWO42 {', '.join(left_out)}.\n"
            "PROJ keeps its own seven parameters there. For a 1965 zone in other work, use a "
            "named pipeline such as +init=plproj:1965_3_to_etrf89."
        )
    return DONE


def doctor(options: Arguments) -> int:
    from plproj.install import doctor

    findings = list(doctor.examine(_folder(options)))
    for subject, text, remedy, minor in findings:
        verdict = "note" if minor else "PROBLEM" if remedy else "ok"
        print(f"{verdict:8} {subject}: {text}")
        if remedy:
            print(f"{'':8} remedy: {remedy}")
    return SOME_REFUSED if any(f.remedy and not f.minor for f in findings) else DONE
