"""The files that describe the project agree with each other."""

import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from samples import ROOT

import replib as rl

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def specifiers(lines):
    return {canonicalize_name(each.name): each.specifier for each in map(Requirement, lines)}


def declared():
    extras = PROJECT["optional-dependencies"]
    return specifiers([*PROJECT["dependencies"], *extras["lab"], *extras["test"]])


def test_the_conda_environment_lists_what_pyproject_does():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]

    listed = specifiers(line for line in [*conda, *pip["pip"]] if line not in ("pip", "-e ."))

    assert str(listed.pop("python")) == PROJECT["requires-python"]
    assert listed == declared()


def pinned(file, name):
    lines = (line.partition("#")[0] for line in (ROOT / file).read_text().splitlines())
    pins = [Requirement(line) for line in lines if "==" in line]
    return {next(iter(pin.specifier)).version for pin in pins if canonicalize_name(pin.name) == name}


@pytest.mark.parametrize(
    ("lock", "ranges"),
    [("requirements.txt", declared()), ("requirements-colab.txt", specifiers(PROJECT["dependencies"]))],
    ids=["newest", "colab"],
)
def test_the_pins_satisfy_the_declared_ranges(lock, ranges):
    for name, allowed in ranges.items():
        versions = pinned(lock, name)
        assert versions and all(version in allowed for version in versions), name


@pytest.mark.parametrize("name", ["ipykernel", "ipython", "jupyter-client", "numpy", "pandas"])
def test_the_colab_lock_has_the_versions_asked_for(name):
    assert pinned("requirements-colab.txt", name) == pinned(".ci/colab.in", name)


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())

    assert rl.__version__ == PROJECT["version"] == citation["version"]


def test_no_two_classes_of_the_library_share_a_name():
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "src").rglob("*.py"))
    names = [name for text in sources for name in re.findall(r"^class ([A-Z]\w*)", text, flags=re.M)]

    assert sorted({name for name in names if names.count(name) > 1}) == []
