"""The ways in which a caller may pick rows or columns."""

from __future__ import annotations

from collections.abc import Hashable, KeysView, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from lpqp._ext.base import plain_indices
from lpqp._model.labels import is_dict, is_pandas, shown

if TYPE_CHECKING:
    from lpqp._model.names import Names
    from lpqp._model.problem import Problem
    from lpqp._types import Ints, VectorLike

Selection: TypeAlias = "VectorLike | Sequence[str] | slice | None"


def select(problem: Problem, kind: str, selection: Selection) -> Ints:
    """The indices of "rows" or "columns" given by number, name, label, slice or mask. None means all."""
    size, names = (
        (problem.n_rows, problem._row_names) if kind == "rows" else (problem.n_cols, problem._col_names)
    )
    has_labels = names is not None and names.labels is not None
    if not has_labels and (indices := plain_indices(selection, size)) is not None:
        return indices
    if selection is None or isinstance(selection, slice):
        return np.arange(size, dtype=np.int32)[selection or slice(None)].copy()
    if is_dict(selection):
        raise ValueError(f"{kind} must be indices, names or a mask, not a dict; give that as the new values")
    if is_pandas(selection) and np.asarray(selection).dtype.kind == "b":
        selection = problem._axis(kind).whole(kind, selection)
    elif has_labels and names and (indices := _by_label(names, kind, selection)) is not None:
        return indices
    given = np.atleast_1d(np.asarray(list(selection) if isinstance(selection, KeysView) else selection))
    if given.dtype.kind in "OT" and len(set(map(type, given.flat))) <= 1:  # as pandas holds names
        given = np.array(given.tolist())
    if given.ndim != 1:
        raise ValueError(f"{kind} must be a list, but has shape {given.shape}")
    if given.dtype.kind == "U":
        return _by_name(problem, kind, given.tolist())
    if given.dtype.kind == "b":
        if len(given) != size:
            raise ValueError(f"{kind} is a mask of {len(given)} entries, but needs {size}")
        return np.flatnonzero(given).astype(np.int32)
    if given.size and given.dtype.kind not in "iu":
        raise ValueError(f"{kind} must be whole numbers or names, not {given.dtype}")
    wrong = np.flatnonzero((given < 0) | (given >= size))
    if wrong.size:
        raise ValueError(f"{kind}[{wrong[0]}] is {given[wrong[0]]}, but there are {size} {kind}, from 0")
    return given.astype(np.int32)


def _by_label(names: Names, kind: str, selection: Any) -> Ints | None:
    """None unless each entry is a label. Integers that would pick others as positions are refused."""
    if not names.has_integer_labels and (indices := plain_indices(selection, len(names))) is not None:
        return indices
    is_one = not np.iterable(selection) or (isinstance(selection, (str, tuple)) and selection in names.places)
    wanted = [selection] if is_one else list(selection)
    if any(isinstance(key, (bool, np.bool_)) or not isinstance(key, Hashable) for key in wanted):
        return None
    places = [names.places.get(key, -1) for key in wanted]
    is_index = hasattr(selection, "get_indexer")  # pandas' own list of labels
    if -1 in places:
        if is_index:
            raise ValueError(
                f"{kind} has {wanted[places.index(-1)]!r}, which is not the label of one of them"
            )
        return None
    if not is_index and places != wanted and plain_indices(wanted, len(names)) is not None:
        raise ValueError(
            f"{kind} {shown(wanted)} could be labels or positions; give labels as strings or in a pandas "
            "Index, and positions as a mask or a slice"
        )
    return np.array(places, dtype=np.int32)


def _by_name(problem: Problem, kind: str, wanted: list[str]) -> Ints:
    index_of = problem._index_of_names(kind)
    for place, name in enumerate(wanted):
        if name not in index_of:
            raise ValueError(f"{kind}[{place}] is {name!r}, which is not the name of one of the {kind}")
    return np.array([index_of[name] for name in wanted], dtype=np.int32)
