"""What the first release wrote: a package from ``replib init`` with its site, and three saved reports.

The reports' pictures are cut out, and so is the package's requirements.txt, which named a local folder.
Batch folders and sites are in tests/reports/test_released_folders.py.
"""

import io
import json
import zipfile
from dataclasses import astuple
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
from rich.console import Console

import replib as rl
from replib.reports.ledger.batch_numbers import estimates_in
from replib.reports.own_data.specification import read_specification
from replib.reports.project.verify import verify_package


@pytest.fixture
def written(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("written.zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def stored_estimates(path):
    return {each.name: astuple(each)[1:5] for each in estimates_in(nbformat.read(path, as_version=4))}


@pytest.mark.parametrize("kind", ["iv", "lag", "system"])
def test_a_saved_report_runs_and_gives_its_estimates_again(kind, written, monkeypatch):
    path, names = written / "reports" / f"{kind}.ipynb", {}
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))

    with plt.rc_context():  # a report sets the style
        for cell in nbformat.read(path, as_version=4).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)

    now, stored = names["ledger"]._estimates, stored_estimates(path)
    assert stored and list(now) == list(stored)
    for name, numbers in stored.items():
        assert astuple(now[name])[1:5] == pytest.approx(numbers, rel=1e-4, nan_ok=True), name


def test_a_specification_gives_the_estimates_that_it_gave(written):
    fit = rl.fit_system(data=rl.load("klein"), **read_specification(str(written / "klein.yml")))

    stored = stored_estimates(written / "reports" / "system.ipynb")
    assert fit.params.to_dict() == pytest.approx({term: numbers[0] for term, numbers in stored.items()})


def test_a_package_verifies_over_its_old_site_and_is_left_as_it_was(written):
    package, site = written / "paper", written / "paper" / "replib-site"

    def own_files():
        return {x: x.read_bytes() for x in package.rglob("*") if x.is_file() and site not in x.parents}

    def claims():
        (notebook,) = json.loads((site / "scorecard.json").read_text("utf-8"))["notebooks"]
        return [(each["claim"], each["ours"], each["verdict"]) for each in notebook["claims"]]

    files, verdicts, console = own_files(), claims(), Console(file=io.StringIO())

    assert verify_package(package, console)
    assert "Verified: every claim holds." in console.file.getvalue()
    assert (own_files(), claims()) == (files, verdicts)
