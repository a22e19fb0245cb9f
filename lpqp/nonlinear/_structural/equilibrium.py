"""Direct and adjoint sensitivities of the solution of K(x) u = F(x)."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lpqp._ext.nonlinear import real_array
from lpqp._types import Floats

SINGULAR = 1e14  # a condition number, after scaling, at which u has hardly a correct digit
PIVOT_SHARE = 0.1  # of its column: a diagonal entry this large is the pivot, which keeps the ordering


class Equilibrium:
    """Factorises K once, for the displacements in Ku = F and all their derivatives.

    Parameters
    ----------
    K : array_like or sparse matrix
        The stiffness matrix. It need not be symmetric.
    F : array_like
        The loads: a vector, or a column for each load case.

    Attributes
    ----------
    u : ndarray
        The displacements, in the shape of F.

    Raises
    ------
    ValueError
        If K is singular. Here and in the methods, also if a shape is wrong or an entry is not finite.

    Examples
    --------
    A spring of stiffness x = 2 under a load of 8, so that u = 8/x:

    >>> spring = lpqp.Equilibrium([[2]], [8])
    >>> loads = spring.pseudo_loads([[[1]]])
    >>> spring.u.round(6).tolist(), spring.direct(loads).round(6).tolist()
    ([4.0], [[-2.0]])
    >>> spring.adjoint([1], loads).round(6).tolist()
    [-2.0]
    """

    def __init__(self, K: Any, F: Any) -> None:
        matrix = _finite("K", K)
        if matrix.ndim != 2 or not 0 < matrix.shape[0] == matrix.shape[1]:
            raise ValueError(f"K has shape {matrix.shape}, but must be square and not empty")
        self._size: int = matrix.shape[0]
        loads = _dense(self._loads("F", F))
        if loads.ndim > 2:
            raise ValueError(f"F has shape {loads.shape}, but must be a vector or a matrix")
        self._factorise(sparse.csr_array(matrix))
        self.u: Floats = self._solve(loads)

    def pseudo_loads(self, dK: Iterable[Any], dF: Iterable[Any] | None = None) -> Floats:
        """The loads whose displacements are du/dx.

        Parameters
        ----------
        dK, dF : iterable
            The derivatives of K and F: an item for each variable, shaped as they are. None stands for zero.

        Returns
        -------
        ndarray
            dF/dx_j - (dK/dx_j) u, with the variables along the last axis.
        """
        columns = [
            np.zeros(self.u.shape)
            if change is None
            else -(_shaped(f"dK[{j}]", change, (self._size, self._size)) @ self.u)
            for j, change in enumerate(dK)
        ]
        if not columns:
            raise ValueError("dK is empty, but must have an item for each variable")
        changes = [None] * len(columns) if dF is None else list(dF)
        if len(changes) != len(columns):
            raise ValueError(f"dF has {len(changes)} items, but dK has {len(columns)}")
        for j, change in enumerate(changes):
            if change is not None:
                columns[j] += _dense(_shaped(f"dF[{j}]", change, self.u.shape))
        return np.stack(columns, axis=-1)

    def direct(self, pseudo_loads: Any) -> Floats:
        """Finds du/dx, by one solve for each variable and load case.

        Parameters
        ----------
        pseudo_loads : array_like or sparse matrix
            As the method of that name returns them.

        Returns
        -------
        ndarray
            du/dx, in the shape of the pseudo-loads.
        """
        return self._solve(_dense(self._loads("pseudo_loads", pseudo_loads)))

    def adjoint(self, dg_du: Any, pseudo_loads: Any) -> Floats:
        """Finds the derivatives of responses g, by one solve for each.

        Parameters
        ----------
        dg_du : array_like
            A vector, or a row for each response.
        pseudo_loads : array_like or sparse matrix
            As the method of that name returns them.

        Returns
        -------
        ndarray
            (dg/du)(du/dx). Add the explicit part of dg/dx to it.
        """
        slopes = _dense(_finite("dg_du", dg_du))
        loads = self._loads("pseudo_loads", pseudo_loads)
        if slopes.ndim not in (1, 2) or slopes.shape[-1] != self._size:
            raise ValueError(f"dg_du has shape {slopes.shape}, but must have {self._size} entries in a row")
        adjoints: Any = self._solve(slopes.T, transposed=True).T
        product: Floats = adjoints @ loads if sparse.issparse(loads) else np.tensordot(adjoints, loads, 1)
        return product

    def _factorise(self, matrix: Any) -> None:
        """Scaling keeps mixed units, soft elements and stiff supports from looking like a mechanism."""
        fault = "K is singular: the structure is a mechanism, or lacks a support"
        sizes = abs(matrix).max(axis=1).toarray().ravel()
        if not sizes.all():
            raise ValueError(f"{fault} (row {sizes.argmin()} is zero)")
        self._scales = sizes**-0.5
        scaling = sparse.diags_array(self._scales)
        try:
            self._factors: Any = splu(
                sparse.csc_array(scaling @ matrix @ scaling),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=PIVOT_SHARE,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            raise ValueError(fault) from None
        # Rounding hides a zero pivot, but a random load finds the motion that nothing resists.
        probe = np.random.default_rng(0).standard_normal(self._size)
        if not abs(self._factors.solve(probe)).max() < SINGULAR * abs(probe).max():
            raise ValueError(fault)

    def _solve(self, loads: Floats, transposed: bool = False) -> Floats:
        scales = self._scales[:, None]
        scaled = self._factors.solve(scales * loads.reshape(self._size, -1), "T" if transposed else "N")
        solution: Floats = (scales * scaled).reshape(loads.shape)
        return solution

    def _loads(self, name: str, given: Any) -> Any:
        loads = _finite(name, given)
        if loads.shape[:1] != (self._size,):
            raise ValueError(f"{name} has shape {loads.shape}, but K has {self._size} rows")
        return loads


def _finite(name: str, given: Any) -> Any:
    is_sparse = sparse.issparse(given)
    array: Any = sparse.coo_array(given) if is_sparse else real_array(name, given)
    if not np.isfinite(real_array(name, array.data) if is_sparse else array).all():
        raise ValueError(f"{name} has a NaN or infinite entry")
    return array.astype(float, copy=False)


def _shaped(name: str, given: Any, shape: tuple[int, ...]) -> Any:
    array = _finite(name, given)
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, but must have shape {shape}")
    return array


def _dense(array: Any) -> Any:
    return array if isinstance(array, np.ndarray) else array.toarray()
