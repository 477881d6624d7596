"""``with_optimal_instruments``: from a first fit to one on the estimated optimal instrument.

If the residual u(b) has mean zero given z, then of all instruments that are functions of z,

    E[-du/db | z] / Var(u | z)

gives the least variance (Chamberlain's bound, as Anatolyev's essay derives it). With moving-average errors,
Hansen's recursion takes its place. ``instrument.Builder`` estimates the two conditional moments at the
first fit's estimates, and the result is ordinary GMM on what it builds.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from replib.core.arrays import Floats, Mask
from replib.core.checks import whole
from replib.core.covariance import Covariance
from replib.core.errors import NotApplicableError, ReplibError, check_choice, quoted, suggestion
from replib.core.tables import number
from replib.core.threads import blas_threads_for
from replib.gmm.columns import Columns, centred, dense_part, stacked
from replib.gmm.optimal import folds as splits
from replib.gmm.optimal.instrument import Builder
from replib.gmm.optimal.neighbours import neighbour_mean, neighbour_variance
from replib.gmm.optimal.notes import on_construction
from replib.gmm.optimal.recursion import autocorrelations, wold_polynomial
from replib.gmm.optimal.result import Construction, OptimalFit
from replib.gmm.optimal.series import (
    Learner,
    Smoother,
    exponential_variance,
    linear_mean,
    series_mean,
    series_variance,
)
from replib.gmm.optimal.setting import Features, Setting, sources_of
from replib.gmm.optimal.skedastic import constant_variance, power_variance, quadratic_variance
from replib.gmm.optimal.solve import solve_alone, solve_with_first
from replib.gmm.parameters import Start, read_values
from replib.gmm.problem import Terms

_MEANS: dict[str, Learner] = {"series": series_mean, "neighbours": neighbour_mean, "linear": linear_mean}
_VARIANCES: dict[str, Learner] = {
    "series": series_variance,
    "neighbours": neighbour_variance,
    "exponential": exponential_variance,
    "power": power_variance,
    "quadratic": quadratic_variance,
    "constant": constant_variance,
}


def refit(
    setting: Setting,
    given: Terms | None = None,
    *,
    mean: str = "series",
    variance: Any = "series",
    kind: str = "static",
    ma_order: int | None = None,
    ma: Sequence[float] | None = None,
    horizon: int = 10,
    split: str = "folds",
    folds: int = 5,
    at: Start | None = None,
    keep_first: bool = False,
) -> OptimalFit:
    """The fit on the estimated optimal instrument. ``GMMFit.with_optimal_instruments`` has the options."""
    check_choice("kind", kind, ("static", "recursive", "combined"))
    check_choice("split", split, ("folds", "past", "none"))
    horizon, folds = whole("horizon", horizon), whole("folds", folds, 2)
    if setting.first._sample.is_panel and (kind != "static" or split == "past"):
        raise NotApplicableError(
            f"{f'kind={kind!r}' if kind != 'static' else f'split={split!r}'} runs along one series, and "
            "cannot restart with each unit of a panel. Use kind='static' and split='folds'."
        )
    polynomial = None if ma is None else _read_ma(ma, kind)
    covariance = _covariance(setting, len(polynomial) - 1 if polynomial is not None else ma_order, kind)
    order = covariance.lags if covariance.truncated else 0
    theta, features = _preliminary(setting, at), setting.features("given", given, order)
    forecaster, mean_features = _smoother(setting, "mean", mean, _MEANS, linear_mean, features, order)
    scale, variance_features = _variance_model(setting, variance, features, order)
    seen = (features, mean_features, variance_features)
    terms = [term for each in seen for term in each.terms]
    usable = np.all([each.complete for each in seen], axis=0)
    buffer = setting.reach(terms) + covariance.lags + (0 if kind == "static" else horizon)
    in_time = setting.is_time_series(terms) or covariance.kind == "hac"
    parts = splits.Split(
        split, _folds(setting, features, usable, split, folds, buffer if in_time else None), usable
    )

    moments, notes = setting.moments, [f"Conditioned on {quoted(features.names) or 'a constant'}."]
    with blas_threads_for(len(theta)):
        quasi = moments.residuals.quasi_regressors(theta)
        if not all(np.isfinite(dense_part(each)).all() for each in quasi):
            raise ReplibError("The model's derivatives are undefined at the values in at=.")
        known = moments.residuals.known_derivatives(theta, setting.known(terms))
        linear = _linear_terms(setting, mean_features, forecaster.learner is linear_mean)
        reestimate = at is None and split != "none"
        builder = Builder(moments, covariance, theta, quasi, known, parts, forecaster, linear, reestimate)
        if kind != "static":
            if polynomial is None:
                errors = moments.residuals.values(theta)
                polynomial, adjusted = wold_polynomial(autocorrelations(errors[0], setting.periods, order))
                if adjusted:
                    notes.append("The errors' moving average had a root near one, which was moved in.")
            coefficients = ", ".join(map(number, polynomial[1:])) or "none"
            notes.append(f"Recursion: Wold coefficients {coefficients}; forecasts {horizon} periods ahead.")
        static = None if kind == "recursive" else scale
        build = partial(builder.build, static, polynomial, horizon, setting.periods)
        built = build(in_sample=builder.is_in_sample)
        notes += on_construction(builder, built, static)
        known_notes = setting.problem.notes
        notes += dict.fromkeys(note for each in seen for note in each.notes if note not in known_notes)
        terms_of_fit = setting.problem.parameters.names
        names = [
            t if kind != "combined" else f"{part}: {t}" for part in built.components for t in terms_of_fit
        ]
        is_learnt = builder.is_learnt(built, static)
        made = Construction(
            kind, tuple(names), built.instrument, features, theta, built.variances, polynomial, is_learnt
        )
        if not keep_first:
            return solve_alone(setting, made, builder, notes)
        # A left-out first stage less the first fit's is each fold's own noise, which J must not be given.
        tested = build(in_sample=True) if builder.has_many_terms else built
        return solve_with_first(setting, made, builder, tested.instrument, built.concentration, notes)


def _linear_terms(setting: Setting, features: Features, is_own_form: bool) -> Columns:
    """The features, and for a learnt mean the first fit's instruments, if they are functions of them."""
    terms, old = centred(features.values), setting.moments
    if is_own_form or features.terms == setting.trusted or not setting.problem.instrument_terms:
        return terms
    if not all(sources_of(each) <= sources_of(features.terms) for each in setting.problem.instrument_terms):
        return terms
    instruments = stacked(old.instruments)
    return stacked([terms, instruments if old.weights is None else instruments * old.weights**-0.5])


def _covariance(setting: Setting, ma_order: int | None, kind: str) -> Covariance:
    """The first fit's, unless an order is given or it assumed the very homoskedasticity now in doubt."""
    if ma_order is not None:
        whole("ma_order", ma_order)
    old = new = setting.problem.stated_covariance or setting.moments.covariance
    if ma_order is not None and not (old.truncated and old.lags == ma_order):
        if old.clusters:
            raise ReplibError("ma_order= is for one time series, and the first fit is clustered.")
        new = replace(old, kind="hac", lags=int(ma_order), times=setting.periods, truncated=True)
    elif old.kind == "classical":
        new = replace(old, kind="robust")
    if kind != "static" and not new.truncated:
        raise ReplibError(f"kind='{kind}' needs the errors' moving-average order, as in ma_order=1.")
    if kind != "static" and len(setting.problem.labels) > 1:
        raise NotApplicableError(f"kind='{kind}' is for a single residual. Use kind='static'.")
    return new


def _read_ma(ma: Sequence[float], kind: str) -> Floats:
    if kind == "static":
        raise ReplibError("ma= has no effect on a static instrument. Add kind='recursive' or 'combined'.")
    values = read_values("ma", {f"lag {j + 1}": each for j, each in enumerate(np.atleast_1d(ma).tolist())})
    polynomial = np.array([1.0, *values.values()])
    if np.any(np.abs(np.roots(polynomial)) >= 1):
        raise ReplibError(f"ma={ma!r} is not invertible, so the recursion would explode.")
    return polynomial


def _preliminary(setting: Setting, at: Start | None) -> Floats:
    names, values = setting.problem.parameters.names, read_values("at", {} if at is None else at)
    if unknown := [name for name in values if name not in names]:
        raise ReplibError(
            f"at= names '{unknown[0]}', which is not a parameter. {suggestion(unknown[0], names)}"
        )
    return np.array([values.get(name, estimate) for name, estimate in setting.first.params.items()])


def _smoother(
    setting: Setting,
    option: str,
    choice: str,
    named: Mapping[str, Learner],
    on_terms: Learner,
    given: Features,
    order: int,
) -> tuple[Smoother, Features]:
    if isinstance(choice, str) and choice.lstrip().startswith("~"):
        own = setting.features(option, choice, order)
        form = "linear" if option == "mean" else "exponential"
        return Smoother(f"{form} in {quoted(own.names)}", on_terms, own.values), own
    choice = "neighbours" if isinstance(choice, str) and choice == "neighbors" else choice
    check_choice(option, choice, [*named, "~ your terms"])
    return Smoother(choice, named[choice], given.values), given


def _variance_model(
    setting: Setting, variance: Any, given: Features, order: int
) -> tuple[Smoother | Floats, Features]:
    if isinstance(variance, str):
        return _smoother(setting, "variance", variance, _VARIANCES, exponential_variance, given, order)
    index, count = setting.problem.sample.index, len(setting.problem.labels)
    try:
        if isinstance(variance, pd.Series | pd.DataFrame) and not variance.index.equals(index):
            variance = variance.reindex(index)
        values = np.array(variance, dtype=float).reshape(len(index), count).T
    except (TypeError, ValueError):
        values = np.zeros((1, 1))
    if not (np.isfinite(values) & (values > 0)).all():
        raise ReplibError(
            f"variance= must name a model, or give a positive number for each of the {len(index):,} rows."
        )
    return values, given


def _folds(
    setting: Setting, given: Features, usable: Mask, split: str, count: int, buffer: int | None
) -> list[splits.Fold]:
    clusters = setting.moments.covariance.clusters
    if split == "none":
        return splits.whole(usable)
    if clusters and split == "folds":
        return splits.by_label(min(clusters, key=len).codes % count, usable)
    if (sample := setting.first._sample).is_panel and sample.units is not None:
        return splits.by_label(sample.units.codes % count, usable)
    if buffer is None and split == "folds":
        return splits.interleaved(given.values, given.complete, usable, count)
    return splits.blocked(setting.periods, usable, count, buffer or 0, past_only=split == "past")
