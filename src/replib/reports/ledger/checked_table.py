"""A paper's table with the verdict on each of its numbers: the same grid, with ours beside each miss."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

from replib.core.errors import ReplibError, counted
from replib.core.tables import NOT_MATHS, Table
from replib.reports.ledger.claims import KINDS, Claim, count_verdicts, describe_counts, gather_alike

Place = tuple[int, int]  # row and column, where the headings are row 0 and the labels column 0

# Inline, since a notebook has no style sheet of ours.
_FAILED = "background:#fbe3e0;color:#8c1d18"
_RESERVED = "background:#fdf1d6;color:#6b4500"
_UNCHECKED = "opacity:.55"


@dataclass(frozen=True, repr=False)
class CheckedTable:
    """A printed table with a verdict on each number, as ``Ledger.table`` returns it.

    It shows as the printed grid, with ours beside each miss.

    Attributes
    ----------
    source
        Where the table is printed.
    cells
        The grid as text, with the headings in row 0 and the labels in column 0.
    claims
        A ``Claim`` for each number that was checked.
    places, unchecked
        The (row, column) of each of those claims, and of each number that was not checked.
    unchecked_stars
        How many of the checked numbers have stars that were not checked.
    """

    source: str
    cells: tuple[tuple[str, ...], ...]
    claims: tuple[Claim, ...]
    places: tuple[Place, ...]
    unchecked: tuple[Place, ...]
    unchecked_stars: int = 0

    def to_json(self) -> dict[str, Any]:
        """The table as a ledger stores it, beside its claims.

        Returns
        -------
        dict
            ``source``, ``cells`` and ``unchecked``, and ``places``: each claim's name, row and column.
            Also ``unchecked_stars``, if there are any.
        """
        return {
            "source": self.source,
            "cells": list(map(list, self.cells)),
            "places": [[claim.claim, *place] for claim, place in zip(self.claims, self.places, strict=True)],
            "unchecked": list(map(list, self.unchecked)),
            **({"unchecked_stars": self.unchecked_stars} if self.unchecked_stars else {}),
        }

    @classmethod
    def from_json(cls, entry: Mapping[str, Any], claims: Iterable[Claim]) -> "CheckedTable":
        """Read a table that ``to_json`` wrote.

        Parameters
        ----------
        entry
            What it wrote.
        claims
            The ledger's claims, among which are the table's.

        Returns
        -------
        CheckedTable
            The table as it was.
        """
        by_name = {(claim.source, claim.claim): claim for claim in claims}
        try:
            return cls(
                entry["source"],
                tuple(map(tuple, entry["cells"])),
                tuple(by_name[entry["source"], name] for name, _, _ in entry["places"]),
                tuple((row, column) for _, row, column in entry["places"]),
                tuple((row, column) for row, column in entry["unchecked"]),
                entry.get("unchecked_stars", 0),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise ReplibError(f"A table in this ledger is damaged: {error!r}.") from error

    def grid_html(self, caption: bool = True) -> str:
        """The grid as HTML, with each miss coloured and each unchecked number grey.

        Parameters
        ----------
        caption
            Whether the source heads it.

        Returns
        -------
        str
            One ``table`` element, with its styles inline.
        """
        missed = self._missed

        def cell(row: int, column: int) -> str:
            text, claims = escape(self.cells[row][column]), missed.get((row, column), [])
            style = _UNCHECKED if (row, column) in self.unchecked else ""
            if claims:
                style = _FAILED if any(claim.verdict == "mismatch" for claim in claims) else _RESERVED
                remarks = (line for claim in claims for line in _remark(claim).split(", "))
                text += f"<br><small>{'<br>'.join(map(escape, remarks))}</small>"
            tag = "td" if row else "th"
            return f'<{tag} style="text-align:center;white-space:nowrap;{style}">{text}</{tag}>'

        def line(row: int) -> str:
            label, *cells = self.cells[row]
            if row and not any(cells):
                heading = f"<em>{escape(label)}</em>"
                return f'<tr><th colspan="{len(cells) + 1}" style="text-align:left">{heading}</th></tr>'
            others = "".join(cell(row, column) for column in range(1, len(cells) + 1))
            return f'<tr><th style="text-align:left">{escape(label)}</th>{others}</tr>'

        head, *body = map(line, range(len(self.cells)))
        return "\n".join(
            [
                f'<table class="replib printed-table {NOT_MATHS}">',
                *([f"<caption>{escape(self.source)}</caption>"] if caption else []),
                f"<thead>{head}</thead>\n<tbody>",
                *body,
                "</tbody>\n</table>",
            ]
        )

    @property
    def omissions(self) -> str:
        """What was left out, if anything was, and how to check the stars."""
        advice = " Give stars=True, or their levels, to check those of estimates and tests."
        return not_checked(len(self.unchecked), self.unchecked_stars) + advice * bool(self.unchecked_stars)

    def __repr__(self) -> str:
        header, *rows = grid = list(map(list, self.cells))
        for (row, column), claims in self._missed.items():
            grid[row][column] += f" <{'; '.join(map(_remark, claims))}>"
        return "\n".join([self.source, "", Table(header, rows).to_text(), "", *self._notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._notes)
        return f'<div class="replib-result {NOT_MATHS}">\n{self.grid_html()}\n{notes}</div>'

    @property
    def _missed(self) -> dict[Place, list[Claim]]:
        missed: dict[Place, list[Claim]] = {}
        for claim, place in zip(self.claims, self.places, strict=True):
            if claim.verdict != "match":
                missed.setdefault(place, []).append(claim)
        return missed

    @property
    def _notes(self) -> list[str]:
        counts = [f"{KINDS[kind]}: {describe_counts(n)}." for kind, n in count_verdicts(self.claims).items()]
        singles, runs = gather_alike(self.claims)
        remarks = [f"{claim.claim}: {claim.note}" for claim in singles if claim.note]
        remarks += [f"{len(run)} entries: {run[0].note}" for run in runs]
        return [" ".join([*counts, self.omissions]).strip(), *remarks]


def not_checked(numbers: int, stars: int) -> str:
    """A sentence on so many numbers and starred numbers. Empty if there are none."""
    parts = [counted(numbers, "printed number")] * bool(numbers)
    parts += [f"the stars of {counted(stars, 'number')}"] * bool(stars)
    return f"Not checked: {', and '.join(parts)}." if parts else ""


def _remark(claim: Claim) -> str:
    return f"ours {claim.ours}" + ("" if claim.verdict == "mismatch" else f", {claim.verdict}")
