"""What help() shows: each public name documents its parameters, and has an example that runs."""

import doctest
import importlib
import inspect
import re
from enum import Enum

import numpy as np
import pytest

import lpqp
import lpqp.nonlinear

# An adapter's names cannot be listed from its module if its package is absent.
ADAPTERS = [
    *(f"{package}.LPQP" for package in ("cvxpy", "pulp", "pyomo", "linopy")),
    *("pyomo.LPQPPersistent", "optlang.Model", "openmdao.LPQPDriver", "qpsolvers.solve_qp"),
    *("jax.solve_qp", "torch.solve_qp", "casadi.nlpsol", "casadi.NLPSolver"),
]
NAMES = [
    *(f"lpqp.{name}" for name in lpqp.__all__ if name != "__version__"),
    *(f"lpqp.nonlinear.{name}" for name in lpqp.nonlinear.__all__ if name not in lpqp.__all__),
    *(f"lpqp.interfaces.{name}" for name in ADAPTERS),
]
# The library makes these, so their constructors are not public.
NOT_CONSTRUCTED = {"lpqp.Candidates", "lpqp.QuadprogResult", "lpqp.nonlinear.History"}

pytestmark = pytest.mark.parametrize("name", NAMES)


def public(name):
    module, _, attribute = name.rpartition(".")
    if module.startswith("lpqp.interfaces") and (package := module.rpartition(".")[2]) != "qpsolvers":
        pytest.importorskip(package)
    if attribute == "LPQPPersistent":
        pytest.importorskip("pyomo.version", minversion="6.11")
    return getattr(importlib.import_module(module), attribute)


def members(owner):
    """The public methods and properties that lpqp itself defines."""
    bases = [base for base in getattr(owner, "__mro__", ()) if base.__module__.startswith("lpqp")]
    return {
        name: member
        for base in reversed(bases)
        for name, member in vars(base).items()
        if name[0].islower() and (callable(member) or isinstance(member, property))
    }


def parameters(item):
    if isinstance(item, type) and issubclass(item, Enum):
        return list(item.__members__)
    try:
        names = inspect.signature(item).parameters if callable(item) else ()
    except ValueError:  # the constructor is that of a built-in class
        return []
    return [name for name in names if name != "self" and not name.startswith("_")]


def undocumented(item):
    """The parameters that head no entry in a Parameters or an Attributes section."""
    sections = re.findall(r"(?m)^(?:Parameters|Attributes)\n-+\n((?:.+\n?)+)", inspect.cleandoc(item.__doc__))
    heads = [line.partition(" : ")[0] for text in sections for line in text.splitlines() if line[0] != " "]
    entries = re.findall(r"\w+", " ".join(heads))
    return [name for name in parameters(item) if name not in entries]


def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.cleandoc(public(name).__doc__)
    assert "\nExamples\n--------\n" in text
    example = doctest.DocTestParser().get_doctest(text, {"lpqp": lpqp, "np": np}, name, None, 0)
    report = []
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert attempted and not failed, "".join(report)


def test_every_parameter_is_documented(name):
    item = public(name)
    assert name in NOT_CONSTRUCTED or not undocumented(item)


def test_every_method_and_property_is_documented(name):
    found = members(public(name))
    assert not [key for key, member in found.items() if not member.__doc__]
    assert not {key: missing for key, member in found.items() if (missing := undocumented(member))}
