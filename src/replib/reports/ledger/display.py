"""The ledger as a notebook shows it: counts, and in full only the claims that are not a plain match."""

from collections.abc import Iterable, Sequence
from html import escape

from replib.core.errors import counted
from replib.core.tables import NOT_MATHS
from replib.reports.ledger.checked_table import CheckedTable
from replib.reports.ledger.claims import Claim, count_rows, count_verdicts

_EMPTY = "The ledger holds no claims."
# Inline, since a notebook has no style sheet of ours.
_ALARM = "background:#b3261e;color:#fff;font-weight:bold;padding:.5em .8em"


def summary_text(claims: Sequence[Claim], tables: Sequence[CheckedTable] = ()) -> str:
    if not claims:
        return _EMPTY
    rows = count_rows(claims)
    source_width, kind_width = (max(len(row[column]) for row in rows) for column in (0, 1))
    counts = [f"{source:{source_width}}  {kind:{kind_width}}  {verdicts}" for source, kind, verdicts in rows]
    counts += _omissions(tables)
    spelled_out = [f"{_label(claim)}  {claim}" for claim in claims if claim.verdict != "match"]
    return "\n\n".join(filter(None, [_alarm(claims), "\n".join(counts), "\n".join(spelled_out)]))


def summary_html(claims: Sequence[Claim], tables: Sequence[CheckedTable] = ()) -> str:
    if not claims:
        return f"<p>{_EMPTY}</p>"
    parts = [f'<p style="{_ALARM}">{alarm}</p>'] if (alarm := _alarm(claims)) else []
    parts.append(_table(("Source", "Kind", "Verdicts"), count_rows(claims)))
    parts += [f"<p>{escape(line)}</p>" for line in _omissions(tables)]
    parts += [table.grid_html() for table in tables]
    if others := [claim for claim in claims if claim.verdict != "match"]:
        rows = [(_label(c), c.source, c.claim, c.expected, c.ours, c.note) for c in others]
        parts.append(_table(("Verdict", "Source", "Claim", "Stated", "Ours", "Note"), rows))
    return "\n".join([f'<div class="replib-result {NOT_MATHS}">', *parts, "</div>"])


def _omissions(tables: Iterable[CheckedTable]) -> list[str]:
    return [f"{table.source}. {table.omissions}" for table in tables if table.omissions]


def _alarm(claims: Iterable[Claim]) -> str:
    failed = [
        counted(verdicts["mismatch"], f"{kind} claim")
        for kind, verdicts in count_verdicts(claims).items()
        if "mismatch" in verdicts
    ]
    return f"MISMATCH in {', '.join(failed)}." if failed else ""


def _label(claim: Claim) -> str:
    return claim.verdict.upper() if claim.verdict == "mismatch" else claim.verdict


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return (
            "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells) + "</tr>"
        )

    body = "\n".join(row("td", cells) for cells in rows)
    return f'<table class="replib">\n<thead>{row("th", header)}</thead>\n<tbody>\n{body}\n</tbody>\n</table>'
