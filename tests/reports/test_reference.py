"""The API reference that the book's site holds."""

import inspect
import json
import re
import shutil
import subprocess
from importlib import import_module

import pytest
import typer
from bs4 import BeautifulSoup
from library_names import classes_in, names_used, returned_by

from replib.cli import app
from replib.data.bundled import MANUAL
from replib.reports.site.api.markup import Markup, places_of
from replib.reports.site.api.pages import entries
from replib.reports.site.api.public_names import MODULES, RECEIVED, TEACHING
from replib.reports.site.articles import render_articles
from replib.reports.site.binding import site_files

DESCRIBED = {
    name: getattr(import_module(module), name)
    for listing in (MODULES, RECEIVED, TEACHING)
    for module, names in listing.items()
    for name in names
}
# Runs the search page's own script on just enough of a document, and prints the first link for each query.
SEARCH = """
const made = () => ({
  children: [],
  append(...more) { this.children.push(...more); },
  replaceChildren(...all) { this.children = all; },
  addEventListener(_, listener) { this.listener = listener; },
});
const page = { query: made(), results: made(), found: made() };
const document = { createElement: made, getElementById: (id) => page[id] }, location = { search: "" };
%s
for (page.query.value of %s) {
  page.query.listener();
  console.log(page.results.children[0].children[0].href);
}
"""


@pytest.fixture(scope="module")
def site():
    files = {"docs/reference/api": MANUAL / "reference" / "api.md"}
    return site_files([], kept=(), articles=render_articles(files, files))


def parsed(site, name):
    return BeautifulSoup(site[f"docs/api/{name}.html"], "html.parser").article


def drawn(text):
    titles = {"docs/reference/iv": "One equation"}
    markup = Markup("docs/api/IVFit", places_of(entries().values()), titles, entries()["docs/api/IVFit"])
    return BeautifulSoup(markup.blocks(text), "html.parser")


def words(text):
    return set(re.findall(r"[A-Za-z]{3,}", re.sub(r"[\w/]+\.md|<BLANKLINE>|#.*doctest.*", "", text)))


def test_the_index_lists_each_name_once_and_no_two_files_differ_only_in_case(site):
    listed = [link["href"] for link in parsed(site, "index").select("li > a")]

    assert {f"{name}.html" for name in DESCRIBED} <= set(listed)
    assert len(listed) == len({each.casefold() for each in listed}) == len(entries())


def test_the_overview_and_the_navigation_lead_to_the_reference(site):
    page = BeautifulSoup(site["docs/reference/api.html"], "html.parser")

    assert page.select('.beside a[href="../api/index.html"]')
    assert {"../api/index.html", "../api/fit_iv.html"} <= {x.get("href") for x in page.select("article a")}


@pytest.mark.parametrize("name", DESCRIBED)
def test_a_page_loses_no_word_of_a_docstring_and_has_a_place_for_each_member(site, name):
    value, page = DESCRIBED[name], parsed(site, name)
    members = dict(inspect.getmembers(value)) if inspect.isclass(value) else {}
    members = {
        key: each
        for key, each in members.items()
        if key[0] != "_" and not hasattr(Exception, key) and not (hasattr(dict, key) and "keys" in members)
    }
    code = [each for each in members.values() if hasattr(each, "__get__") or callable(each)]
    written = " ".join(inspect.getdoc(each) or "" for each in (value, *code))

    assert words(written) <= words(page.get_text(" ")) | words(page.get_text())  # highlighting splits some
    assert set(members) <= {tag["id"] for tag in page.select("[id]")}
    assert [tag["id"] for tag in page.select("[id]") if not tag["id"].isidentifier()] == []
    assert "``" not in page.get_text()


@pytest.mark.parametrize("name", DESCRIBED)
def test_a_class_that_is_returned_has_a_page(name):
    value = DESCRIBED[name]
    members = (
        [x for key, x in inspect.getmembers(value) if key[0] != "_"] if inspect.isclass(value) else [value]
    )

    assert {cls.__name__ for each in members for cls in classes_in(returned_by(each))} <= set(DESCRIBED)


def test_a_signature_is_as_a_user_types_it_and_types_are_plain(site):
    page = parsed(site, "fit_iv")
    types = {term.code.text: term.span.text for term in page.select("dt") if term.code}
    shown = {span.text for name in DESCRIBED for span in parsed(site, name).select(".type")}

    assert page.select_one(".usage").text.startswith("rl.fit_iv(formula, data, method='2sls', *, cov=")
    assert types["cluster"] == "str | Sequence[str] | None"
    assert [text for text in shown if re.search(r"\b_|dtype|collections|typing", text)] == []
    assert (
        parsed(site, "Almon").select_one(".usage").text.startswith("from replib.lags import Almon\n\nAlmon(")
    )


def test_only_a_teaching_model_is_marked_as_one(site):
    marked = {name for name in DESCRIBED if "A teaching model" in site[f"docs/api/{name}.html"]}

    assert marked == {name for name, each in DESCRIBED.items() if "examples" in each.__module__}


def test_every_flag_of_every_command_is_described(site):
    for name, command in typer.main.get_command(app).commands.items():
        shown = parsed(site, f"replib-{name}").get_text(" ").split()
        flags = {flag for x in command.params for flag in (*x.opts, *x.secondary_opts) if flag[0] == "-"}
        assert flags <= set(shown)


def test_names_and_pages_become_links_and_other_text_stays_text():
    page = drawn(
        "If a<b and x*y*z, use ``rl.fit_iv``, ``GMMFit.test()``, ``wald``, ``replib fetch ak80``\n"
        "or ``cov``. See docs/reference/iv.md, and docs/lost.md."
    )

    assert [(link.text, link["href"]) for link in page.select("a")] == [
        ("rl.fit_iv", "fit_iv.html"),
        ("GMMFit.test()", "GMMFit.html#test"),
        ("wald", "IVFit.html#wald"),
        ("replib fetch ak80", "replib-fetch.html"),
        ("One equation", "../reference/iv.html"),
    ]
    assert page.text.startswith("If a<b and x*y*z,") and page.text.endswith("docs/lost.md.")


def test_a_formula_keeps_its_layout_and_an_example_can_be_copied():
    page = drawn("So::\n\n    a = b\n\n      + c\n\nAs in\n\n>>> x = 1\n>>> print(x)\n1\n>>> x = 2")

    assert [each.text for each in page.select("p")] == ["So:", "As in"]
    assert page.select_one(".formula").text == "a = b\n\n  + c"
    assert [each.text for each in page.select(".highlight")] == ["x = 1\nprint(x)\n", "x = 2\n"]
    assert page.select_one(".output").text == "1"


@pytest.mark.skipif(not shutil.which("node"), reason="runs the page's script")
def test_a_search_for_a_name_puts_its_entry_first(site):
    firsts = {
        "fit_iv": "fit_iv.html",
        "rl.fit_lag()": "fit_lag.html",
        "confidence_set": "IVFit.html#confidence_set",
        "GMMFit.confidence_set": "GMMFit.html#confidence_set",
        "fit.long_run_set": "LagFit.html#long_run_set",
        "SystemFit.params": "SystemFit.html#params",
        "almon": "Almon.html",
        "Strength": "Strength.html",
        "replib verify": "replib-verify.html",
        "--hac-lags": "replib-iv.html#--hac-lags",
    }
    script = BeautifulSoup(site["search.html"], "html.parser").main.script.string
    program = SEARCH % (script, json.dumps(list(firsts)))

    printed = subprocess.run(
        ["node"], input=program, capture_output=True, encoding="utf-8", check=True
    ).stdout

    assert printed.split() == [f"docs/api/{address}" for address in firsts.values()]


def test_the_names_in_a_notebook_are_gathered_without_guessing():
    cells = [
        "import replib as rl\nfrom replib.lags import Almon as A",
        "fit = rl.fit_iv('y ~ x', data)\nfit.test('x').pvalue.real\nA([1]).mean",
        "either = rl.Ledger()\neither = []\neither.append(1)",
    ]

    assert names_used(cells) == {
        "fit_iv",
        "IVFit.test",
        "HypothesisTest.pvalue",
        "Almon",
        "Almon.mean",
        "Ledger",
    }


@pytest.mark.parametrize("dash", ["", "- "])
def test_each_work_cited_is_an_item(dash):
    text = f"{dash}Hansen (1982), GMM; on the account of\n  Hansen (2022).\n{dash}Pagan, A. (2007). Weak."

    page = BeautifulSoup(Markup("page", {}, {}).references(text), "html.parser")

    assert [item.text.split()[0] for item in page.select("li")] == ["Hansen", "Pagan,"]
