"""Finds the decimals in which to write a problem's exact numbers, or says which number has none."""

from __future__ import annotations

from math import isinf
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._ext.formats import Numerals, exact_context
from lpqp._formats.digits import Digits
from lpqp._model.coded_literals import CodedLiterals

if TYPE_CHECKING:
    from collections.abc import Iterator
    from decimal import Decimal
    from fractions import Fraction

    from lpqp._model.problem import Problem


def digits_of(problem: Problem) -> Digits:
    """Raises ValueError for a number that no file can hold."""
    literals: dict[str, Any] = problem._literals.by_argument if problem._literals else {}
    unchanged = {key: held for key, held in literals.items() if _is_as_read(held, problem, key)}
    numerals = next((held.numerals for held in unchanged.values()), Numerals())
    digits = Digits(Numerals(numerals.pool))
    for key in filter(literals.get, literals):
        if key in unchanged and unchanged[key].numerals is numerals:
            digits.codes[key] = unchanged[key].codes
            continue
        digits.codes[key] = codes = np.zeros(len(_doubles(problem, key)), np.uint32)
        for position, place, double, exact in _exact_entries(problem, key):
            if position is None or isinf(double) or (decimal := _as_decimal(exact)) is None:
                raise _refusal(problem, key, place, double, exact)
            codes[position] = digits.numerals.code_of(double, decimal)
    return digits


def _doubles(problem: Problem, key: str) -> Any:
    held = getattr(problem._model, key)
    return np.atleast_1d(held) if key not in ("A", "Q") else held.data if held else np.zeros(0)


def _is_as_read(held: Any, problem: Problem, key: str) -> bool:
    if not isinstance(held, CodedLiterals) or held.others:
        return False
    doubles = _doubles(problem, key)
    if held.pattern is None:
        coded = held.codes > 0
        return len(doubles) == len(coded) and np.array_equal(held.doubles[coded], doubles[coded])
    matrix = getattr(problem._model, key)
    return (
        matrix is not None
        and np.array_equal(doubles, held.doubles)
        and np.array_equal(matrix.indptr, held.pattern[0])
        and np.array_equal(matrix.indices, held.pattern[1])
    )


def _exact_entries(problem: Problem, key: str) -> Iterator[tuple[int | None, Any, float, Fraction]]:
    """Each finite number's position among the doubles, if it has one; its place, double and exact value."""
    from fractions import Fraction

    from lpqp._model.rationals import Reading

    reading = Reading(problem, False)
    doubles = _doubles(problem, key).tolist()
    if key not in ("A", "Q"):
        exact = reading.vector(key).fractions()
        yield from ((k, k, doubles[k], number) for k, number in enumerate(exact) if number is not None)
        return
    cells = reading.matrix(key)
    matrix = getattr(problem._model, key)
    places = zip(cells.rows.tolist(), cells.columns.tolist(), strict=True)
    numbers = dict(zip(places, cells.entries.fractions(), strict=True))
    if matrix is not None:
        columns = matrix.column_of_each_entry()
        for k, place in enumerate(zip(matrix.indices.tolist(), columns.tolist(), strict=True)):
            yield k, place, doubles[k], numbers.pop(place, Fraction(0))
    yield from ((None, place, 0.0, number) for place, number in numbers.items())


def _as_decimal(exact: Fraction) -> Decimal | None:
    """A denominator of twos and fives divides the power of ten that has its number of bits."""
    shift = exact.denominator.bit_length()
    scaled, rest = divmod(exact.numerator * 10**shift, exact.denominator)
    context = exact_context()
    return None if rest else context.normalize(context.scaleb(scaled, -shift))


def _refusal(problem: Problem, key: str, place: Any, double: float, exact: Fraction) -> ValueError:
    from lpqp._model.rationals import abridged

    name_at = problem._row_name if key.startswith(("A", "row")) else problem._col_name
    if isinstance(place, tuple):
        label = f"{key}[{name_at(place[0])!r}, {problem._col_name(place[1])!r}]"
    else:
        label = key if key == "offset" else f"{key}[{name_at(place)!r}]"
    if isinf(double):
        cause = "a file takes a bound of that size for infinite"
    elif _as_decimal(exact) is None:
        cause = "a file holds only decimals"
    else:
        cause = "it is too small for a double, so the matrix has no such entry"
    return ValueError(
        f"{label} is exactly {abridged(exact)}, but {cause}; rescale the model, "
        f"or round on purpose with problem.replace({key}=problem.{key})"
    )
