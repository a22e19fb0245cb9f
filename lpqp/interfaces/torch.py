"""A differentiable QP layer for PyTorch."""

from __future__ import annotations

from math import inf
from typing import Any

import numpy as np

from lpqp._many.batch import solve_batch
from lpqp.interfaces._layers import AXES, optimal_points
from lpqp.interfaces._optional import needing

with needing("torch"):
    import torch

__all__ = ["solve_qp"]


def solve_qp(
    c: Any,
    A: Any = None,
    row_lower: Any = -inf,
    row_upper: Any = inf,
    lower: Any = 0.0,
    upper: Any = inf,
    *,
    Q: Any = None,
    **options: Any,
) -> torch.Tensor:
    """Returns the optimal x of a QP or of a batch of them, with gradients for every tensor among the data.

    It solves on the processor and in double precision. Only first derivatives, in reverse mode, are offered.

    Parameters
    ----------
    c, A, row_lower, row_upper, lower, upper, Q : Tensor or array_like
        As for `lpqp.solve_batch`: any may have a leading axis.
    **options
        Those of `lpqp.solve_batch`, such as `threads`.

    Returns
    -------
    Tensor
        It has a leading axis if an argument has, and the device and the widest floating type of the tensors.

    Warns
    -----
    RuntimeWarning
        If a member has no optimum. Its x is NaN, and so are its gradients, unless the loss leaves it out.

    Examples
    --------
    >>> import torch
    >>> from lpqp.interfaces.torch import solve_qp
    >>> scores = torch.tensor([0.75, 0.25, -1.0], requires_grad=True)
    >>> shares = solve_qp(-scores, torch.ones(1, 3), 1, 1, Q=torch.eye(3))
    >>> shares[0].backward()
    >>> shares.tolist(), scores.grad.abs().tolist()
    ([0.75, 0.25, 0.0], [0.5, 0.5, 0.0])
    """
    return _Optimum.apply(options, c, A, row_lower, row_upper, lower, upper, Q)


class _Optimum(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, options: dict[str, Any], *data: Any) -> torch.Tensor:
        arrays = dict(zip(AXES, map(_as_array, data), strict=True))
        context.answers = solve_batch(**arrays, **options)
        context.forms = [
            (each.shape, each.dtype, each.device) if torch.is_tensor(each) else None for each in data
        ]
        x = optimal_points(context.answers)
        is_batch = any(np.ndim(array) > AXES[key] for key, array in arrays.items())
        tensors = list(filter(torch.is_tensor, data))
        types = [tensor.dtype for tensor in tensors if tensor.is_floating_point()]
        dtype = max(types, key=lambda each: each.itemsize, default=torch.get_default_dtype())
        device = next((tensor.device for tensor in tensors if not tensor.is_cpu), "cpu")
        return torch.as_tensor(x if is_batch else x[0], dtype=dtype, device=device)

    def _backward(context: Any, dx: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        gradient = context.answers.vjp(_as_array(dx))
        gradients: list[torch.Tensor | None] = [None]  # for the options
        for key, form, is_needed in zip(AXES, context.forms, context.needs_input_grad[1:], strict=True):
            if not is_needed:
                gradients.append(None)
                continue
            shape, dtype, device = form
            is_shared = len(shape) <= AXES[key] or shape[0] == 1
            found = gradient.total(key)[None] if is_shared else getattr(gradient, key)
            gradients.append(torch.from_numpy(found).sum_to_size(shape).to(device, dtype))
        return tuple(gradients)

    backward = staticmethod(torch.autograd.function.once_differentiable(_backward))


def _as_array(data: Any) -> Any:
    return data.detach().cpu().double().numpy(force=True) if torch.is_tensor(data) else data
