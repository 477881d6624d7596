"""``replib lab``: JupyterLab on notebooks that can be changed, each paired with its script."""

import os
import re
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from replib.core.errors import ReplibError
from replib.data.bundled import BUNDLE, NOTEBOOKS
from replib.reports.files import write_new
from replib.reports.project.init import STARTER
from replib.reports.running.sources import scripts_in
from replib.reports.site.articles import manual_files

DEFAULT_COPY = Path("replib-notebooks")
_OFFLINE = (
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)


def open_lab(copy_to: Path | None, options: Sequence[str]) -> None:
    if find_spec("jupyterlab") is None:
        raise ReplibError("JupyterLab is not installed. Install the extra: pip install 'replib[lab]'.")
    if copy_to is None and (BUNDLE / "pyproject.toml").is_file():
        root, notebooks = BUNDLE, NOTEBOOKS  # Jupytext looks for the pairing no higher than the server's root
    else:
        root = notebooks = (copy_to or DEFAULT_COPY).expanduser().resolve()
        print(f"Working in {root}, to which {copy_notebooks(root)} files were added.", flush=True)
    opening = (notebooks / "start_here.ipynb").relative_to(root).as_posix()
    settings = [f"--ServerApp.root_dir={root}", f"--LabApp.default_url=/lab/tree/{quote(opening)}", *_OFFLINE]
    # Jupyter refuses a setting that is given twice, so the user's own displaces ours.
    theirs = {each.partition("=")[0] for each in options}
    ours = [each for each in settings if each.partition("=")[0] not in theirs]
    command = [sys.executable, "-m", "jupyterlab", *ours, *options]
    environment = os.environ | {
        "JUPYTER_PREFER_ENV_PATH": "1"
    }  # our kernel, before a user's of the same name
    environment.pop("MPLBACKEND", None)
    if os.name == "posix":
        os.execve(sys.executable, command, environment)
    sys.exit(subprocess.call(command, env=environment))


def copy_notebooks(folder: Path) -> int:
    """Add what the folder lacks, and count it. Half a pair is left alone, since saving would overwrite it."""
    written = int(write_new(folder / "jupytext.toml", (STARTER / "jupytext.toml.in").read_bytes()))
    for script in scripts_in(NOTEBOOKS):
        pair = {path: folder / path.relative_to(NOTEBOOKS) for path in (script.with_suffix(".ipynb"), script)}
        if not any(copy.exists() for copy in pair.values()):
            written += sum(write_new(copy, _relinked(path)) for path, copy in pair.items() if path.is_file())
    pages = {path.relative_to(NOTEBOOKS): path for path in NOTEBOOKS.rglob("*.md")} | manual_files()
    return written + sum(write_new(folder / place, _relinked(path)) for place, path in pages.items())


def _relinked(path: Path) -> bytes:
    """In the copy the manual lies among the notebooks, and not beside their folder.

    The scorecard is in the repository alone, so a link to it becomes plain text.
    """
    content = re.sub(rb"\[([^]]+)\]\([./]*reports/scorecard\.md\)", rb"\1", path.read_bytes())
    if path.is_relative_to(NOTEBOOKS):
        return content.replace(b"../docs/", b"docs/")
    return content.replace(b"../notebooks/", b"../") if path.suffix == ".md" else content
