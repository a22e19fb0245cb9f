"""Builds each ext/<layer>/<name>.pyx into the module lpqp._ext.<layer>.<name>.

LPQP_BUILD=debug keeps symbols for profilers; LPQP_BUILD=sanitize adds AddressSanitizer and UBSan.
"""

import os
import shutil
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

EXT = Path("ext")
STAGED = Path("build", "pxd")
CORES = os.cpu_count() or 1

# No fused multiply-add: it would make the rounding, and so the pivots, depend on the processor.
UNIX_FLAGS = ["-O3", "-fno-wrapv", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=undefined"]
MODE_FLAGS = {"release": ["-g0"], "debug": ["-g"], "sanitize": ["-g", "-O1", *SANITIZERS]}

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "cpow": True,  # or a fractional power is complex, and can raise where nothing may
    "initializedcheck": False,
    "auto_pickle": False,
    "binding": False,
}


class BuildExt(build_ext):
    def build_extensions(self) -> None:
        mode = os.environ.get("LPQP_BUILD", "release")
        if mode not in MODE_FLAGS:
            raise ValueError(f"LPQP_BUILD must be one of {', '.join(MODE_FLAGS)}, not {mode!r}")
        translate(self.extensions)
        if self.compiler.compiler_type == "msvc":
            if not self.compiler.initialized:
                self.compiler.initialize()  # now, rather than in each thread of the parallel build
        else:
            for extension in self.extensions:
                extension.extra_compile_args = UNIX_FLAGS + MODE_FLAGS[mode]
                extension.extra_link_args = SANITIZERS if mode == "sanitize" else []
        self.parallel = self.parallel or CORES
        super().build_extensions()


def translate(extensions: list[Extension]) -> None:
    """Runs Cython. Only a build does, so an sdist is quick to make and holds no generated C."""
    stage_contracts()
    translated = cythonize(
        extensions,
        include_path=[str(STAGED)],
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
        nthreads=CORES,
    )
    by_name = {extension.name: extension for extension in translated}
    for extension in extensions:
        extension.sources = by_name[extension.name].sources


def stage_contracts() -> None:
    """Cython finds a .pxd by its dotted module path, so mirror ext/ under that path."""
    package = STAGED / "lpqp" / "_ext"
    for contract in EXT.glob("*/*.pxd"):
        layer = package / contract.parent.name
        layer.mkdir(parents=True, exist_ok=True)
        for folder in (package.parent, package, layer):
            if not (folder / "__init__.py").exists():
                (folder / "__init__.py").touch()
        shutil.copy2(contract, layer)


def extension(source: Path) -> Extension:
    return Extension(
        f"lpqp._ext.{source.parent.name}.{source.stem}",
        [source.as_posix()],
        include_dirs=[numpy.get_include(), EXT.as_posix()],
        depends=[header.as_posix() for header in EXT.glob("*/*.h")],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
    )


if __name__ == "__main__":
    setup(
        cmdclass={"build_ext": BuildExt},
        ext_modules=[extension(source) for source in sorted(EXT.glob("*/*.pyx"))],
    )
