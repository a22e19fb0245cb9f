"""The parser of CPLEX LP files."""

cimport cython
from libc.math cimport INFINITY, isfinite
from libc.string cimport memchr

from lpqp._ext.formats.chunks cimport Chunks
from lpqp._ext.formats.draft cimport Column, Draft, Row, row_between
from lpqp._ext.formats.lp_tokens cimport (
    AT_LEAST, AT_MOST, CLOSE, END_OF_FILE, EQUAL, LABEL, NUMBER, OPEN, POWER, SIGN, SLASH, TIMES, WORD,
    Kind, Token, advance, before_first, compares, take_fortran_exponent,
)
from lpqp._ext.formats.numerals cimport Number, plain, times_sign
from lpqp._ext.formats.tables cimport ABSENT
from lpqp._ext.formats.text cimport Span, decoded, quoted, spells

from lpqp._errors import FormatError

cdef enum LpSection:
    NO_SECTION, MINIMIZE, MAXIMIZE, CONSTRAINTS, BOUND_LIST, GENERAL, BINARY, SEMI, SOS, REFUSED, END

cdef enum:
    IN_OBJECTIVE = -1          # in place of a row's number
    LONGEST_KEYWORD = 15

KEYWORDS = {
    phrase: section
    for section, phrases in [
        (MINIMIZE, "min,minimize,minimise,minimum"),
        (MAXIMIZE, "max,maximize,maximise,maximum"),
        (CONSTRAINTS, "subject to,such that,st,st.,s.t."),
        (BOUND_LIST, "bound,bounds"),
        (GENERAL, "gen,general,generals,int,ints,integer,integers"),
        (BINARY, "bin,binary,binaries"),
        (SEMI, "semi,semis,semi-continuous"),
        (SOS, "sos"),
        (REFUSED, "lazy constraints,user cuts,general constraints"),
        (END, "end"),
    ]
    for phrase in phrases.split(",")
}
cdef set FIRST_WORDS = {phrase.split()[0] for phrase in KEYWORDS}


cdef inline Kind _mirrored(Kind comparison) noexcept:
    return AT_MOST if comparison == AT_LEAST else AT_LEAST if comparison == AT_MOST else EQUAL


cdef inline void _restrict(Row* bounds, Kind comparison, Number value) noexcept:
    if comparison != AT_MOST:
        bounds.lower = value
    if comparison != AT_LEAST:
        bounds.upper = value


cdef bint _says_multi_objectives(Token token) noexcept:
    return spells(Span(token.text.start, 15), b"multi-objective")


@cython.final
cdef class LpParser:
    cdef Chunks chunks
    cdef Token token
    cdef Token after_keyword    # set by keyword()
    cdef Draft draft
    cdef tuple constant_comment     # the line and the text of the first
    cdef int fortran_line       # of a number like 1.5D+03, which could also be 1.5 D + 3

    def __cinit__(self, text, bint blanks_end_names, bint relax_integers, keeps_large_bounds):
        self.chunks = Chunks(text)
        self.token = before_first(self.chunks, blanks_end_names)
        self.draft = Draft(relax_integers, keeps_large_bounds)
        self.draft.may_tighten = True

    cdef int release_text(self) except -1:
        """Lets go of what lies before the token in hand."""
        cdef Span comment = self.token.constant_comment
        if comment.size and self.constant_comment is None:
            self.constant_comment = self.token.comment_line, comment.start[:comment.size]
        return self.chunks.release_before(self.token.chunk)

    cdef object error(self, str cause):
        return FormatError(cause, self.token.line)

    cdef int expect(self, bint found, str wanted) except -1:
        if found:
            return 0
        if self.token.kind == END_OF_FILE:
            raise self.error("the file ends without End, so it may have been cut short")
        if self.is_heading_with_colon():
            raise self.colon_error()
        raise self.error(f"expected {wanted}, but found {quoted(self.token.text)}{self.keyword_hint()}")

    cdef str keyword_hint(self):
        if self.token.kind == NUMBER and self.token.text.start[0] in b"iI":
            return ", which is the keyword for infinity and cannot be a name"
        if self.keyword() != NO_SECTION:
            return ", which is a keyword at the start of a line; if it is a variable, put a + before it"
        return ""

    cdef bint is_heading_with_colon(self) except -1:
        word = decoded(self.token.text).lower()
        if self.token.kind == WORD and word in FIRST_WORDS and self.following().kind == LABEL:
            return f"{word} {decoded(self.following().text).lower()}" in KEYWORDS
        return self.token.kind == LABEL and word in KEYWORDS

    cdef object colon_error(self):
        return self.error(f"the heading that starts with {quoted(self.token.text)} must not end in a colon")

    cdef inline Token following(self) except *:
        cdef Token token = self.token
        advance(&token)
        return token

    cdef tuple parse(self):
        advance(&self.token)
        cdef LpSection section = self.keyword()
        self.expect(section in (MINIMIZE, MAXIMIZE), "Minimize or Maximize (the start of a CPLEX LP file)")
        self.draft.maximize = section == MAXIMIZE
        self.token = self.after_keyword
        if _says_multi_objectives(self.token):
            raise self.error("lpqp does not read multi-objective files; keep one objective")
        self.read_objective()
        while section != END:
            if self.keyword() == CONSTRAINTS and section >= CONSTRAINTS:
                raise self.error(
                    "the constraints must come in one section, right after the objective; "
                    "a variable named like a keyword must not start a line"
                )
            section = self.read_section()
        if self.fortran_line and (self.is_column(Span(b"d", 1)) or self.is_column(Span(b"D", 1))):
            cause = "D could be an exponent or the variable of that name; write E, or a blank before D"
            raise FormatError(cause, self.fortran_line)
        self.refuse_negative_upper_bounds()
        self.release_text()
        arguments, doubts = self.draft.finish(True)
        arguments["constant_comment"] = self.constant_comment or (0, b"")
        return arguments, doubts, self.token.saw_tight_minus

    # Sections

    cdef LpSection read_section(self) except *:
        cdef LpSection section = self.keyword()
        cdef str heading = quoted(self.token.text)
        cdef int heading_line = self.token.line
        self.expect(section > MAXIMIZE, "a section such as Subject To, Bounds or End")
        if section == REFUSED:
            raise self.error("lpqp does not support lazy constraints, user cuts or general constraints")
        self.token = self.after_keyword
        cdef int first_line = self.token.line
        cdef bint may_be_term = self.token.kind in (SIGN, TIMES) and (
            self.token.line == heading_line or (section != CONSTRAINTS and self.following().kind == WORD)
        )
        try:
            while self.token.kind != END_OF_FILE and (section == END or not self.ends_section(section)):
                self.release_text()
                self.read_statement(section)
        except FormatError as error:
            may_be_term &= error.line == first_line
            if section != END and not may_be_term:
                raise
            cause = "starts a line, so it is taken for a keyword; if it is a variable, put a + before it"
            if not may_be_term:
                cause = f"{error.cause} ({heading} on line {heading_line} {cause})"
                raise FormatError(cause, error.line) from None
            raise FormatError(f"{heading} {cause} ({error.cause})", heading_line) from None
        return section

    cdef LpSection keyword(self) except *:
        """The section that starts here. Keywords are not reserved, so this goes by the setting."""
        if self.token.kind != WORD or not self.token.starts_line or self.token.text.size > LONGEST_KEYWORD:
            return NO_SECTION
        word = decoded(self.token.text).lower()
        if word not in FIRST_WORDS:
            return NO_SECTION
        cdef Token after = self.following()
        if word == "semi" and after.kind == SIGN:
            advance(&after)
            if not spells(after.text, b"continuous"):
                return NO_SECTION
            advance(&after)
        elif after.kind == WORD and f"{word} {decoded(after.text).lower()}" in KEYWORDS:
            word = f"{word} {decoded(after.text).lower()}"
            advance(&after)
        elif compares(&after) or (spells(after.text, b"free") and not after.starts_line):
            return NO_SECTION
        elif word in ("int", "ints") and after.kind != WORD:    # only GLPK has these, and many a variable
            return NO_SECTION
        self.after_keyword = after
        return KEYWORDS.get(word, NO_SECTION)

    cdef bint ends_section(self, LpSection section) except -1:
        if self.keyword() == NO_SECTION:
            return False
        # In a list of variables, one named "bin" or "gen" must not pass for an empty section.
        cdef bint listed = section in (GENERAL, BINARY, SEMI) and self.is_column(self.token.text)
        return not listed or self.after_keyword.kind == END_OF_FILE

    cdef int read_statement(self, LpSection section) except -1:
        if section == CONSTRAINTS:
            return self.read_constraint()
        if section == BOUND_LIST:
            return self.read_bound()
        if section in (GENERAL, BINARY):
            return self.read_integer(section == BINARY)
        if section == END:
            raise self.error(f"{quoted(self.token.text)} follows End, which must end the file")
        feature = "semi-continuous variables" if section == SEMI else "special ordered sets (SOS)"
        raise self.error(f"lpqp does not support {feature}")

    # Pieces

    cdef inline bint is_column(self, Span name) noexcept:
        return self.draft.column_names.find(name) != ABSENT

    cdef int take_variable(self) except -1:
        self.expect(self.token.kind == WORD, "a variable")
        cdef int column = self.draft.column_names.find(self.token.text)
        if column == ABSENT:
            column = self.draft.add_column(self.token.text)
        advance(&self.token)
        return column

    cdef double take_signs(self) except 0:
        cdef double sign = 1.0
        while self.token.kind == SIGN:
            sign *= self.token.value
            advance(&self.token)
        return sign

    cdef Number take_number(self, double sign) except *:
        cdef Number number = self.draft.numerals.scanned(sign * self.token.value, self.token.text)
        advance(&self.token)
        return number

    cdef Number take_value(self) except *:
        """A right-hand side or a bound."""
        cdef double sign = self.take_signs()
        self.expect(self.token.kind == NUMBER, "a number")
        take_fortran_exponent(&self.token)
        return self.draft.as_bound(self.take_number(sign))

    cdef Kind take_comparison(self) except *:
        cdef Kind comparison = self.token.kind
        self.expect(compares(&self.token), "a sign or a comparison (<=, >= or =)")
        advance(&self.token)
        return comparison

    cdef Number take_coefficient(self, double sign) except *:
        self.settle_fortran_exponent()
        if not isfinite(self.token.value):
            found = quoted(self.token.text) + self.keyword_hint()
            raise self.error(f"a coefficient must be finite, but this is {found}")
        cdef Number value = self.take_number(sign)
        if self.token.kind == TIMES:
            advance(&self.token)
            self.expect(self.token.kind == WORD, "a variable")
        return value

    cdef int settle_fortran_exponent(self) except -1:
        """2d1 is twice d1 and 2d+3x a sum, but 2d1 x and 2.0d+03 hold exponents."""
        cdef Token number = self.token, after
        if not take_fortran_exponent(&number):
            return 0
        if self.token.rest[1] in b"+-":
            if memchr(number.text.start, c".", number.text.size) and number.rest - self.token.rest > 3:
                self.token = number
                self.fortran_line = number.line
        elif number.rest[0] in b" \t":
            after = number
            advance(&after)
            if after.kind == WORD and not after.starts_line:
                self.token = number
        return 0

    cdef inline bint at_variable(self) except -1:
        return self.token.kind == WORD and self.keyword() == NO_SECTION

    # Expressions

    cdef Number read_sum(self, int row) except *:
        """Adds the terms to the row, and returns the sum of the constants among them."""
        cdef Number constant = plain(0)
        if self.token.kind in (NUMBER, OPEN) or self.at_variable():
            self.read_term(row, &constant)
        while self.token.kind == SIGN:
            self.read_term(row, &constant)
        if self.token.kind in (TIMES, POWER):
            raise self.error("a product of variables must be in the objective, inside [ ] / 2")
        return constant

    cdef int read_term(self, int row, Number* constant) except -1:
        self.release_text()
        cdef Number value = plain(self.take_signs())
        if self.token.kind == OPEN:
            if row != IN_OBJECTIVE:
                raise self.error("lpqp does not support quadratic constraints")
            return self.read_bracket(value.value)
        if self.token.kind == NUMBER:
            value = self.take_coefficient(value.value)
            if not self.at_variable():
                if self.token.blanks_end_names and row != IN_OBJECTIVE and value.value:
                    raise self.error("a number stands alone among the terms; Gurobi writes only a name so")
                constant[0] = self.draft.numerals.sum(constant[0], value)
                return 0
        cdef int line = self.token.line, column = self.take_variable()
        if row == IN_OBJECTIVE:
            self.draft.column(column).cost = self.draft.numerals.sum(self.draft.column(column).cost, value)
            return 0
        return self.draft.entries.add(row, column, value, line)

    cdef int read_bracket(self, double sign) except -1:
        advance(&self.token)
        if self.token.kind != CLOSE:
            self.read_product(sign)
        while self.token.kind == SIGN:
            self.read_product(sign)
        self.expect(self.token.kind == CLOSE, "a sign or ]")
        advance(&self.token)
        self.expect(self.token.kind == SLASH, "/ 2 after the ] of a quadratic objective")
        return self.take_two("2 after ] /")

    cdef int read_product(self, double sign) except -1:
        self.release_text()
        cdef Number value = plain(sign * self.take_signs())
        if self.token.kind == NUMBER:
            value = self.take_coefficient(value.value)
        cdef int line = self.token.line, first = self.take_variable(), second = first
        if self.token.kind == POWER:
            self.take_two("2 after ^")
        else:
            self.expect(self.token.kind == TIMES, "* or ^, as every term inside [ ] is quadratic")
            advance(&self.token)
            second = self.take_variable()
        if first != second:
            value = self.draft.numerals.half(value)
            self.draft.hessian.add(second, first, value, line)
        return self.draft.hessian.add(first, second, value, line)

    cdef int take_two(self, str wanted) except -1:
        """Passes an operator and the 2 that it needs."""
        advance(&self.token)
        self.expect(self.token.kind == NUMBER and self.token.value == 2, wanted)
        return advance(&self.token)

    # Statements

    cdef int read_objective(self) except -1:
        if self.token.kind == LABEL:
            advance(&self.token)
        self.draft.offset = self.read_sum(IN_OBJECTIVE)
        return self.expect(self.keyword() != NO_SECTION, "a sign, or Subject To on a new line")

    cdef bint at_left_bound(self) except -1:
        """Whether this is a number, a comparison and then more than a number, as in 2 <= x + y."""
        cdef Token token = self.token
        cdef int side
        for side in range(2):
            while token.kind == SIGN:
                advance(&token)
            if token.kind != NUMBER:
                return side == 1
            take_fortran_exponent(&token)
            advance(&token)
            if side == 0:
                if not compares(&token):
                    return False
                advance(&token)
        return not token.starts_line

    cdef int read_constraint(self) except -1:
        cdef Span name = Span(self.token.text.start, 0)
        cdef int line = self.token.line
        if self.token.kind == LABEL:
            name = self.token.text
            if spells(name, b"bounds") and self.following().starts_line:
                raise self.colon_error()
            advance(&self.token)
        cdef bint is_repeat = name.size and self.draft.row_names.find(name) != ABSENT
        cdef int row = self.draft.add_namesake(name, line) if is_repeat else self.draft.add_row(name)
        cdef Row bounds = row_between(plain(-INFINITY), plain(INFINITY))
        cdef bint has_left = self.at_left_bound()
        cdef Kind left = EQUAL, right
        cdef Number value
        if has_left:
            value = self.take_value()
            left = self.take_comparison()
            _restrict(&bounds, _mirrored(left), value)
        cdef Number moved = times_sign(self.read_sum(row), -1)
        if not has_left or compares(&self.token):
            right = self.take_right_comparison(has_left, left)
            _restrict(&bounds, right, self.take_value())
        self.expect(
            self.token.starts_line or self.token.kind == LABEL,
            "a new line after the constraint (its variables must all be on one side)",
        )
        bounds.lower = self.draft.numerals.sum(bounds.lower, moved)
        bounds.upper = self.draft.numerals.sum(bounds.upper, moved)
        return self.draft.set_row_bounds(row, bounds.lower, bounds.upper, line)

    cdef Kind take_right_comparison(self, bint has_left, Kind left) except *:
        if has_left and (self.token.kind != left or left == EQUAL):
            raise self.error("the two comparisons of a range must both be <=, or both >=")
        return self.take_comparison()

    cdef int read_bound(self) except -1:
        cdef int line = self.token.line
        cdef bint has_left = self.token.kind in (SIGN, NUMBER)
        cdef Kind left = EQUAL, right
        cdef Number value = plain(0)
        if has_left:
            value = self.take_value()
            left = self.take_comparison()
        cdef int column = self.take_listed_variable()
        if has_left:
            self.set_bound(column, _mirrored(left), value, line)
        elif self.token.kind == WORD and spells(self.token.text, b"free"):
            self.set_bound(column, AT_LEAST, plain(-INFINITY), line)
            self.set_bound(column, AT_MOST, plain(INFINITY), line)
            return advance(&self.token)
        elif not compares(&self.token) and self.token.starts_line and self.token.kind != END_OF_FILE:
            name = self.draft.quoted_column(column)
            raise FormatError(f"expected a comparison or the word free after {name}", line)
        else:
            self.expect(compares(&self.token), "a comparison or the word free")
        if compares(&self.token):
            right = self.take_right_comparison(has_left, left)
            self.set_bound(column, right, self.take_value(), line)
        return 0

    cdef int take_listed_variable(self) except -1:
        if self.token.kind == WORD and not self.is_column(self.token.text):
            self.draft.strays.append((self.draft.columns.count, self.token.line))
        return self.take_variable()

    cdef int set_bound(self, int column, Kind comparison, Number value, int line) except -1:
        if comparison != AT_MOST:
            self.draft.set_lower(column, value, line)
        if comparison != AT_LEAST:
            self.draft.set_upper(column, value, line)
        return 0

    cdef int refuse_negative_upper_bounds(self) except -1:
        cdef Column* column
        cdef int j
        for j in range(self.draft.columns.count):
            column = self.draft.column(j)
            if column.upper.value < 0 and not column.lower_line:
                raise FormatError(
                    f"{self.draft.quoted_column(j)} has a negative upper bound, below the lower bound of 0 "
                    "that an LP file implies; give both, as in -inf <= x <= -4",
                    column.upper_line,
                )
        return 0

    cdef int read_integer(self, bint binary) except -1:
        cdef int line = self.token.line, number = self.take_listed_variable()
        cdef Column* column = self.draft.column(number)
        self.draft.allow_integer(number, line)
        if binary and column.lower.value < 0:
            column.lower = plain(0)
        if binary and column.upper.value > 1:
            column.upper = plain(1)
        return 0


def parse_lp(text, bint blanks_end_names, bint relax_integers, keeps_large_bounds):
    """The arguments of Problem, the warnings, and whether a minus ends some word."""
    return LpParser(text, blanks_end_names, relax_integers, keeps_large_bounds).parse()
