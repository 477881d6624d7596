"""The ledger: what a source claims, what we get, and the verdict."""

import math
import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import ArrayLike

from replib.core.errors import ReplibError, counted
from replib.reports.ledger import judging
from replib.reports.ledger.batch_numbers import ESTIMATES_FORMAT, Recorded, write_estimates
from replib.reports.ledger.checked_table import CheckedTable
from replib.reports.ledger.claims import LEDGER_FORMAT, Claim, write_ledger
from replib.reports.ledger.digits import Printed
from replib.reports.ledger.display import summary_html, summary_text
from replib.reports.ledger.journal import add_to_journal
from replib.reports.ledger.judging import as_margin, as_numbers, as_scalar, check_text

# A forked process has its parent's, but not its pid. One on another machine may have its pid, but not this.
_INTERPRETER = uuid4().hex
# Ledgers holding claims that no report has shown. The build looks here once a notebook has run.
_unreported: set["Ledger"] = set()


class Ledger:
    """The claims that a notebook checks. Record each, then call ``report()`` in the last cell.

    Each method takes the claim's name, what the source states, what we get, and the ``source``. A name may
    appear once under each source. A claim that fails is a "mismatch": it raises nothing, is printed to
    stderr at once, and fails ``replib build``. A NaN, an infinity or a masked value never passes. The
    rules are in docs/reference/ledger.md.

    Examples
    --------
    >>> import replib as rl
    >>> ledger = rl.Ledger()
    >>> ledger.printed("women who work", "428", (rl.load("mroz")["hours"] > 0).sum(), source="Mroz (1987)")
    >>> ledger.report()
    Mroz (1987)  Printed numbers  1 match
    """

    def __init__(self) -> None:
        self._claims: dict[tuple[str, str], Claim] = {}
        self._estimates: dict[str, Recorded] = {}
        self._tables: list[CheckedTable] = []
        self._process = _this_process()

    def __repr__(self) -> str:
        return summary_text(list(self._claims.values()), self._tables)

    def printed(
        self,
        claim: str,
        printed: str,
        ours: float,
        *,
        source: str,
        tolerance: float | None = None,
        reason: str | None = None,
    ) -> None:
        """Check a number in print. It is a "match" within half a unit of its last digit.

        Parameters
        ----------
        claim
            A name for what is checked.
        printed
            The number as text, which may stand as printed: "−0.746***", "(0.068)", "1,444", "0·08",
            "<0.001", or "5%" for 0.05.
        ours
            The number that we get.
        source
            Where it is printed.
        tolerance, reason
            A wider absolute tolerance, and why it is needed. It can earn only the verdict "close".
        """
        number, value = Printed.parse(printed, claim), as_scalar(ours, "ours", claim)
        self._record(judging.printed(source, claim, number, value, tolerance=tolerance, reason=reason))

    def table(
        self,
        printed: Any,
        fits: Any,
        *,
        source: str,
        labels: Mapping[str, str] | None = None,
        rows: Mapping[str, Any] | None = None,
        panels: Mapping[str, Any] | None = None,
        parentheses: Any = "std_error",
        brackets: Any = "std_error",
        stars: bool | Sequence[float] = False,
        distribution: str | None = None,
        misses: Mapping[str, Mapping[str, Any]] | None = None,
        hints: bool = True,
    ) -> CheckedTable:
        """Check every number of a table, typed as it stands in the paper, against a fit for each column.

        Parameters
        ----------
        printed
            The path of a CSV file, the table as text, a frame of text, or what ``published`` returns. The
            first row heads the columns, and the first column labels the rows. A label that is not the name
            of a term or a statistic is followed by that name in braces: ``Years of schooling {educ}``.
        fits
            A list with a fit for each column, or a dict of them by heading. None leaves a column unchecked.
        source
            Where the table is printed.
        labels
            The paper's label for each term or statistic, as in ``compare``, to spare the braces.
        rows
            By label, what a row holds: a name, a function of the column's fit, another fit to take it from,
            or a value for each column. None leaves the row unchecked.
        panels
            By label, the fits to use from that row down to the next heading, or a function that makes each
            from the column's fit.
        parentheses, brackets
            What stands in them under an estimate: "std_error", "t", "abs_t" or "pvalue". Other fits give
            their standard errors.
        stars
            Check the stars too: True for p-values below 0.1, 0.05 and 0.01, or a list of levels. With False,
            the table says that they were not checked.
        distribution
            "normal" or "t", for the stars, p-values and intervals of estimates. None keeps each fit's own.
        misses
            By claim, for entries that are known not to match: ``pinned`` and ``note`` as in ``unexplained``,
            ``corrected`` and ``reason`` as in ``correction``, or ``tolerance`` and ``reason``.
        hints
            Refit under other conventions, to say which would give an entry that misses.

        Returns
        -------
        CheckedTable
            It shows as the printed grid, with ours beside each miss. ``report()`` shows it too.

        Raises
        ------
        ReplibError
            If a label is unknown or a cell cannot be read. Nothing is then recorded.

        Examples
        --------
        >>> import replib as rl
        >>> fit = rl.fit_iv("lwage ~ educ + exper + expersq + black + south + smsa", rl.load("card"))
        >>> printed = [["", "OLS"], ["education {educ}", "0.074"], ["", "(0.004)"]]
        >>> ledger = rl.Ledger()
        >>> checked = ledger.table(printed, [fit], source="Hansen, Table 12.1")
        >>> ledger.report()
        Hansen, Table 12.1  Printed numbers  2 match
        """
        from replib.reports.ledger.tables.checking import check_table  # which brings the estimators

        check_text(source, "A table's source")
        checked = check_table(
            printed,
            fits,
            source,
            labels=labels,
            rows=rows,
            panels=panels,
            parentheses=parentheses,
            brackets=brackets,
            stars=stars,
            distribution=distribution,
            misses=misses,
            hints=hints,
        )
        self._record(*checked.claims)
        self._tables.append(checked)
        return checked

    def software(
        self, claim: str, theirs: ArrayLike, ours: ArrayLike, *, source: str, rtol: float = 1e-8
    ) -> None:
        """Check another program's number, or array of them. It is a "match" if every gap is within ``rtol``.

        Parameters
        ----------
        claim
            A name for what is checked.
        theirs, ours
            Numbers, or arrays of one shape. They are compared by position, not by label.
        source
            The program.
        rtol
            The greatest gap allowed, as a share of their value.
        """
        other, own = as_numbers(theirs, "theirs", claim), as_numbers(ours, "ours", claim)
        rtol = as_margin(rtol, "rtol", claim)
        note = f"relative tolerance {rtol:g}"
        self._record(judging.compared("software", source, claim, other, own, "equal", note, rtol=rtol))

    def simulated(
        self,
        claim: str,
        expected: float,
        ours: float,
        *,
        mc_error: float,
        source: str,
        relation: str = "equal",
        resolution: float | None = None,
    ) -> None:
        """Check a claim by simulation, allowing three Monte Carlo errors.

        Parameters
        ----------
        claim
            A name for what is checked.
        expected, ours
            The value that is claimed, and the one that the simulation gives.
        mc_error
            The Monte Carlo standard error of ours.
        source
            Where the claim is made.
        relation
            "equal" passes within three errors of ``expected``. "above" and "below" pass beyond three.
        resolution
            The least gap that matters. If three errors exceed it, the draws are too few, and a result
            within them is "inconclusive". None never gives that verdict.
        """
        target, value = as_scalar(expected, "expected", claim), as_scalar(ours, "ours", claim)
        error = as_margin(mc_error, "mc_error", claim)
        self._record(judging.simulated(source, claim, target, value, error, relation, resolution))

    def derived(
        self,
        claim: str,
        expected: ArrayLike,
        ours: ArrayLike,
        *,
        source: str,
        relation: str = "equal",
        rtol: float = 1e-8,
        atol: float = 0.0,
    ) -> None:
        """Check an algebraic or qualitative claim by calculation.

        Parameters
        ----------
        claim
            A name for what is checked.
        expected, ours
            Numbers, or arrays that are compared by position. One ``expected`` may serve all of ours.
        source
            Where the claim is made.
        relation
            "equal" passes within the tolerance. "above" and "below" pass only beyond it, so that rounding
            error cannot prove a strict inequality.
        rtol, atol
            The tolerance is ``atol + rtol * abs(expected)``. A claim of zero needs ``atol``.
        """
        target, own = as_numbers(expected, "expected", claim), as_numbers(ours, "ours", claim)
        rtol, atol = as_margin(rtol, "rtol", claim), as_margin(atol, "atol", claim)
        self._record(
            judging.compared("derived", source, claim, target, own, relation, "", rtol=rtol, atol=atol)
        )

    def correction(
        self,
        claim: str,
        printed: str,
        ours: float,
        *,
        source: str,
        corrected: str,
        reason: str,
        mc_error: float | None = None,
    ) -> None:
        """Record a printed number that is wrong.

        It is "corrected" if ours disagrees with the print and agrees with ``corrected``.

        Parameters
        ----------
        claim
            A name for what is checked.
        printed, corrected
            The number as it stands and as it should read. Both are text, and their digits set the tolerance.
        ours
            The number that we get.
        source
            Where it is printed.
        reason
            Why the print is wrong.
        mc_error
            If ours is simulated, its standard error. Lying within three then also counts as agreeing.
        """
        wrong, value = Printed.parse(printed, claim), as_scalar(ours, "ours", claim)
        self._record(
            judging.correction(
                source, claim, wrong, value, corrected=corrected, reason=reason, mc_error=mc_error
            )
        )

    def unexplained(
        self, claim: str, printed: str, ours: float, *, source: str, pinned: str, note: str
    ) -> None:
        """Record a printed number that does not come out, for no reason that we know.

        It is "unexplained", which fails no build, until ours moves from ``pinned`` or agrees with the print.

        Parameters
        ----------
        claim
            A name for what is checked.
        printed
            The number as text.
        ours
            The number that we get.
        source
            Where it is printed.
        pinned
            Ours as text, with at least as many decimals as the print.
        note
            What was tried.
        """
        number, value = Printed.parse(printed, claim), as_scalar(ours, "ours", claim)
        self._record(judging.unexplained(source, claim, number, value, pinned=pinned, note=note))

    def refuted(
        self,
        claim: str,
        expected: ArrayLike,
        ours: ArrayLike,
        *,
        source: str,
        reason: str,
        relation: str = "equal",
        rtol: float = 1e-8,
        atol: float = 0.0,
        mc_error: float | None = None,
        resolution: float | None = None,
    ) -> None:
        """Record a qualitative claim that is false. It is "refuted" if ours contradicts it.

        Parameters
        ----------
        claim, expected, ours, source, relation, rtol, atol
            The claim as its source states it, as for ``derived``. It is a mismatch if it holds.
        reason
            Why it is false.
        mc_error, resolution
            For a claim that is checked by simulation, as for ``simulated``. Ours must then contradict it by
            more than three errors.
        """
        target, own = as_numbers(expected, "expected", claim), as_numbers(ours, "ours", claim)
        rtol, atol = as_margin(rtol, "rtol", claim), as_margin(atol, "atol", claim)
        if mc_error is not None:
            pair = as_scalar(target, "expected", claim), as_scalar(own, "ours", claim)
            error = as_margin(mc_error, "mc_error", claim)
            judged = judging.simulated(source, claim, *pair, error, relation, resolution)
        elif resolution is not None:
            raise ReplibError(f"Claim '{claim}': resolution= is for a simulation. Give its mc_error= too.")
        else:
            judged = judging.compared(
                "derived", source, claim, target, own, relation, "", rtol=rtol, atol=atol
            )
        is_finite = bool(np.isfinite(target).all() and np.isfinite(own).all())
        self._record(judging.refutation(judged, reason, is_finite=is_finite))

    def estimate(
        self,
        name: str,
        value: float,
        lower: float | None = None,
        upper: float | None = None,
        *,
        std_error: float | None = None,
        note: str = "",
    ) -> None:
        """Record a result for ``replib batch`` to tabulate and plot. It is no claim, and nothing judges it.

        Parameters
        ----------
        name
            What was estimated. Each name may be used once.
        value
            The estimate.
        lower, upper
            Both ends of its interval, which may be infinite, or neither.
        std_error
            Its standard error, if it has one.
        note
            Text to go beside it.
        """
        self._require_own_process()
        check_text(name, "An estimate's name")
        if name in self._estimates:
            raise ReplibError(
                f"The estimate '{name}' is already recorded. Give it another name, or, to run a cell again, "
                "first run the cell that creates the ledger."
            )
        given = {"estimate": value, "std_error": std_error, "lower": lower, "upper": upper}
        numbers = {key: math.nan if x is None else as_scalar(x, key, name) for key, x in given.items()}
        if (lower is None) != (upper is None) or numbers["lower"] > numbers["upper"]:
            raise ReplibError(f"The estimate '{name}' needs both ends of its interval, the lower one first.")
        self._estimates[name] = Recorded(name, note=str(note), **numbers)
        add_to_journal(write_estimates([self._estimates[name]]))
        _unreported.add(self)

    def report(self) -> None:
        """Display the ledger, and hand it to ``replib build``. Outside a notebook it is printed."""
        claims = list(self._claims.values())
        ipython = sys.modules.get("IPython")
        if ipython is None or ipython.get_ipython() is None:
            print(self)
        else:
            from IPython.display import display

            # The claims travel as output metadata, which nbval does not compare.
            shown = {"text/plain": repr(self), "text/html": summary_html(claims, self._tables)}
            metadata = {LEDGER_FORMAT: write_ledger(claims)}
            if self._tables:
                metadata[LEDGER_FORMAT]["tables"] = [table.to_json() for table in self._tables]
            if self._estimates:
                metadata[ESTIMATES_FORMAT] = write_estimates(self._estimates.values())
                if not claims:
                    shown = {"text/plain": f"{counted(len(self._estimates), 'estimate')} recorded."}
            display(shown, raw=True, metadata=metadata)
        _unreported.discard(self)

    def _record(self, *claims: Claim) -> None:
        """All of them, or none."""
        self._require_own_process()
        for claim in claims:
            check_text(claim.claim, "A claim's name")
            check_text(claim.source, f"Claim '{claim.claim}': the source")
            if (claim.source, claim.claim) in self._claims:
                raise ReplibError(
                    f"Claim '{claim.claim}' is already recorded under '{claim.source}'. Give it another "
                    "name, or, to run a cell again, first run the cell that creates the ledger."
                )
        self._claims |= {(claim.source, claim.claim): claim for claim in claims}
        add_to_journal(write_ledger(claims))
        _unreported.add(self)
        for claim in claims:
            if claim.verdict == "mismatch":
                print(f"MISMATCH  {claim}", file=sys.stderr)

    def _require_own_process(self) -> None:
        if self._process != _this_process():
            raise ReplibError(
                "This ledger was made in another process, so what is recorded here would go to a copy of it "
                "and be lost. Return the numbers from the parallel job, and record them afterwards."
            )


def _this_process() -> tuple[int, str]:
    return os.getpid(), _INTERPRETER


def _check_all_reported() -> None:
    if _unreported:
        raise ReplibError("Claims were recorded and not reported. Call ledger.report() in the last cell.")
