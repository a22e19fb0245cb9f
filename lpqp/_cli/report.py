"""A result as text and as JSON. The problem is None if Ctrl-C came while it was being read."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lpqp._formats.solution import COUNTS, plain, solution_record
from lpqp._model.rationals import abridged
from lpqp._model.result import Result, Status
from lpqp._text import table

if TYPE_CHECKING:
    from lpqp._analysis import InfeasibleSubset, Ranging
    from lpqp._analysis.relaxation import Relaxation
    from lpqp._model.problem import Problem

LONGEST_LISTING = 20
OFFER = (
    "To see why, add --infeasible-subset, which finds a few bounds that conflict.\n"
    "To mend it, add --relax, which finds the least change of bounds that makes it feasible."
)


class Analyses(NamedTuple):
    ranging: Ranging | None = None
    subset: InfeasibleSubset | None = None
    relaxation: Relaxation | None = None


def json_report(
    problem: Problem | None, result: Result, analyses: Analyses | None = None, file: str | None = None
) -> str:
    ranging, subset, relaxation = analyses or Analyses()
    report = solution_record(problem, result) | dict.fromkeys(("ranging", "infeasible_subset", "relaxation"))
    report["file"] = file
    if _has_lost_counts(result):
        report |= dict.fromkeys(COUNTS)
    if ranging is not None:
        keys = (field.name for field in fields(ranging) if not field.name.startswith("_"))
        report["ranging"] = {key: plain(getattr(ranging, key)) for key in keys}
    if subset is not None:
        bounds = [bound._asdict() for bound in subset.bounds]
        report["infeasible_subset"] = {
            "irreducible": subset.irreducible,
            "message": subset.message,
            "bounds": bounds,
        }
    if relaxation is not None:
        report["relaxation"] = {
            "status": relaxation.status,
            "message": relaxation.message,
            "total": plain(relaxation.total),
            "changes": [change._asdict() for change in relaxation.changes],
            "fun": plain(relaxation.result.fun),
            "x": plain(relaxation.x),
        }
    return json.dumps(report, allow_nan=False)


def text_report(
    problem: Problem | None,
    result: Result,
    full: bool,
    analyses: Analyses | None = None,
    file: str | None = None,
) -> str:
    """Analyses take the place of the usual tables."""
    heading = [] if file is None else [("File", file)]
    parts = [table([*heading, *_summary(problem, result)], left=(0, 1))]
    if shown := [str(analysis) for analysis in analyses or () if analysis is not None]:
        parts += shown
    elif problem is not None:
        columns = {"Value": "x", "Reduced cost": "reduced_costs", "Ray": "ray"}
        rows = {"Activity": "row_activity", "Dual": "row_duals", "Farkas multiplier": "farkas"}
        parts += [
            _listing(
                "Column", problem._col_name, result, columns, "Value" if result.ray is None else "Ray", full
            ),
            _listing(
                "Row",
                problem._row_name,
                result,
                rows,
                "Dual" if result.success else "Farkas multiplier",
                full,
            ),
            OFFER if result.status is Status.INFEASIBLE else "",
        ]
    return "\n\n".join(filter(None, parts))


def _has_lost_counts(result: Result) -> bool:
    """They are lost when Ctrl-C unwinds the solve."""
    return result.status is Status.INTERRUPTED and not result.route


def _summary(problem: Problem | None, result: Result) -> list[tuple[str, str]]:
    lines = []
    if problem is not None:
        kind = (
            f"{'maximise' if problem.maximize else 'minimise'} {'LP' if problem._model.Q is None else 'QP'}"
        )
        size = f"{problem.n_rows} rows, {problem.n_cols} columns, {problem._model.A.nnz} nonzeros"
        lines.append(("Problem", f"{problem.name} ({kind}, {size})" if problem.name else f"{kind}, {size}"))
    lines += [("Status", str(result.status)), ("", result.message)]
    if result.fun is not None:
        lines.append(("Objective", f"{result.fun:.12g}" + ("" if result.success else " (at the last point)")))
    if result.exact is not None and result.exact.fun is not None:
        lines.append(("Exactly", abridged(result.exact.fun)))
    work = "" if _has_lost_counts(result) else f"{result.iterations} iterations, "
    lines.append(("Method", f"{result.method}, {work}{result.seconds:.3g} s"))
    if len(result.route) > 1:
        lines += [("" if place else "Route", str(stage)) for place, stage in enumerate(result.route)]
    for title, errors in (("Residuals", result.residuals), ("Violations", result.violations)):
        if errors is not None:
            lines.append((title, ", ".join(f"{name} {size:.1e}" for name, size in errors._asdict().items())))
    return lines


def _listing(
    kind: str, name_of: Callable[[int], str], result: Result, keys: dict[str, str], title: str, full: bool
) -> str:
    """A table of the vectors that apply. A long one keeps its first entries with a nonzero under `title`."""
    vectors = {heading: getattr(result.exact or result, key) for heading, key in keys.items()}
    present = {heading: vector for heading, vector in vectors.items() if vector is not None and len(vector)}
    if not present:
        return ""
    title = title if title in present else next(iter(present))
    shown = list(range(size := len(present[title])))
    footnote = ""
    if not full and size > LONGEST_LISTING:
        nonzero = np.flatnonzero(present[title]).tolist()
        shown = nonzero[:LONGEST_LISTING]
        footnote = (
            f"\n({len(nonzero)} of the {size} {kind.lower()}s are nonzero under {title}, "
            f"and {len(shown)} of those are shown; --full lists all.)"
        )
    text = abridged if result.exact else lambda value: f"{value + 0.0:.10g}"
    lines = ([name_of(k), *(text(vector[k]) for vector in present.values())] for k in shown)
    return table([[kind, *present], *lines]) + footnote
