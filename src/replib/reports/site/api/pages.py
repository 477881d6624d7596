"""The reference's pages, and its index."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from replib.reports.site.api.commands import command_entries
from replib.reports.site.api.docstrings import library_entries
from replib.reports.site.api.entries import Entry
from replib.reports.site.api.markup import API_FOLDER, Markup, places_of
from replib.reports.site.listings import highlighted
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
def entries() -> dict[str, Entry]:
    """Each by the name of its page."""
    return {f"{API_FOLDER}/{entry.name}": entry for entry in (*library_entries(), *command_entries())}


def with_reference(articles: Mapping[str, Article]) -> dict[str, Article]:
    """The book's articles and the reference's pages, which link to each other."""
    places, titles = places_of(list(entries().values())), {name: x.title for name, x in articles.items()}
    groups: dict[str, list[Entry]] = {title: [] for title in _GROUPS.values()}
    pages = dict(articles)
    for name, entry in entries().items():
        group = _GROUPS[max(filter(entry.home.startswith, _GROUPS), key=len)]
        groups[group].append(entry)
        markup = Markup(name, places, titles, entry)
        body = render_template(
            "api_entry.html",
            entry=entry,
            is_teaching=group == _TEACHING,
            markup=markup,
            highlighted=highlighted,
        )
        sections = [Heading(2, method.name, method.name) for method in entry.methods]
        pages[name] = Article(name, entry.title, body, sections)

    for members in groups.values():
        members.sort(key=_prominence)
    headings = [Heading(2, title, title.replace(" ", "-")) for title in groups]
    markup = Markup(API_INDEX, places, titles)
    body = render_template("api_index.html", headings=headings, groups=groups, markup=markup)
    pages[API_INDEX] = Article(API_INDEX, "API reference", body, headings)
    if overview := articles.get(_OVERVIEW):  # on GitHub it has no generated page to link to
        note = '<p>The <a href="../api/index.html">API reference</a> describes each name in full.</p>'
        body = Markup(_OVERVIEW, places, titles).with_links(overview.body)
        pages[_OVERVIEW] = replace(overview, body=body.replace("</h1>", f"</h1>\n{note}", 1))
    return pages


def _prominence(entry: Entry) -> tuple[bool, ...]:
    """The functions of ``rl`` come first, fits before the rest, and then its classes."""
    return not entry.title.startswith("rl."), entry.name[0].isupper(), "fit" not in entry.name.lower()
