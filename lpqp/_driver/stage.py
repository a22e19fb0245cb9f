"""What a plan is made of, and what a stage can come back with."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple, TypeAlias, dataclass_transform

from lpqp._driver.context import Context, Engine
from lpqp._model.result import Result, Status
from lpqp._types import Codes, Floats

Offer: TypeAlias = "Callable[[float], Floats]"  # a certificate, less its entries below a share of the largest
Outcome: TypeAlias = "Claim | Answer | Ready | Paused | Failed"
# A callable plans when it is reached.
Step: TypeAlias = "Stage | Subsolve | FromLastPoint | Callable[[], list[Step]]"


@dataclass_transform(eq_default=False)
class Stage:
    """One step of a route. Each subclass is a dataclass of what that step needs."""

    def __init_subclass__(cls) -> None:
        dataclass(eq=False, repr=False)(cls)

    name = ""
    is_optional = False  # if memory runs out, it only fails

    def run(self, context: Context) -> Outcome:
        raise NotImplementedError


class Subsolve(NamedTuple):
    """Solves another problem by its own plan. `then` gives the steps that take up its result."""

    context: Context
    steps: list[Step]
    then: Callable[[Result], list[Step]]
    work_limit: float = inf  # the count at which it ends, as at the iteration limit


class FromLastPoint(NamedTuple):
    """Plans when it is reached, from the last point that has failed its proof, if there is one."""

    plan: Callable[[Result | None], list[Step]]


@dataclass(slots=True, eq=False, repr=False)
class Claim:
    """What a method says of the problem, in the caller's units. It counts for nothing until it is certified.

    `refined` has the low-order parts of x and y, and the moves of the rows' bounds that made them consistent.
    """

    status: Status
    method: str
    x: Floats | None = None
    y: Floats | None = None
    statuses: tuple[Codes, Codes] | None = None
    farkas: Offer | None = None
    ray: Offer | None = None
    engine: Engine | None = None  # that stands at this basis, and could go on from it
    note: str = ""  # for the result's message
    refined: tuple[Floats, Floats, Floats] | None = None


class Answer(NamedTuple):
    """A certified result, or one that a limit has cut short."""

    result: Result
    engine: Engine | None = None
    is_rough: bool = False  # it passed, but refinement may still change it


class Unproved(NamedTuple):
    """A claim that failed. The result has a `ray` if that holds and only a feasible point is missing."""

    result: Result
    claimed: Status


class Ready(NamedTuple):
    """The stage has prepared this for the next."""

    product: Any = None


class Paused(NamedTuple):
    """The engine has done the work that it was allowed, and can be resumed."""


class Failed(NamedTuple):
    """The stage has nothing to show."""

    needed_work: float = inf  # the budget with which another try would be worth making


class Restate(Stage):
    """Makes a claim about the problem out of the result of a subsolve."""

    make: Callable[[], Claim | Answer]
    label: str

    def __post_init__(self) -> None:
        self.name = self.label

    def run(self, context: Context) -> Outcome:
        return self.make()
