"""What follows each stage. Transitions are pure, so the engines here are stand-ins and nothing is solved."""

from dataclasses import FrozenInstanceError
from importlib import import_module
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import lpqp
from lpqp._driver import stages
from lpqp._driver.context import Context
from lpqp._driver.outcomes import Answer, Done, GaveUp, Paused, Reason, Solved, Unproved
from lpqp._driver.routes import after_answer, follow, plan_pivoting
from lpqp._driver.stage import Attempt, Stage
from lpqp._driver.stages.crossover import CrossedOver, IpmCrossover
from lpqp._driver.stages.dense import DenseActiveSet
from lpqp._driver.stages.folding import Folded, FoldedSolve, Folding, SymmetricOptimum, SymmetryBreaking
from lpqp._driver.stages.ipm import Aim, Converged, FurtherSteps, Ipm, Iterate, Narrowing, Polish, Stalled
from lpqp._driver.stages.network import NetworkMethod, NetworkOrdering
from lpqp._driver.stages.phase_one import PhaseOne, WolfePhaseOne
from lpqp._driver.stages.pivoting import Entry
from lpqp._driver.stages.presolve import Presolve, Reduced, ReducedSolve
from lpqp._driver.stages.quadratic import KKTPivoting
from lpqp._driver.stages.simplex import DUAL, SHIFTED_DUAL, SimplexMethod
from lpqp._ext.dense import DenseDual
from lpqp._ext.ipm import InteriorPoint
from lpqp._ext.network import NetworkSimplex
from lpqp._ext.quadratic import QuadraticSimplex
from lpqp._ext.simplex import Simplex
from lpqp._model.options import Options
from lpqp._model.result import Result, Status

LP = lpqp.Problem([1, 1], [[1, 2]], row_lower=1)
QP = LP.replace(Q=np.eye(2))
POINT = Result(Status.IMPRECISE, "", "dual", np.zeros(2))
RAY = Result(Status.IMPRECISE, "", "dual", ray=np.ones(2))
NOTHING = GaveUp(Reason.NO_PROGRESS)


def engine(kind, can_tighten=True, has_passed_far_bound=False):
    return Mock(kind, can_tighten=can_tighten, has_passed_far_bound=has_passed_far_bound)


def ipm(**facts):
    usual = {
        "can_tighten": False,
        "error": 1e-9,
        "step_work": 100.0,
        "n_inside": 1,
        "factor_size": (1, 1, 1),
        "is_double_double": False,
    }
    stand_in = Mock(
        InteriorPoint, **(usual | {"suits_double_double": False, "has_heavy_factors": False} | facts)
    )
    stand_in.likely_statuses.return_value = np.zeros(2, np.int8), np.ones(1, np.int8)
    return stand_in


def failed_optimum(stand_in=None):
    return Unproved(POINT, Status.OPTIMAL, stand_in)


def after(stage, outcome, problem=LP, **options):
    return follow(stage, outcome, Context(problem, Options(**options)))


def names(steps):
    return [step.name if isinstance(step, Stage) else "plan" for step in steps]


DUAL_SIMPLEX = SimplexMethod(DUAL, "dual")
TRANSITIONS = [
    (LP, Folding(), Folded(Mock(), Mock()), ["unfolding"]),
    (LP, Folding(), GaveUp(Reason.LITTLE_GAIN), []),
    (LP, FoldedSolve(Mock()), SymmetricOptimum(Mock(), Mock(), Mock(), 0), ["symmetry breaking"]),
    (LP, FoldedSolve(Mock()), failed_optimum(), ["crossover"]),
    (LP, SymmetryBreaking(Mock()), Folded(Mock(), Mock()), ["unfolding"]),
    (LP, SymmetryBreaking(Mock()), GaveUp(Reason.LITTLE_GAIN), ["crossover"]),
    (LP, Presolve(1), Reduced(Mock()), ["postsolve"]),
    (LP, Presolve(1), GaveUp(Reason.LITTLE_GAIN), ["dual simplex"]),
    (LP, ReducedSolve(Mock()), failed_optimum(), ["crossover"]),
    (QP, ReducedSolve(Mock()), failed_optimum(), ["refinement", "plan"]),
    (LP, DUAL_SIMPLEX, failed_optimum(engine(Simplex)), ["simplex"]),
    (LP, DUAL_SIMPLEX, Unproved(POINT, Status.INFEASIBLE, engine(Simplex)), ["primal simplex"]),
    (LP, DUAL_SIMPLEX, failed_optimum(engine(Simplex, can_tighten=False)), ["refinement"]),
    (LP, NetworkMethod(Mock()), failed_optimum(), ["refinement", "simplex"]),
    (LP, NetworkMethod(Mock()), Paused(Mock(NetworkSimplex)), ["ordering"]),
    (LP, NetworkOrdering(NetworkMethod(Mock())), NOTHING, ["network simplex"]),
    (LP, NetworkMethod(Mock(), ipm=ipm()), Paused(Mock(NetworkSimplex)), ["interior point"]),
    (LP, SimplexMethod(SHIFTED_DUAL, "interior"), failed_optimum(engine(Simplex)), ["simplex"]),
    (LP, DUAL_SIMPLEX, Unproved(RAY, Status.UNBOUNDED), ["ray"]),
    (QP, DenseActiveSet("dual"), failed_optimum(engine(DenseDual)), ["dense active set"]),
    (QP, DenseActiveSet("dual"), failed_optimum(engine(DenseDual, can_tighten=False)), ["refinement"]),
    (QP, DenseActiveSet("auto"), GaveUp(Reason.UNSUITED), []),
    (QP, KKTPivoting("lemke"), failed_optimum(engine(QuadraticSimplex)), ["lemke"]),
    (QP, KKTPivoting("wolfe"), Unproved(POINT, Status.IMPRECISE, engine(QuadraticSimplex)), []),
    (QP, WolfePhaseOne("wolfe"), Solved(POINT), ["wolfe, short form", "wolfe, long form"]),
    (
        QP,
        PhaseOne("primal"),
        Solved(POINT),
        ["recession cone", "quadratic primal", "lemke"],
    ),
    (LP, Ipm(), Converged(ipm()), ["crossover"]),
    (QP, Ipm(), Converged(ipm()), ["polish"]),
    (QP, Ipm(), Paused(ipm()), ["early polish", "interior point"]),
    (QP, Ipm(), Stalled(ipm(), Reason.NO_PROGRESS), ["polish"]),
    (QP, Ipm(), Stalled(ipm(), Reason.LOST_PRECISION), ["double-double interior point"]),
    (QP, Ipm(), Unproved(POINT, Status.INFEASIBLE, ipm()), ["farkas projection"]),
    (QP, Polish(ipm(), Aim.FACE), NOTHING, ["iterate"]),
    (LP, Polish(ipm(), Aim.FACE), NOTHING, ["crossover"]),
    (QP, Iterate(ipm(can_tighten=True), Aim.FACE), NOTHING, ["interior point"]),
    (QP, Iterate(ipm(), Aim.POINT), NOTHING, ["polish"]),
    (QP, Iterate(ipm(), Aim.FACE), NOTHING, ["lemke"]),
    (QP, FurtherSteps(ipm(), Aim.POINT), Converged(ipm()), ["iterate"]),
    (LP, IpmCrossover(ipm(), 1.0), Paused(engine(Simplex)), ["face narrowing"]),
    (LP, Narrowing(ipm()), Done(), ["crossover"]),
    (LP, IpmCrossover(ipm()), CrossedOver(engine(Simplex), "interior", 0), ["simplex"]),
]


@pytest.mark.parametrize(("problem", "stage", "outcome", "expected"), TRANSITIONS)
def test_what_follows(problem, stage, outcome, expected):
    assert names(after(stage, outcome, problem)) == expected
    assert names(after(stage, outcome, problem)) == expected, "the first call changed something"


def test_a_tightened_run_that_outlasts_its_budget_gives_way_to_refinement():
    context = Context(LP, Options())
    context.last_point = POINT
    stand_in = engine(Simplex)
    (tightened,) = follow(DUAL_SIMPLEX, failed_optimum(stand_in), context)
    assert np.isfinite(tightened.work_limit)
    assert names(follow(tightened, Paused(stand_in), context))[-1] == "refinement"


def test_tolerances_are_tightened_once_and_far_bounds_do_not_count():
    stage = DUAL_SIMPLEX
    for has_passed, entry in ((False, Entry.TIGHTEN), (True, Entry.RESTORE_FAR_BOUNDS)):
        stand_in = engine(Simplex, has_passed_far_bound=has_passed)
        (stage,) = after(stage, failed_optimum(stand_in))
        assert (stage.entry, stage.attempt) == (entry, Attempt(tightenings=1))
        assert stand_in.method_calls == []
    assert names(after(stage, failed_optimum(engine(Simplex)))) == ["refinement"]


def test_without_crossover_the_iterate_is_tried_first():
    assert names(after(Ipm(), Converged(ipm()), crossover=False)) == ["iterate"]


@pytest.mark.parametrize(("n_inside", "has_budget"), [(1, False), (10**6, True)])
def test_only_a_wide_face_keeps_its_iterate_for_a_narrowing(n_inside, has_budget):
    (crossover,) = after(Ipm(), Converged(ipm(n_inside=n_inside)))
    assert np.isfinite(crossover.push_budget) == has_budget


@pytest.mark.parametrize("has_heavy_factors", [False, True])
def test_a_proved_iterate_is_settled_only_within_a_budget(has_heavy_factors):
    stage = Iterate(ipm(has_heavy_factors=has_heavy_factors), Aim.FACE)
    steps = after_answer(stage, Answer(Result(Status.OPTIMAL, "", "interior")), Context(QP, Options()))
    assert [np.isfinite(step.work_limit) for step in steps] == ([] if has_heavy_factors else [True])


def test_a_stage_is_a_value():
    (stage,) = plan_pivoting(Context(LP, Options()))
    with pytest.raises(FrozenInstanceError):
        stage.method = "primal"


def test_the_manual_names_every_stage():
    root = Path(__file__).parents[2]
    for source in Path(stages.__file__).parent.glob("[a-z]*.py"):
        import_module(f"{stages.__name__}.{source.stem}")
    kinds, fixed_names = [Stage], set()
    while kinds:
        kind = kinds.pop()
        kinds += kind.__subclasses__()
        fixed_names |= {kind.name} if isinstance(kind.name, str) else set()
    reference = (root / "docs/reference/api.md").read_text(encoding="utf-8")
    diagrams = (root / "docs/internals/architecture.md").read_text(encoding="utf-8")
    assert len(fixed_names) > 20
    assert [name for name in fixed_names if f"`{name}`" not in reference or name not in diagrams] == []
