"""What a plan is made of: stages, which are values, and planners, which make more steps when reached."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias, dataclass_transform

from lpqp._driver.context import Context
from lpqp._driver.outcomes import Answer, Claim, Outcome
from lpqp._model.result import Result

Step: TypeAlias = "Stage | Planner"
Planner: TypeAlias = "Callable[[Context], list[Step]]"
Report: TypeAlias = Claim | Answer | Outcome  # what a stage returns


@dataclass_transform(eq_default=False, frozen_default=True)
class Stage:
    """One step of a route. Each subclass is a frozen dataclass of what that step needs."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, eq=False, repr=False)(cls)

    @property
    def name(self) -> str:
        """What `Result.route` calls it. A stage with no name is left out, and its time goes to the next."""
        return ""

    @property
    def is_optional(self) -> bool:
        """Whether it only gives up if memory runs out."""
        return False

    def run(self, context: Context) -> Report:
        raise NotImplementedError


class Subsolve(Stage):
    """A stage that needs another problem solved. The loop does that, by `routes.plan_subsolve`."""

    is_limited: ClassVar[bool] = False  # to the work of a rung, after which its result is `imprecise`

    def subproblem(self, context: Context) -> Context:
        raise NotImplementedError

    def take_up(self, found: Result, context: Context) -> Report:
        raise NotImplementedError


class GivenClaim(Stage):
    """Puts to the proof a claim that was made outside the loop."""

    claim: Claim
    label: str

    @property
    def name(self) -> str:
        return self.label

    def run(self, context: Context) -> Report:
        return self.claim


class Attempt(NamedTuple):
    """What has been tried before a stage runs again."""

    tightenings: int = 0
    refinements: int = 0


FIRST_ATTEMPT = Attempt()
