"""Pictures of a path. Only this module needs matplotlib."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from math import isinf

import numpy as np

try:
    from matplotlib.axes import Axes
except ModuleNotFoundError as error:
    raise ImportError("plots need matplotlib: pip install 'lpqp[plots]'") from error

from lpqp._analysis.parametric.family import Family
from lpqp._analysis.parametric.pieces import Knot, Piece
from lpqp._ext.proof import objective_at
from lpqp._types import Floats, Ints

MARGIN = 0.15  # how far an endless piece is drawn, beside the span of the breakpoints
MOST_NAMED = 10  # curves; there are no more colours
SAMPLES = 200  # of the objective, which is quadratic on each piece


def finite_pieces(pieces: Sequence[Piece], breakpoints: Floats, unit: float) -> list[Piece]:
    margin = MARGIN * float(breakpoints[-1] - breakpoints[0]) or unit
    shown = list(pieces)
    if isinf((piece := shown[0]).first.t):
        shown[0] = piece._replace(first=piece.at(piece.last.t - margin))
    if isinf((piece := shown[-1]).last.t):
        shown[-1] = piece._replace(last=piece.at(piece.first.t + margin))
    return shown


def draw_x(family: Family, pieces: Sequence[Piece], columns: Ints | None, ax: Axes | None) -> Axes:
    knots = _outline(pieces, lambda piece: (piece.first, piece.last))
    t = [knot.t for knot in knots]
    x = np.array([knot.x for knot in knots])
    chosen = (np.flatnonzero(np.nan_to_num(x).any(axis=0)) if columns is None else columns).tolist()
    ax = _labelled(ax, "x")
    lines = [ax.plot(t, x[:, j], label=family.problem._col_name(j).replace("$", r"\$"))[0] for j in chosen]
    if 0 < len(lines) <= MOST_NAMED:
        ax.legend(handles=lines)
    return ax


def draw_objective(family: Family, pieces: Sequence[Piece], ax: Axes | None) -> Axes:
    spacing = (pieces[-1].last.t - pieces[0].first.t) / SAMPLES or 1.0

    def samples(piece: Piece) -> Iterable[Knot]:
        first, last = piece.first.t, piece.last.t
        return map(piece.at, np.linspace(first, last, 2 + int((last - first) / spacing)))

    knots = _outline(pieces, samples)
    ax = _labelled(ax, "objective")
    ax.plot([knot.t for knot in knots], [objective_at(family.moving.at(knot.t), knot.x) for knot in knots])
    return ax


def _outline(pieces: Sequence[Piece], knots_of: Callable[[Piece], Iterable[Knot]]) -> list[Knot]:
    """With NaN in each gap, which breaks the line there."""
    knots: list[Knot] = []
    for piece in pieces:
        if knots and knots[-1].t < piece.first.t:
            knots.append(knots[-1]._replace(x=np.full(len(piece.first.x), np.nan)))
        knots += knots_of(piece)
    return knots


def _labelled(ax: Axes | None, label: str) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel="t", ylabel=label)
    return ax
