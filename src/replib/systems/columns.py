"""A system's terms on one common sample, and the factored table of all its columns."""

from collections.abc import Sequence

import numpy as np

from replib.core.blocks import Column, constant_column
from replib.core.errors import ReplibError, counted
from replib.core.limits import check_limit
from replib.core.rank import FactoredColumns
from replib.core.sample import Sample
from replib.data.sample import SampleBuilder, Selection
from replib.systems.algebra import CONSTANT
from replib.systems.specification import System

# Identities in published data hold only to their rounding. Both are shares of the largest term's spread.
_GAP_WORTH_A_NOTE = 1e-5
_GAP_TOO_WIDE = 0.02


def select_rows(system: System, builder: SampleBuilder) -> Selection:
    in_equations = [term for formula in system.equations for term in formula.terms]
    inside = [part for term in in_equations for part in system.combination(term) if part != CONSTANT]
    terms = [*in_equations, *system.identity_terms, *filter(system.is_endogenous, inside)]
    outcomes = [formula.outcome for formula in system.equations]
    return builder.select(terms, numeric=[*outcomes, *system.identity_terms])


def factor_columns(columns: Sequence[Column], system: System, sample: Sample) -> FactoredColumns:
    """Every distinct column once, after the constant if the system has one."""
    constant = [constant_column(len(sample.index))] if system.has_constant and not sample.absorbed else []
    unique = {column.name: column for column in (*constant, *columns)}
    check_limit("model", len(unique) * max(len(unique), len(sample.index)), "The system")
    return FactoredColumns.on(sample, list(unique.values()), bool(constant))


def check_identities(system: System, selection: Selection) -> list[str]:
    """Refuse an identity that the data contradict, and note one that holds only roughly."""
    notes, index, rows = [], selection.sample.index, selection.sample.rows
    column = selection.ingredients.column
    for text, combination in system.identities.items():
        values = np.array(
            [
                weight * (np.ones(len(index)) if term == CONSTANT else column(term, rows).sampled())
                for term, weight in combination.items()
            ]
        )
        gaps, spread = np.abs(values.sum(axis=0)), values.std(axis=1).max()
        row = index[gaps.argmax()]
        worst = f"its sides differ by up to {gaps.max():.4g}, in row {row} by the frame's index"
        if np.sqrt(np.mean(gaps**2)) > _GAP_TOO_WIDE * spread:
            raise ReplibError(f"The identity '{text}' does not hold: {worst}. Correct it or the data.")
        if inexact := int(np.sum(gaps > _GAP_WORTH_A_NOTE * spread)):
            notes.append(f"The identity '{text}' is inexact in {counted(inexact, 'row')}: {worst}.")
    return notes
