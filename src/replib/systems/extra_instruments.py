"""Instruments for terms nonlinear in endogenous variables: products, or functions of fitted values."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from replib.core.arrays import Floats
from replib.core.blocks import INTERCEPT, Column
from replib.core.errors import ReplibError, counted, quoted
from replib.core.limits import check_limit
from replib.data.design import Design
from replib.data.evaluation import Evaluator
from replib.data.factors import Term
from replib.data.ingredients import Ingredients
from replib.data.sample import SampleBuilder, Selection, require_finite
from replib.data.terms import expand
from replib.systems.algebra import substituted
from replib.systems.columns import factor_columns
from replib.systems.specification import System
from replib.systems.structure import build_structure, layouts_without_data

KINDS = ("products", "fitted")


def with_extra_instruments(
    kind: str, system: System, designs: Sequence[Design], builder: SampleBuilder, selection: Selection
) -> list[Design]:
    """Each equation gains instruments made from its own. Equations with the same list share them."""
    made: list[Column] = []
    extended = []
    for name, design in zip(system.names, designs, strict=True):
        if not (made and system.shares_instruments):
            exogenous = [*design.controls, *design.instruments]
            suffix = "" if system.shares_instruments else f" in {name}"
            made = (
                _products(exogenous, len(selection.sample.index))
                if kind == "products"
                else _fitted(system, exogenous, builder, selection, suffix)
            )
        present = {column.name for column in (*design.controls, *design.instruments)}
        added = [column for column in made if column.name not in present]
        extended.append(replace(design, instruments=(*design.instruments, *added)))
    return extended


def _products(exogenous: Sequence[Column], nobs: int) -> list[Column]:
    columns = {column.name: column for column in exogenous if column.name != INTERCEPT}
    pairs = list(itertools.combinations_with_replacement(columns, 2))
    if len(pairs) + len(exogenous) >= nobs:
        raise ReplibError(
            f"{counted(len(columns), 'instrument')} have {len(pairs):,} products, too many for "
            f"{counted(nobs, 'row')}. Use extra_instruments='fitted', or list a few."
        )
    check_limit("model", len(pairs) * nobs, "The table of squares and cross products")
    values = {name: column.sampled() for name, column in columns.items()}
    return [Column(f"I({a} ** 2)" if a == b else f"{a}:{b}", values[a] * values[b]) for a, b in pairs]


def _fitted(
    system: System, exogenous: Sequence[Column], builder: SampleBuilder, selection: Selection, suffix: str
) -> list[Column]:
    structure = build_structure(replace(system, restrictions=()), layouts_without_data(system))
    basic, nonlinear = (
        [term for j in np.flatnonzero(chosen) if (term := structure.variables[j].term)]
        for chosen in (structure.basic, structure.nonlinear)
    )
    if not nonlinear:
        raise ReplibError(
            "extra_instruments='fitted' needs a term that is nonlinear in an endogenous variable, written in "
            "a formula, as in I(price**2). This system has none."
        )
    plain = [term for term in basic if len(term.factors) == 1 and not term.factors[0].learns]
    names = {term.name: f"fitted {term.name}{suffix}" for term in plain}
    fitted = dict(zip(names.values(), _projections(system, plain, exogenous, selection), strict=True))
    terms = [substituted(term, names.get) for term in nonlinear]
    if left := [term.name for term, new in zip(nonlinear, terms, strict=True) if system.is_endogenous(new)]:
        raise ReplibError(
            f"'{left[0]}' is not written as a function of {quoted(names)}, so fitted values cannot be put "
            "in it. Write it as one, or use extra_instruments='products'."
        )
    rows = selection.sample.rows
    evaluate = Evaluator(builder.frame.assign(**fitted), builder.timeline)
    ingredients = Ingredients(terms, evaluate)
    for name, values in ingredients.values.items():
        require_finite(name, values, rows)
    return [column for each in expand(terms, (), False, ingredients, rows)[1].values() for column in each]


def _projections(
    system: System, terms: Sequence[Term], exogenous: Sequence[Column], selection: Selection
) -> Floats:
    """A row of least-squares fitted values per term, with NaN for the rows of the data outside the sample."""
    sample = selection.sample
    targets = [selection.ingredients.column(term, sample.rows) for term in terms]
    table = factor_columns([*exogenous, *targets], system, sample)
    given, wanted = ([table.positions[column.name] for column in each] for each in (exogenous, targets))
    redundant = table.redundant(given)
    basis = table.loadings([j for j in given if j not in redundant], centred=True)
    explained = table.loadings(wanted, centred=True)
    orthonormal, triangle = np.linalg.qr(table.factor @ basis)
    residuals = explained - basis @ np.linalg.solve(triangle, orthonormal.T @ table.factor @ explained)
    fitted = np.full((len(terms), len(sample.index) + sample.dropped), np.nan)
    for out, target, residual in zip(fitted, targets, residuals.T, strict=True):
        out[sample.positions] = target.sampled() - table.blocks.unweighted(residual)
    return fitted
