"""How a stage can end. An outcome that only one stage has is defined beside that stage."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar, NamedTuple, TypeAlias, dataclass_transform

from lpqp._driver.context import Engine
from lpqp._model.result import Result, Status
from lpqp._types import Codes, Floats

Offer: TypeAlias = "Callable[[float], Floats]"  # a certificate, less its entries below a share of the largest


class Rounds(NamedTuple):
    """A refinement under way: its further claims, and the count of work at which it has to end."""

    claims: Iterator[Claim]
    work_limit: float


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
    engine: Engine | Rounds | None = None  # that made it, and could go on from it
    note: str = ""  # for the result's message
    refined: tuple[Floats, Floats, Floats] | None = None


class Answer(NamedTuple):
    """A certified result, or one that a limit has cut short."""

    result: Result
    engine: Engine | Rounds | None = None
    is_rough: bool = False  # it passed, but refinement may still change it


@dataclass_transform(eq_default=False, frozen_default=True)
class Outcome:
    """Any other ending. Each subclass is a frozen dataclass of what the next stage may need."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, eq=False, repr=False)(cls)

    ending: ClassVar[str] = "done"  # what `Result.route` calls it


class Done(Outcome):
    """The stage has done its job, and has nothing to hand on."""


class Solved(Outcome):
    """A subsolve has a result for a later stage. Its own stages are in the route, so it gets no record."""

    ending = ""
    result: Result


class Unproved(Outcome):
    """A claim has failed. The result has a `ray` if that holds and only a feasible point is missing."""

    ending = "unproved"
    result: Result
    claimed: Status
    engine: Engine | Rounds | None = None


class Paused(Outcome):
    """The engine has stopped for now, and can go on."""

    ending = "paused"
    engine: Engine


class Reason(Enum):
    """Why a stage has stalled or given up."""

    UNSUITED = auto()  # the problem is not of its kind
    LITTLE_GAIN = auto()
    TOO_COSTLY = auto()
    NO_PROGRESS = auto()
    LOST_PRECISION = auto()
    OUT_OF_MEMORY = auto()
    AT_A_LIMIT = auto()  # which the next engine to run will report


class GaveUp(Outcome):
    """The stage has nothing to show."""

    ending = "gave up"
    reason: Reason
