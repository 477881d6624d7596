"""The statistics that stand under a table's coefficients, by name, for writing tables and for checking them.

Fits of every kind pass through here, so each statistic asks a fit for what it needs, and does not apply to
one that lacks it.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from replib.core.blocks import INTERCEPT
from replib.core.errors import NotApplicableError, ReplibError, quoted
from replib.core.expressions import find_term
from replib.core.records import or_reason


@dataclass(frozen=True)
class Statistic:
    """``compute`` takes a fit, and then an endogenous regressor if the statistic is ``by_regressor``.

    ``spellings`` are what papers call it. Those of one ``family`` are easily taken for each other.
    """

    label: str
    compute: Callable[..., Any]
    spellings: tuple[str, ...] = ()
    family: str | None = None
    by_regressor: bool = False

    def of(self, fit: Any, regressor: str | None = None) -> Any:
        """A number, a test, a confidence set or a text. Raises the reason if the fit has none."""
        if not self.by_regressor:
            return self.compute(fit)
        if regressor is None:
            regressor, *others = _first_stages(fit).index
            if others:
                raise ReplibError(
                    f"The fit instruments {quoted([regressor, *others])}. Name one in parentheses, "
                    f"as in 'first_stage_f({regressor})'."
                )
        return self.compute(fit, regressor)


def _has(owner: Any, attribute: str, what: str) -> Any:
    value = getattr(owner, attribute, None)
    if value is None:
        raise NotApplicableError(f"This fit has no {what}.")
    return value


def _fact(label: str) -> Statistic:
    def compute(fit: Any) -> str:
        if label not in (facts := fit._facts()):
            raise NotApplicableError(f"This fit has no {label.lower()}.")
        return str(facts[label])

    return Statistic(label, compute, family="text")


def _clusters(fit: Any) -> int:
    if not fit._covariance.clusters:
        raise NotApplicableError("This fit is not clustered.")
    return int(fit._covariance.cluster_count)


def _adjusted_r_squared(fit: Any) -> float:
    unexplained = 1 - _has(fit, "r_squared", "R-squared")
    return float(1 - unexplained * (fit.nobs - fit._is_centred) / fit.df_resid)


def _durbin_watson(fit: Any) -> float:
    """Squared changes of the residual between neighbouring periods of one unit, over its sum of squares."""
    rss, sample, last = _has(fit, "rss", "single series of residuals"), fit._sample, slice(-fit.nobs, None)
    errors = fit.resids.to_numpy() * (1.0 if sample.weights is None else np.sqrt(sample.weights[last]))
    neighbours = np.diff(sample.periods[last]) == 1
    if sample.units is not None:
        neighbours &= np.diff(sample.units.codes[last]) == 0
    return float(np.sum(np.diff(errors)[neighbours] ** 2) / rss)


def _slopes_are_zero(fit: Any) -> Any:
    """On the F scale, whichever distribution gives its p-value."""
    _has(fit, "formula", "single linear equation")
    if not (slopes := [term for term in fit._terms if term != INTERCEPT]):
        raise NotApplicableError("This fit has no slope to test.")
    test = fit.test(slopes, 0.0, "wald")
    return test if test.distribution == "F" else replace(test, statistic=test.statistic / len(slopes))


def _strength(fit: Any) -> Any:
    strength = _has(fit, "strength", "measure of its instruments' strength")()
    if isinstance(strength, dict):
        raise NotApplicableError("A system has one for each equation. Use fit.equation(name).")
    return strength


def _of_strength(attribute: str, label: str, *spellings: str) -> Statistic:
    return Statistic(label, lambda fit: _has(_strength(fit), attribute, label), spellings, "F")


def _first_stages(fit: Any) -> pd.DataFrame:
    """A row per endogenous regressor, which a system names ``equation:term``."""
    strength = _has(fit, "strength", "first stage")()
    if not isinstance(strength, dict):
        return _has(strength, "first_stage", "first stage")
    if not strength:
        raise NotApplicableError("This fit has no first stage.")
    return pd.concat([each.first_stage.add_prefix(f"{name}:", axis=0) for name, each in strength.items()])


def instrumented_terms(fit: Any) -> list[str]:
    stages = or_reason(_first_stages, fit)
    return [] if isinstance(stages, str) else list(stages.index)


def has_weak_instruments(fit: Any) -> bool:
    strength = or_reason(lambda: _has(fit, "strength", "instruments")())
    each_equation = strength.values() if isinstance(strength, dict) else [strength]
    return any(getattr(each, "status", None) in ("weak", "unidentified") for each in each_equation)


def _of_first_stage(column: str, label: str, family: str, *spellings: str) -> Statistic:
    def compute(fit: Any, regressor: str) -> float:
        stages = _first_stages(fit)
        row = stages.iloc[find_term(regressor, list(stages.index), "endogenous regressor")]
        if pd.isna(row.get(column)):
            raise NotApplicableError(f"This fit has no {label}.")
        return float(row[column])

    return Statistic(label, compute, spellings, family, by_regressor=True)


def _set(method: str, label: str, *spellings: str) -> Statistic:
    def compute(fit: Any, regressor: str) -> Any:
        if getattr(fit, "method", "ols") in ("ols", "nls"):
            raise NotApplicableError("This fit uses no instruments.")
        return fit.confidence_set(regressor, method=method)

    return Statistic(label, compute, spellings, "set", by_regressor=True)


def _overidentification(fit: Any) -> Any:
    return _has(fit, "overidentification", "test of overidentification")()


def _sargan(fit: Any) -> Any:
    if fit._covariance.kind == "classical":
        return _overidentification(fit)
    _has(fit, "endogeneity", "Sargan test, since its errors are not classical")
    return fit.overidentification("sargan")


def _endogeneity(fit: Any) -> Any:
    return _has(fit, "endogeneity", "test of endogeneity")()


def _attribute(name: str, label: str, *spellings: str, family: str | None = None) -> Statistic:
    return Statistic(label, lambda fit: _has(fit, name, label), spellings, family)


def _pvalue(test: Callable[[Any], Any], label: str, *spellings: str) -> Statistic:
    return Statistic(label, lambda fit: test(fit).pvalue, spellings, "p")


STATISTICS = {
    "nobs": _attribute("nobs", "Observations", "N", "Obs.", "Sample size"),
    "clusters": Statistic("Clusters", _clusters),
    "r_squared": _attribute("r_squared", "R²", family="R2"),
    "adj_r_squared": Statistic("Adjusted R²", _adjusted_r_squared, (), "R2"),
    "sigma": _attribute("sigma", "Residual std. deviation", "Root MSE", "RMSE", "SER", "S.E.E."),
    "rss": _attribute("rss", "Residual sum of squares", "SSR"),
    "log_likelihood": _attribute("log_likelihood", "Log likelihood"),
    "durbin_watson": Statistic("Durbin-Watson", _durbin_watson, ("D.W.",)),
    "f": Statistic("F of all slopes", _slopes_are_zero, (), "F"),
    "kappa": _attribute("kappa", "Kappa"),
    "instruments": Statistic(
        "Excluded instruments",
        lambda fit: int(_fact("Excluded instruments").of(fit)),
    ),
    "first_stage_f": _of_first_stage(
        "f", "First-stage F", "F", "F (excluded instruments)", "F (excl. instr.)"
    ),
    "classical_f": _of_first_stage("f_classical", "Classical first-stage F", "F"),
    "conditional_f": _of_first_stage("conditional_f", "Conditional F", "F", "Sanderson-Windmeijer F"),
    "partial_r_squared": _of_first_stage("partial_r2", "Partial R²", "R2"),
    "effective_f": _of_strength("effective_f", "Effective F"),
    "kleibergen_paap": _of_strength(
        "kleibergen_paap", "Kleibergen-Paap F", "KP F", "Kleibergen-Paap rk Wald F"
    ),
    "cragg_donald": _of_strength("cragg_donald", "Cragg-Donald F"),
    "robust_set": _set("auto", "95% robust set"),
    "ar_set": _set("ar", "95% Anderson-Rubin set", "Anderson-Rubin interval", "AR interval"),
    "clr_set": _set("clr", "95% CLR set", "CLR interval"),
    "j": Statistic("J", _overidentification, ("Hansen J", "Hansen's J", "Overidentification"), "J"),
    "j_pvalue": _pvalue(_overidentification, "J p-value", "Hansen J p-value", "Overidentification p-value"),
    "sargan": Statistic("Sargan", _sargan, (), "J"),
    "sargan_pvalue": _pvalue(_sargan, "Sargan p-value"),
    "endogeneity": Statistic("Wu-Hausman", _endogeneity),
    "endogeneity_pvalue": _pvalue(_endogeneity, "Wu-Hausman p-value"),
    "outcome": _fact("Outcome"),
    "estimator": _fact("Estimator"),
    "covariance": _fact("Standard errors"),
    "absorbed": _fact("Absorbed"),
    "weights": _fact("Weights"),
}
_SAME_WORDS = {"²": "2", "squared": "2", "adjusted": "adj", "value": ""}


def bare_label(label: str) -> str:
    """A label without what papers vary: case, spaces, punctuation, and words such as "No. of" or "test"."""
    text = re.sub(r"^((number|num|no|n|#)\.? of|num\.|no\.|#) ", "", label.lower())
    text = re.sub(r"(?<![a-z])(statistics?|stat|test)(?![a-z])", "", text)
    return re.sub(r"[\W_]", "", re.sub("|".join(_SAME_WORDS), lambda word: _SAME_WORDS[word[0]], text))


_BY_BARE_LABEL = {
    bare_label(spelling): statistic
    for name, statistic in STATISTICS.items()
    for spelling in (name, statistic.label, *statistic.spellings)
}


def find_statistic(text: str) -> tuple[Statistic, str | None] | None:
    """The statistic that a name or a paper's label means, and the regressor in ``first_stage_f(educ)``."""
    if statistic := _BY_BARE_LABEL.get(bare_label(text)):
        return statistic, None
    if parts := re.fullmatch(r"(.+?)(?:\((.+)\)|, (.+))", text.strip()):
        statistic = _BY_BARE_LABEL.get(bare_label(parts[1]))
        if statistic and statistic.by_regressor:
            return statistic, (parts[2] or parts[3]).strip()
    return None
