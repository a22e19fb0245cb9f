"""Compares the caller's derivatives with central differences."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lpqp._text import table
from lpqp._types import VectorLike
from lpqp.nonlinear._problem import matrices
from lpqp.nonlinear._problem.differences import PRECISIONS, STEPS, Differences
from lpqp.nonlinear._problem.function import Function
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.noise import EPSILON
from lpqp.nonlinear._problem.options import Options, check_number

NOISE_MARGIN = 10.0
MOST_SHOWN = 20


class Mismatch(NamedTuple):
    function: str
    row: int
    column: int
    given: float
    estimate: float
    error: float


@dataclass(frozen=True)
class GradientCheck:
    """What `check_gradients` found. It is true if no entry disagrees, and prints as a table.

    Attributes
    ----------
    mismatches : list
        The entries that disagree, worst first. Each has the `function`, `row` and `column`, the `given`
        derivative, its `estimate` and the relative `error`.
    n_checked : int
        How many derivatives were compared.

    Examples
    --------
    >>> check = lpqp.check_gradients(lambda x: x @ x, [3], jac=lambda x: x)
    >>> bool(check), check.mismatches[0].given, round(check.mismatches[0].estimate, 4)
    (False, 3.0, 6.0)
    """

    mismatches: list[Mismatch]
    n_checked: int

    def __bool__(self) -> bool:
        return not self.mismatches

    def __str__(self) -> str:
        if not self.mismatches:
            return f"All {self.n_checked} derivatives agree with central differences."
        lines = [
            [name, str(row), str(column), f"{given:.8g}", f"{estimate:.8g}", f"{error:.1e}"]
            for name, row, column, given, estimate, error in self.mismatches[:MOST_SHOWN]
        ]
        heading = f"{len(self.mismatches)} of {self.n_checked} derivatives disagree with central differences:"
        return f"{heading}\n{table([Mismatch._fields, *lines])}"


def check_gradients(
    fun: Callable[..., Any],
    x0: VectorLike,
    args: Any = (),
    *,
    jac: Callable[..., Any] | bool | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float = 1e-5,
) -> GradientCheck:
    """Checks, at x0, every first derivative that is given.

    Parameters
    ----------
    fun, x0, args, jac, bounds, constraints
        As for `minimize`.
    tol : float, default 1e-5
        An entry disagrees if its relative error exceeds this, beyond the error of the differences themselves.

    Returns
    -------
    GradientCheck
        True if all agree with central differences.

    Raises
    ------
    ValueError
        If neither `fun` nor any nonlinear constraint has a `jac`, and as `minimize` does.

    Examples
    --------
    >>> print(lpqp.check_gradients(lambda x: x @ x, [1, 2], jac=lambda x: 2 * x))
    All 2 derivatives agree with central differences.
    """
    check_number("tol", tol, 0, 1)
    model = Model(fun, x0, args, jac, None, bounds, constraints, Options())
    given = [each for each in model.functions if not (isinstance(each.jac, Differences) or each.is_linear)]
    if not given:
        raise ValueError("there is nothing to check: neither fun nor any nonlinear constraint has a jac")
    mismatches = [mismatch for function in given for mismatch in _mismatches(model, function, tol)]
    n_checked = sum(function.size for function in given) * int((model.lower < model.upper).sum())
    return GradientCheck(sorted(mismatches, key=lambda mismatch: -mismatch.error), n_checked)


def _mismatches(model: Model, function: Function, tol: float) -> list[Mismatch]:
    """A second estimate, with twice the step, shows how far the first can be trusted."""
    x = model.start.x
    values = function.values(x)
    given = matrices.dense(function.jacobian(x, values, model.box)).copy()
    estimate, coarse = (
        Differences("3-point", None, np.full(model.n, factor * EPSILON ** STEPS["3-point"])).jacobian(
            partial(map, function.values), x, values, model.box
        )
        for factor in (1, 2)
    )
    sizes = model.scales.sizes(x)
    terms = abs(values) + abs(estimate) @ sizes
    doubt = abs(estimate - coarse) + NOISE_MARGIN * EPSILON ** PRECISIONS["3-point"] * terms[:, None] / sizes
    gaps = abs(given - estimate)
    entries = np.maximum(abs(given), abs(estimate))
    is_wrong = ~(gaps <= tol * entries + doubt) & (model.lower < model.upper)
    return [
        Mismatch(
            function.name, i, j, float(given[i, j]), float(estimate[i, j]), float(gaps[i, j] / entries[i, j])
        )
        for i, j in np.argwhere(is_wrong).tolist()
    ]
