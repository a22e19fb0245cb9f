"""lpqp as a Pyomo solver: ``LPQP().solve(model)``, or ``SolverFactory("lpqp")`` once this is imported."""

from __future__ import annotations

import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import inf
from typing import TYPE_CHECKING, Any

from lpqp._model.result import Result, Status
from lpqp.interfaces._common import VERSION, log_sent_to
from lpqp.interfaces._optional import needing
from lpqp.interfaces._pyomo_answer import BOUND_SUFFIXES, Answer

with needing("pyomo"):
    from pyomo.core import NumericLabeler, SymbolMap, maximize, minimize
    from pyomo.core.base.PyomoModel import ModelSolution, ModelSolutions
    from pyomo.core.kernel.block import IBlock
    from pyomo.opt import (
        OptSolver,
        Solution,
        SolutionStatus,
        SolverFactory,
        SolverResults,
        SolverStatus,
        TerminationCondition,
    )

    from lpqp.interfaces._pyomo_route import RoutedInstance

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

__all__ = ["LPQP"]

with suppress(ImportError):  # an older Pyomo has only the older interface
    from lpqp.interfaces._pyomo_persistent import LPQPPersistent

    __all__ += ["LPQPPersistent"]

_CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.optimal,
    Status.INFEASIBLE: TerminationCondition.infeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.ITERATION_LIMIT: TerminationCondition.maxIterations,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.INTERRUPTED: TerminationCondition.userInterrupt,
    Status.IMPRECISE: TerminationCondition.other,
}


class LPQP(OptSolver):
    """Solves Pyomo's continuous models, through its older interface.

    A model that is no LP or convex QP goes to `lpqp.minimize`, for a local optimum. That needs CasADi.

    Parameters
    ----------
    **keywords
        Those of Pyomo's OptSolver, such as `options`.

    Attributes
    ----------
    options : mapping
        It holds those of `lpqp.solve`, or for a nonlinear model those of `lpqp.minimize`.
    result : Result, scipy.optimize.OptimizeResult or None
        lpqp's own, of the last solve.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> from lpqp.interfaces.pyomo import LPQP
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(bounds=(0, 2))
    >>> model.cost = pyo.Objective(expr=(model.x - 3) ** 2)
    >>> print(LPQP().solve(model).solver.termination_condition, round(model.x.value, 6))
    optimal 2.0
    """

    _instance: RoutedInstance | None = None

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"type": "lpqp"} | keywords)
        self._capabilities.linear = self._capabilities.quadratic_objective = True
        self._capabilities.quadratic_constraint = True
        self.result: Result | OptimizeResult | None = None

    def __getstate__(self) -> dict[str, Any]:
        """The instance goes by the identities of the model's components, which a copy does not share."""
        return self.__dict__ | {"_instance": None}

    def version(self) -> tuple[int, ...]:
        """lpqp's version, as numbers."""
        return VERSION

    def warm_start_capable(self) -> bool:
        """Always True: `solve` takes `warmstart`."""
        return True

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        warmstart: bool = False,
        symbolic_solver_labels: bool = False,
        options: Mapping[str, Any] | None = None,
        keepfiles: bool = False,
        suffixes: Sequence[str] = (),
        options_string: str = "",
        logfile: str | None = None,
        report_timing: bool = False,
        solnfile: str | None = None,
        solver_io: str | None = None,
    ) -> SolverResults:
        """Solves a model.

        Parameters
        ----------
        model : ConcreteModel or Block
            An instance of an abstract model, or a kernel block, will do too.
        tee : bool, default False
            Whether to log to standard output.
        load_solutions : bool, default True
            Whether an optimal or feasible point is loaded into the model.
        timelimit : float, optional
            In seconds.
        warmstart : bool, default False
            Whether to start where this object's last solve ended.
        symbolic_solver_labels : bool, default False
            Whether the rows and columns get the model's names.
        options : mapping, optional
            Those of `lpqp.solve` or `lpqp.minimize`, for this solve alone.
        options_string : str, optional
            More of them, as in ``"method=dual time_limit=9"``.
        logfile : path-like, optional
            Where to write the log.
        report_timing : bool, default False
            Whether to print the times of the translation, the solve and the loading.
        keepfiles, solnfile, solver_io, suffixes
            They have no effect: there are no files, and duals and slacks are always returned.

        Returns
        -------
        pyomo.opt.SolverResults

        Raises
        ------
        ValueError
            If the model has integer variables, several active objectives, or what cannot be differentiated.
        """
        times = [time.perf_counter()]
        if self._instance is None or self._instance.model is not model:
            self._instance = RoutedInstance(model)
        instance = self._instance
        instance.update()
        times.append(time.perf_counter())
        chosen = {"verbose": bool(tee or logfile), "time_limit": timelimit, **self.options, **(options or {})}
        chosen |= self._options_string_to_dict(options_string)
        with log_sent_to([sys.stdout] if tee else [], logfile):
            answer = instance.solve(chosen, symbolic_solver_labels, bool(warmstart))
        self.result = answer.result
        times.append(time.perf_counter())
        results = _summary(instance, answer, times[2] - times[1])
        _deliver(instance, answer, results, load_solutions)
        times.append(time.perf_counter())
        for k, stage in enumerate(("presolve", "solver", "postsolve") if report_timing else ()):
            print(f"      {times[k + 1] - times[k]:6.2f} seconds required for {stage}")
        return results


SolverFactory.register("lpqp", doc="Linear, quadratic and nonlinear programming")(LPQP)


def _summary(instance: RoutedInstance, answer: Answer, seconds: float) -> SolverResults:
    results = SolverResults()
    solver = results.solver
    solver.name = "lpqp"
    solver.status = SolverStatus.ok if answer.success else SolverStatus.warning
    solver.termination_condition = _CONDITIONS[answer.status]
    solver.message = solver.termination_message = answer.message
    solver.wallclock_time = seconds
    problem = results.problem
    problem.name = instance.model.name
    problem.sense = maximize if answer.maximize else minimize
    problem.number_of_objectives = int(instance.objective is not None)
    problem.number_of_constraints = len(answer.rows)
    problem.number_of_variables = problem.number_of_continuous_variables = len(answer.columns)
    problem.number_of_nonzeros = answer.n_nonzeros
    if answer.success and answer.point:
        if answer.is_local:  # it bounds the global optimum on one side only
            solver.termination_condition = TerminationCondition.locallyOptimal
            setattr(problem, "lower_bound" if answer.maximize else "upper_bound", answer.point.fun)
        else:
            problem.lower_bound = problem.upper_bound = answer.point.fun
    return results


def _deliver(instance: RoutedInstance, answer: Answer, results: SolverResults, loads: bool) -> None:
    """Puts a solution into the model if it `loads`, and otherwise into the results."""
    model = instance.model
    tables = _tables(instance, answer)
    status = SolutionStatus.feasible
    if answer.success:
        status = SolutionStatus.locallyOptimal if answer.is_local else SolutionStatus.optimal
    if loads and not isinstance(model, IBlock):
        store = model.solutions if hasattr(model, "solutions") else ModelSolutions(model)
        store.load_from(results)  # it holds no solution, but this warns of a bad ending
        if tables:  # by way of symbols, this would take longer than the rest of a re-solve
            store.solutions.append(stored := ModelSolution())
            stored.status = status
            stored._entry.update(tables)
            store.select(0)
    elif tables:
        solution, symbols, labeler = Solution(), SymbolMap(), NumericLabeler("s")
        solution.status, results._smap = status, symbols
        for row in answer.rows:
            if (row.lower, row.upper) == (-inf, inf):  # Pyomo's writers leave those out
                del tables["constraint"][id(row.owner)]
        for kind, table in tables.items():
            getattr(solution, kind).update(
                {symbols.getSymbol(one, labeler): entry for one, entry in table.values()}
            )
        results.solution.insert(solution)
        if isinstance(model, IBlock):
            solution.symbol_map, solution.default_variable_value = symbols, None
            if loads:
                model.load_solution(solution)


def _tables(instance: RoutedInstance, answer: Answer) -> dict[str, dict[int, tuple[Any, dict[str, Any]]]]:
    """As Pyomo stores a solution: for each kind of component, by its identity, itself and its values."""
    if (point := answer.point) is None:
        return {}
    columns = [{"Value": value} for value in point.x.tolist()]
    rows = [{"Slack": slack} for slack in map(_slack, answer.rows, point.row_activity.tolist())]
    for entries, key, values in ((columns, "Rc", point.reduced_costs), (rows, "Dual", point.row_duals)):
        for entry, value in () if values is None else zip(entries, values.tolist(), strict=True):
            entry[key] = value
    variables = {
        id(line.owner): (line.owner, entry) for line, entry in zip(answer.columns, columns, strict=True)
    }
    for suffix in BOUND_SUFFIXES:
        for variable, value in answer.bound_multipliers(suffix) if hasattr(instance.model, suffix) else ():
            variables[id(variable)][1][suffix] = value
    goal = instance.objective and instance.objective.component
    return {
        "variable": variables,
        "constraint": {
            id(line.owner): (line.owner, entry) for line, entry in zip(answer.rows, rows, strict=True)
        },
        "objective": {} if goal is None else {id(goal): (goal, {"Value": point.fun})},
    }


def _slack(row: Any, activity: float) -> float:
    """The bound less the body. Of a range, Pyomo's solvers give that of the farther bound."""
    slacks = [bound - activity for bound in (row.lower, row.upper) if abs(bound) < inf]
    return float(max(slacks, key=abs, default=0.0))
