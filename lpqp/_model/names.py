"""The names of a problem's rows, or of its columns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import compress, count, islice
from numbers import Integral
from typing import Any

LETTERS = {"rows": "r", "columns": "x"}


class Names(tuple[str, ...]):
    """Distinct strings, which a changed copy of the problem need not check again.

    If they came from labelled data, `labels` has the labels themselves, which need not be strings.
    """

    labels: tuple[Hashable, ...] | None = None

    @classmethod
    def by_default(cls, kind: str, size: int) -> Names:
        return cls(f"{LETTERS.get(kind, 'x')}{index}" for index in range(size))

    @classmethod
    def labelled(cls, names: Iterable[str], labels: Iterable[Hashable] | None) -> Names:
        made = cls(names)
        made.labels = None if labels is None else tuple(labels)
        return made

    @cached_property
    def places(self) -> dict[Any, int]:
        """Of each name, and of each label."""
        return {key: place for keys in (self, self.labels or ()) for place, key in enumerate(keys)}

    @cached_property
    def has_integer_labels(self) -> bool:
        return any(issubclass(kind, Integral) for kind in set(map(type, self.labels or ())))

    def place_of(self, key: Any) -> int | None:
        """Of a name or a label. An integer is a position, unless the labels are integers."""
        if key in self.places:
            return self.places[key]
        if isinstance(key, Integral) and not isinstance(key, bool) and not self.has_integer_labels:
            return int(key) if 0 <= int(key) < len(self) else None
        return self.places.get(name_of(key))

    def kept(self, mask: Sequence[Any]) -> Names:
        return Names.labelled(compress(self, mask), self.labels and compress(self.labels, mask))

    @cached_property
    def state(self) -> tuple[tuple[str, ...], tuple[Hashable, ...] | None]:
        """As plain data. It is one object, so a pickle of many results holds it once."""
        return tuple(self), self.labels


@lru_cache(maxsize=2)  # the rows and the columns, which the results in one pickle go on sharing
def restored_names(names: tuple[str, ...], labels: tuple[Hashable, ...] | None) -> Names:
    return Names.labelled(names, labels)


def name_of(label: Hashable) -> str:
    return ",".join(map(str, label)) if isinstance(label, tuple) else str(label)


def checked_names(argument: str, names: Iterable[str], size: int | None) -> Names:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise ValueError(f"{argument} must be a list of strings, not {names!r}")
    checked = names if type(names) is Names else tuple(names)
    if size is not None and len(checked) != size:
        raise ValueError(f"{argument} has {len(checked)} entries, but needs {size}")
    if type(checked) is Names:
        return checked
    if set(map(type, checked)) <= {str} and len(set(checked)) == len(checked):
        return Names(checked)
    seen: dict[str, int] = {}
    for index, name in enumerate(checked):
        if not isinstance(name, str):
            raise ValueError(f"{argument}[{index}] is {name!r}, but must be a string")
        if seen.setdefault(name, index) != index:
            raise ValueError(f"{argument}[{index}] repeats {argument}[{seen[name]}], {name!r}")
    return Names(map(str, checked))


def extended(kind: str, old: Names | None, n_old: int, new: Iterable[str] | None, n_new: int) -> Names | None:
    """Where only the old or only the new have names, the others get default ones."""
    if old is None and new is None:
        return None
    if old is None:
        old = Names.by_default(kind, n_old)
        if isinstance(new, Names) and new.has_integer_labels:  # they go on from pandas' default index
            old.labels = tuple(range(n_old))
    if new is None:
        taken = set(old)
        defaults = (f"{LETTERS[kind]}{index}" for index in count(n_old))
        new = islice((name for name in defaults if name not in taken), n_new)
    added = (new,) if isinstance(new, str) else tuple(new)
    if len(added) != n_new:
        raise ValueError(f"names has {len(added)} entries, but needs {n_new}")
    names = checked_names("row_names" if kind == "rows" else "col_names", old + added, None)
    new_labels = new.labels if isinstance(new, Names) else None
    if old.labels is not None or new_labels is not None:
        names.labels = (*(old.labels or old), *(new_labels or added))
    return names
