"""A nonlinear model at its estimate, seen as linear IV whose regressors are the residuals' derivatives."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg

from replib.core.arrays import Floats, Mask
from replib.core.covariance import Covariance, default_hac_lags
from replib.core.moments import whitener
from replib.gmm.columns import cross
from replib.gmm.moments import ResidualMoments

_SPANNED = 1e-7  # of a derivative's length: that of a user's function has about ten digits


@dataclass(frozen=True)
class Linearised:
    """``unexplained`` stacks the residuals above their derivatives, each less its fit on the instruments.

    ``white`` weights the moments as 2SLS does, and puts several residuals in the same units.
    """

    moments: ResidualMoments
    errors: Floats
    derivatives: Floats
    unexplained: Floats
    white: Floats

    @classmethod
    def at(cls, moments: ResidualMoments, theta: Floats) -> Self:
        errors, derivatives = moments.linearised(theta)
        unexplained = np.concatenate([errors[None], derivatives])
        for i, instruments in enumerate(moments.instruments):
            slopes = np.linalg.lstsq(cross(instruments, instruments), cross(instruments, unexplained[:, i]))[
                0
            ]
            unexplained[:, i] -= slopes.T @ instruments
        moments = replace(moments, centre=False, covariance=_first_stage_covariance(moments.covariance))
        return cls(moments, errors, derivatives, unexplained, whitener(_classical(moments).variance(errors)))

    @cached_property
    def jacobian(self) -> Floats:
        """Of the weighted moments, shaped (moments, parameters)."""
        return self.white @ self.moments.sums(self.derivatives).T

    @cached_property
    def is_instrumented(self) -> Mask:
        """For each parameter, whether the instruments leave some of its derivative unexplained."""
        return np.asarray(np.linalg.norm(self._relative(self.unexplained[1:]), axis=1) > _SPANNED)

    @cached_property
    def is_endogenous(self) -> Mask:
        """Whether some is left even after the residuals, which is not so of a factor such as a discount."""
        return np.asarray(np.linalg.norm(self._beyond_residuals, axis=1) > _SPANNED)

    @cached_property
    def controls(self) -> Floats:
        """Combinations of the derivatives that act as exogenous controls: (controls, residuals, rows)."""
        _, sizes, directions = np.linalg.svd(np.linalg.qr(self._beyond_residuals.T, mode="r"))
        return np.tensordot(directions[sizes <= _SPANNED] / self._lengths, self.derivatives, 1)

    @property
    def endogenous_count(self) -> int:
        return len(self.derivatives) - len(self.controls)

    def variance(self, direction: Floats, among: Floats, *, classical: bool = False) -> Floats:
        """The covariance of the moments and of their derivative in one direction of the parameters.

        It is that of the combinations ``among`` of the weighted moments, shaped (2, among, 2, among).
        """
        moments, count = _classical(self.moments) if classical else self.moments, self.moments.count
        pair = np.stack([self.unexplained[0], np.tensordot(direction, self.unexplained[1:], 1)])
        combinations = among.T @ self.white
        blocks = moments.variance(pair).reshape(2, count, 2, count).transpose(0, 2, 1, 3)
        correction = moments.covariance.correction(self.instrument_count)
        return correction * (combinations @ blocks @ combinations.T).transpose(0, 2, 1, 3)

    @property
    def instrument_count(self) -> int:
        return max(map(len, self.moments.instruments))

    @property
    def noise(self) -> Floats:
        """N such that d'N d is the total classical variance of ``jacobian @ d``."""
        parts = list(zip(self.moments.instruments, self.moments.slots, strict=True))
        weight = self.white.T @ self.white
        overlaps = np.array([[np.sum(weight[a, b] * cross(z, w)) for w, b in parts] for z, a in parts])
        left = self.unexplained[1:]
        products = np.tensordot(left, overlaps @ left, ([1, 2], [1, 2]))
        return products / (self.moments.covariance.nobs - self.instrument_count)

    @cached_property
    def _units(self) -> Floats:
        sizes = np.linalg.norm(self.errors, axis=1, keepdims=True)
        return np.where(sizes > 0, sizes, 1.0)

    @cached_property
    def _lengths(self) -> Floats:
        return np.linalg.norm(self.derivatives / self._units, axis=(1, 2))

    def _relative(self, parts: Floats) -> Floats:
        """Parts of the derivatives, a row each, in units of the whole derivative's length."""
        return (parts / self._units).reshape(len(parts), -1) / self._lengths[:, None]

    @cached_property
    def _beyond_residuals(self) -> Floats:
        left = self.unexplained[1:].copy()
        for i, error in enumerate(self.unexplained[0]):
            basis = linalg.orth(error[:, None])
            left[:, i] -= left[:, i] @ basis @ basis.T
        return self._relative(left)


def _classical(moments: ResidualMoments) -> ResidualMoments:
    return replace(moments, covariance=Covariance("classical", moments.covariance.nobs))


def _first_stage_covariance(stated: Covariance) -> Covariance:
    """With the factor that the critical values assume. An MA order says nothing about the derivatives."""
    covariance = replace(stated, small_sample=True)
    if not stated.truncated:
        return covariance
    lags = min(max(2 * stated.lags, default_hac_lags(stated.nobs)), stated.nobs - 1)
    return replace(covariance, truncated=False, lags=lags)
