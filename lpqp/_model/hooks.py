"""What a callback and a pricing rule written in Python get to see."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._ext import analysis as inspection
from lpqp._ext.proof import objective_at
from lpqp._ext.simplex import Simplex
from lpqp._storing import public, stored_by_field

if TYPE_CHECKING:
    from lpqp._ext.base import Monitor
    from lpqp._model.problem import Problem
    from lpqp._types import Floats, Ints


@public
@stored_by_field
@dataclass(slots=True, frozen=True, eq=False)
class Pivot:
    """One iteration, just after it was made, in the problem's own units.

    With n columns and m rows, and N = n + m: variable j < n is column j, and n + i is row i's activity. N + k
    is the multiplier of variable k, 2N + k is an artificial variable that goes with it, and 3N is the
    parameter of a complementary path.

    Attributes
    ----------
    iteration, phase : int
        The iterations so far, and the method's phase.
    entering, leaving : int or None
        They are equal when a variable only moves to its other bound, and either is None when no single
        variable plays that part.
    step : float
        The change in the entering variable.
    objective : float
        The problem's, at `x`.
    x : ndarray
        The point, which need not be feasible yet.

    Examples
    --------
    >>> pivots = []
    >>> problem = lpqp.Problem([-1], [[2]], row_upper=8)
    >>> result = lpqp.solve(problem, "primal", callback=pivots.append)
    >>> [(pivot.entering, pivot.leaving, round(pivot.step, 6)) for pivot in pivots]
    [(0, 1, 4.0)]
    """

    iteration: int
    phase: int
    entering: int | None
    leaving: int | None
    step: float
    objective: float
    x: Floats


@public
class Candidates:
    """The choice before a pricing rule, which returns one of `variables`.

    Use it only within the call: afterwards its methods and properties raise RuntimeError.

    Attributes
    ----------
    entering : bool
        True in the primal methods, where the variables may enter. In the dual they may leave.
    variables : ndarray of int
        Numbered as in `Pivot`.
    values : ndarray
        Their reduced costs if they may enter, or else the signed amounts by which they overstep their bounds.
    iteration, phase : int
        Where the solve stands.

    Examples
    --------
    >>> def largest(candidates):
    ...     return candidates.variables[abs(candidates.values).argmax()]
    >>> problem = lpqp.Problem([3, 2], [[1, 1]], row_upper=4, upper=3, maximize=True)
    >>> lpqp.solve(problem, "primal", pricing=largest).x.round(6).tolist()
    [3.0, 1.0]
    """

    __slots__ = ("_engine", "_problem", "entering", "iteration", "phase", "values", "variables")

    def __init__(self, problem: Problem, engine: Simplex, iteration: int) -> None:
        self._problem = problem
        self._engine: Simplex | None = engine
        self.iteration = iteration
        self.phase = inspection.current_phase(engine)
        self.entering, self.variables, self.values = inspection.candidates(engine)

    @property
    def basic(self) -> Ints:
        """The basic variables, in the order of the tableau's rows."""
        return inspection.basic_variables(self._live_engine())

    @property
    def x(self) -> Floats | None:
        """The current point."""
        return self._live_engine().x()

    def column(self, variable: int) -> Floats:
        """A column of the tableau.

        Parameters
        ----------
        variable : int
            Any column or row activity.

        Returns
        -------
        ndarray
            Each basic variable falls at this rate as `variable` rises.

        Raises
        ------
        ValueError
            If there is no such variable.
        """
        return inspection.solve_with_basis(
            self._live_engine(), equation_column(self._problem, variable), False
        )

    def inverse_row(self, variable: int) -> Floats:
        """The row of inv(B) that belongs to a basic variable, where B holds columns of [A -I].

        Parameters
        ----------
        variable : int
            One of `basic`.

        Returns
        -------
        ndarray

        Raises
        ------
        ValueError
            If the variable is not basic.
        """
        unit = self.basic == variable
        if not unit.any():
            raise ValueError(f"variable {variable} is not basic")
        return inspection.solve_with_basis(self._live_engine(), unit, True)

    def _live_engine(self) -> Simplex:
        if self._engine is None:
            raise RuntimeError("these candidates belong to an earlier pivot")
        return self._engine


def equation_column(problem: Problem, variable: int) -> Floats:
    """A column of [A -I]."""
    A = problem._model.A
    column = np.zeros(problem.n_rows)
    if not (isinstance(variable, Integral) and 0 <= variable < problem.n_cols + problem.n_rows):
        raise ValueError(
            f"variable must be from 0 to {problem.n_cols + problem.n_rows - 1}, not {variable!r}"
        )
    if variable < problem.n_cols:
        span = slice(A.indptr[variable], A.indptr[variable + 1])
        column[A.indices[span]] = A.data[span]
    else:
        column[variable - problem.n_cols] = -1.0
    return column


def observer(
    callback: Callable[[Pivot], object], problem: Problem, engine: Any, monitor: Monitor
) -> Callable[[int, int, int, float], object]:
    describe = getattr(engine, "describe", lambda variable: (variable, 1.0))  # if it scales nothing

    def observe(phase: int, entering: int, leaving: int, step: float) -> object:
        came, unit = describe(entering) if entering >= 0 else (None, 1.0)
        went = describe(leaving)[0] if leaving >= 0 else None
        x = engine.x()
        if x is None:
            x = np.full(problem.n_cols, np.nan)
        objective = objective_at(problem._model, x)
        return callback(Pivot(monitor.iterations, phase, came, went, step * unit, objective, x))

    return observe


def chooser(
    rule: Callable[[Candidates], int], problem: Problem, engine: Any, monitor: Monitor
) -> Callable[[], int]:
    assert isinstance(engine, Simplex)

    def choose() -> int:
        candidates = Candidates(problem, engine, monitor.iterations)
        allowed = candidates.variables.copy()  # the rule may write to its own
        try:
            choice: object = rule(candidates)
        finally:
            candidates._engine = None
        if not isinstance(choice, Integral) or int(choice) not in allowed:
            raise ValueError(
                f"the pricing rule returned {choice!r}, which is not one of its variables, {allowed}"
            )
        return int(choice)

    return choose
