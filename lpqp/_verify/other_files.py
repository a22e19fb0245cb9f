"""Reads the solution files of HiGHS, CPLEX, Gurobi, GLPK, CBC and SCIP as claims."""

import json
import re
from html import unescape

from lpqp._errors import FormatError
from lpqp._verify.claims import Claim, Entry, point

_GUROBI_OPTIMAL = 2
_GLPK_ACTIVITY = slice(23, 36)  # in a line of its report
_GLPK_MARGINAL = slice(65, 78)


def highs(text: str) -> Claim:
    lines = _words(text.partition("# Basis")[0])
    tables: list[list[Entry]] = []  # the primal's columns and rows, and then the dual's
    for k, line in enumerate(lines):
        if line[:2] in (["#", "Columns"], ["#", "Rows"]):
            body = lines[k + 1 : k + 1 + abs(int(line[2]))]
            tables.append([Entry(name, value, position) for position, (name, value, *_) in enumerate(body)])
    if not tables:
        return Claim(" ".join(lines[1]).lower())
    fun = next((line[1] for line in lines if line[0] == "Objective"), None)
    return point(lines[1] == ["Optimal"], fun, tables[0], tables[3] if len(tables) > 3 else [])


def highs_table(text: str) -> Claim:
    """Its pretty style, whose lines end with a value, a dual and a name."""
    columns, rows = (
        [line for line in _words(part) if line[0].isdigit()] for part in re.split(r"(?m)^Rows *$", text)
    )
    x = [Entry(line[-1], line[-3]) for line in columns]
    duals = [Entry(line[-1], line[-2], int(line[0])) for line in rows]
    return point("Model status: Optimal" in text, _found(r"^Objective value: *(\S+)", text), x, duals)


def cplex(text: str) -> Claim:
    def elements(tag: str) -> list[dict[str, str]]:
        bodies = re.findall(rf'<{tag}\s((?:[^>"]|"[^"]*")*)>', text)
        return [{key: unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', b)} for b in bodies]

    def entries(tag: str, key: str) -> list[Entry]:
        numbered = ((one, int(one.get("index", k))) for k, one in enumerate(elements(tag)) if key in one)
        return [Entry(one.get("name", ""), one[key], position) for one, position in numbered]

    header = elements("header")[0]
    is_optimal = header.get("solutionStatusString") == "optimal"
    x = entries("variable", "value")
    duals = entries("constraint", "dual")
    return point(is_optimal, header.get("objectiveValue"), x, duals)


def gurobi_json(text: str) -> Claim:
    record = json.loads(text, parse_float=str, parse_int=str)
    summary = record["SolutionInfo"]
    rows = record.get("Constrs", [])
    x = [Entry(column["VarName"], column["X"]) for column in record["Vars"]]
    duals = [Entry(row["ConstrName"], row["Pi"], k) for k, row in enumerate(rows) if "Pi" in row]
    return point(int(summary["Status"]) == _GUROBI_OPTIMAL, summary.get("ObjVal"), x, duals)


def glpk(text: str, n_rows: int, n_columns: int) -> Claim:
    """It goes by position, and the last two numbers of a line are the value and the dual."""
    lines = _words(text)
    head, rows, columns = ([line for line in lines if line[0] == mark] for mark in "sij")
    if len(rows) == n_rows + 1:  # the objective is listed too, first or last
        del rows[-1 if rows[-1][-2] == head[0][-1] != rows[0][-2] else 0]
    if (len(rows), len(columns)) != (n_rows, n_columns):
        raise FormatError(f"the file has {len(rows)} rows and {len(columns)} columns, unlike the problem")
    x = [Entry(None, line[-2], j) for j, line in enumerate(columns)]
    duals = [Entry(None, line[-1], i) for i, line in enumerate(rows)]
    return point(head[0][4:-1] in (["f", "f"], ["o"]), head[0][-1], x, duals)


def glpk_report(text: str) -> Claim:
    """The table of glpsol's -o, in which a long name has a line to itself."""
    unwrapped = r"(?m)^( *\d+ (\S+))(?:\n( {20}.*)|(.*))"
    rows, columns = (
        [(name, rest or start + tail) for start, name, rest, tail in re.findall(unwrapped, part)]
        for part in text.partition("Karush")[0].split("Column name")
    )
    objective = _found(r"^Objective: +(\S+) =", text)
    rows = [(name, line) for name, line in rows if name != objective]
    x = [Entry(name, line[_GLPK_ACTIVITY].strip()) for name, line in columns]
    marginals = [(name, line[_GLPK_MARGINAL].replace("< eps", "").strip()) for name, line in rows]
    duals = [Entry(name, marginal or "0", i) for i, (name, marginal) in enumerate(marginals)]
    is_optimal = _found(r"^Status: +(.*)", text) == "OPTIMAL"
    return point(is_optimal, _found(r"^Objective: .*?(\S+) \(M", text), x, duals)


def cbc(text: str) -> Claim:
    """The rows come first, if they are there at all, and the numbering then starts again."""
    head, *lines = _words(text)
    records = [line[-4:] for line in lines]
    first = next((k for k in range(1, len(records)) if int(records[k][0]) <= int(records[k - 1][0])), 0)
    x = [Entry(line[1], line[2]) for line in records[first:]]
    duals = [Entry(line[1], line[3], int(line[0])) for line in records[:first]]
    return point(head[0] == "Optimal", head[-1], x, duals)


def listing(text: str) -> Claim:
    """A name and a value on each line, as Gurobi and SCIP write them and MIPLIB has them."""
    fun = _found(r"(?i)^ *(?:# objective value[^=\n]*=|objective value:|=obj=)[ \t]*(\S+)", text)
    remark = re.compile(r"(?i)#|=obj=|objective value:|solution status:")
    lines = [line for line in _words(text) if not remark.match(" ".join(line))]
    if not lines and not fun:
        raise FormatError("the file holds no solution")
    for line in lines:
        if len(line) < 2 or (len(line) > 2 and not line[2].startswith(("(", "#"))):
            shown = " ".join(line)[:60]
            raise FormatError(f"the file is of no known kind, and {shown!r} is not a name and a value")
    return point(False, fun, [Entry(line[0], line[1]) for line in lines], [])


def _words(text: str) -> list[list[str]]:
    return [words for line in text.split("\n") if (words := line.split())]


def _found(pattern: str, text: str) -> str | None:
    match = re.search(pattern, text, re.MULTILINE)
    return match[1].strip() if match else None
