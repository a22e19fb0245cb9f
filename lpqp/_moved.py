"""Forwards the private modules that old pickles name to where their contents are now.

Since 0.2.0 a pickle names only public classes (see _storing.py). So a module needs an entry here only if it
moves and a pickle of 0.1 names it, and then a test in tests/compatibility fails.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each folder, and the modules in it that once had an underscore and stood in the folder above.
FOLDERS = {
    "lpqp._model": "basis hooks problem result",
    "lpqp._scipy_style": "linprog quadprog",
    "lpqp.nonlinear._classical": "searches",
    "lpqp.nonlinear._ingredients": "history",
    "lpqp.nonlinear._problem": "arguments checker differences function model options rows scaling",
    "lpqp.nonlinear._sequential": "slp sqp",
    "lpqp.nonlinear._structural": "asymptotes convex_model equilibrium mma mma_steps separable_dual",
}
MOVED = {
    "lpqp._analysis.infeasibility": "lpqp._analysis.iis",
    "lpqp._ext.dense.arguments": "lpqp._errors",
} | {
    f"{folder.rpartition('.')[0]}._{name}": f"{folder}.{name}"
    for folder, names in FOLDERS.items()
    for name in names.split()
}


class _Forwarder:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        contents = vars(import_module(MOVED[module.__name__]))
        vars(module).update({name: value for name, value in contents.items() if not name.startswith("__")})


sys.meta_path.append(_Forwarder())
