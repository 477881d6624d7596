"""Public names are permanent. This pins them, holds the five fits alike, and keeps imports one-way."""

import ast
import dataclasses
import inspect
import json
import pickle
import subprocess
import sys
from importlib import import_module

import pytest
from samples import ROOT, simulated

import replib as rl

PINNED = ROOT / "tests" / "references" / "public_interface.txt"
MODULES = {
    "replib": rl.__all__,
    "replib.lags": import_module("replib.lags").__all__,
    "replib.plots": ["use_style"],
    "replib.simulation": ["IVBatch"],
    "replib.gmm.fit": ["ConvergenceError"],
    "replib.gmm.optimal.arch": ["arch_fourth_moments", "fit_linear_optimal", "linear_optimal_instrument"],
    "replib.gmm.optimal.markov": ["TwoPeriodProblem"],
    "replib.examples.transactions": ["simulate_market", "trade_returns"],
}
# Classes that users receive and never construct.
RESULTS = {
    "replib.iv.result": ["IVFit"],
    "replib.iv.weak.strength": ["Strength"],
    "replib.gmm.result": ["GMMFit"],
    "replib.gmm.optimal.result": ["OptimalFit"],
    "replib.systems.result": ["SystemFit"],
    "replib.systems.report": ["Identification"],
    "replib.lags.result": ["LagFit"],
    "replib.core.inference": ["Estimate", "HypothesisTest"],
    "replib.core.sets": ["ConfidenceSet"],
    "replib.core.tables": ["Summary"],
    "replib.simulation.result": ["Simulation"],
}
LAYERS = [
    {"core"},
    {"data"},
    {"iv", "gmm", "systems", "lags"},
    {"examples", "simulation", "plots"},
    {"reports"},
    {"cli"},
]
FITS = {
    "iv": lambda data, **options: rl.fit_iv("y ~ w1 + [x1 ~ z1 + z2]", data, **options),
    "nls": lambda data, **options: rl.fit_nls("y ~ a + b * x1", data, {"a": 0, "b": 0}, **options),
    "gmm": lambda data, **options: rl.fit_gmm(
        "y ~ a + b * x1", data, "z1 + z2", start={"a": 0, "b": 0}, **options
    ),
    "system": lambda data, **options: rl.fit_system(["y ~ x1 + w1", "x1 ~ z1 + z2"], data, **options),
    "lag": lambda data, **options: rl.fit_lag("y ~ finite(w1, 2) + x1", data, **options),
}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters if p.name != "self"])


def members(name, cls):
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for member in sorted({*dir(cls), *fields} - set(dir(Exception))):
        if not member.startswith("_"):
            value = getattr(cls, member, None)
            is_method = inspect.isfunction(value) or inspect.ismethod(value)
            yield f"{name}.{member}{signature(value) if is_method else ''}"


def interface():
    import typer

    from replib.cli import app
    from replib.gmm.optimal.fit import refit

    for module, names in MODULES.items():
        for name in names:
            value = getattr(import_module(module), name)
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            yield f"{module}.{name}{'' if is_error else signature(value)}"
            yield from members(name, value) if inspect.isclass(value) else ()
    for module, names in RESULTS.items():
        for name in names:
            yield from members(name, getattr(import_module(module), name))
    yield f"with_optimal_instruments{signature(refit)}".replace("setting, ", "")
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"replib {name} {flag}" for p in command.params for flag in [*p.opts, *p.secondary_opts])


def test_the_public_interface_is_the_pinned_one():
    """A line may be added, or gain a keyword with a default. None may ever be removed."""
    assert sorted(interface()) == PINNED.read_text().splitlines()


def imports_at_module_level(path):
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_run_one_way():
    height = {package: position for position, layer in enumerate(LAYERS) for package in layer}
    package_root = ROOT / "src" / "replib"

    upward = [
        f"{path.relative_to(package_root)} imports {module}"
        for path in package_root.glob("*/**/*.py")
        for module in imports_at_module_level(path)
        if module.startswith("replib.")
        and height[module.split(".")[1]] > height[path.relative_to(package_root).parts[0]]
    ]

    assert upward == []


def test_estimators_load_neither_plotting_nor_jupyter():
    code = "import sys, replib as rl; rl.fit_iv, rl.fit_gmm, rl.fit_system, rl.fit_lag; print(*sys.modules)"

    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout

    assert not {"matplotlib", "IPython", "nbformat", "papermill"} & set(loaded.split())


@pytest.mark.parametrize(
    "options", [{"cov": "classical"}, {"cluster": "firm"}, {"hac_lags": 2, "time": "t"}], ids=str
)
@pytest.mark.parametrize("name", FITS)
def test_the_five_fits_take_the_same_options_and_answer_alike(name, options):
    fit = pickle.loads(pickle.dumps(FITS[name](simulated(), small_sample=False, **options)))
    term, record = fit.params.index[1], json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    ((low, high),) = fit.confidence_set(term, method="wald", level=0.9).intervals

    assert (low, high) == pytest.approx(tuple(fit.conf_int(0.9).loc[term]))
    assert fit.test({term: low}, method="wald").pvalue == pytest.approx(0.1)
    assert fit.wald(term).pvalue == pytest.approx(fit.pvalues[term]) == fit.delta_method(term).pvalue
    assert len(fit.resids) == len(fit.predict()) == fit.nobs == record["nobs"]
    assert record["params"] == pytest.approx(fit.params.to_dict())
    assert record["covariance"].keys() == {"kind", "small_sample", "clusters", "hac_lags", "ma_order", "df"}
    assert (record["method"], record["notes"], record["version"]) == (fit.method, list(fit.notes), 1)
    assert term in str(rl.compare([fit])) and str(fit.summary()) == repr(fit)


if __name__ == "__main__":  # after adding a name: python tests/test_public_interface.py
    PINNED.write_text("\n".join(sorted(interface())) + "\n")
