"""Data that may not ship with the package: third-party copies, pinned by commit and by SHA-256.

``download`` is the only function of the library that touches the network.
"""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from replib.core.errors import ReplibError

FOLDER_VARIABLE = "REPLIB_OUTSIDE_DATA"
MIRROR_VARIABLE = "REPLIB_DATA_MIRROR"
_HOME = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class Download:
    """One file of the data set ``name``. A set with a file for each ``country`` is stacked when read."""

    name: str
    sheet: str
    country: str
    file: str
    repository: str
    commit: str
    path: str
    sha256: str
    licence: str
    description: str

    @property
    def address(self) -> str:
        host = os.environ.get(MIRROR_VARIABLE) or _HOME
        return f"{host.rstrip('/')}/{self.repository}/{self.commit}/{quote(self.path)}"

    @property
    def source(self) -> str:
        return f"A third party's copy, in the GitHub repository {self.repository}"

    def is_intact(self) -> bool:
        copy = folder() / self.file
        return copy.is_file() and hashlib.sha256(copy.read_bytes()).hexdigest() == self.sha256


def folder() -> Path:
    """Where the files are kept: the user's cache, unless the environment names another folder."""
    if named := os.environ.get(FOLDER_VARIABLE):
        chosen = Path(named).expanduser()
        return chosen / "originals" if (chosen / "originals").is_dir() else chosen
    from platformdirs import user_cache_path

    return user_cache_path("replib")


def why_unavailable(files: Sequence[Download]) -> str:
    """What keeps a data set's files from being read, with the way out. Empty if nothing does."""
    for each in files:
        name = each.name
        if not each.is_intact():
            state = "are damaged" if (folder() / each.file).exists() else "do not ship with replib"
            return f"The data '{name}' {state}. Download them with: replib fetch {name}"
        if each.file.endswith(".rda") and find_spec("rdata") is None:
            return f"The data '{name}' are in R's format. To read them: pip install rdata"
    return ""


def read_download(files: Sequence[Download]) -> pd.DataFrame:
    from replib.data.files import read_table

    if reason := why_unavailable(files):
        raise ReplibError(reason)
    tables = {x.country: read_table(folder() / x.file, sheet=x.sheet or None) for x in files}
    if len(tables) == 1:
        return tables[""]
    return pd.concat(tables, names=["country"]).reset_index("country").reset_index(drop=True)


def download(each: Download, *, progress: bool) -> str:
    """Get the file unless it is here already, and say what went wrong, if anything did.

    Pooch writes beside the file's place, and moves it there only once its hash is right.
    """
    if each.is_intact():
        return ""
    import pooch
    import requests

    def fetch_into(address: str, temporary: str, _: object) -> None:
        # Pooch made the file private. Made anew it follows the umask, so that a class can share the folder.
        Path(temporary).unlink()
        Path(temporary).touch(exist_ok=False)
        pooch.HTTPDownloader(progressbar=progress)(address, temporary, None)

    pooch.get_logger().setLevel("ERROR")
    try:
        pooch.retrieve(each.address, each.sha256, each.file, folder(), downloader=fetch_into)
    except requests.HTTPError as error:
        return f"The server refused it: {error}"
    except requests.exceptions.ChunkedEncodingError:
        return "The connection was cut before the file's end. Try again."
    except requests.RequestException:
        return f"No answer came from {each.address}. Check the connection, or save that file in '{folder()}'."
    except OSError as error:
        return f"It cannot be written to '{folder()}': {error.strerror}. Name another in {FOLDER_VARIABLE}."
    except ValueError:
        return f"What came from {each.address} is not the file that was pinned: its SHA-256 differs."
    return ""
