"""The parts of a model that PuLP, GLPK and CPLEX record only in comments."""

import re
from typing import Any, NamedTuple

import numpy as np

from lpqp._ext.formats import exact_context


class Doubt(NamedTuple):
    """A warning about a line."""

    line: int | None
    message: str
    rule: str = ""


def line_at(text: bytes, position: int) -> int:
    return text.count(b"\n", 0, position) + 1


def apply_mps_comments(head: bytes, arguments: dict[str, Any], has_sense: bool) -> list[Doubt]:
    doubts = []
    if not has_sense and (sense := re.search(rb"(?im)^\*SENSE:Maximize", head)):
        arguments["maximize"] = True
        message = "the objective is maximised, as PuLP's comment says; other solvers minimise it"
        doubts.append(Doubt(line_at(head, sense.start()), message))
    if arguments["offset"] and (glpk := re.search(rb"(?im)^\* Problem:.*\n+\* Class:", head)):
        arguments["offset"] = -arguments["offset"]
        message = (
            "GLPK wrote this file, so the right-hand side of the objective is its constant; "
            "other solvers reverse the sign"
        )
        doubts.append(Doubt(line_at(head, glpk.start()), message))
    return doubts


def apply_lp_comments(head: bytes, arguments: dict[str, Any]) -> list[Doubt]:
    if name := re.search(rb"(?im)^\\(?: ?Problem name:(.*)|\* Problem:(.*)\*\\)", head):
        arguments["name"] = (name[1] or name[2] or b"").strip().decode()
    line, comment = arguments.pop("constant_comment")
    constant = re.match(rb"\\\* constant term = (-?\d++\.?\d*+(?:e[-+]\d{1,3})?) \*\\", comment)
    if constant is None or arguments["offset"]:
        return []
    arguments["offset"] = offset = float(constant[1])
    numerals, codes, _ = arguments["digits"]
    exact = exact_context().create_decimal(constant[1].decode())
    codes["offset"] = np.array([numerals.code_of(offset, exact)], np.uint32)
    return [Doubt(line, "the objective's constant is taken from GLPK's comment; other solvers leave it out")]
