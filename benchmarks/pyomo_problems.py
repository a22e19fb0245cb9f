"""Five nonlinear Pyomo models of different kinds. Each takes a size, roughly its number of variables."""

import math
import random
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo import dae


def reactor(size: int) -> Any:
    """Optimal control by collocation: the temperature profile that makes the most B in A -> B -> C."""
    m = pyo.ConcreteModel()
    m.t = dae.ContinuousSet(bounds=(0, 1))
    m.a = pyo.Var(m.t, initialize=0.6)
    m.b = pyo.Var(m.t, initialize=0.3)
    m.heat = pyo.Var(m.t, bounds=(2.98, 3.6), initialize=3.3)  # in hundreds of kelvins
    m.da = dae.DerivativeVar(m.a)
    m.db = dae.DerivativeVar(m.b)
    m.first = pyo.Expression(m.t, rule=lambda m, t: 4000 * pyo.exp(-25 / m.heat[t]) * m.a[t] ** 2)
    m.second = pyo.Expression(m.t, rule=lambda m, t: 620000 * pyo.exp(-50 / m.heat[t]) * m.b[t])
    m.uses = pyo.Constraint(m.t, rule=lambda m, t: m.da[t] == -m.first[t])
    m.makes = pyo.Constraint(m.t, rule=lambda m, t: m.db[t] == m.first[t] - m.second[t])
    m.effort = dae.Integral(m.t, wrt=m.t, rule=lambda m, t: (m.heat[t] - 3.3) ** 2)
    m.a[0].fix(1)
    m.b[0].fix(0)
    pyo.TransformationFactory("dae.collocation").apply_to(m, nfe=max(size // 15, 2), ncp=3)
    m.gain = pyo.Objective(expr=100 * m.b[1] - m.effort, sense=pyo.maximize)
    return m


def grid(size: int) -> Any:
    """AC power flow on a ring with chords, with a block for each bus."""
    draw = random.Random(1).uniform
    n = max(size // 3, 6)
    m = pyo.ConcreteModel()
    m.bus = pyo.Block(range(n))
    for k, bus in m.bus.items():
        bus.volts = pyo.Var(bounds=(0.95, 1.05), initialize=1)
        bus.angle = pyo.Var(initialize=0)
        bus.load = pyo.Param(initialize=draw(0.2, 0.6), mutable=True)
        bus.real = pyo.Var(bounds=(0, 1.2), initialize=0)
        bus.reactive = pyo.Var(bounds=(-1, 1), initialize=0)
        if k % 2:
            bus.real.fix()
            bus.reactive.fix()
    m.bus[0].angle.fix()
    for k, bus in m.bus.items():
        real = reactive = 0
        for other in (m.bus[(k + step) % n] for step in (-2, -1, 1, 2)):
            across = bus.volts**2 - bus.volts * other.volts * pyo.cos(bus.angle - other.angle)
            along = bus.volts * other.volts * pyo.sin(bus.angle - other.angle)
            real += 2 * across + 8 * along
            reactive += 8 * across - 2 * along
        bus.real_balance = pyo.Constraint(expr=bus.real - bus.load == real)
        bus.reactive_balance = pyo.Constraint(expr=bus.reactive - 0.3 * bus.load == reactive)
    m.cost = pyo.Objective(expr=sum(draw(10, 30) * bus.real + 5 * bus.real**2 for bus in m.bus.values()))
    return m


def equilibrium(size: int) -> Any:
    """Chemical equilibrium: the least Gibbs energy under balances of the elements."""
    draw = random.Random(2)
    species = range(size)
    elements = range(max(size // 5, 3))
    m = pyo.ConcreteModel()
    m.moles = pyo.Var(species, bounds=(1e-9, None), initialize=1)
    m.total = pyo.Var(bounds=(1e-9, None), initialize=size)
    atoms: list[list[Any]] = [[] for _ in elements]
    for j in species:
        for element in {j % len(elements), draw.choice(elements)}:
            atoms[element].append(draw.randint(1, 3) * m.moles[j])
    m.balance = pyo.Constraint(elements, rule=lambda m, i: sum(atoms[i]) == 2 * len(atoms[i]))
    m.count = pyo.Constraint(expr=m.total == sum(m.moles.values()))
    energies = (moles * (draw.uniform(-2, 2) + pyo.log(moles / m.total)) for moles in m.moles.values())
    m.energy = pyo.Objective(expr=sum(energies))
    return m


def fit(size: int) -> Any:
    """Parameter estimation with errors in both variables: a decay with an offset."""
    draw = random.Random(3).gauss
    points = range(max(size // 2, 8))
    times = [4 * k / len(points) for k in points]
    m = pyo.ConcreteModel()
    m.height = pyo.Var(initialize=1)
    m.rate = pyo.Var(bounds=(0, 1.2), initialize=0.5)
    m.floor = pyo.Var(within=pyo.NonNegativeReals, initialize=1)
    m.t = pyo.Var(points, initialize=lambda m, k: times[k])
    m.y = pyo.Var(points, initialize=1)
    m.law = pyo.Constraint(points, rule=lambda m, k: m.y[k] == m.height * pyo.exp(-m.rate * m.t[k]) + m.floor)
    seen = [(t + draw(0, 0.02), 3 * math.exp(-1.3 * t) + 0.5 + draw(0, 0.02)) for t in times]
    m.error = pyo.Objective(expr=sum((m.t[k] - t) ** 2 + (m.y[k] - y) ** 2 for k, (t, y) in enumerate(seen)))
    return m


def beam(size: int) -> Any:
    """Structural design: the lightest stepped cantilever within limits on stress, shape and deflection."""
    n = max(size // 2, 3)
    steps = range(n)
    m = pyo.ConcreteModel()
    m.width = pyo.Var(steps, bounds=(1, 10), initialize=5)
    m.depth = pyo.Var(steps, bounds=(5, 100), initialize=40)
    m.stress = pyo.Constraint(
        steps, rule=lambda m, k: 1e4 * (1 - k / n) / (m.width[k] * m.depth[k] ** 2) <= 1
    )
    m.shape = pyo.Constraint(steps, rule=lambda m, k: (2, m.depth[k] / m.width[k], 20))
    shares = [(1 - k / n) ** 3 - (1 - (k + 1) / n) ** 3 for k in steps]
    m.tip = pyo.Constraint(expr=sum(1.2e6 * shares[k] / (m.width[k] * m.depth[k] ** 3) for k in steps) <= 2.5)
    m.volume = pyo.Objective(expr=sum(m.width[k] * m.depth[k] for k in steps))
    return m


MODELS: dict[str, Callable[[int], Any]] = {
    build.__name__: build for build in (reactor, grid, equilibrium, fit, beam)
}
