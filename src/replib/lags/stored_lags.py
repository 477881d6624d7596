"""Columns that were made beforehand as the lag or the change of another, which the effects cannot follow."""

import numpy as np

from replib.lags.frame import Frame

_ROWS = 60
_LEAST_DISTINCT = 8  # dummies and seasons repeat each other by chance
_MOST_LAGS = 4


def stored_lag_notes(frame: Frame) -> list[str]:
    formula = frame.design.formula
    whole = {formula.outcome.name: frame.outcome, **frame.controls}
    whole |= {name: history.values[history.rows] for name, history in frame.histories.items()}
    series = {
        name: each[:_ROWS]
        for name, each in whole.items()
        if len(set(each[:_ROWS].tolist())) >= _LEAST_DISTINCT
    }
    stored, notes = frame.design.learnt.columns, []
    sources = {term.name: {name for name, _ in term.sources} for term in formula.terms}
    for name, values in series.items():
        for other, base in series.items():
            if name not in stored or name in sources.get(other, {other}):
                continue
            # Single precision's error, unless a high level, as of Julian days, would let anything match.
            tolerance, changes = min(1e-6 * np.abs(base).max(), 0.05 * values.std()), base[1:] - base[:-1]
            readings = [(f"lag({other}, {k})", values[k:], base[:-k]) for k in range(1, _MOST_LAGS + 1)]
            readings += [
                (f"diff({other})", values[1:], changes),
                (f"lead(diff({other}))", values[:-1], changes),
            ]
            # Most rows, and not all, since a gap or a new unit breaks the match.
            if same := [
                text for text, a, b in readings if np.count_nonzero(abs(a - b) <= tolerance) > 0.7 * len(a)
            ]:
                notes.append(
                    f"The column '{name}' equals {same[0]}, but effects over time take it for a series of "
                    "its own, and so are wrong. Write it in the formula with lag() or diff()."
                )
    return notes
