"""The routes that a solve can take: its first plan, and the transition that follows each stage.

A plan is a list of steps, and each is tried if those before it gave no answer. A transition is a pure
function of a stage, its outcome and the context. The steps that it returns go to the front of the list, so
with none the solve falls back on the rest of its plan. Importing a module here registers its transitions.
"""

from lpqp._driver.routes import folding, ipm, network, pdhg, quadratic, simplex
from lpqp._driver.routes.plan import (
    plan,
    plan_dual_solve,
    plan_in_doubles,
    plan_method,
    plan_pivoting,
    plan_subsolve,
)
from lpqp._driver.routes.recovery import after_answer, awaits_curvature_bound
from lpqp._driver.routes.transition import follow

__all__ = [
    "after_answer",
    "awaits_curvature_bound",
    "folding",
    "follow",
    "ipm",
    "network",
    "pdhg",
    "plan",
    "plan_dual_solve",
    "plan_in_doubles",
    "plan_method",
    "plan_pivoting",
    "plan_subsolve",
    "quadratic",
    "simplex",
]
