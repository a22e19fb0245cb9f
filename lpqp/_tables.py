"""Tables with a line for each name: short ones for a terminal and a notebook, and whole ones for pandas."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from lpqp._text import printable, table

if TYPE_CHECKING:
    from lpqp._types import DataFrame

MOST_LINES = 20
FIRST_LINES, LAST_LINES = 10, 5  # of a longer table


class Table(NamedTuple):
    heading: str  # of the names
    names: Sequence[str]
    columns: dict[str, Any]  # a vector under each heading
    labels: Sequence[Hashable] | None = None  # which the names stand for

    @classmethod
    def of_records(cls, records: Sequence[Any], fields: Sequence[str]) -> Table:
        """From objects that each have a `name` and those fields."""
        columns = {field: [getattr(record, field) for record in records] for field in fields}
        return cls("name", [record.name for record in records], columns)

    def lines(self, shown: Sequence[int]) -> list[list[str]]:
        return [[self.names[k], *(_cell(vector[k]) for vector in self.columns.values())] for k in shown]

    def short_lines(self) -> list[list[str]]:
        """The headings and then the cells, as text."""
        size = len(self.names)
        is_long = size > MOST_LINES
        shown = [*range(FIRST_LINES), *range(size - LAST_LINES, size)] if is_long else range(size)
        lines = self.lines(shown)
        if is_long:
            lines.insert(FIRST_LINES, [f"... {size - len(shown):,} more", *[""] * len(self.columns)])
        return [[title.replace("_", " ").capitalize() for title in (self.heading, *self.columns)], *lines]

    def to_frame(self) -> DataFrame:
        pandas = import_module("pandas")
        index = pandas.Index(list(self.labels or self.names))
        if index.nlevels == 1:
            index.name = self.heading
        return pandas.DataFrame(self.columns, index=index)


class Summarised:
    """Shows a headline and some short tables when it is printed, and in a notebook."""

    __slots__ = ()

    def _summary(self) -> tuple[str, list[Table]]:
        raise NotImplementedError

    def __str__(self) -> str:
        headline, tables = self._summary()
        parts = [table(each.short_lines()) for each in tables if each.names]
        return "\n\n".join([printable(headline), *parts])

    def _repr_html_(self) -> str:
        """The classes keep a notebook from typesetting a name that has dollar signs."""
        headline, tables = self._summary()
        parts = [_element("p", headline), *(_html_table(each) for each in tables if each.names)]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def check_kind(kind: object) -> None:
    if not isinstance(kind, str) or kind not in ("columns", "rows"):
        raise ValueError(f"kind must be 'columns' or 'rows', not {kind!r}")


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else f"{value + 0.0:.10g}"


def _html_table(shown: Table) -> str:
    headings, *lines = shown.short_lines()
    head = "".join(_element("th", heading) for heading in headings)
    body = "".join(f"<tr>{''.join(_element('td', cell) for cell in line)}</tr>" for line in lines)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _element(tag: str, text: str) -> str:
    from html import escape

    return f"<{tag}>{escape(printable(text))}</{tag}>"
