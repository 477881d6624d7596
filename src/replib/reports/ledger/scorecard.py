"""The scorecard: every notebook's claims, as JSON for programs and as Markdown for readers."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from nbformat import NotebookNode

from replib import __version__
from replib.core.errors import ReplibError, counted
from replib.core.tables import as_markdown, markdown_table
from replib.reports.ledger.checked_table import CheckedTable, not_checked
from replib.reports.ledger.claims import (
    KINDS,
    LEDGER_FORMAT,
    VERDICTS,
    Claim,
    check_format,
    count_rows,
    count_verdicts,
    describe_counts,
    gather_alike,
    read_ledger,
    reservations,
    version_for,
)

SCORECARD_FORMAT = "replib-scorecard"
SCORECARD_VERSION = 2
NOT_RERUN = "replib-not-rerun"  # in the metadata of a stored notebook that stands in for a run
_OUTCOMES = (*VERDICTS, "not checked")
_PART_OF_WORK = re.compile(
    r", [^,]*\b((table|figure|section|equation|example|panel|column|text)s?\b|pp?\.).*", re.I
)


@dataclass(frozen=True)
class Score:
    """One notebook's line in the scorecard. ``unchecked`` counts by source what its tables left out."""

    name: str
    title: str
    claims: tuple[Claim, ...]
    rerun: bool = True
    unchecked: Mapping[str, int] = field(default_factory=dict)
    unchecked_stars: int = 0

    @classmethod
    def of(cls, name: str, title: str | None, notebook: NotebookNode) -> "Score":
        if notebook.metadata.get(NOT_RERUN):  # its claims were not checked here, so none is counted
            return cls(name, title or name, (), rerun=False)
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        reported = [claim for output in outputs for claim in claims_in(output) or []]
        # A ledger reported twice lists its early claims and tables twice.
        tables = dict.fromkeys(table for output in outputs for table in tables_in(output))
        unchecked = Counter(table.source for table in tables for _ in table.unchecked)
        stars = sum(table.unchecked_stars for table in tables)
        return cls(name, title or name, tuple(dict.fromkeys(reported)), True, dict(unchecked), stars)

    @property
    def problems(self) -> list[str]:
        if not self.rerun:
            return []
        if not self.claims:
            return ["It reports no claims. Record one in a replib.Ledger and end with ledger.report()."]
        if all(claim.verdict == "inconclusive" for claim in self.claims):
            return ["Every claim is inconclusive, so nothing was checked. Use more draws."]
        return [f"Mismatch in {claim}" for claim in self.claims if claim.verdict == "mismatch"]


def claims_in(output: NotebookNode) -> list[Claim] | None:
    """The claims that a cell's output carries, if ``Ledger.report`` made it."""
    document = output.get("metadata", {}).get(LEDGER_FORMAT)
    return None if document is None else read_ledger(document)


def tables_in(output: NotebookNode) -> list[CheckedTable]:
    """The printed tables in which some of those claims stand."""
    claims = claims_in(output) or []
    entries = output.get("metadata", {}).get(LEDGER_FORMAT, {}).get("tables", [])
    return [CheckedTable.from_json(entry, claims) for entry in entries]


def totals(scores: Iterable[Score]) -> dict[str, dict[str, int]]:
    return count_verdicts(claim for score in scores for claim in score.claims)


def omissions(scores: Sequence[Score]) -> str:
    """A sentence on what the tables left out, if anything."""
    return not_checked(*_count_unchecked(scores))


def _count_unchecked(scores: Sequence[Score]) -> tuple[int, int]:
    return sum(sum(x.unchecked.values()) for x in scores), sum(x.unchecked_stars for x in scores)


def verdict_on(scores: Sequence[Score], notes: int) -> str:
    """On a package with so many notes, as the last line of ``verify`` and the first of its index."""
    left_out = omissions(scores)
    if any(score.problems for score in scores):
        verdict = "NOT verified."
    elif reserved := reservations(claim for score in scores for claim in score.claims):
        verdict = f"Verified, with reservations: no mismatch, but {reserved}."
    elif notes:
        verdict = f"Verified, with {counted(notes, 'note')} on its pages: every claim checked holds."
    else:
        verdict = (
            "Verified in part: every claim checked holds." if left_out else "Verified: every claim holds."
        )
    return f"{verdict} {left_out}".strip()


def printed_by_work(scores: Iterable[Score]) -> dict[str, dict[str, int]]:
    """The verdicts on each source's printed numbers, misprints included, with its tables taken together."""
    works: dict[str, Counter[str]] = {}
    for score in scores:
        judged = [(x.source, x.verdict, 1) for x in score.claims if x.kind in ("printed", "correction")]
        left_out = [(source, _OUTCOMES[-1], count) for source, count in score.unchecked.items()]
        for source, outcome, count in judged + left_out:
            works.setdefault(_PART_OF_WORK.sub("", source), Counter())[outcome] += count
    return {work: {v: counts[v] for v in _OUTCOMES if counts[v]} for work, counts in works.items()}


def work_rows(scores: Iterable[Score]) -> list[tuple[str, str, str]]:
    """Each source, largest first, with how many of its numbers match and the rest; then the sum."""
    works = dict(sorted(printed_by_work(scores).items(), key=lambda work: -sum(work[1].values())))
    if len(works) > 1:
        works["All sources"] = dict(sum(map(Counter, works.values()), Counter()))
    return [
        (
            work,
            f"{counts.get('match', 0):,} of {sum(counts.values()):,}",
            describe_counts({v: counts[v] for v in _OUTCOMES[1:] if v in counts}),
        )
        for work, counts in works.items()
    ]


def write_scorecard(scores: Sequence[Score]) -> str:
    def left_out(numbers: object, stars: int) -> dict[str, object]:
        return {"unchecked": numbers, "unchecked_stars": stars} if numbers or stars else {}

    document = {
        "format": SCORECARD_FORMAT,
        "version": version_for(claim for score in scores for claim in score.claims),
        "replib": __version__,
        "passed": not any(score.problems for score in scores),
        "counts": totals(scores),
        **left_out(*_count_unchecked(scores)),
        "notebooks": [
            {
                "name": score.name,
                "title": score.title,
                "passed": not score.problems,
                **({} if score.rerun else {"rerun": False}),
                "counts": count_verdicts(score.claims),
                **left_out(score.unchecked, score.unchecked_stars),
                "claims": [claim.to_json() for claim in score.claims],
            }
            for score in scores
        ],
    }
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def read_scorecard(text: str) -> list[Score]:
    try:
        document = json.loads(text)
        check_format(document, SCORECARD_FORMAT, SCORECARD_VERSION, listing="notebooks")
        return [
            Score(
                x["name"],
                x["title"],
                tuple(map(Claim.from_json, x["claims"])),
                x.get("rerun", True),
                x.get("unchecked", {}),
                x.get("unchecked_stars", 0),
            )
            for x in document["notebooks"]
        ]
    except (json.JSONDecodeError, KeyError, TypeError) as error:
        raise ReplibError(f"This {SCORECARD_FORMAT} document is damaged: {error!r}.") from error


def scorecard_markdown(scores: Sequence[Score]) -> str:
    """The committed scorecard, whose links lead from ``reports/`` to the stored notebooks."""
    blocks = [
        "# Scorecard",
        "Written by `make notebooks` from the stored notebooks. Each kind of claim is different evidence, "
        "so the kinds\nare never added up. "
        "[The ledger](../docs/reference/ledger.md) gives the rule for each verdict.",
        markdown_table(("Source", "Printed numbers that match", "The rest"), work_rows(scores)),
        markdown_table(
            ("Kind", "Verdicts"), [(KINDS[kind], describe_counts(n)) for kind, n in totals(scores).items()]
        ),
    ]
    for score in scores:
        blocks.append(f"## [{as_markdown(score.title)}](../notebooks/{score.name}.ipynb)")
        blocks.append(markdown_table(("Source", "Kind", "Verdicts"), count_rows(score.claims)))
        singles, runs = gather_alike(claim for claim in score.claims if claim.verdict != "match")
        others = [(claim.verdict, str(claim)) for claim in singles]
        others += [(run[0].verdict, f"{run[0].source}: {len(run)} entries ({run[0].note})") for run in runs]
        if others:
            blocks.append("\n".join(f"- **{x.capitalize()}.** {as_markdown(text)}" for x, text in others))
    return "\n\n".join(blocks) + "\n"
