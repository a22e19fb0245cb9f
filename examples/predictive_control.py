"""Parks a cart by model predictive control, against a gust that the model does not know of.

Each step solves a QP over the next three seconds and applies its first force. Only the state changes from
step to step, so one Solver is kept, and each solve starts from the last.
"""

import numpy as np
from scipy import sparse

import lpqp

STEP = 0.1  # seconds
HORIZON = 30  # steps
MOST_FORCE = 1.0
MOST_SPEED = 1.5
F = np.array([[1, STEP], [0, 1]])  # the next position and speed are F @ state + G * force
G = np.array([STEP**2 / 2, STEP])

# The variables of each stage are its force, and the position and the speed at its end.
this_stage = sparse.kron(sparse.eye_array(HORIZON), np.c_[-G, np.eye(2)])
last_stage = sparse.kron(sparse.eye_array(HORIZON, k=-1), np.c_[np.zeros(2), -F])
limits = np.tile([MOST_FORCE, np.inf, MOST_SPEED], HORIZON)
weights = sparse.diags_array(np.tile([0.1, 10, 1], HORIZON))
solver = lpqp.Solver(
    lpqp.Problem(np.zeros(3 * HORIZON), this_stage + last_stage, 0, 0, -limits, limits, Q=weights)
)

state = np.array([5.0, 0.0])
for step in range(81):
    coasting = F @ state
    solver.set_row_bounds([0, 1], coasting, coasting)
    result = solver.solve()
    if not result.success:
        raise SystemExit(result.message)
    force = result.x[0]
    if step % 10 == 0:
        print(f"{step * STEP:.0f} s: position {state[0]:6.3f}, speed {state[1]:6.3f}, force {force:6.3f}")
    gust = 0.6 if 20 <= step < 30 else 0.0
    state = coasting + G * (force + gust)

# Output:
# 0 s: position  5.000, speed  0.000, force -1.000
# 1 s: position  4.500, speed -1.000, force -1.000
# 2 s: position  3.125, speed -1.500, force  0.000
# 3 s: position  1.682, speed -1.440, force -0.600
# 4 s: position  0.364, speed -0.902, force  1.000
# 5 s: position -0.044, speed  0.019, force  0.250
# 6 s: position -0.004, speed  0.016, force -0.042
# 7 s: position  0.000, speed  0.000, force -0.001
# 8 s: position  0.000, speed  0.000, force  0.000
