"""The table of methods: each one's options, and its plan."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from lpqp.nonlinear._classical.centres import Centres, CentresOptions
from lpqp.nonlinear._classical.directions import DIRECTIONS
from lpqp.nonlinear._classical.feasible_directions import FeasibleDirections, FeasibleDirectionsOptions
from lpqp.nonlinear._classical.feasible_path import GradientProjection, ReducedGradient
from lpqp.nonlinear._classical.transformations import (
    AugmentedLagrangian,
    Barrier,
    BarrierOptions,
    Penalty,
    PenaltyOptions,
)
from lpqp.nonlinear._classical.unconstrained import DescentOptions, Unconstrained
from lpqp.nonlinear._ingredients.second_derivatives import true_hessian
from lpqp.nonlinear._ingredients.step import Method
from lpqp.nonlinear._interior.interior import Interior, InteriorOptions, new_interior, quasi_newton_hessian
from lpqp.nonlinear._loop.loop import Plan
from lpqp.nonlinear._problem.model import Model
from lpqp.nonlinear._problem.options import Options
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._sequential.local_sqp import LocalSQP
from lpqp.nonlinear._sequential.slp import SLP, SLPOptions
from lpqp.nonlinear._sequential.sqp import SQP, CSDOptions, SQPOptions
from lpqp.nonlinear._structural.mma import ConvexLinearisation, MMAOptions, MovingAsymptotes
from lpqp.nonlinear._structural.spherical import Spherical

LEAST_INTERIOR = 100  # variables, and equalities if the Hessian is given; inequalities add little to a QP


class Recipe(NamedTuple):
    options: type[Options]
    plan: Callable[[Model, Any], Plan]  # from the model, and options of that type
    keeps_feasible: bool = True  # false if it must be free to violate the constraints on its way


def _alone(new_method: Callable[[Model, Any, Point], Method]) -> Callable[[Model, Options], Plan]:
    return lambda model, options: [partial(new_method, model, options)]


def _plan_sqp(model: Model, options: SQPOptions) -> Plan:
    """A large problem with a true Hessian starts with the interior-point method, and SQP is in reserve.

    A warm start with a true Hessian, of any size, first tries Newton's steps on its active set.
    Neither is for those who have asked for a particular SQP.
    """
    sqp = partial(SQP, model, options)
    is_default = (options.subproblem, options.merit, options.potential_set) == ("auto", "sum", None)
    size = model.n + (model.n_equalities if model.has_second_derivatives else 0)
    is_suited = is_default and size >= LEAST_INTERIOR
    if options.interior_start and model.fence is not None:
        raise ValueError("interior_start=True cannot honour keep_feasible, as it relaxes the constraints")
    starts_inside = (
        is_suited and model.fence is None if options.interior_start is None else options.interior_start
    )
    warm = model.warm_multipliers if is_default and not options.interior_start else None
    new_hessian = true_hessian(model, options.hessian) if starts_inside or warm is not None else None
    plan: list[Callable[[Point], Method]] = []
    if new_hessian is not None and warm is not None:
        plan.append(partial(LocalSQP, model, new_hessian, warm))
    if new_hessian is None and options.interior_start:
        new_hessian = partial(quasi_newton_hessian, model, options.hessian)
    if new_hessian is not None and starts_inside:
        plan.append(partial(Interior, model, new_hessian))
    return [*plan, sqp]


def plan_of(name: str, model: Model, options: Options) -> Plan:
    if model.fence is not None and not METHODS[name].keeps_feasible:
        raise ValueError(
            f"method {name!r} cannot honour keep_feasible, as it relaxes the constraints: use 'sqp'"
        )
    return METHODS[name].plan(model, options)


METHODS = {
    "sqp": Recipe(SQPOptions, _plan_sqp),
    "interior": Recipe(InteriorOptions, _alone(new_interior), keeps_feasible=False),
    "slp": Recipe(SLPOptions, _alone(SLP)),
    "csd": Recipe(CSDOptions, _alone(SQP)),
    "mma": Recipe(MMAOptions, _alone(MovingAsymptotes)),
    "conlin": Recipe(MMAOptions, _alone(ConvexLinearisation)),
    "spherical": Recipe(Options, _alone(Spherical)),
    "feasible-directions": Recipe(FeasibleDirectionsOptions, _alone(FeasibleDirections)),
    "centres": Recipe(CentresOptions, _alone(Centres)),
    "gradient-projection": Recipe(Options, _alone(GradientProjection)),
    "grg": Recipe(Options, _alone(ReducedGradient)),
    "penalty": Recipe(PenaltyOptions, _alone(Penalty), keeps_feasible=False),
    "barrier": Recipe(BarrierOptions, _alone(Barrier)),
    "augmented-lagrangian": Recipe(PenaltyOptions, _alone(AugmentedLagrangian), keeps_feasible=False),
    **{rule: Recipe(DescentOptions, _alone(partial(Unconstrained, rule))) for rule in DIRECTIONS},
}
