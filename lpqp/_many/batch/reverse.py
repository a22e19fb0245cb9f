"""Reverse derivatives of a batch: in one compiled loop, and by `differentiate` for the members it leaves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from math import nan
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lpqp._ext.base import copied_doubles
from lpqp._ext.dense import differentiate_members
from lpqp._many.batch.gradient import BatchGradient
from lpqp._many.batch.sharing import run_in_shares
from lpqp._model.labels import is_labelled
from lpqp._model.options import Options

if TYPE_CHECKING:
    from lpqp._many.batch.members import Members
    from lpqp._many.batch.optima import Optima
    from lpqp._types import Codes, Floats, Mask


class Weights(NamedTuple):
    """The gradients of a loss with respect to the answers. Each has a row for each member."""

    x: Floats
    row_activity: Floats
    row_duals: Floats
    reduced_costs: Floats
    fun: Floats  # one column


@dataclass(slots=True, eq=False)
class Adjoints:
    """What ext/dense/batch_adjoint.pyx reads and writes. The constraints are the columns, then the rows."""

    statuses: Codes  # by constraint
    multipliers: Floats  # by constraint
    x_weights: Floats
    multiplier_weights: Floats  # by constraint
    c: Floats
    lower: Floats  # by constraint
    upper: Floats
    is_wanted: Mask


def stacked_weights(name: str, given: Any, shape: tuple[int, ...]) -> Floats:
    if is_labelled(given):
        raise ValueError(f"{name} has labels, but a batch has none; pass an array")
    weights = copied_doubles(name, given)
    try:
        return np.broadcast_to(weights, shape)
    except ValueError:
        raise ValueError(f"{name} has shape {weights.shape}, which does not fit {shape}") from None


def reverse(members: Members, optima: Optima, weights: Weights, threads: int) -> BatchGradient:
    """A member without an optimum has the gradient NaN, or zero if the loss does not depend on it."""
    every_weight = np.concatenate(weights, axis=1)
    counts = every_weight.any(axis=1)
    is_defined = counts & optima.success() & np.isfinite(every_weight).all(axis=1)

    def where_defined(stack: Floats) -> Floats:
        return np.where(is_defined[:, None], stack, 0.0)

    x = where_defined(optima.x)
    y = where_defined(optima.row_duals)
    z = where_defined(optima.reduced_costs)
    if not is_defined.all():
        weights = Weights._make(map(where_defined, weights))
    multipliers = np.concatenate([z, y], axis=1)
    adjoints = Adjoints(
        statuses=optima.statuses,
        multipliers=multipliers,
        x_weights=np.ascontiguousarray(_weights_of_x(members, weights)),
        multiplier_weights=np.ascontiguousarray(
            np.concatenate([weights.reduced_costs, weights.row_duals], axis=1)
        ),
        c=np.zeros(x.shape),
        lower=np.zeros(multipliers.shape),
        upper=np.zeros(multipliers.shape),
        is_wanted=is_defined & optima.is_proved,
    )
    _solve_adjoints(members, optima, adjoints, is_defined, threads)
    for stack in (adjoints.c, adjoints.lower, adjoints.upper):
        stack[counts & ~is_defined] = nan
    return _gradient(adjoints, weights, x, y, members.shared.maximize)


def _weights_of_x(members: Members, weights: Weights) -> Floats:
    """Those of x itself, and what it gets through Ax."""
    activity = weights.row_activity
    if not activity.any():
        return weights.x
    through_rows: Floats
    if "A" in members.stacks:
        through_rows = np.einsum("ki,kij->kj", activity, members.doubles()["A"])
    else:
        through_rows = np.asarray(activity @ members.shared.A)
    return weights.x + through_rows


def _solve_adjoints(
    members: Members, optima: Optima, adjoints: Adjoints, is_defined: Mask, threads: int
) -> None:
    is_left = is_defined & ~adjoints.is_wanted
    if adjoints.is_wanted.any():
        loop = partial(differentiate_members, members.shared._model, members.doubles(), adjoints)
        run_in_shares(loop, members.count, threads, Options())
    for k in np.flatnonzero(is_left | adjoints.is_wanted).tolist():
        _solve_alone(members, optima, adjoints, k)


def _solve_alone(members: Members, optima: Optima, adjoints: Adjoints, k: int) -> None:
    from lpqp._analysis.derivatives import differentiate  # a batch that needs none loads no analysis

    n = adjoints.c.shape[1]
    result: Any = optima.outcome(k)
    of_columns, of_rows = np.split(adjoints.multiplier_weights[k], [n])
    derivative = differentiate(members.problem(k), result)
    gradient = derivative.vjp(adjoints.x_weights[k], row_duals=of_rows, reduced_costs=of_columns)
    adjoints.c[k] = gradient.c
    adjoints.lower[k] = np.append(gradient.lower, gradient.row_lower)
    adjoints.upper[k] = np.append(gradient.upper, gradient.row_upper)


def _gradient(adjoints: Adjoints, weights: Weights, x: Floats, y: Floats, maximize: bool) -> BatchGradient:
    """Adds the objective's part, which needs no solve, and finds the factors for the matrices."""
    n = x.shape[1]
    for_c = adjoints.c
    for_lower = adjoints.lower
    for_upper = adjoints.upper
    if weights.fun.any():
        is_at_upper = adjoints.multipliers > 0 if maximize else adjoints.multipliers < 0
        for_bounds = weights.fun * adjoints.multipliers
        for_c = for_c + weights.fun * x
        for_lower = for_lower + np.where(is_at_upper, 0.0, for_bounds)
        for_upper = for_upper + np.where(is_at_upper, for_bounds, 0.0)
    for_rows = for_lower[:, n:] + for_upper[:, n:]
    half_for_Q = 0.5 * adjoints.c + 0.25 * weights.fun * x
    factors = {
        "A": [(y, -adjoints.c), (weights.row_activity - for_rows, x)],
        "Q": [(half_for_Q, x), (x, half_for_Q)],
    }
    return BatchGradient(
        for_c, for_lower[:, n:], for_upper[:, n:], for_lower[:, :n], for_upper[:, :n], factors
    )
