"""A system and a frame, made into each equation's columns on one common sample."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from replib.core.absorb import Absorber
from replib.core.arrays import Floats
from replib.core.blocks import Blocks, Column
from replib.core.errors import ReplibError, counted
from replib.core.limits import check_limit
from replib.core.triangular import rounding_noise, triangular_factor
from replib.data.columns import as_numbers, check_spellings
from replib.data.design import INTERCEPT, Design
from replib.data.factors import Evaluator, label
from replib.data.formula import Formula, Term
from replib.data.sample import Sample, SampleOptions, check_data, choose_sample
from replib.data.terms import Ingredients, expand
from replib.data.timeline import Timeline, read_timeline
from replib.systems.algebra import CONSTANT
from replib.systems.specification import System

# Identities in published data hold only to their rounding. Both are shares of the largest term's spread.
_GAP_WORTH_A_NOTE = 1e-5
_GAP_TOO_WIDE = 0.02


@dataclass(frozen=True)
class Source:
    """The user's data with the sample chosen from it. ``constant`` is empty if the system has none."""

    data: pd.DataFrame
    timeline: Timeline | None
    ingredients: Ingredients
    sample: Sample
    constant: tuple[Column, ...]

    def column(self, term: Term) -> Column:
        return Column(term.name, self.ingredients.product(term), self.sample.rows)


@dataclass(frozen=True)
class Pool:
    """Every distinct column of a system, once, with the triangular factor of them all."""

    blocks: Blocks
    factor: Floats
    noise: Floats
    positions: dict[str, int]
    has_constant: bool

    def of(self, columns: Sequence[Column]) -> list[int]:
        return [self.positions[column.name] for column in columns]

    def loadings(self, positions: Sequence[int], centred: bool) -> Floats:
        """The columns as combinations of the centred ones that ``blocks`` yields."""
        loadings = np.eye(len(self.factor))[:, list(positions)]
        if self.has_constant and not centred:
            loadings[0] += self.blocks.shifts[list(positions)]
        return loadings


def pool_columns(columns: Sequence[Column], source: Source) -> Pool:
    sample = source.sample
    unique = {column.name: column for column in (*source.constant, *columns)}
    check_limit("model", len(unique) * max(len(unique), len(sample.index)), "The system")
    blocks = Blocks(
        list(unique.values()),
        len(sample.index),
        centre=bool(source.constant or sample.absorbed),
        weights=sample.weights,
        absorber=Absorber(sample.absorbed, sample.weights) if sample.absorbed else None,
    )
    factor = triangular_factor(blocks)
    positions = {name: j for j, name in enumerate(unique)}
    return Pool(blocks, factor, rounding_noise(blocks, factor), positions, bool(source.constant))


def read_source(system: System, data: pd.DataFrame, options: SampleOptions) -> Source:
    check_data(data)
    check_spellings(data, (name for term in _all_terms(system) for name, _ in term.sources))
    timeline = read_timeline(data, options.time) if options.time else None
    ingredients = Ingredients(_all_terms(system), Evaluator(data, timeline))
    for term in (*(formula.outcome for formula in system.equations), *system.identity_terms):
        for factor in term.factors:
            if not factor.learns:
                as_numbers(ingredients.values[label(factor.tree)], factor.text)
    if INTERCEPT in ingredients.values:
        raise ReplibError(f"'{INTERCEPT}' names the constant. Leave that column out, or rename it.")
    sample = choose_sample(data, ingredients.values, timeline, options)
    ones = Column(INTERCEPT, np.broadcast_to(1.0, len(sample.index)))
    constant = (ones,) if system.has_constant and not options.absorb else ()
    return Source(data, timeline, ingredients, sample, constant)


def source_notes(system: System, source: Source) -> list[str]:
    notes = list(source.sample.notes)
    shifted = any(back for term in _all_terms(system) for _, back in term.sources)
    if source.timeline is None and (shifted or source.sample.covariance.kind == "hac"):
        notes.append("With no time=, each row of the data is taken to be one period after the row above it.")
    return notes + _check_identities(system, source)


def equation_design(formula: Formula, source: Source) -> Design:
    """The design that ``fit_iv`` would build for this equation, but on the system's sample."""
    sample, ingredients = source.sample, source.ingredients
    spanned = formula.intercept or bool(sample.absorbed)
    (outcome,) = expand([formula.outcome], (), False, ingredients, sample.rows)[1].values()
    if len(outcome) != 1:
        raise ReplibError(f"The outcome '{formula.outcome.name}' is not one column of numbers.")
    (for_controls, controls), (for_endogenous, endogenous), (_, instruments) = (
        expand(terms, earlier, spanned, ingredients, sample.rows)
        for terms, earlier in [
            (formula.controls, ()),
            (formula.endogenous, formula.controls),
            (formula.instruments, formula.controls),
        ]
    )
    own, excluded = (source.constant, ()) if formula.intercept else ((), source.constant)
    by_term = instruments | controls | endogenous
    return Design(
        formula=formula,
        sample=sample,
        outcome=outcome[0],
        controls=sum(map(tuple, controls.values()), own),
        endogenous=sum(map(tuple, endogenous.values()), ()),
        instruments=sum(map(tuple, instruments.values()), excluded),
        columns_by_term={term: [column.name for column in each] for term, each in by_term.items()},
        expansions=(for_controls, for_endogenous),
        clock=source.timeline.clock if source.timeline else None,
        notes=sample.notes,
    )


def _all_terms(system: System) -> list[Term]:
    in_equations = [
        term
        for formula in system.equations
        for term in (formula.outcome, *formula.controls, *formula.endogenous, *formula.instruments)
    ]
    inside = [part for term in in_equations for part in system.combination(term) if part != CONSTANT]
    return [*in_equations, *system.identity_terms, *filter(system.is_endogenous, inside)]


def _check_identities(system: System, source: Source) -> list[str]:
    notes, index = [], source.sample.index
    for text, combination in system.identities.items():
        values = np.array(
            [
                weight * (np.ones(len(index)) if term == CONSTANT else source.column(term).sampled())
                for term, weight in combination.items()
            ]
        )
        gaps, spread = np.abs(values.sum(axis=0)), values.std(axis=1).max()
        worst = f"its sides differ by up to {gaps.max():.4g}, in row {index[gaps.argmax()]}"
        if np.sqrt(np.mean(gaps**2)) > _GAP_TOO_WIDE * spread:
            raise ReplibError(f"The identity '{text}' does not hold: {worst}. Correct it or the data.")
        if inexact := int(np.sum(gaps > _GAP_WORTH_A_NOTE * spread)):
            notes.append(f"The identity '{text}' is inexact in {counted(inexact, 'row')}: {worst}.")
    return notes
