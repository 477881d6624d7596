"""``fit_system``: from equations and a frame to a fit."""

from collections.abc import Sequence

import numpy as np

from replib.core.arrays import Floats
from replib.core.covariance import REPAIR_NOTE, without_negative_variances
from replib.core.errors import ReplibError, check_choice, counted, quoted
from replib.core.rank import FactoredColumns
from replib.core.threads import blas_threads_for
from replib.data.design import Design, build_design
from replib.data.frames import Data
from replib.data.options import Names, sample_options
from replib.data.sample import SampleBuilder
from replib.systems.columns import check_identities, factor_columns, select_rows
from replib.systems.extra_instruments import KINDS, with_extra_instruments
from replib.systems.fiml import full_information
from replib.systems.gmm import (
    SystemSolution,
    first_step,
    require_rank,
    reweighted,
    two_stage,
    with_covariance,
)
from replib.systems.identification import LOCAL_ONLY, estimation_order, explain, needs_nonlinearity
from replib.systems.moments import SystemMoments, build_moments
from replib.systems.rank_condition import Population, generic_population
from replib.systems.reduced import why_not_solvable
from replib.systems.result import METHOD_NAMES, SystemFit
from replib.systems.roles import layout_of, without_redundant
from replib.systems.sequential import sequential_steps
from replib.systems.specification import (
    Equations,
    Identities,
    Instruments,
    System,
    Texts,
    Uncorrelated,
    read_system,
)
from replib.systems.structure import Structure, build_structure


def fit_system(
    equations: Equations,
    data: Data,
    endogenous: Texts = None,
    method: str = "3sls",
    *,
    instruments: Instruments = None,
    extra_instruments: str | None = None,
    restrictions: Texts = None,
    uncorrelated: Uncorrelated = None,
    identities: Identities = None,
    cov: str = "robust",
    cluster: Names = None,
    hac_lags: int | None = None,
    time: Names = None,
    panel: Names = None,
    weights: str | None = None,
    absorb: Names = None,
    small_sample: bool = False,
    center_moments: bool = False,
) -> SystemFit:
    """Estimate simultaneous equations on one common sample.

    Parameters
    ----------
    equations, endogenous, instruments, restrictions, uncorrelated, identities
        As for ``identify``. A coefficient is named ``"equation:term"``.
    data
        As for ``fit_iv``. A row with a missing value in any equation is dropped from all of them.
    method
        ``"2sls"``, ``"3sls"``, ``"i3sls"`` (iterated), ``"gmm"`` (two-step efficient), ``"igmm"``,
        ``"fiml"``, or ``"sequential"``: 2SLS an equation at a time, with errors corrected for earlier steps.
    extra_instruments
        For terms nonlinear in endogenous variables. ``"products"`` adds the squares and cross products of the
        instruments. ``"fitted"`` adds each nonlinear term at the fitted values of the endogenous variables.
    cov, cluster, hac_lags, time, panel, weights, absorb, center_moments
        As for ``fit_iv``. The covariance also weights ``"gmm"`` and drives the tests.
    small_sample
        False divides by n and uses the normal. True uses each equation's n - k, and t.

    Returns
    -------
    SystemFit
        It prints as a summary. ``params`` and ``std_errors`` are by ``"equation:term"``.

    Raises
    ------
    ReplibError
        If an equation is not identified, with the report of ``identify``, or the data cannot give an answer.

    Notes
    -----
    Stack the equations as y = X b + u, with block-diagonal instruments Z. Subject to the restrictions::

        b = argmin (y - X b)'Z W Z'(y - X b)

    W is (Z'Z)^-1 for 2SLS, (Z' kron(Sigma, I) Z)^-1 for 3SLS, and S^-1 for GMM. Sigma is the covariance
    of the equations' errors and S the variance of Z'u, both estimated at 2SLS, or iterated. With no
    restrictions and D = Z'X, the covariance of b is (D'WD)^-1 D'W S W D (D'WD)^-1, with S of the fit's
    kind. Each uncorrelated pair of equations adds the moment u_g'u_h.

    For G equations on n rows, with Gamma the coefficients on the endogenous variables, identities
    included, and U the n-by-G residuals, FIML maximises::

        n log|det Gamma| - (n / 2) log det Sigma - trace(Sigma^-1 U'U) / 2 - (n G / 2) log(2 pi)

    All are consistent and tend to be normal if the instruments are valid and strong. Under any method
    that links the equations, one wrong equation can spoil all. See docs/reference/systems.md.

    References
    ----------
    - Wooldridge, J. M. (undated). Lecture slides on simultaneous equations. Our copy is unsigned, and the
      author is inferred. Read in a scan.
    - Zellner, A. and Theil, H. (1962). Three-stage least squares: simultaneous estimation of simultaneous
      equations. Econometrica 30. Not opened; on the account of the manuals of Stata and R's systemfit.
    - Schmidt, P. (1990). Three-stage least squares with different instruments for different equations.
      Journal of Econometrics 43. Not opened; on the account of the manual of R's systemfit.

    Examples
    --------
    >>> import replib as rl
    >>> market = {"demand": "Q ~ P + D", "supply": "Q ~ P + F + A"}
    >>> fit = rl.fit_system(market, rl.load("kmenta"), endogenous=["Q", "P"])
    >>> fit.params[["demand:P", "supply:P"]].round(3).to_dict()
    {'demand:P': -0.244, 'supply:P': 0.229}
    """
    check_choice("method", method, METHOD_NAMES)
    if extra_instruments is not None:
        check_choice("extra_instruments", extra_instruments, KINDS)
    options = sample_options(
        cov=cov,
        cluster=cluster,
        hac_lags=hac_lags,
        time=time,
        panel=panel,
        weights=weights,
        absorb=absorb,
        small_sample=small_sample,
    )
    builder = SampleBuilder(data, options)
    system = read_system(
        equations, endogenous, instruments, restrictions, uncorrelated, identities, builder.speller
    )
    selection = select_rows(system, builder)
    notes = [*selection.sample.notes, *check_identities(system, selection)]
    designs = [
        build_design(each, selection, constant_is_instrument=system.has_constant) for each in system.equations
    ]
    notes += [note for design in designs for note in design.notes]
    with blas_threads_for(max(len(each.controls) + len(each.instruments) for each in designs)):
        if extra_instruments is not None:
            designs = with_extra_instruments(extra_instruments, system, designs, builder, selection)
        columns = [
            c for each in designs for c in (*each.controls, *each.instruments, *each.endogenous, each.outcome)
        ]
        table = factor_columns(columns, system, selection.sample)
        for g, name in enumerate(system.names):
            designs[g], dropped = without_redundant(name, designs[g], table)
            notes += dropped
        return fit_designs(system, designs, table, method, bool(center_moments), notes)


def fit_designs(
    system: System,
    designs: Sequence[Design],
    table: FactoredColumns,
    method: str,
    centre: bool,
    notes: Sequence[str],
) -> SystemFit:
    """From each equation's columns, once they are in the ``table`` and none is redundant."""
    structure = build_structure(system, list(map(layout_of, designs, system.written)))
    population = generic_population(structure)
    if population.shortfalls().any():
        lost = quoted(np.array(system.names)[population.shortfalls() > 0])
        report = "\n".join([explain(population).summary().to_text(), *dict.fromkeys(notes)])
        raise ReplibError(f"The system cannot be estimated, because it does not identify {lost}.\n\n{report}")
    fixed = structure.restrictions.fixed()
    if fixed.all():
        raise ReplibError("The restrictions fix every coefficient, so nothing is left to estimate.")
    equations = {
        name: (design.outcome.name, layout)
        for name, design, layout in zip(system.names, designs, structure.layouts, strict=True)
    }
    covariance = designs[0].sample.covariance
    moments = build_moments(table, covariance, equations, structure.restrictions, system.pairs, centre)
    order = estimation_order(population) if system.pairs or method == "sequential" else None
    first, solution = _estimate(method, system, structure, moments, order)

    matrix, repaired = without_negative_variances(solution.covariance)
    change = np.where(fixed[:, None], 0.0, moments.change)
    counts = moments.parameter_counts[moments.owner]
    notes = [*notes, *_assumptions(method, system, population, order)]
    for outcome, layout in equations.values():
        names = [outcome, *(entry.name for entry in layout.regressors)]
        notes += table.precision_notes([table.positions[name] for name in names])
    if repaired:
        notes.append(REPAIR_NOTE)
    fit = SystemFit(
        _terms=structure.coefficients,
        _values=np.where(fixed, structure.restrictions.solutions()[0], moments.coefficients(solution.t)),
        _matrix=change @ matrix @ change.T,
        _covariance=covariance,
        _parameter_count=int(counts.max()),
        _parameter_counts=counts,
        _sample=designs[0].sample,
        _is_exact=False,
        _system=system,
        _designs=tuple(designs),
        _population=population,
        _moments=moments,
        _solution=solution,
        _first_step=first,
        method=method,
        notes=tuple(dict.fromkeys(notes)),
    )
    return fit._allowing_for_weights(fit.overidentification) if method in ("gmm", "igmm") else fit


def _estimate(
    method: str, system: System, structure: Structure, moments: SystemMoments, order: Sequence[int] | None
) -> tuple[Floats, SystemSolution]:
    """The first-step estimate, at which the tests weight the moments, and the solution."""
    if method == "fiml":
        reason = why_not_solvable(system, structure)
        if reason or not system.shares_instruments:
            raise ReplibError(
                f"FIML does not apply: {reason or 'the equations have different instruments'}. "
                "Use method='3sls' or 'gmm'."
            )
    if method == "sequential" and order is None:
        raise ReplibError(
            f"method='sequential' needs an order in which each of {quoted(system.names)} is identified given "
            "those before it, and there is none. Use method='gmm', which estimates them together."
        )
    advice = _advice(structure)
    if moments.surplus < 0 or not moments.pairs:
        require_rank(moments, moments.least_squares, advice)
    start, combinations = (None, None) if order is None else sequential_steps(moments, order)
    first = first_step(moments, start)
    if moments.pairs:
        require_rank(
            moments, first, advice + " The zero covariances may also have no solution in these data."
        )
    if method == "sequential" and start is not None and combinations is not None:
        return first, with_covariance(moments, start, combinations, moments.variance(start, corrected=True))
    if method == "2sls":
        return first, two_stage(moments, first)
    classical, iterate = method not in ("gmm", "igmm"), method in ("i3sls", "igmm")
    solution = reweighted(moments, first, classical=classical, iterate=iterate)
    return first, full_information(moments, structure, solution.t) if method == "fiml" else solution


def _advice(structure: Structure) -> str:
    if not structure.nonlinear.any():
        return (
            "The excluded instruments explain too little of the endogenous regressors, so others are needed."
        )
    return (
        f"Each nonlinear term ({quoted(structure.named(structure.nonlinear))}) is endogenous and needs "
        "instruments of its own. extra_instruments='products' adds squares and cross products, and "
        "extra_instruments='fitted' adds functions of fitted values."
    )


def _assumptions(
    method: str, system: System, population: Population, order: Sequence[int] | None
) -> list[str]:
    structure, notes = population.structure, []
    if method in ("3sls", "i3sls") and not system.shares_instruments:
        notes.append(
            "The equations have different instruments, so this is the GMM form of 3SLS. The textbook form, "
            "GLS on fitted values, would be inconsistent."
        )
    for name, formula in zip(system.names, system.equations, strict=True):
        if trusted := [
            term.name for term in (*formula.controls, *formula.instruments) if system.is_endogenous(term)
        ]:
            notes.append(
                f"Endogenous in the system but taken to be exogenous in '{name}': {quoted(trusted)}."
            )
    if structure.nonlinear.any():
        notes.append(f"Nonlinear in endogenous variables: {quoted(structure.named(structure.nonlinear))}.")
    if poorly := np.array(system.names)[needs_nonlinearity(population)].tolist():
        notes.append(f"Poorly identified, only through a nonlinearity: {quoted(poorly)}. See identification.")
    if system.pairs and order is None:
        notes.append(f"{LOCAL_ONLY} Of those that fit equally well, the nearest to OLS is shown.")
    if method == "sequential" and order is not None:
        steps = ", then ".join(system.names[g] for g in order)
        notes.append(
            f"Estimated in {counted(len(order), 'step')}: {steps}. The errors allow for the earlier steps."
        )
    written = structure.written
    if method == "fiml" and not written.all():
        notes.append(
            f"FIML makes no use of instruments that are in no equation: {quoted(structure.named(~written))}."
        )
    return notes
