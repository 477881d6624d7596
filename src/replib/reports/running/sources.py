"""Which notebooks there are, in reading order, and how a name on the command line finds one."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import jupytext
import nbformat
from nbformat import NotebookNode
from nbformat.v4 import upgrade

from replib.core.errors import ReplibError, quoted, suggestion
from replib.reports.running.contents import chapters, place_in_book
from replib.reports.running.watcher import entries

SUFFIXES = (".py", ".ipynb")
SITE_MANIFEST = ".replib-site.json"
# Folders that hold one of these are environments or outputs, never inputs.
_NOT_INPUTS = ("pyvenv.cfg", "conda-meta", ".replib-batch.json", SITE_MANIFEST)
_CELL_MARK = re.compile(r"^# ?%%", re.MULTILINE)
_HEADER = re.compile(r"^# ---\n# jupyter:", re.MULTILINE)


@dataclass(frozen=True)
class NotebookSource:
    """``name`` is that of its page: the path below the notebooks folder, or the user's, with no suffix.

    ``package`` is the folder that is being verified, if one is.
    """

    name: str
    path: Path
    bundled: bool
    package: Path | None = None

    @property
    def is_template(self) -> bool:
        return self.bundled and self.name.startswith("templates/")

    def read(self) -> NotebookNode:
        try:
            text = self.path.read_text(encoding="utf-8-sig")
            script = "py" if _HEADER.search(text) and not _CELL_MARK.search(text) else "py:percent"
            notebook = jupytext.reads(text, fmt=script if self.path.suffix == ".py" else "ipynb")
            return upgrade(notebook)  # older files have no cell ids
        except Exception as error:  # the readers of YAML, JSON and text each raise their own
            raise ReplibError(f"'{self.path}' cannot be read as a notebook: {error}") from error


def stored_path(source: NotebookSource) -> Path:
    return source.path.with_suffix(".ipynb")


def read_stored(source: NotebookSource) -> NotebookNode | None:
    """The executed notebook that lies beside a script."""
    try:
        return nbformat.read(stored_path(source), as_version=4)
    except (FileNotFoundError, ValueError):  # a merge conflict is put right by writing the file anew
        return None


def outputs_of(notebook: NotebookNode) -> Iterator[NotebookNode]:
    return (output for cell in notebook.cells for output in cell.get("outputs", []))


def has_cells(script: Path) -> bool:
    """Whether this is a notebook in the percent format, and no plain module."""
    return bool(_CELL_MARK.search(_text_of(script)))


def has_header(script: Path) -> bool:
    return bool(_HEADER.search(_text_of(script)))


def as_python(cell: str) -> str:
    """A cell's code with its magics and shell commands spelled as calls."""
    from IPython.core.inputtransformer2 import TransformerManager

    return str(TransformerManager().transform_cell(cell))


def chapter_of(name: str) -> str:
    """The title of a notebook's folder; empty for a notebook outside any."""
    return PurePosixPath(name).parent.name.replace("_", " ").capitalize()


def name_order(name: str) -> list[list[str | int]]:
    """As a file browser sorts: whatever the case, and with 2 before 10."""
    pieces = (re.split(r"([0-9]+)", part) for part in name.casefold().split("/"))
    return [[int(x) if position % 2 else x for position, x in enumerate(each)] for each in pieces]


def reading_order(name: str) -> tuple[tuple[int, int], list[list[str | int]]]:
    return place_in_book(name), name_order(name)


def scripts_in(root: Path) -> list[Path]:
    """Those of the book and the templates."""
    return sorted([*root.glob("[!.]*.py"), *root.glob("[!.]*/*.py")])


def book(root: Path) -> list[NotebookSource]:
    """The notebooks that a build runs when none is named: those at the top and in the chapters."""
    paths = [path for chapter in chapters() for path in (root / chapter.folder).glob("[!.]*.py")]
    return _in_order([_from_path(path, root) for path in paths])


def templates(root: Path) -> list[NotebookSource]:
    return _in_order([_from_path(path, root) for path in (root / "templates").glob("[!.]*.py")])


def find_sources(names: Sequence[str], root: Path, package: Path | None = None) -> list[NotebookSource]:
    """The notebooks asked for, each once, or the whole book if none is.

    A user's is named by its path in the ``package``. Without one it has its stem, unless another does too.
    """
    found: dict[Path, NotebookSource] = {}
    for name in names:
        source = _find(name, root)
        if package is not None and not source.bundled:
            page = Path(name).relative_to(package).with_suffix("").as_posix()
            source = replace(source, name=page, package=package)
        found.setdefault(source.path, source)
    sources = list(found.values()) if names else book(root)
    if not sources:
        raise ReplibError(f"There are no notebooks in '{root}'.")
    bundled = _in_order([source for source in sources if source.bundled])
    theirs = [source for source in sources if not source.bundled]
    if package is None:
        theirs = _told_apart(theirs, bundled)
    named, taken = list(bundled), {"index", *(source.name.casefold() for source in bundled)}
    for source in sorted(theirs, key=lambda source: name_order(source.name)):
        while source.name.casefold() in taken:
            source = replace(source, name=f"{source.name}-notebook")
        taken.add(source.name.casefold())
        named.append(source)
    return named


def files_under(path: Path) -> Iterator[Path]:
    """The file itself, or those of a folder, leaving out what is hidden, installed or built.

    Links are followed, unless they lead back up.
    """

    def walk(path: Path, above: tuple[Path, ...]) -> Iterator[Path]:
        if path.is_file():
            yield path
        elif path.is_dir() and not any((path / name).exists() for name in _NOT_INPUTS):
            real = path.resolve()
            if not any(each.is_relative_to(real) for each in above):
                yield from (file for each in entries(path) for file in walk(each, (*above, real)))

    try:
        yield from walk(path, ())
    except OSError as error:
        raise ReplibError(f"'{error.filename}' cannot be read: {error.strerror}.") from None


def _text_of(script: Path) -> str:
    return script.read_text(encoding="utf-8-sig", errors="replace") if script.is_file() else ""


def _told_apart(theirs: list[NotebookSource], bundled: list[NotebookSource]) -> list[NotebookSource]:
    if max(Counter(source.name for source in [*theirs, *bundled]).values()) == 1:
        return theirs
    try:
        shared = os.path.commonpath([source.path.parent for source in theirs])
    except ValueError:  # on different drives
        return theirs
    return [replace(x, name=x.path.relative_to(shared).with_suffix("").as_posix()) for x in theirs]


def _find(name: str, root: Path) -> NotebookSource:
    path = Path(name).expanduser()
    if path.suffix in SUFFIXES and path.is_file():
        script = path.with_suffix(".py")
        return _from_path(script if has_cells(script) else path, root)

    wanted = (path.with_suffix("") if path.suffix in SUFFIXES else path).as_posix()
    known = [_from_path(each, root) for each in scripts_in(root)]
    matches = [s for s in known if s.name == wanted] or [s for s in known if s.path.stem == wanted]
    if len(matches) > 1:
        raise ReplibError(f"'{name}' could be any of {quoted(s.name for s in _in_order(matches))}.")
    if not matches:
        names = [s.name if "/" in wanted else s.path.stem for s in _in_order(known)]
        containing = [each for each in names if wanted.lower() in each.lower()]
        advice = f"Did you mean '{containing[0]}'?" if containing else suggestion(wanted, names)
        raise ReplibError(f"There is no notebook '{name}', bundled or as a .py or .ipynb file. {advice}")
    return matches[0]


def _from_path(path: Path, root: Path) -> NotebookSource:
    path, root = path.resolve(), root.resolve()
    if path.is_relative_to(root):
        return NotebookSource(path.relative_to(root).with_suffix("").as_posix(), path, bundled=True)
    return NotebookSource(path.stem, path, bundled=False)


def _in_order(sources: list[NotebookSource]) -> list[NotebookSource]:
    return sorted(sources, key=lambda source: reading_order(source.name))
