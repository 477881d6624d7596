"""What nbval cannot see: that the stored notebooks are complete, and are those of the scripts."""

import re

import pytest

from replib.data.bundled import NOTEBOOKS
from replib.reports.project.refresh import SCORECARD
from replib.reports.project.stored import stored_scorecard
from replib.reports.running.sources import book, read_stored, stored_path, templates
from replib.reports.site.folding import solution_numbers, starts_folded
from replib.reports.site.page import render_page

REMEDY = "run `make notebooks`"
EVERY = [*book(NOTEBOOKS), *templates(NOTEBOOKS)]


@pytest.fixture(params=EVERY, ids=lambda source: source.name)
def source(request):
    return request.param


@pytest.fixture
def stored(source):
    notebook = read_stored(source)
    assert notebook is not None, REMEDY
    return notebook


def test_every_notebook_is_paired_and_in_the_book_or_a_template():
    files = [path for pattern in ("*.py", "*.ipynb") for path in NOTEBOOKS.rglob(pattern)]
    found = {path for path in files if path.parent.name != ".ipynb_checkpoints"}
    assert found == {path for source in EVERY for path in (source.path, stored_path(source))}
    assert NOTEBOOKS / "start_here.py" in found


def test_the_pair_is_in_step(source, stored):
    def cells(notebook):
        return [(cell.cell_type, cell.source, cell.metadata.get("tags", [])) for cell in notebook.cells]

    assert cells(stored) == cells(source.read()), REMEDY


def test_every_cell_ran_in_order_without_error(stored):
    code = [cell for cell in stored.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1)), REMEDY
    outputs = [output for cell in code for output in cell.outputs]
    assert not [out for out in outputs if out.output_type == "error" or out.get("name") == "stderr"]


def test_there_is_one_parameters_cell_and_nothing_is_hidden_from_nbval(source, stored):
    # A report ends with the versions in use.
    compared = stored.cells[:-1] if source.is_template else stored.cells
    tags = [tag for cell in compared for tag in cell.metadata.get("tags", [])]
    assert tags.count("parameters") == 1
    assert not [tag for tag in tags if re.match(r"nbval|raises-exception|skip-execution", tag)]
    assert not [
        cell.source for cell in stored.cells if re.search(r"#\s*(NBVAL_|PYTEST_VALIDATE_)", cell.source)
    ]


def test_the_page_renders_with_a_title_and_a_passing_ledger(source, stored):
    page = render_page(source.name, stored, site=())
    assert page.score.title != source.name
    assert not page.faults
    assert source.is_template or not page.score.problems


def test_relative_links_lead_to_files_that_exist(source, stored):
    prose = "\n".join(cell.source for cell in stored.cells if cell.cell_type == "markdown")
    targets = re.findall(r"\]\(([\w./-]+\.(?:ipynb|py|md|csv))[#)]", prose)
    assert not [target for target in targets if not (source.path.parent / target).is_file()]


def test_jupyter_collapses_what_the_page_folds(source, stored):
    for solution, cell in zip(solution_numbers(stored.cells), stored.cells, strict=True):
        folded = solution or (cell.cell_type == "code" and starts_folded(cell))
        hidden = cell.metadata.get("jupyter", {}).get("source_hidden", False)
        assert source.is_template or hidden == bool(folded), cell.source


def test_the_committed_scorecard_is_current():
    assert SCORECARD.read_text(encoding="utf-8") == stored_scorecard(NOTEBOOKS), REMEDY
