"""Searches for the least value of a function of one step length.

See Arora, Introduction to Optimum Design, section 5.3.
"""

from collections.abc import Callable
from math import inf, isfinite, sqrt

from scipy.optimize import OptimizeResult

from lpqp._ext.nonlinear import real_array
from lpqp._model.options import check_choice
from lpqp.nonlinear._problem.arguments import new_result
from lpqp.nonlinear._problem.noise import EPSILON
from lpqp.nonlinear._problem.options import check_number

GOLDEN = (1 + sqrt(5)) / 2
MAX_SHRINKS = 16  # of the first step, by ten each
MAX_STRIDES = 100  # of one length, or growing
FARTHEST = 1e20  # in first steps


class Line:
    """A function of the step, evaluated once at each place. Where it is undefined it is infinite.

    A search ends when the minimum is known to within `tol`, plus `relative_tol` of the step.
    """

    def __init__(self, fun: Callable[[float], float], tol: float, relative_tol: float) -> None:
        self._fun = fun
        self._tol = tol
        self._relative_tol = max(relative_tol, 100 * EPSILON)
        self.values: dict[float, float] = {}

    def __call__(self, step: float) -> float:
        if step not in self.values:
            value = self._fun(step)
            self.values[step] = value if isfinite(value) else inf
        return self.values[step]

    def tolerance(self, step: float) -> float:
        return self._tol + self._relative_tol * step

    def best(self) -> float:
        return min(self.values, key=self.values.__getitem__)


def search(line: Line, method: str, first: float) -> bool:
    """Leaves the answer in `line.best()`. False if the function fell as far as it was followed."""
    for _ in range(MAX_SHRINKS):
        if line(0.0) > line(first):
            return SEARCHES[method](line, first)
        first /= 10
    return True


def _stride(line: Line, low: float, stride: float, growth: float) -> tuple[float, float, float] | None:
    """Advances until the value rises, and gives the last three places."""
    middle = low
    for _ in range(MAX_STRIDES):
        high = middle + stride
        if line(high) >= line(middle):
            return low, middle, high
        low, middle, stride = middle, high, stride * growth
    return None


def _equal_interval(line: Line, first: float) -> bool:
    low, stride = 0.0, first
    while (bracket := _stride(line, low, stride, 1.0)) is None:
        low, stride = line.best() - stride, 10 * stride  # or a far minimum would take for ever
        if stride > FARTHEST * first:
            return False
    while bracket is not None and bracket[2] - bracket[0] > line.tolerance(bracket[2]):
        stride /= 10
        bracket = _stride(line, bracket[0], stride, 1.0)
    return True


def _golden_section(line: Line, first: float) -> bool:
    if (bracket := _stride(line, 0.0, first, GOLDEN)) is None:
        return False
    low, middle, high = bracket
    while high - low > line.tolerance(high):
        low, middle, high = _narrowed(line, low, middle, high, _golden_cut(low, middle, high))
    line((low + high) / 2)
    return True


def _quadratic(line: Line, first: float) -> bool:
    """Parabolas alone can creep up on a minimum from one side, so a slow spell gets a golden cut."""
    if (bracket := _stride(line, 0.0, first, GOLDEN)) is None:
        return False
    low, middle, high = bracket
    widths = [inf, inf, inf]
    has_agreed = False
    while high - low > line.tolerance(high):
        trial = _vertex(line, low, middle, high)
        agrees = abs(trial - middle) <= line.tolerance(middle) / 2
        if agrees and has_agreed:
            break
        has_agreed = agrees  # once may be chance, so a place close by is tried too
        if agrees:
            trial = middle + line.tolerance(middle) / (2 if high - middle > middle - low else -2)
        elif not low < trial < high or high - low > widths[-3] / 2:
            trial = _golden_cut(low, middle, high)
        widths.append(high - low)
        low, middle, high = _narrowed(line, low, middle, high, trial)
    if low < (trial := _vertex(line, low, middle, high)) < high:
        line(trial)
    return True


def _vertex(line: Line, low: float, middle: float, high: float) -> float:
    """Of the parabola through the three points; infinite if it has no minimum."""
    slope = (line(middle) - line(low)) / (middle - low)
    bend = ((line(high) - line(low)) / (high - low) - slope) / (high - middle)
    return (low + middle - slope / bend) / 2 if 0 < bend < inf else inf


def _golden_cut(low: float, middle: float, high: float) -> float:
    return middle + ((high if high - middle > middle - low else low) - middle) / GOLDEN**2


def _narrowed(line: Line, low: float, middle: float, high: float, trial: float) -> tuple[float, float, float]:
    """Drops the part beyond the worse of the two inner points."""
    if line(trial) < line(middle):
        return (middle, trial, high) if trial > middle else (low, trial, middle)
    return (low, middle, trial) if trial > middle else (trial, middle, high)


SEARCHES = {"golden-section": _golden_section, "equal-interval": _equal_interval, "quadratic": _quadratic}


def line_search(
    fun: Callable[[float], float], method: str = "golden-section", *, step: float = 0.05, tol: float = 1e-6
) -> OptimizeResult:
    """Finds a local minimum of `fun(t)` for t >= 0, from its values alone.

    Parameters
    ----------
    fun : callable
        A function of one number.
    method : {"golden-section", "equal-interval", "quadratic"}
        How the bracket is narrowed.
    step : float, default 0.05
        The first stride.
    tol : float, default 1e-6
        How closely t is found.

    Returns
    -------
    scipy.optimize.OptimizeResult
        It has `x`, `fun`, `nfev`, `message` and `success`, which is False if no minimum was bracketed.

    Raises
    ------
    ValueError
        If an argument is malformed, or `fun` is NaN or infinite at 0.

    Examples
    --------
    >>> round(lpqp.line_search(lambda t: (t - 2) ** 2).x, 4)
    2.0
    """
    check_choice("method", method, SEARCHES)
    check_number("step", step, 1e-200, 1e200)
    check_number("tol", tol, 1e-300, 1e300)
    if not callable(fun):
        raise ValueError(f"fun must be a function, not {fun!r}")
    line = Line(lambda t: real_array("the value of fun", fun(t)).item(), tol, 0.0)
    if line(0.0) == inf:
        raise ValueError("fun is NaN or infinite at 0, where the search starts")
    is_bracketed = search(line, method, float(step))
    x = line.best()
    beyond = min((t for t in line.values if t > x), default=x)
    success = is_bracketed and line(beyond) < inf
    message = "A minimum was bracketed." if success else "fun falls as far as it could be followed."
    return new_result(message=message, success=success, fun=line(x), x=x, nfev=len(line.values))
