"""The parser of MPS and QPS files."""

cimport cython
from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport uint32_t
from libc.string cimport memset

from lpqp._ext.formats.draft cimport Column, Draft, Row
from lpqp._ext.formats.entries cimport Entries
from lpqp._ext.formats.mps_lines cimport Lines
from lpqp._ext.formats.mps_rows cimport RowSpec, row_bounds, written_digits
from lpqp._ext.formats.numerals cimport Number, Numerals, plain, times_sign
from lpqp._ext.formats.tables cimport ABSENT, Names, Records
from lpqp._ext.formats.text cimport Span, decoded, parse_number, quoted, same, spells

from lpqp._errors import FormatError

cdef enum Section:
    START, NAME, OBJSENSE, OBJNAME, ROWS, COLUMNS, RHS, RANGES, BOUNDS, QUADOBJ, QMATRIX, ENDATA

cdef enum:                  # what a row's name may stand for, besides a constraint
    OBJECTIVE = -2
    DROPPED = -3

cdef double ROUNDED_APART = 1e-9    # relatively

SECTIONS = {
    "NAME": NAME, "OBJSENSE": OBJSENSE, "OBJSENS": OBJSENSE, "OBJNAME": OBJNAME, "ROWS": ROWS,
    "COLUMNS": COLUMNS, "RHS": RHS, "RANGES": RANGES, "BOUNDS": BOUNDS, "QUADOBJ": QUADOBJ,
    "QSECTION": QUADOBJ, "QMATRIX": QMATRIX, "ENDATA": ENDATA,
}
UNSUPPORTED = {
    "SOS": "special ordered sets (SOS)", "SETS": "special ordered sets (SOS)",
    "QCMATRIX": "quadratic constraints", "CSECTION": "cones", "INDICATORS": "indicator constraints",
    "LAZYCONS": "lazy constraints", "USERCUTS": "user cuts", "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
}
SENSES = {
    "MIN": False, "MINIMIZE": False, "MINIMISE": False, "MAX": True, "MAXIMIZE": True, "MAXIMISE": True,
}


cdef bint _needs_no_value(Span kind) noexcept:
    return spells(kind, b"fr") or spells(kind, b"mi") or spells(kind, b"pl") or spells(kind, b"bv")


@cython.final
cdef class MpsParser:
    cdef Lines lines
    cdef Span* fields
    cdef Draft draft
    cdef bint fixed
    cdef Section section
    cdef set seen               # the sections so far
    cdef Records specs          # a RowSpec for each of the draft's rows
    cdef Names free_rows        # the N rows
    cdef int objective          # among the N rows
    cdef Span objective_name    # from OBJNAME
    cdef int column             # of the last line of COLUMNS
    cdef int marker_line        # of the INTORG marker in force, or 0
    cdef list integers          # (column, marker line)
    cdef Span first_set         # of the current section; `start` is NULL before its first line
    cdef bint in_first_set
    cdef bint has_alternative   # a later set of this section has restated an entry of the first
    cdef int sense_line, offset_line

    def __cinit__(self, text, bint fixed, bint relax_integers, keeps_large_bounds):
        self.lines = Lines(text)
        self.fields = self.lines.fields
        self.draft = Draft(relax_integers, keeps_large_bounds)
        self.fixed = fixed
        self.seen = set()
        self.integers = []
        self.specs = Records(sizeof(RowSpec))
        self.free_rows = Names()
        self.objective = self.column = ABSENT

    cdef object error(self, str cause):
        return FormatError(cause, self.lines.number or None)

    cdef tuple parse(self):
        while self.section != ENDATA:
            if not self.lines.advance():
                raise self.error("the file ends without ENDATA, so it may have been cut short")
            if not self.read_header():
                self.read_data()
        self.skip_rest()
        self.finish_rows()
        self.specs = None
        self.finish_bounds()
        arguments, doubts = self.draft.finish(False)
        return arguments, doubts, self.sense_line > 0

    # Sections

    cdef int skip_rest(self) except -1:
        """Other solvers ignore what follows ENDATA, but a section or an entry there belongs to the model."""
        cdef int first = 0
        while self.lines.advance():
            first = first or self.lines.number
            word = decoded(self.fields[0]).upper()
            is_heading = self.lines.count == 1 or self.fields[0].start == self.lines.line.start
            is_section = is_heading and word != "ENDATA" and (word in SECTIONS or word in UNSUPPORTED)
            if is_section or self.is_like_entry():
                raise self.error(f"{quoted(self.fields[0])} follows ENDATA, which must end the model")
        return self.draft.warn("rest", "the text after ENDATA is ignored", first) if first else 0

    cdef bint is_like_entry(self) except -1:
        """Whether the line gives a number or a bound to a row or a column of the model."""
        cdef int i, count = self.lines.count
        cdef double value
        if not (parse_number(self.fields[count - 1], &value) or _needs_no_value(self.fields[0])):
            return False
        for i in range(1, count):
            if self.is_known(self.fields[i]):
                return True
        return count == 2 and self.draft.row_names.find(self.fields[0]) != ABSENT

    cdef bint read_header(self) except -1:
        """Enters the section that the line names, if it names one."""
        cdef int count = self.lines.count
        cdef bint indented = self.fields[0].start != self.lines.line.start
        if self.section >= ROWS and (count > 2 or (indented and count > 1)):
            return False
        word = decoded(self.fields[0]).upper()
        if word in UNSUPPORTED:
            raise self.error(f"lpqp does not support {UNSUPPORTED[word]}")
        if word not in SECTIONS or (indented and self.section == OBJNAME and not self.objective_name.size):
            if self.section <= NAME or (count == 1 and not indented and self.section >= ROWS):
                raise self.error(f"{quoted(self.fields[0])} is not a section of an MPS file")
            return False
        self.enter(SECTIONS[word], word)
        if self.section == NAME:
            self.draft.name = decoded(self.lines.after_first_field())
        elif count > 1 and self.section in (OBJSENSE, OBJNAME):
            self.read_objective_option(self.lines.after_first_field())
        elif count > 1 and word == "QSECTION" and self.row_named(self.fields[1]) != OBJECTIVE:
            raise self.error("lpqp does not support quadratic constraints")
        return True

    cdef int enter(self, Section section, str word) except -1:
        if section in self.seen or (section in (QUADOBJ, QMATRIX) and self.draft.hessian.rows.count):
            raise self.error(f"{word} repeats an earlier section")
        if section == OBJNAME and ROWS in self.seen:
            raise self.error("OBJNAME must come before ROWS")
        if section > ROWS and ROWS not in self.seen:
            raise self.error(f"ROWS must come before {word}")
        if self.section == OBJSENSE and not self.sense_line:
            raise self.error("OBJSENSE must be followed by MIN or MAX")
        if self.section == ROWS and self.objective_name.size and self.objective == ABSENT:
            raise self.error(f"ROWS has no N row {quoted(self.objective_name)}, which OBJNAME names")
        if self.section == QMATRIX:
            _symmetrize(self.draft.hessian, self.draft.numerals)
        self.seen.add(section)
        self.section = section
        self.first_set = Span(NULL, 0)
        self.in_first_set = True
        self.has_alternative = False
        return 0

    cdef int read_objective_option(self, Span value) except -1:
        if self.section == OBJNAME:
            if self.objective_name.size:
                raise self.error(f"expected a section after OBJNAME, but found {quoted(value)}")
            self.objective_name = self.free_rows.copied(value)
            return 0
        word = decoded(value).upper()
        if self.sense_line or word not in SENSES:
            raise self.error(f"OBJSENSE takes one word, MIN or MAX, but found {quoted(value)}")
        self.draft.maximize = SENSES[word]
        self.sense_line = self.lines.number
        return 0

    cdef int read_data(self) except -1:
        if self.section < ROWS:
            return self.read_objective_option(self.lines.trimmed())
        cdef bint named = self.lines.split_fixed() if self.fixed else True
        self.drop_comment()
        if self.lines.count == 0:
            return 0
        if self.section == COLUMNS:
            return self.read_column(named)
        if self.section == ROWS:
            return self.read_row()
        if self.section == BOUNDS:
            return self.read_bound()
        if self.section in (RHS, RANGES):
            return self.read_row_values()
        return self.read_hessian()

    # Fields

    cdef bint is_known(self, Span name) noexcept:
        return (
            self.draft.row_names.find(name) != ABSENT
            or self.free_rows.find(name) != ABSENT
            or self.draft.column_names.find(name) != ABSENT
        )

    cdef void drop_comment(self) noexcept:
        """A dollar sign starts a comment in the later fields, unless it starts a known name."""
        cdef int i
        for i in range(2, self.lines.count):
            if self.fields[i].start[0] == c"$" and not self.is_known(self.fields[i]):
                self.lines.count = i
                return

    cdef int expect(self, bint well_formed, str shape) except -1:
        if not well_formed:
            raise self.error(f"expected {shape}, but found {quoted(self.lines.trimmed())}")
        return 0

    cdef Number number(self, Span field) except *:
        cdef double value = 0
        if not parse_number(field, &value):
            hint = "; write a decimal point, and no commas" if "," in decoded(field) else ""
            raise self.error(f"{quoted(field)} is not a number{hint}")
        return self.draft.numerals.scanned(value, field)

    cdef Number coefficient(self, Span field) except *:
        cdef Number number = self.number(field)
        if not isfinite(number.value):
            raise self.error(f"a coefficient must be finite, but this is {quoted(field)}")
        return number

    cdef int row_named(self, Span name) except -1:
        cdef int row = self.draft.row_names.find(name)
        if row != ABSENT:
            return row
        row = self.free_rows.find(name)
        if row == ABSENT:
            raise self.error(f"row {quoted(name)} was not declared in ROWS")
        return OBJECTIVE if row == self.objective else DROPPED

    cdef int column_named(self, Span name) except -1:
        cdef int column = self.draft.column_names.find(name)
        if column == ABSENT:
            raise self.error(f"column {quoted(name)} was not declared in COLUMNS")
        return column

    cdef bint selects(self, bint named, Span name) except -1:
        """Whether the line is in the section's first set. One without a name continues the last set."""
        if self.first_set.start == NULL:
            self.first_set = self.free_rows.copied(Span(name.start, name.size if named else 0))
        elif named:
            self.in_first_set = same(name, self.first_set)
        return self.in_first_set

    cdef int pass_over(self, bint is_restated, Span name) except -1:
        """A later set is an alternative only if it restates the first. Otherwise solvers disagree."""
        if not is_restated:
            raise self.error(
                f"this line is in a second set, and the first, {quoted(self.first_set)}, has no such entry "
                f"for {quoted(name)}; give both sets one name, or delete one of them",
            )
        self.has_alternative = True
        message = f"this is an alternative to the first set, {quoted(self.first_set)}, which is the one used"
        return self.draft.warn(f"sets in {self.section}", message, self.lines.number)

    # ROWS and COLUMNS

    cdef int read_row(self) except -1:
        if self.lines.count == 6 and spells(self.fields[0], b"n"):      # with a priority, weight and so on
            raise self.error("lpqp does not read multi-objective files; keep one objective")
        self.expect(self.lines.count == 2, "a row type and a name")
        cdef Span name = self.fields[1]
        cdef char kind = self.fields[0].start[0] & ~32
        if self.fields[0].size != 1 or kind not in b"NLGE":
            raise self.error(f"{quoted(self.fields[0])} is not a row type (N, L, G or E)")
        if self.free_rows.find(name) != ABSENT or self.draft.row_names.find(name) != ABSENT:
            raise self.error(f"there are two rows named {quoted(name)}")
        if kind != c"N":
            self.draft.add_row(name)
            (<RowSpec*> memset(self.specs.append(), 0, sizeof(RowSpec))).kind = kind
            return 0
        cdef int row = self.free_rows.add(name)
        if same(name, self.objective_name) if self.objective_name.size else row == 0:
            self.objective = row
        return 0

    cdef int read_column(self, bint named) except -1:
        cdef int i, row, count = self.lines.count
        cdef Number value
        if count >= 3 and (spells(self.fields[1], b"'marker'") or spells(self.fields[2], b"'marker'")):
            return self.read_marker(self.fields[count - 1])
        self.expect(
            count - named in (2, 4) and (named or self.column != ABSENT),
            "a column, then one or two pairs of a row and a number",
        )
        if named and (self.column == ABSENT or not same(self.fields[0], self.column_name())):
            self.start_column(self.fields[0])
        for i in range(named, count, 2):
            row = self.row_named(self.fields[i])
            value = self.coefficient(self.fields[i + 1])
            if row >= 0:
                self.draft.entries.add(row, self.column, value, self.lines.number)
            elif row == OBJECTIVE:
                self.set_cost(self.draft.column(self.column), value)
        return 0

    cdef inline Span column_name(self) noexcept:
        return self.draft.column_names.span(self.column)

    cdef int set_cost(self, Column* column, Number value) except -1:
        if column.cost_line:
            raise self.error(
                f"the cost of {quoted(self.column_name())} was already given on line {column.cost_line}"
            )
        column.cost = value
        column.cost_line = self.lines.number
        return 0

    cdef int start_column(self, Span name) except -1:
        self.column = self.draft.column_names.find(name)
        if self.column == ABSENT:
            self.column = self.draft.add_column(name)
        if self.marker_line:
            self.draft.allow_integer(self.column, self.marker_line)
            self.integers.append((self.column, self.marker_line))
        return 0

    cdef int read_marker(self, Span kind) except -1:
        if spells(kind, b"'sosorg'"):
            raise self.error(f"lpqp does not support {UNSUPPORTED['SOS']}")
        self.expect(spells(kind, b"'intorg'") or spells(kind, b"'intend'"), "a marker 'INTORG' or 'INTEND'")
        self.marker_line = self.lines.number if spells(kind, b"'intorg'") else 0
        return 0

    # RHS and RANGES

    cdef int read_row_values(self) except -1:
        cdef int i, row, count = self.lines.count
        self.expect(2 <= count <= 5, "a set's name, then one or two pairs of a row and a number")
        cdef bint selected = self.selects(count % 2, self.fields[0])
        for i in range(count % 2, count, 2):
            row = self.row_named(self.fields[i])
            if not selected or row == DROPPED:
                self.number(self.fields[i + 1])
                if row != DROPPED:
                    self.pass_over(self.line_of_value(row), self.fields[i])
            elif row == OBJECTIVE:
                self.set_offset(self.fields[i + 1])
            else:
                self.set_row_value(row, self.fields[i], self.fields[i + 1])
        return 0

    cdef int set_offset(self, Span field) except -1:
        if self.section == RANGES:
            raise self.error("the objective cannot have a range")
        if self.offset_line:
            raise self.error(f"the objective's constant was already given on line {self.offset_line}")
        self.draft.offset = self.draft.numerals.sum(plain(0), times_sign(self.coefficient(field), -1))
        self.offset_line = self.lines.number
        return 0

    cdef int line_of_value(self, int row) noexcept:
        """In this section; 0 if the row has none yet."""
        if row == OBJECTIVE:
            return self.offset_line if self.section == RHS else 0
        cdef RowSpec* spec = <RowSpec*> self.specs.data + row
        return spec.rhs_line if self.section == RHS else spec.range_line

    cdef int set_row_value(self, int row, Span name, Span field) except -1:
        cdef RowSpec* spec = <RowSpec*> self.specs.data + row
        cdef int earlier = self.line_of_value(row)
        if earlier:
            raise self.error(f"the value for row {quoted(name)} was already given on line {earlier}")
        if self.section == RHS:
            spec.rhs = self.draft.as_bound(self.number(field))
            spec.rhs_line = self.lines.number
        else:
            spec.range = self.draft.as_bound(self.number(field))
            spec.range_line = self.lines.number
            spec.range_digits = written_digits(field)
        return 0

    cdef int finish_rows(self) except -1:
        cdef const RowSpec* specs = <RowSpec*> self.specs.data
        cdef Row bounds
        cdef int row
        for row in range(self.specs.count):
            bounds = row_bounds(specs + row, self.draft.numerals)
            self.draft.set_row_bounds(row, bounds.lower, bounds.upper, specs[row].rhs_line)
        return 0

    # BOUNDS

    cdef int read_bound(self) except -1:
        cdef int count = self.lines.count
        cdef Span kind = self.fields[0]
        if spells(kind, b"sc") or spells(kind, b"si"):
            raise self.error("lpqp does not support semi-continuous variables")
        cdef bint bare = _needs_no_value(kind)
        self.expect(3 - bare <= count <= 4, "a bound type, a set's name, a column and a number")
        # Both the set's name and, on the bare types, an idle number are optional.
        cdef bint named = count == 4 or (count == 3 and bare and self.ends_with_column())
        cdef Number value = plain(0)
        if count > 2 + named:
            value = self.number(self.fields[2 + named])
        cdef Span name = self.fields[1 + named]
        if not self.selects(named, self.fields[1]):
            return self.pass_over(self.has_bound(kind, name), name)
        return self.set_bound(kind, self.bounded_column(name), self.draft.as_bound(value))

    cdef bint has_bound(self, Span kind, Span name) noexcept:
        """On a side that this type would set; on any, once a set has proved to be an alternative."""
        cdef int number = self.draft.column_names.find(name)
        if number == ABSENT:
            return False
        cdef Column* column = self.draft.column(number)
        if not self.has_alternative:
            if spells(kind, b"lo") or spells(kind, b"li") or spells(kind, b"mi"):
                return column.lower_line > 0
            if spells(kind, b"up") or spells(kind, b"ui") or spells(kind, b"pl"):
                return column.upper_line > 0
        return column.lower_line > 0 or column.upper_line > 0

    cdef int bounded_column(self, Span name) except -1:
        """OR-Tools lists an unused variable only here."""
        cdef int column = self.draft.column_names.find(name)
        if column == ABSENT:
            column = self.draft.add_column(name)
            self.draft.strays.append((column, self.lines.number))
        return column

    cdef bint ends_with_column(self) noexcept:
        cdef Names names = self.draft.column_names
        return names.find(self.fields[2]) != ABSENT or names.find(self.fields[1]) == ABSENT

    cdef int set_bound(self, Span kind, int column, Number value) except -1:
        cdef int line = self.lines.number
        if spells(kind, b"li") or spells(kind, b"ui") or spells(kind, b"bv"):
            self.draft.allow_integer(column, line)
        if spells(kind, b"up") or spells(kind, b"ui"):
            return self.draft.set_upper(column, value, line)
        if spells(kind, b"lo") or spells(kind, b"li"):
            return self.draft.set_lower(column, value, line)
        if spells(kind, b"mi"):
            return self.draft.set_lower(column, plain(-INFINITY), line)
        if spells(kind, b"pl"):
            return self.draft.set_upper(column, plain(INFINITY), line)
        cdef Number lower = value, upper = value
        if spells(kind, b"fr"):
            lower = plain(-INFINITY)
            upper = plain(INFINITY)
        elif spells(kind, b"bv"):
            lower = plain(0)
            upper = plain(1)
        elif not spells(kind, b"fx"):
            raise self.error(f"{quoted(kind)} is not a bound type (UP, LO, FX, FR, MI, PL, BV, LI or UI)")
        self.draft.set_lower(column, lower, line)
        return self.draft.set_upper(column, upper, line)

    cdef int finish_bounds(self) except -1:
        cdef Column* column
        cdef int j, line
        for j in range(self.draft.columns.count):
            column = self.draft.column(j)
            if column.upper.value < 0 and not column.lower_line:
                column.lower = plain(-INFINITY)
                message = "has a negative upper bound and no lower bound, so its lower bound is -infinity"
                self.draft.warn("negative", f"{self.draft.quoted_column(j)} {message}", column.upper_line)
        for j, line in self.integers:
            column = self.draft.column(j)
            if not (column.lower_line or column.upper_line):
                column.upper = plain(1)
                message = "is marked as an integer and has no bounds, so it lies between 0 and 1"
                self.draft.warn("binary", f"{self.draft.quoted_column(j)} {message}", line)
        return 0

    # QUADOBJ and QMATRIX

    cdef int read_hessian(self) except -1:
        self.expect(self.lines.count in (3, 5), "a column, then one or two pairs of a column and a number")
        cdef int k, i, j = self.column_named(self.fields[0])
        cdef Number value
        for k in range(1, self.lines.count, 2):
            i = self.column_named(self.fields[k])
            value = self.coefficient(self.fields[k + 1])
            self.draft.hessian.add(i, j, value, self.lines.number)
            if self.section == QUADOBJ and i != j:
                self.draft.hessian.add(j, i, value, self.lines.number)
        return 0


cdef int _symmetrize(Entries hessian, Numerals numerals) except -1:
    """Facing entries of QMATRIX may differ by rounding, and both become their mean."""
    cdef const int* rows = <int*> hessian.rows.data
    cdef const int* columns = <int*> hessian.columns.data
    cdef double* values = <double*> hessian.values.data
    cdef uint32_t* codes = <uint32_t*> hessian.codes.data
    cdef int k, facing
    cdef Number mean
    places = {(rows[k], columns[k]): k for k in range(hessian.rows.count)}
    for k in range(hessian.rows.count):
        facing = places.get((columns[k], rows[k]), ABSENT)
        if rows[k] == columns[k] or (facing == ABSENT and not (values[k] or codes[k])):
            continue
        if facing == ABSENT or fabs(values[k] - values[facing]) > ROUNDED_APART * fabs(values[k]):
            raise FormatError(
                "QMATRIX has no equal entry across the diagonal from this one; "
                "give both, or call the section QUADOBJ if it holds one triangle",
                (<int*> hessian.lines.data)[k],
            )
        if values[k] != values[facing] or codes[k] != codes[facing]:
            mean = numerals.half(Number(values[k], codes[k]))
            mean = numerals.sum(mean, numerals.half(Number(values[facing], codes[facing])))
            values[k] = values[facing] = mean.value
            codes[k] = codes[facing] = mean.code
    return 0


def parse_mps(text, bint fixed, bint relax_integers, keeps_large_bounds):
    """The arguments of Problem, the warnings, and whether the file gives a sense."""
    return MpsParser(text, fixed, relax_integers, keeps_large_bounds).parse()
