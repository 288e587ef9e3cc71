"""Computes the corrections that fit a geoid to GNSS/levelling points."""

from collections.abc import Callable
from typing import Any

import numpy as np

from grid_build.grid import Floats
from plproj.engine.stages import open_pipeline
from plproj.geodesy.formulas import projection
from plproj.geodesy.steps import proj_string
from plproj.geodesy.systems import (
    ETRF2000,
    XYZ,
    System,
)
from plproj.survey.coverage import up
from plproj.survey.fits import Fit
from plproj.survey.hausbrandt import hausbrandt

# The change of the geoid at latitudes and longitudes, given its heights there.
Correction = Callable[[Floats, Floats, Floats], Floats]


def surface_terms(latitude: Floats, longitude: Floats) -> Floats:
    normals = up(latitude, longitude)
    return np.concatenate([np.ones_like(normals[..., :1]), normals], -1)


def cartesian(x: Floats, y: Floats, z: Floats, direction: str = "FORWARD") -> Floats:
    """Convert longitudes, latitudes and heights to rows of XYZ, or the other way."""
    to_xyz = open_pipeline(proj_string((projection(System(ETRF2000, XYZ)),)), ())
    return np.transpose(to_xyz.transform(x, y, z, direction=direction))


def through_fit(fit: Fit) -> Correction:
    """Make the correction that moves a geoid's points in XYZ, and keeps their nominal positions."""

    def correction(latitude: Floats, longitude: Floats, zeta: Floats) -> Floats:
        moved = fit.apply(cartesian(longitude, latitude, zeta))
        return cartesian(moved[:, 0], moved[:, 1], moved[:, 2], "INVERSE")[:, 2] - zeta

    return correction


def by_helmert(
    fit: Fit, latitude: Floats, longitude: Floats
) -> tuple[Correction, dict[str, Any], Floats]:
    normals = up(latitude, longitude)
    misses = [fit.target[i] - fit.without(i).apply(fit.source[i])[0] for i in range(len(fit.ids))]
    report = fit.report()
    centre = {
        f"centroid_{a}": {"value": v, "unit": "m"}
        for a, v in zip("xyz", report["centroid"], strict=True)
    }
    return through_fit(fit), centre | report["parameters"], (misses * normals).sum(axis=1)


def by_surface(
    terms: Floats, misfits: Floats, source: Floats, spread: bool
) -> tuple[Correction, dict[str, Any], Floats]:
    def solved(kept: Any) -> tuple[Floats, Floats]:
        factors = np.linalg.lstsq(terms[kept], misfits[kept], rcond=None)[0]
        return factors, (misfits[kept] - terms[kept] @ factors)[:, None]

    errors = np.zeros(len(misfits))
    for index in range(len(misfits)) if len(misfits) > terms.shape[1] else ():
        others = np.arange(len(misfits)) != index
        factors, residuals = solved(others)
        errors[index] = misfits[index] - terms[index] @ factors
        if spread:
            errors[index] -= hausbrandt(source[[index]], source[others], residuals)[0][0, 0]
    factors, residuals = solved(slice(None))

    def correction(latitude: Floats, longitude: Floats, zeta: Floats) -> Floats:
        change = surface_terms(latitude, longitude)[:, : len(factors)] @ factors
        if spread:
            change += hausbrandt(cartesian(longitude, latitude, zeta), source, residuals)[0][:, 0]
        return change

    names = ("x0", "a", "b", "c")
    parameters = {
        name: {"value": float(v), "unit": "m"} for name, v in zip(names, factors, strict=False)
    }
    return correction, parameters, errors
