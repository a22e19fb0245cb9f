"""Turns the digits that a parser kept into the literals of its problem."""

from typing import Any

import numpy as np

from lpqp._ext.base import Model
from lpqp._formats.digits import Digits
from lpqp._model.coded_literals import CodedLiterals, FileLiterals, literal_of
from lpqp._model.literals import Literals


def literals_of(model: Model, digits: Digits) -> Literals | None:
    found: dict[str, Any] = {
        key: {place: literal_of(0.0, text) for place, text in texts.items()}
        for key, texts in digits.vanished.items()
    }
    for key, codes in digits.codes.items():
        held = getattr(model, key)
        if not codes.any():
            continue
        if key in ("A", "Q"):
            pattern = held.indptr, held.indices
            found[key] = CodedLiterals(digits.numerals, held.data, codes, pattern, found.get(key, {}))
        else:
            found[key] = CodedLiterals(digits.numerals, np.array(held, ndmin=1), codes, None, {})
    return FileLiterals(found) if found else None
