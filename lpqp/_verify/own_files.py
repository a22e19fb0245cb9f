"""Reads lpqp's solution files as claims."""

import csv
import io
import json

from lpqp._errors import FormatError
from lpqp._formats.solution import WORDS, plain, read_solution
from lpqp._verify.claims import KINDS, Claim, Entry

_KINDS_OF_LINE = ("version", "status", "objective", "column", "row")
_CELLS = {
    "x": ("column", "value"),
    "row_duals": ("row", "dual"),
    "farkas": ("row", "certificate"),
    "ray": ("column", "certificate"),
}


def own_json(text: str) -> Claim:
    result = read_solution(io.StringIO(text))
    record = json.loads(text)
    exact = plain(result.exact)
    values = exact or {key: plain(getattr(result, key)) for key in ("fun", *KINDS)}
    claim = Claim(
        result.status.value, None if values["fun"] is None else str(values["fun"]), is_complete=True
    )
    claim.is_exact = exact is not None
    claim.is_binary = bool(exact and exact["is_binary"])
    for key, kind in KINDS.items():
        if values[key] is not None:
            if None in values[key]:
                raise FormatError(f'entry {values[key].index(None)} of "{key}" is not a finite number')
            names = record.get(f"{kind[:3]}_names") or [None] * len(values[key])
            pairs = enumerate(zip(names, values[key], strict=True))
            claim.vectors[key] = [Entry(name, str(value), None if name else k) for k, (name, value) in pairs]
    return claim


def own_csv(text: str) -> Claim:
    """A spreadsheet may have changed the separator, the quotes, and the order of the lines and columns."""
    keys, records = _table(text)

    def of_kind(kind: str) -> list[dict[str, str]]:
        return [record for record in records if record.get("kind", "").lower() == kind]

    def cell(record: dict[str, str], key: str) -> str:
        return record.get(f"exact_{key}", record.get(key, ""))

    for record in records:
        if (kind := record.get("kind", "")).lower() not in _KINDS_OF_LINE and record.get("basis") in WORDS:
            raise FormatError(f"{kind[:60]!r} is not a kind of line; those are {', '.join(_KINDS_OF_LINE)}")
    for kind in ("status", "objective"):
        if len(of_kind(kind)) != 1:
            raise FormatError(f"the file has {len(of_kind(kind))} lines of the kind {kind!r}, but needs one")
    [status], [objective] = of_kind("status"), of_kind("objective")
    claim = Claim(status["name"].lower(), cell(objective, "value") or None, is_complete=True)
    claim.is_exact = "exact_value" in keys
    claim.is_binary = status.get("exact_value") == "binary"
    for field, (kind, key) in _CELLS.items():
        entries = [Entry(record["name"], cell(record, key)) for record in of_kind(kind)]
        blanks = [entry.name for entry in entries if not entry.text]
        if not blanks:
            claim.vectors[field] = entries
        elif len(blanks) < len(entries):
            raise FormatError(f"{kind} {blanks[0]!r} has no {key}")
    return claim


def _table(text: str) -> tuple[list[str], list[dict[str, str]]]:
    csv.field_size_limit(max(len(text), csv.field_size_limit()))
    text = text[text.rfind("\n", 0, text.lower().index("certificate")) + 1 :]
    separator = max(",;\t|", key=text.partition("\n")[0].count)
    head, *lines = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    keys = [key.strip().lower() for key in head]
    if missing := {"kind", "name", "value", "dual"}.difference(keys):
        raise FormatError(f"the file has no column {min(missing)!r}")
    return keys, [dict(zip(keys, map(str.strip, line), strict=False)) for line in lines]
