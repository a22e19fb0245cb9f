"""The long-only efficient frontier, from fewer observations than assets.

The portfolio minimises half its variance less t times its mean return, so t is the taste for risk.
"""

import numpy as np

import lpqp

rng = np.random.default_rng(0)
n_days, n_assets = 40, 60
market = rng.normal(0, 0.01, (n_days, 1))
returns = market * rng.uniform(0.5, 1.5, n_assets) + rng.normal(5e-4, 0.01, (n_days, n_assets))
mean, covariance = returns.mean(axis=0), np.cov(returns.T)  # of rank 39

budget = lpqp.Problem(np.zeros(n_assets), np.ones((1, n_assets)), row_lower=1, row_upper=1, Q=covariance)
path = lpqp.parametric(budget, c=-mean)
print(f"{path.status}: {len(path.breakpoints)} turning points in {path.iterations} pivots")
print("       t  assets   return     risk")
for t, weights in zip(path.breakpoints, path.x, strict=True):
    risk = np.sqrt(weights @ covariance @ weights)
    print(f"{t:8.4f}  {np.count_nonzero(weights):6d}  {mean @ weights:7.3%}  {risk:7.3%}")

# Output:
# optimal: 21 turning points in ... pivots
#        t  assets   return     risk
#   0.0000      13  -0.003%   0.483%
# ...
#   0.0356       2   0.417%   0.976%
#   0.0454       1   0.425%   1.012%
