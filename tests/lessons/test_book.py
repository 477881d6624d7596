"""The book as one work: each lesson has the same parts, and the site that binds them has no loose end."""

import json
import posixpath
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import yaml
from bs4 import BeautifulSoup
from library_names import names_used
from samples import ROOT

from replib.data.bundled import NOTEBOOKS
from replib.plots.captions import CAPTION_KEY
from replib.reports.running.contents import chapters
from replib.reports.running.parameters import declared_parameters
from replib.reports.running.sources import book, find_sources, read_stored
from replib.reports.site.articles import find_articles, render_articles
from replib.reports.site.binding import BOOK_PAGES, site_files
from replib.reports.site.page import render_page

BOOK = book(NOTEBOOKS)
LESSONS = [source for source in BOOK if "/" in source.name and not source.name.startswith("replications/")]
RELEASED = (ROOT / "tests" / "references" / "released_notebooks.txt").read_text().splitlines()


def each_of(sources):
    return pytest.mark.parametrize("source", sources, ids=lambda source: source.name)


def prose_of(source):
    return "\n\n".join(cell.source for cell in source.read().cells if cell.cell_type == "markdown")


def test_the_reading_order_lists_every_notebook():
    assert [name for chapter in chapters() for name in chapter.lessons] == [source.name for source in BOOK]


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line.split()[0])
def test_a_released_notebook_keeps_its_name_and_uses_its_parameters(line):
    name, *parameters = line.split()
    (source,) = find_sources([posixpath.basename(name)], NOTEBOOKS)
    cells = [cell for cell in source.read().cells if cell.cell_type == "code"]
    code = "\n".join(cell.source for cell in cells if "parameters" not in cell.metadata.get("tags", []))
    assert source.name == name
    assert set(parameters) <= set(declared_parameters(source.read(), name))
    assert [each for each in parameters if not re.search(rf"\b{each}\b", code)] == []


@each_of(LESSONS)
def test_a_lesson_closes_with_solved_exercises_reading_and_its_source(source):
    prose = prose_of(source)
    assert re.findall(r"^## (.*)", prose, re.M)[-3:] == ["Exercises", "Further reading", "Against the source"]
    assert (
        len(re.findall(r"^#### Solution", prose, re.M))
        == len(re.findall(r"^\*\*\d\. ", prose.split("## Exercises")[1], re.M))
        >= 3
    )


@each_of(LESSONS)
def test_a_lesson_has_three_other_settings(source):
    settings = yaml.safe_load(Path(__file__).with_name("settings.yml").read_text(encoding="utf-8"))
    assert len(settings[source.name]) >= 3


@each_of(BOOK)
def test_equations_are_numbered_in_order(source):
    numbers = re.findall(r"\\tag\{(.*?)\}", prose_of(source))
    assert numbers == [str(number + 1) for number in range(len(numbers))]


@each_of(BOOK)
def test_every_figure_has_a_description_and_a_numbered_caption(source):
    outputs = [output for cell in read_stored(source).cells for output in cell.get("outputs", [])]
    figures = [place for place, output in enumerate(outputs) if "image/png" in output.get("data", {})]
    for number, place in enumerate(figures, start=1):
        assert len(outputs[place].metadata["image/png"]["alt"].split()) >= 8
        assert outputs[place + 1].metadata[CAPTION_KEY] == number
    assert all(int(cited) <= len(figures) for cited in re.findall(r"Figure (\d+)", prose_of(source)))


@each_of(BOOK)
def test_what_a_lesson_sends_its_reader_to_is_in_the_bibliography(source):
    entries = re.findall(r"^- \*\*(.*?)\*\*", (NOTEBOOKS / "bibliography.md").read_text("utf-8"), re.M | re.S)
    reading = prose_of(source).partition("## Further reading")[2].partition("## Against")[0]
    for author, year in re.findall(r"([A-Z]\w+)(?:'s)?\s\((\d{4})\)", reading):
        assert any(author in entry and year in entry for entry in entries), f"{author} ({year})"


@pytest.fixture(scope="module")
def site():
    files = find_articles(NOTEBOOKS, [source.name for source in BOOK])
    names = {*files, *BOOK_PAGES, *(source.name for source in BOOK)}
    pages = [render_page(source.name, read_stored(source), names) for source in BOOK]
    articles = render_articles(files, names)
    assert [fault for article in articles.values() for fault in article.faults] == []
    return site_files(pages, kept=(), articles=articles)


def test_every_link_of_the_site_leads_to_a_page_and_a_place_in_it(site):
    pages = {name: re.sub(r"<(svg|script)\b.*?</\1>", "", text, flags=re.S) for name, text in site.items()}
    pages = {
        name: BeautifulSoup(text, "html.parser") for name, text in pages.items() if name.endswith("html")
    }
    places = {name: {"", *(tag["id"] for tag in page.select("[id]"))} for name, page in pages.items()}
    for name, page in pages.items():
        for link in (urlsplit(a["href"]) for a in page.select("a[href]")):
            path = posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(link.path)))
            target = path if link.path else name
            assert link.scheme or target in site, (name, link.geturl())
            assert link.scheme or unquote(link.fragment) in places.get(target, {""}), (name, link.geturl())


@pytest.mark.parametrize(
    "page", sorted(NOTEBOOKS.rglob("*.md")), ids=lambda page: page.parent.name + page.name
)
def test_an_introduction_links_to_files_that_exist(page):
    targets = re.findall(r"\]\((?!http)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).is_file()] == []


def test_the_front_page_names_the_texts_and_says_what_each_lesson_teaches(site):
    text = BeautifulSoup(site["index.html"], "html.parser").main.get_text()
    assert all(author in text for author in ("Anatolyev", "Pagan", "Wooldridge", "Dhrymes"))
    assert all(line in text for chapter in chapters() for line in chapter.lessons.values())
    assert {"scorecard.html", "docs/corrections.html", "notation.html", "bibliography.html"} <= set(site)


@pytest.fixture(scope="module")
def sections(site):
    return json.loads(re.search(r"const sections = (.*);", site["search.html"])[1])


@each_of(BOOK)
def test_every_library_name_that_a_notebook_uses_can_be_looked_up(source, site, sections):
    used = names_used(cell.source for cell in source.read().cells if cell.cell_type == "code")
    addresses = {each["name"].removeprefix("rl."): each["address"] for each in sections if "name" in each}

    assert "Ledger" in used
    assert used <= set(addresses), "describe it in a docstring, or list it in site/api/public_names.py"
    for name in used:
        page, _, anchor = addresses[name].partition("#")
        assert page in site and (not anchor or f'id="{anchor}"' in site[page])


def test_the_search_page_holds_the_lessons_and_the_manual(sections):
    pages = {unquote(section["address"]).partition(".html")[0] for section in sections}
    assert pages >= {"docs/reference/iv", "notation", *(source.name for source in BOOK)}
    found = [section["address"] for section in sections if "concentration parameter" in section["text"]]
    assert "weak_instruments/01_distribution.html#The-estimation-error-is-a-ratio" in found
    assert not [
        section["address"]
        for section in sections
        if "import matplotlib" in section["text"] and "docs" not in section["address"]
    ]
