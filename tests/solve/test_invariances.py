"""A change that leaves the true answer alone leaves lpqp's alone, along every route."""

import hard_models
import numpy as np
import planted
import pytest
from checks import assert_proved
from disguises import CHANGES, ROUTES, disguise, routes_for
from grading import assert_true

import lpqp
from lpqp._bench.oracle import exact_objective, solve_exactly

# The seeds of past faults draw from these.
FIRST_CHANGES = ["origin", "big costs", "units", "blocks", "repeated rows", "far bounds", "permutation"]


@pytest.mark.parametrize("quadratic", [False, True], ids=["lp", "qp"])
@pytest.mark.parametrize("change", CHANGES)
def test_a_disguise_changes_no_answer(change, quadratic):
    for seed in range(25):
        disguised = disguise(seed, [change], quadratic)
        for route in routes_for(disguised.problem):
            disguised.assert_solved(*ROUTES[route](disguised.problem))


@pytest.mark.parametrize(("seed", "largest"), [(920070571046, 20), (322091440960, 8), (1036338296518, 20)])
def test_dependent_rows_and_columns_far_from_the_origin_get_their_answers(seed, largest):
    """Rounding leaves a trace of each, which may pass for a contradiction or for a direction to move in."""
    disguised = disguise(seed, ["origin"], False, largest)
    for route in routes_for(disguised.problem):
        disguised.assert_solved(*ROUTES[route](disguised.problem))


@pytest.mark.parametrize("make", hard_models.MAKERS)
def test_hard_models_get_their_exact_answers(make):
    for seed in range(12):
        problem, constant, truth = make(np.random.default_rng(seed), 6 + seed // 2)
        truth = truth or solve_exactly(problem, lpqp.solve(problem).basis)
        for route in routes_for(problem):
            status, x, *results = ROUTES[route](problem)
            assert_true(problem, truth, status, x, constant)
            for result in results:
                assert_proved(problem, result)


@pytest.mark.parametrize("plant", [planted.optimal, planted.infeasible, planted.unbounded])
def test_the_oracle_finds_what_was_planted(plant):
    for seed in range(30):
        case = plant(seed, planted.random_shape(seed, 7, quadratic=seed % 2 == 1))
        truth = solve_exactly(case.problem)
        assert truth.status == case.status
        assert truth.x is None or exact_objective(case.problem, truth.x) == exact_objective(
            case.problem, case.x
        )


@pytest.mark.parametrize("seed", [21805, 22209, 28879])
def test_a_ray_is_joined_to_a_point_that_only_refinement_can_prove(seed):
    rng = np.random.default_rng([seed, 2])
    quadratic = bool(rng.integers(2))
    change, largest = rng.choice(FIRST_CHANGES), int(rng.choice([8, 20], p=[0.8, 0.2]))
    disguised = disguise(int(rng.integers(2**40)), [change], quadratic, largest)
    result = lpqp.solve(disguised.problem, time_limit=30)
    assert (result.status, result.route[-1].name) == ("unbounded", "ray")
    disguised.assert_solved(result.status, result.x, result)


@pytest.mark.parametrize("seed", [205859, 217932])
def test_a_cycle_in_the_last_digit_of_far_bounds_ends(seed):
    rng = np.random.default_rng([seed, 2])
    quadratic = bool(rng.integers(2))
    change, largest = rng.choice(FIRST_CHANGES), int(rng.choice([8, 20], p=[0.8, 0.2]))
    disguised = disguise(int(rng.integers(2**40)), [change], quadratic, largest)
    for method in ("dual", "primal"):
        result = lpqp.solve(disguised.problem, method, iteration_limit=100_000)
        disguised.assert_solved(result.status, result.x, result)
