"""The one-call entry point."""

from collections.abc import Callable
from typing import Literal

from lpqp._driver.certify import judge_bounds
from lpqp._driver.context import Context
from lpqp._driver.execute import execute
from lpqp._driver.routes import plan
from lpqp._model.basis import Basis
from lpqp._model.hooks import Candidates, Pivot
from lpqp._model.options import DEFAULT_TOLERANCE, Options
from lpqp._model.problem import Problem, check_is_problem
from lpqp._model.result import Result


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    pricing: str | Callable[[Candidates], int] = "auto",
    presolve: bool | None = None,
    scale: bool = True,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    feasibility_tol: float = DEFAULT_TOLERANCE,
    optimality_tol: float = DEFAULT_TOLERANCE,
    basis: Basis | None = None,
    callback: Callable[[Pivot], object] | None = None,
    verbose: bool = False,
    crossover: bool = True,
    threads: int = 1,
    exact: bool | Literal["binary"] = False,
) -> Result:
    """Solves an LP or a convex QP, and proves the verdict on the problem's own data.

    Parameters
    ----------
    problem : Problem
        The problem.
    method : str, default "auto"
        "auto", "dual", "primal" or "interior"; for an LP also "two-phase", "pdhg" or, if its columns are
        the arcs of a graph, "network"; and for a QP "wolfe" or "lemke".
    pricing : str or callable, default "auto"
        A pivot rule: "steepest-edge", "devex" or "dantzig". The LP methods also take "partial", "bland", or a
        function that picks one of the `Candidates`.
    presolve : bool, optional
        By default it is used where it pays. A `basis`, a `callback` or a pricing function turns it off.
    scale : bool, default True
        Whether the pivoting works on a scaled copy.
    time_limit : float, optional
        In seconds.
    iteration_limit : int, optional
        In pivots or steps.
    feasibility_tol, optimality_tol : float, default 1e-7
        They bound the errors that the proof allows, and may be from 1e-15 to 0.1.
    basis : Basis, optional
        A warm start, from an earlier result. "two-phase", "wolfe", "interior" and "pdhg" take none.
    callback : callable, optional
        It sees each `Pivot`, and stops the solve by returning True.
    verbose : bool, default False
        Whether to log to standard error.
    crossover : bool, default True
        Without it, "interior" and "pdhg" stop at the first point that passes, with no basis.
    threads : int, default 1
        Several share the work of the interior-point method and of PDHG; the dual simplex can use two.
    exact : bool or "binary", default False
        Whether to solve in rational arithmetic, and fill `Result.exact`. A float then means the shortest
        decimal that prints it, or with "binary" its own value.

    Returns
    -------
    Result
        Read its `status` first: an infeasible or unbounded problem raises no error, nor does a limit.

    Raises
    ------
    ValueError
        If an option is out of range, or does not suit the problem or the method.
    NonconvexError
        If the QP is not convex.
    KeyboardInterrupt
        On Ctrl-C, as elsewhere.

    Examples
    --------
    >>> problem = lpqp.Problem([3, 2], [[1, 1]], row_upper=4, upper=3, maximize=True)
    >>> result = lpqp.solve(problem)
    >>> print(result.status, round(result.fun, 6), result.x.round(6).tolist())
    optimal 11.0 [3.0, 1.0]
    """
    check_is_problem(problem)
    options = Options(
        method,
        pricing,
        presolve,
        scale,
        time_limit,
        iteration_limit,
        feasibility_tol,
        optimality_tol,
        verbose,
        callback,
        crossover,
        threads,
        exact,
    )
    options.check_suits(problem, basis)
    return solve_checked(problem, options, basis)


def solve_checked(problem: Problem, options: Options, basis: Basis | None) -> Result:
    """Solves with options that are known to suit the problem and the basis."""
    context = Context(problem, options)
    crossed = None if options.exact else judge_bounds(problem, options.method)
    return context.finish(crossed or execute(plan(context, basis), context).result)
