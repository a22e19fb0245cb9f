"""Pyomo expressions as a list of elementary operations, with their constants worked out."""

from itertools import zip_longest
from math import isfinite, isnan, nan
from typing import Any, TypeAlias

from pyomo.common.numeric_types import native_types
from pyomo.core import expr, value
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.core.expr.relational_expr import NotEqualExpression

from lpqp.interfaces._pyomo_terms import are_constant

Term: TypeAlias = int | float  # the place of a node in the list, or a constant

NONLINEAR = 3  # the degree of all that is neither linear nor quadratic
_FUNCTIONS = {"abs": "fabs", "sqrt": "sqrt", "exp": "exp", "log": "log", "log10": "log10"} | {
    name: name
    for circular in ("sin", "cos", "tan")
    for name in (circular, f"{circular}h", f"a{circular}", f"a{circular}h")
}


class Graph(expr.StreamBasedExpressionVisitor):
    """Each node is an operation, by its name in CasADi, and the earlier nodes that it takes.

    Parameters and fixed variables count as constants. The values of those are kept apart, in `numbers`, so
    that the nodes stay the same when the data change. A named expression is walked only once.
    """

    def __init__(self) -> None:
        super().__init__()
        self.nodes: list[tuple[Any, ...]] = []
        self.variables: list[Any] = []  # one for each node ("variable",)
        self.numbers: list[float] = []  # one for each node ("number",)
        self._degrees: list[int] = []
        self._known: dict[int, tuple[Any, Term]] = {}  # holding the object keeps its identity from reuse

    def add(self, expression: Any, owner: Any) -> Term:
        """Adds an expression of the constraint or objective `owner`."""
        try:
            term: Term = self.walk_expression(expression)
            if isnan(term):
                raise ValueError("its value is not a real number")
        except (ValueError, ArithmeticError) as error:
            raise ValueError(f"lpqp cannot take {owner.name}: {error}") from error
        return term

    def degree(self, term: Term) -> int:
        """As a polynomial, at the present values of the constants, if no terms cancel."""
        return self._degrees[term] if isinstance(term, int) else 0

    def node_of(self, term: Term) -> int:
        if isinstance(term, int):
            return term
        if not isfinite(term):
            raise ValueError(f"one of its constants is {term}")
        self.numbers.append(term)
        return self._append(("number",), 0)

    def initializeWalker(self, expression: Any) -> tuple[bool, Term | None]:
        return self.beforeChild(None, expression, 0)

    def beforeChild(self, node: Any, child: Any, child_idx: int) -> tuple[bool, Term | None]:
        """Whether to walk the child, and otherwise its term."""
        if type(child) in native_types:
            return False, _real(child)
        if (known := self._known.get(id(child))) is not None:
            return False, known[1]
        if isinstance(child, expr.ExternalFunctionExpression):
            if not are_constant(child):
                raise ValueError(f"the external function {child.getname()} cannot be differentiated")
        elif child.is_expression_type():
            return True, None
        elif child.is_variable_type() and not child.fixed:
            self.variables.append(child)
            self._known[id(child)] = child, self._append(("variable",), 1)
            return False, len(self.nodes) - 1
        return False, _real(value(child))

    def enterNode(self, node: Any) -> tuple[Any, list[Term]]:
        """The children to walk. A branch that is not taken may well be undefined."""
        if isinstance(node, expr.Expr_ifExpression) and are_constant(node.args[0]):
            return (node.args[1 if value(node.args[0]) else 2],), []
        return node.args, []

    def exitNode(self, node: Any, terms: list[Term]) -> Term:
        if node.is_named_expression_type():
            self._known[id(node)] = node, terms[0]
            return terms[0]
        if isinstance(node, expr.Expr_ifExpression) and len(terms) == 1:
            return terms[0]
        if int not in map(type, terms):
            return _real(node._apply_operation(terms))
        return self._operation(node, terms)

    def _operation(self, node: Any, terms: list[Term]) -> Term:
        match node:
            case expr.ProductExpression():
                return self._product(*terms)
            case expr.SumExpression():
                constant = sum(term for term in terms if isinstance(term, float))
                varying: list[Term] = [term for term in terms if isinstance(term, int)]
                return self._combined("plus", [*varying, constant] if constant else varying)
            case expr.NegationExpression():
                return self._product(-1.0, terms[0])
            case expr.DivisionExpression() if isinstance(terms[1], float):
                return self._product(1 / terms[1], terms[0])
            case expr.DivisionExpression():
                return self._apply("rdivide", *terms)
            case expr.PowExpression():
                return self._power(*terms)
            case expr.UnaryFunctionExpression() if node.getname() in _FUNCTIONS:
                return self._apply(_FUNCTIONS[node.getname()], *terms)
            case MaxExpression() | MinExpression():
                return self._combined(f"f{node.getname()}", terms)
            case expr.Expr_ifExpression():
                return self._apply("if_else", *terms)
            case expr.EqualityExpression():
                return self._apply("eq", *terms)
            case NotEqualExpression():
                return self._apply("ne", *terms)
            case expr.InequalityExpression():
                return self._less(node.strict, *terms)
            case expr.RangedExpression():
                sides = self._less(node.strict[0], *terms[:2]), self._less(node.strict[1], *terms[1:])
                return self._apply("logic_and", *sides)
        raise ValueError(f"{node.getname()} of a variable is not a smooth function")

    def _product(self, first: Term, second: Term) -> Term:
        if any(isinstance(term, float) and term == 0 for term in (first, second)):
            return 0.0
        degree = self.degree(first) + self.degree(second)
        return self._append(("times", self.node_of(first), self.node_of(second)), degree)

    def _power(self, base: Term, exponent: Term) -> Term:
        """A constant exponent is part of the node, so that CasADi can multiply out a whole one."""
        if isinstance(exponent, int):
            return self._apply("power", base, exponent)
        if exponent in (0, 1):
            return base if exponent else 1.0
        degree = 2 * self.degree(base) if exponent == 2 else NONLINEAR
        return self._append(("power", base, self._append(("literal", exponent), 0)), degree)

    def _less(self, is_strict: bool, first: Term, second: Term) -> int:
        return self._apply("lt" if is_strict else "le", first, second)

    def _combined(self, operation: str, terms: list[Term]) -> Term:
        """Pair by pair, which keeps the graph shallow."""
        while len(terms) > 1:
            pairs = zip_longest(terms[::2], terms[1::2])
            terms = [one if other is None else self._apply(operation, one, other) for one, other in pairs]
        return terms[0]

    def _apply(self, operation: str, *terms: Term) -> int:
        degree = max(map(self.degree, terms)) if operation == "plus" else NONLINEAR
        return self._append((operation, *map(self.node_of, terms)), degree)

    def _append(self, node: tuple[Any, ...], degree: int) -> int:
        self.nodes.append(node)
        self._degrees.append(min(degree, NONLINEAR))
        return len(self.nodes) - 1


def _real(number: Any) -> float:
    """Python takes a root of a negative number to be complex."""
    return nan if number is None or isinstance(number, complex) else float(number)
