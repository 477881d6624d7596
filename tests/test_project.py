"""The files that describe the project agree with each other, and the manual's examples run."""

import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from samples import ROOT

import replib as rl

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_of_the_manual_has_working_links_and_examples(page, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)

    for target in re.findall(r"\]\((?!http)([^)#\s]+)", re.sub(r"```.*?```|`.*?`", "", text, flags=re.S)):
        assert (page.parent / target).exists(), target
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, flags=re.S)), {})


def test_no_two_classes_of_the_library_share_a_name():
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "src").rglob("*.py"))
    names = [name for text in sources for name in re.findall(r"^class ([A-Z]\w*)", text, flags=re.M)]

    assert sorted({name for name in names if names.count(name) > 1}) == []
