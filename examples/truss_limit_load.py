"""The load at which a plastic three-bar truss collapses, as an LP.

By the lower-bound theorem it is the greatest load that bar forces within their yield limits can balance.
"""

import numpy as np

import lpqp

angles = np.radians([-60, 0, 60])  # of the bars, from the vertical
yield_force = 1.0
load = np.array([0.0, 1.0])  # sideways and downwards

# The variables are the three bar forces and the load factor. The rows balance the joint.
problem = lpqp.Problem(
    c=[0, 0, 0, 1],
    A=np.column_stack((np.array([np.sin(angles), np.cos(angles)]), -load)),
    row_lower=0,
    row_upper=0,
    lower=[-yield_force] * 3 + [0],
    upper=[yield_force] * 3 + [np.inf],
    maximize=True,
)
result = lpqp.solve(problem)
print(f"{result.status}: collapse at {result.fun:g} times the yield force, with bar forces {result.x[:3]}")
print(f"the duals give a mechanism, in which the joint moves along {-result.row_duals.round(3) + 0}")

# Output:
# optimal: collapse at 2 times the yield force, with bar forces [1. 1. 1.]
# the duals give a mechanism, in which the joint moves along [0. 1.]
