"""What the caller sees of a run: the history, the callback, the printed table and the result."""

from enum import IntEnum
from typing import Any

from scipy.optimize import OptimizeResult

from lpqp._ext import nonlinear as kernels
from lpqp._types import Floats
from lpqp.nonlinear._ingredients.history import HEADING, History, Iteration
from lpqp.nonlinear._problem.arguments import new_result, read_callback
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.options import Options
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._termination.kkt import Assessment

HISTORY_NUMBERS = 10_000_000


class Ending(IntEnum):
    """The codes are those of linprog, and SciPy's own for a callback."""

    OPTIMAL = 0
    ITERATION_LIMIT = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    STALLED = 4
    STOPPED = 99


MESSAGES = {
    Ending.OPTIMAL: "Optimization terminated successfully: the optimality conditions hold.",
    Ending.ITERATION_LIMIT: "Iteration limit reached.",
    Ending.INFEASIBLE: "The problem is locally infeasible: x is a point of least total violation.",
    Ending.UNBOUNDED: "The problem appears unbounded: the objective falls without limit at feasible points.",
    Ending.STALLED: (
        "No step makes progress, but the optimality conditions do not hold. "
        "A function may be noisy or not smooth, or a derivative wrong: try check_gradients."
    ),
    Ending.STOPPED: "`callback` raised `StopIteration`.",
}


class Report:
    def __init__(self, model: Model, options: Options, callback: Any) -> None:
        self._model = model
        self._callback = read_callback(callback)
        self._verbosity = options.iprint if options.disp else 0
        self._most_kept = HISTORY_NUMBERS // (model.n + model.rows.n_activities)
        self.last_point = model.start  # of the history
        self.history = History()

    @property
    def n_calls(self) -> int:
        """Of the objective."""
        return self._model.objective.calls

    def record(self, point: Point, kind: str, optimality: float) -> bool:
        """Adds an iterate to the history. False if the callback asks to stop."""
        nit = len(self.history)
        length = kernels.distance(point.x, self.last_point.x)
        self.last_point = point
        vectors = (point.x, point.activity) if nit < self._most_kept else (None, None)
        iterate = Iteration(nit, self.n_calls, point.fun, point.violation, optimality, length, kind, *vectors)
        self.history.append(iterate)
        if self._verbosity > 1:
            print(iterate if nit else f"{HEADING}\n{iterate}", flush=True)
        if self._callback is not None and nit:
            try:
                self._callback(
                    new_result(iterate._asdict(), x=point.x.copy(), row_activity=point.activity.copy())
                )
            except StopIteration:
                return False
        return True

    def result(
        self, ending: Ending, assessment: Assessment, residual: Floats, message: str
    ) -> OptimizeResult:
        """`residual` is the part of the Lagrangian's gradient that no bound holds."""
        model = self._model
        point = assessment.point
        multipliers = assessment.multipliers
        slsqp_multipliers = multipliers.copy()
        slsqp_multipliers[: model.n_equalities] *= -1
        result = new_result(
            message=message if message and ending is Ending.OPTIMAL else MESSAGES[ending],
            success=ending is Ending.OPTIMAL,
            status=int(ending),
            fun=point.fun,
            x=point.x.copy(),
            nit=len(self.history) - 1,
            jac=point.gradient,
            nfev=model.objective.calls,
            njev=model.objective.jacobian_calls,
            nhev=model.objective.hessian_calls,
            maxcv=point.violation,
            multipliers=slsqp_multipliers + 0.0,
            row_activity=point.activity.copy(),
            row_duals=0.0 - model.rows.weights(multipliers),
            reduced_costs=point.lagrangian_gradient(multipliers) - residual,
            residuals=assessment.residuals,
            history=self.history,
        )
        if self._verbosity > 0:
            work = f"{result.nit} iterations, {result.nfev} function and {result.njev} gradient evaluations"
            print(
                f"{result.message}\n  objective {point.fun:.10g}, violation {point.violation:.2g}\n  {work}"
            )
        return result
