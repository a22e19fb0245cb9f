"""Solves an LP and a QP."""

import lpqp

# Tables earn 30 and chairs 20. Both take wood and labour, and at most 40 tables can be sold.
workshop = lpqp.Problem(
    c=[30, 20],
    A=[[2, 1], [1, 1]],
    row_upper=[100, 80],
    upper=[40, float("inf")],
    maximize=True,
)
result = lpqp.solve(workshop)
print(f"LP: {result.status}, profit {result.fun:g} from {result.x} tables and chairs")
print(f"    one more unit of wood or labour is worth {result.row_duals}")

# The mix of three assets with the least variance, 0.5 x'Qx, whose expected return is at least 8%.
portfolio = lpqp.Problem(
    c=[0, 0, 0],
    A=[[1, 1, 1], [0.04, 0.08, 0.12]],
    row_lower=[1, 0.08],
    row_upper=[1, float("inf")],
    Q=[[0.02, 0, 0], [0, 0.08, 0.02], [0, 0.02, 0.18]],
)
result = lpqp.solve(portfolio)
print(f"QP: {result.status}, variance {result.fun:.4f} with weights {result.x.round(3)}")

# Output:
# LP: optimal, profit 1800 from [20. 60.] tables and chairs
#     one more unit of wood or labour is worth [10. 10.]
# QP: optimal, variance 0.0177 with weights [0.318 0.364 0.318]
