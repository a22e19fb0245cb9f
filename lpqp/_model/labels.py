"""Brings Series, DataFrames and dicts into the order of the rows or the columns that their labels name.

pandas is never imported: its objects are known by what they offer.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._ext.base import ONLY_FINITE
from lpqp._model.carrying import LARGEST_EXACT_INTEGER, checked_numbers
from lpqp._model.entries import Entries
from lpqp._model.names import Names, name_of

if TYPE_CHECKING:
    from lpqp._types import Indices

MOST_SHOWN = 5  # labels, in an error
BY_POSITION = "; to go by position instead, pass .to_numpy()"


def is_pandas(value: object) -> bool:
    """Whether it is a Series or a DataFrame."""
    return hasattr(type(value), "iloc")


def is_frame(value: Any) -> bool:
    return is_pandas(value) and value.ndim == 2


def is_dict(value: object) -> bool:
    # SciPy's DOK matrices are dicts too.
    return hasattr(value, "keys") and isinstance(value, Mapping) and not hasattr(value, "tocsc")


def is_labelled(value: object) -> bool:
    """A list is, if it has labelled lines."""
    if isinstance(value, (list, tuple)):
        return any(hasattr(kind, "iloc") or issubclass(kind, Mapping) for kind in set(map(type, value)))
    return is_pandas(value) or is_dict(value)


def is_default(labels: list[Hashable]) -> bool:
    """Whether they are the numbers that pandas gives to data without labels."""
    return labels == list(range(len(labels)))


def is_numbering(labels: list[Hashable]) -> bool:
    """Whether they are those numbers in any order."""
    return set(labels) == set(range(len(labels)))


def labels_of(vector: Any) -> list[Hashable] | None:
    """None if it has none."""
    if is_pandas(vector):
        return list(_as_series(vector).index.tolist())
    return list(vector) if is_dict(vector) else None


def size_of(vector: Any) -> int:
    return len(vector) if is_dict(vector) else int(np.size(vector))


def names_from(argument: str, labels: list[Hashable]) -> Names:
    names = Names.labelled(map(name_of, labels), labels)
    _refuse_repeats(argument, labels, labels)
    _refuse_repeats(argument, labels, names)
    return names


class Axis:
    """The rows, or the columns. If they have no names to align a Series to, it goes by position."""

    def __init__(self, kind: str, size: int, names: Names | None) -> None:
        self.kind = kind
        self.size = size
        self.names = names
        self._defaults: Names | None = None
        self._first: tuple[str, list[Hashable]] | None = None  # the first labels that went by position

    def places_of_keys(self, argument: str, keys: list[Hashable]) -> Indices:
        """For a dict, which may name only some."""
        return self._checked(argument, keys, list(map(self._known().place_of, keys)), "")

    def places_of_index(self, argument: str, labels: list[Hashable]) -> Indices | None:
        """For a Series or one side of a DataFrame. None means that it goes by position."""
        if is_default(labels) and (self.names is None or self.names.labels is None):
            return None
        known = self._known().places
        places = [known[label] if label in known else known.get(name_of(label)) for label in labels]
        if self.names is None and places.count(None) == len(places):
            self._check_position_is_meant(argument, labels)
            return None
        return self._checked(argument, labels, places, BY_POSITION)

    def order_of_index(self, argument: str, labels: list[Hashable]) -> Indices | slice:
        """What puts the entries of a Series in this order. It has to name them all."""
        places = self.places_of_index(argument, labels)
        return slice(None) if places is None else self._order(argument, places)

    def whole(self, argument: str, vector: Any) -> Any:
        """A vector in this order, without its labels. It has to name them all."""
        if is_pandas(vector):
            series = _as_series(vector)
            return values_of(argument, series)[self.order_of_index(argument, series.index.tolist())]
        if not is_dict(vector):
            return vector
        order = self._order(argument, self.places_of_keys(argument, list(vector)))
        values = values_of(argument, vector)
        return [values[k] for k in order.tolist()]

    def over(self, argument: str, vector: Any, base: Any, accept: int = ONLY_FINITE) -> Any:
        """The same, except that a dict changes only what it names in the base, a scalar or a vector."""
        if not is_dict(vector):
            return self.whole(argument, vector)
        places = self.places_of_keys(argument, list(vector))
        numbers = checked_numbers(argument, values_of(argument, vector), len(places), accept)
        merged = np.array(np.broadcast_to(base, self.size), np.result_type(base, numbers))
        merged[places] = numbers
        return merged

    def pairs(self, argument: str, given: Any) -> Any:
        """A (lower, upper) pair for each, from a DataFrame of two columns, or a Series or a dict of pairs."""
        if is_dict(given):
            pairs = list(given.values())
            return [pairs[k] for k in self._order(argument, self.places_of_keys(argument, list(given)))]
        if is_frame(given) and set(given.columns) == {"lower", "upper"}:
            given = given[["lower", "upper"]]
        order = self.order_of_index(argument, given.index.tolist())
        return given.to_numpy(dtype=object)[order].tolist()

    def refuse_missing(self, argument: str, missing: Indices) -> None:
        if len(missing):
            labels = self._known().labels or self._known()
            raise ValueError(f"{argument} lacks the {self.kind} {shown([labels[k] for k in missing])}")

    def _known(self) -> Names:
        if self.names is not None:
            return self.names
        self._defaults = self._defaults or Names.by_default(self.kind, self.size)
        return self._defaults

    def _checked(self, argument: str, labels: list[Hashable], places: list[Any], advice: str) -> Indices:
        if unknown := [label for label, place in zip(labels, places, strict=True) if place is None]:
            known = shown(self._known().labels or self._known())
            raise ValueError(f"{argument} has {shown(unknown)}, but the {self.kind} are {known}{advice}")
        _refuse_repeats(argument, labels, places)
        return np.array(places, dtype=np.int32)

    def _order(self, argument: str, places: Indices) -> Indices:
        order = np.full(self.size, -1)
        order[places] = np.arange(len(places))
        self.refuse_missing(argument, np.flatnonzero(order < 0))
        return order

    def _check_position_is_meant(self, argument: str, labels: list[Hashable]) -> None:
        if is_numbering(labels):
            raise ValueError(
                f"{argument} has its numbers out of order, and the {self.kind} have no names to align it to; "
                "sort its index, or pass .to_numpy() to go by position"
            )
        first, first_labels = self._first = self._first or (argument, labels)
        if labels != first_labels:
            raise ValueError(
                f"{first} and {argument} differ in their labels or their order, and the {self.kind} have no "
                f"names to align them to{BY_POSITION}"
            )


def values_of(argument: str, labelled: Any) -> Any:
    """In their own order. A gap is refused here, where its label is known."""
    if is_dict(labelled):
        for key, value in labelled.items():
            if value is None or (isinstance(value, float) and value != value):
                raise ValueError(f"{argument}[{key!r}] is NaN or None, but needs a number")
        return list(labelled.values())
    for place in np.argwhere(labelled.isna().to_numpy())[:1]:
        labels = ", ".join(repr(axis.tolist()[k]) for axis, k in zip(labelled.axes, place, strict=True))
        raise ValueError(f"{argument}[{labels}] is NaN or None, but needs a number; see fillna")
    values = labelled.to_numpy()
    if values.ndim == 2 and values.dtype.kind == "f" and (abs(values) >= LARGEST_EXACT_INTEGER).any():
        return labelled.astype(object).to_numpy()  # a column of integers has been rounded to suit the others
    return values


def is_sparse_form(matrix: Any, columns: Axis) -> bool:
    """Whether it names the row of each of its entries: a dict of rows, or a dict or a Series by pairs."""
    if is_frame(matrix) or not (is_dict(matrix) or is_pandas(matrix)):
        return False
    known = {} if columns.names is None else columns.names.places
    items = matrix.items()
    return any(np.ndim(value) or is_dict(value) or _is_pair(key, known) for key, value in items)


def row_labels_of(matrix: Any, columns: Axis) -> list[Hashable] | None:
    if is_frame(matrix):
        return list(matrix.index.tolist())
    if not is_sparse_form(matrix, columns):
        return None
    return list(dict.fromkeys(key if is_labelled(value) else _row_of(key) for key, value in matrix.items()))


def aligned_matrix(argument: str, matrix: Any, rows: Axis, columns: Axis) -> Any:
    """In the order of both axes, without its labels. What a dict leaves out is zero."""
    if not is_labelled(matrix):
        return matrix
    if is_frame(matrix):
        return _of_frame(argument, matrix, rows, columns)
    if is_sparse_form(matrix, columns):
        return _of_cells(argument, matrix, rows, columns)
    if not isinstance(matrix, (list, tuple)):
        return _of_lines([(argument, matrix)], columns)
    return _of_lines([(f"{argument}[{k}]", line) for k, line in enumerate(matrix)], columns)


def shown(labels: Sequence[Hashable]) -> str:
    more = f" and {len(labels) - MOST_SHOWN:,} more" if len(labels) > MOST_SHOWN else ""
    return (", ".join(map(repr, labels[:MOST_SHOWN])) or "none") + more


def _of_frame(argument: str, frame: Any, rows: Axis, columns: Axis) -> Any:
    down = rows.order_of_index(f"{argument}.index", frame.index.tolist())
    across = columns.order_of_index(f"{argument}.columns", frame.columns.tolist())
    if frame.size and all(getattr(dtype, "fill_value", None) == 0 for dtype in frame.dtypes):
        return frame.sparse.to_coo().tocsr()[down][:, across]
    return values_of(argument, frame)[down][:, across]


def _of_cells(argument: str, matrix: Any, rows: Axis, columns: Axis) -> Entries:
    _refuse_repeats(argument, keys := labels_of(matrix) or [], keys)
    lines: dict[Hashable, dict[Hashable, Any]] = {}
    for key, value in matrix.items():
        if is_dict(value) or is_pandas(value):
            _refuse_repeats(f"{argument}[{key!r}]", keys := labels_of(value) or [], keys)
            lines.setdefault(key, {}).update(value.items())
        elif _is_pair(key, {}) and not np.ndim(value):
            lines.setdefault(key[0], {})[key[1]] = value
        else:
            raise ValueError(
                f"{argument}[{key!r}] must be a dict from columns to numbers; or pass a DataFrame, "
                "which says whether a list is a row or a column"
            )
    listed = _of_lines([(f"{argument}[{key!r}]", line) for key, line in lines.items()], columns)
    places = rows.places_of_keys(argument, list(lines))
    return Entries((rows.size, columns.size), places[listed.rows], listed.columns, listed.values)


def _of_lines(lines: list[tuple[str, Any]], columns: Axis) -> Entries:
    """From rows in turn, each with what an error is to call it."""
    blocks = [Entries.of_matrix(None)]
    for row, (argument, line) in enumerate(lines):
        if is_dict(line):
            places = columns.places_of_keys(argument, list(line))
            values = values_of(argument, line)
        else:
            places = np.arange(columns.size)
            values = columns.whole(argument, line)
        numbers = checked_numbers(argument, values, len(places), ONLY_FINITE)
        blocks.append(Entries((row + 1, columns.size), np.full(len(places), row), places, numbers))
    return Entries.of_blocks((len(lines), columns.size), *blocks)


def _is_pair(key: Hashable, known: Mapping[Hashable, int]) -> bool:
    return isinstance(key, tuple) and len(key) == 2 and key not in known


def _row_of(key: Any) -> Any:
    return key[0] if _is_pair(key, {}) else key


def _as_series(vector: Any) -> Any:
    """A DataFrame of one column, or else of one row, is a vector too."""
    if vector.ndim == 1 or 1 not in vector.shape:
        return vector
    return vector.iloc[:, 0] if vector.shape[1] == 1 else vector.iloc[0]


def _refuse_repeats(argument: str, labels: Sequence[Hashable], keys: Sequence[Hashable]) -> None:
    """Labels repeat each other if their keys are equal."""
    if len(set(keys)) < len(keys):
        counts = Counter(keys)
        repeated = [label for label, key in zip(labels, keys, strict=True) if counts[key] > 1]
        raise ValueError(f"{argument} has {shown(list(dict.fromkeys(repeated)))} more than once")
