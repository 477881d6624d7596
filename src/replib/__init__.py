"""Replications of four econometrics texts, and the estimators behind them."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from replib.core.comparison import compare
    from replib.core.errors import ReplibError
    from replib.core.inference import Estimate, HypothesisTest
    from replib.core.sets import ConfidenceSet
    from replib.core.tables import Summary
    from replib.data.bundled import datasets, load, published
    from replib.data.files import read_table
    from replib.gmm.fit import fit_gmm, fit_nls
    from replib.gmm.optimal.result import OptimalFit
    from replib.gmm.result import GMMFit
    from replib.gmm.strength import MomentStrength
    from replib.iv.fit import fit_iv
    from replib.iv.from_linearmodels import from_linearmodels
    from replib.iv.influence import Influence
    from replib.iv.result import IVFit
    from replib.iv.sensitivity.analysis import Sensitivity
    from replib.iv.weak.strength import Strength
    from replib.lags.fit import fit_lag
    from replib.lags.result import LagFit
    from replib.reports.ledger.recording import Ledger
    from replib.simulation.engine import simulate
    from replib.simulation.result import Simulation
    from replib.systems.fit import fit_system
    from replib.systems.identification import identify
    from replib.systems.report import Identification
    from replib.systems.result import SystemFit

__version__ = "0.2.0"
__all__ = [
    "ConfidenceSet",
    "Estimate",
    "GMMFit",
    "HypothesisTest",
    "IVFit",
    "Identification",
    "Influence",
    "LagFit",
    "Ledger",
    "MomentStrength",
    "OptimalFit",
    "ReplibError",
    "Sensitivity",
    "Simulation",
    "Strength",
    "Summary",
    "SystemFit",
    "compare",
    "datasets",
    "fit_gmm",
    "fit_iv",
    "fit_lag",
    "fit_nls",
    "fit_system",
    "from_linearmodels",
    "identify",
    "load",
    "published",
    "read_table",
    "simulate",
]

# Imported on first use, so that the command line answers --help without loading pandas.
_HOMES = {
    "ConfidenceSet": "core.sets",
    "Estimate": "core.inference",
    "GMMFit": "gmm.result",
    "HypothesisTest": "core.inference",
    "IVFit": "iv.result",
    "Identification": "systems.report",
    "Influence": "iv.influence",
    "LagFit": "lags.result",
    "Ledger": "reports.ledger",
    "MomentStrength": "gmm.strength",
    "OptimalFit": "gmm.optimal.result",
    "ReplibError": "core.errors",
    "Sensitivity": "iv.sensitivity.analysis",
    "Simulation": "simulation.result",
    "Strength": "iv.weak.strength",
    "Summary": "core.tables",
    "SystemFit": "systems.result",
    "compare": "core.comparison",
    "datasets": "data.bundled",
    "fit_gmm": "gmm.fit",
    "fit_iv": "iv.fit",
    "fit_lag": "lags.fit",
    "fit_nls": "gmm.fit",
    "fit_system": "systems.fit",
    "from_linearmodels": "iv.from_linearmodels",
    "identify": "systems.identification",
    "load": "data.bundled",
    "published": "data.bundled",
    "read_table": "data.files",
    "simulate": "simulation.engine",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'replib' has no attribute '{name}'")
    return getattr(_import_module(f"replib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
