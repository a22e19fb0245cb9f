"""Aligns the labelled arguments of one call with each other, and with the problem that they change."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from lpqp._model.carrying import ACCEPTED, Data, entries_of, vector_of
from lpqp._model.entries import Entries
from lpqp._model.labels import (
    Axis,
    aligned_matrix,
    is_default,
    is_dict,
    is_frame,
    is_labelled,
    is_numbering,
    is_pandas,
    is_sparse_form,
    labels_of,
    names_from,
    row_labels_of,
    shown,
    values_of,
)
from lpqp._model.literals import MATRICES, OF_COLUMNS, OF_ROWS
from lpqp._model.names import Names, checked_names, name_of

if TYPE_CHECKING:
    from lpqp._types import Indices

Offers = Mapping[str, "list[Hashable] | None"]  # the labels of each argument, the one with most say first


class Named(Data, Protocol):
    """A `Problem`."""

    def _axis(self, kind: str) -> Axis: ...


def aligned_arguments(given: dict[str, Any], problem: Named | None = None) -> dict[str, Any]:
    """Those of the constructor, or the changes to a problem, without their labels.

    An axis whose names are among the arguments, even as None, is made anew from those and the labels.
    """
    aligned = dict(given)
    A = given.get("A")
    Q = given.get("Q")
    if problem is None or "col_names" in given:
        offers = {"A.columns": column_labels(A), "Q.columns": column_labels(Q)}
        offers |= {key: labels_of(given.get(key)) for key in OF_COLUMNS} | {"A": _labels_of_one_row(A)}
        size = np.size(given["c"]) if "c" in given or problem is None else problem.n_cols
        columns, aligned["col_names"] = _new_axis("columns", "col_names", given["col_names"], offers, size)
    else:
        columns = problem._axis("columns")
    if problem is None or "row_names" in given:
        offers = {"A.index" if is_frame(A) else "A": row_labels_of(A, columns)}
        offers |= {key: labels_of(given.get(key)) for key in OF_ROWS}
        rows, aligned["row_names"] = _new_axis("rows", "row_names", given["row_names"], offers, 0)
    else:
        rows = problem._axis("rows")
    for key in filter(lambda key: is_labelled(given.get(key)), (*OF_COLUMNS, *OF_ROWS, *MATRICES)):
        axis = rows if key in ("A", *OF_ROWS) else columns
        base = None if ("row_names" if axis is rows else "col_names") in given else problem
        if key in MATRICES:
            aligned[key] = _matrix_over(base, key, given[key], axis, columns)
        elif base is not None and is_dict(given[key]):
            aligned[key] = axis.over(key, given[key], vector_of(base, key), ACCEPTED[key])
        else:
            aligned[key] = axis.whole(key, given[key])
    return aligned


def aligned_rows(problem: Named, A: Any, lower: Any, upper: Any, names: Any) -> tuple[Any, Any, Any, Any]:
    """The arguments of `Solver.add_rows`, without their labels."""
    columns = problem._axis("columns")
    offers = {"A": row_labels_of(A, columns), "lower": labels_of(lower), "upper": labels_of(upper)}
    rows, names = _added_axis(problem._axis("rows"), names, offers, 0)
    return (
        aligned_matrix("A", A, rows, columns),
        rows.whole("lower", lower),
        rows.whole("upper", upper),
        names,
    )


def aligned_columns(
    problem: Named, c: Any, A: Any, lower: Any, upper: Any, names: Any
) -> tuple[Any, Any, Any, Any, Any]:
    """The arguments of `Solver.add_columns`, without their labels."""
    rows = problem._axis("rows")
    offers = {"A.columns": column_labels(A), "c": labels_of(c)}
    offers |= {"lower": labels_of(lower), "upper": labels_of(upper)}
    columns, names = _added_axis(problem._axis("columns"), names, offers, np.size(c))
    if not is_frame(A) and labels_of(A) is not None and not is_sparse_form(A, rows):  # one column
        A = np.reshape(np.asarray(rows.over("A", A, 0.0)), (-1, 1))
    else:
        A = aligned_matrix("A", A, rows, columns)
    return columns.whole("c", c), A, columns.whole("lower", lower), columns.whole("upper", upper), names


def aligned_edit(
    argument: str, values: Any, axis: Axis, selection: Any, places: Indices
) -> tuple[Indices, Any]:
    """Which of the selected places some labelled values set, and to what. A dict need not name them all."""
    labels = labels_of(values)
    if labels is None or (selection is not None and follows(values, selection, axis)):
        return places, values
    if is_dict(values):
        named = axis.places_of_keys(argument, labels)
        values = values_of(argument, values)
    elif (found := axis.places_of_index(argument, labels)) is None:
        return places, values_of(argument, values)
    else:
        named = found
        values = values_of(argument, values)
        axis.refuse_missing(argument, np.setdiff1d(places, named))
    if len(outside := np.flatnonzero(~np.isin(named, places))):
        raise ValueError(
            f"{argument} has {shown([labels[k] for k in outside])}, outside the {axis.kind} selected"
        )
    return named, values


def follows(values: Any, selection: Any, axis: Axis) -> bool:
    """Whether a Series runs beside a selection entry by entry, as two columns of one table do."""
    if not is_pandas(values):
        return False
    if is_pandas(selection):
        return selection.dtype.kind != "b" and bool(selection.index.equals(values.index))
    return is_default(values.index.tolist()) and not (axis.names and axis.names.has_integer_labels)


def shared_axis(kind: str, size: int, offers: Offers) -> Axis:
    """For a call without names, such as `linprog`. The first labels of the caller's own give the order.

    Labels that are the same throughout need no alignment, and may repeat. As in SciPy, data that pandas has
    merely numbered goes by position, unless other data has the same numbers in another order.
    """
    found = {argument: labels for argument, labels in offers.items() if labels is not None}
    own = {argument: labels for argument, labels in found.items() if not is_default(labels)}
    if not own:
        return Axis(kind, size, None)
    is_shuffled = is_numbering(next(iter(own.values())))
    counted = found if is_shuffled else own
    argument, labels = next(iter(counted.items()))
    if all(other == labels for other in counted.values()):
        return _Agreed(kind, labels)
    return (Axis if is_shuffled else _Lenient)(kind, len(labels), names_from(argument, labels))


def frame_labels(argument: str, square: Any) -> dict[str, list[Hashable] | None]:
    """The offers of a matrix whose rows and columns are one axis."""
    if not is_frame(square):
        return {}
    return {f"{argument}.columns": square.columns.tolist(), f"{argument}.index": square.index.tolist()}


class _Lenient(Axis):
    def places_of_index(self, argument: str, labels: list[Hashable]) -> Indices | None:
        return None if is_default(labels) else super().places_of_index(argument, labels)


class _Agreed(_Lenient):
    """Its labels may repeat, for as long as nothing has to be aligned to them."""

    def __init__(self, kind: str, labels: list[Hashable]) -> None:
        super().__init__(kind, len(labels), Names.labelled(map(name_of, labels), labels))
        self._labels = labels

    def places_of_index(self, argument: str, labels: list[Hashable]) -> Indices | None:
        return None if labels == self._labels else super().places_of_index(argument, labels)


def _new_axis(
    kind: str, argument: str, names: Iterable[str] | None, offers: Offers, size: int
) -> tuple[Axis, Names | None]:
    """The axis that the names or the first labels give, and the names that the problem is to have."""
    found = {source: labels for source, labels in offers.items() if labels is not None}
    checked = None if names is None else checked_names(argument, names, None)
    if not found:
        return Axis(kind, size if checked is None else len(checked), checked), checked
    source, labels = next(iter(found.items()))
    if checked is None:
        _check_order_is_known(kind, source, found)
        made = names_from(source, labels)
        return Axis(kind, len(made), made), None if is_default(labels) else made
    own = checked if checked.labels is not None else Names.labelled(checked, checked)
    if all(name_of(label) in own.places for label in labels):
        return Axis(kind, len(own), own), own
    # Otherwise the labels may be those of the lines of a table, in which the names are one more column.
    if is_pandas(names):
        labels = labels_of(names) or []
    elif len(labels) != len(own) or not all(type(label) is int for label in labels):
        return Axis(kind, len(own), own), own
    lines = Names.labelled(own, names_from(source, labels).labels)
    return Axis(kind, len(own), lines), checked if is_default(labels) else own


def _added_axis(old: Axis, names: Any, offers: Offers, size: int) -> tuple[Axis, Names | None]:
    """The same for more rows or columns. Beside integer labels, 0, 1, 2, ... are labels too."""
    axis, made = _new_axis(old.kind, "names", [names] if isinstance(names, str) else names, offers, size)
    return axis, axis.names if made is None and old.names and old.names.has_integer_labels else made


def _check_order_is_known(kind: str, source: str, found: Mapping[str, list[Hashable]]) -> None:
    """If only bounds have labels, the costs or the matrix are in an order that one of those has to show."""
    if source.endswith(("lower", "upper")):
        for other, labels in found.items():
            if labels != found[source] and set(labels) == set(found[source]):
                raise ValueError(
                    f"{source} and {other} are in different orders, and nothing says which is that of the "
                    f"{kind}; give their names"
                )


def column_labels(matrix: Any) -> list[Hashable] | None:
    return list(matrix.columns.tolist()) if is_frame(matrix) else None


def _labels_of_one_row(matrix: Any) -> list[Hashable] | None:
    is_one_row = is_pandas(matrix) and matrix.ndim == matrix.index.nlevels == 1
    return labels_of(matrix) if is_one_row else None


def _matrix_over(base: Named | None, key: str, matrix: Any, rows: Axis, columns: Axis) -> Any:
    """A dict changes only the entries that it names."""
    aligned = aligned_matrix(key, matrix, rows, columns)
    if base is None or not is_dict(matrix):
        return aligned
    old = entries_of(base, key)
    if matrix and aligned.shape != old.shape:
        raise ValueError(f"{key} must name the row of each entry that it changes")
    return Entries.of_blocks(old.shape, old, aligned).latest()
