"""The lightest ten-bar cantilever truss under limits on stress and displacement, by SQP and by SLP.

It has two local minima, of 5060.85 lb and 5076.67 lb.
"""

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint

import lpqp

# Inches and pounds. The last two nodes are pinned to the wall.
NODES = 360.0 * np.array([(2, 1), (2, 0), (1, 1), (1, 0), (0, 1), (0, 0)])
BARS = [(4, 2), (2, 0), (5, 3), (3, 1), (3, 2), (1, 0), (4, 3), (5, 2), (2, 1), (3, 0)]
LOADS = np.array([0, 0, 0, -1e5, 0, 0, 0, -1e5])
MODULUS, DENSITY, MOST_STRESS, MOST_DISPLACEMENT = 1e7, 0.1, 25_000, 2

lengths, stretching = np.zeros(len(BARS)), np.zeros((len(BARS), *NODES.shape))
for bar, (start, end) in enumerate(BARS):
    span = NODES[end] - NODES[start]
    lengths[bar] = np.hypot(*span)
    stretching[bar, end], stretching[bar, start] = span / lengths[bar], -span / lengths[bar]
stretching = stretching.reshape(len(BARS), -1)[:, : len(LOADS)]  # from displacements to elongations
stressing = MODULUS / lengths[:, None] * stretching
observed = np.vstack((stressing / MOST_STRESS, np.eye(len(LOADS)) / MOST_DISPLACEMENT))


def stiffness(areas):
    return stretching.T @ (areas[:, None] * stressing)


def responses(areas):
    """The stresses and the displacements, as shares of their limits."""
    return observed @ np.linalg.solve(stiffness(areas), LOADS)


def sensitivities(areas):
    stresses = stressing @ np.linalg.solve(stiffness(areas), LOADS)
    return -observed @ np.linalg.solve(stiffness(areas), stretching.T * stresses)


problem = {
    "fun": lambda areas: DENSITY * lengths @ areas,
    "x0": np.full(len(BARS), 10.0),
    "jac": lambda areas: DENSITY * lengths,
    "bounds": Bounds(0.1),
    "constraints": NonlinearConstraint(responses, -1, 1, jac=sensitivities),
}
print(lpqp.check_gradients(**problem))
for method in ("sqp", "slp"):
    result = lpqp.minimize(**problem, method=method)
    print(f"{method}: {result.message}")
    print(f"     {result.fun:.2f} lb after {result.nfev} analyses, with areas {result.x.round(2)}")

# Output:
# All 190 derivatives agree with central differences.
# sqp: Optimization terminated successfully: the optimality conditions hold.
# ...
# slp: Optimization terminated successfully: the optimality conditions hold.
#      5060.85 lb after ... analyses, with areas [30.52 0.1 23.2 15.22 0.1 0.55 7.46 21.04 21.53 0.1]
