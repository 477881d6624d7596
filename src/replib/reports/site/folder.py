"""The folder a site is written to: replaced whole or not at all, and only if all in it is ours."""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp

from replib.core.errors import ReplibError
from replib.reports.files import is_litter, locked, write_new
from replib.reports.ledger.claims import check_format
from replib.reports.running.sources import SITE_MANIFEST

_FORMAT, _VERSION = "replib-site", 1


@contextmanager
def building(folder: Path) -> Iterator[Path]:
    """Keep other builds from the site, and give a hidden folder beside it for work in progress.

    That folder goes when it is empty. The lock cannot be in the site, which is replaced.
    """
    check_replaceable(folder)
    workshop = folder.with_name(f".{folder.name}.building")
    lock, ignore = workshop / ".lock", workshop / ".gitignore"
    with locked(lock, f"Another build is writing to '{folder}'. Wait, or choose another --out."):
        write_new(ignore, b"*\n")
        try:
            yield workshop
        finally:
            if set(workshop.iterdir()) <= {lock, ignore}:
                with suppress(OSError):  # Windows removes no open file
                    lock.unlink()
                    ignore.unlink()
                    workshop.rmdir()


def check_replaceable(folder: Path) -> None:
    """Refuse a folder whose replacement would lose anything that no build wrote."""
    advice = "Choose a new or empty folder with --out."
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir():
        raise ReplibError(f"'{nearest}' is a file, so the site cannot go there. {advice}")
    if Path.cwd().resolve().is_relative_to(folder):
        raise ReplibError(f"A build replaces '{folder}', which holds the current folder. {advice}")
    ours = _manifest(folder)
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        holds_ours = path.is_dir() and any(each.startswith(f"{name}/") for each in ours)
        if path.is_symlink() or not (name in ours or holds_ours or is_litter(Path(name))):
            raise ReplibError(f"'{folder}' holds '{name}', which replib did not write. {advice}")


def replace_site(folder: Path, files: Mapping[str, str]) -> None:
    """Write the files beside the folder, then put them in its place."""
    check_replaceable(folder)
    manifest = json.dumps({"format": _FORMAT, "version": _VERSION, "files": sorted(files)}, indent=1)
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        aside = Path(mkdtemp(prefix=f".{folder.name}-", dir=folder.parent))
        new, old = aside / "new", aside / "old"
        try:
            for name, text in {**files, SITE_MANIFEST: manifest}.items():
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                (new / name).write_text(text, encoding="utf-8")
            if folder.exists():
                folder.rename(old)
            new.rename(folder)
        finally:
            if old.exists() and not folder.exists():
                old.rename(folder)
            shutil.rmtree(aside, ignore_errors=True)
    except OSError as error:
        advice = " Close any program that has it open." if isinstance(error, PermissionError) else ""
        raise ReplibError(f"The site cannot be written to '{folder}': {error.strerror}.{advice}") from error


def _manifest(folder: Path) -> set[str]:
    if not (folder / SITE_MANIFEST).is_file():
        return set()
    try:
        document = json.loads((folder / SITE_MANIFEST).read_text(encoding="utf-8"))
    except ValueError:
        raise ReplibError(
            f"'{folder / SITE_MANIFEST}' is damaged. Delete the site and build again."
        ) from None
    check_format(document, _FORMAT, _VERSION, listing="files")
    return {SITE_MANIFEST, *document["files"]}
