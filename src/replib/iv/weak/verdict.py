"""Strength in plain words, from the statistic whose critical values hold for the fit."""

import numpy as np

from replib.core.tables import number, p_equals
from replib.gmm.critical_values import STOCK_YOGO_AIMS
from replib.iv.weak.critical_values import effective_f_critical_values
from replib.iv.weak.lewis_mertens import LewisMertens
from replib.iv.weak.strength import Strength

# Identification is a precondition, not a finding, so it must be shown with some room to spare.
_RANK_LEVEL = 0.01
_TOLERANCE = 0.1
_ADVICE = "Rely on the robust set, not on the estimate and its standard error."
# A statistic's name and value, whose critical value judges it, that value, and what it ensures.
_Yardstick = tuple[str, float, str, float, str]


def judge(strength: Strength, method: str, instruments: int) -> tuple[str, str]:
    """The status and the verdict."""
    terms, rank = list(strength.first_stage.index), strength.rank_test
    if len(terms) > 1 and rank is not None and rank.pvalue > _RANK_LEVEL:
        return "unidentified", (
            f"The equation may be unidentified: whatever each regressor's own F, the instruments are not "
            f"shown to move {', '.join(terms[:-1])} and {terms[-1]} separately "
            f"(rank test {p_equals(rank.pvalue)}, against {_RANK_LEVEL}). {_ADVICE}"
        )
    yardstick = _yardstick(strength, method, instruments)
    if yardstick is None:
        robust = strength.kleibergen_paap
        name, value = (
            ("Cragg-Donald", strength.cragg_donald) if robust is None else ("Kleibergen-Paap", robust)
        )
        advice = f"It is low by any rule of thumb. {_ADVICE}" if value < 10 else "Check the robust sets."
        return "unknown", (
            f"Strength cannot be certified: the {name} F is {number(value)}, but the covariance of the "
            f"first stages is singular, so no critical value holds. {advice}"
        )
    name, value, source, critical, aim = yardstick
    comparison = f"the {name} of {number(value)} is {{}} {critical:.2f}, {source} critical value for {aim}."
    if value > critical:
        return "strong", f"The instruments are strong: {comparison.format('above')}"
    irrelevant = " They may be irrelevant altogether." if rank is not None and rank.pvalue > 0.05 else ""
    return "weak", f"The instruments are weak: {comparison.format('below')}{irrelevant} {_ADVICE}"


def _yardstick(strength: Strength, method: str, instruments: int) -> _Yardstick | None:
    tables = strength.stock_yogo
    like_liml = method in ("liml", "fuller") or (method == "cue" and tables is not None)
    criteria = (
        ["fuller_bias" if method == "fuller" else "liml_size"] if like_liml else ["2sls_bias", "2sls_size"]
    )
    for criterion in criteria:
        if tables is not None and (criterion, _TOLERANCE) in tables:
            critical, aim = tables[criterion, _TOLERANCE], STOCK_YOGO_AIMS[criterion]
            return "Cragg-Donald F", strength.cragg_donald, "Stock and Yogo's", critical, aim
    if strength._lewis_mertens is not None:
        return _for_several(strength._lewis_mertens, like_liml)
    if strength.effective_f is None or strength._form is None:
        return None
    estimator = "liml" if like_liml else "2sls"
    # With two instruments the leading term of the bias can vanish, and with it the sharper critical value.
    column = estimator if instruments > 2 else "simplified"
    critical = effective_f_critical_values(strength._form, (_TOLERANCE,), (column,)).iloc[0, 0]
    aim = f"a {estimator.upper()} bias under 10% of the worst case"
    return "effective F", strength.effective_f, "Montiel Olea and Pflueger's", critical, aim


def _for_several(test: LewisMertens, like_liml: bool) -> _Yardstick:
    """The sharp value takes a search, so it is sought only if it could change the verdict."""
    least, critical = test.critical_value(
        np.array([test.classical_bound, test.simplified_bound]) / _TOLERANCE
    )
    source, surplus = "Lewis and Mertens's conservative", test.form.instruments - test.form.regressors
    # With two surplus instruments the sharp value lets through a bias of up to 15%.
    if surplus > 2 and least < test.statistic <= critical:
        source, critical = "Lewis and Mertens's", test.critical_value(test.sharp_bound / _TOLERANCE)
    # With none, 2SLS has no mean and is the same as LIML.
    aim = f"a 2SLS {'bias' if surplus else 'median bias'} under 10% of the worst case"
    if like_liml and surplus:
        aim += " (there is none for this estimator)"
    return "minimum-eigenvalue F", test.statistic, source, float(critical), aim
