"""Checks that each column can play the role that the formula gives it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from replib.core.absorb import Absorber
from replib.core.blocks import Blocks, Column
from replib.core.errors import ReplibError, counted, quoted
from replib.core.limits import check_limit
from replib.core.triangular import triangular_factor
from replib.data.design import INTERCEPT, Design
from replib.data.formula import Formula
from replib.iv.equation import Equation

LEAST_CORRELATION = 1e-7  # its square, which 2SLS divides by, is then near rounding error
_MOVE_IT = "Move it into the brackets, before the ~, and add instruments for it."
_DROP_IT = "Leave it out or, if you can defend it, add it to the data as a column of its own."


def check_formula(formula: Formula) -> None:
    """Refuse a term that is called exogenous but is built from an endogenous one."""
    for term in (*formula.controls, *formula.endogenous, *formula.instruments):
        if set(term.factors) == set(formula.outcome.factors):
            raise ReplibError(f"'{term.name}' is the outcome, so it cannot be on the right-hand side too.")
    roles = (("a control", formula.controls, _MOVE_IT), ("an instrument", formula.instruments, _DROP_IT))
    for role, terms, way_out in roles:
        for term in terms:
            for endogenous in formula.endogenous:
                if set(term.factors) == set(endogenous.factors):
                    raise ReplibError(f"'{term.name}' is both endogenous and {role}. Keep it in one place.")
                if endogenous.sources and endogenous.sources <= term.sources:
                    raise _built_from_endogenous(term.name, role, endogenous.name, way_out)


def _built_from_endogenous(
    name: str, role: str, endogenous: str, way_out: str, origin: str = "is built from"
) -> ReplibError:
    return ReplibError(
        f"'{name}' is listed as {role}, but it {origin} the endogenous '{endogenous}' "
        f"and so is endogenous too. {way_out}"
    )


def build_equation(design: Design) -> tuple[Equation, list[str]]:
    """Make the first pass over the rows, drop what is redundant, and check identification.

    Returns the equation and a note for each kind of thing that was dropped.
    """
    check_stored_products(design, _MOVE_IT)
    sample = design.sample
    columns = [*design.controls, *design.instruments, *design.endogenous, design.outcome]
    check_limit("model", len(columns) ** 2, "The model's table of cross products")
    blocks = Blocks(
        columns,
        len(sample.index),
        centre=design.has_intercept or bool(sample.absorbed),
        weights=sample.weights,
        absorber=Absorber(sample.absorbed, sample.weights) if sample.absorbed else None,
    )
    p, size, last = len(design.controls), len(design.controls) + len(design.instruments), len(columns) - 1
    roles = tuple(range(p)), tuple(range(p, size)), tuple(range(size, last)), last
    equation = Equation(blocks, triangular_factor(blocks), sample.covariance, *roles)
    if redundant := equation.redundant(range(size)):
        controls, instruments = (tuple(j for j in each if j not in redundant) for each in roles[:2])
        equation = replace(equation, controls=controls, instruments=instruments)
    notes = [
        f"Dropped the {'control' if j < p else 'instrument'} '{columns[j].name}': {_why(equation, j, parts)}."
        for j, parts in redundant.items()
    ]
    _check_counts(equation, len(columns) - 1, " ".join(notes))
    _check_endogenous(equation)
    return equation, notes


def is_exact_fit(equation: Equation) -> bool:
    return bool(equation.redundant([*equation.regressors, equation.outcome]))


def _why(equation: Equation, column: int, parts: Sequence[int]) -> str:
    blocks = equation.blocks
    # Columns are centred, so whether the constant is involved says nothing about the user's own data.
    if names := [name for name in equation.names(parts) if name != INTERCEPT]:
        return f"it is collinear with {quoted(names[:6])}{', ...' if len(names) > 6 else ''}"
    if blocks.absorber and blocks.absorbed_squares[column]:
        return f"the absorbed effects of {quoted(blocks.absorber.names)} account for it"
    return (
        "it is constant in the sample" if blocks.shifts[column] else "it is zero in every row of the sample"
    )


def _check_counts(equation: Equation, listed: int, dropped: str) -> None:
    needed = max(equation.exogenous_count, equation.parameter_count)
    if equation.nobs <= needed:
        effects = equation.blocks.absorbed_rank
        raise ReplibError(
            f"The sample has {counted(equation.nobs, 'row')}, too few for "
            f"{counted(listed - min(len(equation.endogenous), len(equation.instruments)), 'coefficient')}"
            f"{f' and {effects:,} absorbed effects' if effects else ''} in explaining "
            f"{quoted(equation.names([equation.outcome]))}. Use fewer terms or more rows."
        )
    if equation.surplus < 0:
        endogenous, instruments = equation.names(equation.endogenous), equation.names(equation.instruments)
        needs = f"{counted(len(endogenous), 'endogenous regressor')} ({quoted(endogenous)})"
        has = f"{counted(len(instruments), 'excluded instrument')} ({quoted(instruments) or 'none'})"
        raise ReplibError(
            f"The equation has {needs} but {has}. {dropped}".strip()
            + " Add instruments, or list a regressor as a control if you can defend that."
        )
    if not equation.regressors:
        raise ReplibError(f"No regressor is left to estimate. {dropped}".strip())


def _check_endogenous(equation: Equation) -> None:
    if not equation.endogenous:
        return
    for j, parts in equation.redundant(equation.regressors).items():
        raise ReplibError(
            f"The endogenous {quoted(equation.names([j]))} has no effect of its own to estimate: "
            f"{_why(equation, j, parts)}. Leave it out, or leave out what it duplicates."
        )
    for j in equation.endogenous:
        for parts in equation.redundant([*equation.exogenous, j]).values():
            raise ReplibError(
                f"{quoted(equation.names([j]))} is endogenous, but is its own instrument under another name: "
                f"{_why(equation, j, parts)}. List it as a control, or change the instruments."
            )
    if equation.projection.canonical_correlations[-1] < LEAST_CORRELATION:
        some = "some combination of " if len(equation.endogenous) > 1 else ""
        raise ReplibError(
            "The equation is not identified: given the controls, "
            f"{quoted(equation.names(equation.instruments))} explain nothing of "
            f"{some}{quoted(equation.names(equation.endogenous))}. Other instruments are needed."
        )


def check_stored_products(design: Design, way_out: str) -> None:
    """Find a control that was saved in the data as a square or interaction of an endogenous regressor."""
    plain = {term.name for term in design.formula.controls}
    controls = [column for column in design.controls if column.name in plain]
    if not controls or not design.endogenous:
        return
    probe = slice(None, None, max(1, len(design.sample.index) // 32))
    partners = [*controls, *design.endogenous]
    values = np.array([column.sampled(probe) for column in partners])
    for endogenous, own in zip(design.endogenous, values[len(controls) :], strict=True):
        for partner, product in zip(partners, own * values, strict=True):
            for j in np.flatnonzero(_agree(values[: len(controls)], product)):
                if controls[j] is not partner and _is_product(controls[j], endogenous, partner):
                    origin = f"equals '{partner.name}' times"
                    raise _built_from_endogenous(
                        controls[j].name, "a control", endogenous.name, way_out, origin
                    )


def _is_product(column: Column, one: Column, other: Column) -> bool:
    values = column.sampled()
    varies = np.ptp(values) > 1e-3 * np.abs(values).max() and np.ptp(one.sampled()) > 0
    return bool(varies and _agree(values, one.sampled() * other.sampled()))


def _agree(values: np.ndarray, product: np.ndarray) -> np.ndarray:
    """Equality along the last axis, to the single precision in which Stata saves such columns."""
    return np.all(np.abs(values - product) <= 1e-6 * np.abs(product), axis=-1)
