"""The JAX layer, by JAX's own gradient checker, and under its transformations."""

import numpy as np
import pytest

jax = pytest.importorskip("jax", reason="JAX is not installed; it is in the jax extra")

import jax.numpy as jnp  # noqa: E402
from jax.test_util import check_grads  # noqa: E402

from lpqp.interfaces.jax import solve_qp  # noqa: E402


@pytest.fixture
def in_doubles():
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", before)


def arrays(own, others):
    rng = np.random.default_rng(0)
    shapes = (*own, 4), (*others, 2, 4), (*others, 2), (*own, 1), (*others, 4, 4)
    return [jnp.asarray(rng.normal(size=shape)) for shape in shapes]


def layer(c, A, side, box, root):
    Q = root @ root.mT + jnp.eye(4)
    row_lower = side - jnp.array([0, 1])  # the first row is an equation
    return solve_qp(3 * c, A, 0.1 * row_lower, 0.1 * side, -1 - box**2, 0.5 + box**2, Q=Q)


@pytest.mark.parametrize(("own", "others"), [((), ()), ((3,), (3,)), ((3,), ()), ((), (3,))])
def test_gradients_of_every_argument(own, others, in_doubles):
    data = arrays(own, others)
    assert jax.eval_shape(layer, *data).shape == ((3, 4) if own or others else (4,))
    check_grads(jax.jit(layer), data, order=1, modes=["rev"], eps=1e-6)


def test_vmap_agrees_with_a_leading_axis(in_doubles):
    data = arrays((3,), ())
    mapped = jax.vmap(layer, in_axes=(0, None, None, 0, None))
    assert np.allclose(jax.jit(mapped)(*data), jax.jit(layer)(*data))
    by_map, by_axis = (jax.jit(jax.jacrev(each, argnums=range(5)))(*data) for each in (mapped, layer))
    for first, second in zip(by_map, by_axis, strict=True):
        assert np.allclose(first, second) and np.any(first)


def test_an_lp_in_single_precision():
    def best(limit):
        return solve_qp([3, 2], [[1, 1]], row_upper=limit, upper=3, maximize=True)

    assert (best(4.0).dtype, best(4.0).tolist()) == (jnp.float32, [3, 1])
    assert jax.jacrev(best)(4.0).tolist() == [0, 1]


def test_a_member_without_an_optimum_can_be_left_out():
    def loss(c):
        return jnp.nansum(solve_qp(c, lower=[[0], [7]], upper=6, Q=[[2]]))

    with pytest.warns(RuntimeWarning, match="Member 1 ended as infeasible"):
        assert jax.grad(loss)(jnp.array([-4.0])).tolist() == pytest.approx([-0.5])


def test_bad_arguments_are_refused_before_the_callback():
    with pytest.raises(ValueError, match=r"upper has shape \(3,\)"):
        solve_qp([1, 1], upper=[1, 2, 3])
    with pytest.raises(TypeError, match="not an option"):
        solve_qp([1], tolerance=1)
