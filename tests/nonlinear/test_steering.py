"""Steering a design by hand, and catalogue sizes."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, rosen
from smooth_examples import RECORDS, smooth

import lpqp

Q, C = np.array([[2, -3], [-3, 9]]), np.array([-10, -6])
ROWS = np.array([[1 / 3, -1 / 3], [1 / 12, 1 / 6]])


def design(x0):
    """Example 7.1 of Arora, Introduction to Optimum Design, whose optimum is (6, 3)."""
    return lpqp.Design(
        lambda x: x @ Q @ x / 2 + C @ x,
        x0,
        jac=lambda x: Q @ x + C,
        bounds=[(0, None)],
        constraints=LinearConstraint(ROWS, ub=1),
        scale=False,
    )


@pytest.mark.parametrize(
    ("x0", "act", "direction", "prices"),
    [
        ([4, 4], lambda each: each.reduce_cost(), [-0.5, -3.5], [43.5, 0]),
        ([9, 3], lambda each: each.correct(), [-3, 0], [6, 12]),
        ([9, 3], lambda each: each.correct(cost_rise=0), [-4.5, 0.75], [0, 83.25]),
        ([4, 6], lambda each: each.correct(cost_rise=0), [-0.8, -1.6], [0, 9.6]),
        ([9, 3], lambda each: each.correct(cost_rise=0.1), [-3, 0], [6, 12]),
        ([9, 3], lambda each: each.correct_at_least_cost(4), [-4, 0.5], [0, 36]),
    ],
)
def test_printed_steps(x0, act, direction, prices):
    steered = design(x0)
    step = act(steered)
    assert step.success
    np.testing.assert_allclose([*step.direction, *-step.row_duals], direction + prices, atol=1e-9)
    np.testing.assert_allclose(steered.x, x0 + step.length * step.direction)
    assert steered.violation < 1e-12


def test_cost_reduction_has_the_printed_length():
    assert design([4, 4]).reduce_cost(0.1).length == pytest.approx(0.3 / 7)
    direction = design([4, 4]).reduce_cost(potential_set=0.1).direction
    assert direction[0] > 0 and direction[1] == pytest.approx(-4)  # only the bound holds it


def test_impossible_steps_are_reported():
    steered = design([9, 3])
    step = steered.correct_at_least_cost(0.1)
    assert not step.success and "widen" in step.message
    steered.fix([0, 1])
    assert "release" in steered.correct().message
    assert len(steered.history) == 1
    assert not design([6, 3]).reduce_cost().success
    assert not design([1, 1]).correct().success


def test_fix_pause_and_restart():
    steered = design([1, 1])
    steered.fix(0, 2)
    assert steered.run().success
    np.testing.assert_allclose(steered.x, [2, 4 / 3], rtol=1e-6)
    steered.release()
    assert steered.run("slp", maxiter=1).status == 1
    assert steered.run("grg").success and steered.fun == pytest.approx(-55.5)
    steered.restart(1)
    assert steered.x.tolist() == [2, 1]
    steered.set_bounds([(0, 1.5)])
    assert steered.x.tolist() == [1.5, 1]
    assert [iterate.nit for iterate in steered.history] == list(range(len(steered.history)))
    assert (np.diff([iterate.nfev for iterate in steered.history]) > 0).all()


def test_spring_by_hand():
    steered = lpqp.Design(**smooth("arora-s7.6-spring").arguments())
    for _ in range(40):
        (steered.correct if steered.violation > 1e-4 else steered.reduce_cost)()
    assert min(iterate.fun for iterate in steered.history if iterate.violation < 1e-3) < 0.015  # from 0.208
    assert steered.run().fun == pytest.approx(RECORDS["arora-s7.6-spring"]["verified"]["fun"])


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda each: each.fix(2), "variables"),
        (lambda each: each.fix(0, -1), r"x\[0\]"),
        (lambda each: each.move_to([1]), "shape"),
        (lambda each: each.restart(5), "nit"),
        (lambda each: each.correct(-1), "cost_rise"),
    ],
)
def test_bad_commands(act, cause):
    with pytest.raises(ValueError, match=cause):
        act(design([1, 1]))


def test_plots():
    pytest.importorskip("matplotlib")
    steered = design([9, 3])
    np.testing.assert_allclose(steered.sensitivities()[1], ROWS)
    for choice, heights in [({}, [-1 / 6, -1]), ({"constraint": 1}, [0.5, 1]), ({"variable": 0}, [1, 0.25])]:
        bars = steered.plot_sensitivities(**choice).axes[0].patches
        np.testing.assert_allclose([bar.get_height() for bar in bars], heights)
    steered.correct()
    np.testing.assert_allclose(steered.history.plot_variables().axes[0].lines[0].get_ydata(), [9, 6])
    np.testing.assert_allclose(steered.history.plot_constraints().axes[0].lines[0].get_ydata(), [2, 1])


def test_catalogue_against_enumeration():
    problem, sizes = smooth("svanberg-cantilever"), [2, 3, 4, 5, 6, 7]
    result = lpqp.minimize_discrete(**problem.arguments(), catalogue=sizes)
    rows = problem.constraints[0]["fun"]
    designs = map(np.array, itertools.product(map(float, sizes), repeat=5))
    best = min(problem.fun(x) for x in designs if rows(x).min() >= 0)
    assert result.success and "heuristic" in result.message
    assert set(result.x) <= set(sizes) and rows(result.x).min() >= 0
    assert best <= result.fun + 1e-12 <= 1.05 * best
    assert result.gap == pytest.approx(result.fun / 1.33996 - 1, abs=1e-5)


def test_catalogue_for_some_variables():
    total = LinearConstraint([[1, 1]], 3, 3)
    result = lpqp.minimize_discrete(lambda x: x @ x, [0, 0], {0: [4, 1.2, 2]}, constraints=iter([total]))
    np.testing.assert_allclose(result.x, [1.2, 1.8])


def test_catalogue_without_a_feasible_design():
    between = LinearConstraint([[1]], 1.2, 1.4)
    result = lpqp.minimize_discrete(lambda x: x[0], [0], [1, 2], constraints=between)
    assert not result.success and np.isnan(result.gap) and result.maxcv == pytest.approx(0.2)
    with pytest.raises(ValueError, match="variable 0 has no size"):
        lpqp.minimize_discrete(lambda x: x[0], [0], [1, 2], bounds=[(3, 4)])


def test_catalogue_passes_over_a_size_that_cannot_be_analysed():
    stress = {"type": "ineq", "fun": lambda x: 4 - 1 / x[0] if x[0] else np.nan}
    assert lpqp.minimize_discrete(lambda x: x[0], [1], [0, 1, 2], constraints=stress).x.tolist() == [1]


def test_an_interrupted_run_keeps_its_iterates():
    values = []

    def simulate(x):
        if len(values) == 60:
            raise KeyboardInterrupt
        values.append(rosen(x))
        return values[-1]

    steered = lpqp.Design(simulate, [-1.0, 1.0])
    with pytest.raises(KeyboardInterrupt):
        steered.run()
    assert steered.fun == steered.history[-1].fun == rosen(steered.x) < 2
    values.append(0.0)
    assert steered.run().x == pytest.approx([1, 1], abs=1e-4)
