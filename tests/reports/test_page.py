import re

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from replib.plots.captions import CAPTION_KEY
from replib.reports.ledger.claims import LEDGER_FORMAT, Claim, write_ledger
from replib.reports.site.binding import site_files
from replib.reports.site.page import render_page

NAME = "weak_instruments/01_page"


def page_of(*cells, name=NAME):
    cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    return render_page(name, new_notebook(cells=cells), site={NAME, "start_here"})


def parsed(*cells):
    return BeautifulSoup(site_files([page_of(*cells)], kept=())[f"{NAME}.html"], "html.parser")


def showing(data, metadata=None):
    return new_code_cell("show()", outputs=[new_output("display_data", data, metadata=metadata or {})])


def reporting(*claims):
    return showing({"text/plain": "counts"}, {LEDGER_FORMAT: write_ledger(claims)})


@pytest.mark.parametrize(
    "cell",
    [
        r"Take $\hat\beta_1 * x_1 * y$, then.",
        "Before\n$$\n\\begin{aligned} a &= -1 \\\\\n- b &= \\frac12 \\end{aligned} \\tag{3}\n$$\nafter",
        r"\begin{equation} \operatorname*{arg\,min}_b \text{5\% \& <more} \end{equation}",
        "| a | b |\n|---|---|\n| $|\\rho|$ | c |",
        r"<details><summary>Why $\pi$?</summary>So.</details>",
        r"## About $\beta$",
        showing({"text/markdown": r"We find $\chi^2_3$."}),
        showing({"text/latex": r"$\displaystyle \alpha$"}),
    ],
    ids=[
        "inline",
        "display",
        "environment",
        "table",
        "details",
        "heading",
        "markdown-output",
        "latex-output",
    ],
)
def test_maths_is_drawn_and_no_tex_is_left(cell):
    page = parsed(cell)
    (formula,) = page.select("article svg.maths")
    assert not re.search(r"[$\\]", page.body.get_text())
    used = {use["href"].lstrip("#") for use in formula.select("use")}
    assert used
    assert used <= {symbol["id"] for symbol in page.select("symbol")}


def test_dollars_in_code_or_escaped_are_not_maths():
    page = parsed("From \\$5 to \\$6, `$a$`.\n\n```\n$b$\n```")
    assert not page.select(".maths")
    assert re.search(r"From \$5 to \$6, \$a\$\.\s+\$b\$", page.article.get_text())


@pytest.mark.parametrize(
    ("markdown", "message"),
    [
        (r"$\plimm x$", r"macro \\plimm is not known"),
        (r"$\text{see \alpha}$", r"macro \\alpha"),
        (r"$$\begin{tikz} a \end{tikz}$$", "environment 'tikz'"),
        ("$x^{2$", "braces"),
        (r"$\frac{a}$", "malformed"),
        ("![plot](plot.png)", "'plot.png' is missing"),
        (r"\begin{itemize} \item <b> \end{itemize}", "environment 'itemize'"),
    ],
)
def test_what_cannot_be_drawn_is_named_and_shown_as_its_source(markdown, message):
    page = page_of(markdown)
    (fault,) = page.faults
    assert re.search(message, fault)
    assert BeautifulSoup(page.body, "html.parser").code.text in (markdown, "[picture: plot.png]")


@pytest.mark.parametrize(
    ("cells", "drawn"),
    [
        ([r"\begin{equation}y = x\beta\label{eq:1}\end{equation}"], ["y=xβ"]),
        ([r"\begin{gather}a \\ b\end{gather}", r"\begin{eqnarray}a &=& b\end{eqnarray}"], ["ab", "a=b"]),
        ([r"$\newcommand{\E}[1]{E[{#1}]} \DeclareMathOperator{\V}{Var}$", r"$\E{x} \V y$"], ["E[x]Vary"]),
        (["It costs $5 & sells at $6, or $2x$."], ["2x"]),
        (["From $5 to $6. Then $y$ and $3 + z$."], ["y", "3+z"]),
    ],
)
def test_the_ordinary_tex_of_a_paper_is_drawn(cells, drawn):
    assert not page_of(*cells).faults
    assert [formula["aria-label"] for formula in parsed(*cells).select("article svg.maths")] == drawn


def test_local_and_attached_pictures_are_embedded(tmp_path):
    (tmp_path / "my map.svg").write_text("<svg/>")
    text = '![a](my%20map.svg) <img width=9 src="my map.svg"> ![c](attachment:c.png)'
    cell = new_markdown_cell(text, attachments={"c.png": {"image/png": "AAAA"}})
    page = render_page("paper", new_notebook(cells=[cell]), (), tmp_path)
    sources = [picture["src"] for picture in BeautifulSoup(page.body, "html.parser")("img")]
    assert sources == [*["data:image/svg+xml;base64,PHN2Zy8+"] * 2, "data:image/png;base64,AAAA"]


def test_computed_prose_is_set_like_written_prose_with_its_code_folded():
    text = "The slope is *small*: $b < 1$."
    page = parsed(text, showing({"text/markdown": text}), showing({"text/plain": "3"}))
    written, computed = page.select("article > p")
    assert written == computed
    assert [code.has_attr("open") for code in page.select("details.code")] == [False, True]


def test_links_lead_to_pages_and_never_to_files_the_site_lacks():
    page = parsed(
        "[a](../start_here.ipynb#Data) [b](02_unbuilt.ipynb) [c](#Here) [d](https://example.org/x.py)"
    )
    assert [a["href"] for a in page.select("article a")] == [
        "../start_here.html#Data",
        "#Here",
        "https://example.org/x.py",
    ]


def test_a_page_loads_nothing_from_elsewhere():
    page = parsed("$x$ ![badge](https://example.org/badge.png)", showing({"image/png": "AAAA\n"}))
    assert [tag["src"] for tag in page.select("[src]")] == ["data:image/png;base64,AAAA"]
    assert [tag["href"] for tag in page.select("link")] == ["data:,"]
    assert not re.search(r"url\(|@import", page.style.string)


@pytest.mark.parametrize("tex", [r"\overline{z_2 u_1}", r"\frac{\lvert\sum_i x_i\rvert}{2}"])
def test_bars_are_drawn_at_a_sensible_height(tex):
    style = parsed(f"$${tex}$$").select_one("svg.maths")["style"]
    assert 0.5 < float(re.search(r"height:([\d.]+)em", style)[1]) < 4


def test_a_formula_can_be_read_aloud_and_copied():
    page = parsed(r"$$\hat\beta_1 \to_p \sum_i x_i \tag{3}$$")
    assert page.select_one("svg.maths")["data-tex"] == r"$$\hat\beta_1 \to_p \sum_i x_i \tag{3}$$"
    assert page.select_one("svg.maths")["aria-hidden"] == "true"
    assert page.select_one(".spoken math msub mover mi").text == "β"
    assert page.select_one(".equation-number").text == "(3)"


def test_a_figure_has_its_description_and_its_caption():
    picture = new_output("display_data", {"image/png": "AAAA"}, metadata={"image/png": {"alt": 'A "hump"'}})
    caption = new_output("display_data", {"text/markdown": "**Figure 2.** So."}, metadata={CAPTION_KEY: 2})
    figure = parsed(new_code_cell("plot()", outputs=[picture, caption])).select_one("figure#figure-2")
    assert figure.img["alt"] == 'A "hump"'
    assert figure.figcaption.text.strip() == "Figure 2. So."


def test_a_call_that_draws_a_figure_stays_in_view_if_its_tag_says_so():
    plain, tagged = showing({"image/png": "AAAA"}), showing({"image/png": "AAAA"})
    tagged.metadata["tags"] = ["show-input"]
    assert [code.has_attr("open") for code in parsed(plain, tagged).select("details.code")] == [False, True]


def test_solutions_fold_by_tag_or_by_heading():
    tagged = {"metadata": {"tags": ["solution"]}}
    page = parsed(
        *("First task", new_markdown_cell("one", **tagged), new_markdown_cell("two", **tagged)),
        *("Second task", "### Solution 2\nthree", "four", "### Solution of the Riccati equation", "five"),
    )
    folded = [solution.get_text().split() for solution in page.select("details.solution")]
    assert folded == [["Solution", "one", "two"], ["Solution", "three", "four"]]


def test_the_page_lists_every_claim_folded_by_source():
    page = parsed(
        reporting(
            Claim("printed", "Table 1", "slope", "match", ".5", ".5"),
            Claim("printed", "Table 2", "slope", "mismatch", ".5", "0.7"),
        )
    )
    assert [source.has_attr("open") for source in page.select(".ledger details")] == [False, True]
    assert [cell.get_text() for cell in page.select(".claims td")][4:] == ["slope", ".5", "0.7", "mismatch"]
    assert "Table 2: slope" in page.select_one(".alarm").get_text()


def test_users_text_stays_text():
    text = "<kbd>a</kbd> & b"
    page = page_of(
        f"# {text}\n## {text}", reporting(Claim("printed", text, text, "mismatch", "1", "2", text))
    )
    files = site_files([page], kept=())
    for name in ("index.html", f"{NAME}.html"):
        html = BeautifulSoup(files[name], "html.parser")
        assert not html.select("kbd")
        assert text in html.body.get_text()


def test_the_title_is_the_first_heading_and_not_a_comment_in_code():
    assert (
        page_of("```\n# comment\n```", r"# The *size* of $\beta$", "# Later").score.title == "The size of β"
    )


def test_pages_are_chained_in_reading_order():
    names = ["distributed_lags/01_a", "start_here", NAME]
    files = site_files([page_of("# T\n## Data", name=name) for name in names], kept=())
    page = BeautifulSoup(files[f"{NAME}.html"], "html.parser")
    assert [a["href"] for a in page.select(".turn a")] == [
        "../start_here.html",
        "../distributed_lags/01_a.html",
    ]
    assert page.select_one(page.select_one(".sections a")["href"]).name == "h2"


def test_a_fenced_output_is_told_from_code_and_a_command_can_be_copied_without_its_prompt():
    console = "```console\n$ replib \\\n  build\nran\n$ echo $?\n0\n```"
    page = parsed("```python\n6 * 7\n```\n\n```text\n<42>\n```", console)
    assert [x.text.strip() for x in page.select(".highlight")] == ["6 * 7", "replib \\\n  build", "echo $?"]
    assert [x.text for x in page.select("pre.output")] == ["<42>", "ran", "0"]
