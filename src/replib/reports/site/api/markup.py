"""A docstring's text as HTML, with a link on each name and page that it mentions."""

import doctest
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape, unescape

from replib.reports.site.api.entries import ApiEntry
from replib.reports.site.listings import highlighted, preformatted
from replib.reports.site.prose import link_between, page_name

API_FOLDER = "docs/api"
_MENTION = re.compile(
    r"""
      (?:``)?(?P<file>\b(?:docs|notebooks|data)/[\w/]+)\.md(?:``)?
    | ``(?P<code>.+?)``
    | (?<!\S)\*(?P<stressed>[a-z]+)\*(?!\w)
    """,
    re.VERBOSE | re.DOTALL,
)
_CALL = re.compile(r"(?:rl\.|replib\.(?:lags\.)?)?(?P<name>[\w.]+)(\(.*\))?|(?P<command>replib \w+).*", re.S)
_CODE_OUTSIDE_LINKS = re.compile(r"<(a|pre)\b.*?</\1>|<code>(?P<code>[^<]*)</code>", re.S)


def places_of(entries: Iterable[ApiEntry]) -> dict[str, tuple[str, str]]:
    """The page and the anchor of each name, such as ``fit_iv``, ``IVFit.test`` or ``replib iv``."""
    places: dict[str, tuple[str, str]] = {}
    for entry in entries:
        name, page = entry.title.removeprefix("rl."), f"{API_FOLDER}/{entry.name}"
        places |= {name: (page, "")} | {f"{name}.{each}": (page, f"#{each}") for each in entry.members}
    places.pop("replib", None)  # more often the package than the bare command
    return places


class Markup:
    """Draws text for one ``page``. ``titles`` has those of the site's articles, by their names.

    The methods of its ``owner`` are linked by their bare names too, unless a parameter has that name.
    """

    def __init__(
        self,
        page: str,
        places: Mapping[str, tuple[str, str]],
        titles: Mapping[str, str],
        owner: ApiEntry | None = None,
    ) -> None:
        self._page, self._titles = page, titles
        methods = {each.name for each in owner.methods} - owner.parameters if owner else set()
        self._places = {prefix + x: (page, f"#{x}") for x in methods for prefix in ("", "fit.")} | dict(
            places
        )

    def blocks(self, text: str) -> str:
        """Paragraphs, lists, indented formulas, and examples with what they print."""
        html: list[str] = []
        # A blank line within an indented block does not end it.
        for block in re.findall(r"^ +\S.*(?:\n+ +\S.*)*|^\S.*(?:\n *\S.*)*", text, flags=re.M):
            if block.startswith(">>>"):
                html.extend(_example(block))
            elif block.startswith(" "):
                html.append(f'<pre class="formula">{escape(textwrap.dedent(block))}</pre>')
            elif block.startswith("- "):
                html.append(self._list(re.split(r"^- ", block, flags=re.M)[1:]))
            elif block != "::":
                html.append(f"<p>{self.inline(re.sub(r'::$', ':', block))}</p>")
        return "\n".join(html)

    def references(self, text: str) -> str:
        """Without a dash, a work is known by the authors and year that begin a line after a full stop."""
        if text.startswith("- "):
            return self.blocks(text)
        return self._list(re.split(r"(?<=\.)\n+(?=[A-Z][^(\n]*\(\d{4})", text))

    def inline(self, text: str) -> str:
        def draw(mention: re.Match[str]) -> str:
            if mention["code"]:
                return self._code(mention["code"])
            if mention["stressed"]:
                return f"<em>{mention['stressed']}</em>"
            if (name := page_name(mention["file"])) not in self._titles:
                return f"{mention['file']}.md"
            return f'<a href="{link_between(self._page, f"{name}.html")}">{escape(self._titles[name])}</a>'

        return _MENTION.sub(draw, escape(text, quote=False))

    def type(self, text: str) -> str:
        return re.sub(r"\b[A-Z]\w+", lambda word: self._link(word[0], word[0]), escape(text))

    def with_links(self, html: str) -> str:
        """Link the names in a page that is already drawn."""
        return _CODE_OUTSIDE_LINKS.sub(lambda x: self._code(x["code"]) if x["code"] else x[0], html)

    def _list(self, items: Sequence[str]) -> str:
        return f"<ul>{''.join(f'<li>{self.inline(each)}</li>' for each in items)}</ul>"

    def _code(self, html: str) -> str:
        code, call = f"<code>{html}</code>", _CALL.fullmatch(unescape(html))
        return self._link(call["name"] or call["command"], code) if call else code

    def _link(self, name: str, html: str) -> str:
        page, anchor = self._places.get(name, (self._page, ""))
        if (page, anchor) == (self._page, ""):
            return html
        return f'<a href="{link_between(self._page, f"{page}.html")}{anchor}">{html}</a>'


def _example(text: str) -> Iterator[str]:
    """Without its prompts, so that the code can be copied."""
    code = ""
    for step in doctest.DocTestParser().get_examples(text):
        code += step.source
        if step.want:
            yield highlighted(code) + preformatted(step.want.replace("<BLANKLINE>", ""))
            code = ""
    if code:
        yield highlighted(code)
