"""The PyTorch layer, by PyTorch's own gradient checker."""

import numpy as np
import pytest
from scipy import sparse

torch = pytest.importorskip("torch", reason="PyTorch is not installed; it is in the torch extra")

from lpqp.interfaces.torch import solve_qp  # noqa: E402


def tensors(*shapes):
    rng = np.random.default_rng(0)
    return [torch.tensor(rng.normal(size=shape), requires_grad=True) for shape in shapes]


@pytest.mark.parametrize(("own", "others"), [((), ()), ((3,), (3,)), ((3,), ()), ((), (3,)), ((3,), (1,))])
def test_gradients_of_every_argument(own, others):
    def layer(c, A, side, box, root):
        Q = root @ root.mT + torch.eye(4)
        row_lower = torch.cat([side[..., :1], side[..., 1:] - 1], dim=-1)  # the first row is an equation
        return solve_qp(3 * c, A, 0.1 * row_lower, 0.1 * side, -1 - box**2, 0.5 + box**2, Q=Q)

    data = tensors((*own, 4), (*others, 2, 4), (*others, 2), (*own, 1), (*others, 4, 4))
    assert layer(*data).shape == ((3, 4) if own or others else (4,))
    assert torch.autograd.gradcheck(layer, data)


def test_an_lp_with_constants_among_its_data():
    def layer(limit):
        return solve_qp([3, 2], sparse.csr_array([[1, 1]]), row_upper=limit, upper=3, maximize=True)

    limit = torch.tensor(4.0, dtype=torch.float64, requires_grad=True)
    assert layer(limit).tolist() == [3, 1]
    assert torch.autograd.gradcheck(layer, [limit])


def test_single_precision_stays_single():
    c = torch.tensor([[-1.0, 2.0]], requires_grad=True)
    x = solve_qp(c, Q=np.eye(2))
    x.sum().backward()
    assert (x.dtype, x.tolist(), c.grad.tolist()) == (torch.float32, [[1, 0]], [[-1, 0]])


def test_a_member_without_an_optimum_can_be_left_out():
    c = torch.tensor([-4.0], requires_grad=True)
    with pytest.warns(RuntimeWarning, match="Member 1 ended as infeasible"):
        x = solve_qp(c, lower=[[0], [7]], upper=6, Q=[[2]])
    assert x[1].isnan().all()
    x.nansum().backward()
    assert c.grad.tolist() == pytest.approx([-0.5])
