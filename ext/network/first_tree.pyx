"""Makes a spanning tree of the arcs that a basis calls basic, whether they are too many or too few."""

from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.status cimport BASIC
from lpqp._ext.network.arcs cimport resting_state
from lpqp._ext.network.groups cimport NodeGroups


cdef struct Incidence:      # the tree's arcs at a node
    int count
    int arcs                # by exclusive or, so the last can be read


cdef int plant_tree(Arcs arcs, SpanningTree tree) except -1:
    """An arc that would close a cycle comes to rest, and a part that is left loose hangs by a logical."""
    cdef Arena arena = Arena()
    cdef NodeGroups parts = NodeGroups(arcs.root + 1)
    cdef Incidence* incidence = <Incidence*> arena.take(arcs.root + 1, sizeof(Incidence))
    cdef int* leaves_first = arena.ints(arcs.root)
    cdef const signed char* state = arcs.state
    cdef int arc
    for arc in range(arcs.count):
        if state[arc] == BASIC and not _add_if_acyclic(arcs, arc, parts, incidence):
            arcs.state[arc] = resting_state(arcs.lower(arc), arcs.upper(arc))
    for arc in range(arcs.data.n, arcs.data.n + arcs.data.m):
        if _add_if_acyclic(arcs, arc, parts, incidence):
            arcs.state[arc] = BASIC
    _peel_leaves(arcs, tree, incidence, leaves_first)
    tree.thread(leaves_first)
    return 0


cdef bint _add_if_acyclic(Arcs arcs, int arc, NodeGroups parts, Incidence* incidence) noexcept:
    cdef int tail = arcs.tail[arc], head = arcs.head[arc]
    if parts.leader[tail] == parts.leader[head]:
        return False
    parts.merge(tail, head, False)
    incidence[tail] = Incidence(incidence[tail].count + 1, incidence[tail].arcs ^ arc)
    incidence[head] = Incidence(incidence[head].count + 1, incidence[head].arcs ^ arc)
    return True


cdef void _peel_leaves(Arcs arcs, SpanningTree tree, Incidence* incidence, int* leaves_first) noexcept:
    """A node with one arc left has its parent at the other end."""
    cdef int start, node, parent, arc, n_peeled = 0
    cdef double flow
    for start in range(arcs.root):
        node = start
        while node != arcs.root and incidence[node].count == 1:
            arc = incidence[node].arcs
            parent = arcs.tail[arc] + arcs.head[arc] - node
            flow = min(max(0.0, arcs.lower(arc)), arcs.upper(arc))
            tree.branch[node].parent = parent
            tree.link[node] = arcs.link_at(arc, arcs.tail[arc] == node, flow)
            leaves_first[n_peeled] = node
            n_peeled += 1
            incidence[node].count = 0
            incidence[parent] = Incidence(incidence[parent].count - 1, incidence[parent].arcs ^ arc)
            node = parent
