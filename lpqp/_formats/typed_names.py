"""Keeps what was typed as algebra, or pasted from a document, from passing for a variable's name."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache
from itertools import filterfalse

from lpqp._errors import FormatError
from lpqp._formats.decoding import Text
from lpqp._formats.names import matching
from lpqp._formats.origin import Origin

_DIGITS = "0123456789."
_OPENING = "([{"
_CLOSING = ")]}"
_ASCII_SIGNS = '+-*/^<>=,;|!%&"$' + _OPENING + _CLOSING
# Raised dots and crosses, which Unicode does not class as operators.
_TIMES = "\u00b7\u2022\u2715\u2716\u30fb"
_FUNCTION = r"(?:abs|min|max|sum|sqrt|pow|exp|log|ln|sin|cos|tan)\((.+)\)"
_SUBSCRIPTS = r"\([^()\n]*+\)|\[[^\[\]\n]*+\]"
_PLAIN_WORDS = re.compile(r"(?>[A-Za-z_][A-Za-z0-9_]*+\n)*+")
# Its group is not repeated possessively, as Python 3.11.2 then keeps what a failed repeat has consumed.
_UNUSUAL = rf"(?![a-z_](?:[\w#@~'?]|\.(?!$)|{_SUBSCRIPTS})*$)|{_FUNCTION}$"
_PLAIN_SIGNS = "write plain +, -, <= and >=, a coefficient before its variable, and a square as [ 2 x^2 ] / 2"
_MULTIPLY_OUT = "an LP file has only sums of terms such as 0.5 x, with no brackets, division or punctuation"


def refuse_algebra(text: Text, names: list[str], origin: Origin, is_cplex: bool) -> None:
    """In a file that a program wrote, only a name that is made of other variables is suspect.

    With `is_cplex` the caller has named that dialect, and so vouches for the names that it allows.
    """
    if _PLAIN_WORDS.fullmatch("\n".join([*names, ""])):
        return
    unusual = [names[index] for index in matching(names, _UNUSUAL)]
    known = set(names) if unusual else set()
    for name in unusual:
        if is_cplex and name.isascii():
            continue
        if _is_made_of(name, known) or (not origin.is_program and _looks_typed(name, known)):
            if origin.is_lpqp():
                return
            raise _refusal(name, line_of_name(text, name))


def refuse_typed_line(text: Text, number: int) -> None:
    """A line that makes no sense may hold a sign that was taken for a name."""
    terms = text.line(number).partition("\\")[0].rpartition(":")[2]
    if terms.rstrip().endswith(";"):
        raise FormatError("a line of an LP file must not end in a semicolon", number)
    for word in re.split(r"[\s+\-*^<>=]+|(?<!\S)\[|\]\s*/\s*2", terms):
        if any(sign in "()" or not sign.isascii() for sign in _pieces(word)[1]) and _looks_typed(word, ()):
            raise _refusal(word, number)


def refuse_twins(text: Text, names: list[str], origin: Origin) -> None:
    """Two names that look the same would split one variable in two."""
    if "".join(names).isascii():
        return
    spellings = {name: name for name in names if name.isascii()}
    for name in filterfalse(str.isascii, names):
        visible = "".join(character for character in name if unicodedata.category(character) != "Cf")
        twin = spellings.setdefault(unicodedata.normalize("NFKC", visible), name)
        if twin != name and not origin.is_lpqp():
            odd = max(set(name) ^ set(twin), default="")
            cause = f"{name[:60]!a} and {twin[:60]!a} look like one name, but are spelled differently"
            hint = f" ({_described(odd)})" if odd else ""
            raise FormatError(f"{cause}{hint}; retype one of them", line_of_name(text, name))


def line_of_name(text: Text, name: str) -> int | None:
    found = text.search(rb"^\*.*|(?<![^\s+-])\\.*|(%s)(?![^\s+\-*^<>=:\]\\])" % re.escape(name.encode()))
    return found[0] if found else None


def _is_made_of(name: str, known: Collection[str]) -> bool:
    """Whether it is other variables, with numbers and signs between them."""
    call = re.fullmatch(_FUNCTION, name, re.IGNORECASE)
    variables = _variables(call[1] if call else name.removesuffix("."))
    return bool(variables) and name not in variables and all(variable in known for variable in variables)


def _looks_typed(name: str, known: Collection[str]) -> bool:
    parts, signs = _pieces(name)
    if any(sign in _OPENING + _CLOSING or _is_typographic(sign) for sign in signs):
        return True
    if "/" in signs and any(not part[:1].strip(_DIGITS) or part in known for part in parts):
        return True
    is_amount = re.fullmatch(r"[^\w.][\d.]+", name) is not None
    return is_amount or name.startswith(tuple("|%&!;")) or name.endswith(tuple(";,|!"))


def _variables(name: str) -> list[str]:
    return [variable for part in _pieces(name)[0] if (variable := part.lstrip(_DIGITS))]


def _pieces(name: str) -> tuple[list[str], list[str]]:
    """What stands between the signs, and those signs. A subscript, as in x(1,2), belongs to its name."""
    parts: list[str] = []
    signs: list[str] = []
    start = depth = 0
    has_letter = False
    for place, character in enumerate(name):
        if depth or (character in _OPENING and has_letter):
            depth += (character in _OPENING) - (character in _CLOSING)
        elif _is_sign(character):
            parts.append(name[start:place])
            signs.append(character)
            start = place + 1
            has_letter = False
        else:
            has_letter |= character not in _DIGITS
    return [*parts, name[start:]], [*signs, "("] if depth else signs


@cache
def _is_sign(character: str) -> bool:
    if character.isascii():
        return character in _ASCII_SIGNS or not character.isprintable()
    return unicodedata.category(character)[0] in "SP" or _is_typographic(character)


@cache
def _is_typographic(character: str) -> bool:
    """An operator, a dash, a power, a fraction or an invisible character, beyond those of plain text."""
    kind = unicodedata.category(character)
    if character.isascii() or kind == "Cc":
        return kind == "Cc"
    if kind == "Cf":
        return "WIDTH" not in (name := unicodedata.name(character, "")) or "JOINER" not in name
    if kind == "No" and unicodedata.decomposition(character).startswith(("<super>", "<fraction>")):
        return True
    is_wide_operator = not set(unicodedata.normalize("NFKC", character)).isdisjoint("+-*/^<>=:\\[]()")
    return kind in ("Sm", "Pd") or character in _TIMES or is_wide_operator


def _refusal(name: str, line: int | None) -> FormatError:
    signs = _pieces(name)[1]
    if pasted := [sign for sign in signs if not (sign.isascii() and sign.isprintable())]:
        cause = f"holds a typographic sign, {_described(pasted[0])}: {_PLAIN_SIGNS}"
    elif not signs or set(signs).issubset("+-<>="):
        cause = (
            "would be one name: put blanks around each sign and after each coefficient, and use no function"
        )
    else:
        cause = f"would be one name: {_MULTIPLY_OUT}"
    return FormatError(f"{name[:60]!r} {cause}. If it is a name, give the format as 'gurobi-lp'", line)


def _described(character: str) -> str:
    return f"U+{ord(character):04X} {unicodedata.name(character, '')}".rstrip()
