from lpqp._ext.base.model cimport ModelData


# Whether the rules may have a hold on more than this share of the columns or of the rows.
cdef bint has_prospects(const ModelData* data, double share) except -1
