"""``method="auto"``: the sharpest test that holds its level on a design, and the reason for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from replib.core.covariance import SERIAL_KINDS, Covariance
from replib.core.errors import NotApplicableError
from replib.core.persistence import FEW_UNITS, by_unit, cosines_for
from replib.iv.weak.inference import RobustInference, refusing_singular
from replib.iv.weak.jackknife_ar import has_too_many_controls
from replib.iv.weak.soundness import Soundness
from replib.iv.weak.wild import work_per_draw

_MANY_INSTRUMENTS = 10
# Past these the bootstrap takes more than a few seconds, which a summary should not.
_MOST_BOOTSTRAPPED = 20
_MOST_WORK = 5e5
_FACTOR_TOLERANCE = 1.1
_NEARLY_ALL = 0.8 - 1e-9  # of the leverage, so that rounding does not decide for 3 treated clusters of 15


@dataclass(frozen=True)
class ChosenTest:
    """A ``method`` of an ``inference``, whose covariance need not be the fit's."""

    inference: RobustInference
    method: str
    reason: str
    caveat: str | None = None


def choose(soundness: Soundness, *, subvector: bool) -> ChosenTest:
    """The first candidate that applies, or the last one's refusal."""
    for choice in _candidates(soundness):
        try:
            with refusing_singular():
                choice.inference.require(choice.method, subvector=subvector)
        except NotApplicableError as error:
            refusal = error
        else:
            return choice
    raise refusal


def _candidates(soundness: Soundness) -> Iterator[ChosenTest]:
    inference, sample = soundness.inference, soundness.sample
    covariance, fault = inference.equation.covariance, soundness.fault
    if fault is None:
        yield from _usual_tests(soundness)
        yield from _independent_groups(soundness, "the usual tests do not apply to this fit")
    elif soundness.serial_fault is None and covariance.kind not in SERIAL_KINDS:
        if _has_too_few_signs(soundness):
            yield ChosenTest(inference, "cr2", fault)
        yield from _independent_groups(soundness, fault)
    elif sample.units is None or not sample.is_panel:
        cosines, caveat = cosines_for(covariance.nobs, soundness.persistence, inference.k)
        yield ChosenTest(
            _under(inference, cosines), "score", f"{fault}, so it uses {cosines.description}", caveat
        )
    elif clusters := by_unit(sample):
        clustered = replace(soundness, inference=_under(inference, clusters))
        for choice in _candidates(clustered):
            yield replace(choice, reason=f"{fault}, so it clusters by '{sample.units.name}'")
    else:
        yield ChosenTest(inference, "score", fault, FEW_UNITS)


def _usual_tests(soundness: Soundness) -> Iterator[ChosenTest]:
    """CLR, or else AR, with whichever small-sample factor is close to the right one."""
    inference = soundness.inference
    equation, covariance = inference.equation, inference.equation.covariance
    is_classical, count = covariance.kind == "classical", equation.exogenous_count
    reason = "the errors are taken to be classical" if is_classical else f"{soundness.leverage.description}"
    reason += "" if is_classical else ", which is enough for the usual theory"
    for small_sample in (covariance.small_sample, not covariance.small_sample):
        adjusted = replace(covariance, small_sample=small_sample)
        ratio = adjusted.correction(count) / equation.shrinkage(len(equation.exogenous))
        if 1 / _FACTOR_TOLERANCE < ratio < _FACTOR_TOLERANCE:
            break
    else:
        return
    if small_sample != covariance.small_sample:
        inference = _under(inference, adjusted)
        reason += f". It is worked out with small_sample={small_sample}, which suits this many coefficients"
    # CLR takes the error variance as known, which many instruments belie. Classical AR is exact.
    if inference.has_sharper_tests and inference.k <= (equation.nobs - count) / 10:
        yield ChosenTest(inference, "clr", reason)
    yield ChosenTest(inference, "ar", reason)


def _has_too_few_signs(soundness: Soundness) -> bool:
    """Three clusters' signs give the bootstrap four distinct values, too few to reject anything at 5%."""
    leverage = soundness.leverage
    return (
        leverage.grouping is not None
        and np.sort(leverage.leverage)[-3:].sum() > _NEARLY_ALL * leverage.columns
    )


def _independent_groups(soundness: Soundness, reason: str) -> Iterator[ChosenTest]:
    inference, equation = soundness.inference, soundness.inference.equation
    suits_jackknife = inference.k >= _MANY_INSTRUMENTS and equation.covariance.kind == "robust"
    if suits_jackknife and not (has_too_many_controls(equation) or soundness.overfitting):
        yield ChosenTest(inference, "jar", reason)
    if inference.k <= _MOST_BOOTSTRAPPED and work_per_draw(equation) <= _MOST_WORK:
        yield ChosenTest(inference, "wild", reason)
    yield ChosenTest(inference, "score", reason, soundness.overfitting)


def _under(inference: RobustInference, covariance: Covariance) -> RobustInference:
    return RobustInference(replace(inference.equation, covariance=covariance))
