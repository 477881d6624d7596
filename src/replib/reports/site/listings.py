"""Code, and what it printed, as HTML."""

import re
from html import escape

from nbconvert.filters import strip_ansi
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name

_RULED = re.compile(r"\S {3,}\S|-{10}")


def highlighted(code: str, language: str = "python") -> str:
    return str(highlight(code, get_lexer_by_name(language), HtmlFormatter()))


def preformatted(text: str, stream: str = "stdout") -> str:
    style = stream if _RULED.search(text) else f"{stream} sentences"  # sentences wrap, and tables scroll
    return f'<pre class="output {style}">{escape(strip_ansi(text).rstrip())}</pre>' if text.strip() else ""
