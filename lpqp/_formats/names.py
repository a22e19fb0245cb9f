"""Gives rows and columns names that a format can hold."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import NamedTuple

from lpqp._formats.split_rows import SUFFIX
from lpqp._model.names import Names
from lpqp._model.problem import Problem

# Control characters, every space but the plain one, lone surrogates and the byte-order mark.
_UNWRITABLE = r"[\x00-\x1f\x7f\ud800-\udfff\ufeff]|[^\S ]"
_MAX_NAME = 10_000
# Some readers take these for keywords wherever they stand.
_LP_KEYWORDS = (
    r"min|max|m(?:in|ax)im(?:i[sz]e|um)|subject|such|st\.?|s\.t\.|bounds?|free|gen|generals?|integers?"
    r"|bin|binary|binaries|semis?|sos|end|inf|infinity|nan"
)
_MPS_KEYWORDS = r"name|objsense|qsection|qcmatrix|csection|'marker'"


class Rules(NamedTuple):
    characters: str  # a pattern for those that are replaced by an underscore
    starts: str  # a pattern for the names that need an underscore in front
    max_bytes: int
    unportable: str  # a pattern for the start of a legal name that other readers refuse or misread


# GLPK takes 255 characters, which leaves room for SUFFIX, and CLP's MPS reader 159.
FREE_MPS = Rules(rf"{_UNWRITABLE}| ", rf"\$|(?:{_MPS_KEYWORDS})?$", _MAX_NAME, r".{150}|(?=.*?[^\n -~]).{38}")
FIXED_MPS = Rules(rf"{_UNWRITABLE}|[^ -~]|\A | \Z| (?=\$)", FREE_MPS.starts, 8, "(?!)")
LP = Rules(
    rf"{_UNWRITABLE}|[-+*^<>=:\\/\[\] \u2000-\u2015\u2200-\u22ff]",
    rf"[0-9.,;]|(?:{_LP_KEYWORDS})?$",
    _MAX_NAME,
    r"e(?:[0-9]|$)|(?:ints?|s\.|st\.)$|inf|nan|.{249}|[!-{}~]*+.",
)
_PLAIN = re.compile(r"[A-Za-z0-9_.(),#\n]*")  # characters that every format holds


def with_legal_names(problem: Problem, rules: Rules) -> tuple[Problem, str | None]:
    """The problem with a legal name for everything, and a warning if any had to change."""
    rows = problem.row_names or [f"r{row}" for row in range(problem.n_rows)]
    columns = problem.col_names or [f"x{column}" for column in range(problem.n_cols)]
    title = re.sub(_UNWRITABLE, "_", problem.name[:_MAX_NAME]).strip()
    new_rows = _legal(rows, rules, "r")
    new_columns = _legal(columns, rules, "x")
    if (new_rows, new_columns, title) == (rows, columns, problem.name):
        row_names = problem._row_names or Names(rows)
        col_names = problem._col_names or Names(columns)
        return problem.replace(row_names=row_names, col_names=col_names), None
    pairs = zip([*rows, *columns, problem.name], [*new_rows, *new_columns, title], strict=True)
    changes = [(old, new) for old, new in pairs if old != new]
    renamed = problem.replace(name=title, row_names=new_rows, col_names=new_columns)
    shown = ", ".join(f"{old[:40]!r} as {new[:40]!r}" for old, new in changes[:3])
    more = f", and {len(changes) - 3} more" if len(changes) > 3 else ""
    return renamed, f"the format cannot hold some names, so they were changed: {shown}{more}"


def with_spellings(index_of: dict[str, int]) -> dict[str, int]:
    """Adds the composed and the decomposed form of each name, as an editor may have saved either."""
    foreign = [(name, index) for name, index in index_of.items() if not name.isascii()]
    composed = {unicodedata.normalize("NFC", name): index for name, index in foreign}
    decomposed = {unicodedata.normalize("NFD", name): index for name, index in foreign}
    return composed | decomposed | index_of


def unused_name(wanted: str, taken: Collection[str]) -> str:
    return next(name for n in range(len(taken) + 1) if (name := f"{wanted}{n or ''}") not in taken)


def matching(names: Sequence[str], start: str) -> list[int]:
    """The indices of the names that start with the pattern. One search of them all is far quicker."""
    text = "\n" + "\n".join(names)
    found = []
    index = 0
    position = 0
    for match in re.finditer(rf"(?m)\n(?=(?ai:{start}))", text) if names else ():
        index = index + text.count("\n", position, match.start())
        position = match.start()
        found.append(index)
    return found


def _legal(names: list[str], rules: Rules, letter: str) -> list[str]:
    text = "\n".join(names)
    is_plain = _PLAIN.fullmatch(text) and text.count("\n") == len(names) - 1
    if is_plain and max(map(len, names)) <= rules.max_bytes and not matching(names, rules.starts):
        return names
    characters = re.compile(rules.characters)
    starts = re.compile(rules.starts, re.IGNORECASE)
    taken = set(names)
    serial = 0
    result: list[str] = []
    for name in names:
        new = characters.sub("_", name)
        if starts.match(new):
            new = "_" + new
        if new.endswith(SUFFIX):
            new += "_"
        while len(new.encode()) > rules.max_bytes or (new != name and new in taken):
            serial = max(serial, len(result))
            new = f"{letter}{serial}"
            serial = serial + 1
        taken.add(new)
        result.append(new)
    return result
