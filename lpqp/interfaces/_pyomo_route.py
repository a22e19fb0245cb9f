"""Sends a Pyomo model to the LP and QP engines if they can take it, and otherwise to `minimize`."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from lpqp._errors import NonconvexError
from lpqp.interfaces._common import has_solution
from lpqp.interfaces._limits import with_usual_names
from lpqp.interfaces._pyomo_answer import Answer, Point
from lpqp.interfaces._pyomo_model import Instance

if TYPE_CHECKING:
    from lpqp.interfaces._pyomo_nonlinear import NonlinearSolver


class RoutedInstance(Instance):
    _nonlinear: NonlinearSolver | None = None

    def solve(self, options: Mapping[str, Any], with_names: bool, is_warm: bool | None = None) -> Answer:
        """Solves the model as the last `update` found it.

        By default only an LP or a QP starts warm: a local optimum should not depend on earlier solves.
        """
        options = with_usual_names(options)
        cause: ValueError | None = self.nonlinearity
        if cause is None:
            try:
                return self._solve_convex(options, with_names, is_warm is not False)
            except NonconvexError as error:
                if options.get("method", "auto") not in ("auto", "interior") or options.get("exact"):
                    raise
                cause = error
        if find_spec("casadi") is None:
            cause.add_note("To find a local optimum of such a model, lpqp needs casadi: pip install casadi")
            raise cause
        return self._solve_nonlinear(options, bool(is_warm))

    def _solve_convex(self, options: Mapping[str, Any], with_names: bool, is_warm: bool) -> Answer:
        mirror = self.mirror
        result = mirror.solve(options, with_names, is_warm)
        lines = list(mirror.columns), list(mirror.rows)
        answer = Answer(result.status, result.message, False, *lines, mirror.maximize, result=result)
        answer.n_nonzeros = sum(len(row.entries) for row in mirror.rows)
        answer.iterations = result.iterations
        if has_solution(result, options):
            assert result.fun is not None and result.x is not None and result.row_activity is not None
            duals = (result.row_duals, result.reduced_costs) if result.success else (None, None)
            answer.point = Point(result.fun, result.x, result.row_activity, *duals)
        return answer

    def _solve_nonlinear(self, options: dict[str, Any], is_warm: bool) -> Answer:
        from lpqp.interfaces._pyomo_nonlinear import NonlinearSolver  # an LP needs neither CasADi nor SciPy

        if options.get("method") == "auto":
            del options["method"]
        self._nonlinear = self._nonlinear or NonlinearSolver()
        objective = self.objective.component if self.objective else None
        constraints = [expression.component for expression in self.constraints.values()]
        return self._nonlinear.solve(objective, constraints, options, is_warm)
