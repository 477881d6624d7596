"""A system's result in words."""

import pandas as pd

from replib.core.errors import joined
from replib.core.inference import sentences
from replib.core.records import or_reason
from replib.core.sets import ConfidenceSet
from replib.core.tables import number, p_equals, percent
from replib.data.factors import Term
from replib.iv.result import IVFit
from replib.reports.ledger import Ledger
from replib.reports.own_data.iv import disagreements, endogenous_terms, no_proof, obstacle_of, robust_set
from replib.reports.own_data.wording import (
    TEST_LEVEL,
    Finding,
    record_coefficients,
    rejects,
    sample_caveats,
    with_sample_doubts,
)
from replib.systems.result import METHOD_NAMES, SystemFit


def terms_of(fit: SystemFit) -> list[Term]:
    formulas = fit._system.equations
    return [term for f in formulas for term in (f.outcome, *f.endogenous, *f.controls, *f.instruments)]


def instrumented(fit: SystemFit) -> dict[str, IVFit]:
    """The equations that have endogenous regressors and can be fitted by themselves."""
    alone = {name: or_reason(fit.equation, name) for name in fit.equations}
    return {name: each for name, each in alone.items() if isinstance(each, IVFit) and endogenous_terms(each)}


def leading_terms(fit: SystemFit) -> list[str]:
    """The coefficients on endogenous regressors."""
    pairs = zip(fit.equations, fit._designs, strict=True)
    named = [f"{name}:{column.name}" for name, design in pairs for column in design.endogenous]
    return [term for term in named if term in fit.params]


def record(ledger: Ledger, fit: SystemFit, level: float) -> None:
    """Hand a batch every coefficient, the endogenous regressors' first."""
    record_coefficients(ledger, fit, dict.fromkeys([*leading_terms(fit), *fit.params.index]), level)


def finding(fit: SystemFit, table: pd.DataFrame, level: float) -> Finding:
    """What the report opens with."""
    return with_sample_doubts(_finding(fit, table, level), fit)


def _finding(fit: SystemFit, table: pd.DataFrame, level: float) -> Finding:
    test, alone = or_reason(fit.overidentification), instrumented(fit)
    obstacles = {name: obstacle for name, each in alone.items() if (obstacle := obstacle_of(each))}
    statuses = {name: each.strength().status for name, each in alone.items() if name not in obstacles}
    weak = [name for name, status in statuses.items() if status in ("weak", "unidentified")]
    unsure = [name for name, status in statuses.items() if status == "unknown"]
    borrowed = [name for name in fit.equations if isinstance(or_reason(fit.equation, name), str)]
    warnings = [f"No test or interval can work in {name}: {cause}." for name, cause in obstacles.items()]
    if rejects(test):
        warnings.append(
            f"The data reject the system's instruments or restrictions at the {percent(TEST_LEVEL)} level, "
            "so do not trust these estimates."
        )
    if weak:
        warnings.append(f"The instruments are weak in {joined(weak)}, so rely on the robust sets there.")
    if unsure:
        warnings.append(
            f"The instruments' strength cannot be certified in {joined(unsure)}: check the robust sets."
        )
    warnings += [*fit._design_warnings(), *(doubt.text for doubt in fit._doubts())]
    clean = "Every equation is identified, and no diagnostic speaks against the estimates."
    if borrowed:
        clean = f"Every equation is identified, but strength cannot be checked in {joined(borrowed)}."

    plain = None
    if not leading_terms(fit):
        plain = "No regressor is endogenous, so nothing is instrumented. If one should be, use --endogenous."
    exogenous = dict.fromkeys(t.name for f in fit._system.equations for t in (*f.controls, *f.instruments))

    details = [_estimate(fit, term, alone, level) for term in leading_terms(fit)]
    caveats = [
        f"Everything here takes {joined(exogenous or ['the constant'], 12)} to be exogenous, and each "
        "equation to be right in what it leaves out."
    ]
    if isinstance(test, str):
        caveats.append(f"The data cannot test that. {test}")
    elif rejects(test):
        details.insert(0, f"The overidentification test rejects ({p_equals(test.pvalue)}).")
    else:
        caveats.append(no_proof(test))
    imposed = or_reason(fit.restriction_test) if fit._system.restrictions or fit._system.pairs else None
    if rejects(imposed):
        warnings.append(f"The data reject the restrictions that were imposed ({p_equals(imposed.pvalue)}).")
    if borrowed:
        caveats.append(
            f"The estimates of {joined(borrowed)} are only as good as the restrictions that identify them."
        )
    if fit.method not in ("2sls", "sequential") and len(fit.equations) > 1:
        caveats.append(
            f"{METHOD_NAMES[fit.method]} spreads a fault in one equation to the others. Compare it with 2SLS."
        )
    caveats += [
        f"{name}, fitted alone: {text}" for name in alone for text in disagreements(alone[name], level)
    ]
    every = (*caveats, *sample_caveats(fit, table))
    return Finding(sentences(*warnings, plain) or clean, tuple(details), every, doubtful=bool(warnings))


def _estimate(fit: SystemFit, term: str, alone: dict[str, IVFit], level: float) -> str:
    name, column = fit._split(term)
    low, high = map(number, fit.conf_int(level).loc[term])
    text = (
        f"In {name}, the {METHOD_NAMES[fit.method]} coefficient on {column} is "
        f"{number(fit.params[term])}, with the usual {percent(level)} interval from {low} to {high}."
    )
    found = robust_set(alone[name], column, level) if name in alone else None
    if isinstance(found, ConfidenceSet) and not obstacle_of(alone[name]):
        text += (
            f" From that equation alone, the robust {percent(level)} {found.method} set is {found:pieces}."
        )
        text += f" {found.caveat}" if found.caveat else ""
    return text


def title(fit: SystemFit) -> str:
    return f"Simultaneous equations: {joined(fit.equations)}"
