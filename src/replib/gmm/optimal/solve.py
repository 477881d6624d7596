"""GMM on an instrument that has been built, and its gain over the first fit."""

from dataclasses import replace

import numpy as np

from replib.core.arrays import Floats
from replib.core.covariance import Covariance
from replib.core.errors import NotApplicableError, counted, quoted
from replib.core.moments import SingularMomentsError, sandwich
from replib.core.records import or_reason
from replib.gmm.bases import orthonormal
from replib.gmm.columns import Columns, squared_lengths, stacked
from replib.gmm.estimators import ConvergenceError, covariance_at, estimate, whitener_at
from replib.gmm.least_squares import normal_equations
from replib.gmm.moments import ResidualMoments
from replib.gmm.optimal import kept
from replib.gmm.optimal.instrument import Builder
from replib.gmm.optimal.result import Construction, OptimalFit
from replib.gmm.optimal.setting import Setting

POOR_GAIN = 0.8


def solve(setting: Setting, built: Construction, covariance: Covariance, notes: list[str]) -> OptimalFit:
    """The fit on the new instrument alone."""
    moments = _on_instrument(setting.moments, _weighted(setting, built.instrument), covariance, built.at)
    return _fit(setting, built, moments, notes)


def solve_alone(setting: Setting, built: Construction, builder: Builder, notes: list[str]) -> OptimalFit:
    """The default fit. If the first one was clearly better, it is rescued or says so."""
    fit = solve(setting, built, builder.covariance, notes)
    if not (losers := _losers(fit, builder)) or builder.has_many_terms:
        return fit
    if built.is_learnt and builder.known.all():
        return fit  # there is no first stage to lose, and high leverage flatters the first fit's own errors
    if built.is_learnt and builder.is_in_sample:
        # Weights can favour rows where a misspecified first stage is flat, and so make it weak.
        note = f"Alone, the learnt instrument lost to the first fit for {quoted(losers)}."
        return solve_with_first(setting, built, builder, built.instrument, 0.0, [*notes, note])
    note = f"The first fit is more precise for {quoted(losers)}. Prefer it, or add keep_first=True."
    return replace(fit, notes=(*fit.notes, note))


def solve_with_first(
    setting: Setting,
    built: Construction,
    builder: Builder,
    tested: Columns,
    concentration: float,
    notes: list[str],
) -> OptimalFit:
    """The fit of ``keep_first=True``. ``tested`` is the instrument that J sets beside the first fit's."""
    old, covariance, count = setting.moments, builder.covariance, len(built.at)
    union = stacked([_weighted(setting, tested), kept.first_instruments(old, builder.controls)])
    moments = _on_instrument(old, union, covariance, built.at)
    in_both = [*notes, "The first fit's instruments are kept as well."]
    try:
        alone = solve(setting, built, covariance, notes)
    except (NotApplicableError, ConvergenceError):
        return _fit(setting, built, moments, in_both)

    if moments.count == count:
        distance = np.tile(kept.squared_distance(built.given), (1, len(old.instruments)))
        moments = _on_instrument(old, stacked([union, _weighted(setting, distance)]), covariance, built.at)
        joins, note = False, "The first fit's instruments add nothing to the new one."
        if moments.count > count:
            note += " So J tests the sum of the conditioning variables' squares as an instrument."
    else:
        is_harmless = kept.is_harmless(moments.count, count, concentration, covariance)
        is_needed = bool(_losers(alone, builder)) and not (built.is_learnt and builder.known.all())
        joins = (is_needed or is_harmless) and not builder.has_many_terms
        note = (
            "The first fit's instruments are kept for the J test only. With this sample and first stage, "
            "more moments would bias the estimate or its standard errors."
        )
    try:
        both = _fit(setting, built, moments, in_both)
    except (SingularMomentsError, ConvergenceError) as error:
        reason = f"GMM with the first fit's instruments failed, so they are not used. {error}"
        return replace(alone, _j=reason)
    if joins:
        return both
    return replace(alone, notes=(*alone.notes, note), _j=or_reason(both.overidentification))


def _losers(fit: OptimalFit, builder: Builder) -> list[str]:
    """The endogenous parameters with a poor gain, or any with one if none is endogenous."""
    gains = fit.gain[~builder.known.all(axis=1) | builder.known.all()]
    return list(gains.index[gains < POOR_GAIN])


def _weighted(setting: Setting, instrument: Columns) -> Columns:
    weights = setting.moments.weights
    return (
        instrument if weights is None else instrument * np.tile(np.sqrt(weights), len(setting.problem.labels))
    )


def _fit(setting: Setting, built: Construction, moments: ResidualMoments, notes: list[str]) -> OptimalFit:
    problem = setting.problem
    if moments.count < len(built.at):
        raise NotApplicableError(
            f"The estimated instrument has only {counted(moments.count, 'independent column')} for "
            f"{counted(len(built.at), 'parameter')}. Condition on more, or add keep_first=True."
        )
    problem = replace(
        problem,
        parameters=replace(problem.parameters, starts=built.at[None]),
        moments=moments,
        instrument_names=(built.names,) * len(problem.labels),
        notes=(*notes, *problem.notes[len(problem.covariance_notes) :]),
    )
    problem, solution = estimate(problem, "gmm")
    is_hc1 = moments.covariance.kind == "robust" and moments.covariance.small_sample
    if is_hc3 := is_hc1 and built.is_learnt and len(problem.labels) == 1 and not solution.is_exact:
        note = "Standard errors allow for each row's leverage (HC3), which a learnt instrument concentrates."
        matrix = _hc3(moments, _weighted(setting, built.instrument), built.variances, solution.theta)
        solution = replace(solution, matrix=matrix, notes=(*solution.notes, note))
    gain = _first_variances(setting, problem.moments.covariance, solution.theta) / solution.matrix.diagonal()
    return OptimalFit._from(
        problem, solution, "gmm", _setting=setting, _built=built, _gain=gain, _allows_for_leverage=is_hc3
    )


def _hc3(moments: ResidualMoments, instrument: Columns, variances: Floats | None, theta: Floats) -> Floats:
    """The sandwich on u / (1 - h), with h the leverage in the weighted regression behind the instrument."""
    scaled = instrument if variances is None else instrument * np.sqrt(np.nan_to_num(variances[0]))
    basis = orthonormal("the instrument", scaled)[0]
    # A row with a dummy of its own has a leverage of one, and a residual that is rounding error.
    errors = moments.errors(theta) / np.maximum(1 - squared_lengths(basis), 1e-3)
    white = np.eye(len(theta)) if moments.count == len(theta) else whitener_at(moments, theta)
    return sandwich(white, moments.totals(theta)[0][1:].T, moments.variance(errors))[0]


def _first_variances(setting: Setting, covariance: Covariance, theta: Floats) -> Floats:
    """The first estimator's variances on the new fit's terms: its kind of covariance, at its estimates.

    A nonlinear model's standard errors depend on where they are worked out, often far more than on the
    instrument. A linear model's do not, so there the first fit's own are used.
    """
    first, moments = setting.first, setting.moments
    if setting.design is not None:
        if covariance is moments.covariance:
            return first._matrix.diagonal()
        theta = first._values
    method = first.method
    is_weighted = method in ("gmm", "igmm", "cue") and moments.count > len(theta)
    white = whitener_at(moments, first._values) if is_weighted else np.eye(moments.count)
    moments = normal_equations(moments, theta) if method == "nls" else moments
    matrix, was_negative = covariance_at(replace(moments, covariance=covariance), theta, white)
    return (first._matrix if was_negative else matrix).diagonal()


def _on_instrument(
    old: ResidualMoments, instrument: Columns, covariance: Covariance, theta: Floats
) -> ResidualMoments:
    """Moments from an orthonormal recombination of the instrument's components, which changes no estimate."""
    if (count := len(old.instruments)) == 1:
        parts: tuple[Columns, ...] = (orthonormal("the instrument", instrument)[0],)
    else:
        sizes = np.linalg.norm(old.errors(theta), axis=1)
        sizes = np.repeat(sizes / sizes.min(), covariance.nobs)
        basis = np.asarray(orthonormal("the instrument", instrument * sizes)[0]) / sizes
        parts = tuple(np.hsplit(basis, count))
    return replace(old, instruments=parts, slots=(slice(0, len(parts[0])),) * count, covariance=covariance)
