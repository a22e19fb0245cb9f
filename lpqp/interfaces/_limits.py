"""The names under which modellers give a solver its limits: lpqp's own, SciPy's and Ipopt's."""

from collections.abc import Mapping
from typing import Any

_NAMES = {
    "maxiter": "iteration_limit",
    "max_iter": "iteration_limit",
    "max_cpu_time": "time_limit",
    "max_wall_time": "time_limit",
}
_OF_IPOPTS_LOG = ("print_level", "sb")


def with_usual_names(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with the limits named as in `lpqp.solve`. Of two names for one limit, the later counts."""
    return {_NAMES.get(name, name): value for name, value in options.items() if name not in _OF_IPOPTS_LOG}
