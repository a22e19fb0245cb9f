"""The forecast of pivoting and the choice of method, on made-up readings."""

from math import inf
from unittest.mock import Mock

import pytest

from lpqp._driver.choice.cost_model import CostModel
from lpqp._driver.choice.forecast import Reading, WorkForecast
from lpqp._driver.choice.race import Choice, Rivals, choose, choose_from_point, pdhg_budget

COSTS = CostModel()
SIZE, ROWS = 10_000, 2000
UNORDERED = Rivals(SIZE, ROWS)
ORDERING = COSTS.worth_an_ordering * SIZE


def forecast_of(readings):
    forecast = WorkForecast(COSTS, SIZE, 0.0)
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


@pytest.mark.parametrize(("left", "choice"), [(90, Choice.ORDERING), (50, Choice.PIVOTING)])
def test_a_run_that_keeps_its_violations_turns_sooner(left, choice):
    assert choose(steady([2, 100, left], 0.1 * ORDERING), UNORDERED, COSTS) is choice


@pytest.mark.parametrize(
    ("ipm_work", "choice"),
    [(ORDERING, Choice.INTERIOR_POINT), (1000 * ORDERING, Choice.PIVOTING), (inf, Choice.PIVOTING)],
)
def test_the_cheaper_method_is_chosen(ipm_work, choice):
    assert choose(steady([6000, 5500, 5000], ORDERING), ordered(ipm_work), COSTS) is choice


@pytest.mark.parametrize(("left", "choice"), [(50, Choice.INTERIOR_POINT), (10, Choice.PIVOTING)])
def test_a_run_that_is_ending_is_not_given_up_for_a_concurrent_solve(left, choice):
    forecast = forecast_of([(0.6e6, 6000, 100), (0.8e6, 8000, 60), (1e6, 10_000, left)])
    assert choose(forecast, ordered(1e6)._replace(is_concurrent=True), COSTS) is choice


def test_pdhg_is_tried_only_within_what_the_other_methods_would_cost():
    forecast = steady([6000, 5500, 5000], ORDERING)
    entered = ordered(1000 * ORDERING)._replace(least_pdhg_budget=ORDERING)
    assert choose(forecast, entered, COSTS) is Choice.PDHG
    assert pdhg_budget(forecast, entered, COSTS) <= forecast.work_left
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
