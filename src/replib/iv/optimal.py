"""A linear fit as the first step towards an optimal instrument."""

from dataclasses import replace

import numpy as np
import pandas as pd

from replib.core.errors import NotApplicableError
from replib.core.fit import Fit
from replib.data.design import Design
from replib.data.frames import Data
from replib.gmm.bases import instrument_basis
from replib.gmm.moments import ResidualMoments
from replib.gmm.optimal.setting import Features, Setting, require_inexact, sources_of
from replib.gmm.parameters import Parameters
from replib.gmm.problem import Problem
from replib.gmm.residuals import LinearResiduals
from replib.iv.equation import Equation


def of_linear(fit: Fit, design: Design, equation: Equation, data: Data) -> Setting:
    """Without ``data``, only the fit's own exogenous columns can be conditioned on."""
    sample, formula = design.sample, design.formula
    if sample.absorbed:
        raise NotApplicableError("Absorbed effects have no optimal instrument here. Write them as C(name).")
    require_inexact(fit)
    columns, is_ols = equation.blocks.columns, fit.method == "ols"
    exogenous = equation.regressors if is_ols else equation.exogenous
    basis = instrument_basis([columns[j] for j in exogenous], fit.nobs, sample.weights)[0]
    regressors = np.array([columns[j].sampled() for j in equation.regressors])
    residuals = LinearResiduals(design.outcome.sampled(), regressors, np.isin(equation.regressors, exogenous))
    moments = ResidualMoments(residuals, (basis,), (slice(0, len(basis)),), sample.covariance, sample.weights)
    varying = {columns[j].name: columns[j].sampled() for j in exogenous[int(design.has_intercept) :]}
    trusted = formula.controls + (formula.endogenous if is_ols else formula.instruments)
    free = np.full(len(regressors), np.inf)
    problem = Problem(
        text=(formula.text,),
        labels=("residual",),
        parameters=Parameters(fit._terms, fit._values[None], -free, free, {}),
        moments=moments,
        instrument_names=(tuple(equation.names(exogenous)),),
        instrument_terms=(trusted,),
        sample=replace(sample, rows=None),
        learnt=design.learnt,
        data=pd.DataFrame(varying, index=sample.index),
        timeline=None,
        notes=fit.notes,
    )
    features = Features(tuple(varying), np.reshape(list(varying.values()), (-1, fit.nobs)), trusted)
    in_residual = sources_of([formula.outcome, *design.regressor_terms])
    setting = Setting(fit, problem, moments, trusted, in_residual, design, features, has_data=False)
    return setting if data is None else setting.with_data(data)
