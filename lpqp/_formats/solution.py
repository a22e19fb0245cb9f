"""Solution files: JSON, which can be read back, and CSV, for spreadsheets."""

import json
import math
import os
import re
from collections.abc import Iterator, Sized
from dataclasses import fields
from typing import Any, Literal
from unicodedata import normalize

import numpy as np

from lpqp._errors import FormatError
from lpqp._formats.decoding import Text
from lpqp._formats.files import File, compressor_by_suffix, name_of
from lpqp._formats.saving import save_lines
from lpqp._model.basis import Basis, BasisStatus
from lpqp._model.options import check_choice
from lpqp._model.problem import Problem, check_is_problem
from lpqp._model.rationals import Exact, as_text, from_text
from lpqp._model.result import Residuals, Result, StageRecord, Status
from lpqp._text import printable

FORMAT = "lpqp-solution"
VERSION = 1
COUNTS = ("iterations", "degenerate_pivots", "factorizations")
VECTORS = {"column": ("x", "reduced_costs", "ray"), "row": ("row_activity", "row_duals", "farkas")}
WORDS = [status.name.lower() for status in BasisStatus]
JSON_KINDS = {str: "a text", int: "a number", bool: "true or false", list: "a list", dict: "an object"}
# What a spreadsheet would take for a formula, a number, a date or a truth value, or would strip.
NOT_TEXT = re.compile(
    r"\s*(?:[=+\-@'#(.$]|\d|(?:true|false)\s*\Z|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d+\Z)",
    re.IGNORECASE,
)


def write_solution(
    result: Result, path: File, problem: Problem, *, format: Literal["json", "csv"] | None = None
) -> None:
    """Writes a result under the problem's names. A failure leaves an existing file whole.

    Parameters
    ----------
    result : Result
        The result, of any status.
    path : path-like or file
        The suffix (.json or .csv, then optionally .gz, .bz2 or .xz) picks the format. An open file gets JSON
        if its name says nothing else.
    problem : Problem
        The problem that was solved.
    format : {"json", "csv"}, optional
        It overrides the suffix. Only JSON can be read back.

    Raises
    ------
    ValueError
        If neither names a format, or the result is not of the problem's size.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> from pathlib import Path
    >>> problem = lpqp.Problem([-1], [[2]], row_upper=8)
    >>> lpqp.write_solution(lpqp.solve(problem), "plan.csv", problem)
    >>> Path("plan.csv").read_text().splitlines()[4]
    'column,"x0",4.0,0.0,,basic'
    """
    check_is_problem(problem)
    if not isinstance(result, Result):
        raise ValueError(f"result must be a Result, not {type(result).__name__}")
    if cause := _misfit(result, {"column": problem.n_cols, "row": problem.n_rows}):
        raise ValueError(f"result is not for this problem: {cause}")
    chosen = solution_format(name_of(path) or "") if format is None else format
    if chosen is None and isinstance(path, str | bytes | os.PathLike):
        raise ValueError(
            f"the suffix of {name_of(path)!r} names no format: use .json or .csv, or pass format"
        )
    check_choice("format", chosen or "json", ("json", "csv"))
    if chosen == "csv":
        save_lines(_csv_lines(problem, result), path)
    else:
        save_lines([json.dumps(solution_record(problem, result), allow_nan=False)], path)


def read_solution(path: File, problem: Problem | None = None) -> Result:
    """The result in a JSON solution file, as it was written: nothing is proved again.

    Parameters
    ----------
    path : path-like or file
        A file's name, or an open file.
    problem : Problem, optional
        If it is given, the file must have its sizes and names, and the result answers by those names.

    Returns
    -------
    Result

    Raises
    ------
    FormatError
        If the file is bad, or is not for `problem`.
    OSError
        If it cannot be opened.

    Examples
    --------
    >>> problem = lpqp.Problem([-1], [[2]], row_upper=8)
    >>> lpqp.write_solution(lpqp.solve(problem), "plan.json", problem)
    >>> lpqp.read_solution("plan.json", problem).x.round(6).tolist()
    [4.0]
    """
    if problem is not None:
        check_is_problem(problem)
    try:
        record = _loaded(Text(path).whole())
        result = _result_of(record)
        _check_names(record, result, problem)
    except FormatError as error:
        raise FormatError(error.cause, error.line, name_of(path)) from None
    if problem is not None:
        problem._lend_names(result)
    return result


def solution_format(name: str) -> str | None:
    stem = os.path.splitext(name)[0] if compressor_by_suffix(name) else name
    return {".json": "json", ".csv": "csv"}.get(os.path.splitext(stem)[1].lower())


def solution_record(problem: Problem | None, result: Result) -> dict[str, Any]:
    record = {"format": FORMAT, "version": VERSION, "status": result.status, "success": result.success}
    record |= {field.name: plain(getattr(result, field.name)) for field in fields(result)}
    return record | {key: getattr(problem, key, None) for key in ("name", "col_names", "row_names")}


def plain(value: Any) -> Any:
    """JSON has no word for infinity or NaN, so they become null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Residuals | StageRecord):
        return {name: plain(entry) for name, entry in value._asdict().items()}
    if isinstance(value, np.ndarray | tuple):
        return [plain(entry) for entry in (value if isinstance(value, tuple) else value.tolist())]
    if isinstance(value, Exact):
        record = {key: getattr(value, key) for keys in VECTORS.values() for key in keys}
        texts = {key: vector and list(map(as_text, vector)) for key, vector in record.items()}
        return {
            "is_binary": value.is_binary,
            "fun": None if value.fun is None else as_text(value.fun),
            **texts,
        }
    if isinstance(value, Basis):
        return {part: [WORDS[code] for code in getattr(value, part).tolist()] for part in ("columns", "rows")}
    return value


def _csv_lines(problem: Problem, result: Result) -> Iterator[str]:
    exact = plain(result.exact)

    def line(cells: str, *exact_cells: str | None) -> str:
        return ",".join([cells, *(cell or "" for cell in (*exact_cells, "", "", "")[:3])]) if exact else cells

    yield line("kind,name,value,dual,certificate,basis", "exact_value", "exact_dual", "exact_certificate")
    yield line(f"version,{FORMAT},{VERSION},,,")
    yield line(f"status,{result.status},,,,", "binary" if exact and exact["is_binary"] else "decimal")
    yield line(f"objective,{_csv_text(problem.name)},{_csv_number(result.fun)},,,", exact and exact["fun"])
    parts = ("column", problem.n_cols, problem._col_name), ("row", problem.n_rows, problem._row_name)
    for kind, size, name_at in parts:
        vectors = [getattr(result, key) for key in VECTORS[kind]]
        for index in range(size):
            numbers = (_csv_number(None if vector is None else vector[index]) for vector in vectors)
            status = "" if result.basis is None else WORDS[getattr(result.basis, f"{kind}s")[index]]
            texts = (exact[key] and exact[key][index] for key in VECTORS[kind]) if exact else ()
            yield line(",".join([kind, _csv_text(name_at(index)), *numbers, status]), *texts)


def _csv_number(value: float | None) -> str:
    return "" if value is None else repr(float(value) + 0.0)


def as_cell(name: str) -> str:
    """A name as a spreadsheet should get it."""
    return ("'" if NOT_TEXT.match(name) else "") + printable(name)


def _csv_text(name: str) -> str:
    text = as_cell(name).replace('"', '""')
    return f'"{text}"'


def _loaded(text: str) -> dict[str, Any]:
    if not text.strip():
        raise FormatError("the solution file is empty")
    try:
        record = json.loads(text)
    except json.JSONDecodeError as error:
        raise FormatError(f"this is not a JSON solution file: {error.msg}", error.lineno) from None
    except (RecursionError, ValueError):
        raise FormatError(
            "this is not a solution file: it is nested too deeply, or has a huge number"
        ) from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise FormatError(f'this is not a solution file, which has "format": "{FORMAT}"')
    if record.get("version") != VERSION:
        version = record.get("version")
        if isinstance(version, str):
            raise FormatError(f'"version" must be a number, but is the text {json.dumps(version)[:60]}')
        raise FormatError(f"the file is of version {version!r}; this lpqp reads version {VERSION}")
    return record


def _result_of(record: dict[str, Any]) -> Result:
    """Keys that it does not know are passed over, so that later releases can add some."""
    readers: dict[str, Any] = {"status": _status, "message": _text, "method": _text}
    required = set(readers)
    readers |= {"fun": _number, "seconds": _number, "basis": _basis, "route": _route, "exact": _exact}
    readers |= dict.fromkeys(("residuals", "violations"), _residuals)
    readers |= dict.fromkeys(COUNTS, _count) | dict.fromkeys(VECTORS["column"] + VECTORS["row"], _vector)
    values = {}
    for key, reader in readers.items():
        try:
            if record.get(key) is not None or key in required:
                values[key] = reader(record[key])
        except KeyError as error:
            part = "" if key not in record else f" in {json.dumps(key)}"
            raise FormatError(f"the key {json.dumps(error.args[0])} is missing{part}") from None
        except (OverflowError, TypeError, ValueError) as error:
            raise FormatError(f'"{key}" is malformed: {error}') from None
    return Result(**values)


def _of_type(value: Any, *types: type) -> Any:
    if type(value) not in types:
        raise TypeError(f"expected {JSON_KINDS[types[0]]}, but found {json.dumps(value)[:60]}")
    return value


def _word(value: Any, words: list[str]) -> str:
    if value not in words:
        raise ValueError(f"{json.dumps(value)[:60]} is not one of {', '.join(words)}")
    return str(value)


def _status(value: Any) -> Status:
    return Status(_word(value, list(Status)))


def _text(value: Any) -> str:
    return str(_of_type(value, str))


def _count(value: Any) -> int:
    if _of_type(value, int, float) % 1:
        raise ValueError(f"{value} is not a whole number")
    return int(value)


def _number(value: Any) -> float:
    return math.nan if value is None else float(_of_type(value, int, float))


def _vector(value: Any) -> Any:
    return np.array([_number(entry) for entry in _of_type(value, list)], dtype=float)


def _basis(value: Any) -> Basis:
    parts = (_of_type(_of_type(value, dict)[part], list) for part in ("columns", "rows"))
    return Basis(*([WORDS.index(_word(word, WORDS)) for word in words] for words in parts))


def _exact(value: Any) -> Exact:
    keys = [key for key in VECTORS["column"] + VECTORS["row"] if value[key] is not None]
    vectors = {key: [from_text(_text(entry)) for entry in _of_type(value[key], list)] for key in keys}
    fun = None if value["fun"] is None else from_text(_text(value["fun"]))
    return Exact(_of_type(value["is_binary"], bool), fun, **vectors)


def _residuals(value: Any) -> Residuals:
    return Residuals(*(_number(_of_type(value, dict)[name]) for name in Residuals._fields))


def _route(value: Any) -> tuple[StageRecord, ...]:
    readers = dict(zip(StageRecord._fields, (_text, _count, _number, _text), strict=True))
    return tuple(
        StageRecord._make(read(stage[key]) for key, read in readers.items())
        for stage in _of_type(value, list)
    )


def _misfit(result: Result, sizes: dict[str, int]) -> str | None:
    """Names a vector of the wrong length. A size that is not given is taken from the first vector."""
    for kind, keys in VECTORS.items():
        parts: dict[str, Sized | None] = {key: getattr(result, key) for key in keys}
        parts |= {f"exact {key}": getattr(result.exact, key, None) for key in keys}
        parts["basis"] = getattr(result.basis, f"{kind}s", None)
        for key, part in parts.items():
            if part is not None and len(part) != sizes.setdefault(kind, len(part)):
                return f"{key} is for {len(part)} {kind}s, but there are {sizes[kind]}"
    return None


def _check_names(record: dict[str, Any], result: Result, problem: Problem | None) -> None:
    sizes = {} if problem is None else {"column": problem.n_cols, "row": problem.n_rows}
    for kind, key in (("column", "col_names"), ("row", "row_names")):
        if (names := record.get(key)) is None:
            continue
        if not isinstance(names, list):
            raise FormatError(f'"{key}" is malformed')
        if len(names) != sizes.setdefault(kind, len(names)):
            raise FormatError(f"the file has {len(names)} {kind}s, but the problem has {sizes[kind]}")
        for index, (name, wanted) in enumerate(zip(names, getattr(problem, key, None) or (), strict=False)):
            if name != wanted and normalize("NFC", str(name)) != normalize("NFC", wanted):
                raise FormatError(f"{kind} {index} is {name!r} in the file, but {wanted!r} in the problem")
    if cause := _misfit(result, sizes):
        raise FormatError(cause)
