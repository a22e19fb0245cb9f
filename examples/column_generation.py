"""Cuts rolls of paper into the widths on order, with the fewest rolls (Gilmore and Gomory 1961).

Each column of the LP is a way of cutting one roll. There are too many to list, so the duals of the orders
price them, and a knapsack finds the best one to add. The counts may be fractional, so this is a lower bound.
The orders are those of Chvatal, Linear Programming (1983).
"""

import numpy as np

import lpqp

ROLL = 100
WIDTHS = np.array([45, 36, 31, 14])
ORDERS = np.array([97, 610, 395, 211])


def best_pattern(prices):
    """Returns how many pieces of each width make a roll worth the most."""
    best = np.zeros((ROLL + 1, len(WIDTHS)))  # for each length of roll
    for length in range(1, ROLL + 1):
        best[length] = best[length - 1]
        for piece in np.flatnonzero(length >= WIDTHS):
            pattern = best[length - WIDTHS[piece]].copy()
            pattern[piece] += 1
            if pattern @ prices > best[length] @ prices:
                best[length] = pattern
    return best[ROLL]


# It starts with the patterns that have one width each.
solver = lpqp.Solver(lpqp.Problem(np.ones(len(WIDTHS)), np.diag(ROLL // WIDTHS), row_lower=ORDERS))
while True:
    result = solver.solve()
    pattern = best_pattern(result.row_duals)
    if pattern @ result.row_duals <= 1 + 1e-9:  # no pattern is worth more than the roll that it takes
        break
    print(f"{result.fun:.2f} rolls; adding {pattern.astype(int)}")
    solver.add_columns([1], pattern)

print(f"{result.fun:.2f} rolls, cut as:")
for count, pattern in zip(result.x, solver.problem.A.toarray().T, strict=True):
    if count > 0:
        print(f"{count:8.2f} x {np.repeat(WIDTHS, pattern.astype(int))}")

# Output:
# 515.31 rolls; adding [0 2 0 2]
# 485.17 rolls; adding [0 1 2 0]
# 452.25 rolls, cut as:
#    48.50 x [45 45]
#   100.75 x [36 36]
#   105.50 x [36 36 14 14]
#   197.50 x [36 31 31]
