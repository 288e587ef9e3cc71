"""plproj's pipelines as the operations for 1965 maps, in the profile and in a project.

The state is always read from QGIS's transform contexts. The plugin itself stores only the
operations that it replaced.
"""

import json
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsProjUtils,
    QgsSettings,
)

import plproj
from plproj import grids

Pair = tuple[int, int]
Operation = tuple[str, bool]  # a pipeline, and whether QGIS may fall back from it
Replaced = dict[Pair, Operation | None]

_FORMAT_VERSION = 1
_SCOPE, _KEY = "plproj", "replacedOperations"
_SETTING = f"{_SCOPE}/{_KEY}"


class State(NamedTuple):
    """Holds those of plproj's pipelines that are in force."""

    project: dict[Pair, str]
    profile: dict[Pair, str]


def state(project: Any) -> State:
    return State(_ours(project.transformContext()), _ours(_profile_context()))


def covers_all_pairs(pipelines: dict[Pair, str]) -> bool:
    return pipelines.keys() == grids.known_operations_1965().keys()


def is_outdated(project: Any) -> bool:
    """Tell whether a pipeline in force was made for other models than are installed now."""
    wanted = grids.operations_1965().items()
    return any(not pipelines.items() <= wanted for pipelines in state(project))


def shifts_on_the_map(project: Any) -> dict[str, bool]:
    """Find each system that the map converts to or from 1965, and whether we serve the pair."""
    served = {_names(pair) for pair in grids.known_operations_1965()}
    map_crs, shifts = project.crs().authid(), {}
    for name in {layer.crs().authid() for layer in project.mapLayers().values()}:
        for old, other in ((name, map_crs), (map_crs, name)):
            if (
                other
                and _name_starts_with(old, "PULKOWO42:1965")
                and not _name_starts_with(other, "PULKOWO42")
            ):
                shifts[other] = (old, other) in served
    return shifts


def _name_starts_with(code: str, start: str) -> bool:
    return code.startswith("EPSG:") and str(plproj.recognise(code)).startswith(start)


def place_grids() -> bool:
    """Copy the grids into the profile, and tell whether any copy was renewed.

    Without its grid QGIS drops an operation, whether or not a fall-back is allowed.
    """
    folder = Path(QgsApplication.qgisSettingsDirPath(), "proj")
    written = grids.place_grids_1965(folder, QgsProjUtils.searchPaths())
    if written:
        QgsCoordinateTransform.invalidateCache()
    return bool(written)


def renew_grids_in_use(project: Any) -> bool:
    return any(state(project)) and place_grids()


def turn_on(project: Any) -> None:
    wanted = grids.operations_1965()
    place_grids()
    profile, context = _profile_context(), project.transformContext()
    replaced = _decoded(QgsSettings().value(_SETTING, "")) | _not_ours(profile)
    QgsSettings().setValue(_SETTING, _encoded(replaced))
    replaced = _decoded(project.readEntry(_SCOPE, _KEY)[0]) | _not_ours(context)
    project.writeEntry(_SCOPE, _KEY, _encoded(replaced))
    changes: Replaced = {pair: (pipeline, False) for pair, pipeline in wanted.items()}
    _changed(profile, changes).writeSettings()
    _set_context(project, _changed(context, changes))


def update(project: Any) -> None:
    """Bring our pipelines that are in force up to the installed models, and add no others."""
    wanted, now = grids.operations_1965(), state(project)
    place_grids()
    _changed(_profile_context(), {p: (wanted[p], False) for p in now.profile}).writeSettings()
    _set_context(
        project, _changed(project.transformContext(), {p: (wanted[p], False) for p in now.project})
    )


def turn_off(project: Any) -> None:
    """Put back the operations that ours replaced. One that the user has changed since stays."""
    now, settings = state(project), QgsSettings()
    earlier: Replaced = {**grids.replaced_operations_1965(settings.fileName())}
    earlier |= _decoded(settings.value(_SETTING, ""))
    _changed(_profile_context(), {pair: earlier.get(pair) for pair in now.profile}).writeSettings()
    settings.remove(_SETTING)
    # A project with no record took ours from the profile, as it would have taken the earlier ones.
    earlier |= _decoded(project.readEntry(_SCOPE, _KEY)[0])
    project.removeEntry(_SCOPE, _KEY)
    _set_context(
        project, _changed(project.transformContext(), {p: earlier.get(p) for p in now.project})
    )


def _profile_context() -> Any:
    context = QgsCoordinateTransformContext()
    context.readSettings()
    return context


def _names(pair: Pair) -> tuple[str, str]:
    return f"EPSG:{pair[0]}", f"EPSG:{pair[1]}"


def _systems(pair: Pair) -> list[Any]:
    return [QgsCoordinateReferenceSystem(name) for name in _names(pair)]


def _operations_in(context: Any) -> Replaced:
    """Return the operation that is set for each pair that we serve, in exactly that direction."""
    pipelines = context.coordinateOperations()
    return {
        pair: (pipeline, context.allowFallbackTransform(*_systems(pair)))
        if (pipeline := pipelines.get(_names(pair)))
        else None
        for pair in grids.known_operations_1965()
    }


def _ours(context: Any) -> dict[Pair, str]:
    known = grids.known_operations_1965()
    return {
        pair: held[0]
        for pair, held in _operations_in(context).items()
        if held and held[0] in known[pair] and not held[1]
    }


def _not_ours(context: Any) -> Replaced:
    ours = _ours(context)
    return {pair: held for pair, held in _operations_in(context).items() if pair not in ours}


def _changed(context: Any, changes: Replaced) -> Any:
    for pair, operation in changes.items():
        # Only adding parts a context from its copies. Removing alone would change them all,
        # those of running tasks too, and the project would send no signal.
        context.addCoordinateOperation(*_systems(pair), *(operation or ("", False)))
        if operation is None:
            context.removeCoordinateOperation(*_systems(pair))
    return context


def _set_context(project: Any, context: Any) -> None:
    if context != project.transformContext():
        QgsCoordinateTransform.invalidateCache()
        project.setTransformContext(context)
        project.setDirty(True)


def _encoded(replaced: Replaced) -> str:
    pairs = [[*pair, operation] for pair, operation in replaced.items()]
    return json.dumps({"format_version": _FORMAT_VERSION, "pairs": pairs})


def _decoded(text: str) -> Replaced:
    try:
        return {
            (source, target): (str(held[0]), bool(held[1])) if held else None
            for source, target, held in json.loads(text)["pairs"]
        }
    except (ValueError, TypeError, LookupError):  # none is stored, or it was edited by hand
        return {}
