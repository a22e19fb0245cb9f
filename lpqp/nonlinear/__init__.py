"""Smooth nonlinear programming by sequences of LPs and QPs.

The modules cite two texts by their authors:

- Arora, Introduction to Optimum Design.
- Koumousis, Optimal Design of Structures (lecture notes, Athens 1998).
"""

from lpqp.nonlinear._catalogue import minimize_discrete
from lpqp.nonlinear._classical.searches import line_search
from lpqp.nonlinear._design import Design, DesignStep
from lpqp.nonlinear._fitting.least_squares import least_squares
from lpqp.nonlinear._ingredients.history import History, Iteration
from lpqp.nonlinear._minimize import minimize, slp, sqp
from lpqp.nonlinear._problem.checker import GradientCheck, Mismatch, check_gradients
from lpqp.nonlinear._problem.warm_start import SolverState
from lpqp.nonlinear._structural.equilibrium import Equilibrium
from lpqp.nonlinear._structural.mma_steps import MMA

__all__ = [
    "MMA", "Design", "DesignStep", "Equilibrium", "GradientCheck", "History", "Iteration", "check_gradients",
    "least_squares", "line_search", "minimize", "minimize_discrete", "slp", "sqp",
]  # fmt: skip

# A pickle names these by this module, so the files that define them are free to move.
for _public in (
    MMA,
    Design,
    DesignStep,
    Equilibrium,
    GradientCheck,
    History,
    Iteration,
    Mismatch,
    SolverState,
):
    _public.__module__ = __name__
for _function in (check_gradients, least_squares, line_search, minimize, minimize_discrete, slp, sqp):
    _function.__module__ = __name__
