"""A fit estimated again on its own sample, under the conventions that another program might have used."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from replib.core.covariance import SERIAL_KINDS, Covariance
from replib.core.errors import NotApplicableError
from replib.core.fit import Fit
from replib.core.records import or_reason
from replib.data.design import Design
from replib.gmm import estimators as gmm
from replib.gmm.result import GMMFit
from replib.iv.result import IVFit
from replib.lags import estimation as lags
from replib.lags.model import Model
from replib.lags.result import LagFit
from replib.systems.fit import fit_designs
from replib.systems.result import SystemFit

_MOST_LAGS = 12
_RIVALS = ("2sls", "liml", "gmm", "ols")


def under_other_conventions(fit: Fit, *, estimators: bool) -> Iterator[tuple[str, Fit]]:
    """Each with the words that follow "matches", the likeliest first. One that fails is passed over.

    The covariance varies, and with ``estimators`` so do a linear equation's weights and method.
    """
    refits: dict[str, Callable[[], Fit]] = {
        _in_options(other, fit._covariance): partial(with_covariance, fit, other)
        for other in _covariances(fit)
    }
    if spared := _nested_effects(fit):
        refits["if the effects that are nested in the clusters are not counted"] = partial(
            _sparing, fit, spared
        )
    if estimators and isinstance(fit, IVFit):
        if fit._sample.weights is not None:
            unweighted = replace(fit._design, sample=replace(fit._sample, weights=None, weighted_by=None))
            refits["with weights=None"] = partial(_linear, fit, unweighted, fit.method)
        for method in _RIVALS if fit._equation.endogenous else ():
            if method != fit.method:
                refits[f'with method="{method}"'] = partial(_linear, fit, fit._design, method)
    for convention, refit in refits.items():
        if not isinstance(other := or_reason(refit), str):
            yield convention, other


def with_covariance(fit: Fit, covariance: Covariance) -> Fit:
    """Estimates that the covariance weights, such as GMM's, change with it."""
    sample = replace(fit._sample, covariance=covariance)
    if isinstance(fit, IVFit):
        return _linear(fit, replace(fit._design, sample=sample), fit.method)
    if isinstance(fit, SystemFit):
        designs = [replace(design, sample=sample) for design in fit._designs]
        return fit_designs(fit._system, designs, fit._moments.table, fit.method, fit._moments.centre, ())
    if type(fit) is GMMFit:
        moments = replace(fit._problem.moments, covariance=covariance)
        problem = replace(fit._problem, moments=moments, sample=sample, stated_covariance=None)
        return GMMFit._from(*gmm.estimate(problem, fit.method), fit.method)
    if isinstance(fit, LagFit):
        return _lag(fit, replace(fit._model.frame.design, sample=sample))
    raise NotApplicableError("An estimated optimal instrument belongs to its own covariance.")


def _covariances(fit: Fit) -> Iterator[Covariance]:
    sample = fit._sample
    own = sample.covariance
    kinds = [own, Covariance("robust", own.nobs), Covariance("classical", own.nobs)]
    if len(own.clusters) > 1:
        kinds += [replace(own, clusters=(cluster,)) for cluster in own.clusters]
    if own.kind in SERIAL_KINDS or sample.times is not None or isinstance(fit, LagFit):
        lengths = {*range(1, _MOST_LAGS + 1), own.lags - 1, own.lags + 1}
        lengths = {length for length in lengths if 0 < length < fit.nobs}
        # Programs differ by one in what they mean by the number of lags, so the nearest come first.
        for length in sorted(lengths, key=lambda length: (abs(length - own.lags), length)):
            kinds.append(Covariance("hac", own.nobs, lags=length, times=sample.periods))
    every = [replace(kind, small_sample=small) for kind in kinds for small in (True, False)]
    return (each for each in every if _options(each) != _options(own))


def _options(covariance: Covariance) -> dict[str, object]:
    """Those of a fit that give it."""
    names, is_bartlett = [each.name for each in covariance.clusters], not covariance.truncated
    return {
        "cov": covariance.kind,
        "cluster": names[0] if len(names) == 1 else names or None,
        "hac_lags": covariance.lags if covariance.kind == "hac" and is_bartlett else None,
        "small_sample": covariance.small_sample,
    }


def _in_options(covariance: Covariance, own: Covariance) -> str:
    """The options to change."""
    changed = [(name, value) for name, value in _options(covariance).items() if value != _options(own)[name]]
    return "with " + ", ".join(
        f'{name}="{x}"' if isinstance(x, str) else f"{name}={x}" for name, x in changed
    )


def _nested_effects(fit: Fit) -> int:
    """The degrees of freedom that are saved by not counting effects nested in the clusters."""
    nested = fit._covariance.largest_nested(fit._sample.absorbed)
    return len(nested) - 1 if nested and not isinstance(fit, SystemFit) else 0


def _sparing(fit: Fit, spared: int) -> Fit:
    covariance, count = replace(fit._covariance, small_sample=True), fit._parameter_count
    factor = covariance.correction(count - spared) / fit._covariance.correction(count)
    return replace(fit, _matrix=fit._matrix * factor, _covariance=covariance)


def _linear(fit: IVFit, design: Design, method: str) -> IVFit:
    return IVFit._of(design, method, fit._fuller, fit._centre_moments)


def _lag(fit: LagFit, design: Design) -> LagFit:
    old = fit._model
    options = replace(design.learnt.options, lags=design.sample.covariance.lags)
    frame = replace(old.frame, design=replace(design, learnt=replace(design.learnt, options=options)))
    model = Model(frame, old.terms, old.ar, old.ma, truncation=old.truncation, keep_first=old.keep_first)
    # Starting where it ended keeps the search short, and at the same optimum.
    start = (
        np.array([fit.params[name] for name in model.nonlinear_names])
        if fit.method in lags.SEARCHES
        else None
    )
    estimates = lags.estimate(model, fit.method, fit._dynamics, start)
    return replace(
        fit,
        _values=np.array(list(estimates.values.values())),
        _matrix=estimates.matrix,
        _covariance=estimates.covariance,
        _sample=design.sample,
        _model=model,
        _estimation=estimates,
    )
