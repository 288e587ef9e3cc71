"""The commands that fill the data store: setup and build."""

import argparse
from pathlib import Path

from plproj import store
from plproj.cli.common import DONE, Arguments, Commands, add_strict, command, say, say_warning
from plproj.errors import PlprojError, describe
from plproj.messages import Command, message
from plproj.messages.language import _, ngettext


def _add_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        type=lambda text: text.lower().replace(" ", "").split(","),
        default=[],
        metavar="geotiff,gtx,ntv2",
        help=_("default: geotiff, which the data store always gets"),
    )


def register(commands: Commands) -> None:
    parser = command(
        commands,
        "setup",
        setup,
        _("get the public sources, check them and build their grids"),
        "setup",
        "setup --from D:/downloads",
    )
    parser.add_argument(
        "--from",
        dest="origin",
        metavar=_("DIR|URL"),
        help=_("a folder or mirror that holds the sources (also PLPROJ_SOURCES)"),
    )
    parser.add_argument(
        "--offline", action="store_true", help=_("never download (also PLPROJ_OFFLINE=1)")
    )
    _add_format(parser)

    parser = command(
        commands,
        "build",
        build,
        _("convert GUGiK's grids, into the data store or into a folder"),
        "build gugik-etrf2000.txt",
        "build geoid.zip --model geoid2011-kron86 --format geotiff,gtx -o grids",
    )
    parser.add_argument(
        "files", metavar=_("FILE"), nargs="+", help=_("text, .zip, .gz, GeoTIFF or NTv2")
    )
    parser.add_argument(
        "--model", metavar=_("NAME"), help=_("where it cannot be recognised; see plproj list")
    )
    _add_format(parser)
    add_strict(parser)
    parser.add_argument(
        "-o", "--output", metavar=_("DIR"), type=Path, help=_("default: the data store")
    )


def setup(options: Arguments) -> int:
    from plproj.install import grids

    written = grids.setup(options.origin, options.offline, options.format)
    line = _("nothing to do: all is up to date in {folder}")
    if written:
        line = ngettext(
            "wrote {count} file to {folder}", "wrote {count} files to {folder}", len(written)
        )
    say(line.format(count=len(written), folder=store.directory()))
    _tell_of_stale_copies()
    return DONE


def _tell_of_stale_copies() -> None:
    from plproj.install import grids, userdir

    try:
        stale = grids.stale_copies(userdir.user_directory())
    except (PlprojError, OSError) as error:  # the store is written, whatever became of them
        say_warning(
            message(
                "copies-unchecked",
                "the copies that {install} made cannot be checked: {cause}",
                install=Command("install"),
                cause=describe(error) if isinstance(error, OSError) else error,
            )
        )
        return
    for place in dict.fromkeys(path.parent for path in stale):
        flag = "" if place == userdir.user_directory() else "--qgis"
        say_warning(
            message(
                "copies-stale",
                "the installed copies in {folder} are stale ({names}), so other programs still "
                "use the earlier models; run {install} again, and restart them",
                folder=place,
                names=[path.name for path in stale if path.parent == place],
                install=Command("install", flag),
            )
        )


def build(options: Arguments) -> int:
    from plproj.files.batches.tasks import expand
    from plproj.install import grids

    paths = [path for name in options.files for path in expand(name)]
    written, warnings = grids.build_files(paths, options.model, options.format, options.output)
    for warning in warnings:
        say_warning(warning)
    for path in written:
        say(message("wrote", "wrote {path}", path=path))
    if options.output is None or options.output.resolve() == store.directory().resolve():
        _tell_of_stale_copies()
    return DONE
