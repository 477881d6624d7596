"""A linear fit as the first step towards an optimal instrument."""

from dataclasses import replace

import numpy as np
import pandas as pd

from replib.core.coded import CodedValues
from replib.core.errors import NotApplicableError
from replib.core.fit import Fit
from replib.data.design import Design
from replib.data.frames import Data
from replib.gmm.bases import instrument_basis
from replib.gmm.columns import held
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
    used = list(dict.fromkeys([*exogenous, *equation.regressors]))
    table, constants = (
        held([columns[j] for j in used], fit.nobs, "the fit's columns"),
        int(design.has_intercept),
    )
    regressors = table[[used.index(j) for j in equation.regressors]]
    residuals = LinearResiduals(design.outcome.sampled(), regressors, np.isin(equation.regressors, exogenous))
    moments = ResidualMoments(residuals, (basis,), (slice(0, len(basis)),), sample.covariance, sample.weights)
    varying = [columns[j] for j in exogenous[constants:]]
    stored = {each.name: each.sampled() for each in varying if not isinstance(each.values, CodedValues)}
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
        data=pd.DataFrame(stored, index=sample.index),
        timeline=None,
        notes=fit.notes,
    )
    names, complete = tuple(each.name for each in varying), np.ones(fit.nobs, dtype=bool)
    features = Features(names, table[constants : len(exogenous)], complete, trusted)
    in_residual = sources_of([formula.outcome, *design.regressor_terms])
    setting = Setting(fit, problem, moments, trusted, in_residual, design, features, has_data=False)
    return setting if data is None else setting.with_data(data)
