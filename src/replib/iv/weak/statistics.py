"""Anderson-Rubin, Kleibergen's LM and Moreira's CLR at given directions, for one fit or a batch.

To test that the slopes are b, regress y - X b on the instruments. Call the coefficients g, and their
covariance Omega. Let D be the first stage's coefficients less their regression on g, which makes it
independent of g under the null. Then, following Pagan's essay, but under any covariance,

    AR = g' Omega^-1 g
    LM = g' Omega^-1 D (D' Omega^-1 D)^-1 D' Omega^-1 g
    LR = (AR - r + sqrt((AR - r)^2 + 4 r LM)) / 2,

where r is the Wald statistic of D, which measures strength. The code takes b as a *direction* a = (-b, 1) of
unit length, so that g is the reduced form's coefficients times a. The first stage is replaced by the
directions at right angles to a, which span the same D, and keep every statistic smooth at an infinite slope.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from replib.core.arrays import Floats, times_vector
from replib.core.covariance import Covariance
from replib.core.errors import NotApplicableError
from replib.core.inference import Hotelling, quadratic_form_pvalue
from replib.iv.stacks import solve
from replib.iv.weak.conditional import conditional_pvalue, tail
from replib.iv.weak.reduced_form import PartialledForm


@dataclass(frozen=True)
class Reference:
    """Denominator degrees of freedom, None standing for chi-square: AR's, and those of LM and CLR."""

    ar: float | None
    score: int | None


def reference_for(covariance: Covariance, exogenous_count: int, surplus: int) -> Reference:
    """LM and CLR are large-sample tests, but follow AR where they equal it or clusters are what is few."""
    df = covariance.degrees_of_freedom(exogenous_count)
    return Reference(df, df if covariance.kind == "cluster" or not surplus else None)


def require_chi_square_theory(method: str, reference: Reference) -> None:
    if isinstance(reference.ar, Hotelling):
        raise NotApplicableError(
            f"The {method.upper()} test has no critical values for cov='ewc'. Use method='ar' or 'auto'."
        )


@dataclass(frozen=True)
class Forms:
    """g' inv(Omega) g, then D' inv(Omega) g (..., m) and D' inv(Omega) D (..., m, m)."""

    ar: Floats
    score: Floats
    information: Floats

    @cached_property
    def lm(self) -> Floats:
        return np.vecdot(self.score, solve(self.information, self.score[..., None])[..., 0])


def anderson_rubin(form: PartialledForm, directions: Floats) -> Floats:
    g = times_vector(form.coefficients, directions)
    if form.covariance is None:
        return np.vecdot(g, g) / np.vecdot(directions, times_vector(form.residual_covariance, directions))
    return np.vecdot(g, form.solver(directions)(g[..., None])[..., 0])


def quadratic_forms(form: PartialledForm, directions: Floats) -> Forms:
    """At unit directions whose last entry is not negative."""
    # A reflection gives an orthonormal basis of the other directions that varies smoothly with this one.
    axes = np.eye(form.regressors + 1)
    mirror = directions + axes[-1]
    others = axes[:, :-1] - mirror[..., None] * (mirror[..., :-1] / mirror[..., -1:])[..., None, :]
    g, p = times_vector(form.coefficients, directions), form.coefficients @ others
    if form.covariance is None:
        with_null = times_vector(form.residual_covariance, directions)
        variance = np.vecdot(directions, with_null)[..., None]
        weighted_g = g / variance
        D = p - weighted_g[..., None] * times_vector(others.mT, with_null)[..., None, :]
        weighted_D = D / variance[..., None]
    else:
        weighted = form.solver(directions)
        weighted_g = weighted(g[..., None])[..., 0]
        D = p - form.covariances_with(directions, weighted_g) @ others
        weighted_D = weighted(D)
    return Forms(np.vecdot(g, weighted_g), times_vector(D.mT, weighted_g), D.mT @ weighted_D)


def likelihood_ratio(ar: Floats, lm: Floats, strength: Floats) -> Floats:
    """The larger root of x^2 - (AR - r) x - r LM, written so that a large r cancels no digits."""
    gap = ar - strength
    larger = (np.abs(gap) + np.sqrt(gap**2 + 4 * strength * lm)) / 2
    return np.where(gap >= 0, larger, strength * lm / larger)


@dataclass(frozen=True)
class Null:
    """A hypothesis about the slopes, which keeps the forms that its LM and CLR tests share."""

    form: PartialledForm
    directions: Floats

    @cached_property
    def _forms(self) -> Forms:
        return quadratic_forms(self.form, self.directions)

    def test(self, method: str, reference: Reference) -> tuple[Floats, Floats]:
        k, m = self.form.instruments, self.form.regressors
        if method == "ar" or k == m:
            ar = anderson_rubin(self.form, self.directions)
            return ar, quadratic_form_pvalue(ar, k, reference.ar)
        require_chi_square_theory(method, reference)
        forms = self._forms
        if method == "lm":
            return forms.lm, tail(forms.lm, m, reference.score)
        strength = np.maximum(self.form.total - forms.ar, 0)
        ratio = likelihood_ratio(forms.ar, forms.lm, strength)
        return ratio, conditional_pvalue(ratio, strength, k, reference.score)


def robust_test(
    form: PartialledForm, directions: Floats, method: str, reference: Reference
) -> tuple[Floats, Floats]:
    """The statistic of "ar", "lm" or, with one regressor, "clr", on the chi-square scale; and its p-value."""
    return Null(form, directions).test(method, reference)
