"""One equation's result in words. What is said first depends on what the diagnostics allow."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from replib.core.coefficients import Coefficients
from replib.core.comparison import compare
from replib.core.errors import capitalised, joined
from replib.core.inference import HypothesisTest
from replib.core.records import or_reason
from replib.core.sets import ConfidenceSet
from replib.core.tables import Summary, Table, number, p_equals, percent
from replib.data.factors import Term
from replib.iv.result import METHOD_NAMES, IVFit
from replib.reports.ledger import Ledger
from replib.reports.own_data.wording import (
    TEST_LEVEL,
    Finding,
    exact_fit,
    record_coefficients,
    rejects,
    sample_caveats,
    with_sample_doubts,
)

_MANY_INSTRUMENTS = 10
_MOST_TERMS = 4
_MOST_INSTRUMENTS_SHOWN = 12
_SET_NAMES = {
    "Wald": "Wald (not robust)",
    "AR": "Anderson-Rubin (AR)",
    "LM": "Lagrange multiplier (LM)",
    "CLR": "Conditional likelihood ratio (CLR)",
    "score AR": "AR with the variance under the null (score AR)",
    "CR2 AR": "AR with a variance corrected for leverage (CR2 AR)",
}


def endogenous_terms(fit: IVFit) -> list[str]:
    """The regressors that were instrumented and can be tested: none for OLS or an exact fit."""
    return [] if fit.method == "ols" or fit._is_exact else fit._equation.names(fit._equation.endogenous)


def leading_terms(fit: IVFit) -> list[str]:
    """What a reader asks about first: the endogenous regressors, or else the first few."""
    slopes = [term for term in fit.params.index if term != "Intercept"] or list(fit.params.index)
    return fit._equation.names(fit._equation.endogenous) or slopes[:_MOST_TERMS]


def terms_of(fit: IVFit) -> list[Term]:
    formula = fit._design.formula
    return [formula.outcome, *formula.endogenous, *formula.instruments, *formula.controls]


def robust_set(fit: IVFit, term: str, level: float) -> ConfidenceSet | str:
    """The set that the fit's summary shows, or why there is none."""
    sets = fit._robust_sets(level)
    own = (each for each in sets if isinstance(each, ConfidenceSet) and each.term == term)
    return next(own, None) or next(each for each in sets if isinstance(each, str))


def all_sets(fit: IVFit, term: str, level: float) -> list[ConfidenceSet]:
    """The Wald interval, each usual robust set that applies and differs from the others, and auto's."""
    wald, equation = fit.confidence_set(term, "wald", level), fit._equation
    methods = (
        () if len(equation.endogenous) > 1 else ("ar", "lm", "clr") if equation.surplus else ("ar", "tf")
    )
    found = [
        *(or_reason(fit.confidence_set, term, each, level) for each in methods),
        robust_set(fit, term, level),
    ]
    by_name = {each.method: each for each in found if isinstance(each, ConfidenceSet)}
    return [wald] if obstacle_of(fit) else [wald, *by_name.values()]


def obstacle_of(fit: IVFit) -> str | None:
    """Why no test of the endogenous regressors can work, if none can."""
    return fit._guard.soundness.obstacle if endogenous_terms(fit) else None


def intervals_of(fits: Mapping[str, Coefficients], term: str, level: float) -> pd.DataFrame:
    rows = {name: [fit.params[term], *fit.conf_int(level).loc[term]] for name, fit in fits.items()}
    return pd.DataFrame.from_dict(rows, "index", columns=["estimate", "lower", "upper"])


def record(ledger: Ledger, fit: IVFit, level: float) -> None:
    """Hand a batch each leading coefficient, its robust set, and the diagnostics."""
    record_coefficients(ledger, fit, leading_terms(fit), level)
    if not (endogenous := endogenous_terms(fit)):
        return
    for term in endogenous:
        if isinstance(found := robust_set(fit, term, level), ConfidenceSet):
            note = found.method if len(found.intervals) == 1 else f"{found.method}: {found:pieces}"
            ends = () if found.is_empty else (found.intervals[0][0], found.intervals[-1][1])
            ledger.estimate(f"{term}, robust set", fit.params[term], *ends, note=note)
    if isinstance(strength := or_reason(fit.strength), str):
        return
    statistics = {
        "effective F": strength.effective_f,
        "Kleibergen-Paap F": strength.kleibergen_paap,
        "Cragg-Donald F": strength.cragg_donald,
    }
    name, value = next((name, value) for name, value in statistics.items() if value is not None)
    ledger.estimate(name, value, note=strength.status)
    if isinstance(test := or_reason(fit.overidentification), HypothesisTest):
        ledger.estimate("overidentification p-value", test.pvalue)


def finding(fit: IVFit, table: pd.DataFrame, level: float) -> Finding:
    """What the report opens with."""
    return with_sample_doubts(_finding(fit, table, level), fit)


def _finding(fit: IVFit, table: pd.DataFrame, level: float) -> Finding:
    outcome, caveats = fit._design.outcome.name, sample_caveats(fit, table)
    estimates = [_estimate(fit, term, level) for term in leading_terms(fit)]
    if fit._is_exact:
        return exact_fit(f"The regressors reproduce {outcome}", caveats)
    if fit.method == "ols":
        caveat = (
            "Least squares measures an effect only if the regressors are unrelated to all that is left out."
        )
        headline = f"No instrument was used, so these are associations with {outcome}, not effects."
        warnings = [doubt.text for doubt in fit._doubts()]
        return Finding(headline, tuple(estimates), (*warnings, caveat, *caveats), doubtful=bool(warnings))
    if obstacle := obstacle_of(fit):
        headline = (
            f"These data cannot measure the effect of {joined(endogenous_terms(fit))} on {outcome}: "
            f"{obstacle}."
        )
        points = [f"{number(fit.params[term])} for {term}" for term in endogenous_terms(fit)]
        detail = f"The {METHOD_NAMES[fit.method]} estimate is {joined(points)}, but no interval below holds."
        return Finding(headline, (detail,), tuple(caveats), doubtful=True)

    terms, strength = endogenous_terms(fit), fit.strength()
    sets = {term: robust_set(fit, term, level) for term in terms}
    found = [each for each in sets.values() if isinstance(each, ConfidenceSet)]
    overidentification = or_reason(fit.overidentification)
    effect = f"the effect of {joined(terms)} on {outcome}"
    doubtful, is_strong, is_quoted = True, strength.status == "strong", False
    if contradiction := _contradiction(fit, overidentification, level):
        headline = f"The instruments contradict each other, so do not trust this estimate of {effect}."
    elif strength.status == "unidentified" or any(not each.is_bounded for each in found):
        is_design = is_strong or fit._guard.soundness.fault
        reason = (
            "too little of the sample bears on it"
            if is_design and strength.status != "weak"
            else "the instruments may be irrelevant"
        )
        headline = f"At the {percent(level)} level, these data do not pin down {effect}: {reason}."
    elif not is_strong:
        state = "are weak" if strength.status == "weak" else "cannot be certified as strong"
        advice = "so rely on the robust set" if found else "and there is no robust set to fall back on"
        headline = " ".join(
            [f"The instruments {state}, {advice}.", *(_range(each, outcome) for each in found)]
        )
        is_quoted = True
    else:
        headline = " ".join(_effect(fit, term, outcome, sets[term], level) for term in terms)
        doubtful, is_quoted = any(each.caveat or each.is_empty for each in found), True
    if is_quoted:
        headline = " ".join(dict.fromkeys(filter(None, [headline, *(each.caveat for each in found)])))
    robustly = [text for each in sets.values() for text in _robustly(each, is_quoted)]
    details = [contradiction, *estimates, *robustly, _evidence_of(strength.verdict, headline)]
    assumed = _assumptions(fit, overidentification, bool(contradiction), is_strong)
    if is_quoted and strength.status == "weak" and found:
        assumed.append(
            f"A robust set misses the truth in {percent(1 - level)} of all samples. With weak instruments "
            "those are mostly samples in which it looks informative, so a bounded set misses more often "
            "than that."
        )
    assumed += disagreements(fit, level)
    return Finding(headline, tuple(dict.fromkeys(filter(None, details))), (*assumed, *caveats), doubtful)


def _evidence_of(verdict: str, headline: str) -> str:
    """The verdict on strength, less what the headline has said."""
    verdict = verdict.partition(" Rely on the robust set")[0]
    _, colon, evidence = verdict.partition(": ")
    return (
        capitalised(evidence)
        if colon and headline.startswith(("The instruments are", "The instruments cannot"))
        else verdict
    )


def _contradiction(fit: IVFit, test: HypothesisTest | str, level: float) -> str:
    """J over-rejects when instruments are weak. An empty robust set is evidence at any strength."""
    if not rejects(test):
        return ""
    evidence = (
        f"The overidentification test rejects at the {percent(TEST_LEVEL)} level ({p_equals(test.pvalue)})"
    )
    soundness = fit._guard.soundness
    if fit.strength().status not in ("strong", "unknown") or soundness.serial_fault:
        method = "auto" if soundness.fault else "ar"
        found = or_reason(fit.confidence_set, endogenous_terms(fit)[0], method, level)
        if not (isinstance(found, ConfidenceSet) and found.is_empty):
            return ""
        evidence += f", and the {percent(level)} {found.method} set is empty"
    return (
        f"{evidence}: at least one instrument is invalid, or the equation is wrong, or the instruments "
        "measure different effects. The numbers below assume otherwise."
    )


def _effect(fit: IVFit, term: str, outcome: str, robust: ConfidenceSet | str, level: float) -> str:
    value, wald = fit.params[term], fit.confidence_set(term, "wald", level)
    quoted = robust if isinstance(robust, ConfidenceSet) else wald
    change = f"{'raise' if value > 0 else 'lower'} {outcome} by {number(abs(value), 3)}"
    doubt = ", but no effect at all cannot be ruled out" if 0 in wald or 0 in quoted else ""
    return (
        f"If the instruments are valid, a one-unit rise in {term} is estimated to {change}{doubt}. "
        f"The {percent(level)} {quoted.method} set for that effect is {quoted:pieces}."
    )


def _range(found: ConfidenceSet, outcome: str) -> str:
    zero = "" if found.is_empty else f", which {'includes' if 0 in found else 'excludes'} zero"
    return (
        f"If they are valid, the {percent(found.level)} {found.method} set for the effect of {found.term} on "
        f"{outcome} is {found:pieces}{zero}."
    )


def _estimate(fit: IVFit, term: str, level: float) -> str:
    low, high = map(number, fit.conf_int(level).loc[term])
    return (
        f"The {METHOD_NAMES[fit.method]} coefficient on {term} is {number(fit.params[term])}, with standard "
        f"error {number(fit.std_errors[term])} and the usual {percent(level)} interval from {low} to {high}."
    )


def _robustly(found: ConfidenceSet | str, is_quoted: bool) -> list[str]:
    """What there is to say of a set, beyond what the headline has said if it ``is_quoted`` there."""
    if isinstance(found, str):
        return [found]
    shape = "" if found.is_bounded and len(found.intervals) == 1 else found.meaning
    why = f"The {found.method} set allows for weak instruments, and was chosen because {found.reason}."
    if is_quoted:
        return [shape, why]
    stated = f"The {percent(found.level)} {found.method} set for {found.term} is {found:pieces}."
    return [" ".join(filter(None, (stated, shape, found.caveat))), why]


def _assumptions(fit: IVFit, test: HypothesisTest | str, contradicted: bool, strong: bool) -> list[str]:
    instruments, terms = fit._equation.names(fit._equation.instruments), joined(endogenous_terms(fit))
    caveats = [
        f"Everything here assumes that, given the controls, {joined(instruments)} "
        f"{'is' if len(instruments) == 1 else 'are'} related to {fit._design.outcome.name} "
        f"only through {terms}."
    ]
    if not fit._equation.surplus:
        caveats.append(
            "With no more instruments than are needed, the data cannot test that. It must be argued."
        )
    elif isinstance(test, str):
        caveats.append(f"That could not be tested. {test}")
    elif not rejects(test):
        caveats.append(no_proof(test) + ("" if strong else " With weak instruments it has little power."))
    elif not contradicted:
        caveats.append(
            f"The overidentification test rejects ({p_equals(test.pvalue)}). Weak instruments or persistent "
            "errors can cause that, and the robust set does not confirm it, but look again at each "
            "instrument."
        )
    if not strong:
        caveats.append(
            "The weaker an instrument, the more a small direct effect on the outcome distorts the result, "
            "robust sets included."
        )
    if len(instruments) >= _MANY_INSTRUMENTS and fit.method in ("2sls", "gmm", "igmm"):
        caveats.append(
            f"{len(instruments)} instruments pull this estimator towards OLS. Compare it with LIML."
        )
    caveats.append(
        f"If the effect differs from one unit to another, this is an average over those whose {terms} the "
        "instruments move."
    )
    return caveats


def disagreements(fit: IVFit, level: float) -> list[str]:
    return [
        f"The robust set for {term} leaves out its {METHOD_NAMES[fit.method]} estimate. That can come of a "
        "biased estimate, invalid instruments, or too few rows or clusters for the robust test."
        for term in endogenous_terms(fit)
        if isinstance(found := robust_set(fit, term, level), ConfidenceSet) and fit.params[term] not in found
    ]


def no_proof(test: HypothesisTest) -> str:
    return (
        f"The overidentification test does not reject ({p_equals(test.pvalue)}). That is no proof: "
        "it cannot see a fault that all the instruments share."
    )


def read_endogeneity(fit: IVFit) -> str:
    test = or_reason(fit.endogeneity)
    if isinstance(test, str):
        return test
    reading = "differ by more than chance" if rejects(test) else "may differ by chance alone"
    is_strong = getattr(or_reason(fit.strength), "status", None) == "strong"
    reliable = "" if is_strong else ", though this test needs strong instruments"
    return f"{test} So OLS and IV {reading}{reliable}."


def title(fit: IVFit) -> str:
    outcome, terms = fit._design.outcome.name, endogenous_terms(fit)
    return f"The effect of {joined(terms)} on {outcome}" if terms else f"A regression of {outcome}"


def coefficients(fit: IVFit, level: float) -> Summary:
    opening = f"{METHOD_NAMES[fit.method]} estimates of {fit.formula}"
    opening += f", weighted by {fit._sample.weighted_by}" if fit._sample.weighted_by else ""
    return Summary((opening, fit._coefficient_table(level), fit._convention, *fit.notes))


def methods_to_compare(fit: IVFit) -> list[str]:
    """Without surplus instruments, LIML and GMM are 2SLS."""
    rivals = ["liml", "fuller", "gmm"] if fit._equation.surplus else ["fuller"]
    return list(dict.fromkeys(["ols", "2sls", *rivals, fit.method]))


def read_estimators(fit: IVFit) -> str:
    if not fit._equation.surplus:
        return "OLS ignores the instruments. With none to spare, LIML and GMM equal 2SLS."
    return (
        "OLS ignores the instruments. The others agree when the instruments are strong and valid. "
        "When they are weak, 2SLS and GMM lean towards OLS, and LIML and Fuller's estimator less so."
    )


def side_by_side(fits: Mapping[str, Coefficients], terms: Sequence[str]) -> Summary:
    """``compare``, less the facts that every column shares."""
    (table,) = compare(fits, terms=terms).parts
    assert isinstance(table, Table)
    return Summary(("Standard errors are in parentheses.", replace(table, footer=())))


def strength(fit: IVFit) -> Summary:
    found = or_reason(fit.strength)
    return Summary((found,)) if isinstance(found, str) else found.summary()


def stages(fit: IVFit) -> Summary:
    """The instruments' coefficients in each first stage and in the reduced form."""
    fits = {f"first stage: {term}": fit.first_stage(term) for term in endogenous_terms(fit)}
    fits[f"reduced form: {fit._design.outcome.name}"] = fit.reduced_form()
    instruments = fit._equation.names(fit._equation.instruments)
    note, table = side_by_side(fits, instruments[:_MOST_INSTRUMENTS_SHOWN]).parts
    some = f"first {_MOST_INSTRUMENTS_SHOWN} " if len(instruments) > _MOST_INSTRUMENTS_SHOWN else ""
    return Summary((f"The {some}instruments' coefficients, given the controls. {note}", table))


def sets_table(fit: IVFit, term: str, level: float, label: str | None = None) -> Summary:
    sets = all_sets(fit, term, level)
    rows = [[_SET_NAMES.get(s.method, s.method), f"{s:pieces}", "yes" if 0 in s else "no"] for s in sets]
    preferred = robust_set(fit, term, level)
    if isinstance(preferred, str) or obstacle_of(fit):
        reading = preferred if isinstance(preferred, str) else "Every robust set is the whole line."
    else:
        reading = f"Report the {preferred.method} set. {preferred.meaning}"
    caveats = [
        f"{joined([each.method for each in sets if each.caveat == caveat])}: "
        + caveat.removesuffix(" Use method='auto'.")
        for caveat in dict.fromkeys(each.caveat for each in sets)
        if caveat
    ]
    table = Table(["method", "set", "includes zero"], rows)
    return Summary((f"{percent(level)} sets for {label or term}", table, reading, *caveats))
