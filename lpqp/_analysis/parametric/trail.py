"""The pieces of a path in rising order, held in memory that grows only as the problem does.

Every piece has whole vectors, and their number grows with the problem too. So a path is traced in stretches,
each from a basis alone, and one that has been let go is traced again to the very same pieces.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from math import inf
from weakref import ref

from lpqp._analysis.parametric.pieces import Piece, inner_corners, is_on_chord


class Stretch:
    """Pieces that follow one another, in rising order. `retrace` makes them again, if that can be done."""

    def __init__(
        self,
        pieces: list[Piece],
        shelf: Shelf | None = None,
        retrace: Callable[[], list[Piece]] | None = None,
    ) -> None:
        self.starts = [piece.first.t for piece in pieces]
        self.end = pieces[-1].last.t
        self.held: list[Piece] | None = pieces
        self._shelf = shelf
        self._retrace = retrace
        if shelf is not None:
            shelf.put(self)

    def pieces(self) -> list[Piece]:
        pieces = self.held
        if pieces is None:
            assert self._shelf is not None and self._retrace is not None
            pieces = self._retrace()
            if [piece.first.t for piece in pieces] != self.starts:
                raise RuntimeError("a part of the path could not be traced again")
            self.held = pieces
            self._shelf.put(self)
        return pieces


class Shelf:
    """The latest stretches, which alone keep their pieces."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._stretches: deque[ref[Stretch]] = deque()  # weak, or a path would wait for the cycle collector

    def put(self, stretch: Stretch) -> None:
        self._stretches.append(ref(stretch))
        if len(self._stretches) > self._capacity and (oldest := self._stretches.popleft()()) is not None:
            oldest.held = None


class Trail:
    """Stretches in rising order, with each t between the ends at which x bends or jumps, or a gap begins or
    ends. A degenerate pivot may be no such corner.
    """

    def __init__(self, stretches: Iterable[Stretch] = (), corners: Iterable[float] = ()) -> None:
        self._stretches = list(stretches)
        self._corners = list(corners)

    @classmethod
    def of(cls, stretch: Stretch, unit: float) -> Trail:
        return cls([stretch], inner_corners(stretch.pieces(), unit))

    @classmethod
    def of_pieces(cls, pieces: list[Piece], corners: Iterable[float]) -> Trail:
        """It holds them all."""
        cuts = [k for k in range(1, len(pieces)) if pieces[k - 1].last.t < pieces[k].first.t]
        parts = (pieces[first:last] for first, last in pairwise([0, *cuts, len(pieces)]))
        return cls((Stretch(part) for part in parts if part), corners)

    @property
    def interval(self) -> tuple[float, float]:
        return self._stretches[0].starts[0], self._stretches[-1].end

    @property
    def gaps(self) -> tuple[tuple[float, float], ...]:
        seams = ((before.end, after.starts[0]) for before, after in pairwise(self._stretches))
        return tuple(seam for seam in seams if seam[0] < seam[1])

    def breakpoints(self) -> list[float]:
        finite_ends = [t for t in self.interval if abs(t) < inf]
        return sorted({*finite_ends, *self._corners}) or [self.piece_at(-inf).last.t]

    def piece_at(self, t: float, from_below: bool = False) -> Piece:
        """The last piece that starts no later than t, or that starts before it."""
        find = bisect_left if from_below else bisect_right
        stretch = self._stretches[max(find(self._stretches, t, key=lambda each: each.starts[0]) - 1, 0)]
        return stretch.pieces()[max(find(stretch.starts, t) - 1, 0)]

    def outermost(self, way: float) -> Piece:
        """The last piece that one meets who goes this way, turned to face that way."""
        return self._stretches[-1].pieces()[-1] if way > 0 else self._stretches[0].pieces()[0].reversed()

    def joined(self, other: Trail, unit: float) -> Trail:
        """With a trail that lies wholly to one side."""
        if not self or not other:
            return self or other
        before, after = sorted((self, other), key=lambda trail: trail.interval)
        seam = sorted({before.interval[1], after.interval[0]})
        if len(seam) == 1 and before._runs_straight_into(after, unit):
            seam = []
        return Trail(before._stretches + after._stretches, before._corners + seam + after._corners)

    def _runs_straight_into(self, other: Trail, unit: float) -> bool:
        """The chord is as long as the two stretches allow, since a very short piece would hide a bend."""
        seam = self.interval[1]
        reach = max(abs(self.interval[1]), unit)
        first = max([self._stretches[-1].starts[0], *self._corners[-1:]])
        last = min([other._stretches[0].end, *other._corners[:1]])
        first = seam - reach if first == -inf else first
        last = seam + reach if last == inf else last
        chord = self.piece_at(first).at(first), other.piece_at(last, from_below=True).at(last)
        middles = self.outermost(1).last, other.outermost(-1).last
        return first < seam < last and all(is_on_chord(chord[0], middle, chord[1]) for middle in middles)

    def __iter__(self) -> Iterator[Piece]:
        return (piece for stretch in self._stretches for piece in stretch.pieces())

    def __len__(self) -> int:
        return sum(len(stretch.starts) for stretch in self._stretches)

    def __bool__(self) -> bool:
        return bool(self._stretches)
