"""The one result table, as text, HTML, LaTeX and Markdown. Cells are plain text and are escaped for each."""

import html
import math
import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from replib.core.latex import as_latex, plain_tabular

_TEXT_WIDTH = 96
# Classes that stop Jupyter from reading a column name with dollar signs as maths.
NOT_MATHS = "tex2jax_ignore mathjax_ignore"


def number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with an exponent only when it is very large or small."""
    if not math.isfinite(value) or value == 0:
        return "0" if value == 0 else str(value)
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    return f"{value:.{max(digits - 1 - exponent, 0)}f}" if -5 < exponent < 7 else scientific


def probability(value: float) -> str:
    return "<0.0001" if value < 0.0001 else f"{value:.4f}"


def p_equals(value: float) -> str:
    return "p < 0.0001" if value < 0.0001 else f"p = {value:.4f}"


def paragraph(text: str) -> str:
    return f'<p class="{NOT_MATHS}">{html.escape(text)}</p>'


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def as_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", " ".join(text.split()))


def _markdown_paragraph(text: str) -> str:
    """One that begins as a heading or a list does is still a paragraph."""
    return re.sub(r"^(\d+(?=[.)] )|(?=[-+#]))", r"\1\\", as_markdown(text))


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str = "---") -> str:
    """``align`` is the rule under each column but the first."""
    first, *others = (list(map(as_markdown, row)) for row in (header, *rows))
    return "\n".join(
        f"| {' | '.join(line)} |" for line in (first, ["---", *[align] * len(header[1:])], *others)
    )


@dataclass(frozen=True)
class Table:
    """The first column labels the rows. ``footer`` rows follow a rule."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    footer: Sequence[Sequence[str]] = ()

    def to_text(self) -> str:
        everything = [self.header, *self.rows, *self.footer]
        widths = [max(map(len, column)) for column in zip(*everything, strict=True)]

        def line(row: Sequence[str]) -> str:
            cells = map(str.rjust, row[1:], widths[1:])
            return "  ".join([row[0].ljust(widths[0]), *cells]).rstrip()

        rule = "-" * (sum(widths) + 2 * len(widths) - 2)
        footer = [rule, *map(line, self.footer)] if self.footer else []
        return "\n".join([line(self.header), rule, *map(line, self.rows), *footer])

    def to_html(self) -> str:
        def lines(rows: Sequence[Sequence[str]], tag: str = "td") -> str:
            return "\n".join(
                f'<tr><th style="text-align:left">{html.escape(label)}</th>'
                + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells)
                + "</tr>"
                for label, *cells in rows
            )

        footer = f"<tfoot>{lines(self.footer)}</tfoot>" if self.footer else ""
        head, body = lines([self.header], "th"), lines(self.rows)
        return f'<table class="replib">\n<thead>{head}</thead>\n<tbody>{body}</tbody>\n{footer}</table>'

    def to_latex(self) -> str:
        return plain_tabular(self.header, self.rows, self.footer)

    def to_markdown(self) -> str:
        return markdown_table(self.header, [*self.rows, *self.footer], align="---:")


@dataclass(frozen=True, repr=False)
class Summary:
    """Tables and sentences, in order. It prints as text and shows as HTML in a notebook.

    The cells and sentences are plain text, which each format escapes.

    Attributes
    ----------
    parts
        Each is a sentence, or a table with ``header``, ``rows`` and ``footer``.
    """

    parts: tuple[Table | str, ...]

    def to_text(self) -> str:
        """The summary as ``print`` shows it.

        Returns
        -------
        str
            Aligned tables and wrapped sentences.
        """
        blocks = [
            f"\n{part.to_text()}\n"
            if isinstance(part, Table)
            else textwrap.fill(part, _TEXT_WIDTH, subsequent_indent="  ", break_on_hyphens=False)
            for part in self.parts
        ]
        return "\n".join(blocks).replace("\n\n\n", "\n\n").strip("\n")

    def to_html(self) -> str:
        """The summary as a notebook shows it.

        Returns
        -------
        str
            One ``div`` of tables and paragraphs.
        """
        body = [p.to_html() if isinstance(p, Table) else f"<p>{html.escape(p)}</p>" for p in self.parts]
        return "\n".join([f'<div class="replib-result {NOT_MATHS}">', *body, "</div>"])

    def to_latex(self) -> str:
        """The summary for a LaTeX document.

        Returns
        -------
        str
            Plain ``tabular`` environments and paragraphs, which need no package.
        """
        return "\n\n".join(p.to_latex() if isinstance(p, Table) else as_latex(p) for p in self.parts)

    def to_markdown(self) -> str:
        """The summary for a Markdown page.

        Returns
        -------
        str
            Pipe tables and paragraphs.
        """
        return "\n\n".join(
            p.to_markdown() if isinstance(p, Table) else _markdown_paragraph(p) for p in self.parts
        )

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_html()


class ShownAsSummary(ABC):
    """A result that prints, as text or in a notebook, as its ``summary()``."""

    @abstractmethod
    def summary(self) -> Summary: ...

    def __repr__(self) -> str:
        return self.summary().to_text()

    def _repr_html_(self) -> str:
        return self.summary().to_html()


class ShownAsSentence:
    """A result whose ``repr`` is a sentence, which a notebook shows as a paragraph."""

    def _repr_html_(self) -> str:
        return paragraph(repr(self))
