"""The price of electricity in a town as its demand t grows, until the plants and the line give out."""

from itertools import pairwise

import lpqp

problem = lpqp.Problem(
    c=[5, 30, 55, 120],  # for each MWh
    A=[[1, 1, 1, 1], [1, 1, 0, 0]],  # the first two plants are at the far end of one line
    row_lower=0,
    row_upper=[0, 500],
    upper=[200, 400, 300, 100],
    row_names=["demand", "line"],
    col_names=["wind", "coal", "gas", "diesel"],
)
path = lpqp.parametric(problem, row_lower={"demand": 1}, row_upper={"demand": 1})
print(path.message)
for low, high in pairwise(path.breakpoints):
    price = path((low + high) / 2).row_duals[0]
    print(f"from {low:3.0f} to {high:3.0f} MW the price is {price:3.0f}")

# Output:
# The path runs from t = 0 to 900. After that, the problem is infeasible.
# from   0 to 200 MW the price is   5
# from 200 to 500 MW the price is  30
# from 500 to 800 MW the price is  55
# from 800 to 900 MW the price is 120
