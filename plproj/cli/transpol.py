"""Runs `plproj transpol`, which converts a folder's files by their standard names."""

from pathlib import Path

from plproj.cli import common
from plproj.cli.common import Arguments, Commands, say
from plproj.cli.convert import one
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.files.converters.geoid_values import GeoidValues
from plproj.files.lists import transpol
from plproj.files.options import CHOICES, Options
from plproj.messages import (
    Option,
    choice,
    message,
    phrase,
)
from plproj.messages.language import _


def register(commands: Commands) -> None:
    parser = common.command(
        commands,
        "transpol",
        run,
        _("convert a folder's standard files by TRANSPOL's conventions"),
        "transpol OBIEKT --from xy65 --from-zone 3 --to xy2000",
        "transpol OBIEKT --from BLH_K86 --to BLH_EVRF",
        "transpol OBIEKT --from BL --height KRON86",
    )
    add = parser.add_argument
    add("folder", metavar=_("DIR"), type=Path)
    for side, summary in (
        ("from", _("the standard name of the input; default: the only one")),
        ("to", _("the standard name of the result")),
    ):
        add(f"--{side}", metavar=_("NAME"), help=summary)
        add(f"--{side}-frame", metavar=_("FRAME"), help=_("ETRF2000 or ETRF89"))
        add(f"--{side}-zone", metavar=_("ZONE"), help=_("needed for xy65 and UTM"))
    add("--task", choices=transpol.TASKS, help=_("follows from the names"))
    add(
        "--height",
        metavar=_("NAME"),
        help=_("the normal heights of the geoid task, such as KRON86"),
    )
    add("--force", action="store_true", help=_("overwrite an earlier result"))
    add("--override-crs", action="store_true", help=_("trust the names over what the file says"))
    add("--zeros", choices=CHOICES["zeros"], help=_("what a height of exactly 0 is"))
    common.add_models(parser)
    common.add_reading(parser)
    add("--angles", choices=CHOICES["angles"], help=_("default: as they came, else dms"))
    parser.set_defaults(interpolation="idw", geoid="2011")  # as TRANSPOL 2.06 has them


def run(options: Arguments) -> int:
    given = vars(options)
    start, end = (
        transpol.End(given[side], given[f"{side}_frame"], given[f"{side}_zone"])
        for side in ("from", "to")
    )
    job = transpol.plan(options.folder, start, end, options.task, options.height)
    if job.output.exists() and not options.force:
        refusal = message(
            "transpol-result-exists", "{name} holds an earlier result", name=job.output
        )
        raise PlprojError(refusal.offering(choice(phrase("overwrite it"), force=True)))
    kind = GeoidValues if job.output.stem == transpol.GEOID_VALUES else Conversion
    converter = kind(job.source, job.target, common.keywords(options))
    angular = job.source.coordinates.method == "geodetic"
    option = "theoretical" if options.method == "theoretical" else "empirical"
    angles = options.angles or (None if angular else "dms")
    chosen = Options.of(given | {"angles": angles, "transpol": option})
    status = one(job.input, job.output, converter, chosen, () if options.angles else ["angles"])
    if options.height and transpol.STANDARD[job.output.stem].task != "geoid":
        common.say_warning(
            message(
                "transpol-height-unused",
                "{option} is for the geoid task only; here the names say what the heights are",
                option=Option("height"),
            )
        )
    summary = _("wrote {name}: {source} to {target}, empirical option")
    if option == "theoretical":
        summary = _("wrote {name}: {source} to {target}, theoretical option")
    say(summary.format(name=job.output, source=job.source, target=job.target))
    return status
