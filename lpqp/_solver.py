"""A problem that is changed and solved again and again."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._driver.warm_start import OPTION_NAMES, WarmSolver
from lpqp._ext.base import are_plain, is_plain
from lpqp._model import reshape
from lpqp._model.alignment import aligned_arguments, aligned_columns, aligned_edit, aligned_rows, follows
from lpqp._model.basis import Basis
from lpqp._model.labels import is_labelled
from lpqp._model.problem import Problem
from lpqp._model.selection import Selection, select
from lpqp._storing import public

if TYPE_CHECKING:
    from lpqp._analysis import Analysis, InfeasibleSubset
    from lpqp._types import Indices, Mask, MatrixLike, VectorOrDict


@public
class Solver(WarmSolver):
    """Solves a problem again after each change, from the kept basis, factors and weights.

    Rows and columns are picked by index, name, slice or mask, or None for all. Series, DataFrames and dicts
    are aligned by label, and a dict changes only what it names. A change that is refused leaves the solver as
    it was.

    Parameters
    ----------
    problem : Problem
        The solver works on its own copy.
    method, basis, **options
        As for `lpqp.solve`. By default there is no presolve below 2,000 rows.

    Raises
    ------
    ValueError
        If an argument is malformed or does not fit the problem, here or in a method.
    TypeError
        If an option is unknown.
    RuntimeError
        From a method, if the solver is in use by another thread or a callback.

    Examples
    --------
    >>> solver = lpqp.Solver(lpqp.Problem([3, 2], [[1, 1]], row_upper=4, upper=3, maximize=True))
    >>> solver.solve().x.round(6).tolist()
    [3.0, 1.0]
    >>> solver.set_row_bounds(0, upper=5)
    >>> solver.solve().x.round(6).tolist()
    [3.0, 2.0]
    """

    __slots__ = ()

    @property
    def problem(self) -> Problem:
        """The problem as it now stands. Later changes do not affect it."""
        with self._exclusive:
            return self._problem.replace()

    def analysis(self) -> Analysis:
        """Solves the LP as it now stands, and analyses its optimum. Later changes do not affect that.

        Returns
        -------
        Analysis

        Raises
        ------
        ValueError
            If the problem is a QP, or the solve finds no optimum.
        """
        from lpqp._analysis import Analysis  # it builds on Solver

        return Analysis(self.problem, self.solve())

    def infeasible_subset(self, *, time_limit: float | None = None) -> InfeasibleSubset:
        """Solves the problem as it now stands, and then finds why it is infeasible.

        Parameters
        ----------
        time_limit : float, optional
            The seconds to spend after the solve.

        Returns
        -------
        InfeasibleSubset

        Raises
        ------
        ValueError
            If the solve does not prove it infeasible.
        """
        from lpqp._analysis import infeasible_subset

        return infeasible_subset(self.problem, self.solve(), time_limit=time_limit)

    def set_matrix(self, A: MatrixLike) -> None:
        """Replaces A.

        Parameters
        ----------
        A : array_like or sparse matrix
            Of the same shape; its pattern may differ.
        """
        with self._exclusive:
            if is_labelled(A):
                A = aligned_arguments({"A": A}, self._problem)["A"]
            self._adopt(reshape.with_matrix(self._problem, A))

    def set_coefficients(self, rows: Selection, columns: Selection, values: VectorOrDict) -> None:
        """Sets A[rows[k], columns[k]] to values[k] for each k.

        Parameters
        ----------
        rows, columns : selection
            As many of each, or a single one of either.
        values : float or array_like
            Of two values for one entry, the later counts. Labels are those along the one row or column.
        """
        with self._exclusive:
            problem = self._problem
            down: Indices = select(problem, "rows", rows)
            across: Indices = select(problem, "columns", columns)
            if not is_plain(values) and is_labelled(values):
                if len(down) == 1:
                    across, values = aligned_edit("values", values, problem._axis("columns"), columns, across)
                elif len(across) == 1:
                    down, values = aligned_edit("values", values, problem._axis("rows"), rows, down)
                elif not follows(values, rows, problem._axis("rows")):
                    raise ValueError("values has labels, so they must be along one row or one column")
            self._adopt(reshape.with_entries(problem, down, across, values))

    def set_hessian(self, Q: MatrixLike | None) -> None:
        """Replaces Q. The next solve tests its convexity.

        Parameters
        ----------
        Q : array_like, sparse matrix or None
            None makes the problem an LP.
        """
        with self._exclusive:
            self._adopt(self._problem.replace(Q=Q))

    def add_rows(
        self,
        A: MatrixLike,
        lower: VectorOrDict = -inf,
        upper: VectorOrDict = inf,
        names: Iterable[str] | None = None,
    ) -> None:
        """Appends the rows lower <= Ax <= upper.

        Parameters
        ----------
        A : array_like or sparse matrix
            It has a column for each column of the problem.
        lower, upper : float or array_like, optional
            The new rows' bounds. By default there are none.
        names : iterable of str, optional
            One for each new row. By default they are the labels, if there are any.
        """
        with self._exclusive:
            if not are_plain(A, lower, upper):
                A, lower, upper, names = aligned_rows(self._problem, A, lower, upper, names)
            self._extend(reshape.with_rows(self._problem, A, lower, upper, names))

    def add_columns(
        self,
        c: VectorOrDict,
        A: MatrixLike | None = None,
        lower: VectorOrDict = 0.0,
        upper: VectorOrDict = inf,
        names: Iterable[str] | None = None,
    ) -> None:
        """Appends columns.

        Parameters
        ----------
        c : array_like
            Their costs.
        A : array_like or sparse matrix, optional
            It has a row for each row of the problem, and is zero by default.
        lower, upper : float or array_like, default 0 and inf
            Their bounds.
        names : iterable of str, optional
            One for each new column. By default they are the labels, if there are any.
        """
        with self._exclusive:
            if not are_plain(c, A, lower, upper):
                c, A, lower, upper, names = aligned_columns(self._problem, c, A, lower, upper, names)
            self._extend(reshape.with_columns(self._problem, c, A, lower, upper, names))

    def delete_rows(self, rows: Selection) -> None:
        """Deletes rows. Later rows move up.

        Parameters
        ----------
        rows : selection
            Those to delete.
        """
        with self._exclusive:
            self._restrict(self._all_but("rows", rows), self._all_but("columns", []))

    def delete_columns(self, columns: Selection) -> None:
        """Deletes columns. Later columns move up.

        Parameters
        ----------
        columns : selection
            Those to delete.
        """
        with self._exclusive:
            self._restrict(self._all_but("rows", []), self._all_but("columns", columns))

    def _all_but(self, kind: str, selection: Selection) -> Mask:
        kept = np.ones(self._problem.n_rows if kind == "rows" else self._problem.n_cols, dtype=bool)
        kept[select(self._problem, kind, selection)] = False
        return kept

    def _adopt(self, problem: Problem) -> None:
        self._options.check_suits(problem, None)
        self._start.detach()
        self._problem = problem

    def _extend(self, problem: Problem) -> None:
        n_rows, n_cols = problem.n_rows - self._problem.n_rows, problem.n_cols - self._problem.n_cols
        self._adopt(problem)
        self._start.extend(n_rows, n_cols)

    def _restrict(self, rows: Mask, columns: Mask) -> None:
        self._adopt(reshape.restricted(self._problem, rows, columns))
        self._start.restrict(rows, columns)

    def __getstate__(self) -> dict[str, Any]:
        options = {name: getattr(self._options, name) for name in OPTION_NAMES}
        return {"problem": self.problem, "basis": self.basis, "options": options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Solver.__init__(self, state["problem"], **state["options"])
        self.set_basis(state["basis"])

    def __repr__(self) -> str:
        return f"<Solver of {self._problem!r}>"


def _restored(problem: Problem, basis: Basis | None, options: dict[str, Any]) -> Solver:
    """Rebuilds a solver from a pickle of 0.1, which names this function."""
    solver = Solver(problem, **options)
    solver.set_basis(basis)
    return solver
