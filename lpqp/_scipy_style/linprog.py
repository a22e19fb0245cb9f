"""scipy.optimize.linprog's arguments and result, on lpqp's solver."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._driver.routes.shape import LEAST_TO_PRESOLVE
from lpqp._ext.base import are_plain
from lpqp._ext.dense import Arguments, solve_dense
from lpqp._model.options import LP_METHODS, check_choice
from lpqp._scipy_style.labels import without_labels
from lpqp._scipy_style.shared import SCIPY_STATUS, SUCCESS_MESSAGE, constraint_fields, solve_arguments

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

    from lpqp._model.hooks import Pivot
    from lpqp._types import BoundsLike, Floats, MatrixLike, VectorLike, VectorOrDict

SCIPY_METHODS = {
    "highs": "auto",
    "highs-ds": "dual",
    "highs-ipm": "auto",
    "interior-point": "auto",
    "revised simplex": "primal",
    "simplex": "two-phase",
}
METHODS = SCIPY_METHODS | {method: method for method in (*LP_METHODS, "network")}
DEFAULT_SETTINGS = {"method": "auto"}
RENAMED_OPTIONS = {
    "maxiter": "iteration_limit",
    "time_limit": "time_limit",
    "primal_feasibility_tolerance": "feasibility_tol",
    "dual_feasibility_tolerance": "optimality_tol",
}
SWITCHES = {"disp": "verbose", "presolve": "presolve"}
PRICING_OPTION = "simplex_dual_edge_weight_strategy"
PRICING = {"dantzig": "dantzig", "devex": "devex", "steepest": "steepest-edge", "steepest-devex": "auto"}

# These tune the inner workings of SciPy's own methods, and mean nothing here.
IGNORED_OPTIONS = {
    *("ipm_optimality_tolerance", "mip_rel_gap", "mip_max_nodes", "tol", "autoscale", "rr", "rr_method"),
    *("bland", "maxupdate", "mast", "pivot"),
    *("alpha0", "beta", "sparse", "lstsq", "sym_pos", "cholesky", "pc", "ip", "permc_spec"),
}


def linprog(
    c: VectorOrDict,
    A_ub: MatrixLike | None = None,
    b_ub: VectorOrDict | None = None,
    A_eq: MatrixLike | None = None,
    b_eq: VectorOrDict | None = None,
    bounds: BoundsLike | None = (0, None),
    method: str = "highs",
    callback: Callable[[OptimizeResult], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: VectorLike | None = None,
    integrality: VectorLike | None = None,
) -> OptimizeResult:
    """Minimises ``c'x`` subject to ``A_ub x <= b_ub``, ``A_eq x = b_eq`` and bounds, as SciPy's does.

    Parameters
    ----------
    c : array_like
        The costs. If they have labels, other labelled arguments are aligned to them.
    A_ub, b_ub, A_eq, b_eq : array_like, optional
        The inequalities and the equations. The matrices may be sparse.
    bounds : sequence, default (0, None)
        One (lower, upper) pair, or a pair for each variable, where None is no bound. Nor is 1e20 or more,
        here or in `b_ub`.
    method : str, default "highs"
        An LP method of `solve`, or one of SciPy's names, which stands for its nearest kin in lpqp.
    callback : callable, optional
        It gets an OptimizeResult for each iterate, and then for the last. What it returns is ignored.
    options : dict, optional
        SciPy's, such as `maxiter`, `time_limit`, `presolve` and `disp`, which stand for their nearest kin.
    x0 : array_like, optional
        Not used.
    integrality : array_like, optional
        It should be all zeros: there are no integer variables.

    Returns
    -------
    scipy.optimize.OptimizeResult
        SciPy's fields. `status` is 0 (optimal), 1 (a limit), 2 (infeasible), 3 (unbounded) or 4 (imprecise).

    Raises
    ------
    ValueError
        If an argument is malformed, or "highs" or a method of lpqp's own is asked for integers.

    Warns
    -----
    scipy.optimize.OptimizeWarning
        If `x0` or an unknown option is ignored, or `integrality` is under SciPy's other methods.

    Examples
    --------
    >>> result = lpqp.linprog([-3, -2], A_ub=[[1, 1]], b_ub=[4], bounds=(0, 3))
    >>> result.status, result.x.round(6).tolist(), result.ineqlin.marginals.round(6).tolist()
    (0, [3.0, 1.0], [-2.0])
    """
    name = method.lower() if isinstance(method, str) else method
    check_choice("method", name, METHODS)
    settings = {"method": METHODS[name]}
    if options is not None:
        settings |= _translate(options)
    if x0 is not None:
        _warn("x0 is not used; lpqp.solve takes a basis for a warm start.")
    if integrality is not None and np.any(integrality):
        if name == "highs" or name not in SCIPY_METHODS:
            raise ValueError(
                "integrality asks for integer variables, but lpqp solves continuous problems only"
            )
        _warn(f"method {method!r} has no integer variables, so integrality is ignored.")
    if not are_plain(c, A_ub, b_ub, A_eq, b_eq, bounds):
        _, c, A_ub, b_ub, A_eq, b_eq, bounds = without_labels(None, c, A_ub, b_ub, A_eq, b_eq, bounds)
    arguments = Arguments(c, A_ub, b_ub, A_eq, b_eq, bounds, 0.0)
    if callback is not None:
        return _solve_with_callback(arguments, settings, callback)
    if settings == DEFAULT_SETTINGS and (solved := solve_dense(None, arguments, None)):
        nit, (x, fun, activity, y, z, _, _, _, _), note = solved
        return _scipy_result(0, SUCCESS_MESSAGE + note, fun, nit, (arguments, x, activity, y, z))
    return _solve(arguments, settings)


def _solve_with_callback(
    arguments: Arguments, settings: dict[str, Any], callback: Callable[[OptimizeResult], object]
) -> OptimizeResult:
    """As in SciPy, the callback sees each iterate and then the last, and what it returns is ignored."""
    if not callable(callback):
        raise ValueError(f"callback must be a function, not {callback!r}")
    A = arguments.stacked_rows().to_scipy()
    record = _result_type()

    def show(x: Floats, **fields: Any) -> None:
        slack, con, _, _ = arguments.residuals(x, np.asarray(A @ x))
        callback(record(x=x, slack=slack, con=con, **fields))

    def observe(pivot: Pivot) -> None:
        under_way = {"status": 0, "success": False, "message": "", "complete": False}
        show(pivot.x, fun=pivot.objective, nit=pivot.iteration, phase=pivot.phase, **under_way)

    result = _solve(arguments, settings | {"callback": observe})
    if result.x is not None:
        ending = {name: result[name] for name in ("fun", "nit", "status", "success", "message")}
        show(result.x.copy(), phase=2, complete=True, **ending)
    return result


def _solve(arguments: Arguments, settings: dict[str, Any]) -> OptimizeResult:
    if len(arguments.c) + len(arguments.row_lower) < LEAST_TO_PRESOLVE:
        settings = {"presolve": True} | settings  # SciPy's default; lpqp's own skips so small a problem
    result = solve_arguments(arguments, None, settings)
    solution = arguments, result.x, result.row_activity, result.row_duals, result.reduced_costs
    return _scipy_result(SCIPY_STATUS[result.status], result.message, result.fun, result.iterations, solution)


def _scipy_result(
    status: int, message: str, fun: float | None, nit: int, solution: tuple[Any, ...]
) -> OptimizeResult:
    """`solution` is the arguments, x, the row activity, the row duals and the reduced costs."""
    record = _result_type()
    return record(
        constraint_fields(record, *solution),
        x=solution[1],
        fun=fun,
        status=status,
        success=status == 0,
        message=message,
        nit=nit,
        crossover_nit=0,
    )


@cache
def _result_type() -> Callable[..., OptimizeResult]:
    from scipy.optimize import OptimizeResult

    return OptimizeResult


def _translate(options: Mapping[str, Any]) -> dict[str, Any]:
    """SciPy's options as those of lpqp.solve. None asks for the default."""
    if not isinstance(options, Mapping):
        raise ValueError(f"options must be a dict, not {type(options).__name__}")
    settings = {}
    unknown = []
    for name, value in options.items():
        if value is None or name in IGNORED_OPTIONS:
            continue
        if name in RENAMED_OPTIONS:
            settings[RENAMED_OPTIONS[name]] = value
        elif name in SWITCHES:
            settings[SWITCHES[name]] = bool(value)
        elif name == PRICING_OPTION:
            check_choice(name, value, PRICING)
            settings["pricing"] = PRICING[value]
        else:
            unknown.append(str(name))
    if unknown:
        _warn(f"Unknown options are ignored: {', '.join(unknown)}.", depth=2)
    return settings


def _warn(message: str, depth: int = 1) -> None:
    from scipy.optimize import OptimizeWarning

    warnings.warn(message, OptimizeWarning, stacklevel=depth + 2)
