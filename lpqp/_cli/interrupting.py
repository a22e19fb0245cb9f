"""Lets Ctrl-C end a solve as a limit does, with a basis to go on from."""

import signal
import threading
from typing import Any

from lpqp._driver.warm_start import WarmStart
from lpqp._model.basis import Basis
from lpqp._model.problem import Problem
from lpqp._model.result import Result


def solve_until_interrupted(problem: Problem, basis: Basis | None, options: dict[str, Any]) -> Result:
    """A second Ctrl-C raises KeyboardInterrupt, as does one that comes before the solve has begun."""
    from lpqp._many.stopping import StoppableOptions, Stopped

    stoppable = StoppableOptions(**options)
    stoppable.check_suits(problem, basis)
    earlier = signal.getsignal(signal.SIGINT)

    def stop(*_: object) -> None:
        signal.signal(signal.SIGINT, earlier)
        stoppable.switch.throw()

    sees_ctrl_c = callable(earlier) and threading.current_thread() is threading.main_thread()
    try:
        if sees_ctrl_c:
            signal.signal(signal.SIGINT, stop)
        return WarmStart(basis).solve(problem, stoppable)
    except Stopped:
        raise KeyboardInterrupt from None
    finally:
        if sees_ctrl_c:
            signal.signal(signal.SIGINT, earlier)
