"""A system as the user wrote it, checked: its equations, identities and each equation's instruments."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from replib.core.errors import ReplibError, quoted, suggestion
from replib.data.factors import Factor, Term, TermKey
from replib.data.formula import Formula
from replib.data.spelling import Speller
from replib.systems.algebra import (
    CONSTANT,
    Combination,
    current_columns,
    distinct,
    parts,
    read_identity,
)

Equations = Mapping[str, str] | Sequence[str]
Texts = str | Sequence[str] | None
Instruments = Texts | Mapping[str, Texts]
Identities = Texts | Mapping[str, str]
Uncorrelated = str | Sequence[Sequence[str]] | None
Pair = tuple[int, int]

_EXAMPLE = "{'demand': 'Q ~ P + D', 'supply': 'Q ~ P + F'}"


class _UnknownEquationError(ReplibError, KeyError):
    """Also a ``KeyError``, which ``in`` and ``get`` expect of a mapping by equation."""

    __str__ = Exception.__str__


@dataclass(frozen=True)
class System:
    """Each of ``equations`` has its controls, its endogenous regressors and its excluded instruments.

    ``written`` holds the same equations as they were typed. ``endogenous`` names columns of the data.
    """

    names: tuple[str, ...]
    written: tuple[Formula, ...]
    listed: tuple[Term, ...]
    endogenous: frozenset[str]
    identities: Mapping[str, Combination]
    restrictions: tuple[str, ...]
    pairs: tuple[Pair, ...]
    equations: tuple[Formula, ...] = ()

    @property
    def has_constant(self) -> bool:
        return any(formula.intercept for formula in self.written)

    @property
    def shares_instruments(self) -> bool:
        lists = [{term.key for term in (*each.controls, *each.instruments)} for each in self.equations]
        return all(each == lists[0] for each in lists)

    @property
    def identity_terms(self) -> tuple[Term, ...]:
        return distinct(term for each in self.identities.values() for term in each if term != CONSTANT)

    def is_endogenous(self, term: Term) -> bool:
        return not self.endogenous.isdisjoint(current_columns(term))

    def combination(self, term: Term) -> Combination:
        """A sum is taken apart only if one of its parts also stands alone. Otherwise it is one variable."""
        pieces = parts(term)
        return pieces if not self._standing_alone.isdisjoint(piece.key for piece in pieces) else {term: 1.0}

    def position(self, name: str) -> int:
        return position_of(name, self.names)

    @cached_property
    def _standing_alone(self) -> set[TermKey]:
        written = [term for formula in self.written for term in (formula.outcome, *formula.controls)]
        return {term.key for term in (*written, *self.listed, *self.identity_terms)}


def read_system(
    equations: Equations,
    endogenous: Texts,
    instruments: Instruments,
    restrictions: Texts,
    uncorrelated: Uncorrelated,
    identities: Identities,
    speller: Speller,
) -> System:
    formulas = _read_equations(equations, speller)
    names = tuple(formulas)
    if isinstance(identities, Mapping):
        identities = [f"{left} = {right}" for left, right in identities.items()]
    sides = {text: read_identity(text, speller) for text in texts("identities", identities)}
    in_identities = [term for _, whole in sides.values() for term in whole]
    written = [term for formula in formulas.values() for term in (formula.outcome, *formula.controls)]
    known = sorted({name for term in (*written, *in_identities) for name, _ in term.sources})
    listed = _terms("endogenous", endogenous, known, speller)
    columns = set().union(*map(current_columns, listed))
    if unknown := sorted(columns.difference(known)):
        raise ReplibError(
            f"endogenous= lists '{unknown[0]}', which is in no equation. {suggestion(unknown[0], known)}"
        )
    if lagged := [term.name for term in listed if not current_columns(term)]:
        raise ReplibError(
            f"endogenous= lists the lag '{lagged[0]}', but lags are taken to be predetermined. "
            "To instrument one, add it to the data as a column of its own."
        )
    declared = frozenset(columns)
    for left in [*([each.outcome] for each in formulas.values()), *(left for left, _ in sides.values())]:
        if declared.isdisjoint(read := set().union(*map(current_columns, left))):
            columns |= read
            if len(read) > 1:
                speller.notes.append(
                    f"{quoted(sorted(read))} are all taken to be endogenous, since they stand together on "
                    "the left. If only some of them are, list those in endogenous=."
                )
    system = System(
        names=names,
        written=tuple(formulas.values()),
        listed=listed,
        endogenous=frozenset(columns),
        identities={text: whole for text, (_, whole) in sides.items()},
        restrictions=texts("restrictions", restrictions),
        pairs=read_pairs(uncorrelated, names),
    )
    lists = _instrument_lists(system, instruments, known, speller)
    return replace(system, equations=tuple(_with_roles(system, g, each) for g, each in enumerate(lists)))


def texts(option: str, value: object) -> tuple[str, ...]:
    items = [] if value is None else [value] if isinstance(value, str) else value
    if isinstance(items, Iterable) and not isinstance(items, Mapping):
        items = sorted(items, key=str) if isinstance(items, set | frozenset) else list(items)
        if all(isinstance(item, str) for item in items):
            return tuple(dict.fromkeys(items))
    raise ReplibError(
        f"{option}= takes text or a list of texts, not {type(value).__name__} values like these."
    )


def read_pairs(uncorrelated: Uncorrelated, names: Sequence[str]) -> tuple[Pair, ...]:
    """Each group of names makes all its pairs uncorrelated, and ``"all"`` is the group of every equation."""
    groups = [names] if uncorrelated == "all" else uncorrelated or []
    if isinstance(groups, list | tuple) and groups and all(isinstance(each, str) for each in groups):
        groups = [groups]
    if not isinstance(groups, list | tuple) or not all(
        isinstance(group, list | tuple) and len(set(map(str, group))) == len(group) > 1 for group in groups
    ):
        raise ReplibError(
            "uncorrelated= takes pairs of different equations, as in [('demand', 'supply')], or 'all'."
        )
    positions = [sorted(position_of(name, names) for name in group) for group in groups]
    return tuple(sorted({pair for group in positions for pair in itertools.combinations(group, 2)}))


def position_of(name: str, names: Sequence[str]) -> int:
    if name not in names:
        raise _UnknownEquationError(f"The system has no equation '{name}'. {suggestion(name, names)}")
    return names.index(name)


def _read_equations(equations: Equations, speller: Speller) -> dict[str, Formula]:
    if not isinstance(equations, Mapping | list | tuple) or not equations:
        raise ReplibError(f"The equations come first, as a dict of formulas by name: {_EXAMPLE}.")
    if isinstance(equations, Mapping):
        formulas = {name: speller.formula(text) for name, text in equations.items()}
    else:
        formulas = {formula.outcome.name: formula for formula in map(speller.formula, equations)}
        if len(formulas) < len(equations):
            raise ReplibError(f"Two equations have the same outcome, so they need names: {_EXAMPLE}.")
    for name, formula in formulas.items():
        if not isinstance(name, str) or not name.strip():
            raise ReplibError(f"An equation's name must be text, not {name!r}.")
        if formula.endogenous:
            raise ReplibError(
                f"Equation '{name}' has brackets. In a system, write every regressor plainly, and give the "
                "roles with endogenous= and instruments=."
            )
        if any(term.key == formula.outcome.key for term in formula.controls):
            raise ReplibError(
                f"In equation '{name}', the outcome '{formula.outcome.name}' is also a regressor."
            )
        if not (formula.controls or formula.intercept):
            raise ReplibError(f"Equation '{name}' has no coefficient to estimate.")
    return formulas


def _terms(option: str, value: object, columns: Sequence[str], speller: Speller) -> tuple[Term, ...]:
    """Each text is a column's name as it stands, or terms as a formula would have them."""
    found: list[Term] = []
    for text in texts(option, value):
        if text in columns:
            found.append(Term((Factor(text, True),)))
        elif text != "Intercept":
            found += speller.terms(option, text).controls
    return distinct(found)


def _instrument_lists(
    system: System, instruments: Instruments, known: Sequence[str], speller: Speller
) -> list[tuple[Term, ...]]:
    regressors = [term for formula in system.written for term in formula.controls]
    inside = [part for term in regressors if system.is_endogenous(term) for part in system.combination(term)]
    candidates = distinct([*regressors, *inside, *system.identity_terms])
    exogenous = tuple(term for term in candidates if term != CONSTANT and not system.is_endogenous(term))
    if isinstance(instruments, Mapping):
        own = {
            system.position(name): _terms("instruments", each, known, speller)
            for name, each in instruments.items()
        }
        return [own.get(g, exogenous) for g in range(len(system.names))]
    added = _terms("instruments", instruments, known, speller)
    if invalid := [term.name for term in added if system.is_endogenous(term)]:
        raise ReplibError(
            f"instruments= lists '{invalid[0]}', which is endogenous or built from an endogenous variable. "
            "If it is exogenous in some equations only, give instruments= as a dict of lists by equation."
        )
    return [distinct([*exogenous, *added])] * len(system.names)


def _with_roles(system: System, position: int, instruments: Sequence[Term]) -> Formula:
    """An endogenous variable that is listed as one equation's instrument is exogenous in that equation."""
    name, formula = system.names[position], system.written[position]
    variables = {term.key for term in (*system.listed, *(each.outcome for each in system.written))}
    trusted = [
        t for t in instruments if t.key in variables or (len(t.factors) == 1 and t.factors[0].is_column)
    ]
    endogenous = system.endogenous.difference(*map(current_columns, trusted))
    if endogenous.isdisjoint(current_columns(formula.outcome)):
        raise ReplibError(
            f"'{formula.outcome.name}' is the outcome of '{name}', so it cannot be its instrument."
        )
    for term in instruments:
        if inside := sorted(endogenous & current_columns(term)):
            raise ReplibError(
                f"'{term.name}' is listed as an instrument of '{name}', but is built from the endogenous "
                f"'{inside[0]}'. Leave it out, or list '{inside[0]}' too if it is exogenous in that equation."
            )
    controls = tuple(term for term in formula.controls if endogenous.isdisjoint(current_columns(term)))
    return replace(
        formula,
        controls=controls,
        endogenous=tuple(term for term in formula.controls if term not in controls),
        instruments=distinct([*controls, *instruments])[len(distinct(controls)) :],
    )
