"""Public names are permanent. This pins them, and holds the five fits alike."""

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
from replib.reports.site.api.public_names import MODULES, RESULTS

PINNED = ROOT / "tests" / "references" / "public_interface.txt"
RELEASED_IMPORTS = ROOT / "tests" / "references" / "released_imports.txt"
# Defaults that became None. It stands for the old value wherever that worked, and for Wald after OLS.
WIDENED = {
    (f"{fit}.{method}", "method", "None")
    for fit in ("IVFit", "SystemFit")
    for method in ("test", "confidence_set")
}
# What the **options of with_optimal_instruments stood for.
FORWARDED = {"mean", "variance", "kind", "ma_order", "ma", "horizon", "split", "folds", "at", "keep_first"}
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
            is_received = name in RESULTS or (inspect.isclass(value) and issubclass(value, Exception))
            yield f"{module}.{name}{'' if is_received else signature(value)}"
            yield from members(name, value) if inspect.isclass(value) else ()
    yield f"with_optimal_instruments{signature(refit)}".replace("setting, ", "")
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"replib {name} {flag}" for p in command.params for flag in [*p.opts, *p.secondary_opts])


def name_and_parameters(line):
    """A pinned line's name, and its parameters as (name, default or None, whether by keyword only)."""
    name, parenthesis, rest = line.partition("(")
    if not parenthesis:
        return line, None
    arguments = ast.parse(f"def f({rest}: pass").body[0].args
    defaults = [None] * (len(arguments.args) - len(arguments.defaults)) + arguments.defaults
    listed = [(each.arg, default, False) for each, default in zip(arguments.args, defaults, strict=True)]
    listed += [
        (each.arg, d, True) for each, d in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    ]
    starred = {"*": arguments.vararg, "**": arguments.kwarg}
    listed += [(stars, ast.Constant(0), True) for stars, each in starred.items() if each]
    return name, [
        (each, default and ast.unparse(default), by_keyword) for each, default, by_keyword in listed
    ]


def breaks(pinned, current):
    """The pinned lines whose calls would no longer work, or would no longer mean the same."""
    now = dict(map(name_and_parameters, current))
    return [line for line in pinned if not still_works(*name_and_parameters(line), now)]


def still_works(name, old, now):
    if name not in now or old is None or now[name] is None:
        return name in now and old is now[name]
    new = {each: default for each, default, _ in now[name]}
    if name.endswith(".with_optimal_instruments") and new.keys() >= FORWARDED:
        old = [parameter for parameter in old if parameter[0] != "**"]
    positional = [each for each, _, by_keyword in now[name] if not by_keyword]
    was_positional = [each for each, _, by_keyword in old if not by_keyword]
    defaults_hold = all(
        each in new and (default in (None, new[each]) or (name, each, new[each]) in WIDENED)
        for each, default, _ in old
    )
    required = {each for each, default, _ in now[name] if default is None}
    return (
        positional[: len(was_positional)] == was_positional
        and defaults_hold
        and required <= {p[0] for p in old}
    )


def test_every_call_that_was_ever_pinned_still_works():
    assert breaks(PINNED.read_text().splitlines(), list(interface())) == []


def test_every_public_name_is_pinned():
    assert set(interface()) <= set(PINNED.read_text().splitlines()), (
        "run: python tests/test_public_interface.py"
    )


@pytest.mark.parametrize(
    ("current", "is_kept"),
    [
        (["f(a, b=1, *, c=2, d=3)"], True),
        (["f(a, b=1, c=2)"], True),
        ([], False),
        (["f"], False),
        (["f(a, b=1)"], False),
        (["f(a, b=2, *, c=2)"], False),
        (["f(a, z=0, b=1, *, c=2)"], False),
        (["f(a, *, b=1, c=2)"], False),
        (["f(a, b=1, *, c=2, d)"], False),
    ],
)
def test_the_pin_notices_a_break(current, is_kept):
    assert (not breaks(["f(a, b=1, *, c=2)"], current)) == is_kept


@pytest.mark.parametrize("line", RELEASED_IMPORTS.read_text().splitlines())
def test_what_a_released_notebook_imports_is_still_there(line):
    """Each line is a module and a name in it, which a copy of such a notebook reads."""
    module, name = line.split()

    assert hasattr(import_module(module), name)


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


if __name__ == "__main__":  # it only ever adds lines
    PINNED.write_text("\n".join(sorted({*PINNED.read_text().splitlines(), *interface()})) + "\n")
