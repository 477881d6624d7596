"""Measuring the first stage. Every F here has its small-sample factor, as the critical values assume."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import linalg

from replib.core.arrays import Floats, is_positive_definite
from replib.core.errors import NotApplicableError
from replib.core.inference import quadratic_form_test
from replib.gmm.critical_values import stock_yogo
from replib.iv.equation import Equation
from replib.iv.weak.lewis_mertens import lewis_mertens
from replib.iv.weak.reduced_form import PartialledForm
from replib.iv.weak.strength import HEADINGS, Strength
from replib.iv.weak.verdict import judge

_SEPARATE_GROUPS = (
    "A regressor that is zero outside one group, as in x:C(g), does that too. Fit each group alone."
)
_REPAIRED = (
    "The two-way cluster covariance of the first stage and the reduced form had negative eigenvalues, which "
    "were set to zero. That lowers each robust F, by an amount that depends on the outcome too."
)


def measure_strength(equation: Equation, uncorrected: PartialledForm, method: str) -> Strength:
    """``method`` is the estimator, whose critical values are used where they exist."""
    k, m, count = len(equation.instruments), len(equation.endogenous), equation.exogenous_count
    covariance = replace(equation.covariance, small_sample=True)
    form = uncorrected.scaled(covariance.correction(count))
    classical = uncorrected.as_classical().scaled(equation.nobs / (equation.nobs - count))
    first_stage, notes = _classical_first_stage(equation, classical), []
    left, correlations, right = np.linalg.svd(equation.projection.first_stage)
    weakest = np.append(right[-1], 0.0)
    cragg_donald = _wald(equation, classical, weakest) / k
    rank_test = kleibergen_paap = for_several = None
    try:
        first_stage = first_stage.assign(**_robust_first_stage(equation, form))
        rank = _wald(equation, form, weakest, left[:, m - 1 :])
        null, df = "the equation is not identified", covariance.degrees_of_freedom(count)
        rank_test, kleibergen_paap = quadratic_form_test("Rank", null, rank, k - m + 1, df), rank / k
        if m > 1:
            for_several = lewis_mertens(form)
    except NotApplicableError as error:
        notes.append(str(error))
        if _has_separate_groups(form):
            notes.append(_SEPARATE_GROUPS)
    if form.repaired:
        notes.append(_REPAIRED)
    effective_f = None
    if m == 1:
        effective_f = float(np.sum(form.coefficients[:, 0] ** 2) / np.trace(form.blocks[0, :, 0]))
    else:
        notes.append("The effective F is for one endogenous regressor. Lewis-Mertens extends it to several.")
    tables = stock_yogo(m, k) if covariance.kind == "classical" else {}
    if not tables:
        reason = "go no further" if covariance.kind == "classical" else "hold only under classical errors"
        notes.append(f"There are no Stock-Yogo values for this fit: their tables {reason}.")
    columns = [name for name in HEADINGS if name in first_stage]
    strength = Strength(
        status="",
        verdict="",
        effective_f=effective_f,
        cragg_donald=cragg_donald,
        kleibergen_paap=kleibergen_paap,
        rank_test=rank_test,
        canonical_correlations=tuple(map(float, correlations)),
        notes=tuple(notes),
        _first_stage=first_stage[columns],
        _form=form if m == 1 else None,
        _stock_yogo=tables,
        _lewis_mertens=for_several,
    )
    status, verdict = judge(strength, method, k)
    return replace(strength, status=status, verdict=verdict)


def _has_separate_groups(form: PartialledForm) -> bool:
    """Whether one first stage has a singular covariance but a mix of them has not, as few clusters would."""
    regressors = (form.basis[:, :-1] / np.linalg.norm(form.basis[:, :-1], axis=0)).T
    directions = np.vstack([np.sqrt(np.arange(2.0, form.regressors + 2)) @ regressors, regressors])
    mixed, *each = map(is_positive_definite, form.between(directions, directions))
    return mixed and not all(each)


def _wald(equation: Equation, form: PartialledForm, direction: Floats, among: Floats | None = None) -> float:
    """For the coefficients in one direction, or for some combinations of them."""
    among = np.eye(form.instruments) if among is None else among
    values, variance = (
        among.T @ form.coefficients @ direction,
        among.T @ form.between(direction, direction) @ among,
    )
    if form.covariance is not None:
        equation.require_weights(variance, "The robust first-stage F")
    return float(values @ np.linalg.solve(variance, values))


def _classical_first_stage(equation: Equation, form: PartialledForm) -> pd.DataFrame:
    regressors = form.basis[:, :-1].T
    explained = np.sum((regressors @ form.coefficients.T) ** 2, axis=1)
    # Shea's R2 is the ratio of a slope's variance under OLS to that under 2SLS, for the same error variance.
    inverse = linalg.solve_triangular(equation.projection.scale, np.eye(form.regressors))
    two_stage = np.linalg.solve(equation.projection.normal_matrix(1.0), inverse.T).T
    return pd.DataFrame(
        {
            "f_classical": [_wald(equation, form, each) / form.instruments for each in regressors],
            "partial_r2": explained / np.sum(regressors**2, axis=1),
            "shea_r2": np.vecdot(inverse, inverse) / np.vecdot(inverse, two_stage),
        },
        index=equation.names(equation.endogenous),
    )


def _robust_first_stage(equation: Equation, form: PartialledForm) -> dict[str, list[float]]:
    regressors = form.basis[:, :-1] / np.linalg.norm(form.basis[:, :-1], axis=0)
    fitted, conditional = form.coefficients @ regressors, []
    for j, regressor in enumerate(regressors.T):
        slopes = np.linalg.lstsq(np.delete(fitted, j, axis=1), fitted[:, j])[0]
        remainder = regressor - np.delete(regressors, j, axis=1) @ slopes
        conditional.append(_wald(equation, form, remainder) / (equation.surplus + 1))
    return {
        "f": [_wald(equation, form, each) / form.instruments for each in regressors.T],
        "conditional_f": conditional,
    }
