"""`plproj doctor`: tries each PROJ on the machine, as a program that knows nothing of us."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from grid_build.models import MODELS
from plproj import store
from plproj.errors import DamagedGridError, PlprojError
from plproj.install import auxdb, probes, userdir, windows
from plproj.install.grids import PUBLIC_MODELS
from plproj.install.probes import Program
from plproj.messages.language import _, worded

_AGREES = 0.0001  # metres
_WITHIN_GEOIDS = 0.11  # metres: the 2011 and 2021 geoids differ by no more


class Check(NamedTuple):
    """One line of the report, in the language of the running command."""

    subject: str
    text: str
    remedy: str | None = None  # None when all is well
    minor: bool = False


def examine(folder: Path) -> Iterator[Check]:
    """Check the store, the variables and each PROJ. `plproj install` writes into ``folder``."""
    yield from _check_store(folder)
    yield from _check_windows(folder)
    yield from _check_variables()
    yield from map(_check_program, probes.programs())


def _check_store(folder: Path) -> Iterator[Check]:
    subject, manifest = _("data store"), store.directory() / store.MANIFEST
    try:
        grids = store.installed()
    except DamagedGridError:
        remedy = _("delete it, run `plproj setup`, and build your own grids again")
        yield Check(subject, _("{name} is damaged").format(name=manifest), remedy)
    except PlprojError:  # the manifest's only other refusal
        text = _("{name} was written by a newer plproj").format(name=manifest)
        yield Check(subject, text, _("upgrade this one"))
    else:
        yield from _check_grids(grids, folder)


def _user_directory(folder: Path) -> str:
    return _("PROJ's user directory {folder}").format(folder=folder)


def _check_windows(folder: Path) -> Iterator[Check]:
    where = _user_directory(folder)
    for cause, remedy in userdir.obstacles(folder):
        yield Check(where, worded(cause), worded(remedy))
    if windows.is_store_python() and not windows.is_hidden(folder):
        text = _("is the Microsoft Store's, whose new files under AppData no other program sees")
        yield Check(
            "Python", text, worded(windows.STORE_REMEDY), not windows.is_hidden(store.directory())
        )
    if whole := windows.uncut_user_directory(folder):
        yield Check(
            where,
            _("its name is cut off, for PROJ miscounts the Polish letters in {folder}").format(
                folder=whole
            ),
            _(
                "none while the programs below are ok, for plproj installs where PROJ reads. For "
                'one that is not, also run `plproj install --dir "{folder}"`'
            ).format(folder=whole),
            minor=True,
        )


def _check_grids(grids: dict[str, store.GridFile], folder: Path) -> Iterator[Check]:
    where = _("data store {folder}").format(folder=store.directory())
    set_up = _("run `plproj setup`")
    absent = [key for key in PUBLIC_MODELS if key not in grids]
    if absent:
        yield Check(where, _("missing grids: {names}").format(names=", ".join(absent)), set_up)
    damaged = [grid for grid in grids.values() if not grid.is_intact()]
    for grid in damaged:
        rebuild = _("run `plproj build` on {name} again").format(name=grid.source)
        remedy = set_up if grid.model.key in PUBLIC_MODELS else rebuild
        yield Check(where, _("{name} is damaged").format(name=grid.path.name), remedy)
    if grids and not (absent or damaged):
        text = _("{present} of {known} models, all intact")
        yield Check(where, text.format(present=len(grids), known=len(MODELS)))
    if grids and not damaged and folder.resolve() != store.directory().resolve():
        yield from _check_copies(folder)


def _check_copies(folder: Path) -> Iterator[Check]:
    where = _user_directory(folder)
    wanted = {folder / name: content for name, content in userdir.contents().items()}
    missing = [path.name for path in wanted if not path.is_file()]
    if missing:
        text = _("missing: {names}").format(names=", ".join(missing))
        if len(missing) == len(wanted):
            text = _("missing: plproj's files")
        yield Check(where, text, _("run `plproj install`"))
    different = [
        path
        for path, content in wanted.items()
        if path.is_file() and path.read_bytes() != content and not userdir.is_published(path)
    ]
    for path in different:
        text = _("{name} is damaged, out of date or someone else's").format(name=path.name)
        yield Check(where, text, _("move it away and run `plproj install`"))
    if not (missing or different):
        yield Check(where, _("holds plproj's files"))


def databases() -> dict[str, Path]:
    """Find the proj.db of each PROJ on the machine, whatever the environment says."""
    return {program.name: program.database for program in probes.programs() if program.database}


def _layout(database: Path) -> str | None:
    said = auxdb.metadata(database)
    parts = [said.get(f"DATABASE.LAYOUT.VERSION.{part}") for part in ("MAJOR", "MINOR")]
    return ".".join(map(str, parts)) if all(parts) else None


def _check_variables() -> Iterator[Check]:
    layouts = {name: _layout(path) for name, path in databases().items()}
    for variable in (*probes.DATA_VARIABLES, "PROJ_AUX_DB"):
        value, auxiliary = os.environ.get(variable), variable == "PROJ_AUX_DB"
        if not value:
            continue
        paths = [
            Path(part, *([] if auxiliary else ["proj.db"])) for part in value.split(os.pathsep)
        ]
        layout = next(filter(None, map(_layout, paths)), None)
        clashing = [name for name, used in layouts.items() if used != layout]
        if auxiliary and windows.is_misread(value):
            text = worded(windows.misread_letters(value))
        elif layout is None:
            text = _("{path} holds no PROJ database").format(path=value)
        elif clashing:
            text = _("{path} has database layout {layout}, which clashes with {programs}").format(
                path=value, layout=layout, programs=", ".join(clashing)
            )
        else:
            continue
        if auxiliary:
            remedy = _(
                "unset PROJ_AUX_DB, and set it only for one program, as `plproj auxdb` prints"
            )
        else:
            remedy = _("none; plproj is not affected, and the program that set it may need it")
        yield Check(variable, text, remedy, minor=not auxiliary)


def _check_program(program: Program) -> Check:
    answer = probes.ask(program)
    diverted = [name for name in probes.DATA_VARIABLES if name in os.environ]
    if answer.shifts or not (diverted and program.database):
        return _judge_answer(program, answer)
    bundled = program.database.parent
    check = _judge_answer(program, probes.ask(program, bundled))
    if check.remedy and not check.minor:
        return check
    return check._replace(
        text=_("does not start under {variable}. With its own database: {result}").format(
            variable=diverted[0], result=check.text
        ),
        remedy=_(
            "plproj is not affected; to use it yourself, set PROJ_DATA to {folder} for it alone"
        ).format(folder=bundled),
        minor=True,
    )


def _judge_answer(program: Program, answer: probes.Answer) -> Check:
    subject = f"{program.name} (PROJ {answer.version})" if answer.version else program.name
    if not answer.shifts:
        remedy = _("unset PROJ_AUX_DB") if os.environ.get("PROJ_AUX_DB") else _("reinstall it")
        text = _("cannot convert a point: {complaint}")
        return Check(subject, text.format(complaint=answer.complaint or _("no answer")), remedy)
    within, across = answer.shifts
    if abs(within - probes.DIFFERENCE) <= _AGREES:
        if abs(across - probes.DIFFERENCE) <= _AGREES:
            return Check(subject, _("KRON86 to EVRF2007 uses GUGiK's model"))
        text = _("from PL-1992 to PL-2000, {fault}").format(fault=_fault(across))
        return Check(subject, text, _remedy_for_split_datum(answer.database))
    if program.name == "rasterio" and program.database:
        remedy = _(
            "its wheel reads only its own folder. plproj is not affected; if you change heights "
            'with rasterio itself, run `plproj install --dir "{folder}"`'
        ).format(folder=program.database.parent)
        return Check(subject, _fault(within), remedy, minor=True)
    return Check(subject, _fault(within), _("run `plproj setup` and `plproj install`"))


def _fault(shift: float) -> str:
    if abs(shift) <= _AGREES:
        return _("ballpark result: KRON86 to EVRF2007 leaves the height unchanged")
    if abs(shift - probes.DIFFERENCE) < _WITHIN_GEOIDS:
        text = _("mixed-geoid route: KRON86 to EVRF2007 gives {shift:.4f} m and not {right} m")
    else:
        text = _(
            "a grid is damaged or wrong: KRON86 to EVRF2007 gives {shift:.4f} m and not {right} m"
        )
    return text.format(shift=shift, right=probes.DIFFERENCE)


def _remedy_for_split_datum(database: Path | None) -> str:
    return _(
        "change the heights and the plane system in two steps (EPSG:2180+9650 to EPSG:2180+9651, "
        "and that to EPSG:2178+9651), or convert with plproj, which is not affected. For one "
        'step, run `plproj auxdb "{database}"` and start this program as it says'
    ).format(database=database or "PROJ_DB")
