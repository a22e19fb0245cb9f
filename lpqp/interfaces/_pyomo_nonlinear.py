"""Solves a nonlinear Pyomo model: its expressions become CasADi's, which CasADi differentiates."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from io import StringIO
from math import isfinite
from typing import Any

import casadi
import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import maximize
from scipy.optimize import OptimizeResult

from lpqp._log import log
from lpqp._model.options import DEFAULT_TOLERANCE
from lpqp._model.result import Status
from lpqp._types import Floats
from lpqp.interfaces._casadi_program import Data, Program
from lpqp.interfaces._common import bounds_of, integer_refusal, is_fixed_integer, whole_bounds
from lpqp.interfaces._mirror import Column
from lpqp.interfaces._pyomo_answer import Answer, Point
from lpqp.interfaces._pyomo_graph import Graph
from lpqp.interfaces._pyomo_terms import bounded, less_constant

_LEAVES = ("variable", "number", "literal")


class Translation:
    """A model as it is now, with a minimised objective."""

    def __init__(self, objective: Any, constraints: Iterable[Any]) -> None:
        self.objective = objective
        self.maximize = objective is not None and objective.sense == maximize
        self.graph = graph = Graph()
        goal = 0.0 if objective is None else graph.add(objective.expr, objective)
        self.outputs = [graph.node_of(goal)]  # the objective, and then each of `rows`
        self.rows: list[Column] = []
        self.constant_rows: dict[Column, float] = {}  # with their values; they would make a Jacobian singular
        for constraint in constraints:
            self._add_row(constraint)
        self.columns = [_column(variable) for variable in graph.variables]

    @property
    def structure(self) -> tuple[object, ...]:
        """All that the derivatives depend on."""
        return self.maximize, self.outputs, self.graph.nodes

    def conflict(self) -> str | None:
        """Why no point is feasible, if that needs no solve."""
        for line in (*self.columns, *self.rows):
            if line.lower > line.upper:
                return f"The bounds of {line.owner.name} are crossed."
        for row, number in self.constant_rows.items():
            lower, upper = less_constant((row.lower, row.upper), number, is_empty=True)
            if not lower <= 0 <= upper:
                return f"The constraint {row.owner.name} has no free variable, and is violated."
        return None

    def program(self) -> Program:
        x = casadi.SX.sym("x", len(self.columns))
        p = casadi.SX.sym("p", len(self.graph.numbers))
        values = _symbolic_values(self.graph.nodes, {"variable": x, "number": p})
        f = values[self.outputs[0]]
        return Program(x, p, -f if self.maximize else f, casadi.vec(values[self.outputs[1:]]))

    def data(self) -> Data:
        """A variable with no value starts at zero, as it does in Ipopt."""
        start = [column.owner.value or 0.0 for column in self.columns]
        for column, number in zip(self.columns, start, strict=True):
            if not isfinite(number):
                raise ValueError(f"the initial value of {column.owner.name} is {number}")
        numbers = np.array(self.graph.numbers, dtype=float)
        return Data(np.array(start, dtype=float), numbers, _sides(self.columns), _sides(self.rows))

    def name_of(self, row: int | None) -> str:
        if row is None:
            return f"the objective {self.objective.name}"
        return f"the constraint {self.rows[row].owner.name}"

    def point(self, result: OptimizeResult) -> Point:
        sign = -1.0 if self.maximize else 1.0
        constants = np.array(list(self.constant_rows.values()), dtype=float)
        activity = np.append(result["row_activity"], constants)
        point = Point(sign * result.fun, result.x, activity, None, None)
        if result.success:
            point.row_duals = np.append(sign * result["row_duals"], np.zeros_like(constants)) + 0.0
            point.reduced_costs = sign * result["reduced_costs"] + 0.0
        return point

    def most_violated(self, activity: Floats) -> str:
        lower, upper = _sides(self.rows)
        return self.name_of(int(np.maximum(lower - activity, activity - upper).argmax()))

    def _add_row(self, constraint: Any) -> None:
        lower, body, upper = bounded(constraint)
        sides = [None if side is None else self.graph.add(side, constraint) for side in (lower, upper)]
        if int in map(type, sides):
            raise ValueError(f"the constraint {constraint.name} has a variable in a bound of its range")
        row = Column(constraint, *bounds_of(*sides))
        term = self.graph.add(body, constraint)
        if isinstance(term, float):
            self.constant_rows[row] = term
        else:
            self.rows.append(row)
            self.outputs.append(term)


class NonlinearSolver:
    """It keeps the derivatives for as long as only the model's numbers change."""

    def __init__(self) -> None:
        self._structure: tuple[object, ...] = ()
        self._program: Program | None = None

    def solve(
        self, objective: Any, constraints: Iterable[Any], options: Mapping[str, Any], is_warm: bool
    ) -> Answer:
        """It starts from the variables' values, and if it `is_warm`, from the last optimum's multipliers."""
        with PauseGC():  # the nodes hold no cycles, and there may be millions
            model = Translation(objective, constraints)
        lines = model.columns, [*model.rows, *model.constant_rows]
        if (conflict := model.conflict()) is not None:
            return Answer(Status.INFEASIBLE, conflict, False, *lines, model.maximize)
        if self._program is None or model.structure != self._structure:
            with PauseGC():
                self._program = model.program()
            self._structure = model.structure

        data = model.data()
        if is_warm and self._program.last_optimum is not None:
            data = data._replace(row_duals=self._program.last_optimum["row_duals"])
        chosen = {name: value for name, value in options.items() if name != "threads"}
        printing: AbstractContextManager[object] = nullcontext()
        if chosen.pop("verbose", False):
            chosen = {"disp": True, "iprint": 2} | chosen
            printing = redirect_stdout(_Log())
        with printing:
            status, result = self._program.solve(data, chosen, model.name_of)

        answer = Answer(status, result.message, True, *lines, model.maximize, result=result)
        answer.n_nonzeros = self._program.jacobian.n_nonzeros
        answer.iterations = result["nit"]
        is_feasible = result["residuals"].primal <= options.get("feasibility_tol", DEFAULT_TOLERANCE)
        if answer.success or (is_feasible and status not in (Status.UNBOUNDED, Status.INFEASIBLE)):
            answer.point = model.point(result)
        elif not is_feasible:
            answer.message += f" The worst violation is in {model.most_violated(result['row_activity'])}."
        return answer


class _Log(StringIO):
    """Passes what `minimize` prints on to the log."""

    def write(self, text: str) -> int:
        if text.strip():
            log(text)
        return len(text)


def _column(variable: Any) -> Column:
    lower, upper = bounds_of(variable.lb, variable.ub)
    if not variable.is_continuous():
        lower, upper = whole_bounds(lower, upper)
        if not is_fixed_integer(lower, upper):
            raise ValueError(integer_refusal(variable.name))
    return Column(variable, lower, upper)


def _sides(lines: Sequence[Column]) -> tuple[Floats, Floats]:
    lower = np.array([line.lower for line in lines], dtype=float)
    upper = np.array([line.upper for line in lines], dtype=float)
    return lower, upper


def _symbolic_values(nodes: list[tuple[Any, ...]], symbols: Mapping[str, Any]) -> Any:
    """A column of SX, with each node's value.

    A call of CasADi costs as much as a hundred operations, so all the like nodes at one depth share a call.
    """
    depths: list[int] = []
    groups: defaultdict[tuple[int, str], list[int]] = defaultdict(list)
    for place, (operation, *operands) in enumerate(nodes):
        depths.append(0 if operation in _LEAVES else 1 + max([depths[each] for each in operands]))
        groups[depths[-1], operation].append(place)

    values = casadi.SX.zeros(len(nodes))
    for (_, operation), places in sorted(groups.items()):
        arguments = [list(each) for each in zip(*(nodes[place][1:] for place in places), strict=True)]
        if operation in symbols:
            values[places] = symbols[operation]
        elif operation == "literal":
            values[places] = casadi.DM(arguments[0])
        else:
            values[places] = getattr(casadi, operation)(*(values[each] for each in arguments))
    return values
