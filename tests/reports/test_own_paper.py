import json
import os
import re
from types import SimpleNamespace

import jupytext
import pytest
import yaml

from replib.core.errors import ReplibError
from replib.data.bundled import BUNDLE, NOTEBOOKS
from replib.reports.ledger.scorecard import read_scorecard, write_scorecard
from replib.reports.project import init, lab
from replib.reports.project.init import start_package
from replib.reports.project.verify import verify_package
from replib.reports.running.shell_words import as_argument


def test_a_new_package_is_paired_and_verifies_until_a_printed_number_changes(tmp_path, console, contents):
    start_package(tmp_path)
    written = contents(tmp_path)
    script, notebook = (jupytext.read(tmp_path / name) for name in ("paper.py", "paper.ipynb"))
    assert [cell.source for cell in script.cells] == [cell.source for cell in notebook.cells]
    workflow = yaml.safe_load((tmp_path / ".github/workflows/verify.yml").read_text())
    *_, verifies, keeps = workflow["jobs"]["verify"]["steps"]
    assert verifies == {"run": "replib verify"} and keeps["with"]["path"] == "replib-site"

    assert verify_package(tmp_path, console)
    assert written.items() <= contents(tmp_path).items()
    assert "Verified: every claim holds." in (tmp_path / "replib-site/index.html").read_text("utf-8")

    printed = tmp_path / "data/printed.csv"
    printed.write_text(printed.read_text().replace("0.132", "0.133"))
    assert not verify_package(tmp_path, console)
    assert "IV(a): education: printed 0.133, ours 0.1323" in console.file.getvalue()
    page = (tmp_path / "replib-site/paper.html").read_text(encoding="utf-8")
    assert "0.133<br><small>ours 0.1323</small>" in page and ">(0.0284)</td>" in page
    assert page.count("0.1323") == 2  # in the banner and the grid
    assert "NOT verified." in (tmp_path / "replib-site/index.html").read_text("utf-8")

    miss = {"IV(a): education": {"pinned": "0.1323", "note": "no other sample gives it"}}
    script = tmp_path / "paper.py"
    script.write_text(script.read_text().replace("source=source)", f"source=source, misses={miss})"))
    (tmp_path / "paper.ipynb").unlink()
    assert verify_package(tmp_path, console)
    assert console.file.getvalue().endswith("no mismatch, but 1 unexplained.\n")
    assert "unless the notebook declares that miss" in " ".join((tmp_path / "README.md").read_text().split())


def test_the_verdict_the_index_and_the_scorecard_count_what_was_not_checked(tmp_path, console):
    start_package(tmp_path)
    script, printed, site = tmp_path / "paper.py", tmp_path / "data/printed.csv", tmp_path / "replib-site"
    text = script.read_text().replace("printed, fits,", "printed, fits | {'OLS': None},")
    script.write_text(text + "ledger.report()\n")  # reported twice, and counted once
    printed.write_text(printed.read_text().replace("0.132", "0.132*"))
    (tmp_path / "paper.ipynb").unlink()

    assert verify_package(tmp_path, console)
    verdict = (
        "Verified in part: every claim checked holds. "
        "Not checked: 12 printed numbers, and the stars of 1 number."
    )
    index, scorecard = ((site / name).read_text("utf-8") for name in ("index.html", "scorecard.json"))
    assert console.file.getvalue().endswith(f"{verdict}\n")
    assert verdict in index and "24 of 36" in index and "12 not checked" in index
    assert "Give stars=True" in (site / "paper.html").read_text("utf-8")
    assert (json.loads(scorecard)["unchecked"], json.loads(scorecard)["unchecked_stars"]) == (12, 1)
    assert write_scorecard(read_scorecard(scorecard)) == scorecard


@pytest.mark.parametrize("name", ["paper.py", "paper.ipynb", "data"])
def test_init_writes_nothing_beside_a_file_that_it_would_need(tmp_path, contents, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(ReplibError, match="nothing was written"):
        start_package(tmp_path)
    assert contents(tmp_path) == {tmp_path / name: b"mine"}


def test_init_keeps_a_projects_own_readme(tmp_path):
    (tmp_path / "README.md").write_text("mine")
    assert f"kept   {tmp_path / 'README.md'}, which was there" in start_package(tmp_path)
    assert (tmp_path / "README.md").read_text() == "mine"


GIT = {"vcs_info": {"vcs": "git", "commit_id": "abc"}}


@pytest.mark.parametrize(
    ("origin", "pinned", "is_local"),
    [
        ({"url": "https://me:secret@example.org/r", **GIT}, "git+https://example.org/r@abc", False),
        (
            {"url": "https://example.org/r.zip", "subdirectory": "a"},
            "https://example.org/r.zip#subdirectory=a",
            False,
        ),
        ({"url": "file:///code/r", **GIT}, "git+file://localhost/code/r@abc", True),
        ({"url": "file:///code/r"}, "file:///code/r", True),
    ],
)
def test_the_environment_pins_the_install_with_no_password_and_warns_of_a_local_one(
    tmp_path, monkeypatch, origin, pinned, is_local
):
    monkeypatch.setattr(
        init, "distribution", lambda _: SimpleNamespace(read_text=lambda _: json.dumps(origin))
    )
    said = "\n".join(start_package(tmp_path))
    assert (tmp_path / "requirements.txt").read_text().startswith(f"replib @ {pinned}\n")
    assert ("path on this machine" in said) == is_local


@pytest.mark.parametrize(
    ("path", "is_windows", "word"),
    [
        (r"C:\papers\one", True, r"C:\papers\one"),
        (r"my papers\R&D", True, r'"my papers\R&D"'),
        ("my papers/R&D", False, "'my papers/R&D'"),
        ("-p", False, "./-p"),
    ],
)
def test_the_next_command_is_quoted_for_the_users_shell(path, is_windows, word):
    assert as_argument(path, is_windows=is_windows) == word


def test_a_folder_with_no_notebook_of_its_own_cannot_be_verified(tmp_path, console, write_script):
    write_script("installed", folder=tmp_path / "env")
    (tmp_path / "env" / "pyvenv.cfg").touch()
    (tmp_path / "helper.py").write_text("x = 1\n")
    with pytest.raises(ReplibError, match="holds no notebook"):
        verify_package(tmp_path, console)


@pytest.mark.skipif(os.name != "posix", reason="elsewhere JupyterLab is a child process")
def test_lab_opens_a_checkout_in_place_and_an_install_in_a_copy_that_keeps_changes(tmp_path, monkeypatch):
    pytest.importorskip("jupyterlab")
    monkeypatch.chdir(tmp_path)

    def execve(_program, command, _environment):
        raise SystemExit(command)

    def command():
        with pytest.raises(SystemExit) as launched:
            lab.open_lab(None, ["--no-browser"])
        return launched.value.code

    monkeypatch.setattr(os, "execve", execve)
    assert {f"--ServerApp.root_dir={BUNDLE}", "--no-browser"} <= set(command())
    assert not list(tmp_path.iterdir())

    monkeypatch.setattr(lab, "BUNDLE", tmp_path / "installed")
    copy = tmp_path / "replib-notebooks"
    assert f"--ServerApp.root_dir={copy}" in command()
    original = (NOTEBOOKS / "start_here.ipynb").read_bytes()
    assert (copy / "start_here.ipynb").read_bytes() == original.replace(b"(../docs/", b"(docs/")
    for page in [*copy.rglob("*.md"), *copy.rglob("*.py")]:
        targets = re.findall(r"\]\(([\w./]*(?:docs|reports)/[\w./]+|[\w./]+\.ipynb)", page.read_text("utf-8"))
        assert [target for target in targets if not (page.parent / target).is_file()] == [], page
    for page in (copy / "docs").rglob("*.md"):
        targets = re.findall(r"\]\(([\w./]+\.(?:png|md))", page.read_text("utf-8"))
        assert [x for x in targets if "reports/" not in x and not (page.parent / x).is_file()] == [], page
    (copy / "start_here.py").write_text("mine")
    command()
    assert (copy / "start_here.py").read_text() == "mine"
