"""A distributed lag's result in words."""

import pandas as pd

from replib.core.covariance import SERIAL_KINDS
from replib.core.errors import joined
from replib.core.inference import Estimate
from replib.core.records import or_reason
from replib.core.sets import ConfidenceSet
from replib.core.tables import Summary, Table, number, p_equals, percent
from replib.data.factors import Term
from replib.lags.intervals import FEWEST_FOR_BOOTSTRAP
from replib.lags.result import LagFit
from replib.reports.ledger import Ledger
from replib.reports.own_data import iv
from replib.reports.own_data.wording import (
    Finding,
    exact_fit,
    record_coefficients,
    rejects,
    sample_caveats,
    with_sample_doubts,
)

_LONGEST_BOOTSTRAP = 2_000  # rows, beyond which it is slow and adds little


def outcome_of(fit: LagFit) -> str:
    """The series that the effects are on, which in an error-correction model is the level."""
    return fit._dynamics.level


def terms_of(fit: LagFit) -> list[Term]:
    formula = fit._model.frame.design.formula
    return [formula.outcome, *(Term((term.series,)) for term in fit._model.terms), *formula.controls]


def record(ledger: Ledger, fit: LagFit, level: float) -> None:
    """Hand a batch the long-run effects and mean lags, and then the coefficients."""
    for name in fit.variables:
        for effect in (or_reason(fit.long_run, name), or_reason(fit.mean_lag, name)):
            if isinstance(effect, Estimate):
                low, high = effect.conf_int(level)
                ledger.estimate(effect.name, effect.estimate, low, high, std_error=effect.std_error)
    record_coefficients(ledger, fit, fit.params.index, level)


def long_runs(fits: dict[str, LagFit], name: str, level: float) -> pd.DataFrame:
    effects = {label: or_reason(fit.long_run, name) for label, fit in fits.items()}
    rows = {
        label: [x.estimate, *x.conf_int(level)] for label, x in effects.items() if isinstance(x, Estimate)
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["estimate", "lower", "upper"])


def weights_table(fit: LagFit, name: str, horizon: int | None, most: int = 13) -> Summary:
    weights, cumulative = fit.weights(name, horizon), fit.cumulative(name, horizon)
    columns = [weights["estimate"], weights["std_error"], cumulative["estimate"], cumulative["std_error"]]
    rows = [[str(lag), *map(number, row)] for lag, *row in zip(weights.index, *columns, strict=True)]
    table = Table(
        ["lag", "weight", "std. error", "cumulative", "std. error"], rows[: most if horizon is None else None]
    )
    return Summary((f"The response to {name}", table))


def finding(fit: LagFit, table: pd.DataFrame, level: float) -> Finding:
    """What the report opens with."""
    return with_sample_doubts(_finding(fit, table, level), fit)


def _finding(fit: LagFit, table: pd.DataFrame, level: float) -> Finding:
    outcome, caveats = outcome_of(fit), sample_caveats(fit, table)
    if fit._is_exact:
        return exact_fit(f"The model reproduces {outcome}", caveats)
    verdict, doubts, warnings = _doubts(fit)
    headlines, details, is_open, has_bootstrap = [verdict] if verdict else [], [], False, False
    for name in fit.variables:
        if isinstance(effect := or_reason(fit.long_run, name), str):
            headlines.append(f"These data give no long-run effect of {name} on {outcome}.")
            details.append(f"{name}: {effect}")
            is_open = True
            continue
        found = _long_run_set(fit, name, effect, level, is_doubted=bool(verdict))
        headlines.append(_headline(name, outcome, effect, found))
        details.append(_timing(fit, name, level))
        is_open |= not found.is_bounded
        has_bootstrap |= found.method == "bootstrap"
        if others := fit._dynamics.held_fixed(name):
            warnings.append(
                f"The effect of {name} leaves out what passes through {joined(others)}, "
                "which would move with it."
            )
    if not fit.variables:
        headlines.append(f"No regressor has a lag, so this is an ordinary regression of {outcome}.")
    if fit._is_short and not verdict:
        which = "the intervals other than the bootstrap's" if has_bootstrap else "the intervals"
        caveats = [each for each in caveats if not each.startswith(f"There are only {fit.nobs} rows")]
        if fit.df_resid < FEWEST_FOR_BOOTSTRAP:
            which = "all the intervals"
        details.append(f"With only {fit.nobs} rows, {which} tend to be too short.")
    if any(isinstance(or_reason(fit.long_run, name), Estimate) for name in fit.variables):
        modelled = "the lags and the errors have" if has_bootstrap else "the lags have"
        headlines.append(
            f"All this holds only if {modelled} the form assumed, and the regressors do not themselves "
            f"respond to shocks in {outcome}."
        )
    design = [doubt.text for doubt in fit._doubts()]
    is_thin = any(fit._doubts_about(terms) for terms in fit._long_run_terms.values())
    if is_thin:  # which bears on the intervals that the headline quotes
        headlines, design = [*design, *headlines], []
    lasting = "The same relation is taken to hold throughout the sample."
    cautions = [note for note in fit._cautions if note != fit._trend_note]
    return Finding(
        " ".join(headlines),
        (*doubts, *details),
        (*design, *warnings, *cautions, *caveats, lasting),
        doubtful=bool(verdict) or is_open or is_thin,
    )


def _doubts(fit: LagFit) -> tuple[str | None, list[str], list[str]]:
    """The gravest verdict against the estimates, the grounds for any, and lesser warnings."""
    if fit._trend_note:  # which would account for whatever else the residuals show
        return "These estimates may be spurious.", [fit._trend_note], []
    verdict, doubts, warnings = None, [], []
    test = or_reason(fit.autocorrelation_test)
    evidence = "The errors are autocorrelated"
    if rejects(test):
        evidence += f" ({p_equals(test.pvalue)})"
    is_hac = fit._covariance.kind in SERIAL_KINDS
    has_no_arma = fit._sample.is_panel or fit._model.frame.is_adjusted
    remedy = "Add lags." if has_no_arma else "Set or raise --ar or --ma."
    if rejects(test) and fit._dynamics.has_feedback:
        verdict = "The model leaves dynamics unexplained, so do not trust these estimates."
        doubts.append(f"{evidence}, which biases a model with the lagged outcome. {remedy}")
    elif any(map(fit._is_understated, fit.variables)) or (
        rejects(test) and not (is_hac or fit._clusters_span_time)
    ):
        verdict = "The uncertainty is misstated."
        fault = "by more than these HAC errors allow for" if is_hac else "and the standard errors ignore it"
        remedy = "Give --cluster the unit." if fit._sample.is_panel else remedy
        doubts.append(f"{evidence}, {fault}. {remedy}")
    elif rejects(test):
        warnings.append(
            f"{evidence}, so the lag may have the wrong shape. "
            + (
                "HAC errors allow for that only if it dies out well within the sample."
                if is_hac
                else "The standard errors allow for that within each cluster."
            )
        )
    for name in fit.variables:
        shape = or_reason(fit.restriction_test, name)
        if rejects(shape):
            verdict = verdict or "These estimates may be biased."
            doubts.append(
                f"The data reject the shape imposed on the weights of {name} ({p_equals(shape.pvalue)})."
            )
    return verdict, doubts, warnings


def _long_run_set(fit: LagFit, name: str, effect: Estimate, level: float, is_doubted: bool) -> ConfidenceSet:
    """The bootstrap's, unless the model that it would draw from is in doubt or the sample is too long."""
    is_wanted = not is_doubted and fit.nobs <= _LONGEST_BOOTSTRAP
    if is_wanted and not isinstance(found := or_reason(fit.long_run_set, name, level), str):
        return found
    return ConfidenceSet(effect.name, "Wald", level, (effect.conf_int(level),))


def _headline(name: str, outcome: str, effect: Estimate, found: ConfidenceSet) -> str:
    low, high = found.intervals[0]
    kind = f"{percent(found.level)} {'bootstrap ' if found.method == 'bootstrap' else ''}interval"
    if effect.estimate < 0:  # "lower by" drops the sign, which the interval keeps
        kind += " for the change,"
    doubt = ", but no lasting effect at all cannot be ruled out" if 0 in found else ""
    if found.is_bounded:
        interval = f"{kind} {number(low, 3)} to {number(high, 3)}"
    else:
        interval, doubt = f"{kind} {found:pieces}", ", but the data cannot rule out a lag that never dies out"
    return (
        f"A lasting one-unit rise in {name} is estimated to {'raise' if effect.estimate > 0 else 'lower'} "
        f"{outcome} by {number(abs(effect.estimate), 3)} in the long run ({interval}){doubt}."
    )


def _timing(fit: LagFit, name: str, level: float) -> str:
    def interval(low: float, high: float) -> str:
        return f"({percent(level)} interval {number(low, 3)} to {number(high, 3)})"

    impact, mean = fit.weights(name, 0, level).iloc[0], or_reason(fit.mean_lag, name)
    sentences = [
        f"The effect of {name} within the same period is {number(impact['estimate'], 3)} "
        f"{interval(impact['lower'], impact['upper'])}."
        if impact["std_error"]
        else f"The model gives {name} no effect within the same period."
    ]
    if isinstance(mean, str):
        return " ".join([*sentences, mean])
    low, high = mean.conf_int(level)
    sentences.append(
        f"The whole effect has a mean delay of {number(mean.estimate, 3)} periods "
        f"{interval(max(low, 0), high)}."
    )
    return " ".join(filter(None, [*sentences, fit._opposed_weights(name)]))


def methods_to_compare(fit: LagFit) -> list[str]:
    """Those that differ from least squares in principle. Each is tried, and kept if it suits the model."""
    errors = ["ml", "hatanaka"] if fit._model.ar else []
    return ["nls", *errors, "amemiya-fuller", "liviatan", "ols"]


def read_estimators(fits: dict[str, LagFit]) -> str:
    if len(fits) == 1:
        return "No other estimator suits this model, so there is none to compare."
    multiplied = any(fit.method == "ols" and fit._model.recursions for fit in fits.values())
    warning = (
        " OLS on the multiplied-out equation is inconsistent unless that equation's errors are uncorrelated."
    )
    return f"The same model by the other estimators that suit it.{warning if multiplied else ''}"


def side_by_side(fits: dict[str, LagFit]) -> Summary:
    return iv.side_by_side(fits, list(next(iter(fits.values())).params.index))
