"""``replib build``: run notebooks, judge their ledgers, and write the site."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from rich.console import Console

from replib.core.errors import ReplibError, counted
from replib.data.bundled import NOTEBOOKS
from replib.reports import TIME_LIMIT
from replib.reports.files import write_atomically
from replib.reports.ledger.claims import KINDS, describe_counts
from replib.reports.ledger.scorecard import NOT_RERUN, omissions, read_scorecard, totals, verdict_on
from replib.reports.running.execution import Run, run_notebooks
from replib.reports.running.fingerprints import library_digest, notebook_digest
from replib.reports.running.kernel import KERNELSPEC
from replib.reports.running.outside_data import why_not_runnable
from replib.reports.running.review import add_remarks
from replib.reports.running.sources import NotebookSource, book, find_sources, read_stored
from replib.reports.site.api.markup import API_FOLDER
from replib.reports.site.articles import find_articles, render_articles
from replib.reports.site.binding import BOOK_PAGES, INDEX, SCORECARD, site_files
from replib.reports.site.folder import building, replace_site
from replib.reports.site.package import review_package
from replib.reports.site.page import Page, excuse_from_claims, render_page
from replib.reports.terminal import print_notes, print_problems

_DIGEST = "replib-digest"


def build_site(
    names: Sequence[str],
    out: Path,
    console: Console,
    *,
    jobs: int | None = None,
    time_limit: int = TIME_LIMIT,
    root: Path = NOTEBOOKS,
    package: Path | None = None,
    rerun: bool = False,
) -> bool:
    """Whether every notebook ran and all its claims held.

    A mismatch is a finding, so the site shows it. A notebook that cannot be run leaves no finding, so
    nothing is written. Naming notebooks updates their pages and keeps the others. With no names, a notebook
    whose cells, library and data are those of an earlier build is run only if ``rerun``.

    The site of a ``package``, the folder of all the names, is its verdict: it keeps nothing of an earlier
    one, and shows failures too. A replication whose data are not at hand shows its stored results.
    """
    sources, out = find_sources(names, root, package), out.expanduser().resolve()
    with building(out) as workshop:
        others = [name for name in _pages_in(out) if name not in {source.name for source in sources}]
        kept = {name: _read_kept(out, name) for name in others} if names and not package else {}

        library = library_digest()
        digests = {source.name: notebook_digest(source.read(), library) for source in sources}
        unchanged = {} if names or rerun else dict(_unchanged([out, workshop], digests))

        def put_aside(run: Run) -> None:
            if run.notebook is not None:
                run.notebook.metadata[_DIGEST] = digests[run.source.name]
                if not names:  # for the next build, should this one write no site
                    write_atomically(workshop / f"{run.source.name}.ipynb", nbformat.writes(run.notebook))

        stale = [source for source in sources if source.name not in unchanged]
        stored = {x.name: _not_rerun(x, why) for x in stale if (why := why_not_runnable(x))}
        stale = [source for source in stale if source.name not in stored]
        runs = run_notebooks(stale, console, jobs=jobs, time_limit=time_limit, on_finish=put_aside)
        if unchanged:
            console.print(
                f"{counted(len(unchanged), 'notebook')} unchanged since the last build. --all runs them."
            )
        review_package(runs)
        failures = [] if package else [(run.source.name, run.failure) for run in runs if run.failure]
        ran = {run.source.name: run.notebook or _unexecuted(run) for run in runs if run.notebook or package}
        fresh = unchanged | stored | ran
        site = {*digests, *kept}
        files = {} if package else _book_files(root, site)
        site |= {*files, *BOOK_PAGES} if files else set()
        shown = {
            x: render_page(x.name, fresh[x.name], site, x.path.parent) for x in sources if x.name in fresh
        }
        # Our own lessons must be drawn in full. A user's paper is judged by its claims.
        failures += [(page.name, text) for x, page in shown.items() if x.bundled for text in page.faults]
        faults = [(page.name, text) for x, page in shown.items() if not x.bundled for text in page.faults]
        pages = list(shown.values())
        problems = [(page.name, text) for page in pages for text in page.score.problems]
        notes = [(page.name, text) for page in pages for text in page.notes]
        print_notes(console, faults + notes)
        print_problems(console, failures + problems)
        if failures:
            console.print(f"\nNothing was written to {out}: any earlier site there is as it was.")
            if package:
                console.print("NOT verified.")
            return False

        earlier = [render_page(name, notebook, site) for name, notebook in kept.items()]
        articles = render_articles(files, site)
        scores = [page.score for page in pages]
        verdict = verdict_on(scores, len(notes)) if package else ""
        replace_site(
            out, site_files([*pages, *earlier], kept=kept.keys(), articles=articles, verdict=verdict)
        )
        if not names:
            _clear(workshop)
    _print_summary(console, pages)
    if others:
        console.print(f"{'Kept from' if kept else 'Removed from'} the earlier site: {', '.join(others)}")
    console.print(f"\nOpen {out / (f'{sources[0].name}.html' if len(names) == 1 else INDEX)}")
    if last_line := verdict or omissions(scores):
        console.print(last_line)
    return not problems


def _book_files(root: Path, names: set[str]) -> dict[str, Path]:
    """The book's articles, if the site has one of its lessons and no notebook has taken one's name."""
    lessons = [source.name for source in book(root) if source.name in names]
    files = find_articles(root, lessons) if lessons else {}
    taken = {name.casefold() for name in names}
    is_free = taken.isdisjoint(name.casefold() for name in (*files, *BOOK_PAGES))
    return files if is_free and not any(name.startswith(f"{API_FOLDER}/") for name in taken) else {}


def _not_rerun(source: NotebookSource, reason: str) -> NotebookNode:
    """The results that ship with a notebook, in place of a run that its missing data forbid."""
    if (notebook := read_stored(source)) is None:
        raise ReplibError(f"'{source.name}' cannot be run, and has no stored results. {reason}")
    notebook.metadata[NOT_RERUN] = True
    add_remarks(notebook, "notes", [f"Not rerun: these are stored results, not counted as checked. {reason}"])
    return notebook


def _unexecuted(run: Run) -> NotebookNode:
    notebook = run.source.read()
    notebook.metadata = {"kernelspec": KERNELSPEC}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    add_remarks(notebook, "problems", [run.failure])
    excuse_from_claims(notebook)
    return notebook


def _clear(workshop: Path) -> None:
    for path in workshop.glob("[!.]*"):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def _pages_in(site: Path) -> list[str]:
    if not (site / SCORECARD).is_file():
        return []
    return [score.name for score in read_scorecard((site / SCORECARD).read_text(encoding="utf-8"))]


def _unchanged(folders: Sequence[Path], digests: dict[str, str]) -> Iterator[tuple[str, NotebookNode]]:
    for folder in folders:
        for name, digest in digests.items():
            with suppress(ReplibError):  # a missing or damaged page is simply made again
                if (notebook := _read_kept(folder, name)).metadata.get(_DIGEST) == digest:
                    yield name, notebook


def _read_kept(site: Path, name: str) -> NotebookNode:
    try:
        return nbformat.read(site / f"{name}.ipynb", as_version=4)
    except (OSError, ValueError) as error:
        raise ReplibError(
            f"The page '{name}' cannot be kept, as '{site / name}.ipynb' is missing or damaged. "
            "Build it too, or delete the site."
        ) from error


def _print_summary(console: Console, pages: Iterable[Page]) -> None:
    console.print()
    for kind, verdicts in totals(page.score for page in pages).items():
        console.print(f"{KINDS[kind]:18}{describe_counts(verdicts)}")
