"""The gradients of a loss with respect to the data of a batch."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from lpqp._model.carrying import ACCEPTED
from lpqp._model.options import check_choice
from lpqp._storing import public, stored_by_field

if TYPE_CHECKING:
    from lpqp._types import Floats


@public
@stored_by_field
@dataclass(slots=True, eq=False, repr=False)
class BatchGradient:
    """Each member's gradient with respect to its data, as `BatchResult.vjp` returns them.

    Every argument has a gradient for each member, even one that they share. For that, see `total`.

    Attributes
    ----------
    c, row_lower, row_upper, lower, upper : ndarray
        For those vectors, with a row for each member. The gradient for the value of an equality, or of a
        fixed column, is the sum of those for its two bounds.

    Examples
    --------
    >>> answers = lpqp.solve_batch([[-1], [-3]], upper=2, Q=[[1]])
    >>> gradient = answers.vjp([1])
    >>> gradient.upper.tolist(), gradient.total("Q").tolist()
    ([[0.0], [1.0]], [[-1.0]])
    """

    c: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    # For A and Q, two pairs of stacks each. A member's gradient is the sum of their outer products.
    _factors: dict[str, list[tuple[Floats, Floats]]] = field(repr=False)

    @property
    def A(self) -> Floats:
        """For A: a dense matrix for each member. It is computed at each use."""
        return self._stacked("A")

    @property
    def Q(self) -> Floats:
        """The same for Q. Each is symmetric."""
        return self._stacked("Q")

    def total(self, argument: str) -> Floats:
        """Sums the members' gradients, which gives that for an argument that they share.

        Parameters
        ----------
        argument : str
            "c", "A", "row_lower", "row_upper", "lower", "upper" or "Q". No stack of matrices is formed.

        Returns
        -------
        ndarray
        """
        check_choice("argument", argument, (*ACCEPTED, *self._factors))
        total: Floats
        if argument in ACCEPTED:
            total = getattr(self, argument).sum(axis=0)
        else:
            first, second = (left.T @ right for left, right in self._factors[argument])
            total = first + second
        return total

    def _stacked(self, argument: str) -> Floats:
        lefts, rights = zip(*self._factors[argument], strict=True)
        stacked: Floats = np.stack(lefts, axis=2) @ np.stack(rights, axis=1)
        return stacked

    def __repr__(self) -> str:
        return f"<BatchGradient of {len(self.c)} members>"
