"""What stands in the place of a result when a problem raises an exception."""

import pickle
import traceback
from typing import Any, Final, TypeAlias

from lpqp._model.result import Result
from lpqp._storing import public


@public
class Failure:
    """What `solve_many` and `sweep` give in place of a result, where an exception was raised.

    The fields of a `Result` are there too, so one loop can read both.

    Attributes
    ----------
    error : BaseException
        The exception.
    status : str
        Always "error".
    success : bool
        Always False.

    Examples
    --------
    >>> [failure] = lpqp.solve_many(["absent.mps"])
    >>> failure.status, failure.x, type(failure.error).__name__
    ('error', None, 'FileNotFoundError')
    """

    __slots__ = ("error",)

    status: Final = "error"
    success: Final = False
    method = x = fun = row_activity = row_duals = reduced_costs = basis = farkas = ray = None
    residuals = violations = exact = None
    iterations = degenerate_pivots = factorizations = 0
    seconds = 0.0
    route = ()

    def __init__(self, error: BaseException) -> None:
        traceback.clear_frames(error.__traceback__)  # or they would keep the solver's workspace alive
        self.error = error

    @property
    def message(self) -> str:
        """The exception's type and text."""
        return f"{type(self.error).__name__}: {self.error}"

    def __getitem__(self, name: object) -> None:
        return None

    __iter__ = None  # or Python would try failure[0], failure[1], ... for ever

    def __reduce__(self) -> tuple[Any, ...]:
        """An exception that cannot be unpickled would break a whole process pool."""
        try:
            pickle.loads(pickle.dumps(self.error))
        except Exception:
            return Failure, (RuntimeError(self.message),)
        return Failure, (self.error,)

    def __repr__(self) -> str:
        return f"<Failure: {self.message}>"


Outcome: TypeAlias = Result | Failure
