"""What the groups share: the sizes, the clock, and the charge for a wrong answer."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import lpqp
from benchmarks.everyday.workloads.model import Model

T = TypeVar("T")

LIMIT = 10.0  # seconds


class Row(NamedTuple):
    """One model's times, in seconds."""

    name: str
    ours: float
    theirs: float


@dataclass(frozen=True)
class Setting:
    """The seed and the scale of a run."""

    seed: int = 0
    scale: float = 1.0

    def scaled(self, size: int) -> int:
        return round(size * self.scale)

    def make(self, generator: Callable[..., Model], size: int, **more: float) -> Model:
        return generator(self.scaled(size), self.seed, **more)


def timed(call: Callable[..., T], *arguments: object, repeats: int = 3, **options: object) -> tuple[float, T]:
    """Returns the least processor time of a few calls, and the last value. A slow call is not repeated."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < 1:
        start = time.process_time()
        value = call(*arguments, **options)
        times.append(time.process_time() - start)
    return min(times), value


def agrees(result: lpqp.Result, fun: float, tol: float = 1e-5) -> bool:
    return result.success and abs(result.fun - fun) <= tol * (1e-3 + abs(fun))


def charged(model: Model, fun: float) -> float:
    """Returns the time of a cold solve, or the limit if it does not find the objective `fun`."""
    seconds, result = timed(lpqp.solve, model.to_problem(), time_limit=LIMIT)
    return seconds if agrees(result, fun) else LIMIT
