"""The names that the reference describes, by the module that holds them."""

import replib
import replib.lags

# These are public and permanent.
MODULES = {
    "replib": replib.__all__,
    "replib.lags": replib.lags.__all__,
    "replib.plots": ["show_figure", "use_style"],
    "replib.simulation": ["IVBatch"],
    "replib.gmm.fit": ["ConvergenceError"],
    "replib.gmm.optimal.arch": ["arch_fourth_moments", "fit_linear_optimal", "linear_optimal_instrument"],
    "replib.gmm.optimal.markov": ["TwoPeriodProblem"],
    "replib.examples.transactions": ["simulate_market", "trade_returns"],
}
# Those of them that users receive and never construct.
RESULTS = {name for name in replib.__all__ if name[0].isupper()} - {"Ledger", "ReplibError"}

# The other classes that users receive. No one need import them.
RECEIVED = {
    "replib.core.coefficients": ["Coefficients"],
    "replib.core.comparison": ["SideBySide"],
    "replib.examples.autoregression": ["Autoregression"],
    "replib.examples.transactions": ["TradeReturns"],
    "replib.gmm.optimal.arch": ["LinearInstrument"],
    "replib.gmm.optimal.markov": ["Recursion"],
    "replib.gmm.sets": ["ConfidenceRegion", "SearchedSet"],
    "replib.reports.ledger.checked_table": ["CheckedTable"],
    "replib.reports.ledger.claims": ["Claim"],
    "replib.systems.reduced": ["ReducedForm"],
    "replib.systems.report": ["EquationReport"],
}
# The other models that the lessons import.
TEACHING = {
    "replib.examples.distributed_lags": ["klein_search"],
    "replib.examples.inventories": ["InventoryModel", "maximum_likelihood"],
    "replib.examples.one_regressor": ["limit_density"],
    "replib.examples.phillips": ["NewKeynesianModel"],
}
