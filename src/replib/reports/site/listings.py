"""Code, and what it printed, as HTML."""

import re
from html import escape

from nbconvert.filters import strip_ansi
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name

_RULED = re.compile(r"\S {3,}\S|-{10}")
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*\n?)", re.MULTILINE)


def highlighted(code: str, language: str = "python") -> str:
    return str(highlight(code, get_lexer_by_name(language), HtmlFormatter()))


def fenced(text: str, language: str) -> str:
    """A ``text`` block is an output, and a ``console`` block has commands with their outputs."""
    if language == "text":
        return preformatted(text)
    if language == "console":
        pieces = _COMMAND.split(text)
        return "".join(
            highlighted(x, "sh") if place % 2 else preformatted(x) for place, x in enumerate(pieces)
        )
    return highlighted(text, language)


def preformatted(text: str, stream: str = "stdout") -> str:
    style = stream if _RULED.search(text) else f"{stream} sentences"  # sentences wrap, and tables scroll
    return f'<pre class="output {style}">{escape(strip_ansi(text).rstrip())}</pre>' if text.strip() else ""
