"""Fits a growth curve to early data, with and without what is known of its end, and plots both.

The samples stop before the curve levels off, so they say little about its plateau. The culture is known to
reach 90 by day 20, and its vessel holds no more than 100.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import NonlinearConstraint

import lpqp


def growth(x, day):
    plateau, rate, midpoint = x
    return plateau / (1 + np.exp(-rate * (day - midpoint)))


def residuals(x):
    return growth(x, days) - samples


days = np.linspace(0, 9, 19)
samples = growth([95, 0.45, 10], days) + np.random.default_rng(5).normal(0, 2, len(days))
by_day_20 = NonlinearConstraint(lambda x: growth(x, 20), 90, np.inf)
start = [50, 1, 5]
fits = {
    "free": lpqp.least_squares(residuals, start),
    "constrained": lpqp.least_squares(residuals, start, bounds=(0, [100, 5, 20]), constraints=by_day_20),
}

figure, axes = plt.subplots()
axes.plot(days, samples, "k.", label="samples")
axes.plot(20, 90, "k^", label="least on day 20")
for name, fit in fits.items():
    print(f"{name}: {fit.success}, cost {fit.cost:.1f}, {growth(fit.x, 20):.1f} on day 20")
    axes.plot(np.linspace(0, 22, 200), growth(fit.x, np.linspace(0, 22, 200)), label=name)
axes.set(xlabel="day", ylabel="size")
axes.legend()

if __name__ == "__main__":
    plt.show()

# Output:
# free: True, cost 32.0, 84.1 on day 20
# constrained: True, cost 32.0, 90.0 on day 20
