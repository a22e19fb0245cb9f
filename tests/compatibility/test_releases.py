"""What a release stored opens whole. Each made its own folder, by running freeze.py."""

import json
import pickle
from pathlib import Path

import pytest
from freeze import fields_of, public_names, read_file, use_of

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
def test_an_object_can_be_stored_again(folder, name):
    again = pickle.dumps(pickle.loads(PICKLES[folder][name]))
    assert_is_whole(pickle.loads(again), SEEN[folder][name], name)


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
