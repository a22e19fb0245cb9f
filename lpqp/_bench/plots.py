"""Performance profiles and growth curves. Only this module needs matplotlib."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, StrMethodFormatter

from lpqp._bench.records import Record, grouped
from lpqp._formats.atomic import replacing

Measure = Callable[[Record], float]
Styles = dict[str, dict[str, Any]]

MEASURES: dict[str, Measure] = {
    "pivots": lambda record: max(record.pivots or 0, 1),  # ratios and logarithms cannot take a zero
    "seconds": lambda record: record.seconds or math.inf,
}
DASHES = ("-", "--", ":", "-.")
MARKERS = "os^vDPX"
FAMILIES_ACROSS = 2


def performance_ratios(records: Sequence[Record], measure: Measure) -> dict[str, list[float]]:
    """For each solver, its cost on each model over the least that solved that model; infinite for a miss."""
    ratios: dict[str, list[float]] = {}
    for runs in grouped(records, lambda record: record.model).values():
        best = min((measure(run) for run in runs if run.solved), default=math.inf)
        for solver, (run, *_) in grouped(runs, lambda record: record.solver).items():
            ratios.setdefault(solver, []).append(measure(run) / best if run.solved else math.inf)
    return ratios


def profile_figure(records: Sequence[Record]) -> Figure:
    """The share of the models that each solver solves within a factor of the best, for LPs and for QPs."""
    kinds, styles = grouped(records, lambda record: record.solver and record.kind), _styles(records)
    figure = Figure(figsize=(11, 0.5 + 3.5 * len(kinds)), layout="constrained")
    grid = figure.subplots(len(kinds), len(MEASURES), squeeze=False, sharey=True)
    for panels, (kind, runs) in zip(grid, kinds.items(), strict=True):
        panels[0].set_ylabel(f"share of the {len({run.model for run in runs})} {kind}s")
        for axes, (title, measure) in zip(panels, MEASURES.items(), strict=True):
            _draw_profile(axes, performance_ratios(runs, measure), styles)
            axes.set_xlabel(f"{title}, as a multiple of the best")
    _add_legend(figure, styles)
    return figure


def growth_figure(records: Sequence[Record]) -> Figure:
    """Pivots and time against size, for each family. A miss leaves no point."""
    families = grouped(records, lambda record: record.solver and record.family)
    styles = _styles(records)
    for number, style in enumerate(styles.values()):
        style |= {"marker": MARKERS[number % len(MARKERS)], "markersize": 4}
    across = min(len(families), FAMILIES_ACROSS)
    down = math.ceil(len(families) / across)
    figure = Figure(figsize=(2.5 + 7 * across, 1 + 2.6 * down), layout="constrained")
    for number, (family, runs) in enumerate(families.items()):
        for place, (title, measure) in enumerate(MEASURES.items(), start=len(MEASURES) * number + 1):
            axes = figure.add_subplot(down, across * len(MEASURES), place)
            _draw_growth(axes, runs, measure, styles)
            axes.set(title=family, xlabel="size", ylabel=title)
    _add_legend(figure, styles)
    return figure


def save_figure(figure: Figure, path: Path) -> None:
    """In the format of the suffix. A failure leaves an existing file whole."""
    with replacing(str(path)) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=120)


def _draw_profile(axes: Axes, ratios: dict[str, list[float]], styles: Styles) -> None:
    finite = {solver: sorted(filter(math.isfinite, own)) for solver, own in ratios.items()}
    right = max([2.0, *(1.2 * own[-1] for own in finite.values() if own)])
    for solver, own in finite.items():
        shares = [count / len(ratios[solver]) for count in range(len(own) + 1)]
        axes.step([1, *own, right], [*shares, shares[-1]], where="post", **styles[solver])
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.set(xlim=(1, right), ylim=(0, 1.03))
    axes.grid(alpha=0.3)


def _draw_growth(axes: Axes, records: Sequence[Record], measure: Measure, styles: Styles) -> None:
    for solver, runs in grouped(records, lambda record: record.solver if record.solved else None).items():
        sizes, costs = zip(*sorted((run.size, measure(run)) for run in runs), strict=True)
        axes.plot(sizes, costs, **styles[solver])
    ticks = sorted({record.size or 1 for record in records})
    axes.set(xscale="log", yscale="log", xlim=(ticks[0] / 1.15, ticks[-1] * 1.15))
    axes.set_xticks(ticks, map(str, ticks))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.grid(alpha=0.3)


def _styles(records: Sequence[Record]) -> Styles:
    """Dashes as well as colours, because curves often coincide."""
    solvers = grouped(records, lambda record: record.solver)
    return {
        solver: {"color": f"C{number % 10}", "linestyle": DASHES[(number + number // 20) % len(DASHES)]}
        for number, solver in enumerate(solvers)
    }


def _add_legend(figure: Figure, styles: Styles) -> None:
    handles = [Line2D([], [], label=solver, **style) for solver, style in styles.items()]
    figure.legend(handles=handles, loc="outside right upper", frameon=False, handlelength=3)
