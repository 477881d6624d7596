"""Replications of four econometrics texts, and the estimators behind them."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from replib.core.comparison import compare
    from replib.core.errors import ReplibError
    from replib.data.bundled import datasets, load, published
    from replib.iv.fit import fit_iv
    from replib.reports.ledger import Ledger

__version__ = "0.1.0"
__all__ = ["Ledger", "ReplibError", "compare", "datasets", "fit_iv", "load", "published"]

# Imported on first use, so that the command line answers --help without loading pandas.
_HOMES = {
    "Ledger": "reports.ledger",
    "ReplibError": "core.errors",
    "compare": "core.comparison",
    "datasets": "data.bundled",
    "fit_iv": "iv.fit",
    "load": "data.bundled",
    "published": "data.bundled",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'replib' has no attribute '{name}'")
    return getattr(_import_module(f"replib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
