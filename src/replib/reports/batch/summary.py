"""How a batch ends: an index, tidy tables of estimates and claims, and a plot across specifications."""

import base64
import csv
import io
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from replib.core.errors import counted, suggestion
from replib.core.tables import number
from replib.plots.specifications import plot_specifications
from replib.reports.batch.folder import CLAIMS, INDEX, PLOT, RESULTS, Outcome
from replib.reports.batch.plan import Plan, shown
from replib.reports.files import write_atomically
from replib.reports.ledger.batch_numbers import NUMBERS, Recorded
from replib.reports.site.templating import render_template

_RESULT_COLUMNS = ("status", "name", *NUMBERS, "note")
_CLAIM_COLUMNS = ("kind", "source", "claim", "verdict", "expected", "ours")
_PANELS = 4


def write_summary(
    plan: Plan, outcomes: Sequence[Outcome], folder: Path, remarks: Sequence[str] = ()
) -> list[str]:
    """Write the files, the index last. Returns what the user should be told."""
    estimates: list[list[Any]] = []
    claims: list[list[Any]] = []
    for run, outcome in zip(plan.runs, outcomes, strict=True):
        opening = [run.name, *run.labels.values()]
        empty = Recorded("", math.nan, math.nan, math.nan, math.nan, outcome.failure)
        estimates += [[*opening, outcome.status, *asdict(x).values()] for x in outcome.estimates or [empty]]
        claims += [
            [*opening, c.kind, c.source, c.claim, c.verdict, c.values.get("expected"), c.values.get("ours")]
            for c in outcome.claims
        ]
    axes = list(plan.runs[0].labels)
    taken = {"run", *_RESULT_COLUMNS, *_CLAIM_COLUMNS}
    columns = ["run", *(f"parameter_{axis}" if axis in taken else axis for axis in axes)]
    write_atomically(folder / RESULTS, _csv([[*columns, *_RESULT_COLUMNS], *estimates]))
    if claims:
        write_atomically(folder / CLAIMS, _csv([[*columns, *_CLAIM_COLUMNS], *claims]))

    names, notes = _names_to_show(plan, outcomes)
    notes += remarks
    picture = _picture(plan, outcomes, names) if names else b""
    if picture:
        write_atomically(folder / PLOT, picture)
    rows = [
        {
            "page": f"runs/{run.name}.html" if outcome.has_page else None,
            "labels": list(map(shown, run.labels.values())),
            "numbers": [_cell(_named(outcome, name)) for name in names],
            "status": outcome.status,
        }
        for run, outcome in zip(plan.runs, outcomes, strict=True)
    ]
    page = render_template(
        "batch.html",
        title=plan.title,
        overview=" ".join([describe(outcomes), *plan.notes, *notes]),
        has_claims=bool(claims),
        problems=failures(plan, outcomes),
        picture=base64.b64encode(picture).decode(),
        axes=axes,
        names=names,
        rows=rows,
        notebook=plan.source.name,
        fixed={name: shown(value) for name, value in plan.fixed.items()},
    )
    write_atomically(folder / INDEX, page)
    return notes


def describe(outcomes: Sequence[Outcome]) -> str:
    counts = Counter(outcome.status for outcome in outcomes)
    return f"{counted(len(outcomes), 'run')}: {', '.join(f'{n:,} {status}' for status, n in counts.items())}."


def failures(plan: Plan, outcomes: Sequence[Outcome]) -> list[tuple[str, str]]:
    """The label of each run that failed or has a mismatch, with the reason."""
    return [(run.label, x.failure) for run, x in zip(plan.runs, outcomes, strict=True) if x.failure]


def _names_to_show(plan: Plan, outcomes: Sequence[Outcome]) -> tuple[list[str], list[str]]:
    counts = Counter(each.name for outcome in outcomes for each in outcome.estimates)
    recorded = [name for name, _ in counts.most_common()]
    absent = [name for name in plan.plot if recorded and name not in recorded]
    notes = [f"No run recorded '{name}' to plot. {suggestion(name, recorded)}" for name in absent]
    if chosen := [name for name in plan.plot if name in recorded]:
        return chosen, notes
    if len(recorded) > _PANELS:
        notes.append(f"{_PANELS} of the {len(recorded):,} estimates are shown; 'plot' in a plan chooses.")
    return recorded[:_PANELS], notes


def _named(outcome: Outcome, name: str) -> Recorded | None:
    return next((each for each in outcome.estimates if each.name == name), None)


def _cell(found: Recorded | None) -> tuple[str, str]:
    if found is None:
        return "", ""
    interval = "" if math.isnan(found.lower) else f"{number(found.lower, 3)} to {number(found.upper, 3)}"
    return number(found.estimate), ", ".join(filter(None, [interval, found.note]))


def _picture(plan: Plan, outcomes: Sequence[Outcome], names: Sequence[str]) -> bytes:
    labels = [" · ".join(map(shown, run.labels.values())) for run in plan.runs]
    panels = {
        name: pd.DataFrame(
            [asdict(found) if (found := _named(outcome, name)) else {} for outcome in outcomes],
            columns=["estimate", "lower", "upper"],
            dtype=float,
        )
        for name in names
    }
    return plot_specifications(panels, labels, " · ".join(plan.runs[0].labels))


def _csv(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_field, row) for row in rows)
    # Excel on Windows takes a file without this mark to be in the local code page.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def _field(value: Any) -> str:
    if type(value) in (int, float):
        return "" if math.isnan(value) else repr(value)
    text = shown(value)
    # A spreadsheet would run such text as a formula.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text
