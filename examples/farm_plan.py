"""From a planner's table to a sensitivity report. It needs pandas."""

import io

import pandas as pd

import lpqp

# A line for each crop: the margin of a hectare, what it needs, and the most hectares that can be sold.
CROPS = """\
crop,margin,land,labour,water,market
wheat,620,1,12,1.5,70
barley,480,1,8,1.0,60
potatoes,1900,1,70,4.0,25
beans,510,1,15,2.5,30
"""
crops = pd.read_csv(io.StringIO(CROPS), index_col="crop")
stock = pd.Series({"labour": 2400, "land": 120, "water": 260})

# The labels line everything up, in whatever order it comes.
needs = crops[["land", "labour", "water"]].T
farm = lpqp.Problem(crops["margin"], needs, row_upper=stock, upper=crops["market"], maximize=True)
plan = lpqp.solve(farm)
print(plan)
print(f"\nPlant {plan['potatoes']:.1f} ha of potatoes.")

ranging = lpqp.Analysis(farm, plan).ranging()
print("\nThe plan stays the same while any one margin stays within its range:")
margins = ranging.to_frame()[["value", "cost", "cost_lower", "cost_upper"]]
print(margins.set_axis(["hectares", "margin", "from", "to"], axis="columns").round(1))
print("\nWhat one more unit of each resource is worth, and the stocks for which that holds:")
resources = ranging.to_frame("rows")[["value", "rhs", "dual", "rhs_lower", "rhs_upper"]]
print(resources.set_axis(["used", "stock", "worth", "from", "to"], axis="columns").round(1))

print("\nBeyond that range, solve again. A dict changes only what it names:")
hours = [1200, 1800, 2400, 3000]
plans = lpqp.sweep(farm, [{"row_upper": {"labour": limit}} for limit in hours])
report = pd.DataFrame([each.to_frame()["value"] for each in plans], index=pd.Index(hours, name="labour"))
print(report.assign(margin=[each.fun for each in plans]).round(1))

print("\nA contract for 25 ha of potatoes and 60 ha of wheat cannot be met. The least extra stock:")
contract = farm.replace(lower={"potatoes": 25, "wheat": 60})
print(lpqp.relax(contract, hard_columns=slice(None)).to_frame())

# Output:
# optimal: Optimal solution found. The objective is 93967.74.
# ...
# Plant 18.7 ha of potatoes.
# ...
# wheat         70.0   620.0  571.6     inf
# barley        31.3   480.0  333.1   531.7
# ...
# labour  2400.0  2400.0   22.9  1240.0  2790.0
# ...
# 3000     70.0     5.0      25.0   20.0  103500.0
# ...
# labour  row  upper  2400.0  2470.0    70.0
