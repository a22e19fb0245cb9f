"""An LP at its optimal basis."""

from __future__ import annotations

import threading
from functools import cached_property
from numbers import Integral

import numpy as np

from lpqp._analysis.face import Alternative, OptimalFace
from lpqp._analysis.ranging import Ranging, find_ranges
from lpqp._analysis.variables import check_status
from lpqp._analysis.vertex import Vertex
from lpqp._ext import analysis as inspection
from lpqp._ext.base import ONLY_FINITE, checked_vector
from lpqp._model.basis import check_fits
from lpqp._model.hooks import equation_column
from lpqp._model.problem import Problem, check_is_problem
from lpqp._model.result import Result
from lpqp._storing import public
from lpqp._types import Floats, Ints, VectorLike


@public
class Analysis:
    """The sensitivity, the tableau and the other optima of an LP, at the basis of an optimal result.

    With n columns, variable j < n is column j, and n + i is row i's activity r. The equations are
    Ax - r = 0, and B holds the columns of [A -I] that are `basic`. A variable may also be given by name.

    Parameters
    ----------
    problem : Problem
        An LP.
    result : Result
        Its optimum.

    Raises
    ------
    ValueError
        If the problem is a QP, or the result is not an optimum of it.

    Examples
    --------
    >>> problem = lpqp.Problem([3, 2], [[1, 1]], row_upper=4, upper=3, maximize=True)
    >>> analysis = lpqp.Analysis(problem, lpqp.solve(problem))
    >>> analysis.is_unique(), analysis.basic.tolist(), analysis.tableau_row("x1").round(6).tolist()
    (True, [1], [1.0, 1.0, -1.0])
    """

    def __init__(self, problem: Problem, result: Result) -> None:
        check_is_problem(problem)
        check_is_linear(problem)
        check_status(result, "optimal")
        if result.basis is not None:
            check_fits(result.basis, problem.n_rows, problem.n_cols)
        self._problem = problem
        self._lock = threading.Lock()  # each solve with the factors uses the engine's one workspace
        self._vertex = Vertex(problem, result)
        self._result = self._vertex.result
        self._engine = self._vertex.engine
        self._positions = np.argsort(self._vertex.basic)
        self._basic: Ints = self._vertex.basic[self._positions]
        self._basic.flags.writeable = False

    @property
    def result(self) -> Result:
        """The optimum that is analysed: the one given, unless its basis needed more pivots."""
        return self._result

    @property
    def basic(self) -> Ints:
        """The basic variables, in rising order. That is the order of B's columns and the tableau's rows."""
        return self._basic

    def ranging(self) -> Ranging:
        """The `Ranging` of the costs and the right-hand sides."""
        with self._lock:
            return self._ranging

    def solve_basis(self, rhs: VectorLike, *, transpose: bool = False) -> Floats:
        """Solves a system with B.

        Parameters
        ----------
        rhs : array_like
            An entry for each row. Unless it is for B', it may be labelled by the rows.
        transpose : bool, default False
            Whether to solve with B' instead.

        Returns
        -------
        ndarray
            inv(B) rhs, or inv(B') rhs.

        Raises
        ------
        ValueError
            If `rhs` is of the wrong size, or is not finite.
        """
        if not transpose:
            rhs = self._problem._axis("rows").whole("rhs", rhs)
        vector = checked_vector("rhs", rhs, len(self._basic), ONLY_FINITE)
        if transpose:
            vector[self._positions] = vector.copy()
        with self._lock:
            solution = inspection.solve_with_basis(self._engine, vector, transpose) + 0.0
        return solution if transpose else solution[self._positions]

    def tableau_column(self, variable: int | str) -> Floats:
        """A column of inv(B) [A -I].

        Parameters
        ----------
        variable : int or str
            Any variable.

        Returns
        -------
        ndarray
            Each basic variable falls at this rate as `variable` rises.

        Raises
        ------
        ValueError
            If there is no such variable, or both a row and a column have that name.
        """
        return self.solve_basis(equation_column(self._problem, self._number(variable)))

    def tableau_row(self, variable: int | str) -> Floats:
        """The row of inv(B) [A -I] that belongs to a basic variable.

        Parameters
        ----------
        variable : int or str
            One of `basic`.

        Returns
        -------
        ndarray
            An entry for each variable.

        Raises
        ------
        ValueError
            If the variable is unknown or not basic.
        """
        unit = self._basic == self._number(variable)
        if not unit.any():
            raise ValueError(f"variable {variable!r} is not basic")
        inverse_row = self.solve_basis(unit, transpose=True)
        row: Floats = np.append(np.asarray(self._problem.A.T @ inverse_row), -inverse_row) + 0.0
        row[self._basic] = unit
        return row

    def is_unique(self) -> bool:
        """Whether no other x is optimal."""
        with self._lock:
            return self._face.first_found is None

    def alternative(self) -> Alternative | None:
        """Another optimal vertex, or a ray of optima if there is no other vertex. None if x is unique."""
        with self._lock:
            return self._face.best_found

    @cached_property
    def _ranging(self) -> Ranging:
        return find_ranges(self._problem, self._result, self._engine)

    @cached_property
    def _face(self) -> OptimalFace:
        return OptimalFace(self._vertex)

    def _number(self, variable: int | str) -> int:
        problem = self._problem
        if not isinstance(variable, str):
            total = problem.n_cols + problem.n_rows
            if not (isinstance(variable, Integral) and 0 <= variable < total):
                raise ValueError(f"variable must be a name, or from 0 to {total - 1}, not {variable!r}")
            return int(variable)
        column, row = (problem._index_of_names(kind).get(variable) for kind in ("columns", "rows"))
        if column is not None and row is not None:
            raise ValueError(f"variable {variable!r} names both a column and a row; give its number")
        if row is not None:
            return problem.n_cols + row
        if column is None:
            raise ValueError(f"variable {variable!r} is not the name of a column or a row")
        return column

    def __reduce__(self) -> tuple[type[Analysis], tuple[Problem, Result]]:
        return Analysis, (self._problem, self._result)

    def __repr__(self) -> str:
        return f"<Analysis of {self._problem!r}>"


def check_is_linear(problem: Problem) -> None:
    if problem._model.Q is not None:
        raise ValueError("ranging and the other analyses of a basis are for LPs, but the problem is a QP")
