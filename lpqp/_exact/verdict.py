"""Puts what an exact search has proved into a result, in the caller's terms."""

from fractions import Fraction
from typing import TypeAlias

from lpqp._exact.doubles import rounded
from lpqp._exact.search import Search
from lpqp._model.basis import Basis
from lpqp._model.rationals import Exact
from lpqp._model.result import MESSAGES, Residuals, Result, Status

Vectors: TypeAlias = dict[str, tuple[list[int], int]]  # by field of the result: numerators and a denominator

NOTE = " It is proved in exact arithmetic."


def optimal_result(search: Search, method: str, is_binary: bool) -> Result:
    system = search.system
    n = system.n
    primal, dual, denominator = search.point
    if search.problem.maximize:
        dual = [-value for value in dual]
    unit = denominator * system.unit
    vectors = _primal_vectors(search, n)
    vectors["row_duals"] = dual[n:], unit
    vectors["reduced_costs"] = dual[:n], unit * system.scale
    fun = system.objective(primal[:n], denominator)

    result = _result(Status.OPTIMAL, method, is_binary, vectors, fun)
    result.fun = rounded([fun.numerator], fun.denominator).item()
    codes = search.basis.codes()
    codes.flags.writeable = False
    result.basis = Basis._adopt(codes[:n], codes[n:])
    result.residuals = result.violations = Residuals(0.0, 0.0, 0.0)
    return result


def infeasible_result(farkas: list[int], method: str, is_binary: bool) -> Result:
    return _result(Status.INFEASIBLE, method, is_binary, {"farkas": (farkas, max(map(abs, farkas)))})


def unbounded_result(ray: list[int], phase_one: Search, method: str, is_binary: bool) -> Result:
    vectors = _primal_vectors(phase_one, len(ray))
    vectors["ray"] = ray, max(map(abs, ray))
    return _result(Status.UNBOUNDED, method, is_binary, vectors)


def _result(
    status: Status, method: str, is_binary: bool, vectors: Vectors, fun: Fraction | None = None
) -> Result:
    result = Result(status, MESSAGES[status] + NOTE, method, exact=Exact(is_binary, fun, **vectors))
    for field, vector in vectors.items():
        setattr(result, field, rounded(*vector))
    return result


def _primal_vectors(search: Search, n: int) -> Vectors:
    primal = search.point.primal
    unit = search.point.denominator * search.system.unit
    return {"x": (primal[:n], unit), "row_activity": (primal[search.system.n :], unit * search.system.scale)}
