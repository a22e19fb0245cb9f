"""A problem that is changed and solved again and again."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._driver.warm_start import OPTION_NAMES, WarmSolver, WarmStart
from lpqp._ext.base import are_plain, is_plain
from lpqp._model import reshape
from lpqp._model.alignment import aligned_arguments, aligned_columns, aligned_edit, aligned_rows, follows
from lpqp._model.basis import Basis
from lpqp._model.edits import Edits
from lpqp._model.labels import is_labelled
from lpqp._model.problem import Problem
from lpqp._model.selection import Selection, select
from lpqp._storing import public

if TYPE_CHECKING:
    from lpqp._analysis import Analysis, InfeasibleSubset
    from lpqp._types import Indices, Ints, Mask, MatrixLike, VectorOrDict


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

    # New rows, columns and entries wait in `_edits` until something needs the problem as a whole.
    __slots__ = ("_edits",)
    _edits: Edits

    @property
    def problem(self) -> Problem:
        """The problem as it now stands. Later changes do not affect it."""
        with self._exclusive:
            return self._apply_edits().replace()

    @property
    def basis(self) -> Basis | None:
        """Where the next solve starts."""
        if self._has_edits:
            with self._exclusive:
                self._apply_edits()
        return super().basis

    def set_basis(self, basis: Basis | None) -> None:
        """Sets where the next solve starts.

        Parameters
        ----------
        basis : Basis or None
            None makes the solve a cold one.

        Raises
        ------
        ValueError
            If the basis is not of the problem's size.
        """
        with self._exclusive:
            self._apply_edits()
        super().set_basis(basis)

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
            problem = self._apply_edits()
            if is_labelled(A):
                A = aligned_arguments({"A": A}, problem)["A"]
            self._adopt(reshape.with_matrix(problem, A))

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
            down: Indices = self._select_among_all("rows", rows)
            across: Indices = self._select_among_all("columns", columns)
            if not is_plain(values) and is_labelled(values):
                self._apply_edits_that_add("rows")
                self._apply_edits_that_add("columns")
                problem = self._problem
                if len(down) == 1:
                    across, values = aligned_edit("values", values, problem._axis("columns"), columns, across)
                elif len(across) == 1:
                    down, values = aligned_edit("values", values, problem._axis("rows"), rows, down)
                elif not follows(values, rows, problem._axis("rows")):
                    raise ValueError("values has labels, so they must be along one row or one column")
            self._open_edits().set_entries(down, across, values)
            self._has_edits = True

    def set_hessian(self, Q: MatrixLike | None) -> None:
        """Replaces Q. The next solve tests its convexity.

        Parameters
        ----------
        Q : array_like, sparse matrix or None
            None makes the problem an LP.
        """
        with self._exclusive:
            self._adopt(self._apply_edits().replace(Q=Q))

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
                A, lower, upper, names = aligned_rows(self._to_align("rows"), A, lower, upper, names)
            self._open_edits().add_rows(A, lower, upper, names)
            self._has_edits = True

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
                c, A, lower, upper, names = aligned_columns(
                    self._to_align("columns"), c, A, lower, upper, names
                )
            self._open_edits().add_columns(c, A, lower, upper, names)
            self._has_edits = True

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
        problem = self._apply_edits()
        kept = np.ones(problem.n_rows if kind == "rows" else problem.n_cols, dtype=bool)
        kept[select(problem, kind, selection)] = False
        return kept

    def _open_edits(self) -> Edits:
        if not hasattr(self, "_edits") or self._edits.problem is not self._problem:
            self._edits = Edits(self._problem)
        return self._edits

    def _apply_edits(self) -> Problem:
        """Brings the problem and the start up to date, and returns that problem."""
        if self._has_edits:
            problem = self._edits.edited()
            self._start.extend(problem, self._edits.touched_columns(), self._edits.changes_entries)
            self._problem = problem
            self._has_edits = False
            self._edits.start_from(problem)
        return self._problem

    def _apply_edits_that_add(self, kind: str) -> None:
        """For a change to the "rows" or the "columns", which has to find all of those in the problem."""
        if self._has_edits and self._edits.adds(kind):
            self._apply_edits()

    def _to_align(self, kind: str) -> Problem:
        """The problem, as far up to date as it has to be for labelled new "rows" or "columns"."""
        is_stale = self._has_edits and self._edits.changes_alignment(kind)
        return self._apply_edits() if is_stale else self._problem

    def _select_among_all(self, kind: str, selection: Selection) -> Ints:
        if (indices := self._open_edits().select(kind, selection)) is not None:
            return indices
        self._apply_edits_that_add(kind)
        return select(self._problem, kind, selection)

    def _adopt(self, problem: Problem) -> None:
        """Takes a problem of the same shape, made from the one that `_apply_edits` returned."""
        self._options.check_suits(problem, None)
        self._start.detach()
        self._problem = problem

    def _restrict(self, rows: Mask, columns: Mask) -> None:
        problem = reshape.restricted(self._problem, rows, columns)
        start = self._start
        self._start = WarmStart(None)  # or Ctrl-C could leave a start that does not fit the problem
        self._problem = problem
        start.restrict(rows, columns)
        self._start = start

    def __getstate__(self) -> dict[str, Any]:
        options = {name: getattr(self._options, name) for name in OPTION_NAMES}
        return {"problem": self.problem, "basis": self.basis, "options": options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Solver.__init__(self, state["problem"], **state["options"])
        self.set_basis(state["basis"])

    def __repr__(self) -> str:
        return f"<Solver of {self._edits.edited() if self._has_edits else self._problem!r}>"


def _restored(problem: Problem, basis: Basis | None, options: dict[str, Any]) -> Solver:
    """Rebuilds a solver from a pickle of 0.1, which names this function."""
    solver = Solver(problem, **options)
    solver.set_basis(basis)
    return solver
