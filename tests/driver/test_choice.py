"""The forecast of pivoting and the choice of method, on made-up readings."""

from math import inf
from unittest.mock import Mock

import pytest

from lpqp._driver.choice.cost_model import CostModel
from lpqp._driver.choice.forecast import Reading, WorkForecast
from lpqp._driver.choice.race import Choice, Rivals, choose, choose_from_point, pdhg_budget

COSTS = CostModel()
SIZE, ROWS = 10_000, 2000
ORDERING = 2000 * SIZE
UNORDERED = Rivals(SIZE, ROWS, least_ipm_work=ORDERING)


def forecast_of(readings):
    forecast = WorkForecast(COSTS, 0.0, 0.0)
    for reading in readings:
        forecast.record(Reading(*reading))
    return forecast


def steady(violations, work_each):
    """Readings after each thousand pivots."""
    return forecast_of((work_each * k, 1000 * k, count) for k, count in enumerate(violations, 1))


def ordered(work):
    return UNORDERED._replace(ipm=Mock(), ipm_work=work)


def test_a_steady_fall_is_followed_to_its_end():
    # 500 violations go in each 1,000 pivots. The lesser of the last two estimates is for 5,000 more.
    assert steady([6000, 5500, 5000], 1e6).work_left == pytest.approx(10e6)


def test_one_spike_in_the_cost_of_pivots_is_ignored():
    readings = [(1e6, 1000, 900), (2e6, 2000, 800), (3e6, 3000, 700), (4e6, 3001, 600)]
    assert forecast_of(readings).work_left <= forecast_of(readings[:-1]).work_left


@pytest.mark.parametrize(("fall", "choice"), [(10, Choice.ORDERING), (300, Choice.PIVOTING)])
def test_a_quick_first_fall_in_violations_is_soon_forgotten(fall, choice):
    forecast = steady([20_000, *range(3000, 0, -fall)[:7]], 0.1 * ORDERING)
    assert choose(forecast, UNORDERED, COSTS) is choice


def test_a_run_with_few_violations_that_does_not_end_gives_way_in_the_end():
    choices = [choose(steady([1] * pauses, 0.1 * ORDERING), UNORDERED, COSTS) for pauses in (9, 12)]
    assert choices == [Choice.PIVOTING, Choice.ORDERING]


def test_no_long_forecast_rests_on_a_short_run():
    assert steady([10**9] * 3, 1000).work_left == COSTS.reach * 3000


@pytest.mark.parametrize(("cold_work", "choice"), [(5e6, Choice.COLD_START), (20e6, Choice.PIVOTING)])
def test_a_warm_start_gives_way_only_to_a_cheaper_cold_one(cold_work, choice):
    assert choose(steady([6000, 5500, 5000], 1e6), UNORDERED._replace(cold_work=cold_work), COSTS) is choice


@pytest.mark.parametrize(
    ("ipm_work", "choice"),
    [(ORDERING, Choice.INTERIOR_POINT), (1000 * ORDERING, Choice.PIVOTING), (inf, Choice.PIVOTING)],
)
def test_the_cheaper_method_is_chosen(ipm_work, choice):
    assert choose(steady([6000, 5500, 5000], ORDERING), ordered(ipm_work), COSTS) is choice


def test_a_concurrent_solve_is_left_to_make_its_own_ordering():
    forecast = steady([6000, 5500, 5000], ORDERING)
    assert choose(forecast, UNORDERED._replace(is_concurrent=True), COSTS) is Choice.PIVOTING


def test_pdhg_is_tried_only_within_what_the_other_methods_would_cost():
    forecast = steady([6000, 5500, 5000], ORDERING)
    entered = ordered(1000 * ORDERING)._replace(least_pdhg_budget=ORDERING)
    assert choose(forecast, entered, COSTS) is Choice.PDHG
    assert pdhg_budget(forecast, entered, COSTS) <= COSTS.pdhg_share * entered.ipm_work
    assert choose(forecast, entered._replace(ipm_work=ORDERING), COSTS) is Choice.INTERIOR_POINT


@pytest.mark.parametrize(
    ("n_inside", "rivals", "choice"),
    [
        (ROWS, UNORDERED, Choice.PDHG),
        (100 * ROWS, UNORDERED, Choice.ORDERING),
        (100 * ROWS, ordered(ORDERING), Choice.INTERIOR_POINT),
        (100 * ROWS, UNORDERED._replace(ipm_work=inf), Choice.PDHG),
    ],
)
def test_a_wide_face_is_left_to_the_interior_point_method(n_inside, rivals, choice):
    assert choose_from_point(n_inside, rivals, COSTS) is choice
