"""One run's figures, and the ways of saving them."""

import csv
import io
import json
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from pathlib import Path

from lpqp._bench.checking import VERDICTS
from lpqp._formats.atomic import replacing
from lpqp._text import printable

FAILURES = ("wrong", "error", "crashed")
FORMULA_STARTS = ("=", "+", "-", "@")


@dataclass
class Record:
    """The fields are the columns of the CSV and the keys of the JSON; see docs/guides/command-line.md."""

    model: str
    family: str | None = None
    size: int | None = None
    kind: str | None = None
    rows: int | None = None
    columns: int | None = None
    nonzeros: int | None = None
    solver: str | None = None
    status: str = "error"
    objective: float | None = None
    pivots: int | None = None
    degenerate_pivots: int | None = None
    factorizations: int | None = None
    seconds: float | None = None
    peak_bytes: int | None = None
    note: str = ""
    route: str = ""

    @property
    def solved(self) -> bool:
        """A verdict that fails its check has the status "wrong"."""
        return self.status in VERDICTS

    def charged_seconds(self, time_limit: float) -> float:
        return self.seconds if self.solved and self.seconds is not None else time_limit


def grouped(records: Iterable[Record], key: Callable[[Record], str | None]) -> dict[str, list[Record]]:
    """In order of first appearance, and without the records whose key is None."""
    groups: dict[str, list[Record]] = {}
    for record in records:
        if (name := key(record)) is not None:
            groups.setdefault(name, []).append(record)
    return groups


def geometric_mean(values: Sequence[float]) -> float | None:
    return statistics.geometric_mean(values) if values and min(values) > 0 else None


def save_records(records: Iterable[Record], path: Path) -> None:
    """As CSV or JSON, by the suffix. A failure leaves an existing file whole."""
    with replacing(str(path)) as stream:
        stream.write((as_csv if path.suffix.lower() == ".csv" else as_json)(records).encode())


def as_json(records: Iterable[Record]) -> str:
    return json.dumps([asdict(record) for record in records], indent=1, allow_nan=False) + "\n"


def as_csv(records: Iterable[Record]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in fields(Record))
    writer.writerows(map(_as_text, astuple(record)) for record in records)
    return text.getvalue()


def _as_text(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet from running a name as a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text
