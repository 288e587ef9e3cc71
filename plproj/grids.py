"""Lets a program do what `plproj setup`, `build` and `list models` do with the data store.

The names that end in ``1965`` serve a program which, like QGIS, keeps one PROJ operation for
each pair of EPSG codes.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, NamedTuple

from grid_build import sources
from grid_build.models import MODELS
from plproj import store
from plproj.errors import CancelledError, PlprojError, describe
from plproj.install import grids, qgis, userdir
from plproj.install.receipt import Receipt
from plproj.messages import Finding, message

__all__ = [
    "build",
    "directory",
    "known_operations_1965",
    "models",
    "operations_1965",
    "place_grids_1965",
    "replaced_operations_1965",
    "setup",
]

_Path = str | os.PathLike[str]
_Progress = Callable[[float], object]


class ModelState(NamedTuple):
    name: str
    title: str
    accuracy: float  # metres
    public: bool  # whether `setup` gets it; the others are built from the user's files
    state: Literal["installed", "missing", "damaged"]
    source: str  # the file that it was built from, or nothing


class _ModelsAndWarnings(NamedTuple):
    models: list[str]
    warnings: list[str]


class Built(_ModelsAndWarnings):
    """The names of the models that were built, and the warnings in English.

    It unpacks as that pair. ``findings`` holds the same warnings as values.
    """

    findings: Sequence[Finding] = ()


def directory() -> Path:
    """Return the data store's folder, which need not exist yet."""
    return store.directory()


def models() -> list[ModelState]:
    """List every model that plproj knows. Those in the store are checked by their checksums."""
    with _plain_errors():
        installed, states = store.installed(), []
        for key, model in MODELS.items():
            row = ModelState(
                key, model.title, model.accuracy, key in grids.PUBLIC_MODELS, "missing", ""
            )
            if grid := installed.get(key):
                row = row._replace(
                    state="installed" if grid.is_intact() else "damaged", source=grid.source
                )
            states.append(row)
    return states


def setup(
    origin: _Path | None = None,
    *,
    download: Callable[[str], Iterable[bytes]] | None = None,
    progress: _Progress | None = None,
) -> Built:
    """Build the public models that the store lacks or holds damaged.

    Parameters
    ----------
    origin
        A folder or a mirror's URL. By default ``PLPROJ_SOURCES``, or else the publishers.
        With ``PLPROJ_OFFLINE`` set, nothing is downloaded.
    download
        Takes a URL and yields its content in pieces, or raises OSError. plproj limits the size,
        checks the checksum and tries again. An empty piece gives ``progress`` a turn.
    progress
        Is called with the share done, from 0 to 1. To cancel, it returns False, which raises
        CancelledError and leaves the store as it was.

    Raises
    ------
    PlprojError
        If a source cannot be had. The models whose sources were found are kept.
    """
    place = None if origin is None else os.fspath(origin)
    with _plain_errors():
        written = grids.setup(
            place, False, (), download or sources.over_https, _cancellable(progress)
        )
    return Built(_models_in(written), [])


def build(
    paths: _Path | Iterable[_Path], *, model: str | None = None, progress: _Progress | None = None
) -> Built:
    """Add the user's official grids to the store, all or none, in place of earlier copies.

    ``model`` names what cannot be recognised. ``progress`` is as for ``setup``.
    """
    files = [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))
    if not files:
        raise PlprojError(message("nothing-to-build", "there is nothing to build; name a file"))
    with _plain_errors():
        written, warnings = grids.build_files(files, model, (), None, _cancellable(progress))
    built = Built(_models_in(written), [str(warning) for warning in warnings])
    built.findings = tuple(Finding("warning", warning) for warning in warnings)
    return built


def operations_1965() -> dict[tuple[int, int], str]:
    """Give the pipelines between each 1965 zone and PL-1992 or PL-2000, by their EPSG codes.

    They use the best installed models, are east first, and name their grids without a folder.
    """
    with _plain_errors():
        return qgis.pipelines(store.installed())


def known_operations_1965() -> dict[tuple[int, int], frozenset[str]]:
    """List each pipeline that ``operations_1965`` can give, whatever is installed."""
    return dict(qgis.possible_pipelines())


def replaced_operations_1965(settings: _Path) -> dict[tuple[int, int], tuple[str, bool]]:
    """Tell what `plproj install --qgis` replaced in a settings file of QGIS.

    Each value is a pipeline, and whether it allowed a fall-back.
    """
    with _plain_errors():
        for name, record in Receipt.read(userdir.user_directory()).settings.items():
            if Path(name).resolve() == Path(settings).resolve():
                return qgis.replaced(record)
    return {}


def place_grids_1965(folder: _Path, search_path: Iterable[_Path] = ()) -> list[Path]:
    """Copy the pipelines' grids into a folder that PROJ searches, and return what was written.

    PROJ reads the first file of a name that it finds. So stale copies in its user directory and
    in ``search_path`` are renewed too, and another file of such a name is an error.
    """
    with _plain_errors():
        searched = [Path(place).absolute() for place in search_path]
        return userdir.copy_horizontal_grids(Path(folder).absolute(), searched)


def _models_in(written: list[Path]) -> list[str]:
    names = {path.name for path in written}
    return [key for key, model in MODELS.items() if model.filename in names]


def _cancellable(progress: _Progress | None) -> grids.Progress:
    def advance(share: float) -> None:
        if progress and progress(share) is False:
            raise CancelledError(message("cancelled/store", "cancelled; nothing was changed"))

    return advance


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PlprojError(describe(error)) from None
