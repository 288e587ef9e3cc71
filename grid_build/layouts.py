"""Reads the column layouts of GUGiK's text grids. Tables are those of the TRANSPOL 2.06 manual."""

from typing import NamedTuple

import numpy as np

from grid_build.errors import SourceError
from grid_build.grid import Floats, Nodes
from grid_build.lattice import place
from grid_build.messages import Message, choice, message, plural
from grid_build.models import (
    ANY_GEOID,
    GEOID_LIMITS,
    HEIGHT_DIFFERENCE,
    KRON86_TO_KRON2006,
    KRON2006_TO_EVRF2007,
    MODELS,
    Lattice,
    Model,
)
from grid_build.recognise import which_geoid
from grid_build.text import Table

# PL-grid-001 (section 5.2), on which the integrated file lists its rows.
BASE_LATTICE = Lattice(49.0, 14.0, 0.01, 0.01)
BASE_SHAPE = (601, 1021)


class Part(NamedTuple):
    """Where one model's bands stand in a file: value = column * scale + constant."""

    key: str
    columns: tuple[int, ...]
    scale: float = 1.0
    constant: float = 0.0
    missing_if_zero: tuple[int, ...] = ()  # the columns that are all zero on a missing node


LAYOUTS = {
    "PL-grid-001_1": (  # table 5.3
        Part("etrf89-etrf2000", (2, 3), missing_if_zero=(2, 3, 4)),
        Part("etrf89-etrf2000-h", (4,), missing_if_zero=(2, 3, 4)),
    ),
    "PL-grid-001_2": (Part("etrf89-pulkowo42", (2, 3), 1e-8, missing_if_zero=(2, 3)),),  # 5.5
    "PL-grid-001_3": (  # table 5.6, where zero is a real value
        Part("kron86-kron2006", (2,), 1e-5, KRON86_TO_KRON2006),
        Part("kron2006-evrf2007", (3,), 1e-5, KRON2006_TO_EVRF2007),
    ),
    "integrated": (  # table 8.3
        Part("geoid2011-kron86", (0,), 1e-4, missing_if_zero=(0,)),
        Part("kron86-kron2006", (1,), 1e-5, KRON86_TO_KRON2006),
        Part("kron2006-evrf2007", (2,), 1e-5, KRON2006_TO_EVRF2007),
        Part("etrf89-etrf2000", (3, 4), 1e-9, missing_if_zero=(3, 4, 5)),
        Part("etrf89-etrf2000-h", (5,), 1e-4, missing_if_zero=(3, 4, 5)),
        Part("etrf89-pulkowo42", (6, 7), 1e-8, missing_if_zero=(6, 7)),
    ),
}
_WIDTHS = {"PL-grid-001_1": 5, "PL-grid-001_2": 4, "PL-grid-001_3": 4, "integrated": 8}


def read_models(table: Table, asked: str | None) -> list[tuple[Model, Nodes]]:
    """Read every model in a text grid. ``asked`` is the user's word for what the file is."""
    if table.rows.shape[1] == 3 and asked not in LAYOUTS:
        model = MODELS[asked] if asked else None
        if model is None or model.kind == "geoid" or model is HEIGHT_DIFFERENCE:
            return [_height_model(table, model)]
    layout = _layout(table, asked)
    if layout == "integrated" and len(table.rows) != BASE_SHAPE[0] * BASE_SHAPE[1]:
        raise table.error(
            len(table.rows) - 1,
            plural(
                "grid-cut-off/integrated",
                "{count:,} row where the integrated grid has {expected:,}: the file is cut off or "
                "has been edited",
                "{count:,} rows where the integrated grid has {expected:,}: the file is cut off "
                "or has been edited",
                count=len(table.rows),
                expected=BASE_SHAPE[0] * BASE_SHAPE[1],
            ),
        )
    models = []
    for part in LAYOUTS[layout]:
        model, values = MODELS[part.key], _values(table, part)
        if layout == "integrated":
            nodes = Nodes(BASE_LATTICE, values.reshape(-1, *BASE_SHAPE))
        else:
            nodes = place(table, values)
        _check_limits(table, values, model.limits, model.label)
        models.append((model, nodes))
    return models


def read_geoid(table: Table) -> Nodes:
    """Read a three-column table as a geoid, whichever one it may be."""
    if table.rows.shape[1] != 3:
        raise table.error(
            0, message("geoid-columns", "a geoid has three columns: latitude, longitude and height")
        )
    values = _values(table, Part("", (2,), missing_if_zero=(2,)))
    nodes = place(table, values)
    _check_limits(table, values, GEOID_LIMITS, ANY_GEOID)
    return nodes


def _height_model(table: Table, asked: Model | None) -> tuple[Model, Nodes]:
    column = table.rows[:, 2]
    small = np.count_nonzero(np.abs(column) >= 1) * 2 < np.count_nonzero(column)
    if asked is HEIGHT_DIFFERENCE or (asked is None and small):
        values = _values(table, Part("", (2,), missing_if_zero=(2,)))
        nodes = place(table, values)
        _check_limits(table, values, HEIGHT_DIFFERENCE.limits, HEIGHT_DIFFERENCE.label)
        return HEIGHT_DIFFERENCE, nodes
    nodes = read_geoid(table)
    return which_geoid(table.name, table.header, nodes, asked), nodes


def _layout(table: Table, asked: str | None) -> str:
    width = table.rows.shape[1]
    fitting = [name for name in LAYOUTS if _WIDTHS[name] == width]
    if asked:
        fitting = [
            name for name in fitting if asked in (name, *(part.key for part in LAYOUTS[name]))
        ]
    if not fitting:
        raise table.error(0, _no_layout_fits(width, asked))
    if len(fitting) == 1:
        return fitting[0]
    # Shifts to Krasowski are six-digit integers; height corrections have four digits at most.
    large = np.abs(table.rows[:, 2:]).max(axis=1) > 50_000
    return "PL-grid-001_2" if large.mean() > 0.1 else "PL-grid-001_3"


def _no_layout_fits(width: int, asked: str | None) -> Message:
    if not asked:
        return plural(
            "grid-layout-unknown",
            "{count} column does not fit any of GUGiK's layouts",
            "{count} columns do not fit any of GUGiK's layouts",
            count=width,
        )
    misfit = plural(
        "other-grid-model/layout",
        "{count} column does not fit the layout of {asked}",
        "{count} columns do not fit the layout of {asked}",
        count=width,
        asked=asked,
    )
    return misfit.offering(choice(model=None)) if width in (3, *_WIDTHS.values()) else misfit


def _values(table: Table, part: Part) -> Floats:
    raw = table.rows[:, part.columns].T
    if part.scale != 1:
        fractional = (raw != np.rint(raw)).any(axis=0)
        if fractional.any():
            raise table.error(
                int(fractional.argmax()),
                message(
                    "grid-fraction",
                    "a fraction where {model} has whole units of {unit:g}; give the file as GUGiK "
                    "lays it out",
                    model=MODELS[part.key].label,
                    unit=part.scale,
                ),
            )
    values = raw * part.scale + part.constant
    if part.missing_if_zero:
        values[:, ~table.rows[:, part.missing_if_zero].any(axis=1)] = np.nan
    if np.isnan(values).all():
        raise SourceError(
            table.name, message("grid-all-zero", "every value is zero, which marks a missing node")
        )
    return values


def _check_limits(
    table: Table, values: Floats, limits: tuple[tuple[float, float], ...], title: Message
) -> None:
    for band, (low, high) in zip(values, limits, strict=True):
        wrong = (band < low) | (band > high)
        if wrong.any():
            row = int(wrong.argmax())
            raise table.error(
                row,
                message(
                    "grid-values-impossible/row",
                    "{model} cannot have the value {value:.9g} (it lies within {low:g} to "
                    "{high:g}); check the line, the units, and that no columns are swapped",
                    model=title,
                    value=band[row],
                    low=low,
                    high=high,
                ),
            )
