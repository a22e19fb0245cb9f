"""Reads a matrix as a directed graph.

A column is an arc if it has at most two entries, each 1 or -1, and the rows can be given signs that make
every such pair one of each. An end that a column lacks is the root.
"""

cimport cython
from libc.math cimport fabs

from lpqp._ext.base.matrix cimport Columns
from lpqp._ext.base.status cimport NONE


def graph_of(Matrix matrix not None):
    """None if it is no network. The search ends at the first column that is no arc."""
    if matrix.columns.start[matrix.columns.n_columns] > 2 * matrix.columns.n_columns:
        return None
    cdef Graph graph = Graph(matrix)
    return graph if graph.misfit == NONE else None


@cython.final
cdef class Graph:
    def __cinit__(self, Matrix matrix not None):
        cdef int i, m = matrix.columns.n_rows, n = matrix.columns.n_columns
        self.matrix = matrix
        self.arena = Arena()
        self.groups = NodeGroups(m)
        self.row_sign = self.groups.sign
        self.tail = self.arena.ints(n + 2 * m)
        self.head = self.arena.ints(n + 2 * m)
        self.misfit = NONE
        with nogil:
            if not self.read_arcs() and self.misfit == NONE:
                self.read_arcs()    # the signs are now final
        for i in range(m if self.misfit == NONE else 0):
            self.tail[n + i] = self.tail[n + m + i] = m
            self.head[n + i] = self.head[n + m + i] = i

    cdef bint read_arcs(self) noexcept nogil:
        """Signs the rows as it goes. False at a misfit, or if a flip may have reversed an earlier arc."""
        cdef Columns A = self.matrix.columns
        cdef const int* leader = self.groups.leader
        cdef const signed char* sign = self.row_sign
        cdef int* tail = self.tail
        cdef int* head = self.head
        cdef bint leaves_first, is_clash, has_root_arc = False, is_final = True
        cdef int j, k, length, first, second, root = A.n_rows
        for j in range(A.n_columns):
            k = A.start[j]
            length = A.start[j + 1] - k
            if length == 2 and fabs(A.value[k]) == 1 and fabs(A.value[k + 1]) == 1:
                first, second = A.index[k], A.index[k + 1]
                is_clash = (A.value[k] == A.value[k + 1]) == (sign[first] == sign[second])
                if leader[first] != leader[second]:
                    if (self.groups.merge(first, second, is_clash) > 1 or has_root_arc) and is_clash:
                        is_final = False
                elif is_clash:
                    self.misfit = j
                    return False
            elif length == 1 and fabs(A.value[k]) == 1:
                first, second = A.index[k], root
                has_root_arc = True
            elif length == 0:
                tail[j] = head[j] = root
                continue
            else:
                self.misfit = j
                return False
            leaves_first = (A.value[k] > 0) == (sign[first] > 0)
            tail[j] = first if leaves_first else second
            head[j] = second if leaves_first else first
        return is_final
