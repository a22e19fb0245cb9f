"""What a Pyomo expression holds: its variables, its branches, and the terms of its constant."""

from collections.abc import Iterable
from math import prod
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core import expr, value

from lpqp._ext.proof import allowed_violations
from lpqp._model.options import DEFAULT_TOLERANCE

CANCELLATION = 1e-14  # of a row's constant


def variables_in(stack: list[Any], named: list[tuple[Any, Any]]) -> Iterable[Any]:
    """Those with a coefficient of zero too. It adds the named expressions that it meets to the list."""
    found, seen = {}, set()
    while stack:
        node = stack.pop()
        if type(node) in native_types:
            continue
        if node.is_variable_type():
            found[id(node)] = node
        elif node.is_named_expression_type():
            if id(node) not in seen:
                seen.add(id(node))
                named.append((node, node.expr))
                stack.append(node.expr)
        elif node.is_expression_type():
            stack.extend(node.args[::-1])
    return found.values()


def are_constant(*items: Any) -> bool:
    """Whether every variable in them is fixed. Pyomo's own test goes by the present values of parameters."""
    return all(one.fixed for one in variables_in(list(items), []))


def bounded(constraint: Any) -> tuple[Any, Any, Any]:
    """The lower bound, the body and the upper bound."""
    if hasattr(constraint, "to_bounded_expression"):
        return tuple(constraint.to_bounded_expression())
    return constraint.lower, constraint.body, constraint.upper


def with_chosen_branches(body: Any) -> Any:
    """A copy, in which each Expr_if with a constant condition has become the branch that it now takes."""
    return _BranchChooser().walk_expression(body)


class _BranchChooser(expr.ExpressionReplacementVisitor):
    def beforeChild(self, node: Any, child: Any, child_idx: int) -> Any:
        if isinstance(child, expr.Expr_ifExpression) and are_constant(child.args[0]):
            condition, if_true, if_false = child.args
            return False, with_chosen_branches(if_true if value(condition) else if_false)
        return super().beforeChild(node, child, child_idx)


def less_constant(bounds: tuple[float, float], constant: Any, is_empty: bool) -> tuple[float, float]:
    """The bounds of a row's other terms.

    Variables that were fixed at a solution leave errors, which must not pass for data. So a row that has no
    other terms may be missed by the tolerance, in the caller's units, and by what rounding explains.
    """
    number = value(constant)
    lower, upper = float(bounds[0] - number), float(bounds[1] - number)
    noise = CANCELLATION * abs(number)
    if is_empty and not lower <= 0 <= upper:
        terms = max(_size(constant) + abs(number), 1.0)
        noise = allowed_violations(np.array([terms], dtype=float), DEFAULT_TOLERANCE)[0]
    return 0.0 if abs(lower) < noise else lower, 0.0 if abs(upper) < noise else upper


def _size(node: Any) -> float:
    """The sum of the absolute values of its terms."""
    if isinstance(node, (expr.SumExpression, expr.NegationExpression)):
        return sum(map(_size, node.args))
    if isinstance(node, expr.ProductExpression):
        return prod(map(_size, node.args))
    return float(abs(value(node)))
