"""Refit a linearmodels result, to give it replib's diagnostics and robust sets."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from replib.core.errors import ReplibError
from replib.data.design import build_design
from replib.data.factors import Factor, Term
from replib.data.formula import Formula
from replib.data.options import sample_options
from replib.data.sample import SampleBuilder
from replib.iv.result import IVFit

# Every name that linearmodels has for each, in lower case.
_KINDS = {
    **dict.fromkeys(["unadjusted", "homoskedastic", "homo", "homoskedasticcovariance"], "classical"),
    **dict.fromkeys(["robust", "heteroskedastic", "hccm", "heteroskedasticcovariance"], "robust"),
    **dict.fromkeys(["clustered", "one-way", "onewayclusteredcovariance"], "cluster"),
    **dict.fromkeys(["kernel", "kernelcovariance"], "hac"),
}


def from_linearmodels(result: Any) -> IVFit:
    """Refit a result of linearmodels, to give it replib's diagnostics and robust sets.

    Parameters
    ----------
    result
        What ``fit()`` returned on ``IV2SLS``, ``IVLIML``, ``IVGMM`` or ``IVGMMCUE``.

    Returns
    -------
    IVFit
        The sample, weights, covariance and ``debiased`` carry over, and the constant becomes "Intercept".
        The result holds only finished columns, so ``predict`` needs new data with those same columns.

    Raises
    ------
    ReplibError
        If no estimator of ``fit_iv`` gives the same coefficients, or the HAC kernel is not Bartlett's.

    Examples
    --------
    >>> import replib as rl
    >>> from linearmodels import IV2SLS
    >>> theirs = IV2SLS.from_formula("lwage ~ 1 + [educ ~ nearc4]", rl.load("card")).fit()
    >>> rl.from_linearmodels(theirs).strength().status
    'strong'
    """
    from linearmodels.iv.results import IVGMMResults, OLSResults

    if not isinstance(result, OLSResults) or not hasattr(result.model, "instruments"):
        raise ReplibError(
            "from_linearmodels() takes the result of .fit() on IV2SLS, IVLIML, IVGMM or IVGMMCUE, "
            f"not {type(result).__name__}."
        )
    model, config = result.model, result.cov_config
    formula, data, constant = _formula_and_data(model)
    kind = _KINDS.get(result.cov_type.lower())
    if kind is None or config.get("kernel", "bartlett").lower() not in ("bartlett", "newey-west"):
        raise ReplibError(
            "replib has classical, robust, cluster and Bartlett covariances only. Refit with one."
        )
    clusters: Any = np.reshape(config["clusters"], (len(data), -1)).T if kind == "cluster" else []
    extras = {f"cluster {j + 1}": codes for j, codes in enumerate(clusters)}
    names, weights = list(extras), np.ravel(model.weights.ndarray)
    extras |= {"(weights)": weights} if np.ptp(weights) else {}
    lags = int(config["bandwidth"]) if kind == "hac" else None
    options = sample_options(
        cov=kind,
        cluster=names,
        hac_lags=lags,
        weights="(weights)" if np.ptp(weights) else None,
        small_sample=result.debiased,
    )
    design = build_design(formula, SampleBuilder(data.assign(**extras), options).select(formula.terms))
    if isinstance(result, IVGMMResults):
        method = "cue" if type(model).__name__ == "IVGMMCUE" else "gmm" if result.iterations <= 2 else "igmm"
        fit = IVFit._of(design, method, centre=bool(result.weight_config.get("center")))
    else:
        stated = re.search(r"fuller\(alpha=([^)]+)\)", result.method)  # its only public trace
        fuller = float(stated[1]) if stated else 0
        is_liml = type(model).__name__ == "IVLIML" and result.kappa != 1
        fit = IVFit._of(design, "fuller" if fuller else "liml" if is_liml else "2sls", fuller or 1.0)
    return _checked(fit, result, constant)


def _formula_and_data(model: Any) -> tuple[Formula, pd.DataFrame, str | None]:
    outcome, controls, endogenous, instruments = (
        part.pandas.rename(columns=str)
        for part in (model.dependent, model.exog, model.endog, model.instruments)
    )
    constant = next((name for name in controls if (controls[name] == 1).all()), None)
    controls = controls.drop(columns=constant or [])
    frames = [outcome, controls, endogenous, instruments]
    y, W, X, Z = (tuple(Term((Factor(name, True),)) for name in frame) for frame in frames)
    sums = [" + ".join(f"`{term.name}`" for term in terms) for terms in (y, W, X, Z)]
    right = [str(int(constant is not None)), sums[1], f"[{sums[2]} ~ {sums[3]}]" if X else ""]
    text = f"{sums[0]} ~ {' + '.join(filter(None, right))}"
    columns = {name: frame[name].to_numpy() for frame in frames for name in frame}
    if len(columns) < sum(frame.shape[1] for frame in frames):
        raise ReplibError("Two columns of the linearmodels fit share a name. Rename one and refit.")
    return Formula(text, y[0], constant is not None, W, X, Z), pd.DataFrame(columns, outcome.index), constant


def _checked(fit: IVFit, result: Any, constant: str | None) -> IVFit:
    """An estimator that we lack must not pass for the nearest of ours."""
    params, errors = (
        each.rename(str).rename({constant: "Intercept"})[fit.params.index]
        for each in (result.params, result.std_errors)
    )
    tolerance = 1e-2 if fit.method in ("igmm", "cue") else 1e-6  # they stop iterating sooner
    if (np.abs(fit.params - params) > tolerance * errors + 1e-9 * np.abs(params)).any():
        raise ReplibError(
            "replib has no estimator that reproduces this fit. Usual causes are a fixed kappa, GMM weights "
            "of another type than the covariance, and an iteration stopped early. Use fit_iv on the data."
        )
    if np.allclose(fit.std_errors, errors, rtol=max(tolerance, 1e-5), atol=0):
        return fit
    note = "The standard errors follow replib's convention, and differ from those of linearmodels."
    return replace(fit, notes=(*fit.notes, note))
