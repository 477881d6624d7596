"""The names that are public, by the module that a user imports them from."""

from importlib import import_module

import replib as rl

MODULES = {
    "replib": rl.__all__,
    "replib.lags": import_module("replib.lags").__all__,
    "replib.plots": ["show_figure", "use_style"],
    "replib.simulation": ["IVBatch"],
    "replib.gmm.fit": ["ConvergenceError"],
    "replib.gmm.optimal.arch": ["arch_fourth_moments", "fit_linear_optimal", "linear_optimal_instrument"],
    "replib.gmm.optimal.markov": ["TwoPeriodProblem"],
    "replib.examples.transactions": ["simulate_market", "trade_returns"],
}
# Classes that users receive and never construct.
RESULTS = {name for name in rl.__all__ if name[0].isupper()} - {"Ledger", "ReplibError"}
