"""The lightest coil spring that meets limits on deflection, shear stress, surge frequency and diameter.

From Arora, Introduction to Optimum Design, section 7.6. No derivatives are given, and the constraints are
inconsistent when linearised at the start.
"""

from scipy.optimize import minimize

import lpqp


def mass(x):
    wire, coil, turns = x
    return (turns + 2) * coil * wire**2


def margins(x):
    """Each is zero or more in a sound spring."""
    wire, coil, turns = x
    stress = coil * (4 * coil - wire) / (12566 * wire**3 * (coil - wire)) + 2.46 / (12566 * wire**2)
    deflection, frequency = coil**3 * turns / (71875 * wire**4), 140.54 * wire / (coil**2 * turns)
    return [deflection - 1, 1 - stress, frequency - 1, 1 - (coil + wire) / 1.5]


result = minimize(
    mass,
    x0=[0.2, 1.3, 2],
    method=lpqp.sqp,
    bounds=[(0.05, 0.2), (0.25, 1.3), (2, 15)],
    constraints={"type": "ineq", "fun": margins},
)
print(result.history.table())
print(result.message)
print(f"mass {result.fun:.7f} at {result.x.round(4)}, with multipliers {result.multipliers.round(5)}")

# Output:
#   nit    nfev         objective  violation optimality       step  kind
# ...
# mass 0.0126787 at [0.0517 0.3569 11.29], with multipliers [0.01077 0.0244 0. 0.]
