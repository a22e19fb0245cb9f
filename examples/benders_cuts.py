"""Chooses the capacities of three plants before demand is known, by Benders cuts (Van Slyke and Wets 1969).

The master LP chooses the capacities. An LP for each scenario then ships to four towns, and its duals tell the
master what capacity is worth. The scenarios are independent, so they can run on any executor:

    with distributed.Client("tcp://scheduler:8786") as client:
        benders(client.get_executor())
"""

import numpy as np

import lpqp

BUILDING = np.array([12.0, 9.0, 10.0])  # the cost of a unit of capacity
SHIPPING = np.array([[2.0, 4, 7, 9], [8, 5, 4, 6], [9, 8, 3, 2]])  # from each plant to each town
SHORTAGE = 40.0  # for a unit of demand that is not met, so that every scenario is feasible
N_PLANTS, N_TOWNS = SHIPPING.shape
DEMANDS = 50 + 30 * np.sin(np.outer(np.arange(200), [1.0, 1.7, 2.3, 3.1]))  # equally likely scenarios

# Its columns are the shipments and then the shortages. Its rows are the plants and then the towns.
leaving = np.kron(np.eye(N_PLANTS), np.ones(N_TOWNS))
arriving = np.tile(np.eye(N_TOWNS), N_PLANTS)
RECOURSE = lpqp.Problem(
    np.append(SHIPPING, np.full(N_TOWNS, SHORTAGE)),
    np.block([[leaving, np.zeros((N_PLANTS, N_TOWNS))], [arriving, np.eye(N_TOWNS)]]),
)


def running_cost(capacities, executor):
    """Returns the mean cost of the scenarios, and its slope with respect to the capacities."""
    scenarios = (
        {
            "row_lower": np.append(np.zeros(N_PLANTS), demand),
            "row_upper": np.append(capacities, demand),
        }
        for demand in DEMANDS
    )
    results = lpqp.sweep(RECOURSE, scenarios, executor, chunk_size=100)
    for result in results:
        if not result.success:
            raise RuntimeError(result.message)
    slopes = [np.minimum(result.row_duals[:N_PLANTS], 0) for result in results]
    return np.mean([result.fun for result in results]), np.mean(slopes, axis=0)


def benders(executor=None, gap=1e-6):
    """Returns the best capacities and their expected cost, to within this relative gap."""
    master = lpqp.Solver(lpqp.Problem(np.append(BUILDING, 1)))  # the last column is the running cost
    while True:
        plan = master.solve()
        capacities = plan.x[:N_PLANTS]
        cost, slope = running_cost(capacities, executor)
        total = BUILDING @ capacities + cost
        if total - plan.fun <= gap * total:
            return capacities, total
        master.add_rows(np.append(-slope, 1), lower=cost - slope @ capacities)


capacities, total = benders()
print(f"capacities {capacities.round()}, at an expected cost of {total:.1f}")

# Output:
# capacities [51. 98. 79.], at an expected cost of 3175.8
