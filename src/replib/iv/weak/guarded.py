"""Tests and sets as the user gets them: by name or by "auto", with a caveat where they cannot be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from replib.core.arrays import Floats
from replib.core.inference import HypothesisTest, powerless_test, sentences
from replib.core.records import or_reason
from replib.core.sets import ConfidenceSet, FewClustersSet
from replib.iv.weak.choice import ChosenTest, choose
from replib.iv.weak.inference import NAMES, RobustInference
from replib.iv.weak.soundness import Soundness
from replib.iv.weak.strength import Strength

_LEVEL = 0.05
_TWO_CLUSTERS = (
    "Strength cannot be judged from two clusters: their scores cancel, so the first-stage F rests on a "
    "single number."
)
_SET_NAMES = NAMES | {"auto": "auto", "tf": "tF"}


@dataclass(frozen=True)
class Guard:
    """The tests of one equation, under the diagnosis of its ``soundness``."""

    soundness: Soundness

    @property
    def inference(self) -> RobustInference:
        return self.soundness.inference

    @cached_property
    def joint_choice(self) -> ChosenTest:
        return choose(self.soundness, subvector=False)

    @cached_property
    def subvector_choice(self) -> ChosenTest:
        return choose(self.soundness, subvector=True)

    def caveat(self, method: str) -> str | None:
        """For a test that was asked for by name."""
        soundness = self.soundness
        if soundness.obstacle:
            return f"Do not trust it: {soundness.obstacle}."
        # These allow for leverage, but not for more persistence than the covariance does.
        fault = soundness.serial_fault if method in ("score", "wild", "cr2", "jar") else soundness.fault
        if fault:
            return f"It may reject too often: {fault}. Use method='auto'."
        return soundness.overfitting if method in ("score", "jar") else None

    def test(self, positions: Sequence[int], values: Floats, method: str) -> HypothesisTest:
        if obstacle := self.soundness.obstacle:
            null = self.inference.null(positions, values)
            return powerless_test(null, f"No test can work: {obstacle}.")
        choice = self._resolve(method, subvector=len(positions) < self.inference.m)
        found = choice.inference.test(positions, values, choice.method)
        return replace(found, caveat=sentences(found.caveat, choice.caveat), reason=choice.reason or None)

    def confidence_set(self, position: int, method: str, level: float) -> ConfidenceSet:
        if obstacle := self.soundness.obstacle:
            term, everything = self.inference.terms[position], ((-np.inf, np.inf),)
            return FewClustersSet(
                term, _SET_NAMES[method], level, everything, f"No test can work: {obstacle}."
            )
        choice = self._resolve(method, subvector=self.inference.m > 1)
        found = choice.inference.confidence_set(position, choice.method, level)
        if found.intervals == ((-np.inf, np.inf),):  # which rejects nothing
            choice = replace(choice, caveat=None)
        return replace(found, caveat=sentences(found.caveat, choice.caveat), reason=choice.reason or None)

    def pvalues(self, slopes: Floats, method: str, *, quickly: bool = False) -> Floats:
        """Joint tests at many points (points, m). ``quickly`` keeps "auto" from the bootstrap."""
        if self.soundness.obstacle:
            return np.ones(len(slopes))
        choice = self._resolve(method, subvector=quickly)
        return choice.inference.pvalues(slopes, choice.method)

    def reviewed(self, strength: Strength) -> Strength:
        """The verdict rests on the fit's covariance, so it stands only as far as that does."""
        soundness = self.soundness
        if soundness.obstacle:
            verdict = f"Strength cannot be judged, and no test can work: {soundness.obstacle}."
            return replace(strength, status="unknown", verdict=verdict)
        if any(len(each) == 2 for each in self.inference.equation.covariance.clusters):
            return replace(strength, status="unknown", verdict=_TWO_CLUSTERS)
        if soundness.fault is None or strength.status != "strong":
            return strength
        choice = or_reason(lambda: self.joint_choice)
        if isinstance(choice, ChosenTest) and (
            self.inference.m > 1 or choice.inference.pvalue_of_irrelevance(choice.method) < _LEVEL
        ):
            return replace(strength, notes=(*strength.notes, f"Each F may be too large: {soundness.fault}."))
        verdict = (
            "Strength cannot be certified: the first-stage F is above its critical value, but is not to be "
            "trusted on this design, and no test that is can show that the instruments are relevant."
        )
        return replace(strength, status="unknown", verdict=verdict)

    def qualified(self, test: HypothesisTest, *, imposes_null: bool) -> HypothesisTest:
        """A test of the specification. One that ``imposes_null`` on its variance can bear high leverage."""
        soundness = self.soundness
        if soundness.obstacle or (soundness.serial_fault if imposes_null else soundness.fault):
            caveat = (
                "Do not trust it here." if soundness.obstacle else "On this design it may reject too often."
            )
            return replace(test, caveat=test.caveat or caveat)
        return test

    def _resolve(self, method: str, *, subvector: bool) -> ChosenTest:
        if method == "auto":
            return self.subvector_choice if subvector else self.joint_choice
        return ChosenTest(self.inference, method, "", self.caveat(method))
