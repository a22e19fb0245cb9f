"""lpqp as a PuLP solver: ``problem.solve(LPQP())``."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from math import nan
from operator import attrgetter
from typing import Any

from lpqp._model.problem import Problem
from lpqp._model.result import VERDICTS, Result, Status
from lpqp._types import Floats
from lpqp.interfaces._common import (
    bounds_of,
    has_solution,
    integer_refusal,
    is_fixed_integer,
    log_sent_to,
    whole_bounds,
)
from lpqp.interfaces._optional import needing
from lpqp.interfaces._rebuilt import Succession
from lpqp.interfaces._triplets import Triplets

with needing("pulp"):
    import pulp

__all__ = ["LPQP"]

_IS_PULP_4 = hasattr(pulp, "LpSolveStatus")
# PuLP's names for each status: before version 4, and from then on.
_STATUSES = {
    Status.OPTIMAL: ("Optimal", "Optimal"),
    Status.INFEASIBLE: ("Infeasible", "Infeasible"),
    Status.UNBOUNDED: ("Unbounded", "Unbounded"),
    Status.ITERATION_LIMIT: ("NotSolved", "IterationLimit"),
    Status.TIME_LIMIT: ("NotSolved", "TimeLimit"),
    Status.INTERRUPTED: ("NotSolved", "Interrupted"),
    Status.IMPRECISE: ("Undefined", "NumericalError"),
}
# Keywords of all PuLP's solvers that are no options of ours. All but two are for integers or for programs.
_PULPS_OWN = (
    "warmStart",
    "logPath",
    "gapRel",
    "gapAbs",
    "maxNodes",
    "maxMemory",
    "timeMode",
    "keepFiles",
    "path",
)


class LPQP(pulp.LpSolver):
    """Solves PuLP's continuous LPs.

    Parameters
    ----------
    mip : bool, default True
        False ignores integrality. Otherwise integer variables are refused, unless they are fixed.
    msg : bool, default True
        Whether to log to standard error.
    timeLimit : float, optional
        In seconds.
    warmStart : bool, default False
        Whether each solve starts where this object's last one ended, as ``problem.resolve()`` always does.
    **options
        Those of `lpqp.solve`, and `logPath`. PuLP's other common keywords, such as `gapRel`, have no effect.

    Attributes
    ----------
    result : Result or None
        lpqp's own, of the last solve.

    Examples
    --------
    >>> import pulp
    >>> from lpqp.interfaces.pulp import LPQP
    >>> problem = pulp.LpProblem("plan", pulp.LpMaximize)
    >>> x = getattr(problem, "add_variable", pulp.LpVariable)("x", lowBound=0)  # for old versions too
    >>> problem += 3 * x
    >>> problem += 2 * x <= 8
    >>> outcome = problem.solve(LPQP(msg=False))
    >>> round(x.value(), 6)
    4.0
    """

    name = "LPQP"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        warmStart: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, warmStart=warmStart, **options)
        self.result: Result | None = None
        self._succession = Succession()

    def available(self) -> bool:
        """Always True, as there is no program to find."""
        return True

    def copy(self) -> LPQP:
        """A solver with the same settings, and no warm start."""
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: pulp.LpProblem) -> Any:
        """Solves a problem, and sets its values and duals. ``problem.solve`` calls this.

        Parameters
        ----------
        lp : pulp.LpProblem
            The problem.

        Returns
        -------
        int or pulp.LpSolveStats
            PuLP's status, or from PuLP 4 on its statistics.

        Raises
        ------
        pulp.PulpSolverError
            If it has integer variables or special ordered sets, unless `mip` is False.
        """
        if not self.optionsDict.get("warmStart"):
            self._succession = Succession()
        return self.actualResolve(lp)

    def actualResolve(self, lp: pulp.LpProblem) -> Any:
        """As `actualSolve`, but always from where the last solve ended.

        Parameters
        ----------
        lp : pulp.LpProblem
            The problem.

        Returns
        -------
        int or pulp.LpSolveStats
            PuLP's status, or from PuLP 4 on its statistics.
        """
        start = pulp.apis.core.clocks() if _IS_PULP_4 else None
        variables = lp.variables()  # from PuLP 4 on, also those that nothing uses
        constraints = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
        if self.mip:
            _check_continuous(lp, lp.exported_variables() if _IS_PULP_4 else variables)
        problem = _problem_of(lp, variables, constraints, self.mip)
        path = self.optionsDict.get("logPath")
        options = {"verbose": bool(self.msg or path), "time_limit": self.timeLimit}
        options |= {name: value for name, value in self.optionsDict.items() if name not in _PULPS_OWN}
        with log_sent_to([sys.stderr] if self.msg else [], path):
            self.result = result = self._succession.solve(problem, options)
        _assign(variables, "varValue", result.x)
        _assign(variables, "dj", result.reduced_costs)
        _assign(constraints, "pi", result.row_duals)
        sides = [-constraint.constant for constraint in constraints]
        _assign(constraints, "slack", None if result.row_activity is None else sides - result.row_activity)
        lp.solver = self
        is_feasible = has_solution(result, options)
        if _IS_PULP_4:
            status = pulp.LpSolveStatus[_STATUSES[result.status][1]]
            bound = result.fun if result.success else None
            return self.buildStats(lp, status, is_feasible, start=start, best_bound=bound)
        status = getattr(pulp, f"LpStatus{_STATUSES[result.status][0]}")
        found = pulp.LpSolutionIntegerFeasible if is_feasible else pulp.LpSolutionNoSolutionFound
        lp.assignStatus(status, None if result.status in VERDICTS else found)
        lp.resolveOK = True
        return status


pulp.apis._all_solvers.append(LPQP)  # for getSolver and listSolvers


def _check_continuous(lp: pulp.LpProblem, variables: Sequence[Any]) -> None:
    for variable in variables:
        bounds = bounds_of(variable.lowBound, variable.upBound)
        if variable.cat != pulp.LpContinuous and not is_fixed_integer(*bounds):
            raise pulp.PulpSolverError(
                f"{integer_refusal(variable.name)}; LPQP(mip=False) solves the relaxation"
            )
    if lp.has_sos() if _IS_PULP_4 else lp.sos1 or lp.sos2:
        raise pulp.PulpSolverError("lpqp solves continuous problems, but this one has special ordered sets")


def _problem_of(
    lp: pulp.LpProblem, variables: Sequence[Any], constraints: Sequence[Any], mip: bool
) -> Problem:
    key: Any = attrgetter("id") if _IS_PULP_4 else id  # == on PuLP's variables builds a constraint
    column_of = {key(variable): column for column, variable in enumerate(variables)}
    costs = [0.0] * len(variables)
    entries = Triplets()
    for variable, cost in () if lp.objective is None else lp.objective.items():
        if cost:
            costs[column_of[key(variable)]] = cost
    for row, constraint in enumerate(constraints):
        terms = [term for term in constraint.items() if term[1]]
        entries.add(row, (column_of[key(variable)] for variable, _ in terms), (value for _, value in terms))
    bounds = [_range_of(variable, mip) for variable in variables]
    sides = [_sides_of(constraint) for constraint in constraints]
    names = [variable.name for variable in variables]
    if _IS_PULP_4:  # as its own solvers do
        lp.checkDuplicateVars()
    return Problem(
        costs,
        entries.matrix(len(constraints), len(variables)),
        [lower for lower, _ in sides],
        [upper for _, upper in sides],
        [lower for lower, _ in bounds],
        [upper for _, upper in bounds],
        offset=0.0 if lp.objective is None else lp.objective.constant,
        maximize=lp.sense == pulp.LpMaximize,
        name=lp.name,
        col_names=names if len(set(names)) == len(names) else None,
    )


def _range_of(variable: Any, mip: bool) -> tuple[float, float]:
    """An integer that nothing uses rests at a bound or at zero, so whole bounds keep it whole."""
    lower, upper = bounds_of(variable.lowBound, variable.upBound)
    return whole_bounds(lower, upper) if mip and variable.cat != pulp.LpContinuous else (lower, upper)


def _sides_of(constraint: Any) -> tuple[float, float]:
    lower = None if constraint.sense == pulp.LpConstraintLE else -constraint.constant
    upper = None if constraint.sense == pulp.LpConstraintGE else -constraint.constant
    return bounds_of(lower, upper)


def _assign(owners: Sequence[Any], attribute: str, values: Floats | None) -> None:
    """Without values, those of an earlier solve are cleared."""
    if values is not None:
        for owner, value in zip(owners, values.tolist(), strict=True):
            setattr(owner, attribute, value)
        return
    for owner in owners:
        setattr(owner, attribute, None)
        if getattr(owner, attribute) is not None:  # PuLP 4 cannot forget a dual or a slack
            setattr(owner, attribute, nan)
