cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.thread_pool cimport Share, ThreadPool, share_of_lines
from lpqp._ext.pdhg.step_lengths cimport StepLengths
from lpqp._ext.pivoting.form cimport StandardForm


cdef enum:
    BAND = 8192             # neighbouring columns, which tend to share rows
    N_GROUPS = 17           # in a band: of the packed columns of each length up to 15, and of the longer


cdef struct Block:          # the packed columns' x, or the packed rows' y, measured from the anchor
    Py_ssize_t size
    int* variable           # of the form; for a row, its logical
    float* value
    float* anchor           # itself, rounded
    float* image            # of the value, after a step
    float* length           # of each one's step
    float* lower            # of x; for a row, of minus the change in its activity
    float* upper
    float* sums             # scratch, for products with the other block


cdef struct Group:
    int end
    int entries_end


cdef struct Step:
    bint finds_images       # and leaves the values as they are
    float kept              # the share of a reflected value that is not drawn back to the anchor
    float primal_pace
    float dual_pace


@cython.final
cdef class PackedLP:        # a point of an LP, and a compact copy of the columns and rows in which it moves
    cdef Arena arena
    cdef StandardForm form
    cdef ThreadPool pool
    cdef Block x, y
    cdef float* cost        # reduced, at the anchor
    cdef Py_ssize_t n_entries
    cdef int* first_entry   # of each packed column
    cdef int* entry_row     # among the packed ones
    cdef float* entry
    cdef double* anchor     # x, and then y
    cdef double* activity   # of the rows there
    cdef StepLengths lengths
    cdef Step step          # in hand
    cdef double work        # so far, in passes over an entry

    # As of the last packing.
    cdef float* values      # of all the columns, and then of all the rows
    cdef double* duals      # the anchor's, plus those values
    cdef int* n_packed      # of each column's entries; negative if it rests
    cdef int* place_of_row  # among the packed ones, or NONE
    cdef Py_ssize_t n_bands
    cdef Group* groups      # by band, and then by length

    cdef void drop_anchor(self, bint adapts_lengths) noexcept nogil     # at the images; to how far they are
    cdef void drop_costs(self) noexcept nogil       # and the duals, as of the next anchor

    cdef inline double reduced_cost(self, Py_ssize_t j, const double* duals) noexcept nogil:
        cdef const Columns* A = &self.form.matrix
        cdef double reduced = self.form.cost[j]
        cdef Py_ssize_t k
        for k in range(A.start[j], A.start[j + 1]):
            reduced -= A.value[k] * duals[A.index[k]]
        return reduced

    cdef inline void measure_column(self, Py_ssize_t place) noexcept nogil:
        """From the anchor. So does the next."""
        cdef Py_ssize_t j = self.x.variable[place]
        self.cost[place] = self.reduced_cost(j, self.anchor + self.form.n)
        self.x.anchor[place] = self.anchor[j]
        self.x.lower[place] = self.form.lower[j] - self.anchor[j]
        self.x.upper[place] = self.form.upper[j] - self.anchor[j]

    cdef inline void measure_row(self, Py_ssize_t place) noexcept nogil:
        cdef Py_ssize_t j = self.y.variable[place]
        self.y.anchor[place] = self.anchor[j]
        self.y.lower[place] = self.form.lower[j] + self.activity[j - self.form.n]
        self.y.upper[place] = self.form.upper[j] + self.activity[j - self.form.n]

    cdef inline Share share_of_columns(self, int member, int size) noexcept nogil:
        return share_of_lines(self.first_entry, self.x.size, member, size)


cdef inline void add_up_sums(float* sums, Py_ssize_t length, int n_members, Share share) noexcept nogil:
    """Each member has filled a vector of this length. A share of the others is added to the first."""
    cdef Py_ssize_t i, other
    for other in range(1, n_members):
        for i in range(share.start, share.end):
            sums[i] += sums[other * length + i]
