"""Limits on size, so that a mistake is refused at once and does not exhaust the machine."""

import os
from typing import Literal, NamedTuple

from replib.core.errors import ReplibError


class _Limit(NamedTuple):
    default: int
    unit: str
    variable: str


_LIMITS = {
    "file": _Limit(2_000_000_000, "bytes", "REPLIB_MAX_FILE_BYTES"),
    "model": _Limit(2_000_000_000, "cells", "REPLIB_MAX_MODEL_CELLS"),
    "batch": _Limit(10_000, "runs", "REPLIB_MAX_BATCH_RUNS"),
}


def check_limit(name: Literal["file", "model", "batch"], amount: float, what: str) -> None:
    """Refuse ``amount`` if it is past the limit. Call this before the work that it measures.

    A file is measured in bytes, once decompressed; a model in cells, which are its columns times the
    larger of its rows and its columns; a batch in runs. ``what`` begins the message, as in "The plan".
    """
    default, unit, variable = _LIMITS[name]
    setting = os.environ.get(variable, "").strip()
    try:
        limit = float(setting or default)
    except ValueError:
        limit = 0
    if not limit > 0:
        raise ReplibError(f"{variable} is {setting!r}. Set it to a positive number of {unit}, or to inf.")
    if amount > limit:
        # Formatting an integer as a float would overflow on the product of a long grid.
        raise ReplibError(
            f"{what} comes to {int(amount):,} {unit}, past the limit of {int(limit):,}. If that is intended, "
            f"set the environment variable {variable} to a larger number, or to inf for no limit."
        )
