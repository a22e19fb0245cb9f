"""Sparse minimum-cost flows, beside OR-Tools's cost scaling and LEMON's network simplex.

    python -m benchmarks.flows [--seed N] [--scale F]

Needs ortools and pylmcf, which wraps LEMON. Both take only whole numbers, and prove nothing. Times are
processor seconds on one thread, without building the model.
"""

import argparse
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
import pylmcf
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

import lpqp
from benchmarks.everyday.measuring import timed


class Network(NamedTuple):
    """In the order of the arguments of `Problem.from_network`."""

    tails: np.ndarray
    heads: np.ndarray
    costs: np.ndarray
    supplies: np.ndarray
    capacities: np.ndarray


def random_graph(n: int, rng: np.random.Generator) -> Network:
    """Eight arcs from a node on average, and a dear ring that makes it feasible. Few nodes have a supply."""
    tails = rng.integers(n, size=8 * n)
    heads = (tails + rng.integers(1, n, 8 * n)) % n
    ring = np.arange(n)
    n_sources = int(n**0.5)
    supplies = np.zeros(n, int)
    supplies[rng.choice(n, 2 * n_sources, replace=False)] = np.repeat([1000, -1000], n_sources)
    return Network(
        np.r_[tails, ring],
        np.r_[heads, np.roll(ring, -1)],
        np.r_[rng.integers(1, 10_000, 8 * n), np.full(n, 10_000)],
        supplies,
        np.r_[rng.integers(1, 1000, 8 * n), np.full(n, 1000 * n_sources)],
    )


def street_grid(n: int, rng: np.random.Generator) -> Network:
    """A square grid with arcs both ways, and a supply or a demand at nearly every node."""
    side = round(n**0.5)
    node = np.arange(side * side).reshape(side, side)
    first = np.r_[node[:-1].ravel(), node[:, :-1].ravel()]
    second = np.r_[node[1:].ravel(), node[:, 1:].ravel()]
    supplies = rng.integers(20, size=node.size)
    return Network(
        np.r_[first, second],
        np.r_[second, first],
        rng.integers(1, 100, 2 * len(first)),
        supplies - rng.permutation(supplies),
        rng.integers(20, 60, 2 * len(first)),
    )


CASES = ((random_graph, 3000), (random_graph, 30_000), (street_grid, 2500), (street_grid, 40_000))


def by_ortools(network: Network) -> tuple[float, float]:
    """Returns the time and the least cost."""
    peer = SimpleMinCostFlow()
    peer.add_arcs_with_capacity_and_unit_cost(network.tails, network.heads, network.capacities, network.costs)
    peer.set_nodes_supplies(np.arange(len(network.supplies)), network.supplies)
    seconds, _ = timed(peer.solve, repeats=1)
    return seconds, peer.optimal_cost()


def by_lemon(network: Network) -> tuple[float, float]:
    """The same. A second solve would start from the first one's basis."""
    order = np.lexsort((network.heads, network.tails))
    peer = pylmcf.Graph(len(network.supplies), network.tails[order], network.heads[order])
    peer.set_node_supply(network.supplies)
    peer.set_edge_costs(network.costs[order])
    peer.set_edge_capacities(network.capacities[order])
    seconds, _ = timed(peer.solve, repeats=1)
    return seconds, peer.total_cost()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the number of nodes")
    chosen = parser.parse_args()
    print("| model | lpqp s | to OR-Tools | to LEMON |\n|---|---|---|---|")
    rows = []
    for generator, size in CASES:
        network = generator(round(size * chosen.scale), np.random.default_rng(chosen.seed))
        name = f"{generator.__name__}({len(network.supplies)})"
        ours, result = timed(lpqp.solve, lpqp.Problem.from_network(*network), repeats=1)
        ratios = []
        for theirs, cost in (by_ortools(network), by_lemon(network)):
            if not result.success or abs(result.fun - cost) > 1e-9 * cost:
                raise SystemExit(f"{name}: lpqp gives {result!r}, and a peer {cost}")
            ratios.append(ours / theirs)
        rows.append(ratios)
        print(f"| {name} | {ours:.4f} | {ratios[0]:.2f} | {ratios[1]:.2f} |", flush=True)
    print("| **mean** | | {:.2f} | {:.2f} |".format(*map(geometric_mean, zip(*rows, strict=True))))


if __name__ == "__main__":
    main()
