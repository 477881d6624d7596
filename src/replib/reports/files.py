"""Writing a file so that no reader, and no interruption, finds half of it."""

from pathlib import Path
from uuid import uuid4

from replib.core.errors import ReplibError

UNFINISHED = ".unfinished"


def write_atomically(path: Path, content: str | bytes) -> None:
    aside = path.with_name(f".{uuid4().hex}{UNFINISHED}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            aside.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
            aside.replace(path)
        finally:
            aside.unlink(missing_ok=True)
    except OSError as error:
        raise ReplibError(f"'{path}' cannot be written: {error.strerror}.") from error


def write_new(path: Path, content: bytes) -> bool:
    """Write the file unless its name is taken, and say whether it was written."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() or path.is_symlink():
            return False
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise ReplibError(f"'{path}' cannot be written: {error.strerror}.") from error
    return True
