"""The reduced form: each endogenous variable in terms of the exogenous ones alone."""

from dataclasses import dataclass

import numpy as np

from replib.core.arrays import Floats, Mask
from replib.core.covariance import without_negative_variances
from replib.core.errors import NotApplicableError, counted, quoted
from replib.core.tables import Summary
from replib.systems.algebra import current_columns
from replib.systems.coefficients import SystemCoefficients
from replib.systems.gmm import first_step, two_stage
from replib.systems.moments import SystemMoments, build_moments
from replib.systems.restrictions import Restrictions
from replib.systems.specification import System
from replib.systems.structure import EquationColumns, Structure


@dataclass(frozen=True, eq=False, repr=False)
class ReducedForm(SystemCoefficients):
    """The effect of each exogenous variable on each endogenous one, as in ``params["Q:D"]``.

    It is what ``SystemFit.reduced_form`` returns, and prints as its ``summary()``.

    Attributes
    ----------
    restricted
        True if it was solved from the system's estimates, and False if it was fitted by OLS.
    """

    restricted: bool

    def summary(self, level: float = 0.95) -> Summary:
        title = (
            "Reduced form solved from the system's estimates, with errors by the delta method"
            if self.restricted
            else "Reduced form by OLS on the instruments, with none of the system's restrictions"
        )
        return Summary((title, *super().summary(level).parts))


def why_not_solvable(system: System, structure: Structure) -> str | None:
    """What keeps a system from having a linear reduced form and a likelihood, if anything does."""
    terms = [term for j in np.flatnonzero(structure.basic) if (term := structure.variables[j].term)]
    columns = system.endogenous.intersection(set().union(*map(current_columns, terms)))
    if structure.nonlinear.any() or len(terms) > len(columns):
        which = structure.named(structure.nonlinear) or structure.named(structure.basic)
        return f"the system is not linear in its endogenous variables ({quoted(which)})"
    for term in (term for formula in system.written for term in (formula.outcome, *formula.controls)):
        if any(factor.learns for factor in term.factors) and system.combination(term) != {term: 1.0}:
            return f"'{term.name}' rescales a variable that also enters as it stands"
    if structure.missing_equations:
        return (
            f"the system has {counted(structure.missing_equations, 'equation')} too few for "
            f"{quoted(structure.named(structure.basic))} (a definition counts, if it is given in identities=)"
        )
    return None


def solved_reduced_form(structure: Structure, fit: SystemCoefficients) -> ReducedForm:
    basic, rows = structure.basic, structure.rows(fit._values)
    exogenous = structure.written & ~basic
    multipliers = np.linalg.inv(rows[:, basic])
    slopes = -multipliers @ rows[:, exogenous]
    # A coefficient moves its own equation by the reduced form of its regressor.
    regressors = structure.regressors[:, basic] @ slopes + structure.regressors[:, exogenous]
    gradient: Floats = np.einsum("vk,kz->vzk", multipliers[:, structure.owner], regressors).reshape(
        slopes.size, -1
    )
    # A path that the system does not have is a zero that rounding must not turn into an estimate.
    absent = _absent_paths(structure, exogenous).ravel()
    gradient[absent] = 0
    terms = tuple(f"{y}:{z}" for y in structure.named(basic) for z in structure.named(exogenous))
    return ReducedForm(
        _terms=terms,
        _values=np.where(absent, 0.0, slopes.ravel()),
        _matrix=gradient @ fit._matrix @ gradient.T,
        _covariance=fit._covariance,
        _parameter_count=fit._parameter_count,
        _parameter_counts=np.full(len(terms), fit._parameter_count),
        restricted=True,
    )


def _absent_paths(structure: Structure, exogenous: Mask) -> Mask:
    """The entries of the reduced form that are zero whatever the free coefficients are."""
    shortest, free = structure.restrictions.solutions()
    rows = structure.rows(shortest + free @ np.random.default_rng(0).uniform(0.4, 0.9, free.shape[1]))
    return np.abs(np.linalg.solve(rows[:, structure.basic], rows[:, exogenous])) < 1e-12


def least_squares_reduced_form(system: System, structure: Structure, moments: SystemMoments) -> ReducedForm:
    """Every outcome and endogenous regressor on the instruments that all equations share."""
    layouts = structure.layouts
    shared = [entry for entry in layouts[0].instruments if all(entry in each.instruments for each in layouts)]
    if system.shares_instruments:  # the lists may still code a category differently
        shared = list(layouts[0].instruments)
    shared.sort(key=lambda entry: moments.table.positions[entry.name] != 0)
    if not shared:
        raise NotApplicableError("The equations share no instrument, so there is no common reduced form.")
    outcomes = [formula.outcome.name for formula in system.written]
    variables = dict.fromkeys([*outcomes, *(entry.name for layout in layouts for entry in layout.endogenous)])
    terms = tuple(f"{y}:{entry.name}" for y in variables for entry in shared)
    equations = {name: (name, EquationColumns(tuple(shared), tuple(shared))) for name in variables}
    regressions = build_moments(moments.table, moments.covariance, equations, Restrictions.none(len(terms)))
    solution = two_stage(regressions, first_step(regressions, None))
    covariance = without_negative_variances(solution.covariance)[0]
    counts = regressions.parameter_counts[regressions.owner]
    return ReducedForm(
        _terms=terms,
        _values=regressions.coefficients(solution.t),
        _matrix=regressions.change @ covariance @ regressions.change.T,
        _covariance=moments.covariance,
        _parameter_count=int(counts.max()),
        _parameter_counts=counts,
        restricted=False,
    )
