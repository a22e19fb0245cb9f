from lpqp._ext.network.arcs cimport Arcs
from lpqp._ext.network.tree cimport SpanningTree


cdef int plant_tree(Arcs arcs, SpanningTree tree) except -1
