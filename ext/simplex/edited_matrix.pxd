from lpqp._ext.base.arena cimport Arena
from lpqp._ext.base.model cimport Model
from lpqp._ext.base.scaling cimport Scaling
from lpqp._ext.simplex.growth cimport Growth
from lpqp._ext.simplex.state cimport SimplexState


cdef struct Edit:           # what has become of an LP
    Growth growth
    int first               # the first column that is touched or new, or else the number of columns
    signed char* is_touched     # by column: whether it is new, or any of its entries may have changed


# Gives the state's form the model, and brings its matrix and the copy by rows up to date.
cdef int edit_matrix(SimplexState state, Model model, Scaling scaling, Edit edit, Arena scratch) except -1
