"""Brings a vibrating mass on a hardening spring to rest with a bounded force and the least effort.

The equations of motion are sparse equalities, by the trapezoidal rule. Their Jacobian is found by finite
differences, for which its pattern cuts the cost to a few evaluations.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, NonlinearConstraint

import lpqp

STEPS, DURATION, MOST_FORCE = 150, 10.0, 0.17
h = DURATION / STEPS


def split(x):
    """Positions and speeds at the ends of the steps, and the force during each."""
    return np.split(x, [STEPS + 1, 2 * STEPS + 2])


def defects(x):
    position, speed, force = split(x)
    spring = position + 0.5 * position**3
    acceleration = force - (spring[1:] + spring[:-1]) / 2
    return np.append(np.diff(position) - h * (speed[1:] + speed[:-1]) / 2, np.diff(speed) - h * acceleration)


ends = sparse.eye_array(STEPS, STEPS + 1) + sparse.eye_array(STEPS, STEPS + 1, k=1)
pattern = sparse.block_array([[ends, ends, None], [ends, ends, sparse.eye_array(STEPS)]])
is_force = np.arange(pattern.shape[1]) >= 2 * STEPS + 2
upper = np.where(is_force, MOST_FORCE, np.inf)
lower = -upper
for side in (lower, upper):
    position, speed, _ = split(side)
    position[[0, -1]], speed[[0, -1]] = (0, 0), (1, 0)

result = lpqp.minimize(
    lambda x: h * (x[is_force] ** 2).sum(),
    np.zeros(len(upper)),
    jac=lambda x: 2 * h * is_force * x,
    bounds=Bounds(lower, upper),
    constraints=NonlinearConstraint(defects, 0, 0, finite_diff_jac_sparsity=pattern),
)
at_limit = np.count_nonzero(abs(split(result.x)[2]) == MOST_FORCE)
print(result.message)
print(f"effort {result.fun:.5f} after {result.nit} iterations; the force is at its limit in {at_limit} steps")

# Output:
# Optimization terminated successfully: the optimality conditions hold.
# effort 0.19081 after ... iterations; the force is at its limit in 65 steps
