"""lpqp in place of ``casadi.nlpsol``: ``solver = nlpsol("solver", "interior", nlp)``."""

from __future__ import annotations

import time
from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from lpqp._model.options import check_choice
from lpqp._model.result import Status
from lpqp._types import Floats
from lpqp.interfaces._common import all_bounds_of, integer_refusal
from lpqp.interfaces._optional import needing
from lpqp.nonlinear._methods import METHODS
from lpqp.nonlinear._problem.arguments import check_sides

with needing("casadi"):
    import casadi

    from lpqp.interfaces._casadi_program import Data, Program

__all__ = ["NLPSolver", "nlpsol"]

# Each argument of a call: the expression whose shape it has, and its default.
_ARGUMENTS = {
    "x0": ("x", 0.0),
    "p": ("p", 0.0),
    "lbx": ("x", -inf),
    "ubx": ("x", inf),
    "lbg": ("g", -inf),
    "ubg": ("g", inf),
    "lam_x0": ("x", 0.0),
    "lam_g0": ("g", 0.0),
}
# Ipopt's words, which programs test for, and CasADi's own.
_STATUSES = {
    Status.OPTIMAL: ("Solve_Succeeded", "SOLVER_RET_SUCCESS"),
    Status.INFEASIBLE: ("Infeasible_Problem_Detected", "SOLVER_RET_INFEASIBLE"),
    Status.UNBOUNDED: ("Diverging_Iterates", "SOLVER_RET_UNKNOWN"),
    Status.ITERATION_LIMIT: ("Maximum_Iterations_Exceeded", "SOLVER_RET_LIMITED"),
    Status.TIME_LIMIT: ("Maximum_WallTime_Exceeded", "SOLVER_RET_LIMITED"),
    Status.INTERRUPTED: ("User_Requested_Stop", "SOLVER_RET_UNKNOWN"),
    Status.IMPRECISE: ("Search_Direction_Becomes_Too_Small", "SOLVER_RET_UNKNOWN"),
}


def nlpsol(name: str, solver: str, nlp: Any, opts: Mapping[str, Any] | None = None) -> NLPSolver:
    """Makes a solver for: minimise f(x, p) subject to lbx <= x <= ubx and lbg <= g(x, p) <= ubg.

    CasADi forms the exact, sparse first and second derivatives, and `lpqp.minimize` finds a local minimum.

    Parameters
    ----------
    name : str
        For messages.
    solver : str
        A method of `lpqp.minimize`, normally "interior".
    nlp : dict or casadi.Function
        The SX or MX expressions "x", "p", "f" and "g", of which only "x" is needed; or a function from
        x and p to f and g.
    opts : dict, optional
        Those of `lpqp.minimize`, and CasADi's `expand` and `error_on_fail`. Ipopt's limits are understood.

    Returns
    -------
    NLPSolver

    Raises
    ------
    ValueError
        If the method is unknown, an expression has the wrong shape, or a variable is `discrete`.

    Examples
    --------
    >>> import casadi
    >>> from lpqp.interfaces.casadi import nlpsol
    >>> x = casadi.SX.sym("x", 2)
    >>> solver = nlpsol("disc", "interior", {"x": x, "f": -3 * x[0] - 4 * x[1], "g": casadi.sumsqr(x)})
    >>> solver(ubg=4)["x"].full().ravel().round(6).tolist()
    [1.2, 1.6]
    """
    return NLPSolver(name, solver, nlp, opts)


class NLPSolver:
    """What `nlpsol` returns. Call it with numbers, as you would CasADi's solver.

    Parameters
    ----------
    name, solver, nlp, opts
        As for `nlpsol`.

    Attributes
    ----------
    result : scipy.optimize.OptimizeResult or None
        That of `lpqp.minimize`, from the last call.

    Examples
    --------
    >>> import casadi
    >>> from lpqp.interfaces.casadi import nlpsol
    >>> x, p = casadi.SX.sym("x"), casadi.SX.sym("p")
    >>> solver = nlpsol("bowl", "interior", {"x": x, "p": p, "f": (x - p) ** 2})
    >>> round(float(solver(p=3, ubx=2)["lam_x"]), 6), solver.stats()["success"]
    (2.0, True)
    """

    def __init__(self, name: str, solver: str, nlp: Any, opts: Mapping[str, Any] | None = None) -> None:
        check_choice("solver", solver, METHODS)
        options = _flattened(opts or {})
        if (discrete := np.flatnonzero(options.pop("discrete", []))).size:
            raise ValueError(integer_refusal(f"x[{discrete[0]}]"))
        options.pop("print_time", None)
        self._name = name
        self._raises = options.pop("error_on_fail", False)
        x, p, f, g = _expressions(nlp, options.pop("expand", False))
        self._options = {"method": solver} | options
        self._shapes = {"x": x.shape, "p": p.shape, "g": g.shape}
        self._program = Program(casadi.vec(x), casadi.vec(p), f, casadi.vec(g))
        self._stats: dict[str, Any] | None = None
        self.result: OptimizeResult | None = None

    def __call__(self, **arguments: Any) -> dict[str, Any]:
        """Solves the problem.

        Parameters
        ----------
        **arguments
            Any of x0, p, lbx, ubx, lbg, ubg, lam_x0 and lam_g0. One number stands for a whole vector.
            Multipliers that are not all zero make the start a warm one.

        Returns
        -------
        dict
            x, f, g, lam_x, lam_g and lam_p, each a casadi.DM. A multiplier is positive at an upper bound.
            They are those of the last point, whether or not it is optimal: see `stats`.

        Raises
        ------
        ValueError
            If an argument is malformed, or a function is undefined at the start.
        RuntimeError
            If no optimum is found, and `error_on_fail` is set.
        """
        started = time.perf_counter()
        self._stats = None
        data = self._data(arguments)
        status, result = self._program.solve(data, self._options, _name_of)
        self.result = result
        self._stats = {
            "success": status is Status.OPTIMAL,
            "return_status": _STATUSES[status][0],
            "unified_return_status": _STATUSES[status][1],
            "message": result.message,
            "iter_count": result["nit"],
            "n_call_nlp_f": result["nfev"],
            "n_call_nlp_grad_f": result["njev"],
            "n_call_nlp_hess_l": result["nhev"],
            "t_wall_total": time.perf_counter() - started,
        }
        if self._raises and status is not Status.OPTIMAL:
            raise RuntimeError(f"{self._name} found no optimum. {result.message}")
        return self._answer(result, data.parameters)

    def stats(self) -> dict[str, Any]:
        """How the last call ended: `success`, `return_status` in Ipopt's words, `iter_count` and more."""
        if self._stats is None:
            raise RuntimeError(f"{self._name} has no statistics until a call has ended")
        return dict(self._stats)

    def _data(self, arguments: Mapping[str, Any]) -> Data:
        for key in arguments:
            check_choice("an argument's name", key, _ARGUMENTS)
        given = {
            key: _numbers(key, arguments.get(key), self._shapes[like], default)
            for key, (like, default) in _ARGUMENTS.items()
        }
        bounds = all_bounds_of(given["lbx"], given["ubx"])
        row_bounds = all_bounds_of(given["lbg"], given["ubg"])
        check_sides("lbx and ubx", *bounds)
        check_sides("lbg and ubg", *row_bounds)
        is_warm = given["lam_x0"].any() or given["lam_g0"].any()
        return Data(given["x0"], given["p"], bounds, row_bounds, -given["lam_g0"] if is_warm else None)

    def _answer(self, result: OptimizeResult, p: Floats) -> dict[str, Any]:
        """CasADi's multipliers are the rates at which the optimum falls, so lpqp's change sign.

        One that a limit has left unknown is zero, so that it can be passed to the next call.
        """
        lam_g = 0.0 - np.nan_to_num(result["row_duals"])
        lam_p = 0.0 - self._program.parameter_gradient(result.x, p, lam_g) if len(p) else p
        vectors = {
            "x": result.x,
            "g": result["row_activity"],
            "lam_x": 0.0 - np.nan_to_num(result["reduced_costs"]),
            "lam_g": lam_g,
            "lam_p": lam_p,
        }
        return {"f": casadi.DM(result.fun)} | {
            key: casadi.DM(vector.tolist()).reshape(self._shapes[key.removeprefix("lam_")])
            for key, vector in vectors.items()
        }


def _flattened(opts: Mapping[str, Any]) -> dict[str, Any]:
    """CasADi takes a plugin's options in a dict of their own, or with its name as a prefix."""
    flat = {name.removeprefix("ipopt."): value for name, value in opts.items()}
    nested = flat.pop("ipopt", {})
    return flat | dict(nested)


def _expressions(nlp: Any, expands: bool) -> tuple[Any, Any, Any, Any]:
    """x, p, f and g, of one type and with none left out."""
    if isinstance(nlp, Mapping):
        for key in nlp:
            check_choice("a key of nlp", key, ("x", "p", "f", "g"))
        nlp = casadi.Function("nlp", dict(nlp), ["x", "p"], ["f", "g"])
    if not (isinstance(nlp, casadi.Function) and (nlp.name_in(), nlp.name_out()) == (["x", "p"], ["f", "g"])):
        raise ValueError(f"nlp must be a dict, or a Function from x and p to f and g, not {nlp!r}")
    function = nlp.expand() if expands else nlp
    is_scalar = function.is_a("SXFunction")
    symbol = casadi.SX.sym if is_scalar else casadi.MX.sym
    shapes = [function.size_in(k) if function.numel_in(k) else (0, 1) for k in range(2)]
    x = symbol("x", shapes[0][0] * shapes[0][1]).reshape(shapes[0])
    p = symbol("p", shapes[1][0] * shapes[1][1]).reshape(shapes[1])
    f, g = function.call([x, p], is_scalar or function.is_a("MXFunction"), False)
    if not x.numel():
        raise ValueError("nlp has no variables: give them as its x")
    if f.numel() > 1:
        raise ValueError(f"f must be a scalar, but has shape {f.shape}")
    return x, p, casadi.densify(f) if f.numel() else type(x)(0), g if g.numel() else type(x)(0, 1)


def _numbers(name: str, given: Any, shape: tuple[int, int], default: float) -> Floats:
    """An argument's entries, column by column. As in CasADi, an empty one takes its default."""
    try:
        array: Floats = casadi.DM([] if given is None else given).full()
    except (NotImplementedError, RuntimeError):
        raise ValueError(f"{name} must hold numbers, not {given!r}") from None
    if np.isnan(array).any():
        raise ValueError(f"{name} must hold numbers, but has a NaN or a symbol")
    if array.size <= 1:
        return np.full(shape[0] * shape[1], array.item() if array.size else default)
    if array.shape != shape and not (1 in array.shape and array.size == shape[0] * shape[1]):
        raise ValueError(f"{name} has shape {array.shape}, but must have shape {shape}")
    return array.ravel(order="F")


def _name_of(row: int | None) -> str:
    return "f" if row is None else f"g[{row}]"
