"""Swings a pendulum up by nonlinear model predictive control, against a gust that the model does not know of.

The motor is too weak to lift it directly. Each tick plans three seconds ahead and applies the first torque.
The last plan, shifted by a stage, is the next start, and `warm_start` brings the rest.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, NonlinearConstraint

import lpqp

STEP = 0.1  # seconds
HORIZON = 30  # steps
GRAVITY = 5.0  # over the length
MOST_TORQUE = 4.0

# The variables of each stage are its torque, and the angle from upright and the speed at its end.
weights = np.tile([0.1, 10, 0.5], HORIZON)
limits = np.tile([MOST_TORQUE, np.inf, np.inf], HORIZON)
this_stage = sparse.kron(sparse.eye_array(HORIZON), [[0, 1, -STEP], [-STEP, 0, 1]])
last_stage = sparse.kron(sparse.eye_array(HORIZON, k=-1), [[0, -1, 0], [0, 0, -1]])
linear_part = sparse.csr_array(this_stage + last_stage)
angles = np.arange(1, 3 * HORIZON - 3, 3)  # each pulls on the speed of the next stage
speed_rows = np.arange(3, 2 * HORIZON, 2)


def defects(plan):
    """Of the semi-implicit Euler rule. The first two must equal what the present state adds."""
    values = linear_part @ plan
    values[speed_rows] -= STEP * GRAVITY * np.sin(plan[angles])
    return values


def jacobian(plan):
    pulls = -STEP * GRAVITY * np.cos(plan[angles])
    return linear_part + sparse.csr_array((pulls, (speed_rows, angles)), shape=linear_part.shape)


def hessian(plan, multipliers):
    diagonal = np.zeros(len(plan))
    diagonal[angles] = multipliers[speed_rows] * STEP * GRAVITY * np.sin(plan[angles])
    return sparse.diags_array(diagonal)


angle = np.pi - 0.1
speed = 0.0
plan = np.tile([0, angle, 0], HORIZON)
result = None
for tick in range(61):
    coasting = speed + STEP * GRAVITY * np.sin(angle)
    sides = np.append([angle, coasting], np.zeros(2 * HORIZON - 2))
    result = lpqp.minimize(
        lambda plan: weights @ plan**2 / 2,
        plan,
        jac=lambda plan: weights * plan,
        hess=lambda plan: sparse.diags_array(weights),
        bounds=Bounds(-limits, limits),
        constraints=NonlinearConstraint(defects, sides, sides, jac=jacobian, hess=hessian),
        warm_start=result,
    )
    if not result.success:
        raise SystemExit(result.message)
    torque = result.x[0]
    if tick % 10 == 0:
        print(f"{tick * STEP:.0f} s: angle {angle:z6.3f}, speed {speed:z6.3f}, torque {torque:z6.3f}")
    plan = np.append(result.x[3:], result.x[-3:])
    result.row_duals = np.append(result.row_duals[2:], result.row_duals[-2:])
    gust = 2.0 if 35 <= tick < 40 else 0.0
    speed = coasting + STEP * (torque + gust)
    angle += STEP * speed

# Output:
# 0 s: angle  3.042, speed  0.000, torque -4.000
# 1 s: angle  1.777, speed -1.539, torque -4.000
# 2 s: angle  0.635, speed -1.080, torque -3.313
# 3 s: angle  0.034, speed -0.160, torque  0.277
# 4 s: angle  0.138, speed  0.274, torque -3.078
# 5 s: angle  0.021, speed -0.074, torque  0.067
# 6 s: angle  0.000, speed -0.002, torque  0.008
