"""Markdown as HTML, with its maths typeset and its links led to the site's own pages."""

import base64
import posixpath
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from html import escape, unescape
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import mistune
from nbformat import NotebookNode
from pygments.util import ClassNotFound

from replib.core.errors import ReplibError
from replib.reports import TITLE_KEY
from replib.reports.running.sources import SUFFIXES, outputs_of
from replib.reports.site.listings import fenced
from replib.reports.site.maths import Typeset, take_definitions, typeset

Token = dict[str, Any]

# As in Jupyter, maths is lifted out before Markdown can misread its underscores and bars.
_MATHS_OUTSIDE_CODE = re.compile(
    r"""
      ^[ ]*(?P<fence>```+|~~~+)[^`\n]*\n.*?^[ ]*(?P=fence)
    | (?P<ticks>`+)(?:(?!\n\n).)+?(?P=ticks)
    | <(?P<tag>code|pre)\b.*?</(?P=tag)>
    | (?P<environment>\\begin\{(?P<name>[A-Za-z]+\*?)\}.*?\\end\{(?P=name)\})
    | \\.
    | \$\$(?P<display>.+?)\$\$
    | \$(?=\d(?:(?!\n\s*\n)[^$\\`^_=])*(?:\$\d|\s\$))  # a price: the next dollar sign closes nothing
    | \$(?P<inline>(?:\\.|(?!\n\s*\n)[^$\\`])+)\$
    """,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_OPEN, _CLOSE = "\ue000", "\ue001"
_PLACEHOLDER = re.compile(rf"(?P<before>\(?){_OPEN}(?P<index>\d+){_CLOSE}(?P<after>[-.,;:!?)]*)")
_PLUGINS = ("strikethrough", "table", "url")
_IMAGE_TAG = re.compile(
    r"""<img\b[^>]*?\ssrc\s*=\s*(?P<quote>["']?)(?P<url>[^>]+?)(?P=quote)(?=[\s/]*>|\s)[^>]*>"""
)
_NOT_IN_SLUG = re.compile(r"[^-\w]")
_REMOTE = ("http:", "https:", "//")
_PICTURE_TYPES = {
    ".svg": "image/svg+xml",
    ".jpg": "image/jpeg",
    **{f".{kind}": f"image/{kind}" for kind in ("png", "jpeg", "gif", "webp", "avif", "bmp")},
}


@dataclass(frozen=True)
class Heading:
    level: int
    text: str
    anchor: str = ""


@dataclass(frozen=True)
class Article:
    """What a page of a site holds. ``faults`` name what could not be drawn."""

    name: str
    title: str
    body: str
    sections: Sequence[Heading]
    glyphs: str = ""
    faults: Sequence[str] = ()


class Prose:
    """Renders the Markdown of the page ``name``, and gathers its headings and the glyphs of its formulas.

    What cannot be drawn is shown as its source, and is a fault. ``pictures`` holds those of local
    files, by their address in the text, and gains any that are found from ``folder``. With
    ``github_anchors`` a heading has GitHub's anchor as well as Jupyter's.
    """

    def __init__(
        self,
        name: str,
        site: Collection[str],
        pictures: dict[str, str],
        folder: Path | None,
        *,
        github_anchors: bool = False,
    ) -> None:
        self.name, self.site, self.pictures, self._folder = name, site, pictures, folder
        self.github_anchors = github_anchors
        self.headings: list[Heading] = []
        self._glyphs: dict[str, str] = {}
        self._faults: list[str] = []
        self._macros: dict[str, str] = {}

    def render(self, markdown: str, attachments: Mapping[str, Any] | None = None) -> str:
        text, formulas = _lift_maths(markdown, self._macros, self._faults)
        html = str(mistune.create_markdown(renderer=_Renderer(self, formulas), plugins=_PLUGINS)(text))
        html = self.with_pictures(html, attachments)
        return _PLACEHOLDER.sub(lambda match: self._place(match, formulas), html)

    def article(self, title: str, body: str) -> Article:
        """The page whose ``body`` is made of all that was rendered."""
        sections = [heading for heading in self.headings if heading.level == 2]
        glyphs, faults = "".join(self._glyphs.values()), list(dict.fromkeys(self._faults))
        return Article(self.name, title, body, sections, glyphs, faults)

    def with_pictures(self, html: str, attachments: Mapping[str, Any] | None = None) -> str:
        """Put each attached or local picture into the page itself."""

        def embed(tag: re.Match[str]) -> str:
            url = unescape(tag["url"])
            if url.startswith("data:"):
                return tag[0]
            if url.lower().startswith(_REMOTE):
                return tag[0]  # the user's own HTML asks for it
            if address := self._picture(unquote(url), attachments or {}):
                return (
                    html[tag.start() : tag.start("url")] + escape(address) + html[tag.end("url") : tag.end()]
                )
            self._faults.append(
                f"The picture '{unquote(url)}' is missing, or of a kind that no page can show."
            )
            return f"<code>[picture: {escape(unquote(url))}]</code>"

        return _IMAGE_TAG.sub(embed, html)

    def add_heading(self, level: int, text: str) -> str:
        """Its anchor: Jupyter's, so that a link to a section works in both places."""
        anchor = text.replace(" ", "-")
        while any(heading.anchor == anchor for heading in self.headings):
            anchor += "-again"
        self.headings.append(Heading(level, text, anchor))
        return anchor

    def address(self, url: str) -> str | None:
        """Where a link leads on the site, or None for a local file that the site does not hold."""
        try:
            parts = urlsplit(url)
        except ValueError:
            return None
        if parts.scheme or parts.netloc or not parts.path:
            return url
        stem, suffix = posixpath.splitext(unquote(parts.path))
        target = posixpath.normpath(posixpath.join(posixpath.dirname(self.name), stem))
        target = target if target in self.site else page_name(target)
        if suffix not in (*SUFFIXES, ".md") or target not in self.site:
            return None
        return link_between(self.name, f"{target}.html") + (f"#{parts.fragment}" if parts.fragment else "")

    def _picture(self, url: str, attachments: Mapping[str, Any]) -> str | None:
        attached = attachments.get(url.removeprefix("attachment:"), {})
        if kind := next((each for each in _PICTURE_TYPES.values() if each in attached), None):
            return f"data:{kind};base64,{''.join(attached[kind].split())}"
        file = re.sub(r"[?#][^/.]*$", "", url)
        if self._folder is not None and (kind := _PICTURE_TYPES.get(Path(file).suffix.lower())):
            with suppress(OSError, ValueError):
                content = base64.b64encode((self._folder / file).read_bytes()).decode()
                self.pictures[url] = f"data:{kind};base64,{content}"
        return self.pictures.get(url)

    def _place(self, match: re.Match[str], formulas: list[Typeset]) -> str:
        formula = formulas[int(match["index"])]
        self._glyphs |= formula.glyphs
        html = match["before"] + formula.html + match["after"]
        # A line may break beside a picture, which would strand the comma after a symbol.
        return f'<span class="unbroken">{html}</span>' if formula.html.startswith("<svg") else html


def page_name(path: str) -> str:
    """The page of one of the book's files, whose path starts from the repository or the notebooks folder."""
    return re.sub(r"(^|/)README$", r"\1index", re.sub(r"^(\.\./)?(notebooks/|reports/)?", "", path))


def link_between(page: str, file: str) -> str:
    return quote(posixpath.relpath(f"/{file}", posixpath.dirname(f"/{page}")))


def headings_in(cell: NotebookNode) -> Iterator[Heading]:
    if cell.cell_type == "markdown":
        text, formulas = _lift_maths(cell.source, {}, [])
        tokens: Any = mistune.create_markdown(renderer=None)(text)
        for token in tokens:
            if token["type"] == "heading":
                yield Heading(token["attrs"]["level"], _plain_text(token, formulas))


def title_of(notebook: NotebookNode) -> str | None:
    written = (each.text for cell in notebook.cells for each in headings_in(cell) if each.level == 1)
    return computed_title(notebook) or next(written, None)


def computed_title(notebook: NotebookNode) -> str | None:
    """The title that an output shows, in a notebook whose title depends on its parameters."""
    titles = (output.get("metadata", {}).get(TITLE_KEY) for output in outputs_of(notebook))
    return next(filter(None, titles), None)


class _Renderer(mistune.HTMLRenderer):
    def __init__(self, prose: Prose, formulas: list[Typeset]) -> None:
        super().__init__(escape=False)
        self.prose, self.formulas = prose, formulas

    def render_token(self, token: Token, state: Any) -> str:
        if token["type"] == "table":
            return f'<div class="scroll">{super().render_token(token, state)}</div>\n'
        if token["type"] != "heading":
            return super().render_token(token, state)
        for leaf in _leaves(token):
            if leaf["type"] == "inline_html":
                leaf["type"] = "text"  # a title is text, whatever angle brackets it holds
        level = token["attrs"]["level"]
        anchor = self.prose.add_heading(level, _plain_text(token, self.formulas))
        inner = self.render_tokens(token["children"], state)
        if self.prose.github_anchors:
            inner += f'<a id="{_NOT_IN_SLUG.sub("", anchor).lower()}"></a>'
        return f'<h{level} id="{escape(anchor)}">{inner}</h{level}>\n'

    def text(self, text: str) -> str:
        return escape(unescape(text), quote=False)

    def link(self, text: str, url: str, title: str | None = None) -> str:
        address = self.prose.address(url)
        return text if address is None else super().link(text, address, title)

    def image(self, text: str, url: str, title: str | None = None) -> str:
        if url.lower().startswith(_REMOTE):
            return self.link(text or escape(url), url, title)
        words = unescape(re.sub(rf"<[^>]*>|{_OPEN}\d+{_CLOSE}", "", text))
        titled = f' title="{escape(_PLACEHOLDER.sub("", title))}"' if title else ""
        return f'<img src="{escape(unescape(url))}" alt="{escape(words)}"{titled}>'

    def block_code(self, code: str, info: str | None = None) -> str:
        try:
            return fenced(code, (info or "").strip().partition(" ")[0])
        except ClassNotFound:
            return super().block_code(code, info)


def _lift_maths(markdown: str, macros: dict[str, str], faults: list[str]) -> tuple[str, list[Typeset]]:
    formulas: list[Typeset] = []

    def lift(match: re.Match[str]) -> str:
        tex = match["inline"] or match["display"] or match["environment"]
        if tex is None:
            return match[0]
        display, tex = match["inline"] is None, take_definitions(tex, macros)
        try:
            formulas.append(typeset(tex, display=display) if tex.strip() else Typeset("", {}, ""))
        except ReplibError as error:
            faults.append(str(error))
            style = "source display" if display else "source"
            formulas.append(Typeset(f'<code class="{style}">{escape(match[0])}</code>', {}, match[0]))
        return f"{_OPEN}{len(formulas) - 1}{_CLOSE}"

    return _MATHS_OUTSIDE_CODE.sub(lift, markdown), formulas


def _leaves(token: Token) -> Iterator[Token]:
    if "children" not in token:
        yield token
    for child in token.get("children", []):
        yield from _leaves(child)


def _plain_text(token: Token, formulas: list[Typeset]) -> str:
    text = unescape("".join(leaf.get("raw", " ") for leaf in _leaves(token)))
    return _PLACEHOLDER.sub(lambda m: m["before"] + formulas[int(m["index"])].text + m["after"], text).strip()
