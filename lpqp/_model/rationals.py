"""What the numbers of a problem mean exactly, and the exact values of a result."""

from __future__ import annotations

import re
import warnings
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lpqp._errors import FormatWarning
from lpqp._ext.base import distinct_ratios
from lpqp._model.carrying import entries_of
from lpqp._model.entries import Entries
from lpqp._model.literals import meaning, number_of, with_readings
from lpqp._storing import public

if TYPE_CHECKING:
    from lpqp._model.literals import Literal
    from lpqp._model.problem import Problem
    from lpqp._types import Floats, Ints, Numbers

VECTORS = ("x", "row_activity", "row_duals", "reduced_costs", "farkas", "ray")
Ratio = tuple[int, int]


class Coded(NamedTuple):
    """Entry k is ratios[codes[k]], which is None if it is infinite. Few of a model's numbers are distinct."""

    ratios: list[Ratio | None]
    codes: Ints

    def fractions(self) -> list[Any]:
        table = [ratio and Fraction(*ratio) for ratio in self.ratios]
        return [table[code] for code in self.codes.tolist()]


class Cells(NamedTuple):
    rows: Any
    columns: Any
    entries: Coded


class Reading:
    """A float is the shortest decimal that prints it, or else its own binary value."""

    def __init__(self, problem: Problem, is_binary: bool) -> None:
        self._model = problem._model
        self._is_binary = is_binary
        literals = problem._literals
        self._problem = problem
        self._literals = literals.by_argument if literals else {}
        if literals and literals.rounded and not is_binary:
            message = f"numbers of the file such as {literals.rounded} have more digits than a double holds"
            warnings.warn(f"{message}; the answer is exact for them as rounded", FormatWarning, stacklevel=2)

    def vector(self, key: str) -> Coded:
        values = np.atleast_1d(getattr(self._model, key))
        literals = self._literals.get(key, {})
        return self._coded(values, {k: literal for k, literal in literals.items() if isinstance(k, int)})

    def matrix(self, key: str) -> Cells:
        """A, or the symmetric part of Q."""
        model = self._model
        if key not in self._literals and (key == "A" or self._is_binary or not model.lopsided_Q):
            doubles = Entries.of_matrix(getattr(model, key))
            return Cells(doubles.rows, doubles.columns, self._coded(doubles.values, {}))
        given = entries_of(self._problem, key)
        exact = dict(zip(given.places, meanings(given.values, self._is_binary), strict=True))
        if key == "Q":
            places = {*exact, *((j, i) for i, j in exact)}
            exact = {(i, j): Fraction(exact.get((i, j), 0) + exact.get((j, i), 0), 2) for i, j in places}
        places_left = sorted(
            (place for place, entry in exact.items() if entry), key=lambda place: place[::-1]
        )
        rows, columns = np.array(places_left, dtype=np.int32).reshape(-1, 2).T
        ratios: list[Ratio | None] = [exact[place].as_integer_ratio() for place in places_left]
        return Cells(rows, columns, Coded(ratios, np.arange(len(ratios), dtype=np.int32)))

    def _coded(self, values: Floats, literals: dict[int, Literal]) -> Coded:
        ratios, codes = distinct_ratios(np.ascontiguousarray(values, float), self._is_binary)
        for k, literal in literals.items():
            if not isinstance(number := number_of(float(values[k]), literal), float):
                codes[k] = len(ratios)
                ratios.append(meaning(number, self._is_binary).as_integer_ratio())
        return Coded(ratios, codes)


def meanings(numbers: Numbers, is_binary: bool) -> Numbers:
    """Each as a Fraction, unless it is infinite."""
    listed = numbers.ravel().tolist()
    known = {double: meaning(double, is_binary) for double in {k for k in listed if type(k) is float}}
    exact = [known[number] if type(number) is float else meaning(number, is_binary) for number in listed]
    return np.array(exact, dtype=object).reshape(numbers.shape)


def hessian_of(problem: Problem) -> Entries:
    """The symmetric part of Q, for either reading of floats."""
    if problem._model.lopsided_Q is None:
        return entries_of(problem, "Q")
    given = entries_of(problem, "Q")
    held = dict(zip(given.places, given.values.tolist(), strict=True))
    is_rounded_in_binary = given.values.dtype != object  # as `Reading.matrix` has it
    means = {}
    for (i, j), entry in held.items():
        if (i, j) not in means:
            means[i, j] = means[j, i] = _mean(entry, held.get((j, i), 0.0), is_rounded_in_binary)
    rows, columns = np.array(list(means), dtype=int).reshape(-1, 2).T
    symmetric = Entries(given.shape, rows, columns, np.array(list(means.values()), dtype=object))
    return symmetric.only(symmetric.values != 0)


def _mean(first: Any, second: Any, is_rounded_in_binary: bool) -> Any:
    if type(first) is type(second) and first == second:
        return first
    double = 0.5 * float(first) + 0.5 * float(second)
    decimal, binary = ((meaning(first, way) + meaning(second, way)) / 2 for way in (False, True))
    return with_readings(double, decimal, Fraction(double) if is_rounded_in_binary else binary)


@public
class Exact:
    """The exact values of a result, as `Result.exact` holds them. One that does not apply is None.

    Each vector is a list of Fractions, which are reduced when it is first asked for.

    Attributes
    ----------
    fun : Fraction or None
        The optimal objective.
    x, row_activity, row_duals, reduced_costs, farkas, ray : list of Fraction, or None
        As in `Result`.
    is_binary : bool
        Whether the problem's floats were taken as their binary values.

    Examples
    --------
    >>> exact = lpqp.solve(lpqp.Problem([1], [[0.3]], row_lower=0.7), exact=True).exact
    >>> print(exact.fun, exact.row_duals)
    7/3 [Fraction(10, 3)]
    """

    def __init__(self, is_binary: bool, fun: Fraction | None = None, **_vectors: Any) -> None:
        """A vector is a list of Fractions, or a tuple of the numerators and their denominator."""
        self.is_binary = is_binary
        self.fun = fun
        self._vectors = _vectors

    def _reduced(self, key: str) -> list[Fraction] | None:
        vector = self._vectors.get(key)
        if not isinstance(vector, tuple):
            return vector
        reduced = {numerator: Fraction(numerator, vector[1]) for numerator in set(vector[0])}
        return [reduced[numerator] for numerator in vector[0]]

    x = cached_property(lambda self: self._reduced("x"))
    row_activity = cached_property(lambda self: self._reduced("row_activity"))
    row_duals = cached_property(lambda self: self._reduced("row_duals"))
    reduced_costs = cached_property(lambda self: self._reduced("reduced_costs"))
    farkas = cached_property(lambda self: self._reduced("farkas"))
    ray = cached_property(lambda self: self._reduced("ray"))

    def __getstate__(self) -> dict[str, Any]:
        return {"is_binary": self.is_binary, "fun": self.fun, "_vectors": self._vectors}

    def __repr__(self) -> str:
        held = [key for key in VECTORS if key in self._vectors]
        return f"<Exact: {', '.join(held if self.fun is None else [f'fun={abridged(self.fun)}', *held])}>"


def as_text(number: Fraction) -> str:
    """By way of Decimal, since Python limits the digits that str gives an int."""
    numerator, denominator = (str(Decimal(part)) for part in number.as_integer_ratio())
    return numerator if denominator == "1" else f"{numerator}/{denominator}"


def from_text(text: str) -> Fraction:
    """A decimal, or a ratio of two."""
    if not re.fullmatch(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?(?:/0*[1-9]\d*)?", text):
        raise ValueError(f"{text[:60]!r} is not a finite number")
    top, _, bottom = text.partition("/")
    return Fraction(Decimal(top)) / int(Decimal(bottom or 1))


def abridged(number: Fraction) -> str:
    parts = as_text(number).split("/")
    return "/".join(
        part if len(part) <= 60 else f"{part[:20]}... ({len(part.lstrip('-'))} digits)" for part in parts
    )
