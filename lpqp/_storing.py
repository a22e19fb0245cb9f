"""Keeps the layout of the package out of pickles, so that classes can move and gain fields.

A pickle should name only public classes, and hold everything else as plain data.
"""

from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def public(cls: Class) -> Class:
    """Makes pickles, and messages, name a class as an attribute of lpqp."""
    cls.__module__ = "lpqp"
    return cls


def stored_by_field(cls: Class) -> Class:
    """Makes a dataclass pickle as a dict of its fields. One that a pickle lacks takes its default."""
    methods = {"__getstate__": fields_by_name, "__setstate__": set_fields}
    for name, method in methods.items():
        setattr(cls, name, method)
    return cls


def fields_by_name(record: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name in record.__dataclass_fields__}


def set_fields(record: Any, state: Any) -> None:
    record.__init__(**state_by_name(record, state))


def state_by_name(record: Any, state: Any) -> dict[str, Any]:
    """The fields in a dataclass's pickled state, which 0.1 left in the forms that Python chose."""
    if isinstance(state, list):  # of a frozen class, in order; so new fields must come last
        return dict(zip(record.__dataclass_fields__, state, strict=False))
    return dict(state[1] if isinstance(state, tuple) else state)
