"""What a model's shape says of the method that suits it, before any has run."""

import numpy as np

from lpqp._driver.context import Context
from lpqp._driver.stages.dense import takes_semidefinite
from lpqp._driver.stages.presolve import ALL_RULES, PAYING_RULES
from lpqp._driver.stages.simplex import DUAL, PRIMAL, SIFTING
from lpqp._ext.base import Model
from lpqp._ext.network import Graph, graph_of
from lpqp._ext.simplex import LinearAlgorithm, survey
from lpqp._model.basis import Basis, BasisStatus
from lpqp._model.options import TEXTBOOK_METHODS

# In rows plus columns.
LEAST_TO_PRESOLVE = 100  # a smaller problem is solved sooner than reduced
LEAST_TO_FOLD = 2000  # a smaller LP has little time to save
SMALL_LP = 150  # up to here a problem always pivots
SMALL_QP = 64
# In rows.
LEAST_TO_SURVEY = 40  # below this, not even a look at the structure pays
LEAST_FOR_SPECIAL_START = 150  # and below this, no special start saves what it costs to set up
TALL = 4  # times the rows of the dual
# As a share of the rows plus columns.
FEWER_VARIABLES = 0.1  # repay the making of a dual and its second presolve
# In columns per row.
WIDE_NETWORK = 3  # with fewer, a network has chains and leaves, which presolve is quicker to remove
# In cells of Q and A together, for the dense method.
MOST_DENSE_CELLS = 50_000_000
FEW_DENSE_CELLS = 20_000  # up to here it wins whatever the sparsity
DENSE_SHARE = 0.1  # with more of them filled, it wins at any size
FULL_SHARE = 0.5  # of an LP's cells
# As the share of the columns that are in Q.
ALL_CURVED = 0.9
MOSTLY_CURVED = 0.5  # with more, few are likely to end at a bound
NEARLY_LINEAR = 0.25  # with fewer, pivoting goes much as it does on an LP


def presolve_rules(context: Context) -> int:
    """The rules to presolve by. By default a small or dense problem gets none, nor does a textbook method."""
    options = context.options
    model = context.model
    if context.has_hooks:
        return 0  # a hook must see the caller's own variables
    if options.presolve is not None:
        return ALL_RULES if options.presolve else 0
    if (
        sum(model.A.shape) < LEAST_TO_PRESOLVE
        or options.pricing != "auto"
        or options.method in TEXTBOOK_METHODS
    ):
        return 0
    is_dense = _has_dense_core(model) if options.is_linear(context.problem) else _is_dense(model)
    return 0 if is_dense else PAYING_RULES


def suits_folding(context: Context) -> bool:
    """Whether to look for symmetry. It ends in a crossover, which is no part of a pivoting method."""
    is_large_lp = context.model.Q is None and sum(context.model.A.shape) >= LEAST_TO_FOLD
    options = context.options
    return is_large_lp and options.method in ("auto", "interior", "pdhg") and options.is_free_choice


def network_of(context: Context) -> Graph | None:
    """The model's graph, if the network simplex method is to run."""
    options = context.options
    model = context.model
    may_choose = options.method == "auto" and options.is_free_choice and model.A.shape[0] >= LEAST_TO_SURVEY
    return graph_of(model.A) if model.Q is None and (may_choose or options.method == "network") else None


def network_before_presolve(context: Context) -> Graph | None:
    """The same, if it is too wide for presolve to pay."""
    m, n = context.model.A.shape
    return network_of(context) if n >= WIDE_NETWORK * m and not context.options.presolve else None


def is_small(model: Model) -> bool:
    return sum(model.A.shape) <= (SMALL_LP if model.Q is None else SMALL_QP)


def suits_dense(model: Model, method: str) -> bool:
    """Whether to try the dense active-set method."""
    if model.Q is None or not (method == "dual" or (method == "auto" and _is_dense(model))):
        return False
    m, n = model.A.shape
    may_take = takes_semidefinite(model, method) or model.Q.n_filled_columns == n
    return may_take and n * (n + m) <= MOST_DENSE_CELLS


def suits_working_set(model: Model, basis: Basis | None) -> bool:
    """Whether Q is dense, and half the columns could end on a bound, with one left free for each row."""
    m, n = model.A.shape
    if model.Q is None or model.Q.nnz < DENSE_SHARE * n * n:
        return False
    if basis is not None:
        return 2 * int(np.count_nonzero(basis.columns == BasisStatus.BASIC)) <= n
    return 2 * (m + int(np.count_nonzero(np.isinf(model.lower) & np.isinf(model.upper)))) <= n


def suits_ipm(model: Model) -> bool:
    """Whether a QP starts with it. Pivots pay for each degree of freedom, and it for each entry of Q."""
    return model.Q is not None and (model.Q.nnz <= model.A.nnz or curved_share(model) >= MOSTLY_CURVED)


def curved_share(model: Model) -> float:
    return model.Q.n_filled_columns / len(model.c) if model.Q else 0.0


def suits_dualizing(context: Context) -> bool:
    """Whether `auto` is to solve an LP's dual: if that has far fewer rows, or no more and fewer variables.

    It has a row for each column with more than one entry.
    """
    model = context.model
    may_choose = context.options.method == "auto" and context.options.is_free_choice
    m, n = model.A.shape
    if not may_choose or context.is_dualized or model.Q is not None or m < LEAST_FOR_SPECIAL_START:
        return False
    n_dual_rows = model.A.n_linking_columns
    if n_dual_rows > m:
        return False
    return TALL * n_dual_rows <= m or _count_spared_variables(model) > FEWER_VARIABLES * (m + n)


def is_dense_fit(context: Context) -> bool:
    """Whether each pivot passes over a whole tall LP to cross one kink. On its dual, a pivot crosses many."""
    return _has_dense_core(context.model) and suits_dualizing(context)


def simplex_algorithm(model: Model) -> LinearAlgorithm:
    """The dual simplex, unless the structure plays to another's strength."""
    m, n = model.A.shape
    if m < LEAST_TO_SURVEY:
        return DUAL
    boxed, equalities, violated, longest_row, unchecked = survey(model)
    only_dual_needs_phase_one = violated == 0 and unchecked
    if m >= LEAST_FOR_SPECIAL_START:
        # Long rows would make every pivot row as long, and inequalities are easy to meet with few columns.
        if n >= 15 * m and 4 * longest_row >= n and 2 * boxed < n and 2 * equalities < m:
            return SIFTING
        # The equalities hold from the start, so a crash basis is feasible, and there are few bounds to flip.
        if equalities >= 0.9 * m and violated == 0 and n < 5 * m:
            return PRIMAL
    has_few_degenerate_vertices = 10 * equalities <= m
    return PRIMAL if only_dual_needs_phase_one and has_few_degenerate_vertices else DUAL


def _count_spared_variables(model: Model) -> int:
    """In the dual a slack column is a mere bound, and a free column an equation. The reverse adds to it."""
    widths = np.append(model.upper - model.lower, model.row_upper - model.row_lower)
    n_slacks = len(model.c) - model.A.n_linking_columns
    n_free = np.count_nonzero(np.isinf(model.lower) & np.isinf(model.upper))
    n_second_bounds = np.count_nonzero((widths > 0) & (widths < np.inf))
    n_equations = np.count_nonzero(model.row_lower == model.row_upper)
    return int(n_slacks + n_free - n_second_bounds - n_equations)


def _has_dense_core(model: Model) -> bool:
    """Whether A, less its slacks, is mostly full. Presolve then takes long, and finds little."""
    m, n = model.A.shape
    n_linking = model.A.n_linking_columns
    return n_linking > 0 and model.A.nnz - (n - n_linking) >= FULL_SHARE * m * n_linking


def _is_dense(model: Model) -> bool:
    m, n = model.A.shape
    nonzeros = model.A.nnz + (model.Q.nnz if model.Q else 0)
    return n * (n + m) <= FEW_DENSE_CELLS or nonzeros >= DENSE_SHARE * n * (n + m)
