"""What shows only when a user's notebooks are taken together, as the steps of one package."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from nbformat import NotebookNode

from replib.core.errors import quoted
from replib.reports.ledger.batch_numbers import estimates_in
from replib.reports.ledger.scorecard import claims_in
from replib.reports.running.execution import Run
from replib.reports.running.footprint import is_unchanged
from replib.reports.running.pairs import compare_pair
from replib.reports.running.review import add_remarks
from replib.reports.running.sources import files_under, has_cells, has_header, outputs_of
from replib.reports.running.watcher import ABSENT, PRESENT
from replib.reports.site.page import excuse_from_claims

_SCRIPTS = (".py", ".r", ".do", ".jl", ".m", ".sas", ".sh")


def review_package(runs: Sequence[Run]) -> None:
    """Add to each executed notebook of the user's its problems and notes. ``runs`` are in name order."""
    theirs = [run for run in runs if not run.source.bundled]
    is_judged = any(run.notebook is None or any(_ledgers(run.notebook)) for run in theirs)
    for run in theirs:
        if run.notebook is not None:
            problems, notes = compare_pair(run.source)
            add_remarks(run.notebook, "problems", [*problems, *_stale_reads(run, theirs)])
            add_remarks(run.notebook, "notes", notes)
            # A ledger that is reported empty was meant to hold something.
            if is_judged and (not _ledgers(run.notebook) or estimates_in(run.notebook)):
                excuse_from_claims(run.notebook)
    # A notebook that failed may not have come to its scripts.
    if theirs and not any(run.failure for run in theirs):
        package, first = theirs[0].source.package, theirs[0].notebook
        if package and first and (idle := _idle_scripts(package, theirs)):
            text = (
                f"No notebook ran or imported {quoted(idle)}, so any file made there may be stale. To have a "
                "script run, call it from a notebook, or begin a Python one with the line '# %%'."
            )
            add_remarks(first, "notes", [text])


def _idle_scripts(package: Path, runs: Sequence[Run]) -> list[str]:
    """Those that are no notebook, and that no notebook opened."""
    used = {path.resolve() for run in runs for path in run.footprint.written}
    for run in runs:
        used |= {path.resolve() for path, state in run.footprint.inputs.items() if state != PRESENT}

    def is_notebook(path: Path) -> bool:
        is_paired = has_header(path) and path.with_suffix(".ipynb").is_file()
        return path.suffix == ".py" and (has_cells(path) or is_paired)

    scripts = [path for path in files_under(package) if path.suffix.lower() in _SCRIPTS]
    idle = [x for x in scripts if x.resolve() not in used and x.stat().st_size and not is_notebook(x)]
    return [path.relative_to(package).as_posix() for path in idle]


def _ledgers(notebook: NotebookNode) -> list[int]:
    """The number of claims in each report."""
    return [len(claims) for claims in map(claims_in, outputs_of(notebook)) if claims is not None]


def _stale_reads(run: Run, runs: Sequence[Run]) -> Iterator[str]:
    """Files left from some earlier day, which this run read before another notebook made them anew."""
    earlier = [x for x in runs if x is run or x.finished <= run.finished - run.seconds]
    fresh = {path.resolve() for other in earlier for path in other.footprint.written}
    writers = {path.resolve(): other.source.name for other in runs for path in other.footprint.written}
    for path, state in run.footprint.inputs.items():
        file = path.resolve()
        was_read = state not in (ABSENT, PRESENT) and file.is_file()
        if was_read and file in writers and file not in fresh and not is_unchanged(path, state):
            yield (
                f"It read '{path.name}', which '{writers[file]}' then changed. Name the notebooks so that "
                "the one that writes it comes first, and leave --jobs out."
            )
