import subprocess
import sys

import pytest

import replib

PAPER = """\
# %%
from replib.reports.ledger import Ledger

ledger = Ledger()
ledger.printed("[bold]root[/] of two", "{printed}", 2**0.5, source="Tables")
ledger.report()
"""


@pytest.fixture
def command(tmp_path):
    def run(*arguments, python_options=()):
        line = [sys.executable, *python_options, "-m", "replib", *arguments]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run


def test_help_loads_none_of_the_heavy_libraries(command):
    done = command("build", "--help", python_options=["-X", "importtime"])
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "Run the notebooks" in done.stdout
    assert "typer" in imported
    assert imported.isdisjoint({"pandas", "scipy", "matplotlib", "papermill", "nbconvert"})


def test_the_version_is_printed(command):
    assert command("--version").stdout == f"replib {replib.__version__}\n"


def test_a_build_exits_0_and_names_the_page_to_open(command, tmp_path):
    (tmp_path / "paper.py").write_text(PAPER.format(printed="1.414"))
    done = command("build", "paper.py")
    page = tmp_path / "replib-site" / "paper.html"
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith(f"Open {page}\n")
    assert page.is_file()


def test_a_mismatch_exits_1_and_names_the_notebook_and_claim(command, tmp_path):
    (tmp_path / "paper.py").write_text(PAPER.format(printed="1.415"))
    done = command("build", "paper.py", "--out", "elsewhere", "--jobs", "1")
    assert done.returncode == 1
    assert "paper: Mismatch in Tables: [bold]root[/] of two: printed 1.415, ours 1.4142" in done.stdout


def test_an_error_of_ours_is_one_line_and_exits_2(command, tmp_path):
    done = command("build", "no_such_notebook")
    assert done.returncode == 2
    assert done.stderr.startswith("Error: There is no notebook 'no_such_notebook'")
    assert len(done.stderr.splitlines()) == 1
    assert not list(tmp_path.iterdir())
