"""Solves many seeded LPs and QPs with known verdicts, and checks every answer independently.

    python tests/soak/verdicts.py [FIRST_SEED LAST_SEED]

One seed in ten is a badly scaled planted problem, and one a hard model for the exact oracle. The others are
planted problems in one of the disguises. Each goes to `auto` and along one other route. The exit code is 1 if
any verdict is false or any solve hangs.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
sys.path.insert(0, str(Path(__file__).parents[2]))

import disguises
import hard_models
import planted
from checks import assert_proved
from grading import assert_true

import lpqp
from lpqp._bench.oracle import solve_exactly


def model(seed, rng):
    """A problem, and a function that asserts that an answer to it is right."""
    quadratic = bool(rng.integers(2))
    if seed % 10 == 0:
        largest = int(rng.choice([8, 20, 40, 120], p=[0.4, 0.45, 0.14, 0.01]))
        case = rng.choice(disguises.MAKERS)(seed, planted.random_shape(seed, largest, quadratic=quadratic))
        return case.problem, disguises.Disguised(
            case.problem, np.zeros(0) if case.x is None else case.x, case
        ).assert_solved
    if seed % 10 == 1:
        problem, constant, truth = rng.choice(hard_models.MAKERS)(rng, int(rng.integers(5, 11)))
        truth = truth or solve_exactly(problem, lpqp.solve(problem).basis)

        def check(status, x, result=None):
            assert_true(problem, truth, status, x, constant)
            if result is not None:
                assert_proved(problem, result)

        return problem, check
    change, largest = rng.choice(list(disguises.CHANGES)), int(rng.choice([8, 20], p=[0.8, 0.2]))
    disguised = disguises.disguise(int(rng.integers(2**40)), [change], quadratic, largest)
    return disguised.problem, disguised.assert_solved


def outcome(check, answer):
    if answer[0] in ("imprecise", "time_limit"):
        return "imprecise" if answer[0] == "imprecise" else "hang"
    try:
        check(*answer)
    except AssertionError as error:
        return f"false: {error}"
    return "proved"


def main(first=0, last=1_000_000):
    counts = Counter()
    for seed in range(first, last):
        rng = np.random.default_rng([seed, 2])
        problem, check = model(seed, rng)
        for route in ("auto", str(rng.choice(disguises.routes_for(problem)[1:]))):
            found = outcome(check, disguises.ROUTES[route](problem))
            counts[found.split(":")[0]] += 1
            if found != "proved":
                print(seed, repr(problem), route, found[:200], flush=True)
    print(dict(counts))
    return int(counts["false"] + counts["hang"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
