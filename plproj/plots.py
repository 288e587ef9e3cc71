"""Draws maps to files, without a screen."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from grid_build.files import replacing
from grid_build.grid import Floats, Nodes
from plproj.errors import PlprojError, require
from plproj.messages import message
from plproj.messages.language import _

_FORMATS = (".png", ".svg", ".pdf")


def _figure(title: str) -> tuple[Any, Any]:
    figure = require("matplotlib.figure", "plot").Figure((7.5, 6), layout="compressed")
    axes = figure.subplots()
    axes.set_title(title, fontsize=11, parse_math=False, wrap=True)
    return figure, axes


def _save(figure: Any, path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise PlprojError(
            message(
                "plot-format", "{name} must end in {suffixes}", name=path.name, suffixes=_FORMATS
            )
        )
    with replacing(path) as staged:
        figure.savefig(staged, dpi=110, bbox_inches="tight")


def draw_field(nodes: Nodes, title: str, label: str, credit: str, path: Path) -> None:
    """Draw one band over latitude and longitude, cropped to where it has values."""
    if not nodes.present.any():
        raise PlprojError(
            message("nothing-to-draw", "there is nothing to draw: no point is covered")
        )
    figure, axes = _figure(title)
    values, latitudes, longitudes = nodes.values[0], nodes.latitudes, nodes.longitudes
    low, high = np.nanmin(values), np.nanmax(values)
    reach = max(-low, high)
    signed = min(-low, high) > reach / 10
    colours = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach} if signed else {"cmap": "viridis"}
    up, across = nodes.lattice.latitude_step / 2, nodes.lattice.longitude_step / 2
    extent = longitudes[0] - across, longitudes[-1] + across, latitudes[0] - up, latitudes[-1] + up
    image = axes.imshow(values, origin="lower", extent=extent, **colours)
    north, east = latitudes[nodes.present.any(axis=1)], longitudes[nodes.present.any(axis=0)]
    axes.set(xlim=(east[0] - across, east[-1] + across), ylim=(north[0] - up, north[-1] + up))
    axes.set(xlabel=_("longitude [°E]"), ylabel=_("latitude [°N]"), facecolor="0.88")
    axes.set_aspect(1 / math.cos(math.radians(north.mean())))
    figure.colorbar(image, label=label)
    figure.supxlabel(credit, fontsize=8, parse_math=False, wrap=True)
    _save(figure, path)


def draw_residuals(
    ids: tuple[str, ...], places: Floats, residuals: Floats, title: str, path: Path
) -> None:
    """Draw a fit's residuals at their ``places``, which are north and east.

    Residuals are heights, or north, east and perhaps up.
    """
    figure, axes = _figure(title)
    north, east = places.T
    millimetres = residuals * 1000
    heights = millimetres.shape[1] == 1
    colours = millimetres[:, 0] if heights else np.linalg.norm(millimetres, axis=1)
    reach = max(np.abs(colours).max(), 0.1)
    scale = {"cmap": "RdBu_r", "vmin": -reach} if heights else {"cmap": "viridis", "vmin": 0}
    dots = axes.scatter(east, north, 70, colours, vmax=reach, edgecolors="black", zorder=2, **scale)
    label = _("height residual [mm]") if heights else _("length of residual [mm]")
    figure.colorbar(dots, label=label)
    if not heights:
        per_metre = reach / (0.15 * np.ptp(places, axis=0).max())
        arrows = axes.quiver(
            east, north, millimetres[:, 1], millimetres[:, 0],
            angles="xy", scale_units="xy", scale=per_metre, width=0.004,
        )  # fmt: skip
        key = float(f"{reach / 2:.1g}")
        axes.quiverkey(arrows, 0.12, 0.04, key, f"{key:g} mm")
    for name, *place in zip(ids, east, north, strict=True) if len(ids) <= 60 else ():
        axes.annotate(name, place, (6, 6), textcoords="offset points", fontsize=8, parse_math=False)
    axes.margins(0.2)
    axes.set_aspect("equal", "datalim")
    axes.set(xlabel=_("east [m]"), ylabel=_("north [m]"))
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)
    _save(figure, path)
