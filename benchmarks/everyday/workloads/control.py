"""Model predictive control of a chain of masses."""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import expm

from benchmarks.everyday.workloads.model import Model, diagonal, eye, model


def chain_of_masses(k: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns F and G of k masses on springs, sampled each 0.5 s, with a force between every other pair."""
    springs = -2 * np.eye(k) + np.eye(k, k=1) + np.eye(k, k=-1)
    forces = np.kron(np.eye(k // 2), [[1.0], [-1.0]]) + 0.3 * np.eye(k, k // 2)
    rates = np.zeros((2 * k + k // 2, 2 * k + k // 2))
    rates[:k, k : 2 * k] = np.eye(k)
    rates[k : 2 * k, :k] = springs
    rates[k : 2 * k, 2 * k :] = forces
    step = expm(0.5 * rates)
    return step[: 2 * k, : 2 * k], step[: 2 * k, 2 * k :]


def mpc(horizon: int, seed: int = 0, masses: int = 6, steps: int = 100) -> Model:
    """Sparse MPC in (u0, x1, u1, x2, ...).

    In closed loop the first rows' bounds are F @ state, and state = F @ state + G @ u0 + noise[step].
    """
    rng = np.random.default_rng(seed)
    F, G = chain_of_masses(masses)
    n_states, n_inputs = G.shape
    state = np.r_[rng.uniform(-2, 2, masses), np.zeros(masses)]
    noise = np.c_[np.zeros((steps, masses)), rng.uniform(-0.4, 0.4, (steps, masses))]
    this_stage = sp.kron(eye(horizon), np.c_[-G, np.eye(n_states)])
    last_stage = sp.kron(sp.eye_array(horizon, k=-1), np.c_[0 * G, -F])
    A = (this_stage + last_stage).tocsc()
    A.eliminate_zeros()
    sides = np.r_[F @ state, np.zeros(n_states * (horizon - 1))]
    box = np.tile(np.r_[np.full(n_inputs, 0.5), np.full(masses, 6.0), np.full(masses, np.inf)], horizon)
    Q = diagonal(np.tile(np.r_[np.full(n_inputs, 0.1), np.ones(n_states)], horizon))
    return model(np.zeros(len(box)), A, sides, sides, -box, box, Q=Q, F=F, G=G, state=state, noise=noise)


def mpc_out_of_reach(horizon: int, seed: int = 0, masses: int = 20, factor: float = 8.0) -> Model:
    """`mpc` from a state so far out that the limits on the positions cannot be kept: infeasible."""
    near = mpc(horizon, seed, masses)
    return near._replace(row_lower=factor * near.row_lower, row_upper=factor * near.row_upper)


def mpc_lp(horizon: int, seed: int = 0, masses: int = 6) -> Model:
    """`mpc` with the 1-norm as its cost. Each variable is split into two signs."""
    qp = mpc(horizon, seed, masses)
    A = sp.hstack([qp.A, -qp.A], format="csc")
    return model(
        np.tile(qp.Q.diagonal(), 2), A, qp.row_lower, qp.row_upper, 0, np.tile(qp.upper, 2), **qp.extra
    )
