"""MMA and CONLIN one step at a time, for a caller who owns the loop."""

from __future__ import annotations

from math import inf
from typing import Any

import numpy as np

from lpqp._ext import nonlinear as kernels
from lpqp._model.options import check_choice
from lpqp._model.result import Residuals
from lpqp._types import Floats, VectorLike
from lpqp.nonlinear._ingredients.step import Step
from lpqp.nonlinear._problem import arguments, matrices
from lpqp.nonlinear._problem.matrices import Matrix
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._problem.scaling import Scales
from lpqp.nonlinear._structural.asymptotes import Asymptotes
from lpqp.nonlinear._structural.mma import MMAOptions

ON_BOUND = 1e-7  # relative distance


class MMA:
    """Minimises f(x) subject to g(x) <= 0 and `bounds`: analyse the design `x`, then call `step`.

    The object can be pickled between steps.

    Parameters
    ----------
    x0, bounds
        As for `minimize`.
    method : {"mma", "conlin"}
        Moving asymptotes, or convex linearisation.
    conservative : bool, default False
        Whether a design that is worse than the model promised is refused. The next is then nearer to the last
        one accepted.
    move_limit : float or array_like, optional
        The greatest change of each variable in a step.

    Raises
    ------
    ValueError
        If an argument is malformed.

    Examples
    --------
    The least x with 2/x - 1 <= 0:

    >>> mma = lpqp.MMA([4], [(1, 5)])
    >>> for _ in range(20):
    ...     x = mma.x[0]
    ...     _ = mma.step(x, [1], [2 / x - 1], [[-2 / x**2]])
    >>> mma.x.round(3).tolist()
    [2.0]
    """

    def __init__(
        self,
        x0: VectorLike,
        bounds: Any = None,
        *,
        method: str = "mma",
        conservative: bool = False,
        move_limit: VectorLike | None = None,
    ) -> None:
        check_choice("method", method, ("mma", "conlin"))
        MMAOptions(conservative=conservative).check()
        x = arguments.read_start(x0)
        lower, upper = arguments.read_bounds(bounds, len(x))
        self._x: Floats = np.clip(x, lower, upper)
        self._box = lower, upper, Scales(True, self._x, lower, upper).variables
        self._asymptotes = Asymptotes(method, self._x, self._box, move_limit)
        self._is_conservative = conservative
        self._accepted: Point | None = None
        self._multipliers: Floats = np.empty(0)
        self._steepest = 0.0

    # A pickle holds plain data, so it outlives changes to the classes behind it.
    def __getstate__(self) -> dict[str, Any]:
        return {
            "x": self._x,
            "box": self._box,
            "asymptotes": self._asymptotes.stored(),
            "is_conservative": self._is_conservative,
            "accepted": self._accepted and self._accepted.stored(),
            "multipliers": self._multipliers,
            "steepest": self._steepest,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_x" in state:  # releases up to 0.1.0 stored the attributes themselves
            vars(self).update(state)
            state = self.__getstate__()
        self._x = state["x"]
        self._box = state["box"]
        self._asymptotes = Asymptotes.from_stored(state["asymptotes"])
        self._is_conservative = state["is_conservative"]
        self._accepted = state["accepted"] and Point.from_stored(state["accepted"])
        self._multipliers = state["multipliers"]
        self._steepest = state["steepest"]

    @property
    def x(self) -> Floats:
        """The design to analyse next."""
        return self._x.copy()

    @property
    def multipliers(self) -> Floats:
        """Of the constraints in the last subproblem. None is negative."""
        return self._multipliers.copy()

    @property
    def residuals(self) -> Residuals:
        """Of the last design accepted, and infinite until there is one. All are zero at an optimum.

        `primal` is the worst violation, `dual` the unbalanced gradient beside the steepest slope seen,
        and `gap` the widest slack in a constraint with a multiplier.
        """
        if (point := self._accepted) is None:
            return Residuals(inf, inf, inf)
        slope = point.lagrangian_gradient(self._multipliers)
        errors = kernels.stationarity_residual(slope, point.x, *self._box, ON_BOUND)
        dual = kernels.largest_product(errors, self._box[2]) / (self._steepest or 1.0)
        return Residuals(
            point.violation, dual, float(abs(point.rows[self._multipliers > 0]).max(initial=0.0))
        )

    def accepts(self, fun: float, constraints: VectorLike = ()) -> bool:
        """Whether `step` would accept `x` with these values. If not, it needs no derivatives.

        Parameters
        ----------
        fun, constraints
            As for `step`.

        Returns
        -------
        bool
        """
        return self._accepts(self._read_values(fun, constraints))

    def step(
        self, fun: float, gradient: VectorLike | None, constraints: VectorLike = (), jacobian: Any = None
    ) -> Floats:
        """Takes f, g and their derivatives at `x`, and returns the new `x`.

        Parameters
        ----------
        fun : float
            f. A NaN or infinite value, here or in g, stands for a failed analysis, and makes the last step
            shorter.
        gradient : array_like or None
            Of f. The derivatives may be None if the design is not accepted.
        constraints : array_like, optional
            The values of g.
        jacobian : array_like or sparse matrix, optional
            A row for each constraint.

        Returns
        -------
        ndarray
            The design to analyse next.

        Raises
        ------
        ValueError
            If a size is wrong, a needed derivative is missing or not finite, or the first analysis failed.
        """
        point = self._read_values(fun, constraints)
        asymptotes = self._asymptotes
        if self._accepts(point):
            self._read_derivatives(point, gradient, jacobian)
            if self._is_conservative and self._accepted is not None:
                asymptotes.relax(point.fun, point.rows)
            asymptotes.begin(point)
            self._accepted = point
            self._steepest = max(self._steepest, kernels.largest_product(point.gradient, self._box[2]))
        elif self._accepted is None:
            raise ValueError("fun or constraints is NaN or infinite at x0; start where they are defined")
        elif point.violation < inf:
            asymptotes.stiffen(point.fun, point.rows)
        else:
            asymptotes.retreat()
        return self._take(asymptotes.solve())

    def _take(self, step: Step) -> Floats:
        assert self._accepted is not None
        self._multipliers = step.multipliers
        self._x = kernels.moved(self._accepted.x, step.direction, 1.0, *self._box[:2])
        return self.x

    def _accepts(self, point: Point) -> bool:
        is_checked = self._is_conservative and self._accepted is not None
        return point.violation < inf and (not is_checked or self._asymptotes.accepts(point.fun, point.rows))

    def _read_values(self, fun: float, constraints: VectorLike) -> Point:
        """A failed analysis gets an infinite violation."""
        value = kernels.real_array("fun", fun).flatten()
        rows = kernels.real_array("constraints", constraints).flatten()
        if len(value) != 1:
            raise ValueError(f"fun must be one number, not {len(value)}")
        if self._accepted is not None and len(rows) != len(self._multipliers):
            raise ValueError(f"constraints has {len(rows)} values, but had {len(self._multipliers)} before")
        is_finite = kernels.is_finite(value) and kernels.is_finite(rows)
        return Point(self._x, value.item(), rows, rows, float(rows.max(initial=0.0)) if is_finite else inf)

    def _read_derivatives(self, point: Point, gradient: Any, jacobian: Any) -> None:
        m = len(point.rows)
        n = len(point.x)
        if jacobian is None and not m:
            jacobian = np.zeros((0, n))
        point.gradient = matrices.dense(_derivative("gradient", gradient, 1, n))[0]
        point.jacobian = _derivative("jacobian", jacobian, m, n)


def _derivative(name: str, given: Any, n_rows: int, n_cols: int) -> Matrix:
    if given is None:
        raise ValueError(f"{name} is needed, as this design is accepted")
    matrix = matrices.checked(name, given, n_rows, n_cols).copy()
    if not matrices.is_finite(matrix):
        raise ValueError(f"{name} has a NaN or infinite entry")
    return matrix
