"""The entry points, with the arguments of scipy.optimize.minimize."""

import multiprocessing
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

from scipy.optimize import OptimizeResult

from lpqp._model.options import check_choice
from lpqp._types import VectorLike
from lpqp.nonlinear._classical.centres import Centres, CentresOptions
from lpqp.nonlinear._classical.directions import DIRECTIONS
from lpqp.nonlinear._classical.feasible_directions import FeasibleDirections, FeasibleDirectionsOptions
from lpqp.nonlinear._classical.feasible_path import GradientProjection, ReducedGradient
from lpqp.nonlinear._classical.transformations import (
    AugmentedLagrangian,
    Barrier,
    BarrierOptions,
    Penalty,
    PenaltyOptions,
)
from lpqp.nonlinear._classical.unconstrained import DescentOptions, Unconstrained
from lpqp.nonlinear._ingredients.step import Method
from lpqp.nonlinear._loop.driver import Driver
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.options import Options
from lpqp.nonlinear._sequential.filter_barrier import new_sqp
from lpqp.nonlinear._sequential.slp import SLP, SLPOptions
from lpqp.nonlinear._sequential.sqp import SQP, CSDOptions, SQPOptions
from lpqp.nonlinear._structural.mma import ConvexLinearisation, MMAOptions, MovingAsymptotes
from lpqp.nonlinear._structural.spherical import Spherical

METHODS: dict[str, tuple[Callable[[Model, Any], Method], type[Options]]] = {
    "sqp": (new_sqp, SQPOptions),
    "slp": (SLP, SLPOptions),
    "csd": (SQP, CSDOptions),
    "mma": (MovingAsymptotes, MMAOptions),
    "conlin": (ConvexLinearisation, MMAOptions),
    "spherical": (Spherical, Options),
    "feasible-directions": (FeasibleDirections, FeasibleDirectionsOptions),
    "centres": (Centres, CentresOptions),
    "gradient-projection": (GradientProjection, Options),
    "grg": (ReducedGradient, Options),
    "penalty": (Penalty, PenaltyOptions),
    "barrier": (Barrier, BarrierOptions),
    "augmented-lagrangian": (AugmentedLagrangian, PenaltyOptions),
    **{rule: (partial(Unconstrained, rule), DescentOptions) for rule in DIRECTIONS},
}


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
        "sqp", "slp", or another from docs/guides/design-methods.md.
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
        Every method takes `maxiter`, `ftol`, `feasibility_tol`, `optimality_tol`, `scale`, `eps`,
        `finite_diff_rel_step`, `workers`, `disp` and `iprint`. See docs/guides/nonlinear.md.
    **more_options
        Options given as keywords.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `success` means that the optimality conditions hold, if need be to within the noise or across a kink.
        `status` is then 0, and otherwise 1 (iteration limit), 2 (locally infeasible), 3 (unbounded),
        4 (no progress) or 99 (stopped by the callback). It also has `row_duals`, `reduced_costs`,
        `row_activity`, `residuals` and the `history`.

    Raises
    ------
    ValueError
        If an argument is malformed, or a function is NaN or infinite at the start.

    Warns
    -----
    scipy.optimize.OptimizeWarning
        If an option is unknown, or a constraint asks for `keep_feasible`, which is ignored.

    Examples
    --------
    >>> disc = {"type": "ineq", "fun": lambda x: 4 - x @ x}
    >>> result = lpqp.minimize(lambda x: (x[0] - 3) ** 2 + (x[1] - 4) ** 2, [0, 0], constraints=disc)
    >>> result.success, result.x.round(3).tolist()
    (True, [1.2, 1.6])
    """
    name = "sqp" if method is None or method is sqp else "slp" if method is slp else method
    name = name.lower() if isinstance(name, str) else name
    check_choice("method", name, METHODS)
    if not (options is None or isinstance(options, Mapping)):
        raise ValueError(f"options must be a dict, not {options!r}")
    new_method, option_type = METHODS[str(name)]
    chosen = option_type.read({"tol": tol, **(options or {}), **more_options})
    with ExitStack() as stack:
        if not callable(count := chosen.workers) and count != 1:
            chosen.workers = stack.enter_context(multiprocessing.Pool(None if count == -1 else count)).map
        model = Model(fun, x0, args, jac, hess, bounds, constraints, chosen)
        return Driver(model, new_method(model, chosen), chosen, callback).run()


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
