"""Reports faults of arithmetic on a file's numbers, of which NumPy itself would warn in English."""

from typing import Any

import numpy as np

from plproj.files.report import Report
from plproj.messages import message


def faults_reported(report: Report) -> np.errstate:
    """Make a context in which a division by zero, an overflow or a NaN is a warning of ours."""

    def warn(fault: str, flags: Any) -> None:
        report.warn(
            message(
                "arithmetic-fault",
                "some of its values could not be computed{detail:aside}; "
                "check the file's scale and offset, and the result",
                detail=fault,
            )
        )

    return np.errstate(divide="call", over="call", invalid="call", call=warn)
