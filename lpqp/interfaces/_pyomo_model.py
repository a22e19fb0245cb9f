"""Keeps a Mirror in step with a Pyomo model.

An expression is translated once, with its parameters and fixed variables left as symbols. A later solve only
evaluates those, unless the expression has been replaced or one of its variables was fixed or freed.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from math import inf
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core import Block, Constraint, Objective, Suffix, maximize, value
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.set import GlobalSetBase
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.sos import ISOS
from pyomo.dae import DerivativeVar, Integral
from pyomo.repn import generate_standard_repn

from lpqp.interfaces._common import bounds_of, integer_refusal, is_fixed_integer, whole_bounds
from lpqp.interfaces._mirror import Column, Mirror, Row
from lpqp.interfaces._pyomo_graph import Graph
from lpqp.interfaces._pyomo_terms import (
    are_constant,
    bounded,
    less_constant,
    variables_in,
    with_chosen_branches,
)

UNDERSTOOD = (Block, Constraint, Objective, Suffix)


class NonlinearError(ValueError):
    """An expression that a Mirror cannot hold."""


@dataclass(slots=True, eq=False)
class _Variable:
    """It is a column unless it is fixed."""

    component: Any
    column: Column | None = None
    users: set["_Expression"] = field(default_factory=set)
    state: tuple[Any, Any, Any] | None = None  # its bounds and domain, unless they can change unseen


@dataclass(slots=True, eq=False)
class _Expression:
    """A constraint, or without a row the objective."""

    component: Any
    row: Row | None
    sources: list[tuple[Any, Any]] = field(default_factory=list)  # itself and those named in it, as they were
    variables: list[_Variable] = field(default_factory=list)
    mutable: dict[Column, Any] = field(default_factory=dict)  # the coefficients that are not numbers
    sides: tuple[Any, Any] = None, None
    repn: Any = None
    is_mutable: bool = False
    is_lasting: bool = True  # False if a change would go unseen, or if it is linear only for now


class Instance:
    def __init__(self, model: Any) -> None:
        self.model, self.mirror = model, Mirror()
        self.constraints: dict[int, _Expression] = {}  # by identity, as == on components builds an expression
        self.objective: _Expression | None = None
        self.nonlinearity: NonlinearError | None = None  # why the last update left the mirror incomplete
        self._variables: dict[int, _Variable] = {}
        self._integers: set[_Variable] = set()
        self._stale: dict[_Expression, None] = {}  # to be translated
        self._dropped: list[Column] = []

    def update(self, wants: Callable[[str], bool] = lambda check: True) -> None:
        """`wants` is asked about each check, by its name in Pyomo's AutoUpdateConfig."""
        _check_components(self.model)
        if wants("check_for_new_or_removed_constraints"):
            active = {id(one): one for one in self.model.component_data_objects(Constraint, active=True)}
            self.remove_constraints([e.component for key, e in self.constraints.items() if key not in active])
            self.add_constraints([one for key, one in active.items() if key not in self.constraints])
        if wants("check_for_new_objective"):
            objective = _only_objective(self.model)
            if objective is not (self.objective and self.objective.component):
                self.set_objective(objective)
        if wants("update_vars"):
            self._update_variables(self._variables.values())
        if wants("update_constraints"):
            self._find_replaced(self.constraints.values(), wants("update_named_expressions"))
        if wants("update_objective") and self.objective:
            self._find_replaced([self.objective], wants("update_named_expressions"))
            self.mirror.maximize = self.objective.component.sense == maximize
        if wants("update_parameters"):
            self.update_parameters()
        self.nonlinearity = None
        try:
            self._translate_stale()
        except NonlinearError as error:
            self.nonlinearity = error

    def add_constraints(self, constraints: Iterable[Any]) -> None:
        for constraint in constraints:
            if id(constraint) in self.constraints:
                raise ValueError(f"the constraint {constraint.name} has already been added")
            expression = _Expression(constraint, self.mirror.add_row(constraint, -inf, inf))
            self.constraints[id(constraint)], self._stale[expression] = expression, None

    def remove_constraints(self, constraints: Iterable[Any]) -> None:
        for constraint in constraints:
            if (expression := self.constraints.pop(id(constraint), None)) is None or expression.row is None:
                raise ValueError(f"the constraint {constraint.name} was never added")
            self.mirror.remove_rows([expression.row])
            self._set_variables(expression, [])
            self._stale.pop(expression, None)

    def set_objective(self, objective: Any) -> None:
        old, self.objective = self.objective, None if objective is None else _Expression(objective, None)
        self.mirror.set_costs({}, are_all=True)
        self.mirror.set_products({})
        self.mirror.offset, self.mirror.maximize = 0.0, objective is not None and objective.sense == maximize
        if self.objective:
            self._stale[self.objective] = None
            # Before the old one is dropped, so that the columns that both use stay.
            self._set_variables(self.objective, variables_in([objective.expr], []))
        if old:
            self._set_variables(old, [])
            self._stale.pop(old, None)

    def update_variables(self, variables: Iterable[Any]) -> None:
        self._update_variables([self._variables[id(one)] for one in variables if id(one) in self._variables])

    def update_parameters(self) -> None:
        for expression in (*self.constraints.values(), *([self.objective] if self.objective else [])):
            if not expression.is_lasting:
                self._stale[expression] = None
            elif expression.is_mutable and expression not in self._stale:
                self._evaluate(expression)

    def _update_variables(self, variables: Iterable[_Variable]) -> None:
        for variable in variables:
            one, state = variable.component, variable.state
            if one.fixed != (variable.column is None):
                self._stale.update(dict.fromkeys(variable.users))
                self._place(variable)
            elif (
                state is None
                or one._lb is not state[0]
                or one._ub is not state[1]
                or one._domain is not state[2]
            ):
                self._place(variable)

    def _place(self, variable: _Variable) -> None:
        one = variable.component
        self._integers.discard(variable)
        if one.fixed:
            self._drop_column(variable)
            return
        lower, upper = bounds_of(one.lb, one.ub)
        if not one.is_continuous():
            self._integers.add(variable)
            lower, upper = whole_bounds(lower, upper)
        variable.column = variable.column or self.mirror.add_column(one, lower, upper)
        self.mirror.set_bounds(variable.column, lower, upper)
        is_plain = isinstance(getattr(one, "_domain", None), GlobalSetBase) and _are_numbers(one._lb, one._ub)
        variable.state = (one._lb, one._ub, one._domain) if is_plain else None

    def _drop_column(self, variable: _Variable) -> None:
        if variable.column:
            self._dropped.append(variable.column)
        variable.column = variable.state = None

    def _find_replaced(self, expressions: Iterable[_Expression], with_named: bool) -> None:
        for expression in expressions:
            for holder, was in expression.sources if with_named else expression.sources[:1]:
                if holder.expr is not was:
                    self._stale[expression] = None

    def _translate_stale(self) -> None:
        for expression in list(self._stale):
            self._translate(expression)
            del self._stale[expression]
        self.mirror.remove_columns(self._dropped)
        self._dropped = []
        self._refuse_integers()

    def _refuse_integers(self) -> None:
        """One with no coefficient does no harm, as it rests at a bound or at zero."""
        if not self._integers:
            return
        mirror = self.mirror
        used = set(mirror.costs).union(*mirror.products, *(row.entries for row in mirror.rows))
        for variable in self._variables.values():
            column = variable.column
            if (
                variable in self._integers
                and column in used
                and not is_fixed_integer(column.lower, column.upper)
            ):
                raise ValueError(integer_refusal(variable.component.name))

    def _translate(self, expression: _Expression) -> None:
        component, row = expression.component, expression.row
        lower, body, upper = (None, component.expr, None) if row is None else bounded(component)
        source = getattr(component, "expr", None)  # a row of a matrix constraint has none
        expression.sources, expression.sides = [] if source is None else [(component, source)], (lower, upper)
        self._set_variables(expression, variables_in([upper, body, lower], expression.sources))
        if not are_constant(lower, upper):
            raise ValueError(f"the constraint {component.name} has a variable in a bound of its range")
        if len(expression.sources) > 2:  # Pyomo would expand nested named expressions, in exponential time
            _check_degree(body, component, is_row=row is not None)
        try:
            repn = generate_standard_repn(body, compute_values=False, quadratic=row is None)
        except (ValueError, RecursionError):  # it knows no max or min, and cannot go deep
            _check_degree(body, component, is_row=row is not None)
            raise
        # Pyomo takes a branch on a fixed variable for a constant, and so a power of what is now zero.
        numbers = repn.constant, *repn.linear_coefs, *repn.quadratic_coefs
        is_symbolic = repn.nonlinear_expr is None and are_constant(*numbers)
        expression.is_lasting = is_symbolic and source is not None
        if not is_symbolic:
            repn = generate_standard_repn(with_chosen_branches(body), quadratic=row is None)
        if repn.nonlinear_expr is not None:
            raise _nonlinearity(component, is_row=row is not None)
        terms = dict(zip(self._columns(repn.linear_vars), repn.linear_coefs, strict=True))
        expression.mutable = {
            column: term for column, term in terms.items() if type(term) not in native_types
        }
        are_numbers = _are_numbers(lower, upper, repn.constant, *repn.quadratic_coefs)
        expression.repn, expression.is_mutable = repn, bool(expression.mutable) or not are_numbers
        self._evaluate(expression, terms)

    def _evaluate(self, expression: _Expression, all_terms: dict[Column, Any] | None = None) -> None:
        mirror, repn, are_all = self.mirror, expression.repn, all_terms is not None
        terms = (all_terms or {}) | {column: value(term) for column, term in expression.mutable.items()}
        if expression.row is None:
            mirror.set_costs(terms, are_all)
            mirror.offset, products = value(repn.constant), {}
            for pair, coefficient in zip(repn.quadratic_vars, repn.quadratic_coefs, strict=True):
                first, second = self._columns(pair)
                products[first, second] = value(coefficient)
            mirror.set_products({pair: term for pair, term in products.items() if term})
            return
        mirror.set_entries(expression.row, terms, are_all)
        sides = bounds_of(*(None if side is None else value(side) for side in expression.sides))
        is_empty = not expression.row.entries
        mirror.set_bounds(expression.row, *less_constant(sides, repn.constant, is_empty))

    def _columns(self, variables: Iterable[Any]) -> list[Any]:
        return [self._variables[id(one)].column for one in variables]

    def _set_variables(self, expression: _Expression, components: Iterable[Any]) -> None:
        old, expression.variables = expression.variables, []
        for one in components:
            if (variable := self._variables.get(id(one))) is None:
                variable = self._variables[id(one)] = _Variable(one)
                self._place(variable)
            elif one.fixed != (variable.column is None):
                self._update_variables([variable])
            variable.users.add(expression)
            expression.variables.append(variable)
        for variable in set(old).difference(expression.variables) if old else ():
            variable.users.remove(expression)
            if not variable.users:
                self._drop_column(self._variables.pop(id(variable.component)))
                self._integers.discard(variable)


def _are_numbers(*items: Any) -> bool:
    return all(type(item) in native_types for item in items)


def _check_degree(body: Any, component: Any, is_row: bool) -> None:
    """Raises NonlinearError if a row is not linear, or the objective not quadratic."""
    graph = Graph()
    if graph.degree(graph.add(body, component)) > (1 if is_row else 2):
        raise _nonlinearity(component, is_row)


def _nonlinearity(component: Any, is_row: bool) -> NonlinearError:
    if is_row:
        return NonlinearError(f"the constraint {component.name} is not linear")
    return NonlinearError(f"the objective {component.name} is neither linear nor quadratic")


def _check_components(model: Any) -> None:
    """Special ordered sets, disjunctions and their like would otherwise be left out in silence."""
    if isinstance(model, IBlock):
        for component in model.components(ISOS, active=True):
            raise ValueError(
                f"lpqp takes only algebraic constraints, but {component.name} is a special ordered set"
            )
        return
    if getattr(model, "ctype", None) is not Block or model.is_indexed() or not model.is_constructed():
        raise ValueError(f"lpqp takes a ConcreteModel, an instance or a Block, not {type(model).__name__}")
    for kind in model.collect_ctypes(active=True):
        if kind in (DerivativeVar, Integral):
            for component in model.component_objects(kind, active=True):
                advice = "apply the transformation dae.collocation or dae.finite_difference"
                raise ValueError(f"{component.name} has not been discretised: {advice}")
        if issubclass(kind, ActiveComponent) and kind not in UNDERSTOOD:
            for component in model.component_data_objects(kind, active=True):
                raise ValueError(
                    f"lpqp takes only algebraic constraints, but {component.name} is a {kind.__name__}"
                )


def _only_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives)
        raise ValueError(f"only one objective may be active, but these are: {names}")
    return objectives[0] if objectives else None
