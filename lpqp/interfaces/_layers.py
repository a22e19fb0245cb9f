"""What the layers for JAX and PyTorch share."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from lpqp._many.batch import BatchResult
    from lpqp._types import Floats

# The arguments of solve_batch, in order, with the number of axes that each has for one member.
AXES = {"c": 1, "A": 2, "row_lower": 1, "row_upper": 1, "lower": 1, "upper": 1, "Q": 2}


def optimal_points(answers: BatchResult) -> Floats:
    """A new array of the points, with NaN and a warning for any member that has no optimum."""
    failed = np.flatnonzero(~answers.success)
    if len(failed):
        first = answers[failed[0]]
        warnings.warn(
            f"{len(failed)} of {len(answers)} problems have no optimum, so their x is NaN. "
            f"Member {failed[0]} ended as {first.status}: {first.message}",
            RuntimeWarning,
            stacklevel=2,
        )
    return np.where(answers.success[:, None], answers.x, np.nan)
