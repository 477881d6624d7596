"""The replications as a whole. Each number is checked by its notebook, and nbval guards the stored copy."""

import pytest

from replib.data.bundled import NOTEBOOKS, downloads
from replib.reports.ledger.scorecard import Score, printed_by_work, tables_in
from replib.reports.running.outside_data import data_needed
from replib.reports.running.sources import book, read_stored

BOOK = book(NOTEBOOKS)
# How many numbers were transcribed from each source, so that none that misses can be dropped unnoticed.
TRANSCRIBED = {
    "Card (1993)": 137,
    "Hansen's Econometrics": 225 + 174,
    "Autor, Dorn and Hanson (2013)": 61,
    "Angrist, Graddy and Imbens (2000)": 190,
    "Bound, Jaeger and Baker (1995)": 40,
    "Staiger and Stock (1997)": 44,
    "Angrist, Imbens and Krueger (1999)": 16,
    "Montiel Olea and Pflueger (2013)": 120 + 176,
    "Stock and Yogo (2003)": 232,
    "Romer and Romer (2004)": 319,
    "Stock and Watson's Introduction to Econometrics": 12,
}


@pytest.fixture(scope="module")
def stored():
    return {source.name: read_stored(source) for source in BOOK}


@pytest.fixture(scope="module")
def papers(stored):
    return [Score.of(name, None, each) for name, each in stored.items() if name.startswith("replications/")]


def test_every_transcribed_number_is_judged_at_its_printed_digits(papers):
    works = printed_by_work(papers)
    assert {work: sum(counts.values()) for work, counts in works.items()} == TRANSCRIBED
    assert {verdict for counts in works.values() for verdict in counts} == {"match", "unexplained"}


def test_no_cell_of_a_table_goes_unchecked(stored):
    outputs = [
        output for each in stored.values() for cell in each.cells for output in cell.get("outputs", [])
    ]
    assert [table.source for output in outputs for table in tables_in(output) if table.unchecked] == []


def test_the_book_matches_1500_printed_numbers_and_counts_each_once(stored):
    claims = [claim for name, each in stored.items() for claim in Score.of(name, None, each).claims]
    matched = [(c.source, c.claim) for c in claims if (c.kind, c.verdict) == ("printed", "match")]
    assert len(set(matched)) == len(matched) >= 1500
    lessons = [Score.of(name, None, each) for name, each in stored.items() if "replications/" not in name]
    assert printed_by_work(lessons).keys().isdisjoint(TRANSCRIBED)


def test_every_download_serves_a_notebook():
    assert {name for source in BOOK for name in data_needed(source)} == set(downloads())
