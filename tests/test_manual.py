"""The manual's links lead somewhere, and its examples print what it shows. manual.py has the conventions."""

import re

import pytest
from manual import PAGES, PICTURE, ROOT, Output, PageError, rewrite, run_page
from PIL import Image

DOCS = ROOT / "docs"
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def prose(page):
    return re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.S)


def links(page):
    return {(page.parent / each).resolve() for each in re.findall(r"\]\((?!http)([^)#\s]+)", prose(page))}


def block(language, body):
    return f"```{language}\n{body}\n```\n\n"


@each_page
def test_a_page_prints_what_it_shows(page, tmp_path):
    for output in run_page(page.read_text(encoding="utf-8"), tmp_path):
        assert output.shown == output.renewed(), f"If the change is right: python tests/manual.py {page}"
        assert output.holds


@each_page
def test_a_page_links_to_files_that_exist(page):
    assert [target for target in links(page) if not target.exists()] == []


def test_the_contents_list_every_page():
    contents = DOCS / "README.md"

    assert {page.resolve() for page in DOCS.rglob("*.md") if page != contents} <= links(contents)


def test_every_picture_is_used_described_and_small():
    pictures = {
        page.parent / each["path"]: each["alt"] for page in PAGES for each in PICTURE.finditer(prose(page))
    }

    assert set(pictures) == set(DOCS.rglob("*.png"))
    assert all(pictures.values())
    assert all(path.stat().st_size < 100_000 for path in pictures)


@pytest.mark.parametrize(
    ("shown", "holds"),
    [
        ("a 0.13\nb 0.25\nc 0.50", True),
        ("...\nb 0.25\n...", True),
        ("a 0.13\n...\nc 0.50", True),
        ("a 0.13\nb 0.26\nc 0.50", False),
        ("...\nb 0.26\n...", False),
        ("...\nb 0.2\n...", False),
        ("...\nb ...\n...", False),
        ("a 0.13\nb 0.25", False),
        ("a 0.13\nc 0.50", False),
        ("...\nb 0.25\n...\na 0.13\n...", False),
        ("...\na 0.13\n...", False),
    ],
)
def test_an_output_holds_only_if_its_lines_were_printed_in_order(shown, holds, tmp_path):
    page = block("python", r"print('a 0.13\nb 0.25\nc 0.50')") + "Prose.\n\n" + block("text", shown)

    assert [output.holds for output in run_page(page, tmp_path)] == [holds]


def test_a_changed_digit_in_the_readme_is_caught(tmp_path):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")

    assert [output.holds for output in run_page(readme.replace("0.1323", "0.1324"), tmp_path)] == [False]


def test_a_command_and_its_exit_status_are_compared(tmp_path):
    page = block("console", "$ replib --version\nreplib 0\n$ echo $?\n1") + block("text", "replib 0")

    assert [output.holds for output in run_page(page, tmp_path)] == [False, False, False]


@pytest.mark.parametrize(
    ("page", "reason"),
    [
        (block("text", "0.13"), "output of no"),
        (block("sh", "make") + block("text", "0.13"), "output of no"),
        ("1. Step\n\n   ```python\n   1 / 0\n   ```\n", "would go unchecked"),
        (block("console", "replib --version"), "must begin"),
        (block("console", "$ replib --no-such-option"), "exits 2"),
        (block("console", "$ no-such-program"), "do not run"),
        ('![A plot](plot.png "made.png")', "does not make"),
    ],
)
def test_nothing_in_a_page_escapes_the_check(page, reason, tmp_path):
    with pytest.raises(PageError, match=reason):
        run_page(page, tmp_path)


def test_an_excerpt_is_renewed_as_an_excerpt():
    output = Output(
        0, "Title\n...\nslope 0.13\nerror 0.02\n...\n", "Title\nconstant 1\nslope 0.14\nerror 0.03\nn 9\n"
    )

    assert output.renewed() == "Title\n...\nslope 0.14\nerror 0.03\n...\n"


def test_rewriting_a_page_renews_its_outputs_and_plots(tmp_path):
    code = "import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.savefig('made.png')\n"
    code += "with open('n.csv') as file: print(file.read())"
    text = (
        block("csv file=n.csv", "42")
        + block("python", code)
        + '```text\n{}\n```\n![A line](line.png "made.png")'
    )
    page, folder = tmp_path / "page.md", tmp_path / "folder"
    page.write_text(text.format(41))
    folder.mkdir()

    rewrite(page, folder)

    assert page.read_text() == text.format(42)
    with Image.open(tmp_path / "line.png") as plot:
        assert len(plot.getcolors()) > 2
