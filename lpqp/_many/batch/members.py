"""The members of a batch: a problem with the data that they share, and a stack for each other argument."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._ext.base import copied_doubles
from lpqp._model.carrying import unrounded
from lpqp._model.labels import is_labelled
from lpqp._model.literals import MATRICES, OF_ROWS
from lpqp._model.problem import Problem

if TYPE_CHECKING:
    from lpqp._types import Floats, Numbers


@dataclass(frozen=True, slots=True)
class Members:
    shared: Problem  # it has placeholders for the arguments that are stacked
    stacks: dict[str, Numbers]  # C-ordered copies, of doubles unless the solve is exact; not yet checked
    count: int

    @classmethod
    def of_arguments(cls, arguments: dict[str, Any], maximize: bool, is_exact: bool) -> Members:
        """Checks the shapes, and the numbers of whatever is shared."""
        present = {key: given for key, given in arguments.items() if given is not None or key not in MATRICES}
        arrays = {key: _numbers(key, given, is_exact) for key, given in present.items()}
        count = _count_members(arrays)
        n = arrays["c"].shape[-1] if arrays["c"].ndim else 1
        shared: dict[str, Any] = {}
        stacks = {}
        for key, array in arrays.items():
            is_stacked = _has_leading_axis(key, array)
            if is_stacked and len(array) == count:
                stacks[key] = array
                continue
            own = array[0] if is_stacked else array
            shared[key] = own[0] if own.shape == (1,) and key not in MATRICES else own  # one number for all
        shared.setdefault("c", np.zeros(n))
        if "A" in stacks:
            shared["A"] = np.zeros(stacks["A"].shape[1:])
        problem = Problem(**shared, maximize=maximize)
        return cls(problem, {key: _fitted(key, stack, problem) for key, stack in stacks.items()}, count)

    def problem(self, k: int) -> Problem:
        """Raises ValueError if the member's numbers are malformed."""
        return self.shared.replace(**{key: stack[k] for key, stack in self.stacks.items()})

    def doubles(self) -> dict[str, Floats]:
        """The stacks, as the core takes them."""
        return {key: stack.astype(float, copy=False) for key, stack in self.stacks.items()}


def _numbers(key: str, given: Any, is_exact: bool) -> Any:
    """A copy, as the caller may refill an array before asking for derivatives. A sparse matrix is left."""
    if is_labelled(given):
        raise ValueError(f"{key} has labels, which solve_batch does not align; pass an array, or use sweep")
    if hasattr(given, "tocsc"):
        if key not in MATRICES or len(given.shape) > 2:
            raise ValueError(f"{key} must be dense: only an A or a Q that all members share may be sparse")
        return given
    doubles = copied_doubles(key, given)
    return unrounded(doubles, given) if is_exact else doubles


def _has_leading_axis(key: str, array: Numbers) -> bool:
    n_axes = 2 if key in MATRICES else 1
    if array.ndim > n_axes + 1:
        raise ValueError(f"{key} has shape {array.shape}, but may have only one leading axis")
    return array.ndim > n_axes


def _count_members(arrays: dict[str, Numbers]) -> int:
    """As in NumPy, a leading axis of length 1 fits any other."""
    lengths = {key: len(array) for key, array in arrays.items() if _has_leading_axis(key, array)}
    counts = set(lengths.values()) - {1}
    if len(counts) > 1:
        listed = ", ".join(f"{key} has {length}" for key, length in lengths.items())
        raise ValueError(f"the arguments differ in their numbers of members: {listed}")
    return counts.pop() if counts else 1


def _fitted(key: str, stack: Numbers, shared: Problem) -> Numbers:
    """A member's bound may be one number for all its rows or columns."""
    m = shared.n_rows
    n = shared.n_cols
    shape = {"A": (m, n), "Q": (n, n)}.get(key, (m,) if key in OF_ROWS else (n,))
    if stack.shape[1:] == shape:
        return stack
    if stack.shape[1:] == (1,):
        return stack.repeat(shape[0], axis=1)
    raise ValueError(f"{key} has shape {stack.shape}, but each member's must have shape {shape}")
