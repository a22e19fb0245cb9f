"""The losses of scipy.optimize.least_squares. Each gives rho(z) and its two derivatives, for z = r^2."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lpqp._ext.nonlinear import real_array
from lpqp._model.options import check_choice
from lpqp._types import Floats
from lpqp.nonlinear._problem.options import check_number

Rho = Callable[[Floats], Floats]

LEAST_CURVATURE = 1e-3  # of an outlier's loss in the model, beside that of reweighted least squares


def _linear(z: Floats) -> Floats:
    return np.array([z, np.ones(len(z)), np.zeros(len(z))])


def _huber(z: Floats) -> Floats:
    root = np.sqrt(np.maximum(z, 1.0))
    return np.where(z <= 1, _linear(z), [2 * root - 1, 1 / root, -0.5 / root**3])


def _soft_l1(z: Floats) -> Floats:
    root = np.sqrt(1 + z)
    return np.array([2 * z / (root + 1), 1 / root, -0.5 / root**3])  # 2 (root - 1) would cancel


def _cauchy(z: Floats) -> Floats:
    return np.array([np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2])


def _arctan(z: Floats) -> Floats:
    slope = 1 / (1 + z**2)
    return np.array([np.arctan(z), slope, -2 * z * slope**2])


LOSSES = {"linear": _linear, "huber": _huber, "soft_l1": _soft_l1, "cauchy": _cauchy, "arctan": _arctan}


class Loss:
    """The cost of residuals r is the sum of ``0.5 scale^2 rho((r / scale)^2)``."""

    def __init__(self, rho: str | Rho, scale: float) -> None:
        check_number("f_scale", scale, 1e-150, 1e150)
        if not callable(rho):
            check_choice("loss", rho, LOSSES)
        self._rho = rho if callable(rho) else LOSSES[rho]
        self._scale = float(scale)

    def cost(self, residuals: Floats) -> float:
        """Infinite if a residual is not finite, even where the loss is bounded."""
        if not np.isfinite(residuals).all():
            return np.inf
        with np.errstate(all="ignore"):
            return 0.5 * self._scale**2 * float(self._terms(residuals)[0].sum())

    def slopes(self, residuals: Floats) -> Floats:
        """Of the cost, in each residual."""
        with np.errstate(all="ignore"):
            slopes: Floats = self._terms(residuals)[1] * residuals
        return slopes

    def weights(self, residuals: Floats) -> Floats:
        """The root of the cost's curvature in each residual (Triggs and others 2000), kept positive."""
        with np.errstate(all="ignore"):
            _, first, second = self._terms(residuals)
            curvatures = first + 2 * second * (residuals / self._scale) ** 2
        weights: Floats = np.sqrt(np.fmax(curvatures, LEAST_CURVATURE * abs(first)))
        return weights

    def _terms(self, residuals: Floats) -> Floats:
        terms = real_array("the value of loss", self._rho((residuals / self._scale) ** 2))
        if terms.shape != (3, len(residuals)):
            raise ValueError(f"loss returned shape {terms.shape}, but must return {(3, len(residuals))}")
        return terms
