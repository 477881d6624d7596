"""Which terms of a formula are the same series at different dates, and the response that they add up to.

However it is written, a model with linear feedback is C(L) Y = the other terms, where Y is the outcome or, in
an error-correction model, the level whose change the outcome is. The response of Y to a regressor is the sum
of all the ways in which that regressor enters, divided by C(L).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polysub

from replib.core.arrays import Floats
from replib.core.errors import NotApplicableError, ReplibError, quoted, suggestion
from replib.data.factors import Factor, Term
from replib.data.formula import Formula
from replib.data.syntax import read_shift
from replib.lags.families import Finite, Rational
from replib.lags.linear_form import LinearForm, levels_of, linear_form
from replib.lags.shape import LagShape
from replib.lags.terms import LagTerm


@dataclass(frozen=True)
class _Entry:
    """One way in which a series enters: through a lag term, or else through the coefficient on ``factor``.

    If the factor is not the series itself, but a difference of it or a sum that holds it, ``level`` is the
    series, and the factor holds ``polynomial`` in its lags, from ``back``.
    """

    factor: Factor
    series: str
    back: int
    term: LagTerm | None
    level: Factor | None = None
    polynomial: tuple[float, ...] = (1.0,)

    @classmethod
    def within(cls, factor: Factor, term: LagTerm | None, form: LinearForm, series: str) -> "_Entry":
        first = min(form.of(series), key=lambda part: part.back)
        return cls(factor, series, first.back, term, first.factor, tuple(form.polynomial(series, first.back)))

    @property
    def label(self) -> str:
        """``lag(x)`` is reported as x, so that its lags count from the present."""
        factor = self.level or self.factor
        node = factor.tree
        while self.back > 0 and (shift := read_shift(node)) and not shift.is_difference:
            node = shift.argument
        return factor.text if node is factor.tree else Factor.of(node).text


@dataclass(frozen=True)
class Feedback:
    """The outcome, and the regressors that bring back the past of ``series``, as linear forms in it."""

    series: str
    outcome: LinearForm
    regressors: dict[str, LinearForm]

    @property
    def now(self) -> int:
        return min((part.back for part in self.outcome.parts), default=0)

    def polynomial(self, values: Mapping[str, float]) -> Floats:
        """C(L), at these coefficients."""
        if not self.regressors:
            return np.ones(1)
        total = self.outcome.polynomial(self.series, self.now)
        for name, form in self.regressors.items():
            total = polysub(total, values[name] * form.polynomial(self.series, self.now))
        return total


class Dynamics:
    """The dynamics of one formula.

    ``level`` names Y, and ``corrects_errors`` says that the outcome is not Y itself, but a change or a
    multiple of it. ``own_lags`` names the coefficient on each lag of the outcome, if the feedback is through
    those alone. ``tangled`` names the terms that feed it back in a way that is not linear.
    """

    def __init__(self, formula: Formula, terms: Sequence[LagTerm], columns: Mapping[str, list[str]]) -> None:
        self._outcome = outcome = formula.outcome
        controls = [term for term in formula.controls if columns[term.name]]
        plain = [t.factors[0] for t in controls if len(t.factors) == 1 and columns[t.name] == [t.name]]
        self._terms = {term.name: term for term in controls} | {
            t.series.text: Term((t.series,)) for t in terms
        }
        written: list[tuple[Factor, LagTerm | None]] = [(term.series, term) for term in terms]
        written += [(factor, None) for factor in plain]
        self._refuse_the_outcome(written)
        self.feedback, self.tangled = _find_feedback(outcome, tuple(plain), tuple(self._terms.items()))
        own, forms = self.feedback.series, self.feedback.regressors
        self.corrects_errors = bool(forms) and own != outcome.factors[0].dated[0]
        self.level = self.feedback.outcome.parts[0].factor.text if self.corrects_errors else outcome.name
        are_lags = all(len(form.parts) == 1 and form.parts[0].weight == 1 for form in forms.values())
        self.own_lags: dict[int, str] = {}
        if are_lags and not self.corrects_errors:
            self.own_lags = {form.parts[0].back - self.feedback.now: name for name, form in forms.items()}

        in_feedback = [
            _Entry.within(factor, None, forms[factor.text], series)
            for factor in plain
            if factor.text in forms
            for series in forms[factor.text].series
            if series != own
        ]
        others = [(factor, term) for factor, term in written if term or factor.text not in forms]
        present = {entry.series for entry in in_feedback} | {factor.dated[0] for factor, _ in others}
        self._entries = [_in_levels(factor, term, present) for factor, term in others] + in_feedback

    def _refuse_the_outcome(self, written: Sequence[tuple[Factor, LagTerm | None]]) -> None:
        outcome = self._outcome
        own, now = outcome.factors[0].dated if len(outcome.factors) == 1 else ("", 0)
        for factor, term in written:
            if factor.dated[0] == own and (term or factor.dated[1] <= now):
                raise ReplibError(
                    f"'{term.text if term else factor.text}' puts the outcome on the right-hand side. "
                    f"Write its past as lag({outcome.name}) + lag({outcome.name}, 2) and so on."
                )

    @property
    def has_feedback(self) -> bool:
        """Whether any regressor holds the outcome's own past."""
        return bool(self.feedback.regressors or self.tangled)

    @property
    def explains_a_change(self) -> bool:
        """Whether the outcome holds Y at several dates, as an error-correction model's ``diff(y)`` does."""
        return len(self.feedback.outcome.parts) > 1

    @property
    def variables(self) -> list[str]:
        """The series whose effect is spread over time. With lags of the outcome, that is all of them."""
        names = []
        for series in dict.fromkeys(entry.series for entry in self._entries):
            entries = [entry for entry in self._entries if entry.series == series]
            if self.feedback.regressors or any(
                entry.term or entry.level or entry.back > 0 for entry in entries
            ):
                names.append(min(entries, key=lambda entry: entry.back).label)
        return names

    @property
    def inputs(self) -> list[str]:
        """The columns that a forecast must be given."""
        terms = [term for name, term in self._terms.items() if name not in self.feedback.regressors]
        terms += [Term((entry.level,)) for entry in self._entries if entry.level]
        return sorted({name for term in terms for name, _ in term.sources})

    def resolve(self, name: str | None) -> str:
        """The variable meant: the one named, or else the only one."""
        if name is not None:
            return name
        choices = self.variables
        if len(choices) > 1:
            choices = [entry.label for entry in self._entries if entry.term] or choices
        if len(choices) != 1:
            raise ReplibError(
                f"Name the regressor: {quoted(choices)}."
                if choices
                else "No regressor of this fit has a lag."
            )
        return choices[0]

    def term_of(self, name: str) -> LagTerm | None:
        written = (entry.term for entry in self._entries if entry.term and entry.factor.text == name)
        return next(written, None) or next((e.term for e, _ in self._matching(name) if e.term), None)

    def held_fixed(self, name: str) -> list[str]:
        """Other terms made from the same columns, which the response leaves out."""
        entries = [entry for entry, _ in self._matching(name)]
        columns = set((entries[0].level or entries[0].factor).names)
        included = {entry.factor.text for entry in entries} | set(self.feedback.regressors)
        reading = [each for each, term in self._terms.items() if columns <= {c for c, _ in term.sources}]
        return [each for each in reading if each not in included]

    @property
    def partial_feedback(self) -> list[str]:
        """Terms that read the past of only some of the outcome's columns, and so are taken as given."""
        columns, known = (
            {name for name, _ in self._outcome.sources},
            {*self.feedback.regressors, *self.tangled},
        )
        given = {name for term in self._terms.values() for name, back in term.sources if back <= 0}
        return [
            text
            for text, term in self._terms.items()
            if text not in known and any(name in columns - given for name, _ in term.sources)
        ]

    def response(self, name: str, values: Mapping[str, float]) -> LagShape:
        """The whole effect of a series: all its terms, passed through the outcome's own lags."""
        direct = self.direct_response(name, values)
        return (
            direct * Rational([1], self.feedback.polynomial(values)) if self.feedback.regressors else direct
        )

    def direct_response(self, name: str, values: Mapping[str, float]) -> LagShape:
        """All the terms of a series, before they pass through the outcome's own lags."""
        matching = self._matching(name)
        self.require_plain_feedback()
        shapes: list[LagShape] = []
        for entry, delay in matching:
            if entry.term is None:
                shapes.append(Finite([0.0] * delay + [values[entry.factor.text]]))
            else:
                shape = entry.term.shape(np.array([values[each] for each in entry.term.names]))
                shapes.append(Rational([1], delay=delay) * shape if delay else shape)
            if entry.level:
                shapes[-1] *= Finite(entry.polynomial)
        return sum(shapes[1:], shapes[0])

    def require_plain_feedback(self) -> None:
        if self.tangled:
            raise NotApplicableError(
                f"Effects over time do not apply: '{self.tangled[0]}' feeds the outcome back in a way that "
                "is not a plain lag of it. Write the model with the outcome and its lags in the same form, "
                "such as diff(log(y)) ~ lag(log(y)) + x."
            )

    def _matching(self, name: str) -> list[tuple[_Entry, int]]:
        """The entries of a series, each with its delay."""
        candidates = [entry.factor for entry in self._entries if entry.factor.text == name]
        if parts := [entry for entry in self._entries if entry.level and entry.factor.text == name]:
            raise ReplibError(
                f"'{name}' is part of the effect of '{parts[0].label}'. Ask for '{parts[0].label}'."
            )
        for factor in [*candidates, *_readings(str(name))]:
            series, back = factor.dated
            if found := [(entry, entry.back - back) for entry in self._entries if entry.series == series]:
                earliest, delay = min(found, key=lambda pair: pair[1])
                if delay < 0:
                    raise ReplibError(f"The effect of '{name}' starts before it. Ask for '{earliest.label}'.")
                return found
        known = dict.fromkeys(entry.label for entry in self._entries)
        raise ReplibError(
            f"The fit has no regressor '{name}'. {suggestion(name, known) if known else ''}".strip()
        )


@lru_cache(maxsize=256)
def _readings(name: str) -> list[Factor]:
    """A name as a column and, if it can be read so, as an expression."""
    column, expression = Factor(name, True), Factor(name, False)
    try:
        return [column, expression] if expression.sources else [column]
    except (SyntaxError, ValueError, ReplibError):
        return [column]


@lru_cache(maxsize=256)
def _find_feedback(
    outcome: Term, plain: tuple[Factor, ...], terms: tuple[tuple[str, Term], ...]
) -> tuple[Feedback, list[str]]:
    """In the outcome itself or, if that leaves terms tangled, in the first level within it that does not."""
    attempts = []
    for series, form in levels_of(outcome.factors[0].tree) if len(outcome.factors) == 1 else ():
        feedback = Feedback(series, form, {})
        for factor in plain:
            regressor = linear_form(factor.tree, [series])
            own, others = regressor.of(series), [part for part in regressor.parts if part.series != series]
            is_tangled = any(Term((Factor.of(part.tree),)).reads_past_of(outcome) for part in others)
            if own and min(part.back for part in own) > feedback.now and not is_tangled:
                feedback.regressors[factor.text] = regressor
        attempts.append(feedback)
    # In "y - x ~ lag(y) + x" it is y that the equation determines, since x is given.
    given = {name for _, term in terms for name, back in term.sources if back <= 0}
    left = sorted({name for name, _ in outcome.sources} - given)
    determined = (
        [Term((Factor(left[0], True),))] if len(left) == 1 and (left[0], 0) in outcome.sources else []
    )
    reading_past = [name for name, term in terms if any(map(term.reads_past_of, [outcome, *determined]))]
    none = Feedback("", LinearForm(), {})
    best = next(
        (each for each in attempts if set(reading_past) <= set(each.regressors)), [*attempts, none][0]
    )
    return best, [name for name in reading_past if name not in best.regressors]


def _in_levels(factor: Factor, term: LagTerm | None, present: set[str]) -> _Entry:
    """``diff(x)`` as a way in which x enters, if x is ``present`` too: neither can move without the other."""
    entry = _Entry(factor, *factor.dated, term)
    for series, form in () if factor.is_column else levels_of(factor.tree):
        if series in present and len(form.parts) > 1:
            entry = _Entry.within(factor, term, form, series)
    return entry
