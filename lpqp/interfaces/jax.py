"""A differentiable QP layer for JAX."""

from __future__ import annotations

from functools import partial
from math import inf, prod
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from lpqp._driver.warm_start import with_options
from lpqp._many.batch import BatchResult, solve_batch
from lpqp._model.options import Options
from lpqp.interfaces._layers import AXES, optimal_points
from lpqp.interfaces._optional import needing

with needing("jax"):
    import jax
    import jax.numpy as jnp

if TYPE_CHECKING:
    from lpqp._types import Floats

__all__ = ["solve_qp"]

# By argument. Each has an axis for the members, which may be of length 1. Each `vmap` puts another before it.
Data: TypeAlias = "dict[str, jax.Array]"


def solve_qp(
    c: Any,
    A: Any = None,
    row_lower: Any = -inf,
    row_upper: Any = inf,
    lower: Any = 0.0,
    upper: Any = inf,
    *,
    Q: Any = None,
    maximize: bool = False,
    **options: Any,
) -> jax.Array:
    """Returns the optimal x of a QP or of a batch of them. It works under `jit`, `vmap`, `grad` and `jacrev`.

    It solves on the processor and in double precision. Only first derivatives, in reverse mode, are offered.

    Parameters
    ----------
    c, A, row_lower, row_upper, lower, upper, Q : array_like
        As for `lpqp.solve_batch`, and dense: any may have a leading axis.
    maximize, **options
        Those of `lpqp.solve_batch`, such as `threads`.

    Returns
    -------
    jax.Array
        It has a leading axis if an argument has.

    Warns
    -----
    RuntimeWarning
        If a member has no optimum. Its x is NaN, and so are its gradients, unless the loss leaves it out.

    Examples
    --------
    >>> import jax
    >>> from lpqp.interfaces.jax import solve_qp
    >>> def shares(scores):
    ...     return solve_qp(-scores, np.ones((1, 3)), 1, 1, Q=np.eye(3))
    >>> scores = np.array([0.75, 0.25, -1.0])
    >>> shares(scores).tolist(), abs(jax.jacrev(shares)(scores)[0]).tolist()
    ([0.75, 0.25, 0.0], [0.5, 0.5, 0.0])
    """
    with_options(Options(), options)  # now, as an error in a callback is hard to read
    given = zip(AXES, (c, A, row_lower, row_upper, lower, upper, Q), strict=True)
    arrays = {key: jnp.asarray(each) for key, each in given if each is not None}
    is_batch = any(array.ndim > AXES[key] for key, array in arrays.items())
    settings = options | {"maximize": maximize}

    def forward(data: Data) -> tuple[jax.Array, Data]:
        count = jnp.broadcast_shapes(*(array.shape[:1] for array in data.values()))
        like_x = jax.ShapeDtypeStruct(count + data["c"].shape[1:], data["c"].dtype)
        return jax.pure_callback(partial(_points, settings), like_x, data, vmap_method="expand_dims"), data

    def backward(data: Data, dx: jax.Array) -> tuple[Data]:
        like_data = {key: jax.ShapeDtypeStruct(array.shape, array.dtype) for key, array in data.items()}
        find = partial(_gradients, settings)
        return (jax.pure_callback(find, like_data, data, dx, vmap_method="expand_dims"),)

    optimum = jax.custom_vjp(lambda data: forward(data)[0])
    optimum.defvjp(forward, backward)
    x = optimum(_in_full(arrays))
    return x if is_batch else x[0]


def _in_full(arrays: Data) -> Data:
    """Spreads each argument to its whole shape, in one floating type. JAX sums the gradients back."""
    n = arrays["c"].shape[-1] if arrays["c"].ndim else 1
    m = jnp.atleast_2d(arrays["A"]).shape[-2] if "A" in arrays else 0
    shapes = {"A": (m, n), "Q": (n, n), "row_lower": (m,), "row_upper": (m,)}
    dtype = jnp.result_type(float, *arrays.values())
    data = {}
    for key, array in arrays.items():
        shape = shapes.get(key, (n,))
        full = array.reshape((1,) * (len(shape) + 1 - array.ndim) + array.shape)
        is_one_bound = len(shape) == 1 and full.shape[1:] == (1,)
        if full.shape[1:] != shape and not is_one_bound:
            raise ValueError(f"{key} has shape {array.shape}, but each member's must have shape {shape}")
        data[key] = jnp.broadcast_to(full.astype(dtype), full.shape[:1] + shape)
    return data


def _leading_shape(key: str, array: jax.Array) -> tuple[int, ...]:
    return tuple(array.shape[: -AXES[key]])


def _solve(options: dict[str, Any], data: Data, leading: tuple[int, ...]) -> BatchResult:
    """Solves one batch, with a member for each place along the leading axes."""
    arguments: dict[str, Any] = {}
    for key, array in data.items():
        shape = array.shape[-AXES[key] :]
        doubles = np.asarray(array, dtype=float)
        if key != "c" and prod(_leading_shape(key, array)) == 1:
            arguments[key] = doubles.reshape(1, *shape)
        else:
            arguments[key] = np.broadcast_to(doubles, leading + shape).reshape(prod(leading), *shape)
    return solve_batch(**arguments, **options)


def _points(options: dict[str, Any], data: Data) -> Floats:
    leading = np.broadcast_shapes(*(_leading_shape(key, array) for key, array in data.items()))
    x = optimal_points(_solve(options, data, leading))
    return x.reshape(*leading, x.shape[1]).astype(data["c"].dtype)


def _gradients(options: dict[str, Any], data: Data, dx: jax.Array) -> dict[str, Floats]:
    """Solves again, as only arrays can pass from the forward pass, and they may be in single precision."""
    leading = np.broadcast_shapes(dx.shape[:-1], *(_leading_shape(key, array) for key, array in data.items()))
    weights = np.broadcast_to(np.asarray(dx, dtype=float), (*leading, dx.shape[-1]))
    gradient = _solve(options, data, leading).vjp(weights.reshape(prod(leading), dx.shape[-1]))
    gradients = {}
    for key, array in data.items():
        shape = array.shape[-AXES[key] :]
        is_shared = _leading_shape(key, array)[-1] == 1
        if is_shared and len(leading) == 1:
            found = gradient.total(key)[None]
        else:
            found = getattr(gradient, key).reshape(leading + shape)
            found = found.sum(axis=len(leading) - 1, keepdims=True) if is_shared else found
        gradients[key] = found.astype(array.dtype)
    return gradients
