"""lpqp as a solver of linopy, and so of PyPSA: ``solver_name="lpqp"`` works once this is imported."""

from __future__ import annotations

import sys
from functools import wraps
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from lpqp._analysis import infeasible_subset
from lpqp._formats.basis import read_basis, write_basis
from lpqp._formats.solution import write_solution
from lpqp._model.problem import Problem
from lpqp._model.result import Result, Status
from lpqp.interfaces._common import (
    all_bounds_of,
    has_solution,
    integer_refusal,
    is_fixed_integer,
    log_sent_to,
)
from lpqp.interfaces._optional import needing
from lpqp.interfaces._rebuilt import Succession

with needing("linopy"):
    import linopy
    from linopy import constants, solvers

__all__ = ["LPQP"]

if not hasattr(solvers.Solver, "_run_direct"):
    raise ImportError(
        f"lpqp.interfaces.linopy needs linopy 0.10 or later, not {linopy.__version__}", name="linopy"
    )

_FEATURES = (
    "QUADRATIC_OBJECTIVE",
    "DIRECT_API",
    "SOLUTION_FILE_NOT_NEEDED",
    "LP_FILE_NAMES",
    "IIS_COMPUTATION",
)


class LPQP(solvers.Solver):
    """Solves linopy's continuous LPs and QPs, in memory whatever the `io_api`.

    Parameters
    ----------
    model, io_api, track_updates : optional
        As for linopy's other solvers.
    options : dict, optional
        Those of `lpqp.solve`, and `log_to_console`.

    Attributes
    ----------
    result : Result or None
        lpqp's own, of the last solve. ``solver_model`` is the `Problem`.

    Examples
    --------
    >>> import linopy
    >>> import lpqp.interfaces.linopy
    >>> model = linopy.Model()
    >>> x = model.add_variables(lower=0, name="x")
    >>> need = model.add_constraints(2 * x >= 8)
    >>> objective = model.add_objective(3 * x)
    >>> model.solve("lpqp"), float(x.solution), float(need.dual)
    (('ok', 'optimal'), 4.0, 1.5)
    """

    display_name = "lpqp"
    features = frozenset(solvers.SolverFeature[name] for name in _FEATURES)
    result: Result | None = None
    _succession: Succession | None = None

    @classmethod
    def is_available(cls) -> bool:
        """Always True, as there is no program to find."""
        return True

    def _build_file(self, problem_fn: Path | None = None, **keywords: Any) -> None:
        self._problem_fn = problem_fn  # linopy has made it, and removes it
        self._file_keywords = keywords | {"io_api": self.io_api}
        self._build_direct()

    def _build_direct(self, **keywords: Any) -> None:
        self.solver_model = _problem_of(self.model)
        self.io_api = "direct"
        self.sense = self.model.sense
        self._cache_model_labels(self.model)

    def _run_direct(
        self,
        solution_fn: Path | None = None,
        log_fn: Path | None = None,
        warmstart_fn: Path | None = None,
        basis_fn: Path | None = None,
        **keywords: Any,
    ) -> Any:
        problem = self.solver_model
        options = dict(self.options)
        is_shown = bool(options.pop("log_to_console", False)) or options.get("verbose", False)
        options["verbose"] = is_shown or log_fn is not None
        if warmstart_fn is not None:
            options["basis"] = read_basis(warmstart_fn, problem)
        self._succession = self._succession or Succession()
        with log_sent_to([sys.stderr] if is_shown else [], log_fn):
            self.result = result = self._succession.solve(problem, options)
        if basis_fn is not None and result.basis is not None:
            write_basis(result.basis, basis_fn, problem)
        if solution_fn is not None:  # as it is whenever files are to be kept
            write_solution(result, solution_fn, problem, format="csv")
            if self._problem_fn is not None:
                self.model.to_file(self._problem_fn, **self._file_keywords)
        is_feasible = has_solution(result, options)
        report = constants.SolverReport(runtime=result.seconds)
        solution = self._solution(result) if is_feasible else constants.Solution()
        return self._make_result(_status(result, is_feasible), solution, report=report)

    def _conflicting_labels(self) -> list[int]:
        """Of the constraints in an irreducible infeasible subset. As with HiGHS, bounds are left out."""
        if self.result is None or self.result.status is not Status.INFEASIBLE:
            ending = "made" if self.result is None else f"infeasible, but {self.result.status}"
            raise ValueError(f"there are no infeasibilities to compute, as the last solve was not {ending}")
        subset = infeasible_subset(self.solver_model, self.result, time_limit=self.options.get("time_limit"))
        return sorted({int(self._clabels[bound.position]) for bound in subset.bounds if bound.kind == "row"})

    def _solution(self, result: Result) -> Any:
        x = solvers._solution_from_labels(result.x, self._vlabels, self._n_vars)
        y = solvers._solution_from_labels(result.row_duals, self._clabels, self._n_cons * result.success)
        return constants.Solution(x, y, result.fun)


def _problem_of(model: Any) -> Problem:
    data = model.matrices
    for column in np.flatnonzero(data.vtypes != "C"):
        if not is_fixed_integer(data.lb[column], data.ub[column]):
            name, place = model.variables.get_label_position(int(data.vlabels[column]))
            raise ValueError(
                integer_refusal(name + (f"[{', '.join(map(str, place.values()))}]" if place else ""))
            )
    lower = -inf if data.A is None else np.where(data.sense == "<", -inf, data.b)
    upper = inf if data.A is None else np.where(data.sense == ">", inf, data.b)
    bounds = *all_bounds_of(lower, upper), *all_bounds_of(data.lb, data.ub)
    return Problem(data.c, data.A, *bounds, Q=data.Q, maximize=model.sense == "max")


def _status(result: Result, is_feasible: bool) -> Any:
    """linopy takes every limit for "ok", and would load a point that is not feasible."""
    name = "user_interrupt" if result.status is Status.INTERRUPTED else result.status.value
    is_ok = is_feasible and result.status is not Status.IMPRECISE
    verdict = constants.SolverStatus.ok if is_ok else constants.SolverStatus.warning
    return constants.Status(verdict, constants.TerminationCondition(name), result.message)


def _register() -> None:
    """linopy has no way to add a solver, and finds each one by a member of an Enum."""
    names = solvers.SolverName
    member = object.__new__(solvers.SolverName)
    member._name_ = "LPQP"
    member._value_ = "lpqp"
    names._member_map_["LPQP"] = names._value2member_map_["lpqp"] = member
    names._member_names_.append("LPQP")
    solvers.LPQP = LPQP
    solvers._SOLVER_PROBE_ORDER += ("lpqp",)  # last, so that the default stays as it was
    solvers.quadratic_solvers._filter |= {"lpqp"}
    for listed in (solvers.available_solvers, solvers.quadratic_solvers, solvers.licensed_solvers):
        listed.refresh()


def _extend_infeasibilities() -> None:
    """linopy's own method knows only three solvers, by the types of their models."""
    usual = linopy.Model.compute_infeasibilities

    @wraps(usual)
    def compute_infeasibilities(model: Any) -> Any:
        return model.solver._conflicting_labels() if isinstance(model.solver, LPQP) else usual(model)

    linopy.Model.compute_infeasibilities = compute_infeasibilities


_register()
_extend_infeasibilities()
