"""The units in which the KKT equations are solved."""

from typing import NamedTuple

import numpy as np

from lpqp._types import Floats
from lpqp.nonlinear._ingredients.kkt_system import KKTSystem
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._problem.warm_start import ORDERING

OBJECTIVE_SLOPES = (1.0, 3.0)  # the range into which it is scaled, to suit the first multipliers and mu
ROW_SLOPES = (1e-3, 100.0)  # the same for each row; most keep their own units


class Units(NamedTuple):
    """By which the variables and then the rows are divided, and the objective."""

    lines: Floats
    objective: float


def units_at(model: Model, point: Point, least_slope: float = 0.0) -> Units:
    scales = model.scales
    slope = max(scales.slope_of_objective(point), least_slope) or scales.objective or 1.0
    row_units = scales.rows / np.minimum(np.maximum(scales.rows, ROW_SLOPES[0]), ROW_SLOPES[1])
    objective = slope / min(max(slope, OBJECTIVE_SLOPES[0]), OBJECTIVE_SLOPES[1])
    return Units(np.concatenate((scales.sizes(point.x), row_units)), objective)


def scaled_system(model: Model, units: Units, rank: int) -> KKTSystem:
    root = units.objective**0.5
    of_variables = units.lines[: model.n] / root * (model.lower < model.upper)
    scales = np.concatenate((of_variables, root / units.lines[model.n :]))
    return KKTSystem(model.n, scales, rank, model.memory.get(ORDERING))
