"""Whether enough clusters, or rows, stand behind the moments for their covariance to be estimated."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from replib.core.absorb import Grouping
from replib.core.errors import counted
from replib.core.leverage import Leverage, measure_leverage
from replib.core.lone import NOTHING_LEFT, count_lost
from replib.gmm.bases import orthonormal
from replib.gmm.columns import CodedColumns, Columns, blocks_of, cross, recombined, squared_lengths
from replib.gmm.linearised import Linearised


@dataclass(frozen=True)
class Support:
    """Each field is a cause in words, or None.

    With an ``obstacle`` no test can work. With a ``doubt`` strength cannot be measured, though S holds.
    A ``caveat`` says that leverage is concentrated.
    """

    obstacle: str | None = None
    doubt: str | None = None
    caveat: str | None = None


def examine_support(model: Linearised, *, is_exact: bool) -> Support:
    if is_exact:
        return Support("the model fits the data exactly, so the covariance of the moments is zero")
    if np.isnan(model.white).any():
        return Support("a combination of the moments is zero in every row, so its covariance is zero")
    moments, covariance = model.moments, model.moments.covariance
    if covariance.kind == "classical":
        return Support()
    bases = _bases(model)
    # With nothing instrumented, such a dummy spoils its own coefficient and need not spoil the others.
    spare = moments.count - len(model.derivatives) if model.endogenous_count else max(moments.count - 2, 0)
    measured: list[Leverage] = []
    doubt = caveat = None
    for grouping in covariance.clusters or (None,):
        unit = "row" if grouping is None else f"cluster of '{grouping.name}'"
        among_controls, lost = np.sum([_lost(*each, grouping) for each in bases], axis=0).tolist()
        leverages = [
            measure_leverage(blocks_of(basis[controls:]), covariance.nobs, grouping, moments.weights)
            for basis, controls in bases
        ]
        rests_on_one = all(each.rests_on_one for each in leverages)
        if lost > max(spare, 1) and not rests_on_one:
            return Support(f"{lost} moments each lie in a single {unit}, which cannot show its own variance")
        if lost > spare or rests_on_one:
            return Support(f"the estimate rests on a single {unit}, which cannot show its own variance")
        if lost:
            doubt = f"a single {unit} alone carries {counted(lost, 'moment')}"
        if grouping is not None and len(grouping) == 2:
            doubt = "the scores of two clusters cancel, so their variance rests on a single number"
        if among_controls:
            caveat = f"A control marks a single {unit}, so its own standard error is too small."
        measured += leverages
    if concentrated := [each for each in measured if not _is_spread(each, model)]:
        worst = min(concentrated, key=lambda each: each.effective_count / each.columns)
        caveat = (
            f"Leverage is concentrated: {worst.description}, and the largest has {worst.most_leverage:.2f}, "
            f"so F may be too large and the standard errors too small.{f' {caveat}' if caveat else ''}"
        )
    return Support(None, doubt, caveat)


def _are_given_whole(model: Linearised) -> bool:
    return len(model.moments.instruments) > 1 and model.instrument_count == 1


def _is_spread(leverage: Leverage, model: Linearised) -> bool:
    if leverage.grouping is None and _are_given_whole(model):
        # Whole moments also hold the errors, and normal errors alone make the rows count for a third.
        leverage = replace(
            leverage, most_leverage=leverage.most_leverage / 3, effective_count=3 * leverage.effective_count
        )
    return leverage.is_spread


def _bases(model: Linearised) -> list[tuple[Columns, int]]:
    """For each residual, an orthonormal basis of its instruments, and how many of the first are controls."""
    moments = model.moments
    if _are_given_whole(model):
        # Moments given whole hide their instruments, so their own values have to show where they vary.
        scores = np.vstack(moments.instruments) * model.errors
        scores = linalg.orth((scores / np.linalg.norm(scores, axis=1, keepdims=True)).T).T
        return [(scores, 0)]
    bases = []
    for i, instruments in enumerate(moments.instruments):
        if isinstance(instruments, CodedColumns):
            basis = orthonormal("the instruments", instruments)[0]
        else:
            basis = linalg.orth(instruments.T).T
        controls = model.controls[:, i] / np.linalg.norm(model.controls, axis=(1, 2))[:, None]
        rotation, sizes, _ = np.linalg.svd(cross(basis, controls))
        bases.append((recombined(rotation.T, basis), int(np.sum(sizes > 1e-7))))
    return [(each, count) for each, count in bases if len(each) > count] or [(each, 0) for each, _ in bases]


def _lost(basis: Columns, controls: int, grouping: Grouping | None) -> tuple[int, int]:
    """How many of the controls, and of the other instruments, vary only in some one cluster or row."""
    codes = np.arange(basis.shape[1]) if grouping is None else grouping.codes
    everything = moments = 0
    # With no absorbed effects, such a cluster has a leverage of at least one.
    for position in np.flatnonzero(np.bincount(codes, squared_lengths(basis)) > 1 - NOTHING_LEFT):
        inside = basis[:, np.flatnonzero(codes == position)]
        shares, combinations = np.linalg.eigh(cross(inside, inside))
        lone = combinations[:, shares > 1 - NOTHING_LEFT]
        everything += lone.shape[1]
        moments += count_lost(lone, of=np.eye(len(basis))[:, controls:])
    return everything - moments, moments
