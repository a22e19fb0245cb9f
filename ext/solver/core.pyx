"""The methods of lpqp.Solver that a control loop calls at each step, where Python's overhead would show."""

cimport cython

from lpqp._ext.base.arrays cimport FINITE, LOWER_BOUNDS, UPPER_BOUNDS, borrow_vector, data_of, size_of
from lpqp._ext.base.forms cimport is_plain
from lpqp._ext.base.model cimport Model


@cython.final
cdef class Exclusive:
    """Refuses a second user, rather than making it wait for a solve of unknown length."""

    cdef bint is_taken      # tested and set under the GIL

    cdef int take(self) except -1:
        if self.is_taken:
            raise RuntimeError("this Solver is in use by another thread or a callback; give each its own")
        self.is_taken = True
        return 0

    def __enter__(self):
        self.take()

    def __exit__(self, kind, error, traceback):
        self.is_taken = False


@cython.binding(True)
cdef class SolverCore:
    """The subclass sets the fields, and gives `_select`, `_edit` and `_options_with`.

    One that sets `_has_edits` gives `_apply_edits` and `_apply_edits_that_add` too.
    """

    cdef readonly Exclusive _exclusive
    cdef public object _problem, _options, _start
    cdef public bint _has_edits     # rows, columns or entries are noted, and are not yet in `_problem`

    def __cinit__(self):
        self._exclusive = Exclusive()

    def solve(self, method=None, **options):
        """Solves the problem as it now stands.

        Parameters
        ----------
        method, **options
            As for `lpqp.solve`, without `basis`. Those given here hold for this solve alone.

        Returns
        -------
        Result

        Raises
        ------
        ValueError
            If an option is out of range, or does not suit the problem.
        TypeError
            If an option is unknown.
        NonconvexError
            If the QP is not convex.
        """
        self._exclusive.take()
        try:
            if self._has_edits:
                self._apply_edits()
            chosen = self._options if method is None and not options else self._options_with(method, options)
            return self._start.solve(self._problem, chosen)
        finally:
            self._exclusive.is_taken = False

    def set_cost(self, columns=None, values=...):
        """Sets the costs of some columns.

        Parameters
        ----------
        columns : selection
            Indices, names, a slice or a mask, or None for all.
        values : float, array_like, Series or dict
            One for all, or one for each. A dict changes only what it names. A dict or a Series may be
            the only argument.

        Raises
        ------
        ValueError
            If a column is unknown, or the values do not fit or are not finite.
        """
        cdef Model model
        if values is ...:
            if not hasattr(columns, "keys"):
                raise TypeError("set_cost needs columns and values, or else a dict or a Series")
            columns, values = None, columns
        self._exclusive.take()
        try:
            if self._has_edits:
                self._apply_edits_that_add("columns")
            if not _is_simple_edit(self._problem._literals, "c", values):
                self._edit("columns", columns, {"c": values})
                return
            model = self._problem._model
            indices = None if columns is None else self._select("columns", columns)
            count = model.data.n if indices is None else size_of(indices)
            _write(model.data.c, indices, borrow_vector("values", values, count, FINITE))
            self._start.costs_changed = True
        finally:
            self._exclusive.is_taken = False

    def set_bounds(self, columns=None, lower=..., upper=...):
        """Sets the bounds of some columns.

        Parameters
        ----------
        columns : selection
            Indices, names, a slice or a mask, or None for all.
        lower, upper : float, array_like, Series or dict, optional
            One for all, or one for each. A dict changes only what it names, and a side that is left out
            stays as it is.

        Raises
        ------
        ValueError
            If a column is unknown, or the bounds do not fit or are NaN.
        """
        _set_bounds(self, False, columns, lower, upper)

    def set_row_bounds(self, rows=None, lower=..., upper=...):
        """Sets the bounds of some rows.

        Parameters
        ----------
        rows : selection
            Indices, names, a slice or a mask, or None for all.
        lower, upper : float, array_like, Series or dict, optional
            One for all, or one for each. A dict changes only what it names, and a side that is left out
            stays as it is.

        Raises
        ------
        ValueError
            If a row is unknown, or the bounds do not fit or are NaN.
        """
        _set_bounds(self, True, rows, lower, upper)

    def _store(self, str key, indices, doubles):
        """For `_edit`: writes checked doubles into the vector of that name."""
        _write(<double*> data_of(getattr(self._problem._model, key)), indices, doubles)
        if key == "c":
            self._start.costs_changed = True
        else:
            self._start.bounds_changed = True


cdef inline bint _is_simple_edit(object literals, str key, object values) except -1:
    """Whether plain doubles take the place of plain doubles."""
    return values is ... or (is_plain(values) and (literals is None or key not in literals.by_argument))


cdef int _set_bounds(SolverCore self, bint of_rows, object selection, object lower, object upper) except -1:
    """Both sides are checked before either is written."""
    cdef Model model
    cdef Py_ssize_t count
    self._exclusive.take()
    try:
        if self._has_edits:
            self._apply_edits_that_add("rows" if of_rows else "columns")
        literals = self._problem._literals
        lower_key, upper_key = ("row_lower", "row_upper") if of_rows else ("lower", "upper")
        if not (_is_simple_edit(literals, lower_key, lower) and _is_simple_edit(literals, upper_key, upper)):
            self._edit("rows" if of_rows else "columns", selection, {lower_key: lower, upper_key: upper})
            return 0
        model = self._problem._model
        indices = None
        count = model.data.m if of_rows else model.data.n
        if selection is not None:
            indices = self._select("rows" if of_rows else "columns", selection)
            count = size_of(indices)
        if lower is not ...:
            lower = borrow_vector("lower", lower, count, LOWER_BOUNDS)
        if upper is not ...:
            upper = borrow_vector("upper", upper, count, UPPER_BOUNDS)
            _write(model.data.row_upper if of_rows else model.data.upper, indices, upper)
        if lower is not ...:
            _write(model.data.row_lower if of_rows else model.data.lower, indices, lower)
        self._start.bounds_changed = True
        return 0
    finally:
        self._exclusive.is_taken = False


cdef void _write(double* target, object indices, object values) noexcept:
    """`indices` is a contiguous int32 array of valid ones, or None for all."""
    cdef const double* source = <double*> data_of(values)
    cdef const int* index = NULL if indices is None else <int*> data_of(indices)
    cdef Py_ssize_t k
    for k in range(size_of(values)):
        target[k if index == NULL else index[k]] = source[k]
