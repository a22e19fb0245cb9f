"""`Problem.from_transport` and `Problem.from_network`, beside the LPs that they stand for."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from checks import assert_proved
from scipy import sparse

import lpqp

pd = pytest.importorskip("pandas")
transport = lpqp.Problem.from_transport
network = lpqp.Problem.from_network

COST = {"mill": {"north": 1, "south": 3}, "mine": {"north": 2, "south": 7}}
SUPPLY = {"mine": 1, "mill": 2}
DEMAND = {"south": 2, "north": 1}
PLAN = {("mill", "north"): 0, ("mill", "south"): 2, ("mine", "north"): 1, ("mine", "south"): 0}
ARCS = {"tail": ["a", "a", "b"], "head": ["c", "b", "c"], "cost": [1, 2, 2], "capacity": [3, 9, 9]}
FLOWS = {("a", "c"): 3, ("a", "b"): 2, ("b", "c"): 2}


def test_a_transport_problem_has_a_row_for_each_place_and_a_column_for_each_route():
    problem = transport([[1, 2, 3], [4, 5, 6]], [7, 8], 4)
    assert problem.c.tolist() == [1, 2, 3, 4, 5, 6]
    assert (problem.A.toarray() == np.r_[np.kron(np.eye(2), np.ones(3)), np.tile(np.eye(3), 2)]).all()
    assert problem.row_lower.tolist() == [-np.inf, -np.inf, 4, 4, 4]
    assert problem.row_upper.tolist() == [7, 8, 4, 4, 4]
    assert problem.row_names is problem.col_names is None


@pytest.mark.parametrize(("supply", "status"), [(2, "optimal"), (1.5, "optimal"), (1, "infeasible")])
def test_supplies_may_be_left_over_but_demands_must_be_met(supply, status):
    problem = transport([[-1, -3], [-2, -7]], supply, [1, 2])
    result = lpqp.solve(problem, "network")
    assert_proved(problem, result, status)
    assert status == "infeasible" or result.x.sum() == 3


@pytest.mark.parametrize(
    "cost",
    [
        COST,
        pd.DataFrame(COST).T,
        pd.DataFrame(COST).T.stack(),
        {(source, sink): COST[source][sink] for source, sink in PLAN},
        [[7, 2], [3, 1]],  # in the order of the supplies and the demands
    ],
)
@pytest.mark.parametrize("vector", [dict, pd.Series])
def test_a_transport_problem_goes_by_label(cost, vector):
    problem = pickle.loads(pickle.dumps(transport(cost, vector(SUPPLY), vector(DEMAND))))
    result = lpqp.solve(problem)
    assert result.to_frame()["value"].to_dict() == PLAN
    assert result.to_frame("rows")["value"].to_dict() == SUPPLY | DEMAND
    assert result["mill", "south"] == 2
    assert lpqp.solve(problem.replace(row_upper={"mill": 3})).fun == 7


def test_a_place_may_be_both_a_source_and_a_sink():
    problem = transport([[0, 1], [1, 0]], {"a": 2, "b": 0}, {"a": 1, "b": 1})
    assert problem.row_names == ["from,a", "from,b", "to,a", "to,b"]
    assert lpqp.solve(problem)["a", "b"] == 1


def test_a_frame_with_no_labels_gives_no_names():
    assert transport(pd.DataFrame(np.ones((2, 2))), pd.Series([1, 1]), 1).col_names is None


def test_numbered_places_line_up_with_arrays():
    assert lpqp.solve(transport({(1, 1): 1, (0, 0): 1}, [2, 3], [2, 3])).x.tolist() == [3, 2]


def test_a_route_can_be_closed():
    for closed in ([[1, np.inf], [2, 7]], np.ma.masked_equal([[1, 3], [2, 7]], 3)):
        assert lpqp.solve(transport(closed, 2, [1, 2])).x.tolist() == [1, 0, 0, 2]
    listed = transport({"mill": {"north": 1}, "mine": COST["mine"]}, 2, DEMAND)
    assert (listed.n_cols, lpqp.solve(listed).fun) == (3, 15)
    assert lpqp.solve(transport([[1, -np.inf], [2, 7]], 2, [1, 2], maximize=True)).fun == 15


def test_exact_numbers_are_kept():
    third = Fraction(1, 3)
    assert lpqp.solve(transport([[third, np.inf]], 1, [third, 0]), exact=True).exact.fun == third**2
    assert lpqp.solve(network([0], [1], [third], [third, -third]), exact=True).exact.fun == third**2
    assert (
        lpqp.solve(network(["a"], ["b"], third, {"a": third, "b": -third}), exact=True).exact.fun == third**2
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], 1, 1), "a row for each source"),
        (([[1, 2], [3]], 1, 1), "a row for each source"),
        (([[1, 2]], [1, 1], 1), "supply has 2 entries, but needs 1"),
        (([[1, 2]], 1, {"a": 1}), "there are 1 supplies and 1 demands"),
        (([[1, np.nan]], 1, 1), r"cost\[0, 1\] is NaN"),
        (([[None, 1]], 1, 1), r"cost\[0, 0\] is NaN or None"),
        (([["1"]], 1, 1), "real numbers"),
        (([[1]], 1, np.inf), "demand is inf"),
        ((sparse.eye_array(2), 1, 1), "cost is sparse"),
        (({"mill": 1}, 1, 1), "a dict from sinks to costs"),
        ((COST, {"mill": 2}, DEMAND), "cost has 'mine', but the sources are 'mill'"),
        ((pd.DataFrame(COST).T, {"mill": 2}, DEMAND), "supply lacks the sources 'mine'"),
        ((pd.DataFrame(COST), SUPPLY, DEMAND), "but the sources are 'north', 'south'"),
    ],
)
def test_bad_transport_data_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        transport(*arguments)


def test_a_network_has_a_row_for_each_node_and_a_column_for_each_arc():
    problem = network([0, 2, 1], np.array([1.0, 1.0, 1.0]), [4, 5, 6], [1, -2, 1, 0], 7, lower=[0, 1, 0])
    assert problem.A.toarray().tolist() == [[1, 0, 0], [-1, -1, 0], [0, 1, 0], [0, 0, 0]]
    assert problem.row_lower.tolist() == problem.row_upper.tolist() == [1, -2, 1, 0]
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, 1, 0], [7, 7, 7])
    assert problem.row_names is problem.col_names is None
    assert network([], [], [], []).n_cols == 0


@pytest.mark.parametrize("supplies", [{"c": -5, "a": 5}, pd.Series({"c": -5, "d": 0, "b": 0, "a": 5})])
def test_a_network_goes_by_label(supplies):
    table = pd.DataFrame(ARCS)
    by_pair = table.set_index(["tail", "head"])[::-1]
    for tails, heads, costs, capacities in (
        ARCS.values(),
        (table["tail"], table["head"][::-1], table["cost"][::-1], table["capacity"]),
        (ARCS["tail"], ARCS["head"], by_pair["cost"], {("a", "c"): 3}),
        (table["tail"], table["head"], by_pair["cost"].to_dict(), by_pair["capacity"]),
    ):
        result = lpqp.solve(network(tails, heads, costs, supplies, capacities))
        assert result.to_frame()["value"].to_dict() == FLOWS
        duals = result.to_frame("rows")["dual"]
        assert duals["a"] - duals["c"] == 4


def test_arcs_keep_labels_of_their_own():
    table = pd.DataFrame(ARCS, index=["bridge", "lane", "ford"])
    problem = network(table["tail"], table["head"], table["cost"], {"a": 5, "c": -5}, {"bridge": 3})
    assert lpqp.solve(problem)["ford"] == 2


def test_parallel_arcs_are_numbered():
    result = lpqp.solve(network(["a", "a"], ["b", "b"], [1, 2], {"a": 3, "b": -3}, 2))
    assert (result["a", "b", 0], result["a", "b", 1]) == (2, 1)


def test_nodes_may_be_any_numbers_or_tuples():
    assert network([30, 10], [10, 20], 1, {30: 1, 20: -1}).row_names == ["10", "20", "30"]
    assert network([2, 1], [0, 0], 1, 0).row_names is None
    assert lpqp.solve(network([(0, 0)], [(0, 1)], 2, {(0, 0): 1, (0, 1): -1}))[(0, 0), (0, 1)] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 1, 1, [1, -1]), "tails must be a vector"),
        (([0], [1, 1], 1, [1, -1]), "heads has 2 entries, but needs 1"),
        (([1], [2], 1, [1, -1]), r"heads\[0\] is 2, but supplies has the nodes 0 to 1"),
        (([-1], [1], 1, [1, -1]), r"tails\[0\] is -1"),
        (([0.5], [1], 1, [1, -1]), r"tails\[0\] is 0.5"),
        ((["a"], ["b"], 1, [1, -1]), "unless supplies is a dict"),
        ((["a"], [None], 1, {"a": 0}), "NaN or None"),
        ((["a"], ["b"], 1, {"a": 1, "B": -1}), "supplies has 'B', but the nodes are 'a', 'b'"),
        ((["a"], ["b"], 1, pd.Series({"a": 1})), "heads has 'b', but the nodes are 'a'"),
        ((["a"], ["b"], {("b", "a"): 1}, 0), r"costs has \('b', 'a'\), but the arcs are \('a', 'b'\)"),
        (([0], [1], [1, 2], [1, -1]), "costs has 2 entries, but needs 1"),
        (([0], [1], 1, [1, -1], np.nan), "capacities is NaN"),
    ],
)
def test_bad_network_data_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        network(*arguments)
