# Vectorised kernels. Every vector has room for whole tiles of four, and its padding is zero.

cdef extern from "dense/kernels.h" nogil:
    ctypedef struct Span:       # a range of columns; both ends are multiples of four
        int begin
        int end

    ctypedef struct Rows:       # a dense matrix
        double* value
        Span* spans             # for each band of four rows, where its nonzeros lie
        Py_ssize_t count
        Py_ssize_t stride

    # A `size` is the sum of the absolute values of a product's terms.
    double dot "lpqp_dot" (const double* a, const double* b, Span span)
    double dot_size "lpqp_dot_size" (const double* a, const double* b, Span span)
    double weighted_square "lpqp_square_length" (const double* vector, const double* weight, Span span)
    double largest_size "lpqp_largest_size" (const double* vector, Span span)
    void add_multiple "lpqp_add_multiple" (double* target, double weight, const double* source, Span span)
    void add_terms "lpqp_add_terms" (double* value, double* size, double weight, const double* row, Span span)
    void rotate "lpqp_rotate" (double* first, double* second, double cosine, double sine, Span span)

    # The matrix times a vector. multiply_span takes the vector's span in place of the matrix's.
    void multiply "lpqp_multiply" (const Rows* rows, const double* vector, double* product)
    void multiply_span "lpqp_multiply_span" (const Rows* rows, const double* vector, Span span, double* out)
    void multiply_terms "lpqp_multiply_terms" (const Rows* rows, const double* x, double* value, double* size)

    # Over the rows from `first` on: their weighted sum; and each row gains its weight times the vector.
    void combine "lpqp_combine" (const Rows* rows, Py_ssize_t first, const double* weights, double* sum)
    void add_outer "lpqp_add_outer" (const Rows* rows, Py_ssize_t first, const double* weights, double* row)

    # Zeroes each entry that is no larger than `least` times its column's unit.
    void drop_tiny "lpqp_drop_tiny" (const Rows* rows, double least, const double* unit)

    # How far each value lies outside its bounds, times its weight. Returns the largest, or zero. No padding.
    double find_distances "lpqp_find_distances" (
        const double* lower, const double* upper, const double* value, const double* weight,
        Py_ssize_t count, double* distance,
    )

    # Finds the spans and the largest sizes (by column too, unless NULL). False if an entry is not finite.
    bint survey "lpqp_survey" (const Rows* rows, double* row_largest)

    # The 2-norm of each row, with the columns scaled by `unit`.
    void measure_rows "lpqp_measure_rows" (const Rows* rows, const double* unit, double* length)


cdef extern from "dense/cholesky.h" nogil:
    ctypedef struct Triangle:   # upper triangular, by rows
        double* value
        double* reciprocal      # of the diagonal; a solve gives zero where this is zero
        Py_ssize_t stride

    # Rows i to i + 4 of U, where U'U = Q + diag(shift). False if a pivot is not above that share of Q's.
    bint factorize_band "lpqp_factorize_band" (
        const Rows* Q, const double* shift, double least_pivot, Py_ssize_t i, const Triangle* U
    )

    # Rows i to i + 4 of inv(U'), given that those columns of U are zero above row `first`.
    void invert_band "lpqp_invert_band" (const Triangle* U, Py_ssize_t first, Py_ssize_t i, double* inverse)

    # In place, with the leading `count` rows and columns.
    void solve_upper "lpqp_solve_upper" (const Triangle* U, int count, double* vector)
    void solve_transposed "lpqp_solve_transposed" (const Triangle* U, int count, double* vector)


cdef inline Py_ssize_t padded(Py_ssize_t count) noexcept nogil:
    return (count + 3) & ~3
