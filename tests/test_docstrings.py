"""Every public name explains itself, and the examples in docstrings print what they show."""

import doctest
import inspect
import re
from collections.abc import Mapping
from functools import cached_property
from importlib import import_module

import matplotlib.pyplot as plt
import pytest
from samples import ROOT

from replib.gmm.optimal.fit import refit
from replib.reports.site.api.public_names import MODULES, RECEIVED, TEACHING

SOURCE = ROOT / "src"
WITH_EXAMPLES = [
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(SOURCE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]
# Estimators and tests, by name. Each owes its formula, its source and an example.
ESTIMATORS_AND_TESTS = {
    *("fit_iv", "fit_nls", "fit_gmm", "fit_system", "fit_lag", "fit_linear_optimal", "identify"),
    *("with_optimal_instruments", "delta_method", "confidence_set", "long_run_set", "sensitivity"),
    *("test", "wald", "overidentification", "endogeneity", "strength", "influence"),
    *("c_test", "restriction_test", "autocorrelation_test", "first_stage", "reduced_form"),
}


def own_members(cls):
    """Without those of an exception or a mapping, which Python documents."""
    inherited = {name for base in (Exception, Mapping) if issubclass(cls, base) for name in dir(base)}
    return sorted(name for name in set(dir(cls)) - inherited if not name.startswith("_"))


def public_objects():
    for module, names in [*MODULES.items(), *RECEIVED.items(), *TEACHING.items()]:
        for name in names:
            value = getattr(import_module(module), name)
            yield name, value
            for member in own_members(value) if inspect.isclass(value) else ():
                each = getattr(value, member)
                if inspect.isroutine(each) or isinstance(each, property | cached_property):
                    yield f"{name}.{member}", each


PUBLIC = dict(public_objects())
CALLED = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each) or inspect.ismethod(each)}


def sections(value):
    parts = re.split(r"^([A-Z][\w ]+)\n-{4,}$", inspect.getdoc(value) or "", flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    """The names that a section of parameters or attributes describes."""
    heads = re.findall(r"^(\*{0,2}\w[^:\n]*)", section, flags=re.M)
    return {name.strip("* ") for head in heads for name in head.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring(name):
    assert inspect.getdoc(PUBLIC[name])


@pytest.mark.parametrize("name", CALLED)
def test_a_docstring_describes_each_parameter_and_what_is_returned(name):
    signature, described = inspect.signature(CALLED[name]), sections(CALLED[name])

    assert entries(described.get("Parameters", "")) == set(signature.parameters) - {"self"}
    assert "Returns" in described or signature.return_annotation in (None, "None")


@pytest.mark.parametrize("name", CALLED)
def test_no_options_are_hidden(name):
    parameters = inspect.signature(CALLED[name]).parameters.values()

    # The keywords of Simulation.at are the user's own parameters, and no options of ours.
    assert name == "Simulation.at" or all(each.kind is not each.VAR_KEYWORD for each in parameters)


@pytest.mark.parametrize("name", [name for name in CALLED if name.endswith(".with_optimal_instruments")])
def test_the_optimal_instruments_of_every_fit_have_the_same_options(name):
    def defaults(function, *but):
        return {key: p.default for key, p in inspect.signature(function).parameters.items() if key not in but}

    assert defaults(CALLED[name], "self", "data") | {"at": None} == defaults(refit, "setting")


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isclass(PUBLIC[name])])
def test_a_class_describes_its_fields(name):
    fields = {each for each in getattr(PUBLIC[name], "__dataclass_fields__", ()) if not each.startswith("_")}
    described = set().union(
        *(
            entries(sections(base).get(title, ""))
            for base in PUBLIC[name].__mro__
            for title in ("Attributes", "Parameters")
        )
    )

    assert fields <= described


@pytest.mark.parametrize("name", [name for name in CALLED if name.split(".")[-1] in ESTIMATORS_AND_TESTS])
def test_an_estimator_or_a_test_has_its_formula_a_source_and_an_example(name):
    assert {"Notes", "References", "Examples"} <= set(sections(CALLED[name]))


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_print_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)

    # No globals are given, so an example must import what a reader would.
    for examples in doctest.DocTestFinder().find(import_module(module), globs={}):
        runner.run(examples)
    plt.close("all")

    assert runner.tries and not runner.failures
