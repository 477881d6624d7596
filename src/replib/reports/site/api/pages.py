"""The reference's pages, and its index."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import groupby

from replib.reports.site.api.commands import command_entries
from replib.reports.site.api.docstrings import library_entries
from replib.reports.site.api.entries import ApiEntry
from replib.reports.site.api.markup import API_FOLDER, Markup, places_of
from replib.reports.site.prose import Article, Heading
from replib.reports.site.templating import render_template

API_INDEX = f"{API_FOLDER}/index"
_OVERVIEW = "docs/reference/api"
_TEACHING = "Teaching models"
# In the index's order. An entry joins the group of the longest name that its module begins with.
_GROUPS = {
    "replib.data": "Loading data",
    "replib.iv": "One linear equation",
    "replib.gmm": "Nonlinear models",
    "replib.gmm.optimal": "Optimal instruments",
    "replib.systems": "Simultaneous equations",
    "replib.lags": "Distributed lags",
    "replib": "Tests, sets and errors of every fit",
    "replib.core.comparison": "Tables and figures",
    "replib.core.tables": "Tables and figures",
    "replib.plots": "Tables and figures",
    "replib.simulation": "Monte Carlo",
    "replib.reports": "Checking published numbers",
    "replib.cli": "Commands",
    "replib.examples": _TEACHING,
}


@cache
def entries() -> dict[str, ApiEntry]:
    """Each by the name of its page, in the order of the index, which the search keeps among equals."""
    ordered = sorted([*library_entries(), *command_entries()], key=_place_in_index)
    return {f"{API_FOLDER}/{entry.name}": entry for entry in ordered}


def with_reference(articles: Mapping[str, Article]) -> dict[str, Article]:
    """The book's articles and the reference's pages, which link to each other."""
    places, titles = places_of(entries().values()), {name: each.title for name, each in articles.items()}
    pages = dict(articles)
    for name, entry in entries().items():
        markups = {"owned": Markup(name, places, titles, entry), "unowned": Markup(name, places, titles)}
        body = render_template(
            "api_entry.html", entry=entry, is_teaching=_group(entry) == _TEACHING, **markups
        )
        sections = [Heading(2, method.name, method.name) for method in entry.methods]
        pages[name] = Article(name, entry.title, body, sections)

    groups = {
        Heading(2, title, title.replace(" ", "-")): list(members)
        for title, members in groupby(entries().values(), _group)
    }
    body = render_template("api_index.html", groups=groups, markup=Markup(API_INDEX, places, titles))
    pages[API_INDEX] = Article(API_INDEX, "API reference", body, list(groups))
    if overview := articles.get(_OVERVIEW):  # on GitHub it has no generated page to link to
        note = (
            '<p>Each name below leads to its page in the <a href="../api/index.html">API reference</a>.</p>'
        )
        body = Markup(_OVERVIEW, places, titles).with_links(overview.body)
        pages[_OVERVIEW] = replace(overview, body=body.replace("</h1>", f"</h1>\n{note}", 1))
    return pages


def _group(entry: ApiEntry) -> str:
    return _GROUPS[max(filter(entry.home.startswith, _GROUPS), key=len)]


def _place_in_index(entry: ApiEntry) -> tuple[int, ...]:
    """In each group the names of ``rl`` come first, functions before classes, and fits before the rest."""
    group = list(_GROUPS.values()).index(_group(entry))
    return group, not entry.title.startswith("rl."), entry.name[0].isupper(), "fit" not in entry.name.lower()
