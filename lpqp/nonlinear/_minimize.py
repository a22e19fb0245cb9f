"""The entry points, with the arguments of scipy.optimize.minimize."""

import multiprocessing
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

from scipy.optimize import OptimizeResult

from lpqp._model.options import check_choice
from lpqp._types import VectorLike
from lpqp.nonlinear._loop.run import Run
from lpqp.nonlinear._methods import METHODS, plan_of
from lpqp.nonlinear._problem.model import Model


def minimize(
    fun: Callable[..., Any],
    x0: VectorLike,
    args: Any = (),
    method: str | Callable[..., Any] | None = "sqp",
    jac: Callable[..., Any] | str | bool | None = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., object] | None = None,
    options: Mapping[str, Any] | None = None,
    **more_options: Any,
) -> OptimizeResult:
    """Finds a local minimum of a smooth function, subject to bounds and smooth constraints.

    The arguments are those of scipy.optimize.minimize. The functions are called only within the bounds, and a
    NaN or infinite value makes the method try a shorter step.

    Parameters
    ----------
    fun : callable
        The objective, ``fun(x, *args)``.
    x0 : array_like
        The start, which is moved into the bounds.
    args : tuple, optional
        Further arguments of `fun`, `jac` and `hess`.
    method : str, default "sqp"
        "sqp", "interior", "slp", or another from docs/guides/design-methods.md.
    jac : callable, bool or str, optional
        The gradient; True if `fun` returns it too; or "2-point" (the default), "3-point" or "cs" for
        differences.
    hess : callable, optional
        The Hessian, dense or sparse.
    hessp : optional
        Not used.
    bounds : Bounds or sequence of pairs, optional
        A (lower, upper) pair for each variable, where None is no bound.
    constraints : dict, LinearConstraint, NonlinearConstraint or a list of them, optional
        As in SciPy: a dict of type "ineq" asks for ``fun(x) >= 0``.
    tol : float, optional
        Stands for the option `ftol`.
    callback : callable, optional
        ``callback(x)`` or ``callback(intermediate_result)``, after each step. StopIteration ends the run.
    options : dict, optional
        Every method takes `maxiter`, `maxfev`, `time_limit`, `ftol`, `feasibility_tol`, `optimality_tol`,
        `scale`, `eps`, `finite_diff_rel_step`, `workers`, `disp` and `iprint`. `warm_start` is the result of
        a similar problem, and `resume` that of this problem's run which was cut short.
        See docs/guides/nonlinear.md.
    **more_options
        Options given as keywords.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `success` means that the optimality conditions hold, if need be to within the noise or across a kink.
        `status` is then 0, and otherwise 1 (a limit), 2 (locally infeasible), 3 (unbounded),
        4 (no progress) or 99 (stopped by the callback). It also has `row_duals`, `reduced_costs`,
        `row_activity`, `residuals` and the `history`.

    Raises
    ------
    ValueError
        If an argument is malformed, or a function is NaN or infinite at the start, or `keep_feasible` cannot
        be honoured. Any exception that cuts a run short, such as Ctrl-C, holds it as `partial_result`.

    Warns
    -----
    scipy.optimize.OptimizeWarning
        If an option is unknown.

    Examples
    --------
    >>> disc = {"type": "ineq", "fun": lambda x: 4 - x @ x}
    >>> result = lpqp.minimize(lambda x: (x[0] - 3) ** 2 + (x[1] - 4) ** 2, [0, 0], constraints=disc)
    >>> result.success, result.x.round(3).tolist()
    (True, [1.2, 1.6])
    """
    if not (options is None or isinstance(options, Mapping)):
        raise ValueError(f"options must be a dict, not {options!r}")
    problem = {"fun": fun, "x0": x0, "args": args, "jac": jac, "hess": hess, "bounds": bounds}
    with ExitStack() as stack:
        given = {"tol": tol, **(options or {}), **more_options}
        return new_run(stack, method, problem | {"constraints": constraints}, given, callback).result()


def new_run(
    stack: ExitStack,
    method: str | Callable[..., Any] | None,
    problem: dict[str, Any],
    given_options: dict[str, Any],
    callback: Callable[..., object] | None,
) -> Run:
    """The run of a method, from the arguments of a `Model`. `stack` will close any pool of workers."""
    name = "sqp" if method is None or method is sqp else "slp" if method is slp else method
    name = name.lower() if isinstance(name, str) else name
    check_choice("method", name, METHODS)
    options = METHODS[str(name)].options.read(given_options)
    if not callable(count := options.workers) and count != 1:
        options.workers = stack.enter_context(multiprocessing.Pool(None if count == -1 else count)).imap
    new_model = partial(Model, **problem, options=options)
    return Run(problem["x0"], new_model, partial(plan_of, str(name)), options, callback)


def sqp(fun: Callable[..., Any], x0: VectorLike, args: Any = (), **arguments: Any) -> OptimizeResult:
    """Sequential quadratic programming, as a `method` for scipy.optimize.minimize.

    Parameters
    ----------
    fun, x0, args, **arguments
        As for `minimize`, without `method`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        As from `minimize`, whose errors and warnings it shares.

    Examples
    --------
    >>> from scipy.optimize import minimize
    >>> minimize(lambda x: (x[0] - 3) ** 2, [0], method=lpqp.sqp, bounds=[(0, 2)]).x.round(3).tolist()
    [2.0]
    """
    return minimize(fun, x0, args, "sqp", **arguments)


def slp(fun: Callable[..., Any], x0: VectorLike, args: Any = (), **arguments: Any) -> OptimizeResult:
    """Sequential linear programming, as a `method` for scipy.optimize.minimize.

    Parameters
    ----------
    fun, x0, args, **arguments
        As for `minimize`, without `method`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        As from `minimize`, whose errors and warnings it shares.

    Examples
    --------
    >>> from scipy.optimize import minimize
    >>> minimize(lambda x: (x[0] - 3) ** 2, [0], method=lpqp.slp, bounds=[(0, 2)]).x.round(3).tolist()
    [2.0]
    """
    return minimize(fun, x0, args, "slp", **arguments)
