"""Carries exact numbers from the caller into a problem, and from one problem into another.

They travel as `Numbers`: an array of doubles, or else an array of objects in which a `Fraction` or a
`TwoReadings` stands in for each double that falls short. `checked_numbers` and `checked_entries` make them
from an argument, `vector_of` and `entries_of` take them out of a problem, and `record` puts them in. They are
valid arguments themselves, so whatever builds one problem from another needs only to pass them on.
"""

from __future__ import annotations

from math import isfinite
from numbers import Rational
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar

import numpy as np

from lpqp._ext.base import (
    AS_LOWER_BOUNDS,
    AS_UPPER_BOUNDS,
    ONLY_FINITE,
    checked_matrix,
    checked_vector,
    is_plain,
)
from lpqp._model.entries import Entries
from lpqp._model.literals import MATRICES, Literals, TwoReadings, number_of

if TYPE_CHECKING:
    from lpqp._ext.base import Model
    from lpqp._types import Floats, Indices, Numbers

ACCEPTED = {
    "c": ONLY_FINITE,
    "row_lower": AS_LOWER_BOUNDS,
    "row_upper": AS_UPPER_BOUNDS,
    "lower": AS_LOWER_BOUNDS,
    "upper": AS_UPPER_BOUNDS,
}
LARGEST_EXACT_INTEGER = 2**53
LONGEST_EXPONENT = 10_000  # of a Decimal, whose Fraction would otherwise fill the memory


class Data(Protocol):
    """The part of a `Problem` that holds its numbers."""

    _model: Model
    _literals: Literals | None

    @property
    def n_cols(self) -> int: ...

    def replace(self, **changes: Any) -> Self: ...


Changeable = TypeVar("Changeable", bound=Data)


def checked_numbers(name: str, given: Any, size: int, accept: int) -> Numbers:
    """As `checked_vector`, without the rounding."""
    return unrounded(checked_vector(name, given, size, accept), given)


def checked_entries(name: str, given: Any, n_columns: int) -> Entries:
    """As `checked_matrix`, without the rounding."""
    if isinstance(given, Entries):
        return given
    doubles = Entries.of_matrix(checked_matrix(name, given, n_columns))
    return doubles if is_plain(given) else _unrounded_entries(doubles, given)


def unrounded(doubles: Floats, given: Any) -> Numbers:
    """The doubles that were made from `given`, with its own entries in place of those that fall short."""
    if is_plain(given):
        return doubles
    array = np.asarray(given)
    if array.dtype.kind != "O" and not (abs(array[np.isfinite(array)]) >= LARGEST_EXACT_INTEGER).any():
        return doubles
    entries = np.broadcast_to(np.asarray(given, dtype=object).ravel(), doubles.size)
    numbers = doubles.astype(object).ravel()
    is_any_exact = False
    for k, entry in enumerate(entries.tolist()):
        if type(entry) is not float and (exact := _exact_number(entry)) is not None:
            numbers[k] = exact
            is_any_exact = True
    return numbers.reshape(doubles.shape) if is_any_exact else doubles


def vector_of(problem: Data, key: str) -> Numbers:
    """One of the problem's vectors, or its offset as a vector of one, by the name of the argument."""
    doubles = np.atleast_1d(getattr(problem._model, key))
    literals: Any = _literals_in(problem, key)
    if not literals:
        return doubles
    numbers = doubles.astype(object)
    for k, literal in literals.items():
        numbers[k] = number_of(numbers[k], literal)
    return numbers


def entries_of(problem: Data, key: str) -> Entries:
    """A, or Q as it was given, which need not be symmetric."""
    model = problem._model
    doubles = Entries.of_matrix(model.A if key == "A" else model.lopsided_Q or model.Q, problem.n_cols)
    literals: Any = _literals_in(problem, key)
    if not literals:
        return doubles
    held = dict(zip(doubles.places, doubles.values.tolist(), strict=True))
    for place, literal in literals.items():
        held[place] = number_of(held.get(place, 0.0), literal)
    rows, columns = np.array(list(held)).T
    return Entries(doubles.shape, rows, columns, np.array(list(held.values()), dtype=object))


def with_doubles(problem: Changeable, **changes: Any) -> Changeable:
    """As `Problem.replace`, for doubles that leave the old entries in place, with their exact values."""
    changed = problem.replace(**changes)
    if problem._literals is not None:
        changed._literals = problem._literals.without(())
        if "Q" in changes and problem._model.lopsided_Q is not None:
            changed._model.lopsided_Q = changes["Q"]
    return changed


def record(problem: Data, key: str, places: Indices, numbers: Numbers) -> None:
    """Notes what those places of a vector were just set to. Only the maker of a problem may call it."""
    held = _literals_in(problem, key)
    if held or numbers.dtype == object:
        doubles = np.atleast_1d(getattr(problem._model, key))[places]
        _update(problem, key, held, places.tolist(), doubles, numbers)


def record_entries(problem: Data, key: str, entries: Entries) -> None:
    """The same for a matrix. Its literals are copied first, as problems share them."""
    held = _literals_in(problem, key)
    if entries.values.dtype == object or (held and _revives_any(held, entries)):
        _update(problem, key, dict(held), entries.places, entries.values.astype(float), entries.values)


def record_argument(problem: Data, key: str, given: Any) -> None:
    """The same for a whole argument of the constructor."""
    if key in MATRICES:
        entries = checked_entries(key, given, problem.n_cols)
        record_entries(problem, key, entries)
        if key == "Q" and _literals_in(problem, key):
            problem._model.lopsided_Q = entries.to_matrix(key)
    else:
        doubles = np.atleast_1d(getattr(problem._model, key))
        record(problem, key, np.arange(len(doubles)), unrounded(doubles, given))


def _literals_in(problem: Data, key: str) -> dict[Any, Any]:
    return {} if problem._literals is None else problem._literals.by_argument.get(key, {})


def _revives_any(held: dict[Any, Any], doubles: Entries) -> bool:
    """A literal counts only while its double is in its place, so other doubles can be put there freely."""
    pairs = zip(doubles.places, doubles.values.tolist(), strict=True)
    return any(place in held and held[place][0] == double for place, double in pairs)


def _update(
    problem: Data, key: str, held: dict[Any, Any], places: list[Any], doubles: Floats, numbers: Numbers
) -> None:
    for place, double, number in zip(places, doubles.tolist(), numbers.tolist(), strict=True):
        if isinstance(number, (float, int)):
            held.pop(place, None)
        else:
            held[place] = double, number
    if held:
        problem._literals = problem._literals or Literals()
        problem._literals.by_argument[key] = held
    elif problem._literals is not None:
        problem._literals.by_argument.pop(key, None)


def _unrounded_entries(doubles: Entries, given: Any) -> Entries:
    if hasattr(given, "tocsc"):
        cells = given.reshape(doubles.shape).tocsc().tocoo(copy=True)
        cells.sum_duplicates()
        values = unrounded(cells.data.astype(float), cells.data)
        return Entries(doubles.shape, cells.row, cells.col, values)
    dense = np.zeros(doubles.shape)
    dense[doubles.rows, doubles.columns] = doubles.values
    numbers = unrounded(dense, given) if dense.size else dense
    rows, columns = np.nonzero(numbers)
    return Entries(doubles.shape, rows, columns, numbers[rows, columns])


def _exact_number(entry: Any) -> Any:
    """None for a float, and for a whole number that a double holds."""
    if isinstance(entry, int) and abs(entry) <= LARGEST_EXACT_INTEGER:
        return None
    if isinstance(entry, TwoReadings):
        return entry
    from decimal import Decimal
    from fractions import Fraction

    if isinstance(entry, Rational):
        exact = entry if type(entry) is Fraction else Fraction(int(entry.numerator), int(entry.denominator))
    elif isinstance(entry, Decimal) and isfinite(entry) and entry:
        if entry.adjusted() < -LONGEST_EXPONENT:
            raise ValueError(f"{entry} is too small to keep: the least exponent is -{LONGEST_EXPONENT:,}")
        exact = Fraction(entry)
    else:
        return None
    return None if exact.denominator == 1 and abs(exact.numerator) <= LARGEST_EXACT_INTEGER else exact
