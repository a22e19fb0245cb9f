from lpqp._ext.formats.chunks cimport Chunks
from lpqp._ext.formats.text cimport Span


cdef enum Kind:
    END_OF_FILE
    WORD                    # a variable or a keyword
    LABEL                   # a word and the colon after it
    NUMBER                  # without a sign; may be infinite
    SIGN                    # `value` is 1 or -1
    AT_MOST, AT_LEAST, EQUAL
    TIMES, POWER, SLASH, OPEN, CLOSE


cdef struct Token:          # also the whole state of the scan, so a copy can look ahead
    Kind kind
    Span text
    double value
    int line
    bint starts_line
    const char* rest
    void* chunks            # borrowed
    int chunk               # the one that holds `text` and `rest`
    bint blanks_end_names   # as in Gurobi's dialect; otherwise operators do too
    bint saw_tight_minus    # right after a word, where the two dialects differ
    Span constant_comment   # GLPK's, from when it is passed until the parser takes it
    int comment_line


cdef Token before_first(Chunks chunks, bint blanks_end_names) except *
cdef int advance(Token* token) except -1

# Extends a number over a Fortran exponent, as in 1.5D3, and returns whether there was one.
cdef bint take_fortran_exponent(Token* token) except -1


cdef inline bint compares(const Token* token) noexcept:
    return AT_MOST <= token.kind <= EQUAL
