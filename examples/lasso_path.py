"""The lasso at every penalty t: minimise 0.5 |Xw - y|^2 + t |w|_1.

Each coefficient is the difference of two that are not negative, which makes the penalty linear.
"""

import numpy as np

import lpqp

rng = np.random.default_rng(0)
n_samples, n_features = 30, 8
X = rng.normal(size=(n_samples, n_features))
y = X[:, :3] @ [3.0, -2.0, 1.0] + rng.normal(0, 0.5, n_samples)

split = np.hstack([X, -X])
path = lpqp.parametric(lpqp.Problem(-split.T @ y, Q=split.T @ split), c=1)
coefficients = path.x[:, :n_features] - path.x[:, n_features:]
print(f"{path.status}: {len(path.breakpoints)} knots")
for t, line in zip(path.breakpoints[::-1], coefficients[::-1], strict=True):
    print(f"t = {t:7.3f}:", *(f"{value:6.2f}" for value in line))

# Output:
# optimal: 9 knots
# t =  58.830:   0.00   0.00   0.00   0.00   0.00   0.00   0.00   0.00
# t =  44.079:   0.68   0.00   0.00   0.00   0.00   0.00   0.00   0.00
# ...
# t =   0.000:   2.96  -2.02   0.96  -0.09   0.01  -0.06   0.19  -0.06
