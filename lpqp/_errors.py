"""The exceptions and warnings that lpqp raises."""

from typing import TYPE_CHECKING

from lpqp._storing import public

if TYPE_CHECKING:
    from fractions import Fraction


@public
class FormatError(ValueError):
    """A file that cannot be read. It is a ValueError.

    Attributes
    ----------
    cause : str
        What is wrong.
    line : int or None
        It counts from 1, and is None if no one line is at fault.
    path : str or None
        The file's name, if it has one.

    Examples
    --------
    >>> import io
    >>> try:
    ...     lpqp.read(io.StringIO("This is no model."))
    ... except lpqp.FormatError as error:
    ...     print(error.line, error.path)
    1 None
    """

    def __init__(self, cause: str, line: int | None = None, path: str | None = None) -> None:
        super().__init__(cause, line, path)
        self.cause = cause
        self.line = line
        self.path = path

    def __str__(self) -> str:
        place = [self.path] if self.path else []
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


@public
class FormatWarning(UserWarning):
    """A file was read as meant, by a rule worth knowing, or written with a change to its names.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     lpqp.write(lpqp.Problem([1], col_names=["two words"]), "model.lp")
    >>> caught[0].category.__name__
    'FormatWarning'
    """


@public
class NonconvexError(ValueError):
    """Q is not positive semidefinite (or, for a maximisation, not negative semidefinite).

    It is a ValueError, whose message names the evidence.

    Attributes
    ----------
    direction : list of Fraction, or None
        From an exact solve, a d for which d'Qd has the wrong sign.

    Examples
    --------
    >>> try:
    ...     lpqp.solve(lpqp.Problem([0], upper=1, Q=[[-1]]))
    ... except lpqp.NonconvexError:
    ...     print("not convex")
    not convex
    """

    direction: "list[Fraction] | None" = None


class NotNumbersError(ValueError, TypeError):
    """SciPy raises a TypeError for an argument that does not hold numbers, and lpqp a ValueError."""
