"""From a path to the file's bytes, decompressed within the limit, and the format that they are in."""

import bz2
import gzip
import lzma
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from io import SEEK_END, BytesIO
from pathlib import Path, PurePosixPath
from typing import IO, Any

from replib.core.errors import ReplibError, suggestion
from replib.core.limits import check_limit
from replib.data.files.options import Reading

_CHUNK = 1 << 20
_MOST_LAYERS = 4
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_SIGNATURES = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "Excel",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "Stata",
    rb"PAR1[\x00-\x08\x15]": "Parquet",
    rb"ARROW1\x00": "Feather",
    rb"\$FL[23]": "SPSS",
    rb"(?s).{0,500}SPSS PORT FILE": "SPSS portable",
    rb"\x00{12}\xc2\xea\x81\x60": "SAS",
    rb"HEADER RECORD\*{7}LIB": "SAS transport",
    rb"RD[XAB][23]\r?\n|X\n\x00\x00\x00|A\r?\n[23]\r?\n\d{6}\r?\n": "R",
}
_FOREIGN = {
    rb"%PDF-": "a PDF document",
    rb"New MicroTSP Workfile|EViews File V": "an EViews workfile",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb"\x89HDF\r\n|CDF[\x01\x02\x05]": "an HDF5 or NetCDF file",
    rb"SQLite format 3\x00|\x00\x01\x00\x00Standard (Jet|ACE) DB": "a database",
    rb"\x93NUMPY": "a NumPy array",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)": "a web page or XML",
    rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[{\[])': "JSON",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "compressed, but not with gzip, bzip2, xz or zip",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive",
    rb"version https://git-lfs": "a Git LFS pointer, not the data it points to",
}


def read_bytes(path: Path) -> bytes:
    try:
        check_limit("file", size := path.stat().st_size, f"'{path.name}'")
        with path.open("rb") as stream:
            return _drain(stream, f"'{path.name}'", size)
    except FileNotFoundError:
        if re.match(r"[a-z]{3,}:[/\\]", str(path)):
            raise ReplibError("Only files on this machine are read. Download the file first.") from None
        beside = sorted(each.name for each in path.parent.glob("*.*"))
        hint = suggestion(path.name, beside) if beside else "Check the folder's name."
        raise ReplibError(f"There is no file '{path}'. {hint}") from None
    except (OSError, ValueError) as error:
        reason = "it is a folder" if path.is_dir() else getattr(error, "strerror", error)
        raise ReplibError(f"Cannot open '{path}': {reason}.") from None


def unpack(content: bytes, reading: Reading) -> tuple[bytes, Reading]:
    """The innermost file. Choosing it from an archive of several uses up ``sheet=``."""
    what = f"'{reading.name}', decompressed,"
    for _ in range(_MOST_LAYERS):
        opener = next((each for start, each in _COMPRESSIONS.items() if re.match(start, content)), None)
        if opener:
            content = _drain(opener(BytesIO(content)), f"The start of {what}")
            continue
        if not content.startswith(b"PK\x03\x04"):
            return content, reading
        archive = zipfile.ZipFile(BytesIO(content))
        if any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist()):
            check_limit("file", sum(member.file_size for member in archive.infolist()), what)
            return content, reading
        names = [name for name in archive.namelist() if not _is_clutter(name)]
        if len(names) > 1 or not names:
            tables = [name for name in names if not re.search(r"(?i)readme|licen[cs]e|\.(pdf|md|do)$", name)]
            names, reading = [reading.choose(names, tables, "file")], replace(reading, sheet=None)
        check_limit("file", archive.getinfo(names[0]).file_size, what)
        content = _drain(archive.open(names[0]), what)
    raise ReplibError(f"'{reading.name}' is compressed many times over. Unpack it first.")


def recognise(content: bytes, name: str) -> str:
    """The format, from the first bytes, since a file's extension may be missing or wrong."""
    if not content or content.isspace():
        raise ReplibError(f"'{name}' is empty. Export the data again.")
    for start, kind in _SIGNATURES.items():
        if re.match(start, content):
            return kind
    for start, kind in _FOREIGN.items():
        if re.match(start, content):
            raise ReplibError(f"'{name}' is {kind}. Save the table itself as CSV, Excel, Stata or Parquet.")
    return "text"


def check_cells(rows: int, columns: int, reading: Reading) -> None:
    """Formats that compress their own cells can be far larger as a table than as a file."""
    what = f"'{reading.name}', as {rows:,} rows by {columns:,} columns of 8 bytes,"
    check_limit("file", 8 * rows * columns, what)


def _drain(stream: IO[bytes], what: str, expected: int = 0) -> bytes:
    """The ``expected`` bytes come in one piece, which saves a copy."""
    content = BytesIO(stream.read(expected))
    content.seek(0, SEEK_END)
    while chunk := stream.read(_CHUNK):
        check_limit("file", content.tell() + len(chunk), what)
        content.write(chunk)
    return content.getvalue()


def _is_clutter(name: str) -> bool:
    return name.endswith("/") or name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")
