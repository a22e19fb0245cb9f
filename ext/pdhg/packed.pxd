cimport cython

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.thread_pool cimport Share, ThreadPool, share_of_lines
from lpqp._ext.pdhg.step_lengths cimport StepLengths
from lpqp._ext.pivoting.form cimport StandardForm


cdef struct Block:          # the packed columns' x, or the rows' y, measured from the anchor
    Py_ssize_t size
    float* value
    float* anchor           # itself, rounded
    float* image            # of the value, after a step
    float* length           # of each one's step
    float* lower            # of x; for a row, of minus the change in its activity
    float* upper
    float* sums             # scratch, for products with the other block


cdef struct Group:          # the packed columns of one kind, from one band
    int end
    int entries_end


cdef struct Step:
    bint finds_images       # and leaves the values as they are
    float kept              # the share of a reflected value that is not drawn back to the anchor
    float primal_pace
    float dual_pace


@cython.final
cdef class PackedLP:        # a point of an LP, and a compact copy of the columns in which it moves
    cdef Arena arena
    cdef StandardForm form
    cdef ThreadPool pool
    cdef Block x, y
    cdef int* column        # of the form, for each packed one
    cdef float* cost        # reduced, at the anchor
    cdef Py_ssize_t n_entries
    cdef int* first_entry   # of each packed column
    cdef int* entry_row
    cdef float* entry
    cdef double* anchor     # x, and then y
    cdef double* activity   # of the rows there
    cdef float* values      # for all the columns, and stale for the packed ones
    cdef signed char* kind  # of each column: its length, up to a limit; negative if it rests
    cdef Py_ssize_t n_bands
    cdef Group* groups      # by band, and then by kind
    cdef StepLengths lengths
    cdef Step step          # in hand
    cdef double work        # so far, in passes over an entry

    cdef void drop_anchor(self) noexcept nogil  # at the images
    cdef void repack(self) noexcept nogil       # leaves out the columns that have come to rest
    cdef void adapt_lengths(self) noexcept nogil    # to how far the images are from the anchor
    cdef Py_ssize_t end_of_group(self, Py_ssize_t place) noexcept nogil     # that has this packed column
    cdef double reduced_cost(self, Py_ssize_t j) noexcept nogil     # at the anchor

    cdef inline Share share_of_columns(self, int member, int size) noexcept nogil:
        return share_of_lines(self.first_entry, self.x.size, member, size)
