"""``replib iv``, ``lag`` and ``system``, run in this process."""

import hashlib
import inspect
import json
import re
import shlex
import sys

import nbformat
import pytest
from bs4 import BeautifulSoup
from samples import ROOT

import replib as rl
from replib.cli import fits, main
from replib.data.safe_formulas import FUNCTIONS
from replib.reports.site.standalone import is_report

WAGE = "lwage ~ exper + [educ ~ motheduc + fatheduc]"
MARKET = "demand: Q ~ P + D; supply: Q ~ P + F + A"
EXAMPLES = re.findall(r"^  replib (.*)", fits.IV_EXAMPLES + fits.LAG_EXAMPLES + fits.SYSTEM_EXAMPLES, re.M)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["replib", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsys.readouterr()
        assert stopped.value.code == status, err
        return err if status else out

    return run


def strictly(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_example_in_the_help_runs(command, tmp_path, example):
    arguments = shlex.split(example)
    assert example in command(arguments[0], "--help")
    out = command(*arguments)
    assert strictly(out)["version"] == 1 if "--json" in arguments else "std. error" in out
    if "--report" in arguments:
        page = BeautifulSoup((tmp_path / arguments[-1]).read_text(encoding="utf-8"), "html.parser")
        assert "finding" in page.select(".output > div")[0]["class"]
        assert {"Sample", "Estimates", "Diagnostics", "Provenance"} <= {h.text for h in page("h2")}
        assert page("img") and all(tag["src"].startswith("data:") for tag in page.select("[src]"))
        assert not page.select("script, pre, link[rel=stylesheet]")


@pytest.mark.parametrize("name", ["iv", "lag", "system"])
def test_the_options_mirror_the_python_keywords(name):
    def names(function):
        return set(inspect.signature(function).parameters)

    keywords = names(getattr(rl, f"fit_{name}")) | names(rl.read_table)
    assert keywords - {"data", "path", "equations"} <= names(getattr(fits, name))


def test_the_help_and_the_manual_list_every_function(command):
    pages = [
        (ROOT / "docs" / "reference" / f"{name}.md").read_text("utf-8")
        for name in ("conventions", "own_data", "lags")
    ]
    for text in (command("lag", "--help"), "".join(pages)):
        assert set(FUNCTIONS) <= set(re.findall(r"\w+", text))


def test_json_has_the_numbers_of_the_same_fit_in_python(command, mroz):
    options = [
        "--method",
        "liml",
        "--cluster",
        "age",
        "--no-small-sample",
        "--where",
        "city=1",
        "--level",
        "0.9",
    ]
    document = strictly(command("iv", "mroz", WAGE, *options, "--json"))
    fit = rl.fit_iv(WAGE, mroz.query("city == 1"), "liml", cluster="age", small_sample=False)
    assert document["std_errors"] == fit.std_errors.to_dict()
    assert document["conf_int"]["educ"] == fit.conf_int(0.9).loc["educ"].tolist()
    assert document["robust_sets"] == [fit.confidence_set("educ", "clr", 0.9).to_dict()]
    assert document["auto_sets"] == [fit.confidence_set("educ", "auto", 0.9).to_dict()]


def test_json_is_strict_with_an_unbounded_set(command):
    document = strictly(command("iv", "card", "lwage ~ [educ ~ I(id % 2)]", "--json"))
    assert document["robust_sets"][0]["intervals"][0][0] is None


def test_a_specification_file_is_read_and_options_override_it(command, tmp_path):
    (tmp_path / "market.yml").write_text(
        "version: 1\nequations:\n  demand: Q ~ P + D\n  supply: Q ~ P + F + A\nendogenous: [P]\n"
        "restrictions: ['demand:D = supply:F']\nmethod: gmm\n"
    )
    document = strictly(command("system", "kmenta", "market.yml", "--method", "2sls", "--json"))
    assert document["method"] == "2sls"
    assert document["params"]["demand:D"] == pytest.approx(document["params"]["supply:F"])


def test_a_report_on_a_spreadsheet_keeps_names_as_text_and_says_where_it_came_from(command, tmp_path, mroz):
    name, title = "<b>$школа$</b> *{x}*", "<i>Wages</i> & $\\oops$ _now_"
    file = tmp_path / "my {data}.csv"
    mroz.rename(columns={"educ": name}).to_csv(file, sep=";", decimal=",", encoding="utf-16", index=False)
    arguments = ["iv", file.name, f"lwage exper (`{name}` = fatheduc)", "--title", title, "--json"]
    strictly(command(*arguments, "--report", "out/{r}.html"))
    page = BeautifulSoup((tmp_path / "out" / "{r}.html").read_text(encoding="utf-8"), "html.parser")
    assert page.title.text == title and [h.text for h in page("h1")] == [title]
    assert name in page.select_one(".finding").text and not page.select("b, i, em")
    assert hashlib.sha256(file.read_bytes()).hexdigest() in page.text
    assert shlex.join(["replib", *arguments]) in page.text and str(tmp_path) not in str(page)
    notebook = nbformat.read(tmp_path / "out" / "{r}.ipynb", as_version=4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert 'data = "../my {data}.csv"' in notebook.cells[1].source
    assert str(tmp_path) not in nbformat.writes(notebook)

    # Either file may be replaced as it is, and neither once it is edited.
    for path, old in [(tmp_path / "out/{r}.html", "Provenance"), (tmp_path / "out/{r}.ipynb", "## Sample")]:
        assert is_report(path)
        written = path.read_text(encoding="utf-8")
        path.write_text(written.replace(old, "Mine"), encoding="utf-8")
        assert f"replace '{path.relative_to(tmp_path)}'" in command(
            *arguments, "--report", "out/{r}.html", status=2
        )
        assert "Mine" in path.read_text(encoding="utf-8")
        path.write_text(written, encoding="utf-8")


def test_a_report_states_no_absolute_path_that_the_command_had(command, tmp_path, mroz, monkeypatch):
    asked = {}
    monkeypatch.setattr(
        "replib.reports.own_data.command.write_report", lambda _, given, *__: asked.update(given)
    )
    mroz.to_csv(tmp_path / "d.csv")
    command("iv", str(tmp_path / "d.csv"), "lwage~educ", f"--report={tmp_path / 'r.html'}")
    assert asked["command"] == "replib iv d.csv 'lwage~educ' --report=r.html"


@pytest.mark.parametrize("where", ["replib.data.files.reader.unpack", "replib.fit_iv"])
def test_running_out_of_memory_is_one_line_with_a_remedy(command, tmp_path, monkeypatch, where):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(where, exhausted)
    (tmp_path / "d.csv").write_text("y,x\n1,2\n")
    (line,) = command("iv", "d.csv", "y ~ x", status=2).splitlines()
    assert "not enough memory" in line and "--absorb" in line


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["iv", "morz", WAGE], "Did you mean 'mroz'"),
        (["iv", "mroz", "lwage ~ edcu"], "Did you mean 'educ'"),
        (["iv", "mroz", "lwage ~ I(educ.to_csv('made'))"], "not among the functions"),
        (["iv", "mroz", WAGE, "--level", "95"], "between 0 and 1"),
        (["iv", "mroz", WAGE, "--where", "city"], "NAME=VALUE"),
        (["iv", "mroz", WAGE, "--where", "city=7"], "No row has city = 7"),
        (["iv", "mroz", WAGE, "--sheet", "2"], "is bundled"),
        (["iv", "mroz", WAGE, "--title", "Wages"], "Add --report"),
        (["iv", "mroz", WAGE, "--report", "out.pdf"], "HTML file"),
        (["iv", "mroz", WAGE, "--report", "mine.html"], "which no report wrote"),
        (["iv", "mroz", WAGE, "--report", "page.html"], "which no report wrote"),
        (["lag", "bjsales", "sales ~ geometric(lead.to_csv('made'))"], "not among the functions"),
        (["lag", "bjsales", "sales ~ geometric(lead)", "--start", "lead.decay=x"], "a name and a number"),
        (["system", "kmenta", "absent.yml"], "cannot be read"),
        (["system", "kmenta", "Q ~ P + D; Q ~ P + F"], "Name each"),
        (["system", "kmenta", MARKET, "--instruments", "I(D.to_csv('made'))"], "not among the functions"),
        (["system", "kmenta", MARKET, "--identities", "Q = D.to_csv('made')"], "not among the functions"),
        (
            ["system", "kmenta", MARKET, "--restrictions", "demand:D = open('made')"],
            "not among the functions",
        ),
    ],
)
def test_a_mistake_is_one_line_exits_2_and_writes_nothing(command, tmp_path, arguments, message):
    (tmp_path / "mine.ipynb").write_text(nbformat.writes(nbformat.v4.new_notebook()))
    (tmp_path / "page.html").write_text("<p>Mine</p>")
    (line,) = command(*arguments, status=2).splitlines()
    assert message in line
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine.ipynb", "page.html"]


@pytest.mark.parametrize(
    ("name", "model", "term"),
    [
        ("iv", "emp L.emp wage", "lag(emp)"),
        ("lag", "emp L.emp wage", "lag(emp)"),
        ("system", "jobs: emp L.emp wage", "jobs:lag(emp)"),
    ],
)
def test_each_command_keeps_lags_within_the_units_of_a_panel(command, tmp_path, name, model, term):
    firms = rl.load("empl_uk")
    firms["quarter"], firms["period"] = firms.year % 4 + 1, firms.year // 4 + 1500
    firms.sample(frac=1, random_state=0).to_csv(tmp_path / "firms.csv", index=False)
    options = ["--panel", "firm", "--time", "period", "--time", "quarter", "--json"]

    document = strictly(command(name, "firms.csv", model, *options))

    by_hand = firms.assign(before=firms.groupby("firm").emp.shift())
    assert document["params"][term] == pytest.approx(
        rl.fit_iv("emp ~ before + wage", by_hand).params["before"]
    )
