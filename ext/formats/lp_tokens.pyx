"""Splits a CPLEX LP file into tokens."""

from libc.math cimport INFINITY
from libc.string cimport memset, strncmp

from lpqp._ext.formats.text cimport is_blank, is_digit, parse_number, quoted, scan_decimal, spells

from lpqp._errors import FormatError

cdef enum:
    MAX_WORD = 1 << 20


cdef Token before_first(Chunks chunks, bint blanks_end_names) except *:
    cdef Token token
    memset(&token, 0, sizeof(Token))
    token.chunks = <void*> chunks
    token.rest = chunks.at(0)
    token.blanks_end_names = blanks_end_names
    return token


cdef inline bint _ends_word(char c) noexcept:
    return c in b"\0\n \t\f\v+-*^<>=:\\"


cdef const char* _word_end(const char* p) noexcept:
    """Brackets belong to a word only in pairs, as in x[1,2]; the ] of [ x*y] does not."""
    cdef int depth = 0
    while not _ends_word(p[0]) and (p[0] != c"]" or depth > 0):
        depth += (p[0] == c"[") - (p[0] == c"]")
        p += 1
    return p


cdef const char* _next_blank(const char* p) noexcept:
    while p[0] not in b"\0\n \t\f\v":
        p += 1
    return p


cdef const char* _spaced_word_end(const char* start) noexcept:
    """A label's colon and a square's ^2 are written tight even so."""
    cdef const char* p = _next_blank(start)
    if p - start > 2 and (p - 2)[0] == c"^" and (p - 1)[0] == c"2":
        return p - 2
    return p - (p - start > 1 and (p - 1)[0] == c":")


cdef bint _is_spaced_word(const char* start) except -1:
    """Gurobi does not check what a name starts with, so all but a number or an operator is one."""
    cdef Span word = Span(start, <int> (_next_blank(start) - start))
    cdef double value
    cdef int i
    if word.size > 1 and start[word.size - 1] == c":":
        return start[word.size - 2] != c":"
    if parse_number(word, &value) or spells(word, b"^2") or spells(word, b"/2") or spells(word, b"]/2"):
        return False
    for i in range(word.size):
        if start[i] not in b"+-*^<>=:/[].,0123456789":
            return start[0] not in b"+-"
    return is_digit(start[0]) and word.size > 1


cdef const char* _skip_comment(Token* token, const char* start) noexcept:
    cdef const char* p = start
    while p[0] != c"\n" and p[0] != 0:
        p += 1
    if strncmp(start, b"\\* constant term = ", 19) == 0:
        token.constant_comment = Span(start, <int> (p - start))
        token.comment_line = token.line
    return p


cdef const char* _skip_space(Token* token) except NULL:
    """A line is counted once it has a character, so the end of the file lies on the last."""
    cdef const char* p = token.rest
    cdef const char* following
    token.starts_line = token.text.size == 0
    while True:
        if p[0] == c"\\":
            p = _skip_comment(token, p)
        if p[0] == 0:
            following = (<Chunks> token.chunks).at(token.chunk + 1)
            if following == NULL:
                return p
            p = following
            token.chunk += 1
            token.line += 1
            continue
        if p[0] == c"\n":
            token.line += p[1] != 0
            token.starts_line = True
        elif not is_blank(p[0]):
            return p
        p += 1


cdef int _scan_word(Token* token, const char* start) except -1:
    cdef const char* p = _spaced_word_end(start) if token.blanks_end_names else _word_end(start)
    if p - start > MAX_WORD:
        raise FormatError(f"a name is longer than the limit of {MAX_WORD:,} bytes", token.line)
    token.kind = WORD
    token.text = Span(start, <int> (p - start))
    token.rest = p
    token.saw_tight_minus |= p[0] == c"-"
    while is_blank(p[0]):
        p += 1
    if p[0] == c":":
        if p[1] == c":":
            raise FormatError("lpqp does not support special ordered sets (SOS)", token.line)
        token.kind = LABEL
        token.rest = p + 1
    elif spells(token.text, b"inf") or spells(token.text, b"infinity"):
        token.kind = NUMBER
        token.value = INFINITY
    elif spells(token.text, b"nan"):
        raise FormatError(f"{quoted(token.text)} is not a number, and is a keyword, so no name", token.line)
    return 0


cdef int _scan_number(Token* token, const char* start) except -1:
    cdef const char* end = scan_decimal(start, False, &token.value)
    if end == start or end[0] in b",.":
        word = quoted(Span(start, <int> (_word_end(end) - start)))
        hint = "; write a decimal point, and no commas" if "," in word else ""
        raise FormatError(f"{word} is not a number{hint}", token.line)
    token.kind = NUMBER
    token.text = Span(start, <int> (end - start))
    token.rest = end
    return 0


cdef int _scan_symbol(Token* token, const char* p) except -1:
    cdef int size = 1
    if p[0] == c"-" and p[1] == c">":
        raise FormatError("lpqp does not support indicator constraints", token.line)
    if p[0] == c":":
        raise FormatError("a colon must follow the name of a row, which starts with a letter", token.line)
    if p[0] in b"+-":
        token.kind = SIGN
        token.value = 1.0 if p[0] == c"+" else -1.0
    elif p[0] in b"<>":
        token.kind = AT_MOST if p[0] == c"<" else AT_LEAST
        size = 1 + (p[1] == c"=")
    elif p[0] == c"=":
        token.kind = AT_MOST if p[1] == c"<" else AT_LEAST if p[1] == c">" else EQUAL
        size += p[1] in b"<>="
    elif p[0] in b"[]":
        token.kind = OPEN if p[0] == c"[" else CLOSE
    else:
        token.kind = TIMES if p[0] == c"*" else POWER if p[0] == c"^" else SLASH
    token.text = Span(p, size)
    token.rest = p + size
    return 0


cdef int advance(Token* token) except -1:
    cdef const char* p = _skip_space(token)
    if p[0] == 0:
        token.kind = END_OF_FILE
        token.text = Span(p, 0)
        token.rest = p
        token.starts_line = True
        return 0
    if token.blanks_end_names and _is_spaced_word(p):
        return _scan_word(token, p)
    if is_digit(p[0]) or p[0] in b".,":
        return _scan_number(token, p)
    if p[0] in b"+-*^<>=:/[]":
        return _scan_symbol(token, p)
    return _scan_word(token, p)


cdef bint take_fortran_exponent(Token* token) except -1:
    if token.rest[0] not in b"dD":
        return False
    cdef const char* start = token.text.start
    cdef const char* end = scan_decimal(start, True, &token.value)
    cdef bint longer = end != token.rest
    token.text = Span(start, <int> (end - start))
    token.rest = end
    return longer
