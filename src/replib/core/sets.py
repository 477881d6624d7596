"""The one confidence set type: any union of intervals, shown as it is."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from replib.core.inference import given_fields, json_number, with_remarks
from replib.core.tables import ShownAsSentence, number, percent

Interval = tuple[float, float]


def merged(intervals: Iterable[Interval]) -> tuple[Interval, ...]:
    """Sorted, with pieces that touch joined."""
    pieces: list[Interval] = []
    for low, high in sorted(intervals):
        if pieces and low <= pieces[-1][1]:
            pieces[-1] = (pieces[-1][0], max(pieces[-1][1], float(high)))
        else:
            pieces.append((float(low), float(high)))
    return tuple(pieces)


@dataclass(frozen=True, repr=False)
class ConfidenceSet(ShownAsSentence):
    """The values of a coefficient that a test does not reject, in their true shape.

    It may be an interval, several, two rays, the whole line or empty. ``value in a_set`` asks whether
    it holds a value, and ``f"{a_set:pieces}"`` gives the intervals alone as text.

    Attributes
    ----------
    term
        What the set is for.
    method
        The name of the test, such as "AR" or "Wald".
    level
        The nominal coverage.
    intervals
        Sorted (low, high) pairs, with infinite ends for rays and no pair for the empty set.
    caveat
        Why the set may mislead on this design, or None.
    reason
        Why ``method="auto"`` chose its test, or None.
    """

    term: str
    method: str
    level: float
    intervals: tuple[Interval, ...]
    caveat: str | None = None
    reason: str | None = field(default=None, kw_only=True, compare=False)

    def __contains__(self, value: float) -> bool:
        return any(low <= value <= high for low, high in self.intervals)

    @property
    def is_empty(self) -> bool:
        """Whether the test rejects every value."""
        return not self.intervals

    @property
    def is_bounded(self) -> bool:
        """Whether every end is finite. The empty set is bounded."""
        return all(math.isfinite(end) for interval in self.intervals for end in interval)

    @property
    def meaning(self) -> str:
        """A sentence on what the shape says."""
        if self.method == "Wald":
            return "It takes the estimate to be close to normal."
        if self.is_empty:
            return "No value fits the data: the instruments contradict each other, so doubt the model."
        if self.intervals == ((-math.inf, math.inf),):
            return "No value can be ruled out: at this level the instruments say nothing about it."
        if not self.is_bounded:
            return (
                "It is unbounded: the instruments may be irrelevant, so only the values in its "
                f"{'gaps' if len(self.intervals) > 2 else 'gap'} are ruled out."
            )
        if len(self.intervals) > 1:
            return "It has separate pieces: the values between them are rejected, so report them all."
        return "It is bounded: the data rule out the values beyond it."

    def to_dict(self) -> dict[str, Any]:
        """The set as plain data that is valid JSON.

        Returns
        -------
        dict
            The attributes and ``meaning`` by name, with ``reason`` only if there is one. The open end
            of a ray is None.
        """
        ends = [[json_number(low), json_number(high)] for low, high in self.intervals]
        return given_fields(self) | {"intervals": ends, "meaning": self.meaning}

    def __format__(self, spec: str) -> str:
        """``f"{a_set:pieces}"`` gives the intervals alone."""
        if spec != "pieces":
            return format(repr(self), spec)
        pieces = [
            f"{'[' if low > -math.inf else '('}{number(low)}, {number(high)}{']' if high < math.inf else ')'}"
            for low, high in self.intervals
        ]
        return " and ".join(pieces) or "empty"

    def __repr__(self) -> str:
        text = f"{percent(self.level)} {self.method} set for {self.term}: {self:pieces}. {self.meaning}"
        return with_remarks(text, self.reason, self.caveat)


class FewClustersSet(ConfidenceSet):
    """A set that, if it is unbounded, is so for want of clusters or rows, and not of strong instruments."""

    @property
    def meaning(self) -> str:
        if self.is_bounded:
            return super().meaning
        return "It is unbounded: too few clusters or rows carry the estimate to rule out distant values."
