"""lpqp as a CVXPY solver: ``problem.solve(solver=LPQP())``, or ``solver="LPQP"`` once this is imported."""

from __future__ import annotations

from dataclasses import replace
from math import inf, nan
from typing import Any

import numpy as np
from scipy import sparse

from lpqp._model.problem import Problem
from lpqp._model.result import STOPS, Result, Status
from lpqp._version import __version__
from lpqp.interfaces._common import all_bounds_of, has_solution, integer_refusal, is_older
from lpqp.interfaces._optional import needing
from lpqp.interfaces._rebuilt import Succession

with needing("cvxpy"):
    import cvxpy
    from cvxpy import settings
    from cvxpy.error import SolverError
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.defines import SOLVER_MAP_QP
    from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

from lpqp._types import Floats

__all__ = ["LPQP"]

# Earlier versions give a QP solver other data, or do not name integers as the cause of a refusal.
if is_older(cvxpy.__version__, (1, 9)):
    raise ImportError(
        f"lpqp.interfaces.cvxpy needs CVXPY 1.9 or later, not {cvxpy.__version__}", name="cvxpy"
    )


class LPQP(QpSolver):
    """Solves CVXPY's continuous LPs and QPs.

    ``problem.solver_stats.extra_stats`` is lpqp's own `Result`.

    Parameters
    ----------
    **options
        Those of `lpqp.solve`. They may be given here or to ``problem.solve``, but for `method`, which has
        another meaning there.

    Raises
    ------
    cvxpy.error.SolverError
        From ``problem.solve``, if there are integer variables, or the solve is imprecise or has no point.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from lpqp.interfaces.cvxpy import LPQP
    >>> x = cp.Variable(2)
    >>> value = cp.Problem(cp.Minimize(cp.sum_squares(x - 3)), [x[0] + x[1] <= 4]).solve(solver=LPQP())
    >>> x.value.round(6).tolist()
    [2.0, 2.0]
    """

    MIP_CAPABLE = True  # so that the refusal is ours, which names the variable
    BOUNDED_VARIABLES = True

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = options

    # CVXPY drops its compiled problem and the warm start when the solver is unequal to the last one.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, LPQP) and type(other) is type(self) and other._options == self._options

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        """The name by which CVXPY knows the solver."""
        return "LPQP"

    def import_solver(self) -> None:
        """It was imported with this module."""

    def cite(self, data: object) -> str:
        """A BibTeX entry for lpqp.

        Parameters
        ----------
        data : object
            Not used.

        Returns
        -------
        str
        """
        return f"@misc{{lpqp, title = {{lpqp}}, note = {{Version {__version__}}}}}"

    def apply(self, problem: Any) -> Any:
        """Makes the matrices of a compiled problem. CVXPY calls this.

        Parameters
        ----------
        problem : object
            The compiled problem.

        Returns
        -------
        tuple
            The data for `solve_via_data`, and CVXPY's record for `invert`.
        """
        for variable in problem.variables:
            if variable.attributes["integer"] or variable.attributes["boolean"]:
                raise SolverError(f"{integer_refusal(variable.name())}, so the problem is mixed-integer")
        return super().apply(problem)

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        """Solves the compiled problem. CVXPY calls this.

        Parameters
        ----------
        data : dict
            The problem's matrices and vectors.
        warm_start, verbose : bool
            Whether to start where the last solve ended, and whether to log.
        solver_opts : dict
            Options of `lpqp.solve`, which override the constructor's.
        solver_cache : dict, optional
            Where the warm start is kept.

        Returns
        -------
        Result
        """
        options = {"verbose": verbose} | self._options | solver_opts
        options.pop("use_quad_obj", None)  # CVXPY's own
        cache = {} if solver_cache is None else solver_cache
        if not warm_start or self.name() not in cache:
            cache[self.name()] = Succession()
        succession: Succession = cache[self.name()]
        result = succession.solve(_problem_of(data), options)
        if result.status in STOPS and result.x is not None and not has_solution(result, options):
            # CVXPY loads the point at any limit, and only warns that it may be inaccurate.
            return replace(result, x=np.full(len(result.x), nan), fun=nan)
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        """Puts a result into CVXPY's terms. CVXPY calls this.

        Parameters
        ----------
        solution : Result
            From `solve_via_data`.
        inverse_data : object
            CVXPY's record of the variables and constraints.

        Returns
        -------
        cvxpy.reductions.solution.Solution

        Raises
        ------
        cvxpy.error.SolverError
            If the result is imprecise, or a limit came before there was any point.
        """
        statistics = {
            settings.SOLVE_TIME: solution.seconds,
            settings.NUM_ITERS: solution.iterations,
            settings.EXTRA_STATS: solution,
        }
        if solution.status is Status.INFEASIBLE:
            certificate = self._by_constraint(solution.farkas, inverse_data)
            return Solution(settings.INFEASIBLE, inf, {}, certificate, statistics)
        if solution.status is Status.UNBOUNDED:
            return failure_solution(settings.UNBOUNDED, statistics)
        if solution.status is Status.IMPRECISE or solution.x is None:
            raise SolverError(f"Solver 'LPQP' has no solution to give. {solution.message}")
        # CVXPY would keep the duals of an earlier solve, if there were none.
        n_rows = sum(row.size for row in inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR])
        y = solution.row_duals if solution.success else np.full(n_rows, nan)
        return Solution(
            settings.OPTIMAL if solution.success else settings.USER_LIMIT,
            solution.fun + inverse_data[settings.OFFSET],
            {inverse_data[self.VAR_ID]: solution.x.copy()},
            self._by_constraint(y, inverse_data),
            statistics,
        )

    def _by_constraint(self, y: Floats | None, inverse_data: Any) -> dict[int, Any] | None:
        """CVXPY's multipliers enter the Lagrangian with the other sign."""
        if y is None:
            return None
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return dict(get_dual_values(0.0 - y, extract_dual_value, constraints))


SOLVER_MAP_QP["LPQP"] = LPQP()


def _problem_of(data: dict[str, Any]) -> Problem:
    """Minimise 0.5 x'Px + q'x subject to Ax = b and Fx <= g."""
    b = data[settings.B]
    g = data[settings.G]
    return Problem(
        data[settings.Q],
        sparse.vstack([data[settings.A], data[settings.F]], format="csc"),
        *all_bounds_of(np.concatenate([b, np.full(len(g), -inf)]), np.concatenate([b, g])),
        *all_bounds_of(data[settings.LOWER_BOUNDS], data[settings.UPPER_BOUNDS]),
        Q=data[settings.P],
    )
