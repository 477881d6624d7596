"""``identify``: which equations of a system can be estimated, and why, without any data."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from replib.core.arrays import Mask
from replib.core.errors import counted, quoted
from replib.data.spelling import Speller
from replib.systems.rank_condition import Population, generic_population, special_population
from replib.systems.report import EquationReport, Identification
from replib.systems.restrictions import Restrictions
from replib.systems.specification import Equations, Identities, Instruments, Texts, Uncorrelated, read_system
from replib.systems.structure import build_structure, layouts_without_data

LOCAL_ONLY = (
    "The equations cannot be solved one at a time, and a zero covariance is quadratic in the coefficients. "
    "So identification is local: a distant set of coefficients may fit just as well."
)


def identify(
    equations: Equations,
    endogenous: Texts = None,
    *,
    instruments: Instruments = None,
    restrictions: Texts = None,
    uncorrelated: Uncorrelated = None,
    identities: Identities = None,
) -> Identification:
    """Say which equations of a system are identified, and why. It needs no data.

    Parameters
    ----------
    equations
        Formulas by name, as in ``{"demand": "Q ~ P + D", "supply": "Q ~ P + F"}``, or a list of them,
        which are named by their outcomes.
    endogenous
        The variables that the system determines. Outcomes are endogenous whether listed or not, and so is
        any term that contains an endogenous variable, unless lagged.
    instruments
        By default, all the system's exogenous terms. A list adds to them. In a dict of lists by equation,
        each list replaces them, apart from that equation's own exogenous regressors, and may name an
        endogenous variable.
    restrictions
        Linear in the coefficients, as in ``"demand:D = supply:F"`` or ``"demand:P + demand:D = 0"``.
    uncorrelated
        Pairs of equations whose errors are uncorrelated, or ``"all"``.
    identities
        Equations with no error and no unknown coefficient, as in ``"X = C + I + G"``.

    Returns
    -------
    Identification
        It prints as a report. ``report["demand"]`` has one equation's conditions.

    Notes
    -----
    Let equation g have regressors x_g, instruments z_g and error u_g, and let R b = q restrict all the
    coefficients b. A change d of them goes unnoticed if::

        E[z_g x_g'] d_g = 0                            for every equation g
        R d = 0
        E[u_h x_g'] d_g + E[u_g x_h'] d_h = 0          for every uncorrelated pair g, h

    Equation g is identified if d_g = 0 in every such change. With exclusions alone, that is the usual
    rank condition. The expectations are taken at random coefficients that obey the restrictions, so
    the verdicts hold for almost all values, and the report names coefficients that must not be zero.
    Zero covariances may identify only locally. A categorical term counts as one variable here;
    ``fit_system`` counts its columns. See docs/reference/systems.md.

    References
    ----------
    - Wooldridge, J. M. (undated). Lecture slides on simultaneous equations. Our copy is unsigned, and the
      author is inferred. Read in a scan.
    - Hausman, J. A. and Taylor, W. E. (1983). Identification in linear simultaneous equations models with
      covariance restrictions: an instrumental variables interpretation. Econometrica 51. Not opened; on
      Hausman, Newey and Taylor's account.

    Examples
    --------
    >>> import replib as rl
    >>> report = rl.identify({"demand": "Q ~ P + D", "supply": "Q ~ P"}, endogenous=["Q", "P"])
    >>> {name: each.status for name, each in report.items()}
    {'demand': 'not identified', 'supply': 'exactly identified'}
    >>> report["supply"].nonzero
    (('demand:D',),)
    """
    system = read_system(
        equations, endogenous, instruments, restrictions, uncorrelated, identities, Speller()
    )
    return explain(generic_population(build_structure(system, layouts_without_data(system))))


def needs_nonlinearity(population: Population) -> Mask:
    """The identified equations that would not be identified if the system were linear."""
    structure, identified = population.structure, population.shortfalls() == 0
    if not (structure.nonlinear.any() or structure.functions_of_others.any()):
        return np.zeros_like(identified)
    nonlinear = structure.regressors[:, structure.nonlinear].any(axis=1) & ~structure.restrictions.fixed()
    linear = special_population(structure, np.flatnonzero(nonlinear).tolist(), linear=True)
    return identified & (linear is not None and linear.shortfalls() > 0)


def explain(population: Population) -> Identification:
    structure = population.structure
    nonzero, poorly = _essential_coefficients(population), needs_nonlinearity(population)
    reports = [_report(population, g, nonzero[g], bool(poorly[g])) for g in range(len(structure.names))]
    notes = []
    if structure.missing_equations:
        notes.append(
            f"The system has {counted(structure.missing_equations, 'equation')} too few to determine "
            f"{quoted(structure.named(structure.basic))}. What is unwritten is taken to depend on every "
            "exogenous variable, which only the data can confirm."
        )
    if structure.self_instrumenting.any():
        notes.append(
            f"Nonlinear in endogenous variables: {quoted(structure.named(structure.nonlinear))}. Each "
            "such term is counted as bringing its own instruments, such as squares and cross products. They "
            "are valid if the errors have mean zero given the exogenous variables."
        )
    if (
        all(report.identified for report in reports)
        and structure.pairs
        and estimation_order(population) is None
    ):
        notes.append(LOCAL_ONLY)
    return Identification(tuple(reports), tuple(notes))


def estimation_order(population: Population) -> list[int] | None:
    """An order in which each equation is identified given those before it, if there is one."""
    order: list[int] = []
    waiting = list(range(len(population.structure.names)))
    while waiting:
        ready = next((g for g in waiting if population.is_identified_given(g, order)), None)
        if ready is None:
            return None
        order.append(ready)
        waiting.remove(ready)
    return order


def _essential_coefficients(population: Population) -> list[tuple[tuple[str, ...], ...]]:
    """For each equation, smallest groups of coefficients whose vanishing would leave it unidentified.

    Every group of one is found. Larger groups are sought among the variables that the equation leaves out,
    in each other equation and in all of them together.
    """
    structure = population.structure

    @cache
    def lost(zero: frozenset[int]) -> Mask:
        special = special_population(structure, zero)
        return np.zeros(len(structure.names), dtype=bool) if special is None else special.shortfalls() > 0

    def groups(g: int) -> list[frozenset[int]]:
        found = [frozenset([j]) for j in range(len(structure.owner)) if lost(frozenset([j]))[g]]
        included = np.vstack([structure.outcomes[g], structure.regressors[structure.owner == g]]).any(axis=0)
        left_out = structure.regressors[:, ~included].any(axis=1)
        for pool in [*(left_out & (structure.owner == h) for h in range(len(structure.names))), left_out]:
            group = frozenset(np.flatnonzero(pool).tolist()).difference(*(f for f in found if len(f) == 1))
            if lost(group)[g] and not any(each <= group for each in found):
                for j in sorted(group):
                    group = group - {j} if lost(group - {j})[g] else group
                found.append(group)
        return found

    return [
        ()
        if shortfall
        else tuple(tuple(structure.coefficients[j] for j in sorted(each)) for each in groups(g))
        for g, shortfall in enumerate(population.shortfalls())
    ]


def _report(
    population: Population, g: int, nonzero: tuple[tuple[str, ...], ...], poorly: bool
) -> EquationReport:
    structure = population.structure
    layout, own = structure.layouts[g], structure.owner == g
    held = structure.regressors[own].any(axis=0) | (structure.outcomes[g] != 0)
    nonlinear = structure.named(structure.self_instrumenting & held)
    excluded = [
        *(entry.name for entry in layout.excluded),
        *structure.named(structure.self_instrumenting & ~held),
    ]
    endogenous = [entry.name for entry in layout.endogenous]
    needed = [name for name in endogenous if name not in nonlinear]
    linear = len(structure.restrictions.binding(own))
    extra = linear + sum(g in pair for pair in structure.pairs)
    shortfall = int(population.shortfalls()[g])
    order_holds = not shortfall or len(excluded) + extra >= len(needed)
    counts = _with_names(excluded, "excluded variable")
    counts += f" and {counted(extra, 'other restriction')}" if extra else ""
    counts += f" for {_with_names(needed, 'endogenous regressor')}"
    if exempt := [name for name in endogenous if name not in needed]:
        counts += f", besides {_with_names(exempt, 'nonlinear one')}, for which no exclusion is counted"

    if shortfall:
        status, poorly = "not identified", bool(nonlinear)
        explanation = _why_not(population, g, order_holds, counts, shortfall, nonlinear)
    else:
        surplus = len(excluded) + len(structure.restrictions.among(own)) - len(needed)
        shared = extra > len(structure.restrictions.among(own))
        plain = population.is_identified_given(g, ()) and not structure.nonlinear.any()
        plain = plain and (surplus > 0 or not shared)  # a shared restriction is no one equation's surplus
        status = "identified" if not plain else "overidentified" if surplus > 0 else "exactly identified"
        status = "poorly identified" if poorly else status
        explanation = _why(population, g, status, counts if endogenous else None, nonzero)
    rank_needed = int(structure.basic.sum()) - 1
    return EquationReport(
        name=structure.names[g],
        status=status,
        endogenous=tuple(endogenous),
        excluded=tuple(excluded),
        restrictions=extra,
        order_condition=order_holds,
        rank_condition=not shortfall,
        rank=max(rank_needed - shortfall, 0),
        rank_needed=rank_needed,
        nonzero=nonzero,
        poorly_identified=poorly,
        explanation=explanation,
    )


def _why(
    population: Population, g: int, status: str, counts: str | None, nonzero: Sequence[Sequence[str]]
) -> str:
    structure = population.structure
    text = f"'{structure.names[g]}' is {status}: "
    text += f"it has {counts}." if counts else "it has no endogenous regressor."
    if means := _indispensable(population, g):
        text += f" Exclusions alone would not do: it relies on {means}."
    if nonzero:
        groups = [each[0] if len(each) == 1 else f"at least one of {', '.join(each)}" for each in nonzero]
        text += f" These must be non-zero: {'; '.join(groups)}."
    if status == "poorly identified":
        text += (
            " It is identified only through a nonlinearity. A linear version of the system would leave it "
            "unidentified, so the estimates rest on functional form and linearity cannot be tested."
        )
    return text


def _indispensable(population: Population, g: int) -> str | None:
    none = Restrictions.none(len(population.structure.owner))
    if not population.shortfalls(none, ())[g]:
        return None
    if population.is_identified_given(g, ()):
        return "the restrictions on its own coefficients"
    if not population.shortfalls(pairs=())[g]:
        return "the restrictions across equations"
    if not population.shortfalls(none)[g]:
        return "the zero covariances, which make another equation's error an instrument"
    return "the linear restrictions and the zero covariances together"


def _why_not(
    population: Population, g: int, order_holds: bool, counts: str, shortfall: int, nonlinear: Sequence[str]
) -> str:
    structure = population.structure
    text = f"'{structure.names[g]}' is not identified: with {counts}, it "
    text += (
        "passes the order condition but fails the rank condition."
        if order_holds
        else "fails the order condition."
    )
    if alike := [structure.names[h] for h in population.look_alikes(g)]:
        text += f" It cannot be told from a mixture of itself with {quoted(alike)}."
    if nonlinear:
        text += (
            f" Only the nonlinearity in {quoted(nonlinear)} is left to identify it, "
            "and that fails too: a mixture has the same terms and an error with mean zero."
        )
    return text + (
        f" It needs {counted(shortfall, 'more restriction')}, such as leaving out a variable that moves "
        "another equation."
    )


def _with_names(names: Sequence[str], noun: str, most: int = 8) -> str:
    shown = f" ({', '.join(names[:most])}{', ...' if len(names) > most else ''})" if names else ""
    return counted(len(names), noun) + shown
