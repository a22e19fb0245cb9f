"""A problem's literals as plain data, for its pickle."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from lpqp._ext.formats import Numerals
from lpqp._model.coded_literals import CodedLiterals, FileLiterals
from lpqp._model.literals import Literals, TwoReadings

if TYPE_CHECKING:
    from lpqp._model.literals import Literal, Place


def state_of(literals: Literals) -> dict[str, Any]:
    """A file's codes are stored as they are, so their meaning in ext/formats/numerals.pyx must not change."""
    state: dict[str, Any] = {"by_argument": {}, "rounded": literals.rounded, "coded": {}}
    every: dict[str, Any] = literals.by_argument
    pools: dict[Numerals, bytes] = {}  # one for each file, as an objective may come from another
    for key, held in every.items():
        uncoded = held.others if isinstance(held, CodedLiterals) else held
        state["by_argument"][key] = {place: _plain(literal) for place, literal in uncoded.items()}
        if isinstance(held, CodedLiterals):
            pool = pools.setdefault(held.numerals, bytes(held.numerals.pool))
            state["coded"][key] = pool, held.doubles, held.codes, held.pattern
    return state


def literals_from(state: dict[str, Any]) -> Literals:
    by_argument: dict[str, Any] = {key: _restored(held) for key, held in state["by_argument"].items()}
    if not state.get("coded"):
        return Literals(by_argument, state["rounded"])
    numerals = {pool: Numerals(pool) for pool, *_ in state["coded"].values()}
    for key, (pool, doubles, codes, pattern) in state["coded"].items():
        by_argument[key] = CodedLiterals(numerals[pool], doubles, codes.copy(), pattern, by_argument[key])
    return FileLiterals(by_argument, state["rounded"])


def _plain(literal: Literal) -> tuple[float, object]:
    double, number = literal
    if isinstance(number, TwoReadings):
        return double, {"double": number.double, "decimal": number.decimal, "binary": number.binary}
    return literal


def _restored(held: dict[Place, Any]) -> dict[Place, Literal]:
    return {
        place: (double, TwoReadings(**number) if isinstance(number, dict) else number)
        for place, (double, number) in held.items()
    }
