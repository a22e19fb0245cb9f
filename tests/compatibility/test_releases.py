"""What a release stored opens whole. Each made its own folder, by running freeze.py."""

import io
import json
import pickle
from fractions import Fraction
from pathlib import Path

import pytest
from format_checks import exact_data
from freeze import LONG_DIGITS, SUMMED_TERMS, fields_of, public_names, read_file, use_of

import lpqp
from lpqp._cli import main

FOLDERS = [Path(__file__).parent / release for release in ("66d2351",)]
SEEN = {folder: json.loads((folder / "seen.json").read_text()) for folder in FOLDERS}
PICKLES = {folder: pickle.loads((folder / "objects.pickle").read_bytes()) for folder in FOLDERS}
CANNOT_BE_STORED = {"Candidates", "Equilibrium"}  # they hold a running solve, and SciPy's factors
# An Analysis factorises its basis anew as it is opened, and these fields of its result tell of that work.
WORK = ("route", "seconds", "factorizations")

each_release = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
each_object = pytest.mark.parametrize(
    ("folder", "name"),
    [
        pytest.param(folder, name, id=f"{folder.name}-{name}")
        for folder in FOLDERS
        for name in PICKLES[folder]
    ],
)
each_file = pytest.mark.parametrize(
    ("folder", "name"),
    [
        pytest.param(folder, name, id=f"{folder.name}-{name}")
        for folder in FOLDERS
        for name in SEEN[folder]
        if name not in PICKLES[folder]
    ],
)


class PublicUnpickler(pickle.Unpickler):
    """Refuses any private name of lpqp's, but those of the errors, which stay where they are."""

    def find_class(self, module, name):
        found = super().find_class(module, name)
        is_error = isinstance(found, type) and issubclass(found, Exception)
        assert is_error or not (module.startswith("lpqp") and "._" in f"{module}.{name}"), (module, name)
        return found


def stored_again(value):
    return PublicUnpickler(io.BytesIO(pickle.dumps(value))).load()


def assert_holds(found, seen, where, tolerance=0.0):
    """Every field that the release saw is there, with its value. Later ones may have been added."""
    if isinstance(seen, dict):
        assert isinstance(found, dict) and seen.keys() <= found.keys(), where
        for key, part in seen.items():
            assert_holds(found[key], part, f"{where}.{key}", tolerance)
    elif isinstance(seen, list):
        assert isinstance(found, list) and len(found) == len(seen), where
        for index, part in enumerate(seen):
            assert_holds(found[index], part, f"{where}[{index}]", tolerance)
    elif isinstance(seen, float):
        assert found == pytest.approx(seen, rel=tolerance, abs=tolerance), where
    else:
        assert found == seen, where


def assert_is_whole(value, seen, name):
    found = fields_of(value)
    if isinstance(value, lpqp.Analysis):
        found["result"] |= {key: seen["fields"]["result"][key] for key in WORK}
    assert_holds(found, seen["fields"], name)
    assert_holds(use_of(value), seen["use"], f"the use of {name}", tolerance=1e-7)


@each_object
def test_an_object_opens_whole(folder, name):
    assert_is_whole(pickle.loads(PICKLES[folder][name]), SEEN[folder][name], name)


@each_object
def test_an_object_is_stored_again_under_public_names(folder, name):
    assert_is_whole(stored_again(pickle.loads(PICKLES[folder][name])), SEEN[folder][name], name)


def test_each_public_name_is_stored_as_it_is_written():
    assert stored_again(public_names()) == public_names()


def test_the_digits_of_a_file_are_stored_as_plain_data():
    text = LONG_DIGITS.replace("x + y >=", "0.10000000000000001 x + y >=")
    solver = lpqp.Solver(lpqp.read(io.StringIO(text)))
    solver.set_cost("y", Fraction(1, 3))
    long_row = lpqp.read(io.StringIO(SUMMED_TERMS.replace("0.7", "0.70000000000000000000001")))
    of_two_files = lpqp.solve_lexicographic(long_row, [solver.problem], exact=True).problem
    for problem in (solver.problem, lpqp.dual_problem(solver.problem), of_two_files):
        for is_binary in (False, True):
            assert exact_data(stored_again(problem), is_binary) == exact_data(problem, is_binary)
    assert exact_data(stored_again(solver.problem))["A"][0, 0] == Fraction("0.10000000000000001")


def test_stored_results_answer_by_label_and_share_their_names():
    problem = lpqp.Problem({2030: 1, ("north", 3): 2}, lower={2030: 4, ("north", 3): 5})
    first, second = stored_again([lpqp.solve(problem), lpqp.solve(problem)])
    assert (first[2030], second["north", 3]) == (4, 5)
    assert first._names["columns"] is second._names["columns"]


@each_file
def test_a_file_opens_whole(folder, name):
    assert_holds(fields_of(read_file(folder / name)), SEEN[folder][name]["fields"], name)


@each_release
@pytest.mark.parametrize("name", ["workshop.json", "workshop.csv", "exact.json", "exact.csv"])
def test_a_solution_file_is_verified(folder, name):
    assert main(["verify", str(folder / "workshop.mps"), str(folder / name)]) == 0


@each_release
def test_public_names_are_the_same_objects(folder):
    stored = pickle.loads((folder / "names.pickle").read_bytes())
    assert stored.items() <= public_names().items()


@each_release
def test_each_class_of_the_release_was_stored(folder):
    names = pickle.loads((folder / "names.pickle").read_bytes())
    text = json.dumps(SEEN[folder])
    classes = {name for name, value in names.items() if isinstance(value, type)}
    assert {name for name in classes if f'"class": "{name}"' not in text} == CANNOT_BE_STORED


@each_release
def test_an_optlang_model_goes_on(folder):
    pytest.importorskip("optlang")
    model = pickle.loads((folder / "optlang.pickle").read_bytes())
    assert (model.name, model.status, model.configuration.timeout) == ("plan", "optimal", 100)
    assert (model.objective.value, dict(model.primal_values)) == (11, {"x": 3, "y": 1})
    model.constraints["land"].ub = 5
    assert (model.optimize(), model.objective.value) == ("optimal", 13)


def test_a_stored_path_has_no_gaps():
    path = pickle.loads(PICKLES[FOLDERS[0]]["supply_curve"])
    assert isinstance(path, lpqp.ParametricPath)
    assert (path.status, path.interval, path.gaps) == ("infeasible", (0, 5), ())
    assert (path.x.tolist(), path(4).x.tolist()) == ([[0, 0], [2, 0], [2, 3]], [2, 2])
