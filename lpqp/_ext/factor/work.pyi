"""Used from Cython only; the contract is ext/factor/work.pxd."""
