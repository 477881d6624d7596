"""What would give a printed number that ours misses: another convention, or another reading of the print.

A hint is a lead and no proof. Among many conventions, one may give two digits by chance, so the one that is
named does best on the whole column. The hint says if it would spoil other entries, and is withheld if it
would spoil more than it mends. Where the sample or the estimate is wrong, whatever matches does so by chance,
so the rest of that column, or what goes with that estimate, gets no hint.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

from replib.core.errors import NotApplicableError, counted
from replib.core.fit import Fit
from replib.core.inference import Estimate
from replib.core.table_statistics import STATISTICS, find_statistic
from replib.reports.ledger.tables.columns import Fits
from replib.reports.ledger.tables.entries import TableEntry
from replib.reports.ledger.tables.quantities import DISTRIBUTIONS, PARTS, part_of, under
from replib.reports.ledger.tables.refitting import under_other_conventions

_FEW_MISSES = 2
_OTHER_SAMPLE = "the sample differs, which may explain any other miss in this column"


@dataclass(frozen=True)
class _Trial:
    """A convention on one fit: the missed entries that it gives, and how many matches it would lose."""

    convention: str
    mended: frozenset[str]
    spoilt: int


def find_hints(entries: Sequence[TableEntry], claims: Collection[str]) -> dict[str, str]:
    """By claim, for those of ``claims`` that miss and have one."""
    missed = [e for e in entries if e.claim in claims and not e.printed.agrees(e.ours)]
    hints = {e.claim: e.row.rival.hint for e in missed if e.row.rival and _rival_gives(e, e.row.rival.fits)}
    missed = [e for e in missed if not e.reason and e.claim not in hints]
    counts = [entry for entry in missed if entry.counts_observations]
    hints |= {entry.claim: _OTHER_SAMPLE for entry in counts}
    silenced = set(_beside_missed_estimates(entries, claims))
    missed = [e for e in missed if e.claim not in silenced and all(e.slot != n.slot for n in counts)]
    fits = {id(entry.fit): entry.fit for entry in missed if isinstance(entry.fit, Fit)}
    trials = [trial for fit in fits.values() for trial in _trials(fit, [e for e in entries if e.fit is fit])]
    mended_in_all = Counter(trial.convention for trial in trials for _ in trial.mended)
    trials.sort(key=lambda trial: (trial.spoilt, -len(trial.mended), -mended_in_all[trial.convention]))

    columns = {entry.place[1] for entry in missed}
    may_be_cut = {j: _may_be_cut_off([e for e in entries if e.place[1] == j]) for j in columns}
    for entry in missed:
        best = next((trial for trial in trials if entry.claim in trial.mended), None)
        readings = _readings(entry, may_be_cut[entry.place[1]])
        reading = next((text for text, value in readings if entry.printed.agrees(value)), None)
        if best and not best.spoilt:
            hints[entry.claim] = f"matches {best.convention}"
        elif reading:
            hints[entry.claim] = f"matches {reading}"
        elif best:
            others = counted(best.spoilt, "other number")
            hints[entry.claim] = f"matches {best.convention}, though {others} of this fit would then miss"
    return hints


def _beside_missed_estimates(entries: Sequence[TableEntry], claims: Collection[str]) -> Iterator[str]:
    """Their standard errors, stars and the like."""
    above: dict[int, TableEntry] = {}
    for entry in entries:
        if entry.part == "estimate":
            above[entry.slot] = entry
        elif (own := above.get(entry.slot)) and own.row.label == entry.row.label and own.claim in claims:
            yield entry.claim


def _rival_gives(entry: TableEntry, fits: Fits) -> bool:
    try:
        return entry.printed.agrees(_measured(entry, fits(entry.place[1] - 1)))
    except NotApplicableError:
        return False


def _may_be_cut_off(column: Sequence[TableEntry]) -> bool:
    """Among many near misses some fall that way by chance, unless cutting off gives the whole column."""
    numbers = [entry for entry in column if entry.printed.band is None]
    count = sum(not entry.printed.agrees(entry.ours) for entry in numbers)
    return count <= max(_FEW_MISSES, len(numbers) / 10) or all(
        entry.printed.agrees(_cut_off(entry)) for entry in numbers
    )


def _cut_off(entry: TableEntry) -> float:
    """What rounds to the digits that are left when ours is cut off."""
    return entry.ours - math.copysign(entry.printed.half_unit, entry.ours)


def _trials(fit: Fit, entries: Sequence[TableEntry]) -> Iterator[_Trial]:
    missed = [entry for entry in entries if not entry.printed.agrees(entry.ours)]
    estimates_miss = any(entry.part == "estimate" for entry in missed)
    laws = [(f'under {law}: give the table distribution="{x}"', fit, x) for x, law in DISTRIBUTIONS.items()]
    refits = ((text, other, None) for text, other in under_other_conventions(fit, estimators=estimates_miss))
    for convention, other, distribution in chain(laws, refits):
        # What stands in square brackets often has a convention of its own.
        for is_square in {entry.printed.brackets == "[]" for entry in missed}:
            group = [entry for entry in entries if (entry.printed.brackets == "[]") == is_square]
            holds = {
                entry.claim: entry.printed.agrees(_measured(entry, other, distribution)) for entry in group
            }
            mended = frozenset(entry.claim for entry in missed if holds.get(entry.claim))
            spoilt = sum(entry.printed.agrees(entry.ours) and not holds[entry.claim] for entry in group)
            if mended and spoilt <= len(mended):
                yield _Trial(convention, mended, spoilt)


def _measured(entry: TableEntry, fit: Fit, distribution: str | None = None) -> float:
    try:
        return entry.pick(under(distribution, entry.quantity(fit), fit))
    except Exception:  # a user's function was written for their own fit, and may fail on this one
        return math.nan


def _readings(entry: TableEntry, may_be_cut: bool) -> Iterator[tuple[str, float]]:
    """Other things that the print may be, each with its value in the same fit."""
    ours, printed = entry.ours, entry.printed
    if entry.part in PARTS and entry.part != "estimate":
        value = entry.quantity(entry.fit)
        for part in list(PARTS)[1:] if isinstance(value, Estimate) else []:
            yield f"the {PARTS[part][0]}", part_of(value, part)
    yield from _kindred_statistics(entry)
    if printed.band is not None or not printed.value or not math.isfinite(ours):
        return
    if may_be_cut and abs(ours) > abs(float(printed.value)):
        yield "if its last digit was cut off and not rounded", _cut_off(entry)
    yield "with the opposite sign", -ours
    for factor in () if printed.is_percent else (10, 100, 1000):
        yield f"ours times {factor:,}", ours * factor
        yield f"ours divided by {factor:,}", ours / factor


def _kindred_statistics(entry: TableEntry) -> Iterator[tuple[str, float]]:
    """A paper's "F" or "R-squared" is one of several."""
    if not isinstance(entry.row.meaning, str) or not isinstance(entry.fit, Fit) or not entry.statistic:
        return
    statistic, regressor = find_statistic(entry.row.meaning) or (None, None)
    for key, other in STATISTICS.items():
        if statistic and statistic.family and other.family == statistic.family and other is not statistic:
            kindred = replace(entry, quantity=partial(other.of, regressor=regressor))
            yield f"the statistic '{key}'", _measured(kindred, entry.fit)
