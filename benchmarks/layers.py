"""The layers for PyTorch and JAX beside qpth and qpax: a batch's solve and gradient, in double precision.

    python -m benchmarks.layers [torch] [jax] [--members 128] [--sizes 5 20 50]

Times are the least of three on the clock, after compilation. Pin the process to one core, as with taskset.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np

from benchmarks.everyday.workloads.batches import small_qp

Gradient = Callable[[], np.ndarray]  # solves, differentiates for all the data, and returns the part for c


def inequality_form(n: int, count: int) -> list[np.ndarray]:
    """Returns stacks of Q, c, G and h, for Gx <= h. The box is in G, as the peers have no bounds."""
    members = [small_qp(n, k) for k in range(count)]
    return [
        np.array([member.Q for member in members]),
        np.array([member.c for member in members]),
        np.array([np.vstack([member.A, np.eye(n), -np.eye(n)]) for member in members]),
        np.array([np.append(member.row_upper, np.ones(2 * n)) for member in members]),
    ]


def in_torch(stacks: list[np.ndarray]) -> tuple[Gradient, Gradient]:
    import torch
    from qpth.qp import QPFunction

    from lpqp.interfaces.torch import solve_qp

    torch.set_num_threads(1)
    Q, c, G, h = data = [torch.tensor(stack, requires_grad=True) for stack in stacks]
    none = torch.empty(0, dtype=torch.float64)

    def gradient(x: torch.Tensor) -> np.ndarray:
        return torch.autograd.grad(x.sin().sum(), data)[1].numpy()

    return (
        lambda: gradient(solve_qp(c, G, row_upper=h, lower=-np.inf, Q=Q)),
        lambda: gradient(QPFunction(verbose=-1)(Q, c, G, h, none, none)),
    )


def in_jax(stacks: list[np.ndarray]) -> tuple[Gradient, Gradient]:
    import jax
    import jax.numpy as jnp
    import qpax

    from lpqp.interfaces.jax import solve_qp

    jax.config.update("jax_enable_x64", True)
    data = [jnp.asarray(stack) for stack in stacks]

    def ours(Q: jax.Array, c: jax.Array, G: jax.Array, h: jax.Array) -> jax.Array:
        return solve_qp(c, G, row_upper=h, lower=-np.inf, Q=Q)

    def theirs(Q: jax.Array, c: jax.Array, G: jax.Array, h: jax.Array) -> jax.Array:
        return qpax.solve_qp_primal(Q, c, jnp.zeros((0, len(c))), jnp.zeros(0), G, h)

    def compiled(layer: Callable[..., jax.Array]) -> Gradient:
        gradient = jax.jit(jax.grad(lambda data: jnp.sin(jax.vmap(layer)(*data)).sum()))
        return lambda: np.asarray(jax.block_until_ready(gradient(data))[1])

    return compiled(ours), compiled(theirs)


def timed(call: Gradient) -> tuple[float, np.ndarray]:
    gradient = call()
    times = []
    for _ in range(3):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times), gradient


def main() -> None:
    frameworks = {"torch": in_torch, "jax": in_jax}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("frameworks", nargs="*", default=list(frameworks))
    parser.add_argument("--members", type=int, default=128)
    parser.add_argument("--sizes", type=int, nargs="+", default=(5, 20, 50))
    chosen = parser.parse_args()
    print("| framework | columns | lpqp s | peer s | ratio | median gap in the gradients |")
    print("|---|---|---|---|---|---|")
    for name in chosen.frameworks:
        for n in chosen.sizes:
            (ours, found), (theirs, wanted) = map(timed, frameworks[name](inequality_form(n, chosen.members)))
            gap = np.median(abs(found - wanted).max(axis=1))
            print(
                f"| {name} | {n} | {ours:.4f} | {theirs:.4f} | {ours / theirs:.3f} | {gap:.0e} |", flush=True
            )


if __name__ == "__main__":
    main()
