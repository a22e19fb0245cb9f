"""lpqp on pyomo.contrib.solver, Pyomo's newer interface."""

from __future__ import annotations

import io
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from pyomo.common.collections import ComponentMap
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, PersistentSolverBase
from pyomo.contrib.solver.common.config import PersistentBranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core import Constraint, Objective
from pyomo.core.staleflag import StaleFlagManager

from lpqp._model.result import Result, Status
from lpqp._types import Floats
from lpqp.interfaces._common import VERSION, log_sent_to
from lpqp.interfaces._pyomo_answer import BOUND_SUFFIXES, Answer
from lpqp.interfaces._pyomo_route import RoutedInstance

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.INTERRUPTED: TerminationCondition.interrupted,
    Status.IMPRECISE: TerminationCondition.error,
}


class LPQPPersistent(PersistentSolverBase):
    """Solves Pyomo's continuous models. Each solve passes on only what has changed since the last.

    A model that is no LP or convex QP goes to `lpqp.minimize`, for a local optimum. That needs CasADi.

    Parameters
    ----------
    **keywords
        Those of Pyomo's PersistentSolverConfig. Its `solver_options` are those of `lpqp.solve`, or for a
        nonlinear model those of `lpqp.minimize`. `rel_gap` and `abs_gap` have no effect.

    Attributes
    ----------
    result : Result, scipy.optimize.OptimizeResult or None
        lpqp's own, of the last solve.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> from lpqp.interfaces.pyomo import LPQPPersistent
    >>> model = pyo.ConcreteModel()
    >>> model.most = pyo.Param(initialize=2, mutable=True)
    >>> model.x = pyo.Var(bounds=(0, model.most))
    >>> model.gain = pyo.Objective(expr=3 * model.x, sense=pyo.maximize)
    >>> solver = LPQPPersistent()
    >>> solver.solve(model).incumbent_objective
    6.0
    >>> model.most = 5
    >>> solver.solve(model).incumbent_objective
    15.0
    """

    CONFIG = PersistentBranchAndBoundConfig()

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._instance: RoutedInstance | None = None
        self.result: Result | OptimizeResult | None = None

    def available(self) -> Any:
        """Always, with no licence."""
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        """lpqp's version, as numbers."""
        return VERSION

    def solve(self, model: Any, **keywords: Any) -> Any:
        """Solves a model, from the last basis if it is the same model as before.

        Parameters
        ----------
        model : ConcreteModel or Block
            An instance of an abstract model will do too.
        **keywords
            As for the constructor, for this solve alone.

        Returns
        -------
        pyomo.contrib.solver.common.results.Results

        Raises
        ------
        ValueError
            If the model has integer variables, several active objectives, or what cannot be differentiated.
        NoOptimalSolutionError, NoFeasibleSolutionError
            As `raise_exception_on_nonoptimal_result` and `load_solutions` ask.
        """
        started, clock = datetime.now(UTC), time.perf_counter()
        config = self.config(value=keywords, preserve_implicit=True)
        timer = config.timer or HierarchicalTimer()
        StaleFlagManager.mark_all_as_stale()
        with _timed(timer, "update"):
            if self._instance is None or self._instance.model is not model:
                self.set_instance(model)
            else:
                self._instance.update(config.auto_updates.__getitem__)
        options = {
            "time_limit": config.time_limit,
            "threads": config.threads or 1,
            "verbose": bool(config.tee),
        }
        options |= config.solver_options.value()
        log = io.StringIO()
        with _timed(timer, "optimize"), log_sent_to([log, *config.tee]):
            answer = self._current.solve(options, config.symbolic_solver_labels)
        self.result = answer.result
        results = self._results(answer)
        results.solver_config, results.solver_log = config, log.getvalue() or answer.message
        if config.raise_exception_on_nonoptimal_result and not answer.success:
            raise util.NoOptimalSolutionError()
        if config.load_solutions:
            if results.solution_status is SolutionStatus.noSolution:
                raise util.NoFeasibleSolutionError()
            results.solution_loader.load_solution()
        timing = results.timing_info
        timing.start_timestamp, timing.wall_time, timing.timer = started, time.perf_counter() - clock, timer
        return results

    def _results(self, answer: Answer) -> Any:
        results, has_objective = Results(), self._current.objective is not None
        results.solver_name, results.solver_version = self.name, VERSION
        results.termination_condition = _CONDITIONS[answer.status]
        if answer.is_local and answer.status is Status.INFEASIBLE:
            results.termination_condition = TerminationCondition.locallyInfeasible
        results.solution_loader = _Loader(self._current.model, answer)
        results.extra_info.iteration_count = answer.iterations
        if answer.point:
            results.solution_status = SolutionStatus.optimal if answer.success else SolutionStatus.feasible
            results.incumbent_objective = answer.point.fun if has_objective else None
            if answer.success and not answer.is_local:
                results.objective_bound = results.incumbent_objective
        return results

    @property
    def _current(self) -> RoutedInstance:
        if self._instance is None:
            raise RuntimeError("there is no model yet; call set_instance or solve first")
        return self._instance

    def set_instance(self, model: Any) -> None:
        """Translates a model, and forgets the last.

        Parameters
        ----------
        model : ConcreteModel or Block
            The model.
        """
        self._instance, instance = None, RoutedInstance(model)
        instance.update()
        self._instance = instance

    def set_objective(self, obj: Any) -> None:
        """Replaces the objective. This and the other updates are needed only if `auto_updates` are off.

        Parameters
        ----------
        obj : Objective or None
            The new one.
        """
        self._current.set_objective(obj)

    def add_constraints(self, cons: Iterable[Any]) -> None:
        """Adds constraints.

        Parameters
        ----------
        cons : list
            The constraints.
        """
        self._current.add_constraints(cons)

    def remove_constraints(self, cons: Iterable[Any]) -> None:
        """Removes constraints.

        Parameters
        ----------
        cons : list
            The constraints.
        """
        self._current.remove_constraints(cons)

    def add_block(self, block: Any) -> None:
        """Adds a block's active constraints, and its objective if it has one.

        Parameters
        ----------
        block : Block
            The block.
        """
        self.add_constraints(block.component_data_objects(Constraint, active=True))
        for objective in block.component_data_objects(Objective, active=True):
            self.set_objective(objective)

    def remove_block(self, block: Any) -> None:
        """Removes a block's active constraints.

        Parameters
        ----------
        block : Block
            The block.
        """
        self.remove_constraints(block.component_data_objects(Constraint, active=True))

    def update_variables(self, variables: Iterable[Any]) -> None:
        """Reads the bounds of variables again, and whether they are fixed.

        Parameters
        ----------
        variables : list
            The variables.
        """
        self._current.update_variables(variables)

    def update_parameters(self) -> None:
        """Reads the values of mutable parameters and of fixed variables again."""
        self._current.update_parameters()


SolverFactory.register("lpqp", "lpqp_v2", "Linear, quadratic and nonlinear programming")(LPQPPersistent)


@contextmanager
def _timed(timer: Any, name: str) -> Iterator[None]:
    timer.start(name)
    try:
        yield
    finally:
        timer.stop(name)


class _Loader(SolutionLoader):
    """It keeps what it needs, so later solves leave it valid."""

    def __init__(self, model: Any, answer: Answer) -> None:
        self._pyomo_model = model
        self._answer = answer
        self._point = answer.point
        self._variables = [column.owner for column in answer.columns]
        self._constraints = [row.owner for row in answer.rows]

    def get_number_of_solutions(self) -> int:
        return int(self._point is not None)

    def load_vars(self, vars_to_load: Sequence[Any] | None = None) -> None:
        if vars_to_load is not None or self._point is None:
            super().load_vars(vars_to_load)
            return
        for variable, number in zip(self._variables, self._point.x.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._point is None:
            raise util.NoSolutionError()
        return _chosen(self._variables, self._point.x, vars_to_load, lambda fixed: fixed.value)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._point is None or self._point.reduced_costs is None:
            raise util.NoReducedCostsError()
        return _chosen(self._variables, self._point.reduced_costs, vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        if self._point is None or self._point.row_duals is None:
            raise util.NoDualsError()
        return dict(_chosen(self._constraints, self._point.row_duals, cons_to_load).items())

    def load_import_suffixes(self) -> None:
        suffixes = self._collect_and_clear_import_suffixes()
        if not self._answer.success:
            return
        if "dual" in suffixes:
            suffixes["dual"].update(self.get_duals())
        if "rc" in suffixes:
            suffixes["rc"].update(self.get_reduced_costs())
        for name in suffixes.keys() & BOUND_SUFFIXES:
            suffixes[name].update(self._answer.bound_multipliers(name))


def _chosen(components: list[Any], values: Floats, wanted: Sequence[Any] | None, if_fixed: Any = None) -> Any:
    found = ComponentMap(zip(components, values.tolist(), strict=True))
    if wanted is None:
        return found
    return ComponentMap(
        (one, if_fixed(one) if if_fixed and one not in found and one.fixed else found[one]) for one in wanted
    )
