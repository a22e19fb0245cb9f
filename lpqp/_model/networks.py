"""The arguments of `Problem` for a transport problem, and for a minimum-cost flow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import chain, product
from math import inf
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from lpqp._ext.base import AS_LOWER_BOUNDS, AS_UPPER_BOUNDS, ONLY_FINITE, Matrix, from_columns
from lpqp._model.alignment import column_labels
from lpqp._model.carrying import checked_numbers
from lpqp._model.labels import (
    Axis,
    is_default,
    is_dict,
    is_frame,
    is_labelled,
    is_pandas,
    labels_of,
    names_from,
    shown,
    values_of,
)
from lpqp._model.names import Names, name_of

if TYPE_CHECKING:
    from lpqp._types import Indices, Numbers

Labels = list[Hashable]


def transport_arguments(cost: Any, supply: Any, demand: Any) -> dict[str, Any]:
    """A row for each source and then each sink, and a column for each route."""
    is_listed = is_labelled(cost) and not is_frame(cost)
    routes = _listed_routes if is_listed else _tabled_routes
    sources, sinks, tails, heads, costs = routes(cost, supply, demand)
    supplies = checked_numbers("supply", sources.whole("supply", supply), sources.size, AS_UPPER_BOUNDS)
    demands = checked_numbers("demand", sinks.whole("demand", demand), sinks.size, ONLY_FINITE)
    is_closed = (costs == inf) | (costs == -inf)
    arguments: dict[str, Any] = {
        "c": np.where(is_closed, 0.0, costs) if is_closed.any() else costs,
        "A": _incidence(tails, sources.size + heads, 1.0, sources.size + sinks.size),
        "row_lower": np.concatenate([np.full(sources.size, -inf), demands]),
        "row_upper": np.concatenate([supplies, demands]),
        "upper": np.where(is_closed, 0.0, inf) if is_closed.any() else inf,
    }
    if is_listed or _has_names(sources) or _has_names(sinks):
        starts = _labels(sources)
        ends = _labels(sinks)
        pairs = _pairs(starts, ends, tails, heads)
        arguments |= {"row_names": _names_of_places(starts, ends), "col_names": names_from("cost", pairs)}
    return arguments


def flow_arguments(tails: Any, heads: Any, supplies: Any, by_arc: dict[str, Any]) -> dict[str, Any]:
    """A row for each node, and a column for each arc. `by_arc` has the costs, capacities and lower bounds."""
    by_pair = {argument for argument, vector in by_arc.items() if _is_by_pair(vector, tails)}
    by_line = {"tails": tails, "heads": heads} | {key: by_arc[key] for key in by_arc if key not in by_pair}
    lines = _axis("arcs", {key: labels_of(vector) for key, vector in by_line.items()}, _count("tails", tails))
    starts, ends = (_ends(key, by_line[key], lines) for key in ("tails", "heads"))
    nodes = _nodes(supplies, starts, ends)
    first, second = _places("tails", starts, nodes), _places("heads", ends, nodes)
    col_names = lines.names if _has_names(lines) else None
    pairs = lines
    if by_pair or (col_names is None and _has_names(nodes)):
        labels = _numbered_if_parallel(_pairs(_labels(nodes), _labels(nodes), first, second))
        pairs = Axis("arcs", lines.size, names_from("tails and heads", labels))
        col_names = col_names or pairs.names

    def numbers(argument: str, accept: int, default: float | None = None) -> Numbers:
        axis = pairs if argument in by_pair else lines
        given = by_arc[argument]
        aligned = (
            axis.whole(argument, given) if default is None else axis.over(argument, given, default, accept)
        )
        return checked_numbers(argument, aligned, lines.size, accept)

    sides = checked_numbers("supplies", nodes.over("supplies", supplies, 0.0), nodes.size, ONLY_FINITE)
    return {
        "c": numbers("costs", ONLY_FINITE),
        "A": _incidence(first, second, -1.0, nodes.size),
        "row_lower": sides,
        "row_upper": sides,
        "lower": numbers("lower", AS_LOWER_BOUNDS, 0.0),
        "upper": numbers("capacities", AS_UPPER_BOUNDS, inf),
        "row_names": nodes.names if _has_names(nodes) else None,
        "col_names": col_names,
    }


def _tabled_routes(cost: Any, supply: Any, demand: Any) -> tuple[Axis, Axis, Indices, Indices, Numbers]:
    """The sources and the sinks, and each route's source, sink and cost, from a table of all routes."""
    if hasattr(cost, "tocsc"):
        raise ValueError("cost is sparse, so a zero could mean free or closed; pass .toarray(), or a dict")
    table = values_of("cost", cost) if is_frame(cost) else cost
    shape = np.shape(table) if hasattr(table, "shape") else np.array(table, dtype=object).shape
    if len(shape) != 2:
        raise ValueError(
            f"cost must have a row for each source and a column for each sink, not shape {shape}"
        )
    m, n = shape
    index = cost.index.tolist() if is_frame(cost) else None
    sources = _axis("sources", {"cost.index": index, "supply": labels_of(supply)}, m)
    sinks = _axis("sinks", {"cost.columns": column_labels(cost), "demand": labels_of(demand)}, n)
    if (sources.size, sinks.size) != shape:
        raise ValueError(
            f"cost has shape {shape}, but there are {sources.size} supplies and {sinks.size} demands"
        )
    tails = np.arange(m, dtype=np.int32).repeat(n)
    heads = np.tile(np.arange(n, dtype=np.int32), m)
    return sources, sinks, tails, heads, _costs(table).ravel()


def _listed_routes(cost: Any, supply: Any, demand: Any) -> tuple[Axis, Axis, Indices, Indices, Numbers]:
    """The same from a dict of dicts, or from a dict or a Series by pairs. What it leaves out is no route."""
    routes: list[Any] = []
    values = []
    for key, value in enumerate(cost) if isinstance(cost, (list, tuple)) else cost.items():
        if is_dict(value) or is_pandas(value):
            routes += [(key, sink) for sink in labels_of(value) or []]
            values += list(values_of(f"cost[{key!r}]", value))
        elif _is_pair(key) and not np.ndim(value):
            routes.append(key)
            values += values_of("cost", {key: value})
        else:
            raise ValueError(
                f"cost[{key!r}] must be a dict from sinks to costs, or its key a (source, sink) pair"
            )
    starts, ends = ([route[side] for route in routes] for side in (0, 1))
    sources = _axis("sources", {"supply": labels_of(supply), "cost": _in_order(starts)}, 0)
    sinks = _axis("sinks", {"demand": labels_of(demand), "cost": _in_order(ends)}, 0)
    return sources, sinks, _places("cost", starts, sources), _places("cost", ends, sinks), _costs(values)


def _costs(given: Any) -> Numbers:
    """An array in which an infinite cost may stand, and exact numbers stay as they are."""
    if np.ma.is_masked(given):
        given = np.ma.filled(given.astype(float), inf)
    costs = np.asarray(given)
    if costs.dtype.kind not in "biufO":
        raise ValueError(f"cost must hold real numbers, not {costs.dtype}")
    is_gap = (costs != costs) | (np.equal(costs, np.array(None)) if costs.dtype == object else False)
    if is_gap.any():
        raise ValueError(f"cost{np.argwhere(is_gap)[0].tolist()} is NaN or None; write inf to close a route")
    return costs


def _names_of_places(sources: Labels, sinks: Labels) -> Names:
    """Their own labels, unless one is both a source and a sink."""
    if set(map(name_of, sources)).isdisjoint(map(name_of, sinks)):
        return names_from("cost", sources + sinks)
    return names_from("cost", [*product(["from"], sources), *product(["to"], sinks)])


def _count(argument: str, ends: Any) -> int:
    if isinstance(ends, str) or not hasattr(ends, "__len__") or getattr(ends, "ndim", 1) != 1:
        raise ValueError(f"{argument} must be a vector, with a node for each arc")
    return len(ends)


def _ends(argument: str, given: Any, arcs: Axis) -> Any:
    """The tails or the heads, in the order of the arcs."""
    if _count(argument, given) != arcs.size:
        raise ValueError(f"{argument} has {len(given)} entries, but needs {arcs.size}")
    return arcs.whole(argument, given)


def _nodes(supplies: Any, starts: Any, ends: Any) -> Axis:
    """Those of a vector of supplies. With a dict or a scalar, those of the arcs."""
    if not is_dict(supplies) and np.ndim(supplies):
        return _axis("nodes", {"supplies": labels_of(supplies)}, int(np.size(supplies)))
    labels = _in_order(chain.from_iterable(zip(_as_list(starts), _as_list(ends), strict=True)))
    if any(label is None or label != label for label in labels):
        raise ValueError("tails or heads has a NaN or None, but each arc needs two nodes")
    return _axis("nodes", {"tails and heads": labels}, 0)


def _places(argument: str, ends: Any, nodes: Axis) -> Indices:
    """Of each arc's end among the nodes."""
    if nodes.names is None:
        return _numbers_of_nodes(argument, np.asarray(ends), nodes.size)
    known = nodes.names.places
    labels = _as_list(ends)
    places = [known[label] if label in known else known.get(name_of(label)) for label in labels]
    if None in places:
        unknown = _distinct(label for label, place in zip(labels, places, strict=True) if place is None)
        raise ValueError(f"{argument} has {shown(unknown)}, but the {nodes.kind} are {shown(_labels(nodes))}")
    return np.array(places, dtype=np.int32)


def _numbers_of_nodes(argument: str, ends: Any, count: int) -> Indices:
    if ends.dtype.kind not in "iuf" or ends.ndim != 1:
        raise ValueError(f"{argument} must hold the numbers of nodes, unless supplies is a dict or a Series")
    is_node = (ends >= 0) & (ends < count) & (ends == np.floor(ends))
    if not is_node.all():
        arc = is_node.argmin()
        raise ValueError(f"{argument}[{arc}] is {ends[arc]}, but supplies has the nodes 0 to {count - 1}")
    return np.asarray(ends, dtype=np.int32)


def _is_by_pair(vector: Any, tails: Any) -> bool:
    """Whether its labels are (tail, head) pairs, rather than those of the lines of a table of arcs."""
    labels = labels_of(vector)
    if labels is None or set(labels) == set(labels_of(tails) or []):
        return False
    return all(isinstance(label, tuple) and len(label) in (2, 3) for label in labels)


def _numbered_if_parallel(pairs: list[Any]) -> Labels:
    """If any arcs share both ends, each arc is (tail, head, k), where k counts the earlier ones."""
    if len(set(pairs)) == len(pairs):
        return pairs
    seen: Counter[Hashable] = Counter()
    numbered: Labels = []
    for pair in pairs:
        numbered.append((*pair, seen[pair]))
        seen[pair] += 1
    return numbered


def _incidence(tails: Indices, heads: Indices, at_head: float, n_rows: int) -> Matrix:
    """A column for each arc, with 1 at its tail."""
    starts = np.arange(0, 2 * len(tails) + 1, 2)
    rows = np.column_stack([tails, heads]).ravel()
    return from_columns("A", n_rows, starts, rows, np.tile([1.0, at_head], len(tails)))


def _axis(kind: str, offers: dict[str, Labels | None], size: int) -> Axis:
    """In the order of the first argument that has labels."""
    for argument, labels in offers.items():
        if labels is not None:
            return Axis(kind, len(labels), names_from(argument, labels))
    return Axis(kind, size, None)


def _labels(axis: Axis) -> Labels:
    return list(range(axis.size) if axis.names is None else axis.names.labels or ())


def _has_names(axis: Axis) -> bool:
    return axis.names is not None and not is_default(_labels(axis))


def _pairs(starts: Labels, ends: Labels, tails: Indices, heads: Indices) -> Labels:
    return [(starts[tail], ends[head]) for tail, head in zip(tails.tolist(), heads.tolist(), strict=True)]


def _is_pair(key: Hashable) -> bool:
    return isinstance(key, tuple) and len(key) == 2


def _distinct(labels: Iterable[Hashable]) -> Labels:
    return list(dict.fromkeys(labels))


def _in_order(labels: Iterable[Hashable]) -> Labels:
    """Each once, as they first come; but numbers in rising order, as an array beside them has its entries."""
    distinct: list[Any] = _distinct(labels)
    return sorted(distinct) if all(isinstance(label, Integral) for label in distinct) else distinct


def _as_list(ends: Any) -> Labels:
    return list(ends.tolist() if hasattr(ends, "tolist") else ends)
