from collections.abc import Callable, Iterable
from decimal import Context, Decimal
from typing import Any, Protocol, TypeAlias

from lpqp._ext.base import Matrix, Model

_Parsed: TypeAlias = tuple[dict[str, Any], list[tuple[int, str, str]], bool]
_Sink: TypeAlias = Callable[[bytes], object]

TAKEN_AS_INFINITE: float

class Numerals:
    pool: bytearray
    def __init__(self, pool: bytes | bytearray = ...) -> None: ...
    def code_of(self, value: float, exact: Decimal) -> int: ...
    def text(self, value: float, code: int) -> str: ...

class _Digits(Protocol):
    numerals: Numerals
    codes: dict[str, Any]

def compressed(n_rows: int, starts: Any, rows: Any, values: Any) -> Matrix: ...
def decimal_text(exact: Decimal) -> str: ...
def exact_context() -> Context: ...
def parse_lp(
    text: Iterable[bytes],
    blanks_end_names: bool,
    relax_integers: bool,
    keeps_large_bounds: Callable[[], bool],
) -> _Parsed: ...
def parse_mps(
    text: Iterable[bytes], fixed: bool, relax_integers: bool, keeps_large_bounds: Callable[[], bool]
) -> _Parsed: ...
def write_lp(
    sink: _Sink, model: Model, digits: _Digits, objective: str, rows: list[str], columns: list[str]
) -> None: ...
def write_mps(
    sink: _Sink,
    model: Model,
    digits: _Digits,
    spare_names: list[str],
    rows: list[str],
    columns: list[str],
    ranges: dict[int, str],
    fit: Callable[[str, str, str], str] | None,
) -> None: ...
