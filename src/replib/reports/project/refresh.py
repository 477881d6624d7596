"""``make notebooks``: execute the scripts again, and rewrite the stored notebooks and the scorecard."""

import copy
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from replib.core.errors import ReplibError
from replib.data.bundled import BUNDLE, NOTEBOOKS
from replib.reports import TIME_LIMIT
from replib.reports.project.stored import store, update_scorecard
from replib.reports.running.execution import run_notebooks
from replib.reports.running.outside_data import why_not_runnable
from replib.reports.running.sources import find_sources, stored_path, templates
from replib.reports.site.page import render_page
from replib.reports.terminal import plain_console, print_notes, print_problems

SCORECARD = BUNDLE / "reports" / "scorecard.md"


def refresh(
    names: Sequence[str],
    console: Console,
    *,
    time_limit: int = TIME_LIMIT,
    root: Path = NOTEBOOKS,
    scorecard: Path = SCORECARD,
) -> bool:
    """Whether all went well. A notebook that would fail a build keeps its earlier stored copy."""
    sources = find_sources(names, root) + ([] if names else templates(root))
    if unpaired := [source.path for source in sources if source.path.suffix != ".py"]:
        raise ReplibError(f"'{unpaired[0]}' has no .py script beside it to be rewritten from.")
    lacking = {x.name: f"Left as it is. {reason}" for x in sources if (reason := why_not_runnable(x))}
    print_notes(console, lacking.items())
    all_stored = True
    for run in run_notebooks([x for x in sources if x.name not in lacking], console, time_limit=time_limit):
        problems = [run.failure]
        if run.notebook is not None:
            page = render_page(run.source.name, copy.deepcopy(run.notebook), (), run.source.path.parent)
            problems = [*page.faults, *([] if run.source.is_template else page.score.problems)]
            if not problems:
                changed = store(run.source, run.notebook)
                console.print(f"{'wrote' if changed else 'same':6}  {stored_path(run.source)}")
        print_problems(console, [(run.source.name, problem) for problem in problems])
        all_stored &= not problems
    update_scorecard(scorecard, root)
    return all_stored


def main(
    notebooks: Annotated[list[str] | None, typer.Argument(help="Default: all, with the templates.")] = None,
    timeout: Annotated[int, typer.Option(min=1, help="Seconds allowed for each notebook.")] = TIME_LIMIT,
) -> None:
    """Execute the notebooks of a checkout again, and rewrite their .ipynb files and the scorecard."""
    try:
        if not (BUNDLE / "pyproject.toml").is_file():
            raise ReplibError("Stored notebooks are rewritten in a checkout, not in an installed package.")
        sys.exit(0 if refresh(notebooks or [], plain_console(), time_limit=timeout) else 1)
    except ReplibError as error:
        plain_console(stderr=True).print(f"Error: {error}")
        sys.exit(2)


if __name__ == "__main__":
    typer.run(main)
