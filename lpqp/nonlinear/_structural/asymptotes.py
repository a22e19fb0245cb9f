"""What MMA and CONLIN carry from step to step: the asymptotes, the multipliers and each function's stiffness.

The stiffness is the rho of Svanberg's (2002) conservative convex separable approximations.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from lpqp._types import Floats, VectorLike
from lpqp.nonlinear._ingredients.step import Step
from lpqp.nonlinear._problem.noise import EPSILON
from lpqp.nonlinear._problem.options import positive_vector
from lpqp.nonlinear._problem.point import Point
from lpqp.nonlinear._structural.convex_model import ConvexModel, Frame
from lpqp.nonlinear._structural.separable_dual import PRICE, Response, SeparableDual

WIDEST = 4.0  # in sizes of the variable: the width of a range that is wider, or has no end
FIRST, NEAREST, FURTHEST = 0.5, 1e-10, 10.0  # distances of the asymptotes, in widths
SHRINK, GROW = 0.7, 1.2  # for a variable that turns back, and one that goes on
APPROACH = 0.9  # of the way to an asymptote
SHARE = 1e-3  # of a derivative, which MMA adds to both of its parts
LEAST_STIFFNESS = 1e-6  # beside the function's mean change over a width
RELAX, MARGIN, MOST_RAISE = 0.1, 1.1, 100.0  # factors on a stiffness
FAIR_SHARE = 0.5  # of the promised fall in the objective
ROUNDING = 10 * EPSILON  # of a function's terms
RETREAT = 0.25  # of a step that ended where a function is undefined
PLAIN_FIELDS = (
    "is_moving", "lower", "upper", "scales", "limits", "past", "distances", "stiffness", "multipliers",
    "steepest",
)  # fmt: skip


class Asymptotes:
    """Call `begin` at each iterate, then `solve`; and `solve` again after each `stiffen` or `retreat`."""

    def __init__(
        self, name: str, x: Floats, box: tuple[Floats, Floats, Floats], move_limit: VectorLike | None
    ) -> None:
        self._is_moving = name == "mma"
        self._lower, self._upper, self._scales = box
        self._limits = np.inf if move_limit is None else positive_vector("move_limit", move_limit, len(x))
        is_faulty = ((self._lower < 0) | (x <= 0)) & (self._lower < self._upper)
        if not self._is_moving and is_faulty.any():
            j = is_faulty.argmax()
            raise ValueError(
                f"conlin needs positive variables, but x0[{j}] is {x[j]:g} and its lower bound "
                f"{self._lower[j]:g}; mma takes any sign"
            )
        self.forget()

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Asymptotes:
        asymptotes = cls.__new__(cls)
        vars(asymptotes).update({f"_{name}": stored[name] for name in PLAIN_FIELDS})
        if asymptotes._past:
            asymptotes._point = Point.from_stored(stored["point"])
            asymptotes._frame = Frame(*stored["frame"])
            asymptotes._response = Response(*stored["response"])
            asymptotes._build()
        return asymptotes

    def stored(self) -> dict[str, Any]:
        """As plain data, between a `solve` and the next call."""
        stored = {name: getattr(self, f"_{name}") for name in PLAIN_FIELDS}
        if self._past:
            stored["point"] = self._point.stored()
            stored["frame"] = tuple(self._frame)
            stored["response"] = tuple(self._response)
        return stored

    def forget(self) -> None:
        self._past: list[Floats] = []
        self._distances = self._stiffness = self._multipliers = np.empty(0)
        self._steepest = 0.0

    def begin(self, point: Point) -> None:
        if not self._past:
            self._stiffness = np.zeros(1 + len(point.rows))
            self._multipliers = np.zeros(len(point.rows))
        if not (self._past and np.array_equal(point.x, self._past[-1])):
            self._frame = self._new_frame(point.x)
            self._past = [*self._past[-1:], point.x]
        self._point = point
        self._build()

    def solve(self) -> Step:
        # The objective may flatten out, but the price of a violation must not fade with it.
        self._steepest = max(self._steepest, self._model.objective_size)
        dual = SeparableDual(self._model, price=PRICE * self._steepest / self._model.objective_size)
        self._response = dual.maximise(self._multipliers)
        self._multipliers = self._response.multipliers
        return dual.as_step(self._response)

    def accepts(self, fun: float, rows: Floats) -> bool:
        """Whether the model was cautious enough, given the true values at the end of the step.

        A row may exceed its model if it still holds, and the objective if it falls by a fair share.
        """
        response = self._response
        allowed = np.append(
            max(response.change, FAIR_SHARE * response.change) + self._point.fun, np.maximum(response.rows, 0)
        )
        return bool((np.append(fun, rows) <= allowed + ROUNDING * self._model.terms).all())

    def stiffen(self, fun: float, rows: Floats) -> None:
        """Bends each model that fell short of the true value until it would have covered it."""
        now = self._model.stiffness
        self._stiffness = self._model.stiffness = np.maximum(now, self._needed_stiffness(fun, rows))
        self._measure_objective()

    def relax(self, fun: float, rows: Floats) -> None:
        """After a step is accepted, keeps only the stiffness that it showed to be needed."""
        now = self._model.stiffness
        self._stiffness = np.clip(self._needed_stiffness(fun, rows), RELAX * now, now / RELAX)

    def retreat(self) -> None:
        frame = self._frame
        reach = RETREAT * abs(self._response.direction / frame.widths).max() * frame.widths
        self._frame = frame._replace(
            least=np.maximum(frame.least, -reach), most=np.minimum(frame.most, reach)
        )
        self._build()

    def _needed_stiffness(self, fun: float, rows: Floats) -> Floats:
        model = self._model
        response = self._response
        excess = np.append(fun - self._point.fun - response.change, rows - response.rows)
        bulge = model.bulge(response.direction)
        if not bulge > 0:
            return model.stiffness
        most = MOST_RAISE * np.maximum(model.stiffness, model.spans / len(response.direction))
        with np.errstate(over="ignore"):
            needed = MARGIN * (model.stiffness + (excess - ROUNDING * model.terms) / bulge)
        capped: Floats = np.minimum(needed, most)
        return capped

    def _build(self) -> None:
        self._model = model = ConvexModel(self._point, self._frame, SHARE if self._is_moving else 0.0)
        sizes = np.append(model.spans[0] or self._steepest or 1.0, model.row_sizes)
        model.stiffness = np.maximum(self._stiffness, LEAST_STIFFNESS * sizes / len(self._point.x))
        self._measure_objective()

    def _measure_objective(self) -> None:
        model = self._model
        model.objective_size = float(model.spans[0] + model.stiffness[0] * len(self._point.x))

    def _new_frame(self, x: Floats) -> Frame:
        widths = np.minimum(self._upper - self._lower, WIDEST * np.maximum(abs(x), self._scales))
        widths[widths == 0] = 1.0
        if self._is_moving:
            self._distances = distances = self._moved_distances(x, widths)
            above = 1 / distances
            rise = APPROACH * distances
        else:
            distances = np.maximum(x, NEAREST * widths)
            above = np.zeros(len(x))
            rise = widths
        least = np.maximum(self._lower - x, -np.minimum(APPROACH * distances, self._limits))
        most = np.minimum(self._upper - x, np.minimum(rise, self._limits))
        return Frame(above, 1 / distances, least, most, widths)

    def _moved_distances(self, x: Floats, widths: Floats) -> Floats:
        if len(self._past) < 2:
            return FIRST * widths
        turns = (x - self._past[1]) * (self._past[1] - self._past[0])
        factors = 1 + (SHRINK - 1) * (turns < 0) + (GROW - 1) * (turns > 0)
        distances: Floats = np.clip(self._distances * factors, NEAREST * widths, FURTHEST * widths)
        return distances
