"""Pages bound into a site: the index, the navigation between them, the scorecard and the search."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from posixpath import dirname

import nbformat

from replib.reports.ledger.scorecard import omissions, totals, work_rows, write_scorecard
from replib.reports.running.contents import chapters
from replib.reports.running.sources import chapter_of, reading_order
from replib.reports.site.api.pages import API_INDEX, entries
from replib.reports.site.folding import collapsed
from replib.reports.site.page import Page
from replib.reports.site.prose import Article, link_between
from replib.reports.site.search import search_index
from replib.reports.site.templating import render_template

INDEX = "index.html"
SCORECARD = "scorecard.json"
# The book's own pages, besides its Markdown files.
BOOK_PAGES = ("scorecard", "search")
_MANUAL = "docs/index"
_REFERENCE = ("notation", "bibliography", "docs/corrections", _MANUAL, API_INDEX)


@dataclass(frozen=True)
class BoundChapter:
    """A folder's notebooks, with the page that introduces them if the book has one."""

    title: str
    introduction: Article | None
    pages: Sequence[Page]


def site_files(
    pages: Iterable[Page],
    *,
    kept: Collection[str],
    articles: Mapping[str, Article] | None = None,
    verdict: str = "",
) -> dict[str, str]:
    """The text of each file, by its path in the site. ``kept`` names the pages that were not run again.

    With ``articles`` the site is the book, which has a front page. Without, its index is the scorecard,
    which a package's ``verdict`` heads.
    """
    articles = articles or {}
    ordered = sorted(pages, key=lambda page: reading_order(page.name))
    scores = [page.score for page in ordered]
    parts = _parts(ordered, articles)
    shared = {
        "parts": parts,
        "is_book": bool(articles),
        "reference": [articles[name] for name in _REFERENCE if name in articles],
        "guides": _guides(articles),
        "lines": {name: line for chapter in chapters() for name, line in chapter.lessons.items()},
        "scores": scores,
        "kept": kept,
    }
    files = {SCORECARD: write_scorecard(scores)}

    def write(name: str, template: str, **context: object) -> None:
        link = partial(link_between, name)
        defaults = {
            "name": name,
            "link": link,
            "page": None,
            "part": None,
            "previous": None,
            "following": None,
        }
        files[f"{name}.html"] = render_template(template, **shared | defaults | context)

    chain = [(part, page) for part in parts for page in filter(None, [part.introduction, *part.pages])]
    neighbours = [None, *(page for _, page in chain), None]
    for (part, page), previous, following in zip(chain, neighbours, neighbours[2:], strict=False):
        template = "chapter.html" if page is part.introduction else "notebook.html"
        write(page.name, template, page=page, part=part, previous=previous, following=following)
    for page in ordered:
        # For readers to take away, and for a later build to keep this page without running it.
        files[f"{page.name}.ipynb"] = nbformat.writes(collapsed(page.notebook)) + "\n"
    for name, article in articles.items():
        if f"{name}.html" not in files:
            template = "api_page.html" if name in entries() else "page.html"
            write(name, "front.html" if name == "index" else template, page=article)
    write(
        "scorecard" if articles else "index",
        "scorecard.html",
        totals=totals(scores),
        works=work_rows(scores),
        verdict=verdict,
        omissions=omissions(scores),
    )
    if articles:
        write("search", "search.html", index=search_index([*ordered, *articles.values()]))
    return files


def _guides(articles: Mapping[str, Article]) -> list[Article]:
    """In the order in which the manual's index mentions them."""
    guides = [each for name, each in articles.items() if dirname(name) == "docs/guides"]
    return sorted(guides, key=lambda x: articles[_MANUAL].body.find(link_between(_MANUAL, f"{x.name}.html")))


def _parts(ordered: Sequence[Page], articles: Mapping[str, Article]) -> list[BoundChapter]:
    titles = {chapter.folder: chapter.title for chapter in chapters()}
    parts: list[BoundChapter] = []
    for folder, group in groupby(ordered, lambda page: dirname(page.name)):
        pages = list(group)
        title = titles.get(folder) or chapter_of(pages[0].name) or ("Other notebooks" if parts else "")
        parts.append(BoundChapter(title, articles.get(f"{folder}/index"), pages))
    return parts
