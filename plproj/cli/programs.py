"""The commands that serve other PROJ programs: install, uninstall, auxdb and doctor."""

import argparse
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from plproj.cli.common import DONE, SOME_REFUSED, Arguments, Commands, command, say
from plproj.errors import PlprojError

if TYPE_CHECKING:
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
    from plproj.install import qgis, userdir

    profile = qgis.find_profile(options.profile) if options.qgis or options.profile else None
    status = _report(
        userdir.install(_folder(options), profile, options.dry_run), "nothing to write"
    )
    if options.dir:
        say(f"a program finds them with PROJ_USER_WRITABLE_DIRECTORY={_folder(options)}")
    if profile:
        say("QGIS uses the new defaults in projects made after its next start")
    return status


def uninstall(options: Arguments) -> int:
    from plproj.install import userdir

    folder = _folder(options)
    return _report(userdir.uninstall(folder, options.dry_run), f"nothing is installed in {folder}")


def auxdb(options: Arguments) -> int:
    from plproj.install import auxdb, doctor

    found = doctor.databases()
    system = [path for name, path in found.items() if "cs2cs" in name]
    database = options.database or next(iter(system), found.get("pyproj"))
    if database is None:
        raise PlprojError("found no proj.db; name the one of the program that you use")
    database = database / "proj.db" if database.is_dir() else database
    left_out = auxdb.write(database, options.output)
    path, version = str(options.output.absolute()), auxdb.metadata(database).get("PROJ.VERSION")
    print(
        f"Wrote {path}\nfor PROJ {version} ({database}).\n"
        "It breaks every other PROJ that sees it, so set it for one program and never globally:\n"
        f"  sh:   PROJ_AUX_DB={shlex.quote(path)} cs2cs EPSG:2173 EPSG:2176\n"
        f'  cmd:  cmd /c "set PROJ_AUX_DB={path}&& cs2cs EPSG:2173 EPSG:2176"\n'
        f"PL-ETRF89 systems have codes such as {auxdb.AUTHORITY}:ETRF89_PL2000_7."
    )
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
