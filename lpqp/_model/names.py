"""The names of a problem's rows, or of its columns."""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterable, Sequence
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


class GrowingNames:
    """The names of rows, or of columns, as more are added. An addition takes time for its own size alone.

    Where only the old or only the new have names, the others get default ones.
    """

    def __init__(self, kind: str, names: Names | None, size: int) -> None:
        self.size = size
        self._kind = kind
        self._places: dict[str, int] | None = None  # of all the names, in order; made when first needed
        self._labels = None if names is None or names.labels is None else list(names.labels)
        self.start_from(names)

    def start_from(self, names: Names | None) -> None:
        """Takes note that a problem now has these, as `joined` returned them."""
        self._names = names
        self._adds_integer_labels = False

    @property
    def has_labels(self) -> bool:
        return self._labels is not None

    @property
    def gains_integer_labels(self) -> bool:
        """Whether the additions have brought the first."""
        return self._adds_integer_labels and not (self._names and self._names.has_integer_labels)

    def places_of(self, names: list[str]) -> list[int]:
        """An unknown name has the place -1."""
        places = self._known_places() or {}
        return [places.get(name, -1) for name in names]

    def add(self, new: Iterable[str] | None, n_new: int) -> None:
        places = self._known_places()
        if places is None and new is None:
            self.size += n_new
            return
        labels = self._labels
        has_integer_labels = isinstance(new, Names) and new.has_integer_labels
        if places is None:
            places = dict(zip(Names.by_default(self._kind, self.size), count()))
            if has_integer_labels:  # they go on from pandas' default index
                labels = list(range(self.size))
        added = self._checked(self._defaults(places, n_new) if new is None else new, n_new, places)

        new_labels = new.labels if isinstance(new, Names) else None
        if labels is not None or new_labels is not None:
            self._labels = labels or list(places)
            self._labels.extend(new_labels or added)
        places.update(zip(added, count(self.size)))
        self._places = places
        self._adds_integer_labels |= has_integer_labels
        self.size += n_new

    def joined(self) -> Names | None:
        """All the names, or None if there are no new ones."""
        if self._places is None or (self._names is not None and len(self._names) == self.size):
            return None
        return Names.labelled(self._places, self._labels)

    def _known_places(self) -> dict[str, int] | None:
        if self._places is None and self._names is not None:
            self._places = dict(zip(self._names, count()))
        return self._places

    def _defaults(self, taken: Container[str], n_new: int) -> Iterable[str]:
        defaults = (f"{LETTERS[self._kind]}{index}" for index in count(self.size))
        return islice((name for name in defaults if name not in taken), n_new)

    def _checked(self, new: Iterable[str], n_new: int, taken: dict[str, int]) -> tuple[str, ...]:
        added = (new,) if isinstance(new, str) else tuple(new)
        if len(added) != n_new:
            raise ValueError(f"names has {len(added)} entries, but needs {n_new}")
        are_new = all(isinstance(name, str) and name not in taken for name in added)
        if not are_new or len(set(added)) < n_new:
            argument = "row_names" if self._kind == "rows" else "col_names"
            checked_names(argument, (*taken, *added), None)  # raises, and says which is at fault
        return tuple(map(str, added))
