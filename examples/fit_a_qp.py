"""Learns the costs behind observed decisions, by gradient descent through a QP.

A manager shares a total among four plants, minimising sum(0.5 w x^2 + price x) within their capacities. The
prices and the shares are seen each day. The weights w are not.
"""

import numpy as np

import lpqp

rng = np.random.default_rng(0)
true_weights = np.array([1.0, 3.0, 0.5, 2.0])
days = [(rng.uniform(0, 3, 4), rng.uniform(2, 6)) for _ in range(12)]


def decision(weights, prices, total):
    problem = lpqp.Problem(prices, np.ones((1, 4)), total, total, upper=2.5, Q=np.diag(weights))
    return problem, lpqp.solve(problem)


observed = [decision(true_weights, *day)[1].x for day in days]
logarithms, velocity = np.zeros(4), np.zeros(4)  # logarithms keep the weights positive
for step in range(201):
    weights, loss, gradient = np.exp(logarithms), 0.0, np.zeros(4)
    for day, seen in zip(days, observed, strict=True):
        problem, result = decision(weights, *day)
        error = result.x - seen
        loss += 0.5 * error @ error / len(days)
        gradient += lpqp.differentiate(problem, result).vjp(error).Q.diagonal() * weights / len(days)
    velocity = 0.8 * velocity - 0.5 * gradient
    logarithms += velocity
    if step % 50 == 0:
        print(f"step {step:3d}: loss {loss:.1e}")
print("the weights are", np.exp(logarithms).round(3))

# Output:
# step   0: loss 1.0e+00
# ...
# the weights are [1.  3.  0.5 2. ]
