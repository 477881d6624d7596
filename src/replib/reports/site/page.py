"""An executed notebook as the body of a page: prose, code that folds away, outputs and the ledger."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from pathlib import Path

from nbformat import NotebookNode

from replib.plots.captions import CAPTION_KEY
from replib.reports.ledger.scorecard import Score, claims_in, tables_in
from replib.reports.running.review import remarks_on
from replib.reports.site.folding import PICTURES, SOLUTION_HEADING, solution_numbers, starts_folded
from replib.reports.site.listings import highlighted, preformatted
from replib.reports.site.prose import Article, Prose, computed_title, title_of
from replib.reports.site.templating import render_template

_EMBEDDED = "replib-pictures"  # in a notebook's metadata, so that a later build can keep its page
_STEP = "replib-step"


@dataclass(frozen=True, kw_only=True)
class PageScore(Score):
    """A score with the problems that no claim shows, such as a cell that was skipped."""

    other_problems: tuple[str, ...]
    needs_claims: bool

    @property
    def problems(self) -> list[str]:
        return [*self.other_problems, *(super().problems if self.claims or self.needs_claims else [])]


@dataclass(frozen=True, kw_only=True)
class Page(Article):
    """A notebook's page. ``notes`` are what the reader should know, besides the score's problems."""

    notebook: NotebookNode
    score: Score
    notes: Sequence[str]


def excuse_from_claims(notebook: NotebookNode) -> None:
    """Mark it as a step or a report, which passes without a claim of its own."""
    notebook.metadata[_STEP] = True


def render_page(name: str, notebook: NotebookNode, site: Collection[str], folder: Path | None = None) -> Page:
    """``site`` names the pages that this one may link to. Pictures from ``folder`` join the notebook."""
    prose, blocks = Prose(name, site, dict(notebook.metadata.get(_EMBEDDED, {})), folder), []
    drawn: list[str] = []  # the HTML outputs so far, so that a ledger draws no table twice
    marked = zip(solution_numbers(notebook.cells), notebook.cells, strict=True)
    for solution, group in groupby(marked, key=lambda pair: pair[0]):
        html = "\n".join(_cell(cell, prose, drawn) for _, cell in group)
        folded = f'<details class="solution"><summary>Solution</summary>\n{html}</details>'
        blocks.append(folded if solution else html)
    if prose.pictures:
        notebook.metadata[_EMBEDDED] = prose.pictures
    score = PageScore(
        **vars(Score.of(name, title_of(notebook), notebook)),
        other_problems=tuple(remarks_on(notebook, "problems")),
        needs_claims=not notebook.metadata.get(_STEP),
    )
    if not computed_title(notebook) and not any(heading.level == 1 for heading in prose.headings):
        blocks.insert(0, f"<h1>{escape(score.title)}</h1>")
    article = prose.article(score.title, "\n".join(blocks))
    return Page(**vars(article), notebook=notebook, score=score, notes=remarks_on(notebook, "notes"))


def _cell(cell: NotebookNode, prose: Prose, drawn: list[str]) -> str:
    if cell.cell_type == "markdown":
        heading = SOLUTION_HEADING.match(cell.source)  # the disclosure says it already
        return prose.render(cell.source[heading.end() if heading else 0 :], cell.get("attachments"))
    if cell.cell_type != "code" or not cell.source.strip():
        return ""
    outputs = "\n".join(_outputs(cell.outputs, prose, drawn))
    # Papermill's cell holds paths and escapes. A page states the values in its own way.
    if not {"remove-input", "injected-parameters"}.isdisjoint(cell.metadata.get("tags", [])):
        return outputs
    code = highlighted(cell.source)
    state = "" if starts_folded(cell) else " open"
    return f'<details class="code"{state}><summary><span>code</span></summary>{code}</details>\n{outputs}'


def _outputs(outputs: Sequence[NotebookNode], prose: Prose, drawn: list[str]) -> list[str]:
    """The HTML of each, with a caption inside the figure before it."""
    shown: list[str] = []
    for output in outputs:
        html, number = _output(output, prose, drawn), output.get("metadata", {}).get(CAPTION_KEY)
        if number is not None and shown and shown[-1].startswith("<figure>"):
            picture = shown.pop().removeprefix("<figure>").removesuffix("</figure>")
            html = (
                f'<figure id="figure-{escape(str(number))}">{picture}<figcaption>{html}</figcaption></figure>'
            )
        shown.append(html)
    return shown


def _output(output: NotebookNode, prose: Prose, drawn: list[str]) -> str:
    if output.output_type == "stream":
        # The page's banner has every mismatch that the ledger announced.
        text = re.sub(r"(?m)^MISMATCH  .*\n?", "", output.text) if output.name == "stderr" else output.text
        return preformatted(text, output.name) if text else ""
    if (claims := claims_in(output)) is not None:
        tables, earlier = tables_in(output), "".join(drawn)
        fresh = [table for table in tables if table.grid_html() not in earlier]
        return render_template("ledger.html", claims=claims, tables=tables, fresh=fresh) if claims else ""
    data = output.get("data", {})
    if "text/html" in data:
        drawn.append(data["text/html"])
        return _html_output(prose.with_pictures(data["text/html"]))
    if "text/markdown" in data:
        return prose.render(data["text/markdown"])
    for picture in PICTURES:
        if picture in data:
            address = f"data:{picture};base64,{''.join(data[picture].split())}"
            alt = output.get("metadata", {}).get(picture, {}).get("alt", "Figure")
            return f'<figure><img alt="{escape(str(alt))}" src="{escape(address)}"></figure>'
    if "image/svg+xml" in data:
        return f"<figure>{data['image/svg+xml']}</figure>"
    if "text/latex" in data:
        return prose.render(re.sub(r"^\$\\displaystyle(.*)\$$", r"$$\1$$", data["text/latex"], flags=re.S))
    return preformatted(data.get("text/plain", ""))


def _html_output(html: str) -> str:
    # Each table scrolls by itself, so that the notes under it stay within the column.
    html = re.sub(r"<style scoped>.*?</style>", "", html, flags=re.S)
    html = re.sub(r"<table\b", '<div class="scroll"><table', html).replace("</table>", "</table></div>")
    return f'<div class="output">{html}</div>'
