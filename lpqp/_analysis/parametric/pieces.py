"""The straight pieces of a path."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import isinf
from typing import NamedTuple

import numpy as np

from lpqp._ext.proof import allowed_violations
from lpqp._types import Codes, Floats

STRAIGHT = 1e-9  # the tolerance within which an x lies on a chord


class Knot(NamedTuple):
    """A proved optimum. At an infinite t it holds the slopes instead."""

    t: float
    x: Floats
    y: Floats


class Piece(NamedTuple):
    first: Knot
    last: Knot
    statuses: Codes | None  # of the columns and then the rows; None if it only joins two solves

    def reversed(self) -> Piece:
        return Piece(self.last, self.first, self.statuses)

    def at(self, t: float) -> Knot:
        """From the nearer end, so that each end is exact."""
        near = self.first
        far = self.last
        if abs(t - far.t) < abs(t - near.t):
            near, far = far, near
        if t == near.t:
            return Knot(t, near.x.copy(), near.y.copy())
        if isinf(far.t):
            return Knot(t, near.x + (t - near.t) * far.x, near.y + (t - near.t) * far.y)
        share = (t - near.t) / (far.t - near.t)
        return Knot(t, near.x + share * (far.x - near.x), near.y + share * (far.y - near.y))


def inner_corners(pieces: Sequence[Piece], unit: float) -> list[float]:
    """Each t between the ends at which x bends or jumps. A degenerate pivot may do neither."""
    knots: list[Knot] = []
    for piece in pieces:
        for knot, other in ((piece.first, piece.last), (piece.last, piece.first)):
            if isinf(knot.t):
                knot = piece.at(other.t + float(np.copysign(max(abs(other.t), unit), knot.t)))
            if not knots or knot is not knots[-1]:
                knots.append(knot)
    kept = [knots[0]]
    for knot, following in pairwise(knots[1:]):
        if not is_on_chord(kept[-1], knot, following):
            kept.append(knot)
    return sorted({knot.t for knot in kept[1:]})


def is_on_chord(first: Knot, middle: Knot, last: Knot) -> bool:
    share = 0.0 if middle.t == first.t else (middle.t - first.t) / (last.t - first.t)
    errors = abs(first.x + share * (last.x - first.x) - middle.x)
    terms = abs(first.x) + abs(middle.x) + abs(last.x)
    return bool((errors <= allowed_violations(terms, STRAIGHT)).all())
