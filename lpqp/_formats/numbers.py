"""The texts of MPS that are not simply a number's own: ranges, and numbers in fixed columns."""

from lpqp._ext.formats import TAKEN_AS_INFINITE, decimal_text, exact_context
from lpqp._formats.digits import Digits
from lpqp._model.problem import Problem

FIXED_WIDTH = 12
_EXACT_RANGE_DIGITS = 21  # from which the parser adds a range without rounding it first
_PADDED_RANGE_DIGITS = 26  # it takes 25 for the range of an earlier version
_MOST_RANGE_DIGITS = 28  # CLP refuses a number of 30


def range_text(problem: Problem, digits: Digits, row: int, is_fixed: bool) -> str | None:
    """The range that leads from one bound exactly to the other, as decimals and as doubles, if one does."""
    context = exact_context()
    lower_text = digits.text("row_lower", row, problem.row_lower[row])
    upper_text = digits.text("row_upper", row, problem.row_upper[row])
    width = context.subtract(context.create_decimal(upper_text), context.create_decimal(lower_text))
    if not (width > 0 and float(width) < TAKEN_AS_INFINITE):
        return None
    text = decimal_text(width)
    if is_fixed:
        return fitted(text, "the range", problem._row_name(row))
    lower, upper = float(lower_text), float(upper_text)
    leads_there = lower + float(width) == upper if abs(lower) <= abs(upper) else upper - float(width) == lower
    if leads_there and len(text) < _EXACT_RANGE_DIGITS:
        return text
    n_digits = max(len(context.normalize(width).as_tuple().digits), _PADDED_RANGE_DIGITS)
    return f"{width:.{n_digits - 1}e}" if n_digits <= _MOST_RANGE_DIGITS else None


def fitted(text: str, first: str, second: str) -> str:
    """The same number in a field of fixed MPS. The names are those of its line."""
    shorter = text if len(text) <= FIXED_WIDTH else _compact(text)
    if len(shorter) > FIXED_WIDTH:
        raise ValueError(
            f"fixed MPS has {FIXED_WIDTH} characters for a number, which cannot hold {text[:40]} "
            f"({first}, {second}); use free MPS or LP, or round the model's numbers"
        )
    return shorter


def _compact(text: str) -> str:
    mantissa, _, exponent = f"{exact_context().create_decimal(text):e}".partition("e")
    sign = "-" if mantissa.startswith("-") else ""
    digits = mantissa.lstrip("-").replace(".", "").rstrip("0")
    point = int(exponent) + 1
    if point >= len(digits):
        plain = digits.ljust(point, "0")
    else:
        plain = f"{digits[:point]}.{digits[point:]}" if point > 0 else f".{'0' * -point}{digits}"
    return sign + min(plain, f"{digits}e{point - len(digits)}", key=len)
