"""``replib verify``: run every notebook of a replication package, and judge it by their ledgers."""

from collections.abc import Iterator
from pathlib import Path

from rich.console import Console

from replib.core.errors import ReplibError
from replib.data.bundled import NOTEBOOKS
from replib.reports import TIME_LIMIT
from replib.reports.running.sources import files_under, has_cells
from replib.reports.site.build import build_site
from replib.reports.site.standalone import is_report


def verify_package(
    folder: Path,
    console: Console,
    *,
    out: Path | None = None,
    jobs: int | None = None,
    time_limit: int = TIME_LIMIT,
) -> bool:
    """Whether every notebook ran and all its claims held. The package's own files are left as they are."""
    folder = folder.expanduser()
    if not folder.is_dir():
        raise ReplibError(f"There is no folder '{folder}'. Start a package with: replib init {folder}")
    paths = list(map(str, _notebooks_in(folder.resolve())))
    if not paths:
        raise ReplibError(
            f"'{folder}' holds no notebook to verify. Start a package with: replib init {folder}"
        )
    out = out or folder / "replib-site"
    return build_site(paths, out, console, jobs=jobs, time_limit=time_limit, package=folder.resolve())


def _notebooks_in(folder: Path) -> Iterator[Path]:
    # A notebook that a link also leads to is named by its own place.
    for path in sorted(files_under(folder), key=lambda path: path.resolve() != path):
        is_script = path.suffix == ".py" and has_cells(path)
        is_notebook = path.suffix == ".ipynb" and not is_report(path)
        if (is_script or is_notebook) and not path.is_relative_to(NOTEBOOKS / "templates"):
            yield path
