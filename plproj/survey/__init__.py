"""Fits points to control points, calibrates geoids and adjusts GNSS vector networks.

Needs the ``survey`` extra. The names in ``__all__`` are public.
"""

from plproj.errors import require

require("scipy", "survey")

from plproj.survey.fits import Fit  # noqa: E402
from plproj.survey.fitting import fit  # noqa: E402
from plproj.survey.geoids import Geoid, Levelling  # noqa: E402
from plproj.survey.network import Distance, Vector, adjust  # noqa: E402
from plproj.survey.tides import tide_correction  # noqa: E402

__all__ = ["Distance", "Fit", "Geoid", "Levelling", "Vector", "adjust", "fit", "tide_correction"]
