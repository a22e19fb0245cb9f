"""Tableaux as arrays, as text and as HTML."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from lpqp._storing import public, stored_by_field
from lpqp._text import printable, table

if TYPE_CHECKING:
    from fractions import Fraction

    from lpqp._model.result import Result
    from lpqp._types import Floats

LONGEST_FRACTION = 9  # characters, without the sign
NO_MATH = "tex2jax_ignore mathjax_ignore"  # or a notebook would typeset what lies between two dollar signs


def number(value: Fraction) -> str:
    """A decimal point shows that the number may be rounded."""
    is_small = max(abs(value.numerator), value.denominator) < 10**LONGEST_FRACTION
    return str(value) if is_small and len(str(abs(value))) <= LONGEST_FRACTION else f"{float(value):#.6g}"


@public
@stored_by_field
@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Tableau:
    """The equations solved for one basis, with variables numbered as in `Pivot`.

    There is a row for each of `basic`, then one of reduced costs for each sum that is minimised. There is a
    column for each of `variables`, then one of values, where the cost rows have minus their sums.

    Attributes
    ----------
    exact : tuple of tuple of Fraction
        The entries, row by row.
    row_labels, column_labels : tuple of str
        The headings.
    basic, variables : tuple of int
        The variables of the rows, and of the columns.
    phase : int
        The phase in which the basis was reached.
    entering, leaving : int or None
        The pivot that is made from here. They are None if there is none.

    Examples
    --------
    >>> first = lpqp.trace(lpqp.Problem([-1], [[2]], row_upper=8)).tableaux[0]
    >>> first.array.tolist(), first.entering, first.leaving
    ([[2.0, 1.0, 8.0], [-1.0, 0.0, 0.0]], 0, 1)
    """

    exact: tuple[tuple[Fraction, ...], ...]
    row_labels: tuple[str, ...]
    column_labels: tuple[str, ...]
    basic: tuple[int, ...]
    variables: tuple[int, ...]
    phase: int
    entering: int | None
    leaving: int | None
    _title: str = field(kw_only=True)
    _notes: tuple[str, ...] = field(kw_only=True)

    @property
    def array(self) -> Floats:
        """`exact`, in floating point."""
        return np.array(self.exact, dtype=float).reshape(len(self.row_labels), len(self.column_labels))

    def __str__(self) -> str:
        return self._text("Tableau")

    def __repr__(self) -> str:
        return f"<Tableau: phase {self.phase}, {len(self.basic)} basic of {len(self.variables)} variables>"

    def _repr_html_(self) -> str:
        return self._html("Tableau")

    def _cells(self, plain: str, pivot: str) -> list[list[str]]:
        """The numbers, each put into one of two templates."""
        cells = [[plain.format(number(entry)) for entry in row] for row in self.exact]
        if self.leaving in self.basic:
            row = self.basic.index(self.leaving)
            column = self.variables.index(self.entering)
            cells[row][column] = pivot.format(number(self.exact[row][column]))
        return cells

    def _text(self, heading: str) -> str:
        header = ["", *(f"{title} " for title in self.column_labels)]
        rows = (
            [title, *cells] for title, cells in zip(self.row_labels, self._cells("{} ", "[{}]"), strict=True)
        )
        lines = table([header, *rows]).split("\n")
        rule = ["-" * max(map(len, lines))]
        split = 1 + len(self.basic)
        body = lines[:1] + rule + lines[1:split] + (rule + lines[split:] if lines[split:] else [])
        return "\n".join([f"{heading}: {self._title}", *body, *map(printable, self._notes)])

    def _html(self, heading: str) -> str:
        cells = self._cells("<td>{}</td>", '<td style="outline: 2px solid; font-weight: bold">{}</td>')
        rows = [
            f"<tr>{_element('th', title)}{''.join(row)}</tr>"
            for title, row in zip(self.row_labels, cells, strict=True)
        ]
        header = "".join(_element("th", title) for title in ("", *self.column_labels))
        body = "".join(rows[: len(self.basic)])
        costs = "".join(rows[len(self.basic) :])
        return (
            f'<div class="{NO_MATH}"><table>{_element("caption", f"{heading}: {self._title}")}'
            f"<thead><tr>{header}</tr></thead><tbody>{body}</tbody>"
            f'<tfoot style="border-top: 1px solid">{costs}</tfoot></table>'
            f"{_element('p', ' '.join(self._notes))}</div>"
        )


@public
@stored_by_field
@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Trace:
    """Every tableau of one solve, and its result. Print it, or let a notebook display it.

    Attributes
    ----------
    tableaux : tuple of Tableau
        In the order in which they were visited.
    result : Result
        The outcome of the solve.

    Examples
    --------
    >>> trace = lpqp.trace(lpqp.Problem([-1], [[2]], row_upper=8))
    >>> [tableau.basic for tableau in trace.tableaux], trace.result.fun
    ([(1,), (0,)], -4.0)
    """

    tableaux: tuple[Tableau, ...]
    result: Result

    def __str__(self) -> str:
        parts = [tableau._text(f"Tableau {count}") for count, tableau in enumerate(self.tableaux)]
        return "\n\n".join([*parts, printable(self._conclusion())])

    def __repr__(self) -> str:
        return f"<Trace: {len(self.tableaux)} tableaux of {self.result.method}, {self.result.status}>"

    def _repr_html_(self) -> str:
        parts = [tableau._html(f"Tableau {count}") for count, tableau in enumerate(self.tableaux)]
        return "\n".join([*parts, f'<div class="{NO_MATH}">{_element("p", self._conclusion())}</div>'])

    def _conclusion(self) -> str:
        result = self.result
        return result.message + (f" The objective is {result.fun:.10g}." if result.success else "")


def _element(tag: str, text: str) -> str:
    from html import escape

    return f"<{tag}>{escape(printable(text))}</{tag}>"
