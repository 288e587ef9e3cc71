"""`plproj transpol`."""

from pathlib import Path

from plproj.cli import common
from plproj.cli.common import Arguments, Commands, say
from plproj.cli.convert import one
from plproj.errors import PlprojError
from plproj.files.converters.conversion import Conversion
from plproj.files.converters.geoid_values import GeoidValues
from plproj.files.lists import transpol
from plproj.files.options import Options


def register(commands: Commands) -> None:
    parser = common.command(
        commands,
        "transpol",
        run,
        "convert a folder's standard files by TRANSPOL's conventions",
        "transpol OBIEKT --from xy65 --from-zone 3 --to xy2000",
        "transpol OBIEKT --from BLH_K86 --to BLH_EVRF",
        "transpol OBIEKT --from BL --height KRON86",
    )
    parser.add_argument("folder", metavar="DIR", type=Path)
    for side, what in (("from", "the input; default: the only one"), ("to", "the result")):
        parser.add_argument(f"--{side}", metavar="NAME", help=f"the standard name of {what}")
        parser.add_argument(f"--{side}-frame", metavar="FRAME", help="ETRF2000 or ETRF89")
        parser.add_argument(f"--{side}-zone", metavar="ZONE", help="needed for xy65 and UTM")
    parser.add_argument("--task", choices=transpol.TASKS, help="follows from the names")
    parser.add_argument("--height", help="the normal heights of the geoid task, such as KRON86")
    parser.add_argument("--force", action="store_true", help="overwrite an earlier result")
    common.add_models(parser)
    common.add_reading(parser)
    parser.add_argument("--angles", choices=("deg", "dms"), help="default: as they came, else dms")
    parser.set_defaults(interpolation="idw", geoid="2011")  # as TRANSPOL 2.06 has them


def run(options: Arguments) -> int:
    given = vars(options)
    start, end = (
        transpol.End(given[side], given[f"{side}_frame"], given[f"{side}_zone"])
        for side in ("from", "to")
    )
    job = transpol.plan(options.folder, start, end, options.task, options.height)
    if job.output.exists() and not options.force:
        raise PlprojError(f"{job.output} holds an earlier result; pass --force to overwrite it")
    kind = GeoidValues if job.output.stem == transpol.GEOID_VALUES else Conversion
    converter = kind(job.source, job.target, common.keywords(options))
    angular = job.source.coordinates.method == "geodetic"
    option = "theoretical" if options.method == "theoretical" else "empirical"
    angles = options.angles or (None if angular else "dms")
    chosen = Options.of(given | {"angles": angles, "transpol": option})
    status = one(job.input, job.output, converter, chosen)
    if options.height and transpol.STANDARD[job.output.stem].task != "geoid":
        common.say_warning(
            "--height is for the geoid task only; here the names say what the heights are"
        )
    say(f"wrote {job.output}: {job.source} to {job.target}, {option} option")
    return status
